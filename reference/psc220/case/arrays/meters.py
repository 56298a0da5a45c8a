"""Makes a meter from arrays of readings, with the checks that every meter's readings get."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from psc220.case.arrays.conventions import LOAD_UNITS, MeterConventions
from psc220.case.arrays.placing import IN_MEMORY, array_readings
from psc220.case.arrays.readings import (
    Readings,
    checked_load,
    merged_readings,
    summed_into_intervals,
    with_zeros_and_spikes_noted,
)
from psc220.case.meter import Meter, Timeline
from psc220.core.errors import InputError

MINUTES = (1, 5, 15, 30)
_PREFIXES = {"": Fraction(1, 1000), "k": Fraction(1), "M": Fraction(1000)}
UNIT_SIZES = {p + base: size for p, size in _PREFIXES.items() for base in ("Wh", "W", "VARh", "VAR")}


def energy_per_unit(unit: str, minutes: int) -> Fraction:
    """The kWh or kVARh that a reading of 1 stands for."""
    return UNIT_SIZES[unit] * (1 if unit.endswith("h") else Fraction(minutes, 60))


def meter_from_arrays(
    values: Iterable[Any],
    *,
    start: date | str | None = None,
    minutes: int | None = None,
    times: Iterable[Any] | None = None,
    unit: str = "kWh",
    kvarh: Iterable[Any] | None = None,
    stamps: str = "start",
    timezone: str | None = None,
    gaps: str = "refuse",
) -> Meter:
    """Make a meter from readings. Give either the `start` of the first, or the `times` of them all.

    A float is read as its shortest decimal. NaN and None are gaps. A time with no zone is New York's.

    >>> meter = meter_from_arrays([100.1, 200], start="2019-07-01", minutes=15, unit="kW")
    >>> print(meter.kwh.values.sum())
    3001/40
    """
    options = MeterConventions(unit=unit, stamps=stamps, timezone=timezone, gaps=gaps)
    times = times if times is None or hasattr(times, "__len__") else list(times)

    def checked_timeline(numbers: Iterable[Any], unit: str) -> Timeline:
        """One array of readings in this unit, as a checked timeline of energy."""
        readings = array_readings(
            numbers, start, minutes, times, options, "kvarh" if unit == "kVARh" else "values"
        )
        check_interval_length(readings.step, IN_MEMORY)
        return checked_readings([as_energy(readings, unit)], options).timeline(IN_MEMORY)

    return Meter(
        checked_timeline(values, options.unit or "kWh"),
        None if kvarh is None else checked_timeline(kvarh, "kVARh"),
    )


def as_energy(readings: Readings, unit: str) -> Readings:
    """Readings in a unit such as kW or Wh, converted to the kWh or kVARh of each interval."""
    return readings.written_in(unit, energy_per_unit(unit, readings.step // 60))


def checked_readings(parts: Sequence[Readings], options: MeterConventions) -> Readings:
    """Merge the parts into one checked series, adding shorter intervals up into the longest."""
    is_load, steps = parts[0].unit in LOAD_UNITS, sorted({part.step for part in parts})
    if steps[1:]:
        alike = (merged_readings([part for part in parts if part.step == step]) for step in steps)
        unit = "kWh" if is_load else "kVARh"
        parts = [
            summed_into_intervals(checked_load(series, interpolate=False), steps[-1], unit)
            for series in alike
        ]
    readings = checked_load(merged_readings(parts), interpolate=options.gaps == "interpolate")
    return with_zeros_and_spikes_noted(readings) if is_load else readings


def check_interval_length(step: int, name: str) -> None:
    """Refuse readings whose interval is not 1, 5, 15 or 30 minutes."""
    if step / 60 not in MINUTES:
        apart = f"{step // 60:,} minutes" if step % 60 == 0 else f"{step:,} seconds"
        why = "too coarse for a demand of 15 or 30 minutes" if step > 1800 else "not a length that is read"
        raise InputError(
            f"{name}: the readings are {apart} apart, which is {why}. "
            "Ask the utility for readings of 1, 5, 15 or 30 minutes."
        )
