"""A slip on the command line is refused with status 2, and loses nothing."""

import json
import re
from fractions import Fraction

import openpyxl
import pytest

import psc220
from tests.commands import edit, psc220_command

pytestmark = pytest.mark.slow

CHANGE = ("--against", "demand_usd_per_kw=+5%")
SMALL_GRID = ("--class", "SC-3", "--voltage", "primary", "--kw", "100", "--hours", "200")


def is_refused(ran, words):
    return ran.status == 2 and words in ran.err


@pytest.fixture
def commands(starter):
    theirs = starter.with_name("theirs.csv")
    theirs.write_text("month,key,value\n2025-10,delivery.customer,1\n")
    return {
        "demo": ["demo"],
        "bill": ["bill", starter],
        "portfolio": ["bill", starter.parent],
        "impact": ["impact", starter, *CHANGE],
        "typical": ["typical", *CHANGE, *SMALL_GRID],
        "compare": ["compare", starter, theirs],
        "conform": ["conform", "--answers", starter.parent],
    }


@pytest.mark.parametrize("name", ["demo", "bill", "portfolio", "impact", "typical", "compare", "conform"])
def test_no_command_writes_under_an_ending_that_is_not_its_format(commands, tmp_path, name):
    endings = ["pdf", "XLS", "tsv", *(["xlsx", "html", "csv"] if name in ("compare", "conform") else ["xml"])]
    for ending in endings:
        assert is_refused(psc220_command(*commands[name], "-o", tmp_path / f"x.{ending}"), "cannot write a")
    ran = psc220_command(*commands[name], "--format", "json", "-o", tmp_path / "x.xlsx")
    assert is_refused(ran, "it would hold json")
    assert not list(tmp_path.glob("x.*"))


def test_failed_vectors_are_not_saved_as_a_workbook(commands, tmp_path):
    assert is_refused(psc220_command(*commands["conform"], "--save", tmp_path / "x.xlsx"), "would hold json")


@pytest.mark.parametrize(
    ("name", "flags", "start"),
    [
        ("bill", [], "Syn"),
        ("b-2011.10", [], "Syn"),
        ("b.dat", [], "Syn"),
        ("b.HTM", [], "<!"),
        ("b.dat", ["--format", "csv"], "month"),
    ],
)
def test_other_endings_are_written(tmp_path, name, flags, start):
    assert psc220_command("demo", *flags, "-o", tmp_path / name).status == 0
    assert start in (tmp_path / name).read_text(encoding="utf-8")[:200]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[account]", "[account"),
        ("format = 1", "format = 2"),
        ("[meter]", "[metre]"),
        ('file = "meter.csv"', 'files = ["meter.csv"]'),
        ('"meter.csv"', "meter.csv"),
        ('"meter.csv"', '"meter.csv'),
        ('"meter.csv"', '"../site" oops'),
    ],
)
@pytest.mark.parametrize("command", [["bill"], ["impact", *CHANGE]])
def test_the_input_of_a_faulty_case_in_a_portfolio_is_not_overwritten(starter, command, old, new):
    edit(starter, old, new)
    meter = starter.with_name("meter.csv")
    before = meter.read_bytes()
    assert is_refused(psc220_command(*command, starter.parent, "-o", meter), "one of the inputs")
    assert meter.read_bytes() == before


def test_an_earlier_output_beside_the_case_is_replaced(starter):
    output = starter.with_name("bills.csv")
    output.write_text("old")
    assert psc220_command("bill", starter.parent, "-o", output).status == 0
    assert output.read_text(encoding="utf-8").startswith("month,key")


@pytest.mark.parametrize("value", ["+5", '" + 5.25"', "+5  # not 5%"])
def test_a_plus_with_no_percent_is_not_taken_for_the_new_rate(starter, tmp_path, value):
    proposal = tmp_path / "proposal.toml"
    proposal.write_text(f"[[rate]]\ndemand_usd_per_kw = {value}\n")
    for change in (f"demand_usd_per_kw={value}", proposal):
        for command in (["impact", starter], ["typical"]):
            assert is_refused(psc220_command(*command, "--against", change), "could be the new rate")


