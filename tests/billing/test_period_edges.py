"""Where printed figures, the history, the meter and the filed statements meet."""

from fractions import Fraction

import pytest
from attrs import evolve

import psc220
from psc220 import Allocation, History, Metering, Rate, Surcharge
from psc220.case.meter import Meter, Remark
from tests import cases
from tests.billing.test_periods import (
    AUTUMN,
    AUTUMN_METER,
    HYDRO,
    LARGE,
    OCTOBER,
    SBC,
    SC4,
    billed,
    case,
    cycle,
    meter,
    period,
    refusal,
    statement_rates,
)
from tests.cases import grounds, notices


def test_a_gap_between_listed_bills_is_named_on_the_bill_after_it():
    periods = cycle("2019-05", 5, {})
    result = psc220.bill(case(*periods[:2], *periods[3:], voltage="transmission"))
    said = [notices(bill, "The case has no bill") for bill in result.bills]
    assert said == [[], [], ["Data: The case has no bill for 8 Jul 2019 to 7 Aug 2019."], []]


def test_a_month_between_listed_bills_is_skipped_and_one_inside_a_bill_is_not():
    periods = period("2019-01-20", "2019-03-05", kw=100), period("2019-05-10", "2019-06-09", kw=100)
    result = psc220.bill(case(*periods, voltage="transmission"), first="2019-02", last="2019-06")
    assert [*map(str, result.skipped)] == ["2019-04"]
    assert result.is_short
    assert not psc220.bill(result.case, first="2019-02", last="2019-03").skipped


@pytest.mark.parametrize("old", [History(peak_kw=2000), History(supplemental_kw=2000)])
def test_a_listed_bills_own_peak_is_taken_over_the_history(old):
    bill = billed(*cycle("2019-05", 2, {"2019-05": 900}), history={"2019-06": old})
    assert bill["company.billed_kw"] == 450


def test_the_history_gives_the_peak_that_a_listed_bill_does_not_print():
    first, second = cycle("2019-05", 2, {})
    assert (
        billed(evolve(first, kw=None), second, history={"2019-06": History(supplemental_kw=800)})[
            "company.billed_kw"
        ]
        == 400
    )


def test_a_listed_bill_that_lacks_its_peak_is_no_further_cause_of_a_refusal():
    first, second = cycle("2019-05", 2, {})
    text = refusal(evolve(first, kw=None), second, history={"2019-06": History()})
    assert text.endswith("under [account]. Or give billed_kw in the case, [[period]] 2.")


@pytest.mark.parametrize(
    ("spans", "printed", "expected"),
    [({}, 10, 120), ({("2019-11-12 14:00", 15): None}, 10, 10), ({}, None, 120)],
)
def test_a_whole_reactive_channel_governs_and_a_printed_rkva_fills_its_gaps(spans, printed, expected):
    data = Meter(AUTUMN_METER.kwh, meter("2019-10", "2019-11", 30, spans).kwh)
    assert (
        billed(evolve(AUTUMN, rkva=printed), meter=data, reactive_billed=True)["meter.peak_rkva"] == expected
    )


def test_reactive_demand_with_no_printed_figure_asks_for_one_or_for_the_missing_reading():
    lacking = billed(AUTUMN, meter=AUTUMN_METER, reactive_billed=True).not_computed["delivery.reactive"]
    assert lacking.needs == "rkva in the case, [[period]] 1"
    data = Meter(AUTUMN_METER.kwh, meter("2019-10", "2019-11", 30, {("2019-11-12 14:00", 15): None}).kwh)
    assert "1 reading is missing" in refusal(AUTUMN, meter=data, reactive_billed=True)


