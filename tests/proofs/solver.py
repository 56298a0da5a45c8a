"""Formulas in Z3's terms, over the real numbers."""

import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Literal, TypeAlias

import z3

from psc220.core.symbols import Operation, Symbol, Term, term
from psc220.core.units import Unit
from tests.proofs.facts import Fact, within

Verdict: TypeAlias = Literal["proved", "refuted", "vacuous", "undecided"]
# One Z3 expression for a number, or one for each interval of a series.
Values: TypeAlias = list[Any]

INTERVALS = 3
# In Z3's own steps, so that a verdict does not depend on the speed of the machine.
_EFFORT = 20_000_000

_BY_INTERVAL: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "total": lambda *terms: reduce(operator.add, terms),
    "greater_of": lambda *terms: reduce(lambda a, b: z3.If(a >= b, a, b), terms),
    "lesser_of": lambda *terms: reduce(lambda a, b: z3.If(a <= b, a, b), terms),
    "ratio_or_zero": lambda part, whole: z3.If(whole == 0, 0, part / whole),
    "one_if_above": lambda value, limit: z3.If(value > limit, z3.RealVal(1, value.ctx), 0),
}
_OVER_INTERVALS: dict[str, Callable[..., Values]] = {
    "sum_of": lambda series: [z3.Sum(series)],
    "sum_product": lambda first, second: [z3.Sum(list(map(operator.mul, first, second)))],
    "highest": lambda series: [_BY_INTERVAL["greater_of"](*series)],
    "spread_evenly": lambda series: [z3.Sum(series) / len(series)] * len(series),
}


class Problem:
    """Formulas in Z3's terms, with the premises under which they are read."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.premises: list[Any] = []
        self._known: dict[Term, Values] = {}
        self._model: Any = None

    def declare(self, symbol: Symbol, unit: Unit, intervals: int | None = None) -> Values:
        intervals = intervals or (INTERVALS if unit.shape == "series" else 1)
        unknowns = [z3.Real(f"{symbol.name}/{symbol.index}/{i}", self.context) for i in range(intervals)]
        for unknown in unknowns:
            self.premises += [fact.compare(fact.difference, 0) for fact in within(unknown, unit)]
            if unit.whole and unit.at_least is not None and unit.at_most is not None:
                self.premises.append(z3.Or([unknown == n for n in range(unit.at_least, unit.at_most + 1)]))
        self._known[symbol] = unknowns
        return unknowns

    def define(self, symbol: Symbol, *formulas: Term) -> None:
        """Several formulas make a series, with an interval for each."""
        self._known[symbol] = [value for formula in formulas for value in self.values(formula)]

    def values(self, formula: Term) -> Values:
        if isinstance(formula, Fraction):
            return [z3.RealVal(str(formula), self.context)]
        if isinstance(formula, Operation) and formula not in self._known:
            self._known[formula] = self._apply(formula.operator, *map(self.values, formula.operands))
        return self._known[formula]

    def decide(self, facts: Sequence[Fact]) -> Verdict:
        """It is "vacuous" with no facts or with impossible premises, and "undecided" if Z3 gives up."""
        goals = {fact: self._conditions(fact) for fact in facts}
        given = {f.premises: [met for p in f.premises for met in self._conditions(p)] for f in facts}
        admits = [self.check(*premises) for premises in given.values()]
        if not facts or z3.unsat in admits:
            return "vacuous"
        answers = []
        for fact, conditions in goals.items():
            for condition in conditions:
                answers.append(self.check(*given[fact.premises], z3.Not(condition)))
                if answers[-1] == z3.sat:
                    return "refuted"
        return "undecided" if z3.unknown in (*admits, *answers) else "proved"

    def numbers(self, unknowns: Values) -> list[Fraction]:
        """Their values in the counterexample just found. An irrational one is cut to 30 places."""
        found = (self._model.eval(unknown, model_completion=True) for unknown in unknowns)
        return [(real.approx(30) if z3.is_algebraic_value(real) else real).as_fraction() for real in found]

    def _conditions(self, fact: Fact) -> Values:
        return [fact.compare(value, 0) for value in self.values(term(fact.difference))]

    def check(self, *conditions: Any) -> Any:
        solver = z3.Tactic("qfnra-nlsat", self.context).solver()
        solver.set("rlimit", _EFFORT)
        solver.add(*self.premises, *conditions)
        answer = solver.check()
        self._model = solver.model() if answer == z3.sat else None
        return answer

    def _apply(self, name: str, *operands: Values) -> Values:
        if name in _OVER_INTERVALS:
            return _OVER_INTERVALS[name](*operands)
        if name == "in_windows":
            series, [size], [step] = operands
            length, stride = self._count(size, 2), self._count(step, 1)
            return [z3.Sum(series[at : at + length]) for at in range(0, len(series) - length + 1, stride)]
        if name == "to_cents":
            [[dollars]], cents = operands, z3.FreshReal(ctx=self.context)
            self.premises += [200 * (cents - dollars) <= 1, 200 * (dollars - cents) <= 1]
            return [cents]
        return [_BY_INTERVAL[name](*row) for row in _rows(operands)]

    def _count(self, count: Any, usual: int) -> int:
        """A window's size or step. One that is not known is taken at its usual value."""
        if z3.is_rational_value(count):
            return int(count.as_fraction())
        self.premises.append(count == usual)
        return usual


def _rows(operands: tuple[Values, ...]) -> Iterator[tuple[Any, ...]]:
    """The operands of each interval in turn. A single number serves in all of them."""
    intervals = max(map(len, operands))
    return zip(*(values * intervals if len(values) == 1 else values for values in operands), strict=True)
