"""Excelsior, the EV phase-in rates, standby, net metering and the two credits, as the leaves bill them."""

import ast
import re
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

import psc220
from psc220 import (
    Allocation,
    BillingPeriod,
    ElectricVehicles,
    Excelsior,
    InputError,
    Month,
    Rate,
    Standby,
    Surcharge,
)
from psc220.case.clock import Period
from psc220.tariff import electric_vehicles as ev
from tests.cases import NIAGARA, SC3, assert_figures, case, grounds, history, meter, notices

PRIMARY = SC3 | {
    "voltage": "primary",
    "company_supply": False,
    "all_surcharges_listed": True,
    "reactive_billed": False,
}
SECONDARY = PRIMARY | {"voltage": "secondary"}
BASE_400 = Excelsior(base_kw=400, base_kwh=100_000)
TIER_2 = ElectricVehicles(tier=2)
CONTRACT = Standby(contract_kw=1000, phase_in=False)
SPIKES = {("2025-09-01 14:00", 15): 950, ("2025-09-10 14:00", 15): 900, ("2025-09-11 19:00", 15): 500}


def billed(month, *allocations, **fields):
    """An SC-3 account at primary voltage, unless the fields say otherwise. No old peak sets a ratchet."""
    fields = PRIMARY | {"history": history(month, 0, 0), "kw": 300, "peak": 600} | fields
    return psc220.bill(case(month, *allocations, **fields), month).bills[-1]


def refusal(month, *allocations, **fields):
    with pytest.raises(InputError) as caught:
        billed(month, *allocations, **fields)
    return str(caught.value)


def printed(month, **figures):
    return BillingPeriod(from_=month, until=month, **figures)


def per_kw(*names):
    return [Surcharge(name=name, usd_per_kw=1) for name in names]


def delivery(bill):
    return {key.removeprefix("delivery."): line.amount for key, line in bill.lines.items()}


# Excelsior.


def test_excelsior_prices_the_demand_above_the_base():
    bill = billed("2025-10", excelsior=BASE_400, hourly_pricing=True)
    assert_figures(bill, {"delivery.customer": "875.10", "delivery.demand": 5152, "delivery.excelsior": 820})
    assert str(bill.totals["delivery"].amount * 100) == "684710"
    assert grounds(bill, "delivery.excelsior") == "filed 194.10/18/34.7.4.3"


@pytest.mark.parametrize(("base", "least"), [(400, 500), (1000, 1100), (320, 400)])
def test_excelsior_needs_growth_of_a_quarter_or_of_100_kw(base, least):
    terms = Excelsior(base_kw=base)
    assert billed("2025-10", excelsior=terms, peak=least)["excelsior.kw"] == least - base
    short = billed("2025-10", excelsior=terms, peak=least - 1)
    assert delivery(short) == delivery(billed("2025-10", peak=least - 1))
    assert notices(short, f"reach {least:,} kW")


def test_no_load_on_no_base_is_no_growth():
    assert "delivery.excelsior" not in billed("2025-10", excelsior=Excelsior(base_kw=0), kw=0, peak=0).lines


def test_a_base_of_twelve_starts_in_january():
    assert billed("2025-10", excelsior=Excelsior(base_kw=list(range(10, 130, 10))))["excelsior.kw"] == 500


def test_excelsior_load_pays_the_sbc_but_not_the_twelve_that_spare_it():
    energy = [Surcharge(name=name, usd_per_kwh="0.01") for name in ("sbc", "tra")]
    bill = billed("2025-10", excelsior=BASE_400, surcharges=[*energy, *per_kw("rdm", "vder", "iee", "ods")])
    # 744 hours at 300 kW, and 150 kWh more in the high half hour.
    assert_figures(bill, {"surcharge.sbc": "2233.50", "surcharge.tra": 1000, "surcharge.rdm": 400})
    assert_figures(bill, {"surcharge.vder": 600, "surcharge.iee": 600, "surcharge.ods": 400})
    assert notices(bill, "some parts of it: vder and iee")


