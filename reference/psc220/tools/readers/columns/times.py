"""Choosing the columns that tell the time. Those that could must agree, or the table is refused."""

import re
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.stamps import ABSENT, DAY, EXAMPLE, Stamps
from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.problems import Problems
from psc220.tools.readers.choosing import narrowed, the_one, words
from psc220.tools.readers.columns.clocks import UTC_WORDS, Clock, marks_in, with_zones
from psc220.tools.readers.columns.kinds import ZONE_WORDS, Column, index_of
from psc220.tools.readers.table.header import HeadedTable

_BOOKKEEPING = re.compile(
    r"\b(?:updat|revis|modif|creat|publish|post|retriev|receiv|upload|download|loaded|import|export|extract"
    r"|insert|process|edit|bill|invoice|report|run\b|as of|peak|max|min\b)"
)
_SAYS_TIME = re.compile("date|time|day|epoch|stamp|start|end")
_STEPS = (DAY, HOUR, 1800, 900, 600, 300, 60)


@frozen(eq=False)
class Times:
    """Each row's time, the heading that gives it, and the time of day at which its interval ends if known."""

    stamps: Stamps
    heading: str
    marks: str | None
    ends: Array | None


@frozen(eq=False)
class _Trial:
    """A clock, tried on a sample of the rows."""

    clock: Clock
    stamps: Stamps
    numbered: bool = False

    @cached_property
    def marks(self) -> str | None:
        return (
            "start" if self.numbered else self.clock.marks or ("end" if DAY in self.stamps.seconds else None)
        )

    @property
    def is_utc(self) -> bool:
        return self.clock.last.says(UTC_WORDS)

    @property
    def is_absolute(self) -> bool:
        return self.is_utc or bool((self.stamps.offsets != ABSENT).any())

    @cached_property
    def times(self) -> Array:
        """Instants, or what the clock showed. Only those of dated rows mean anything."""
        return self.stamps.wall - np.where(self.stamps.offsets == ABSENT, 0, self.stamps.offsets)

    @cached_property
    def distinct(self) -> Array:
        return np.unique(self.times[self.stamps.days != ABSENT])

    @cached_property
    def step(self) -> int:
        """The longest interval on whose marks nearly all the times fall, or end just short of them."""
        for step in _STEPS if len(self.distinct) else ():
            if np.isin(-self.distinct % step, (0, 1, 60)).mean() > 0.9:
                return step
        return 0

    def is_regular(self, longest: int) -> bool:
        neighbours = int(np.count_nonzero(np.abs(np.diff(self.distinct) - self.step) <= 1))
        return 0 < self.step <= longest and neighbours >= min(3, max(len(self.distinct) - 1, 1))

    def leads(self, other: "_Trial", least: int, most: int) -> bool:
        """Whether the other's times come from `least` to `most` seconds after these."""
        both = (self.stamps.days != ABSENT) & (other.stamps.days != ABSENT)
        apart = (other.times - self.times)[both]
        sign = other.is_absolute - self.is_absolute  # New York is four or five hours behind UTC.
        near = [(least - 60 <= gap) & (gap <= most) for gap in (apart - sign * h * HOUR for h in (4, 5))]
        return bool(np.count_nonzero(~(near[0] | near[1])) <= max(len(apart) // 10, len(apart) > 2))

    def agrees(self, other: "_Trial") -> bool:
        """Whether the other tells of the same intervals, or of the hours in which they lie."""
        if other.step > self.step and len(other.distinct) < len(self.distinct):
            return self.leads(other, -other.step, other.step)
        if self.marks == other.marks:
            return self.leads(other, 0, 0)
        ours, theirs = ({"start": [0], "end": [1], None: [0, 1]}[one.marks] for one in (self, other))
        shifts = {(b - a) * self.step for a in ours for b in theirs}
        return any(self.leads(other, shift, shift) for shift in shifts)


def times_of(
    table: HeadedTable, sample: HeadedTable, columns: list[Column], options: Timing, *, by_day: bool
) -> Times:
    """The times of a table whose rows are intervals, or whole days."""
    clocks = _clocks(sample, columns, options, by_day)
    clock, closing, is_utc = clocks[0], None, False
    if clocks[1:]:
        clock, closing, is_utc = _chosen(_trials(clocks, sample, options), options, by_day)
    # The ends come first, so that no more than their times of day is held beside the starts.
    ends = np.maximum(closing.read(table, options)[0].seconds, 0) if closing and not by_day else None
    stamps, step = clock.read(table, options)
    if is_utc:
        stamps.offsets[stamps.offsets == ABSENT] = 0
    titled = re.findall(r"\b(?:interval|hour) (ending|beginning)\b", words(table.titles))
    marks = clock.marks or marks_in(" ".join(titled))
    ends = stamps.seconds + step if step else ends
    return Times(with_zones(stamps, table, columns, options), clock.last.name, marks, ends)


def _clocks(sample: HeadedTable, columns: list[Column], options: Timing, by_day: bool) -> list[Clock]:
    """Every column of stamps, and every column of dates with every column of times, but for those stated."""
    date, time = (index_of(sample.header, key) for key in (options.date_column, options.time_column))
    stated = [c for c in columns if c.index == time]
    dates = [c for c in columns if c.kind in ("stamp", "date") and date in (None, c.index)]
    if stated and stated[0].kind == "stamp" and date in (None, time):
        dates, stated = stated, []
    if not dates:
        raise InputError(
            "no column has dates. Write them as 2019-07-01 00:15, or set date_column to their heading and "
            f"state their format, as with {options.setting('stamp_format', EXAMPLE)}."
        )
    dates = narrowed(dates, lambda c: not c.says(_BOOKKEEPING), lambda c: not c.bare or c.says(_SAYS_TIME))
    times = [c for c in columns if c.kind == "time" and not c.says(ZONE_WORDS)]
    # Beside a day's readings, a time of day is that of the peak or the like.
    times = [] if by_day else stated or narrowed(times, lambda c: not c.says(_BOOKKEEPING))
    clocks = []
    for one in dates:
        alone = Clock(one)
        timed = not times or (not stated and (alone.read(sample, _lenient(options))[0].seconds > 0).any())
        clocks += [alone] if timed else [Clock(one, column) for column in times]
    clocks = narrowed(clocks, lambda clock: {marks_in(clock.date.name), clock.marks} != {"start", "end"})
    return [*clocks, *(Clock(clock.date, clock.time, ends=True) for clock in clocks if clock.last.mark)]


def _lenient(options: Timing) -> Timing:
    """A sample may leave the order of day and month open where the whole column does not."""
    return options if options.date_order else evolve(options, date_order="month-first")


def _trials(clocks: list[Clock], sample: HeadedTable, options: Timing) -> list[_Trial]:
    trials, problems = [], Problems()
    for clock in clocks:
        for attempt in (options, _lenient(options)):
            with problems.gathered():
                stamps, step = clock.read(sample, attempt)
                trials.append(_Trial(clock, stamps, step is not None))
                break
    if not trials:
        problems.refuse()
    return trials


def _chosen(trials: list[_Trial], options: Timing, by_day: bool) -> tuple[Clock, Clock | None, bool]:
    """The clock to read, one that gives its intervals' ends, and whether another bears out that it is UTC."""
    trials = narrowed(trials, lambda one: len(one.distinct), lambda t: t.is_regular(DAY if by_day else HOUR))

    def is_outdone(one: _Trial) -> bool:
        # With the same times of day, a date such as that of the month's start would give each many times.
        alike = (t for t in trials if t.clock.time is not None and t.clock.time == one.clock.time)
        if any(len(one.distinct) < 0.9 * len(other.distinct) for other in alike):
            return True
        return one.marks is None and any(t.marks == "end" and one.leads(t, 0, 0) for t in trials)

    trials = narrowed(trials, lambda one: not is_outdone(one))
    best, *others = sorted(
        trials,
        key=lambda t: (t.step, t.clock.last.bare, ("start", None, "end").index(t.marks), not t.is_absolute),
    )
    rivals = [best, *(other for other in others if not best.agrees(other))]
    rivals.sort(key=lambda one: (one.marks == "end", one.clock.date.index))
    keys = {" with ".join(one.clock.keys.values()): one.clock.keys for one in rivals}
    the_one(keys, "several columns could give the time, and they disagree", options)
    closing = [
        t.clock for t in others if t.marks == "end" != best.marks and best.leads(t, best.step, best.step)
    ]
    return best.clock, next(iter(closing), None), best.is_utc and not all(t.is_absolute for t in others)
