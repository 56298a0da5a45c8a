"""Each provision's whole working: every step's key, value and paragraph, and the words of its notices."""

from fractions import Fraction

import pytest

import psc220
from psc220 import (
    Allocation,
    BillingPeriod,
    ElectricVehicles,
    Excelsior,
    InputError,
    Metering,
    Month,
    Standby,
    Surcharge,
)
from psc220.case.clock import Period
from tests.billing.soundness import assert_recorded_once
from tests.billing.test_provisions import (
    BASE_400,
    CONTRACT,
    TIER_2,
    billed,
    per_kw,
    printed,
    refusal,
    year_at,
)
from tests.cases import assert_figures, grounds, history, meter, notices

NOW = "2025-10"
SC3A = {"service_class": "SC-3A", "reactive_billed": None}
SC4 = {"service_class": "SC-4", "parent_class": "SC-3", "reactive_billed": None}
TRANSFORMER = Metering(adjustment="transformer", demand_factor="1.02", energy_factor="1.01", no_load_kw=1)
RECHARGE_500 = Allocation(program="recharge-ny", kw=500)
LIMITED = Excelsior(base_kw=400, base_kwh=100_000, nypa_delivery="limited")
PER_KWH = [Surcharge(name=name, usd_per_kwh="0.01") for name in ("tra", "cesd")]


def as_printed(month=NOW, **figures):
    return {"meter": None, "periods": [printed(month, **figures)]}


def steps(bill, *groups):
    """The value and the grounds of each figure in these groups. An input has its source instead."""
    assert_recorded_once(bill)
    return {
        key: (figure.number, grounds(bill, key) if figure.cites else figure.source)
        for key, figure in bill.figures.items()
        if key.startswith(groups)
    }


def asked(bill):
    return {(need.heading, need.key) for need in bill.needs}


def asked_by_refusal(month, *allocations, **fields):
    with pytest.raises(InputError) as caught:
        billed(month, *allocations, **fields)
    return "\n".join(caught.value.to_paste)


# Excelsior.

BASE = "the case, [excelsior]"


def test_excelsiors_working_cites_rule_34_7_3():
    bill = billed(
        NOW, excelsior=BASE_400, surcharges=[*PER_KWH, *per_kw("rdm")], **as_printed(kw=600, kwh=150_000)
    )
    assert steps(bill, "excelsior.") == {
        "excelsior.base_kw": (400, BASE),
        "excelsior.base_kwh": (100_000, BASE),
        "excelsior.margin_kw": (100, "filed 194.8/4/34.7.3.2"),
        "excelsior.kw": (200, "filed 194.8/4/34.7.3.2.1"),
        "excelsior.standard_kw": (400, "filed 194.8/4/34.7.3.2.1"),
        "excelsior.surcharged_standard_kw": (400, "filed 194.8/4/34.7.3.2.1"),
        "excelsior.kwh": (50_000, "filed 194.8/4/34.7.3.2.2"),
        "excelsior.standard_kwh": (100_000, "filed 194.8/4/34.7.3.2.2"),
    }
    assert bill.figure("rate.excelsior_usd_per_kw").number == Fraction("4.10")


def test_a_separate_meters_working_cites_rule_34_7_2():
    terms, surcharges = Excelsior(separately_metered=True), [*PER_KWH, *per_kw("vder")]
    bill = billed(NOW, excelsior=terms, surcharges=surcharges, **as_printed(kw=30, kwh=9000))
    assert steps(bill, "excelsior.kw", "excelsior.surcharged_kw") == {
        "excelsior.kw": (40, "filed 194.7/2/34.7.2.1"),  # SC-3 bills at least 40 kW.
        "excelsior.surcharged_kw": (bill["surcharge.vder"], "filed 194.7/2/34.7.2.1"),
        "excelsior.kwh": (9000, "filed 194.7/2/34.7.2.1"),
    }
    assert_figures(bill, {"surcharge.tra": 0, "surcharge.cesd": 90})


def test_excelsior_has_its_own_rate_under_sc3a():
    assert billed(NOW, excelsior=BASE_400, **SC3A)["delivery.excelsior"] == 200 * Fraction("4.34")


