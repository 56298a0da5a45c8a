"""A figure that cites a paragraph is that paragraph's result, or is marked with what changed it."""

import json
from fractions import Fraction

import pytest

import psc220
from psc220 import Allocation, BillingPeriod, Excelsior, Metering
from tests.cases import HLF, KWH, NIAGARA, RATE_2, RECHARGE, SC3, SC3A, billed, case, history, meter

NOW = "2025-10"


def marks(bill):
    """Each marked figure's key, with what changed it and what its own paragraph gives."""
    return {
        key: ("; ".join(citation.id for citation in adjustment.cites), adjustment.unadjusted)
        for key, adjustment in bill.adjustments.items()
    }


# At 400 kW, Replacement Rate 2 takes all but the high half hour. ¶6(b) gives HLF 525/5,000 of 289,800 kWh.
CAPPED = case("2011-06", RATE_2, HLF, kw=400)


def test_energy_that_leaf_406_caps_is_marked_with_what_its_own_paragraph_gives():
    [bill] = psc220.bill(CAPPED).bills
    assert bill["hlf.billed_kwh"] == 210
    assert marks(bill) == dict.fromkeys(["hlf.kwh", "hlf.billed_kwh"], ("406/6/9(b)", 30_429))


@pytest.mark.parametrize("format", ["text", "csv", "html"])
def test_each_format_for_a_reader_says_what_changed_the_figure(format):
    assert "Changed by Leaf 406 rev 6, ¶9(b), from 30,429 kWh" in psc220.render(psc220.bill(CAPPED), format)


def test_json_and_explain_say_what_changed_the_figure():
    result = psc220.bill(CAPPED)
    quantities = json.loads(psc220.render(result, "json"))["bills"][0]["quantities"]
    assert quantities["hlf.kwh"]["adjusted_by"] == [{"leaf": "406", "revision": 6, "paragraph": "9(b)"}]
    assert quantities["hlf.kwh"]["unadjusted"] == "30429"
    assert "adjusted_by" not in quantities["hlf.kw"]
    assert "Changed by Leaf 406" in psc220.explain(result.bills[0], "hlf.billed_kwh")


def test_a_cap_that_cuts_nothing_leaves_no_mark():
    assert marks(billed("2011-06", RATE_2, HLF, NIAGARA)) == {}


def test_an_allocation_for_half_a_month_is_marked_with_special_provision_b():
    half = Allocation(program="recharge-ny", kw=200, until="2013-09-15")
    found = marks(billed("2013-09", half, **SC3A))
    assert found["recharge_ny.billed_kw"] == ("406/6/B", 200)
    assert found["recharge_ny.kwh"] == ("406/6/B", Fraction(KWH, 20))
    assert "company.kwh" not in found


def test_a_historic_demand_marks_the_programs_shares_and_not_what_they_leave():
    found = marks(billed("2011-06", NIAGARA, historic_kw=1000))
    assert found["niagara.kw"] == ("408/12/I.3", 4000 * Fraction(1000, 5000))
    assert found.keys().isdisjoint({"supplemental.kwh", "supplemental.billed_kw", "delivery.demand_usd"})


def test_a_ratchet_on_the_whole_meter_marks_the_demand_that_cites_rule_34():
    bill = billed(NOW, RECHARGE, **SC3A, voltage="primary", history=history(NOW, peak_kw=10_000))
    assert bill["company.billed_kw"] == 5000 - 200
    assert marks(bill) == {"company.billed_kw": ("393/3/Determination of Demand", 4000 - 200)}


def test_the_other_bill_of_a_short_stay_marks_the_demand_that_it_raises():
    stay = {"service_start": "2025-09-05", "service_end": "2025-10-02"}
    bill = billed(NOW, **SC3A, **stay, meter=meter("2025-09", NOW))
    assert bill["company.billed_kw"] == 4000
    assert marks(bill)["company.billed_kw"] == ("121/6/26.1", 2000)


def test_a_prorated_no_load_loss_marks_the_energy():
    transformer = Metering(adjustment="transformer", demand_factor=1, energy_factor=1, no_load_kw=2)
    half = BillingPeriod(from_="2025-10-01", until="2025-10-15", kwh=1000, kw=100)
    bill = billed(NOW, **SC3A, meter=None, periods=[half], metering=transformer)
    assert bill["meter.kwh"] == 1000 + 730
    assert marks(bill)["meter.kwh"] == ("394/1/Billing Period", 1000 + 2 * 730)


