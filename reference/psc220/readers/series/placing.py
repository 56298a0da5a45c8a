"""Placing a channel in time, which settles the interval, the stamp's end of it and the zone."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo

import numpy as np
from attrs import evolve, frozen

from psc220.case.clock import HOUR, NEW_YORK
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.readers.cells.numbers import Numbers, not_a_number, settle_numbers
from psc220.readers.cells.shapes import text_of
from psc220.readers.cells.stamps import ABSENT, DAY
from psc220.readers.cells.zones import Placed, changes, offset_at, place
from psc220.readers.columns.channel import Channel
from psc220.readers.options import Timing, zone_named
from psc220.readers.series.readings import Readings
from psc220.readers.table.header import OVERFULL, words

_NEW_YORK = "America/New_York"
_OTHER_ZONES = re.compile(r"\b(?:utc|gmt|[cmp][sd]t|(?:central|mountain|pacific)(?: \w+)? time)\b")


@frozen(eq=False)
class Timed:
    """The rows of a channel that have a time: what the clock showed, and which end of an interval that is."""

    channel: Channel
    numbers: Numbers
    rows: Array
    wall: Array
    step: int
    marks: str

    @property
    def naive(self) -> Array:
        naive: Array = self.channel.stamps.offsets[self.rows] == ABSENT
        return naive


@frozen(eq=False)
class Placement:
    """Readings, with the [meter] keys that would read them the same way and the words for those."""

    parts: list[Readings]
    settings: dict[str, str]
    inferred: list[str]


def timed(channel: Channel, options: Timing, step: int | None = None) -> Timed:
    """A channel's numbers and clock times. The interval is the commonest one, unless it is given."""
    try:
        numbers = settle_numbers(channel.cells, options, semicolons=channel.semicolons)
        rows = np.flatnonzero(channel.stamps.days != ABSENT)
        if not len(rows):
            raise InputError("none of its dates and times can be read. Write them as 2019-07-01 00:15.")
        wall = channel.stamps.wall[rows]
        step = step or commonest_step(wall)
        closed = _closed(wall, step)
        closes_days = bool((closed != wall).any() or (channel.stamps.seconds == DAY).any())
        stated = "start" if channel.ends is not None else options.stamps or channel.marks
        marks = stated or ("end" if closes_days else _marks(wall, step, options))
    except InputError as error:
        raise error.at(channel.table) from None
    return Timed(channel, numbers, rows, closed if marks == "end" else wall, step, marks)


def commonest_step(times: Array) -> int:
    strides = np.diff(np.sort(times))
    steps, counts = np.unique(strides[strides > 0], return_counts=True)
    if not len(steps):
        raise InputError("there are too few times to show the length of an interval. Give at least two.")
    return int(steps[counts.argmax()])


def placed(channels: Sequence[Timed], options: Timing) -> Placement:
    """The readings of channels that one clock stamped."""
    zone, described = (options.timezone, "") if options.timezone else _zone(channels, options)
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


def _closed(wall: Array, step: int) -> Array:
    """Times with each inclusive end (00:14, 23:59:59) and each midnight dated a day early put right."""
    for short in (1, 60) if step > 60 else (1,):
        inclusive = (wall + short) % step == 0
        wall = wall + short * (inclusive if inclusive.mean() > 0.5 else (wall + short) % DAY == 0)
    midnights = np.flatnonzero(wall % DAY == 0)
    before, after = (wall.take(midnights + side, mode="clip") - wall[midnights] for side in (-1, 1))
    early = ((before == DAY - step) & (after != step)) | ((after == DAY - step) & (before != step))
    wall[midnights[early]] += DAY * (step < DAY)
    return wall


def _marks(wall: Array, step: int, options: Timing) -> str:
    """Whole days run from 00:00 if stamped at the start, and up to 00:00 if stamped at the end."""
    first, last = int(wall.min()) % DAY, int(wall.max()) % DAY
    if first == step and last == 0:
        return "end"
    if first != 0 and last != DAY - step and (first == step or last == 0):
        raise InputError(
            "the first and last times do not show whether a time starts or ends its interval. "
            f"Set {options.setting('stamps', 'start', 'end')}."
        )
    return "start"


