"""Settling how a channel tells the time: its interval, the end of it that a stamp marks, and the zone."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.numbers import BLANKS, ParsedNumbers, read_numbers_inferring_mark
from psc220.case.arrays.shapes import marked_rows
from psc220.case.arrays.stamps import ABSENT, DAY, commonest_step
from psc220.case.arrays.zones import clock_changes, offset_at
from psc220.case.clock import HOUR, NEW_YORK
from psc220.core.errors import InputError, located
from psc220.core.integers import Array
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.channel import Channel
from psc220.tools.readers.columns.clocks import UTC_WORDS, other_time_zone_in

_NEW_YORK = "America/New_York"
_FEWEST_FOR_A_STEP = 12
_BLANK_CELLS = [text.encode() for blank in BLANKS for text in (blank, blank.upper(), blank.title())]


@frozen(eq=False)
class TimedChannel:
    """A channel's numbers and clock times, its interval in seconds, and which end of it a time marks."""

    channel: Channel
    numbers: ParsedNumbers
    rows: Array | slice
    wall: Array
    step: int
    marks: str
    doubt: str

    @property
    def naive(self) -> Array:
        """A boolean array over the rows that have a date, true where the time has no offset from UTC."""
        naive: Array = self.channel.stamps.offsets[self.rows] == ABSENT
        return naive


def timed_channel(channel: Channel, options: Timing, step: int | None = None) -> TimedChannel:
    """Parse a data series' numbers, and work out its interval length and whether its times are starts or
    ends. `step` is the interval in seconds, if it is known. Raises `InputError` if the times do not settle
    this.
    """
    with located(channel.table):
        numbers = read_numbers_inferring_mark(channel.cells, evolve(options, semicolons=channel.semicolons))
        rows = marked_rows(channel.stamps.days != ABSENT)
        stamps = channel.stamps.take(rows)
        if not len(stamps.days):
            raise InputError("none of its dates and times can be read. Write them as 2019-07-01 00:15.")
        if 2 * len(stamps.days) < len(channel.cells):
            first = channel.place(int(channel.stamps.days.argmin())).rpartition(", ")[2]
            raise InputError(f"most rows, from {first}, lack a date or time. Write it as 2019-07-01 00:15.")
        wall = stamps.wall
        step = step or commonest_step(wall)
        stated = "start" if channel.ends is not None else options.stamps or channel.marks
        closes_days = stated != "start" and (
            _correct_end_times(wall, stamps.seconds, step) or DAY in stamps.seconds
        )
        shown = _interval_end_shown_by_range(
            wall, step, is_utc=bool(stamps.offsets[0] == 0) or _says_utc(channel)
        )
        if not (stated or closes_days or shown):
            raise InputError(
                "the first and last times do not show whether a time starts or ends its interval. "
                f"Set {options.setting('stamps', 'start', 'end')}."
            )
    marks, doubt = stated or ("end" if closes_days or shown == "end" else "start"), ""
    if {marks, shown} == {"start", "end"} and not options.stamps and channel.ends is None and stated:
        heading = "hour ending" if words(channel.time_heading) == "he" else f"that a time marks the {marks}"
        span = " to ".join(
            f"{t // HOUR:02}:{t % HOUR // 60:02}" for t in _first_and_last_time_of_day(step, shown)
        )
        doubt = (
            f"{channel.table}: the heading says {heading}, but the days run {span}. psc220 followed the "
            "heading. "
            f"If it is wrong, set {options.setting('stamps', str(shown))}."
        )
    return TimedChannel(channel, numbers, rows, wall, step, marks, doubt)


def interval_seconds(channel: Channel, rows: slice = slice(None), fewest: int = 2) -> int | None:
    """The commonest gap in seconds between these rows' times.

    It is None if fewer than `fewest` rows have a time, or if all have the same one.
    """
    stamps = channel.stamps.take(rows)
    wall = stamps.wall[marked_rows(stamps.days != ABSENT)]
    return commonest_step(wall) if len(wall) >= fewest and np.ptp(wall) else None


def seconds_between_values(channel: Channel) -> int | None:
    """The seconds between a series' non-blank values, or None if its times do not show it.

    This is longer than the gap between rows if only every few rows have a value.
    """
    step, is_blank = interval_seconds(channel), np.isin(channel.cells, _BLANK_CELLS)
    if step is None or not is_blank.any():
        return step
    times = np.unique(channel.stamps.wall[~is_blank & (channel.stamps.days != ABSENT)])
    spacing = int(np.gcd.reduce(np.diff(times))) if len(times) > 1 else step
    # One gap between two readings is no pattern.
    return spacing if step < spacing <= DAY and len(is_blank) * step >= 2 * spacing else step


def split_by_interval_length(channel: Channel) -> list[Channel]:
    """Split a series of readings by interval length, if its files or blocks of rows differ in that."""
    if not channel.openings:
        return [channel]
    edges = [0, *channel.openings, len(channel.cells)]
    steps = [interval_seconds(channel, slice(*pair), _FEWEST_FOR_A_STEP) for pair in pairwise(edges)]
    if len(set(filter(None, steps))) < 2:
        return [channel]
    usual = interval_seconds(channel)
    by_row = np.repeat([step or usual for step in steps], np.diff(edges))
    return [channel.take(np.flatnonzero(by_row == step)) for step in np.unique(by_row)]


