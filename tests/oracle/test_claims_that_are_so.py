"""`audit` claims no dollar and names no cause that is not so. `right.txt` has each stack's arithmetic."""

import json
import re
import shutil
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
from attrs import evolve

import psc220
from tests.commands import edit, psc220_command

STACKS = Path(__file__).with_name("stacks")
HEAD = "From,Until,kWh,kW,Customer,Demand,Total"
CASE = """
[account]
service_class = "SC-3"
voltage = "subtransmission"
company_supply = false
reactive_billed = false
all_surcharges_listed = true
[periods]
file = "bills.csv"
[[rate]]
delivery_tax_rate = 0
"""


def audited(name, **options):
    return psc220.audit(psc220.read_case(STACKS / name / "case.toml"), **options)


def copied(name, folder):
    return shutil.copytree(STACKS / name, folder / name) / "case.toml"


def case_with(folder, *rows, head=HEAD, case=CASE):
    (folder / "bills.csv").write_text("\n".join([head, *rows]) + "\n", encoding="utf-8")
    (folder / "case.toml").write_text(case, encoding="utf-8")
    return psc220.read_case(folder / "case.toml")


def right_sums(name):
    """The overcharge and the undercharge that the stack's own arithmetic gives."""
    text = (STACKS / name / "right.txt").read_text(encoding="utf-8")
    over, under = re.search(r"over (\S+) under (\S+)", text).groups()
    return Fraction(over), -Fraction(under)


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("rny-800-overclaim", "allocation", "an allocation of 800 kW in place of 1,000 kW"),
        ("one-of-two-allocations-dropped", "allocation", "1,200 kW of Niagara power is not applied"),
        ("allocation-dropped-loss-factor-1.5", "allocation", "1,200 kW of Niagara power is not applied"),
        (
            "allocation-called-loss-factor",
            "unexplained",
            '"Loss factor" at 1.2744 in place of 1.062, which is on no leaf',
        ),
        ("excelsior-dropped-overclaim", "election", "Excelsior is not applied"),
        ("ev-tier-called-doubled", "election", "Tier 3"),
        ("proration-netted", "proration", "32/30 of a month"),
    ],
)
def test_one_error_is_one_finding_and_the_refund_is_the_net_of_each_bill(name, kind, words):
    found = audited(name)
    [finding], (over, under) = found.findings, right_sums(name)
    assert (finding.kind, words in finding.text) == (kind, True), finding.text
    # The right bills are rounded and ours are not, which comes to a few cents.
    assert abs(found.overcharged - over) <= Fraction(5, 100)
    assert (found.undercharged, found.net) == (under, finding.amount)


@pytest.mark.parametrize(
    "name",
    [
        "reactive-rounding",
        "meter-rounding-called-departure",
        "rny-rounding-called-mistake",
        "sc4-rounding-called-loss-factor",
        "tolerance-false-total",
        "eleven-earlier-bills-refused",
    ],
)
def test_ordinary_rounding_is_no_finding_and_is_mentioned_once(name):
    found = audited(name)
    assert (found.findings, found.to_recover) == ([], 0)
    assert found.render().count("Rounding accounts for") == bool(found.rounding)


def test_compare_is_exact_unless_it_is_asked_to_allow_rounding():
    folder = STACKS / "reactive-rounding"
    case, bills = psc220.read_case(folder / "case.toml"), folder / "bills.csv"
    assert not psc220.compare(case, bills)
    assert psc220.compare(case, bills, tolerance="rounding")


def test_a_tolerance_on_the_lines_does_not_make_a_true_total_false():
    assert audited("tolerance-false-total", tolerance="0.01").findings == []


def test_rounding_is_allowed_by_the_line_and_not_by_a_flat_amount(tmp_path):
    """A tenth of a kW is 35 cents of Demand. No rounding moves the customer charge."""
    verdicts = [
        psc220.audit(case_with(tmp_path, f"2025-01-01,2025-01-31,90000,300,{amounts},2188.30")).verdict
        for amounts in ("1150.00,1038.30", "1150.30,1038.00", "1150.00,1038.00")
    ]
    assert verdicts == ["correct", "errors", "errors"]


