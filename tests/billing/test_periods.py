"""Bills between readings, and from printed figures. A model worked the figures from the leaves alone."""

from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import psc220
from psc220 import (
    Account,
    Allocation,
    BillingPeriod,
    Case,
    History,
    InputError,
    Metering,
    Month,
    Rate,
    Surcharge,
)
from psc220.case.meter import Meter
from tests import cases
from tests.billing.soundness import assert_recorded_once
from tests.cases import assert_figures, grounds, notices

SBC, RDM = Surcharge(name="sbc", usd_per_kwh="0.005"), Surcharge(name="rdm", usd_per_kw="0.5")
_ACCOUNT_KEYS = ("service_class", "parent_class", "voltage", "service_start", "service_end", "company_supply")
_ACCOUNT_KEYS += ("contract_kw", "loss_factor", "hourly_pricing", "all_surcharges_listed", "reactive_billed")


def period(first, last, **printed):
    return BillingPeriod(from_=first, until=last, **printed)


def case(*periods, **fields):
    """A new SC-3 account at secondary voltage, with another supplier and no reactive charge."""
    account = {"service_class": "SC-3", "voltage": "secondary", "service_start": periods[0].from_}
    account |= {"company_supply": False, "all_surcharges_listed": True}
    account |= {key: fields.pop(key) for key in _ACCOUNT_KEYS if key in fields}
    account.setdefault("reactive_billed", None if account["service_class"] != "SC-3" else False)
    return Case(account=Account(**account), periods=periods, **fields)


def billed(*periods, **fields):
    return psc220.bill(case(*periods, **fields), periods[-1].period.month).bills[-1]


def refusal(*periods, **fields):
    with pytest.raises(InputError) as caught:
        billed(*periods, **fields)
    return str(caught.value)


def meter(first, last, kwh, spans=None):
    return Meter(cases.timeline(first, last, 15, kwh, spans or {}, 1, "meter.csv"))


AUTUMN, AUTUMN_METER = (
    period("2019-10-18", "2019-11-19"),
    meter("2019-10", "2019-11", 50, {("2019-11-12 14:00", 15): 90}),
)


def test_33_days_across_a_months_end_and_the_autumn_clock_change_are_one_month():
    bill = billed(AUTUMN, meter=AUTUMN_METER, surcharges=[SBC, RDM])
    assert_figures(bill, {"meter.kwh": 158_640, "meter.peak_kw": 360, "delivery.customer": 390})
    assert_figures(bill, {"delivery.demand": "3823.20", "surcharge.sbc": "793.20", "surcharge.rdm": 180})
    assert (bill.month, notices(bill, "prorated"), notices(bill, "Service ran")) == (Month(2019, 11), [], [])


def test_42_days_across_the_spring_clock_change_are_prorated_on_30():
    rates = [Rate(delivery_tax_rate="0.02", paperless_credit_usd="0.41", sales_tax_rate="0.08")]
    spring = meter("2020-02", "2020-03", 60, {("2020-03-20 10:00", 15): 100})
    bill = billed(
        period("2020-02-10", "2020-03-22"),
        voltage="primary",
        meter=spring,
        surcharges=[SBC, RDM],
        rates=rates,
    )
    assert_figures(bill, {"meter.kwh": 241_720, "delivery.customer": "611.38", "delivery.demand": "5157.60"})
    assert_figures(
        bill, {"surcharge.sbc": "1208.60", "surcharge.rdm": 280, "Paperless Billing Credit": "-0.41"}
    )
    assert (bill.totals["overall"].amount, bill.is_before_sales_tax) == (Fraction("7997.70"), False)
    assert bill.totals["delivery"].amount + bill["tax.sales"] == bill.totals["overall"].amount
    assert (grounds(bill, "tax.sales"), grounds(bill, "delivery.demand")) == (
        "supplied",
        "borrowed 121/6/26.1",
    )


@pytest.mark.parametrize(("days", "share"), [(24, "24/30"), (25, 1), (35, 1), (36, "36/30")])
def test_only_a_period_outside_25_to_35_days_is_prorated(days, share):
    last = date(2019, 6, 3) + timedelta(days - 1)
    assert billed(period("2019-06-03", last, kwh=1, kw=100))["delivery.customer"] == 390 * Fraction(share)


