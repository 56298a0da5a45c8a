"""The invariants, proved by Z3, and the checks that a proof can fail."""

import operator
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from psc220.core.arithmetic import greater_of, lesser_of, ratio_or_zero, total
from psc220.core.rules import substituted
from psc220.core.symbols import Symbol
from psc220.tariff import paragraphs
from tests.proofs.paragraphs.every_formula import divisor_claims, range_claims
from tests.proofs.paragraphs.stated import claim_of, stated
from tests.tariff.quantities import demands
from tests.tariff.strategies import numbers

z3 = pytest.importorskip("z3", reason="z3-solver is not installed; the test extra has it")
prove = pytest.importorskip("tests.proofs.paragraphs.prove")
solver = pytest.importorskip("tests.proofs.solver")

INVARIANTS = [invariant.claim for invariant in stated() if invariant.holds]
CLAIMS = {claim.name: claim for claim in (*INVARIANTS, *divisor_claims(), *range_claims())}
RULES = paragraphs()


@pytest.mark.parametrize("name", CLAIMS)
def test_z3_proves_each_claim(name):
    assert prove.decide(CLAIMS[name]) == "proved"


def test_each_invariant_has_its_own_name_and_a_statement():
    assert len({claim.name for claim in INVARIANTS}) == len(INVARIANTS)
    assert [invariant.test.__name__ for invariant in stated() if not invariant.statement] == []


def test_each_invariant_of_the_five_leaves_has_500_examples_and_its_boundaries():
    tests = [found.test for found in stated() if found.holds and found.path.startswith("tests/leaves")]
    assert min(test._hypothesis_internal_use_settings.max_examples for test in tests) >= 500
    assert all(test.hypothesis_explicit_examples for test in tests)


BREAKS = [
    (
        "fitted_demands_fill_the_peak_or_stay_as_they_are",
        "demand_fitted_to_peak",
        lambda demand, peak, nypa_demands: lesser_of(demand, peak),
    ),
    (
        "the_parts_of_a_month_add_up_to_the_allocation",
        "part_month_allocation",
        lambda allocation, hours_in_force, hours_in_period: allocation * hours_in_force / 720,
    ),
    ("sc3_bills_the_determined_demand_or_its_first_block", "demand_with_first_40_kw", lambda demand: demand),
    ("sc3_bills_the_determined_demand_or_its_first_block", "determined_demand", lambda peak, floors: peak),
    (
        "the_bdr_is_above_zero_and_at_most_one",
        "billing_determinant_ratio",
        lambda contract, peak: contract / (peak + 1),
    ),
    (
        "billed_edp_demand_lies_between_three_quarters_of_the_contract_and_all_of_it",
        "billed_edp_demand",
        lambda allocated, contract: lesser_of(greater_of(allocated, Fraction("0.7499") * contract), contract),
    ),
    ("billed_edp_demand_never_falls_as_the_peak_rises", "allocated_demand", lambda bdr, peak: bdr),
    (
        "the_supplemental_residual_demand_is_never_negative",
        "residual_demand",
        lambda peak, nypa_demands: peak - total(nypa_demands),
    ),
    (
        "a_ratio_on_the_months_peak_is_a_share",
        "loss_adjusted_contract",
        lambda allocations, loss_factors: allocations[0] * loss_factors[0],
    ),
    ("sources_add_up_to_the_meter", "shareable_energy", lambda energy, metered, met_first, ratios: energy),
    (
        "sources_of_2010_add_up_to_the_meter",
        "replacement_2_energy",
        lambda energy, adjusted_contract: adjusted_contract / 2,
    ),
    (
        "the_cap_takes_only_the_overrun",
        "shareable_energy",
        lambda energy, metered, met_first, ratios: ratio_or_zero(metered - total(met_first), total(ratios)),
    ),
    (
        "demands_scale_with_load_and_contracts",
        "residual_demand",
        lambda peak, nypa_demands: greater_of(peak - total(nypa_demands), 40),
    ),
    (
        "hlf_demand_never_divides_by_zero",
        "hlf_demand",
        lambda peak, contract, twelve_month_peak: peak * contract / twelve_month_peak,
    ),
    ("reactive_demand_is_in_range", "reactive_demand", lambda highest_lagging, peak: highest_lagging - peak),
    (
        "the_tax_surcharge_leaves_the_company_whole",
        "revenue_tax",
        lambda charges, tax_rate: total(charges) * tax_rate / (1 - tax_rate),
    ),
]


