"""Placing each of a channel's values at its instant, with a fault for each row that is not sound."""

from collections.abc import Callable, Sequence
from datetime import tzinfo

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing, zone_named
from psc220.case.arrays.numbers import not_a_number
from psc220.case.arrays.readings import Readings
from psc220.case.arrays.shapes import rows_of, text_of
from psc220.case.arrays.stamps import ABSENT, DAY
from psc220.case.arrays.zones import Placed, changes, place
from psc220.case.clock import HOUR
from psc220.case.meter import Remark
from psc220.core.integers import Array
from psc220.tools.readers.series.timing import Timed, zone_of


@frozen(eq=False)
class Placement:
    """Readings, with the [meter] keys that would read them the same way and the words for those."""

    parts: list[Readings]
    settings: dict[str, str]
    inferred: list[str]


def placed(channels: Sequence[Timed], options: Timing) -> Placement:
    """The readings of channels that one clock stamped. Their clock times are used up."""
    zone, described = (options.timezone, "") if options.timezone else zone_of(channels, options)
    settings, inferred = {}, []
    marks = sorted({one.marks for one in channels if one.channel.ends is None})
    if len(marks) == 1:
        settings["stamps"] = marks[0]
    if marks and not options.stamps:
        inferred.append(f"stamped at the {' or '.join(marks)} of each interval")
    if any(one.naive.any() for one in channels):
        settings["timezone"] = zone
        inferred += [described] if described else []
    return Placement([_readings(one, zone_named(zone), options) for one in channels], settings, inferred)


def _starts(one: Timed, zone: tzinfo) -> Placed:
    """The instants at which the dated rows' intervals start, worked out in the place of their clock times."""
    naive, back, wall = one.naive, one.step * (one.marks == "end"), one.wall
    found = Placed(wall, np.zeros_like(naive), np.zeros_like(naive))
    np.subtract(wall, one.channel.stamps.offsets[one.rows], out=wall, where=~naive)
    early = _by_the_old_clock(one, naive, zone) if naive.any() else 0
    wall -= early
    if naive.any():
        rows = rows_of(naive)
        part = place(wall[rows], zone, one.step)
        wall[rows], found.skipped[rows], found.guessed[rows] = part.instants, part.skipped, part.guessed
    wall -= back - early
    return found


def _by_the_old_clock(one: Timed, naive: Array, zone: tzinfo) -> int:
    """At the moment of a clock change, some meters write the old clock's time and others the new one's.

    A start so written is put right by its end. For ends, this gives the seconds to go back before placing.
    """
    near = np.zeros_like(naive)
    for change in changes(zone, one.wall):
        near |= naive & change.holds(one.wall, 3 * HOUR)
        if one.channel.ends is not None:
            rows = np.flatnonzero(naive & (one.wall == change.instant + change.before))
            short = (change.instant + change.after + one.step - one.channel.ends[one.rows][rows]) % DAY
            one.wall[rows[short <= 60]] += change.after - change.before
    if one.marks == "start":
        return 0

    def count(early: int) -> int:
        found = place(one.wall[near] - early, zone, one.step)
        return len(np.unique(found.instants[one.numbers.present[one.rows][near] & ~found.skipped]))

    return max((one.step, 0), key=count)


def _for_every_row(found: Placed, rows: Array, size: int, step: int) -> Placed:
    """A row with no time is laid to the month of its neighbours."""
    after = rows.searchsorted(np.arange(size))
    sides = [found.instants.take(after + side, mode="clip") for side in (-1, 0)]
    whole = Placed(np.minimum(np.minimum(*sides) + step, np.maximum(*sides)), *np.zeros((2, size), bool))
    whole.instants[rows], whole.skipped[rows], whole.guessed[rows] = (
        found.instants,
        found.skipped,
        found.guessed,
    )
    return whole


def _readings(one: Timed, zone: tzinfo, options: Timing) -> Readings:
    channel, numbers, step, found = one.channel, one.numbers, one.step, _starts(one, zone)
    if len(one.wall) < (size := len(channel.cells)):
        found = _for_every_row(found, np.arange(size)[one.rows], size, step)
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
    readings = evolve(readings, faults=faults, notices=[Remark(one.doubt)] if one.doubt else [])
    guess = "the repeated hour's two passes were told apart by the rows' order."
    for what, rows in {guess: found.guessed, **channel.notices}.items():
        readings = readings.noting(rows, what)
    return readings.where(numbers.present & ~faulty & ~found.skipped)
