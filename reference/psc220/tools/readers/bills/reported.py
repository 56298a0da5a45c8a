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
from psc220.tools.readers.bills.sheets import Ledger

_SECTIONS = ("total.delivery", "total.supply", "total.other")
_CREDIT = "delivery.paperless_credit"
_LINE = re.compile(r"(delivery|supply|surcharge|tax|(partial_)?total)\.\w+(?<!_kw)(?<!_kwh)(?<!_month)")


@frozen(kw_only=True)
class Reported:
    """One figure of theirs, or one interval of one, under our `key` and their `name`. A blank has no `value`.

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
        return bool(_LINE.fullmatch(self.key))

    def is_in(self, unit: str) -> bool:
        """Whether it names this unit, or none. A pure number's may have any name but a share's."""
        given = re.sub(r"usd|dollars?", "$", self.unit.lower()).replace(" per ", "/").replace(" ", "")
        return given in ("", unit.lower()) or (unit == "1" and given not in ("%", "percent"))


def _sum(lines: Sequence[PrintedLine], *keys: str) -> Fraction:
    """Of the lines with these keys or, with none given, of all."""
    return total_of(line.amount for line in lines if line.amount and (line.key in keys or not keys))


def _charges(lines: Sequence[PrintedLine]) -> list[PrintedLine]:
    return [line for line in lines if line.amount and not line.key.startswith("total.")]


def adds_up(bill: PrintedBill) -> bool:
    """Whether a bill's lines come to its total, so that none is left out."""
    charges, total = _charges(bill.lines), _whole_total(bill)
    rounding = sum(line.last_digit / 2 for line in charges if line.last_digit == 1)
    return total is not None and abs(_sum(charges) - total) <= rounding


def charged(bill: PrintedBill) -> Fraction:
    """What a bill comes to, without any charge that lies outside the tariff."""
    total = _whole_total(bill)
    if total is None and BEFORE_SALES_TAX in bill.amounts:
        total = bill.amounts[BEFORE_SALES_TAX] + _sum(bill.lines, "tax.sales")
    return (_sum(_charges(bill.lines)) if total is None else total) - _sum(bill.lines, OTHER)


def _whole_total(bill: PrintedBill) -> Fraction | None:
    """Its own or, on an itemised bill, that of its sections and of any lines after the last."""
    closing = [position for position, line in enumerate(bill.lines) if line.key in _SECTIONS]
    if "total.overall" in bill.amounts or not (bill.is_itemised and closing):
        return bill.amounts.get("total.overall")
    after = _charges(bill.lines[closing[-1] :])
    return _sum(bill.lines, *_SECTIONS) + _sum(after)


def _as_ours(bill: PrintedBill) -> dict[str, Fraction]:
    """The amounts by key, with each total made to cover the lines that ours does.

    A section of the Company's bill has its own sales tax, and leaves the paperless credit to a later one.
    """
    amounts, opening = dict(bill.amounts), 0
    if (total := _whole_total(bill)) is not None:
        amounts["total.overall"] = total
    for key in amounts.keys() & {"total.overall", BEFORE_SALES_TAX}:
        amounts[key] -= amounts.get(OTHER, 0)
    for position, line in enumerate(bill.lines):
        if line.key in _SECTIONS and line.amount is not None:
            within, opening = _charges(bill.lines[opening:position]), position
            if line.key == "total.other" and line.amount == _sum(within):
                amounts.pop(line.key, None)  # We have no such section, so its own lines are its check.
            elif line.key != "total.other" and within:
                amounts[line.key] -= _sum(within, "tax.sales", OTHER, _CREDIT)
                amounts[line.key] += _sum(bill.lines, _CREDIT) if line.key == "total.delivery" else 0
    return amounts


def _figures(bill: PrintedBill) -> Iterator[Reported]:
    by_key: dict[str, list[PrintedLine]] = {}
    for line in bill.lines:
        if line.key != OTHER and (line.amount or line.key != UNKNOWN):
            by_key.setdefault(line.name.lower() if line.key == UNKNOWN else line.key, []).append(line)
    amounts = _as_ours(bill)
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
                value=_sum(lines) if first.key == UNKNOWN else amounts.get(key),
                last_digit=first.last_digit,
                parts=max(sum(bool(line.amount) for line in lines), 1),
                is_nothing=key not in amounts and first.key != UNKNOWN and adds_up(bill),
                first_day=bill.period.first_day,
                until=bill.period.last_day,
            )


def figures_on(stack: Stack) -> tuple[list[Reported], list[Unused]]:
    """The amounts of the bills that stand, and the rows ahead of them that give only their usage."""
    earlier, ledger = list(takewhile(lambda bill: bill.is_only_usage, stack.apart)), Ledger()
    for bill in earlier:
        ledger.add(bill.place, "there is no amount to compare. psc220 uses the kW only as an earlier peak.")
    return [figure for bill in stack.apart[len(earlier) :] for figure in _figures(bill)], list(ledger)
