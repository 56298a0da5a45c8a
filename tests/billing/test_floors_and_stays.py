"""Floors under Rule 34 and a historic demand, short stays, and the test for reactive demand."""

from fractions import Fraction

import pytest
from attrs import evolve

import psc220
from psc220 import Allocation, History, Month, Surcharge
from tests.billing.soundness import assert_recorded_once
from tests.cases import (
    HLF,
    NIAGARA,
    RECHARGE,
    SC3,
    SC3A,
    assert_figures,
    billed,
    case,
    grounds,
    history,
    meter,
    notices,
)

MONTH = "2025-10"


def level(kw, *allocations, month=MONTH, past=None, **fields):
    """A level load at primary voltage, where Rule 39.18's factor is 1.077 and SC-3A pays $14.07 a kW."""
    usual = {"voltage": "primary", "loss_factor": None, "history": history(month, past or kw, 0)}
    return billed(month, *allocations, kw=kw, peak=kw, **usual | fields)


@pytest.mark.parametrize(
    ("kw", "allocated", "fields", "company", "whole"),
    [
        (3500, 1500, {"contract_kw": 3000, **SC3A}, 2000, 3500),
        (3500, 1500, {"contract_kw": 4000, **SC3A}, 2500, 4000),
        (3500, 1500, {"past": 6000, **SC3A}, 2000, 3500),
        (3500, 1500, {"past": 8000, **SC3A}, 2500, 4000),
        (1000, 1000, SC3, 0, 1000),
        (30, 1000, SC3, 10, 40),
    ],
)
def test_rule_34_splits_the_demand_after_the_floors_are_tested(kw, allocated, fields, company, whole):
    bill = level(kw, evolve(RECHARGE, kw=allocated), **fields)
    assert_figures(bill, {"company.billed_kw": company, "meter.billed_kw": whole})
    assert bill["company.billed_kw"] + bill["recharge_ny.kw"] == level(kw, **fields)["company.billed_kw"]


@pytest.mark.parametrize(("floors", "usd"), [("whole-meter", 28_140), ("company-part", 42_210)])
def test_form_c_below_the_peak_is_not_billed_on_top_of_recharge_ny(floors, usd):
    bill = level(
        3500, evolve(RECHARGE, kw=1500), contract_kw=3000, readings={"rule-34-floors": floors}, **SC3A
    )
    assert bill["delivery.demand"] == usd


def test_with_a_historic_demand_the_company_bills_no_more_than_the_peak():
    bill = level(800, NIAGARA, historic_kw=1000, contract_kw=1500)
    assert_figures(bill, {"supplemental.with_floors_kw": 1500, "supplemental.billed_kw": 800})


def test_hlf_of_2011_pays_on_its_billed_demand():
    assert level(4000, evolve(HLF, kw=2000), month="2011-10", past=5000)["delivery.hlf"] == 12_944


@pytest.mark.parametrize("program", ["preservation", "hlf"])
def test_preservation_and_hlf_are_billed_at_the_switchyard(program):
    bill = level(3000, Allocation(program=program, kw=2154))
    assert_figures(bill, {f"{program}.kw": 2000, f"{program}.billed_kw": 2154})


def test_load_that_pays_the_sbc_earns_no_credit():
    hlf, niagara = evolve(HLF, kw=1077), evolve(NIAGARA, kw=1077)
    sbc = Surcharge(name="sbc", usd_per_kwh="0.006", exempt=[])
    assert level(3000, hlf)["delivery.sbc_exemption"] == -1077 * Fraction("1.16")
    assert "delivery.sbc_exemption" not in level(3000, hlf, surcharges=[sbc]).lines
    mixed = level(3000, hlf, niagara, surcharges=[evolve(sbc, exempt=["niagara"])])
    assert_figures(mixed, {"nypa.sbc_exempt_kw": 1000, "delivery.sbc_exemption": -1160})
    ended = [evolve(sbc, until="2025-09"), evolve(sbc, exempt=None, from_=MONTH)]
    assert level(3000, hlf, surcharges=ended)["delivery.sbc_exemption"] == -1077 * Fraction("1.16")


def stay(start, end, load=None, **fields):
    load = load or meter("2025-09", MONTH, kw=1000, peak=1000)
    fields = {"service_start": start, "service_end": end, "voltage": "secondary", **SC3, **fields}
    return psc220.bill(case(MONTH, meter=load, history={}, **fields)).bills


@pytest.mark.parametrize(
    ("start", "end", "usd"),
    [
        ("2025-10-05", "2025-10-16", [15_055]),
        ("2025-09-25", "2025-10-06", ["7527.50", "7527.50"]),
        ("2025-09-05", "2025-10-03", ["13497.59", "1557.41"]),
        ("2025-09-05", "2025-10-04", [15_055, "2007.33"]),
        ("2025-09-25", None, [3011, 15_055]),
    ],
)
def test_service_that_ends_within_30_days_pays_for_one_month(start, end, usd):
    assert [bill["delivery.customer"] + bill["delivery.demand"] for bill in stay(start, end)] == [
        *map(Fraction, usd)
    ]


