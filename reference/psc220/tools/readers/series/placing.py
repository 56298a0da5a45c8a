"""Placing each of a channel's values at its instant, with a fault for each row that is not sound."""

from collections.abc import Callable, Sequence
from datetime import tzinfo

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing, zone_named
from psc220.case.arrays.numbers import not_a_number
from psc220.case.arrays.readings import Readings
from psc220.case.arrays.shapes import marked_rows, text_of
from psc220.case.arrays.stamps import ABSENT, DAY
from psc220.case.arrays.zones import Instants, clock_changes, instants_of_clock_times
from psc220.case.clock import HOUR
from psc220.case.meter import Remark
from psc220.core.integers import Array
from psc220.tools.readers.series.timing import TimedChannel, inferred_time_zone


@frozen(eq=False)
class PlacedReadings:
    """Readings at their instants, with the [meter] keys that would read them so, and those keys in words."""

    parts: list[Readings]
    settings: dict[str, str]
    inferred: list[str]


def placed_readings(channels: Sequence[TimedChannel], options: Timing) -> PlacedReadings:
    """Convert data series from local clock times to readings at absolute times, inferring the time zone if
    need be. The result also says which settings were used and which were inferred. The series' clock times
    are overwritten.
    """
    zone, described = (options.timezone, "") if options.timezone else inferred_time_zone(channels, options)
    settings, inferred = {}, []
    marks = sorted({timing.marks for timing in channels if timing.channel.ends is None})
    if len(marks) == 1:
        settings["stamps"] = marks[0]
    if marks and not options.stamps:
        inferred.append(f"stamped at the {' or '.join(marks)} of each interval")
    if any(timing.naive.any() for timing in channels):
        settings["timezone"] = zone
        inferred += [described] if described else []
    return PlacedReadings(
        [_readings_with_faults(timing, zone_named(zone), options) for timing in channels], settings, inferred
    )


def _interval_starts(timing: TimedChannel, zone: tzinfo) -> Instants:
    """The start of each dated row's interval, in seconds since 1970 UTC.

    It overwrites the rows' clock times.
    """
    naive, back, wall = timing.naive, timing.step * (timing.marks == "end"), timing.wall
    found = Instants(wall, np.zeros_like(naive), np.zeros_like(naive))
    np.subtract(wall, timing.channel.stamps.offsets[timing.rows], out=wall, where=~naive)
    early = _correct_times_at_clock_change(timing, naive, zone) if naive.any() else 0
    wall -= early
    if naive.any():
        rows = marked_rows(naive)
        part = instants_of_clock_times(wall[rows], zone, timing.step)
        wall[rows], found.skipped[rows], found.guessed[rows] = part.instants, part.skipped, part.guessed
    wall -= back - early
    return found


def _correct_times_at_clock_change(timing: TimedChannel, naive: Array, zone: tzinfo) -> int:
    """Allow for a meter that writes the old clock's time at the moment when daylight time begins or ends.

    Start times are corrected in place from their end times. Returns the seconds to subtract before converting
    to UTC, which is 0 or, for end times, may be one interval. `naive` is true for rows with no UTC offset.
    """
    near = np.zeros_like(naive)
    for change in clock_changes(zone, timing.wall):
        near |= naive & change.holds(timing.wall, 3 * HOUR)
        if timing.channel.ends is not None:
            rows = np.flatnonzero(naive & (timing.wall == change.instant + change.before))
            short = (
                change.instant + change.after + timing.step - timing.channel.ends[timing.rows][rows]
            ) % DAY
            timing.wall[rows[short <= 60]] += change.after - change.before
    if timing.marks == "start":
        return 0

    def count_distinct_instants(early: int) -> int:
        """How many distinct instants the readings near a change have, if their times are moved back so many
        seconds.
        """
        found = instants_of_clock_times(timing.wall[near] - early, zone, timing.step)
        return len(np.unique(found.instants[timing.numbers.present[timing.rows][near] & ~found.skipped]))

    return max((timing.step, 0), key=count_distinct_instants)


def _with_undated_rows_placed(found: Instants, rows: Array, size: int, step: int) -> Instants:
    """Extend the times `found` for the dated `rows` to all `size` rows of a table.

    A row with no date gets a time beside its neighbours', so that its fault can be reported in a month.
    `step` is the seconds in an interval.
    """
    after = rows.searchsorted(np.arange(size))
    sides = [found.instants.take(after + side, mode="clip") for side in (-1, 0)]
    whole = Instants(np.minimum(np.minimum(*sides) + step, np.maximum(*sides)), *np.zeros((2, size), bool))
    whole.instants[rows], whole.skipped[rows], whole.guessed[rows] = (
        found.instants,
        found.skipped,
        found.guessed,
    )
    return whole


def _readings_with_faults(timing: TimedChannel, zone: tzinfo, options: Timing) -> Readings:
    """Turn a parsed data series into readings at absolute times, with a fault for each unusable row."""
    channel, numbers, step, found = (
        timing.channel,
        timing.numbers,
        timing.step,
        _interval_starts(timing, zone),
    )
    if len(timing.wall) < (size := len(channel.cells)):
        found = _with_undated_rows_placed(found, np.arange(size)[timing.rows], size, step)
    filled, standard = numbers.present | numbers.unreadable, options.setting("timezone", "EST")
    short = (
        0 if channel.ends is None else (np.maximum(channel.stamps.seconds, 0) + step - channel.ends) % HOUR
    )
    checks: list[tuple[str | Callable[[int], str], Array]] = [
        *channel.faults.items(),
        # A sheet may well have an error for the hour that spring skips.
        (lambda row: not_a_number(text_of(bytes(channel.cells[row]))), numbers.unreadable & ~found.skipped),
        (
            "the date or time cannot be read. Write it as 2019-07-01 00:15.",
            filled & (channel.stamps.days == ABSENT),
        ),
        (
            f"the interval does not last {step // 60} minutes, as the others do. Correct its end.",
            filled & (short > 1) & (short != 60),
        ),
        (
            f"the clock skips this time in spring. If the file keeps standard time all year, set {standard}.",
            found.skipped & (numbers.integers != 0),
        ),
    ]
    readings = Readings(
        found.instants, step, numbers.integers, numbers.scale * channel.multiplier, channel.place
    )
    faults, faulty = [], np.zeros(len(filled), bool)
    for what, rows in checks:
        faults += readings.remarks(rows & ~faulty, what)
        faulty |= rows
    readings = evolve(readings, faults=faults, notices=[Remark(timing.doubt)] if timing.doubt else [])
    guess = "the repeated hour's two passes were told apart by the rows' order."
    for what, rows in {guess: found.guessed, **channel.notices}.items():
        readings = readings.with_notice(rows, what)
    return readings.where(numbers.present & ~faulty & ~found.skipped)