def test_a_long_bill_behind_a_transformer_prorates_the_base_and_then_converts_it():
    sixty_days = BillingPeriod(from_="2025-09-02", until="2025-10-31", kw=600, kwh=300_000)
    bill = billed(NOW, excelsior=BASE_400, metering=TRANSFORMER, meter=None, periods=[sixty_days])
    found = steps(bill, "excelsior.", "calendar.")
    assert found["excelsior.monthly_base_kwh"] == (100_000, BASE)
    assert found["excelsior.metered_base_kwh"] == (200_000, "borrowed 194.8/4/34.7.3.2.2")
    assert (found["calendar.share_of_month"][0], found["calendar.bills_in_month"][0]) == (2, Fraction(1, 2))
    assert (found["excelsior.metered_base_kw"], found["excelsior.base_kw"][0]) == ((400, BASE), 408)
    assert found["excelsior.base_kwh"][0] == 202_000 + 2 * 730
    assert_figures(bill, {"excelsior.kw": 204, "excelsior.kwh": 101_000})
    assert bill.has_notice("excelsior-long-bill")
    assert not billed(NOW, excelsior=BASE_400).has_notice("excelsior-long-bill")


@pytest.mark.parametrize(("account", "election"), [({}, "194.5/8/34.6.4.1"), (SC4, "408.6/8/P(1)")])
def test_the_limit_on_nypas_demand_cites_the_classs_own_election(account, election):
    fields = account | as_printed(kw=600, kwh=240_000) | {"excelsior": LIMITED}
    found = steps(billed(NOW, RECHARGE_500, **fields), "excelsior.", "recharge_ny.limited")
    assert found["recharge_ny.limited_kw"] == (400, f"filed {election}")
    assert found["excelsior.kw"] == (200, f"filed {election}")
    assert found["excelsior.company_part_kw"] == (100, "filed 194.8/4/34.7.3.2.1")
    fields |= as_printed(kw=450, kwh=240_000) | {"readings": {"excelsior-limit": "every-month"}}
    found = steps(billed(NOW, RECHARGE_500, **fields), "excelsior.")
    assert found["excelsior.nypa_above_base_kw"] == (50, f"filed {election}")


def test_nypas_energy_above_the_base_moves_to_excelsior_only_under_that_interpretation():
    # NYPA supplies five sixths of 240,000 kWh, which is twice the base.
    fields = as_printed(kw=600, kwh=240_000) | {"excelsior": LIMITED, "surcharges": PER_KWH}
    usual = billed(NOW, RECHARGE_500, **fields)
    moved = billed(NOW, RECHARGE_500, readings={"excelsior-limited-energy": "all-above-base"}, **fields)
    assert_figures(usual, {"surcharge.tra": 2000, "surcharge.cesd": 2400})
    assert_figures(moved, {"surcharge.tra": 1000, "surcharge.cesd": 2400})
    assert steps(moved, "recharge_ny.limited_kwh", "excelsior.nypa_above") == dict.fromkeys(
        ["recharge_ny.limited_kwh", "excelsior.nypa_above_base_kwh"], (100_000, "filed 194.8/4/34.7.3.2.2")
    )


def test_a_month_with_no_discount_moves_no_energy_and_surcharges_no_exempt_demand():
    readings = {"excelsior-limit": "every-month", "excelsior-limited-energy": "all-above-base"}
    spared = Surcharge(name="rdm", usd_per_kw=1, exempt=["company", "recharge_ny"])
    fields = as_printed(kw=450, kwh=240_000) | {"excelsior": LIMITED, "surcharges": [*PER_KWH, spared]}
    bill = billed(NOW, RECHARGE_500, readings=readings, **fields)
    assert_figures(bill, {"surcharge.tra": 2400, "surcharge.cesd": 2400, "surcharge.rdm": 0})


def test_in_a_month_with_no_discount_the_demand_line_has_the_companys_kw_and_nypas_above_the_base():
    """Of a peak of 450 kW, NYPA's 430 are limited to the base of 400. The other 50 pay Leaf 379's rate."""
    fields = as_printed(kw=450, kwh=240_000) | {
        "excelsior": LIMITED,
        "readings": {"excelsior-limit": "every-month"},
    }
    bill = billed(NOW, Allocation(program="recharge-ny", kw=430), **fields)
    assert bill["delivery.demand"] == 50 * Fraction("12.88")


def test_excelsiors_load_pays_a_surcharge_from_which_only_the_companys_is_exempt():
    surcharges = [
        Surcharge(name="sbc", usd_per_kwh="0.01", exempt=["company"]),
        Surcharge(name="vder", usd_per_kw=1, exempt=["company"]),
    ]
    bill = billed(NOW, excelsior=BASE_400, surcharges=surcharges, **as_printed(kw=600, kwh=150_000))
    assert_figures(bill, {"surcharge.sbc": 500, "surcharge.vder": 200})


