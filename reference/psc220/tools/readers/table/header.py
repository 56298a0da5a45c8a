"""Finding the table in a grid, below any titles."""

import re
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Conventions, Timing
from psc220.case.arrays.numbers import is_number
from psc220.case.arrays.stamps import EXAMPLE, date_or_time_kind
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.tools.readers.choosing import words
from psc220.tools.readers.table.grid import MAX_COLUMNS, Grid

Options = TypeVar("Options", bound=Conventions)

HEAD_LINES = 200
SUMMARY = re.compile(r"\b(?:(?:sub)?totals?|sum|average|mean|max(?:imum)?|min(?:imum)?)\b", re.IGNORECASE)
OVERFULL = "the row has more cells than the header. Put any number that has a comma in double quotes."

NOTES = re.compile(r"(?:note|comment|remark)s?", re.IGNORECASE)
_SAMPLED = 300


@frozen(eq=False)
class HeadedTable:
    """A header, the lines down to it, and the lines of the grid that are its rows."""

    grid: Grid
    header: list[str]
    above: list[list[str]]
    lines: Array

    @classmethod
    def below(cls, grid: Grid, line: int, header: list[str]) -> "HeadedTable":
        """The table with this header whose rows are all the lines of the grid after `line`."""
        above = [grid.line(number) for number in range(line + 1)]
        return cls(grid, header, above, np.arange(line + 1, len(grid), dtype=np.int32))

    @property
    def name(self) -> str:
        """What a message calls the table: its file or sheet."""
        return self.grid.name

    @property
    def titles(self) -> str:
        """All the text above the header, as one string."""
        return " ".join(cell for cells in self.above[:-1] for cell in cells)

    @property
    def place(self) -> Callable[[int], str]:
        """A function from a row's position to its file and line. It does not keep the cells in memory."""
        origins, lines = self.grid.origins, self.lines
        return lambda row: origins.place(int(lines[row]))

    def with_file_habits(self, options: Options) -> Options:
        """A copy of the reading options with what the file itself shows, such as dates from 1904."""
        return evolve(options, **self.grid.habits)

    def take(self, rows: Array | slice) -> "HeadedTable":
        """The table with only these rows."""
        return evolve(self, lines=self.lines[rows])

    def without_headers(self) -> "HeadedTable":
        """The table less any repeats of its header, as joined files have."""
        column = next(index for index, name in enumerate(self.header) if name)
        return self.take(self.column(column) != self.header[column].encode())

    def sample(self) -> "HeadedTable":
        """A smaller table for guessing what the columns hold: the first 300 rows and about 300 from all over.

        The latter are spaced out of step with a day. A table of up to 600 rows is returned whole.
        """
        if len(self.lines) <= 2 * _SAMPLED:
            return self
        first = np.arange(_SAMPLED)
        part = self.take(np.union1d(first, (first * 0.6180339887 % 1 * len(self.lines)).astype(int)))
        if self.grid.is_small:
            return part
        return evolve(self, grid=self.grid.excerpt(part.lines), lines=np.arange(len(part.lines)))

    def column(self, index: int) -> Array:
        """One column's cells in every row, as an array of bytes."""
        return self.grid.cells(self.lines, index)

    def overfull(self) -> Array:
        """A boolean array that is true for each row with more cells than the header.

        An unquoted 1,234 would otherwise be read as 1.
        """
        widths = self.grid.widths[self.lines]
        usual = max(len(self.header), int(np.bincount(widths, minlength=1).argmax()))
        overfull: Array = widths > usual
        used = [i for i, name in enumerate(self.header) if name and not NOTES.fullmatch(name)]
        # Past the last column in use there may be notes, but digits after digits are the rest of a number.
        if used and used[-1] + 1 < usual:
            whole, rest = np.strings.lstrip(self.column(used[-1]), b"-"), self.column(used[-1] + 1)
            overfull |= (
                np.strings.isdigit(whole) & (rest != b"") & (np.strings.strip(rest, b"0123456789.") == b"")
            )
        return overfull


