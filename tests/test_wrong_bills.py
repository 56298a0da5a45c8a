"""The cases of field/wrong-bills, each with the figures that its leaves give."""

from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

import psc220
from psc220 import History, Rate, Surcharge
from psc220.tools.reports.alternatives import alternatives
from tests.cases import HLF, assert_figures, billed, notices

FOLDER = Path(__file__).with_name("field") / "wrong-bills"


def case_named(name):
    return psc220.read_case(FOLDER / f"{name}.toml")


def bills_of(name, readings=None, **changes):
    return psc220.bill(evolve(case_named(name), **changes), readings=readings).bills


def figures(bill):
    return {key: bill[key] for key in (*bill.quantities, *bill.lines)}


@pytest.mark.parametrize("answer", ["as-printed", "every-program"])
def test_a_historic_demand_takes_its_energy_before_all_other_deliveries(answer):
    [bill] = bills_of("historic-energy", {"historic-demand": answer})
    assert bill["supplemental.kwh"] == 500_000
    assert bill.totals["overall"].amount == 50_160


def test_a_historic_demand_of_zero_is_no_historic_demand():
    account = evolve(case_named("historic-zero").account, historic_kw=None)
    assert figures(*bills_of("historic-zero")) == figures(*bills_of("historic-zero", account=account))


def test_a_new_tax_factor_applies_to_the_whole_of_a_bill_rendered_after_it():
    [bill] = bills_of("tax-change")
    assert bill["tax.delivery"] == Fraction("595.67")
    assert notices(bill, "issued this bill") == []


@pytest.mark.parametrize(
    ("first_day", "is_soon"), [("2025-10-16", True), ("2025-10-30", True), ("2025-10-31", False)]
)
def test_a_tax_that_changes_just_after_a_bill_ends_gets_a_notice(first_day, is_soon):
    rates = [Rate(delivery_tax_rate="0.01"), Rate(delivery_tax_rate="0.03", from_=first_day)]
    [bill] = bills_of("tax-change", rates=rates)
    assert bill["tax.delivery"] == Fraction("194.55")  # $19,260 / 99
    assert len(notices(bill, "If the Company issued this bill on or after that day")) == is_soon


def test_a_tax_with_no_rate_for_the_last_day_is_not_computed():
    [bill] = bills_of("tax-change", rates=[Rate(delivery_tax_rate="0.01", until="2025-10-14")])
    assert "tax.delivery" in bill.not_computed


def test_an_undated_surcharge_is_billed_only_while_it_exists():
    in_2019, in_2025 = bills_of("surcharge-dates")
    assert [key for key in in_2019.lines if key.startswith("surcharge.")] == []
    assert [key for key in in_2025.lines if key.startswith("surcharge.")] == ["surcharge.amp"]
    assert [len(notices(bill, "only for days on which it existed")) for bill in (in_2019, in_2025)] == [3, 2]
    assert notices(in_2025, "(Rule 73) did not exist before 1 Oct 2025")
    assert notices(in_2025, "(Rule 49) ended on 29 Feb 2016")
    assert in_2019.totals["overall"].complete


def test_a_surcharge_that_begins_inside_a_bill_is_charged_for_its_own_days():
    [bill] = bills_of("tax-change", surcharges=[Surcharge(name="pps", usd_per_kw="0.10")])
    assert bill["surcharge.pps"] == 150  # 3,000 kW for 15 days of 30


def test_a_surcharge_that_the_case_dates_outside_its_life_is_billed_with_a_warning():
    dated = Surcharge(name="pps", usd_per_kw="0.10", from_="2019-06", until="2019-06")
    in_2019, _ = bills_of("surcharge-dates", surcharges=[dated])
    assert in_2019["surcharge.pps"] == 300
    assert notices(in_2019, "psc220 bills it as the case says")[0].startswith("Warning: The Proactive")


