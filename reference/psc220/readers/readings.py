"""Stage 6: from readings in any order to a timeline, with all that is wrong or odd about them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from math import gcd, lcm

import numpy as np
from attrs import Factory, evolve, frozen

from psc220.billing.clock import HOUR, month_of, span_text
from psc220.billing.meter import Remark, Source, Timeline
from psc220.core.exact import trimmed
from psc220.core.integers import Array, Integers
from psc220.core.series import Series

LONGEST_ESTIMATE = 2 * HOUR
LONG_ZEROS = 6 * HOUR
SPIKE_RATIO = 2

_SHOWN_A_MONTH = 3
_COARSE_RUN = 6


@frozen(eq=False)
class Readings:
    """Values, each an integer times the scale, for intervals of `step` seconds. `place` cites one."""

    starts: Array
    step: int
    integers: Array
    scale: Fraction
    place: Callable[[int], str]
    faults: list[Remark] = Factory(list)
    notices: list[Remark] = Factory(list)
    estimates: list[Remark] = Factory(list)

    def take(self, rows: Array) -> "Readings":
        return evolve(
            self, starts=self.starts[rows], integers=self.integers[rows], place=lambda i: self.place(rows[i])
        )

    def refusing(self, rows: Array, what: Callable[[int], str]) -> "Readings":
        """The readings without these, and with a fault that says what is wrong with them."""
        if not rows.any():
            return self
        faults = remarks(self.starts, rows, self.step, lambda i: f"{self.place(i)}: {what(i)}")
        return evolve(self.take(np.flatnonzero(~rows)), faults=self.faults + faults)

    def noting(self, rows: Array, what: str) -> "Readings":
        notices = remarks(self.starts, rows, self.step, lambda i: f"{self.place(i)}: {what}")
        return evolve(self, notices=self.notices + notices)

    def text(self, row: int) -> str:
        return trimmed(self.scale * int(self.integers[row]))

    def timeline(self, name: str, sources: tuple[Source, ...] = (), summary: str = "") -> Timeline:
        notices = (*([Remark(f"{name}: {summary}")] if summary else []), *self.notices)
        values = Series.scaled(self.integers, self.scale)
        faults, estimates = tuple(self.faults), tuple(self.estimates)
        return Timeline(self.starts, self.step // 60, values, name, sources, faults, notices, estimates)


def remarks(starts: Array, marked: Array, step: int, describe: Callable[[int], str]) -> list[Remark]:
    """A remark for each run of marked rows, described by its first. A month's later runs share one."""
    rows = np.flatnonzero(marked)
    if not len(rows):
        return []
    rows = rows[np.argsort(starts[rows], kind="stable")]
    times = starts[rows] // step * step
    found = []
    for _, month in groupby(_runs(np.diff(times) <= step), key=lambda run: month_of(times[run[0]])):
        runs = list(month)
        if len(runs) > _SHOWN_A_MONTH:
            more = f", and {len(runs) - _SHOWN_A_MONTH:,} more like it that month"
            runs, final = runs[:_SHOWN_A_MONTH], runs[-1][1]
        else:
            more, final = "", runs[-1][1]
        for first, last in runs:
            start, end, closing = int(times[first]), int(times[last]) + step, last == runs[-1][1]
            place, _, what = describe(int(rows[first])).partition(": ")
            text = f"{place} ({span_text(start, end)}{more if closing else ''}): {what}"
            found.append(Remark(text, start, int(times[final]) + step if closing else end))
    return found


def merged(parts: Sequence[Readings], unit: str) -> Readings:
    """One sound reading for each interval, in order."""
    readings = _joined(parts)
    step = readings.step
    if len(readings.starts) and readings.starts[0] % step == 0 and (np.diff(readings.starts) == step).all():
        return readings
    readings = readings.take(np.argsort(readings.starts, kind="stable"))
    # A finer reading that happens to start on the mark is no more to be trusted than its neighbours.
    slots = readings.starts // step
    off = np.isin(slots, slots[readings.starts % step != 0])
    readings = readings.refusing(
        off, lambda _: f"a time is off the clock's {step // 60}-minute marks. Give intervals of one length."
    )
    return _without_repeats(readings, unit)


def checked_load(readings: Readings, unit: str, *, interpolate: bool) -> Readings:
    """A meter's readings without those that cannot be billed, and with short gaps estimated if asked."""
    strides, step = np.diff(readings.starts), readings.step
    coarse = np.zeros(len(readings.starts), bool)
    if (strides > step).any():
        for first, last in _runs((strides[1:] == strides[:-1]) & (strides[1:] > step), _COARSE_RUN):
            coarse[first : last + 1] = True
    spaced = readings.refusing(
        coarse,
        lambda i: (
            f"readings are {strides[i] // 60} minutes apart here and {step // 60} elsewhere. "
            "Give intervals of one length."
        ),
    )
    sound = spaced.refusing(
        spaced.integers < 0,
        lambda i: (
            f"a reading is negative ({spaced.text(i)} {unit}). "
            "Give only what was delivered to the customer, with 0 where the flow was the other way."
        ),
    )
    return _interpolated(sound) if interpolate else sound


