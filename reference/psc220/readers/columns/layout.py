"""What a table's columns are. It is long, with a row an interval, or wide, with a row a day."""

import re
from collections.abc import Iterator

import numpy as np
from attrs import evolve

from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.readers.cells.numbers import BLANKS, is_number
from psc220.readers.cells.shapes import by_value, text_of
from psc220.readers.cells.stamps import ABSENT, DAY, Stamps, read_stamps
from psc220.readers.cells.zones import changes
from psc220.readers.columns.channel import Channel, unit_in
from psc220.readers.columns.kinds import (
    LABEL_WORDS,
    UNIT_WORDS,
    Column,
    columns_of,
    ends_of,
    marks_of,
    times_of,
)
from psc220.readers.options import Timing
from psc220.readers.table.header import SUMMARY, Table

_SLOTS_A_DAY = (24, 48, 96, 288, 1440)
_FEWEST_SLOTS = 4


def channels_of(table: Table, options: Timing) -> list[Channel]:
    """Every channel of a table: each column of numbers, split by what its rows are labelled."""
    try:
        slots, numbered = _slots(table.header, options)
        columns = columns_of(table, [index for index in range(len(table.header)) if index not in slots])
        # Beside a day's readings, a time of day is that of the peak or the like.
        stamps, time = times_of(table, [c for c in columns if not slots or c.kind != "time"], options)
        ends = None if slots else ends_of(table, columns, time, options)
    except InputError as error:
        raise error.at(table.name) from None
    rows = _readings(
        table, stamps, [*slots, *(column.index for column in columns if column.kind == "number")]
    )
    if not rows.all():
        table, stamps, ends = table.take(rows), stamps.take(rows), None if ends is None else ends[rows]
    found = []
    for rows, label, labels, unit in _labelled(table, columns, stamps):
        part = table.take(rows)
        channel = Channel(
            table=table.name,
            layout="one row an interval",
            cells=rows[:0],
            stamps=stamps.take(rows),
            place=part.place,
            label=label,
            labels=labels,
            unit=unit,
            marks=marks_of(table, time),
            ends=None if ends is None else ends[rows],
            time_heading=time.heading,
            titles=table.titles,
            semicolons=table.grid.semicolons,
            overfull=part.overfull(),
            estimated=_estimated(part, columns),
        )
        found += [_wide(channel, part, slots, numbered, options)] if slots else _long(channel, part, columns)
    if not found:
        raise InputError(
            f"{table.name}: no column holds readings. Give a column of numbers beside the times."
        )
    stated = re.findall(r"(?i)\b(?:in|units?(?: of measure)?|uom)\b\W*(\w+(?:[ -]h\w*)?)", table.titles)
    unit = unit_in(" ".join(stated)) if len(found) == 1 else None
    return [evolve(channel, unit=channel.unit or unit) for channel in found]


def _long(channel: Channel, table: Table, columns: list[Column]) -> list[Channel]:
    return [
        evolve(
            channel,
            cells=table.column(column.index),
            column=column.heading or f"column {column.index + 1}",
            unit=unit_in(column.heading) or channel.unit,
        )
        for column in columns
        if column.kind == "number"
    ]


