"""Rules 46.3 to 46.10 of 2009: the NYISO costs that were added to every hour's price."""

from collections.abc import Sequence

from psc220.core.arithmetic import sum_of, total
from psc220.core.rules import cites
from psc220.core.units import (
    AuctionPriceSeries,
    LoadMwh,
    MwhSeries,
    MwSeries,
    PriceSeries,
    Usd,
    UsdPerKwMonth,
    UsdPerMwh,
)

KW_PER_MW = 1000


@cites(leaf="228", revision=0, paragraph="46.3")
@cites(leaf="228", revision=0, paragraph="46.4")
@cites(leaf="228", revision=0, paragraph="46.5")
@cites(leaf="228", revision=0, paragraph="46.7")
@cites(leaf="228", revision=0, paragraph="46.8")
@cites(leaf="228", revision=0, paragraph="46.9")
def ancillary_rate(
    scheduling: UsdPerMwh,
    voltage_support: UsdPerMwh,
    regulation: UsdPerMwh,
    reserves: UsdPerMwh,
    black_start: UsdPerMwh,
    ntac: UsdPerMwh,
) -> UsdPerMwh:
    """The sum of NYISO's rates for Schedules 1, 2, 3, 5 and 6 and the NTAC, all from two months earlier.

    >>> print(ancillary_rate("0.90", "0.35", "0.20", "0.44", "0.01", ntac="1.10"))
    3
    """
    return scheduling + voltage_support + regulation + reserves + black_start + ntac


@cites(leaf="228", revision=0, paragraph="46.6")
def energy_imbalance_cost(
    purchases: MwhSeries, sales: MwhSeries, real_time: PriceSeries, day_ahead: PriceSeries
) -> Usd:
    """What the Company lost by trading at hourly real-time prices, not day-ahead ones. A gain is negative.

    >>> print(energy_imbalance_cost([100, 0], sales=[0, 50], real_time=[60, 45], day_ahead=[40, 35]))
    1500
    """
    return sum_of(purchases * (real_time - day_ahead) + sales * (day_ahead - real_time))


@cites(leaf="228", revision=0, paragraph="46.6")
def energy_imbalance_rate(cost: Usd, net_energies: Sequence[LoadMwh]) -> UsdPerMwh:
    """Three months' imbalance cost, divided by the energy needed to serve the Company's supply customers.

    >>> print(energy_imbalance_rate(cost=1500, net_energies=[900, 1000, 1100]))
    1/2
    """
    return cost / total(net_energies)


@cites(leaf="228", revision=0, paragraph="46.10(i)")
@cites(leaf="228", revision=0, paragraph="46.10(ii)")
def auction_imbalance_cost(
    purchases: MwSeries, sales: MwSeries, price: AuctionPriceSeries, lbmcp: UsdPerKwMonth
) -> Usd:
    """What the Company lost by trading capacity at monthly or spot auction prices, not at the LBMCP per kW.

    >>> print(auction_imbalance_cost(purchases=[100, 0], sales=[0, 40], price=[2500, 1900], lbmcp=2))
    54000
    """
    return sum_of(purchases * (price - lbmcp * KW_PER_MW) + sales * (lbmcp * KW_PER_MW - price))


@cites(leaf="228", revision=0, paragraph="46.10(iii)")
def excess_capacity_cost(purchases: MwSeries, price: AuctionPriceSeries) -> Usd:
    """Capacity bought in the spot auction beyond the requirement counts at full price. No LBMCP is deducted.

    >>> print(excess_capacity_cost(purchases=[30], price=[2200]))
    66000
    """
    return sum_of(purchases * price)


@cites(leaf="228", revision=0, paragraph="46.10")
def capacity_imbalance_rate(costs: Sequence[Usd], net_energy: LoadMwh) -> UsdPerMwh:
    """The three capacity costs from two months earlier, divided by that month's energy for supply customers.

    >>> print(capacity_imbalance_rate(costs=[54000, 0, 66000], net_energy=1200000))
    1/10
    """
    return total(costs) / net_energy
