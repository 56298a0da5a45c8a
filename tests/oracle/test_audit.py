"""`audit` on stacks with planted errors, and the claim that it writes."""

import json
import shutil
import subprocess
from datetime import date
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import psc220
from tests.browser import chromium, visit
from tests.commands import edit, psc220_command

STACKS = Path(__file__).parents[1] / "bills" / "stacks"
ACCOUNT = """
[account]
service_class = "SC-3"
voltage = "subtransmission"
company_supply = false
reactive_billed = false
all_surcharges_listed = true
{account}
[periods]
file = "bills.csv"
[[rate]]
delivery_tax_rate = 0
{rate}
"""
# From July 2024 to August 2025, Leaf 379 charged $1,150 and $3.46 a kW at subtransmission.
HEAD, JANUARY = (
    "From,Until,kWh,kW,Customer,Demand,Total",
    "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,2188.00",
)


def audited(case, *options):
    ran = psc220_command("audit", case, "--format", "json", *options)
    report = json.loads(ran.out)
    assert ran.status == (0 if report["verdict"] == "correct" else 1)
    return report


def found(report):
    return [(finding["kind"], finding["amount"]) for finding in report["findings"]]


@pytest.fixture
def bills(tmp_path):
    def write(*rows, head=HEAD, account="", rate=""):
        (tmp_path / "bills.csv").write_text("\n".join([head, *rows]) + "\n", encoding="utf-8")
        (tmp_path / "case.toml").write_text(ACCOUNT.format(account=account, rate=rate), encoding="utf-8")
        return tmp_path / "case.toml"

    return write


@pytest.mark.parametrize(
    ("name", "findings"),
    [
        ("correct-with-blanks", []),
        ("correct-one-demand-line", []),
        ("ratchet", [("ratchet", "2924.29")]),
        ("duplicate", [("duplicate", "8315.89")]),
        ("overlap", [("overlap", "674.12")]),
        ("missed-exemption", [("exemption", "24761.11")]),
        ("three-errors", [("tax", "8930.25"), ("ratchet", "2707.67"), ("rate", "-820.26")]),
    ],
)
def test_each_planted_error_is_one_finding(name, findings):
    report = audited(STACKS / name / "case.toml")
    assert (found(report), report["verdict"]) == (findings, "errors" if findings else "correct")
    billed = sum(Fraction(bill["billed"]) for bill in report["bills"])
    assert Fraction(report["checked"]) + Fraction(report["taken_on_trust"]) == billed


def test_an_account_kept_on_sc3a_is_priced_on_sc3_with_hourly_pricing():
    [finding] = audited(STACKS / "wrong-class" / "case.toml")["findings"]
    # At SC-3's plain customer charge it is $48,626. Leaf 389 adds $24.71 in ten months and $25.10 in two.
    expected = 48_626 - (10 * Fraction("24.71") + 2 * Fraction("25.10")) / Fraction("0.99")
    assert abs(Fraction(finding["amount"]) - expected) < 1
    assert (finding["kind"], finding["months"][0], "first term had ended" in finding["text"]) == (
        "class",
        "2024-11",
        True,
    )


def test_an_auditors_own_sheet_gives_each_of_its_errors_and_the_ratchet_that_the_multiplier_set():
    report = audited(STACKS / "as-an-auditor-keys-it" / "case.toml")
    assert [kind for kind, _ in found(report)] == ["meter", "tax", "duplicate", "overlap", "rate", "rate"]
    assert report["findings"][0]["months"][-1] == "2025-06"


def test_bills_on_the_class_that_their_demand_calls_for_are_no_overcharge(tmp_path):
    case = shutil.copytree(STACKS / "correct-one-demand-line", tmp_path / "account") / "case.toml"
    edit(case, "SC-3A", "SC-3")
    report = audited(case)
    assert (report["verdict"], [kind for kind, _ in found(report)]) == ("unverified", ["class"])


def test_a_ratchet_above_15_kv_is_not_blamed_on_form_c():
    folder = STACKS / "ratchet-above-15-kv"
    [finding] = psc220.compare(psc220.read_case(folder / "case.toml"), folder / "theirs.csv").findings
    assert (finding.amount, "655 kW, half of April 2025's peak" in finding.text) == (Fraction("290.66"), True)


def test_usage_above_the_meter_files_is_one_finding_and_the_companys_bill_is_correct(shared):
    assert found(audited(shared / "field/stacks/multiplier/case.toml")) == [("meter", "48410.55")]
    report = audited(shared / "field/company-bill/case.toml")
    assert (report["verdict"], report["checked"]) == ("correct", "5781.74")  # $699.71, and 411.5 kW at $12.35


