"""Settling how a channel tells the time: its interval, the end of it that a stamp marks, and the zone."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.numbers import BLANKS, Numbers, settle_numbers
from psc220.case.arrays.shapes import rows_of
from psc220.case.arrays.stamps import ABSENT, DAY, commonest_step
from psc220.case.arrays.zones import changes, offset_at
from psc220.case.clock import HOUR, NEW_YORK
from psc220.core.errors import InputError, located
from psc220.core.integers import Array
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.channel import Channel
from psc220.tools.readers.columns.clocks import UTC_WORDS, other_zone

_NEW_YORK = "America/New_York"
_FEWEST_FOR_A_STEP = 12
_BLANK_CELLS = [text.encode() for blank in BLANKS for text in (blank, blank.upper(), blank.title())]


@frozen(eq=False)
class Timed:
    """The rows of a channel that have a time: what the clock showed, and which end of an interval that is."""

    channel: Channel
    numbers: Numbers
    rows: Array | slice
    wall: Array
    step: int
    marks: str
    doubt: str

    @property
    def naive(self) -> Array:
        naive: Array = self.channel.stamps.offsets[self.rows] == ABSENT
        return naive


def timed(channel: Channel, options: Timing, step: int | None = None) -> Timed:
    """A channel's numbers and clock times. The interval is the commonest one, unless it is given."""
    with located(channel.table):
        numbers = settle_numbers(channel.cells, evolve(options, semicolons=channel.semicolons))
        rows = rows_of(channel.stamps.days != ABSENT)
        stamps = channel.stamps.take(rows)
        if not len(stamps.days):
            raise InputError("none of its dates and times can be read. Write them as 2019-07-01 00:15.")
        if 2 * len(stamps.days) < len(channel.cells):
            first = channel.place(int(channel.stamps.days.argmin())).rpartition(", ")[2]
            raise InputError(f"most rows, from {first}, lack a date or time. Write it as 2019-07-01 00:15.")
        wall = stamps.wall
        step = step or commonest_step(wall)
        stated = "start" if channel.ends is not None else options.stamps or channel.marks
        closes_days = stated != "start" and (_close(wall, stamps.seconds, step) or DAY in stamps.seconds)
        shown = _marks(wall, step, is_utc=bool(stamps.offsets[0] == 0) or _says_utc(channel))
        if not (stated or closes_days or shown):
            raise InputError(
                "the first and last times do not show whether a time starts or ends its interval. "
                f"Set {options.setting('stamps', 'start', 'end')}."
            )
    marks, doubt = stated or ("end" if closes_days or shown == "end" else "start"), ""
    if {marks, shown} == {"start", "end"} and not options.stamps and channel.ends is None and stated:
        heading = "hour ending" if words(channel.time_heading) == "he" else f"that a time marks the {marks}"
        span = " to ".join(f"{t // HOUR:02}:{t % HOUR // 60:02}" for t in _day(step, shown))
        doubt = (
            f"{channel.table}: the heading says {heading}, but the days run {span}. psc220 followed the "
            "heading. "
            f"If it is wrong, set {options.setting('stamps', str(shown))}."
        )
    return Timed(channel, numbers, rows, wall, step, marks, doubt)


def step_of(channel: Channel, rows: slice = slice(None), fewest: int = 2) -> int | None:
    """The length of a channel's intervals, if enough of its rows have a time to show it."""
    stamps = channel.stamps.take(rows)
    wall = stamps.wall[rows_of(stamps.days != ABSENT)]
    return commonest_step(wall) if len(wall) >= fewest and np.ptp(wall) else None


def spacing_of(channel: Channel) -> int | None:
    """The same, but longer where the values keep to longer intervals than their rows, as hourly totals do."""
    step, is_blank = step_of(channel), np.isin(channel.cells, _BLANK_CELLS)
    if step is None or not is_blank.any():
        return step
    times = np.unique(channel.stamps.wall[~is_blank & (channel.stamps.days != ABSENT)])
    spacing = int(np.gcd.reduce(np.diff(times))) if len(times) > 1 else step
    # One gap between two readings is no pattern.
    return spacing if step < spacing <= DAY and len(is_blank) * step >= 2 * spacing else step


