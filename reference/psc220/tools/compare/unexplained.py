"""Findings with no known cause: each input that would give their figures, and which belong together."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.case.account import NYPA_SOURCES
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.changes import Cause, Change, Kind, change_of_value
from psc220.tools.compare.rate_causes import is_on_no_leaf, is_rate
from psc220.tools.compare.rounding import size_of
from psc220.tools.compare.sentences import heading_without_a_cause
from psc220.tools.compare.solving import fitted_value
from psc220.tools.compare.steps import ChangedBill, ComparisonStep
from psc220.tools.reports.labels import label, unit_of, with_unit

_MEASURED = ("meter.kwh", "meter.peak_kw", "meter.peak_rkva")
_BILLS_TO_FIT, _FIGURES_TO_FIT = 3, 8


def _is_input(figure: Figure) -> bool:
    """Whether a figure is a rate, a measurement or a fact of the account, and not a step of the tariff."""
    if isinstance(figure.value, Series) or ".part_" in figure.key or figure.key.startswith("calendar."):
        return False
    is_given = figure.rule is None and figure.basis == "supplied" and not figure.key.endswith("_usd")
    return is_given or is_rate(figure) or figure.key in _MEASURED


def _is_an_allocation(figure: Figure) -> bool:
    """Whether a figure is the kW of one of the case's allocations."""
    return figure.key.startswith("allocation.") and figure.key.endswith(".kw")


def _fitting_inputs(steps: Sequence[ComparisonStep], bench: Recalculator) -> Iterator[tuple[Change, bool]]:
    """Yield each input value, such as a rate or an allocation, that would reproduce a finding's
    first bill, and whether it reproduces all its bills.
    """
    moves, first = [step.moves[0] for step in steps], steps[0].claim

    def fits(change: Change, move: ChangedBill) -> bool:
        """Whether trying this input value on one bill reproduces every wrong figure that the
        finding covers there.
        """
        after = bench.attempt(move.before, change)
        mended = {claim.name for claim in move.roots}
        return after is not None and after.improves_on(move.before) and mended.isdisjoint(after.failing)

    for figure in first.beneath:
        if not _is_input(figure) or figure is first.figure:
            continue
        is_of_each_bill = figure.period == first.bill.period
        found = {
            claim: same
            for move in moves[: _BILLS_TO_FIT if is_of_each_bill or not figure.period else 1]
            for claim in move.roots
            if (same := claim.bill.figures.get(figure.key) if is_of_each_bill else figure) in claim.beneath
        }
        fit = fitted_value({first: figure} | found)
        if not fit:
            continue
        theirs, ours = (with_unit(value, unit_of(figure.key)) for value in (fit[0], size_of(figure.value)))
        name = "An allocation of" if _is_an_allocation(figure) else f'"{label(figure, first.bill.period)}" at'
        unfiled = ", which is on no leaf that psc220 holds" if is_on_no_leaf(figure, fit[0]) else ""
        words = f"{name} {theirs} in place of {ours}{unfiled}"
        change = change_of_value(Cause(_kind_of(figure, fit[0], steps[0]), ""), words, figure, fit[0])
        if is_of_each_bill:
            change = evolve(change, values={(figure.key, None): fit[0]})
        if fits(change, moves[0]):
            yield evolve(change, is_fitted=True), all(fits(change, move) for move in moves[1:])


def _is_worth_fitting(step: ComparisonStep, bench: Recalculator) -> bool:
    """Whether to list inputs for a wrong figure. One that is fitted on top of another fit tells nothing.

    A tax is worked from the lines that they print, so it rests on no fit.
    """
    follows_a_fit = any(change.is_fitted for change in step.moves[0].before.changes)
    return step.claim.is_tax_or_total or not (follows_a_fit and bench.is_moved(step.claim, step.day))


def _kind_of(figure: Figure, value: Fraction, step: ComparisonStep) -> Kind:
    """The kind of a finding that only this input fits. It says which part of the bill is wrong, and not why.

    A fitted rate is "unexplained", as another kW or kWh would give the same amounts. So is an allocation,
    unless NYPA's own line shows it together with others.
    """
    roots = step.moves[0].roots
    has_nypa_line = any(root.key.removeprefix("delivery.") in NYPA_SOURCES for root in roots)
    if _is_an_allocation(figure) and value.denominator == 1 and has_nypa_line and roots[1:]:
        return "allocation"
    return "tax" if figure.key.endswith("tax_rate") and not step.claim.is_total else "unexplained"


