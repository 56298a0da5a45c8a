"""The columns of one table of bills: what each holds, as its heading and its cells show."""

import re
from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve, frozen

from psc220.case.arrays.numbers import is_error_cell
from psc220.case.printed import BEFORE_SALES_TAX, UNKNOWN
from psc220.spec.names import plain
from psc220.tools.readers.bills.cells import FigureReader, figure_parts, is_blank
from psc220.tools.readers.bills.headings import (
    OF_A_LINE,
    USAGE,
    ColumnMeaning,
    Vocabulary,
    measure_in,
    says_money,
)
from psc220.tools.readers.bills.sheets import is_date

_ROLES_OF_FIGURES = (
    *USAGE,
    "charge",
    "price",
    "stated",
    "amount",
    "quantity",
    "rate",
    "retracted",
    "multiplier",
)
_DESCRIPTIVE, _UNKNOWN_CHARGE = ColumnMeaning("descriptive"), ColumnMeaning("charge", UNKNOWN)
# A spreadsheet counts days from 1900, and the years since 2009 run from about 40,000.
_SERIAL_DATE = re.compile(r"[45]\d{4}")
# A month's kWh over its kW, at load factors of about 30% to 100%. Over dollars of demand, it is far less.
_USUAL_HOURS_OF_USE = (220, 850)


@frozen
class BillColumn:
    """A column of a table of bills, with its cell in each bill's row, and that cell's value if it has one."""

    index: int
    heading: str
    meaning: ColumnMeaning
    cells: tuple[str, ...] = ()
    values: tuple[Fraction | None, ...] = ()

    @property
    def role(self) -> str:
        """What the column holds, such as "kwh", "from" or "charge"."""
        return self.meaning.role

    @property
    def filled(self) -> list[str]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if not is_blank(cell)]

    @property
    def holds_figures(self) -> bool:
        """Whether psc220 reads it as usage, rates or amounts."""
        return self.role in _ROLES_OF_FIGURES

    @property
    def is_unknown(self) -> bool:
        """Whether it has figures, under a heading that says nothing we know of them."""
        return self.role == "unknown" or self.meaning.key == UNKNOWN

    @property
    def is_unused(self) -> bool:
        """Whether psc220 makes no use of it, although the case does not say to ignore it."""
        return self.is_unknown or self.role == "descriptive"

    def pairs_with(self, other: "BillColumn") -> list[tuple[Fraction, Fraction]]:
        """This column's value and the other's, on each row where both are figures other than zero."""
        return [
            (ours, theirs) for ours, theirs in zip(self.values, other.values, strict=True) if ours and theirs
        ]

    def mostly_equals(self, other: "BillColumn") -> bool:
        """Whether more than half of this column's figures are the other column's on the same row."""
        return 2 * sum(ours == theirs for ours, theirs in self.pairs_with(other)) > sum(
            map(bool, self.values)
        )


def columns_by_heading(headings: Sequence[str], vocabulary: Vocabulary) -> list[BillColumn]:
    """The columns with what their headings alone mean, and with no cells yet."""
    return [BillColumn(index, heading, vocabulary.meaning(heading)) for index, heading in enumerate(headings)]


def with_cells(
    columns: Sequence[BillColumn], rows: Sequence[Sequence[str]], figures: FigureReader
) -> list[BillColumn]:
    """The columns with their cells in these rows, and those cells' values."""
    return [
        evolve(
            column,
            heading=column.heading or f"unheaded column {column.index + 1}",
            cells=(cells := tuple(row[column.index] for row in rows)),
            values=tuple(map(figures.value_if_any, cells)),
        )
        for column in columns
    ]


def columns_with_roles(columns: Sequence[BillColumn], *roles: str) -> list[BillColumn]:
    """The columns that have any of these roles."""
    return [column for column in columns if column.role in roles]


def has_row_for_each_line(
    columns: Sequence[BillColumn], rows: Sequence[Sequence[str]], vocabulary: Vocabulary
) -> bool:
    """Whether a table has a row for each line of a bill, and not one for each bill."""
    names = (row[column.index] for column in columns_with_roles(columns, "line") for row in rows)
    return bool(columns_with_roles(columns, "amount")) and any(
        vocabulary.meaning(name).role == "charge" for name in names
    )


def with_checked_meanings(columns: Sequence[BillColumn], *, has_lines: bool) -> list[BillColumn]:
    """The columns, with each heading's meaning checked against its cells and the other columns."""
    columns = [evolve(column, meaning=_meaning_by_cells(column, has_lines=has_lines)) for column in columns]
    columns = [evolve(column, meaning=_meaning_beside_other_columns(column, columns)) for column in columns]
    return [evolve(column, meaning=_meaning_by_position(column, columns)) for column in columns]