@pytest.mark.parametrize(
    ("printed", "metered", "agrees"),
    [
        ("360", 360, True),
        ("360.4", 360, False),
        ("361", 360, False),
        ("359.9", 360, False),
        ("360.1", "360.199", True),
        ("360.00000001", "360.000000019", True),
        # No place after the ninth is compared.
        ("360.000000001", 360, False),
        ("360.0000000009", 360, True),
    ],
)
def test_a_printed_figure_agrees_only_to_within_one_in_its_last_place(printed, metered, agrees):
    level = cases.meter("2019-10", "2019-11", kw=1, peak=1, scale=Fraction(metered))
    bill = billed(evolve(AUTUMN, kw=printed), meter=level)
    assert [notice.name for notice in bill.notices if "meter.csv" in notice.text] == [
        "printed-agrees" if agrees else "printed-differs"
    ]


def test_a_printed_figure_that_differs_is_shown_to_three_places():
    assert notices(billed(evolve(AUTUMN, kw="1234.56789"), meter=AUTUMN_METER), "prints 1,234.568 kW, but")


def test_only_printed_figures_that_rule_25_4_adjusts_are_said_to_be_taken_as_metered():
    printed, adjusted = evolve(AUTUMN, kwh=158_640, kw=360), Metering(adjustment="lower-voltage")
    bills = billed(printed), billed(printed, meter=AUTUMN_METER, metering=adjusted)
    assert [notices(bill, "the meter's own readings") for bill in bills] == [[], []]


def test_an_estimate_in_a_meter_that_printed_figures_replace_does_not_mark_the_bill():
    gappy = meter("2019-10", "2019-11", 50, {("2019-11-12 14:00", 15): None}).kwh
    data = Meter(evolve(gappy, estimates=(Remark("Estimated."),)))
    assert not billed(evolve(AUTUMN, kwh=158_640, kw=360), meter=data).estimated


def test_a_meter_with_gaps_leaves_out_what_printed_figures_cannot_give():
    gappy = cases.meter("2025-10", spans={("2025-10-10 12:00", 15): None})
    bill = billed(period(**OCTOBER, kwh=1, kw=4000), meter=gappy, allocations=[cases.RECHARGE], **LARGE)
    assert notices(bill, "Without interval data, psc220 cannot show these quantities: on-peak kW.")


@pytest.mark.parametrize("floors", ["whole-meter", "company-part"])
def test_a_printed_billed_demand_is_checked_with_nypas_part_in_it(floors):
    printed = period(**OCTOBER, kwh=1, kw=1000, billed_kw=1000)
    fields = {"allocations": [cases.RECHARGE], "readings": {"rule-34-floors": floors}}
    bill = billed(printed, **fields)
    assert (notices(bill, "billed demand"), bill.figure("meter.billed_kw").source) == (
        [],
        "the case, [[period]] 1",
    )
    assert notices(billed(evolve(printed, billed_kw=1100), **fields), "(Form C) give 1,000 kW.")


def test_nypa_demands_that_overlap_do_not_raise_the_billed_demand_that_is_checked():
    bill = billed(period(**OCTOBER, kwh=1, kw=100, billed_kw=100), allocations=[cases.EDP, cases.RECHARGE])
    assert (bill["edp.kw"] + bill["recharge_ny.kw"], notices(bill, "billed demand")) == (200, [])


def test_a_printed_billed_demand_is_checked_against_the_meters_peak():
    bill = billed(evolve(AUTUMN, billed_kw=400), meter=AUTUMN_METER)
    assert notices(bill, "is 400 kW, but the case's peaks and contract demand (Form C) give 360 kW.")


@pytest.mark.parametrize(
    ("last", "months"), [("06-26", "24/30"), ("06-27", 1), ("07-07", 1), ("07-08", "36/30")]
)
def test_the_no_load_loss_is_prorated_only_where_the_bill_is(last, months):
    metering = Metering(adjustment="transformer", demand_factor=1, energy_factor=1, no_load_kw=1)
    assert billed(period("2019-06-03", f"2019-{last}", kwh=0, kw=1), metering=metering)[
        "meter.kwh"
    ] == 730 * Fraction(months)