def test_without_a_base_of_energy_only_the_surcharges_that_split_it_are_not_computed():
    energy = [Surcharge(name=name, usd_per_kwh="0.01") for name in ("sbc", "tra")]
    bill = billed("2025-10", excelsior=Excelsior(base_kw=400), surcharges=energy)
    assert "surcharge.sbc" in bill.lines
    assert bill.not_computed["surcharge.tra"].needs == "base_kwh under [excelsior]"


def test_a_surcharge_that_spares_the_company_and_excelsior_is_nothing():
    spared = ["company", "excelsior"]
    surcharges = [
        Surcharge(name="sbc", usd_per_kwh=1, exempt=spared),
        Surcharge(name="rdm", usd_per_kw=1, exempt=spared),
    ]
    bill = billed("2025-10", excelsior=BASE_400, surcharges=surcharges)
    assert_figures(bill, {"surcharge.sbc": 0, "surcharge.rdm": 0})


def test_a_separately_metered_account_qualifies_whole():
    bill = billed("2025-10", excelsior=Excelsior(separately_metered=True), surcharges=per_kw("rdm", "vder"))
    assert_figures(
        bill, {"delivery.excelsior": 2460, "delivery.demand": 0, "surcharge.rdm": 0, "surcharge.vder": 600}
    )


@pytest.mark.parametrize(
    ("allocation", "election", "nypa", "standard", "own"),
    [(100, None, 100, 300, 200), (500, "shared", 500, 0, 100), (500, "limited", 400, 0, 200)],
)
def test_nypa_fills_the_base_first_and_may_be_limited_to_it(allocation, election, nypa, standard, own):
    terms = Excelsior(base_kw=400, nypa_delivery=election)
    bill = billed("2025-10", Allocation(program="recharge-ny", kw=allocation), excelsior=terms)
    assert_figures(bill, {"excelsior.standard_kw": standard, "excelsior.kw": own})
    assert (bill["delivery.recharge_ny"] * 100, bill["delivery.sbc_exemption"] * 100) == (
        nypa * 1288,
        nypa * -129,
    )


def test_an_election_that_matters_must_be_stated():
    assert "Set nypa_delivery" in refusal(
        "2025-10", Allocation(program="recharge-ny", kw=500), excelsior=BASE_400
    )


def test_a_rate_that_is_not_held_is_never_guessed():
    assert (
        billed("2025-08", excelsior=BASE_400)
        .not_computed["delivery.excelsior"]
        .needs.startswith("excelsior_usd")
    )
    assert (
        billed("2025-08", excelsior=BASE_400, rates=[Rate(excelsior_usd_per_kw=3)])["delivery.excelsior"]
        == 600
    )
    later = billed("2026-04", excelsior=BASE_400)
    assert later.lines["delivery.excelsior"].basis == "borrowed"
    assert notices(later, "Leaf 194.10 revision 19")


# The EV phase-in rates.


def on_ev_rates(month="2025-10", **figures):
    period = printed(
        month, **{"kw": 200, "kwh": 25_000, "on_peak_kwh": 15_000, "off_peak_kwh": 10_000} | figures
    )
    return SECONDARY | {"electric_vehicles": TIER_2, "meter": None, "periods": [period]}


def test_the_ev_rates_price_a_printed_bill():
    bill = billed("2025-10", **on_ev_rates())
    assert_figures(bill, {"delivery.customer": 775, "delivery.demand": 714})
    assert_figures(bill, {"delivery.on_peak": "540.60", "delivery.off_peak": "180.20"})
    assert bill.totals["delivery"].amount * 100 == 220_980


def test_printed_kwh_that_do_not_add_up_or_are_lacking_or_unused_are_reported():
    assert notices(billed("2025-10", **on_ev_rates(off_peak_kwh=9000)), "add up to 24,000, but kwh is 25,000")
    assert "delivery.super_peak" in billed("2026-07", **on_ev_rates("2026-07")).not_computed
    assert notices(
        billed("2025-10", **on_ev_rates() | {"electric_vehicles": None}), "does not use: on_peak_kwh, off"
    )