@pytest.mark.parametrize(
    ("last", "amounts"), [("2025-09-29", (2900, 9940, 340)), ("2025-10-21", (6090, 20874, 714))]
)
def test_sc3a_prorates_each_monthly_charge_once(last, amounts):
    printed = period("2025-09-10", last, kwh=900_000, kw=3000, rkva=1500)
    bill = billed(printed, service_class="SC-3A", voltage="subtransmission", service_start=None)
    assert (bill["Customer"], bill["Demand"], bill["delivery.reactive"]) == amounts


def test_filed_rates_that_change_inside_a_period_are_weighted_by_days():
    bill = billed(period("2019-03-20", "2019-04-18", kwh=50_000, kw=200))
    assert_figures(bill, {"delivery.customer": 364, "delivery.demand": "2091.20"})
    assert_figures(bill, {"rate.part_0.customer_usd": 325, "rate.part_0_2.customer_usd": 390})
    assert grounds(bill, "rate.customer_usd") == "filed 146/3/27.1; 146/3/27.2; 146/3/27.3"


def test_the_transition_charge_is_paid_for_the_days_before_it_ended():
    bill = billed(period("2011-12-10", "2012-01-09", kwh=60_000, kw=200))
    assert_figures(bill, {"Customer": "260.15", "Demand": "1820.65", "delivery.transition_demand": 968})


def cycle(first, count, peaks):
    months = Month.of(first).through(Month.of(first) + (count - 1))
    return [period(f"{one}-08", f"{one + 1}-07", kwh=80_000, kw=peaks.get(str(one), 250)) for one in months]


def test_the_ratchet_looks_back_over_eleven_bills():
    periods = cycle("2018-05", 15, {"2018-06": 900, "2018-07": 700})
    result = psc220.bill(case(*periods, service_start=None))
    assert [bill["company.billed_kw"] for bill in result.bills] == [450, 450, 350, 250]
    assert [*result.skipped] == Month(2018, 6).through(Month(2019, 4))


def test_the_ratchet_counts_bills_where_two_end_in_one_month_and_none_in_another():
    ends = [date(2018, 1, 31), *((Month(2018, 2) + n).last_day for n in range(14))]
    ends[13] = date(2019, 3, 1)
    periods = [
        period(a + timedelta(1), b, kwh=0, kw=1000 - 50 * n if n < 3 else 100)
        for n, (a, b) in enumerate(pairwise(ends))
    ]
    result = psc220.bill(case(*periods), first="2019-01", last="2019-03")
    assert [(str(bill.month), bill["company.billed_kw"]) for bill in result.bills] == [
        ("2019-01", 500),
        ("2019-03", 475),
        ("2019-03", 450),
    ]
    assert not result.is_short


@pytest.mark.parametrize(
    ("time", "billed_kw"), [("2018-11-17 23:45", 360), ("2018-11-18 00:00", 800), ("2019-10-17 23:45", 800)]
)
def test_bills_that_are_not_listed_are_taken_from_the_meter_on_the_same_cycle(time, billed_kw):
    data = meter("2018-11", "2019-11", 50, {("2019-11-12 14:00", 15): 90, (time, 15): 400})
    assert billed(AUTUMN, meter=data, service_start=None)["company.billed_kw"] == billed_kw


def test_the_history_stands_for_bills_that_are_not_listed_and_a_missing_bill_is_not_zero():
    periods = cycle("2019-05", 3, {})
    history = {Month(2019, 5) - n: History(peak_kw=600 + n) for n in range(9)}
    assert billed(*periods, history=history, service_start=None)["company.billed_kw"] == 304
    assert "of 8 Jul 2019 to 7 Aug 2019 needs the demands of 8 Jun 2019 to 7 Jul 2019." in refusal(
        periods[0], periods[2]
    )
    assert "Or give billed_kw in the case, [[period]] 2." in refusal(periods[0], periods[2])