def test_whole_kw_are_reported_but_not_claimed(tmp_path):
    found = psc220.audit(case_with(tmp_path, "2025-01-01,2025-01-31,90000,299.6,1150.00,1038.00,2188.00"))
    assert (found.verdict, found.overcharged, found.unverified) == ("unverified", 0, Fraction("1.38"))


def test_a_multiplied_loss_factor_is_not_blamed_on_the_allocation():
    folder = STACKS / "compare-multiplied-loss"
    [finding] = psc220.compare(psc220.read_case(folder / "case.toml"), folder / "theirs.csv").findings
    assert (finding.kind, finding.amount) == ("unexplained", Fraction("-1635.74"))
    assert all(
        words in finding.text
        for words in ("1,274.4 kW", "multiplied by its loss factor", "No cause is confirmed")
    )


def test_two_interpretations_are_named_where_neither_alone_gives_a_figure():
    case, chosen = (
        psc220.demo_case("2011-07", "2011-07"),
        {"interval-energy": "flat", "imbalance-window": "lagged"},
    )
    [theirs] = psc220.bill(case, readings=chosen).bills
    found = psc220.compare(case, [("2011-07", "supply.energy", f"{float(theirs['supply.energy']):.2f}")])
    assert {(step.change.setting.name, step.change.setting.value) for step in found.steps} == {
        *chosen.items()
    }
    assert found.verdict == "unverified"


def test_what_an_open_reading_explains_is_not_claimed_until_the_case_settles_it(tmp_path):
    """September charges the LTC on Recharge NY's 446,400 kWh too: at -$0.000593 that is $264.72 less."""
    path = copied("rny-800-overclaim", tmp_path)
    head, september = path.with_name("bills.csv").read_text(encoding="utf-8").splitlines()[:2]
    for old, new in (("-586.48", "-851.19"), ("265.57,2124.53,28681.15", "262.90,2103.14,28392.38")):
        september = september.replace(old, new)
    path.with_name("bills.csv").write_text(f"{head}\n{september}\n", encoding="utf-8")
    case = psc220.read_case(path)
    found, settled = psc220.audit(case), psc220.audit(evolve(case, readings={"recharge-ltc": "exempt"}))
    assert (found.verdict, found.net, "recharge-ltc=pays" in found.findings[0].heading) == (
        "unverified",
        0,
        True,
    )
    assert (settled.verdict, settled.net) == ("errors", found.unverified)


def test_an_error_whose_dollars_an_open_reading_partly_explains_is_one_finding(tmp_path):
    """With no Recharge NY at all, the LTC on its 427,056 kWh is $1,053.98."""
    head = (
        "From,Until,kWh,kW,RkVA,LTC rate,RDM rate,Customer,Demand,Reactive,Legacy Transition Chrg,RDM,Total"
    )
    row = "2025-10-01,2025-10-31,1364273,3194.6,0,0.002468,0.2,4350.00,15877.16,0,3367.03,638.92,24233.11"
    case = CASE.replace('"SC-3"', '"SC-3A"').replace("reactive_billed = false\n", "")
    case += 'sales_tax_rate = 0\n[[allocation]]\nprogram = "recharge-ny"\nkw = 1000\n'
    found = psc220.audit(case_with(tmp_path, row, head=head, case=case))
    [finding] = found.findings
    # The claim is the RDM on 1,000 kW at $0.20, and the SBC exemption credit of $1.05 a kW.
    assert (finding.kind, found.overcharged, finding.unverified) == ("allocation", 1250, Fraction("1053.98"))
    assert (found.unverified, "recharge-ltc=pays" in finding.text) == (finding.unverified, True)


