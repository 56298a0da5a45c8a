"""Checking a stack of printed bills, as its holder would."""

import csv
import io
import json
from datetime import date, timedelta
from fractions import Fraction

import openpyxl
import pytest

import psc220
from psc220.core.exact import rounded
from tests.commands import edit, psc220_command


@pytest.fixture
def stack(tmp_path):
    return psc220.init(tmp_path, printed=True)


def totals(case):
    return [bill.totals["overall"].amount for bill in psc220.bill(psc220.read_case(case)).bills]


def test_the_paper_bill_gives_every_expected_line(shared):
    folder = shared / "paper-bill"
    [bill] = psc220.bill(psc220.read_case(folder / "case.toml")).bills
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert {row["key"]: bill[row["key"]] for row in rows} == {
        row["key"]: Fraction(row["value"]) for row in rows
    }
    assert ({row["month"] for row in rows}, len(bill.lines)) == ({str(bill.month)}, len(rows) - 1)


def test_the_starter_is_short_and_has_nothing_about_nypa(stack):
    text = stack.read_text()
    assert (len(text.splitlines()) < 30, "NYPA" in text, "allocation" in text) == (True, False, False)


def test_compare_finds_the_one_overcharge_among_twelve_bills(stack):
    found = psc220.compare(psc220.read_case(stack), stack.with_name("bills.csv"))
    [root] = [one.claim for one in found.differences if not one.follows]
    assert (str(root.month), root.key, len(found.claims)) == ("2025-09", "delivery.demand", 120)
    # Rule 27 charges 25 of the 32 days at $12.35, and not at $14.28.
    assert root.theirs[0] - root.ours[0] == rounded(
        Fraction("219.2") * Fraction("1.93") * 25 / 32, 2
    ) + Fraction("0.01")
    assert {one.claim.month for one in found.differences} == {root.month}


def test_a_demand_line_that_has_the_other_surcharges_in_it_is_no_difference(stack):
    case = psc220.read_case(stack)
    assert psc220.compare(case, [("2024-11", "Demand", "1904.52")]).passed  # 141.6 × (12.35 + 1.10)
    assert not psc220.compare(case, [("2024-11", "Demand", "1748.76")]).passed
    assert psc220.compare(case, [("2024-11", "Demand", "1748.76"), ("2024-11", "ODS", "155.76")]).passed
    assert psc220.compare(case, [("2024-11", "delivery.demand", "1748.76")]).passed


def test_the_table_may_be_a_workbook_or_have_american_dates_and_dollar_signs(stack):
    expected, table = totals(stack), stack.with_name("bills.csv")
    header, *rows = csv.reader(table.read_text().splitlines())
    dated = [[*map(date.fromisoformat, row[:2]), *row[2:]] for row in rows]
    with table.open("w", newline="") as file:
        written = [
            [f"{a.month}/{a.day}/{a.year}", f"{b.month}/{b.day}/{b:%y}", f"{int(kwh):,}", *rest, f"${total}"]
            for a, b, kwh, *rest, total in dated
        ]
        csv.writer(file).writerows([header, *reversed(written)])
    assert totals(stack) == expected
    book = openpyxl.Workbook()
    for row in [header, *([a, b, *map(float, rest)] for a, b, *rest in dated)]:
        book.active.append(row)
    book.save(stack.with_name("bills.xlsx"))
    edit(stack, 'file = "bills.csv"', 'file = "bills.xlsx"')
    assert totals(stack) == expected
    assert len(psc220.compare(psc220.read_case(stack), stack.with_name("bills.xlsx")).differences) == 4


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "2024-11-06,",
            "2024-11-05,",
            "bills.csv, line 3: it begins on 5 Nov 2024, which is also in bills.csv, line 2.",
        ),
        ("38120", "-38120", "bills.csv, line 2: kwh: -38120"),
        ("38120", "381200", "bills.csv, line 2: kw = 141.6 is too low"),
        ("141.6,141.6", ",14.6", "bills.csv, line 2: billed_kw = 14.6 is too low"),
        ("2024-11-06,", "soon,", 'bills.csv, line 3: from: "soon" is not a date.'),
        ("Billed kW", "Biled kW", 'set columns = { "Biled kW" = "billed_kw" } under [periods]'),
        ("SBC $/kWh", "SBC $/kW", 'bills.csv, line 2: Rule 41 charges "sbc" by the kWh.'),
        (",0.0021,", ",,", "bills.csv, line 2: the rate of ltc is blank."),
        ("LTC $/kWh", "SBC per kWh", "two columns are headed"),
    ],
)
def test_a_faulty_table_is_refused_with_its_place(stack, old, new, words):
    edit(stack.with_name("bills.csv"), old, new)
    ran = psc220_command("bill", stack)
    assert (ran.status, words in ran.err) == (2, True), ran.err


def test_no_output_overwrites_the_table(stack):
    table = stack.with_name("bills.csv")
    before = table.read_bytes()
    assert (psc220_command("bill", stack, "-o", table).status, table.read_bytes()) == (2, before)


@pytest.fixture
def crowded(tmp_path):
    """Two of its bills end in March."""
    spans = ("2019-01-31", "2019-03-01", 100), ("2019-03-02", "2019-03-31", 200)
    periods = "".join(f"[[period]]\nfrom = {a}\nuntil = {b}\nkwh = 1000\nkw = {kw}\n" for a, b, kw in spans)
    path = tmp_path / "case.toml"
    path.write_text(f'[account]\nservice_class = "SC-3"\nvoltage = "transmission"\n{periods}')
    return path


