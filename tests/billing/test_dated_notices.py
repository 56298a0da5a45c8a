"""Notices and charges that turn on a date or a count, each tried on both sides of it, with their words."""

from fractions import Fraction

import pytest

import psc220
from psc220 import Account, BillingPeriod, CapacityTag, Case, History, InputError, Month, Rate, Surcharge
from tests.cases import HLF, SC3, SC3A, billed, market, meter, notices

NOW = "2025-10"


def texts(bill, name):
    return [notice.text for notice in bill.notices if notice.name == name]


def between(first_day, last_day, *allocations, figures=(), **fields):
    """An SC-3A bill from printed figures."""
    period = BillingPeriod(from_=first_day, until=last_day, **{"kw": 1000, "kwh": 300_000} | dict(figures))
    return billed(last_day[:7], *allocations, **SC3A | {"meter": None, "periods": [period]} | fields)


@pytest.mark.parametrize(
    ("later", "words"),
    [
        (Rate(delivery_tax_rate="0.03", from_="2025-11-01"), "The delivery tax changes on 1 Nov 2025."),
        (Rate(delivery_tax_rate="0.03", from_="2025-11-15"), "The delivery tax changes on 15 Nov 2025."),
        (Rate(delivery_tax_rate="0.03", from_="2025-11-16"), None),
        (Rate(delivery_tax_rate="0.03", from_="2025-10-31"), None),
        (Rate(delivery_tax_rate="0.02", from_="2025-11-01"), None),
        (Rate(customer_usd=1, from_="2025-11-01"), None),
    ],
)
def test_a_tax_that_changes_within_fifteen_days_of_a_bill_gets_a_notice(later, words):
    bill = between("2025-10-01", "2025-10-31", rates=[Rate(delivery_tax_rate="0.02"), later])
    assert [text.startswith(words) for text in texts(bill, "tax-changes-soon")] == [True] * bool(words)


def test_a_tax_rate_that_the_bill_has_already_passed_over_is_no_coming_change():
    rates = [Rate(delivery_tax_rate="0.03", from_="2025-10-31"), Rate(delivery_tax_rate="0.02")]
    assert not between("2025-10-01", "2025-10-31", rates=rates).has_notice("tax-changes-soon")


@pytest.mark.parametrize(
    ("first_day", "last_day", "dates", "notice"),
    [
        ("2016-01-31", "2016-02-29", {}, None),
        ("2016-02-01", "2016-03-01", {}, "surcharge-not-in-force"),
        ("2016-03-01", "2016-03-31", {}, "surcharge-not-in-force"),
        ("2016-02-01", "2016-03-01", {"from_": "2016-01", "until": "2016-03"}, "surcharge-out-of-date"),
        ("2016-02-01", "2016-03-01", {"from_": "2016-01", "until": "2016-02"}, None),
        ("2016-03-01", "2016-03-31", {"usd_per_kwh": 0}, None),
    ],
)
def test_a_surcharge_given_for_days_after_its_end_gets_a_notice(first_day, last_day, dates, notice):
    bill = between(
        first_day, last_day, surcharges=[Surcharge(**{"name": "rps", "usd_per_kwh": "0.01"} | dates)]
    )
    said = [found for found in bill.notices if found.name.startswith("surcharge-")]
    assert [found.name for found in said] == [notice] * bool(notice)
    assert all("Renewable Portfolio Surcharge (Rule 49) ended on 29 Feb 2016" in found.text for found in said)


def new_account(peaks, month=NOW):
    """An SC-3 account whose service began with the first of these monthly peaks."""
    *earlier, own = peaks
    months = (Month.of(month) - len(earlier)).through(Month.of(month))
    account = Account(service_class="SC-3", voltage="transmission", service_start=months[0].first_day)
    history = {month: History(peak_kw=kw) for month, kw in zip(months, earlier, strict=False)}
    period = BillingPeriod(from_=month, until=month, kw=own, kwh=100, rkva=400)
    return psc220.bill(Case(account=account, periods=[period], history=history), month).bills[0]


