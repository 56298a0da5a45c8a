"""What was misread or not read never becomes a claim. A bill is $675 plus $12.35 a kW (Leaf 379)."""

import random
import string
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

import pytest

import psc220
from psc220.tools.readers.bills.questions import questions_about
from tests.bills.advice import follow, keys_in
from tests.bills.test_layouts import DECEMBER, FEBRUARY, HEAD, JANUARY, NEW_SERVICE, PLAIN, Folder
from tests.readers.samples import refusal

FAULTS = Path(__file__).with_name("faults")
FIRST_WORDS = ("Cust", "Prior", "Unit", "Site", "Ledger", "Open", "Past", "Premise", "Service", "Misc", "")
LAST_WORDS = ("Code", "No", "ID", "Ref", "Balance", "Amt", "Key", "Due", "Index", "Forward", "Reading", "#")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def audited(case):
    """The verdict, or "refused", and the dollars overcharged."""
    try:
        found = psc220.audit(psc220.read_case(case))
    except psc220.InputError:
        return "refused", 0
    return found.verdict, found.overcharged


def verdict_of(case):
    return audited(case)[0]


def with_column(heading, *cells, content=PLAIN):
    return "".join(
        f"{line},{cell}\n" for line, cell in zip(content.splitlines(), (heading, *cells), strict=True)
    )


def drawn_heading(draw):
    if draw.random() < 0.3:
        return "".join(draw.choices(string.ascii_uppercase, k=draw.randint(5, 8)))
    return f"{draw.choice(FIRST_WORDS)} {draw.choice(LAST_WORDS)}".strip()


def drawn_bills(draw, first, count, least_kw):
    """Correct bills, with totals in cents. No peak is twice another, so no ratchet applies."""
    bills = []
    for _ in range(count):
        last, kw = first + timedelta(draw.randint(27, 32)), draw.randrange(least_kw, 2 * least_kw)
        bills.append({"From": first, "Until": last, "kWh": 250 * kw, "kW": kw, "Total": 67_500 + 1235 * kw})
        first = last + timedelta(1)
    return bills


def dollars(cents):
    return f"{cents // 100}.{cents % 100:02}"


def add_second_account(draw, bills, heading):
    """It overlaps the first account or follows it, and is small enough for that one's ratchet."""
    first = draw.choice(
        [bills[0]["From"], bills[0]["From"] + timedelta(9), bills[-1]["Until"] + timedelta(1)]
    )
    others = drawn_bills(draw, first, draw.randint(1, 3), 45)
    names = draw.choice([("1001", "2002"), ("North", "South"), ("A-7", "B-12")])
    for name, rows in zip(names, (bills, others), strict=True):
        for row in rows:
            row[heading] = name
    bills += others


def add_carried_balance(draw, bills, heading):
    carried = draw.randrange(1, len(bills))
    balance = draw.choice([bills[carried - 1]["Total"], draw.randrange(100, 90_000)])
    for position, bill in enumerate(bills):
        bill[heading] = dollars(balance) if position == carried else draw.choice(["", "0.00"])
    bills[carried]["Total"] += balance


def add_stray_column(draw, bills, heading):
    cell = draw.choice([lambda bill: bill["kW"], lambda _: dollars(draw.randrange(10**6)), lambda _: "n7"])
    for bill in bills:
        bill[heading] = cell(bill)


def add_error_cell(draw, bills, heading):
    """It takes the place of a bill's own cell, or of an amount that is in the bill's total."""
    add_carried_balance(draw, bills, heading)
    [bill] = [bill for bill in bills if bill[heading] not in ("", "0.00")]
    bill[draw.choice([heading, heading, "From", "kW", "kWh"])] = draw.choice(
        ["#N/A", "#REF!", "#DIV/0!", "=A1"]
    )


def written(folder, bills, *, as_workbook):
    rows = [
        list(bills[0]),
        *([dollars(cell) if key == "Total" else cell for key, cell in bill.items()] for bill in bills),
    ]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    content = {"Bills": text} if as_workbook else text.replace("=A1", "#VALUE!")
    return folder.write(content, changes={"[periods]": "service_start = 2024-09-10\n[periods]"}).case


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("add", [add_second_account, add_carried_balance, add_stray_column, add_error_cell])
def test_what_is_not_understood_neither_makes_an_error_nor_hides_one(folder, add, seed):
    draw = random.Random(f"{add.__name__} {seed}")
    bills, as_workbook = drawn_bills(draw, date(2024, 9, 10), draw.randint(3, 5), 200), seed % 10 == 0
    add(draw, bills, drawn_heading(draw))
    assert verdict_of(written(folder, bills, as_workbook=as_workbook)) != "errors"
    draw.choice(bills)["Total"] += draw.choice([1_000, 5_000, 123_456])  # Rounding the kW could explain less.
    assert verdict_of(written(folder, bills, as_workbook=as_workbook)) != "correct"


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("amount-due-with-balance", "unverified"),
        ("consumption-kw-heading", "correct"),
        ("year-and-month-columns", "correct"),
        ("read-date", "unverified"),  # It gives only the billed kW.
    ],
)
def test_correct_bills_have_nothing_to_recover(name, verdict):
    assert audited(FAULTS / name / "case.toml") == (verdict, 0)


