"""The pages of rates and of surcharges."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from docs.generator.links import leaf_link
from docs.generator.markdown import Blocks, capital, folded, small, table
from psc220.case.account import NYPA_SOURCES, VOLTAGES
from psc220.case.clock import day_text
from psc220.case.provisions import PROVISION_LOADS
from psc220.core.citations import Citation
from psc220.core.exact import fixed, rounded, trimmed
from psc220.spec.leaves import (
    RATE_LEAVES,
    TARIFF_HELD_THROUGH,
    Leaf,
    known_leaves,
    leaf_of,
    rate_history,
    restated_leaves,
)
from psc220.spec.statements import ClassRates, Statement, statements
from psc220.spec.surcharges import KnownSurcharge, known_surcharges
from psc220.spec.terms import service_class
from psc220.tools.reports.labels import SOURCES, label_of

_RATES = {
    "customer_usd": "Customer charge, $ a month",
    "hourly_customer_usd": "Customer charge on hourly pricing, $ a month",
    "demand_usd_per_kw": "Demand charge, $/kW",
    "transition_usd_per_kw": "Transition charge, $/kW",
    "reactive_usd_per_rkva": "Reactive demand charge, $/RkVA",
    "loss_factor": "Loss factor",
    "sc3_credit_usd_per_kw": "SBC exemption credit, SC-3, $/kW",
    "sc3a_credit_usd_per_kw": "SBC exemption credit, SC-3A, $/kW",
    "hlf_customer_usd": "Frozen HLF customer charge, $ a month",
    "hlf_usd_per_kw": "HLF delivery until June 2013, $/kW",
    "paperless_credit_usd": "Paperless billing credit, $ a bill",
    "electric_credit_usd": "Consolidated billing credit, $ a bill",
    "dual_credit_usd": "The same for an account that also has gas, $ a bill",
    "sc3_usd_per_kw": "SC-3, $/kW",
    "sc3a_usd_per_kw": "SC-3A, $/kW",
}
# Each is 40 times its rate per kW, as `tests/spec/test_rate_history.py` checks.
_FIRST_40_KW = ("minimum_demand_usd", "minimum_transition_usd")
# By the leaves that print their rates.
_PROVISIONS = {
    "194.10": "Excelsior",
    "234.5": "EV phase-in rates under SC-3",
    "234.6": "EV phase-in rates under SC-3A",
    "423": "Standby under SC-3",
    "424": "Standby under SC-3A",
}
_UNITS = {"usd_per_kwh": "kWh", "usd_per_kw": "kW"}
_BY_VOLTAGE = [f"{capital(voltage)}:" for voltage in VOLTAGES]


def _title(name: str) -> str:
    return _RATES.get(name) or label_of(f"rate.{name}")


def _amount(rate: Fraction) -> str:
    return fixed(rate, 2, commas=True) if rounded(rate, 2) == rate else trimmed(rate)


def _status(revision: Leaf) -> str:
    if not revision.took_effect:
        return "Never"
    if revision.until and revision.successors():
        return f"{day_text(revision.effective)} to {day_text(revision.until)}"
    return f"From {day_text(revision.effective)}"


def _known_from(revision: Leaf) -> str:
    source = f"We do not have its text. We know of it from {revision.reported_by}."
    return f"{source if revision.reported_by else ''} {revision.note or ''}".strip()


def _rate_row(revision: Leaf, name: str) -> list[object]:
    """A rate that a report leaves out is not known, unless the charge had already ended."""
    last_read = [one for one in rate_history(revision.leaf) if one.took_effect and one.sha256][-1]
    absent = "not known" if revision.reported_by and name in last_read.rates else "none"
    number = f"{revision.revision}, as reported" if revision.reported_by else revision.revision
    known = (revision.rates_at(voltage) for voltage in VOLTAGES)
    cells = (_amount(rates[name]) if name in rates else absent for rates in known)
    return [day_text(revision.effective), number, *cells]


def rates_page() -> Blocks:
    yield "# Rate history"
    yield (
        "These tables have every delivery rate that we have read on a leaf or seen reported, with a row for "
        "each change. An SC-4 account pays the rates of its parent class. The columns are delivery voltages: "
        "secondary (up to 2.2 kV), primary (up to 15 kV), subtransmission (22 to 50 kV) and transmission "
        "(above 60 kV). If a bill uses a rate that was only reported, or one that is out of date, it marks "
        "the rate as [borrowed](billing.md#later-revisions). You can enter the right rate in the case."
    )
    for rate_class in ("SC-3", "SC-3A"):
        number = service_class(rate_class).rate_leaf
        history = rate_history(number)
        yield f"## {rate_class}: Leaf {number}"
        names = dict.fromkeys(name for revision in history for name in revision.rates)
        if names.keys() & _FIRST_40_KW:
            yield "The leaf also prints its charges for the first 40 kW, each 40 times the rate per kW."
        for name in (name for name in names if name not in _FIRST_40_KW):
            yield f"### {_title(name)}"
            rows = [_rate_row(revision, name) for revision in history if revision.took_effect]
            changes = [row for n, row in enumerate(rows) if n == 0 or row[2:] != rows[n - 1][2:]]
            yield table(["From", "Revision:", *_BY_VOLTAGE], changes)
        stamps = [(one.revision, _status(one), one.case or "", _known_from(one)) for one in history]
        title = f"All {len(history)} revisions of Leaf {number}, with those that never took effect"
        yield folded("info", title, [table(["Revision:", "In force", "Case", "Note"], stamps)])
    yield "## Rates on other leaves"
    yield "Those of Excelsior, the EV rates and standby have [a page of their own](provision-rates.md)."
    yield table(
        ["Rate", *_BY_VOLTAGE],
        [
            (f"{_title(name)}<br>{small(leaf_link(leaf))}", *map(_amount, rates))
            for leaf in restated_leaves()
            if leaf.leaf not in (*RATE_LEAVES, *_PROVISIONS)
            for name, rates in leaf.rates.items()
        ],
    )
    yield "## Later revisions of other leaves"
    unread = [leaf for leaf in known_leaves() if leaf.reported_by and leaf.leaf not in RATE_LEAVES]
    for source in dict.fromkeys(leaf.reported_by for leaf in unread):
        yield f"We do not have the text of these. We know of them from {source}."
        yield table(
            ["Revision", "Part", "From", "Note"],
            [
                (leaf.name, leaf.part, day_text(leaf.effective), leaf.note or "")
                for leaf in unread
                if leaf.reported_by == source
            ],
        )


def provision_rates_page() -> Blocks:
    yield "# Rates of Excelsior, the EV program and standby"
    yield "We have each set only from the day shown. [The guide](provisions.md) says how they are billed."
    for leaf in (leaf for leaf in restated_leaves() if leaf.leaf in _PROVISIONS):
        yield f"## {_PROVISIONS[leaf.leaf]}"
        yield f"{leaf_link(leaf)}, from {day_text(leaf.effective)}."
        yield table(
            ["Rate", *_BY_VOLTAGE],
            [(_title(name), *map(_amount, rates)) for name, rates in leaf.rates.items()],
        )


def _exempt(surcharge: KnownSurcharge) -> str:
    loads = [f"{load.capitalize()} load" for load in surcharge.exempt if load in PROVISION_LOADS]
    if set(surcharge.exempt) >= set(NYPA_SOURCES):
        half = f"<br>{small('except a market half not from NYPA')}" if surcharge.market_half_pays else ""
        return "<br>".join([*loads, f"All NYPA power{half}"])
    return ", ".join([*loads, *(SOURCES[name] for name in surcharge.exempt if name in SOURCES)]) or "None"


def _about(surcharge: KnownSurcharge) -> str:
    leaves = dict.fromkeys(leaf_of(Citation.of(one)) for one in surcharge.cites)
    facts = [
        "No longer charged." * bool(surcharge.last_day),
        surcharge.note,
        f"Its parts are `{'`, `'.join(surcharge.parts)}`." * bool(surcharge.parts),
        surcharge.published and f"Rate: {surcharge.published[0].lower()}{surcharge.published[1:]}.",
        f"Rule {surcharge.rule}; {', '.join(map(leaf_link, leaves))}.",
    ]
    return f"**{surcharge.title}**<br>{small(' '.join(filter(None, facts)))}"


def _unit(surcharge: KnownSurcharge) -> str:
    usual = " to ".join(map(trimmed, surcharge.usual))
    return " or ".join(_UNITS[unit] for unit in surcharge.units) + f"<br>{small(usual)}" * bool(usual)


def _bounds(surcharge: KnownSurcharge) -> Iterator[tuple[str, str | None]]:
    if surcharge.first_day:
        yield f"Before {day_text(surcharge.first_day)}", surcharge.first_day_reason
    if surcharge.last_day:
        yield f"After {day_text(surcharge.last_day)}", surcharge.last_day_reason


def _days(statement: Statement, rates: ClassRates) -> str:
    months, cycles = (" to ".join(map(day_text, statement.days(rates, by_cycle=by))) for by in (False, True))
    return months + f"<br>{small(f'Cycles: {cycles}')}" * (cycles != months)


def _statement_table(held: Sequence[Statement]) -> str:
    """One surcharge's statements, with a column for each voltage only if their rates differ by voltage."""
    rows, by_voltage = [], []
    for statement in held:
        days = [_days(statement, rates) for rates in statement.rates]
        for n, rates in enumerate(statement.rates):
            rows.append(
                [statement.number, rates.rate_class, "The same" if n and days[n] == days[n - 1] else days[n]]
            )
            by_voltage.append([_amount(rates.usd[v]) if v in rates.usd else "parent's" for v in VOLTAGES])
    heads = _BY_VOLTAGE if any(len(set(cells)) > 1 for cells in by_voltage) else ["Every voltage:"]
    return table(
        ["No.:", "Class", "Days", *heads],
        [row + cells[: len(heads)] for row, cells in zip(rows, by_voltage, strict=True)],
    )