def test_compare_does_not_pass_the_wrong_class_or_refuse_a_duplicate():
    for name in ("wrong-class", "duplicate"):
        assert psc220_command("compare", STACKS / name / "case.toml", STACKS / name / "bills.csv").status == 1


@pytest.mark.parametrize(
    ("amounts", "words", "amount"),
    [
        ("1150.00,,1150.00,", '"Demand charge" is missing', "-1038.00"),
        ("2300.00,1038.00,3338.00,", '"Customer charge" is twice what it should be', "1150.00"),
        ("1150.00,1038.00,2230.50,42.50", '"Reactive demand charge" is extra', "42.50"),
        ("1150.00,1038.00,2288.00,", "not the sum of its lines", "100.00"),
        ("1150.00,1083.00,2233.00,", '"Demand charge" is too high', "45.00"),
    ],
)
def test_a_slip_is_called_what_it_is(bills, amounts, words, amount):
    row = f"2025-01-01,2025-01-31,90000,300,{amounts}"
    report = audited(
        bills(row, "2025-02-01,2025-02-28,90000,301,1150.00,1041.46,2191.46,", head=f"{HEAD},Reactive")
    )
    [finding] = report["findings"]
    assert (finding["amount"], words in finding["text"]) == (amount, True)


def test_a_line_that_the_total_does_not_carry_is_no_overcharge(bills):
    report = audited(bills(JANUARY.replace("1038.00", "1083.00")))
    assert (found(report), report["overcharged"], report["verdict"]) == (
        [("unexplained", "0.00")],
        "0.00",
        "unverified",
    )


def test_a_surcharge_that_the_case_lacks_is_not_claimed(bills):
    report = audited(bills(JANUARY.replace("2188.00", "2288.00,100.00"), head=f"{HEAD},RDM"))
    assert (report["verdict"], report["overcharged"]) == ("unverified", "0.00")
    assert 'a column headed "RDM rate"' in report["findings"][0]["text"]
    assert (report["checked"], report["taken_on_trust"]) == ("2188.00", "100.00")


def test_the_verdict_itself_says_what_is_charged_above_a_filed_rate(bills):
    # Statement No. 27 has $0.007235, so 90,000 kWh at $0.009 is $158.85 more.
    case = bills(JANUARY.replace("2188.00", "2998.00,810.00,0.009"), head=f"{HEAD},SBC,SBC rate")
    assert audited(case)["verdict"] == "unverified"
    assert "The bills charge $158.85 above the filed rates" in " ".join(
        psc220_command("audit", case).out.split()
    )


def test_a_billed_demand_that_is_rounded_up_does_not_pass(bills):
    rows = [
        "2025-01-01,2025-01-31,90000,299.3,1150.00,1038.00,2188.00,300",
        "2025-02-01,2025-02-28,90000,300.5,1150.00,1039.73,2189.73,300.5",
    ]
    assert audited(bills(*rows, head=f"{HEAD},Billed kW"))["overcharged"] == "2.42"


@pytest.mark.parametrize(
    ("demand", "rate"),
    [("1221.00", ""), ("1500.00", ""), ("1500.00", "customer_usd = 1430\ndemand_usd_per_kw = 5")],
)
def test_a_bill_past_the_rates_held_is_unverified_whatever_rate_the_case_gives(bills, demand, rate):
    row = f"2026-11-01,2026-11-30,90000,300,1430.00,{demand},{1430 + float(demand):.2f}"
    case = bills(row, rate=rate)
    report = audited(case)
    assert (report["verdict"], report["overcharged"], report["checked"]) == ("unverified", "0.00", "0.00")
    compared = psc220_command("compare", case, case.with_name("bills.csv")).out
    assert ("FAIL" in compared, "Overcharged" in compared, "Verdict: unverified" in compared) == (
        False,
        False,
        True,
    )


def test_two_different_bills_for_the_same_days_are_not_claimed(bills):
    report = audited(bills(JANUARY, JANUARY.replace("2188", "2288")))
    assert (found(report), report["verdict"]) == ([("duplicate", "2288.00")], "unverified")


def test_an_overlap_that_was_prorated_over_all_its_days_is_one_finding(bills):
    # 40 days, ten of them January's, at 40/30 of $1,150 and of $1,038.
    report = audited(bills(JANUARY, "2025-01-22,2025-03-02,120000,300,1533.33,1384.00,2917.33"))
    assert found(report) == [("overlap", "729.33")]


