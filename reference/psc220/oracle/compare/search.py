"""The search for the fewest changes under which we would give their figures: one, or failing that two."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import combinations

from psc220.case.clock import Period
from psc220.core.exact import trimmed
from psc220.core.rules import substituted
from psc220.core.trace import lineage
from psc220.oracle.compare.attempts import Attempt, Bench
from psc220.oracle.compare.changes import Change, choices, exemptions
from psc220.oracle.compare.claims import Claim, Name
from psc220.oracle.compare.inputs import Input, inputs_among
from psc220.oracle.compare.origins import origins
from psc220.oracle.compare.solving import Replay, Stretch, shortest, solved

# The first of a pair is one of so many changes, and is solved for on so many bills.
MOST_FIRSTS, _BILLS_FOR_A_FIRST = 4, 3
# Values that fit are worth giving as a range if they lie further apart than this share of their size.
_WIDE = Fraction(1, 100)
_MOST_OF_OURS = 3


def _doubted(claims: Sequence[Claim]) -> set[str]:
    """The lines of one bill that lie behind a wrong figure, and that they do not show to be right."""
    behind = {*lineage(claim.figure for claim in claims if claim.differing)}
    lines = {key for key, line in claims[0].bill.lines.items() if line.figure in behind}
    lines -= {claim.key for claim in claims if not claim.differing}
    # Who pays the SBC also decides who gets Rule 41.7's credit.
    return lines | {"surcharge.sbc"} if "delivery.sbc_exemption" in lines else lines


class Search:
    """`is_exhaustive` turns false if there were more ways to begin a pair than were tried."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.is_exhaustive = bench, True
        self._choices = list(choices(bench.ours))
        self._alone = cache(lambda change, period: bench.attempt((change,), [period]))

    def _moved(self, change: Change, period: Period) -> set[Name]:
        """The figures of one bill that a change moves by itself."""
        ours = {claim.name: claim.ours for claim in self.bench.start.claims[period]}
        return {one.name for one in self._alone(change, period).claims[period] if one.ours != ours[one.name]}

    def _chosen(self, before: Attempt, *, must_all: bool) -> Iterator[Change]:
        """The choices that mend the first wrong bill, wholly or in part."""
        period, ours = before.wrong[0], self.bench.ours
        first, wrong = before.in_order([period])[0], before.failing[period]
        doubted = _doubted(before.claims[period])
        for change in (*self._choices, *exemptions(ours, self.bench.start.bill(period), doubted)):
            if not before.changes:
                left = self._alone(change, period).failing[period]
            elif first.name in self._moved(change, period):
                left = self.bench.attempt((*before.changes, change), [period]).failing[period]
            else:
                continue
            if not left or (left < wrong and not must_all):
                yield change

    def _solved(self, before: Attempt, *, must_all: bool) -> Iterator[Change]:
        """The inputs that have a value which gives their first wrong figure, and the others if it must."""
        claims = before.in_order(before.wrong if must_all else before.wrong[:_BILLS_FOR_A_FIRST])
        period, needed = before.wrong[0], {claim.figure for claim in claims if claim.differing}
        behind = {*lineage([claims[0].figure])}
        bodies = {rule: body for change in before.changes for rule, body in change.bodies.items()}
        for one in inputs_among(self.bench.case, before.order):
            if behind.isdisjoint(one.figures):
                continue
            replay = Replay(one, before.order)
            with substituted(bodies):
                can = needed <= replay.reached or not must_all
                stretch = can and solved(replay, one.on(period).number, claims, must_all=must_all)
            if stretch:
                yield self._valued(one, stretch, before.wrong)

    def _valued(self, one: Input, stretch: Stretch, periods: Sequence[Period]) -> Change:
        period, ours = periods[0], [*dict.fromkeys(trimmed(one.on(each).number, 9) for each in periods)]
        (low, high), value = stretch, shortest(stretch)
        is_wide = high - low > abs(value) * _WIDE > 0 or (not value and high - low > _WIDE)
        sources = (words for known, words in origins(one, self.bench.case.account, period) if known == value)
        source = "" if is_wide else next(sources, "")
        return Change(
            "input",
            one.name,
            trimmed(value, 15),
            f"Any value from {trimmed(low)} to {trimmed(high)} would do." if is_wide else source,
            one.place,
            " or ".join(ours[:_MOST_OF_OURS]) + " and so on" * (len(ours) > _MOST_OF_OURS),
            is_fitted=not source,
            edit=partial(one.edited, value),
            bodies=one.bodies(value),
        )

    def _after(self, before: Attempt, *, must_all: bool) -> list[Attempt]:
        """Each further change that mends all that is still wrong or, unless it must, some of it."""

        def tried(changes: Iterator[Change]) -> list[Attempt]:
            found = (self.bench.extended(before, change) for change in changes)
            distinct = (
                one for one in found if one and not any(a.clashes(b) for a, b in combinations(one.changes, 2))
            )
            return [one for one in distinct if not (must_all and one.left)]

        chosen = tried(self._chosen(before, must_all=must_all))
        solved = tried(self._solved(before, must_all=must_all))
        # A choice that gives their figures says why the meter's peak differs, so that peak is no rival to it.
        is_said = must_all and any(one.changes[-1].kind != "input" for one in chosen)
        return chosen + [one for one in solved if not (is_said and one.changes[-1].bodies)]

    def _two_interpretations(self) -> list[Attempt]:
        """Two can move the same figures, so that neither mends any alone."""
        bench, period = self.bench, self.bench.start.wrong[0]
        moving = [one for one in self._choices if one.kind == "reading" and self._moved(one, period)]
        pairs = [(a, b) for a, b in combinations(moving, 2) if not a.clashes(b)]
        fitting = [pair for pair in pairs if not bench.attempt(pair, [period]).left]
        return [one for pair in fitting if not (one := bench.attempt(pair, [*bench.start.claims])).left]

    def best(self) -> list[Attempt]:
        """All that give every figure of theirs with the fewest changes or, failing that, come closest."""
        start = self.bench.start
        if singles := self._after(start, must_all=True):
            return singles
        firsts = sorted(self._after(start, must_all=False), key=lambda one: one.left)
        if whole := [one for one in firsts if not one.left]:
            return whole
        self.is_exhaustive = len(firsts) <= MOST_FIRSTS
        pairs = [pair for first in firsts[:MOST_FIRSTS] for pair in self._after(first, must_all=True)]
        distinct: dict[frozenset[Change], Attempt] = {}
        for pair in (*pairs, *self._two_interpretations()):
            distinct.setdefault(frozenset(pair.changes), pair)
        return [*distinct.values()] or [one for one in firsts if one.left == firsts[0].left]