def test_a_total_of_2013_is_partial_without_the_renewable_portfolio_surcharge():
    [bill] = bills_of("rps-never-asked")
    assert not bill.totals["overall"].complete
    assert bill.not_computed["surcharge.other_delivery"].needs.startswith("[[surcharge]] for rps, or")
    listed = [*case_named("rps-never-asked").surcharges, Surcharge(name="rps", usd_per_kwh=0)]
    assert bills_of("rps-never-asked", surcharges=listed)[0].totals["overall"].complete


def test_an_account_that_has_always_been_under_500_kw_pays_no_reactive_demand():
    [bill] = bills_of("new-small-account")
    assert "delivery.reactive" not in (*bill.lines, *bill.not_computed)
    assert bill.totals["overall"].amount == 775 + 150 * Fraction("14.28")


def test_an_account_that_began_over_500_kw_may_pay_for_its_connected_load():
    history = {"2025-08": History(peak_kw=501), "2025-09": History(peak_kw=150)}
    [bill] = bills_of("new-small-account", history=history)
    assert bill["delivery.reactive"] == Fraction("59.50")
    assert notices(bill, "do not show whether this account pays for reactive")


def test_a_printed_demand_under_40_kw_pays_for_the_first_40():
    assert bills_of("first-40-kw")[0]["delivery.demand"] == Fraction("571.20")


def test_rule_39s_factor_governs_a_new_allocation():
    [bill] = bills_of("own-loss-factor")
    assert_figures(bill, {"niagara.kw": 1000, "supplemental.billed_kw": 600})  # 1,032 kW over 1.032
    assert notices(bill, "does not use the loss factor of [[allocation]] 1")


def test_a_monthly_statement_prices_the_whole_calendar_month_that_it_names():
    assert bills_of("tra-calendar-month")[0]["surcharge.tra"] == -1300


@pytest.mark.parametrize(
    ("name", "key", "amount", "interpretation", "change"),
    [
        ("capacity-across-months", "supply.capacity", "14333.33", "capacity-across-months", "-9333.33"),
        ("recharge-ltc", "surcharge.ltc", 1500, "recharge-ltc", 3000),
        # 2,500 kW less, at $14.07 less the SBC credit of $1.16.
        ("demand-billed-twice", "delivery.recharge_ny", 35_175, "demand-overlap", -32_275),
        # Two thirds of $8,800 and of $13,080.
        ("sc3a-short-stay", "delivery.customer", 8800, "sc3a-short-stay", "-14586.67"),
        ("surcharge-on-40-kw", "surcharge.rdm", 10, "surcharge-demand", 30),
        ("sc4-small-reactive", "delivery.reactive", "127.50", "sc4-reactive", "-127.50"),
    ],
)
def test_where_two_answers_stand_the_bill_prices_the_other(name, key, amount, interpretation, change):
    result = psc220.bill(case_named(name))
    assert result.bills[0][key] == Fraction(amount)
    [other] = [found for found in alternatives(result) if found.interpretation == interpretation]
    assert other.change == Fraction(change)


def test_a_line_that_another_interpretation_cannot_compute_is_not_priced_as_a_saving():
    [flat] = [
        found for found in alternatives(psc220.bill(case_named("historic-energy"))) if found.value == "flat"
    ]
    assert (flat.change, flat.effect) == (None, "Cannot be billed")
    assert "would need interval data" in flat.remark


def test_a_line_cites_first_the_paragraph_that_sets_its_amount():
    surcharges = [Surcharge(name=name, usd_per_kw=1) for name in ("rdm", "iee")]
    [bill] = bills_of("surcharge-on-40-kw", surcharges=surcharges)
    assert [bill.figure(f"surcharge.{name}").cites[0].paragraph for name in ("rdm", "iee")] == [
        "57.1.3.2",
        "69.4",
    ]
    assert [cite.leaf for cite in billed("2014-09", HLF).figure("delivery.customer").cites] == [
        "408.1",
        "391",
    ]
