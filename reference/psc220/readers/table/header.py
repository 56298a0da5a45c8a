"""Finding the table in a grid, below any titles."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from psc220.core.errors import InputError, suggestion
from psc220.core.integers import Array
from psc220.readers.cells.numbers import is_number
from psc220.readers.cells.stamps import kind_of
from psc220.readers.files.bytes import File
from psc220.readers.options import Conventions
from psc220.readers.problems import Problems, quoted
from psc220.readers.table.grid import Grid, from_text, from_workbook

HEAD_LINES = 200
MAX_COLUMNS = 3000
SUMMARY = re.compile(r"\b(?:(?:sub)?totals?|sum|average|mean|max(?:imum)?|min(?:imum)?)\b", re.IGNORECASE)

OVERFULL = "the row has more cells than the header. Put any number that has a comma in double quotes."

_NOTES = re.compile(r"(?:note|comment|remark)s?", re.IGNORECASE)

Finder: TypeAlias = Callable[[Grid], "Table"]


@frozen(eq=False)
class Table:
    """A header, the text above it, and the lines of the grid that are its rows."""

    grid: Grid
    header: list[str]
    titles: str
    lines: Array

    @classmethod
    def below(cls, grid: Grid, line: int, header: list[str]) -> "Table":
        """The table whose rows follow a line, less any repeats of its header, as joined files have."""
        titles = " ".join(cell for above in range(line) for cell in grid.line(above))
        table = cls(grid, header, titles, np.arange(line + 1, len(grid)))
        column = next((index for index, name in enumerate(header) if name), None)
        if column is None or grid.count(header[column]) < 2:
            return table
        return table.take(table.column(column) != header[column].encode())

    @property
    def name(self) -> str:
        more = len(self.grid.names) - 1
        return self.grid.names[0] + (f" and {more} more" if more else "")

    def take(self, rows: Array) -> "Table":
        return evolve(self, lines=self.lines[rows])

    def column(self, index: int) -> Array:
        return self.grid.cells(self.lines, index)

    def place(self, row: int) -> str:
        return self.grid.place(int(self.lines[row]))

    def overfull(self) -> Array:
        """Which rows have more cells than the header. An unquoted 1,234 would otherwise be read as 1."""
        widths = self.grid.widths[self.lines]
        usual = max(len(self.header), int(np.bincount(widths, minlength=1).argmax()))
        overfull: Array = widths > usual
        used = [i for i, name in enumerate(self.header) if name and not _NOTES.fullmatch(name)]
        # Past the last column in use there may be notes, but digits after digits are the rest of a number.
        if used and used[-1] + 1 < usual:
            whole, rest = np.strings.lstrip(self.column(used[-1]), b"-"), self.column(used[-1] + 1)
            overfull |= (
                np.strings.isdigit(whole) & (rest != b"") & (np.strings.strip(rest, b"0123456789.") == b"")
            )
        return overfull


def words(heading: str) -> str:
    """A heading as lower-case words.

    >>> words("IntervalEnd_UTC (kWh)")
    'interval end utc kwh'
    """
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower()))


def head_of(grid: Grid) -> list[list[str]]:
    """The lines among which a header is looked for."""
    if grid.widths[:HEAD_LINES].max() > MAX_COLUMNS:
        raise InputError(
            f"{grid.names[0]}: it has more than {MAX_COLUMNS:,} columns. Remove those not needed."
        )
    return [grid.line(line) for line in range(min(len(grid), HEAD_LINES))]


def dated_table(grid: Grid) -> Table:
    """The table whose rows each hold a date and a number, under a header if it has one."""
    head = head_of(grid)
    columns = [_date_column(cells) for cells in head]
    found = Counter(column for column in columns if column is not None)
    if not found:
        why = f"none of the first {HEAD_LINES} lines holds a date and a number"
        why = why if any(map(any, head)) else "it is empty"
        raise InputError(f"{grid.names[0]}: {why}. Give a table with rows such as 2019-07-01 00:15,612.5.")
    column = max(found, key=lambda column: (found[column], -columns[::-1].index(column)))
    first = columns.index(column)
    filled = sum(map(bool, head[first]))
    headers = [
        line
        for line, cells in enumerate(head[:first])
        if len(cells) > column and 2 * sum(map(bool, cells)) >= filled and words(" ".join(cells[1:]))
        if not (cells[column][:1].isdigit() or kind_of(cells[column]) or SUMMARY.match(cells[column]))
    ]
    if not headers:
        return Table.below(grid, first - 1, [""] * len(head[first]))
    line = headers[-1]
    header = head[line]
    if line - 1 in headers and len(head[line - 1]) == len(header) and _holds_units(header, column):
        header = [f"{name} {unit}".strip(" -") for name, unit in zip(head[line - 1], header, strict=True)]
    return Table.below(grid, line, header)


def read_tables(files: Sequence[File], options: Conventions, find: Finder = dated_table) -> list[Table]:
    """The tables in some files. Texts that open with the same header make one table, and are parsed once."""
    problems, tables = Problems(), []
    alike: dict[str, list[tuple[str, str]]] = {}
    for file in files:
        with problems.gathered():
            if file.is_workbook:
                tables += _sheets(file, options, find)
            else:
                text = file.text(options.encoding)
                alike.setdefault(text[:20_000].partition("\n")[0], []).append((file.name, text))
    for texts in alike.values():
        with problems.gathered():
            first = find(from_text(texts[:1]))
            if texts[1:] and any(first.header) and first.header == first.grid.line(0):
                tables.append(Table.below(from_text(texts), 0, first.header))
            else:
                tables += [first, *(find(from_text([text])) for text in texts[1:])]
    problems.refuse()
    return tables


def _date_column(cells: list[str]) -> int | None:
    """Where a row's date is. A bare number counts as one only if nothing else does."""
    margins = [index for index in range(len(cells)) if index < 12 or index > len(cells) - 12]
    dated = [index for index in margins if kind_of(cells[index]) in ("date", "stamp")]
    column = min(dated, key=lambda index: is_number(cells[index]), default=None)
    return column if any(is_number(cell) for index, cell in enumerate(cells) if index != column) else None


def _holds_units(cells: list[str], date_column: int) -> bool:
    """Whether a line is the second half of a header, with the columns' units and no name for the dates."""
    units = [re.fullmatch(r"[(\[]?(?:[km]?(?:wh?|varh?)|\$.*|-|%)?[)\]]?", cell.lower()) for cell in cells]
    return all(units[date_column + 1 :]) and not re.search("date|time|start|end", cells[date_column].lower())


def _sheets(file: File, options: Conventions, find: Finder) -> list[Table]:
    """The chosen sheet, or every sheet with a table if they all have the same header."""
    grids = from_workbook(file)
    if options.sheet is not None:
        chosen = {name: grid for name, grid in grids.items() if words(name) == words(options.sheet)}
        if not chosen:
            raise InputError(
                f'{file.name}: no sheet is "{options.sheet}". {suggestion(options.sheet, grids)}'
            )
        grids = chosen
    problems, tables = Problems(), {}
    for name, grid in grids.items():
        with problems.gathered():
            tables[name] = find(grid)
    if not tables:
        raise InputError(*problems or [f"{file.name}: the workbook has no visible sheet. Unhide one."])
    if len({tuple(table.header) for table in tables.values()}) > 1:
        raise InputError(
            f"{file.name}: several sheets hold a table: {quoted(tables)}. "
            f"Choose one, as with {options.setting('sheet', next(iter(tables)))}."
        )
    return list(tables.values())
