"""Whether a change that gives their figures may be named as the cause, or could fit by chance."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction

from attrs import evolve

from psc220.case.account import NYPA_SOURCES
from psc220.tools.compare.changes import Cause
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.steps import ChangedBill, ComparisonStep, Progress
from psc220.tools.reports.labels import unit_of

# A cause must leave no more than this share of a difference, or far less if only one figure bears it out.
LEFT_OVER, _LEFT_OVER_BY_A_RATE, _LEFT_OVER_IF_ALONE = Fraction(1, 20), Fraction(1, 1000), Fraction(1, 10**4)
# Causes of these kinds that give the same figures are the same error: one rate may be on two leaves.
_SAME_BY_ANY_NAME = ("rate", "voltage", "ratchet", "exemption")


def _leaves_at_most(share: Fraction, claim: Claim, move: ChangedBill) -> bool:
    """Whether, after a trial change, the gap between their figure and ours is at most this share of
    what it was, or within their last digit.
    """
    row, after = claim.first_row, move.after.claims.get(claim.name)
    left, whole = abs(after.gap(row)) if after else 0, abs(claim.gap(row))
    digit = claim.stated_tolerance[row]
    if digit <= whole / 1000:
        return left <= max(whole * share, 2 * digit)
    return left + digit <= whole * share


def _is_beyond_chance(step: ComparisonStep) -> bool:
    """Whether a possible cause reproduces so many of their figures, or one so closely, that the
    match is unlikely to be luck.
    """
    first = step.moves[0]
    is_of_a_rate = step.change.cause.kind in ("rate", "voltage", "class")
    if is_of_a_rate and not any(root.theirs[root.first_row] for move in step.moves for root in move.roots):
        return False  # An amount of zero shows no rate.
    if len({(root.key, *root.theirs.values()) for move in step.moves for root in move.roots}) > 1:
        # One rate on several bills is still one number, and the leaves have a hundred rates that it could be.
        share = _LEFT_OVER_BY_A_RATE if is_of_a_rate and not step.change.edit else LEFT_OVER
        return any(
            _leaves_at_most(share, claim, move)
            for move in step.moves
            for claim in (move.roots if step.claim.is_charge else move.mended)
        )
    if all(claim.is_total for claim in first.before.claims.values()):
        return False  # A total alone has dozens of causes that could fit it.
    witnesses = first.roots if step.claim.is_charge else first.mended
    return any(_leaves_at_most(_LEFT_OVER_IF_ALONE, claim, first) for claim in witnesses)


def best_cause(steps: Sequence[ComparisonStep]) -> ComparisonStep | None:
    """Of the possible causes that were tried, the one that reproduces the most of their figures, or
    None if all could be luck. If two do equally well, the result lists both and names neither.
    """
    if not (steps := list(filter(_is_beyond_chance, steps))):
        return None
    best = max(steps, key=lambda step: step.mended)
    equals = {step.change.cause: step.change for step in steps if step.mended == best.mended}
    kind, *other_kinds = {cause.kind for cause in equals}
    if len(equals) == 1 or (not other_kinds and kind in _SAME_BY_ANY_NAME):
        return best
    unsure = Cause("unexplained" if other_kinds else kind, "More than one cause would give these figures")
    rivals = [evolve(change, words=change.cause.title) for change in equals.values()]
    return evolve(best, change=evolve(best.change, cause=unsure, words="", cites=()), rivals=rivals)


def is_simple_multiple(other: Fraction, usual: Fraction) -> bool:
    """Whether a number is about half, twice or 1.2 times another, as a slip in a quantity would also give."""
    ratio = other / usual if usual else Fraction(0)
    return abs(ratio - ratio.limit_denominator(5)) <= ratio / 1000


def _has_only_named_causes(progress: Progress, day: date) -> bool:
    """Whether the named causes alone give every charge but the taxes, on the bill that ends on `day`."""
    named = [
        step.change
        for step in progress.steps
        if any(move.before.day == day for move in step.moves) and not step.rivals
        if not step.change.departs or step.change.cause.kind in ("tax", "exemption")
    ]
    attempt = progress.bench.attempt(progress.bench.start[day], *named)
    return attempt is not None and all(claim.is_tax_or_total for claim in attempt.departures)


def _is_a_load(key: str) -> bool:
    """Whether a key is that of a kW or kWh figure, or of the line that delivers a NYPA load."""
    return unit_of(key) in ("kW", "kWh") or key.removeprefix("delivery.") in NYPA_SOURCES


def _rests_on_one_weak_line(cause: Cause, moves: Sequence[ChangedBill]) -> bool:
    """Whether all that a cause explains is one line, which some other slip is as likely to have given.

    That is so of an allocation's own line, and of a customer charge in round dollars on a bill or two.
    """
    roots = [root for move in moves for root in move.roots]
    if cause.kind == "allocation":
        return len({root.key for root in roots}) == 1 and roots[0].is_charge
    is_round = all(root.key == "delivery.customer" and root.theirs[0] % 5 == 0 for root in roots)
    return cause.kind in ("rate", "voltage") and is_round and len(moves) < 3


def _fits_a_minority(moves: Sequence[ChangedBill], progress: Progress) -> bool:
    """Whether each figure that a cause explains is unexplained on more bills than the cause fits."""
    unexplained = Counter(
        root.key for step in progress.steps if step.change.is_fitted for root in step.moves[0].roots
    )
    return all(unexplained[root.key] > len(moves) for move in moves for root in move.roots)


def _could_come_of_another_error(cause: Cause, moves: Sequence[ChangedBill], progress: Progress) -> bool:
    """Whether an unknown error on the same bills could have given them the look of this cause.

    Three bills, or two to the cent, usually rule that out. But a wrong split of the load looks like a missed
    exemption on every bill, and a quantity that is a fifth too high looks like a rate that is.
    """

    def different_bills(some: Iterable[ChangedBill]) -> int:
        """How many different sets of amounts, other than zeros, these bills have."""
        return sum(map(any, {tuple(root.theirs[root.first_row] for root in move.roots) for move in some}))

    if different_bills(moves) < 3 and different_bills(move for move in moves if move.is_to_the_cent) < 2:
        return True
    if cause.kind == "exemption":
        wrong_loads = {step.day for step in progress.steps if _is_a_load(step.change.departs)}
        return {move.before.day for move in moves} <= wrong_loads
    sides = (
        (root.theirs[root.first_row], root.ours[root.first_row]) for move in moves for root in move.roots
    )
    return cause.kind == "rate" and all(is_simple_multiple(theirs, ours) for theirs, ours in sides)


def unproven_causes(progress: Progress) -> set[Cause]:
    """The causes that fit, but should only be listed and not named."""
    moves_of: dict[Cause, list[ChangedBill]] = {}
    for step in progress.steps:
        if not (step.change.is_fitted or step.change.cause.doubt):
            moves_of.setdefault(step.change.cause, []).extend(step.moves)
    return {
        cause
        for cause, moves in moves_of.items()
        if _rests_on_one_weak_line(cause, moves)
        or _fits_a_minority(moves, progress)
        or (
            _could_come_of_another_error(cause, moves, progress)
            and not any(_has_only_named_causes(progress, move.before.day) for move in moves)
        )
    }
