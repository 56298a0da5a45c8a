"""Rule 48.2's phase-in rates for electric vehicles: a lower demand rate, and energy rates by time of use."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from psc220.core.arithmetic import greater_of, one_if_above, ratio_or_zero, sum_product, total
from psc220.core.months import Month
from psc220.core.rules import cites
from psc220.core.units import (
    FlagSeries,
    HourOfDay,
    Hours,
    Kw,
    Kwh,
    KwhSeries,
    SignedRatio,
    Tier,
    Usd,
    UsdPerKwh,
    Utilization,
)
from psc220.tariff.periods import is_summer, is_working_day

TIER_CEILINGS = Fraction(10, 100), Fraction(15, 100), Fraction(20, 100)
LOAD_FACTOR_LIMIT = Fraction(25, 100)


@cites(leaf="234.2", revision=0, paragraph="48.2.9.2")
def load_factor_months(month: Month) -> list[Month]:
    """The twelve months whose load factor decides a bill's tier.

    Bills from March use the year to the previous December, and bills from September use the year to June. The
    leaf lets a new tier start sooner, but psc220 starts it in the last month allowed.

    >>> print(load_factor_months("2026-02")[-1], load_factor_months("2026-03")[-1])
    2025-06 2025-12
    """
    last = month - 3 - (month.number - 3) % 6
    return (last - 11).through(last)


@cites(leaf="234.2", revision=0, paragraph="48.2.9.1")
def annual_load_factor(energies: Sequence[Kwh], demands: Sequence[Kw], hours: Hours) -> Utilization:
    """The year's energy, divided by the energy that its highest demand would use if it lasted all year.

    If the chargers have their own meter, their installed kW are used instead of the highest demand.

    >>> print(annual_load_factor(energies=[100000, 110240], demands=[200, 180], hours=8760))
    3/25
    """
    return ratio_or_zero(total(energies), greater_of(*demands) * hours)


@cites(leaf="234.2", revision=0, paragraph="48.2.9.3")
def first_tier() -> Tier:
    """A new customer is in tier 1 until the Company has more than six months of its load data.

    >>> print(first_tier())
    1
    """
    return Fraction(1)


@cites(leaf="234.2", revision=0, paragraph="48.2.9.4")
def load_factor_tier(load_factor: Utilization) -> Tier:
    """The tier is 1 for a load factor of up to 10%, 2 up to 15%, 3 up to 20%, and 4 above that.

    >>> print(load_factor_tier("0.15"))
    2
    """
    return 1 + total(one_if_above(load_factor, ceiling) for ceiling in TIER_CEILINGS)


@cites(leaf="234.3", revision=0, paragraph="48.2.9.5")
def load_factor_margin(load_factor: Utilization) -> SignedRatio:
    """How far the load factor is below 25%. At 25% or more, the customer pays its class's ordinary rates.

    >>> print(load_factor_margin("0.2"))
    1/20
    """
    return LOAD_FACTOR_LIMIT - load_factor


@cites(leaf="234.3", revision=0, paragraph="48.2.10")
def is_ev_super_peak(day: date, hour: HourOfDay) -> bool:
    """Super-peak hours are from 3 to 7 p.m. on weekdays from June to September, except holidays.

    >>> [is_ev_super_peak("2026-07-06", hour) for hour in (14, 15, 18, 19)]
    [False, True, True, False]
    """
    return 15 <= hour < 19 and is_summer(day) and is_working_day(day)


@cites(leaf="234.3", revision=0, paragraph="48.2.10")
def is_ev_on_peak(day: date, hour: HourOfDay) -> bool:
    """On-peak hours are from 8 a.m. to 10 p.m. on weekdays, except holidays and super-peak hours.

    >>> [is_ev_on_peak("2026-07-06", hour) for hour in (7, 8, 15, 21, 22)]
    [False, True, False, True, False]
    """
    return 8 <= hour < 22 and is_working_day(day) and not is_ev_super_peak.body(day, hour)


@cites(leaf="234.3", revision=0, paragraph="48.2.10")
def is_ev_off_peak(day: date, hour: HourOfDay) -> bool:
    """Off-peak hours are from 10 p.m. to 8 a.m., and all day on weekends and holidays.

    >>> [is_ev_off_peak("2026-07-06", hour) for hour in (7, 8, 21, 22)]
    [True, False, False, True]
    """
    return hour >= 22 or hour < 8 or not is_working_day(day)


@cites(leaf="234.4", revision=1, paragraph="48.2.11")
def time_of_use_energy(energy: KwhSeries, in_period: FlagSeries) -> Kwh:
    """All the energy metered in one rate period, such as on-peak. A 1 marks each interval in that period.

    >>> print(time_of_use_energy([400, 650, 500], in_period=[1, 0, 1]))
    900
    """
    return sum_product(energy, in_period)


@cites(leaf="234.4", revision=1, paragraph="48.2.11")
def adjusted_time_of_use_energy(printed: Kwh, metered_total: Kwh, adjusted_total: Kwh) -> Kwh:
    """Without interval data, Rule 25.4 adjusts each rate period's kWh in the same proportion as the total.

    >>> print(adjusted_time_of_use_energy(printed=15000, metered_total=25000, adjusted_total=25750))
    15450
    """
    return printed * ratio_or_zero(adjusted_total, metered_total)


@cites(leaf="234.5", revision=1, paragraph="48.2.11")
@cites(leaf="234.6", revision=1, paragraph="48.2.11")
def time_of_use_charge(energy: Kwh, rate: UsdPerKwh) -> Usd:
    """The energy in one rate period is charged at that period's rate for the customer's tier.

    >>> print(time_of_use_charge(energy=25000, rate="0.03604"))
    901
    """
    return energy * rate