def test_only_a_surcharge_with_parts_that_spares_excelsior_says_what_is_still_owed():
    owed = billed(NOW, excelsior=BASE_400, surcharges=per_kw("ods"))
    assert notices(owed, "does not charge ods on Excelsior's load")
    charged = Surcharge(name="ods", usd_per_kw=1, exempt=[])
    for surcharges in ([charged], per_kw("rdm")):
        assert not billed(NOW, excelsior=BASE_400, surcharges=surcharges).has_notice("excelsior-owes-parts")


def test_the_peak_that_excelsior_needs_is_given_to_two_places():
    assert notices(billed(NOW, excelsior=Excelsior(base_kw="1000.126")), "reach 1,100.13 kW")


def test_a_printed_billed_demand_keeps_its_floors_under_either_interpretation():
    fields = as_printed(kw=600, kwh=150_000, billed_kw=900) | {"excelsior": BASE_400}
    for answer in psc220.spec.interpretations.interpretations()["excelsior-floors"].values:
        assert billed(NOW, readings={"excelsior-floors": answer}, **fields)["excelsior.standard_kw"] == 700


def test_excelsior_asks_for_what_it_lacks_under_its_own_table():
    bill = billed(NOW, excelsior=Excelsior(base_kw=400), surcharges=PER_KWH)
    assert ("# Under [excelsior]:", "base_kwh") in asked(bill)
    assert '#   nypa_delivery = "?"' in asked_by_refusal(NOW, RECHARGE_500, excelsior=BASE_400)
    assert "historic demand share one meter" in refusal(NOW, excelsior=BASE_400, historic_kw=100, **SC4)
    assert '#   kw = "?"' in asked_by_refusal(NOW, excelsior=BASE_400, **as_printed(kwh=5))


def test_a_separate_meter_is_refused_with_the_ev_rates_for_the_ev_rules_reason():
    terms = Excelsior(separately_metered=True)
    assert "Rule 48.2.4" in refusal(NOW, excelsior=terms, electric_vehicles=TIER_2)


# The EV phase-in rates.

EV = "234.4/1/48.2.11"


def test_the_ev_working_cites_rule_48_2():
    fields = year_at(12)
    fields["periods"][-1] = printed(NOW, kw=80, kwh=3000, on_peak_kwh=1000, off_peak_kwh=2000)
    assert steps(billed(NOW, **fields), "electric_vehicles.") == {
        "electric_vehicles.measured_hours": (8760, "the calendar"),
        "electric_vehicles.load_factor": (Fraction(12, 100), "filed 234.2/0/48.2.9.1"),
        "electric_vehicles.tier": (2, "filed 234.2/0/48.2.9.4"),
        "electric_vehicles.ratchet_kw": (100, f"filed {EV}"),
        "electric_vehicles.billed_kw": (100, f"filed {EV}"),
        "electric_vehicles.on_peak_kwh": (1000, f"supplied {EV}"),
        "electric_vehicles.off_peak_kwh": (2000, f"supplied {EV}"),
    }


def test_what_the_case_states_for_the_ev_rates_is_traced_to_it():
    stated = billed(NOW, electric_vehicles=TIER_2, **as_printed(kw=80, kwh=3000, billed_kw=90))
    assert steps(stated, "electric_vehicles.") == {
        "electric_vehicles.tier": (2, "supplied 234.2/0/48.2.9.4"),
        "electric_vehicles.billed_kw": (90, f"supplied {EV}"),
    }
    installed = billed(NOW, **year_at(24, installed_kw=400)).figure("electric_vehicles.installed_kw")
    sources = {installed.source, stated.figure("electric_vehicles.tier").source}
    assert sources == {"the case, [electric_vehicles]"}


@pytest.mark.parametrize(
    ("account", "leaf", "rates"),
    [({}, "234.5", ("3.22", "0.02988", "0.01494")), (SC3A, "234.6", ("3.52", "0.03025", "0.01512"))],
)
def test_each_class_has_its_own_leaf_of_ev_rates(account, leaf, rates):
    figures = as_printed(kw=1000, kwh=200_000, on_peak_kwh=100_000, off_peak_kwh=100_000)
    bill = billed(NOW, electric_vehicles=TIER_2, **account, **figures)
    quantities = {"delivery.demand": 1000, "delivery.on_peak": 100_000, "delivery.off_peak": 100_000}
    for (key, quantity), rate in zip(quantities.items(), rates, strict=True):
        assert (bill[key], grounds(bill, key)) == (quantity * Fraction(rate), f"filed {leaf}/1/48.2.11")
    assert not bill.has_notice("ev-energy-differs")
    assert not bill.has_notice("printed-not-used")


