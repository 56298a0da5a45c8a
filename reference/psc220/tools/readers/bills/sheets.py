"""The sheets of a file as rows of text, and the list of what is not used."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from attrs import frozen

from psc220.case.arrays.conventions import toml_text
from psc220.case.arrays.numbers import is_error_cell
from psc220.case.arrays.stamps import MONTH_NUMBERS, date_or_time_kind
from psc220.case.printed import Unused
from psc220.core.errors import InputError
from psc220.core.repeats import listed
from psc220.tools.readers.bills.cells import figure_parts
from psc220.tools.readers.choosing import words
from psc220.tools.readers.files.bytes import File
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.readers.table.grid import Grid
from psc220.tools.readers.table.header import opening_lines
from psc220.tools.readers.table.read import read_workbook, text_grid
from psc220.tools.readers.table.records import month_in


class UnusedLedger:
    """A list of what a file holds that is not used. Rows or columns that share a reason make one entry."""

    def __init__(self) -> None:
        """Start an empty list."""
        self._entries: dict[tuple[str, str, str, bool], list[str]] = {}

    def add(self, place: str, reason: str, *, is_unread: bool = False) -> None:
        """Record that a sheet, or a part such as `FILE, line 3` or `FILE, column "Notes"`, is not used, and
        why.
        """
        part = re.fullmatch(r'(.*), (line|column) (\d+|[A-Z]+|".*")', place)
        whole, noun, name = part.groups() if part else (place, "", "")
        self._entries.setdefault((whole, noun, reason, is_unread), []).append(name)

    def __iter__(self) -> Iterator[Unused]:
        """One entry for each sheet and reason, naming all the lines or columns that it covers."""
        for (whole, noun, reason, is_unread), every in self._entries.items():
            names = list(dict.fromkeys(every))
            plural = "s" if len(names) > 1 else ""
            yield Unused(f"{whole}, {noun}{plural} {listed(names)}" if noun else whole, reason, is_unread)


@frozen(eq=False)
class TextSheet:
    """A workbook's sheet, which has a `title`, or a whole file of text, as cells of text."""

    grid: Grid
    title: str | None = None

    @cached_property
    def rows(self) -> list[list[str]]:
        """Every row of the sheet, as the texts of its cells."""
        opening_lines(self.grid)  # Refuses a grid with too many columns.
        return [self.grid.line(line) for line in range(len(self.grid))]


def is_date(text: str) -> bool:
    """Whether a cell has the look of a date or a month, and not of a number."""
    return bool(date_or_time_kind(text) in ("date", "stamp") or month_in(text.lower())) and not figure_parts(
        text
    )


def dates_of_period(text: str) -> tuple[str, str] | None:
    """The two dates in a cell that holds a period, or None if it holds none.

    >>> tuple(map(dates_of_period, ["4/16/2025 - 5/14/2025", "Apr 16, 2025 to May 14, 2025", "2025-04-16"]))
    (('4/16/2025', '5/14/2025'), ('Apr 16, 2025', 'May 14, 2025'), None)
    """
    for mark in re.finditer(r" (?:to|through|thru) | ?[-–—] ?", text, re.IGNORECASE):
        first, second = text[: mark.start()], text[mark.end() :]
        if is_date(first) and is_date(second):
            return first, second
    return None


def count_dates_and_figures(cells: Sequence[str]) -> tuple[int, int]:
    """How many of the cells look like dates, and how many like figures."""
    dates = sum(
        is_date(cell) or cell.lower() in MONTH_NUMBERS or bool(dates_of_period(cell)) for cell in cells
    )
    return dates, sum(figure_parts(cell) is not None for cell in cells)


def list_skipped_sheet(sheet: TextSheet, why: str, ledger: UnusedLedger) -> None:
    """List a sheet that is not read in the ledger, as unread if a row has a date and a figure."""
    counts = [(*count_dates_and_figures(row), sum(map(is_error_cell, row))) for row in sheet.rows]
    if any(dates and (figures or errors) for dates, figures, errors in counts):
        remedy = "remove it from the archive"
        if sheet.title is not None:
            remedy = f"set ignore_sheets = {toml_text([sheet.title])} under [periods]"
        reason = f"{why}, but holds dates and figures. If they are no bills, {remedy}."
        ledger.add(sheet.grid.name, reason, is_unread=True)
    elif any(map(any, sheet.rows)):
        ledger.add(sheet.grid.name, f"{why}.")


def sheets_to_read(file: File, options: PeriodsFile, ledger: UnusedLedger) -> list[TextSheet]:
    """The sheets of a file in which to look for bills. Hidden and ignored ones are listed in the ledger."""
    sheets = []
    for member in file.unzipped():
        if not member.is_workbook:
            sheets.append(TextSheet(text_grid(member, options)))
            continue
        book, ignored = read_workbook(member, options), [*map(words, options.ignore_sheets)]
        grids = {title: grid for title, grid in book.grids.items() if words(title) not in ignored}
        hidden = [title for title in book.hidden if options.sheet is None and words(title) not in ignored]
        for title in (*book.grids, *book.others, *book.hidden):
            if title not in grids and title not in hidden:
                ledger.add(f'{member.name}, sheet "{title}"', "it is not a sheet that was asked for.")
        for title, grid in read_workbook(member, options, hidden).grids.items() if hidden else ():
            list_skipped_sheet(TextSheet(grid, title), "it is hidden", ledger)
        sheets += [TextSheet(grid, title) for title, grid in grids.items()]
    if not sheets:
        raise InputError(f"{file.name}: no sheet is left to read. Unhide one, or ignore fewer.")
    return sheets
