"""The proof of revenue, a test year, a solved rate, another account, and a study that is reproduced.

Amounts are worked from the leaves of October 2025. SC-3A at subtransmission pays $4,350 and $4.97 a kW, and
at transmission $8,800 and $4.36. SC-3 at primary pays $850, or $875.10 on hourly pricing, and $12.88 a kW.
"""

import csv
import io
import json
import random
import re
from collections import Counter
from datetime import date, timedelta
from fractions import Fraction
from hashlib import sha256

import openpyxl
import pytest
from attrs import evolve

import psc220
from psc220 import Account, Allocation, BillingPeriod, Case, Rate, Surcharge
from psc220.core.exact import rounded
from tests.commands import edit, psc220_command

TEST_YEAR = ("--present", "2025-10")


def write_case(folder, name, peaks, service_class="SC-3A", voltage="subtransmission", account="", year=2019):
    text = f"""[account]
name = "Zebra {name}"
service_class = "{service_class}"
voltage = "{voltage}"
service_start = {year}-01-01
company_supply = false
all_surcharges_listed = true
{account}
[[rate]]
delivery_tax_rate = 0.02
"""
    for month, kw in enumerate(peaks, 1):
        days = f'from = "{year}-{month:02}"\nuntil = "{year}-{month:02}"'
        text += f"[[period]]\n{days}\nkwh = 9000\nkw = {kw}\nrkva = 0\n"
    (path := folder / f"{name}.toml").write_text(text)
    return path


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "accounts").mkdir()
    write_case(folder, "mill", [2000, 2500])
    return folder


def proposal(folder, text):
    (path := folder.parent / "proposal.toml").write_text(text)
    return "--against", path


def study(*arguments):
    ran = psc220_command("impact", *arguments, "--format", "json")
    return json.loads(ran.out) if ran.out else ran


def rows(data, charge, *keys):
    return [tuple(row[key] for key in keys) for row in data["determinants"] if row["charge"] == charge]


def test_a_test_year_of_2019_takes_the_rates_of_october_2025(folder):
    data = study(folder, *TEST_YEAR, "--by", "determinant")
    keys = "determinant", "unit", "present_rate", "present"
    assert rows(data, "delivery.demand", *keys) == [("4500", "kW", "4.97", "22365.00")]
    assert rows(data, "delivery.customer", *keys) == [("2", "bill", "4350", "8700.00")]
    assert (data["before_tax"]["present"], data["taxes"]["present"]) == ("31065.00", "633.98")


def test_against_a_month_proposes_its_filed_rates(folder):
    data = study(folder, "--against", "2025-10")
    assert rows(data, "delivery.demand", "proposed_rate", "proposed") == [("4.97", "22365.00")]
    assert data["unused"] == []


def test_a_test_year_drops_the_transition_charges_that_had_ended(folder):
    write_case(folder, "mill", [2000, 2500], year=2011)
    data = study(folder, *TEST_YEAR, "--by", "determinant")
    assert (data["before_tax"]["present"], data["left_out"]) == ("31065.00", [])
    back = study(write_case(folder, "later", [2000]), "--against", "2011-06")
    assert any("had transition charges" in note for note in back["notes"])


def test_rates_known_at_second_hand_are_called_borrowed(folder):
    assert study(folder, *TEST_YEAR, "--by", "determinant")["borrowed"] == []
    assert "delivery.demand" in study(folder, "--present", "2026-05", "--by", "determinant")["borrowed"]


@pytest.mark.parametrize("option", ["--present", "--against"])
def test_every_line_at_a_borrowed_rate_is_called_borrowed(folder, option):
    write_case(folder, "mill", [2000], account='[[allocation]]\nprogram = "recharge-ny"\nkw = 500', year=2025)
    filed, reported = (
        study(folder, option, month, "--by", "determinant") for month in ("2025-10", "2026-05")
    )
    assert ["delivery.recharge_ny" in data["borrowed"] for data in (filed, reported)] == [False, True]


@pytest.mark.parametrize(
    ("increase", "rate", "target", "excess"),
    [
        ("900", "5.17", "900.00", "0.00"),
        ("$1,000", "5.19", "1000.00", "-10.00"),
        ("2%", "5.11", "621.30", "8.70"),
        ("-22365", "0", "-22365.00", "0.00"),
    ],
)
def test_an_increase_solves_to_a_rate_in_cents(folder, increase, rate, target, excess):
    data = study(folder, *TEST_YEAR, "--solve", "demand_usd_per_kw", "--increase", increase)
    assert [found["proposed"] for found in data["rates"]] == [rate]
    assert (data["solved"]["target"], data["solved"]["excess"]) == (target, excess)


