"""Asks about whatever in a file of bills was not understood, where it could explain a difference."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import combinations, product

from attrs import frozen

from psc220.case.clock import Period
from psc220.case.printed import OTHER, UNKNOWN, PrintedBill, Stack
from psc220.core.problems import quoted
from psc220.tools.readers.bills.advice import columns_to_paste
from psc220.tools.readers.bills.headings import USAGE
from psc220.tools.readers.bills.reported import adds_up

# A bill's lines are each rounded to the cent, so a figure this near to a difference accounts for it.
_NEAR = Fraction(5, 100)
# A balance, a payment and a late fee may make one difference between them. Only so many columns are combined.
_MOST_COMBINED, _MOST_COLUMNS = 3, 12


@frozen
class Question:
    """What to ask the user before anything is claimed on the bills for these periods."""

    periods: tuple[Period, ...]
    text: str


@frozen
class _Doubt:
    """One reason to doubt a bill's difference, with the meanings under `columns` that would settle it."""

    reason: str
    meanings: Mapping[str, str]


def questions_about(stack: Stack, differences: Mapping[Period, Fraction]) -> list[Question]:
    """The question, if there is one, about all that was not understood and could explain a difference.

    `differences` has each bill's amount less its correct amount. There is one question at most, so that the
    user has one line to paste.
    """
    differing = {bill: differences[bill.period] for bill in stack.apart if differences.get(bill.period)}
    in_totals: dict[str, str] = {}
    for bill, difference in differing.items():
        in_totals = _columns_that_add_up_to(bill, difference) | in_totals
    doubts = {
        bill: [*_doubts_about_difference(stack, bill, difference, in_totals)]
        for bill, difference in differing.items()
    }
    found = [doubt for of_a_bill in doubts.values() for doubt in of_a_bill]
    if not found:
        return []
    sentences = list(dict.fromkeys(doubt.reason for doubt in found))
    if meanings := {heading: meaning for doubt in found for heading, meaning in doubt.meanings.items()}:
        block = columns_to_paste(stack.keys.get("columns", {}), {**stack.suggested_columns, **meanings})
        sentences.append(
            'Say what each column is: "other" for an amount in the total that is outside the tariff, '
            '"payment" for one that is taken off it, or "ignore" if it has no part in the bill. '
            f"Check these guesses, and set {block}."
        )
    periods = tuple(bill.period for bill, of_a_bill in doubts.items() if of_a_bill)
    return [Question(periods, f"{stack.source.name}: {' '.join(sentences)}")]


def _unknown_amounts(bill: PrintedBill) -> dict[str, Fraction]:
    """The amounts of a bill's lines and columns whose names are not known, by name."""
    return {line.name: line.amount for line in bill.lines if line.key == UNKNOWN and line.amount}


def _unused_amounts(bill: PrintedBill) -> dict[str, Fraction]:
    """Every figure of a bill that psc220 does not use, by name, other than zeros and copies of its total."""
    figures = _unknown_amounts(bill) | {
        name: figure for name, figure in bill.unused_figures.items() if figure
    }
    return {name: figure for name, figure in figures.items() if figure != bill.amounts.get("total.overall")}


def _columns_that_add_up_to(bill: PrintedBill, difference: Fraction) -> dict[str, str]:
    """The fewest unused columns that make the difference, as "other" if added or "payment" if taken off."""
    figures = _unused_amounts(bill)
    near = max([_NEAR, *(line.last_digit for line in bill.lines)])
    if abs(difference) <= near:
        return {}
    for count in range(1, (_MOST_COMBINED if len(figures) <= _MOST_COLUMNS else 1) + 1):
        for names, signs in product(combinations(figures, count), product((1, -1), repeat=count)):
            signed = dict(zip(names, signs, strict=True))
            if abs(sum(sign * figures[name] for name, sign in signed.items()) - difference) <= near:
                return {name: "other" if sign > 0 else "payment" for name, sign in signed.items()}
    return {}


def _doubts_about_difference(
    stack: Stack, bill: PrintedBill, difference: Fraction, in_totals: Mapping[str, str]
) -> Iterator[_Doubt]:
    """Each thing that could explain some of a bill's difference.

    `in_totals` are the unused columns that make the whole difference of this bill or of another.
    """
    earlier = _earlier_totals(stack, bill)
    for name, figure in _unused_amounts(bill).items():
        could_be_part = 0 < figure / difference <= 1 and (name in _unknown_amounts(bill) or figure in earlier)
        is_usage = stack.suggested_columns.get(name, "ignore") in USAGE
        if name in in_totals:
            yield _Doubt(f'The figures in "{name}" account for a difference.', {name: in_totals[name]})
        elif could_be_part or is_usage:
            meaning = "other" if figure in earlier else stack.suggested_columns.get(name, "other")
            yield _Doubt(f'The figures in "{name}" could account for a difference.', {name: meaning})
    if outside := [line.name for line in bill.lines if line.key == OTHER and line.amount == -difference]:
        reason = f"The total does not seem to include {quoted(outside)}, which the case takes off it."
        yield _Doubt(reason, dict.fromkeys(outside, "ignore"))
    if errors := [name for name, figure in bill.unused_figures.items() if figure is None]:
        reason = f"An error cell in {quoted(errors)} could hide an amount. Correct the cell if it does."
        yield _Doubt(reason, dict.fromkeys(errors, "ignore"))
    for name, places in stack.other_groups.items():
        if bill.place in places:
            reason = f'"{name}" changes from one run of bills to another, so it could name their accounts.'
            yield _Doubt(reason, {name: "account"})
    if not adds_up(bill) and not in_totals.keys() & _unused_amounts(bill).keys():
        yield from _doubts_about_a_hidden_balance(stack, bill, difference)


def _earlier_totals(stack: Stack, bill: PrintedBill) -> set[Fraction | None]:
    """The printed totals of the bills before this one."""
    return {other.amounts.get("total.overall") for other in stack.apart[: stack.apart.index(bill)]}


def _doubts_about_a_hidden_balance(stack: Stack, bill: PrintedBill, difference: Fraction) -> Iterator[_Doubt]:
    """A doubt if a bill's total could include an earlier balance that no column shows."""
    if bill.amount_due_heading:
        yield _Doubt(
            f'"{bill.amount_due_heading}" may include an earlier balance or a payment. Add a column headed '
            f'"Current charges". Only if it has neither, give it the meaning "Total" under columns.',
            {},
        )
    elif difference in _earlier_totals(stack, bill):
        yield _Doubt(
            "A difference equals an earlier bill's total, as a balance carried forward would. Take any such "
            "balance off the total, or give the bill's lines as well.",
            {},
        )
