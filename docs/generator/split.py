"""The page that splits a meter, and the steps that `docs/split.js` runs on it.

The steps are taken from bills: one day is billed under each edition with every mix of programs. A step is
written once, with the mixes that take it as the bits of a number. Mix 5 has the first and third programs.
"""

import json
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from attrs import evolve

from docs.generator.graphs import ALLOCATIONS, SUPPLIERS, program_dates, sample_month
from docs.generator.links import as_built, by_leaf, path_of
from docs.generator.markdown import Blocks, function_path, table
from docs.generator.serialise import Json, parameter_json, rule_json, value_json
from psc220.billing.bill import bill
from psc220.billing.results import Bill
from psc220.case.account import NYPA_SOURCES, Account, History
from psc220.case.arrays.meters import meter_from_arrays
from psc220.case.case import EDITION_NAMES, Case
from psc220.case.rates import Rate
from psc220.core import units
from psc220.core.arithmetic import greater_of, lesser_of
from psc220.core.exact import fixed
from psc220.core.rules import Parameter, Rule
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.tariff import paragraphs
from psc220.tools.reports.labels import SOURCES, label_of, unit_of, with_unit

STEPS_FILE = "split-steps.js"

# How busy the factory is in each hour, in percent. Its load runs straight from one hour's to the next.
_BUSY = (0, 0, 0, 0, 0, 5, 30, 60, 75, 80, 85, 80, 65, 85, 100, 100, 80, 60, 50, 45, 40, 25, 10, 0, 0)
DAY = Series.of(Fraction(_BUSY[n // 4] * (4 - n % 4) + _BUSY[n // 4 + 1] * (n % 4), 400) for n in range(96))


@Rule
def readings(peak: units.Kw, night: units.Kw, busy: units.IntervalKwh) -> units.IntervalKwh:
    """The made-up day's kWh in each quarter hour."""
    return (lesser_of(night, peak) + busy * greater_of(peak - night, Fraction(0))) / 4


class Control(NamedTuple):
    """A field of the form. `stands_for` is the key of the given figure that it replaces."""

    label: str
    kind: Any
    start: Fraction
    stands_for: str = ""


CONTROLS = {
    "peak": Control("The month's peak", units.Kw, Fraction(4000)),
    "night": Control("Load at night", units.Kw, Fraction(1800)),
    "earlier_peak": Control("Highest peak of the 11 months before", units.Kw, Fraction(5000)),
    "form_c": Control("Form C demand", units.Kw, Fraction(400), "account.contract_kw"),
    "losses": Control("Rule 39.18 loss factor", units.LossFactor, Fraction("1.047"), "rate.loss_factor"),
    "ferc_losses": Control(
        "FERC loss factor, for Replacement Rate 2",
        units.LossFactor,
        ALLOCATIONS[1].loss_factor or Fraction(1),
        "allocation.2.loss_factor",
    ),
    **{
        one.source: Control(SOURCES[one.source], units.ContractKw, one.kw, f"allocation.{number}.kw")
        for number, one in enumerate(ALLOCATIONS, 1)
    },
}
_CONTROL_OF = {control.stands_for: name for name, control in CONTROLS.items()}
_FIRST_MIX = sum(1 << NYPA_SOURCES.index(source) for source in ("niagara", "replacement_2", "hlf"))
_HEADS = ("kW at the meter", "Billed kW", "The day's kWh at the meter", "Billed kWh")
# The key in each of those columns, by source.
_CELLS = {
    **{name: [f"{name}.{end}" for end in ("kw", "billed_kw", "kwh", "billed_kwh")] for name in NYPA_SOURCES},
    "supplemental": [f"supplemental.{end}" for end in ("residual_kw", "billed_kw", "kwh", "kwh")],
    "meter": ["meter.peak_kw", "", "meter.kwh", ""],
}
_NAMES = {**SOURCES, "supplemental": "National Grid", "meter": "The whole meter"}


@cache
def _case(edition: str) -> Case:
    """An account whose service ends after the month's first day, so that its bill is for that day."""
    month, start = sample_month(edition), {name: control.start for name, control in CONTROLS.items()}
    terms: dict[str, Any] = {"service_class": "SC-4", "parent_class": "SC-3A", "voltage": "subtransmission"}
    day: Any = readings(start["peak"], start["night"], DAY)
    return Case(
        account=Account(
            contract_kw=start["form_c"], service_end=month.first_day, company_supply=False, **terms
        ),
        meter=meter_from_arrays(list(day), start=month.first_day, minutes=15),
        history={month - back: History(peak_kw=start["earlier_peak"]) for back in range(1, 12)},
        rates=[Rate(loss_factor=start["losses"])],
    )


def _bill(edition: str, mix: int) -> Bill:
    """An allocation that is not in the mix has ended, so that the others keep their numbers."""
    ended = (sample_month(edition) - 12).last_day
    allocations = [one if mix >> n & 1 else evolve(one, until=ended) for n, one in enumerate(ALLOCATIONS)]
    [billed] = bill(evolve(_case(edition), allocations=allocations), sample_month(edition)).bills
    return billed


def _steps_of(billed: Bill) -> dict[str, Json]:
    """What the page shows and all that it rests on, by key. An input is a key or the name of a control."""

    def name(figure: Figure) -> str:
        is_earlier = figure.month not in (None, billed.month)
        return "earlier_peak" if is_earlier else _CONTROL_OF.get(figure.key, figure.key)

    steps: dict[str, Json] = {}
    keys = [key for row in _CELLS.values() for key in row if key in billed.figures]
    for figure in lineage(billed.figures[key] for key in keys):
        if figure.rule:
            inputs = {
                parameter: list(map(name, given)) if isinstance(given, list) else name(given)
                for parameter, given in figure.inputs.items()
            }
            step = {"rule": figure.rule.name, "inputs": inputs, "cites": figure.cites}
            steps[figure.key] = step | {"borrowed": figure.basis == "borrowed"}
        elif figure.key == "meter.readings_kwh":
            steps[figure.key] = {
                "rule": readings.name,
                "inputs": {p.name: p.name for p in readings.parameters},
            }
        elif name(figure) not in CONTROLS:
            if figure.basis == "supplied":
                raise LookupError(f"the page has no control for {figure.key}")
            steps[figure.key] = {"value": value_json(figure.value)}
    return steps


def _as_in(step: Json, steps: Mapping[str, Json]) -> Json:
    """A step with its lists cut down to the figures that a mix has, as the page cuts them."""
    if "inputs" not in step:
        return step
    inputs = {
        parameter: [one for one in given if one in steps or one in CONTROLS] if type(given) is list else given
        for parameter, given in step["inputs"].items()
    }
    return step | {"inputs": inputs}


def _shared_steps(edition: str) -> list[Json]:
    """The fullest mix comes first, so that its steps can serve every mix that they give back exactly."""
    found: dict[str, list[Json]] = defaultdict(list)
    mixes: dict[tuple[str, int], int] = defaultdict(int)
    for mix in reversed(range(2 ** len(ALLOCATIONS))):
        steps = _steps_of(_bill(edition, mix))
        for key, step in steps.items():
            known = [_as_in(one, steps) for one in found[key]]
            if step not in known:
                found[key].append(step)
            mixes[key, [*known, step].index(step)] |= 1 << mix
    return [_described(key, found[key][n]) | {"mixes": hex(bits)} for (key, n), bits in mixes.items()]


def _described(key: str, step: Json) -> Json:
    if "cites" not in step:
        return {"key": key, **step}
    cites = [(words, as_built(path)) for words, path in by_leaf(step["cites"])]
    return {"key": key, **step, "cites": cites, "label": label_of(key), "unit": unit_of(key)}


def script() -> str:
    steps = {edition: _shared_steps(edition) for edition in EDITION_NAMES}
    used = {step.get("rule") for each in steps.values() for step in each}
    rules = [
        rule_json(rule) | {"path": as_built(function_path(name))}
        for name, rule in paragraphs().items()
        if name in used
    ]
    controls = [
        parameter_json(Parameter.of(name, one.kind)) | {"label": one.label, "start": value_json(one.start)}
        for name, one in CONTROLS.items()
    ]
    facts = {
        "controls": controls,
        "programs": [
            {"name": name, "dates": program_dates(name), "on": bool(_FIRST_MIX >> n & 1)}
            for n, name in enumerate(one.source for one in ALLOCATIONS)
        ],
        "busy": [value_json(DAY)],
        "heads": _HEADS,
        "rows": [{"name": name, "label": _NAMES[name], "keys": keys} for name, keys in _CELLS.items()],
        "rules": [rule_json(readings), *rules],
        "steps": [{"edition": edition, **step} for edition, each in steps.items() for step in each],
    }
    # One item to a line, for the sake of a diff.
    lists = {
        name: ",\n".join(json.dumps(one, separators=(",", ":")) for one in each)
        for name, each in facts.items()
    }
    return (
        "const SPLIT = {\n" + "".join(f"{name}: [\n{items}\n],\n" for name, items in lists.items()) + "};\n"
    )


def _still(edition: str) -> str:
    figures = _bill(edition, _FIRST_MIX).figures

    def cell(key: str) -> str:
        return key and f"[{fixed(figures[key].number, 2, commas=True)}]({path_of(figures[key].cites[0])})"

    rows = [(_NAMES[name], *map(cell, keys)) for name, keys in _CELLS.items() if keys[0] in figures]
    return table([f"[Edition {edition}](editions/{edition}.md)", *(f"{head}:" for head in _HEADS)], rows)


def page() -> Blocks:
    yield "# Split a meter"
    yield (
        "One meter records a factory's whole load, and the tariff divides it between NYPA's programs and "
        "National Grid's supplemental service. Here is a synthetic day on which the month's peak falls. It "
        "is split by the steps of the [edition](editions.md), and each figure links to its paragraph."
    )
    yield f'<div class="live meter"></div>\n<script defer src="{STEPS_FILE}"></script>'
    yield '<script defer src="split.js"></script>'
    yield "## The same day in each edition"
    is_off = {one.source for n, one in enumerate(ALLOCATIONS) if not _FIRST_MIX >> n & 1}
    given = [
        (
            one.label + " contract" * (name in SUPPLIERS),
            with_unit(one.start, "1" if one.kind is units.LossFactor else "kW"),
        )
        for name, one in CONTROLS.items()
        if name not in is_off
    ]
    yield table(["Given", "Value:"], given)
    yield from map(_still, EDITION_NAMES)
    yield "## What is assumed"
    yield (
        "The account is SC-4, with SC-3A as its parent, at subtransmission voltage, so it has no ratchet. "
        "Its Niagara allocation is New, and its Replacement Rate 2 allocation is Existing. The contracts and "
        "loss factors are made up, and a field that no step uses is greyed out. Every "
        "[interpretation](interpretations.md) has its default answer. You can include a program outside the "
        "dates when it ran, for which a bill would add a notice. A step is marked as borrowed if a bill for "
        "the edition's last October would mark it. Figures are exact, and are rounded only for display."
    )