def test_ev_energy_follows_the_clock():
    # June 2026 has 22 working days, each with 4 super-peak hours and 10 on-peak.
    bill = billed("2026-06", electric_vehicles=TIER_2, kw=100, peak=100)
    kwh = {"super_peak": 8800, "on_peak": 22_000, "off_peak": 41_200}
    assert_figures(bill, {f"electric_vehicles.{name}_kwh": value for name, value in kwh.items()})
    assert notices(bill, "load factor is 100%")


def test_every_hour_is_in_just_one_rate_period():
    """With the proof that any such dealing adds up, the three kWh add up to the month's."""
    rules = [rule.body for rule in (ev.is_ev_on_peak, ev.is_ev_off_peak, ev.is_ev_super_peak)]
    # The calendar repeats in 28 years.
    kinds_of_day = {
        (day.month, day.day, day.weekday()): day for day in Period(date(2024, 1, 1), date(2051, 12, 31))
    }
    assert {
        sum(rule(day, hour) for rule in rules) for day in kinds_of_day.values() for hour in range(24)
    } == {1}


def year_at(percent, **terms):
    """Bills to October 2025, at 200 kW. Only those of July 2024 to June 2025 have that load factor."""
    months = Month(2024, 6).through(Month(2025, 10))
    shares = [90, *[percent] * 12, 90, 90, 90, 90]
    periods = [
        printed(month, kw=200, kwh=2 * share * Period.of(month).hours)
        for month, share in zip(months, shares, strict=True)
    ]
    return {"electric_vehicles": ElectricVehicles(**terms), "meter": None, "periods": periods}


@pytest.mark.parametrize(("percent", "tier"), [(10, 1), (11, 2), (15, 2), (16, 3), (20, 3), (21, 4), (24, 4)])
def test_the_tier_follows_the_load_factor_of_the_year_to_june(percent, tier):
    assert billed("2025-10", **year_at(percent))["electric_vehicles.tier"] == tier


def test_at_25_percent_the_class_s_own_rates_apply():
    bill = billed("2025-10", **year_at(25))
    assert bill["delivery.demand"] == 2576
    assert notices(bill, "the load factor is 25%")


def test_separately_metered_chargers_use_their_installed_kw():
    assert billed("2025-10", **year_at(24, installed_kw=400))["electric_vehicles.tier"] == 2


def test_a_stated_tier_is_billed_and_checked():
    bill = billed("2025-10", **year_at(18, tier=1))
    assert bill["delivery.demand"] == 0
    assert notices(bill, "18%, which gives tier 3")


def test_a_new_customer_is_in_tier_1_and_an_old_one_needs_its_bills():
    terms = ElectricVehicles()
    assert (
        billed("2025-10", electric_vehicles=terms, service_start="2025-01-01")["electric_vehicles.tier"] == 1
    )
    assert "each bill of July 2024 to June 2025" in refusal("2025-10", electric_vehicles=terms)


@pytest.mark.parametrize(("start", "tier"), [("2024-07-01", 3), ("2024-07-02", 1)])
def test_a_customer_without_twelve_whole_months_is_measured_on_the_last_six(start, tier):
    """At 30% until December and then 2%, the year's load factor is about 16%."""
    periods = [
        printed(month, kw=200, kwh=2 * (30 if month.year == 2024 else 2) * Period.of(month).hours)
        for month in Month(2024, 8).through(Month(2025, 10))
    ]
    july = BillingPeriod(from_=start, until="2024-07-31", kw=200, kwh=44_000)
    fields = {"meter": None, "periods": [july, *periods], "service_start": start}
    assert billed("2025-10", electric_vehicles=ElectricVehicles(), **fields)["electric_vehicles.tier"] == tier


@pytest.mark.parametrize(("voltage", "kw"), [("primary", 1000), ("subtransmission", 600)])
def test_the_ev_demand_has_a_ratchet_up_to_15_kv(voltage, kw):
    bill = billed(
        "2025-10", electric_vehicles=TIER_2, voltage=voltage, history=history("2025-10", 2000, 2000)
    )
    assert bill["electric_vehicles.billed_kw"] == kw