def _wide(channel: Channel, table: Table, slots: dict[int, int], numbered: bool, options: Timing) -> Channel:
    """A day's row laid end to end with the next."""
    columns, times = np.array(list(slots)), np.array(list(slots.values()))
    step = int(times[1] - times[0])
    cells = table.grid.cells(table.lines[:, None], columns).reshape(-1, len(columns))
    days = channel.stamps.days
    seconds = np.tile(times, (len(days), 1))
    for change in changes(options.zone, days[days != ABSENT] * DAY):
        later = times - times[0] >= change.low % DAY + (0 if change.skips else HOUR)
        for row in np.flatnonzero(days == change.low // DAY):
            # A row with one value for each interval that elapsed runs straight through the clock change.
            filled = np.array([text_of(cell).lower() not in BLANKS for cell in cells[row]])
            elapsed = (DAY + change.before - change.after) // step
            if filled[:elapsed].all() and filled.sum() == elapsed and (numbered or change.skips):
                seconds[row, later] += change.after - change.before
    spare = (seconds - times[0] >= DAY) & (np.strings.strip(cells, b"0.,") == b"")
    kept = np.flatnonzero(~spare)
    rows = kept // len(columns)
    stamps = Stamps(days[rows], seconds.ravel()[kept], np.full(len(kept), ABSENT))
    return evolve(
        channel,
        layout="one row a day",
        cells=cells.ravel()[kept],
        stamps=stamps,
        place=lambda i: f'{table.place(rows[i])}, column "{table.header[columns[kept[i] % len(columns)]]}"',
        unit=unit_in(table.header[columns[0]]) or channel.unit,
        marks="end" if times[0] else "start",
        ends=stamps.seconds + step if numbered else None,
        overfull=channel.overfull[rows],
        estimated=channel.estimated[rows],
    )


def _slots(header: list[str], options: Timing) -> tuple[dict[int, int], bool]:
    """The columns that are a day's intervals, each with its time, and whether they are only numbered."""
    clocks = [re.search(r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?|^\d{4}$", heading) for heading in header]
    timed = {index: clock[0] for index, clock in enumerate(clocks) if clock}
    digits = [re.findall(r"\d{1,9}", heading) for heading in header]
    numbers = {index: int(found[0]) for index, found in enumerate(digits) if len(found) == 1}
    first = min(numbers.values(), default=0)
    if first <= 1 and list(numbers.values()) == list(range(first, first + len(numbers))):
        for count in _SLOTS_A_DAY:
            if len(numbers) in (count, count + count // 24):
                return {index: (number - first) * DAY // count for index, number in numbers.items()}, True
    if len(timed) < _FEWEST_SLOTS:
        return {}, False
    times = read_stamps(np.array([text.encode() for text in timed.values()]), options).seconds
    times[-1] = times[-1] or DAY
    if ABSENT in times or times[1] <= times[0]:
        raise InputError("the header's times of day are not in order. Write them as 00:15, 00:30 and so on.")
    return dict(zip(timed, times.tolist(), strict=True)), False


def _readings(table: Table, stamps: Stamps, values: list[int]) -> Array:
    """Which rows are readings. One without a date is kept, as a fault, unless it is a total or a note."""
    kept: Array = stamps.days != ABSENT
    for row in np.flatnonzero(~kept & (table.grid.widths[table.lines] > 1)):
        cells = table.grid.line(table.lines[row])
        others = " ".join(cell for index, cell in enumerate(cells) if index not in values)
        numbers = any(is_number(cells[index]) for index in values if index < len(cells))
        kept[row] = numbers and any(map(str.isdigit, others)) and not SUMMARY.search(others)
    return kept


def _estimated(table: Table, columns: list[Column]) -> Array:
    """Which rows say that they were estimated."""
    estimated = np.zeros(len(table.lines), bool)
    for word in filter(table.grid.count, ("stimate", "STIMATE")):
        for column in columns:
            estimated |= np.strings.find(table.column(column.index), word.encode()) >= 0
    return estimated


def _labelled(
    table: Table, columns: list[Column], stamps: Stamps
) -> Iterator[tuple[Array, str, tuple[str, ...], str | None]]:
    """The rows of each channel, its name, all its labels, and its unit."""
    groups: list[tuple[Array, dict[Column, str]]] = [(np.arange(len(table.lines)), {})]
    naming = []
    for column in columns:
        if column.kind == "text" and (column.says(LABEL_WORDS) or column.says(UNIT_WORDS)):
            cells = table.column(column.index)
            values = [rows for _, rows in by_value(np.strings.lower(cells))]
            # Labels that take turns, as an old and a new meter's numbers do, are of one channel.
            overlap = sum(len(np.unique(stamps.wall[rows])) for rows in values) / len(np.unique(stamps.wall))
            units = {unit_in(text_of(cells[rows[0]])) for rows in values}
            if len(values) == 1 or overlap > 1.05 or len(units) > 1:
                naming += [column] * (len(values) > 1)
                groups = [
                    (rows[part], {**labels, column: text_of(cells[rows[part[0]]])})
                    for rows, labels in groups
                    for _, part in by_value(np.strings.lower(cells[rows]))
                ]
            elif unit := units.pop():
                groups = [(rows, {**labels, column: unit}) for rows, labels in groups]
    brief = [column for column in naming if len({labels[column] for _, labels in groups}) == len(groups)]
    for rows, labels in sorted(groups, key=lambda group: int(group[0][0])) if len(table.lines) else ():
        stated = [label for column, label in labels.items() if column.says(UNIT_WORDS)]
        name = " ".join(labels[column] for column in brief[:1] or naming)
        yield rows, name, tuple(labels.values()), unit_in(" ".join(stated or labels.values()))
