"""How much of a month's charges a period pays."""

from fractions import Fraction

from .periods import DAY, days_of, earlier_periods, hours_of, month_of, service_of, span_of, whole_month
from .records import Period


def short_stay(case):
    """Leaf 121, Rule 26.1: find the service of an SC-3 or SC-3A account that leaves within a month.

    See `short-stay` and `sc3a-short-stay`.
    """
    service = service_of(case)
    is_short = (service.last - service.first).days + 1 < 30
    return service if is_short and case["account"]["service_class"] != "SC-4" else None


def periods_of_stay(case, period):
    """List the periods that share a short stay. Without a short stay, the period stands alone."""
    stay = short_stay(case)
    if stay is None:
        return [period]
    later = [span for span in map(span_of, case.get("period", ())) if period.last < span.first <= stay.last]
    if not later and period.last < stay.last:
        later = [Period(period.last + DAY, stay.last)]
    return [period, *earlier_periods(case, period), *later]


def proration(case, period):
    """SC-4 goes by hours (Leaf 406, Special Provision B), and the others by days (Rule 26.1, Leaf 394).

    Leaf 420 says the same for standby. Leaf 391's 27 days play no part (`sc3a-short-period`).
    """
    if case["account"]["service_class"] == "SC-4":
        return Fraction(hours_of(period), hours_of(whole_month(month_of(period.last))))
    days = len(days_of(period))
    if stay := short_stay(case):
        return Fraction(days, len(days_of(stay)))
    return Fraction(1) if 25 <= days <= 35 else Fraction(days, 30)