def test_each_hour_of_supply_takes_the_adders_of_its_own_month():
    both = {"ucap_requirement": "0.08", "class_load_factor": "0.7", "unaccounted_for_energy": "0.005"}
    rows = {
        "2019-10": {"oatt_usd_per_mwh": 2, "ntac_usd_per_mwh": 1, "lbmcp_usd_per_kw_month": "1.5"},
        "2019-11": {"oatt_usd_per_mwh": 3, "ntac_usd_per_mwh": "0.5", "lbmcp_usd_per_kw_month": "0.6"},
    }
    prices = cases.prices("2019-10", "2019-11", price=30, spans={("2019-10-01 00:00", 31 * 24 * 60): 20})
    market = cases.market("2019-10", "2019-11", columns=both, rows=rows, prices=prices)
    fields = {"voltage": "subtransmission", "company_supply": True, "loss_factor": "1.047"}
    assert billed(AUTUMN, meter=meter("2019-10", "2019-11", 25), market=market, **fields)[
        "supply.energy"
    ] == Fraction("2601.74")


def test_supply_across_two_editions_is_the_sum_of_its_two_parts():
    fields = {"company_supply": True, "loss_factor": "1.05", "voltage": "transmission"}
    fields |= {"meter": meter("2011-12", "2012-01", 25), "market": cases.market("2011-12", "2012-01")}
    spans = ("2011-12-10", "2012-01-09"), ("2011-12-10", "2011-12-31"), ("2012-01-01", "2012-01-09")
    whole, *parts = (billed(period(*span), **fields) for span in spans)
    assert whole["supply.energy_usd"] == sum(part["supply.energy_usd"] for part in parts)
    assert grounds(whole, "escost.2011-12.hourly_price").startswith("borrowed")
    hourly = whole.figure("escost.hourly_price")
    assert (len(hourly.value), hourly.rows.label(1)) == (31 * 96, "2011-12-10 00:15 EST")
    january = whole.figure("calendar.2012-01.is_in_month")
    assert (january.value.sum(), january.basis, january.rows.name) == (9 * 96, "filed", "15-minute intervals")
    assert_recorded_once(whole)


def test_a_period_in_which_capacity_became_a_charge_of_its_own_is_refused():
    text = refusal(
        period("2012-04-10", "2012-05-09", kwh=1, kw=300), company_supply=True, hourly_pricing=True
    )
    assert "List the days before May 2012 as a period of their own." in text
    assert text.startswith("the case, [[period]] 1: capacity became a separate charge")


@pytest.mark.parametrize(
    ("last", "kwh", "demand"), [("2019-07-14", 204_666, "5209.18"), ("2019-07-05", 203_790, "3720.84")]
)
def test_a_transformers_no_load_loss_is_that_of_the_months_that_the_bill_counts(last, kwh, demand):
    metering = Metering(adjustment="transformer", demand_factor="1.01", energy_factor="1.008", no_load_kw=3)
    bill = billed(period("2019-06-03", last, kwh=200_000, kw=400), voltage="primary", metering=metering)
    assert_figures(bill, {"meter.kwh": kwh, "meter.peak_kw": 404, "delivery.demand": demand})
    assert notices(bill, "the meter's own readings")
    assert_figures(bill, {"meter.metered_kwh": 200_000, "meter.metered_peak_kw": 400})


OCTOBER = {"first": "2025-10-01", "last": "2025-10-31"}
LARGE = {"service_class": "SC-3A", "voltage": "transmission"}
SC4 = {"service_class": "SC-4", "parent_class": "SC-3A", "voltage": "transmission", "loss_factor": "1.025"}
HYDRO = [Allocation(program="expansion", kw=2000, vintage="new"), Allocation(program="hlf", kw=1000)]


def test_rule_34_splits_printed_figures():
    surcharges = [
        Surcharge(name="SBC", usd_per_kwh="0.007"),
        Surcharge(name="Legacy Transition Chrg", usd_per_kwh="0.002"),
    ]
    printed = period(**OCTOBER, kwh=1_860_000, kw=4000, rkva=2000)
    bill = billed(
        printed, allocations=[Allocation(program="recharge-ny", kw=1000)], surcharges=surcharges, **LARGE
    )
    assert_figures(bill, {"recharge_ny.kwh": 465_000, "company.kwh": 1_395_000, "company.billed_kw": 3000})
    assert_figures(bill, {"surcharge.sbc": 9765, "surcharge.ltc": 2790, "delivery.sbc_exemption": -770})
    assert bill.totals["overall"].amount == 38_705
    assert notices(bill, "cannot show") == [
        "Data: Without interval data, psc220 cannot show these quantities: on-peak kW."
    ]


