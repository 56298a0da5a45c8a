"""An audit claims only what survives each doubt, and never passes off a fitted number as the tariff's."""

import shutil
import subprocess
from fractions import Fraction

import openpyxl
import pytest
from attrs import evolve

import psc220
from tests.oracle.test_claims_that_are_so import CASE, HEAD, case_with

RECHARGE = CASE.replace('"SC-3"', '"SC-3A"').replace("reactive_billed = false\n", "")
RECHARGE += 'sales_tax_rate = 0.08\n[[allocation]]\nprogram = "recharge-ny"\nkw = 1000\n'


def without_its_allocation(folder, ltc_rate):
    """A bill that ignores 1,000 kW of Recharge NY, whose share of the energy is 427,056 kWh.

    That surely costs $1,250: the RDM at $0.20 a kW, and the SBC exemption credit of $1.05. Whether those kWh
    pay the Legacy Transition Charge is an open reading.
    """
    ltc = round(1364273 * ltc_rate, 2)
    sales_tax = round((4350 + 15877.16 + ltc + 638.92) * 0.08, 2)
    head = "From,Until,kWh,kW,RkVA,LTC rate,RDM rate,Customer,Demand,Reactive,Legacy Transition Chrg,RDM"
    row = f"2025-10-01,2025-10-31,1364273,3194.6,0,{ltc_rate},0.2,4350.00,15877.16,0,{ltc:.2f},638.92"
    row += f",{sales_tax:.2f},0,{4350 + 15877.16 + ltc + 638.92 + sales_tax:.2f}"
    case = case_with(folder, row, head=f"{head},Sales Tax,SBC Exemption,Total", case=RECHARGE)
    return psc220.audit(case, as_of="2026-06-30")


@pytest.mark.parametrize(
    ("ltc_rate", "overpaid", "outcome"),
    [
        (0.002468, "1250", "Overcharged $1,350.00"),
        (-0.002468, "196.02", "Overcharged $211.70"),  # $1,250 less $1,053.98
        (-0.004, "0", "Nothing is claimed"),  # $1,708.22 would cancel it all
    ],
)
def test_what_an_unverified_difference_could_cancel_is_not_claimed(tmp_path, ltc_rate, overpaid, outcome):
    found = without_its_allocation(tmp_path, ltc_rate)
    [bill], [finding] = found.bills, found.findings
    assert (bill.overpaid, finding.outcome, found.undercharged) == (Fraction(overpaid), outcome, 0)
    assert (finding.amount, finding.sales_tax) == (found.overcharged, found.overcharged_sales_tax)
    assert ("held back" in finding.text, bool(found.interest)) == (ltc_rate < 0, overpaid != "0")