def with_oddities(readings: Readings) -> Readings:
    """Notices of long runs of zeros, and of spikes, since one bad reading sets the peak for a year."""
    values = readings.integers
    if not len(values):
        return readings
    if not values.all():
        idle = np.zeros(len(values), bool)
        zeros = (values[1:] == 0) & (values[:-1] == 0) & (np.diff(readings.starts) == readings.step)
        for first, last in _runs(zeros, LONG_ZEROS // readings.step):
            idle[first : last + 1] = True
        readings = readings.noting(idle, "every reading is zero. Check that the meter was recording.")
    rare = len(values) // 100
    if np.count_nonzero(values > int(values.max()) // SPIKE_RATIO) <= rare:
        usual = int(np.sort(values)[-rare - 1])
        what = f"a reading is over {SPIKE_RATIO} times what 99% of them stay within. Check it: it may set a peak."
        readings = readings.noting((values > SPIKE_RATIO * usual) & (usual > 0), what)
    return readings


def _runs(linked: Array, least: int = 1) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of at least so many, where `linked[i]` joins row i to the next."""
    breaks = np.flatnonzero(~linked)
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(linked))
    long = lasts - firsts + 1 >= least
    return zip(firsts[long].tolist(), lasts[long].tolist(), strict=True)


def _times(integers: Array, factor: int) -> Array:
    bounded = Integers(integers)
    return bounded.up_to(bounded.bound * factor) * factor


def _joined(parts: Sequence[Readings]) -> Readings:
    if len(parts) == 1:
        return parts[0]
    scale = Fraction(gcd(*(p.scale.numerator for p in parts)), lcm(*(p.scale.denominator for p in parts)))
    openings = [0, *accumulate(len(part.starts) for part in parts)]

    def place(row: int) -> str:
        index = bisect_right(openings, row) - 1
        return parts[index].place(row - openings[index])

    starts = np.concatenate([part.starts for part in parts])
    integers = np.concatenate([_times(part.integers, part.scale // scale) for part in parts])
    faults, notices = [f for p in parts for f in p.faults], [n for p in parts for n in p.notices]
    return Readings(starts, parts[0].step, integers, scale, place, faults, notices)


def _without_repeats(readings: Readings, unit: str) -> Readings:
    starts, values = readings.starts, readings.integers
    repeat = np.append(False, starts[1:] == starts[:-1])[: len(starts)]
    if not repeat.any():
        return readings
    differs = repeat & (values != np.roll(values, 1))
    conflicts = remarks(
        starts,
        differs,
        readings.step,
        lambda i: (
            f"{readings.place(i)}: this time has two values, {readings.text(i)} {unit} here and "
            f"{readings.text(i - 1)} at {readings.place(i - 1)}. Remove the wrong one."
        ),
    )
    disputed = np.isin(starts, starts[differs])
    noted = readings.noting(repeat & ~disputed, "identical repeats were counted once.")
    return evolve(noted.take(np.flatnonzero(~repeat & ~disputed)), faults=readings.faults + conflicts)


def _interpolated(readings: Readings) -> Readings:
    """Each short gap that is not a fault's, filled exactly along the line between its neighbours."""
    starts, step = readings.starts, readings.step
    strides = np.diff(starts) // step
    gaps = [
        (row, int(strides[row]))
        for row in np.flatnonzero((strides > 1) & (strides <= LONGEST_ESTIMATE // step + 1)).tolist()
        if not any(f.start < starts[row + 1] and starts[row] + step < f.end for f in readings.faults)
    ]
    if not gaps:
        return readings
    finer = lcm(*(stride for _, stride in gaps))
    known = _times(readings.integers, finer)
    new = [(row, n, stride) for row, stride in gaps for n in range(1, stride)]
    rows = np.array([row for row, _, _ in new])
    times = starts[rows] + step * np.array([n for _, n, _ in new])
    values = [
        int(known[row]) + (int(known[row + 1]) - int(known[row])) // stride * n for row, n, stride in new
    ]
    what = "missing readings after this one were estimated on a straight line."
    estimates = remarks(
        times, np.ones(len(times), bool), step, lambda i: f"{readings.place(rows[i])}: {what}"
    )
    origins = np.insert(np.arange(len(starts)), rows + 1, rows)
    return evolve(
        readings.take(origins),
        starts=np.insert(starts, rows + 1, times),
        integers=np.insert(known, rows + 1, values),
        scale=readings.scale / finer,
        estimates=estimates,
    )