def test_sc4_splits_printed_figures():
    bill = billed(period(**OCTOBER, kwh=3_000_000, kw=6000), allocations=HYDRO, **SC4)
    assert_figures(
        bill, {"niagara.kw": "80000/41", "hlf.kw": "40000/41", "supplemental.billed_kw": "126000/41"}
    )
    assert_figures(bill, {"niagara.kwh": "40000000/41", "supplemental.kwh": "63000000/41"})


def test_a_printed_figure_cites_the_paragraph_that_it_replaces_and_a_share_of_it_its_own():
    bill = billed(period(**OCTOBER, kwh=4000, kw=4000), allocations=[cases.RECHARGE, cases.PFJ], **LARGE)
    assert grounds(bill, "meter.peak_kw") == "supplied 393/3/Determination of Demand"
    assert bill.figure("meter.peak_kw").source == "the case, [[period]] 1"
    for source, kwh, basis in (("recharge_ny", 200, "filed"), ("pfj", 100, "borrowed")):
        billed_kwh = bill.figure(f"{source}.billed_kwh")
        assert (billed_kwh.value, billed_kwh.basis) == (kwh, basis)
        assert billed_kwh.cites == bill.figure(f"{source}.kwh").cites


def test_with_no_allocation_the_printed_energy_is_all_the_companys():
    assert billed(period(**OCTOBER, kwh=4000, kw=100))["company.kwh"] == 4000


def test_a_block_of_energy_needs_intervals_and_its_demand_does_not():
    block = Allocation(program="replacement-2", kw=500, vintage="new")
    bill = billed(
        period(**OCTOBER, kwh=3_000_000, kw=6000), allocations=[*HYDRO, block], surcharges=[SBC], **SC4
    )
    assert_figures(bill, {"supplemental.billed_kw": "106000/41", "replacement_2.billed_kwh": 372_000})
    assert not {"replacement_2.kwh", "supplemental.kwh", "niagara.kwh"} & {*bill.figures}
    assert (bill.not_computed["surcharge.sbc"].needs, bill.totals["overall"].complete) == (
        "interval data",
        False,
    )


def test_edp_under_sc4_is_left_out_and_not_refused_where_no_intervals_give_its_15_minute_peak():
    bill = billed(period("2011-06", "2011-06", kwh=1000, kw=3000), allocations=[cases.EDP], **SC4)
    assert bill.not_computed["delivery.edp"].needs == "interval data"


SHARED = [cases.NIAGARA, cases.PRESERVATION, cases.HLF, cases.PFJ, evolve(cases.RECHARGE, hydro_only=True)]


@settings(max_examples=40)
@given(
    st.sampled_from(list(cases.MONTHS.values())),
    st.lists(st.sampled_from(SHARED), unique=True),
    st.integers(0, 3000),
    st.sampled_from([None, 700]),
    st.sampled_from([None, "lower-voltage"]),
)
def test_printed_figures_give_the_bill_that_the_meter_gives(month, allocations, kw, historic, adjustment):
    metered = cases.case(
        month,
        *allocations,
        kw=kw,
        peak=kw + 500,
        historic_kw=historic,
        surcharges=[SBC, RDM],
        metering=Metering(adjustment=adjustment),
        company_supply=False,
    )
    printed = period(month, month, kwh=kw * 720 + 250, kw=kw + 500)
    [ours], [theirs] = (
        psc220.bill(one, month).bills for one in (metered, evolve(metered, meter=None, periods=[printed]))
    )
    keys = [key for key in (*ours.quantities, *ours.lines) if not key.startswith("calendar.")]
    assert {key: theirs[key] for key in keys} == {key: ours[key] for key in keys}


def test_supply_needs_intervals_or_the_price_that_the_bill_prints():
    printed = period("2019-06-03", "2019-07-02", kwh=40_000, kw=100)
    assert (
        billed(printed, company_supply=True).not_computed["supply.energy"].needs.startswith("interval data")
    )
    bill = billed(printed, company_supply=True, rates=[Rate(supply_usd_per_kwh="0.0412")])
    assert (bill["Electricity Supply"], bill.lines["supply.energy"].is_at_supplied_rate) == (1648, True)