@pytest.mark.parametrize(("name", "rule", "body"), BREAKS, ids=[name for name, *_ in BREAKS])
def test_breaking_a_rule_makes_its_proof_fail(name, rule, body):
    with substituted({RULES[rule]: body}):
        assert prove.decide(CLAIMS[name]) == "refuted"


def verdict_on(test):
    return prove.decide(claim_of(test))


def test_premises_that_nothing_meets_prove_nothing():
    @given(kw=demands)
    def impossible(kw):
        assume(kw < 0)
        assert kw > 0

    assert verdict_on(impossible) == "vacuous"


def test_a_premise_serves_only_the_assertions_after_it():
    @given(kw=demands)
    def in_time(kw):
        assume(kw > 5)
        assert kw > 1

    @given(kw=demands)
    def too_late(kw):
        assert kw > 1
        assume(kw > 5)

    assert (verdict_on(in_time), verdict_on(too_late)) == ("proved", "refuted")


def test_a_claim_that_asserts_nothing_proves_nothing():
    @given(kw=demands)
    def silent(kw):
        greater_of(kw, 0)

    assert verdict_on(silent) == "vacuous"


def test_a_claim_that_can_divide_by_zero_is_not_proved():
    @given(kw=demands)
    def careless(kw):
        assert 0 * (1 / kw) == 0

    assert verdict_on(careless) == "refuted"


def test_a_branch_cannot_hide_an_assertion_from_z3():
    @given(kw=demands)
    def branching(kw):
        if kw < 10**9:
            assert kw >= 0
        else:
            assert kw < 0

    assert verdict_on(branching) == "refuted"


@pytest.mark.parametrize(
    ("compare", "with_zero", "with_minus_one"),
    [
        (operator.lt, "refuted", "proved"),
        (operator.le, "proved", "proved"),
        (operator.eq, "refuted", "refuted"),
        (operator.ne, "refuted", "proved"),
        (operator.ge, "refuted", "refuted"),
        (operator.gt, "refuted", "refuted"),
    ],
)
def test_z3_reads_each_comparison_as_python_does(compare, with_zero, with_minus_one):
    def number_compared_with_any_demand(number):
        @given(kw=demands)
        def compared(kw):
            assert compare(Fraction(number), kw)

        return verdict_on(compared)

    assert [*map(number_compared_with_any_demand, (0, -1))] == [with_zero, with_minus_one]


def test_symbols_compare_as_formulas_again_after_a_proof():
    prove.decide(CLAIMS["the_bdr_is_above_zero_and_at_most_one"])
    assert (Symbol("kw") == Symbol("kw"), Symbol("kw") == Symbol("kwh")) == (True, False)


def test_a_claim_on_which_z3_gives_up_is_not_proved(monkeypatch):
    monkeypatch.setattr(solver, "_EFFORT", 1)
    assert prove.decide(CLAIMS["sources_of_2010_add_up_to_the_meter"]) == "undecided"


# Z3 is told only that `to_cents` rounds by at most half a cent, which fixes no one value.
@pytest.mark.parametrize(
    "name", [n for n, r in RULES.items() if r.is_formula and "to_cents" not in repr(r.formula())]
)
def test_z3_reads_each_formula_as_the_function_computes_it(name):
    rule, windows = RULES[name], {"readings_per_interval": 2, "readings_between_starts": 1}

    @settings(max_examples=3)
    @given(st.data())
    def agrees(data):
        problem, values = solver.Problem(), {}
        for p in rule.parameters:
            items = []
            for index in (0, 1) if p.is_list else (None,):
                unknowns = problem.declare(Symbol(p.name, index), p.unit)
                drawn = [windows.get(p.name) or data.draw(numbers(p.unit)) for _ in unknowns]
                problem.premises += [u == str(v) for u, v in zip(unknowns, drawn, strict=True)]
                items.append(drawn if p.unit.shape == "series" else drawn[0])
            values[p.name] = items if p.is_list else items[0]
        result = rule(**values)
        expected = list(result) if rule.result.unit.shape == "series" else [result]
        same = z3.And([v == str(e) for v, e in zip(problem.values(rule.formula()), expected, strict=True)])
        assert (problem.check(same), problem.check(z3.Not(same))) == (z3.sat, z3.unsat)

    agrees()
