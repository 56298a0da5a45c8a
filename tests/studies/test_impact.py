import csv
import io
import json
from fractions import Fraction

import pytest

import psc220
from tests.commands import edit, psc220_command

ACCOUNT = """
[account]
name = "=1+1<script>"
service_class = "SC-3A"
voltage = "{voltage}"
contract_kw = 6000
company_supply = false
all_surcharges_listed = true
[meter]
file = "site/meter.csv"
[[rate]]
customer_usd = 1000
demand_usd_per_kw = {rate}
reactive_usd_per_rkva = 0
delivery_tax_rate = 0
"""


@pytest.fixture
def accounts(starter, tmp_path):
    """Three accounts billed on a Form C demand of 6,000 kW, at $4, $5 and $6, plus $1,000 each."""
    for rate in (4, 5, 6):
        (tmp_path / f"at-{rate}.toml").write_text(ACCOUNT.format(voltage="transmission", rate=rate))
    return sorted(tmp_path.glob("*.toml"))


def test_an_impact_gives_dollars_percent_and_the_three_counts(accounts):
    ran = psc220_command("impact", *accounts, "--against", "demand_usd_per_kw=5", "--format", "json")
    data = json.loads(ran.out)
    assert [(case["present"], case["change"], case["percent"]) for case in data["cases"]] == [
        ("25000.00", "6000.00", "24.00"),
        ("31000.00", "0.00", "0.00"),
        ("37000.00", "-6000.00", "-16.22"),
    ]
    assert data["total"] == {
        "present": "93000.00",
        "proposed": "93000.00",
        "change": "0.00",
        "percent": "0.00",
        "complete": True,
    }
    assert data["gross"] == {"increase": "6000.00", "decrease": "6000.00"}
    assert data["bills"] == {"increased": 1, "decreased": 1, "unaffected": 1}


def test_a_file_proposes_a_set_of_rates(accounts, tmp_path):
    proposal = tmp_path / "proposal.toml"
    proposal.write_text('[[rate]]\ncustomer_usd = 1500\n[[surcharge]]\nname = "rdm"\nusd_per_kw = 0.25\n')
    [outcome] = psc220.impact(accounts[0], str(proposal))
    assert outcome.value.total.dollars == 500 + 6000 * Fraction("0.25")


def test_csv_keeps_a_name_as_text_and_a_decrease_as_a_number(accounts):
    ran = psc220_command("impact", *accounts, "--against", "demand_usd_per_kw=5", "--format", "csv")
    *_, last, total = csv.DictReader(io.StringIO(ran.out))
    assert (last["account"], last["change"], total["bills_decreased"]) == ("'=1+1<script>", "-6000.00", "1")


@pytest.mark.parametrize(
    ("against", "options"),
    [("2012", {"edition": "2012"}), ("demand-window=sliding", {"readings": {"demand-window": "sliding"}})],
)
def test_the_proposed_bill_is_the_bill_under_that_edition_or_reading(against, options):
    case = psc220.demo_case("2011-10")
    [outcome] = psc220.impact(case, against, month="2011-10")
    assert (
        outcome.value.total.proposed
        == psc220.bill(case, "2011-10", **options).bills[0].totals["overall"].amount
    )
    assert outcome.value.total.dollars != 0


def test_a_charge_that_only_one_side_leaves_out_is_flagged(accounts):
    edit(accounts[0], "delivery_tax_rate = 0", "")
    ran = psc220_command("impact", accounts[0], "--against", "delivery_tax_rate=0.02")
    assert "Not like for like: only the present bills leave out tax.delivery." in ran.out
    assert "PARTIAL" in ran.out


def test_an_account_that_cannot_be_billed_is_never_counted_as_unaffected(accounts):
    edit(accounts[1], "transmission", "primary")
    ran = psc220_command("impact", *accounts, "--against", "demand_usd_per_kw=5")
    assert ran.status == 2
    assert "Bills: 1 increased, 1 decreased, 0 unaffected" in ran.out
    assert "at-5.toml" in ran.err


@pytest.mark.parametrize(
    "against", ["2011", "overlap=none", "demand_usd_per_kw=lots", "demand_per_kw=5", "absent.toml"]
)
def test_a_proposal_that_means_nothing_is_refused_before_any_work(accounts, against):
    ran = psc220_command("impact", *accounts, "--against", against)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith("against: ")