@pytest.mark.parametrize(
    ("peaks", "month", "is_charged"),
    [
        ([500], NOW, False),
        ([500] * 14, NOW, False),
        ([400, 501, 400], NOW, False),
        ([400, 501, 501], NOW, False),
        ([501, 501, 400], NOW, True),
        ([400, 501, *[400] * 10, 501, 400], NOW, True),
        ([400, 501, *[400] * 11, 501, 400], NOW, False),
        ([501, 501, *[499] * 11], NOW, True),
        ([501, 501, *[499] * 12], NOW, False),
        ([501, 501, 500, *[499] * 11], NOW, True),
        ([400, 501, 501], "2010-04", False),
        ([400, 501, 501, 501], "2010-04", True),
        ([400, 501, 400, 501, 501], "2010-04", False),
    ],
)
def test_leaf_382_starts_the_reactive_charge_above_500_kw_and_ends_it_below(peaks, month, is_charged):
    bill = new_account(peaks, month)
    assert ("delivery.reactive" in bill.lines, bill.has_notice("reactive-ended")) == (
        is_charged,
        not is_charged,
    )


def test_an_entry_for_hourly_pricing_gets_a_notice_on_a_bill_that_is_not_so_priced():
    hourly = [Surcharge(name="esrm", usd_per_kwh="0.001", hourly_pricing=True)]
    earlier = [Surcharge(name="mfc", usd_per_kwh="0.001", hourly_pricing=True, until="2025-09")]
    bill = billed(NOW, surcharges=earlier + hourly, rates=[Rate(customer_usd=9, hourly_pricing=True)], **SC3)
    [text] = texts(bill, "entry-for-other-pricing")
    assert text.startswith("This bill is not priced by the hour")
    assert "rate for esrm, which has hourly_pricing = true." in text


def test_a_rate_for_other_pricing_needs_no_notice_if_another_entry_gives_it():
    rates = [Rate(supply_usd_per_kwh="0.05", hourly_pricing=False)]
    assert texts(billed(NOW, rates=rates, **SC3A), "entry-for-other-pricing")[0].startswith(
        "This bill is priced"
    )
    rates.append(Rate(supply_usd_per_kwh="0.06"))
    assert not billed(NOW, rates=rates, **SC3A).has_notice("entry-for-other-pricing")


@pytest.mark.parametrize(
    ("month", "allocations", "fields"),
    [("2013-07", [HLF], {}), ("2012-06", [], {}), ("2012-06", [HLF], {"kw": 0, "peak": 0})],
)
def test_denying_supplemental_service_needs_no_notice_where_it_changes_nothing(month, allocations, fields):
    bill = billed(month, *allocations, supplemental_service=False, **fields)
    assert not bill.has_notice("supplemental-service-used")


def test_a_changed_exemption_is_named_with_its_surcharge():
    bill = billed(NOW, HLF, surcharges=[Surcharge(name="sbc", usd_per_kwh="0.01", exempt=["company", "edp"])])
    assert notices(bill, 'The tariff exempts "hlf" from the System Benefits Charge, but')
    assert notices(bill, 'The case exempts "company" from the System Benefits Charge, which')


def test_a_rate_that_changes_is_named():
    bill = between("2025-08-17", "2025-09-15")
    assert {text.partition(" rate changed")[0] for text in texts(bill, "rate-changes")} == {
        "The Customer charge",
        "The Demand charge",
    }


def test_a_replaced_leaf_is_named_with_its_date_its_note_and_the_figures_that_it_affects():
    niagara = psc220.Allocation(program="expansion", kw=500, vintage="new")
    [notice] = [found for found in billed("2026-04", niagara).notices if found.name == "leaf-replaced"]
    assert notice.text.startswith("Leaf 408.4 revision 20 replaced Leaf 408.4 revision 19 on 1 Apr 2026,")
    assert "P.S.C. No. 220. It sets the rate for delivering NYPA's power." in notice.text
    assert notice.about == {"delivery.niagara_usd"}


def test_outdated_rates_are_asked_for_with_the_bills_dates():
    bill = between("2028-05-01", "2028-05-31")
    asked = {(need.heading, need.key, need.period) for need in bill.needs}
    assert {("[[rate]]", key, bill.period) for key in ("customer_usd", "demand_usd_per_kw")} <= asked
    assert "give customer_usd and demand_usd_per_kw under" in texts(bill, "rate-outdated")[0]