def _statements_held() -> Blocks:
    yield "## Statements that we have { #statements-held }"
    yield (
        "psc220 uses a statement's rate only while the statement was in effect, even if it prints a longer "
        "period. The RDM and TRA statements give two sets of dates: one for bills of a calendar month, and "
        "one for billing cycles that run between meter readings. A negative rate is a credit. None of these "
        "statements says whether NYPA load pays."
    )
    for name in dict.fromkeys(one.name for one in statements()):
        held = statements(name)
        [unit] = {one.unit for one in held}
        yield f"### {known_surcharges()[name].title}, $/{_UNITS[unit]}"
        yield _statement_table(held)
        if notes := [f"- No. {one.number}: {one.note}" for one in held if one.note]:
            yield "\n".join(notes)


def surcharges_page() -> Blocks:
    yield "# Surcharges and exemptions"
    yield (
        "The Company files each surcharge's rate in a statement, separately from the tariff. We have only "
        f"[{len(statements())} of those statements](#statements-held). For any other rate, "
        "[enter it in the case](billing.md#surcharges) under the name below. The exemptions and units are "
        f"those of {TARIFF_HELD_THROUGH.name}. psc220 uses them for earlier months too, because we do not "
        "have the earlier wording."
    )
    yield (
        "The range under each unit is our own generous guess at the rate in dollars, and is not in the "
        "tariff. The market half is the half of a Recharge NY allocation that is not hydropower. A "
        "customer may buy it from a supplier other than NYPA (Rule 34.6.2.3)."
    )
    known = known_surcharges().items()
    for section in ("delivery", "supply"):
        yield f"## On {section}"
        yield table(
            ["Name", "Surcharge", "On the bill", "$ per", "Exempt load"],
            [
                (f"`{name}`", _about(one), "<br>".join(one.printed), _unit(one), _exempt(one))
                for name, one in known
                if one.section == section
            ],
        )
    yield "## First and last days"
    yield (
        "We inferred these dates from the leaves and statements that we have. A surcharge may have begun "
        "well after the date shown. We know no such date for a surcharge that is not listed."
    )
    yield table(
        ["Name", "Not charged", "Why"],
        [(f"`{name}`", *bound) for name, one in known for bound in _bounds(one)],
    )
    yield from _statements_held()
