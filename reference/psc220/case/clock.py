"""New York time. An instant is a count of seconds since 1970, so a clock change is never ambiguous."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from zoneinfo import ZoneInfo

from attrs import Factory, field, frozen

from psc220.core.months import MONTH_NAMES, Month

NEW_YORK = ZoneInfo("America/New_York")
HOUR = 3600
DAY = timedelta(days=1)


@cache
def midnight(day: date) -> int:
    """The instant at which a day begins."""
    return int(datetime(day.year, day.month, day.day, tzinfo=NEW_YORK).timestamp())


def local(instant: int) -> datetime:
    """An instant as a date and time in New York."""
    return datetime.fromtimestamp(int(instant), NEW_YORK)


def month_of(instant: int) -> Month:
    """The month in New York in which an instant falls."""
    return Month.of(local(instant))


@cache
def months_before(day: date, count: int) -> date:
    """The same day of an earlier month, or that month's last."""
    last = (Month.of(day) - count).last_day
    return last.replace(day=min(day.day, last.day))


def day_text(day: date) -> str:
    """A day as a message gives it, such as "4 Jul 2019"."""
    return f"{day.day} {MONTH_NAMES[day.month - 1][:3]} {day.year}"


def span_text(start: int, end: int) -> str:
    """A stretch of time, as a message gives it.

    >>> span_text(1572760800, 1572764400)
    '3 Nov 2019, 01:00-02:00 EST, the repeated hour'
    >>> span_text(1572843600, 1572930000)
    '4 Nov 2019, 00:00-24:00 EST'
    """
    first, last = local(start), local(end)
    opening = f"{day_text(first)}, {first:%H:%M}"
    if first.date() != local(end - 1).date():
        return f"{opening} {first:%Z} to {day_text(last)}, {last:%H:%M %Z}"
    if first.tzname() != last.tzname():
        return f"{opening} {first:%Z} to {last:%H:%M %Z}"
    if first.date() != last.date():
        return f"{opening}-24:00 {first:%Z}"
    repeated = ", the repeated hour" if first.fold and end - start <= HOUR else ""
    return f"{opening}-{last:%H:%M %Z}{repeated}"


@frozen(cache_hash=True)
class Period:
    """The days of one bill, first and last included. It belongs to the month of its last day."""

    first_day: date
    last_day: date
    start: int = field(
        init=False, eq=False, default=Factory(lambda p: midnight(p.first_day), takes_self=True)
    )
    end: int = field(
        init=False, eq=False, default=Factory(lambda p: midnight(p.last_day + DAY), takes_self=True)
    )

    @staticmethod
    @cache
    def of(month: Month) -> "Period":
        """The period that is a whole calendar month."""
        return Period(month.first_day, month.last_day)

    @cached_property
    def month(self) -> Month:
        """The month of the period's last day."""
        return Month.of(self.last_day)

    @cached_property
    def months(self) -> list[Month]:
        """Every month in which the period has a day."""
        return Month.of(self.first_day).through(self.month)

    @cached_property
    def is_month(self) -> bool:
        """Whether the period is exactly one calendar month."""
        return self == Period.of(self.month)

    @cached_property
    def name(self) -> str:
        """The period as text: its month, or its first and last days if they are not a calendar month."""
        return self.month.name if self.is_month else " to ".join(map(day_text, self.ends))

    @property
    def title(self) -> str:
        """The period's month, followed by its days if they are not that calendar month."""
        return self.name if self.is_month else f"{self.month.name} ({self.name})"

    @property
    def ends(self) -> tuple[date, date]:
        """The first day and the last."""
        return self.first_day, self.last_day

    def __iter__(self) -> Iterator[date]:
        """Each day of the period, in order."""
        return (self.first_day + DAY * n for n in range(self.days))

    @cached_property
    def days(self) -> int:
        """The number of days, counting both the first and the last."""
        return (self.last_day - self.first_day).days + 1

    @property
    def hours(self) -> int:
        """The hours in the period, with one more or one fewer where the clock changes."""
        return (self.end - self.start) // HOUR

    def within(self, first: date | None, last: date | None) -> "Period":
        """The part of the period from `first` to `last`. If there is none, its count of days is 0 or less."""
        if first is None and last is None:
            return self
        return Period(max(self.first_day, first or date.min), min(self.last_day, last or date.max))


@frozen
class Intervals:
    """The rows of a series in time: each lasts `minutes`, and one starts every `step` minutes."""

    start: int
    minutes: int
    step: int

    @property
    def name(self) -> str:
        """What the rows are called, such as "15-minute intervals"."""
        return f"{self.minutes}-minute {'intervals' if self.step == self.minutes else 'sliding windows'}"

    def instant(self, row: int) -> int:
        """The instant at which a row's interval starts."""
        return self.start + row * self.step * 60

    def label(self, row: int) -> str:
        """A row's starting time in New York, as text."""
        return f"{local(self.instant(row)):%Y-%m-%d %H:%M %Z}"
