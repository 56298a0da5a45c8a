from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from psc220.core.arithmetic import evaluate, greater_of, sum_product, total
from psc220.core.errors import InputError
from psc220.core.rules import cites, substituted
from psc220.core.units import ContractKw, Kw, KwhSeries, PriceSeries, Usd
from psc220.tariff.metering import interval_energy


@cites(leaf="1", revision=0, paragraph="2(a)")
@cites(leaf="10", revision=3, paragraph="4")
def third_of_rest(peak: Kw, shares: Sequence[ContractKw]) -> Kw:
    return greater_of(peak - total(shares), 0) / 3


@cites(leaf="1", revision=0, paragraph="3")
def cost(energy: KwhSeries, price: PriceSeries) -> Usd:
    return sum_product(energy, price)


def test_whole_numbers_never_divide_into_a_float():
    assert third_of_rest(2, [1]) == Fraction(1, 3)
    assert isinstance(third_of_rest(0, [1]), Fraction)


@pytest.mark.parametrize(
    ("rule", "arguments", "message"),
    [
        (third_of_rest, (-1, [1]), "third_of_rest: peak: -1 is out of range. It must be at least 0"),
        (third_of_rest, (1, [0]), "shares: 0 is out of range"),
        (third_of_rest, (1, []), "shares: the list is empty"),
        (third_of_rest, (1, 5), "shares: give a list"),
        (third_of_rest, ([1], [1]), "peak: give one number"),
        (cost, (1, [1]), "energy: give a list"),
        (cost, ([1, -2], [1, 1]), "energy: -2 is out of range"),
        (cost, ([1, 2], [1]), "differ in length"),
    ],
)
def test_an_argument_outside_its_type_is_refused_by_name(rule, arguments, message):
    with pytest.raises(InputError, match=message):
        rule(*arguments)


@pytest.mark.parametrize("readings", [[1], [1, 2, 3]])
def test_readings_that_end_inside_an_interval_are_refused_and_never_dropped(readings):
    with pytest.raises(InputError, match="do not fill whole intervals"):
        interval_energy(readings, 2, 2)


def test_the_formula_has_the_value_of_the_body():
    values = {("peak", None): 10, ("shares", 0): 1, ("shares", 1): 3}
    assert evaluate(third_of_rest.formula(), lambda s: Fraction(values[s.name, s.index])) == 2


@pytest.mark.parametrize("body", [lambda peak, shares: peak * 0.5, lambda peak, shares: peak or 1])
def test_a_float_or_a_branch_in_a_body_is_caught_on_symbols(body):
    with substituted({third_of_rest: body}), pytest.raises(TypeError):
        third_of_rest.formula()


def test_a_substitute_stays_in_its_own_thread_and_block():
    with substituted({third_of_rest: lambda peak, shares: peak}), ThreadPoolExecutor(1) as pool:
        assert (third_of_rest(7, [1]), pool.submit(third_of_rest, 7, [1]).result()) == (7, 2)
    assert third_of_rest(7, [1]) == 2