def test_a_grid_of_typical_bills_has_a_limit():
    sizes = [word for number in range(1, 41) for word in ("--kw", 100 * number, "--hours", number)]
    ran = psc220_command("typical", *CHANGE, *sizes)
    assert is_refused(ran, "25,600 bills, and the limit is 5,000")


@pytest.mark.parametrize("number", ["9" * 400, f"{'9' * 400}/1", f"1/{'9' * 400}", f"1.{'3' * 400}", "1e400"])
def test_a_very_long_number_is_refused_wherever_it_is_given(starter, tmp_path, number):
    edit(starter, "kw = 2350", f'kw = "{number}"')
    for command in (
        ["bill", starter],
        ["typical", *CHANGE, "--kw", number],
        ["typical", "--against", f"customer_usd={number}"],
        ["typical", "--against", f"customer_usd=+{number}%"],
    ):
        assert is_refused(psc220_command(*command, "-o", tmp_path / "x.xlsx"), "more than 40 digits")


def printed_case(allocations=(), **rates):
    account = psc220.Account(
        service_class="SC-4",
        parent_class="SC-3A",
        voltage="primary",
        loss_factor=1,
        service_start="2025-10-01",
    )
    period = psc220.BillingPeriod(from_="2025-10", until="2025-10", kwh=10**6, kw=3000, rkva=0)
    return psc220.Case(
        account=account, periods=[period], allocations=allocations, rates=[psc220.Rate(**rates)]
    )


def test_a_figure_beyond_a_spreadsheets_range_is_refused():
    allocation = psc220.Allocation(program="expansion", kw=1, vintage="new")
    result = psc220.bill(printed_case([allocation], delivery_tax_rate=1 - Fraction(1, 10**400)))
    with pytest.raises(psc220.InputError, match="too large for a workbook"):
        psc220.render(result, "xlsx")


def test_an_exact_figure_of_thousands_of_digits_is_written():
    allocations = [
        psc220.Allocation(program="expansion", kw=1 + Fraction(1, 10**30 + number), vintage="new")
        for number in range(200)
    ]
    result = psc220.bill(printed_case(allocations, delivery_tax_rate=0))
    [bill] = json.loads(psc220.render(result, "json"))["bills"]
    assert max(len(quantity["exact"]) for quantity in bill["quantities"].values()) > 2 * 4300


def test_a_name_that_looks_like_a_workbooks_own_markup_stays_text(starter, tmp_path):
    """XlsxWriter 3.3.3 wrote a cell that held nothing else as it stood."""
    name, output = "<r>a&b</r>", tmp_path / "study.xlsx"
    starter.write_text(re.sub('name = ".*"', f'name = "{name}"', starter.read_text(), count=1))
    assert psc220_command("impact", starter, *CHANGE, "-o", output).status == 0
    assert openpyxl.load_workbook(output)["Accounts"]["C5"].value == name


def test_a_study_whose_formula_excel_could_not_open_is_refused(tmp_path):
    case = tmp_path / "case.toml"
    case.write_text(
        '[account]\nservice_class = "SC-3A"\nvoltage = "primary"\nservice_start = 2025-10-01\n'
        '[[period]]\nfrom = "2025-10"\nuntil = "2025-10"\nkwh = 1000000\nkw = 9000\nrkva = 0\n'
        '[[allocation]]\nprogram = "recharge-ny"\nkw = 1\ndelivery_usd_per_kw = 2\n'
        + '[[allocation]]\nprogram = "recharge-ny"\nkw = 1\n'
        * 1000
    )
    ran = psc220_command("impact", case, *CHANGE, "-o", tmp_path / "study.xlsx")
    assert is_refused(ran, "a formula of more than 8,192 characters")