def test_the_ev_energy_of_interval_data_is_traced_to_each_rate_periods_hours():
    bill = billed("2026-06", electric_vehicles=TIER_2, kw=100, peak=100)
    for name in ("on_peak", "off_peak", "super_peak"):
        energy = bill.figure(f"electric_vehicles.{name}_kwh")
        assert (energy.inputs["in_period"].key, energy.cites[0].id) == (f"calendar.is_ev_{name}", EV)


def test_printed_ev_energy_is_not_checked_where_interval_data_replace_it():
    period = printed(NOW, kwh=223_350, on_peak_kwh=1, off_peak_kwh=1)
    bill = billed(NOW, electric_vehicles=TIER_2, periods=[period])
    assert not bill.has_notice("ev-energy-differs")
    assert notices(bill, "does not use: on_peak_kwh, off_peak_kwh.")


def test_printed_ev_energy_that_rule_25_4_adjusts_keeps_its_metered_figure():
    figures = as_printed(kw=100, kwh=3000, on_peak_kwh=1000, off_peak_kwh=2000)
    bill = billed(NOW, electric_vehicles=TIER_2, metering=Metering(adjustment="lower-voltage"), **figures)
    assert steps(bill, "electric_vehicles.metered_on") == {
        "electric_vehicles.metered_on_peak_kwh": (1000, f"supplied {EV}")
    }


def test_on_sc4_the_ev_demand_is_measured_though_the_bill_prints_the_supplemental_demand():
    fields = {"electric_vehicles": TIER_2, "periods": [printed(NOW, billed_kw=50)], "metering": TRANSFORMER}
    bill = billed(NOW, **SC4, **fields)
    assert bill["electric_vehicles.billed_kw"] == bill["meter.peak_15_minute_kw"] == 612
    assert grounds(bill, "meter.metered_peak_15_minute_kw") == f"filed {EV}"


def test_the_two_bills_of_a_short_stay_share_the_higher_ev_demand():
    stay = {"service_start": "2025-10-05", "service_end": "2025-11-02", "history": {}}
    bill = billed("2025-11", electric_vehicles=TIER_2, meter=meter(NOW, "2025-11", kw=300, peak=600), **stay)
    assert bill["electric_vehicles.billed_kw"] == bill["meter.stay_peak_kw"] == 600


def test_the_ev_ratchet_asks_for_the_earlier_peaks():
    fields = {"electric_vehicles": TIER_2, "history": {}, **SC4}
    assert "give peak_kw from old bills" in refusal(NOW, **fields)


@pytest.mark.parametrize(
    ("answer", "kwh", "kw"),
    [("as-measured", 24 * 8760, 200), ("adjusted", 24 * 8760 * Fraction("1.01") + 8760, 204)],
)
def test_the_load_factor_behind_a_transformer_has_both_figures_on_one_side_of_it(answer, kwh, kw):
    bill = billed(NOW, metering=TRANSFORMER, readings={"ev-load-factor": answer}, **year_at(12))
    assert bill["electric_vehicles.load_factor"] == Fraction(kwh) / (kw * 8760)


def test_the_load_factor_of_interval_data_is_as_measured():
    """The six months to June 2025 have a level 10 kW, and one half hour of 200 kW in each."""
    fields = {"meter": meter("2024-12", NOW, kw=10, peak=200), "service_start": "2024-12-01", "history": {}}
    bill = billed(NOW, electric_vehicles=ElectricVehicles(), metering=TRANSFORMER, **fields)
    hours = sum(Period.of(month).hours for month in Month(2025, 1).through(Month(2025, 6)))
    assert bill["electric_vehicles.load_factor"] == Fraction(10 * hours + 6 * 95, 200 * hours)


@pytest.mark.parametrize(
    ("percent", "words"),
    [(12, None), (Fraction("18.126"), "is 18.13%, which gives tier 3"), (25, "is 25%, which gives no tier")],
)
def test_a_stated_tier_gets_a_notice_only_if_the_years_load_factor_gives_another(percent, words):
    bill = billed(NOW, **year_at(percent, tier=2))
    assert [words in notice for notice in notices(bill, "load factor")] == [True] * bool(words)


