"""The comparisons in which a claim is stated. Each serves numbers, series and symbols alike."""

import operator
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any, TypeAlias

from attrs import frozen

from psc220.core.series import Series
from psc220.core.units import Quantity, Unit


@frozen
class Fact:
    """`compare(difference, 0)`. For a series, in every interval."""

    compare: Callable[[Any, Any], Any]
    difference: Any

    @property
    def is_true(self) -> bool:
        values = self.difference if isinstance(self.difference, Series) else [self.difference]
        return all(self.compare(value, 0) for value in values)


Facts: TypeAlias = Iterable[Fact]


def equal(left: Any, right: Any) -> list[Fact]:
    return [Fact(operator.eq, left - right)]


def below(left: Any, right: Any) -> list[Fact]:
    return [Fact(operator.lt, left - right)]


def in_order(*values: Any) -> list[Fact]:
    """Each value is no more than the next."""
    return [Fact(operator.le, left - right) for left, right in pairwise(values)]


def not_zero(value: Quantity) -> list[Fact]:
    return [Fact(operator.ne, value)]


def within(value: Any, unit: Unit) -> Facts:
    """That a value lies between a unit's limits."""
    yield from in_order(*(limit for limit in (unit.at_least, value, unit.at_most) if limit is not None))
    if unit.above is not None:
        yield from below(unit.above, value)
    if unit.below is not None:
        yield from below(value, unit.below)
