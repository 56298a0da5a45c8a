"""Z3 decides a claim on each configuration, from the formulas of the steps that its bill records.

To keep it small, a goal first stops at some figures and takes each as any value in the
range of its unit. That is sound because each such range is itself proved, from the steps beneath. It also
makes most goals of different bills the same, and each is put to Z3 once. Only a goal that stops nowhere can
refute a claim.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from attrs import define

from psc220.core.rules import Rule
from psc220.core.symbols import Symbol, term
from psc220.core.trace import Figure
from psc220.core.units import Unit
from tests.proofs.bills.claim import BillClaim, Billed
from tests.proofs.bills.configurations import Configuration, Example
from tests.proofs.bills.unknowns import Unknown, Unknowns, identity
from tests.proofs.facts import Fact, within
from tests.proofs.solver import Problem, Verdict


class Free(NamedTuple):
    """Any values in a range."""

    unit: Unit
    intervals: int


class ParagraphCall(NamedTuple):
    """A paragraph on earlier rows, by the names of its parameters."""

    rule: Rule[Any]
    inputs: tuple[tuple[str, int | tuple[int, ...]], ...]


class Goal(NamedTuple):
    """Figures with their names taken off. In the facts, `Symbol("figure", n)` is the row `named[n]`."""

    rows: tuple[Fraction | Free | ParagraphCall, ...]
    named: tuple[int, ...]
    facts: tuple[Fact, ...]


# A verdict, and for a refutation the values of each free row.
Answer: TypeAlias = tuple[Verdict, dict[int, list[Fraction]]]


@define
class Decision:
    """`proved` counts the configurations of which the claim asserts something. With none, it is vacuous."""

    verdict: Verdict = "vacuous"
    proved: int = 0
    stopped_at: Configuration | None = None
    counterexample: Example | None = None


class Prover:
    """It remembers what it has proved, so use a new one once a paragraph is substituted."""

    def __init__(self) -> None:
        self.goals: dict[Goal, Answer] = {}
        self._unknowns = Unknowns()
        self._is_in_range: dict[int, bool] = {}

    def decide(self, claims: Iterable[BillClaim], tried: Iterable[Configuration]) -> dict[str, Decision]:
        """Each claim is followed as far as the first configuration on which it is not proved."""
        outcomes = {claim: Decision() for claim in claims}
        for configuration in tried:
            case = self._unknowns.case(configuration)
            figures = self._unknowns.figures(case)
            for claim, outcome in outcomes.items():
                if outcome.stopped_at:
                    continue
                named: list[Figure] = []
                billed = Billed(case, figures, self._unknowns.figures, _naming(named))
                if not (facts := tuple(claim.facts(billed))):
                    continue
                outcome.verdict, inputs = self._prove(facts, named, _ending(claim.down_to))
                if outcome.verdict == "proved":
                    outcome.proved += 1
                else:
                    outcome.stopped_at = configuration
                if outcome.verdict == "refuted":
                    kwh = inputs.pop("kwh", [Fraction(1)])
                    outcome.counterexample = Example(configuration, kwh, {k: v for k, [v] in inputs.items()})
        return {claim.name: outcome for claim, outcome in outcomes.items()}

    def _prove(
        self, facts: tuple[Fact, ...], named: Sequence[Figure], stops_at: Callable[[Figure], bool]
    ) -> tuple[Verdict, dict[str, list[Fraction]]]:
        for is_free in (lambda figure: stops_at(figure) and self._in_range(figure), lambda figure: False):
            goal, values = _goal(facts, named, is_free)
            if (answer := self.goals.get(goal)) is None:
                answer = self.goals[goal] = _solve(goal)
            verdict, model = answer
            if verdict == "proved":
                break
        return verdict, {values[row].name: numbers for row, numbers in model.items()}

    def _in_range(self, figure: Figure) -> bool:
        """Whether a step's result is proved to lie in the range of its unit."""
        unknown: Any = figure.value
        if id(unknown) not in self._is_in_range:
            facts = tuple(within(Symbol("figure", 0), unknown.unit))
            verdict = (
                self._prove(facts, [figure], lambda other: other is not figure)[0] if facts else "proved"
            )
            self._is_in_range[id(unknown)] = verdict == "proved"
        return self._is_in_range[id(unknown)]


def _naming(named: list[Figure]) -> Callable[[Figure], Symbol]:
    def symbol(figure: Figure) -> Symbol:
        named.append(figure)
        return Symbol("figure", len(named) - 1)

    return symbol


def _ending(ends: tuple[str, ...]) -> Callable[[Figure], bool]:
    return lambda figure: figure.key.endswith(ends)


def _goal(
    facts: tuple[Fact, ...], named: Sequence[Figure], is_free: Callable[[Figure], bool]
) -> tuple[Goal, list[Any]]:
    """The goal, and the value of each of its rows in the bill."""
    rows: list[Fraction | Free | ParagraphCall] = []
    values: list[Any] = []
    numbers: dict[object, int] = {}

    def row_of(figure: Figure | list[Figure]) -> Any:
        if isinstance(figure, list):
            return tuple(map(row_of, figure))
        value: Any = figure.value
        if (key := identity(value)) not in numbers:
            if figure.rule and not is_free(figure):
                rows.append(
                    ParagraphCall(figure.rule, tuple((k, row_of(v)) for k, v in figure.inputs.items()))
                )
            else:
                rows.append(Free(value.unit, value.intervals) if isinstance(value, Unknown) else value)
            numbers[key] = len(values)
            values.append(value)
        return numbers[key]

    named_rows = tuple(map(row_of, named))
    return Goal(tuple(rows), named_rows, facts), values


def _solve(goal: Goal) -> Answer:
    problem, free = Problem(), {}

    def symbols(rows: int | tuple[int, ...]) -> Any:
        return Symbol("row", rows) if isinstance(rows, int) else list(map(symbols, rows))

    for number, row in enumerate(goal.rows):
        if isinstance(row, Free):
            free[number] = problem.declare(symbols(number), *row)
        else:
            value = (
                row.rule.body(**{k: symbols(v) for k, v in row.inputs})
                if isinstance(row, ParagraphCall)
                else row
            )
            problem.define(symbols(number), term(value))
    for index, number in enumerate(goal.named):
        problem.define(Symbol("figure", index), symbols(number))
    verdict = problem.decide(goal.facts)
    return verdict, {row: problem.numbers(unknowns) for row, unknowns in free.items() if verdict == "refuted"}
