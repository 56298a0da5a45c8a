"""From readings in any order to a timeline, with all that is wrong or odd about them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby
from math import gcd, lcm

import numpy as np
from attrs import Factory, evolve, frozen

from psc220.case.arrays.shapes import marked_rows
from psc220.case.clock import HOUR, month_of, span_text
from psc220.case.meter import Remark, Source, Timeline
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
    """Values for intervals of `step` seconds, each an integer times the scale.

    `place` gives a row's file and line.

    A message gives a value in `unit`, the file's own, of which one is `size` in the values' unit.
    """

    starts: Array
    step: int
    integers: Array
    scale: Fraction
    place: Callable[[int], str]
    unit: str = ""
    size: Fraction = Fraction(1)
    faults: list[Remark] = Factory(list)
    notices: list[Remark] = Factory(list)
    estimates: list[Remark] = Factory(list)

    @cached_property
    def is_steady(self) -> bool:
        """Whether there are readings, and each starts exactly one interval after the one before."""
        return len(self.starts) > 0 and bool((np.diff(self.starts) == self.step).all())

    def take(self, rows: Array | slice) -> "Readings":
        """The readings at these positions, each still citing its own line."""
        place = self.place
        origins = range(len(self.starts))[rows] if isinstance(rows, slice) else rows.astype(np.int32)
        starts, integers = self.starts[rows], self.integers[rows]
        return evolve(self, starts=starts, integers=integers, place=lambda row: place(origins[row]))

    def where(self, kept: Array) -> "Readings":
        """The readings for which `kept` is true."""
        return self if kept.all() else self.take(marked_rows(kept))

    def written_in(self, unit: str, size: Fraction) -> "Readings":
        """The readings times `size`, to convert them from the file's `unit`, which messages still use."""
        return evolve(self, scale=self.scale * size, unit=unit, size=size)

    def remarks(self, marked: Array, what: str | Callable[[int], str], apart: int = 0) -> list[Remark]:
        """Make messages about the readings where the boolean array `marked` is true, one for each run of them
        in time. Each gives the run's first line, its times and the text `what`, which may be a function of
        the row. Readings up to `apart` seconds from each other count as one run.
        """
        rows = np.flatnonzero(marked)
        if not len(rows):
            return []
        rows = rows[np.argsort(self.starts[rows], kind="stable")]
        times = self.starts[rows] // self.step * self.step
        runs = _runs(np.diff(times) <= max(apart, self.step))
        spans = [(int(times[first]), int(times[last]) + self.step, int(rows[first])) for first, last in runs]
        found = []
        for _, group in groupby(spans, key=lambda span: month_of(span[0])):
            month = list(group)
            for count, (start, end, row) in enumerate(month[:_SHOWN_A_MONTH], 1):
                when = span_text(start, end)
                if count == _SHOWN_A_MONTH < len(month):
                    when, end = f"{when}, and {len(month) - count:,} more that month", month[-1][1]
                text = what if isinstance(what, str) else what(row)
                found.append(Remark(f"{self.place(row)} ({when}): {text}", start, end))
        return found

    def without_faulty(self, rows: Array, what: str | Callable[[int], str], apart: int = 0) -> "Readings":
        """A copy without the readings where the boolean array `rows` is true, and with faults recorded for
        them. `what` is the fault's text, or a function from a row to it. Bad readings up to `apart` seconds
        from each other share one fault.
        """
        if not rows.any():
            return self
        faults = self.remarks(rows, what, apart)
        return evolve(self.where(~rows), faults=self.faults + faults)

    def with_notice(self, rows: Array, what: str) -> "Readings":
        """A copy with the warning `what` added about the readings where the boolean array `rows` is true."""
        return evolve(self, notices=self.notices + self.remarks(rows, what))

    def text(self, row: int) -> str:
        """One reading as a message shows it, in the file's own unit."""
        return f"{trimmed(self.scale / self.size * int(self.integers[row]), 20)} {self.unit}"

    def timeline(self, name: str, sources: tuple[Source, ...] = (), summary: str = "") -> Timeline:
        """The readings as the timeline that billing uses, with their faults and notices."""
        notices = (*([Remark(f"{name}: {summary}")] if summary else []), *dict.fromkeys(self.notices))
        values = Series.scaled(self.integers, self.scale)
        faults, estimates = tuple(self.faults), tuple(self.estimates)
        return Timeline(self.starts, self.step // 60, values, name, sources, faults, notices, estimates)


def merged_readings(parts: Sequence[Readings]) -> Readings:
    """Join sets of readings into one in order of time, with each time once.

    Conflicting repeats, and times that are not on an interval's boundary, are left out and recorded as
    faults.
    """
    readings = _concatenated(parts)
    step = readings.step
    if readings.is_steady and readings.starts[0] % step == 0:
        return readings
    if (readings.starts[1:] < readings.starts[:-1]).any():
        readings = readings.take(np.argsort(readings.starts, kind="stable"))
    if (off := readings.starts % step != 0).any():
        # A finer reading that happens to start on the mark is no more to be trusted than its neighbours.
        slots = readings.starts // step
        what = f"a time is off the clock's {step // 60}-minute marks. Give intervals of one length."
        readings = readings.without_faulty(np.isin(slots, slots[off]), what)
    return _without_repeats(readings)


def summed_into_intervals(readings: Readings, step: int, unit: str) -> Readings:
    """Add readings of energy up into intervals of `step` seconds. One that lacks a reading becomes a gap."""
    count, starts = step // readings.step, readings.starts
    firsts = np.flatnonzero(starts[: max(len(starts) - count + 1, 0)] % step == 0)
    firsts = firsts[starts[firsts + count - 1] < starts[firsts] + step]
    sums = Integers(readings.integers).windows(count, 1).array[firsts]
    return evolve(readings.take(firsts), step=step, integers=sums, unit=unit, size=Fraction(1))


def checked_load(readings: Readings, *, interpolate: bool) -> Readings:
    """A meter's readings without those that cannot be billed, and with short gaps estimated if asked."""
    if readings.is_steady and readings.integers.min() >= 0:
        return readings
    strides, step = np.diff(readings.starts), readings.step
    # Readings at a steady longer spacing each hold a longer interval's energy, and would overstate a peak.
    coarse = np.zeros(len(readings.starts), bool)
    if (strides > step).any():
        for first, last in _runs((strides[1:] == strides[:-1]) & (strides[1:] > step), _COARSE_RUN):
            coarse[first : last + 1] = True
    spaced = readings.without_faulty(
        coarse,
        lambda i: (
            f"readings are {strides[i] // 60} minutes apart here and {step // 60} elsewhere. "
            "Give intervals of one length."
        ),
        apart=HOUR,
    )
    sound = spaced.without_faulty(
        spaced.integers < 0,
        lambda i: (
            f"a reading is negative ({spaced.text(i)}). "
            "Give only what was delivered to the customer, with 0 where the flow was the other way."
        ),
    )
    return _interpolated(sound) if interpolate else sound


def with_zeros_and_spikes_noted(readings: Readings) -> Readings:
    """The readings with notices of long runs of zeros and of spikes, since one bad reading sets a year's
    peak.
    """
    values = readings.integers
    if not len(values):
        return readings
    if not values.all():
        idle = np.zeros(len(values), bool)
        zeros = (values[1:] == 0) & (values[:-1] == 0) & (np.diff(readings.starts) == readings.step)
        for first, last in _runs(zeros, LONG_ZEROS // readings.step):
            idle[first : last + 1] = True
        readings = readings.with_notice(idle, "every reading is zero. Check that the meter was recording.")
    rare = len(values) // 100
    if np.count_nonzero(values > int(values.max()) // SPIKE_RATIO) <= rare:
        usual = int(np.sort(values)[-rare - 1])
        what = f"a reading is over {SPIKE_RATIO} times the 99th percentile. Check it, as it may set a peak."
        readings = readings.with_notice((values > SPIKE_RATIO * usual) & (usual > 0), what)
    return readings


def _runs(linked: Array, least: int = 1) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of `least` or more joined rows.

    The boolean `linked[i]` says whether row i is joined to the next.
    """
    if least == 1:
        breaks = np.flatnonzero(~linked)
        return zip([0, *(breaks + 1).tolist()], [*breaks.tolist(), len(linked)], strict=True)
    edges = np.flatnonzero(np.diff(linked, prepend=False, append=False)).reshape(-1, 2)
    return ((first, last) for first, last in edges.tolist() if last - first + 1 >= least)


def _multiplied_exactly(integers: Array, factor: int) -> Array:
    """The integers times a factor, in Python's own integers if int64 could overflow."""
    bounded = Integers(integers)
    return bounded.up_to(bounded.bound * factor) * factor


def _concatenated(parts: Sequence[Readings]) -> Readings:
    """The parts end to end as one set of readings, on a scale that holds them all exactly."""
    if len(parts) == 1:
        return parts[0]
    scale = Fraction(gcd(*(p.scale.numerator for p in parts)), lcm(*(p.scale.denominator for p in parts)))
    openings = [0, *accumulate(len(part.starts) for part in parts)]

    places = [part.place for part in parts]

    def place_of_row(row: int) -> str:
        """The file and line of a row, from the part that it came from."""
        index = bisect_right(openings, row) - 1
        return places[index](row - openings[index])

    starts = np.concatenate([part.starts for part in parts])
    integers = np.concatenate([_multiplied_exactly(part.integers, part.scale // scale) for part in parts])
    faults, notices = [f for p in parts for f in p.faults], [n for p in parts for n in p.notices]
    joined = evolve(parts[0], starts=starts, integers=integers, scale=scale, place=place_of_row)
    estimates = [estimate for part in parts for estimate in part.estimates]
    return evolve(joined, faults=faults, notices=notices, estimates=estimates)


def _without_repeats(readings: Readings) -> Readings:
    """The readings with each time once.

    Identical repeats get a notice, and conflicting ones become faults.
    """
    starts, values = readings.starts, readings.integers
    repeat = np.append(False, starts[1:] == starts[:-1])
    if not repeat.any():
        return readings
    differs = repeat & (values != np.roll(values, 1))
    conflicts = readings.remarks(
        differs,
        lambda i: (
            f"this time has two values, {readings.text(i)} here and {readings.text(i - 1)} at "
            f"{readings.place(i - 1)}. Remove the wrong one."
        ),
    )
    disputed = np.isin(starts, starts[differs])
    noted = readings.with_notice(repeat & ~disputed, "identical repeats were counted once.")
    return evolve(noted.where(~repeat & ~disputed), faults=readings.faults + conflicts)


def _interpolated(readings: Readings) -> Readings:
    """The readings with each gap of up to two hours filled along a straight line, unless a fault made the
    gap.
    """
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
    known = _multiplied_exactly(readings.integers, finer)
    new = [(row, n, stride) for row, stride in gaps for n in range(1, stride)]
    rows = np.array([row for row, _, _ in new])
    times = starts[rows] + step * np.array([n for _, n, _ in new])
    values = [
        int(known[row]) + (int(known[row + 1]) - int(known[row])) // stride * n for row, n, stride in new
    ]
    origins = np.insert(np.arange(len(starts)), rows + 1, rows)
    filled = evolve(
        readings.take(origins),
        starts=np.insert(starts, rows + 1, times),
        integers=np.insert(known, rows + 1, values),
        scale=readings.scale / finer,
    )
    what = "the readings missing after this one were estimated on a straight line to the next."
    estimates = filled.remarks(np.diff(origins, prepend=-1) == 0, what)
    return evolve(filled, estimates=filled.estimates + estimates)
