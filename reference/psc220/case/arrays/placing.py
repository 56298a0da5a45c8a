"""Readings from lists and arrays in memory."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.floats import numbers_from_floats
from psc220.case.arrays.numbers import BLANKS, ParsedNumbers
from psc220.case.arrays.readings import Readings
from psc220.case.arrays.shapes import cell_text
from psc220.case.arrays.stamps import ABSENT, DAY, Stamps, commonest_step, read_stamps
from psc220.case.arrays.zones import instants_of_clock_times
from psc220.core.errors import InputError, located
from psc220.core.exact import MAX_DIGITS, exact
from psc220.core.integers import Array
from psc220.core.series import Series

IN_MEMORY = "data in memory"


def array_readings(
    values: Iterable[Any],
    start: date | str | None,
    minutes: int | None,
    times: Iterable[Any] | None,
    options: Timing,
    argument: str = "values",
) -> Readings:
    """Readings from values in memory, which follow one another from `start` or each have one of the `times`.

    `argument` is what a message calls the values.
    """
    with located(argument):
        numbers = _exact_numbers(values)
    size = len(numbers.integers)
    if not size or (start is None) == (times is None) or (times is None and minutes is None):
        raise InputError("give some values, and either start and minutes, or times.")
    if minutes is not None and not (isinstance(minutes, int | np.integer) and 0 < minutes <= DAY):
        raise InputError(f"minutes: {minutes!r} is not the length of an interval. Give one such as 15.")
    with located("start" if times is None else "times"):
        stamps = _parsed_start(cell_text(start), options) if times is None else _parsed_times(times, options)
    step = int(minutes) * 60 if minutes else commonest_step(stamps.wall)
    naive = stamps.offsets == ABSENT
    found = instants_of_clock_times(stamps.wall[naive], options.zone, step)
    if found.skipped.any():
        row = np.flatnonzero(naive)[found.skipped][0]
        raise InputError(f'time {row} is one that the clock skips. For standard time, give timezone="EST".')
    starts = stamps.wall - stamps.offsets
    starts[naive] = found.instants
    if times is None:
        starts = np.arange(starts[0], starts[0] + size * step, step)
    elif len(starts) != size:
        raise InputError(
            f"there are {size:,} values and {len(starts):,} times. Give one time for each value."
        )
    elif options.stamps == "end":
        starts -= step
    if numbers.unreadable.any():
        raise InputError(
            f"{argument}: value {numbers.unreadable.argmax()} is not a number of up to {MAX_DIGITS} digits."
        )
    readings = Readings(
        starts, step, numbers.integers, numbers.scale, lambda row: f"{IN_MEMORY}, value {row}"
    )
    return readings.where(numbers.present)


def _as_flat_array(values: Iterable[Any]) -> Array:
    """A list, an array or a series as a one-dimensional numpy array. Refuses any other shape."""
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if hasattr(values, "__array__"):
        array = np.asarray(values)
    else:
        items = list(values)
        kinds = set(map(type, items))
        array = (
            np.array(items, float) if kinds <= {float, np.float64} else np.fromiter(items, object, len(items))
        )
    if array.ndim != 1:
        raise InputError("give a flat list or array, with one item for each interval.")
    return array


def _exact_numbers(values: Iterable[Any]) -> ParsedNumbers:
    """Values in memory as exact numbers. None and NaN are blanks."""
    array = _as_flat_array(values)
    if array.dtype.kind == "f":
        return numbers_from_floats(array)
    if array.dtype.kind in "iu":
        return ParsedNumbers(array.copy(), Fraction(1), np.ones(len(array), bool), np.zeros(len(array), bool))
    present = np.array([str(value).strip().lower() not in BLANKS for value in array], bool)
    integers, scale = Series.of(
        exact(v) if known else 0 for v, known in zip(array, present, strict=True)
    ).integers()
    return ParsedNumbers(integers, scale, present, np.zeros_like(present))


@lru_cache(maxsize=64)
def _parsed_start(text: str, options: Timing) -> Stamps:
    """Parse the time of the first value. It is cached, since many accounts' arrays begin at one time."""
    return _parsed_times([text], options)


def _parsed_times(times: Iterable[Any], options: Timing) -> Stamps:
    """Parse times given as text, datetimes or a numpy or pandas array. Refuses any that is not a time."""
    # An array made from times that have a zone would hold them in UTC, and look as if they had none.
    zoned = getattr(dtype := getattr(times, "dtype", None), "tz", None) or getattr(dtype, "time_zone", None)
    array = _as_flat_array(list(times) if zoned else times)
    cells = (
        array.astype("M8[s]").astype("S")
        if array.dtype.kind == "M"
        else [cell_text(t).encode() for t in array]
    )
    stamps = read_stamps(np.array(cells, "S"), options)
    if ABSENT in stamps.days:
        raise InputError(f'"{array[stamps.days.argmin()]}" is not a time. Write it as 2019-07-01 00:15.')
    return stamps
