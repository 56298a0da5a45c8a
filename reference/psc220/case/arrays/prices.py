"""Makes hourly prices from an array of values."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import Any

from psc220.case.arrays.conventions import PRICE_UNITS, Timing
from psc220.case.arrays.placing import IN_MEMORY, array_readings
from psc220.case.arrays.readings import merged_readings
from psc220.case.meter import Timeline
from psc220.core.errors import InputError, suggestion

USD_PER_MWH_IN_UNIT = dict(zip(PRICE_UNITS, map(Fraction, (1, 1000, 10)), strict=True))


def prices_from_arrays(
    values: Iterable[Any],
    *,
    start: date | str | None = None,
    times: Iterable[Any] | None = None,
    unit: str = "$/MWh",
    stamps: str = "start",
    timezone: str | None = None,
) -> Timeline:
    """Make hourly prices from values. Give either the `start` of the first, or the `times` of them all.

    >>> print(prices_from_arrays([0.0312], start="2019-07-01", unit="$/kWh").values.sum())
    156/5
    """
    if unit not in PRICE_UNITS:
        raise InputError(f'unit: "{unit}" is not known. {suggestion(unit, PRICE_UNITS)}')
    readings = array_readings(values, start, 60, times, Timing(stamps=stamps, timezone=timezone))
    return merged_readings([readings.written_in(unit, USD_PER_MWH_IN_UNIT[unit])]).timeline(IN_MEMORY)
