"""A series gives what a loop over fractions gives, on both sides of the int64 limit."""

import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psc220.core.arithmetic import greater_of, lesser_of, spread_evenly
from psc220.core.integers import Integers
from psc220.core.series import Series

LENGTH = 6
scalars = st.fractions(-50, 50, max_denominator=10**9) | st.integers(-5, 5).map(Fraction)
sizes = st.sampled_from([4, 2**20, 2**31, 2**45, 2**62, 2**63, 2**90])
arrays = sizes.flatmap(lambda size: st.lists(st.integers(-size, size), min_size=LENGTH, max_size=LENGTH))
OPERATIONS = [
    (operator.add, operator.add),
    (operator.sub, operator.sub),
    (operator.mul, operator.mul),
    (greater_of, max),
    (lesser_of, min),
]


@st.composite
def worked_both_ways(draw):
    """A few series, each beside the list that the same steps give on fractions."""
    pool = []
    for _ in range(2):
        integers, scale = draw(arrays), draw(scalars)
        pool.append((Series.scaled(integers, scale), [n * scale for n in integers]))
    for _ in range(draw(st.integers(1, 7))):
        ours, plain = draw(st.sampled_from(OPERATIONS))
        first = draw(st.sampled_from(pool))
        # A threshold at one of the series' own values is where an off-by-one would show.
        number = draw(scalars | st.sampled_from(first[1]))
        second = draw(st.sampled_from([*pool, (number, [number] * LENGTH), (number, [number] * LENGTH)]))
        (a, xs), (b, ys) = draw(st.permutations([first, second]))
        pool.append((ours(a, b), list(map(plain, xs, ys))))
    return pool


@settings(max_examples=300)
@given(worked_both_ways())
def test_a_series_gives_what_a_loop_over_fractions_gives(pool):
    (series, values), (other, others) = pool[-1], pool[-2]
    assert list(series) == values
    assert (series.sum(), series.max(), series.min()) == (sum(values), max(values), min(values))
    assert series.argmax() == values.index(max(values))
    assert series.dot(other) == sum(map(operator.mul, values, others))
    assert list(series.windows(3, 2)) == [sum(values[0:3]), sum(values[2:5])]
    assert list(series.take(slice(1, 4))) == values[1:4]
    assert series.take(slice(1, 4)).sum() == sum(values[1:4])
    assert list(spread_evenly(series)) == [sum(values) / LENGTH] * LENGTH


@pytest.mark.parametrize("bits", range(20, 66, 3))
def test_a_dot_product_is_exact_on_either_side_of_the_int64_limit(bits):
    xs, ys = [2**24 - 1] * 1000, [2**bits - 1] * 999 + [-(2**bits) + 3]
    assert Integers(xs).dot(Integers(ys), slice(None)) == sum(map(operator.mul, xs, ys))


def test_a_sum_that_overflows_int64_is_still_exact():
    assert Series.scaled(np.full(4, 2**62)).sum() == 2**64


def test_a_series_refuses_floats():
    with pytest.raises(TypeError):
        Series.scaled(np.array([1.5]))
    with pytest.raises(TypeError):
        Series.of([1]) * 0.5


def test_a_series_is_never_divided_by_a_series():
    with pytest.raises(TypeError):
        Series.of([1]) / Series.of([2])


def test_series_of_different_lengths_are_not_broadcast():
    with pytest.raises(ValueError, match="1 and 2 values"):
        Series.of([1]) + Series.of([2, 3])


def test_a_series_survives_the_trip_to_a_worker():
    series = greater_of(Series.of(["1.5", "4"]), 2)
    assert list(pickle.loads(pickle.dumps(series))) == [2, 4]
