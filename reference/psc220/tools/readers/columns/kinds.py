"""What each column of a table holds."""

import re
from collections import Counter

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.numbers import BLANKS, is_error_cell, is_number
from psc220.case.arrays.shapes import text_of
from psc220.case.arrays.stamps import kind_of, period_mark
from psc220.tools.readers.choosing import named, words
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
class Column:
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
        return bool(pattern.search(words(self.name)))


def is_label(heading: str) -> bool:
    """Whether a heading says that its cells name each row's channel or unit."""
    return bool(LABEL_WORDS.search(words(heading)) or UNIT_WORDS.search(words(heading)))


def names_of(header: list[str]) -> list[str]:
    """
    >>> names_of(["time", "", "kWh", "kWh"])
    ['time', 'column 2', 'kWh (column 3)', 'kWh (column 4)']
    """
    counts = Counter(header)
    return [
        f"column {n}" if not heading else f"{heading} (column {n})" if counts[heading] > 1 else heading
        for n, heading in enumerate(header, 1)
    ]


def index_of(header: list[str], wanted: str | None) -> int | None:
    """The column that a key names, if the header has just one such."""
    names = names_of(header)
    found = named(range(len(names)), wanted, lambda index: [names[index]]) if wanted else []
    return found[0] if len(found) == 1 else None


def columns_of(sample: HeadedTable, indexes: list[int], options: Timing) -> list[Column]:
    header, form = sample.header, options.stamp_format
    some = np.union1d(np.arange(4), np.linspace(0, len(sample.lines) - 1, _SAMPLED).astype(int))
    sample = sample.take(some[(some >= 0) & (some < len(sample.lines))])
    keys = (options.time_column, options.date_column, options.column, options.label_column)
    kinds = dict(
        zip((index_of(header, key) for key in keys), ("time", "date", "number", "text"), strict=True)
    )
    columns, names = [], names_of(header)
    for index in indexes:
        texts = map(text_of, sample.column(index))
        cells = [text for text in texts if text.lower() not in BLANKS and not is_error_cell(text)]
        kind = _kind(header[index], cells, form, is_first=index == 0)
        if index in kinds and not (kind == "stamp" and kinds[index] in ("date", "time")):
            kind = kinds[index]
        mark = _mark(cells, form) if kind in ("stamp", "time") else None
        columns.append(Column(index, names[index], kind, all(map(is_number, cells)), mark))
    return columns


def _kind(heading: str, cells: list[str], form: str | None, *, is_first: bool) -> str:
    if NOTES.fullmatch(heading):
        return "text"
    said, unit = words(heading), unit_in(heading)
    labels = not unit and LABEL_WORDS.search(said) and not re.search("read|val|us[ae]|load|price|mp$", said)
    timely, dates = _TIME_WORDS.fullmatch(said), re.search(r"\bdate\b", said) and not unit

    def kind_of_cell(cell: str) -> str:
        kind = kind_of(cell, form)
        if not is_number(cell):
            return kind or "text"
        if kind in ("stamp", "date") and (timely or dates or (is_first and not labels and not unit)):
            return kind
        return "date" if dates and len(cell) == 6 and cell.isdigit() else "time" if timely else "number"

    kind = Counter(map(kind_of_cell, cells)).most_common(1)[0][0] if cells else "text"
    return "number" if unit and kind == "text" else "text" if labels and kind == "number" else kind


def _mark(cells: list[str], form: str | None) -> str | None:
    mark = Counter(period_mark(cell, form) for cell in cells).most_common(1)[0][0] if cells else None
    # After a hyphen may come an offset from UTC, which takes two values at most.
    return None if mark == "-" and len({cell.rpartition("-")[2] for cell in cells}) <= 2 else mark