def test_the_charging_ratio_is_a_condition_unless_the_chargers_have_their_own_meter():
    shared, apart = (billed("2025-10", **year_at(12, installed_kw=kw)) for kw in (None, 200))
    assert (shared.has_notice("ev-charging-ratio"), apart.has_notice("ev-charging-ratio")) == (True, False)


def test_net_metering_takes_the_floors_off_the_ev_demand():
    fields = {"net_metering": True, "contract_kw": 900, "history": history("2025-10", 2000, 2000)}
    assert billed("2025-10", electric_vehicles=TIER_2, **fields)["electric_vehicles.billed_kw"] == 600


def test_on_sc4_the_ev_demand_is_the_whole_meter_s_quarter_hour():
    readings = meter("2025-10", spans={("2025-10-09 03:00", 15): 5000})
    sc4 = {
        "service_class": "SC-4",
        "parent_class": "SC-3A",
        "voltage": "subtransmission",
        "reactive_billed": None,
    }
    bill = billed("2025-10", NIAGARA, electric_vehicles=TIER_2, meter=readings, **sc4)
    assert_figures(bill, {"meter.peak_kw": 4000, "delivery.demand": 6200, "delivery.sbc_exemption": -1050})
    assert "delivery.niagara" not in {*bill.lines, *bill.not_computed}


# Standby.


def on_standby(terms=CONTRACT, **fields):
    return billed("2025-09", standby=terms, meter=meter("2025-09", kw=300, peak=300, spans=SPIKES), **fields)


@pytest.mark.parametrize(
    "terms", [{"standby": CONTRACT}, {"electric_vehicles": TIER_2, "service_start": "2025-09-01"}]
)
def test_a_provision_that_looks_back_over_a_gap_says_so(terms):
    readings = meter("2025-09", "2025-10", kw=300, peak=600, spans={("2025-09-20 00:00", 60): None})
    bill = billed("2025-10", meter=readings, history={}, **terms)
    assert notices(bill, "lacks 4 of the readings of September 2025")


def test_a_standby_account_is_classed_by_its_contract_and_not_by_its_peaks():
    idle = {"kw": 20, "peak": 50, "history": history("2025-10", 50, 50)}
    assert billed("2025-10", **idle).has_notice("too-small-for-sc3")
    assert not billed("2025-10", standby=CONTRACT, **idle).has_notice("too-small-for-sc3")


def test_standby_prices_the_contract_and_each_day_s_demand():
    bill = on_standby(hourly_pricing=True)
    assert_figures(bill, {"standby.as_used_on_peak_kw": 6500, "standby.as_used_super_peak_kw": 6900})
    assert {key: amount * 100 for key, amount in delivery(bill).items()} == {
        "customer": 85_000,
        "contract_demand": 45_000,
        "as_used_on_peak": 430_690,
        "as_used_super_peak": 749_202,
    }
    assert bill.figure("standby.2025-09-11.on_peak_kw").source == "meter.csv, 11 Sep 2025, 19:00-19:15 EDT"


def test_the_phase_in_rates_are_another_set():
    bill = on_standby(Standby(contract_kw=1000, phase_in=True), service_start="2025-09-01")
    assert_figures(bill, {"delivery.contract_demand": 1290, "delivery.as_used_on_peak": "4151.55"})
    assert notices(bill, "16 March 2022")


@pytest.mark.parametrize(
    ("phase_in", "start", "is_too_new"),
    [(True, "2022-03-16", False), (True, "2022-03-17", True), (False, "2022-03-17", False)],
)
def test_the_phase_in_rates_are_for_customers_of_16_march_2022(phase_in, start, is_too_new):
    bill = on_standby(Standby(contract_kw=1000, phase_in=phase_in), service_start=start)
    assert bill.has_notice("standby-too-new-for-phase-in") == is_too_new


def test_a_peak_from_before_the_contract_s_date_does_not_raise_it():
    terms = Standby(contract_kw=1000, phase_in=False, from_="2025-10")
    readings = meter("2025-09", "2025-10", kw=300, peak=[1200, 900])
    assert billed("2025-10", standby=terms, meter=readings)["company.billed_kw"] == 1000


