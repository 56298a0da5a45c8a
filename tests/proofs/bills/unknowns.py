"""A bill worked with no number in it. What is left is which paragraph was called on what."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, get_args

from attrs import frozen

from psc220.billing.run import charges, determinants, open_book
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.core.months import Month
from psc220.core.rules import Rule, substituted
from psc220.core.symbols import Expression
from psc220.core.trace import Figure
from psc220.core.units import KwhSeries, Unit
from psc220.tariff import paragraphs
from psc220.tariff.metering import interval_energy
from tests.proofs.bills.configurations import MONTH, READINGS, Configuration


@frozen(eq=False)
class Unknown(Expression):
    """An input, which has a name, or a step's result. To compute with it, compare it or hash it raises."""

    unit: Unit
    intervals: int = 1
    name: str = ""

    def __eq__(self, other: object) -> bool:
        """Unlike a `Symbol`, it answers only where every value in an input's range gives one answer."""
        if other is None or (self.name and not isinstance(other, Expression) and self._is_never(other)):
            return False
        raise TypeError(f"billing must not branch on a quantity, as it does on {self.name or 'a step'}")

    def _is_never(self, number: object) -> bool:
        value = exact(number)
        try:
            self.unit.check(value)
        except InputError:
            return True
        return False


@frozen
class _Channel:
    """Stands in for the meter's `Timeline`. It has the billed month, and no other."""

    readings: Unknown
    months: tuple[Month]
    name, minutes = "the meter", 15

    def is_whole(self, period: Period) -> bool:
        return period.month in self.months

    def count(self, period: Period) -> int:
        return READINGS * self.is_whole(period)

    def whole(self, period: Period, noun: str, remedy: str) -> Unknown:
        assert self.is_whole(period)
        return self.readings


class Unknowns:
    """One paragraph on the same inputs gives the same `Unknown`, in whichever bill."""

    def __init__(self, month: Month = MONTH) -> None:
        self._month = month
        self._made: dict[object, Unknown] = {}
        formulas = (rule for rule in paragraphs().values() if rule.is_formula)
        self._bodies: dict[Rule[Any], Callable[..., Any]] = {
            rule: partial(self._step, rule) for rule in formulas
        }

    def case(self, configuration: Configuration) -> Case:
        channel = _Channel(self._input("kwh", KwhSeries, READINGS), (self._month,))
        return configuration.case(channel, self._input)

    def figures(self, case: Case) -> Mapping[str, Figure]:
        book = open_book(case, case.edition, case.readings)
        [sheet] = book.sheets([self._month])
        with substituted(self._bodies):
            determinants(sheet)
            charges(sheet)
        book.close()
        return sheet.figures

    def _input(self, name: str, kind: Any, intervals: int = 1) -> Unknown:
        if name not in self._made:
            self._made[name] = Unknown(get_args(kind)[1], intervals, name)
        return self._made[name]

    def _step(self, rule: Rule[Any], /, **inputs: Any) -> Unknown:
        key = rule, *((name, identity(given)) for name, given in inputs.items())
        if key not in self._made:
            assert rule.result.unit
            self._made[key] = Unknown(rule.result.unit, _intervals(rule, inputs))
        return self._made[key]


def identity(value: Any) -> Any:
    """A key that two values share only if they are the same."""
    if isinstance(value, list):
        return tuple(map(identity, value))
    if isinstance(value, Unknown):
        return id(value)
    return str(value) if isinstance(value, Fraction) else object()


def _intervals(rule: Rule[Any], inputs: Mapping[str, Any]) -> int:
    """How many values a step's result has."""
    if rule is interval_energy:
        return int((READINGS - inputs["readings_per_interval"]) // inputs["readings_between_starts"] + 1)
    if rule.result.unit and rule.result.unit.shape == "number":
        return 1
    return max(value.intervals for value in inputs.values() if isinstance(value, Unknown))
