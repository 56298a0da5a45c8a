"""Which differences are causes, which merely follow, and what each cause is worth.

Our bill is worked again, step by step, taking their value wherever it departs from ours. A figure of theirs
that this reproduces follows from those before it. One that it does not reproduce is a root cause.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

from attrs import Factory, define, frozen

from psc220.billing.results import Result
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.oracle.compare.claims import CENT, Claim, Value

# Their figure may be one that no paragraph admits, such as a contract of zero.
UNWORKABLE = (ArithmeticError, ValueError, IndexError)


@frozen(eq=False)
class Difference:
    """A claim that differs. A root cause `follows` nothing.

    `effect` is what this root cause alone would add to our bills. `unchecked` are the steps just before it
    for which they give no figure, and in which it may really begin.
    """

    claim: Claim
    follows: tuple[Claim, ...] = ()
    effect: Fraction | None = None
    unchecked: tuple[Figure, ...] = ()


@define
class _Estimate:
    """A figure as their system has it. `nudged` has it again for each cause at either end of its rounding."""

    value: Value
    nudged: dict[tuple[Claim, int], Value] = Factory(dict)

    @property
    def causes(self) -> tuple[Claim, ...]:
        return tuple(dict.fromkeys(cause for cause, _ in self.nudged))

    def explains(self, claim: Claim) -> bool:
        expected = claim.read(self.value)
        others = {nudge: claim.read(value) for nudge, value in self.nudged.items()}
        for row, theirs in claim.theirs.items():
            doubt: Fraction | int = sum(
                max(abs(others[cause, sign][row] - expected[row]) for sign in (-1, 1))
                for cause in self.causes
            )
            # Two roundings can each fall short of a cent, and together move a charge by one.
            doubt += CENT if claim.is_charge and len(self.causes) > 1 else 0
            if abs(theirs - expected[row]) > claim.allowed[row] + doubt:
                return False
        return True


def worked(figure: Figure, value_of: Callable[[Figure], Value]) -> Value:
    assert figure.rule is not None
    value: Value = figure.rule.value_on(figure.arguments, value_of)
    return value


def _estimated(figure: Figure, known: Mapping[Figure, _Estimate]) -> _Estimate:
    def under(nudge: tuple[Claim, int] | None) -> Value:
        def value_of(parent: Figure) -> Value:
            estimate = known.get(parent) or _Estimate(parent.value)
            return estimate.nudged.get(nudge, estimate.value) if nudge else estimate.value

        return worked(figure, value_of)

    nudges = [nudge for parent in figure.parents if parent in known for nudge in known[parent].nudged]
    with suppress(*UNWORKABLE):
        if nudges:
            value, nudged = under(None), {nudge: under(nudge) for nudge in dict.fromkeys(nudges)}
            if isinstance(ours := figure.value, Series):
                is_moved = all(
                    isinstance(v, Series) and len(v) == len(ours) for v in (value, *nudged.values())
                )
            else:
                is_moved = any(one != ours for one in (value, *nudged.values()))
            if is_moved:
                return _Estimate(value, nudged)
    return _Estimate(figure.value)


def _plus(value: Value, amounts: Mapping[int, Fraction]) -> Value:
    if isinstance(value, Series):
        return value + Series.of(amounts.get(row, 0) for row in range(len(value)))
    return value + amounts.get(0, 0)


def _departure(claim: Claim, estimate: _Estimate) -> dict[int, Fraction]:
    """By how much their rows stand off from what the steps before them would give."""
    expected = claim.read(estimate.value)
    gaps = {row: theirs - expected[row] for row, theirs in claim.theirs.items()}
    return {row: gap for row, gap in gaps.items() if abs(gap) > claim.allowed[row]}


def _taken(claim: Claim, value: Value) -> _Estimate:
    slack = claim.allowed
    if claim.is_charge and slack[0] <= CENT / 2:  # Taxes and totals use a line just as it is printed.
        slack = {0: Fraction(0)}
    nudged = {
        (claim, sign): _plus(value, {row: sign * one for row, one in slack.items()}) for sign in (-1, 1)
    }
    return _Estimate(value, nudged)


def _effect(
    claim: Claim, departure: Mapping[int, Fraction], later: Iterable[Figure], lines: set[Figure]
) -> Fraction | None:
    if claim.is_charge and claim.figure not in lines:
        return departure[0]
    values = {claim.figure: _plus(claim.figure.value, departure)}
    with suppress(*UNWORKABLE):
        for figure in later:
            if not values.keys().isdisjoint(figure.parents):
                values[figure] = worked(figure, lambda parent: values.get(parent, parent.value))
        changed = [(value, line.number) for line, value in values.items() if line in lines]
        return sum(
            (rounded(a, 2) - rounded(b, 2) for a, b in changed if isinstance(a, Fraction)), Fraction(0)
        )
    return None


def differences(result: Result, claims: Sequence[Claim]) -> list[Difference]:
    """The claims that differ, in the order of the working."""
    by_figure: dict[Figure, list[Claim]] = {}
    by_month: dict[Month, list[Figure]] = {}
    for bill in result.bills:
        by_month.setdefault(bill.month, []).extend(bill.figures.values())
    # A line is rounded, so the figure behind it says more and comes first.
    for claim in sorted(claims, key=lambda claim: claim.is_charge):
        by_figure.setdefault(claim.figure, []).append(claim)
        by_month[claim.month].append(claim.figure)
    order = list(lineage(figure for figures in by_month.values() for figure in figures))
    lines = {line.figure for bill in result.bills for line in bill.lines.values()}
    known: dict[Figure, _Estimate] = {}
    found = []
    for position, figure in enumerate(order):
        estimate = _estimated(figure, known)
        for claim in by_figure.get(figure, ()):
            if estimate.causes and estimate.explains(claim):
                found += [Difference(claim, estimate.causes)] if claim.differing else []
            elif claim.differing:
                departure = _departure(claim, estimate)
                unchecked = tuple(one for one in figure.parents if one.rule and one not in by_figure)
                effect = _effect(claim, departure, order[position + 1 :], lines)
                found.append(Difference(claim, (), effect, unchecked))
                estimate = _taken(claim, _plus(estimate.value, departure))
            else:
                estimate = _Estimate(figure.value)
        if estimate.nudged:
            known[figure] = estimate
    return found