def test_an_allocation_that_has_ended_does_not_bar_standby():
    ended = Allocation(program="recharge-ny", kw=100, until="2025-09")
    assert billed("2025-10", ended, standby=CONTRACT)["delivery.contract_demand"] == 450


@pytest.mark.parametrize(("peak", "multiple"), [(1001, 12), (1099, 12), (1100, 18), (1199, 18), (1200, 24)])
def test_an_excess_over_a_reduced_contract_is_fined(peak, multiple):
    bill = billed("2025-10", standby=Standby(contract_kw=1000, phase_in=False, reduced=True), peak=peak)
    assert bill["delivery.contract_penalty"] * 100 == multiple * 45 * (peak - 1000)
    assert "delivery.contract_penalty" not in billed("2025-10", standby=CONTRACT, peak=peak).lines


def test_a_peak_raises_the_contract_for_good_and_is_fined_once():
    terms, readings = (
        Standby(contract_kw=1000, phase_in=False, reduced=True),
        meter("2025-09", "2025-11", kw=300, peak=[900, 1200, 1100]),
    )
    bills = [billed(month, standby=terms, meter=readings) for month in ("2025-09", "2025-10", "2025-11")]
    assert [bill["delivery.contract_demand"] for bill in bills] == [450, 540, 540]
    assert ["delivery.contract_penalty" in bill.lines for bill in bills] == [False, True, False]


def test_each_surcharge_is_on_the_kw_that_its_rule_names():
    daily = Surcharge(name="pps", usd_per_kw=1, from_="2025-09", until="2025-09")
    bill = on_standby(surcharges=[*per_kw("evmr", "rdm"), daily])
    assert_figures(bill, {"surcharge.evmr": 1000, "surcharge.rdm": 1000, "surcharge.pps": 13_400})


def test_a_bill_with_only_some_summer_days_has_super_peak_charges():
    figures = {"from_": "2025-09-16", "until": "2025-10-15", "kw": 900, "kwh": 1000}
    fields = {"meter": None, "periods": [BillingPeriod(**figures)]}
    assert "delivery.as_used_super_peak" in billed("2025-10", standby=CONTRACT, **fields).not_computed
    assert "delivery.super_peak" in billed("2025-10", electric_vehicles=TIER_2, **fields).not_computed


def test_a_part_month_prorates_the_contract_but_not_the_daily_demands():
    period = BillingPeriod(from_="2025-10-01", until="2025-10-15", kw=900, kwh=1000, as_used_on_peak_kw=5000)
    bill = billed("2025-10", standby=CONTRACT, meter=None, periods=[period], surcharges=per_kw("pps"))
    assert_figures(
        bill, {"delivery.contract_demand": 225, "delivery.as_used_on_peak": 3313, "surcharge.pps": 5000}
    )


def test_a_gap_in_a_rate_is_refused_though_its_line_lacks_its_demand_too():
    rates, periods = (
        [Rate(as_used_on_peak_usd_per_kw=1, until="2025-08-01")],
        [printed("2025-08", kw=9, kwh=9)],
    )
    assert "covers only part of August 2025" in refusal(
        "2025-08", standby=CONTRACT, meter=None, periods=periods, rates=rates
    )


# Net metering and the credits.


def test_net_metering_waives_the_ratchet_form_c_and_the_first_40_kw():
    bill = billed("2025-10", net_metering=True, kw=10, peak=25, contract_kw=300, history=history("2025-10"))
    assert bill["delivery.demand"] == 322
    assert grounds(bill, "company.billed_kw") == "filed 199/7/36.6.3.3"
    assert notices(bill, "does not subtract or credit exported energy")


def test_net_metering_ends_recharge_ny_s_exemption_from_the_rdm():
    recharge = Allocation(program="recharge-ny", kw=100)
    bills = [
        billed("2025-10", recharge, net_metering=flag, surcharges=per_kw("rdm")) for flag in (False, True)
    ]
    assert [bill["surcharge.rdm"] for bill in bills] == [500, 600]