@pytest.mark.parametrize("amount", ["7349.22", "7315.94"])
def test_a_bill_that_is_right_by_either_day_of_a_reading_is_no_overcharge(tmp_path, amount):
    """The rates rose on 1 September. The second bill has 15 days at the new rates, or else 14."""
    rows = ["8/14/2025,30,200000,500,6850.00", f"9/15/2025,32,200000,500,{amount}"]
    case = CASE.replace('"subtransmission"', '"secondary"\ncontract_kw = 0\nservice_start = 2025-07-01')
    found = psc220.audit(case_with(tmp_path, *rows, head="Read Date,Days,kWh,Billed kW,Total", case=case))
    assert (found.findings, found.overcharged) == ([], 0)


def test_a_line_that_cannot_be_checked_does_not_stop_a_claim_on_one_that_can(tmp_path):
    """Without capacity prices, the tax on an exempt account is still 8% of the bill."""
    case = CASE.replace("company_supply = false", "hourly_pricing = true")
    case += "commodity_tax_rate = 0\nsales_tax_rate = 0\nsupply_usd_per_kwh = 0.05\n"
    head = "From,Until,kWh,kW,Customer,Demand,Electricity Supply,Capacity Tag,Sales Tax,Total"
    row = "2025-01-01,2025-01-31,90000,300,1174.71,1038.00,4500.00,900.00,609.02,8221.73"
    found = psc220.audit(case_with(tmp_path, row, head=head, case=case))
    assert (found.verdict, found.overcharged) == ("errors", Fraction("609.02"))
    assert "capacity tag" in [figure.key for figure in found.not_compared]
    for claim in (
        re.sub(r"<style.*</style>|<[^>]*>", " ", found.render("html"), flags=re.S),
        _text_of(found, tmp_path),
    ):
        assert re.findall(r"\w+_\w+|--\w+|`|\[\[", claim.partition("Provenance")[0]) == []


def _text_of(found, folder):
    """The words on the first sheet of the claim's workbook."""
    (folder / "claim.xlsx").write_bytes(found.render("xlsx"))
    cells = (cell for row in openpyxl.load_workbook(folder / "claim.xlsx")["Claim"] for cell in row)
    return " ".join(cell.value for cell in cells if cell.data_type == "s")


def test_a_supply_charge_taken_on_trust_does_not_hide_an_allocation_that_was_left_out(tmp_path):
    path = copied("allocation-dropped-loss-factor-1.5", tmp_path)
    edit(path, 'file = "bills.csv"', 'file = "bills.csv"\ncolumns = { "Supply rate" = "ignore" }')
    found = psc220.audit(psc220.read_case(path))
    assert [finding.kind for finding in found.findings] == ["allocation"]
    assert "supply.energy" not in {line.key for line in found.findings[0].lines}


def test_a_billed_rkva_with_no_metered_one_is_taken_on_trust():
    found = audited("billed-rkva-called-correct")
    # The customer and demand charges of the four bills.
    assert (found.verdict, found.checked) == ("unverified", 4 * 1150 + Fraction("8015.77"))


def test_a_load_factor_over_100_percent_is_a_finding_with_its_likely_cost():
    [finding] = audited("kwh-slip-refused").findings
    assert (finding.kind, finding.verified, finding.amount) == (
        "meter",
        False,
        right_sums("kwh-slip-refused")[0],
    )


def test_a_peak_far_out_of_line_makes_the_verdict_unverified_and_gives_its_cost():
    found = audited("kw-slip-called-correct")
    [cost] = re.findall(r"should be 539.7 kW, it cost about \$([\d,.]+\d)", " ".join(found.not_verified))
    # The bill prints no metered RkVA, so the estimate leaves out the $97.92 that the slip took off that line.
    assert found.verdict == "unverified"
    assert Fraction(cost.replace(",", "")) - Fraction("97.92") == right_sums("kw-slip-called-correct")[0]


def test_the_claim_has_the_account_number_and_addressee_and_no_false_gap(tmp_path):
    """No bill ends in February, but the bills leave out no day."""
    case = CASE.replace(
        "[periods]", 'number = "12345-67890"\n[exhibit]\naddressee = "Billing <Desk>"\n[periods]'
    )
    rows = [
        "2025-01-01,2025-01-30,90000,300,1250.00,1038.00,2288.00",
        "2025-01-31,2025-03-02,90000,300,1250.00,1038.00,2288.00",
    ]
    page = psc220.audit(case_with(tmp_path, *rows, case=case)).render("html")
    assert all(
        words in page for words in ("12345-67890", "To: Billing &lt;Desk&gt;", "January 2025 to March 2025")
    )
    assert "January 2025, March 2025" not in page


