"""A proposal by class and voltage. Amounts are worked by hand from Leaves 379 and 391, with a 2% tax."""

import csv
import io
import json
import re
import shutil
import subprocess
from fractions import Fraction

import openpyxl
import pytest

import psc220
from tests import browser
from tests.commands import edit, psc220_command

HOSTILE = "=1+1<script>"
ACCOUNT = """
[account]
name = "{name}"
service_class = "SC-3A"
voltage = "{voltage}"
service_start = 2025-10-01
company_supply = false
all_surcharges_listed = true
[[period]]
from = 2025-10-01
until = 2025-10-31
kwh = 1200000
kw = {kw}
rkva = {rkva}
[[rate]]
delivery_tax_rate = 0.02
"""
PROPOSAL = """
[exhibit]
case_number = "00-E-0000"
[[rate]]
service_class = "SC-3A"
voltage = "primary"
demand_usd_per_kw = 15.25
[[rate]]
service_class = "SC-3A"
voltage = "transmission"
demand_usd_per_kw = "+10%"
[[rate]]
service_class = "SC-3"
demand_usd_per_kw = 20
"""
UNUSED = "proposal.toml, [[rate]] 3, demand_usd_per_kw"
# The customer, demand and reactive charges, times 1/0.98:
WORKED = [
    ("39663.27", "42673.47", "3010.20"),  # 3,525 + 2,500 × 14.07 or 15.25 + (1,000 − 2,500/3) × 1.02
    ("24724.49", "24724.49", "0.00"),  # 4,350 + 4,000 × 4.97
    ("41603.96", "44866.40", "3262.44"),  # 8,800 + 7,333 × 4.36 or 4.796
]
TOTAL = ("105991.72", "112264.36", "6272.64")


@pytest.fixture
def folder(tmp_path):
    """The proposal lies among the cases, as it often will."""
    (folder := tmp_path / "accounts").mkdir()
    for voltage, kw, rkva in (
        ("primary", 2500, 1000),
        ("subtransmission", 4000, 0),
        ("transmission", 7333, 0),
    ):
        (folder / f"{voltage}.toml").write_text(
            ACCOUNT.format(name=HOSTILE, voltage=voltage, kw=kw, rkva=rkva)
        )
    (folder / "proposal.toml").write_text(PROPOSAL)
    return folder


def study(folder, *options):
    return psc220_command("impact", folder, "--against", folder / "proposal.toml", *options)


def amounts(row):
    return row["present"], row["proposed"], row["change"]


def one_account(folder, proposal, more=""):
    (folder / "proposal.toml").write_text(proposal)
    edit(case := folder / "transmission.toml", "[[rate]]", f"{more}\n[[rate]]")
    [outcome] = psc220.impact([case], folder / "proposal.toml")
    return outcome


def test_json_has_the_accounts_subtotals_charges_and_rates(folder):
    data = json.loads(study(folder, "--format", "json").out)
    assert [amounts(case) for case in data["cases"]] == WORKED
    assert [amounts(one["total"]) for one in data["subtotals"]] == [*WORKED, TOTAL]
    assert data["accounts"] == {"increased": 2, "decreased": 0, "unaffected": 1, "not_billed": 0}
    changed = {key: one["change"] for key, one in data["charges"].items() if one["change"] != "0.00"}
    assert changed == {"delivery.demand": "6147.19", "tax.delivery": "125.45"}
    assert [(one["present"], one["proposed"], one["source"]) for one in data["rates"]] == [
        ("14.07", "15.25", "Leaf 391 rev 26"),
        ("4.36", "4.796", "Leaf 391 rev 26"),
    ]
    assert data["unused"] == [UNUSED]


