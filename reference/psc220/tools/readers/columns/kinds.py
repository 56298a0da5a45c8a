"""What each column of a table holds."""

import re
from collections import Counter

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.numbers import BLANKS, is_error_cell, is_number
from psc220.case.arrays.shapes import text_of
from psc220.case.arrays.stamps import date_or_time_kind, period_separator
from psc220.tools.readers.choosing import those_named, words
from psc220.tools.readers.columns.channel import unit_in
from psc220.tools.readers.table.header import NOTES, HeadedTable

# Bare numbers are times only under a heading made of these words alone, so not under "day-ahead price".
_TIME_WORDS = re.compile(
    r"(?!(?:(?:start|end) )?read(?:ing)?s?$)"
    r"(?:(?:date|time|stamp|epoch|unix|start|end|begin|n?ing|day|hour|hr|he|hb|utc|gmt|from|to|of|local|interval"
    r"|period|read|seconds|m?s) ?)+(?:number|num|no|index)?"
)
LABEL_WORDS = re.compile(
    r"\b(?:channel|meter|account|register|direction|flow|service|type|name|site|id|esiid|recorder|location"
    r"|market|(?<!time )zone|load area|voltage level)"
)
UNIT_WORDS = re.compile(r"\b(?:units?|uom)\b")
ZONE_WORDS = re.compile(r"\b(?:time ?zone|tz|offset)\b")
_SAMPLED = 40


@frozen
class SampledColumn:
    """A column, and what most of a sample of its cells are: stamps, dates, times, numbers or text.

    Its `name` is its heading, made unique. A `bare` column holds only numbers, whatever they stand for. In a
    column of periods, `mark` parts each start from its end.
    """

    index: int
    name: str
    kind: str
    bare: bool
    mark: str | None

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Whether the column's heading has words that match the pattern."""
        return bool(pattern.search(words(self.name)))


def is_label_heading(heading: str) -> bool:
    """Whether a heading says that its cells name each row's channel or unit."""
    return bool(LABEL_WORDS.search(words(heading)) or UNIT_WORDS.search(words(heading)))


def unique_column_names(header: list[str]) -> list[str]:
    """A distinct name for each column. A blank or repeated heading gets the column's number.

    >>> unique_column_names(["time", "", "kWh", "kWh"])
    ['time', 'column 2', 'kWh (column 3)', 'kWh (column 4)']
    """
    counts = Counter(header)
    return [
        f"column {n}" if not heading else f"{heading} (column {n})" if counts[heading] > 1 else heading
        for n, heading in enumerate(header, 1)
    ]


def column_index(header: list[str], wanted: str | None) -> int | None:
    """The position of the column that has the wanted name, if exactly one has."""
    names = unique_column_names(header)
    found = those_named(range(len(names)), wanted, lambda index: [names[index]]) if wanted else []
    return found[0] if len(found) == 1 else None


def sampled_columns(sample: HeadedTable, indexes: list[int], options: Timing) -> list[SampledColumn]:
    """These columns of a table, each with the kind of cell that a sample of its rows shows."""
    header, form = sample.header, options.stamp_format
    some = np.union1d(np.arange(4), np.linspace(0, len(sample.lines) - 1, _SAMPLED).astype(int))
    sample = sample.take(some[(some >= 0) & (some < len(sample.lines))])
    keys = (options.time_column, options.date_column, options.column, options.label_column)
    kinds = dict(
        zip((column_index(header, key) for key in keys), ("time", "date", "number", "text"), strict=True)
    )
    columns, names = [], unique_column_names(header)
    for index in indexes:
        texts = map(text_of, sample.column(index))
        cells = [text for text in texts if text.lower() not in BLANKS and not is_error_cell(text)]
        kind = _kind_of_column(header[index], cells, form, is_first=index == 0)
        if index in kinds and not (kind == "stamp" and kinds[index] in ("date", "time")):
            kind = kinds[index]
        mark = _period_separator(cells, form) if kind in ("stamp", "time") else None
        columns.append(SampledColumn(index, names[index], kind, all(map(is_number, cells)), mark))
    return columns


def _kind_of_column(heading: str, cells: list[str], form: str | None, *, is_first: bool) -> str:
    """Whether a column holds a "stamp", "date", "time", "number" or "text", by its heading and most of its
    cells.
    """
    if NOTES.fullmatch(heading):
        return "text"
    said, unit = words(heading), unit_in(heading)
    labels = not unit and LABEL_WORDS.search(said) and not re.search("read|val|us[ae]|load|price|mp$", said)
    timely, dates = _TIME_WORDS.fullmatch(said), re.search(r"\bdate\b", said) and not unit

    def kind_of_cell(cell: str) -> str:
        """The kind of one cell.

        A bare number is a date or a time only if its heading or position suggests so.
        """
        kind = date_or_time_kind(cell, form)
        if not is_number(cell):
            return kind or "text"
        if kind in ("stamp", "date") and (timely or dates or (is_first and not labels and not unit)):
            return kind
        return "date" if dates and len(cell) == 6 and cell.isdigit() else "time" if timely else "number"

    kind = Counter(map(kind_of_cell, cells)).most_common(1)[0][0] if cells else "text"
    return "number" if unit and kind == "text" else "text" if labels and kind == "number" else kind


def _period_separator(cells: list[str], form: str | None) -> str | None:
    """What separates the start from the end in most of these cells, if they hold periods."""
    mark = Counter(period_separator(cell, form) for cell in cells).most_common(1)[0][0] if cells else None
    # After a hyphen may come an offset from UTC, which takes two values at most.
    return None if mark == "-" and len({cell.rpartition("-")[2] for cell in cells}) <= 2 else mark