def _zone(channels: Sequence[Timed], options: Timing) -> tuple[str, str]:
    """The zone of times that have no offset, and the words for it."""
    naive = [one for one in channels if one.naive.any()]
    if naive and all(re.search(r"\b(?:utc|gmt)\b(?! \d)", words(one.channel.time_heading)) for one in naive):
        return "UTC", "in UTC"
    signs = {sign for one in naive for sign in _signs(one)}
    shown = "daylight" in signs
    if "standard" in signs and not shown:
        return "EST", "in standard time all year, as readings fill the hour that clocks skip in spring"
    for one in naive:
        said = f"{words(one.channel.time_heading)} time {words(one.channel.titles)}"
        elsewhere = _OTHER_ZONES.search(said)
        # People write EST for New York's clock as often as they mean it.
        standard = re.search(r"\b(?:est|standard time)\b", said) and "edt" not in said
        if elsewhere or (not shown and ("idle" in signs or (standard and _in_summer(one.wall)))):
            raise InputError(
                f"{one.channel.table}: its times may not follow New York's clock, and nothing in it settles "
                f"that. Name their zone, as with {options.setting('timezone', _NEW_YORK, 'EST')}."
            )
    if "single" in signs and not shown:
        remedy = options.setting("timezone", "EST")
        return (
            _NEW_YORK,
            f"in New York time, though no hour repeats in autumn (for standard time, set {remedy})",
        )
    return _NEW_YORK, "in New York time" if shown else "taken to be in New York time"


def _in_summer(wall: Array) -> bool:
    return any(offset_at(NEW_YORK, day * DAY) != -5 * HOUR for day in np.unique(wall // DAY).tolist())


def _signs(one: Timed) -> Iterator[str]:
    """What the readings at each of New York's clock changes show of the meter's clock.

    They show "daylight" or "standard" time; or leave it open, being "idle" in spring or "single" in autumn.
    """
    held = one.naive & one.numbers.present[one.rows]
    starts, values = one.wall[held] - one.step * (one.marks == "end"), one.numbers.integers[one.rows[held]]
    for change in changes(NEW_YORK, starts):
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


def _starts(one: Timed, zone: tzinfo) -> Placed:
    offsets, naive = one.channel.stamps.offsets[one.rows], one.naive
    back = one.step * (one.marks == "end")
    tries = []
    # At a clock change, some meters end an interval by the clock that began it and others by the new one.
    for early in dict.fromkeys((back, 0)):
        found = place(one.wall[naive] - early, zone, one.step)
        whole = Placed(one.wall - offsets - back, np.zeros_like(naive), np.zeros_like(naive))
        whole.instants[naive] = found.instants - (back - early)
        whole.skipped[naive], whole.guessed[naive] = found.skipped, found.guessed
        tries.append(whole)
    present = one.numbers.present[one.rows]
    return max(tries, key=lambda p: len(np.unique(p.instants[present & ~p.skipped]))) if back else tries[0]


def _readings(one: Timed, zone: tzinfo, options: Timing) -> Readings:
    """The channel's sound values, and a fault for each row that is not sound."""
    channel, numbers, step, found = one.channel, one.numbers, one.step, _starts(one, zone)
    size = len(channel.cells)
    starts = np.zeros(size, np.int64)
    dated, skipped, guessed = np.zeros((3, size), bool)
    starts[one.rows], dated[one.rows] = found.instants, True
    skipped[one.rows], guessed[one.rows] = found.skipped, found.guessed
    # A row with no time is laid to the month of its neighbours.
    undated = np.flatnonzero(~dated)
    after = one.rows.searchsorted(undated)
    sides = [found.instants.take(after + side, mode="clip") for side in (-1, 0)]
    starts[undated] = np.minimum(np.minimum(*sides) + step, np.maximum(*sides))

    filled = numbers.present | numbers.unreadable
    shortfall = 0 if channel.ends is None else (channel.stamps.wall + step - channel.ends) % HOUR
    standard = options.setting("timezone", "EST")
    checks: list[tuple[Array, str | Callable[[int], str]]] = [
        (channel.overfull, OVERFULL),
        (filled & ~dated, "the date or time cannot be read. Write it as 2019-07-01 00:15."),
        (numbers.unreadable, lambda row: not_a_number(text_of(bytes(channel.cells[row])))),
        (
            filled & ~np.isin(shortfall, (0, 1, 60)),
            f"the interval does not last {step // 60} minutes, as the others do. Correct its end.",
        ),
        (
            skipped & (numbers.integers != 0),
            f"the clock skips this time in spring. If the file keeps standard time all year, set {standard}.",
        ),
    ]
    readings = Readings(starts, step, numbers.integers, numbers.scale * channel.multiplier, channel.place)
    faults, faulty = [], np.zeros(size, bool)
    for rows, what in checks:
        faults += readings.remarks(rows & ~faulty, what)
        faulty |= rows
    readings = readings.noting(guessed, "the repeated hour's two passes were told apart by the rows' order.")
    readings = readings.noting(channel.estimated, "the file marks a reading as estimated or doubtful.")
    return evolve(readings.take(np.flatnonzero(numbers.present & ~faulty & ~skipped)), faults=faults)
