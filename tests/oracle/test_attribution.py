"""`conform` counts a bill that differs only on our decisions apart from one that is wrong on the leaves."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from psc220 import conform
from psc220.billing.bill import bill
from psc220.core.arithmetic import total
from psc220.core.rules import substituted
from psc220.protocol.answers import requested_bill
from psc220.tariff import charges, load_sharing, parent
from psc220.tools.vectors.files import from_file, to_file
from psc220.tools.vectors.held import all_vectors

BY_ID = {vector.id: vector for vector in all_vectors()}
POOLED, OVERLAP, PLAIN = "bill/sc4-2010", "bill/sc4-2010-overlap", "bill/sc3a-ratchet-at-primary"
_DETERMINANTS = (".billed_kw", ".billed_kwh", ".billed_rkva", "supplemental.kwh", "company.kwh", "on_peak_kw")


def system(bodies=None, readings=None, change=lambda figures: figures):
    """A system that shows only its lines, totals and billed quantities, and is ours but for these changes."""

    def answer(case: dict, month: str):
        with substituted(bodies or {}):
            ours = bill(*requested_bill({"case": case, "month": month}), readings=readings).bills[-1]
        shown = {
            key: value
            for key, value in ours.items()
            if key not in ours.quantities or key.endswith(_DETERMINANTS)
        }
        return change(shown)

    return answer


def found(answer, *ids, **options):
    """For each vector that the system gets wrong, the decisions that `conform` names."""
    run = conform({ids[0].partition("/")[0]: answer}, only=ids, **options)
    assert not run
    return {outcome.vector.id: outcome.decisions for outcome in run.outcomes if outcome.has_failed}


def simple_mean(rates, weights):
    return total(rates) / len(rates)


def test_a_bill_that_differs_only_on_a_decision_names_it():
    assert "pooled-rate" in found(system({charges.blended_rate: simple_mean}), POOLED)[POOLED]


def test_another_answer_to_an_interpretation_is_named():
    assert found(system(readings={"overlap": "uncapped"}), OVERLAP) == {OVERLAP: ("overlap",)}


def test_a_line_that_another_answer_leaves_off_is_put_down_to_it():
    small = "period_bill/sc4-small-reactive"
    assert found(system(readings={"sc4-reactive": "parent-test"}), small) == {small: ("sc4-reactive",)}


def test_an_error_in_a_formula_is_not_excused_by_the_decisions_that_the_bill_rests_on():
    too_high = {load_sharing.billed_edp_demand: lambda allocated, contract: allocated + 1}
    assert "rounding" in BY_ID["bill/sc3a-edp-2010"].decisions
    assert found(system(too_high), "bill/sc3a-edp-2010") == {"bill/sc3a-edp-2010": ()}


def test_an_error_in_a_formula_is_not_hidden_by_a_decision_earlier_in_the_bill():
    plain_rate = {charges.revenue_tax: lambda charges, tax_rate: total(charges) * tax_rate}
    assert found(system(plain_rate, readings={"overlap": "uncapped"}), OVERLAP) == {OVERLAP: ()}


def test_a_figure_that_is_wrong_where_no_decision_bears_on_it_is_excused_nowhere():
    """SC-4's customer charge rests on a decision, and SC-3A's on none."""
    too_high = system({charges.customer_charge: lambda rate: rate + 7})
    assert found(too_high, OVERLAP) == {OVERLAP: ("one-customer-charge",)}
    assert found(too_high, OVERLAP, PLAIN) == {OVERLAP: (), PLAIN: ()}


def test_an_interpretation_does_not_excuse_a_figure_that_none_of_its_answers_gives():
    floored = "bill/sc3-recharge-covers-the-load"
    assert "rule-34-floors" in BY_ID[floored].decisions
    too_high = {parent.minimum_demand: lambda minimums: Fraction(12_345)}
    assert found(system(too_high), floored) == {floored: ()}


@pytest.mark.parametrize(("cents", "named"), [(1, ("rounding",)), (2, ())])
def test_rounding_explains_a_cent_and_no_more(cents, named):
    """The tax is rounded to the nearer cent, so the cent on its other side is less than a cent away."""
    vector = BY_ID[PLAIN]
    exact, amount = (Fraction(vector.figures[key]) for key in ("tax.delivery_usd", "tax.delivery"))
    step = Fraction(cents if exact > amount else -cents, 100)
    moved = ("tax.delivery", "total.delivery", "total.overall")
    answer = system(change=lambda figures: figures | {key: figures[key] + step for key in moved})
    assert found(answer, PLAIN) == {PLAIN: named}


def test_a_missing_figure_is_no_decision():
    answer = system(change=lambda figures: {k: v for k, v in figures.items() if k != "supplemental.kwh"})
    assert found(answer, OVERLAP) == {OVERLAP: ()}


def test_each_report_counts_the_two_kinds_apart():
    def reactive_on_sc3a(figures):
        return figures | {"delivery.reactive": 1} if "company.kwh" in figures else figures

    answer = system(readings={"overlap": "uncapped"}, change=reactive_on_sc3a)
    run = conform({"bill": answer}, only=[OVERLAP, PLAIN])
    assert json.loads(run.render("json"))["wrong_bills"] == {
        "on_leaves": 1,
        "on_decisions": 1,
        "by_decision": {"overlap": 1},
    }
    assert "Bills that are wrong on what the leaves settle: 1.\n" in run.render()
    assert "Bills that differ only on our decisions: 1, on overlap (1).\n" in run.render()
    assert "rests on our decision overlap" in run.render("junit")
    assert PLAIN in repr(run)


def test_a_bill_vector_lists_what_it_rests_on():
    assert BY_ID[PLAIN].decisions == ["rounding"]
    assert {"cap-in-every-class", "overlap"} <= {*BY_ID[OVERLAP].decisions}


def test_a_file_of_an_earlier_release_opens_and_is_saved_with_its_decisions():
    vectors = from_file(Path(__file__).parents[1] / "stored/0.2.0/bill-vectors.json")
    bills = [vector for vector in vectors if vector.figures]
    assert [vector.decisions for vector in bills] == [()] * len(bills)
    assert "rounding" in json.loads(to_file(bills[:1]))["vectors"][0]["decisions"]


def test_a_bill_that_we_decide_to_refuse_is_counted_with_the_decisions():
    missing = "bill/missing-reading"
    assert found(lambda case, month: {"total.overall": 1}, missing) == {missing: ("gaps-are-refused",)}