def test_interest_follows_a_change_of_rate_by_days(tmp_path):
    """$1,000 earns 0.5% a month for one day of the first 31, and 0.25% for the rest and for February."""
    case = CASE.replace("[periods]", "state_agency = true\n[periods]")
    case += "[[rate]]\ndeposit_rate = 0.06\nuntil = 2025-12-31\n"
    case += "[[rate]]\ndeposit_rate = 0.03\nfrom = 2026-01-01\n"
    row = "2025-10-01,2025-10-31,100000,400,1430.00,2628.00,4058.00,2025-12-31"
    found = psc220.audit(case_with(tmp_path, row, head=f"{HEAD},Paid", case=case), as_of="2026-02-28")
    assert found.interest == Fraction("5.09")


def test_the_result_has_the_jsons_keys_and_the_command_gives_the_same_bytes():
    found = audited("proration-netted", as_of=date(2026, 1, 25))
    data = json.loads(found.render("json"))
    for part, keys in (
        (found, data.keys() - {"format"}),
        (found.findings[0], data["findings"][0]),
        (found.bills[0], data["bills"][0]),
    ):
        assert [key for key in keys if not hasattr(part, "from_" if key == "from" else key)] == []
    assert (found.overcharged, found.undercharged, found.net) == tuple(
        map(Fraction, ("222.69", "213.33", "9.36"))
    )
    assert [bool(bill.interest) for bill in found.bills] == [True, False, False]
    for format in ("text", "json", "html"):
        ran = psc220_command(
            "audit", STACKS / "proration-netted/case.toml", "--as-of", "2026-01-25", "--format", format
        )
        assert ran.out == found.render(format)


def test_many_cases_are_ranked_as_the_command_ranks_them():
    paths = [STACKS / name / "case.toml" for name in ("reactive-rounding", "proration-netted")]
    ranking = psc220.audit(paths)
    assert ranking.render() == psc220_command("audit", *paths, "-j", "1").out
    assert (bool(ranking), bool(psc220.audit(paths[:1])), bool(psc220.audit([]))) == (False, True, False)


def test_a_result_is_true_only_if_it_passed_and_its_repr_gives_the_first_finding():
    folder = STACKS / "ev-tier-called-doubled"
    case = psc220.read_case(folder / "case.toml")
    for found in (psc220.audit(case), psc220.compare(case, folder / "bills.csv")):
        assert (bool(found), "Tier 3" in repr(found), repr(found).count("\n") < 8) == (False, True, True)
    assert audited("reactive-rounding")
    assert not audited("billed-rkva-called-correct")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"as_of": "9999-01-01"}, "as_of: 9999-01-01 is outside the years"),
        ({"as_of": datetime(3000, 1, 1)}, "outside the years"),
        ({"as_of": "soon"}, "as_of: .* is not a date"),
        ({"as_of": 2026}, "as_of: it must be a date"),
        ({"tolerance": [1]}, "tolerance"),
    ],
)
def test_a_bad_argument_is_refused_by_its_name(options, words):
    with pytest.raises(psc220.InputError, match=words):
        audited("reactive-rounding", **options)


def test_a_path_in_place_of_a_case_is_refused_plainly():
    with pytest.raises(psc220.InputError, match="case: it must be a Case"):
        psc220.audit("case.toml")


def months_of(amounts, count=3):
    """Rows for the first months of 2025, at 300 kW and more, each with the amounts for its kW."""
    return [
        f"2025-0{n},2025-0{n},90000,{kw},{amounts(kw)}"
        for n, kw in zip(range(1, count + 1), range(300, 900, 50), strict=False)
    ]