def test_a_multiplier_that_does_not_go_back_may_be_a_new_meter(bills):
    rows = [f"{JANUARY},80", "2025-02-01,2025-02-28,135000,450,1150.00,1557.00,2707.00,120"]
    report = audited(bills(*rows, head=f"{HEAD},Multiplier"))
    assert (found(report), report["verdict"]) == ([("meter", "519.00")], "unverified")


OVERPAID = f"{JANUARY.replace('2188', '3188')},2025-02-15"


@pytest.mark.parametrize(
    ("as_of", "interest"),
    [
        ("2025-08-15", "93.44"),  # 1.015 ** 6
        ("2025-03-17", "0.00"),
        ("2025-03-18", "16.47"),  # A month, and 3 of the next 31 days.
        ("2025-01-01", "0.00"),
    ],
)
def test_interest_is_compounded_monthly_from_the_day_of_payment(bills, as_of, interest):
    assert audited(bills(OVERPAID, head=f"{HEAD},Paid"), "--as-of", as_of)["interest"] == interest


def test_a_state_agency_needs_the_deposit_rate(bills):
    options = {"head": f"{HEAD},Paid", "account": "state_agency = true"}
    ran = psc220_command("audit", bills(OVERPAID, **options), "--as-of", "2025-08-15")
    assert (ran.status, "Give deposit_rate" in ran.err) == (2, True)
    rates = "deposit_rate = 0.12\n[[rate]]\nfrom = 2025-05-01\ndeposit_rate = 0.06"
    # Two months at 1%, one with 16 days at 1% and 14 at 0.5%, and three at 0.5%.
    assert audited(bills(OVERPAID, rate=rates, **options), "--as-of", "2025-08-15")["interest"] == "43.42"


def test_sales_tax_earns_no_interest_and_an_old_bill_is_marked(bills):
    case = bills(
        "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,2363.04,175.04",
        head=f"{HEAD},Sales Tax",
        rate="sales_tax_rate = 0",
    )
    old, recent = (audited(case, "--as-of", day) for day in ("2031-02-01", "2031-01-31"))
    assert (old["overcharged_sales_tax"], old["interest"]) == ("175.04", "0.00")
    assert [report["bills"][0]["over_six_years_old"] for report in (old, recent)] == [True, False]


def test_a_folder_is_ranked_by_the_dollars_to_recover_whatever_the_workers(tmp_path):
    for name in ("correct-with-blanks", "duplicate", "overlap"):
        shutil.copytree(STACKS / name, tmp_path / name)
    ran, again = (psc220_command("audit", tmp_path, "--format", "json", "-j", jobs) for jobs in ("1", "2"))
    assert (ran.status, ran.out) == (1, again.out)
    assert [account["to_recover"] for account in json.loads(ran.out)["accounts"]] == [
        "8315.89",
        "674.12",
        "0.00",
    ]
    edit(tmp_path / "overlap" / "case.toml", '"secondary"', '"low"')
    ran = psc220_command("audit", tmp_path, "-j", "1")
    assert (ran.status, "not audited  overlap/case.toml" in ran.out) == (2, True)


@pytest.fixture
def hostile(tmp_path):
    case = shutil.copytree(STACKS / "as-an-auditor-keys-it", tmp_path / "account") / "case.toml"
    edit(case, "Made-up cannery", "=1+1 <script>alert(1)</script>")
    return case


@pytest.mark.slow
def test_the_claim_prints_on_a_few_pages_with_names_as_text(hostile):
    path = hostile.with_name("claim.html")
    psc220_command("audit", hostile, "--as-of", "2026-01-15", "-o", path)
    with chromium() as browser, visit(browser, path) as seen:
        assert seen.page.inner_text("#account") == "=1+1 <script>alert(1)</script>, 12345-67890"
        assert "not legal advice" in seen.page.inner_text("#claim")
        assert seen.page.locator("#findings tr").count() == 6
        assert seen.page.pdf().count(b"/Type /Page\n") in range(3, 8)
        assert (seen.errors, seen.outside) == ([], [])


