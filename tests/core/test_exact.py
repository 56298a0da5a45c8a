from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psc220.core.errors import InputError
from psc220.core.exact import exact, fixed
from psc220.core.months import Month

decimals = st.decimals(-(10**9), 10**9, places=5)


@given(decimals)
def test_decimal_text_is_read_exactly(number):
    assert exact(str(number)) == exact(number) == Fraction(number)


@given(decimals | decimals.map(lambda d: d.quantize(Decimal("0.01")) + Decimal("0.005")))
def test_halves_round_away_from_zero(number):
    assert Decimal(fixed(Fraction(number), 2)) == number.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_a_tiny_credit_is_not_printed_as_minus_zero():
    assert fixed(Fraction(-1, 1000), 2) == "0.00"


@pytest.mark.parametrize("number", [1.047, np.float64(1.047), np.float32(1.047), "1047e-3", " +1.0470 "])
def test_a_float_is_its_shortest_decimal(number):
    assert exact(number) == Fraction(1047, 1000)


@pytest.mark.parametrize(
    "bad",
    ["", ".", "1,5", "1/0", "nan", float("inf"), True, None, [1], "1e999999999", "1e-41", "9" * 41, 10**40],
)
def test_what_is_no_usable_number_is_refused(bad):
    with pytest.raises(InputError):
        exact(bad)


def test_months_step_and_compare_across_a_new_year():
    december, january = Month.of("2011-12"), Month(2012, 1)
    assert (december + 1, january - 1) == (january, december)
    assert [december < january, january > december, january >= january, january <= december] == [True] * 3 + [
        False
    ]
    assert Month(2012, 2).last_day.day == 29


@pytest.mark.parametrize("bad", ["2019-13", "2019", "July 2019", "0019-07", "2019-07-01"])
def test_text_that_is_no_month_is_refused(bad):
    with pytest.raises(InputError, match="as in 2019-07"):
        Month.of(bad)