def test_a_solved_rate_moves_by_one_percentage_and_makes_up_what_other_changes_leave(folder):
    """Demand yields $22,365 and $43,600. A customer charge of $4,450 gives $200, and 10% gives the rest."""
    write_case(folder, "smelter", [10_000], voltage="transmission")
    against = proposal(folder, '[[rate]]\nvoltage = "subtransmission"\ncustomer_usd = 4450\n')
    data = study(
        folder, *TEST_YEAR, *against, "--solve", "demand_usd_per_kw", "--increase", "6796.50", "-j", 2
    )
    assert rows(data, "delivery.demand", "proposed_rate") == [("5.47",), ("4.8",)]
    assert (data["solved"]["percent"], data["solved"]["excess"]) == ("10", "53.50")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        (("--solve", "demand_usd_per_kw", "--increase", "-22366", *TEST_YEAR), "revenue by -$22,365.00"),
        (("--solve", "reactive_usd_per_rkva", "--increase", "5"), "no bill draws revenue"),
        (("--solve", "capacity_usd_per_kw", "--increase", "5"), "no bill draws revenue"),
        (("--solve", "demand_usd_per_kwh", "--increase", "5"), 'Did you mean "demand_usd_per_kw"'),
        (("--solve", "deposit_rate", "--increase", "5"), "no bill draws revenue"),
        (("--solve", "customer_usd", "--increase", "1,5"), "Write dollars"),
        (("--solve", "customer_usd"), "go together"),
        (("--present", "2031-01", "--against", "customer_usd=1"), "Pick an earlier month"),
        (("--against", "2008-01"), "a month from 2009-05"),
        (("--against", "voltage=primary"), "under [account]"),
        ((), "Give --against"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused_with_the_remedy(folder, options, remedy):
    ran = study(folder, *options)
    assert (ran.status, remedy in ran.err) == (2, True)


def test_no_rate_is_solved_on_part_of_a_portfolio(folder):
    for name in ("broken", "spoilt"):
        (folder / f"{name}.toml").write_text("[account]")
    refusal = study(folder, "--solve", "customer_usd", "--increase", 5).err
    assert all(words in refusal for words in ("needs every account", "broken.toml", "spoilt.toml"))


def test_the_heading_gives_a_solved_increase_in_dollars(folder):
    [name] = study(folder, "--solve", "customer_usd", "--increase", 10000)["against"]
    assert name.endswith("an increase of $10,000.00")


def test_a_proposal_tells_hourly_priced_accounts_from_the_rest(tmp_path):
    (folder := tmp_path / "accounts").mkdir()
    write_case(folder, "hourly", [300], "SC-3", "primary", "hourly_pricing = true")
    write_case(folder, "plain", [200], "SC-3", "primary")
    apart = study(
        folder, *TEST_YEAR, *proposal(folder, "[[rate]]\nhourly_pricing = false\ncustomer_usd = 860")
    )
    assert rows(apart, "delivery.customer", "label", "present", "proposed") == [
        ("Customer charge", "850.00", "860.00"),
        ("Customer charge, hourly pricing", "875.10", "875.10"),
    ]
    alike = study(folder, *TEST_YEAR, "--against", "customer_usd=860")
    warned = [
        any("hourly pricing" in text for text in case["notices"])
        for case in (*alike["cases"], *apart["cases"])
    ]
    assert warned == [True, False, False, False]


def test_another_class_is_priced_and_its_unmet_condition_is_named(tmp_path):
    """Six months at 600 kW: SC-3 primary pays $8,578 a month, and SC-3A $3,525 and $14.07 a kW."""
    case = write_case(tmp_path, "small", [600] * 6, "SC-3", "primary", "reactive_billed = false")
    data = study(case, *TEST_YEAR, *proposal(case, '[account]\nservice_class = "SC-3A"'))
    assert (data["before_tax"]["present"], data["before_tax"]["proposed"]) == ("51468.00", "71802.00")
    assert re.search("As proposed, in June 2019: .*end SC-3A", " ".join(data["cases"][0]["notices"]))


def test_another_voltage_and_form_c_move_the_determinant_and_the_base_of_a_percentage(folder):
    text = '[account]\nvoltage = "transmission"\ncontract_kw = 2400\n[[rate]]\ndemand_usd_per_kw = "+50%"'
    data = study(folder, *TEST_YEAR, *proposal(folder, text))
    keys = "determinant", "proposed_determinant", "proposed_rate", "proposed"
    assert rows(data, "delivery.demand", *keys) == [("4500", "4900", "6.54", "32046.00")]
    assert data["cases"][0]["notices"][-1] == (
        "The proposed bills take these as supplied, though the change may alter them: Delivery tax rate."
    )


def test_any_single_table_of_a_case_is_proposed_whole_or_taken_away(folder):
    given = study(folder, *proposal(folder, "[metering]\nnypa_owned = true\ncredit_usd = 45"))
    assert rows(given, "delivery.metering_credit", "determinant", "proposed") == [(None, "-90.00")]
    edit(folder / "mill.toml", "[[rate]]", "[metering]\ncredit_usd = 30\n[[rate]]")
    assert study(folder, *proposal(folder, "metering = false"))["before_tax"]["change"] == "60.00"


@pytest.mark.parametrize(
    ("table", "remedy"),
    [
        ('[account]\nvoltage = "primery"', 'Did you mean "primary"'),
        ("[account]\ncontract = 5", 'Did you mean "contract_kw"'),
        ('[account]\nzone = "WEST"', "cannot be proposed"),
        ('[account]\nservice_class = "SC-4"', "as proposed: an SC-4 account needs a parent"),
        ("[metering]\ncredit = 5", "proposal.toml: [metering]"),
    ],
)
def test_a_faulty_account_is_refused(folder, table, remedy):
    ran = psc220_command("impact", folder, *proposal(folder, table))
    assert (ran.status, remedy in ran.err) == (2, True)


def drawn_case(draw):
    """Bills of 2025 around September's new rates, from a first day that is seldom the first of a month."""
    name, start = draw.choice(["SC-3", "SC-3A", "SC-4"]), date(2025, 7, draw.randint(1, 28))
    programs = {"SC-3": [], "SC-3A": ["pfj"], "SC-4": ["expansion", "preservation"]}[name]
    if name == "SC-4":
        ends = [date(2025, 7, 31), date(2025, 8, 31), date(2025, 9, 30), date(2025, 10, draw.randint(5, 31))]
    else:
        ends = [start + timedelta(days) for days in (draw.randint(9, 33), 62, 93, draw.randint(101, 125))]
    firsts = [start, *(end + timedelta(1) for end in ends[:-1])]
    account = Account(
        service_class=name,
        parent_class="SC-3A" if name == "SC-4" else None,
        voltage=draw.choice(["primary", "transmission"]),
        hourly_pricing=name == "SC-3" and draw.random() < 0.5,
        service_start=start,
        service_end=ends[-1],
        loss_factor="1.047",
    )
    return Case(
        account=account,
        periods=[
            BillingPeriod(
                from_=first,
                until=last,
                kw=Fraction(draw.randint(9000, 40000), 10),
                kwh=draw.randint(1, 99999),
                rkva=1400,
            )
            for first, last in zip(firsts, ends, strict=True)
        ],
        allocations=[
            Allocation(
                program=program,
                kw=draw.randint(50, 400),
                vintage="new",
                delivery_usd_per_kw=2 if program == "pfj" else None,
            )
            for program in programs
        ],
        rates=[Rate(delivery_tax_rate="0.02", supply_usd_per_kwh=Fraction(draw.randint(300, 900), 10_000))],
        surcharges=[Surcharge(name="rdm", usd_per_kw=Fraction(draw.randint(-50, 50), 100))],
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_proof_of_revenue_equals_the_lines_of_the_bills_to_the_cent(seed, tmp_path):
    draw = random.Random(seed)
    cases, new = [drawn_case(draw) for _ in range(8)], Rate(demand_usd_per_kw="6.125", from_="2025-09-11")
    (path := tmp_path / "new.toml").write_text("[[rate]]\ndemand_usd_per_kw = 6.125\nfrom = 2025-09-11")
    data = json.loads(psc220.impact(cases, path).render("json"))
    for side, more in {"present": [], "proposed": [new]}.items():
        billed, lines, proved = Counter(), Counter(), Counter()
        for case in cases:
            bills, group = (
                psc220.bill(evolve(case, rates=[*case.rates, *more])).bills,
                (case.account.service_class, case.account.voltage),
            )
            assert len(bills) == 4
            for line in (
                line for bill in bills for line in bill.lines.values() if not line.key.startswith("tax.")
            ):
                billed[group] += line.amount
                lines[group] += 1
        for row in data["determinants"]:
            group, amount = (row["service_class"], row["voltage"]), Fraction(row[side])
            proved[group] += amount
            if row["charge"] == "rounding":
                assert abs(amount) <= Fraction(lines[group], 100)
            else:
                quantity = Fraction(row["determinant" if side == "present" else "proposed_determinant"])
                assert rounded(rounded(quantity * Fraction(row[f"{side}_rate"]), 5), 2) == amount
        assert proved == billed
        assert sum(billed.values()) + Fraction(data["taxes"][side]) == Fraction(data["total"][side])


def test_nypa_s_kw_stand_apart_and_the_rows_of_the_csv_add_up(folder):
    edit(folder / "mill.toml", "[[rate]]", '[[allocation]]\nprogram = "recharge-ny"\nkw = 500\n[[rate]]')
    ran = psc220_command("impact", folder, *TEST_YEAR, "--by", "determinant", "--format", "csv")
    *parts, total = csv.DictReader(io.StringIO(ran.out))
    kw = {row["charge"]: row["determinant"] for row in parts if row["unit"] == "kW"}
    assert kw == {"delivery.demand": "3500", "delivery.recharge_ny": "1000"}
    assert sum(Fraction(row["present"]) for row in parts) == Fraction(total["present"])


@pytest.mark.parametrize("ending", ["txt", "json", "csv", "html", "xlsx"])
def test_an_anonymous_study_has_no_name_or_path(folder, ending):
    (folder / "zebra-broken.toml").write_text('[account]\nzebra = "Zebra"')
    write_case(folder, "zebra", [2000]).write_text((folder / "mill.toml").read_text() + "billed_kw = 2600\n")
    output = folder.parent / f"study.{ending}"
    against = proposal(folder, "[account]\ncontract_kw = 2550")
    texts = []
    for flag in ([], ["--anonymous"]):
        psc220_command("impact", folder, *against, "--to", "2019-03", *flag, "-o", output)
        if ending == "xlsx":
            texts.append(str([list(sheet.values) for sheet in openpyxl.load_workbook(output)]))
        else:
            texts.append(output.read_text("utf-8"))
    assert [bool(re.search(r"(?i)zebra|mill\b", text)) for text in texts] == [True, False]
    assert "Account 3" in texts[1]


def test_the_exhibit_says_what_its_percentages_leave_out_and_does_not_speak_of_toml(folder):
    edit(folder / "mill.toml", "[[rate]]", '[[allocation]]\nprogram = "recharge-ny"\nkw = 500\n[[rate]]')
    html = psc220_command(
        "impact", folder, *proposal(folder, "[[rate]]\ncustomer_usd = 1"), "--format", "html"
    ).out
    assert not re.search(r"(?i)toml|\[\[", html)
    note = re.search("The totals and percentages do not include what NYPA.*", html)[0]
    assert re.search("another supplier.*lack of data.*SBC exemption.*borrowed.*Recharge NY delivery", note)


@pytest.fixture(params=[[], ["--anonymous"]])
def saved(folder, request):
    against = proposal(folder, "[[rate]]\ncustomer_usd = 4400")
    solve = "--solve", "demand_usd_per_kw", "--increase", 1000
    path = folder.parent / "study.json"
    psc220_command("impact", folder, *against, *TEST_YEAR, *solve, *request.param, "-o", path)
    return path


def kinds(saved, *places):
    ran = psc220_command("reproduce", saved, *places)
    return ran.status, set(re.findall(r"(?m)^  (\w+):", ran.out))


def test_a_study_is_reproduced_even_from_renamed_files(saved, folder):
    assert kinds(saved, folder) == (0, set())
    (folder / "mill.toml").rename(folder / "plant.toml")
    (saved.parent / "elsewhere").mkdir()
    moved = saved.with_name("proposal.toml").rename(saved.parent / "elsewhere" / "new.toml")
    assert "was not found" in psc220_command("reproduce", saved, folder).err
    assert kinds(saved, folder, moved) == (0, set())


@pytest.mark.parametrize(
    ("file", "old", "new", "found"),
    [
        ("accounts/mill.toml", "kw = 2500", "kw = 2501", {"input", "figure"}),
        ("accounts/mill.toml", "[account]", "# A remark.\n[account]", {"input"}),
        ("proposal.toml", "4400", "4401", {"input", "figure"}),
        ("study.json", '"22365.00"', '"22365.01"', {"edited", "figure"}),
        ("study.json", '"notices": [', '"notices": ["Approved.", ', {"edited", "figure"}),
    ],
)
def test_a_changed_input_or_an_edited_study_is_not_reproduced(saved, folder, file, old, new, found):
    edit(folder.parent / file, old, new)
    assert kinds(saved, folder, saved.with_name("proposal.toml")) == (1, found)


@pytest.mark.parametrize("options", [[], ["--anonymous"]])
def test_a_study_is_reproduced_from_its_cases_in_any_order(folder, options):
    shop = write_case(folder, "shop", [300], "SC-3", "primary", "reactive_billed = false")
    cases, path = [shop, folder / "mill.toml"], folder.parent / "study.json"
    psc220_command("impact", *cases, "--against", "customer_usd=+5%", *options, "-o", path)
    assert kinds(path, *reversed(cases)) == (0, set())


def test_a_workbook_is_not_taken_for_a_saved_study(folder):
    psc220_command("impact", folder, "--against", "customer_usd=+5%", "-o", path := folder.parent / "s.xlsx")
    assert "it is not JSON" in psc220_command("reproduce", path, folder).err


def test_a_study_with_another_case_is_not_reproduced(saved, folder):
    write_case(folder, "new", [3000])
    assert kinds(saved, folder) == (1, {"input", "figure"})


@pytest.mark.parametrize(
    ("against", "present"), [("customer_usd=+0%", "2025-10"), ("2025-10", None), ("2025-10", "2025-10")]
)
def test_a_months_filed_rates_leave_out_the_meter_charge_where_a_provision_waives_it(against, present):
    """Standby pays $850 even on hourly pricing (Leaf 423). Here it starts in the second month."""
    periods = [
        BillingPeriod(from_=month, until=month, kwh=9000, kw=300, rkva=0, as_used_on_peak_kw=5000)
        for month in ("2025-10", "2025-11")
    ]
    account = Account(
        service_class="SC-3", voltage="primary", hourly_pricing=True, service_start="2025-10-01"
    )
    standby = psc220.Standby(contract_kw=400, phase_in=False, from_="2025-11")
    case = Case(account=account, periods=periods, standby=standby)
    [outcome] = psc220.impact([case], against, present=present)
    customer = outcome.value.charges["delivery.customer"]
    assert customer.present == customer.proposed == Fraction("875.10") + 850


def test_a_study_passes_on_a_notice_that_could_change_its_totals(tmp_path):
    (tmp_path / "mill.toml").write_text(
        'period = [{ from = "2024-03", until = "2024-03", kw = 2500, kwh = 900000, rkva = 0 }]\n'
        '[account]\nservice_class = "SC-3A"\nvoltage = "transmission"\nall_surcharges_listed = true\n'
        "[[rate]]\ndelivery_tax_rate = 0.01\n"
    )
    [outcome] = psc220.impact([tmp_path], "customer_usd=+5%")
    lacking = "At present rates, in March 2024: The Company filed a rate for the System Benefits Charge"
    assert any(notice.startswith(lacking) for notice in outcome.value.notices)
    assert outcome.value.supplied == ("tax.delivery",)
    assert {citation.paragraph for citation in outcome.value.cites} >= {"Customer Charge", "Demand Charges"}


def test_a_surcharge_whose_filed_rate_covers_only_some_bills_is_partial(tmp_path):
    """The last statement of the SBC that we have ends with June 2025."""
    path = write_case(tmp_path, "mill", [2500] * 7, year=2025)
    edit(path, "all_surcharges_listed = true", "")

    def complete_until(month):
        arguments = "--against", "customer_usd=+5%", "--to", month, "--by", "charge", "--format", "csv"
        table = csv.DictReader(io.StringIO(psc220_command("impact", path, *arguments).out))
        return {row["charge"] for row in table if row["complete"].lower() == "true"}

    assert complete_until("2025-06") - complete_until("2025-07") == {"surcharge.sbc"}


def test_the_workbook_marks_each_partial_bill_and_no_formula_reads_a_present_rate(tmp_path):
    path, saved = write_case(tmp_path, "mill", [2500] * 2), tmp_path / "study.xlsx"
    edit(path, "delivery_tax_rate = 0.02", 'delivery_tax_rate = 0.02\nuntil = "2019-01"')
    psc220_command("impact", path, "--against", "demand_usd_per_kw=+10%", *TEST_YEAR, "-o", saved)
    book = openpyxl.load_workbook(saved)
    assert [row[-1] == "PARTIAL" for row in book["Bills"].values][-2:] == [False, True]
    assert book["Rates"]["E5"].value == "=4.97*(1+F5)"


def test_the_hash_of_the_accounts_is_that_of_their_hashes_in_order(folder):
    write_case(folder, "shop", [3000])
    hashes = [sha256(path.read_bytes()).hexdigest() for path in sorted(folder.iterdir())]
    html = psc220_command("impact", folder, "--against", "customer_usd=+5%", "--format", "html").out
    assert sha256("".join(hashes).encode()).hexdigest() in html