def test_two_bills_of_one_month_stay_apart_in_every_study(crowded):
    case = psc220.read_case(crowded)
    result = psc220.bill(case)
    for form in ("json", "csv"):
        saved = crowded.with_name(f"saved.{form}")
        saved.write_text(psc220.render(result, form))
        assert psc220.compare(case, saved).passed
    with pytest.raises(psc220.InputError, match="Two bills end in this month"):
        psc220.compare(case, [("2019-03", "meter.peak_kw", 100)])
    record = json.loads(psc220.render(result, "json"))
    assert psc220.reproduce(record, case) == []
    record["bills"][0]["lines"]["delivery.demand"]["amount"] = "1.00"
    assert [change.partition(":")[0] for change in psc220.reproduce(record, case)] == ["edited", "figure"]
    [outcome] = psc220.impact([case], "customer_usd=2000")
    assert outcome.value.total.dollars == 4000 - sum(bill["delivery.customer"] for bill in result.bills)
    assert psc220_command("explain", crowded, "Demand").out.count("Demand charge ") == 2
    page = psc220.render(result, "html")
    assert (page.count('id="bill-2019-03"'), page.count('id="bill-2019-03b"')) == (1, 1)
    assert openpyxl.load_workbook(io.BytesIO(psc220.render(result, "xlsx"))).sheetnames[0] == "Bill"


def test_a_table_may_give_the_closing_readings_date_as_a_bill_prints_it(stack):
    expected, table = totals(stack), stack.with_name("bills.csv")
    header, *rows = (line.split(",", 2) for line in table.read_text().splitlines())
    read = [[str(date.fromisoformat(first) - timedelta(1)), last, rest] for first, last, rest in rows]
    table.write_text("\n".join(map(",".join, [header, *read])))
    assert 'head that column "closing_reading"' in psc220_command("bill", stack).err
    edit(table, "Until", "Closing reading")
    assert (totals(stack), len(compared(stack).differences)) == (expected, 4)


def test_a_missing_bill_and_a_rate_that_is_not_the_statements_are_noticed(stack):
    table = stack.with_name("bills.csv")
    assert "Statement No." not in psc220_command("bill", stack).out
    edit(table, "0.007379", "0.009379")
    table.write_text(
        "".join(line for line in table.read_text().splitlines(True) if not line.startswith("2025-02"))
    )
    text = " ".join(psc220_command("bill", stack).out.split())
    assert "System Benefits Charge a rate of 0.009379, but SBC Statement No. 26 has 0.007379." in text
    assert text.count("has no bill for") == text.count("no bill for 6 Feb 2025 to 9 Mar 2025.") == 1


def test_a_percentage_typed_as_a_number_is_refused_with_how_to_write_it(stack):
    edit(stack, "sales_tax_rate = 0.08", "sales_tax_rate = 8")
    assert "Write 0.08 for 8%." in psc220_command("bill", stack).err


def compared(stack):
    return psc220.compare(psc220.read_case(stack), stack.with_name("bills.csv"))


def test_a_billed_demand_that_the_history_contradicts_is_an_overcharge_however_well_it_is_multiplied(stack):
    table = stack.with_name("bills.csv")
    header, *rows = (line.split(",")[:5] for line in table.read_text().splitlines())
    rows[-1][4] = "200"
    table.write_text("\n".join(map(",".join, [header, *rows])))
    found = psc220.compare(psc220.read_case(stack), [("2025-10", "Demand", "2856.00")])
    assert found.dollars == Fraction("262.75")  # (200 - 181.6) kW at $14.28


def test_compare_repeats_what_the_bills_could_not_check(stack):
    found = compared(stack)
    [(text, months)] = found.doubts.items()
    assert (text.startswith("The billed kW cannot be checked"), [*map(str, months)]) == (
        True,
        ["2025-01", "2025-02"],
    )
    assert "January 2025 to February 2025: The billed kW" in found.render()


@pytest.mark.parametrize(
    ("file", "old", "new", "reasons"),
    [
        (
            "bills.csv",
            ",38120,",
            ",,",
            {"sbc": "It needs kwh"},
        ),
        ("bills.csv", ",1748.76,", ",,", {"demand": "bills.csv, line 2 gives no value."}),
        (
            "case.toml",
            "sales_tax_rate",
            "#",
            {"sales tax": "Give sales_tax_rate"},
        ),
    ],
)
def test_what_is_left_out_is_not_compared_and_is_no_false_difference(stack, file, old, new, reasons):
    edit(stack.with_name(file), old, new)
    found = psc220.compare(psc220.read_case(stack), stack.with_name("bills.csv"), "2024-11")
    given = {one.key: one.reason for one in found.uncompared}
    assert (found.differences, found.passed) == ([], False)
    assert all(words in given[key] for key, words in reasons.items()), given


def test_compare_names_hourly_pricing_where_its_customer_charge_was_billed(stack):
    found = psc220.compare(psc220.read_case(stack), [("2024-11", "Customer", "699.71")])
    assert "billed as if it were on hourly pricing" in found.render()