def question_about(case, *differences):
    stack = psc220.read_case(case).stack
    found = questions_about(
        stack, {bill.period: Fraction(usd) for bill, usd in zip(stack.apart, differences, strict=True)}
    )
    return found[0].text if found else None


def test_saying_what_a_balance_and_a_payment_are_makes_the_bills_correct(folder):
    content = PLAIN.replace("3392.00", "4537.00").replace("Total", "Amount Due")
    content = with_column(
        "Recd", "", "2000.00", "", content=with_column("B/F", "", "3145.00", "", content=content)
    )
    question = question_about(folder.write(content).case, 0, 1145, 0)
    assert keys_in(question) == {"columns": {"B/F": "other", "Recd": "payment"}}
    follow(folder.case, question)
    assert folder.compare().passed


@pytest.mark.parametrize(
    ("content", "difference", "words"),
    [
        (PLAIN.replace("Total", "Amount Due"), 100, "may include an earlier balance"),
        (PLAIN, 3145, "equals an earlier bill's total"),
        (with_column("Prior Ref", "", "3145.00", ""), 3245, "could account for a difference"),
        (with_column("Device", "A", "B", "B"), -100, "could name their accounts"),
        (with_column("Budget", "5000.00", "5000.00", "5000.00"), 100, None),
        (with_column("Load Factor", "0.36", "0.33", "0.36"), 100, None),
        (with_column("Amount paid", "3145.00", "3392.00", "3639.00"), 3392, None),
    ],
)
def test_a_difference_is_questioned_only_if_something_unread_could_explain_it(
    folder, content, difference, words
):
    question = question_about(folder.write(content).case, 0, difference, 0)
    assert question is None if words is None else words in question


def test_a_fee_that_the_total_turns_out_not_to_include_is_asked_about(folder):
    case = folder.write(with_column("Late fee", "", "50.00", ""), 'columns = { "Late fee" = "other" }').case
    assert keys_in(question_about(case, 0, -50, 0)) == {"columns": {"Late fee": "ignore"}}


@pytest.mark.parametrize(("cells", "meaning"), [(("", "3145.00", ""), "other"), ((71, 82, 82), "account")])
def test_a_balance_or_an_account_number_is_never_offered_as_one_to_ignore(folder, cells, meaning):
    content = with_column("XQ", *cells, content=PLAIN.replace("3392.00", "6537.00"))
    [advice] = psc220.read_case(folder.write(content).case).stack.unknown
    assert keys_in(advice.reason) == {"columns": {"XQ": meaning}}


def test_an_amount_due_gives_way_to_the_bills_own_total(folder):
    lines = ("Customer,675.00", "Demand,2470.00", "Current charges,3145.00", "Amount due,6290.00")
    itemised = "".join(f"2024-11-14,2024-12-13,52000,200,{line}\n" for line in lines)
    assert folder.write(f"From,Until,kWh,Billed kW,Line,Amount\n{itemised}").compare().passed
    assert folder.write(f"{HEAD},Amount due\n{DECEMBER},6290.00\n").compare().passed


def test_a_duplicate_is_still_claimed_if_only_its_invoice_number_differs(folder):
    rows = f"{HEAD}\n{DECEMBER}\n{JANUARY}\n{JANUARY}\n{FEBRUARY}\n"
    case = folder.write(with_column("Invoice", 501, 502, 503, 504, content=rows), changes=NEW_SERVICE).case
    assert audited(case) == ("errors", 3392)


def test_bills_for_the_same_days_on_two_sheets_are_not_called_duplicates(folder):
    case = folder.write({"Mill": PLAIN, "Dairy": f"{HEAD}\n{JANUARY}"}).case
    assert "in another list of bills" in refusal(psc220.read_case, case)