def test_the_capacity_prices_of_a_bills_first_month_are_asked_for_by_their_row():
    table = market("2025-09", NOW, rows={"2025-09": {"capacity_actual_usd_per_kw_month": None}})
    bill = between("2025-09-16", "2025-10-15", market=table, capacity_tags=[CapacityTag(year=2025, kw=100)])
    assert bill["supply.capacity"] == 350
    assert (
        "the capacity prices of September 2025" in bill.not_computed["supply.capacity_reconciliation"].needs
    )
    assert [(need.heading, need.key) for need in bill.needs if "row" in need.heading] == [
        ("# In the monthly table, row 2025-09:", "capacity_actual_usd_per_kw_month")
    ]


def test_a_bill_that_prints_its_capacity_price_still_needs_the_actual_price_to_reconcile_it():
    fields = {"capacity_tags": [CapacityTag(year=2025, kw=100)], "rates": [Rate(capacity_usd_per_kw=5)]}
    lacking = between("2025-10-01", "2025-10-31", **fields).not_computed["supply.capacity_reconciliation"]
    assert lacking.needs == "capacity_actual_usd_per_kw_month in the monthly table"


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"kw": 10, "billed_kw": 500}, None),
        (
            {"kw": 10, "billed_kw": "500.1234"},
            "[[period]] 1: the billed demand of 500.123 kW is far above the peak of 10 kW",
        ),
        ({"kw": "0.5", "billed_kw": 40}, None),
    ],
)
def test_a_billed_demand_over_fifty_times_the_peak_is_doubted(figures, words):
    bill = between("2025-10-01", "2025-10-31", figures={"kwh": 100} | figures)
    assert [words in text for text in texts(bill, "billed-kw-far-above")] == [True] * bool(words)


@pytest.mark.parametrize(("first_day", "days"), [("2025-08-23", None), ("2025-08-22", 71)])
def test_a_bill_of_over_seventy_days_is_doubted(first_day, days):
    said = texts(between(first_day, "2025-10-31"), "long-period")
    assert [f"[[period]] 1: this bill covers {days} days" in text for text in said] == [True] * bool(days)


@pytest.mark.parametrize(
    ("account", "billed_kw", "notice"),
    [
        (SC3, 30, None),
        (SC3, 40, None),
        (SC3, 41, "billed-kw-differs"),
        (SC3 | {"contract_kw": 50}, 30, "billed-kw-differs"),
        (SC3A | {"contract_kw": 40}, 30, "billed-kw-differs"),
        (SC3 | {"voltage": "primary"}, 30, None),
        (SC3 | {"voltage": "primary"}, 45, "billed-kw-unchecked"),
        ({"service_class": "SC-4", "parent_class": "SC-3A", "voltage": "primary"}, 30, "billed-kw-unchecked"),
    ],
)
def test_a_printed_billed_demand_is_checked_against_a_peak_of_30_kw(account, billed_kw, notice):
    figures = {"kw": 30, "kwh": 100, "billed_kw": billed_kw}
    bill = between("2025-10-01", "2025-10-31", figures=figures, history={}, **account)
    assert [found.name for found in bill.notices if found.name.startswith("billed-kw")] == [notice] * bool(
        notice
    )


def test_each_printed_figure_is_said_to_agree_or_differ_or_be_unchecked():
    figures = {"kw": 4000, "kwh": 1_489_002, "rkva": 5}
    bill = between("2025-10-01", "2025-10-31", figures=figures, meter=meter(NOW))
    assert notices(bill, "meter.csv agrees with the printed kW.")
    assert notices(bill, "[[period]] 1: the bill prints 1,489,002 kWh, but meter.csv gives 1,489,000.")
    assert notices(bill, "uses the printed RkVA without a check, because meter.csv lacks")


def test_a_file_of_bills_puts_what_was_not_read_or_used_on_each_bill(tmp_path):
    rows = "First day,Last day,kWh,Billed kW,Weather,Total\n2025-10-01,2025-10-31,60000,200,12,1.00\n"
    (tmp_path / "bills.csv").write_text(rows, "utf-8")
    tables = '[account]\nservice_class = "SC-3"\nvoltage = "secondary"\n[periods]\nfile = "bills.csv"\n'
    (tmp_path / "case.toml").write_text(tables, "utf-8")
    [bill] = psc220.bill(psc220.read_case(tmp_path / "case.toml")).bills
    stack = bill.case.stack
    assert [notice.text for notice in bill.notices if notice.name in ("unread", "not-used")] == [
        f"Not {'read' if part.is_unread else 'used'}: {part}" for part in (*stack.unknown, *stack.unused)
    ]
    assert notices(bill, "Weather")


