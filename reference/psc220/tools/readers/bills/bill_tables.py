"""The tables of bills in a sheet."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from psc220.core.errors import InputError, located
from psc220.tools.readers.bills.blocks import Row, blocks_in, rows_of
from psc220.tools.readers.bills.cells import Figures, is_blank, written
from psc220.tools.readers.bills.columns import BillColumn, columns_of
from psc220.tools.readers.bills.headings import Vocabulary
from psc220.tools.readers.bills.rows import NO_BILL, Sorter, list_outside
from psc220.tools.readers.bills.sheets import Ledger, TextSheet, set_aside
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.readers.table.header import OVERFULL, HeadedTable

# A sheet with more rows than this is not tried as one with a column for each bill.
_MOST_TURNED = 400


@frozen(eq=False)
class BillTable:
    """The rows under one line of headings that are bills, or lines of bills."""

    columns: Sequence[BillColumn]
    rows: Sequence[Row]
    options: PeriodsFile
    figures: Figures

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.options)

    @property
    def is_itemised(self) -> bool:
        return bool(self.having("line"))

    def having(self, *roles: str) -> list[BillColumn]:
        return [column for column in self.columns if column.role in roles]

    def texts(self, row: Row, *roles: str) -> list[str]:
        """The cells of these roles that are not blank."""
        cells = (row.cells[column.index] for column in self.having(*roles))
        return [cell for cell in cells if not is_blank(cell)]

    def text(self, row: Row, role: str) -> str:
        return next(iter(self.texts(row, role)), "")


def _check_widths(sheet: TextSheet, head: Row, bills: Sequence[Row]) -> None:
    """In a file of text, an unquoted 1,234 moves every cell after it."""
    header, lines = sheet.rows[head.line], np.array([row.line for row in bills])
    is_overfull = HeadedTable(sheet.grid, header, [], lines).overfull()
    overfull = [
        row.place
        for row, is_over in zip(bills, is_overfull, strict=True)
        if (is_over and any(row.cells[len(header) :])) or any(map(written, row.cells[len(header) :]))
    ]
    if overfull:
        raise InputError(*(f"{place}: {OVERFULL}" for place in overfull))


def tables_in(sheet: TextSheet, options: PeriodsFile, ledger: Ledger) -> list[BillTable]:
    vocabulary, options = Vocabulary(options), evolve(options, **sheet.grid.habits)
    titles, blocks = blocks_in(rows_of(sheet, turned=False), vocabulary)
    is_turned = not blocks and len(sheet.rows) <= _MOST_TURNED
    if is_turned:
        titles, blocks = blocks_in(rows_of(sheet, turned=True), vocabulary)
    if not blocks:
        set_aside(sheet, "it has no headings of bills", ledger)
        return []
    list_outside(titles, ledger, are_titles=True)
    tables = []
    for block in blocks:
        if not (bills := Sorter(block, vocabulary, options).bills(ledger)):
            ledger.add(block.head.place, NO_BILL)
            continue
        if sheet.title is None and not is_turned:
            _check_widths(sheet, block.head, bills)
        with located(block.head.place):
            columns = columns_of(
                block.headings, [row.cells for row in bills], sheet.grid.name, vocabulary, ledger
            )
        with located(sheet.grid.name):
            figures = Figures((row.cells[column.index] for row in bills for column in columns), options)
        tables.append(BillTable(columns, bills, options, figures))
    return tables
