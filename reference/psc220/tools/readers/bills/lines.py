"""The figures of one bill, from its one row or from a row for each of its lines."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from attrs import evolve

from psc220.case.arrays.numbers import is_error_cell
from psc220.case.clock import Period
from psc220.case.printed import OTHER, UNKNOWN, PrintedBill, PrintedLine
from psc220.core.errors import InputError, located
from psc220.core.exact import rounded
from psc220.core.problems import Problems
from psc220.spec.surcharges import known_surcharges
from psc220.tools.readers.bills.bill_tables import IGNORED, BillTable
from psc220.tools.readers.bills.blocks import SheetRow
from psc220.tools.readers.bills.cells import FigureReader, figure_parts, is_blank
from psc220.tools.readers.bills.columns import BillColumn
from psc220.tools.readers.bills.headings import OF_A_LINE, UNITS, USAGE, ColumnMeaning
from psc220.tools.readers.bills.rows import NO_BILL
from psc220.tools.readers.bills.sheets import UnusedLedger
from psc220.tools.readers.bills.standing import is_estimated, status_of
from psc220.tools.readers.choosing import words

# A tax "factor" up to this includes the bill itself, as 1.08 does. One above it is a percentage.
_HIGHEST_FACTOR = Fraction(6, 5)
# Beyond so many places, the digits of an amount are a spreadsheet's noise.
_PLACES = 8


def _units_of_rate(key: str) -> list[str]:
    """The units in which a line's rate may be given: per kWh, kW or RkVA, or as a percentage."""
    if key.startswith("tax.") or key.endswith("_rate"):
        return ["%"]
    name, _, stated_unit = key.removeprefix("surcharge.").partition(" ")
    if known := known_surcharges().get(name):
        return [unit.removeprefix("usd_per_") for unit in ([stated_unit] if stated_unit else known.units)]
    return ["kwh"] if key == "supply.energy" else ["kwh", "kw", "rkva"]