@pytest.mark.parametrize("by", ["account", "class", "charge"])
def test_the_rows_of_a_csv_add_up_to_its_total(folder, by):
    *rows, total = csv.DictReader(io.StringIO(study(folder, "--format", "csv", "--by", by).out))
    assert sum(Fraction(row["change"]) for row in rows) == Fraction(TOTAL[2])
    assert by == "charge" or [amounts(row) for row in rows] == WORKED
    assert amounts(total) == TOTAL
    assert UNUSED in total["note"]


@pytest.mark.parametrize("format", ["text", "html"])
def test_text_and_the_exhibit_show_the_worked_amounts(folder, format):
    ran = study(folder, "--format", format)
    words = " ".join(re.sub(r"<[^>]*>", " ", ran.out).split())
    for row in (*WORKED, TOTAL):
        assert " ".join(f"${float(amount):,.2f}" for amount in row) in words
    unused = UNUSED if format == "text" else "proposal, rate entry 3, demand_usd_per_kw"
    assert (ran.status, unused in words) == (0, True)


def test_the_exhibit_in_a_browser_keeps_names_as_text_and_counts_the_accounts(folder, tmp_path):
    page = tmp_path / "impact.html"
    assert UNUSED in study(folder, "-o", page).err
    with browser.chromium() as chromium, browser.visit(chromium, page) as seen:
        assert seen.page.get_by_text(HOSTILE).count() == 3
        last = seen.page.locator("section:has-text('720-2.2') tr").last.inner_text().split()
        assert last == ["Total", "2", "0", "1", "2", "0", "1", "$6,272.64", "$0.00"]
        bands = seen.page.locator("svg text").all_text_contents()
        assert (bands[:2], bands[-2:]) == (["No change", "1"], ["7% to 8%", "2"])
        assert (seen.errors, seen.outside) == ([], [])