def _with_cause(steps: Sequence[ComparisonStep], cause: Cause) -> list[ComparisonStep]:
    """Copies of these search results that all have this cause, so that they are reported as one finding."""
    return [evolve(step, change=evolve(step.change, cause=cause)) for step in steps]


def _titled(
    steps: Sequence[ComparisonStep], bench: Recalculator, *, lists_inputs: bool
) -> list[ComparisonStep]:
    """Give the search results for one unexplained figure a headline and, if `lists_inputs`, the
    input values that would fit.
    """
    if (cause := steps[0].change.cause).title or cause.doubt:
        return _with_cause(steps, evolve(cause, title=cause.title or heading_without_a_cause(steps, bench)))
    inputs = dict(
        _fitting_inputs(steps, bench) if lists_inputs and _is_worth_fitting(steps[0], bench) else ()
    )
    on_every_bill = [change for change, fits_all in inputs.items() if fits_all]
    figures = {(claim.key, claim.theirs[claim.first_row]) for step in steps for claim in step.moves[0].roots}
    is_alone = len(on_every_bill) == 1 and len(figures) > 1 and not steps[0].rivals
    kind = on_every_bill[0].cause.kind if is_alone else "unexplained"
    rivals = [*steps[0].rivals, *(on_every_bill or inputs)]
    first = evolve(steps[0], rivals=rivals, rivals_fit_only_here=bool(inputs) and not on_every_bill)
    return _with_cause([first, *steps[1:]], Cause(kind, heading_without_a_cause(steps, bench)))


def _related(steps: Mapping[int, ComparisonStep], *, is_of_bills: bool) -> list[list[int]]:
    """Group the numbered steps that belong in one finding, and return each group's numbers.

    Two belong together if they are of the same figure, if one input fits both, or if one bill has both.
    """
    groups: list[tuple[set[object], list[int]]] = []
    for number, step in steps.items():
        marks = {step.change.cause, step.change.departs, *(rival.words for rival in step.rivals)}
        numbers = [number]
        if step.claim.is_charge or is_of_bills:
            # A tax is checked on their own lines, so a wrong one does not come of another line's error.
            marks |= {(move.before.day, step.claim.key.startswith("tax.")) for move in step.moves}
        for group in [group for group in groups if not marks.isdisjoint(group[0])]:
            groups.remove(group)
            marks, numbers = marks | group[0], group[1] + numbers
        groups.append((marks, sorted(numbers)))
    return [numbers for _, numbers in groups]


def described(
    steps: Sequence[ComparisonStep], bench: Recalculator, *, is_of_bills: bool
) -> list[ComparisonStep]:
    """Return the search's results, with a headline and the input values that would fit added to each that
    names no cause.

    Amounts that are wrong on the same bills become one finding, unless each has an input of its own that
    fits. So do all those that are in doubt for the same reason.
    """
    by_figure: dict[tuple[Cause, str], list[int]] = {}
    for number, step in enumerate(steps):
        if key := step.change.departs:
            by_figure.setdefault((step.change.cause, "" if step.change.cause.doubt else key), []).append(
                number
            )
    found = dict(enumerate(steps))
    for position, numbers in enumerate(by_figure.values()):
        own = [steps[number] for number in numbers]
        found |= zip(numbers, _titled(own, bench, lists_inputs=position < _FIGURES_TO_FIT), strict=True)
    amounts = {
        number: step
        for number, step in found.items()
        if step.change.departs and not step.change.cause.doubt
        # A tax that is missing or extra, or an exemption's credit, does not come of another line's error.
        if steps[number].change.cause.kind in ("unexplained", "arithmetic")
    }
    for numbers in _related(amounts, is_of_bills=is_of_bills):
        own = [found[number] for number in numbers]
        causes = {step.change.cause for step in own}
        if len(causes) > 1 and any(cause.kind in ("unexplained", "arithmetic") for cause in causes):
            found |= zip(
                numbers,
                _with_cause(own, Cause("unexplained", heading_without_a_cause(own, bench))),
                strict=True,
            )
    return list(found.values())