def test_a_rate_for_part_of_a_bill_is_refused_with_the_bills_dates():
    with pytest.raises(InputError, match="covers only part of 16 Sep 2025 to 15 Oct 2025"):
        between("2025-09-16", "2025-10-15", rates=[Rate(sales_tax_rate=Fraction(2, 25), until="2025-09")])


@pytest.mark.parametrize(("earlier", "is_charged"), [(500, False), (501, True)])
def test_with_an_unknown_history_a_small_sc4_account_pays_reactive_demand_if_any_peak_is_over_500_kw(
    earlier, is_charged
):
    fields = {
        "parent_class": "SC-3",
        "meter": meter(NOW, kw=400, peak=400, rkva=400),
        "history": {"2025-09": History(peak_kw=earlier)},
    }
    assert (
        "delivery.reactive" in billed(NOW, readings={"sc4-reactive": "parent-test"}, **fields).lines
    ) == is_charged


def test_a_surcharge_that_is_dated_into_the_first_days_after_its_end_is_said_to_be_billed():
    entry = Surcharge(name="rps", usd_per_kwh="0.01", from_="2016-01", until="2016-03-10")
    assert between("2016-03-01", "2016-03-31", surcharges=[entry]).has_notice("surcharge-out-of-date")


def test_a_case_that_has_a_market_is_asked_only_for_the_capacity_columns_that_it_lacks():
    table = market(NOW, columns={"capacity_actual_usd_per_kw_month": None})
    bill = billed(NOW, market=table, capacity_tags=[CapacityTag(year=2025, kw=100)], **SC3A)
    asked = [need.key for need in bill.needs]
    assert ("capacity_actual_usd_per_kw_month" in asked, "monthly" in asked) == (True, False)


@pytest.mark.parametrize(("is_stated", "has_notice"), [(None, True), (True, False)])
def test_a_small_sc4_account_hears_of_the_open_question_unless_it_says_it_pays(is_stated, has_notice):
    bill = billed(NOW, parent_class="SC-3", kw=500, peak=500, reactive_billed=is_stated)
    assert bill.has_notice("sc4-small-reactive") == has_notice


def test_a_reported_rate_is_not_asked_for():
    asked = {need.key for need in between("2026-05-01", "2026-05-31").needs}
    assert asked.isdisjoint({"customer_usd", "demand_usd_per_kw"})


def test_an_undated_rate_ends_with_its_charge():
    """The transition charges ended with 2011, which has 17 of the bill's 30 days."""
    bill = between("2011-12-15", "2012-01-13", rates=[Rate(transition_usd_per_kwh="0.003")])
    assert bill["delivery.transition_energy"] == 300_000 * Fraction("0.003") * 17 / 30


@pytest.mark.parametrize(("historic_kw", "kw"), [(None, 40), (0, 40), (10, 30)])
def test_a_printed_demand_is_raised_to_sc3s_first_40_kw_unless_there_is_a_historic_demand(historic_kw, kw):
    account = {"service_class": "SC-4", "parent_class": "SC-3", "historic_kw": historic_kw}
    bill = between("2025-10-01", "2025-10-31", figures={"kw": 30, "kwh": 100, "billed_kw": 30}, **account)
    assert bill["supplemental.billed_kw"] == kw


def test_missing_bills_are_named_by_their_days_unless_all_are_calendar_months():
    spans = [
        ("2025-08-01", "2025-08-15", 100),
        ("2025-08-16", "2025-08-31", None),
        ("2025-09", "2025-09", None),
        (NOW, NOW, 100),
    ]
    periods = [BillingPeriod(from_=first, until=last, kw=kw, kwh=9) for first, last, kw in spans]
    with pytest.raises(InputError, match="needs the demands of 16 Aug 2025 to 30 Sep 2025"):
        billed(
            NOW, **SC3, voltage="primary", service_start="2025-08-01", history={}, meter=None, periods=periods
        )