@pytest.mark.parametrize(
    ("dates", "months"),
    [
        ({"service_start": "2025-10-05"}, 1),
        ({"service_start": "2025-10-17"}, "15/30"),
        ({"service_start": "2025-10-17", "service_end": "2025-10-26"}, 1),
        ({"service_start": "2025-10-27", "service_end": "2025-11-15"}, "5/20"),
    ],
)
def test_a_part_month_bears_the_no_load_loss_as_it_bears_the_monthly_charges(dates, months):
    metering = Metering(adjustment="transformer", demand_factor=1, energy_factor=1, no_load_kw=1)
    bill = cases.billed("2025-10", kw=0, peak=0, metering=metering, **dates, **cases.SC3A)
    assert bill["meter.kwh"] == 730 * Fraction(months)


def test_a_part_month_on_sc4_bears_its_hours_share_of_the_no_load_loss():
    metering = Metering(adjustment="transformer", demand_factor=1, energy_factor=1, no_load_kw=1)
    printed = period("2025-10-05", "2025-10-31", kwh=0, kw=1)
    assert billed(printed, metering=metering, allocations=HYDRO, **SC4)["meter.kwh"] == Fraction(730 * 27, 31)


def test_the_transition_charge_on_demand_is_prorated_and_its_end_is_the_leafs():
    assert billed(period("2011-06-03", "2011-06-17", kw=200))["delivery.transition_demand"] == 1364 / 2
    ended = billed(period("2011-12-10", "2012-01-09", kw=200))
    nothing = ended.figure("rate.part_0_2.transition_usd_per_kw")
    assert (nothing.value, nothing.basis, nothing.cites) == (0, "filed", ())
    assert nothing.source == "Leaf 379 revision 10, which has no such charge"
    assert grounds(ended, "delivery.transition_demand_usd") == "borrowed 379/5/Competitive Transition Charges"


def test_rule_27_stands_on_the_billed_month_whatever_the_edition():
    bill = billed(period("2019-03-20", "2019-04-18", kw=200), edition="2010")
    assert bill.figure("rate.customer_usd").basis == "filed"


def test_a_rate_that_is_held_for_only_the_end_of_a_period_is_not_taken_for_all_of_it():
    bill = billed(period("2025-08-15", "2025-09-14", kwh=1, kw=1000), allocations=[cases.EDP])
    assert bill.not_computed["delivery.sbc_exemption"].needs == "sbc_exemption_usd_per_kw under [[rate]]"


def test_a_given_average_price_replaces_the_hourly_ones():
    bill = billed(AUTUMN, meter=AUTUMN_METER, company_supply=True, rates=[Rate(supply_usd_per_kwh="0.05")])
    assert (bill["supply.energy"], len(notices(bill, "the supply price that the case gives"))) == (7932, 1)


def test_a_statement_goes_by_calendar_month_for_a_bill_of_one():
    # RDM Statement No. 2 ends with the readings of 28 December, and with the calendar month of December.
    assert statement_rates("2011-12", "2011-12") == {"rdm": Fraction("-1.15")}
    assert "surcharge.rdm" in cases.billed("2011-12", **cases.SC3).lines


def test_two_statements_of_one_month_each_give_their_own_rate():
    rates = {"sbc": Fraction("0.003536"), "tra": Fraction("0.00033")}
    assert statement_rates("2009-05-01", "2009-05-27") == rates
    may = period("2009-05-01", "2009-05-27", kwh=1, kw=1)
    bill = billed(may, voltage="primary", surcharges=[Surcharge(name="tra", usd_per_kwh="0.001")])
    assert notices(bill, "Revenue Adjustment a rate of 0.001, but TRA Statement No. 2 has 0.00033.")
    assert notices(billed(may), "for the System Benefits Charge and Transmission Revenue Adjustment,")


def test_each_surcharge_takes_only_its_own_statement_and_in_its_own_unit():
    bill = billed(
        period("2012-02", "2012-02", kwh=1000, kw=100), all_surcharges_listed=False, voltage="primary"
    )
    assert [key for key in bill.lines if key.startswith("surcharge")] == ["surcharge.rdm"]
    later = [evolve(SBC, from_="2025-02-15")]
    assert "covers only part of February 2025" in refusal(
        period("2025-02", "2025-02", kwh=1, kw=1), surcharges=later
    )


