"""One body serves numbers, series and symbols, and gives the same answer on each."""

import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psc220.core.series import Series
from psc220.core.symbols import Operation, Symbol
from psc220.tariff import paragraphs
from psc220.tools.vectors.formulas import argument, evaluated, formula_for
from tests.tariff.strategies import arguments

FORMULAS = {name: rule for name, rule in paragraphs().items() if rule.is_formula}
BOTH = ("interval", "series")


def taking(shape):
    return [name for name, rule in FORMULAS.items() if any(p.unit.shape == shape for p in rule.parameters)]


def for_untidy_arguments(rule, check, examples):
    @settings(max_examples=examples)
    @given(st.data())
    def run(data):
        check(data.draw(arguments(rule.parameters, BOTH)))

    run()


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_on_values_gives_the_function_s_result(name):
    rule = FORMULAS[name]

    def check(values):
        exact = {p.name: p.admit(values[p.name]) for p in rule.parameters}
        result = rule(**values)
        assert isinstance(result, Fraction | Series)
        assert evaluated(formula_for(rule, values), exact) == result

    for_untidy_arguments(rule, check, examples=8)


def interval_by_interval(rule, values, intervals):
    def at(parameter, index):
        value = values[parameter.name]
        if parameter.unit.shape != "interval":
            return value
        return [item[index] for item in value] if parameter.is_list else value[index]

    return [rule(**{p.name: at(p, index) for p in rule.parameters}) for index in range(intervals)]


@pytest.mark.parametrize("name", taking("interval"))
def test_a_series_gives_what_each_interval_gives_alone(name):
    rule = FORMULAS[name]

    def check(values):
        result = rule(**values)
        assert list(result) == interval_by_interval(rule, values, len(result))

    for_untidy_arguments(rule, check, examples=20)


# An array of objects does its arithmetic in a loop over Python's own fractions.
LOOPS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "sum_of": sum,
    "highest": max,
    "sum_product": lambda first, second: sum(first * second),
    "spread_evenly": lambda series: [sum(series) / len(series)] * len(series),
    "in_windows": lambda series, size, step: [
        sum(series[start : start + int(size)]) for start in range(0, len(series) - int(size) + 1, int(step))
    ],
}


def looped(formula, values):
    if isinstance(formula, Operation):
        return LOOPS[formula.operator](*(looped(operand, values) for operand in formula.operands))
    value = argument(values, formula) if isinstance(formula, Symbol) else formula
    return np.array(value, dtype=object) if isinstance(value, list) else value


def assert_matches_a_loop(rule, values):
    result = rule(**values)
    assert (list(result) if isinstance(result, Series) else result) == looped(
        formula_for(rule, values), values
    )


@pytest.mark.parametrize("name", taking("series"))
def test_a_whole_series_gives_what_a_loop_over_fractions_gives(name):
    for_untidy_arguments(FORMULAS[name], lambda values: assert_matches_a_loop(FORMULAS[name], values), 20)


@pytest.mark.parametrize("size", [2**31, 2**62, 2**63, 2**100], ids=["2^31", "2^62", "2^63", "2^100"])
@pytest.mark.parametrize("name", taking("interval") + taking("series"))
def test_sums_and_products_that_pass_int64_stay_exact(name, size):
    """Values just under 2^31 or 2^63 fit in int64, and their products or sums do not."""
    rule = FORMULAS[name]

    def value(unit, offset):
        if unit.shape == "number":
            return 2 if unit.whole else Fraction(1047, 1000) if unit.at_least == 1 else Fraction(47, 1001)
        return [1, 0, 1, 1] if unit.whole else [Fraction(size - 1 - offset * n**3) for n in range(4)]

    values = {
        p.name: [value(p.unit, offset)] if p.is_list else value(p.unit, offset)
        for offset, p in enumerate(rule.parameters, 1)
    }
    if name in taking("series"):
        assert_matches_a_loop(rule, values)
    else:
        assert list(rule(**values)) == interval_by_interval(rule, values, 4)
