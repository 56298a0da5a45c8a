"""What the search found, and how far their figures bear it out."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import frozen

from psc220.billing.results import Bill
from psc220.core.exact import ratio_of
from psc220.core.months import Month
from psc220.core.trace import lineage
from psc220.oracle.compare.attempts import Attempt, Bench
from psc220.oracle.compare.changes import Changes
from psc220.oracle.compare.search import MOST_FIRSTS, Search

_NEVER_TRIED = (
    "Single readings and hourly prices, an input with another wrong value on each bill, "
    "three causes at once, and any mistake that is not in our list."
)


@frozen
class Explanation:
    """Changes under which fewer of their figures differ and no others do.

    `left` still differ. `effect` is what the changes would add to our bills.
    """

    changes: Changes
    left: int
    effect: Fraction

    @property
    def fitted(self) -> int:
        """How many numbers were chosen only to give their figures."""
        return sum(change.is_fitted for change in self.changes)


@frozen(kw_only=True)
class Evidence:
    """`cause` is the one explanation that their figures single out, if they do.

    `independent` counts their differing figures that do not merely follow from others. `telling` are the
    months and keys of figures that they do not give, and that would settle what is left in doubt.
    """

    explanations: Sequence[Explanation] = ()
    cause: Explanation | None = None
    independent: int = 0
    telling: Sequence[tuple[Month, str]] = ()
    untried: Sequence[str] = ()


def _digits_fitted(attempt: Attempt) -> int:
    """The fewer, the less likely it is that the changes fit by chance."""
    fitted = (change.value for change in attempt.changes if change.is_fitted)
    return sum(len(value.replace(".", "").strip("-0")) + 1 for value in fitted)


def _total(attempt: Attempt) -> Fraction:
    return sum((attempt.bill(period).totals["overall"].amount for period in attempt.claims), Fraction(0))


def _numbers(billed: Bill) -> dict[tuple[Month, str], tuple[int, int]]:
    """Each number in a bill and its look-backs, under the month and key by which they would give it."""
    lines = {line.figure: key for key, line in billed.lines.items()}
    return {
        (one.month or billed.month, lines.get(one, one.key)): ratio_of(
            billed[lines[one]] if one in lines else one.value
        )
        for one in lineage(billed.figures.values())
        if isinstance(one.value, Fraction)
    }


def _telling(start: Attempt, rivals: Sequence[Attempt]) -> Iterator[tuple[Month, str]]:
    """Figures of the first wrong bill that they do not give, each parting the most rivals still alike."""
    period = start.wrong[0]
    numbers = [_numbers(one.bill(period)) for one in rivals]
    given = {(period.month, claim.key) for claim in start.claims[period]}
    names = [name for name in numbers[0] if name not in given and all(name in one for one in numbers)]
    groups = [0] * len(rivals)

    def parted(name: tuple[Month, str]) -> list[int]:
        marks = [(group, one[name]) for group, one in zip(groups, numbers, strict=True)]
        return [marks.index(mark) for mark in marks]

    while names and parted(best := max(names, key=lambda name: len({*parted(name)}))) != groups:
        groups = parted(best)
        yield best


def _untried(search: Search) -> Iterator[str]:
    yield from (f"{change}: {reason}" for change, reason in search.bench.untried.items())
    if search.bench.case.meter is None:
        yield "A shifted or misread meter: the case has no interval data."
    if not search.is_exhaustive:
        yield f"Pairs that begin with any but the {MOST_FIRSTS} changes that come closest alone."
    yield _NEVER_TRIED


def weighed(bench: Bench, independent: int) -> Evidence:
    """A cause is claimed only if nothing else fits, and it explains more figures than it fits numbers."""
    search = Search(bench)
    attempts = sorted(search.best(), key=_digits_fitted)
    found = [Explanation(one.changes, one.left, _total(one) - _total(bench.start)) for one in attempts]
    fits = [one for one in attempts if not one.left]
    is_settled = len(fits) == 1 and search.is_exhaustive and found[0].fitted < independent
    rivals = fits if fits[1:] else [*fits, bench.start]
    return Evidence(
        # One number can always be fitted to one figure, so that is no progress.
        explanations=[one for one in found if not one.left or bench.start.left - one.left > one.fitted],
        cause=found[0] if is_settled else None,
        independent=independent,
        telling=[] if is_settled or not fits else [*_telling(bench.start, rivals)],
        untried=[*_untried(search)],
    )
