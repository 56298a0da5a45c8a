"""Cases on which the package and the model once differed, each with the figure that its leaf gives."""

from fractions import Fraction

from attrs import evolve

import psc220
from psc220 import BillingPeriod, CapacityTag, History, Metering, Rate
from tests.cases import (
    EDP,
    NIAGARA,
    RECHARGE,
    SC3,
    SC3A,
    assert_figures,
    billed,
    case,
    market,
    meter,
    refusal,
)


def printed(first_day, last_day, kw=600, **figures):
    return BillingPeriod(from_=first_day, until=last_day, kwh=100_000, kw=kw, rkva=300, **figures)


def bills_of(month, *allocations, **fields):
    return psc220.bill(case(month, *allocations, **{"meter": None, **SC3, **fields})).bills


def test_a_historic_demand_takes_all_the_energy_of_a_month_with_no_peak():
    """An idle transformer loses 10 kW for 730 hours (Rule 25.4.2.1.3)."""
    metering = Metering(adjustment="transformer", demand_factor=1, energy_factor=1, no_load_kw=10)
    bill = billed("2025-10", NIAGARA, kw=0, peak=0, metering=metering, historic_kw=500)
    assert_figures(bill, {"supplemental.kwh": 7300, "niagara.kwh": 0})


def test_the_reactive_test_before_may_2010_counts_the_billed_month():
    """Leaf 382: three months running over 500 kW start the charge. March 2010 is the third."""
    peaks = {"2009-12": 400, "2010-01": 600, "2010-02": 600, "2010-03": 600}
    periods = [printed(month, month, kw=kw) for month, kw in peaks.items()]
    bills = bills_of("2010-03", periods=periods, history={}, service_start="2009-12")
    assert ["delivery.reactive" in bill.lines for bill in bills] == [False, False, False, True]


def test_the_reactive_test_sees_a_peak_that_is_known_only_by_the_companys_part():
    """Eleven old bills of 100 kW and this one make a year under 500 kW, which ends the charge."""
    history = {str(psc220.Month.of("2025-10") - back): History(supplemental_kw=100) for back in range(1, 12)}
    [bill] = bills_of("2025-10", periods=[printed("2025-10", "2025-10", kw=400)], history=history)
    assert "delivery.reactive" not in {*bill.lines, *bill.not_computed}


def test_a_short_stays_highest_demand_may_fall_on_days_that_no_listed_bill_covers():
    """Rule 26.1 charges the stay's highest demand. The meter has 4,000 kW on the 8th."""
    dates = {"service_start": "2025-10-01", "service_end": "2025-10-20"}
    periods = [BillingPeriod(from_="2025-10-01", until="2025-10-05")]
    [bill] = bills_of("2025-10", meter=meter("2025-10"), periods=periods, **dates)
    assert_figures(bill, {"meter.peak_kw": 2000, "company.billed_kw": 4000})


def test_the_sbc_exemption_credit_is_weighted_by_days_in_the_bill_in_which_it_began():
    """It began on 1 April 2018, so 10 of these 30 days earn $0.60 on each of 300 kW."""
    periods, rates = [printed("2018-03-12", "2018-04-10")], [Rate(sbc_exemption_usd_per_kw="0.60")]
    [bill] = bills_of("2018-04", EDP, periods=periods, rates=rates)
    assert bill["delivery.sbc_exemption"] == -60


def test_a_statement_that_goes_by_billing_cycle_prices_the_whole_bill():
    """RDM statement 1 credits SC-3A $1.45 a kW from the cycle read on 29 July 2011."""
    [bill] = bills_of("2011-07", periods=[printed("2011-06-30", "2011-07-29", kw=3000)], **SC3A)
    assert bill["surcharge.rdm"] == 3000 * Fraction("-1.45")


def test_a_capacity_tag_is_not_computed_without_its_loss_factor():
    tag = CapacityTag(year=2019, peak_hour_kw=1000, system_peak_factor=1)
    prices = evolve(market("2019-06"), prices=None, escost=market("2019-06").prices)
    bill = billed("2019-06", **SC3A, loss_factor=None, market=prices, capacity_tags=[tag])
    assert "loss_factor" in bill.not_computed["supply.capacity"].needs


def test_recharge_ny_that_starts_inside_a_month_is_refused_in_that_month_alone():
    late = evolve(RECHARGE, from_="2025-09-15")
    assert "Rule 34.6.2.5" in refusal("2025-09", late, **SC3A)
    bill = billed("2025-10", late, **SC3A, voltage="primary", meter=meter("2025-09", "2025-10"))
    assert bill["recharge_ny.kw"] == 200