def opening_lines(grid: Grid) -> list[list[str]]:
    """The first 200 lines, in which a header is looked for. Refuses a grid with too many columns."""
    if grid.widths[:HEAD_LINES].max() > MAX_COLUMNS:
        raise InputError(f"{grid.name}: it has more than {MAX_COLUMNS:,} columns. Remove those not needed.")
    return [grid.line(line) for line in range(min(len(grid), HEAD_LINES))]


def dated_table(grid: Grid, options: Timing) -> HeadedTable:
    """Find the table in a grid whose rows each hold a date and a number, with its header if it has one."""
    head = opening_lines(grid)
    columns = [_date_column(cells, options.stamp_format) for cells in head]
    found = Counter(column for column in columns if column is not None)
    if not found:
        return _table_under_date_heading(grid, head, options)
    column = max(found, key=lambda column: (found[column], -columns[::-1].index(column)))
    first = columns.index(column)
    filled = sum(map(bool, head[first]))
    headers = [
        line
        for line, cells in enumerate(head[:first])
        if len(cells) > column and 2 * sum(map(bool, cells)) >= filled and words(" ".join(cells[1:]))
        if not (
            cells[column][:1].isdigit() or date_or_time_kind(cells[column]) or SUMMARY.match(cells[column])
        )
    ]
    if not headers:
        return _table_under_date_heading(
            grid, head, options, HeadedTable.below(grid, first - 1, [""] * len(head[first]))
        )
    line = headers[-1]
    header = head[line]
    if line - 1 in headers and len(head[line - 1]) == len(header) and _holds_units(header, column):
        header = [f"{name} {unit}".strip(" -") for name, unit in zip(head[line - 1], header, strict=True)]
    return HeadedTable.below(grid, line, header)


def _table_under_date_heading(
    grid: Grid, head: list[list[str]], options: Timing, bare: HeadedTable | None = None
) -> HeadedTable:
    """Find a table by a heading such as "Date" in its first lines, `head`, when its dates are in no known
    format. Failing that it returns `bare`, a table with no header, or raises `InputError` if there is none.
    """
    name = rf"^{re.escape(words(options.date_column))}$" if options.date_column else r"\bdate\b"
    for line, cells in enumerate(head):
        dates = [index for index, cell in enumerate(cells) if re.search(name, words(cell))]
        for below in (below for below in head[line + 1 : line + 3] if len(below) == len(cells)):
            if any(re.search(r"\d", below[index]) for index in dates) and any(map(is_number, below)):
                return HeadedTable.below(grid, line, cells)
    if bare:
        return bare
    if not any(map(any, head)):
        raise InputError(f"{grid.name}: it is empty. Give a table with rows such as 2019-07-01 00:15,612.5.")
    raise InputError(
        f"{grid.name}: none of the first {HEAD_LINES} lines has a date and a number. Write numbers with "
        "no unit in their cells. Write dates as 2019-07-01 00:15, or state their format, as with "
        f"{options.setting('stamp_format', EXAMPLE)}."
    )


def _date_column(cells: list[str], form: str | None) -> int | None:
    """The position of the date in a row that also has a number.

    A bare number is a date only if nothing else is.
    """
    margins = [index for index in range(len(cells)) if form or index < 12 or index > len(cells) - 12]
    dated = [index for index in margins if date_or_time_kind(cells[index], form) in ("date", "stamp")]
    column = min(dated, key=lambda index: is_number(cells[index]), default=None)
    return column if any(is_number(cell) for index, cell in enumerate(cells) if index != column) else None


def _holds_units(cells: list[str], date_column: int) -> bool:
    """Whether a line is the second half of a header, with the columns' units and no name for the dates."""
    units = [re.fullmatch(r"[(\[]?(?:[km]?(?:wh?|varh?)|\$.*|-|%)?[)\]]?", cell.lower()) for cell in cells]
    return all(units[date_column + 1 :]) and not re.search("date|time|start|end", cells[date_column].lower())
