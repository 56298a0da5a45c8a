"""Lists of bills in shapes that were once misread or refused, and a bill that the Company published."""

import json
import shutil
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

import psc220
from psc220.case.stated import with_other_read_day
from psc220.tools.readers.bills.read import read_stack
from psc220.tools.readers.files.bytes import Location
from psc220.tools.readers.options import PeriodsFile
from tests.commands import edit, psc220_command

HISTORIES, STACKS = Path(__file__).with_name("histories"), Path(__file__).with_name("stacks")


def compared(name, ending=".csv"):
    return psc220.compare(psc220.read_case(HISTORIES / f"{name}.toml"), HISTORIES / f"{name}{ending}")


def bills(name):
    return psc220.bill(psc220.read_case(HISTORIES / f"{name}.toml")).bills


def refusal(name):
    ran = psc220_command("bill", HISTORIES / f"{name}.toml")
    assert ran.status == 2
    return ran.err


@pytest.mark.parametrize(
    ("name", "ending"), [("control", ".csv"), ("named-sheet", ".xlsx"), ("hash-row", ".csv")]
)
def test_the_overcharge_of_february_is_found_among_three_bills(name, ending):
    found = compared(name, ending)
    [claim] = [difference.claim for difference in found.differences]
    assert (len(found.claims), str(claim.month), claim.theirs[0], claim.ours[0]) == (3, "2025-02", 4139, 3639)


@pytest.mark.parametrize(
    ("name", "amounts"),
    [
        ("credits", [-52, -56, 0, -50]),
        ("zero-line", [3639]),
        ("read-date-and-days", [3145, 3392]),
        ("start-end", [3639]),
        ("whole-dollars", [3651]),
        ("title-with-dates", [3145, 3392, 3639]),
        ("months", [3145]),
    ],
)
def test_right_bills_pass(name, amounts):
    found = compared(name)
    assert (found.passed, [claim.theirs[0] for claim in found.claims]) == (True, amounts)


@pytest.mark.parametrize(
    ("name", "periods"),
    [
        ("read-date-and-days", ["15 Nov 2024 to 14 Dec 2024", "15 Dec 2024 to 15 Jan 2025"]),
        ("months", ["January 2025"]),
        ("utc-end", ["15 Jan 2025 to 18 Feb 2025"]),
    ],
)
def test_each_bill_has_its_own_days(name, periods):
    assert [bill.period.name for bill in bills(name)] == periods


@pytest.mark.parametrize(("name", "totals"), [("sheet-dropped", [3145, 3392, 3639]), ("utc-end", [3639])])
def test_every_bill_is_billed(name, totals):
    assert [bill.totals["overall"].amount for bill in bills(name)] == totals


def test_a_bill_given_twice_with_two_totals_is_refused():
    ran = psc220_command(
        "compare", HISTORIES / "rebilled-in-theirs.toml", HISTORIES / "rebilled-in-theirs-theirs.csv"
    )
    assert ran.status == 2
    assert "line 5: it repeats" in ran.err
    assert "line 4 with another total (4139.00 against 3639.00)" in ran.err


def test_dates_that_fit_in_either_order_are_refused():
    assert 'Set date_order = "month-first"' in refusal("us-dates-with-gap")


def test_each_block_is_read_under_its_own_headings():
    _, january, february = bills("second-block")
    assert (february["surcharge.ltc"], january["surcharge.cesd"]) == (183, 112)
    assert "surcharge.tra" not in january.lines


def test_a_row_in_another_unit_is_refused():
    assert 'line 2: kwh: the row says that it is in "kBtu' in refusal("unit-column")


def test_two_accounts_are_refused_until_one_is_chosen(tmp_path):
    assert '2 accounts or meters: "11111-22222", "33333-44444"' in refusal("two-accounts")
    case = shutil.copytree(HISTORIES, tmp_path / "copy") / "two-accounts.toml"
    edit(case, "[periods]", '[periods]\naccount = "3333344444"')
    edit(case, "2024-12-14", "2025-01-15")
    [bill] = psc220.bill(psc220.read_case(case)).bills
    assert bill["delivery.demand"] == 1235


def test_a_cancelled_bill_is_set_aside_and_an_estimate_has_a_caution():
    text = compared("void-row").render()
    assert "compared 2 figures" in text
    assert "line 3: it is marked as cancelled" in text
    assert "line 4: the bill is marked as estimated" in text