@pytest.mark.slow
def test_libreoffice_recalculates_the_workbook_to_the_cent_and_follows_an_edit(hostile, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not on the PATH")
    path = tmp_path / "claim.xlsx"
    psc220_command("audit", hostile, "--as-of", "2026-01-15", "-o", path)
    book = openpyxl.load_workbook(path)
    assert book["Claim"]["A2"].data_type == "s"
    book.save(tmp_path / "same.xlsx")  # Saving drops the stored values.
    book["Working"]["E5"].value += 100
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run(
        [*command, tmp_path / "same.xlsx", tmp_path / "edited.xlsx"], check=True, capture_output=True
    )

    def numbers(file):
        sheets = openpyxl.load_workbook(file, data_only=True)
        cells = (cell for sheet in sheets for row in sheet for cell in row)
        return {
            (c.parent.title, c.coordinate): round(c.value, 2)
            for c in cells
            if isinstance(c.value, int | float)
        }

    stored, edited = numbers(path), numbers(tmp_path / "out" / "edited.xlsx")
    assert numbers(tmp_path / "out" / "same.xlsx") == stored
    assert stored["Claim", "D10"] == float(
        psc220.audit(psc220.read_case(hostile), as_of=date(2026, 1, 15)).to_recover
    )
    assert edited["Claim", "D6"] == pytest.approx(stored["Claim", "D6"] + 100)
    assert edited["Claim", "D9"] > stored["Claim", "D9"]


@pytest.mark.parametrize("is_ratcheted", [False, True])
def test_a_fitted_rate_is_no_cause_however_many_bills_it_fits(bills, is_ratcheted):
    """$14.82 a kW for Leaf 379's $12.35 is also a ratchet of 60% for 50%, wherever the ratchet governs."""
    demands = {"2025-01": 500, "2025-02": 450, "2025-03": 400}
    peaks = {f"2024-{month:02}": 100 for month in range(2, 13)}
    if is_ratcheted:
        peaks |= {"2024-02": 1000, "2024-03": 900, "2024-04": 800}
    rows = [f"{month},{month},,{kw},," for month, kw in peaks.items()]
    for month, kw in demands.items():
        rows.append(f"{month},{month},9000,{100 if is_ratcheted else kw},675.00,{kw * 1482 // 100}.00")
    case = bills(*rows, head="From,Until,kWh,kW,Customer,Demand")
    edit(case, "subtransmission", "secondary")
    report = audited(case)
    assert found(report) == [("unexplained", "3334.50")]
    assert "at 14.82 $/kW in place of 12.35" in report["findings"][0]["text"]


def test_sums_that_leave_out_an_amount_say_so_beside_them(bills):
    row, words = "2025-01-01,2025-01-31,90000,300,1200.00,1038.00", "the true sums may be higher or lower"
    head = "From,Until,kWh,kW,Customer,Demand"
    assert not any(words in term for term in audited(bills(row, head=head))["terms"])
    case = bills(f"{row},55.00", head=f"{head},Mystery")
    assert words in audited(case)["terms"][0]
    for format in ("text", "html"):
        assert words in " ".join(psc220_command("audit", case, "--format", format).out.split())


def test_a_day_of_payment_may_be_a_spreadsheets_serial_number(bills):
    """45703 is 15 February 2025, and six months of interest on $1,000 are $93.44."""
    case = bills("45658,45688,45703,90000,300,2150.00,1038.00", head="From,Until,Paid,kWh,kW,Customer,Demand")
    assert audited(case, "--as-of", "2025-08-15")["interest"] == "93.44"


def test_a_rate_that_is_missing_from_every_bill_is_asked_for_once(bills):
    february = JANUARY.replace("01-31", "02-28").replace("01-01", "02-01")
    case = bills(f"{JANUARY},20.00", f"{february},20.00", head=f"{HEAD},Tariff Surcharge")
    edit(case, "delivery_tax_rate = 0", "sales_tax_rate = 0")
    assert psc220_command("audit", case).out.count("delivery_tax_rate") == 1


def test_the_disputed_lines_are_in_the_order_of_the_bill(bills):
    wrong = "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,1038.00,32.59,3258.59"
    head = "From,Until,kWh,kW,Customer,Demand,Reactive,Tariff Surcharge,Total"
    case = bills(wrong, head=head, rate="[[rate]]\ndelivery_tax_rate = 0.01")
    [finding] = audited(case)["findings"]
    assert [line["key"] for line in finding["lines"]] == ["delivery.reactive", "tax.delivery"]


def test_the_last_tolerance_that_matches_governs_even_if_its_key_is_repeated(bills):
    case = bills(JANUARY.replace("1038.00,2188.00", "1043.00,2193.00"))
    sizes = ("delivery.*=0", "6", "delivery.*=0.5")
    assert audited(case, *(f"--tolerance={size}" for size in sizes))["verdict"] == "errors"
