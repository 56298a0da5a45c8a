"""Rule 46.1: the price of the energy and capacity that the Company supplies."""

from collections.abc import Sequence

from psc220.core.arithmetic import paired, sum_product, total
from psc220.core.rules import cites
from psc220.core.units import (
    Factor,
    Hours,
    IntervalFlag,
    IntervalPrice,
    Kw,
    Kwh,
    KwhSeries,
    LoadFactor,
    LossFactor,
    Margin,
    PriceSeries,
    Usd,
    UsdPerKwh,
    UsdPerKwMonth,
    UsdPerMwh,
)

KW_PER_MW = KWH_PER_MWH = 1000


@cites(leaf="228", revision=11, paragraph="46.1.2.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3.2")
def capacity_adder(
    lbmcp: UsdPerKwMonth,
    ucap_requirement: Margin,
    demand_curve_requirement: Margin,
    capacity_hours: Hours,
    class_load_factor: LoadFactor,
) -> UsdPerMwh:
    """The month's capacity price, plus NYISO's two margins, spread over weekday hours from noon to 8 p.m.

    Dividing by the class's load factor turns a price per MW of peak demand into a price per MWh used.

    >>> print(capacity_adder("3.20", "0.10", "0.05", capacity_hours=176, class_load_factor="0.75"))
    28
    """
    per_mw_month = lbmcp * KW_PER_MW * (1 + ucap_requirement) * (1 + demand_curve_requirement)
    return per_mw_month / capacity_hours / class_load_factor


@cites(leaf="228", revision=11, paragraph="46.1.2.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3.2")
def hourly_capacity_adder(adder: UsdPerMwh, is_capacity_hour: IntervalFlag) -> IntervalPrice:
    """The capacity adder applies only in capacity hours, which are marked with a 1. In others it is zero.

    >>> hourly_capacity_adder(adder=28, is_capacity_hour=[0, 1])
    Series.of(['0', '28'])
    """
    return adder * is_capacity_hour


@cites(leaf="228", revision=11, paragraph="46.1.2.1")
@cites(leaf="228", revision=11, paragraph="46.1.2.3")
@cites(leaf="228", revision=11, paragraph="46.1.2.4")
@cites(leaf="228", revision=11, paragraph="46.1.2.5")
@cites(leaf="228.1", revision=1, paragraph="46.1.3.1")
@cites(leaf="229", revision=11, paragraph="46.1.3.3")
@cites(leaf="229", revision=11, paragraph="46.1.3.4")
@cites(leaf="229", revision=11, paragraph="46.1.3.5")
def escost(
    lbmp: IntervalPrice, adders: Sequence[IntervalPrice], loss_factor: LossFactor, unaccounted_energy: Margin
) -> IntervalPrice:
    """An hour's price is NYISO's day-ahead price plus the adders, raised for losses. It can be negative.

    >>> print(escost(lbmp=197, adders=[2, 1], loss_factor="1.05", unaccounted_energy="0.10"))
    231
    """
    return (lbmp + total(adders)) * loss_factor * (1 + unaccounted_energy)


@cites(leaf="228", revision=11, paragraph="46.1.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3")
def price_across_months(prices: Sequence[IntervalPrice], in_month: Sequence[IntervalFlag]) -> IntervalPrice:
    """If a bill spans months, each hour has the price calculated for its own month, which is marked with a 1.

    >>> print(price_across_months(prices=[40, 55], in_month=[0, 1]))
    55
    """
    return total(price * flag for price, flag in paired(prices, in_month))


@cites(leaf="228", revision=11, paragraph="46.1.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3")
def supply_charge_at_average(energy: Kwh, price: UsdPerKwh) -> Usd:
    """If a bill prints an average of the hourly prices, the Company's energy is charged at that average.

    >>> print(supply_charge_at_average(energy=40000, price="0.05"))
    2000
    """
    return energy * price


@cites(leaf="228", revision=11, paragraph="46.1.2")
@cites(leaf="228.1", revision=1, paragraph="46.1.3")
def supply_charge(energy: KwhSeries, price: PriceSeries) -> Usd:
    """The energy that the Company supplied in each interval is charged at the price for that hour.

    >>> print(supply_charge(energy=[2000, 1000], price=[50, -10]))
    90
    """
    return sum_product(energy, price) / KWH_PER_MWH


@cites(leaf="37.1", revision=2, paragraph="1.95")
def capacity_tag(peak_hour_demand: Kw, loss_factor: LossFactor, system_peak_factor: Factor) -> Kw:
    """The customer's demand in the state's peak hour of the summer before, adjusted for losses and growth.

    >>> print(capacity_tag(peak_hour_demand=2000, loss_factor="1.05", system_peak_factor="1.02"))
    2142
    """
    return peak_hour_demand * loss_factor * system_peak_factor


@cites(leaf="229", revision=11, paragraph="46.1.3.7")
def capacity_charge(tag: Kw, forecast_price: UsdPerKwMonth) -> Usd:
    """From May 2012, hourly-priced customers pay for their Capacity Tag at the forecast spot price.

    The leaf names the two figures but gives no formula, so psc220 multiplies them.

    >>> print(capacity_charge(tag=2000, forecast_price="3.50"))
    7000
    """
    return tag * forecast_price


@cites(leaf="229", revision=11, paragraph="46.1.3.8")
def capacity_reconciliation(tag: Kw, actual_price: UsdPerKwMonth, forecast_price: UsdPerKwMonth) -> Usd:
    """From July 2019, the capacity charge is corrected to the actual spot price. A refund is negative.

    >>> print(capacity_reconciliation(tag=2000, actual_price="3.25", forecast_price="3.50"))
    -500
    """
    return tag * (actual_price - forecast_price)