def test_billed_kwh_is_the_energy(tmp_path):
    case = shutil.copytree(HISTORIES, tmp_path / "copy") / "billed-kwh-hint.toml"
    edit(case, "[periods]", "service_start = 2025-01-15\n[periods]")  # The ratchet needs a history.
    [bill] = psc220.bill(psc220.read_case(case)).bills
    assert (bill["meter.kwh"], bill["company.billed_kw"], bill["Demand"] + 675) == (61000, 240, 3639)


@pytest.mark.parametrize(("name", "count"), [("correct-with-blanks", 300), ("correct-one-demand-line", 288)])
def test_a_correct_stack_passes(name, count):
    """These bills were made with the day of a reading on the next bill."""
    case = psc220.read_case(STACKS / name / "case.toml")
    case = case if case.stack.read_day == "opens" else with_other_read_day(case)
    found = psc220.compare(case, STACKS / name / "bills.csv")
    assert (found.passed, len(found.claims), found.trusted) == (True, count, [])


def test_an_auditors_own_sheet_is_read_with_its_errors_in_it():
    folder = STACKS / "as-an-auditor-keys-it"
    stack = read_stack(Location.of(folder / "bills.xlsx").read(), PeriodsFile())
    first, repeated = stack.bills[0], stack.bills[5:7]
    assert (len(stack.standing), stack.unknown, any(part.is_unread for part in stack.unused)) == (
        25,
        (),
        False,
    )
    assert (first.period.ends, first.account) == ((date(2023, 10, 9), date(2023, 11, 6)), "12345-67890")
    assert (first.amounts["tax.delivery"], first.amounts["tax.commodity"]) == (
        Fraction("50.49"),
        Fraction("32.71"),
    )
    assert (first.prices["delivery.demand"], first.prices["surcharge.rdm"]) == (
        Fraction("11.66"),
        Fraction("0.41"),
    )
    assert [bill.multiplier for bill in stack.bills[8:13]] == [80, 120, 120, 120, 80]
    assert repeated[0].period == repeated[1].period
    ran = psc220_command("bill", folder / "case.toml")
    assert (ran.status, ran.err.count("`psc220 audit` calculates the refund")) == (2, 1)
    assert "The same goes for line 20." in ran.err


@pytest.fixture
def company_bill(shared, tmp_path):
    return shutil.copytree(
        shared / "field" / "company-bill", tmp_path / "bill", copy_function=shutil.copyfile
    )


def test_the_companys_bill_passes_and_says_what_it_took_on_trust(company_bill):
    ran = psc220_command("compare", company_bill / "case.toml", company_bill / "bill.csv", "--format", "json")
    report = json.loads(ran.out)
    assert (ran.status, report["compared"], report["theirs_less_ours_usd"]) == (0, 16, "0.00")
    assert {part["key"]: part["usd"] for part in report["taken_on_trust"]} == {
        "delivery.paperless_credit": "-0.41",
        "supply.energy": "2345.31",
        "delivery.demand": "299.98",  # $5,382.01, less 411.5 kW at the leaf's $12.35
        "surcharge.sbc": "15.45",  # 61,785 kWh at $0.00025
    }


@pytest.mark.parametrize(
    "amount",
    [
        "699.71",
        "382.01",
        "462.46",
        "128.45",
        "564.18",
        "012.36",
        "345.31",
        "24.91",
        "838.05",
        "338.59",
        "208.16",
    ],
)
def test_a_dollar_more_on_any_line_of_the_companys_bill_is_no_pass(company_bill, amount):
    edit(company_bill / "bill.csv", amount, f"{float(amount) + 1:06.2f}")
    assert psc220_command("compare", company_bill / "case.toml", company_bill / "bill.csv").status == 1


def test_a_case_that_says_what_is_folded_in_leaves_none_of_it_on_trust(company_bill):
    with (company_bill / "case.toml").open("a") as case:
        case.write('[[surcharge]]\nname = "cesd"\nusd_per_kwh = 0.00025\n')
        case.write('[[surcharge]]\nname = "ods"\nusd_per_kw = 0.729\n')
    found = psc220.compare(psc220.read_case(company_bill / "case.toml"), company_bill / "bill.csv")
    assert (found.passed, {part.key for part in found.trusted}) == (
        True,
        {"supply.energy", "delivery.paperless_credit"},
    )
    assert {"surcharge.sbc_with_cesd", "delivery.demand_with_ods"} <= {claim.key for claim in found.claims}