def _is_row_numbers(cells: Sequence[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return len(cells) > 1 and list(cells) in (
        [str(number) for number in range(first, first + len(cells))] for first in (0, 1)
    )


def _meaning_by_cells(column: BillColumn, *, has_lines: bool) -> ColumnMeaning:
    """The meaning of a heading that may mean two things, or that is not known, as its cells show it."""
    role, cells = column.role, column.filled
    if role in OF_A_LINE and not has_lines:
        if role == "amount":
            return evolve(column.meaning, role="charge", key="total.overall")
        if role == "quantity":
            return evolve(column.meaning, role="kwh")
        role = "unknown"
    if role == "unknown":
        if not any(column.values) or _is_row_numbers(cells):
            return _DESCRIPTIVE
        return ColumnMeaning("unknown") if measure_in(column.heading) else _UNKNOWN_CHARGE
    # National Grid's history has the customer's name under "Customer".
    is_a_name = not cells or any(cell[0].isalpha() for cell in cells)
    if plain(column.heading) == "customer" and is_a_name and not any(map(figure_parts, cells)):
        return _DESCRIPTIVE
    if role == "paid" and not any(map(_may_be_a_date, cells)):
        return _DESCRIPTIVE
    return column.meaning


def _may_be_a_date(cell: str) -> bool:
    """Whether a cell is a date or an attempt at one, and not an amount or a word such as Yes."""
    is_attempt = is_error_cell(cell) or (re.search(r"\d", cell) and not figure_parts(cell))
    return bool(is_date(cell) or _SERIAL_DATE.fullmatch(cell) or is_attempt)


def _meaning_beside_other_columns(column: BillColumn, columns: Sequence[BillColumn]) -> ColumnMeaning:
    """The meaning of a supposed charge, unless the other columns show it to be usage, codes or a balance."""
    meaning = column.meaning
    if meaning.is_stated or not (column.role == "charge" or column.is_unknown):
        return meaning
    totals = [other for other in columns if other.meaning.key.startswith("total.") and other is not column]
    if meaning.is_amount_due and any(other.meaning.key == "total.overall" for other in totals):
        is_first_of_its_kind = all(
            other.meaning.is_amount_due and other.index > column.index for other in totals
        )
        return meaning if is_first_of_its_kind else _DESCRIPTIVE
    if any("$" in cell for cell in (column.heading, *column.cells)):
        return meaning
    if meaning.key.startswith("surcharge.") and _holds_codes(column, totals):
        return _DESCRIPTIVE
    if meaning.key.startswith("surcharge.") and _repeats_whole_numbers(column):
        return _meaning_by_totals(column, columns, totals)
    for usage in columns_with_roles(columns, "kw", "billed_kw", "kwh"):
        if column.mostly_equals(usage):
            return _DESCRIPTIVE if column.values == usage.values else ColumnMeaning("unknown")
    if (
        meaning.key == "delivery.demand"
        and not says_money(column.heading)
        and looks_like_peaks(column, columns)
    ):
        return _UNKNOWN_CHARGE
    return meaning


def looks_like_peaks(column: BillColumn, columns: Sequence[BillColumn]) -> bool:
    """Whether a table has no column of kW, and these figures are of the size that its kWh would suggest."""
    fewest, most = _USUAL_HOURS_OF_USE
    hours = [
        kwh / kw for energy in columns_with_roles(columns, "kwh") for kwh, kw in energy.pairs_with(column)
    ]
    is_usual = 2 * sum(fewest <= count <= most for count in hours) > len(hours)
    return is_usual and not columns_with_roles(columns, "kw", "billed_kw")


def _holds_codes(column: BillColumn, totals: Sequence[BillColumn]) -> bool:
    """Whether a column has words, or whole numbers that have leading zeros or exceed the total."""
    cells = column.filled
    if not cells or any(map(is_error_cell, cells)):
        return False
    if not all(cell.isdigit() and cell.strip("0") for cell in cells):
        return not any(map(figure_parts, cells)) and all(
            cell[0].isalnum() and "." not in cell for cell in cells
        )
    over_total = [code > abs(total) for other in totals for code, total in column.pairs_with(other)]
    return any(cell.startswith("0") for cell in cells) or (any(over_total) and all(over_total))


def _repeats_whole_numbers(column: BillColumn) -> bool:
    """Whether a column has only a few whole numbers, over and over, as codes do and a fixed charge may."""
    cells = column.filled
    is_whole = all(cell.isdigit() and cell.strip("0") for cell in cells)
    return is_whole and len(cells) > 1 and 2 * len(set(cells)) <= len(cells) + 1


def _meaning_by_totals(
    column: BillColumn, columns: Sequence[BillColumn], totals: Sequence[BillColumn]
) -> ColumnMeaning:
    """Decide whether a column of repeated whole numbers is a charge (most totals include it), codes
    (most add up without it) or unknown.
    """
    others = [
        other
        for other in columns_with_roles(columns, "charge")
        if other is not column and other not in totals
    ]
    others = [other for other in others if not other.is_unknown]
    for total in totals:
        rows = [row for row, amount in enumerate(total.values) if amount and column.values[row]]
        left = [(total.values[row] or 0) - sum(other.values[row] or 0 for other in others) for row in rows]
        if 2 * sum(rest == column.values[row] for row, rest in zip(rows, left, strict=True)) > len(rows):
            return column.meaning
        if 2 * left.count(0) > len(rows):
            return _DESCRIPTIVE
    return _UNKNOWN_CHARGE


def _is_before_sales_tax(column: BillColumn, columns: Sequence[BillColumn]) -> bool:
    """Whether it is a Bill Amount or a Subtotal just ahead of sales tax, or beside a total with tax."""
    could_be_either = plain(column.heading) in ("billamount", "subtotal")
    if not could_be_either or column.meaning.key not in ("total.overall", UNKNOWN):
        return False
    charges = [other for other in columns_with_roles(columns, "charge") if other is not column]
    following = next((other.meaning.key for other in charges if other.index > column.index), "")
    has_taxed_twin = any(
        other.meaning.key == "total.overall" and "tax" in plain(other.heading) for other in charges
    )
    return following == "tax.sales" or has_taxed_twin


def _meaning_by_position(column: BillColumn, columns: Sequence[BillColumn]) -> ColumnMeaning:
    """A column's meaning, corrected by where it stands: a second Tariff Surcharge is on supply, and
    a total ahead of sales tax excludes it.
    """
    meaning = column.meaning
    if meaning.key == "tax.delivery" and any(other.meaning == meaning for other in columns[: column.index]):
        return evolve(meaning, key="tax.commodity")
    return evolve(meaning, key=BEFORE_SALES_TAX) if _is_before_sales_tax(column, columns) else meaning