def _correct_end_times(wall: Array, seconds: Array, step: int) -> bool:
    """Correct in place end times written as 00:14 or 23:59:59, and midnights dated a day early.

    `wall` has the clock times to change, `seconds` their times of day, and `step` the interval, all in
    seconds. Returns whether any was changed.
    """
    clock, changed = np.maximum(seconds, 0), False
    for short in (1, 60) if step > 60 else (1,):
        inclusive = clock % step == step - short
        late = inclusive if inclusive.mean() > 0.5 else clock == DAY - short
        if late.any():
            np.add(wall, short, out=wall, where=late)
            np.add(clock, short, out=clock, where=late)
            changed = True
    midnights = np.flatnonzero((clock == 0) | (clock == DAY))
    before, after = (wall.take(midnights + side, mode="clip") - wall[midnights] for side in (-1, 1))
    early = ((before == DAY - step) & (after != step)) | ((after == DAY - step) & (before != step))
    wall[midnights[early]] += DAY * (step < DAY)
    return changed or bool(step < DAY and early.any())


def _first_and_last_time_of_day(step: int, marks: str | None) -> tuple[int, int]:
    """The first and last timestamps of a full day of `step`-second intervals, in seconds after midnight.

    `marks` is "start" if each timestamp is the start of its interval, and otherwise they are ends.
    """
    return (0, DAY - step) if marks == "start" else (step, DAY)


def _interval_end_shown_by_range(wall: Array, step: int, *, is_utc: bool) -> str | None:
    """Infer from the earliest and latest clock times whether timestamps are each interval's "start" or "end".

    The answer is "either" where nothing suggests ends, and None where only one of the two times does.
    """
    ends = int(wall.min()), int(wall.max())
    local = [time + offset_at(NEW_YORK, time) for time in ends]
    for first, last in [ends, local] if is_utc else [ends]:
        for marks in ("start", "end"):
            if (first % DAY, (last - 1) % DAY + 1) == _first_and_last_time_of_day(step, marks):
                return marks
    first, last = ends[0] % DAY, ends[1] % DAY
    return None if first != 0 and last != DAY - step and (first == step or last == 0) else "either"


def _says_utc(channel: Channel) -> bool:
    """Whether the heading of the channel's times says UTC or GMT."""
    return bool(UTC_WORDS.search(words(channel.time_heading)))


def inferred_time_zone(channels: Sequence[TimedChannel], options: Timing) -> tuple[str, str]:
    """The time zone of times that have no offset, as headings and clock changes show it, and that zone in
    words.
    """
    naive = [timing for timing in channels if timing.naive.any()]
    if naive and all(_says_utc(timing.channel) for timing in naive):
        return "UTC", "in UTC"
    signs = {sign for timing in naive for sign in _evidence_at_clock_changes(timing)}
    shown = "daylight" in signs
    for timing in naive:
        _check_time_zone_is_clear(timing, signs, options)
    if "standard" in signs and not shown:
        return "EST", "in standard time all year, as readings fill the hour that clocks skip in spring"
    if "single" in signs and not shown:
        doubt = "no hour repeats in autumn (ask the utility whether the meter keeps standard time all year)"
        return _NEW_YORK, f"in New York time, though {doubt}"
    return _NEW_YORK, "in New York time" if shown else "taken to be in New York time"


def _check_time_zone_is_clear(timing: TimedChannel, signs: set[str], options: Timing) -> None:
    """Raise `InputError` asking for the time zone if headings or readings cast doubt on New York's clock.

    `signs` are what the readings show at clock changes, such as "daylight" or "standard" time.
    """
    said, zones = (
        f"{words(timing.channel.time_heading)} time {words(timing.channel.titles)}",
        [_NEW_YORK, "EST"],
    )
    if "standard" in signs and "daylight" not in signs:
        return
    if elsewhere := other_time_zone_in(said):
        zones, why = [elsewhere, _NEW_YORK], "a heading or title names another time zone"
    elif re.search(r"\b(?:utc|gmt)\b", said):
        why = "a heading or title gives an offset from UTC, which may hold all year or only in winter"
    elif "daylight" in signs:
        return
    elif (
        re.search(r"\b(?:est|standard time)\b", said) and "edt" not in said and _has_summer_dates(timing.wall)
    ):
        why = "a heading or title says EST over summer dates, which people also write for New York's clock"
    elif "idle" in signs:
        why = "the readings around the clock change in spring are all zero, and do not show its clock"
    else:
        return
    remedy = options.setting("timezone", *zones)
    raise InputError(f"{timing.channel.table}: {why}. Name the zone of its times, as with {remedy}.")


def _has_summer_dates(wall: Array) -> bool:
    """Whether any of these times falls while New York keeps daylight time."""
    return any(offset_at(NEW_YORK, day * DAY) != -5 * HOUR for day in np.unique(wall // DAY).tolist())


def _evidence_at_clock_changes(timing: TimedChannel) -> Iterator[str]:
    """Yield a word for each New York clock change in the readings, saying whether the meter's clock followed
    it. It is "daylight" if so, and "standard" if not. It is "idle" if spring's readings are all zero, and
    "single" if autumn's hour is not repeated: these leave it open.
    """
    held, integers = timing.naive & timing.numbers.present[timing.rows], timing.numbers.integers[timing.rows]
    for change in clock_changes(NEW_YORK, timing.wall):
        near = np.flatnonzero(held & change.holds(timing.wall, 2 * HOUR))
        starts, values = timing.wall[near] - timing.step * (timing.marks == "end"), integers[near]
        before, inside, after = (change.holds(starts + shift) for shift in (HOUR, 0, -HOUR))
        if not (before.any() and after.any()):
            continue
        if not change.skips:
            yield "daylight" if inside.sum() > 1.5 * min(before.sum(), after.sum()) else "single"
        elif 2 * inside.sum() <= after.sum():
            yield "daylight"
        elif values[inside].any():
            yield "standard"
        else:
            yield "daylight" if values[before | after].any() else "idle"