def test_a_tier_that_cannot_be_found_is_asked_for():
    assert "[electric_vehicles]:\n# On the bill, or from the Company: the load factor tier" in (
        asked_by_refusal(NOW, electric_vehicles=ElectricVehicles())
    )


def test_an_impossible_figure_is_refused_with_its_place_and_its_limit():
    """October 2025 has 23 working days, each with 14 on-peak hours."""
    figures = as_printed(kw=100, kwh=50_000, on_peak_kwh=40_000, as_used_on_peak_kw=9000)
    assert "[[period]] 1: on_peak_kwh = 40000 is more than a peak of 100 kW can give in the bill's 322" in (
        refusal(NOW, electric_vehicles=TIER_2, **figures)
    )
    assert "in the bill's 23 days that have such hours" in refusal(NOW, standby=CONTRACT, **figures)


# Standby.

REDUCED = Standby(contract_kw=1000, phase_in=False, reduced=True)
ON_PEAK, SUPER_PEAK = "427/2/As-Used On-peak Demand", "427.1/0/As-Used Super-peak Demand"


def test_standbys_working_cites_leaves_426_and_427():
    periods = [printed("2025-09", kw=1050, kwh=9), printed(NOW, kw=1260, kwh=9, as_used_on_peak_kw=5000)]
    bill = billed(NOW, standby=REDUCED, meter=None, periods=periods)
    assert steps(bill, "standby.", "company.billed_kw", "delivery.contract_penalty") == {
        "standby.stated_contract_kw": (1000, "the case, [standby]"),
        "standby.opening_contract_kw": (1050, "filed 426/1/Contract Demand"),
        "company.billed_kw": (1260, "filed 426/1/Contract Demand"),
        "standby.excess_kw": (210, "filed 426/1/Penalty"),
        "standby.penalty_multiple": (24, "filed 426/1/Penalty"),
        "standby.penalty_usd_per_kw": (24 * Fraction("0.45"), "filed 426/1/Penalty"),
        "delivery.contract_penalty_usd": (210 * 24 * Fraction("0.45"), "filed 426/1/Penalty"),
        "standby.as_used_on_peak_kw": (5000, f"supplied {ON_PEAK}"),
    }
    assert not bill.has_notice("printed-not-used")


@pytest.mark.parametrize(
    ("account", "leaf", "rates"),
    [({}, "423", ("0.45", "0.6626", "1.0858")), (SC3A, "424", ("0.55", "0.7165", "1.1575"))],
)
def test_each_class_has_its_own_leaf_of_standby_rates(account, leaf, rates):
    figures = as_printed("2025-09", kw=900, kwh=9, as_used_on_peak_kw=1000, as_used_super_peak_kw=1000)
    bill = billed("2025-09", standby=CONTRACT, **account, **figures)
    for name, rate in zip(("contract_demand", "as_used_on_peak", "as_used_super_peak"), rates, strict=True):
        key = f"delivery.{name}"
        assert (bill[key], grounds(bill, key)) == (1000 * Fraction(rate), f"filed {leaf}/29/Demand Charges")


def test_each_days_demand_cites_its_hours_and_their_sum_is_raised_for_a_transformer():
    """September 2025 has 21 working days."""
    bill = billed("2025-09", standby=CONTRACT, metering=TRANSFORMER)
    for name, paragraph in {"on_peak": ON_PEAK, "super_peak": SUPER_PEAK}.items():
        assert grounds(bill, f"standby.2025-09-02.{name}_kw") == f"supplied {paragraph}"
        assert grounds(bill, f"standby.metered_as_used_{name}_kw") == f"filed {paragraph}"
        assert bill[f"standby.as_used_{name}_kw"] == 21 * 306


def test_a_days_demand_is_its_own_and_not_the_next_days():
    readings = meter(
        NOW, kw=300, peak=300, spans={("2025-10-02 21:45", 15): 400, ("2025-10-03 08:00", 15): 500}
    )
    bill = billed(NOW, standby=CONTRACT, meter=readings)
    assert [bill[f"standby.2025-10-0{day}.on_peak_kw"] for day in (1, 2, 3, 6)] == [300, 400, 500, 300]


