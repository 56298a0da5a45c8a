"""The numbers that go into our bills: where the working holds each, and how the case would give another."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from attrs import evolve, frozen

from psc220.case.clock import Period
from psc220.case.tables import RATE_KEYS, Case, History, Rate
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.oracle.compare.changes import setting, surcharge
from psc220.oracle.mistakes import Body
from psc220.tariff.periods import capability_year

Put = Callable[[Case, Sequence[Figure], Fraction], Case]

# The figures that a `[[period]]` can give, by the last part of their keys.
_PRINTED = {"kwh": "kwh", "peak_kw": "kw", "peak_rkva": "rkva", "billed_kw": "billed_kw"}


@frozen
class Input:
    """The key `name` at `place` in the case. One with no `put` is a peak that we take from the meter."""

    name: str
    place: str
    put: Put | None
    figures: tuple[Figure, ...] = ()

    def on(self, period: Period) -> Figure:
        """Our value of it in one bill."""
        return next((one for one in self.figures if one.period == period), self.figures[0])

    def edited(self, value: Fraction, case: Case) -> Case:
        return self.put(case, self.figures, value) if self.put else case

    def bodies(self, value: Fraction) -> Mapping[Rule[Any], Body]:
        """No key overrules the meter, so the one step that found its peak is made to find this instead."""
        [figure, *_] = self.figures
        if self.put or not (rule := figure.rule):
            return {}
        ours = {name: one.value for name, one in figure.inputs.items() if isinstance(one, Figure)}
        return {rule: lambda **given: value if given == ours else rule.function(**given)}


def _periods(figures: Iterable[Figure]) -> list[Period]:
    """Those of the figures. One that every bill shares has none."""
    return [one.period for one in figures if isinstance(one.period, Period)]


def _with(entry: Any, key: str, value: object) -> Any:
    return evolve(entry, **{key: value})


def _rate(key: str, case: Case, figures: Sequence[Figure], value: Fraction) -> Case:
    spans = [Rate(from_=one.first_day, until=one.last_day) for one in _periods(figures)]
    entries = spans if len(spans) == len(figures) else [Rate()]
    return evolve(case, rates=[*case.rates, *(_with(one, key, value) for one in entries)])


def _surcharge(name: str, key: str, case: Case, figures: Sequence[Figure], value: Fraction) -> Case:
    entries = [
        surcharge(name, one, exempt=case.exempt_from(name, one), **{key: value}) for one in _periods(figures)
    ]
    return evolve(case, surcharges=[*case.surcharges, *entries])


def _entry(table: str, position: int, key: str, case: Case, _: object, value: Fraction) -> Case:
    entries = list(getattr(case, table))
    entries[position] = _with(entries[position], key, value)
    changed: Case = _with(case, table, entries)
    return changed


def _setting(table: str, key: str, case: Case, _: object, value: Fraction) -> Case:
    return setting(table, key, value)(case)


def _history(month: Month, key: str, case: Case, _: object, value: Fraction) -> Case:
    return evolve(
        case, history={**case.history, month: _with(case.history.get(month, History()), key, value)}
    )


def _market(month: Month, key: str, case: Case, _: object, value: Fraction) -> Case:
    assert case.market is not None
    rows = case.market.monthly
    return evolve(case, market=evolve(case.market, monthly={**rows, month: _with(rows[month], key, value)}))


def _of_a_period(
    case: Case, figure: Figure, period: Period
) -> tuple[str, str, Callable[..., Case] | None] | None:
    """A figure of the meter's: printed on a bill, given as history, or found in the readings."""
    measure = figure.key.partition(".")[2].removeprefix("metered_")
    place, printed = case.listed.get(period, ("", None))
    if printed and figure.source == place and measure in _PRINTED:
        key = _PRINTED[measure]
        return key, place, partial(_entry, "periods", case.periods.index(printed), key)
    if not figure.rule and measure in ("peak_kw", "supplemental_kw"):
        return measure, f'[history."{period.month}"]', partial(_history, period.month, measure)
    if figure.key in ("meter.peak_kw", "meter.peak_rkva") and any(one.rows for one in figure.parents):
        return measure, f"the meter for {period.name}", None
    return None


def _named(case: Case, figure: Figure) -> tuple[str, str, Callable[..., Case] | None] | None:
    """The key, the place and the `put` of the input that a figure records, if it records one."""
    match figure.key.split("."):
        case ["rate" | "account", key] if key in RATE_KEYS:
            return key, "[[rate]]", partial(_rate, key)
        case ["surcharge", name, rate] if rate.startswith("rate_"):
            key = rate.removeprefix("rate_")
            return key, f"[[surcharge]] {name}", partial(_surcharge, name, key)
        case ["allocation", number, key]:
            place = f"[[allocation]] {number} ({case.allocations[int(number) - 1].program})"
            return key, place, partial(_entry, "allocations", int(number) - 1, key)
        case [("account" | "metering") as table, key]:
            return key, f"[{table}]", partial(_setting, table, key)
        case ["market", month, key] if not figure.rows:
            return key, f"the monthly table, row {month}", partial(_market, Month.of(month), key)
        case ["capacity_tag", key] | ["supply", ("capacity_tag_kw" as key)] if figure.source and figure.month:
            year, key = capability_year.body(figure.month), key.removeprefix("capacity_tag_")
            position = [one.year for one in case.capacity_tags].index(year)
            return key, f"[[capacity_tag]] for {year}", partial(_entry, "capacity_tags", position, key)
    return _of_a_period(case, figure, figure.period) if isinstance(figure.period, Period) else None


def inputs_among(case: Case, figures: Iterable[Figure]) -> list[Input]:
    found: dict[tuple[str, str], Input] = {}
    for figure in figures:
        if named := _named(case, figure):
            one = found.get(named[:2]) or Input(*named)
            found[named[:2]] = evolve(one, figures=(*one.figures, figure))
    return list(found.values())