@pytest.mark.parametrize(
    "content",
    [
        with_column("Demand", 200, 220, 240),
        with_column("ESS", "A1", "B2", "A1"),
        with_column("AMP", "0041", "0042", "0043"),
        with_column("Total (kW)", 310, 330, 350),
        with_column("Amount (kWh)", 10, 20, 30),
    ],
)
def test_usage_and_codes_are_not_charges_whatever_their_headings(folder, content):
    found = folder.write(content).compare()
    assert (found.passed, {claim.key for claim in found.claims}) == (True, {"total.overall"})


def test_whole_numbers_under_a_charges_name_are_questioned_if_no_other_line_shows_what_they_are(folder):
    found = folder.write(with_column("RSS", 17, 17, 17)).compare()
    assert (found.verdict, found.findings, {figure.key for figure in found.uncompared}) == (
        "unverified",
        [],
        {"RSS"},
    )


@pytest.mark.parametrize(
    ("head", "meanings"),
    [
        ("From,Until,kWh,Demand,Plan,Total", {"Demand": "kw"}),
        ("From,Until,TotalConsumption,DemandkW,Plan,Total", {"TotalConsumption": "kwh", "DemandkW": "kw"}),
        ("From,Until,kWh,Top,Plan,Total", {"Top": "kw"}),
        ("From,Closed,kWh,kW,Plan,Total", {"Closed": "end"}),
        (
            "Opened,Closed,ELEC_KWH,ELEC_KW,Plan,Elec spend",
            {"Opened": "from", "Closed": "end", "ELEC_KWH": "kwh", "ELEC_KW": "kw", "Elec spend": "Total"},
        ),
    ],
)
def test_one_line_to_paste_gives_each_unknown_column_its_likeliest_meaning(folder, head, meanings):
    rows = (
        PLAIN.partition("\n")[2]
        .replace(",200,200,", ",200,9,")
        .replace(",220,220,", ",220,4,")
        .replace(",240,240,", ",240,7,")
    )
    case = folder.write(f"{head}\n{rows}", changes=NEW_SERVICE).case
    advice = refusal(psc220.read_case, case)
    assert keys_in(advice) == {"columns": meanings | {"Plan": "ignore"}}
    follow(case, advice)
    assert verdict_of(case) == "correct"


def test_a_stated_meaning_keeps_the_unit_in_its_heading(folder):
    content = "From,Until,Load (MWh),Billed kW,Total\n2024-11-14,2024-12-13,52,200,3145.00\n"
    [entry] = psc220.read_case(folder.write(content, 'columns = { "Load (MWh)" = "kwh" }').case).periods
    assert entry.kwh == 52_000
    case = folder.write(content, 'columns = { "Load (MWh)" = "Total" }').case
    assert "is not in dollars" in refusal(psc220.read_case, case)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("kWh,kW,", "kW,kWh,"), "whether the headings are swapped"),
        (with_column("Paid", "2025-01-25", "25 Febuary", ""), 'line 3: paid: "25 Febuary" is not a date'),
        (with_column("Paid", "2024-01-25", "", ""), "before the bill's service began, on 14 Nov 2024"),
        ("From,To,kWh,kW,Total\n1/2/2025,1/3/2025,1,1,1\n1/3/2025,1/4/2025,1,1,1\n", "Set date_order"),
        (
            PLAIN.replace("2024-11-14,2024-12-13", "11/4/24,12/3/24")
            .replace("2024-12-14,2025-01-14", "12/4/24,1/4/25")
            .replace("2025-01-15,2025-02-13", "1/5/25,20/4/25"),
            '"20/4/25" is not a date',
        ),
    ],
)
def test_a_doubtful_heading_or_date_is_refused(folder, content, words):
    assert words in refusal(psc220.read_case, folder.write(content).case)


def test_a_year_is_carried_down_and_a_month_may_be_a_number(folder):
    rows = "".join(f"{month},52000,200,3145.00\n" for month in ("2024,11", ",12", "2025,Jan."))
    content = f"Year,Month,kWh,Billed kW,Total\n{rows}"
    bills = psc220.read_case(folder.write(content).case).stack.bills
    assert [bill.period.name for bill in bills] == ["November 2024", "December 2024", "January 2025"]


def test_a_refusal_is_said_once_for_all_its_rows(folder):
    content = PLAIN.replace("3145.00", "TBD").replace("3392.00", "TBD").replace("3639.00", "later")
    [problem] = refusal(psc220.read_case, folder.write(content).case).splitlines()
    assert problem.endswith('The same goes for line 3, line 4 ("later").')
