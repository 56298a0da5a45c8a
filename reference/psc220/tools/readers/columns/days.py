"""A table with a row a day, whose headings are the day's intervals."""

import re

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.numbers import BLANKS
from psc220.case.arrays.stamps import ABSENT, DAY, Stamps, read_stamps
from psc220.case.arrays.zones import elapsed_as_clock_times
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.tools.readers.columns.channel import Channel, unit_in
from psc220.tools.readers.columns.clocks import SLOTS_A_DAY, interval_end_named_in

BY_DAY = "one row a day"

_FEWEST_SLOTS = 4
_CLOCK = re.compile(
    r"(?i)\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?|^\d{4}$|(?:(?<=h[reb])|(?<=h[reb][ _]))\d{4}(?!\d)"
)
_PAST_MIDNIGHT = re.compile(r"(2[45]):?([0-5]\d)")


@frozen(eq=False)
class IntervalColumns:
    """In a table with a row a day, the columns that are its intervals, with their headings and times."""

    columns: Array
    headings: list[str]
    times: Array
    numbered: bool


def interval_columns_in(header: list[str], options: Timing) -> IntervalColumns | None:
    """The columns whose headings are a day's times or interval numbers, or None if the table has no such
    columns.
    """
    digits = [re.findall(r"\d{1,9}", heading) for heading in header]
    numbers = {index: int(found[0]) for index, found in enumerate(digits) if len(found) == 1}
    first = min(numbers.values(), default=0)
    if first <= 1 and list(numbers.values()) == list(range(first, first + len(numbers))):
        for count in SLOTS_A_DAY:
            if len(numbers) in (count, count + count // 24):
                times = np.arange(len(numbers), dtype=np.int32) * (DAY // count)
                return IntervalColumns(
                    np.array(list(numbers)), [header[index] for index in numbers], times, True
                )
    timed = {index: clock[0] for index, clock in enumerate(map(_CLOCK.search, header)) if clock}
    if len(timed) < _FEWEST_SLOTS:
        return None
    times = read_stamps(np.array([text.encode() for text in timed.values()]), options).seconds
    for slot, late in enumerate(map(_PAST_MIDNIGHT.fullmatch, timed.values())):
        times[slot] = int(late[1]) * 3600 + int(late[2]) * 60 if late else times[slot]
    times[-1] = times[-1] or DAY
    if ABSENT in times or times[1] <= times[0]:
        raise InputError("the header's times of day are not in order. Write them as 00:15, 00:30 and so on.")
    return IntervalColumns(np.array(list(timed)), [header[index] for index in timed], times, False)


def days_as_intervals(days: Channel, cells: Array, slots: IntervalColumns, options: Timing) -> Channel:
    """Unfold a table with a row for each day and a column for each interval into one reading per interval.

    `days` has the rows' dates, `cells` has all the values day by day, and `slots` says which time of day each
    column stands for.
    """
    count, first, step = len(slots.times), int(slots.times[0]), int(slots.times[1] - slots.times[0])
    rows = np.arange(len(cells), dtype=np.int32) // count
    filled = ~np.isin(np.strings.lower(cells), [blank.encode() for blank in BLANKS])
    seconds = np.tile(slots.times - first, len(cells) // count)
    seconds = elapsed_as_clock_times(days.stamps.days[rows], seconds, filled, step, options.zone)
    spare = (seconds >= DAY) & (~filled | (np.strings.strip(cells, b"0.,") == b""))
    kept = np.flatnonzero(~spare).astype(np.int32)
    channel, place = evolve(days, cells=rows[::count]).take(rows[kept]), days.place
    stamps = Stamps(channel.stamps.days, seconds[kept] + first, np.full(len(kept), ABSENT, np.int32))
    return evolve(
        channel,
        layout=BY_DAY,
        cells=cells[kept],
        stamps=stamps,
        place=lambda i: f'{place(kept[i] // count)}, column "{slots.headings[kept[i] % count]}"',
        unit=unit_in(slots.headings[0]) or days.unit,
        marks={0: "start", step: "end"}.get(first, interval_end_named_in(slots.headings[0])),
        ends=stamps.seconds + step if slots.numbered else None,
    )