def by_interval(channel: Channel) -> list[Channel]:
    """A channel whose files or blocks have intervals of different lengths, as one for each length."""
    if not channel.openings:
        return [channel]
    edges = [0, *channel.openings, len(channel.cells)]
    steps = [step_of(channel, slice(*pair), _FEWEST_FOR_A_STEP) for pair in pairwise(edges)]
    if len(set(filter(None, steps))) < 2:
        return [channel]
    usual = step_of(channel)
    by_row = np.repeat([step or usual for step in steps], np.diff(edges))
    return [channel.take(np.flatnonzero(by_row == step)) for step in np.unique(by_row)]


def _close(wall: Array, seconds: Array, step: int) -> bool:
    """Put right each inclusive end (00:14, 23:59:59) and each midnight dated a day early. Were there any?"""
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


def _day(step: int, marks: str | None) -> tuple[int, int]:
    return (0, DAY - step) if marks == "start" else (step, DAY)


def _marks(wall: Array, step: int, *, is_utc: bool) -> str | None:
    """Whole days run from 00:00 if stamped at the start, and up to 00:00 if stamped at the end.

    The answer is "either" where nothing suggests ends, and None where only one of the two times does.
    """
    ends = int(wall.min()), int(wall.max())
    local = [time + offset_at(NEW_YORK, time) for time in ends]
    for first, last in [ends, local] if is_utc else [ends]:
        for marks in ("start", "end"):
            if (first % DAY, (last - 1) % DAY + 1) == _day(step, marks):
                return marks
    first, last = ends[0] % DAY, ends[1] % DAY
    return None if first != 0 and last != DAY - step and (first == step or last == 0) else "either"


def _says_utc(channel: Channel) -> bool:
    return bool(UTC_WORDS.search(words(channel.time_heading)))


def zone_of(channels: Sequence[Timed], options: Timing) -> tuple[str, str]:
    """The zone of times that have no offset, and the words for it."""
    naive = [one for one in channels if one.naive.any()]
    if naive and all(_says_utc(one.channel) for one in naive):
        return "UTC", "in UTC"
    signs = {sign for one in naive for sign in _signs(one)}
    shown = "daylight" in signs
    for one in naive:
        _check_no_other_clock(one, signs, options)
    if "standard" in signs and not shown:
        return "EST", "in standard time all year, as readings fill the hour that clocks skip in spring"
    if "single" in signs and not shown:
        doubt = "no hour repeats in autumn (ask the utility whether the meter keeps standard time all year)"
        return _NEW_YORK, f"in New York time, though {doubt}"
    return _NEW_YORK, "in New York time" if shown else "taken to be in New York time"


def _check_no_other_clock(one: Timed, signs: set[str], options: Timing) -> None:
    said, zones = f"{words(one.channel.time_heading)} time {words(one.channel.titles)}", [_NEW_YORK, "EST"]
    if "standard" in signs and "daylight" not in signs:
        return
    if elsewhere := other_zone(said):
        zones, why = [elsewhere, _NEW_YORK], "a heading or title names another time zone"
    elif re.search(r"\b(?:utc|gmt)\b", said):
        why = "a heading or title gives an offset from UTC, which may hold all year or only in winter"
    elif "daylight" in signs:
        return
    elif re.search(r"\b(?:est|standard time)\b", said) and "edt" not in said and _in_summer(one.wall):
        why = "a heading or title says EST over summer dates, which people also write for New York's clock"
    elif "idle" in signs:
        why = "the readings around the clock change in spring are all zero, and do not show its clock"
    else:
        return
    remedy = options.setting("timezone", *zones)
    raise InputError(f"{one.channel.table}: {why}. Name the zone of its times, as with {remedy}.")


def _in_summer(wall: Array) -> bool:
    return any(offset_at(NEW_YORK, day * DAY) != -5 * HOUR for day in np.unique(wall // DAY).tolist())


def _signs(one: Timed) -> Iterator[str]:
    """What the readings at each of New York's clock changes show of the meter's clock.

    They show "daylight" or "standard" time; or leave it open, being "idle" in spring or "single" in autumn.
    """
    held, integers = one.naive & one.numbers.present[one.rows], one.numbers.integers[one.rows]
    for change in changes(NEW_YORK, one.wall):
        near = np.flatnonzero(held & change.holds(one.wall, 2 * HOUR))
        starts, values = one.wall[near] - one.step * (one.marks == "end"), integers[near]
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
