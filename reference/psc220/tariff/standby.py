"""Standby and optional rate service (SC-7), which charges for a contract demand and for each day's demand."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from psc220.core.arithmetic import greater_of, one_if_above, total
from psc220.core.rules import cites
from psc220.core.units import Factor, HourOfDay, Kw, Usd, UsdPerKw
from psc220.tariff.periods import is_summer, is_working_day


@cites(leaf="426", revision=1, paragraph="Contract Demand")
@cites(leaf="427", revision=2, paragraph="Optional Rate Contract Demand")
def raised_contract_demand(contract: Kw, peaks: Sequence[Kw]) -> Kw:
    """The contract demand rises to any peak that is above it, and stays there.

    >>> print(raised_contract_demand(contract=1000, peaks=[950, 1100]))
    1100
    """
    return greater_of(contract, *peaks)


@cites(leaf="426", revision=1, paragraph="Penalty")
def excess_demand(peak: Kw, contract: Kw) -> Kw:
    """The amount by which the peak exceeds a contract demand that the customer had reduced.

    >>> print(excess_demand(peak=1100, contract=1000))
    100
    """
    return greater_of(peak - contract, 0)


@cites(leaf="426", revision=1, paragraph="Penalty")
def penalty_multiple(excess: Kw, contract: Kw) -> Factor:
    """The multiple is 12 for an excess under 10% of the contract, 18 for one under 20%, and otherwise 24.

    >>> print(penalty_multiple(excess=100, contract=1000))
    18
    """
    is_under_20_percent = one_if_above(Fraction(20, 100) * contract, excess)
    is_under_10_percent = one_if_above(Fraction(10, 100) * contract, excess)
    return 24 - 6 * is_under_20_percent - 6 * is_under_10_percent


@cites(leaf="426", revision=1, paragraph="Penalty")
def penalty_rate(contract_rate: UsdPerKw, multiple: Factor) -> UsdPerKw:
    """Each kW of excess demand is charged at the contract demand's rate times the penalty multiple.

    >>> print(penalty_rate(contract_rate="0.50", multiple=18))
    9
    """
    return multiple * contract_rate


@cites(leaf="427.1", revision=0, paragraph="As-Used Super-peak Demand")
def is_standby_super_peak(day: date, hour: HourOfDay) -> bool:
    """Super-peak hours are from 1 to 6 p.m. on weekdays from June to September, except holidays.

    >>> [is_standby_super_peak("2025-09-10", hour) for hour in (12, 13, 17, 18)]
    [False, True, True, False]
    """
    return 13 <= hour < 18 and is_summer(day) and is_working_day(day)


@cites(leaf="427", revision=2, paragraph="As-Used On-peak Demand")
def is_standby_on_peak(day: date, hour: HourOfDay) -> bool:
    """On-peak hours are from 8 a.m. to 10 p.m. on weekdays, except holidays and super-peak hours.

    >>> [is_standby_on_peak("2025-09-10", hour) for hour in (7, 8, 13, 18, 22)]
    [False, True, False, True, False]
    """
    return 8 <= hour < 22 and is_working_day(day) and not is_standby_super_peak.body(day, hour)


@cites(leaf="427", revision=2, paragraph="As-Used On-peak Demand")
@cites(leaf="427.1", revision=0, paragraph="As-Used Super-peak Demand")
def as_used_demand(daily_demands: Sequence[Kw]) -> Kw:
    """Each day's highest 15-minute demand in one rate period, added up for all the days of the bill.

    >>> print(as_used_demand([300, 900, 300]))
    1500
    """
    return total(daily_demands)


@cites(leaf="423", revision=29, paragraph="Demand Charges")
@cites(leaf="424", revision=29, paragraph="Demand Charges")
def standby_charge(demand: Kw, rate: UsdPerKw) -> Usd:
    """The contract demand, each as-used demand and any excess demand are each charged at their own rate.

    >>> print(standby_charge(demand=1000, rate="0.45"))
    450
    """
    return demand * rate