def test_six_days_without_service_earn_six_thirtieths_and_three_earn_nothing():
    assert billed("2025-10", periods=[printed("2025-10", outage_days=6)])["delivery.outage_credit"] == -170
    assert (
        "delivery.outage_credit" not in billed("2025-10", periods=[printed("2025-10", outage_days=3)]).lines
    )


def test_only_an_outage_that_earns_nothing_has_a_notice():
    bills = [billed("2025-10", periods=[printed("2025-10", outage_days=days)]) for days in (3, 4)]
    assert [bill.has_notice("outage-too-short") for bill in bills] == [True, False]


@pytest.mark.parametrize(("kind", "credit"), [("electric", "-0.92"), ("dual", "-0.46")])
def test_a_consolidated_bill_has_a_credit(kind, credit):
    assert_figures(billed("2025-10", consolidated_bill=kind), {"delivery.billing_credit": credit})


# Thresholds, each tried on both sides.


@pytest.mark.parametrize(("base_kwh", "is_discounted"), [(99_999, True), (100_000, False)])
def test_the_stricter_excelsior_test_needs_energy_above_the_base(base_kwh, is_discounted):
    fields = {"meter": None, "periods": [printed("2025-10", kw=600, kwh=100_000)]}
    fields["readings"] = {"excelsior-test": "demand-and-energy"}
    bill = billed("2025-10", excelsior=Excelsior(base_kw=400, base_kwh=base_kwh), **fields)
    assert ("delivery.excelsior" in bill.lines) == is_discounted
    assert bill.has_notice("excelsior-energy-short") != is_discounted


def test_nypa_demand_that_only_equals_the_base_needs_no_election():
    assert (
        billed("2025-10", Allocation(program="recharge-ny", kw=400), excelsior=BASE_400)["excelsior.kw"]
        == 200
    )
    assert "nypa_delivery" in refusal(
        "2025-10", Allocation(program="recharge-ny", kw=401), excelsior=BASE_400
    )


@pytest.mark.parametrize(("election", "kw"), [("limited", 550), ("shared", 600)])
def test_only_the_limit_applies_in_a_month_with_no_discount(election, kw):
    fields = {"excelsior": Excelsior(base_kw=550, nypa_delivery=election), "surcharges": per_kw("rdm")}
    recharge, readings = Allocation(program="recharge-ny", kw=600), {"excelsior-limit": "every-month"}
    bill = billed("2025-10", recharge, readings=readings, **fields)
    assert "delivery.excelsior" not in bill.lines
    assert bill["delivery.recharge_ny"] == kw * Fraction("12.88")
    assert_figures(bill, {"delivery.demand": (600 - kw) * Fraction("12.88"), "surcharge.rdm": 600 - kw})


@pytest.mark.parametrize(("first_day", "base_kwh"), [("2025-10-07", 100_000), ("2025-10-08", 80_000)])
def test_excelsiors_base_energy_is_prorated_only_with_the_bill(first_day, base_kwh):
    period = BillingPeriod(from_=first_day, until="2025-10-31", kw=600, kwh=150_000)
    bill = billed("2025-10", excelsior=BASE_400, meter=None, periods=[period])
    assert bill["excelsior.kwh"] == 150_000 - base_kwh


@pytest.mark.parametrize(
    ("service_class", "kw", "is_too_large"),
    [("SC-3", 2000, False), ("SC-3", 2001, True), ("SC-3A", 2001, False)],
)
def test_a_standby_contract_over_2000_kw_is_too_large_for_sc3(service_class, kw, is_too_large):
    standby = Standby(contract_kw=kw, phase_in=False)
    bill = billed("2025-10", standby=standby, service_class=service_class, reactive_billed=None)
    assert bill.has_notice("standby-too-large-for-sc3") == is_too_large


@pytest.mark.parametrize(
    ("peak", "is_reduced", "is_raised", "is_fined"),
    [(1000, True, False, False), (1001, True, True, True), (1001, False, True, False)],
)
def test_only_a_peak_above_the_contract_raises_it_and_only_a_reduced_one_is_fined(
    peak, is_reduced, is_raised, is_fined
):
    bill = billed("2025-10", peak=peak, standby=Standby(contract_kw=1000, phase_in=False, reduced=is_reduced))
    assert bill.has_notice("standby-contract-raised") == is_raised
    assert ("delivery.contract_penalty" in bill.lines) == is_fined


