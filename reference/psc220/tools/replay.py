"""Recalculates a bill from its recorded formulas, with other values for some of its figures."""

from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from typing import TypeAlias

from attrs import evolve

from psc220.billing.results import Bill, Line, Section
from psc220.case.clock import Period
from psc220.core.errors import InputError
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.spec.lines import known_lines
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import term
from psc220.tariff.charges import merchant_percentage_charge

Value: TypeAlias = Fraction | Series
# A figure's key, and the last day of its period. A day of None means the bill that is being replayed.
Place: TypeAlias = tuple[str, date | None]

# What a paragraph may raise when given one of their figures, such as a contract of zero.
UNWORKABLE = (ArithmeticError, ValueError, IndexError, InputError)


def slip_in(ours: Fraction, theirs: Fraction | None) -> str | None:
    """Return "missing", "doubled" or "extra" if their amount is zero, twice ours, or charged where
    ours is zero. Otherwise None.
    """
    if theirs is None or theirs == ours:
        return None
    if not ours:
        return "extra"
    return {Fraction(0): "missing", 2 * ours: "doubled"}.get(theirs)


def place_of(figure: Figure) -> Place:
    """The key and day that identify a figure in any recalculation of its bill."""
    return figure.key, figure.period.last_day if isinstance(figure.period, Period) else None


def replayed(bill: Bill, values: Mapping[Place, Value]) -> Bill:
    """The bill with these values put in, and with every figure that depends on them recalculated.

    Each other figure stays the same object.
    """
    changed: dict[Figure, Figure] = {}
    for figure in lineage(bill.figures.values()):
        key, day = place_of(figure)
        value = values.get((key, day), values.get((key, None)) if day == bill.period.last_day else None)
        if value is not None:
            if figure.rule or figure.value is not value:
                changed[figure] = evolve(figure, value=value, rule=None, arguments=())
        elif figure.rule and not changed.keys().isdisjoint(figure.parents):
            changed[figure] = _recalculated(figure, changed)
    return _with_figures(bill, changed)


def _recalculated(step: Figure, changed: Mapping[Figure, Figure]) -> Figure:
    """A copy of a calculated figure, worked again with the `changed` figures in place of its old inputs."""
    assert step.rule is not None
    arguments = tuple(
        [changed.get(item, item) for item in given] if isinstance(given, list) else changed.get(given, given)
        for given in step.arguments
    )
    value = step.rule.value_on(arguments)
    return evolve(step, value=value if isinstance(value, Series) else Fraction(value), arguments=arguments)


def _with_figures(bill: Bill, changed: Mapping[Figure, Figure]) -> Bill:
    """The bill with each changed figure in place of the old one."""
    return evolve(
        bill,
        figures={key: changed.get(figure, figure) for key, figure in bill.figures.items()},
        lines={
            key: evolve(line, figure=changed[line.figure]) if line.figure in changed else line
            for key, line in bill.lines.items()
        },
    )


def section_of(key: str) -> Section | None:
    """The section of the bill that a line belongs in, or None if no bill has such a line."""
    known = known_lines().get(key) or known_surcharges().get(key.removeprefix("surcharge."))
    return known.section if known and "." in key else None


def _is_a_percentage_of(line: Line, added: Line, bill: Bill) -> bool:
    """Whether `line` is a tax, or a part of the Merchant Function Charge, whose base includes `added`."""
    if line.figure.rule is merchant_percentage_charge:
        return added.key in term(line.key.removeprefix("surcharge.").replace("_", "-"))["lines"]
    if not line.key.startswith("tax.") or line.figure.rule is None or added.key == "tax.sales":
        return False
    if line.key == "tax.sales" or added.key.startswith("tax.") or added.key == "delivery.paperless_credit":
        return line.key == "tax.sales"
    is_narrow = bill.readings["commodity-revenue"] == "energy-and-capacity"
    is_taxed_as_delivery = is_narrow and added.key not in term("commodity-revenue")["lines"]
    return line.section == ("delivery" if is_taxed_as_delivery else added.section)


def with_line(bill: Bill, added: Line) -> Bill:
    """The bill with one more line, which is also added to the base of each tax that covers it."""
    changed: dict[Figure, Figure] = {}
    for line in bill.lines.values():
        step = line.figure
        if _is_a_percentage_of(line, added, bill):
            base, *others = step.arguments
            assert isinstance(base, list)
            step = evolve(step, arguments=([*base, added.figure], *others))
        if step is not line.figure or not changed.keys().isdisjoint(step.parents):
            changed[line.figure] = _recalculated(step, changed)
    bill = _with_figures(bill, changed)
    figures = {**bill.figures, added.figure.key: added.figure}
    return evolve(bill, figures=figures, lines={**bill.lines, added.key: added})


def with_empty_lines(bill: Bill, keys: Iterable[str]) -> Bill:
    """Add a $0 line for each known key that the bill lacks, and include that line in the taxes' base."""
    for key in keys:
        if (section := section_of(key)) and key not in bill.lines and key not in bill.not_computed:
            empty = Figure(f"{key}_usd", bill.month, Fraction(0), "filed", period=bill.period)
            bill = with_line(bill, Line(key, section, empty))
    return bill
