"""Bills after the tariff held: rates that are known, reported, replaced or outdated, and the user's own."""

import json
import tomllib
from datetime import date
from fractions import Fraction

import pytest
from attrs import evolve
from openpyxl import load_workbook

import psc220
from psc220 import Account, Allocation, BillingPeriod, Case, Month, Rate
from psc220.billing.needs import pasted
from psc220.case.case import at_filed_rates_of
from psc220.spec.leaves import rate_history
from tests.cases import grounds, notices
from tests.commands import psc220_command

LINES = ("delivery.customer", "delivery.demand", "delivery.reactive")
CALM = "Tariff: psc220 has the whole tariff as of October 2025, and knows of only some of the changes since."
NEW_ALLOCATION = {"program": "expansion", "kw": 500, "vintage": "new"}


def billed(month, service_class="SC-3A", *, first_day=None, last_day=None, parent=None, terms=(), **tables):
    """2,000 kW at subtransmission, with 300 RkVA above the allowance of a third of that."""
    first_day, last_day = first_day or Month.of(month).first_day, last_day or Month.of(month).last_day
    account = Account(
        service_class=service_class, parent_class=parent, voltage="subtransmission", service_start=first_day
    )
    account = evolve(account, **dict(terms))
    period = BillingPeriod(from_=first_day, until=last_day, kwh=900_000, kw=2000, rkva=Fraction(2900, 3))
    [bill] = psc220.bill(Case(account=account, periods=[period], **tables)).bills
    return bill


def charged(bill):
    return [(bill[key], bill.lines[key].basis) for key in LINES]


def warnings(bill):
    return {notice.name: notice.text for notice in bill.notices if notice.topic == "Warning"}


def to_paste(bill):
    return [entry for entry in tomllib.loads("\n".join(pasted(bill.needs)[1:]))["rate"] if "source" in entry]


@pytest.mark.parametrize("month", ["2025-11", "2026-03"])
@pytest.mark.parametrize(
    ("service_class", "usd"), [("SC-3A", (4350, 9940, 306)), ("SC-3", (1430, 8140, 255))]
)
def test_the_rates_held_are_filed_until_march_2026_with_one_calm_notice(month, service_class, usd):
    bill = billed(month, service_class)
    assert charged(bill) == [(amount, "filed") for amount in usd]
    assert warnings(bill) == {}
    assert [text for text in notices(bill) if text.startswith("Tariff")] == [CALM]


def test_october_2025_has_no_notice_on_later_changes():
    assert CALM not in notices(billed("2025-10"))


def test_sc3a_takes_the_reported_rates_from_april_2026_and_names_their_source():
    bill = billed("2026-05")
    assert charged(bill) == [(5100, "borrowed"), (10_840, "borrowed"), (306, "borrowed")]
    assert grounds(bill, "delivery.demand") == "borrowed 391/27/Demand Charges"
    assert grounds(bill, "delivery.reactive") == "borrowed 391/26/Reactive Demand Charges"
    assert (
        "this bill's Customer charge and Demand charge from a third party's"
        in warnings(bill)["rate-reported"]
    )
    assert "SamuelEnrique/erw" in warnings(bill)["rate-reported"]
    assert warnings(bill)["rate-replaced"].startswith("This bill's Reactive demand charge may be out of date")
    assert notices(bill, "not known to be in force") == []


def test_sc3_borrows_its_old_rates_and_says_what_to_look_up_where_and_what_to_paste():
    bill = billed("2026-05", "SC-3")
    assert charged(bill) == [(1430, "borrowed"), (8140, "borrowed"), (255, "borrowed")]
    [warning] = warnings(bill).values()
    assert "replaced by Leaf 379 revision 30 on 1 Apr 2026" in warning
    assert "ets.dps.ny.gov" in warning
    blanks = dict.fromkeys(("customer_usd", "demand_usd_per_kw", "reactive_usd_per_rkva"), "?")
    days = {"from": date(2026, 5, 1), "until": date(2026, 5, 31)}
    assert to_paste(bill) == [{"source": "Leaf 379 revision 30", **days, **blanks}]


