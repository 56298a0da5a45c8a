"""The claims about whole bills, decided by Z3, and the checks that a proof can fail."""

import os
from unittest.mock import patch

import pytest
from attrs import evolve

from psc220.billing.charges import nypa, surcharges
from psc220.billing.split import programs, remainder, rule_34
from psc220.billing.split.supplemental import Supplemental
from psc220.billing.worksheet import step
from psc220.core.rules import substituted
from psc220.spec.interpretations import interpretations, with_default_interpretations
from psc220.tariff import contracts, historic, load_sharing, supplemental
from tests.proofs.bills.claim import Billed, claim
from tests.proofs.bills.claims import CLAIMS
from tests.proofs.bills.configurations import (
    PROGRAMS,
    Configuration,
    Example,
    configurations,
    other_interpretations,
)
from tests.proofs.bills.unknowns import Unknowns
from tests.proofs.facts import below, equal, provided

pytest.importorskip("z3", reason="z3-solver is not installed; the test extra has it")
prove = pytest.importorskip("tests.proofs.bills.prove")

EVERYTHING = Configuration("SC-4", "SC-3", "2010", PROGRAMS, "primary", "above zero")
PUBLISHED = [(name, answer) for name, stated in CLAIMS.items() for answer in stated.fails]


def decided(one, *tried):
    return prove.Prover().decide([one], tried)[one.name]


def is_true_of(one, example):
    return one.is_true_of(Billed.of(example.case()))


def under(example, readings):
    return evolve(example, configuration=evolve(example.configuration, readings=readings))


def wired(part, name, work):
    """A part of the bill with one of its steps replaced."""
    replacement = step(work)
    replacement.__set_name__(part, name)
    return patch.object(part, name, replacement)


@pytest.fixture(scope="module")
def prover():
    return prove.Prover()


@pytest.mark.slow
@pytest.mark.parametrize(
    "readings",
    [{}, *other_interpretations()],
    ids=lambda answers: "=".join(*answers.items()) if answers else "defaults",
)
def test_z3_proves_each_claim_or_refutes_it_as_published_with_a_synthetic_bill(prover, readings):
    every_mix = not readings or bool(os.environ.get("PSC220_EVERY_MIX"))
    outcomes = prover.decide(CLAIMS.values(), configurations(readings, every_mix=every_mix))
    assert {name: outcome.verdict for name, outcome in outcomes.items()} == {
        name: "proved" if stated.holds_under(with_default_interpretations(readings)) else "refuted"
        for name, stated in CLAIMS.items()
    }
    for name, outcome in outcomes.items():
        assert outcome.verdict == "proved" or not is_true_of(CLAIMS[name], outcome.counterexample)


@pytest.mark.parametrize(("name", "answer"), PUBLISHED)
def test_a_published_counterexample_fails_on_a_synthetic_bill_and_only_for_its_interpretation(name, answer):
    example, (question, value) = CLAIMS[name].fails[answer], answer.split("=")
    [other] = set(interpretations()[question].values) - {value}
    assert with_default_interpretations(example.configuration.readings) == with_default_interpretations(
        {question: value}
    )
    assert not is_true_of(CLAIMS[name], example)
    assert is_true_of(CLAIMS[name], under(example, {question: other}))


def test_putting_back_the_rule_34_floors_of_0_1_0_fails_a_proof_with_a_synthetic_counterexample():
    one = CLAIMS["rule_34_creates_no_demand_if_the_contracts_fit"]
    now = Configuration("SC-3A", programs=("recharge-ny",), voltage="primary")
    assert decided(one, now).verdict == "proved"
    outcome = decided(one, evolve(now, readings={"rule-34-floors": "company-part"}))
    assert outcome.verdict == "refuted"
    bill = Billed.of(outcome.counterexample.case())
    plain = bill.with_no_allocation()["company.billed_kw"]
    assert bill["recharge_ny.kw"] + bill["company.billed_kw"] != plain
    assert is_true_of(one, under(outcome.counterexample, {}))


def nothing_taken_off():
    return wired(
        remainder.Remainder,
        "billed_kw",
        lambda it: load_sharing.company_demand.on(peak=it.meter.peak_kw, allocated=[]),
    )