def recalculated(tmp_path, jobs):
    """LibreOffice's values for each workbook after its edits. Saving with openpyxl drops those stored."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not on the PATH")
    for name, (path, edits) in jobs.items():
        book = openpyxl.load_workbook(path)
        for place, value in edits.items():
            sheet, _, cell = place.rpartition("!")
            book[sheet or "Rates"][cell] = value
        book.save(tmp_path / f"job-{name}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, *tmp_path.glob("job-*")], check=True, capture_output=True, timeout=600)
    return {name: values(tmp_path / "out" / f"job-{name}.xlsx") for name in jobs}


def values(path):
    def cell(value):
        return round(float(value), 6) if isinstance(value, int | float) else value or None

    book = openpyxl.load_workbook(path, data_only=True)
    return {
        sheet.title: [[*map(cell, row)] for row in sheet.values] for sheet in book if sheet.title != "Notes"
    }


@pytest.mark.slow
def test_the_workbook_recalculates_to_the_cent_before_and_after_an_edit(folder, starter, tmp_path):
    study(folder, "-o", path := tmp_path / "impact.xlsx")
    # The starter has NYPA's programs, supply, surcharges and both taxes. Its rate changes in mid-month.
    wide = '[[rate]]\ndemand_usd_per_kw = "{}%"\nfrom = 2025-10-11\n[[rate]]\ncommodity_tax_rate = {}\n'
    wide += 'loss_factor = 1.06\n[[surcharge]]\nname = "sbc"\nusd_per_kwh = "+20%"\n'
    for name, rates in {"wide": ("+7", 0.03), "wanted": ("-12.5", 0.045)}.items():
        (tmp_path / "wide.toml").write_text(wide.format(*rates))
        psc220_command(
            "impact", starter, "--against", tmp_path / "wide.toml", "-o", tmp_path / f"{name}.xlsx"
        )
    psc220_command(
        "typical", "--against", folder / "proposal.toml", "--hours", 400, "-o", tmp_path / "typical.xlsx"
    )
    jobs = {name: (tmp_path / f"{name}.xlsx", {}) for name in ("impact", "wide", "typical")}
    jobs["edited"], jobs["blank"] = (path, {"E5": 13, "F6": 0.05}), (path, {"F6": None})
    jobs["wanted"] = (tmp_path / "wide.xlsx", {"E5": 0.045, "F6": -0.125})
    jobs["demand"], jobs["forecast"] = (path, {"Charges!J6": 3000}), (path, {"Proof!C7": 3000})
    found = recalculated(tmp_path, jobs)
    for name in ("impact", "wide", "wanted", "typical"):
        assert found[name] == values(tmp_path / f"{name}.xlsx"), name
    accounts = found["impact"]["Accounts"][4:]
    assert [row[5:8] for row in accounts] == [[*map(float, row)] for row in WORKED]
    assert {row[2] for row in accounts} == {HOSTILE}
    assert [row[7] for row in found["edited"]["Accounts"][4:]] == [-2729.60, 0, 1631.21]
    totals = [row[2:10] for row in found["edited"]["Summary"] if row[0] == "Total"]
    assert totals[0][:3] == [105991.72, 104893.33, -1098.39]
    assert totals[1] == [1, 1, 1, 1, 1, 1, 1631.21, 2729.60]
    assert "blank" in found["blank"]["Summary"][2][0]
    # 3,000 kW in place of 2,500, at $14.07 and $15.25. Only a bill's own determinant also moves the tax.
    for name in ("demand", "forecast"):
        proof = found[name]["Proof"]
        assert proof[6][1:9] == ["Demand charge", 3000, "kW", 14.07, 15.25, 42210, 45750, 3540]
        assert proof[9][6:8] == [45905, 49445]
    assert found["demand"]["Accounts"][4][5:7] == [46841.84, 50454.08]
    total = next(row for row in found["demand"]["Proof"] if row[1] == "Total")
    assert total[6:8] == next(row[2:4] for row in found["demand"]["Summary"] if row[0] == "Total")


@pytest.mark.slow
def test_the_percentage_of_a_changed_account_s_rate_recalculates_from_its_own_column(folder, tmp_path):
    """At subtransmission voltage Leaf 391 has $4.97, so 10% more is $5.467 and 4% less is $4.7712."""
    choice = '[account]\nvoltage = "subtransmission"\n[[rate]]\ndemand_usd_per_kw = "{}%"\n'
    for name, percent in {"raised": "+10", "lowered": "-4"}.items():
        (proposal := folder / "proposal.toml").write_text(choice.format(percent))
        (tmp_path / f"{name}.xlsx").write_bytes(psc220.study(folder, proposal).render("xlsx"))
    raised, lowered = (values(tmp_path / f"{name}.xlsx") for name in ("raised", "lowered"))
    sheet = openpyxl.load_workbook(path := tmp_path / "raised.xlsx")["Rates"]
    assert sheet["J4"].value == "Percentage proposed"
    [typed] = [cell.coordinate for cell in sheet["J"] if cell.value == 0.1]
    jobs = {"same": (path, {}), "edited": (path, {typed: -0.04}), "blank": (path, {typed: None})}
    found = recalculated(tmp_path, jobs)
    assert found["same"] == raised
    for name, usd in (("same", 5.467), ("edited", 4.7712)):
        rows = [row for row in found[name]["Rates"] if row[0] == "SC-3A" and row[2].startswith("Demand")]
        assert {row[4] for row in rows} == {usd}
    for book in (found["edited"], lowered):
        for row in book["Rates"]:
            row[7] = None  # "Proposed in" is a note, and notes are not live.
    assert found["edited"] == lowered != raised
    assert "blank" in found["blank"]["Summary"][2][0]


def test_a_percentage_is_of_each_day_s_present_rate(folder):
    """Of 30 days, 15 are at $4.28 and 15 at $4.36. The last ten rise by $0.436."""
    case = folder / "transmission.toml"
    case.write_text(case.read_text().replace("2025-10-01", "2025-08-17").replace("2025-10-31", "2025-09-15"))
    edit(case, "kw = 7333", "kw = 3000")
    outcome = one_account(folder, '[[rate]]\ndemand_usd_per_kw = "+10%"\nfrom = 2025-09-06')
    assert outcome.value.charges["delivery.demand"].dollars == 436


def test_a_percentage_follows_a_rate_that_begins_and_ends_inside_a_bill(folder):
    """Three days are at $5,700 and 28 at $8,800, which average $8,500. Those after the 10th rise."""
    own = "[[rate]]\ncustomer_usd = 5700\nfrom = 2025-10-10\nuntil = 2025-10-12"
    impact = one_account(folder, '[[rate]]\ncustomer_usd = "+31%"\nfrom = 2025-10-11', own).value
    customer = impact.charges["delivery.customer"]
    assert (customer.present, customer.dollars) == (8500, 2 * 57 + 19 * 88)


def test_a_percentage_of_a_surcharge_keeps_who_pays_it(folder):
    own = '[[allocation]]\nprogram = "recharge-ny"\nkw = 1000\n'
    own += '[[surcharge]]\nname = "sbc"\nusd_per_kwh = 0.005\nexempt = []'
    outcome = one_account(folder, '[[surcharge]]\nname = "sbc"\nusd_per_kwh = "-10%"', own)
    assert outcome.value.charges["surcharge.sbc"].dollars == -600
    assert outcome.value.charges.keys().isdisjoint(["delivery.sbc_exemption"])


@pytest.mark.parametrize(
    "entry",
    [
        "demand_usd_per_kw = 9\nfrom = 2026-01-01",
        'sbc_exemption_usd_per_kw = "+5%"',
        "demand_usd_per_kw = 9\n[[rate]]\ndemand_usd_per_kw = 4.36",
    ],
)
def test_an_entry_that_touches_no_bill_is_reported(folder, entry):
    impact = one_account(folder, f"[[rate]]\n{entry}").value
    assert impact.total.dollars == 0
    assert [name.rpartition(",")[0] for name in impact.unused] == ["proposal.toml, [[rate]] 1"]


@pytest.mark.parametrize(
    ("proposal", "own", "remedy"),
    [
        ('[[surcharge]]\nname = "rdm"\nusd_per_kw = "+5%"', "", "Give the present rate in the case"),
        ('[[rate]]\nsales_tax_rate = "+5%"', "", "Give the present rate in the case"),
    ],
)
def test_a_percentage_of_a_rate_that_is_not_known_is_refused(folder, proposal, own, remedy):
    [problem] = one_account(folder, proposal, own).problems
    assert problem.startswith("proposal.toml, [[")
    assert remedy in problem


def test_a_surcharge_whose_present_rate_is_unlisted_is_not_like_for_like(folder):
    edit(folder / "transmission.toml", "all_surcharges_listed = true", "")
    impact = one_account(folder, '[[surcharge]]\nname = "rdm"\nusd_per_kw = 1').value
    assert "Not like for like: only the present bills leave out surcharge.rdm." in impact.notices


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ('"SC-3"', '"SC-9"', "[[rate]] 3: service_class"),
        ('"primary"', '"primery"', 'Did you mean "primary"?'),
        ("+10%", "10%", 'such as "+5%"'),
        ("+10%", "-110%", "more than the whole rate"),
        ("demand_usd_per_kw = 20", "", "it gives no rate"),
        ("demand_usd_per_kw = 20", 'loss_factor = "+1%"', "Give the factor"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_place_and_remedy(folder, old, new, remedy):
    edit(folder / "proposal.toml", old, new)
    ran = study(folder)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith("against: proposal.toml: [[rate]] ")
    assert remedy in ran.err


def test_an_empty_portfolio_is_refused(folder):
    with pytest.raises(psc220.InputError, match="Give at least one case"):
        psc220.impact(iter([]), "2012")
    assert (
        "Name case files"
        in psc220_command("impact", *[folder / "proposal.toml", "--against"], folder / "proposal.toml").err
    )


def test_two_bills_that_end_in_one_month_count_as_two(folder):
    edit(case := folder / "transmission.toml", "until = 2025-10-31", "until = 2025-10-15")
    second = "[[period]]\nfrom = 2025-10-16\nuntil = 2025-10-31\nkwh = 1\nkw = 1\nrkva = 0\n"
    case.write_text(case.read_text() + second)
    assert "Bills: 3 increased, 0 decreased, 1 unaffected" in study(folder).out


def typical(*options):
    ran = psc220_command("typical", *options, "--format", "json")
    return json.loads(ran.out) if ran.status == 0 else ran


def test_two_filed_dates_stand_as_present_and_proposed():
    """Leaf 391: $3,000 and $12.39 in revision 25, and $3,525 and $14.07 in revision 26."""
    data = typical(
        "--month", "2025-08", "--against", "2025-09", "--voltage", "primary", "--kw", 2500, "--hours", 400
    )
    plain, allocated = (one for one in data["bills"] if one["service_class"] == "SC-3A")
    assert amounts(plain) == ("33975.00", "38700.00", "4725.00")
    assert "supply.energy" in plain["left_out"]
    assert "delivery.sbc_exemption" in allocated["left_out"]
    assert data["unused"] == []


def test_given_rates_make_the_hours_and_the_allocation_count(tmp_path):
    """$775 + 100 × $14.28 or $15.708, and an SBC of half a cent. The allocation's half is exempt."""
    (rates := tmp_path / "rates.toml").write_text('[[surcharge]]\nname = "sbc"\nusd_per_kwh = 0.005\n')
    grid = ("--class", "SC-3", "--voltage", "secondary", "--kw", 100, "--hours", 400, "--hours", 200)
    bills = typical("--against", "demand_usd_per_kw=+10%", "--rates", rates, *grid)["bills"]
    assert [amounts(one) for one in bills[:2]] == [
        ("2303.00", "2445.80", "142.80"),
        ("2403.00", "2545.80", "142.80"),
    ]
    assert [one["charges"]["surcharge.sbc"]["present"] for one in bills[2:]] == ["50.00", "100.00"]


