"""Which rows of a block are bills. Each other row is listed, as unread if it may hold a bill or an amount."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.numbers import is_error_cell
from psc220.case.arrays.stamps import date_or_time_kind
from psc220.core.errors import InputError
from psc220.tools.readers.bills.blocks import HeadedRows, SheetRow
from psc220.tools.readers.bills.cells import FigureReader, figure_parts
from psc220.tools.readers.bills.columns import columns_by_heading, has_row_for_each_line
from psc220.tools.readers.bills.headings import DATES, OF_A_LINE, UNITS, USAGE, Vocabulary
from psc220.tools.readers.bills.sheets import UnusedLedger, count_dates_and_figures, dates_of_period, is_date
from psc220.tools.readers.choosing import words

NO_BILL = "this is a title, a note or a total, and not a bill."

_SUMMARY = re.compile(
    r"((grand|annual|yearly|year|ytd|fy ?\d*|q\d|\d+|months?|monthly|account|period|all|for|bills|to|date) )*"
    r"((sub ?)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|ytd|count)"
    r"( (for|of|fy ?\d*|\d+|year|months?|all|bills|to|date))*"
)
_MONEY = re.compile(r"\$|\d\.\d\d$")


def list_unheaded_rows(rows: Iterable[SheetRow], ledger: UnusedLedger, *, are_titles: bool = False) -> None:
    """List rows that lie under no known headings in the ledger, as unread if they may hold a bill.

    A title may well have one date and one plain number.
    """
    for row in rows:
        cells = [cell.lstrip("# ") for cell in row.cells]
        dates, figures = count_dates_and_figures(cells)
        figures += sum(map(is_error_cell, row.cells))
        has_money = any(figure_parts(cell) and _MONEY.search(cell) for cell in cells)
        if figures > 2 or (dates and figures and (dates + figures > 2 or has_money or not are_titles)):
            reason = "there are figures under no known headings. Head them, or remove them."
            ledger.add(row.place, reason, is_unread=True)
        else:
            ledger.add(row.place, NO_BILL)


class BillRowFinder:
    """Tells the bills under one line of headings from the titles, notes and totals among them."""

    def __init__(self, block: HeadedRows, vocabulary: Vocabulary, options: Conventions) -> None:
        """Note which columns of the block hold dates, usage, figures and a bill's lines."""
        self._rows, self._vocabulary, self._options = block.rows, vocabulary, options
        columns = columns_by_heading(block.headings, vocabulary)
        self._dates = [column.index for column in columns if column.role in DATES]
        self._usage = [column.index for column in columns if column.role in USAGE]
        self._figures = [column.index for column in columns if column.holds_figures]
        self._of_the_bill = [column.index for column in columns if column.role not in OF_A_LINE]
        self._of_a_line: dict[str, int] = {}
        if has_row_for_each_line(columns, [row.cells for row in block.rows], vocabulary):
            self._of_a_line = {column.role: column.index for column in columns if column.role in OF_A_LINE}

    def bills(self, ledger: UnusedLedger) -> list[SheetRow]:
        """The rows that are bills or lines of bills. Every other row is listed in the ledger."""
        bills: list[SheetRow] = []
        for position, row in enumerate(self._rows):
            has_figures = any(re.match(r"[-($ ]*\.?\d", cell) and not is_date(cell) for cell in row.cells)
            has_errors = any(map(is_error_cell, _cells_at(row, self._figures)))
            if self._is_comment(row):
                list_unheaded_rows([row], ledger, are_titles=True)
            elif self._is_dated(row) or any(map(is_error_cell, _cells_at(row, self._dates))):
                bills.append(row)
            elif self._is_other_headings(row):
                list_unheaded_rows(self._rows[position:], ledger)
                break
            elif bills and self._is_a_further_line(row, bills):
                bills.append(self._with_blanks_from_above(row, bills[-1]))
            elif (
                not (has_figures or has_errors) or self._is_summary(row) or self._sums_its_columns(row, bills)
            ):
                ledger.add(row.place, NO_BILL)
            elif has_errors or sum(bool(figure_parts(cell)) for cell in _cells_at(row, self._usage)) > 1:
                bills.append(row)  # It may be a bill, so its dates or its errors will be refused.
            elif any(re.search(r"\d", cell) for cell in _cells_at(row, self._figures)):
                reason = "there are figures, but no bill's dates. Give the dates, or remove what is no bill."
                ledger.add(row.place, reason, is_unread=True)
            else:
                list_unheaded_rows([row], ledger)
        return bills

    def _is_dated(self, row: SheetRow) -> bool:
        """Whether the row has a date, a month or a period in a column of dates."""
        return any(
            is_date(cell) or date_or_time_kind(cell) == "date" or dates_of_period(cell)
            for cell in _cells_at(row, self._dates)
        )

    def _is_comment(self, row: SheetRow) -> bool:
        """Whether the row begins with # as a comment does, and is no dated bill or error cell."""
        is_marked = row.cells[0].startswith("#") and not is_error_cell(row.cells[0])
        return is_marked and (0 in self._dates or not self._is_dated(row))

    def _is_other_headings(self, row: SheetRow) -> bool:
        """Whether a row of words fills the columns of the dates and the figures, as headings would."""
        cells = _cells_at(row, [*self._dates, *self._figures])
        return len(cells) > 2 and all(
            re.search("[a-zA-Z]", cell) and not figure_parts(cell) for cell in cells
        )

    def _is_summary(self, row: SheetRow) -> bool:
        """Whether the row is labelled as a total, an average or the like."""
        return any(_SUMMARY.fullmatch(words(cell)) for cell in [*filter(None, row.cells)][:2])

    def _is_sum_of(self, total: str, cells: Sequence[str]) -> bool:
        """Whether one cell is the sum of two or more others, to within 1."""
        try:
            figures = FigureReader([total, *cells], self._options)
            values = [figures.value(cell, UNITS) or Fraction(0) for cell in (total, *cells)]
        except InputError:
            return False
        return len(cells) > 1 and abs(sum(values[1:]) - values[0]) < 1

    def _sums_its_columns(self, row: SheetRow, bills: Sequence[SheetRow]) -> bool:
        """Whether each figure in the row is the sum of the bills above it, as in a total with no label."""
        filled = [index for index in self._figures if row.cells[index]]
        sums = (self._is_sum_of(row.cells[index], [bill.cells[index] for bill in bills]) for index in filled)
        return bool(filled) and all(sums)

    def _is_a_further_line(self, row: SheetRow, before: Sequence[SheetRow]) -> bool:
        """Whether a row with no dates is a line of the itemised bill above, and no total of all bills."""
        if not any(_cells_at(row, self._of_a_line.values())) or any(_cells_at(row, self._dates)):
            return False
        itemised = [earlier for earlier in before if any(_cells_at(earlier, self._of_a_line.values()))]
        dates = {tuple(_cells_at(earlier, self._dates)) for earlier in itemised}
        if not self._is_summary(row) or len(dates) == 1:
            return True
        name, amount = self._of_a_line["line"], self._of_a_line["amount"]
        keyed = [
            (self._vocabulary.meaning(earlier.cells[name]).key, earlier.cells[amount]) for earlier in before
        ]
        lines = [cell for key, cell in keyed if not key.startswith("total.")]
        totals = [cell for key, cell in keyed if key == "total.overall"]
        return not any(self._is_sum_of(row.cells[amount], cells) for cells in (lines, totals))

    def _with_blanks_from_above(self, row: SheetRow, above: SheetRow) -> SheetRow:
        """A further line of a bill, with its blank dates, usage and so on copied from the row above."""
        cells = list(row.cells)
        for index in self._of_the_bill:
            cells[index] = cells[index] or above.cells[index]
        return evolve(row, cells=tuple(cells))


def _cells_at(row: SheetRow, indices: Iterable[int]) -> list[str]:
    """The row's cells in these columns."""
    return [row.cells[index] for index in indices]