def test_nypas_power_marks_excelsiors_shares_of_the_meter():
    """Rule 34.7.3.2.1 alone gives Excelsior 4,000 less 100 kW, and the standard rate the base of 100 kW."""
    bill = billed(NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=100, nypa_delivery="shared"))
    assert (bill["excelsior.kw"], bill["excelsior.standard_kw"]) == (3800, 0)
    assert marks(bill)["excelsior.kw"] == ("194.4/3/34.6.3.4.1.3", 3900)
    assert marks(bill)["excelsior.standard_kw"] == ("194.4/3/34.6.3.4.1.3", 100)


def test_an_election_that_limits_nypas_demand_marks_its_delivery_charge():
    limited = Excelsior(base_kw=100, base_kwh=1000, nypa_delivery="limited")
    bill = billed(NOW, RECHARGE, **SC3A, excelsior=limited)
    assert marks(bill)["delivery.recharge_ny_usd"] == ("194.5/8/34.6.4.1", 200 * Fraction("4.97"))


def test_a_long_bill_marks_the_excelsior_energy_that_its_prorated_base_lowers():
    """Sixty days are two months, so 100,000 kWh of base count twice."""
    long = BillingPeriod(from_="2025-09-02", until="2025-10-31", kwh=500_000, kw=1000)
    bill = billed(NOW, **SC3A, meter=None, periods=[long], excelsior=Excelsior(base_kw=500, base_kwh=100_000))
    assert bill["excelsior.kwh"] == 300_000
    assert marks(bill)["excelsior.kwh"] == ("394/1/Billing Period", 400_000)


def test_a_base_that_is_not_prorated_and_a_whole_months_transformer_leave_no_mark():
    transformer = Metering(adjustment="transformer", demand_factor="1.1", energy_factor=1, no_load_kw=2)
    terms = Excelsior(base_kw=500, base_kwh=100_000)
    assert marks(billed(NOW, **SC3A, metering=transformer, excelsior=terms)) == {}


def test_nypas_power_marks_excelsiors_energy_only_if_it_reaches_above_the_base():
    """Recharge NY has a twentieth of October's 1,489,000 kWh, which is 74,450 kWh."""
    low, level = (
        marks(billed(NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=200, base_kwh=base_kwh)))
        for base_kwh in (74_449, 74_450)
    )
    assert low["excelsior.kwh"][1] == 1_489_000 - 74_449
    assert level.keys().isdisjoint({"excelsior.kwh", "excelsior.kw"})


def test_energy_below_a_prorated_base_is_marked_only_if_one_months_base_would_leave_some():
    def found(kwh):
        long = BillingPeriod(from_="2025-09-02", until="2025-10-31", kwh=kwh, kw=1000)
        terms = Excelsior(base_kw=500, base_kwh=100_000)
        return marks(billed(NOW, **SC3A, meter=None, periods=[long], excelsior=terms)).get("excelsior.kwh")

    assert (found(150_000), found(90_000)) == (("394/1/Billing Period", 50_000), None)


def test_a_figure_that_two_paragraphs_changed_names_both():
    half = Allocation(program="expansion", kw=1050, vintage="new", until="2011-06-15")
    cites, unadjusted = marks(billed("2011-06", half, historic_kw=1000))["niagara.kw"]
    assert (set(cites.split("; ")), unadjusted) == ({"406/6/B", "408/12/I.3"}, 4000 * Fraction(1000, 5000))


def test_demands_that_are_fitted_to_the_peak_mark_their_delivery_charges():
    large = Allocation(program="recharge-ny", kw=4000)
    bill = billed(NOW, NIAGARA, large, loss_factor="1.05", readings={"demand-overlap": "in-proportion"})
    assert marks(bill)["delivery.recharge_ny_usd"] == ("406/6/9(b)", 4000 * Fraction("4.97"))


def test_a_ratchet_marks_the_demand_before_the_first_40_kw_too():
    fields = {
        "voltage": "primary",
        "history": history(NOW, peak_kw=10_000),
        "readings": {"surcharge-demand": "determined"},
    }
    bill = billed(NOW, RECHARGE, **SC3, surcharges=[psc220.Surcharge(name="rdm", usd_per_kw=1)], **fields)
    assert marks(bill)["company.determined_kw"] == ("381/23/Determination of Demand", 4000 - 200)


def test_on_sc4_excelsiors_standard_demand_is_marked_against_the_15_minute_peak():
    """The quarter hour is 5,000 kW and its half hour 3,500, of which Niagara Power has 1,000."""
    readings = meter(NOW, peak=2000, spans={("2025-10-09 03:00", 15): 5000})
    bill = billed(NOW, NIAGARA, meter=readings, excelsior=Excelsior(base_kw=4000))
    assert (bill["excelsior.standard_kw"], marks(bill)["excelsior.standard_kw"][1]) == (1500, 4000)
