"""Which rows of a block are bills. Each other row is listed, as unread if it may hold a bill or an amount."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.numbers import is_error_cell
from psc220.case.arrays.stamps import kind_of
from psc220.core.errors import InputError
from psc220.tools.readers.bills.blocks import Block, Row
from psc220.tools.readers.bills.cells import Figures, written
from psc220.tools.readers.bills.columns import columns_by_heading, has_row_for_each_line
from psc220.tools.readers.bills.headings import DATES, OF_A_LINE, UNITS, USAGE, Vocabulary
from psc220.tools.readers.bills.sheets import Ledger, dates_and_figures, halves, is_date
from psc220.tools.readers.choosing import words

NO_BILL = "this is a title, a note or a total, and not a bill."

_SUMMARY = re.compile(
    r"((grand|annual|yearly|year|ytd|fy ?\d*|q\d|\d+|months?|monthly|account|period|all|for|bills|to|date) )*"
    r"((sub ?)?totals?|sum|average|avg|mean|max(imum)?|min(imum)?|ytd|count)"
    r"( (for|of|fy ?\d*|\d+|year|months?|all|bills|to|date))*"
)
_MONEY = re.compile(r"\$|\d\.\d\d$")


def list_outside(rows: Iterable[Row], ledger: Ledger, *, are_titles: bool = False) -> None:
    """List rows that lie under no known headings. A title may well have one date and one plain number."""
    for row in rows:
        cells = [cell.lstrip("# ") for cell in row.cells]
        dates, figures = dates_and_figures(cells)
        figures += sum(map(is_error_cell, row.cells))
        has_money = any(written(cell) and _MONEY.search(cell) for cell in cells)
        if figures > 2 or (dates and figures and (dates + figures > 2 or has_money or not are_titles)):
            reason = "there are figures under no known headings. Head them, or remove them."
            ledger.add(row.place, reason, is_unread=True)
        else:
            ledger.add(row.place, NO_BILL)


class Sorter:
    """Sorts the rows of one block."""

    def __init__(self, block: Block, vocabulary: Vocabulary, options: Conventions) -> None:
        self._rows, self._vocabulary, self._options = block.rows, vocabulary, options
        columns = columns_by_heading(block.headings, vocabulary)
        self._dates = [column.index for column in columns if column.role in DATES]
        self._usage = [column.index for column in columns if column.role in USAGE]
        self._figures = [column.index for column in columns if column.holds_figures]
        self._of_the_bill = [column.index for column in columns if column.role not in OF_A_LINE]
        self._of_a_line: dict[str, int] = {}
        if has_row_for_each_line(columns, [row.cells for row in block.rows], vocabulary):
            self._of_a_line = {column.role: column.index for column in columns if column.role in OF_A_LINE}

    def bills(self, ledger: Ledger) -> list[Row]:
        bills: list[Row] = []
        for position, row in enumerate(self._rows):
            has_figures = any(re.match(r"[-($ ]*\.?\d", cell) and not is_date(cell) for cell in row.cells)
            has_errors = any(map(is_error_cell, _at(row, self._figures)))
            if self._is_comment(row):
                list_outside([row], ledger, are_titles=True)
            elif self._is_dated(row) or any(map(is_error_cell, _at(row, self._dates))):
                bills.append(row)
            elif self._is_other_headings(row):
                list_outside(self._rows[position:], ledger)
                break
            elif bills and self._is_a_further_line(row, bills):
                bills.append(self._filled_from(row, bills[-1]))
            elif (
                not (has_figures or has_errors) or self._is_summary(row) or self._sums_its_columns(row, bills)
            ):
                ledger.add(row.place, NO_BILL)
            elif has_errors or sum(bool(written(cell)) for cell in _at(row, self._usage)) > 1:
                bills.append(row)  # It may be a bill, so its dates or its errors will be refused.
            elif any(re.search(r"\d", cell) for cell in _at(row, self._figures)):
                reason = "there are figures, but no bill's dates. Give the dates, or remove what is no bill."
                ledger.add(row.place, reason, is_unread=True)
            else:
                list_outside([row], ledger)
        return bills

    def _is_dated(self, row: Row) -> bool:
        return any(is_date(cell) or kind_of(cell) == "date" or halves(cell) for cell in _at(row, self._dates))

    def _is_comment(self, row: Row) -> bool:
        is_marked = row.cells[0].startswith("#") and not is_error_cell(row.cells[0])
        return is_marked and (0 in self._dates or not self._is_dated(row))

    def _is_other_headings(self, row: Row) -> bool:
        """Whether a row of words fills the columns of the dates and the figures, as headings would."""
        cells = _at(row, [*self._dates, *self._figures])
        return len(cells) > 2 and all(re.search("[a-zA-Z]", cell) and not written(cell) for cell in cells)

    def _is_summary(self, row: Row) -> bool:
        return any(_SUMMARY.fullmatch(words(cell)) for cell in [*filter(None, row.cells)][:2])

    def _is_their_sum(self, total: str, cells: Sequence[str]) -> bool:
        try:
            figures = Figures([total, *cells], self._options)
            values = [figures.value(cell, UNITS) or Fraction(0) for cell in (total, *cells)]
        except InputError:
            return False
        return len(cells) > 1 and abs(sum(values[1:]) - values[0]) < 1

    def _sums_its_columns(self, row: Row, bills: Sequence[Row]) -> bool:
        """Whether it is a total that has no label."""
        filled = [index for index in self._figures if row.cells[index]]
        sums = (
            self._is_their_sum(row.cells[index], [bill.cells[index] for bill in bills]) for index in filled
        )
        return bool(filled) and all(sums)

    def _is_a_further_line(self, row: Row, before: Sequence[Row]) -> bool:
        """Whether a row with no dates is a line of the itemised bill above, and no total of all bills."""
        if not any(_at(row, self._of_a_line.values())) or any(_at(row, self._dates)):
            return False
        if not self._is_summary(row) or len({tuple(_at(each, self._dates)) for each in before}) == 1:
            return True
        name, amount = self._of_a_line["line"], self._of_a_line["amount"]
        keyed = [(self._vocabulary.meaning(each.cells[name]).key, each.cells[amount]) for each in before]
        lines = [cell for key, cell in keyed if not key.startswith("total.")]
        totals = [cell for key, cell in keyed if key == "total.overall"]
        return not any(self._is_their_sum(row.cells[amount], cells) for cells in (lines, totals))

    def _filled_from(self, row: Row, above: Row) -> Row:
        cells = list(row.cells)
        for index in self._of_the_bill:
            cells[index] = cells[index] or above.cells[index]
        return evolve(row, cells=tuple(cells))


def _at(row: Row, indices: Iterable[int]) -> list[str]:
    return [row.cells[index] for index in indices]
