"""The figures on which the second statement read a leaf better than the package had, each from that leaf."""

from fractions import Fraction

import pytest

import psc220
from psc220 import BillingPeriod, CapacityTag, Excelsior, Metering, Rate, Standby, Surcharge
from tests.cases import NIAGARA, SC3, SC3A, assert_figures, billed, case, market, meter, notices

NOW = "2025-10"
# A quarter hour at 5,000 kW beside one at 2,000 kW, so the half hour averages 3,500 kW.
SPIKE = {"peak": 2000, "spans": {("2025-10-09 03:00", 15): 5000}}


def test_excelsior_on_sc4_takes_the_15_minute_peak_above_its_base():
    """Rule 34.7.3.1.5. Niagara has 1,000 kW of the half hour, which leaves the Company 2,500 kW."""
    bill = billed(NOW, NIAGARA, meter=meter(NOW, **SPIKE), excelsior=Excelsior(base_kw=3450))
    assert_figures(bill, {"meter.peak_kw": 3500, "excelsior.kw": 1550, "excelsior.standard_kw": 950})


def test_excelsior_on_sc4_is_tested_on_the_metered_15_minute_peak():
    """5,000 kW are 99 kW above the base, though the transformer's factor would make them 108.9 kW above."""
    transformer = Metering(adjustment="transformer", demand_factor="1.1", energy_factor=1, no_load_kw=0)
    fields = {"meter": meter(NOW, **SPIKE), "metering": transformer}
    assert "excelsior.kw" not in billed(NOW, NIAGARA, excelsior=Excelsior(base_kw=4901), **fields)
    assert billed(NOW, NIAGARA, excelsior=Excelsior(base_kw=4900), **fields)["excelsior.kw"] == 110


def test_excelsior_on_sc4_says_so_if_it_has_only_half_hours():
    bill = billed(NOW, NIAGARA, meter=meter(NOW, minutes=30), excelsior=Excelsior(base_kw=3000))
    assert bill["excelsior.kw"] == 1000
    assert notices(bill, "the case has only SC-4's 30-minute peak")


@pytest.mark.parametrize("columns", [{}, {"capacity_forecast_usd_per_kw_month": None}])
def test_capacity_is_reconciled_against_the_price_that_was_billed(columns):
    """Rule 46.1.3.8. The charge and its reconciliation together come to the actual price, of $3.25."""
    bill = billed(
        NOW,
        **SC3A,
        market=market(NOW, columns=columns),
        capacity_tags=[CapacityTag(year=2025, kw=1000)],
        rates=[Rate(capacity_usd_per_kw=5)],
    )
    assert_figures(bill, {"supply.capacity": 5000, "supply.capacity_reconciliation": -1750})


def test_a_billed_price_has_nothing_to_reconcile_before_july_2019():
    """Twenty of the thirty days are in July, when the billed price is $1.75 above the actual one."""
    bill = billed(
        "2019-07",
        **SC3A,
        meter=None,
        periods=[BillingPeriod(from_="2019-06-21", until="2019-07-20", kwh=1000, kw=100)],
        market=market("2019-06", "2019-07"),
        capacity_tags=[CapacityTag(year=2019, kw=1000)],
        rates=[
            Rate(capacity_usd_per_kw=9, until="2019-06-30"),
            Rate(capacity_usd_per_kw=5, from_="2019-07-01"),
        ],
    )
    assert bill.figure("supply.capacity_reconciliation").value == Fraction(-1750 * 20, 30)


@pytest.mark.parametrize(("month", "is_billed"), [("2017-03", False), ("2017-04", True)])
def test_the_clean_energy_supply_charge_began_in_april_2017(month, is_billed):
    """Rule 46.5.1.2. The costs of January to March were recovered from April."""
    bill = billed(month, **SC3A, surcharges=[Surcharge(name="cess", usd_per_kwh="0.002")])
    assert ("surcharge.cess" in bill.lines) == is_billed


@pytest.mark.parametrize(
    "fields",
    [
        {"rates": [Rate(capacity_reconciliation_usd_per_kw="-0.25")]},
        {"market": market("2019-07", rows={"2019-06": {"capacity_forecast_usd_per_kw_month": None}})},
    ],
)
def test_only_the_days_from_july_2019_are_reconciled_or_need_a_price(fields):
    """Rule 46.1.3.8. Twenty of the thirty days are in July, when the forecast was $0.25 too high."""
    period = BillingPeriod(from_="2019-06-21", until="2019-07-20", kwh=1000, kw=100)
    tags = [CapacityTag(year=2019, kw=1200)]
    bill = billed("2019-07", **SC3A, meter=None, periods=[period], capacity_tags=tags, **fields)
    assert bill["supply.capacity_reconciliation"] == -200


def test_two_bills_that_credit_the_same_days_each_take_their_own_customer_charge():
    """Leaf 379 has $1,455.10 with an hourly meter. The second bill is on standby, which pays $1,430."""
    outage = {"kwh": 1000, "kw": 300, "outage_days": 6, "outage_from": "2025-10-01"}
    periods = [
        BillingPeriod(from_="2025-10-01", until="2025-10-31", **outage),
        BillingPeriod(from_="2025-11-01", until="2025-11-30", **outage),
    ]
    standby = Standby(contract_kw=300, phase_in=False, from_="2025-11-01")
    both = case(NOW, **SC3, hourly_pricing=True, meter=None, periods=periods, standby=standby)
    assert [bill["delivery.outage_credit"] for bill in psc220.bill(both).bills] == [Fraction("-291.02"), -286]


def test_an_outage_from_before_the_first_rate_leaf_is_not_credited_at_a_later_rate():
    """Leaf 391's first revision took effect on 27 April 2009."""
    may = BillingPeriod(
        from_="2009-05-01", until="2009-05-31", kwh=1000, kw=100, outage_days=4, outage_from="2009-04-15"
    )
    assert "delivery.outage_credit" in billed("2009-05", **SC3A, meter=None, periods=[may]).not_computed