@pytest.mark.parametrize(("rdm", "in_total", "verdict"), [(258, 258, "correct"), (958, 258, "unverified")])
def test_a_repeated_whole_number_under_a_charges_name_is_read_or_questioned(tmp_path, rdm, in_total, verdict):
    rows = [
        f"2025-0{n},2025-0{n},90000,600,1150.00,2076.00,{3226 + in_total}.00,{rdm},0.43" for n in (1, 2, 3)
    ]
    found = psc220.audit(case_with(tmp_path, *rows, head=f"{HEAD},RDM,RDM rate"))
    assert (found.verdict, [part for part in found.not_used if "RDM" in part.place]) == (verdict, [])


def test_a_dollar_that_is_claimed_is_not_taken_on_trust(tmp_path):
    found = psc220.audit(case_with(tmp_path, "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,3088.00"))
    assert (found.overcharged, found.checked, found.taken_on_trust) == (900, 3088, 0)


@pytest.mark.parametrize(
    ("rate", "words"),
    [("4.32", "is charged at SC-3A's rate"), ("3.99", "which is on no leaf that psc220 holds")],
)
def test_a_rate_is_said_to_be_on_no_leaf_only_if_no_class_has_it(tmp_path, rate, words):
    rows = months_of(lambda kw: f"1150.00,{kw * float(rate):.2f}")
    [finding] = psc220.audit(case_with(tmp_path, *rows, head=HEAD.removesuffix(",Total"))).findings
    assert words in finding.text, finding.text


def test_totals_alone_show_a_revision_that_never_took_effect(tmp_path):
    """Leaf 379's revision 27 would have charged $800 and $14.84 a kW at primary voltage."""
    case = CASE.replace('"subtransmission"', '"primary"\ncontract_kw = 0\nservice_start = 2025-01-01')
    rows = months_of(lambda kw: f"{800 + kw * 14.84:.2f}")
    [finding] = psc220.audit(case_with(tmp_path, *rows, head="From,Until,kWh,kW,Total", case=case)).findings
    assert "Twenty-Seventh Revised Leaf No. 379, which never took effect" in finding.heading


@pytest.mark.parametrize(
    ("rdm", "words"), [("60.00", "a charge in place of a credit"), ("-45.00", "too small a credit")]
)
def test_a_wrong_credit_is_not_called_too_high_and_the_cases_rate_is_not_the_tariffs(tmp_path, rdm, words):
    row = f"2025-01-01,2025-01-31,90000,300,1150.00,1038.00,{rdm},-0.2"
    [finding] = psc220.audit(case_with(tmp_path, row, head=HEAD.replace("Total", "RDM,RDM rate"))).findings
    assert (words in finding.heading, "where psc220 calculates -$60.00" in finding.text) == (True, True)


def test_a_rounded_line_does_not_hide_that_a_long_bill_was_not_prorated(tmp_path):
    """791.8 RkVA less a third of 1,440.2 kW is 311.73, billed as 311.7 at $0.85."""
    row = "2025-02-15,2025-03-24,726185,1440.2,1150.00,4983.09,6398.04,791.8,264.95"
    case = CASE.replace("reactive_billed = false", "reactive_billed = true")
    [finding] = psc220.audit(case_with(tmp_path, row, head=f"{HEAD},RkVA,Reactive", case=case)).findings
    assert finding.kind == "proration"


def test_one_odd_amount_among_exact_bills_is_not_passed_as_rounding(tmp_path):
    rows = months_of(lambda kw: f"{1150 + kw * 3.46 + 0.3 * (kw == 350):.2f}", count=4)
    found = psc220.audit(case_with(tmp_path, *rows, head="From,Until,kWh,kW,Total"))
    assert (found.verdict, found.findings) == ("unverified", [])


@pytest.mark.parametrize(
    ("key", "value", "passes"),
    [
        ("niagara.kw", 1129.94, True),
        ("niagara.kw", Decimal("1129.94"), True),
        ("niagara.kw", 1130.0, False),
        ("delivery.niagara", 4881.36, True),
        ("delivery.niagara", 4881.4, False),
        ("delivery.niagara", 4881, False),
    ],
)
def test_a_python_number_keeps_its_last_digit_unless_it_is_whole_or_dollars(key, value, passes):
    """1,200 kW over 1.062 is 1,129.9435 kW, which costs $4,881.36 at $4.32."""
    case = psc220.read_case(STACKS / "allocation-called-loss-factor/case.toml")
    assert psc220.compare(case, [("2025-05", key, value)]).passed == passes


