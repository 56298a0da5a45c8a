"""Leaf 228 rev 0, Rules 46.3 to 46.10: the NYISO costs that are added to each hour's price of supply.

The code is in reference/psc220/tariff/market_rates.py. Hypothesis runs each `@given` test on numbers, and Z3
proves the same function in tests/tariff/test_proofs.py.
"""

from fractions import Fraction

from hypothesis import example, given, settings

from psc220 import CapacityTrade, EnergyTrade, Month
from psc220.core.arithmetic import total
from psc220.core.series import Series
from psc220.tariff.market_rates import (
    ancillary_rate,
    auction_imbalance_cost,
    capacity_imbalance_rate,
    energy_imbalance_cost,
    energy_imbalance_rate,
    excess_capacity_cost,
)
from psc220.tariff.periods import cost_month, previous_three_months
from tests.cases import SC3A, market
from tests.leaves.golden import GOLDEN, golden_text, whole_bill
from tests.tariff.quantities import (
    counterexample,
    net_energies,
    price_lists,
    price_series,
    prices,
    trade_series,
)

# 46.3 to 46.5 and 46.7 to 46.9: six rates, each from the cost month


def test_the_cost_month_is_two_months_before_the_billed_month():
    assert cost_month("2011-06") == Month(2011, 4)
    assert cost_month("2011-01") == Month(2010, 11)


def test_the_six_rates_are_added():
    rate = ancillary_rate(
        scheduling="0.82",
        voltage_support="0.37",
        regulation="0.21",
        reserves="0.44",
        black_start="0.01",
        ntac="0.65",
    )
    assert rate == Fraction("2.50")


# 46.6: energy imbalance


def test_energy_imbalance_looks_at_the_previous_three_months():
    assert previous_three_months("2011-02") == [Month(2010, 11), Month(2010, 12), Month(2011, 1)]


def test_energy_imbalance_is_the_loss_on_real_time_trades_over_the_net_energy():
    cost = energy_imbalance_cost(purchases=[200, 0], sales=[0, 80], real_time=[55, 30], day_ahead=[40, 35])
    assert cost == 200 * (55 - 40) + 80 * (35 - 30) == 3400
    assert energy_imbalance_rate(cost=cost, net_energies=[2000, 2300, 2500]) == Fraction("0.50")


@settings(max_examples=500)
@given(trades=trade_series, real_time=price_series, day_ahead=price_series)
@example(trades=Series.of([0]), real_time=Series.of([55]), day_ahead=Series.of([40]))
@example(trades=Series.of([100]), real_time=Series.of([-10]), day_ahead=Series.of([0]))
def test_matched_trades_cost_nothing(trades, real_time, day_ahead):
    """Buying and selling the same energy in each hour leaves no imbalance cost."""
    assert (
        energy_imbalance_cost(purchases=trades, sales=trades, real_time=real_time, day_ahead=day_ahead) == 0
    )


@counterexample(purchases=["100"], sales=["0"], real_time=["30"], day_ahead=["40"])
def test_energy_imbalance_can_be_a_credit(purchases, sales, real_time, day_ahead):
    """Rule 46.6 never gives a credit. Not so: buying below the day-ahead price is a gain, and passed on."""
    assert energy_imbalance_cost(purchases, sales, real_time, day_ahead) < 0


# 46.10: capacity imbalance. Auctions are in $/MW-month, and the LBMCP is quoted in $/kW-month.


def test_the_monthly_and_spot_auctions_cost_their_difference_from_the_lbmcp():
    cost = auction_imbalance_cost(purchases=[50, 0], sales=[0, 20], price=[2800, 2100], lbmcp="2.5")
    assert cost == 50 * (2800 - 2500) + 20 * (2500 - 2100) == 23_000


@settings(max_examples=500)
@given(purchases=trade_series, sales=trade_series, lbmcp=prices)
@example(purchases=Series.of([50]), sales=Series.of([0]), lbmcp=Fraction("2.5"))
@example(purchases=Series.of([0]), sales=Series.of([20]), lbmcp=0)
def test_capacity_traded_at_the_lbmcp_costs_nothing(purchases, sales, lbmcp):
    """Capacity that is bought or sold at the LBMCP leaves no imbalance cost."""
    price_of_each_trade = 0 * purchases + 1000 * lbmcp
    assert auction_imbalance_cost(purchases, sales, price=price_of_each_trade, lbmcp=lbmcp) == 0


def test_capacity_beyond_the_requirement_costs_the_whole_spot_price():
    assert excess_capacity_cost(purchases=[10], price=[2100]) == 21_000


def test_capacity_imbalance_is_the_three_costs_over_the_net_energy():
    assert capacity_imbalance_rate(costs=[23_000, -4000, 21_000], net_energy=100_000) == Fraction("0.40")


@settings(max_examples=500)
@given(costs=price_lists, net_energy=net_energies)
@example(costs=[0, 0, 0], net_energy=1)
@example(costs=[1000, -3000, 0], net_energy=3)
def test_each_imbalance_rate_recovers_exactly_its_cost(costs, net_energy):
    """Charged on the net energy, each imbalance rate recovers exactly its cost, or returns its gain."""
    assert capacity_imbalance_rate(costs, net_energy) * net_energy == total(costs)
    assert energy_imbalance_rate(total(costs), [net_energy]) * net_energy == total(costs)


# The whole leaf, on an SC-3A bill for June. Each month's net energy is 1,000 MWh, and its LBMCP $3.20 a kW.


def test_the_golden_bill(file_regression):
    energy_trades = [
        EnergyTrade(
            hour=f"{month}-10 12:00",
            purchases_mwh=bought,
            sales_mwh=20,
            real_time_usd_per_mwh=55,
            day_ahead_usd_per_mwh=45,
        )
        for month, bought in {"2011-02": 900, "2011-03": 90, "2011-04": 120, "2011-05": 150}.items()
    ]
    capacity_trades = [
        CapacityTrade(month="2011-04", auction="monthly", side="purchase", mw=3, usd_per_mw_month=3500),
        CapacityTrade(month="2011-04", auction="spot", side="sale", mw=2, usd_per_mw_month=3000),
        CapacityTrade(month="2011-04", auction="spot-excess", side="purchase", mw=1, usd_per_mw_month=3000),
        CapacityTrade(month="2011-05", auction="monthly", side="purchase", mw=90, usd_per_mw_month=9000),
    ]
    nyiso = market(
        "2011-06",
        columns={"energy_imbalance_usd_per_mwh": None, "capacity_imbalance_usd_per_mwh": None},
        rows={"2011-04": {"ntac_usd_per_mwh": 2}},  # The six rates add up to $5 in April, and $4 otherwise.
        energy_trades=energy_trades,
        capacity_trades=capacity_trades,
    )
    bill = whole_bill("2011-06", market=nyiso, **SC3A)
    assert bill["escost.ancillary"] == 5
    assert bill["escost.energy_imbalance"] == Fraction((90 + 120 + 150) * (55 - 45) + 60 * (45 - 55), 3000)
    assert bill["escost.capacity_imbalance"] == Fraction(3 * (3500 - 3200) + 2 * (3200 - 3000) + 3000, 1000)
    file_regression.check(golden_text(bill, "228", 0), fullpath=GOLDEN / "leaf-228.txt", newline="\n")
