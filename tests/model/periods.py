"""The calendar, the clock in New York, and the chain of billing periods."""

from calendar import MONDAY, SATURDAY, THURSDAY, monthrange
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from itertools import takewhile
from zoneinfo import ZoneInfo

from .records import Period

NEW_YORK = ZoneInfo("America/New_York")
DAY = timedelta(days=1)
ALWAYS = Period(date.min, date.max)
CAPACITY_HOURS = range(12, 20)  # Leaf 228, Rule 46.1.2.2.


def month_of(day):
    return (day.year, day.month)


def add_months(month, count):
    year, index = divmod(month[0] * 12 + month[1] - 1 + count, 12)
    return (year, index + 1)


def whole_month(month):
    return Period(date(*month, 1), date(*month, monthrange(*month)[1]))


def months_earlier(day, count):
    """Find the same day of an earlier month, or the last day of that month if it is too short."""
    month = add_months(month_of(day), -count)
    return date(*month, min(day.day, monthrange(*month)[1]))


@lru_cache(maxsize=1024)
def days_of(period):
    return tuple(period.first + DAY * offset for offset in range((period.last - period.first).days + 1))


def span_of(entry):
    """Find the days on which an entry of the case applies."""
    return Period(entry.get("from", date.min), entry.get("until", date.max))


def covers(span, day):
    return span.first <= day <= span.last


def overlap(span, other):
    """Find the days that two spans have in common, or None."""
    first, last = max(span.first, other.first), min(span.last, other.last)
    return Period(first, last) if first <= last else None


@cache
def midnight(day):
    """Count the elapsed hours from a fixed moment to the start of a day in New York."""
    return (datetime.combine(day, time(), NEW_YORK) - datetime(2000, 1, 1, tzinfo=UTC)) // timedelta(hours=1)


def hours_of(period):
    """Count the hours from midnight to midnight (`whole-days`) as they elapse (`elapsed-hours`)."""
    return midnight(period.last + DAY) - midnight(period.first)


@cache
def holidays(year):
    """Leaf 37, Rule 1.89, and Leaf 391 name the same six holidays."""

    def first_on_or_after(weekday, day):
        return day + DAY * ((weekday - day.weekday()) % 7)

    memorial_day = first_on_or_after(MONDAY, date(year, 5, 25))
    labor_day = first_on_or_after(MONDAY, date(year, 9, 1))
    thanksgiving = first_on_or_after(THURSDAY, date(year, 11, 22))
    return {date(year, 1, 1), memorial_day, date(year, 7, 4), labor_day, thanksgiving, date(year, 12, 25)}


def is_working_day(day):
    """The clocks change only on Sundays, so a working day always has 24 hours."""
    return day.weekday() < SATURDAY and day not in holidays(day.year)


@lru_cache(maxsize=1024)
def hour_labels(period):
    """Say of each elapsed hour whether it is a capacity hour, and in which calendar month it lies."""
    labels = []
    for day in days_of(period):
        working, month = is_working_day(day), month_of(day)
        labels += [(working and hour in CAPACITY_HOURS, month) for hour in range(hours_of(Period(day, day)))]
    return tuple(labels)


def service_of(case):
    account = case["account"]
    return Period(account.get("service_start", date.min), account.get("service_end", date.max))


def is_calendar_month(case, period):
    """`periods-refused`: a month that service cuts short is still a calendar month."""
    return period == overlap(whole_month(month_of(period.last)), service_of(case))


def printed_bill(case, period):
    return next((entry for entry in case.get("period", ()) if span_of(entry) == period), {})


def earlier_periods(case, period):
    """Walk back from a period, latest first, as far as the start of service (`unlisted-bills`)."""
    service_start = service_of(case).first
    listed_starts = {entry["until"]: entry["from"] for entry in case.get("period", ())}
    while period.first > service_start:
        last = period.first - DAY
        if last in listed_starts:
            first = listed_starts[last]
        else:
            first = months_earlier(period.first, 1)
            first = max((end + DAY for end in listed_starts if first <= end < last), default=first)
        period = Period(max(first, service_start), last)
        yield period


def mostly_since(day, periods):
    """Of periods that run latest first, list those of which more than half the time lies from a day on."""
    boundary = midnight(day)
    return list(
        takewhile(lambda each: midnight(each.first) + midnight(each.last + DAY) > 2 * boundary, periods)
    )


def preceding_eleven_months(case, period):
    """Leaves 381 and 393 look back over these bills (`preceding-months`)."""
    return mostly_since(months_earlier(period.first, 11), earlier_periods(case, period))