def test_capacity_needs_no_intervals():
    market = psc220.Market(monthly={"2025-10": cases.MARKET_MONTH})
    tags = [psc220.CapacityTag(year=2025, kw=2000)]
    bill = billed(
        period(**OCTOBER, kwh=1, kw=3000), company_supply=True, market=market, capacity_tags=tags, **LARGE
    )
    assert_figures(bill, {"supply.capacity": 7000, "supply.capacity_reconciliation": -500})


def on_a_tag(first, last, year, **fields):
    tags = [psc220.CapacityTag(year=year, kw=2000)]
    return billed(
        period(first, last, kwh=1, kw=3000), company_supply=True, capacity_tags=tags, **fields, **LARGE
    )


def test_capacity_weights_each_months_price_by_its_days():
    market = cases.market("2025-10", rows={"2025-09": {"capacity_forecast_usd_per_kw_month": "6.5"}})
    # Ten days at $6.50 and twenty at $3.50 average $4.50. The actual price is $3.25 throughout.
    across = on_a_tag("2025-09-21", "2025-10-20", 2025, market=market)
    assert_figures(across, {"supply.capacity": 9000, "supply.capacity_reconciliation": -2500})


def test_days_before_july_2019_have_no_capacity_to_reconcile():
    across = on_a_tag("2019-06-16", "2019-07-15", 2019, market=cases.market("2019-07"))
    assert_figures(across, {"supply.capacity": 7000, "supply.capacity_reconciliation": -250})


def test_capacity_is_not_computed_without_the_earlier_months_price():
    market = cases.market("2025-10", rows={"2025-09": {"capacity_actual_usd_per_kw_month": None}})
    across = on_a_tag("2025-09-21", "2025-10-20", 2025, market=market)
    assert across["supply.capacity"] == 7000
    assert "prices of September 2025" in across.not_computed["supply.capacity_reconciliation"].needs


def test_printed_capacity_prices_need_no_market():
    rates = [Rate(capacity_usd_per_kw=5, capacity_reconciliation_usd_per_kw="-0.25")]
    bill = on_a_tag("2025-09-21", "2025-10-20", 2025, rates=rates)
    assert_figures(bill, {"supply.capacity": 10_000, "supply.capacity_reconciliation": -500})
    assert grounds(bill, "supply.capacity_reconciliation") == "filed 229/11/46.1.3.8"


def test_a_period_of_more_than_a_year_is_refused_and_one_of_over_two_months_is_doubted():
    with pytest.raises(InputError, match="395 days, which is more than a year"):
        period("2024-10-01", "2025-10-30")
    assert notices(billed(period("2025-08-22", "2025-10-30", kwh=1, kw=50)), "Check its dates") == []
    [warning] = notices(billed(period("2025-08-21", "2025-10-30", kwh=1, kw=50)), "Check its dates")
    assert warning.startswith("Warning: the case, [[period]] 1: this bill covers 71 days")


def test_a_figure_that_is_not_printed_is_not_zero():
    bill = billed(period("2019-06-03", "2019-07-02", billed_kw=100), surcharges=[SBC], reactive_billed=True)
    assert bill["delivery.demand"] == 1062
    assert grounds(bill, "company.billed_kw") == "supplied 381/23/Determination of Demand"
    assert {key: bill.not_computed[key].needs for key in ("surcharge.sbc", "delivery.reactive")} == {
        "surcharge.sbc": "kwh in the case, [[period]] 1",
        "delivery.reactive": "rkva in the case, [[period]] 1 and kw in the case, [[period]] 1",
    }


def test_a_peak_that_is_not_printed_is_asked_of_its_own_period_and_not_of_the_history():
    bill = billed(period("2012-06", "2012-06", kwh=1000), allocations=[cases.NIAGARA], **SC4)
    assert bill.not_computed["delivery.demand"].needs == "kw in the case, [[period]] 1"
    assert notices(bill, "cannot show these quantities: peak kW, billed kW, kWh,")


def test_a_billed_demand_is_the_whole_meters_under_rule_34_and_the_supplemental_under_sc4():
    printed = period(**OCTOBER, kwh=1, kw=1000, billed_kw=1500)
    assert billed(printed, allocations=[cases.RECHARGE], service_start=None)["company.billed_kw"] == 1300
    assert billed(printed, allocations=HYDRO, **SC4)["supplemental.billed_kw"] == 1500


