"""Which bills stand: a cancelled bill, its reversal and its rebill are known for what they are."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from operator import attrgetter

from attrs import evolve

from psc220.case.clock import day_text
from psc220.case.printed import PrintedBill, Stack, Status
from psc220.core.errors import InputError
from psc220.core.exact import fixed
from psc220.core.problems import Problems
from psc220.tools.readers.bills.bill_tables import BillTable
from psc220.tools.readers.bills.blocks import SheetRow
from psc220.tools.readers.bills.sheets import UnusedLedger
from psc220.tools.readers.choosing import words

# "Cancel/rebill" is said of both bills, and "Rebilled" or "Corrected" of either, so those set neither aside.
_CANCELLED = r"(cancell?ed|cancel(?! re ?bill)|cancellation|void(ed)?|reversed|reversal|retracted|superseded)"
_REBILL = r"(re ?bill|replacement|reissue|(corrected|revised) (bill|invoice))"
_DOUBTFUL = rf"\b({_CANCELLED}|re ?bill(ed)?|corrected|revised|reissued?|replaced|estimated?)\b"
_ESTIMATED = r"(e|est|estimated?|estimation)"
_YES = ("yes", "y", "true", "1", "x")


def _row_has_status(table: BillTable, row: SheetRow, pattern: str) -> bool:
    """Whether the row's status begins with a word that matches, or another cell is that word alone."""
    statuses, others = table.texts(row, "status"), table.texts(row, "descriptive")
    return any(re.match(rf"{pattern}\b", words(text)) for text in statuses) or any(
        len(text) > 1 and re.fullmatch(rf"{pattern}( bill| read| reading)?", words(text)) for text in others
    )


def _is_flagged(table: BillTable, row: SheetRow, role: str, pattern: str) -> bool:
    """Whether the row says yes in the column with this role, or has a status that matches the pattern."""
    flag = words(table.text(row, role))
    return flag in _YES or bool(re.fullmatch(pattern, flag)) or _row_has_status(table, row, pattern)


def status_of(table: BillTable, row: SheetRow) -> Status:
    """Whether a row marks its bill as cancelled or as a rebill, or else leaves it as issued."""
    if _is_flagged(table, row, "cancelled", _CANCELLED):
        return "cancelled"
    return "rebill" if _row_has_status(table, row, _REBILL) else "issued"


def is_estimated(table: BillTable, row: SheetRow) -> bool:
    """Whether a row marks its bill's reading as estimated."""
    return _is_flagged(table, row, "estimated", _ESTIMATED)


def notes_of_doubt(table: BillTable, row: SheetRow) -> list[str]:
    """A row's free text that speaks of a cancellation or an estimate.

    psc220 passes it on, and does not act on it.
    """
    return [text for text in table.texts(row, "descriptive", "status") if re.search(_DOUBTFUL, words(text))]


def _amounts_and_kwh(bill: PrintedBill) -> dict[str, Fraction]:
    """A bill's amounts by key, and its kWh under "kwh"."""
    return {**bill.amounts, "kwh": bill.usage.get("kwh", Fraction(0))}


def _reverses(credit: PrintedBill, bill: PrintedBill) -> bool:
    """Whether the row `credit` cancels `bill`, by having each of its amounts with the opposite sign."""
    taken, charged = _amounts_and_kwh(credit), _amounts_and_kwh(bill)
    is_credit = sum(credit.amounts.values()) < 0 if credit.amounts else taken["kwh"] < 0
    same_energy = abs(taken.pop("kwh")) in (0, charged.pop("kwh"))
    return is_credit and same_energy and all(charged.get(key) == -amount for key, amount in taken.items())


def _replaced_bill(pair: Sequence[PrintedBill], cancelled: Sequence[PrintedBill]) -> PrintedBill | None:
    """Which of two bills for the same days was replaced: the one not marked Rebill, or that a cancelled row
    repeats.
    """
    repeated = [_amounts_and_kwh(bill) for bill in cancelled if bill.status == "cancelled"]
    originals = [bill for bill in pair if bill.status != "rebill"]
    if len(originals) == len(pair):
        originals = [bill for bill in pair if _amounts_and_kwh(bill) in repeated]
    return originals[0] if len(originals) == 1 else None


def _with_statuses_settled(bills: list[PrintedBill], ledger: UnusedLedger) -> Iterator[PrintedBill]:
    """Return one period's bills with each marked as cancelled, a rebill or issued, judging by the
    rows that reverse or replace it.
    """
    reasons = {bill: "it is marked as cancelled." for bill in bills if bill.status == "cancelled"}
    unpaired = list(bills)
    for credit in bills:
        if reversed_bill := next((bill for bill in unpaired if _reverses(credit, bill)), None):
            unpaired.remove(reversed_bill)
            reasons |= dict.fromkeys((reversed_bill, credit), "a bill and its reversal cancel out.")
    left = [bill for bill in bills if bill not in reasons]
    if len(left) == 2 and (replaced := _replaced_bill(left, [*reasons])):
        reasons[replaced] = "a rebill for the same days replaces it. Check that it was credited."
    for bill in bills:
        if bill in reasons:
            ledger.add(bill.place, reasons[bill])
        yield evolve(bill, status="cancelled" if bill in reasons else "rebill" if reasons else bill.status)


def with_cancellations_marked(bills: Sequence[PrintedBill], ledger: UnusedLedger) -> list[PrintedBill]:
    """The bills in order of time, with those that another row takes back marked as cancelled."""
    ordered = sorted(bills, key=lambda bill: bill.period.ends)
    periods = groupby(ordered, attrgetter("period"))
    return [bill for _, same in periods for bill in _with_statuses_settled(list(same), ledger)]


def check_last_days_are_not_readings(stack: Stack) -> None:
    """Refuse a file in which most bills share one day with the next, since its last days must be readings."""
    touching = [
        (bill, other)
        for bill, other in stack.clashes.items()
        if bill.period.first_day == other.period.last_day
    ]
    if touching and 2 * len(touching) >= len(stack.standing):
        bill, other = touching[0]
        raise InputError(
            f"{bill.place}: it begins on {day_text(bill.period.first_day)}, which is also in {other.place}. "
            'If each bill ends with the reading that begins the next, head that column "closing_reading".'
        )


def check_totals(stack: Stack) -> None:
    """Refuse two different totals for the same days, since neither can be the figure to compare."""
    problems = Problems()
    for bill, other in stack.repeats.items():
        totals = [same_days.amounts.get("total.overall") for same_days in (bill, other)]
        shown = [fixed(total, 2) for total in totals if total is not None]
        if bill.period == other.period and len({*shown}) == 2:
            problems.append(
                f"{bill.place}: it repeats the days of {other.place} with another total "
                f"({' against '.join(shown)}). If both were charged, run `psc220 audit`. If one replaced the "
                'other, write "Cancelled" beside that other in a column headed Status.'
            )
    problems.refuse()