def test_a_headline_with_no_cause_names_only_what_the_bill_shows(tmp_path):
    """The bills charge each peak over 0.9. A ratchet, a Form C demand or a peak would each fit."""
    rows = months_of(lambda kw: f"1150.00,{kw / 0.9 * 3.46:.2f},{kw / 0.9 * 0.43:.2f},0.43")
    [finding] = psc220.audit(case_with(tmp_path, *rows, head=HEAD.replace("Total", "RDM,RDM rate"))).findings
    assert finding.heading.startswith('"Demand charge" is too high, and 1 other figure differs: 3 bills')
    assert "is for 333.33 kW, where psc220 calculates 300 kW" in finding.text
    assert "to within rounding" in finding.text


def test_an_itemised_files_earlier_peaks_and_totals_are_not_called_notes(tmp_path):
    rows = ["2024-12-01,2024-12-31,,280,,", "2025-01-01,2025-01-31,90000,300,Customer,1150.00"]
    rows += [",,,,Demand,1038.00", ",,,,Total,2188.00"]
    found = psc220.audit(case_with(tmp_path, *rows, head="From,Until,kWh,kW,Line,Amount"))
    assert (found.verdict, [part.reason for part in found.not_used if "not a bill" in part.reason]) == (
        "correct",
        [],
    )


def test_a_wrong_billed_kw_is_found_where_net_metering_waives_the_floors(tmp_path):
    """The bill charges 350 kW for a peak of 300, which is 50 kW at $3.46."""
    case = CASE.replace("[periods]", "net_metering = true\n[periods]")
    row = "2025-01-01,2025-01-31,90000,300,1150.00,1211.00,2361.00,350"
    assert psc220.audit(case_with(tmp_path, row, head=f"{HEAD},Billed kW", case=case)).overcharged == 173


def test_one_round_customer_charge_is_not_blamed_on_the_leaf_that_happens_to_have_it(tmp_path):
    """Leaf 379 has $700 at primary voltage, but the demand rate here is the account's own."""
    [finding] = psc220.audit(
        case_with(tmp_path, "2025-01-01,2025-01-31,90000,300,700.00,1038.00,1738.00")
    ).findings
    assert (finding.kind, "No cause is confirmed" in finding.text) == ("unexplained", True)


def test_an_input_that_fits_one_of_two_wrong_lines_is_said_to_give_only_that_line(tmp_path):
    [finding] = psc220.audit(
        case_with(tmp_path, "2025-01-01,2025-01-31,90000,300,1261.00,927.00,2188.00")
    ).findings
    assert 'would give the figure for "Demand charge"' in finding.text


def test_a_column_for_two_taxes_is_not_called_by_the_name_of_one(tmp_path):
    case = CASE.replace("company_supply = false", "").replace("tax_rate = 0", "tax_rate = 0.01")
    case += "commodity_tax_rate = 0.01\nsupply_usd_per_kwh = 0.05\nsales_tax_rate = 0\n"
    head = "From,Until,kWh,kW,Customer,Demand,Electricity Supply,Tariff Surcharge"
    row = "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,4500.00,113.94"
    [finding] = psc220.audit(case_with(tmp_path, row, head=head, case=case)).findings
    assert 'combined with "Commodity tax' in finding.heading


def test_an_overcharge_that_its_own_bill_offsets_is_said_to_be_offset(tmp_path):
    """The customer charge is missing, and the total has $100 that no line has."""
    found = psc220.audit(case_with(tmp_path, "2025-01-01,2025-01-31,90000,300,0,1038.00,1138.00"))
    assert (found.overcharged, found.undercharged) == (0, 1050)
    assert any("offset by an undercharge within the same bills" in term for term in found.terms)