@pytest.mark.parametrize(("account", "is_priced"), [(cases.SC3A, True), ({}, False)])
def test_a_statement_with_rates_of_sc4s_own_does_not_give_it_its_parents(account, is_priced):
    # TRA Statement No. 2 was cancelled after 28 May.
    bill = cases.billed("2009-05", service_end="2009-05-28", **account)
    assert ("surcharge.tra" in bill.lines) == is_priced


def test_a_rate_that_is_not_the_statements_is_noticed_to_six_places():
    def said(rate):
        entries = [Surcharge(name="sbc", usd_per_kwh=rate)]
        return notices(
            billed(period("2024-12-15", "2025-01-14", kwh=1, kw=1), surcharges=entries), "Statement"
        )

    assert said("0.007314") == []
    assert said("0.007") == [
        "Account: You gave the System Benefits Charge a rate of 0.007, "
        "but SBC Statement No. 26 with SBC "
        "Statement No. 27 has 0.007314. psc220 uses your rate."
    ]


def test_a_statement_on_nypa_load_says_that_the_exemptions_are_todays():
    edp = Allocation(program="edp", kw=50, delivery_usd_per_kw=1)
    fields = {"all_surcharges_listed": False, "voltage": "primary"}
    days = period("2013-08-12", "2013-09-11", kwh=1000, kw=100)
    assert notices(billed(days, allocations=[edp], **fields), "NYPA's power the Transmission Revenue")
    assert not notices(billed(days, **fields), "charges NYPA's power")


def test_only_the_interpretations_that_a_bill_came_to_are_listed_as_consulted():
    consulted = psc220.bill(case(period("2019-06-03", "2019-07-02", kw=100))).consulted
    assert ("rule-34-floors" in consulted, "niagara-offset" in consulted) == (True, False)


@pytest.mark.parametrize(("edition", "counts"), [("2010", False), ("2012", False), ("2013", True)])
@pytest.mark.parametrize("program", ["expansion", "replacement-2"])
def test_niagara_power_counts_toward_the_parent_class_only_from_july_2013(edition, counts, program):
    month = psc220.Month.of(cases.MONTHS[edition])
    hydro = Allocation(program=program, kw=3150, vintage="new")
    data = cases.meter(month - 5, month, kw=3500, peak=3500)
    bill = cases.billed(
        month,
        hydro,
        meter=data,
        history={},
        parent_class="SC-3",
        service_start=str(month - 5),
        edition=edition,
    )
    assert bool(notices(bill, "makes SC-3A the parent")) == counts


def test_a_short_stays_highest_demands_have_their_keys():
    stay = {"service_start": "2025-09-25", "service_end": "2025-10-12", **cases.SC3A}
    bill = cases.billed("2025-09", meter=cases.meter("2025-09", "2025-10", rkva=1500), **stay)
    assert (bill["meter.stay_peak_kw"], bill["meter.stay_peak_rkva"], None in bill.figures) == (
        4000,
        1500,
        False,
    )


def test_a_charge_across_a_change_of_leaf_cites_both_revisions():
    # Leaf 379 rev 29 took effect on 1 September 2025.
    bill = billed(period("2025-08-15", "2025-09-14", kw=100), voltage="transmission")
    [before, after] = bill.figure("delivery.demand").cites
    assert (before.revision < 29, after.id) == (True, "379/29/Demand Charges")


@pytest.mark.parametrize(("is_metered", "key"), [(True, "supply.interval_kwh"), (False, "supply.sold_kwh")])
def test_the_energy_sold_with_recharge_nys_market_half_has_a_key_of_its_own(is_metered, key):
    month, hydro = "2019-06", evolve(cases.RECHARGE, hydro_only=True)
    rates = [] if is_metered else [Rate(supply_usd_per_kwh="0.05")]
    bill = cases.billed(month, hydro, peak=2000, market=cases.market(month), rates=rates, **cases.SC3A)
    assert bill.figure("supply.energy").inputs["energy"].key == key