@pytest.mark.parametrize(
    ("billed_kw", "start", "said"),
    [
        (450, "2019-05-08", []),
        (
            480,
            "2019-05-08",
            [
                "Warning: the case, [[period]] 2: the billed demand is 480 kW, but the case's peaks and "
                "contract demand (Form C) give 450 kW. "
                "psc220 uses the printed figure. To use the other, remove billed_kw."
            ],
        ),
        (250, None, []),
        (
            480,
            None,
            [
                "Data: psc220 uses the billed demand as printed. To check it against the ratchet and the "
                "minimums, it needs the peaks of the year before."
            ],
        ),
    ],
)
def test_a_billed_demand_is_billed_and_is_checked_where_the_history_allows(billed_kw, start, said):
    first, second = cycle("2019-05", 2, {"2019-05": 900})
    bill = billed(first, evolve(second, billed_kw=billed_kw), service_start=start)
    assert (bill["company.billed_kw"], notices(bill, "billed demand")) == (billed_kw, said)


def test_printed_figures_are_checked_against_the_meter_which_governs():
    bill = billed(evolve(AUTUMN, kwh=158_640, kw="360.1", rkva=10), meter=AUTUMN_METER, reactive_billed=True)
    assert_figures(bill, {"meter.peak_kw": 360, "meter.peak_rkva": 10})
    assert notices(bill, "meter.csv") == [
        "Warning: the case, [[period]] 1: the bill prints 360.1 kW, but meter.csv gives 360. "
        "psc220 uses the meter's figure.",
        "Data: meter.csv agrees with the printed kWh.",
        "Data: psc220 uses the printed RkVA without a check, because meter.csv lacks the readings.",
    ]


def test_printed_figures_stand_in_where_the_meter_has_gaps_and_without_them_it_is_refused():
    gappy = meter("2019-10", "2019-11", 50, {("2019-11-12 14:00", 15): None})
    bill = billed(evolve(AUTUMN, kwh=158_640, kw=360), meter=gappy)
    assert (
        bill["meter.peak_kw"],
        len(notices(bill, "the printed kWh and kW without a check")),
    ) == (360, 1)
    assert "1 reading is missing from 18 Oct 2019 to 19 Nov 2019" in refusal(AUTUMN, meter=gappy)


@pytest.mark.parametrize(
    ("fields", "citation"),
    [
        ({"allocations": [cases.RECHARGE]}, "Rule 34.6.3.1"),
        ({"allocations": HYDRO, **SC4}, "Leaf 401"),
        ({"allocations": [cases.EDP], **LARGE}, "Rule 34.4.4.1.1"),
    ],
)
def test_a_leaf_that_requires_the_calendar_month_refuses_another_period(fields, citation):
    text = refusal(period("2025-09-15", "2025-10-14", kwh=1, kw=3000), **fields)
    assert text.startswith("the case, [[period]] 1: 15 Sep 2025 to 14 Oct 2025 is not a calendar month")
    assert citation in text
    assert billed(period("2025-09-15", "2025-09-30", kwh=1, kw=3000), **fields)["meter.peak_kw"] == 3000
    last = period("2025-10-01", "2025-10-14", kwh=1, kw=3000)
    assert billed(last, service_end="2025-10-14", **fields)["meter.peak_kw"] == 3000


def test_edp_under_sc3_may_run_between_readings():
    assert (
        billed(period("2010-09-15", "2010-10-14", kwh=1000, kw=1200), allocations=[cases.EDP])["edp.kwh"]
        == 250
    )


JUNE = {"from_": "2019-06-03", "until": "2019-07-02"}


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([JUNE, {"from_": "2019-07-02", "until": "2019-08-01"}], "set the earlier until to 2019-07-01."),
        (
            [JUNE, {"from_": "2019-06-10", "until": "2019-06-20"}],
            "[[period]] 2: it begins on 10 Jun 2019, which is also in [[period]] 1.",
        ),
        ([{"from_": "2019-07-02", "until": "2019-06-03"}], "until is before from. Correct one of them."),
        (
            [JUNE | {"kwh": 72_001, "kw": 100}],
            "kw = 100 is too low for kwh = 72001, which averages 100 kW over 720 hours.",
        ),
        ([JUNE | {"kwh": 90_000, "billed_kw": 100}], "[[period]] 1: billed_kw = 100 is too low"),
        ([JUNE | {"kw": 100, "billed_kw": 99}], "[[period]] 1: billed_kw is below kw."),
        ([JUNE | {"kwh": -1}], "kwh: -1"),
        (
            [JUNE, {"from_": "2019-05-03", "until": "2019-06-02"}],
            "[[period]] 2: it lies outside service_start",
        ),
        ([{"from_": "2009-04-20", "until": "2009-05-19"}], "This one is for April 2009."),
    ],
)
def test_an_impossible_period_is_refused_with_its_place_and_remedy(periods, words):
    with pytest.raises(InputError) as caught:
        billed(*(BillingPeriod(**one) for one in periods))
    assert words in str(caught.value)


