"""The search for causes. It takes their wrong figures in the order of calculation, one error at a time.

Each step is one change to our bills that makes some of their figures match ("mends" them) and breaks no match
("spoils" none). The steps lead from our bills to theirs, so their dollars add up to the whole difference.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain

from attrs import evolve, frozen

from psc220.core.exact import total_of
from psc220.core.rules import substituted
from psc220.core.trace import Figure
from psc220.tools.compare import changes, suspects
from psc220.tools.compare.attempts import Attempt, Bench
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import CENT, Claim, Name
from psc220.tools.compare.inputs import as_it_stands, fitted
from psc220.tools.compare.origins import other_rates
from psc220.tools.replay import place_of

# Interpretations, mistakes and earlier peaks are slow to try, so we try them only this often for each key.
WIDE_SEARCHES = 3
_BILLS_TO_FIT = 3
# A figure that is given to fewer digits than this could agree with a guess by chance.
_PRECISION = Fraction(1, 10**5)


@frozen(eq=False)
class Move:
    """One bill before and after a change. `excused` names figures that still differ but count as settled."""

    before: Attempt
    after: Attempt
    excused: frozenset[Name] = frozenset()

    @cached_property
    def mended(self) -> list[Claim]:
        names = self.before.failing - self.after.failing | self.excused
        return [claim for name, claim in self.before.claims.items() if name in names]

    @cached_property
    def roots(self) -> list[Claim]:
        """The mended figures that do not depend on another mended figure."""
        return [claim for claim in self.mended if not any(follows(claim, other) for other in self.mended)]

    @property
    def effect(self) -> Fraction:
        """What the change adds to our whole bill, including any lines that they do not give."""
        if self.excused:
            return total_of(claim.theirs[0] - claim.ours[0] for claim in self.mended if claim.is_charge)
        return self.after.bill.totals["overall"].amount - self.before.bill.totals["overall"].amount


@frozen(eq=False)
class Mend:
    """A change and the bills that it mends. If `rivals` would mend the figure too, we claim no cause."""

    change: Change
    claim: Claim
    moves: Sequence[Move]
    rivals: Sequence[Change] = ()

    @property
    def mended(self) -> int:
        return sum(len(move.mended) for move in self.moves)

    @property
    def is_claimed(self) -> bool:
        return not self.rivals and self.change.cause.kind != "unexplained"

    @property
    def unchecked(self) -> list[str]:
        """The keys of the figure's calculated inputs that they do not give. The error may start there."""
        given = {claim.figure for claim in self.moves[0].before.claims.values()}
        steps = (figure for figure in self.claim.figure.parents if figure.rule and figure not in given)
        return list(dict.fromkeys(figure.key for figure in steps))


def follows(claim: Claim, other: Claim) -> bool:
    """Whether `claim` is calculated from `other`. A rounded line follows its own unrounded figure."""
    if claim.figure is other.figure:
        return claim.is_charge and not other.is_charge
    sources = [other.bill.lines[key].figure for key in other.lines] or [other.figure]
    return claim.name != other.name and all(source in claim.beneath for source in sources)


def _depth(claim: Claim) -> int:
    """The longest chain of lines that ends in this figure: 0 for a demand, 1 for a charge, more for a tax."""
    lines, depths = {line.figure for line in claim.bill.lines.values()}, dict[Figure, int]()
    for figure in claim.beneath:
        depths[figure] = max((depths[parent] for parent in figure.parents), default=0) + (figure in lines)
    return len(claim.bill.lines) + 1 if claim.is_total else depths[claim.figure]


def _is_precise(claim: Claim, attempt: Attempt) -> bool:
    if claim.is_total and not any(other.lines for other in attempt.claims.values()):
        return False  # A total alone has dozens of causes that could fit it.
    limits = {
        row: 2 * CENT if claim.is_charge else abs(theirs) * _PRECISION for row, theirs in claim.theirs.items()
    }
    return any(claim.allowed[row] <= limit for row, limit in limits.items())


