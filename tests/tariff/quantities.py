"""The quantities that an invariant is stated over, each named for the `@given` that draws it.

Hypothesis draws whole and untidy numbers from the range of the unit. Z3 takes all of that range.
"""

from collections.abc import Sequence
from fractions import Fraction

import pytest
from hypothesis import strategies as st

from psc220.core import units
from psc220.core.rules import Parameter
from psc220.core.series import Series

# Where a unit has no limit, Hypothesis stops here: 200 MW is more than any one customer takes.
LARGEST = 200_000
# An untidy number is so many parts of this, which no decimal fraction can write.
PARTS = 1047

TYPE_OF = {}


def _numbers_in(unit):
    low = next(limit for limit in (unit.at_least, unit.above, -LARGEST) if limit is not None)
    high = next(limit for limit in (unit.at_most, unit.below, LARGEST) if limit is not None)

    def in_parts_of(parts):
        first, last = low * parts + (unit.above is not None), high * parts - (unit.below is not None)
        return st.integers(first, last).map(lambda count: Fraction(count, parts))

    return in_parts_of(1) if unit.whole else in_parts_of(1) | in_parts_of(PARTS)


@st.composite
def _one_to_four(draw, items, length_shared_by):
    """All the lists of an example have one length, and all its series have another."""
    length = draw(st.shared(st.integers(1, 4), key=length_shared_by))
    return [draw(items) for _ in range(length)]


def _values_of(annotation):
    """A strategy for a paragraph's type of parameter. `TYPE_OF` remembers that type, for Z3."""
    parameter = Parameter.of("", annotation)
    values = _numbers_in(parameter.unit)
    if parameter.unit.shape == "series":
        values = _one_to_four(values, "series").map(Series.of)
    if parameter.is_list:
        values = _one_to_four(values, "lists")
    TYPE_OF[values] = annotation
    return values


contracts = _values_of(units.ContractKw)  # Above 0 kW.
demands = _values_of(units.Kw)  # 0 kW or more.
peaks = demands
loss_factors = _values_of(units.LossFactor)  # At least 1, and below 2.
ratios = _values_of(units.Ratio)  # From 0 to 1.
scales = _values_of(units.Factor)  # Above 0.
durations = _values_of(units.Hours)
energies = _values_of(units.Kwh)
net_energies = _values_of(units.LoadMwh)  # Above 0 MWh.
prices = _values_of(units.AnyRate)  # A price or a cost can be negative.
margins = _values_of(units.Margin)
tax_rates = _values_of(units.TaxRate)
utilizations = _values_of(units.Utilization)

contract_lists = _values_of(Sequence[units.ContractKw])
demand_lists = _values_of(Sequence[units.Kw])
loss_factor_lists = _values_of(Sequence[units.LossFactor])
ratio_lists = _values_of(Sequence[units.Ratio])
energy_lists = _values_of(Sequence[units.Kwh])
price_lists = _values_of(Sequence[units.AnyRate])
weight_lists = _values_of(Sequence[units.Weight])

# A series has a value for each interval, or for each trade.
energy_series = _values_of(units.KwhSeries)
trade_series = _values_of(units.MwhSeries)
price_series = _values_of(units.PriceSeries)
flag_series = _values_of(units.FlagSeries)  # 1 marks an interval, and 0 does not.


def counterexample(**values):
    """Run a test on these values alone. They disprove the claim that its docstring makes."""

    def decorate(test):
        test.counterexample = values
        row = [Series.of(value) if isinstance(value, list) else Fraction(value) for value in values.values()]
        return pytest.mark.parametrize(list(values), [row], ids=["counterexample"])(test)

    return decorate