class BillReader:
    """Reads one bill from its row or rows. It uses each cell, or refuses it at its place."""

    def __init__(self, table: BillTable, ledger: UnusedLedger) -> None:
        """Start with no figures, for one bill of this table."""
        self._table, self._ledger = table, ledger
        # By role, and then by the key of a rate.
        self._values: defaultdict[str, dict[str, Fraction | None]] = defaultdict(dict)
        self._lines: list[PrintedLine] = []
        self._amount_due_heading = ""

    def read(self, rows: Sequence[SheetRow], period: Period) -> PrintedBill:
        """The bill that these rows give, with its usage, rates and lines."""
        table, problems, section = self._table, Problems(), ""
        for column in table.columns:
            if column.holds_figures and column.role not in OF_A_LINE:
                with problems.gathered():
                    self._read_column(column, rows)
        for row in rows if table.is_itemised else ():
            with problems.gathered(f'{row.place} ("{table.text(row, "line")}")'):
                section = self._read_line_row(row, rows, table.text(row, "section") or section)
        problems.refuse()
        return PrintedBill(
            place=rows[0].place,
            period=period,
            account=rows[0].account,
            status="cancelled" if self._is_retracted(rows[0].place) else status_of(table, rows[0]),
            is_estimated=any(is_estimated(table, row) for row in rows),
            is_itemised=table.is_itemised,
            multiplier=self._figure_for_role("multiplier"),
            usage={role: figure for role in USAGE if (figure := self._figure_for_role(role)) is not None},
            rates=self._values["stated"],
            prices={**self._values["price"], **dict(self._printed_rates())},
            lines=tuple(self._lines),
            unused_figures=dict(self._unused_figures(rows)),
            amount_due_heading=self._amount_due_heading,
        )

    def _unused_figures(self, rows: Sequence[SheetRow]) -> Iterator[tuple[str, Fraction | None]]:
        """The heading of each unused column with its figure on this bill, or with None for an error cell."""
        for column, row in product(self._table.columns, rows):
            if column.is_unused and is_error_cell(row.cells[column.index]):
                yield column.heading, None
            elif column.is_unused and (value := self._table.figures.value_if_any(row.cells[column.index])):
                yield column.heading, value

    def _figure_for_role(self, role: str) -> Fraction | None:
        """The figure read so far for a role such as "kwh" or "multiplier", if there is one."""
        return self._values[role].get("")

    def _cell_value(self, text: str, meaning: ColumnMeaning, row: SheetRow) -> Fraction | None:
        """A cell's usage, amount or rate in our units, as its column's meaning says to read it."""
        figures, role = self._table.figures, meaning.role
        if meaning.key == UNKNOWN and role == "charge":  # It may mix words with its figures.
            return figures.value(text, UNITS) if figure_parts(text) else None
        if role == "kwh":
            return figures.value(text, ["kwh"], self._kwh_per_unit_of_row(row) or meaning.scale)
        if role in USAGE:
            return figures.value(text, [USAGE[role]], meaning.scale)
        if role not in ("price", "stated"):
            amount = figures.value(text, ["$"], meaning.scale)
            return amount and rounded(amount, _PLACES)
        rate = figures.value(text, ["$", *_units_of_rate(meaning.key)], meaning.scale)
        if rate and meaning.unit == "factor" and meaning.key == "tax.sales" and rate >= 1:
            return rate - 1 if rate <= _HIGHEST_FACTOR else rate / 100
        return rate

    def _kwh_per_unit_of_row(self, row: SheetRow) -> Fraction | None:
        """How many kWh one of the row's own unit is, if the table has a column of units."""
        if self._table.is_itemised or not (unit := self._table.text(row, "unit")):
            return None
        held, scale = UNITS.get(words(unit.lower()).partition(" ")[0], ("", None))
        if held != "kwh":
            raise InputError(f'the row says that it is in "{unit}". Give electricity in kWh or MWh.')
        return scale

    def _read_column(self, column: BillColumn, rows: Sequence[SheetRow]) -> None:
        """Record a column's figure for this bill.

        If the bill has several rows, any that fill it must agree.
        """
        meaning, places = column.meaning, dict[Fraction, str]()
        for row in rows:
            with located(f"{row.place}: {column.role if column.role in USAGE else column.heading}"):
                if (value := self._cell_value(row.cells[column.index], meaning, row)) is not None:
                    places.setdefault(value, row.place)
        if len(places) > 1 and meaning.key != UNKNOWN:
            first, second, *_ = places.values()
            raise InputError(
                f'{second}: "{column.heading}" differs from {first}, which is of the same bill. Correct one.'
            )
        value = max(places, key=abs, default=None)
        if meaning.is_amount_due:
            self._amount_due_heading = column.heading
        if meaning.role == "charge":
            self._lines.append(
                PrintedLine(place=rows[0].place, name=column.heading, key=meaning.key, amount=value)
            )
        else:
            self._values[meaning.role][meaning.key] = value

    def _read_line_row(self, row: SheetRow, rows: Sequence[SheetRow], section: str) -> str:
        """Read one of an itemised bill's `rows`, and return the section of the rows that follow it."""
        name = self._table.text(row, "line")
        meaning = self._table.vocabulary.meaning(name)
        figures = [text for role in ("quantity", "rate", "amount") for text in self._table.texts(row, role)]
        is_a_line = meaning.role == "charge" and not meaning.key.startswith("total.")
        if not figures and not is_a_line and _section_named(name or section):
            return name or section
        if not figures and meaning.role != "charge":
            if not any(
                self._table.texts(row, role) for role in USAGE
            ):  # An earlier bill may give only its kW.
                self._ledger.add(row.place, NO_BILL)
        elif meaning.role == "ignore":
            self._ledger.add(row.place, IGNORED)
        elif meaning.is_amount_due and self._has_another_total(rows):
            self._ledger.add(
                row.place, "an amount due may include a balance, so the bill's own total is read."
            )
        elif meaning.role in (*USAGE, "multiplier", "stated", "price"):
            value = self._cell_value(figures[0], meaning, row)
            if self._values[meaning.role].get(meaning.key) not in (None, value):
                raise InputError(f'"{name}" is given twice for one bill, with two values. Correct one.')
            self._values[meaning.role][meaning.key] = value
        else:
            self._lines.append(self._printed_line(row, name, self._line_key(row, meaning, section)))
            self._amount_due_heading = name if meaning.is_amount_due else self._amount_due_heading
        return section

    def _has_another_total(self, rows: Sequence[SheetRow]) -> bool:
        """Whether one of an itemised bill's rows gives the total of its own charges."""
        meanings = (self._table.vocabulary.meaning(self._table.text(row, "line")) for row in rows)
        return any(meaning.key == "total.overall" and not meaning.is_amount_due for meaning in meanings)

    def _line_key(self, row: SheetRow, meaning: ColumnMeaning, section: str) -> str:
        """The key of an itemised bill's line.

        That of a Tariff Surcharge or a bare total depends on its section.
        """
        name, part = words(self._table.text(row, "line")), _section_named(section)
        key = meaning.key if meaning.role == "charge" else UNKNOWN
        is_repeat = any(line.key == key for line in self._lines)
        if key == "tax.delivery" and (part == "supply" or (is_repeat and not part)):
            return "tax.commodity"
        if part and (name == "subtotal" or (name == "total" and self._table.text(row, "section"))):
            return f"total.{part}"
        if is_repeat and key.startswith("total."):
            raise InputError("the bill has this total already. Remove one, or give each bill its dates.")
        return key

    def _printed_line(self, row: SheetRow, name: str, key: str) -> PrintedLine:
        """One line of an itemised bill, with the amount, rate and quantity in its row."""
        table = self._table
        [amounts] = table.having("amount")
        amount = self._cell_value(row.cells[amounts.index], amounts.meaning, row)
        if amount and key == OTHER:  # The case may say that it is a payment, which is taken off.
            amount *= table.vocabulary.meaning(name).scale
        line = PrintedLine(place=row.place, name=name or "a line with no name", key=key, amount=amount)
        if key in (UNKNOWN, OTHER, "delivery.customer") or key.startswith("total."):
            return line
        percentage = re.search(r"\d[\d.]* ?%$", name)
        rate = (
            FigureReader([percentage[0]], table.options).value(percentage[0], ["%"]) if percentage else None
        )
        for column in table.having("rate"):
            if not is_blank(text := row.cells[column.index]):
                rate = self._cell_value(text, evolve(column.meaning, role="price", key=key), row)
        return evolve(
            line,
            rate=rate,
            quantity=table.figures.value(table.text(row, "quantity"), ["$", *_units_of_rate(key)]),
        )

    def _printed_rates(self) -> Iterator[tuple[str, Fraction]]:
        """Each line's key with its printed rate.

        Two rates on parts of the bill's kWh are weighted by those kWh.
        """
        priced: dict[str, list[tuple[Fraction, Fraction]]] = {}
        for line in self._lines:
            if line.rate is not None:
                priced.setdefault(line.key, []).append((line.rate, line.quantity or Fraction(0)))
        for key, parts in priced.items():
            rates, quantities = zip(*parts, strict=True)
            if len(set(rates)) == 1:
                yield key, rates[0]
            elif _units_of_rate(key) == ["kwh"] and min(quantities) > 0:
                yield key, sum(rate * kwh for rate, kwh in parts) / sum(quantities)

    def _is_retracted(self, place: str) -> bool:
        """Whether the bill's whole amount was retracted, which is how National Grid cancels one."""
        if not (retracted := self._figure_for_role("retracted")):
            return False
        if any(line.key.startswith("total.") and line.amount == abs(retracted) for line in self._lines):
            return True
        reason = "the retracted amount is not the whole bill's, so what was charged is not known."
        self._ledger.add(place, reason, is_unread=True)
        return False


def _section_named(section: str) -> str:
    """The section that a title names: "delivery", "supply" or "other". It is empty if there is none."""
    return next((word for word in ("delivery", "supply", "other") if word in section.lower()), "")


def starts_another_bill(table: BillTable, rows: Sequence[SheetRow], row: SheetRow) -> bool:
    """Whether a row with the same days as an itemised bill's `rows` is the first line of a second bill."""
    lines = [earlier for earlier in rows if table.texts(earlier, "amount", "quantity")]
    names = [table.text(earlier, "line") for earlier in lines]
    if len({*names}) < 2 or table.text(row, "line") != names[0]:
        return False
    is_closed = table.vocabulary.meaning(names[-1]).key.startswith("total.")
    return is_closed or table.text(row, "amount") == table.text(lines[0], "amount")
