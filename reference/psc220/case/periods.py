"""Entries that hold for a span of days, and the billing periods that a case lists."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Self, TypeVar

from attrs import evolve, field, frozen

from psc220.case.clock import DAY, Period, day_text, months_before
from psc220.case.fields import REQUIRED, day, number
from psc220.core import units
from psc220.core.errors import InputError
from psc220.core.exact import trimmed

# The tariff sets no limit, but a bill for more than a year comes of a mistyped date.
LONGEST_PERIOD_DAYS = 366


@frozen(kw_only=True)
class Dated:
    """`place` is where it was read, if that was not the case file."""

    from_: date | None = day("The first day on which it applies.")
    until: date | None = day("The last day on which it applies.", last=True)
    place: str = field(default="", eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.from_ and self.until and self.until < self.from_:
            raise InputError("until is before from. Correct one of them.")

    def covers(self, when: date) -> bool:
        """Whether the entry applies on this day."""
        return (self.from_ or when) <= when <= (self.until or when)

    def covers_all(self, period: Period) -> bool:
        """Whether the entry applies on every day of the period."""
        return (self.from_ or date.min) <= period.first_day and period.last_day <= (self.until or date.max)

    def overlaps(self, period: Period) -> bool:
        """Whether the entry applies on any day of the period."""
        return self.overlaps_days(period.first_day, period.last_day)

    def overlaps_days(self, first: date, last: date) -> bool:
        """Whether the entry applies on any day from `first` to `last`."""
        return (self.from_ or date.min) <= last and first <= (self.until or date.max)

    def closed_by(self, first: date | None, last: date | None) -> Self:
        """A copy of the entry whose missing start or end is set to `first` or `last`, a charge's own dates.

        An entry whose own dates put all of it outside those days stays as it is written.
        """
        has_end_to_close = (first and not self.from_) or (last and not self.until)
        if not has_end_to_close or not self.overlaps_days(first or date.min, last or date.max):
            return self
        return evolve(self, from_=self.from_ or first, until=self.until or last)


Entry = TypeVar("Entry", bound=Dated)


@frozen(kw_only=True)
class BillingPeriod(Dated):
    """One bill's dates, and any figures that it prints. If a case lists none, psc220 bills by month."""

    from_: date = day("The bill's first day.", REQUIRED)
    until: date = day("The bill's last day, which decides the month that it belongs to.", REQUIRED, last=True)
    kwh: Fraction | None = number(units.Kwh, "The metered energy.")
    kw: Fraction | None = number(units.Kw, "The metered peak; 30-minute for SC-4.")
    rkva: Fraction | None = number(units.Rkva, "The highest lagging reactive demand, before any allowance.")
    billed_kw: Fraction | None = number(
        units.Kw,
        "The demand that the bill charges for: the whole meter's, or on SC-4 the supplemental demand. "
        "psc220 uses it instead of applying the ratchet and the minimums.",
    )
    on_peak_kwh: Fraction | None = number(units.Kwh, "On the EV phase-in rates, the metered on-peak energy.")
    off_peak_kwh: Fraction | None = number(units.Kwh, "The same off-peak.")
    super_peak_kwh: Fraction | None = number(units.Kwh, "The same in summer's super-peak hours.")
    as_used_on_peak_kw: Fraction | None = number(
        units.Kw, "On standby, the sum of the daily on-peak demands."
    )
    as_used_super_peak_kw: Fraction | None = number(units.Kw, "The same in summer's super-peak hours.")
    outage_days: Fraction | None = number(units.Days, "The length of an outage that this bill credits.")
    outage_from: date | None = day(
        "The first day of that outage. It is credited at its own days' customer charge."
    )

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if self.period.days > LONGEST_PERIOD_DAYS:
            raise InputError(
                f"{self.period.name} is {self.period.days:,} days, which is more than a year. "
                "Check the year of each date, or list each bill as a period of its own."
            )
        if self.kw is not None:
            self.check_peak("kw", self.kw)

    def check_peak(self, key: str, peak: Fraction) -> None:
        """Refuse a peak below the bill's average load. A row of a file of bills is left to its reader."""
        hours = self.period.hours
        if not self.place and self.kwh is not None and self.kwh > peak * hours:
            raise InputError(
                f"{key} = {trimmed(peak)} is too low for kwh = {trimmed(self.kwh)}, which averages "
                f"{trimmed(self.kwh / hours, 2)} kW over {hours:,} hours. Correct one of them or the dates."
            )

    @cached_property
    def period(self) -> Period:
        """The bill's days."""
        return Period(self.from_, self.until)


def overlaps(places: dict[str, BillingPeriod]) -> Iterator[str]:
    """A problem for each bill that begins before the one before it has ended."""
    for (first, earlier), (second, later) in pairwise(sorted(places.items(), key=lambda item: item[1].from_)):
        if later.from_ > earlier.until:
            continue
        remedy = "Correct the dates, or remove one."
        if later.from_ == earlier.until and earlier.from_ < earlier.until:
            remedy = f"Where both print that reading date, set the earlier until to {earlier.until - DAY}."
        yield (
            f"{second}: it begins on {day_text(later.from_)}, which is also in {first}. "
            f"A day is on one bill only. {remedy}"
        )


def period_before(period: Period, listed: Sequence[Period]) -> Period:
    """The listed period that ends the day before. Failing one, the cycle is carried back by a month.

    >>> period_before(Period(date(2019, 11, 5), date(2019, 12, 4)), []).name
    '5 Oct 2019 to 4 Nov 2019'
    """
    first, last = months_before(period.first_day, 1), period.first_day - DAY
    for other in listed:
        if other.last_day == last:
            return other
        if first <= other.last_day < last:
            first = other.last_day + DAY
    return Period(first, last)
