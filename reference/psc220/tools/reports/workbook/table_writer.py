"""Writes a `Table` into a workbook, with its formulas."""

from collections.abc import Sequence
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from psc220.tools.reports.labels import in_plain_words
from psc220.tools.reports.table import FIRST_ROW, Table
from psc220.tools.reports.workbook.page import Page, Workpaper


class _Address(NamedTuple):
    """The cell that a heading in a formula refers to."""

    column: int
    row: int

    def __format__(self, other_row: str) -> str:
        return f"{xl_col_to_name(self.column)}{other_row or self.row}"


def write_rows(page: Page, table: Table) -> None:
    """Write a table's headings, rows and note below the last row of a page."""
    if table.head:
        page.head(page.last_row + 1, table.head, table.numeric)
    for position, cells in enumerate(table.rows):
        row, line = page.last_row + 1, "total" if position in table.totals else "ruled"
        if len(cells) == 1:
            page.band(row, str(cells[0]))
            continue
        addresses = {heading: _Address(column, row) for column, heading in enumerate(table.head)}
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                look = "wrap" if table.head[column] else "warning"
                page.text(row, column, in_plain_words(cell), f"{line} {look} {'indent' if column else ''}")
            elif cell.formula:
                stored = "" if cell.value is None else cell.value
                page.formula(row, column, cell.formula.format_map(addresses), stored, f"{line} {cell.look}")
            elif cell.value is None:
                page.text(row, column, "", line)
            else:
                page.number(row, column, cell.value, f"{line} {cell.look} {'input' if cell.is_input else ''}")
    if table.note:
        page.paragraph(page.last_row + 1, table.note, "quiet")


def table_page(book: Workpaper, name: str, table: Table, widths: Sequence[int]) -> Page:
    """Start a sheet with a table. The caller can add to the page, and must close it."""
    page = Page(book, name, table.title, widths, wide=True)
    page.last_row = FIRST_ROW - 2
    page.repeat(FIRST_ROW - 1, FIRST_ROW - 1)
    write_rows(page, table)
    return page


def write_sheet(book: Workpaper, name: str, table: Table, widths: Sequence[int]) -> None:
    """Add a sheet that has only this table."""
    table_page(book, name, table, widths).close()
