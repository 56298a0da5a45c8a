"""The hour that autumn repeats, where a file adds its two passes together and so doubles the demand."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from psc220.case.arrays.readings import Readings
from psc220.case.arrays.zones import clock_changes
from psc220.case.clock import HOUR, NEW_YORK
from psc220.core.integers import Array, Integers
from psc220.tools.readers.options import MeterFiles

_SUMMED = "the hour from 1 a.m. has about twice the energy of its neighbours, as if both passes were added."
_SHARED = "the file adds the two hours from 1 a.m. together, so each is estimated as half of the sum."


def with_summed_hours_settled(
    parts: Sequence[Readings], loads: int, zone: str, options: MeterFiles
) -> list[Readings]:
    """Deal with a meter file that adds autumn's two 1 a.m. hours into one, and return the amended readings.

    That hour becomes a fault, or is split in half if the case allows estimates. The first `loads` parts are
    consumption, in which the hour is looked for, and the rest are reactive.
    """
    is_standard_time = (options.timezone or "").upper() == "EST"
    if zone != "America/New_York" and not is_standard_time:
        return list(parts)
    hours = [
        hour for part in parts[:loads] for hour in _doubled_hours(part, is_standard_time=is_standard_time)
    ]
    if not hours:
        return list(parts)
    if options.gaps == "interpolate" and not is_standard_time:
        return [_with_hours_halved(part, hours) for part in parts]
    keys = {"gaps": "interpolate"}
    if is_standard_time:
        keys["timezone"] = "America/New_York"
    problem = (
        f"{_SUMMED} Ask the utility for each hour's readings, or set {options.settings(keys)} to take half "
        "for each and mark the bill."
    )
    return [part.without_faulty(_rows_in(part, hours), problem) for part in parts]


def _rows_in(readings: Readings, hours: Sequence[int]) -> Array:
    """Which readings lie in the hours that begin at these instants."""
    return np.isin(readings.starts // HOUR * HOUR, hours)


def _doubled_hours(readings: Readings, *, is_standard_time: bool) -> list[int]:
    """Each autumn 1 a.m. that a file gives once, with 1.6 to 2.5 times the energy of the hours beside it."""

    def values_from(hour: int) -> list[int]:
        """The readings in the hour that begins at this instant."""
        values: list[int] = readings.integers[
            (readings.starts >= hour) & (readings.starts < hour + HOUR)
        ].tolist()
        return values

    found = []
    for change in (change.instant for change in clock_changes(NEW_YORK, readings.starts) if not change.skips):
        # On New York's clock, an hour that is given once is placed as the first pass.
        hour = change if is_standard_time else change - HOUR
        before, during, after = map(values_from, (hour - HOUR, hour, change + HOUR))
        is_given_once = is_standard_time or not values_from(change)
        is_whole = len(before) == len(during) == len(after) == HOUR // readings.step
        beside = sum(before) + sum(after)
        if is_given_once and is_whole and 0 < 16 * beside <= 20 * sum(during) <= 25 * beside:
            found.append(hour)
    return found


def _with_hours_halved(readings: Readings, hours: Sequence[int]) -> Readings:
    """The readings with each of these hours split evenly with the next, and noted as estimated."""
    summed = _rows_in(readings, hours)
    origins = np.append(np.arange(len(summed)), np.flatnonzero(summed))
    both, is_added = readings.take(origins), np.arange(len(origins)) >= len(summed)
    integers = Integers(both.integers)
    both = evolve(
        both,
        starts=both.starts + HOUR * is_added,
        integers=integers.up_to(2 * integers.bound) * np.where(summed[origins], 1, 2),
        scale=both.scale / 2,
    )
    return evolve(both, estimates=both.estimates + both.remarks(summed[origins], _SHARED))
