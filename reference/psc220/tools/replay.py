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

Value: TypeAlias = Fraction | Series
# A figure's key, and the last day of its period. A day of None means the bill that is being replayed.
Place: TypeAlias = tuple[str, date | None]

# What a paragraph may raise when given one of their figures, such as a contract of zero.
UNWORKABLE = (ArithmeticError, ValueError, IndexError, InputError)


def slip_in(ours: Fraction, theirs: Fraction | None) -> str | None:
    """Whether their amount shows a line to be "missing", "doubled" or "extra". Otherwise None."""
    if theirs is None or theirs == ours:
        return None
    if not ours:
        return "extra"
    return {Fraction(0): "missing", 2 * ours: "doubled"}.get(theirs)


def place_of(figure: Figure) -> Place:
    return figure.key, figure.period.last_day if isinstance(figure.period, Period) else None


def replayed(bill: Bill, values: Mapping[Place, Value]) -> Bill:
    """The bill with these values put in, and with every figure that depends on them recalculated."""
    changed: dict[Figure, Figure] = {}
    for figure in lineage(bill.figures.values()):
        key, day = place_of(figure)
        value = values.get((key, day), values.get((key, None)) if day == bill.period.last_day else None)
        if value is not None:
            changed[figure] = evolve(figure, value=value, rule=None, arguments=())
        elif figure.rule and not changed.keys().isdisjoint(figure.parents):
            changed[figure] = _on(figure, changed)
    return _with_figures(bill, changed)


def _on(step: Figure, changed: Mapping[Figure, Figure]) -> Figure:
    assert step.rule is not None
    arguments = tuple(
        [changed.get(item, item) for item in given] if isinstance(given, list) else changed.get(given, given)
        for given in step.arguments
    )
    value = step.rule.value_on(arguments)
    return evolve(step, value=value if isinstance(value, Series) else Fraction(value), arguments=arguments)


def _with_figures(bill: Bill, changed: Mapping[Figure, Figure]) -> Bill:
    return evolve(
        bill,
        figures={key: changed.get(figure, figure) for key, figure in bill.figures.items()},
        lines={
            key: evolve(line, figure=changed[line.figure]) if line.figure in changed else line
            for key, line in bill.lines.items()
        },
    )


def with_empty_lines(bill: Bill, keys: Iterable[str]) -> Bill:
    """Add a $0 line for each known key that the bill lacks, and include that line in the taxes' base."""
    sections: dict[str, Section] = {
        f"surcharge.{name}": known.section for name, known in known_surcharges().items()
    }
    sections |= {key: line.section for key, line in known_lines().items()}
    for key in keys:
        if not (section := sections.get(key)) or key in bill.lines or key in bill.not_computed:
            continue
        empty = Figure(f"{key}_usd", bill.month, Fraction(0), "filed", period=bill.period)
        changed: dict[Figure, Figure] = {}
        for tax in bill.lines.values():
            if tax.key.startswith("tax.") and tax.section in (section, "tax"):
                changed[tax.figure] = step = _on(tax.figure, changed)
                base, *others = step.arguments
                assert isinstance(base, list)
                step.arguments = ([*base, empty], *others)
        bill = _with_figures(bill, changed)
        lines = {**bill.lines, key: Line(key, section, empty)}
        bill = evolve(bill, figures={**bill.figures, empty.key: empty}, lines=lines)
    return bill