def test_a_reduced_contract_with_no_known_peak_has_a_penalty_that_is_not_computed():
    standby = Standby(contract_kw=1000, phase_in=False, reduced=True)
    bill = billed("2025-10", standby=standby, meter=None, periods=[printed("2025-10", kwh=9, billed_kw=1000)])
    assert "delivery.contract_penalty" in bill.not_computed


def test_standby_pays_no_surcharge_from_which_the_companys_load_is_exempt():
    surcharge = Surcharge(name="rdm", usd_per_kw=1, exempt=["company"])
    assert billed("2025-10", standby=CONTRACT, surcharges=[surcharge])["surcharge.rdm"] == 0


@pytest.mark.parametrize(("kwh", "is_too_high"), [(18_599, False), (18_600, True)])
def test_without_earlier_bills_a_stated_tier_is_checked_against_the_bills_own_load_factor(kwh, is_too_high):
    period = printed("2025-10", kw=100, kwh=kwh)  # A quarter of 744 hours at 100 kW is 18,600 kWh.
    bill = billed("2025-10", electric_vehicles=TIER_2, meter=None, periods=[period])
    assert bill.has_notice("ev-own-load-factor") == is_too_high


@pytest.mark.parametrize(
    ("figures", "terms", "kw"),
    [({}, {"contract_kw": 101}, 101), ({"billed_kw": 130}, {"contract_kw": 500}, 130), ({"kw": 10}, {}, 10)],
)
def test_the_ev_demand_takes_form_c_or_the_printed_figure_but_not_the_first_40_kw(figures, terms, kw):
    period = printed("2025-10", **{"kw": 100, "kwh": 1000} | figures)
    bill = billed("2025-10", electric_vehicles=TIER_2, meter=None, periods=[period], **terms)
    assert bill["electric_vehicles.billed_kw"] == kw


def test_rule_25_4_adjusts_each_printed_rate_periods_energy():
    period = printed("2025-10", kw=100, kwh=3000, on_peak_kwh=1000, off_peak_kwh=2000)
    metering = psc220.Metering(adjustment="lower-voltage")
    bill = billed("2025-10", electric_vehicles=TIER_2, meter=None, periods=[period], metering=metering)
    assert_figures(bill, {"electric_vehicles.on_peak_kwh": 1030, "electric_vehicles.off_peak_kwh": 2060})
    assert bill.figure("electric_vehicles.on_peak_kwh").basis == "borrowed"


# What is refused, and what is read.


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"excelsior": BASE_400, "electric_vehicles": TIER_2}, "Rule 48.2.4"),
        ({"excelsior": BASE_400, "standby": CONTRACT}, "Rule 34.7.3.3"),
        ({"electric_vehicles": TIER_2, "standby": CONTRACT}, "Rule 48.2.2"),
        (
            {"standby": CONTRACT, "service_class": "SC-4", "parent_class": "SC-3", "reactive_billed": None},
            "Leaf 417",
        ),
        ({"consolidated_bill": "dual", "company_supply": True}, "Rule 39.11.1"),
        ({"excelsior": BASE_400, "meter": None, "periods": [printed("2025-10", kwh=5)]}, "That needs kw in"),
    ],
)
def test_what_the_leaves_do_not_settle_is_refused_with_the_reason(fields, reason):
    assert reason in refusal("2025-10", **fields)


def test_tables_that_are_dated_apart_do_not_meet():
    ended, begun = Excelsior(base_kw=400, until="2025-09"), ElectricVehicles(tier=2, from_="2025-10")
    assert "delivery.excelsior" in billed("2025-09", excelsior=ended, electric_vehicles=begun).lines
    assert "delivery.on_peak" in billed("2025-10", excelsior=ended, electric_vehicles=begun).lines
    assert "before July 2013" in refusal("2013-06", excelsior=ended)


