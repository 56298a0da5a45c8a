"""Small tables with named columns, such as the market tables and the history."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from difflib import get_close_matches
from typing import Any, TypeVar

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.numbers import (
    BLANKS,
    is_error_cell,
    is_number,
    not_a_number,
    read_numbers_inferring_mark,
)
from psc220.case.arrays.shapes import text_of
from psc220.case.arrays.stamps import ABSENT, DAY, MONTH_NUMBERS, clock_datetime, read_stamps
from psc220.case.build import build, keys_of
from psc220.case.clock import HOUR, local
from psc220.case.fields import REQUIRED
from psc220.core.errors import InputError, suggestion
from psc220.core.integers import Array
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.readers.choosing import words
from psc220.tools.readers.files.bytes import File
from psc220.tools.readers.table.grid import Grid
from psc220.tools.readers.table.header import OVERFULL, SUMMARY, HeadedTable, opening_lines
from psc220.tools.readers.table.read import read_tables

T = TypeVar("T")


_MONTHS = (
    r"(?P<year>\d{4})[-/. m]?(?P<month>\d\d?|[a-z]+)",
    r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})",
    r"(?P<month>[a-z]+)[-/., ']*(?P<year>\d{4}|\d\d)",
)


@frozen
class Record:
    """One row's values by column, without its blank cells."""

    place: str
    values: dict[str, Any]


def read_records(
    file: File,
    options: Conventions,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    numbers: Sequence[str] = (),
) -> list[Record]:
    """The rows of a table. "month" gives Months, "hour" datetimes, `numbers` Fractions, and others text.

    Headings match in any letter case and spacing. An unknown column is refused, unless it holds only words.
    """
    known = [*required, *optional, *["year"] * ("month" in required)]
    problems, records = Problems(), []
    for table in read_tables(
        file.unzipped(), options, lambda grid: _table_with_known_headings(grid, required, known)
    ):
        keys = {_key_for_heading(heading, known): index for index, heading in enumerate(table.header)}
        table = table.take(_record_rows(table, keys[required[0]]))
        cells = {key: table.column(keys[key]) for key in known if key in keys}
        if "year" in cells:
            pairs = zip(map(text_of, cells["month"]), map(text_of, cells.pop("year")), strict=True)
            cells["month"] = np.array(
                [str(month_of_year(*pair) or pair[0]).encode() for pair in pairs], bytes
            )
        with problems.gathered(table.name):
            columns = _parsed_columns(
                cells, [key for key in cells if key in numbers], table.with_file_habits(options)
            )
            for row, overfull in enumerate(table.overfull()):
                texts = {key: text_of(column[row]) for key, column in cells.items()}
                filled = (
                    key for key, text in texts.items() if text.lower() not in BLANKS or is_error_cell(text)
                )
                values = {key: None if is_error_cell(texts[key]) else columns[key][row] for key in filled}
                wrong = [
                    _unreadable_cell_problem(key, texts[key])
                    for key, value in values.items()
                    if value is None
                ]
                wrong += [f"{key} is blank. Fill it in." for key in required if key not in values]
                if overfull:
                    wrong = [OVERFULL]
                problems += [f"{table.place(row)}: {problem}" for problem in wrong]
                records.append(Record(table.place(row), values))
    problems.refuse()
    return records


def read_rows(
    file: File, kind: type[T], options: Conventions, *, by_month: bool = False
) -> list[tuple[Record, T]]:
    """Each row of a table, with the instance of `kind` made from it.

    With `by_month`, a row also has a month.
    """
    fields = keys_of(kind)
    required = ["month"] * by_month + [key for key, field in fields.items() if field.default is REQUIRED]
    optional = [key for key in fields if key not in required]
    numbers = [
        key for key, field in fields.items() if "number" in field.metadata.get("schema", {}).get("type", ())
    ]
    problems, rows = Problems(), []
    for record in read_records(file, options, required=required, optional=optional, numbers=numbers):
        with problems.gathered(record.place):
            rows.append((record, build(kind, {key: v for key, v in record.values.items() if key in fields})))
    problems.refuse()
    return rows


def rows_by_key(rows: Iterable[tuple[Record, T]], key: Callable[[Record], Any]) -> dict[Any, T]:
    """Index parsed rows by `key`, dropping exact repeats.

    Two different rows with one key raise `InputError`.
    """
    problems = Problems()
    found: dict[Any, tuple[Record, T]] = {}
    for record, row in rows:
        earlier, same = found.setdefault(key(record), (record, row))
        if same != row:
            problems.append(f"{record.place}: it repeats {earlier.place} with other figures. Remove one.")
    problems.refuse()
    return {key: row for key, (_, row) in found.items()}


def read_months(cells: Array, options: Conventions) -> list[Month | None]:
    """The month in each cell, such as 2019-07, 7/2019, Jul-19 or a date, or None if it has none."""
    months = [month_in(text_of(cell).lower()) for cell in cells]
    dates = np.where(np.array([month is None for month in months], bool), cells, b"")
    days = read_stamps(
        dates, options, lambda days: all(clock_datetime(day * DAY).day == 1 for day in days.tolist())
    ).days
    return [
        month if day == ABSENT else Month.of(clock_datetime(day * DAY))
        for month, day in zip(months, days.tolist(), strict=True)
    ]


