"""The amounts of a stack of bills, as figures to set beside ours."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import takewhile

from attrs import frozen

from psc220.case.printed import BEFORE_SALES_TAX, OTHER, UNKNOWN, PrintedBill, PrintedLine, Stack, Unused
from psc220.core.exact import total_of
from psc220.core.months import Month
from psc220.tools.readers.bills.sheets import UnusedLedger

_SECTIONS = ("total.delivery", "total.supply", "total.other")
_CREDIT = "delivery.paperless_credit"
_LINE = re.compile(r"(delivery|supply|surcharge|tax|(partial_)?total)\.\w+(?<!_kw)(?<!_kwh)(?<!_month)")


@frozen(kw_only=True)
class Reported:
    """One figure from the user's file, under our `key` and the file's `name`. A blank has no `value`.

    `last_digit` is what 1 in its last printed place is worth: nothing, for an exact ratio. `parts` counts the
    amounts, each rounded by itself, that were added to give it. A blank `is_nothing` if its bill adds up.
    """

    place: str
    month: Month
    key: str
    name: str
    value: Fraction | None
    last_digit: Fraction = Fraction(0)
    parts: int = 1
    is_nothing: bool = False
    unit: str = ""
    start: int | None = None
    # The bill's days, which tell apart two bills of one month.
    first_day: date | None = None
    until: date | None = None

    @property
    def is_a_line(self) -> bool:
        """Whether it is a line or a total of a bill, in dollars, and not a quantity."""
        return bool(_LINE.fullmatch(self.key))

    def is_in(self, unit: str) -> bool:
        """Whether the figure names this unit, or names none.

        A pure number may have any unit but a percentage.
        """
        given = re.sub(r"usd|dollars?", "$", self.unit.lower()).replace(" per ", "/").replace(" ", "")
        return given in ("", unit.lower()) or (unit == "1" and given not in ("%", "percent"))


def _sum_of_lines(lines: Sequence[PrintedLine], *keys: str) -> Fraction:
    """The total of the lines that have these keys, or of all the lines if no key is given."""
    return total_of(line.amount for line in lines if line.amount and (line.key in keys or not keys))


def _charge_lines(lines: Sequence[PrintedLine]) -> list[PrintedLine]:
    """The lines that have an amount and are not totals."""
    return [line for line in lines if line.amount and not line.key.startswith("total.")]


def adds_up(bill: PrintedBill) -> bool:
    """Whether a bill's lines come to its total, so that none is left out."""
    charges, total = _charge_lines(bill.lines), _overall_total(bill)
    rounding = sum(line.last_digit / 2 for line in charges if line.last_digit == 1)
    return total is not None and abs(_sum_of_lines(charges) - total) <= rounding


def charged(bill: PrintedBill) -> Fraction:
    """What a bill comes to, without any charge that lies outside the tariff."""
    total = _overall_total(bill)
    if total is None and BEFORE_SALES_TAX in bill.amounts:
        total = bill.amounts[BEFORE_SALES_TAX] + _sum_of_lines(bill.lines, "tax.sales")
    return (_sum_of_lines(_charge_lines(bill.lines)) if total is None else total) - _sum_of_lines(
        bill.lines, OTHER
    )


def _overall_total(bill: PrintedBill) -> Fraction | None:
    """The bill's printed total.

    If an itemised bill has none, the sum of its sections and of any later lines.
    """
    closing = [position for position, line in enumerate(bill.lines) if line.key in _SECTIONS]
    if "total.overall" in bill.amounts or not (bill.is_itemised and closing):
        return bill.amounts.get("total.overall")
    after = _charge_lines(bill.lines[closing[-1] :])
    return _sum_of_lines(bill.lines, *_SECTIONS) + _sum_of_lines(after)


def _amounts_with_comparable_totals(bill: PrintedBill) -> dict[str, Fraction]:
    """A bill's amounts by key, with each total adjusted to cover the same lines as psc220's does.

    A section of the Company's bill has its own sales tax, and leaves the paperless credit to a later one.
    """
    amounts, opening = dict(bill.amounts), 0
    if (total := _overall_total(bill)) is not None:
        amounts["total.overall"] = total
    for key in amounts.keys() & {"total.overall", BEFORE_SALES_TAX}:
        amounts[key] -= amounts.get(OTHER, 0)
    for position, line in enumerate(bill.lines):
        if line.key in _SECTIONS and line.amount is not None:
            within, opening = _charge_lines(bill.lines[opening:position]), position
            if line.key == "total.other" and line.amount == _sum_of_lines(within):
                amounts.pop(line.key, None)  # We have no such section, so its own lines are its check.
            elif line.key != "total.other" and within:
                amounts[line.key] -= _sum_of_lines(within, "tax.sales", OTHER, _CREDIT)
                amounts[line.key] += _sum_of_lines(bill.lines, _CREDIT) if line.key == "total.delivery" else 0
    return amounts


def _reported_figures(bill: PrintedBill) -> Iterator[Reported]:
    """A figure to compare for each line and total of a bill. Lines with one key are added together."""
    by_key: dict[str, list[PrintedLine]] = {}
    for line in bill.lines:
        if line.key != OTHER and (line.amount or line.key != UNKNOWN):
            by_key.setdefault(line.name.lower() if line.key == UNKNOWN else line.key, []).append(line)
    amounts = _amounts_with_comparable_totals(bill)
    if "total.overall" in amounts and "total.overall" not in by_key:
        by_key["total.overall"] = [next(line for line in bill.lines if line.key in _SECTIONS)]
    for key, lines in by_key.items():
        first = lines[0]
        if key in amounts or key != "total.other":
            yield Reported(
                place=first.place,
                month=bill.period.month,
                key=key,
                name=first.name if first.key == UNKNOWN else first.name.lower() if first.key == key else key,
                value=_sum_of_lines(lines) if first.key == UNKNOWN else amounts.get(key),
                last_digit=first.last_digit,
                parts=max(sum(bool(line.amount) for line in lines), 1),
                is_nothing=key not in amounts and first.key != UNKNOWN and adds_up(bill),
                first_day=bill.period.first_day,
                until=bill.period.last_day,
            )


def figures_to_compare(stack: Stack) -> tuple[list[Reported], list[Unused]]:
    """The amounts of the bills that stand, and a note of any earlier rows that give only their usage."""
    earlier, ledger = list(takewhile(lambda bill: bill.is_only_usage, stack.apart)), UnusedLedger()
    for bill in earlier:
        ledger.add(bill.place, "there is no amount to compare. psc220 uses the kW only as an earlier peak.")
    return [figure for bill in stack.apart[len(earlier) :] for figure in _reported_figures(bill)], list(
        ledger
    )