SC3 = Configuration("SC-3", programs=("recharge-ny",))
SC4 = Configuration("SC-4", "SC-3A", programs=("expansion", "edp"), historic="above zero")
ONE_PAYS = evolve(SC4, exempt=("niagara",))
BREAKS = [
    ("rule_34_creates_no_demand", SC3, nothing_taken_off),
    ("rule_34_creates_only_what_the_shares_overrun", SC3, nothing_taken_off),
    (
        "rule_34_creates_no_demand_if_the_contracts_fit",
        evolve(SC3, programs=("edp", "pfj")),
        nothing_taken_off,
    ),
    (
        "recharge_ny_moves_no_demand_dollars",
        SC3,
        lambda: patch.object(nypa.NypaDelivery, "delivered_kw", lambda it, program: program.contract_kw),
    ),
    (
        "the_sources_add_up_to_the_meter",
        evolve(SC4, historic="none"),
        lambda: patch.object(programs.Nypa, "shareable", lambda it, program: program.energy),
    ),
    # The claim takes the ratio as any value in its range, so this shows that the range is not just assumed.
    (
        "the_sources_add_up_to_the_meter",
        SC3,
        lambda: substituted({load_sharing.billing_determinant_ratio: lambda contract, peak: contract + 0}),
    ),
    (
        "no_source_has_negative_energy",
        evolve(SC4, programs=("expansion",)),
        lambda: substituted(
            {historic.energy_above_historic: lambda energy, peak, historic: energy - historic}
        ),
    ),
    (
        "a_historic_demand_caps_the_company_at_the_peak",
        SC4,
        lambda: wired(Supplemental, "billed_kw", lambda it: it.billed_demand(it.kw)),
    ),
    (
        "every_bdr_is_a_share",
        SC3,
        lambda: wired(
            rule_34.LoadSharing,
            "bdr",
            lambda it: load_sharing.billing_determinant_ratio.on(contract=it.peak, peak=it.contract_kw),
        ),
    ),
    (
        "billed_edp_demand_stays_in_its_band",
        SC4,
        lambda: wired(
            rule_34.Edp, "billed_kw", lambda it: contracts.billed_metered_demand.on(at_meter=it.kw)
        ),
    ),
    (
        "the_residual_lies_within_the_peak",
        evolve(SC4, historic="none"),
        lambda: substituted(
            {supplemental.residual_demand: lambda peak, nypa_demands: peak - sum(nypa_demands)}
        ),
    ),
    (
        "no_load_pays_the_sbc_and_earns_its_credit",
        ONE_PAYS,
        lambda: patch.object(nypa, "exempt_from", lambda sheet, name: ("niagara", "edp")),
    ),
    (
        "no_load_pays_the_sbc_and_earns_its_credit",
        ONE_PAYS,
        lambda: patch.object(surcharges, "exempt_from", lambda sheet, name: ()),
    ),
]


@pytest.mark.parametrize(("name", "configuration", "broken"), BREAKS, ids=[name for name, *_ in BREAKS])
def test_breaking_the_wiring_or_a_paragraph_fails_a_proof_with_a_counterexample(name, configuration, broken):
    with broken():
        outcome = decided(CLAIMS[name], configuration)
        assert outcome.verdict == "refuted"
        assert not is_true_of(CLAIMS[name], outcome.counterexample)
    assert is_true_of(CLAIMS[name], outcome.counterexample)


def test_each_claim_is_shown_able_to_fail():
    assert {name for name, *_ in BREAKS} == set(CLAIMS)


@pytest.mark.parametrize(
    "branch",
    [bool, lambda kw: kw > 40, lambda kw: kw == 40, lambda kw: kw != 40, lambda kw: kw in {40}],
    ids=["if", ">", "==", "!=", "in"],
)
@pytest.mark.parametrize("name", ["kw", "allocated_kw"])
def test_wiring_that_branches_on_a_step_or_an_input_raises(branch, name):
    def billed_kw(it):
        figure = it.kw if name == "kw" else it.allocated_kw[0]
        return contracts.billed_metered_demand.on(at_meter=it.kw if branch(figure.value) else it.contract_kw)

    with wired(rule_34.LoadSharing, "billed_kw", billed_kw):
        assert "recharge_ny.billed_kw" in Billed.of(Example(SC3, [250], {}).case()).figures
        with pytest.raises(TypeError, match=r"must not branch|not supported between|unhashable"):
            decided(CLAIMS["every_bdr_is_a_share"], SC3)


@pytest.mark.parametrize("configuration", [EVERYTHING, evolve(SC3, service_class="SC-3A", voltage="primary")])
def test_a_bill_on_symbols_has_the_steps_of_a_bill_on_numbers(configuration):
    def steps(figures):
        return {
            key: (figure.rule, [parent.key for parent in figure.parents]) for key, figure in figures.items()
        }

    unknowns, real = Unknowns(), Billed.of(Example(configuration, [250, 300], {}).case())
    symbolic = steps(unknowns.figures(unknowns.case(configuration)))
    assert "delivery.sbc_exemption_usd" in symbolic
    assert symbolic.items() <= steps(real.figures).items()


def test_a_claim_about_no_configuration_or_with_a_false_premise_proves_nothing():
    @claim()
    def impossible(bill):
        return provided(below(bill["meter.peak_kw"], 0), equal(bill["meter.peak_kw"], 1))

    assert decided(impossible, SC3).verdict == "vacuous"
    assert decided(CLAIMS["billed_edp_demand_stays_in_its_band"], SC3).verdict == "vacuous"


def test_a_claim_on_which_z3_gives_up_is_not_proved(monkeypatch):
    monkeypatch.setattr("tests.proofs.solver._EFFORT", 1)
    assert decided(CLAIMS["the_sources_add_up_to_the_meter"], EVERYTHING).verdict == "undecided"