def _is_borne_out(step: Mend) -> bool:
    """Whether the evidence is strong enough to name the step's change as the cause.

    A fitted number can always reproduce a single figure, so we ask for two independent figures. A change that
    was not fitted needs only one figure, if they give that figure precisely.
    """
    figures = {(claim.key, *claim.theirs.values()) for move in step.moves for claim in move.roots}
    if len(figures) > 1:
        return True
    if step.change.is_fitted:
        # A fixed charge depends only on its rate, so accept the same amount on several bills.
        return len(step.moves) >= _BILLS_TO_FIT and len(step.claim.beneath) == 2
    return any(_is_precise(claim, move.before) for move in step.moves for claim in move.mended)


class Search:
    """Finds the causes. `now` maps each bill's last day to that bill with the changes found so far."""

    def __init__(self, bench: Bench) -> None:
        self.bench, self.now = bench, dict(bench.start)
        self.steps: list[Mend] = []
        self._settled: set[Name] = set()
        self._searches = Counter[str]()
        self._unproven: dict[tuple[Attempt, Name], list[Change]] = {}

    def run(self) -> list[Mend]:
        wrong = [
            claim for attempt in self.now.values() for claim in attempt.claims.values() if claim.differing
        ]
        depths = {claim: _depth(claim) for claim in wrong}
        wrong.sort(key=lambda claim: (claim.bill.period.last_day, len(claim.beneath), claim.is_charge))
        for depth in sorted({*depths.values()}):
            level = [claim for claim in wrong if depths[claim] == depth]
            # One error can hide another in the same line, so first take the figures with a single cause.
            for claim, attempt in self._still_wrong(level):
                if not any(follows(claim, attempt.claims[name]) for name in attempt.failing - self._settled):
                    self._add(self._explained(claim, attempt))
            for claim, attempt in self._still_wrong(level):
                self._add(self._explained(claim, attempt) or self._unexplained(claim, attempt))
        return self.steps

    def _still_wrong(self, claims: Iterable[Claim]) -> Iterator[tuple[Claim, Attempt]]:
        for claim in claims:
            attempt = self.now[claim.bill.period.last_day]
            if claim.name in attempt.failing - self._settled:
                yield attempt.claims[claim.name], attempt

    def _add(self, step: Mend | None) -> None:
        if step:
            self.steps.append(step)
            for move in step.moves:
                self.now[move.after.day] = move.after
                self._settled |= move.excused

    def _wrong_from(self, first: Attempt) -> list[Attempt]:
        return [
            first,
            *(other for other in self.now.values() if other is not first and other.failing - self._settled),
        ]

    def _tried(self, change: Change, claim: Claim, attempt: Attempt) -> Mend | None:
        """If the change mends this figure, return a step that applies it to every bill that it mends."""
        after = self.bench.attempt(attempt, change)
        if not after or claim.name in after.failing or after.spoils(attempt):
            return None
        return self._extended(change, claim, Move(attempt, after))

    def _extended(self, change: Change, claim: Claim, first: Move) -> Mend | None:
        moves = [first]
        is_of_one_bill = not change.edit and all(key.endswith("_usd") and day for key, day in change.values)
        others = self.now.values() if change.is_lasting else self._wrong_from(first.before)
        for before in () if is_of_one_bill else others:
            if before is not first.before and change not in before.changes:
                after = self.bench.attempt(before, change)
                if change.is_lasting and (not after or after.spoils(before)):
                    return None
                if after and after.mends(before):
                    moves.append(Move(before, after))
        return Mend(change, claim, moves)

    def _mending(self, candidates: Iterable[Change], claim: Claim, attempt: Attempt) -> list[Mend]:
        """A step for each candidate that mends the figure, sorted by the most figures mended."""
        steps = [step for change in candidates if (step := self._tried(change, claim, attempt))]
        return sorted(steps, key=lambda step: -step.mended)

    def _best(self, candidates: Iterable[Change], claim: Claim, attempt: Attempt) -> list[Mend]:
        steps = self._mending(candidates, claim, attempt)
        return [step for step in steps if step.mended == steps[0].mended]

    def _best_fact(self, claim: Claim, attempt: Attempt, *, is_wide: bool) -> list[Mend]:
        """The best change to a fact, then any rival: another kind of fact, or an interpretation."""
        case = self.bench.case_of(attempt)
        facts = chain(
            self._of_the_account,
            suspects.other_ratchets(claim, case, self._peaks),
            suspects.other_exemptions(claim),
            other_rates(claim, self.bench.ours, case.account),
            suspects.slips(claim, attempt),
        )
        if not (steps := self._mending(facts, claim, attempt)):
            return []
        best, kind = steps[0], steps[0].change.cause.kind
        rivals = [
            step
            for step in steps
            if step.change.cause.kind != kind and len(step.moves[0].mended) >= len(best.moves[0].mended)
        ]
        return [best, *rivals, *self._best(self._interpretations if is_wide else (), claim, attempt)]

    @cached_property
    def _peaks(self) -> suspects.Peaks:
        return suspects.peaks_of(self.bench.case)

    @cached_property
    def _printed(self) -> list[Change]:
        bills = self.bench.ours.bills
        return [change for bill in bills for change in suspects.as_printed(self.bench.case, bill)]

    @cached_property
    def _of_the_account(self) -> list[Change]:
        return list(changes.of_the_account(self.bench.case))

    @cached_property
    def _interpretations(self) -> list[Change]:
        return list(changes.other_interpretations(self.bench.ours))

    @cached_property
    def _of_the_tariff(self) -> list[Change]:
        ours = self.bench.ours
        return [*self._interpretations, *changes.other_editions(ours), *changes.known_mistakes(ours)]

    def _choices(self, claim: Claim) -> Iterator[Change]:
        """The interpretations, editions and mistakes to try. Skip mistakes that cannot move the figure."""
        rules = {figure.rule for figure in claim.beneath}
        for change in self._of_the_tariff:
            if not change.bodies or any(rule in rules or not rule.is_formula for rule in change.bodies):
                yield change

    def _explained(self, claim: Claim, attempt: Attempt) -> Mend | None:
        """Try the usage that the bills print, then the causes already found, and then a new search."""
        if (attempt, claim.name) in self._unproven:
            return None
        places = {place_of(figure) for figure in claim.beneath}
        printed = (change for change in self._printed if change.edit or places & change.values.keys())
        found = (step.change for step in self.steps if step.is_claimed)
        known = (
            change
            for change in found
            if change.edit or any((key, None) in change.values for key, _ in places)
        )
        for candidates in (printed, dict.fromkeys(known)):
            if best := self._best(candidates, claim, attempt):
                return best[0]
        return self._searched(claim, attempt)

    def _searched(self, claim: Claim, attempt: Attempt) -> Mend | None:
        """Try the facts of the case, then other ways to apply the tariff, and then fitted numbers."""
        self._searches[claim.key] += 1
        is_wide, unproven = self._searches[claim.key] <= WIDE_SEARCHES, []

        def by_rank() -> Iterator[list[Mend]]:
            yield self._best_fact(claim, attempt, is_wide=is_wide)
            yield self._best(self._choices(claim) if is_wide else (), claim, attempt)
            numbers = fitted(claim, self._wrong_from(attempt)[:_BILLS_TO_FIT], is_wide=is_wide)
            yield self._best(numbers, claim, attempt)

        with substituted({rule: body for change in attempt.changes for rule, body in change.bodies.items()}):
            for best in by_rank():
                if best and _is_borne_out(best[0]):
                    return evolve(best[0], rivals=[step.change for step in best] if best[1:] else ())
                unproven += [step.change for step in best]
        self._unproven[attempt, claim.name] = unproven
        return None

    def _unexplained(self, claim: Claim, attempt: Attempt) -> Mend:
        """Accept their figure as it is. If that would break figures that match, keep those fixed."""
        change, rivals = as_it_stands(claim, attempt), self._unproven[attempt, claim.name]
        if change.values and (after := self.bench.attempt(attempt, change)) and after.spoils(attempt):
            agreeing = [other for name, other in attempt.claims.items() if name not in attempt.failing]
            held = {place_of(other.figure): other.figure.value for other in agreeing if follows(other, claim)}
            change = evolve(change, values={**held, **change.values})
        step = self._tried(change, claim, attempt) if change.values else None
        step = step or Mend(change, claim, [Move(attempt, attempt, frozenset([claim.name]))])
        return evolve(step, rivals=rivals if change.cause.kind == "unexplained" else ())