def test_a_contract_that_no_earlier_bill_could_raise_is_the_cases_own():
    bill = billed(NOW, standby=CONTRACT, peak=1000)
    assert "standby.opening_contract_kw" not in bill.figures
    assert notices(billed(NOW, standby=CONTRACT, **as_printed(kw="1000.126", kwh=9)), "demand to 1,000.13 kW")


def test_the_contract_demand_asks_for_the_peaks_since_its_date():
    terms = Standby(contract_kw=1000, phase_in=False, from_="2025-08")
    message = refusal(NOW, standby=terms, history=history(NOW, months=1))
    assert "the contract demand of October 2025 needs the demands of August 2025" in message
    assert 'give peak_kw from old bills under [history."2025-08"]' in message


def test_standby_is_refused_beside_an_allocation_in_force():
    assert "Leaf 417" in refusal(NOW, RECHARGE_500, standby=CONTRACT)


@pytest.mark.parametrize(
    ("readings", "unnamed_kw"), [({}, 1000), ({"standby-surcharge-demand": "metered"}, 600)]
)
def test_only_a_surcharge_whose_rule_names_no_standby_demand_may_be_on_the_peak(readings, unnamed_kw):
    local = Surcharge(name="local", usd_per_kw=1, exempt=[])
    bill = billed(NOW, standby=CONTRACT, surcharges=[*per_kw("evmr"), local], readings=readings)
    assert_figures(bill, {"surcharge.evmr": 1000, "surcharge.local": unnamed_kw})
    assert not bill.has_notice("standby-daily-parts")


def test_standby_is_told_to_list_apart_what_it_pays_by_the_day():
    bill = billed(NOW, standby=CONTRACT, surcharges=per_kw("ods"))
    assert notices(bill, "pays pps on its daily demands. Leave that out of the rate of ods,")


@pytest.mark.parametrize(("key", "terms"), [("standby", CONTRACT), ("net_metering", True)])
def test_a_provision_that_changes_the_floors_is_refused_before_july_2013(key, terms):
    assert f"cannot bill {key} in June 2013. The leaves held" in refusal("2013-06", **{key: terms})
    straddling = BillingPeriod(from_="2013-06-15", until="2013-07-14", kw=100, kwh=9)
    assert f"cannot bill {key}" in refusal("2013-07", meter=None, periods=[straddling], **{key: terms})


# The credits.


@pytest.mark.parametrize(("account", "basis"), [({}, "filed"), (SC4, "borrowed")])
def test_the_outage_credit_cites_rule_26_14_1_which_does_not_name_sc4(account, basis):
    bill = billed(NOW, periods=[printed(NOW, outage_days=6)], **account)
    assert steps(bill, "outage.", "delivery.outage") == {
        "outage.days": (6, "the case, [[period]] 1"),
        "outage.daily_charge_usd": (Fraction(850, 30), "filed 145.1/2/26.14.1.3"),
        "delivery.outage_credit_usd": (-170, f"{basis} 145.1/2/26.14.1.1"),
    }
    assert bill.has_notice("outage-on-sc4") == bool(account)


@pytest.mark.parametrize(("first_day", "is_in_doubt"), [("2025-11-14", True), ("2025-11-15", False)])
def test_an_undated_outage_may_lie_75_days_before_its_bill(first_day, is_in_doubt):
    """The customer charge rose on 1 September 2025, which is 75 days before 15 November."""
    period = BillingPeriod(from_=first_day, until="2025-12-14", kw=600, kwh=9, billed_kw=600, outage_days=6)
    assert billed("2025-12", meter=None, periods=[period]).has_notice("outage-undated") == is_in_doubt


def test_a_credit_is_billed_in_any_edition_at_the_cases_rate():
    bill = billed("2012-06", consolidated_bill="dual", rates=[psc220.Rate(billing_credit_usd="0.5")])
    assert bill["delivery.billing_credit"] == Fraction("-0.5")


@pytest.mark.parametrize(
    "fields",
    [
        {"excelsior": Excelsior(base_kw=20)},
        {"electric_vehicles": TIER_2},
        {"net_metering": True},
        {"consolidated_bill": "dual"},
    ],
)
def test_only_standby_sets_aside_sc3s_tests_of_size(fields):
    small = {"kw": 20, "peak": 50, "history": history(NOW, 50, 50), "reactive_billed": None}
    bill = billed(NOW, **small, **fields)
    assert "delivery.reactive" not in {*bill.lines, *bill.not_computed}
    assert bill.has_notice("too-small-for-sc3")
