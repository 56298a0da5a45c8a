"""The table of rates, the names in the proof, and solving. Rates are from the leaves of October 2025."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

import psc220
from psc220.case.rates import RATE_KEYS
from tests.commands import psc220_command

FAULTS = Path(__file__).with_name("faults")
# An SC-3A account at subtransmission voltage, with 3,000 kW in October 2025 and no tax.
OCTOBER = FAULTS / "rates-table-wrong-present-rate" / "case.toml"
AUGUST = FAULTS / "solve-overrides-filed-month" / "case.toml"
# SC-3 at secondary voltage, with 600 kW on EV tier 2 or at the standard rates.
EV, PLAIN = (FAULTS / "ev-rate-in-proof" / f"{name}.toml" for name in ("ev", "plain"))


def data_of(*arguments, **options):
    return json.loads(psc220.study(*arguments, **options).render("json"))


def rates_of(data):
    return {row["key"]: (row["present"], row["proposed"]) for row in data["rates"]}


def labels_of(data):
    return [row["label"] for row in data["determinants"]]


def test_a_change_of_voltage_lists_every_rate_that_it_moves_beside_the_present_voltage_s():
    study = psc220.study(OCTOBER, [OCTOBER.with_name("choice.toml"), "demand_usd_per_kw=+10%"])
    assert rates_of(json.loads(study.render("json"))) == {
        "rate.customer_usd": ("4350", "8800"),
        "rate.demand_usd_per_kw": ("4.97", "4.796"),
    }
    words = " ".join(study.render().split())
    assert "4,350.00 8,800.00 102.30% Leaf 391 rev 26 Leaf 391 rev 26 at transmission voltage" in words
    assert "4.97 4.796 -3.50% Leaf 391 rev 26 demand_usd_per_kw=+10%: +10% on 4.36, the present rate" in words


def test_a_test_year_cites_only_its_own_revision_of_the_rate_leaf():
    [outcome] = psc220.study(AUGUST, "customer_usd=+5%", present="2025-10")
    assert {cited.revision for cited in outcome.value.cites if cited.leaf == "391"} == {26}


def test_a_study_says_when_its_present_bills_take_another_edition_or_interpretation():
    words = " ".join(psc220.study(OCTOBER, edition="2012", readings={"overlap": "uncapped"}).render().split())
    assert "psc220 used edition 2012" in words
    assert "these interpretations of the tariff: overlap = uncapped" in words


def test_a_rate_that_a_filed_month_proposes_is_never_solved():
    options = "--against", "2025-10", "--increase", 1000, "--solve"
    ran = psc220_command("impact", AUGUST, *options, "demand_usd_per_kw")
    assert (ran.status, ran.out) == (2, "")
    assert "--against 2025-10 sets demand_usd_per_kw" in ran.err


def test_a_rate_that_the_proposal_gives_is_solved_only_for_the_other_accounts():
    """The plain account's October bill has 610 kW at $14.28, and a dollar more gives $610."""
    with pytest.raises(psc220.InputError, match="the proposal sets demand_usd_per_kw"):
        psc220.study(OCTOBER, "demand_usd_per_kw=5", solve="demand_usd_per_kw", increase=1000)
    kept = psc220.Rate(service_class="SC-3A", demand_usd_per_kw="5.07")
    data = data_of([OCTOBER, PLAIN], kept, month="2025-10", solve="demand_usd_per_kw", increase=910)
    assert [row["proposed"] for row in data["rates"]] == ["15.28", "5.07"]
    assert any("except where the proposal sets it" in note for note in data["notes"])


def test_the_ev_demand_rate_is_solved_and_named_as_its_tier_s():
    """600 kW at $3.57 need 16⅔ cents more for $100."""
    data = data_of([EV, PLAIN], month="2025-10", solve="ev_demand_usd_per_kw", increase=100)
    assert (rates_of(data), data["solved"]["yielded"]) == (
        {"rate.ev_demand_usd_per_kw": ("3.57", "3.74")},
        "102.00",
    )
    assert labels_of(data)[1:4] == [
        "Demand charge",
        "Demand charge, EV tier 2",
        "On-peak energy delivery, EV tier 2",
    ]


def test_a_line_on_terms_that_only_one_side_has_says_which(tmp_path):
    (proposal := tmp_path / "leave.toml").write_text("electric_vehicles = false")
    assert "Demand charge, EV tier 2 at present" in labels_of(data_of(EV, proposal))


def test_standby_s_lines_are_named_as_such():
    case = psc220.read_case(OCTOBER)
    periods = [evolve(case.periods[0], as_used_on_peak_kw=40_000)]
    case = evolve(case, periods=periods, standby=psc220.Standby(contract_kw=3000, phase_in=False))
    assert labels_of(data_of(case))[1:3] == [
        "Contract demand charge, standby",
        "As-used on-peak demand charge, standby",
    ]


def test_a_tax_rate_is_solved_on_the_revenue_with_tax():
    """The lines come to $19,260. At 2% the tax is $393.06, and at 4% it is $802.50."""
    case = psc220.read_case(OCTOBER)
    case = evolve(case, rates=[psc220.Rate(delivery_tax_rate="0.02")])
    data = data_of(case, solve="delivery_tax_rate", increase="409.44")
    assert (rates_of(data), data["solved"]["excess"]) == (
        {"rate.delivery_tax_rate": ("0.02", "0.04")},
        "0.00",
    )
    assert any("$19,653.06 of revenue with tax" in note for note in data["notes"])


def test_a_solved_loss_factor_gives_the_stated_revenue_when_billed_again():
    case = psc220.demo_case("2025-10")
    study = psc220.study(case, month="2025-10", solve="loss_factor", increase=500)
    [factor] = [row.change.proposed for row in study.rates]

    def before_tax(*entries):
        [bill] = psc220.bill(evolve(case, rates=[*case.rates, *entries]), "2025-10").bills
        return sum(line.amount for key, line in bill.lines.items() if not key.startswith("tax."))

    lower, at, higher = (
        before_tax(psc220.Rate(loss_factor=factor + Fraction(step, 10_000))) - before_tax()
        for step in (-1, 0, 1)
    )
    assert at == study.before_tax.dollars
    assert lower < 500 < higher


@pytest.mark.parametrize("key", sorted(set(RATE_KEYS) - {"customer_usd", "demand_usd_per_kw"}))
def test_solve_knows_every_key_and_says_when_no_bill_pays_it(key):
    with pytest.raises(psc220.InputError, match=f"no bill draws revenue from {key}"):
        psc220.study(OCTOBER, solve=key, increase=100)


def test_a_percentage_of_the_customer_charge_follows_an_outage_to_its_own_month():
    """August's charge was $3,700, and October's is $4,350. Each rises by a tenth, and so does the credit."""
    case = psc220.read_case(OCTOBER)
    case = evolve(case, periods=[evolve(case.periods[0], outage_days=6, outage_from="2025-08-10")])
    credit = psc220.study(case, "customer_usd=+10%").charges["delivery.outage_credit"]
    assert (credit.present, credit.proposed) == (-740, -814)


def test_a_bill_whose_dates_the_proposal_changes_is_said_to_be_left_out(tmp_path):
    (proposal := tmp_path / "late.toml").write_text("[account]\nservice_end = 2025-10-20")
    [outcome] = psc220.study(
        psc220.demo_case("2025-09", "2025-10"), proposal, first="2025-09", last="2025-10"
    )
    assert outcome.value.short
    assert outcome.value.notices[-1].startswith("Left out, as not billed as proposed: October 2025.")
