"""What each column of a table holds, and the time that its columns give each row."""

import re
from collections import Counter

import numpy as np
from attrs import evolve, frozen

from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.readers.cells.numbers import BLANKS, is_number
from psc220.readers.cells.shapes import by_value, text_of
from psc220.readers.cells.stamps import ABSENT, OFFSET_HOURS, Stamps, kind_of, read_stamps
from psc220.readers.columns.channel import unit_in
from psc220.readers.options import Timing
from psc220.readers.table.header import Table, words

# Bare numbers are times only under a heading made of these words alone, so not under "day-ahead price".
_TIME_WORDS = re.compile(
    r"(?:(?:date|time|stamp|epoch|unix|start|end|begin|n?ing|day|hour|hr|he|hb|utc|gmt|from|to|of|local|interval"
    r"|period|read|seconds|m?s) ?)+"
)
_END_WORDS = re.compile(r"\b(?:end(?:ing|s|time|date)?|to|until|stop|he)\b")
_START_WORDS = re.compile(r"\b(?:start(?:ing|s|time|date)?|begin(?:ning)?|from|hb)\b")
LABEL_WORDS = re.compile(r"\b(?:channel|meter|account|register|direction|flow|service|type|name|site|id)")
UNIT_WORDS = re.compile(r"\b(?:units?|uom)\b")
_ZONE_WORDS = re.compile(r"\b(?:time ?zone|tz|offset)\b")


@frozen
class Column:
    """A column, and what most of a sample of its cells are: stamps, dates, times, numbers or text.

    A `bare` column holds only numbers, whatever they stand for.
    """

    index: int
    heading: str
    kind: str
    varies: bool
    bare: bool

    def says(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.search(words(self.heading)))


def columns_of(table: Table, indexes: list[int]) -> list[Column]:
    sample = table.take(np.unique(np.linspace(0, len(table.lines) - 1, 40).astype(int)))
    columns = []
    for index in indexes:
        heading, said = table.header[index], words(table.header[index])
        cells = [text for text in map(text_of, sample.column(index)) if text.lower() not in BLANKS]
        timely = bool(_TIME_WORDS.fullmatch(said)) and not re.fullmatch(
            "(?:(?:start|end) )?read(?:ing)?s?", said
        )
        kinds = Counter(_kind(cell, timely or index == 0, timely) for cell in cells)
        kind = kinds.most_common(1)[0][0] if kinds else "text"
        if unit_in(heading) and kind == "text":
            kind = "number"
        elif (
            kind == "number"
            and not unit_in(heading)
            and LABEL_WORDS.search(said)
            and not re.search("read|val|us[ae]|load", said)
        ):
            kind = "text"
        columns.append(Column(index, heading, kind, len(set(cells)) > 1, all(map(is_number, cells))))
    return columns


def date_column(columns: list[Column]) -> Column:
    """The column that dates the rows. Written dates go before bare numbers, and starts before ends."""
    dates = [column for column in columns if column.kind in ("stamp", "date")]
    if not dates:
        raise InputError('no column holds dates. Head it "timestamp", and write them as 2019-07-01 00:15.')
    return min(dates, key=lambda c: (c.bare, not c.varies, c.kind != "stamp", c.says(_END_WORDS)))


def times_of(table: Table, columns: list[Column], options: Timing) -> tuple[Stamps, Column]:
    """Each row's time, and the column that gives its time of day."""
    time = date_column(columns)
    stamps = read_stamps(table.column(time.index), options)
    clocks = [column for column in columns if column.kind == "time" and not column.says(_ZONE_WORDS)]
    if clocks and (stamps.seconds <= 0).all():
        time = min(clocks, key=lambda column: (column.bare, column.says(_END_WORDS)))
        clock = _clock(table, time, options)
        stamps = Stamps(np.where(clock.seconds == ABSENT, ABSENT, stamps.days), clock.seconds, clock.offsets)
    if ((stamps.offsets != ABSENT) & (np.abs(stamps.offsets) > 14 * HOUR)).sum() > len(table.lines) // 10:
        raise InputError(f'"{time.heading}" holds ranges of time. Give the start and the end a column each.')
    for column in (column for column in columns if column.says(_ZONE_WORDS)):
        for cell, rows in by_value(table.column(column.index)):
            zone, naive = (
                text_of(cell),
                rows[(stamps.offsets[rows] == ABSENT) & (stamps.days[rows] != ABSENT)],
            )
            if zone.lower() in OFFSET_HOURS:
                stamps.offsets[naive] = OFFSET_HOURS[zone.lower()] * HOUR
            elif len(naive) and not options.timezone and not re.search(r"(?i)eastern|york|^ep?t$|^$", zone):
                remedy = options.setting("timezone", "America/New_York", "EST")
                raise InputError(f'"{column.heading}" says "{zone}". Name the zone, as with {remedy}.')
    return stamps, time


def ends_of(table: Table, columns: list[Column], time: Column, options: Timing) -> Array | None:
    """The time of day at which each row's interval ends, where a second column of times gives that."""
    closing = [c for c in columns if c.kind in ("time", "stamp") and c.says(_END_WORDS) and c.varies]
    if time.says(_END_WORDS) or not closing:
        return None
    ends: Array = np.maximum(_clock(table, min(closing, key=lambda c: c.kind != "time"), options).seconds, 0)
    return ends


def marks_of(table: Table, time: Column) -> str | None:
    """Which end of an interval a time marks, if its heading or a title says."""
    titled = re.findall(r"\b(?:interval|hour) (ending|beginning)\b", words(table.titles))
    said = " ".join([words(time.heading), *titled])
    return "start" if _START_WORDS.search(said) else "end" if _END_WORDS.search(said) else None


def _kind(cell: str, may_be_date: bool, may_be_time: bool) -> str:
    kind = kind_of(cell)
    if not is_number(cell):
        return kind or "text"
    if kind in ("stamp", "date") and may_be_date:
        return kind
    return "time" if may_be_time else "number"


def _clock(table: Table, column: Column, options: Timing) -> Stamps:
    """Times of day. Bare whole numbers are hours if none passes 25, and otherwise hours and minutes."""
    cells = table.column(column.index)
    bare = np.strings.isdigit(cells) & (np.strings.str_len(cells) <= 4)
    if column.bare and bare.any():
        numbers = cells[bare].astype(int)
        # Among a spreadsheet's fractions of a day, 0 and 1 are midnight.
        numbers *= 2400 if any(b"." in cell for cell in cells[:50]) else 100 if numbers.max() <= 25 else 1
        if (
            0 < numbers.max() < 100
            or (numbers % 100 >= 60).mean() > 0.1
            or "minute" in map(words, table.header)
        ):
            raise InputError(
                f'"{column.heading}" does not give times of day. Write them in one column, as 00:15.'
            )
        cells = cells.astype(f"S{max(cells.itemsize, 8)}")
        cells[bare] = np.strings.zfill(numbers.astype("S8"), 4)
    return read_stamps(cells, evolve(options, date_order="month-first"))