@pytest.mark.slow
def test_the_workbooks_formulas_hold_back_the_same_amount(tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not on the PATH")
    path = tmp_path / "claim.xlsx"
    path.write_bytes(without_its_allocation(tmp_path, -0.002468).render("xlsx"))
    openpyxl.load_workbook(path).save(path)  # Saving drops the stored values.
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", path]
    subprocess.run(command, check=True, capture_output=True)
    claim = openpyxl.load_workbook(tmp_path / "out" / "claim.xlsx", data_only=True)["Claim"]
    assert [round(claim[cell].value, 2) for cell in ("B6", "C6", "D6")] == [196.02, 15.68, 211.70]


def test_a_line_that_a_fitted_demand_moves_is_still_set_beside_its_correct_amount(tmp_path):
    """Demand and the RDM are charged on 333.33 kW for 300. The third line, at $0.20 a kW, fits neither."""
    case = CASE + '[[surcharge]]\nname = "eam"\nusd_per_kw = 0.2\n'
    row = "2025-01-01,2025-01-31,90000,300,1150.00,1153.33,143.33,0.43,90.00"
    head = HEAD.replace("Total", "RDM,RDM rate,surcharge.eam")
    [finding] = psc220.audit(case_with(tmp_path, row, head=head, case=case)).findings
    assert "other differences would make it $66.67. On psc220's own bill it is $60.00." in finding.text
    assert "calculates $66.67" not in finding.text


def test_a_wrong_rate_on_two_lines_is_not_headed_as_a_wrong_share_of_nypa_power(tmp_path):
    """$4.97 is transposed to $4.79, on the Company's 2,000 kW and on Recharge NY's 1,000."""
    head = "From,Until,kWh,kW,RkVA,Customer,Demand,RNY delivery"
    row = "2025-10-01,2025-10-31,1364273,3000,0,4350.00,9580.00,4790.00"
    [finding] = psc220.audit(case_with(tmp_path, row, head=head, case=RECHARGE)).findings
    assert finding.heading.startswith('"Recharge NY delivery" is too low, and 1 other figure differs')
    assert ("at 4.79 $/kW in place of 4.97" in finding.text, " is for " in finding.text) == (True, False)


def test_a_finding_on_a_filed_surcharge_says_that_its_rate_may_be_a_statements(tmp_path):
    """SBC Statement No. 27 has $0.007235."""
    row = "2025-01-01,2025-01-31,90000,300,1150.00,1038.00,450.00,0.005"
    [finding] = psc220.audit(case_with(tmp_path, row, head=HEAD.replace("Total", "SBC,SBC rate"))).findings
    assert "a filed statement, is right" in finding.text


def test_an_allocation_is_not_said_to_be_left_out_where_only_its_own_line_shows_it(tmp_path):
    """A lower rate would give the same amount, and the file has no line for the Company's demand."""
    row = "2025-10-01,2025-10-31,1364273,3000,0,4350.00,2982.00"
    case = RECHARGE.replace("kw = 1000", 'kw = 400\n[[allocation]]\nprogram = "recharge-ny"\nkw = 600')
    head = "From,Until,kWh,kW,RkVA,Customer,RNY delivery"
    [finding] = psc220.audit(case_with(tmp_path, row, head=head, case=case)).findings
    assert (finding.kind, "400 kW of Recharge NY power is not applied" in finding.text) == (
        "unexplained",
        True,
    )


def test_a_wrong_tax_rate_is_not_merged_with_a_wrong_line_on_the_same_bill(tmp_path):
    """The tax is 3% of the bill's own $2,288.00, where 1% grossed up is $23.11."""
    case = CASE.replace("tax_rate = 0", "tax_rate = 0.01")
    row = "2025-01-01,2025-01-31,90000,300,1250.00,1038.00,68.64"
    found = psc220.audit(case_with(tmp_path, row, head=HEAD.replace("Total", "Tariff Surcharge"), case=case))
    assert [finding.amount for finding in found.findings] == [Fraction("101.01"), Fraction("45.53")]
    assert "own charges would make it $23.11" in found.findings[1].text


def test_a_peak_out_of_line_is_priced_where_the_case_gives_the_metered_rkva(tmp_path):
    """March's 4,000 kW may be 400, which is 3,600 kW at $3.46."""
    peaks = {"2025-01": 400, "2025-02": 400, "2025-03": 4000}
    rows = [f"{month},{month},1150.00,{kw * 3.46:.2f}" for month, kw in peaks.items()]
    case = case_with(tmp_path, *rows, head="From,Until,Customer,Demand")
    periods = [
        psc220.BillingPeriod(from_=f"{month}-01", until=month, kwh=90000, kw=kw, rkva=100)
        for month, kw in peaks.items()
    ]
    [warning] = psc220.audit(evolve(case, periods=periods)).not_verified
    assert "If it should be 400 kW, it cost about $12,456.00" in warning


def test_a_prorated_demand_may_be_rounded_after_it_is_prorated(tmp_path):
    """Three days of 300.4 kW are 30.04 kW for a month, billed as 30.0 at $3.46."""
    row = "2025-01-01,2025-01-03,9000,300.4,115.00,103.80,218.80"
    assert psc220.audit(case_with(tmp_path, row)).findings == []


@pytest.mark.parametrize(("penalty", "findings"), [("810.00", 0), ("540.00", 1), ("860.00", 1)])
def test_a_penalty_at_the_edge_of_a_band_is_not_claimed_or_passed_as_rounding(tmp_path, penalty, findings):
    """100 kW is just 10% of the contract, so it pays 18 times $0.45. A tenth of a kW less pays 12 times."""
    case = CASE.replace('"subtransmission"', '"primary"\nservice_start = 2025-10-01')
    case += "[standby]\ncontract_kw = 1000\nphase_in = false\nreduced = true\n"
    row, head = f"2025-10-01,2025-10-31,90000,1100,{penalty}", "From,Until,kWh,kW,delivery.contract_penalty"
    found = psc220.audit(case_with(tmp_path, row, head=head, case=case))
    assert (len(found.findings), found.net, found.rounding) == (findings, 0, 0)


@pytest.mark.parametrize(("customer", "is_named"), [("1150.00", True), ("1261.37", False)])
def test_a_rate_that_is_a_simple_multiple_is_named_only_where_nothing_else_is_unexplained(
    tmp_path, customer, is_named
):
    """SC-3A's $1.02 for each RkVA is a fifth above SC-3's $0.85, so a fifth more RkVA would look alike."""
    rows = [
        f"2025-0{n},2025-0{n},90000,600,{200 + 100 * n},{customer},2076.00,{102 * n}.00" for n in (1, 2, 3)
    ]
    case = CASE.replace("reactive_billed = false", "reactive_billed = true")
    found = psc220.audit(
        case_with(tmp_path, *rows, head="From,Until,kWh,kW,RkVA,Customer,Demand,Reactive", case=case)
    )
    [finding] = found.findings
    assert (finding.kind == "rate", "charged at SC-3A's rate" in finding.text) == (is_named, True)


def test_proration_is_not_named_for_the_one_bill_of_three_whose_days_happen_to_fit(tmp_path):
    """Each bill is a tenth too high. The last has 33 days, and 33/30 of a month is a tenth more too."""
    days = ("2025-01-03,2025-02-01", "2025-02-02,2025-03-03", "2025-03-04,2025-04-05")
    rows = [f"{dates},90000,300,1265.00,1141.80,2406.80" for dates in days]
    [finding] = psc220.audit(case_with(tmp_path, *rows)).findings
    assert (finding.kind, finding.amount) == ("unexplained", 3 * Fraction("218.80"))


def test_the_rate_in_force_is_not_called_superseded_because_an_earlier_revision_had_it_too(tmp_path):
    """The case gives its own reactive rate. The bills charge Leaf 379's $0.85, which is years old."""
    case = (
        CASE.replace("reactive_billed = false", "reactive_billed = true") + "reactive_usd_per_rkva = 0.61\n"
    )
    rows = [f"2025-0{n},2025-0{n},90000,600,{200 + 100 * n},{85 * n}.00" for n in (1, 2, 3)]
    found = psc220.audit(case_with(tmp_path, *rows, head="From,Until,kWh,kW,RkVA,Reactive", case=case))
    assert found.findings[0].heading.startswith(
        "The class's filed rate is charged in place of the account's own"
    )


def test_an_account_can_outgrow_sc3_on_six_bills_of_which_two_end_in_one_month(tmp_path):
    days = ["2025-01-02,2025-02-01", "2025-02-02,2025-02-28"]
    days += [f"2025-0{month},2025-0{month}" for month in range(3, 8)]
    rows = [f"{dates},900000,2500,1150.00,8650.00,9800.00" for dates in days]
    [finding] = psc220.audit(case_with(tmp_path, *rows)).findings
    assert (finding.kind, "from February 2025 to June 2025" in finding.text) == ("class", True)


def test_a_fitted_allocation_gives_no_kind_unless_nypas_own_line_shows_it(tmp_path):
    """Demand and the RDM are charged on 2,200 kW for 2,000, and the file has no line for Recharge NY."""
    head = "From,Until,kWh,kW,RkVA,Demand,RDM,RDM rate,SBC Exemption"
    row = "2025-10-01,2025-10-31,1364273,3000,0,10934.00,440.00,0.2,-840.00"
    [finding] = psc220.audit(case_with(tmp_path, row, head=head, case=RECHARGE)).findings
    assert (finding.kind, "an allocation of 800 kW in place of 1,000" in finding.text) == (
        "unexplained",
        True,
    )