@pytest.mark.parametrize(("is_hourly", "customer_usd"), [(False, "870"), (True, "895.10")])
def test_sc3_at_secondary_voltage_borrows_the_reported_rates_and_names_their_source(is_hourly, customer_usd):
    bill = billed("2026-04", "SC-3", terms={"voltage": "secondary", "hourly_pricing": is_hourly})
    assert charged(bill) == [(Fraction(customer_usd), "borrowed"), (31_240, "borrowed"), (255, "borrowed")]
    assert grounds(bill, "delivery.demand") == "borrowed 379/30/Demand Charges"
    assert "energymanager.ai" in warnings(bill)["rate-reported"]
    assert warnings(bill)["rate-replaced"].startswith("This bill's Reactive demand charge may be out of date")


def test_a_test_month_replaces_the_filed_rates_and_the_cases_own_but_not_one_added_later():
    own = billed("2025-08", rates=[Rate(customer_usd=1, demand_usd_per_kw=1)]).case
    tested = at_filed_rates_of(own, Month(2025, 10))
    [bill] = psc220.bill(evolve(tested, rates=[*tested.rates, Rate(demand_usd_per_kw=6)])).bills
    assert charged(bill) == [(4350, "filed"), (12_000, "supplied"), (306, "filed")]
    assert grounds(bill, "rate.customer_usd") == "filed 391/26/Customer Charge"


SPANNING = {"first_day": date(2026, 3, 22), "last_day": date(2026, 4, 20)}


def test_a_bill_that_spans_1_april_weights_ten_days_and_twenty_and_asks_only_for_the_twenty():
    bill = billed("2026-04", **SPANNING)
    assert charged(bill) == [(4850, "borrowed"), (10_540, "borrowed"), (306, "borrowed")]
    assert [(entry["from"], entry["until"]) for entry in to_paste(bill)] == [
        (date(2026, 4, 1), date(2026, 4, 20))
    ]


def test_rates_given_from_1_april_settle_a_bill_that_spans_it():
    own = Rate(customer_usd=1730, demand_usd_per_kw="4.37", reactive_usd_per_rkva=1, from_=date(2026, 4, 1))
    bill = billed("2026-04", "SC-3", rates=[own], **SPANNING)
    assert charged(bill) == [(1630, "supplied"), (8540, "supplied"), (285, "supplied")]
    assert (warnings(bill), to_paste(bill)) == ({}, [])


def test_a_prorated_charge_at_a_borrowed_rate_is_borrowed():
    bill = billed("2026-05", first_day=date(2026, 4, 17))
    assert charged(bill)[0] == (5100 * Fraction(45, 30), "borrowed")


def test_a_rate_that_the_case_gives_leaves_the_warning_for_the_others():
    bill = billed("2026-05", "SC-3", rates=[Rate(demand_usd_per_kw=5)])
    assert charged(bill) == [(1430, "borrowed"), (10_000, "supplied"), (255, "borrowed")]
    assert warnings(bill)["rate-replaced"].startswith(
        "This bill's Customer charge and Reactive demand charge may"
    )


def test_nypa_delivery_is_borrowed_until_the_case_gives_its_rate():
    def niagara(month, **stated):
        bill = billed(month, "SC-4", parent="SC-3A", allocations=[Allocation(**NEW_ALLOCATION, **stated)])
        return bill.lines["delivery.niagara"].basis, len(notices(bill, "Leaf 408.4 revision 20"))

    assert niagara("2026-03") == ("filed", 0)
    assert niagara("2026-04") == ("borrowed", 1)
    assert niagara("2026-04", delivery_usd_per_kw=5) == ("supplied", 0)


def test_the_merchant_function_factor_is_borrowed_once_its_leaf_is_replaced():
    rates = [Rate(supply_usd_per_kwh="0.05", mfc_working_capital_rate=0)]
    march, april = (billed(month, rates=rates) for month in ("2026-03", "2026-04"))
    bases = [bill.lines["surcharge.mfc_uncollectible"].basis for bill in (march, april)]
    assert bases == ["filed", "borrowed"]
    assert "mfc_uncollectible_rate" in notices(april, "Leaf 222.1 revision 16")[0]


