"""A period's readings, prices and hours, as figures."""

from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.case.clock import DAY, HOUR, Intervals, Period, local, midnight, span_text
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff.periods import is_holiday

HAS_GAPS = "; the month has gaps"
_FILL_GAPS = 'Add them, or set gaps = "interpolate" under [meter] to estimate short gaps and mark the bill.'


def readings(sheet: Sheet, timeline: Timeline) -> Given:
    """Record and return one channel's meter readings for the bill, if none is missing or faulty."""
    rows = Intervals(sheet.period.start, timeline.minutes, timeline.minutes)
    return Given(timeline.whole(sheet.period, "reading", _FILL_GAPS), timeline.name, rows=rows)


def hourly_prices(sheet: Sheet, prices: Timeline) -> Given:
    """Each billing interval's price, which is that of its hour."""
    hourly = prices.whole(sheet.period, "hourly price", "Add the prices of those hours.")
    rows = Intervals(sheet.period.start, sheet.terms.minutes, sheet.terms.minutes)
    return Given(hourly.repeated(60 // rows.minutes), prices.name, rows=rows)


def _readings_in(minutes: int, timeline: Timeline) -> int:
    """How many readings make up so many minutes. Refuse readings that do not divide them."""
    if minutes % timeline.minutes:
        raise InputError(
            f"{timeline.name}: its {timeline.minutes}-minute readings cannot give a {minutes}-minute demand. "
            f"Get data in intervals that divide {minutes} minutes."
        )
    return minutes // timeline.minutes


def readings_in(sheet: Sheet, timeline: Timeline, minutes: int) -> Figure:
    """How many readings there are in a span of minutes."""
    key = f"calendar.{timeline.minutes}_minute_readings_in_{minutes}_minutes"
    return sheet.constant(key, Fraction(_readings_in(minutes, timeline)), timeline.name, "filed")


def hours(sheet: Sheet, minutes: int) -> Figure:
    """Record the length in hours of an interval of so many minutes."""
    key = f"calendar.{minutes}_minute_interval_hours"
    return sheet.constant(key, Fraction(minutes, 60), "the calendar", "filed")


def peak_of_what_exists(sheet: Sheet, meter: Timeline, minutes: int, step: int) -> Given:
    """For a look-back with gaps: the highest demand of the intervals that have all their readings."""
    size, rows = _readings_in(minutes, meter), meter.rows(sheet.period)
    starts = meter.starts[rows]
    if not len(starts):
        readings(sheet, meter)  # Refuses, as the period's own bill would.
    firsts, lasts = starts[: max(len(starts) - size + 1, 0)], starts[size - 1 :]
    whole = np.flatnonzero((lasts - firsts == (minutes - meter.minutes) * 60) & (firsts % (step * 60) == 0))
    if not len(whole):
        raise InputError(f"{meter.name} has no {minutes}-minute demand for {sheet.month.name}.")
    energy = meter.values.take(rows).windows(size, 1).take(whole)
    start = int(firsts[whole[energy.argmax()]])
    sheet.book.has_gaps = True
    source = f"{meter.name}, {span_text(start, start + minutes * 60)}{HAS_GAPS}"
    return Given(energy.max() * 60 / minutes, source)


def flags(rule: Rule[bool], period: Period, minutes: int, step: int) -> Given:
    """A series with 1 for each interval that lies wholly in the hours that `rule` picks, and otherwise 0.

    Each interval is `minutes` long, and one starts every `step` minutes.
    """
    return _flags(rule.body, is_holiday.body, period, minutes, step)


# The holiday rule is an argument so that, if the rule is replaced, the cache does not give old answers.
@lru_cache(maxsize=512)
def _flags(picks: Any, _holidays: Any, period: Period, minutes: int, step: int) -> Given:
    """Compute `flags` for a function that picks hours, and remember the answer."""
    times = map(local, range(period.start, period.end, HOUR))
    hourly = np.array([picks(date(t.year, t.month, t.day), t.hour) for t in times])
    starts = np.arange(0, period.hours * 60 - minutes + 1, step)
    values = Series.scaled(hourly[starts // 60] & hourly[(starts + minutes - 1) // 60])
    return Given(values, "the calendar", "filed", rows=Intervals(period.start, minutes, step))


def daily_peaks(sheet: Sheet, energy: Figure, hours: Rule[bool], file: str) -> dict[date, Given]:
    """Each day's highest demand in a rule's hours, with its time. Days with no such hours are left out."""
    rows, values = energy.rows, energy.value
    assert isinstance(rows, Intervals)
    assert isinstance(values, Series)
    picked = flags(hours, sheet.period, rows.minutes, rows.step).value
    assert isinstance(picked, Series)
    positions = np.flatnonzero(picked.integers()[0])
    starts, peaks = rows.start + positions * rows.step * 60, {}
    for day in sheet.period:
        of_day = (midnight(day) <= starts) & (starts < midnight(day + DAY))
        if of_day.any():
            own = values.take(positions[of_day])
            start = int(starts[of_day][own.argmax()])
            source = f"{file}, {span_text(start, start + rows.minutes * 60)}"
            peaks[day] = Given(own.max() * 60 / rows.minutes, source)
    return peaks


def in_month(sheet: Sheet, month: Month) -> Given:
    """1 for each billing interval that lies in the month, and 0 for the others."""
    period, own, minutes = sheet.period, Period.of(month), sheet.terms.minutes
    starts = np.arange(period.start, period.end, minutes * 60)
    values = Series.scaled((own.start <= starts) & (starts < own.end))
    return Given(values, "the calendar", "filed", rows=Intervals(period.start, minutes, minutes))