def test_a_short_stay_has_one_highest_kw_and_rkva():
    load = meter("2025-09", MONTH, kw=900, peak=900, rkva=600, spans={("2025-10-02 12:00", 15): 1200})
    for bill in stay("2025-09-25", "2025-10-06", load):
        assert_figures(
            bill, {"company.billed_kw": 1200, "reactive.billed_rkva": 200, "delivery.reactive": 85}
        )
        assert grounds(bill, "delivery.demand") == "filed 121/6/26.1"
        assert notices(bill, "share one month's charges")
        assert_recorded_once(bill)


@pytest.mark.parametrize(
    ("service_class", "last_day", "is_open"),
    [("SC-3A", "2025-10-24", True), ("SC-3A", "2025-10-25", False), ("SC-3", "2025-10-24", False)],
)
def test_only_on_sc3a_is_a_stay_of_under_25_days_open_to_proration(service_class, last_day, is_open):
    [bill] = stay("2025-10-01", last_day, meter(MONTH, rkva=600), service_class=service_class)
    assert bill.has_notice("sc3a-short-stay") == is_open


def test_a_short_stay_in_one_bill_has_only_that_bills_peak():
    [bill] = stay("2025-10-05", "2025-10-16", meter(MONTH, rkva=600))
    assert [key for key in bill.figures if "stay_peak" in key] == []


def test_a_short_stays_highest_demand_stands_on_the_billed_month_in_a_what_if():
    first, _ = stay("2025-09-25", "2025-10-06", edition="2010")
    assert grounds(first, "meter.stay_peak_kw") == "filed 121/6/26.1"


def test_a_short_stay_says_so_where_its_other_month_is_not_metered():
    [bill] = stay("2025-09-25", "2025-10-06", meter("2025-09", kw=1000, peak=1000), reactive_billed=False)
    assert bill["meter.stay_peak_kw"] == 1000
    assert notices(bill, "may have come") == [
        "Data: Service lasted less than a month, so its highest demand sets the charge. That may have come "
        "in October 2025, for which the case has no data."
    ]


def test_a_short_stay_under_the_other_floors_takes_the_companys_highest_part():
    load = meter("2025-09", MONTH, kw=900, peak=900, rkva=600, spans={("2025-10-02 12:00", 15): 1200})
    first, _ = stay("2025-09-25", "2025-10-06", load, readings={"rule-34-floors": "company-part"})
    assert_figures(first, {"company.stay_kw": 1200, "meter.stay_peak_kw": 1200, "calendar.stay_days": 12})


def test_sc4_is_prorated_by_hours_however_short_its_stay():
    bills = stay("2025-09-25", "2025-10-06", service_class="SC-4", parent_class="SC-3")
    assert [bill["delivery.customer"] for bill in bills] == [775 * 6 / 30, 775 * 6 / 31]


# Each row: the billed month, its peak and those before it, and whether reactive demand is billed. None is
# where the history cannot say.
@pytest.mark.parametrize(
    ("month", "peaks", "expected"),
    [
        (MONTH, [499] * 12, False),
        (MONTH, [499] * 11, None),
        (MONTH, [499] * 11 + [500], None),
        (MONTH, [600] + [499] * 12, False),
        (MONTH, [600, 600] + [499] * 12, False),
        (MONTH, [100, 501, 501] + [499] * 12, True),
        (MONTH, [100] * 11 + [501, 501], True),
        (MONTH, [100] * 12 + [501, 501], False),
        (MONTH, [100, 501] + [100] * 10 + [501], True),
        (MONTH, [100, 501] + [100] * 11 + [501] + [100] * 12, False),
        (MONTH, [100, 501] + [100] * 11 + [501, 501], True),
        (MONTH, [100, 500, 500], None),
        ("2010-05", [100, 501, 501], True),
        ("2010-04", [100, 501, 501], None),
        ("2010-04", [100, 501, 100, 501, 501], None),
        ("2010-04", [100, 100, 501, 501, 501], True),
    ],
)
def test_sc3_bills_reactive_demand_unless_its_history_shows_otherwise(month, peaks, expected):
    past = {Month.of(month) - back: History(peak_kw=kw) for back, kw in enumerate(peaks[1:], 1)}

    def under(stated):
        load = meter(month, kw=100, peak=peaks[0], rkva=400)
        bill = billed(month, meter=load, history=past, reactive_billed=stated, **SC3)
        return "delivery.reactive" in bill.lines, " ".join(notices(bill, "Leaf 382"))

    is_billed, said = under(None)
    assert is_billed == (expected is not False)
    assert ("do not show" in said, "no reactive demand" in said) == (expected is None, expected is False)
    assert under(True) == (True, "")
    is_billed, said = under(False)
    assert (is_billed, "psc220 bills none" in said) == (False, expected is True)


def test_sc4_bills_reactive_demand_at_any_size():
    small = {"meter": meter(MONTH, kw=90, peak=90, rkva=130), "history": history(MONTH, 90)}
    assert billed(MONTH, NIAGARA, parent_class="SC-3", **small)["reactive.billed_rkva"] == 100