def test_rates_are_outdated_after_the_twelfth_month_of_the_newest_revision():
    began = Month.of(rate_history("379")[-1].effective)
    assert "rate-outdated" not in warnings(billed(began + 11, "SC-3"))
    bill = billed(began + 12, "SC-3")
    assert list(warnings(bill)) == ["rate-outdated"]
    assert {basis for _, basis in charged(bill)} == {"borrowed"}


def test_explain_warns_only_of_the_rates_beneath_the_figure():
    bill = billed("2026-05")
    demand, reactive, total = (psc220.explain(bill, key) for key in (*LINES[1:], "total.delivery"))
    assert "5.42 $/kW, borrowed: Demand Charges, Twenty-Seventh Revised Leaf No. 391" in demand
    assert "1.02 $/RkVA, borrowed: Reactive Demand Charges, Twenty-Sixth" in reactive
    assert [text.count("Warning: ") for text in (demand, reactive, total)] == [1, 1, 2]
    assert "may be out of date" in reactive
    assert "Warning" not in psc220.explain(bill, "meter.peak_kw")


def test_cite_marks_a_revision_that_is_replaced_or_not_held():
    sc3, sc3a = psc220.cite("delivery.demand", "2026-05")
    assert sc3.endswith("[replaced: Leaf 379 revision 30 took effect on 1 Apr 2026, and psc220 lacks it]")
    assert "Twenty-Seventh Revised Leaf No. 391" in sc3a
    assert "lacks its text, and knows of it from a third party's quotation" in sc3a
    assert [text for text in psc220.cite("delivery.demand", "2026-03") if "not " in text] == []


def test_typical_bills_warn_of_a_present_month_s_rates_and_refuse_a_month_that_has_none():
    grid = ("typical", "--voltage", "primary", "--kw", "2500", "--hours", "400")
    present = psc220_command(*grid, "--month", "2026-05", "--against", "customer_usd=+5%")
    paragraphs = [" ".join(text.split()) for text in present.out.split("\n\n")]
    warned = [text for text in paragraphs if "was replaced by Leaf 379 revision 30" in text]
    assert [text.startswith("As proposed") for text in warned] == [False, True]
    assert "Leaf 379 revision 30" in psc220_command(*grid, "--against", "2026-05").err
    assert "391 rev 27 as reported" in psc220_command(*grid, "--class", "SC-3A", "--against", "2026-05").out


def test_a_line_cites_its_rate_s_source_in_every_format(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text(
        '[account]\nservice_class = "SC-3"\nvoltage = "transmission"\n'
        "[[period]]\nfrom = 2026-05-01\nuntil = 2026-05-31\nkwh = 9000\nkw = 200\n"
        '[[rate]]\ndemand_usd_per_kw = 5\nsource = "=My copy <of> 379"\n'
    )
    paths = {kind: tmp_path / f"bill.{kind}" for kind in ("txt", "csv", "json", "html", "xlsx")}
    for path in paths.values():
        psc220_command("bill", case, "--output", path)
    cited = "Rate from: =My copy <of> 379"
    assert [paths[kind].read_text("utf-8").count(cited) for kind in ("txt", "csv")] == [1, 1]
    assert "Rate from: =My copy &lt;of&gt; 379" in paths["html"].read_text("utf-8")
    lines = json.loads(paths["json"].read_text("utf-8"))["bills"][0]["lines"]
    assert {key: line["source"] for key, line in lines.items() if "source" in line} == {
        "delivery.demand": "=My copy <of> 379"
    }
    rows = load_workbook(paths["xlsx"])["Bill"].values
    assert [row[0] for row in rows if cited in str(row[6])] == ["Demand charge"]
    assert "from =My copy <of> 379" in psc220_command("explain", case, "delivery.demand").out
