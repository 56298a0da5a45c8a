"""Sorting a table's rows into channels, by what their cells and the titles above them say."""

import re
from collections.abc import Callable, Hashable, Iterator
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.shapes import distinct_with_codes, rows_by_code, text_of
from psc220.case.arrays.stamps import Stamps
from psc220.core.integers import Array
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.channel import unit_in
from psc220.tools.readers.columns.kinds import UNIT_WORDS, is_label_heading

# What a heading and a cell under it say that matters to the reader, such as a direction or a market.
Meaning: TypeAlias = Callable[[str, str], Hashable]

_MOST_LABELS = 2000


@frozen(eq=False)
class Labels:
    """The distinct texts under a heading, and which of them each row has."""

    heading: str
    texts: list[str]
    codes: Array
    stated: bool = False

    @classmethod
    def of(cls, heading: str, cells: Array, *, stated: bool) -> "Labels":
        """The labels in a column of cells. Those that differ only in letter case count as one."""
        found, codes = distinct_with_codes(cells)
        texts = list(map(text_of, found))
        first = {text.lower(): code for code, text in reversed(list(enumerate(texts)))}
        codes = np.array([first[text.lower()] for text in texts], np.min_scalar_type(len(texts)))[codes]
        return cls(heading, texts, codes, stated)

    @property
    def names_rows(self) -> bool:
        """Whether this column says which data series or unit each row is of, by its heading or the case."""
        return self.stated or is_label_heading(self.heading)

    def meanings(self, meaning: Meaning) -> list[tuple[Hashable, ...]]:
        """For each distinct text in the column, a pair of the unit that it names and `meaning(heading,
        text)`. The pairs show which labels stand for the same kind of data. In a column of notes, a unit
        counts only if another text names a different one.
        """
        units = list(map(unit_in, self.texts))
        counts = self.names_rows or len(set(filter(None, units))) > 1
        return [
            (counts and unit, meaning(self.heading, text))
            for unit, text in zip(units, self.texts, strict=True)
        ]

    def estimated(self) -> Array:
        """A boolean array that is true for each row whose label says that its reading is estimated."""
        flags = re.search("estimat|quality|status|flag", self.heading.lower())
        pattern = re.compile(r"(?i)estimate|^e$" if flags else "(?i)estimate")
        marked: Array = np.array([bool(pattern.search(text)) for text in self.texts], bool)[self.codes]
        return marked


@frozen(eq=False)
class ChannelRows:
    """The rows of one channel, with what they all say, by heading."""

    rows: Array | slice
    labels: dict[str, str]
    name: str = ""
    unit: str | None = None


def rows_by_channel(
    every: list[Labels], stamps: Stamps, meaning: Meaning, rows: Array | slice = slice(None)
) -> list[ChannelRows]:
    """Split a table's rows into separate data series, such as one per meter, and give each its name and unit.

    `every` holds the table's columns of text labels, and `stamps` the rows' times. `meaning` says what kind
    of data a label stands for.
    """
    parts = [ChannelRows(rows, {})]
    meanings = {
        column: column.meanings(meaning)
        for column in every
        if len(column.texts) <= _MOST_LABELS or column.stated
    }
    naming = sorted(
        (column for column in meanings if column.names_rows), key=lambda column: not column.stated
    )
    others = sorted(
        (column for column in meanings if not column.names_rows), key=lambda o: len(set(meanings[o])) < 2
    )
    for labels in naming + others:
        parts = [
            piece for part in parts for piece in _split_by_labels(part, labels, meanings[labels], stamps)
        ]

    def labels_under(part: ChannelRows, headings: list[str]) -> str:
        """Join the labels that one group of rows has under these headings into one text."""
        return " ".join(filter(None, map(part.labels.get, headings)))

    def headings_that_vary(some: list[Labels]) -> list[str]:
        """The headings of the label columns whose text differs from one group of rows to another."""
        return [
            column.heading for column in some if len({part.labels.get(column.heading) for part in parts}) > 1
        ]

    # A channel's name is the plainest that tells it from the others.
    first, rest = headings_that_vary(naming), headings_that_vary(others)
    names = [*([column] for column in first), first, *([column] for column in rest)]
    name = next(
        (n for n in names if len({labels_under(part, n) for part in parts}) == len(parts)), first + rest
    )
    units = [column.heading for column in every if UNIT_WORDS.search(words(column.heading))]
    units = units or [column.heading for column in naming] + rest
    parts.sort(key=lambda part: 0 if isinstance(part.rows, slice) else int(part.rows[0]))
    return [
        evolve(part, name=labels_under(part, name), unit=unit_in(labels_under(part, units))) for part in parts
    ]


def _split_by_labels(
    part: ChannelRows, labels: Labels, meanings: list[tuple[Hashable, ...]], stamps: Stamps
) -> Iterator[ChannelRows]:
    """Yield the rows of `part` in groups by one column's labels, where those mark separate data series.

    They do if they mean different things or cover the same times. Labels that take turns, as an old and a new
    meter's numbers do, stay in one group.
    """
    codes = labels.codes[part.rows]
    if np.ptp(codes) and not _labels_cover_same_times(codes, stamps.take(part.rows), labels):
        first: dict[Hashable, int] = {}
        merged = {int(code): first.setdefault(meanings[code], code) for code in np.unique(codes)}
        codes = np.array([merged.get(code, 0) for code in range(len(meanings))], codes.dtype)[codes]
        if len(first) == 1 and not any(meanings[codes[0]]):
            yield part
            return
    if np.ptp(codes):
        for rows in rows_by_code(codes):
            said = part.labels | {labels.heading: labels.texts[codes[rows[0]]]}
            yield ChannelRows(rows if isinstance(part.rows, slice) else part.rows[rows], said)
    else:
        yield ChannelRows(part.rows, part.labels | {labels.heading: labels.texts[codes[0]]})


def _labels_cover_same_times(codes: Array, stamps: Stamps, labels: Labels) -> bool:
    """Whether rows with different labels repeat the same times, which shows that they are separate data
    series. `codes` numbers each row's label. Unless the heading says that the column names series, the labels
    must account for nearly every repeated time.
    """
    pairs = stamps.wall
    pairs *= len(labels.texts)
    pairs += codes
    pairs.sort()
    distinct = np.count_nonzero(pairs[1:] != pairs[:-1]) + 1
    pairs //= len(labels.texts)
    times = np.count_nonzero(pairs[1:] != pairs[:-1]) + 1
    if labels.names_rows:
        return labels.stated or bool(distinct > 1.05 * times)
    return bool(distinct > max(1.5 * times, 0.95 * len(pairs)))
