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
from psc220.tools.readers.choosing import narrowed, only_candidate, words
from psc220.tools.readers.columns.clocks import (
    UTC_WORDS,
    TimeColumns,
    interval_end_named_in,
    with_time_zone_column,
)
from psc220.tools.readers.columns.kinds import ZONE_WORDS, SampledColumn, column_index
from psc220.tools.readers.table.header import HeadedTable

_BOOKKEEPING = re.compile(
    r"\b(?:updat|revis|modif|creat|publish|post|retriev|receiv|upload|download|loaded|import|export|extract"
    r"|insert|process|edit|bill|invoice|report|run\b|as of|peak|max|min\b)"
)
_SAYS_TIME = re.compile("date|time|day|epoch|stamp|start|end")
_STEPS = (DAY, HOUR, 1800, 900, 600, 300, 60)


@frozen(eq=False)
class RowTimes:
    """Each row's time, the heading that gives it, and the time of day at which its interval ends if known."""

    stamps: Stamps
    heading: str
    marks: str | None
    ends: Array | None


@frozen(eq=False)
class _SampledTimes:
    """The times that one choice of columns gives for a sample of a table's rows."""

    clock: TimeColumns
    stamps: Stamps
    numbered: bool = False

    @cached_property
    def marks(self) -> str | None:
        """Whether these times mark the "start" or the "end" of an interval, if anything shows it."""
        return (
            "start" if self.numbered else self.clock.marks or ("end" if DAY in self.stamps.seconds else None)
        )

    @property
    def is_utc(self) -> bool:
        """Whether the heading says that the times are in UTC."""
        return self.clock.last.says(UTC_WORDS)

    @property
    def is_absolute(self) -> bool:
        """Whether the times are in UTC or have offsets from it, and so need no time zone."""
        return self.is_utc or bool((self.stamps.offsets != ABSENT).any())

    @cached_property
    def times(self) -> Array:
        """Each row's time in seconds: in UTC if it has an offset, and otherwise as the clock showed it."""
        return self.stamps.wall - np.where(self.stamps.offsets == ABSENT, 0, self.stamps.offsets)

    @cached_property
    def distinct(self) -> Array:
        """The distinct times of the rows that have a date, in order."""
        return np.unique(self.times[self.stamps.days != ABSENT])

    @cached_property
    def step(self) -> int:
        """The interval length in seconds that the times suggest, or 0 if none fits.

        It is the longest usual length of which over 90% of the times are multiples, or a second or a minute
        short of one.
        """
        for step in _STEPS if len(self.distinct) else ():
            if np.isin(-self.distinct % step, (0, 1, 60)).mean() > 0.9:
                return step
        return 0

    def is_regular(self, longest: int) -> bool:
        """Whether the times follow each other at a steady interval of at most `longest` seconds."""
        neighbours = int(np.count_nonzero(np.abs(np.diff(self.distinct) - self.step) <= 1))
        return 0 < self.step <= longest and neighbours >= min(3, max(len(self.distinct) - 1, 1))

    def leads(self, other: "_SampledTimes", least: int, most: int) -> bool:
        """Whether, in nearly every row, the other's time is from `least` to `most` seconds later than this
        one's. If only one of the two is in UTC, New York's offset is allowed for.
        """
        both = (self.stamps.days != ABSENT) & (other.stamps.days != ABSENT)
        apart = (other.times - self.times)[both]
        sign = other.is_absolute - self.is_absolute  # New York is four or five hours behind UTC.
        near = [(least - 60 <= gap) & (gap <= most) for gap in (apart - sign * h * HOUR for h in (4, 5))]
        return bool(np.count_nonzero(~(near[0] | near[1])) <= max(len(apart) // 10, len(apart) > 2))

    def agrees(self, other: "_SampledTimes") -> bool:
        """Whether another choice of time columns puts the rows in the same or enclosing intervals."""
        if other.step > self.step and len(other.distinct) < len(self.distinct):
            return self.leads(other, -other.step, other.step)
        if self.marks == other.marks:
            return self.leads(other, 0, 0)
        ours, theirs = ({"start": [0], "end": [1], None: [0, 1]}[trial.marks] for trial in (self, other))
        shifts = {(b - a) * self.step for a in ours for b in theirs}
        return any(self.leads(other, shift, shift) for shift in shifts)


def row_times(
    table: HeadedTable, sample: HeadedTable, columns: list[SampledColumn], options: Timing, *, by_day: bool
) -> RowTimes:
    """Choose the columns that give each row's time, and read them.

    `by_day` says that a row is a whole day.
    """
    clocks = _candidate_time_columns(sample, columns, options, by_day)
    clock, closing, is_utc = clocks[0], None, False
    if clocks[1:]:
        clock, closing, is_utc = _best_time_columns(_sampled_times(clocks, sample, options), options, by_day)
    # The ends come first, so that no more than their times of day is held beside the starts.
    ends = np.maximum(closing.read(table, options)[0].seconds, 0) if closing and not by_day else None
    stamps, step = clock.read(table, options)
    if is_utc:
        stamps.offsets[stamps.offsets == ABSENT] = 0
    titled = re.findall(r"\b(?:interval|hour) (ending|beginning)\b", words(table.titles))
    marks = clock.marks or interval_end_named_in(" ".join(titled))
    ends = stamps.seconds + step if step else ends
    return RowTimes(with_time_zone_column(stamps, table, columns, options), clock.last.name, marks, ends)


def _candidate_time_columns(
    sample: HeadedTable, columns: list[SampledColumn], options: Timing, by_day: bool
) -> list[TimeColumns]:
    """List each way to read the rows' times: from one date-and-time column, or from a date and a time column.

    The case's `date_column` and `time_column` narrow the list. A table with no dates is refused.
    """
    date, time = (column_index(sample.header, key) for key in (options.date_column, options.time_column))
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
    for date_column in dates:
        alone = TimeColumns(date_column)
        timed = not times or (
            not stated and (alone.read(sample, _with_default_date_order(options))[0].seconds > 0).any()
        )
        clocks += [alone] if timed else [TimeColumns(date_column, column) for column in times]
    clocks = narrowed(
        clocks, lambda clock: {interval_end_named_in(clock.date.name), clock.marks} != {"start", "end"}
    )
    return [*clocks, *(TimeColumns(clock.date, clock.time, ends=True) for clock in clocks if clock.last.mark)]


def _with_default_date_order(options: Timing) -> Timing:
    """The options with month first as the default, since a sample may not show the order as a whole column
    does.
    """
    return options if options.date_order else evolve(options, date_order="month-first")


def _sampled_times(clocks: list[TimeColumns], sample: HeadedTable, options: Timing) -> list[_SampledTimes]:
    """The times that each choice of columns gives for the sample. Refuses the table if none can be read."""
    trials, problems = [], Problems()
    for clock in clocks:
        for attempt in (options, _with_default_date_order(options)):
            with problems.gathered():
                stamps, step = clock.read(sample, attempt)
                trials.append(_SampledTimes(clock, stamps, step is not None))
                break
    if not trials:
        problems.refuse()
    return trials


def _best_time_columns(
    trials: list[_SampledTimes], options: Timing, by_day: bool
) -> tuple[TimeColumns, TimeColumns | None, bool]:
    """Pick the best of several candidate sets of time columns, and refuse a table in which two good ones
    disagree. Returns the columns to read, any others that give the intervals' ends, and whether the times are
    confirmed as UTC.
    """
    trials = narrowed(
        trials, lambda trial: len(trial.distinct), lambda t: t.is_regular(DAY if by_day else HOUR)
    )

    def is_outdone(trial: _SampledTimes) -> bool:
        """Whether another choice of time columns is better than this one.

        It is if it gives more distinct times, or the same times and says that they are intervals' ends.
        """
        # With the same times of day, a date such as that of the month's start would give each many times.
        alike = (t for t in trials if t.clock.time is not None and t.clock.time == trial.clock.time)
        if any(len(trial.distinct) < 0.9 * len(other.distinct) for other in alike):
            return True
        return trial.marks is None and any(t.marks == "end" and trial.leads(t, 0, 0) for t in trials)

    trials = narrowed(trials, lambda trial: not is_outdone(trial))
    best, *others = sorted(
        trials,
        key=lambda t: (t.step, t.clock.last.bare, ("start", None, "end").index(t.marks), not t.is_absolute),
    )
    rivals = [best, *(other for other in others if not best.agrees(other))]
    rivals.sort(key=lambda trial: (trial.marks == "end", trial.clock.date.index))
    keys = {" with ".join(trial.clock.keys.values()): trial.clock.keys for trial in rivals}
    only_candidate(keys, "several columns could give the time, and they disagree", options)
    closing = [
        t.clock for t in others if t.marks == "end" != best.marks and best.leads(t, best.step, best.step)
    ]
    return best.clock, next(iter(closing), None), best.is_utc and not all(t.is_absolute for t in others)
