"""Stage 5: placing a channel's values in time. It settles the interval, the stamp's end of it and the zone."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from attrs import evolve, frozen

from psc220.billing.clock import HOUR, NEW_YORK
from psc220.core.errors import InputError
from psc220.core.exact import MAX_DIGITS
from psc220.core.integers import Array
from psc220.readers.channel import Channel
from psc220.readers.numbers import Numbers, settle_numbers
from psc220.readers.options import Timing, zone_named
from psc220.readers.readings import Readings, remarks
from psc220.readers.shapes import text_of
from psc220.readers.stamps import ABSENT, DAY
from psc220.readers.table import words
from psc220.readers.zones import Placed, changes, offset_at, place

_ZONE_NAMES = {"America/New_York": "New York time", "EST": "standard time all year"}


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
    zone = options.timezone or _zone(channels, options)
    settings, inferred = {}, []
    marks = sorted({one.marks for one in channels if one.channel.ends is None})
    if len(marks) == 1:
        settings["stamps"] = marks[0]
    if marks and not options.stamps:
        inferred.append(f"stamped at the {' or '.join(marks)} of each interval")
    if any(one.naive.any() for one in channels):
        settings["timezone"] = zone
        inferred += [] if options.timezone else [f"in {_ZONE_NAMES.get(zone, zone)}"]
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


def _zone(channels: Sequence[Timed], options: Timing) -> str:
    """New York's, unless a heading says UTC or readings run through an hour that New York's clocks skip."""
    headings = {words(one.channel.time_heading): one for one in channels if one.naive.any()}
    if headings and all(re.search(r"\b(?:utc|gmt)\b", heading) for heading in headings):
        return "UTC"
    verdicts = {verdict for one in channels for verdict in _keeps_standard_time(one)}
    if verdicts == {True}:
        return "EST"
    for heading, one in headings.items():
        other = re.search(r"\b(?:utc|gmt|[cmp][sd]?t|central|mountain|pacific)\b", heading)
        standard = re.search(r"\b(?:est|standard)\b", heading) and not re.search(r"\bedt\b", heading)
        summer = (
            any(offset_at(NEW_YORK, int(day) * DAY) != -5 * HOUR for day in np.unique(one.wall // DAY))
            if standard
            else False
        )
        if other or (summer and not verdicts):
            raise InputError(
                f'{one.channel.table}: the heading "{one.channel.time_heading}" suggests a clock other than '
                f"New York's. Name its zone, as with {options.setting('timezone', 'America/New_York', 'EST')}."
            )
    return "America/New_York"


def _keeps_standard_time(one: Timed) -> list[bool]:
    """What each clock change that the readings span shows, where it shows anything."""
    held = one.naive & one.numbers.present[one.rows]
    starts, values = one.wall[held] - one.step * (one.marks == "end"), one.numbers.integers[one.rows[held]]
    verdicts = []
    for change in changes(NEW_YORK, starts):
        inside = change.holds(starts)
        before, after = change.holds(starts + HOUR), change.holds(starts - HOUR)
        if not (before.any() and after.any()):
            continue
        if not change.skips:
            verdicts += [False] * bool(inside.sum() > 1.5 * max(before.sum(), after.sum()))
        elif values[inside].any() or not inside.any():
            verdicts.append(
                len(np.unique(starts[inside])) * one.step >= HOUR and (one.step < HOUR or before.any())
            )
    return verdicts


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
    misfit = np.zeros(size, bool)
    if channel.ends is not None:
        shortfall = (channel.stamps.wall + step - channel.ends) % HOUR
        misfit = filled & dated & ~np.isin(shortfall, (0, 1, 60))
    overfull = np.zeros(size, bool) if channel.overfull is None else channel.overfull
    standard = options.setting("timezone", "EST")
    checks = [
        (overfull, "the row has more cells than the header. Put any number with a comma in double quotes."),
        (~dated & filled, "the date or time cannot be read. Write it as 2019-07-01 00:15."),
        (numbers.unreadable, f'"{{}}" is not a number of up to {MAX_DIGITS} digits. Correct it.'),
        (misfit, f"the interval does not last {step // 60} minutes, as the others do. Correct its end."),
        (
            skipped & numbers.present & (numbers.integers != 0),
            f"the clock skips this time in spring. If it keeps standard time all year, set {standard}.",
        ),
    ]
    faults, faulty = [], np.zeros(size, bool)
    for rows, text in checks:
        faults += remarks(
            starts,
            rows & ~faulty,
            step,
            lambda i, text=text: f"{channel.place(i)}: {text.replace('{}', text_of(channel.cells[i]))}",  # type: ignore[misc]
        )
        faulty |= rows
    order = "the repeated hour's two passes are mixed, and were told apart by the order of the rows."
    notices = remarks(starts, guessed, step, lambda i: f"{channel.place(i)}: {order}")
    if channel.estimated is not None:
        flagged = "the file marks a reading as estimated or doubtful."
        notices += remarks(starts, channel.estimated, step, lambda i: f"{channel.place(i)}: {flagged}")
    kept = np.flatnonzero(numbers.present & dated & ~faulty & ~skipped)
    scale = numbers.scale * channel.multiplier
    sound = Readings(starts[kept], step, numbers.integers[kept], scale, lambda i: channel.place(kept[i]))
    return evolve(sound, faults=faults, notices=notices)
