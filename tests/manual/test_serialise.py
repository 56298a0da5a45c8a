"""Formulas as JSON, and the order in which a page gives them."""

from collections.abc import Sequence

import pytest

from docs.generator.rules import in_force, page
from docs.generator.serialise import rule_json
from psc220.billing.bill import bill
from psc220.case.inline import inline_case
from psc220.core.arithmetic import greater_of, paired, total
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.units import Kw
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.tools.vectors import by_function


def formula_of(body):
    def function(a: Sequence[Kw], b: Sequence[Kw]) -> Kw:
        return body(a, b)

    return rule_json(Rule(function))["formula"]


def test_a_list_folds_beside_other_operands_and_within_another_list():
    a, b = ["item", "a"], ["item", "b"]
    assert formula_of(lambda a, b: greater_of(*a, 0, *b)) == [
        *("greater_of", ["each", ["a"], a], "0", ["each", ["b"], b])
    ]
    assert formula_of(lambda a, b: total(x * y / total(b) for x, y in paired(a, b))) == [
        *("total", ["each", ["a", "b"], ["/", ["*", a, b], ["total", ["each", ["b"], b]]]])
    ]


@pytest.mark.parametrize(
    "body",
    [
        lambda a, b: a[0] + total(b),
        lambda a, b: total(a) / len(a),
        lambda a, b: total(a[:12]),
        lambda a, b: total(x * y for x in a for y in b),
        lambda a, b: total(x * n for n, x in enumerate(a)),
    ],
)
def test_a_formula_that_depends_on_an_item_s_place_or_a_list_s_length_is_not_serialised(body):
    with pytest.raises(TypeError, match="must treat every item of a list alike"):
        formula_of(body)


@pytest.mark.parametrize("source", ["niagara", "hlf"])
def test_the_formulas_of_july_2013_come_before_those_that_they_ended(source):
    headings = [block for block in page(source) if block.startswith("## ")]
    assert ["from_2013" in heading for heading in headings] == [True, True, False, False]


def test_a_formula_whose_leaf_has_ended_comes_last():
    assert "#billed_edp_demand" in [block for block in page("load_sharing") if block.startswith("## ")][-1]


def test_every_formula_that_today_s_bill_uses_counts_as_in_force():
    [given] = [vector.arguments for vector in by_function()["bill"] if vector.id.endswith("/sc4-2025")]
    assert Month.of(given["month"]).year == TARIFF_HELD_THROUGH.year
    [billed] = bill(inline_case(given["case"]), given["month"]).bills
    assert {in_force(figure.rule) for figure in billed.figures.values() if figure.rule} == {True}