def read(folder, tables, bills=""):
    (folder / "bills.csv").write_text(bills, "utf-8")
    account = '[account]\nservice_class = "SC-3"\nvoltage = "secondary"\nservice_start = 2025-10-01\n'
    (folder / "case.toml").write_text(f'{account}[periods]\nfile = "bills.csv"\n{tables}', "utf-8")
    return psc220.read_case(folder / "case.toml")


def test_a_file_of_bills_can_state_the_time_of_use_kwh_and_the_as_used_kw(tmp_path):
    bills = "From,Last day,kWh,kW,On-peak kWh,Off-peak kWh,As-used on-peak kW\n"
    bills += "2025-10-01,2025-10-31,25000,200,15000,10000,4000\n"
    [bill] = psc220.bill(read(tmp_path, "[electric_vehicles]\ntier = 2", bills)).bills
    assert_figures(bill, {"delivery.on_peak": "540.60", "delivery.off_peak": "180.20"})
    [bill] = psc220.bill(read(tmp_path, "[standby]\ncontract_kw = 300\nphase_in = false", bills)).bills
    assert_figures(bill, {"delivery.as_used_on_peak": "3136.40"})


@pytest.mark.parametrize(
    ("tables", "problem"),
    [
        ("[standby]\ncontract_kw = 300", "Add `phase_in`.*Special Provision M"),
        ("[excelsior]\nbase_kw = [1, 2]", "base_kw: the list has 2 values"),
        ("[excelsior]\nbase_kwh = 1", "give base_kw, or separately_metered"),
        ("[excelsior]\nbase_kw = 1\nseparately_metered = true", "has no base"),
        ("[electric_vehicles]\ntier = 5", "tier: 5 is out of range"),
    ],
)
def test_an_unsound_table_is_refused(tmp_path, tables, problem):
    with pytest.raises(InputError, match=problem):
        read(tmp_path, tables, "From,Last day,kWh,kW\n2025-10-01,2025-10-31,25000,200\n")


# The design.

PACKAGE = Path(psc220.__file__).parent
NAMES = re.compile(
    r"excelsior|electric_?vehicles|standby|net_?metering|outage|consolidated|billing_?credit", re.IGNORECASE
)
MODULES = {"excelsior", "electric_vehicles", "standby", "net_metering", "credits"}


def conditions_in(source):
    """The text of every test, comparison and pattern."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.If | ast.IfExp | ast.While | ast.Assert):
            yield ast.unparse(node.test)
        elif isinstance(node, ast.Compare | ast.BoolOp | ast.pattern):
            yield ast.unparse(node)
        elif isinstance(node, ast.comprehension):
            yield from map(ast.unparse, node.ifs)


def test_each_provision_is_a_module_of_paragraphs_and_one_of_steps_and_no_other_code_tests_for_it():
    steps = {path for path in (PACKAGE / "billing/provisions").glob("*.py") if path.stem != "__init__"}
    paragraphs = {PACKAGE / "tariff" / path.name for path in steps}
    assert {path.stem for path in paragraphs if path.exists()} == MODULES
    own = {*steps, *paragraphs, PACKAGE / "case/provisions.py"}
    own.add(PACKAGE / "billing/adjustments.py")  # It reads a finished bill's steps, and changes no figure.
    sources = {path: path.read_text("utf-8") for path in set(PACKAGE.rglob("*.py")) - own}
    # A tool may name a provision, to say that a bill left it out.
    reference = {path: source for path, source in sources.items() if PACKAGE / "tools" not in path.parents}
    tests = [(path.name, test) for path, source in reference.items() for test in conditions_in(source)]
    assert [(name, test) for name, test in tests if NAMES.search(test)] == []
    imports = re.compile(rf"(?:provisions|tariff)(?:\.| import .*)(?:{'|'.join(MODULES)})\b")
    importers = [
        path.relative_to(PACKAGE).as_posix() for path, source in reference.items() if imports.search(source)
    ]
    assert importers == ["billing/provisions/__init__.py"]


def test_a_test_by_name_would_be_found():
    assert any(map(NAMES.search, conditions_in("kw = contract if case.standby else peak")))