def test_a_typical_table_prints_only_the_rows_that_differ(tmp_path):
    grid = (
        "typical",
        "--month",
        "2025-08",
        "--against",
        "2025-09",
        "--class",
        "SC-3A",
        "--voltage",
        "primary",
    )
    out = psc220_command(*grid).out
    assert (out.count("$33,975.00"), "same as with no allocation" in out) == (1, True)
    (rates := tmp_path / "rates.toml").write_text('[[surcharge]]\nname = "sbc"\nusd_per_kwh = 0.005\n')
    assert len(re.findall(r"primary +2,500 +[246]00 ", psc220_command(*grid, "--rates", rates).out)) == 6


@pytest.mark.parametrize("format", ["text", "csv", "html"])
def test_a_typical_table_says_what_it_leaves_out(format):
    options = ("--month", "2011-10", "--against", "2012-01", "--kw", 2500, "--hours", 400, "--format", format)
    out = " ".join(psc220_command("typical", *options).out.split())
    assert re.search(r"Leaves out:[^.]*Energy supply|supply\.energy", out)
    assert "expansion" in out


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [
        ("--class", "SC-9", "--class"),
        ("--voltage", "high", "Use one of"),
        ("--hours", "800", "at most 744"),
        ("--kw", "0", "above 0"),
        ("--share", "120", "at most 100"),
        ("--against", "2031-01", "Pick an earlier month"),
        ("--against", "delivery_tax_rate=+5%", "--rates"),
    ],
)
def test_a_typical_table_that_cannot_be_made_is_refused(option, value, remedy):
    ran = typical("--against", "customer_usd=1", "--kw", 100, option, value)
    assert (ran.status, ran.out) == (2, "")
    assert remedy in ran.err