def test_a_month_in_which_no_period_ends_is_refused_with_those_that_have_one():
    with pytest.raises(InputError, match=r"no \[\[period\]\] ends in June 2019.*pick from July 2019\."):
        psc220.bill(case(BillingPeriod(**JUNE, kw=100)), "2019-06")


def test_months_that_all_lie_inside_one_period_are_refused():
    long = case(period("2019-01-20", "2019-04-05"), meter=meter("2019-01", "2019-04", 1))
    with pytest.raises(InputError, match=r"^the case: no \[\[period\]\] ends in the months asked for\."):
        psc220.bill(long, first="2019-02", last="2019-03")


def statement_rates(first, last, **fields):
    bill = billed(
        period(first, last, kwh=1000, kw=100), voltage="primary", **{"all_surcharges_listed": False} | fields
    )
    return {
        key.split(".")[1]: one.number
        for key, one in bill.figures.items()
        if ".rate_usd" in key and ".part_" not in key
    }


@pytest.mark.parametrize(
    ("first", "last", "rates"),
    [
        ("2011-11", "2011-11", {"rdm": "-1.15"}),
        ("2025-02", "2025-02", {"sbc": "0.007235"}),
        ("2025-07", "2025-07", {}),
        # TRA Statement No. 54 gave way on 30 September to October's first cycle, but prices all of September.
        ("2013-09", "2013-09", {"tra": "-0.00157"}),
        ("2013-10", "2013-10", {}),
        ("2011-09-05", "2011-10-04", {"rdm": "-1.15"}),
        ("2011-12-05", "2012-01-04", {}),
        # RDM Statement No. 2 ends with the readings of 28 December, and a bill is read on its last day.
        ("2011-11-29", "2011-12-28", {"rdm": "-1.15"}),
        ("2011-11-30", "2011-12-29", {}),
        ("2013-08-12", "2013-09-11", {"tra": "-0.00157"}),
        ("2024-12-15", "2025-01-14", {"sbc": (17 * Fraction("0.007379") + 14 * Fraction("0.007235")) / 31}),
        ("2025-06-15", "2025-07-14", {}),
    ],
)
def test_a_filed_statement_applies_only_to_the_bills_that_it_covers(first, last, rates):
    assert statement_rates(first, last) == {name: Fraction(rate) for name, rate in rates.items()}


def test_a_statement_gives_way_to_the_cases_own_rate_and_to_a_list_that_is_said_to_be_whole():
    assert statement_rates("2025-02", "2025-02", surcharges=[SBC]) == {"sbc": Fraction("0.005")}
    assert statement_rates("2025-02", "2025-02", all_surcharges_listed=True) == {}
    assert notices(billed(period("2025-02", "2025-02", kwh=1, kw=1)), "a rate for the System Benefits")
    later = [evolve(SBC, from_="2025-02-15")]
    assert statement_rates("2025-02", "2025-02", surcharges=later) == {"sbc": Fraction("0.012235") / 2}


@pytest.mark.parametrize("name", ["SBC 27", "sbc statement no. 27", "SBC-27"])
def test_cite_knows_a_statement(name):
    [citation] = psc220.cite(name)
    assert "SBC Statement No. 27 (effective January 1, 2025" in citation
    assert len(psc220.cite("statements")) == 10


@pytest.mark.parametrize(
    ("kw", "billed_kw", "is_doubted"), [(240, 61_000, True), (240, 12_000, False), ("0.5", 40, False)]
)
def test_a_billed_demand_that_looks_like_the_kwh_gets_a_warning(kw, billed_kw, is_doubted):
    bill = billed(period(**OCTOBER, kw=kw, billed_kw=billed_kw))
    assert len(notices(bill, "Check that it is not the bill's kWh")) == is_doubted
