"""From what a clock showed to instants, across its changes."""

from bisect import bisect_left
from collections import Counter
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np
from attrs import frozen

from psc220.case.arrays.stamps import DAY
from psc220.case.clock import HOUR
from psc220.core.integers import Array

_WEEK = 7 * DAY
_BLOCK = 52 * _WEEK


@frozen
class OffsetChange:
    """A change of a zone's offset. The clock skips or repeats what lies from `low` up to `high`."""

    instant: int
    before: int
    after: int

    @property
    def low(self) -> int:
        """The first clock time that is skipped or repeated, in seconds since 1970."""
        return self.instant + min(self.before, self.after)

    @property
    def high(self) -> int:
        """The clock time at which the skipped or repeated stretch ends."""
        return self.instant + max(self.before, self.after)

    @property
    def skips(self) -> bool:
        """Whether the clock goes forward, as in spring."""
        return self.after > self.before

    def holds(self, wall: Array, margin: int = 0) -> Array:
        """A boolean array of which clock times lie in the span that this clock change skips or repeats.

        `margin` widens the span by so many seconds on each side.
        """
        return (wall >= self.low - margin) & (wall < self.high + margin)


@frozen(eq=False)
class Instants:
    """The instant of each row, which rows have a time that the clock skipped, and whose repeated hour was a
    guess.
    """

    instants: Array
    skipped: Array
    guessed: Array


def offset_at(zone: tzinfo, instant: int) -> int:
    """How many seconds a time zone is ahead of UTC at an instant."""
    offset = datetime.fromtimestamp(instant, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def clock_changes(zone: tzinfo, wall: Array) -> list[OffsetChange]:
    """The zone's clock changes, from two days before the first of these times to two days after the last."""
    if not len(wall):
        return []
    first, last = int(wall.min()) - 2 * DAY, int(wall.max()) + 2 * DAY
    found = [
        change
        for block in range(first // _BLOCK, last // _BLOCK + 1)
        for change in _clock_changes_in_block(zone, block)
    ]
    return [change for change in found if first <= change.instant <= last]


def instants_of_clock_times(wall: Array, zone: tzinfo, step: int) -> Instants:
    """Convert clock times, in the order of their file, to instants. The array itself is overwritten."""
    found = clock_changes(zone, wall)
    opening = found[0].before if found else offset_at(zone, int(wall[0])) if len(wall) else 0
    skipped, guessed = np.zeros((2, len(wall)), bool)
    for change in reversed(found):
        later = wall >= change.high
        if change.skips:
            skipped |= change.holds(wall)
        else:
            near = np.flatnonzero(change.holds(wall, 2 * HOUR))
            strides = np.diff(wall[near])
            near = near[::-1] if (strides == -step).sum() > (strides == step).sum() else near
            rows = near[change.holds(wall[near])]
            later[rows] = _in_second_pass(wall[rows].tolist(), wall[near][~change.holds(wall[near])].tolist())
            guessed[rows] = later[rows].any() and (np.diff(wall[rows] + HOUR * later[rows]) < 0).sum() > 1
        np.subtract(wall, change.after - change.before, out=wall, where=later)
    wall -= opening
    return Instants(wall, skipped, guessed)


def elapsed_as_clock_times(days: Array, seconds: Array, filled: Array, step: int, zone: tzinfo) -> Array:
    """Convert seconds elapsed since midnight to clock times of day, which differ on the day of a clock
    change. Only a day with one value for each `step`-second interval that elapsed is adjusted. `filled` is
    true for each row that has a value. Returns a new array.
    """
    seconds = seconds.copy()
    for change in clock_changes(zone, np.unique(days[days > 0]).astype(np.int64) * DAY):
        today = days == change.low // DAY
        elapsed = np.arange(0, DAY + change.before - change.after, step)
        if np.array_equal(np.unique(seconds[today & filled]), elapsed):
            later = seconds >= change.low % DAY + (0 if change.skips else HOUR)
            seconds[today & later] += change.after - change.before
    return seconds


def _in_second_pass(repeated: list[int], around: list[int]) -> Array:
    """For the clock times in autumn's repeated hour, a boolean array of which fall after the clocks go back.

    That is every second copy of a time, if it occurs more often than the nearby times in `around` do.
    """
    # Where the hours around are there twice too, the day was copied, and a copy is not the second pass.
    copies = min(Counter(around).values(), default=1)
    counts, seen = Counter(repeated), Counter[int]()
    later = []
    for time in repeated:
        later.append(counts[time] > copies and seen[time] % 2 == 1)
        seen[time] += 1
    return np.array(later, bool)


# The search asks the zone about every week, and each account's data lies in the same years.
@lru_cache(maxsize=512)
def _clock_changes_in_block(zone: tzinfo, block: int) -> list[OffsetChange]:
    """The zone's clock changes in one block of 52 weeks, counted from 1970."""
    weeks = [range(start, start + _WEEK + 1) for start in range(block * _BLOCK, (block + 1) * _BLOCK, _WEEK)]
    return [
        _clock_change_in_week(zone, week)
        for week in weeks
        if offset_at(zone, week[0]) != offset_at(zone, week[-1])
    ]


def _clock_change_in_week(zone: tzinfo, week: range) -> OffsetChange:
    """Find the exact instant of the zone's clock change in a week that has one."""
    before, after = offset_at(zone, week[0]), offset_at(zone, week[-1])
    return OffsetChange(
        week[bisect_left(week, True, key=lambda t: offset_at(zone, t) == after)], before, after
    )
