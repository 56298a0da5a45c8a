"""The filed statements of surcharges that are held, and the days of a bill that each covers."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from .periods import ALWAYS, covers, is_calendar_month
from .rates import VOLTAGES, by_voltage
from .records import Period


class Statement(NamedTuple):
    parent_class: str | None  # It is None if the rate is for every class.
    rates: dict  # They run by voltage.
    days: Period  # These are the days of service that it covers.
    readings: Period | None = None  # A statement with billing cycles covers bills that end on these days.
    own_sc_4_rates: tuple = ()  # At these voltages it gives SC-4 rates that are not the parent's.


def span(first, last):
    return Period(date.fromisoformat(first), date.fromisoformat(last))


def flat(rate):
    return dict.fromkeys(VOLTAGES, Fraction(rate))


# Each span is what the stamps and printed dates share (`statement-dates`). TRA No. 1 ended before May 2009.
TRA_2 = (span("2009-05-01", "2009-05-31"), span("2009-04-30", "2009-05-28"), VOLTAGES[1:])
TRA_54 = (span("2013-09-01", "2013-09-30"), span("2013-08-30", "2013-09-29"))
RDM_3 = (span("2012-02-01", "2012-06-27"), span("2012-01-30", "2012-06-27"))
STATEMENTS = {
    ("sbc", "usd_per_kwh"): [
        Statement(None, flat("0.003536"), span("2009-04-27", "2009-12-31")),  # No. 1
        Statement(None, flat("0.004479"), span("2010-01-01", "2010-02-28")),  # No. 2
        Statement(None, flat("0.007379"), span("2024-01-01", "2024-12-31")),  # No. 26
        Statement(None, flat("0.007235"), span("2025-01-01", "2025-06-30")),  # No. 27
    ],
    ("tra", "usd_per_kwh"): [
        Statement("SC-3", by_voltage("0.00027 0.00033 0.00036 0.00023"), *TRA_2),
        Statement("SC-3A", by_voltage("0.00024 0.00032 0.00021 0.00013"), *TRA_2),
        Statement("SC-3", by_voltage("-0.00174 -0.00157 -0.00146 -0.00146"), *TRA_54),
        Statement("SC-3A", by_voltage("-0.00142 -0.00142 -0.00130 -0.00264"), *TRA_54),
    ],
    ("rdm", "usd_per_kw"): [
        # No. 2 repeats the SC-3A rate of No. 1 without a break, and adds a rate for SC-3.
        Statement("SC-3A", flat("-1.45"), span("2011-08-01", "2011-12-31"), span("2011-07-29", "2011-12-28")),
        Statement("SC-3", flat("-1.15"), span("2011-10-01", "2011-12-31"), span("2011-09-28", "2011-12-28")),
        Statement("SC-3", flat("-0.26"), *RDM_3),
        Statement("SC-3A", flat("-0.34"), *RDM_3),
    ],
}


def is_for(statement, account):
    """`statement-class`: an account takes its parent's rate, unless the statement has its own for SC-4."""
    has_own_rate = account.service_class == "SC-4" and account.voltage in statement.own_sc_4_rates
    return statement.parent_class in (None, account.parent_class) and not has_own_rate


def filed_rates(case, account, period, name):
    """List a surcharge's statements as pairs of a span and a rate that is keyed by its unit."""
    if case["account"].get("all_surcharges_listed"):
        return []
    filed = []
    for unit in ("usd_per_kwh", "usd_per_kw"):
        for statement in STATEMENTS.get((name, unit), ()):
            if not is_for(statement, account):
                continue
            rate = {unit: statement.rates[account.voltage]}
            if statement.readings is None or is_calendar_month(case, period):
                filed.append((statement.days, rate))
            elif covers(statement.readings, period.last):
                filed.append((ALWAYS, rate))
    return filed