def month_in(text: str) -> Month | None:
    """The month that a lower-case text such as "2019-07" or "jul-19" names, or None."""
    for match in filter(None, (re.fullmatch(form, text, re.ASCII) for form in _MONTHS)):
        number = int(match["month"]) if match["month"].isdigit() else MONTH_NUMBERS.get(match["month"], 0)
        year = int(match["year"]) + 2000 * (len(match["year"]) == 2)
        # Five bare digits are a spreadsheet's date.
        if 1 <= number <= 12 and 1971 <= year < 2199 and not (text.isdigit() and len(text) == 5):
            return Month(year, number)
    return None


def month_of_year(month: str, year: str) -> Month | None:
    """The month that two cells give between them.

    >>> print(month_of_year("Oct.", "2024"), month_of_year("7", "2025"), month_of_year("Total", "2025"))
    2024-10 2025-07 None
    """
    return month_in(f"{year}-{month.lower().removesuffix('.')}")


def _read_hours(cells: Array, options: Conventions) -> list[datetime | None]:
    """The hour in each cell on New York's clock, or None.

    `fold` marks the second pass of the repeated hour.
    """
    stamps = read_stamps(cells, options, lambda _: False)
    hours: list[datetime | None] = []
    seen = set()
    for day, wall, offset in zip(
        stamps.days.tolist(), stamps.wall.tolist(), stamps.offsets.tolist(), strict=True
    ):
        if day == ABSENT or wall % HOUR:
            hours.append(None)
        elif offset == ABSENT:
            hours.append(clock_datetime(wall).replace(fold=int(wall in seen)))
            seen.add(wall)
        else:
            hours.append(local(wall - offset).replace(tzinfo=None))
    return hours


def _parsed_columns(
    cells: dict[str, Array], numbers: list[str], options: Conventions
) -> dict[str, Sequence[Any]]:
    """Each column's values, with None for a cell that cannot be read."""
    values: dict[str, Sequence[Any]] = {key: list(map(text_of, column)) for key, column in cells.items()}
    for key, read in (("month", read_months), ("hour", _read_hours)):
        if key in cells:
            values[key] = read(cells[key], options)
    if numbers:
        # The columns are read as one, since any of them may show the decimal mark.
        block = np.concatenate([cells[key] for key in numbers])
        found = read_numbers_inferring_mark(np.strings.rstrip(block, b"% "), options)
        exact = [
            found.scale * int(integer) / (100 if cell.endswith(b"%") else 1) if present else None
            for cell, integer, present in zip(block, found.integers, found.present, strict=True)
        ]
        rows = len(block) // len(numbers)
        values |= {key: exact[n * rows : (n + 1) * rows] for n, key in enumerate(numbers)}
    return values


def _unreadable_cell_problem(key: str, text: str) -> str:
    """The message for a cell that is not the month, hour or number that its column needs."""
    forms = {
        "month": "a month. Write it as 2019-07.",
        "hour": "the start of an hour. Write it as 2019-07-05 17:00.",
    }
    return (
        f'{key}: "{text}" is not {forms[key]}'
        if key in forms and not is_error_cell(text)
        else f"{key}: {not_a_number(text)}"
    )


def _key_for_heading(heading: str, known: Sequence[str]) -> str | None:
    """The known key that a heading spells, in any letter case and spacing, or None."""
    return next(
        (key for key in known if words(key).replace(" ", "") == words(heading).replace(" ", "")), None
    )


def _table_with_known_headings(grid: Grid, required: Sequence[str], known: Sequence[str]) -> HeadedTable:
    """The table under the first line with two known headings.

    Refuses missing, repeated and unknown columns.
    """
    head = opening_lines(grid)
    line = next(
        (
            n
            for n, cells in enumerate(head)
            if sum(bool(_key_for_heading(c, known)) for c in cells if c[:1].isalpha()) > 1
        ),
        None,
    )
    if line is None:
        raise InputError(
            f"{grid.name}: no line names the columns. Add a line of headings from these: {', '.join(known)}."
        )
    keys = [_key_for_heading(heading, known) for heading in head[line]]
    problems = Problems(f'the column "{key}" is missing. Add it.' for key in required if key not in keys)
    problems += [
        f'two columns are headed "{key}". Remove or rename one.'
        for key in keys
        if key and keys.count(key) > 1
    ]
    figures = {index for cells in head[line:] for index, cell in enumerate(cells) if is_number(cell)}
    problems += [
        f'"{heading}" is not a known column. {suggestion(heading, known)}'
        for index, (heading, key) in enumerate(zip(head[line], keys, strict=True))
        if key is None and heading and not SUMMARY.fullmatch(heading)
        if index in figures or get_close_matches(heading.lower(), known, cutoff=0.7)
    ]
    if problems:
        raise InputError(*problems).at(grid.origins.place(line))
    return HeadedTable.below(grid, line, head[line]).without_headers()


def _record_rows(table: HeadedTable, column: int) -> Array:
    """A boolean array that is true for each row of data, and false for blank lines, totals, comments and
    footnotes. `column` is the position of the column in which a row's date or a word such as "Total" is
    looked for.
    """
    kept = []
    for line, first in zip(table.lines.tolist(), map(text_of, table.column(column)), strict=True):
        cells = list(filter(None, table.grid.line(line)))
        dated = first[:1].isdigit() or (len(cells) > 1 and any(map(str.isdigit, first)))
        prose = not dated and not any(map(is_number, cells))
        is_note = prose or cells[0].startswith("#")
        is_total = SUMMARY.search(first or "".join(cells[:1]))
        kept.append(not is_total and (not is_note or any(map(is_error_cell, cells))))
    return np.array(kept, bool)
