"""Sorting a table's rows into channels, by what their cells and the titles above them say."""

import re
from collections.abc import Callable, Hashable, Iterator
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from psc220.core.integers import Array
from psc220.readers.cells.shapes import coded, rows_by_code, text_of
from psc220.readers.cells.stamps import Stamps
from psc220.readers.choosing import words
from psc220.readers.columns.channel import unit_in
from psc220.readers.columns.kinds import LABEL_WORDS, UNIT_WORDS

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
        found, codes = coded(cells)
        texts = list(map(text_of, found))
        first = {text.lower(): code for code, text in reversed(list(enumerate(texts)))}
        codes = np.array([first[text.lower()] for text in texts], np.min_scalar_type(len(texts)))[codes]
        return cls(heading, texts, codes, stated)

    @property
    def names_rows(self) -> bool:
        said = words(self.heading)
        return self.stated or bool(LABEL_WORDS.search(said) or UNIT_WORDS.search(said))

    def estimated(self) -> Array:
        """Which rows say that they were estimated."""
        flags = re.search("estimat|quality|status|flag", self.heading.lower())
        pattern = re.compile(r"(?i)estimate|^e$" if flags else "(?i)estimate")
        marked: Array = np.array([bool(pattern.search(text)) for text in self.texts], bool)[self.codes]
        return marked


@frozen(eq=False)
class Part:
    """The rows of one channel, with what they all say, by heading."""

    rows: Array | slice
    labels: dict[str, str]
    name: str = ""
    unit: str | None = None


def parts_of(every: list[Labels], stamps: Stamps, meaning: Meaning) -> list[Part]:
    parts, size = [Part(slice(None), {})], len(stamps.days)
    every = sorted(every, key=lambda labels: (not labels.stated, not labels.names_rows))
    for labels in (labels for labels in every if len(labels.texts) <= _MOST_LABELS or labels.stated):
        parts = [piece for part in parts for piece in _split(part, labels, stamps, meaning)]
    varying = [one.heading for one in every if len({part.labels.get(one.heading) for part in parts}) > 1]
    naming = [h for h in varying if len({part.labels.get(h) for part in parts}) == len(parts)][:1] or varying
    units = [one.heading for one in every if UNIT_WORDS.search(words(one.heading))]
    units = units or [one.heading for one in every if one.names_rows or one.heading in varying]

    def said(part: Part, headings: list[str]) -> str:
        return " ".join(filter(None, map(part.labels.get, headings)))

    parts.sort(key=lambda part: 0 if isinstance(part.rows, slice) else int(part.rows[0]))
    return [evolve(p, name=said(p, naming), unit=unit_in(said(p, units))) for p in parts if size]


def _split(part: Part, labels: Labels, stamps: Stamps, meaning: Meaning) -> Iterator[Part]:
    """Labels part the rows if they mean different things, or if they cover the same times.

    Those that take turns, as an old and a new meter's numbers do, are of one channel.
    """
    codes = labels.codes[part.rows]
    if len(codes) and np.ptp(codes) and not _share_times(codes, stamps.take(part.rows), labels):
        first: dict[Hashable, int] = {}
        meanings = [(unit_in(text), meaning(labels.heading, text)) for text in labels.texts]
        merged = {int(code): first.setdefault(meanings[code], code) for code in np.unique(codes)}
        codes = np.array([merged.get(code, 0) for code in range(len(meanings))], codes.dtype)[codes]
        if len(first) == 1 and not any(meanings[codes[0]]):
            yield part
            return
    if len(codes) and np.ptp(codes):
        for rows in rows_by_code(codes):
            said = part.labels | {labels.heading: labels.texts[codes[rows[0]]]}
            yield Part(rows if isinstance(part.rows, slice) else part.rows[rows], said)
    elif len(codes):
        yield Part(part.rows, part.labels | {labels.heading: labels.texts[codes[0]]})


def _share_times(codes: Array, stamps: Stamps, labels: Labels) -> bool:
    """Under a heading that does not name channels, a few rows sent twice are no second channel."""
    pairs = stamps.wall
    pairs *= len(labels.texts)
    pairs += codes
    pairs.sort()
    distinct = np.count_nonzero(pairs[1:] != pairs[:-1]) + 1
    pairs //= len(labels.texts)
    times = np.count_nonzero(pairs[1:] != pairs[:-1]) + 1
    return labels.stated or bool(distinct / times > (1.05 if labels.names_rows else 1.5))
