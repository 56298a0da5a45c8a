"""Where no cause is known: the first figure that departs, which is then carried forward."""

from collections.abc import Collection
from fractions import Fraction

from attrs import evolve

from psc220.case.account import NYPA_SOURCES
from psc220.core.exact import total_of
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tools.compare.attempts import Attempt, Recalculator
from psc220.tools.compare.changes import Cause, Change, Setting, change_of_value
from psc220.tools.compare.claims import Claim, lines_in
from psc220.tools.compare.figure_causes import slip_of, slip_on
from psc220.tools.compare.rounding import size_of
from psc220.tools.compare.sentences import sides
from psc220.tools.compare.solving import fitted_value
from psc220.tools.compare.steps import ChangedBill, ComparisonStep
from psc220.tools.replay import Place, Value, place_of
from psc220.tools.reports.labels import dollars, unit_of

_UNEXPLAINED = Cause("unexplained", "")


def _could_be_misstated(figure: Figure, claim: Claim) -> bool:
    """Whether their system could have had another value for this figure: it belongs to the compared
    bill, and is no fixed fact of the calendar.
    """
    is_fixed = figure.key.startswith("calendar.") and not figure.key.endswith("served_days")
    return figure.period in (None, claim.bill.period) and not is_fixed


def shared_figure(
    claim: Claim, attempt: Attempt, bench: Recalculator, likely: Collection[str], *, is_wide: bool
) -> ComparisonStep | None:
    """Look for one earlier figure of our bill which, at another value, would give this wrong figure of theirs
    and at least one more. Return that trial change with its result, or None.

    It prefers a figure whose key is in `likely`, and then the last in the order of calculation. Unless
    `is_wide`, it tries only those keys.
    """
    others = [other for other in attempt.departures if other is not claim]
    own = [figure for figure in reversed(claim.beneath) if _could_be_misstated(figure, claim)]
    own = [figure for figure in own if is_wide or figure.key in likely]
    best, most, tried = None, 1, set()
    for figure in sorted(own, key=lambda figure: (figure.key not in likely, unit_of(figure.key) == "1")):
        reached = [claim, *(other for other in others if figure in other.beneath)]
        # A figure that only repeats a later one, and feeds the same lines, would fit no better.
        if len(reached) <= most or (role := (size_of(figure.value), *reached)) in tried:
            continue
        tried.add(role)
        value, fitting = fitted_value(dict.fromkeys(reached, figure)) or (Fraction(0), 0)
        change = (
            evolve(
                change_of_value(_UNEXPLAINED, "", figure, value),
                is_fitted=True,
                departs=figure.key,
                cites=figure.cites[:1] if figure.key.partition(".")[0] in NYPA_SOURCES else (),
            )
            if fitting > most
            else None
        )
        if change and (after := bench.attempt(attempt, change)) and after.improves_on(attempt):
            move = ChangedBill(attempt, after)
            if claim in move.roots and len(move.roots) > most:
                best, most = ComparisonStep(change, claim, [move]), len(move.roots)
    return best


def _their_value(claim: Claim, attempt: Attempt) -> dict[Place, Value]:
    """The value to put into our bill, by key and day, so that our figure equals theirs.

    It is empty for a total, which is only a sum.
    """
    if claim.is_total:
        return {}
    if claim.lines:
        first, *others = (claim.bill.lines[key] for key in claim.lines)
        return {place_of(first.figure): claim.theirs[0] - sum(line.amount for line in others)}
    if isinstance(ours := claim.figure.value, Series):
        gaps = {row: claim.gap(row) for row in claim.differing}
        return {place_of(claim.figure): ours + Series.of(gaps.get(row, 0) for row in range(len(ours)))}
    # Their figure is rounded, so use the value within its rounding that best fits their later figures.
    later = (other for other in attempt.claims.values() if other.follows(claim))
    fit = fitted_value(dict.fromkeys([claim, *later], claim.figure))
    return {place_of(claim.figure): fit[0] if fit else claim.theirs[0]}


def _change_to_their_figure(claim: Claim, attempt: Attempt) -> Change:
    """A trial change that puts their value of a figure in place of ours."""
    (theirs, ours), key = sides(claim), claim.lines[0] if claim.lines else claim.key
    setting, values = Setting("input", claim.key, theirs, ours=ours), _their_value(claim, attempt)
    change = Change(_UNEXPLAINED, "", setting, values, cites=claim.figure.cites[:1])
    return evolve(change, is_fitted=True, departs=key)


def _with_plain_fact(change: Change, claim: Claim, attempt: Attempt, bench: Recalculator) -> Change:
    """Give a trial change the title of a plain slip, if their line is missing, doubled or extra, or
    their total does not add up. Otherwise return it unchanged.
    """
    # Once another error has moved our line, theirs may be twice that without being twice the correct amount.
    unchanged = bench.unchanged(claim, attempt.day)
    is_alone = not attempt.changes and attempt.departures == [claim]
    if (
        (slip := slip_on(claim))
        and unchanged
        and slip == slip_on(unchanged)
        and (slip != "doubled" or is_alone)
    ):
        return evolve(
            change, cause=slip_of(change.departs, slip, [earlier.cause for earlier in attempt.changes])
        )
    lines = [other for other in attempt.claims.values() if other.lines and other.lines[0] in lines_in(claim)]
    given, added = {key for line in lines for key in line.lines}, total_of(line.theirs[0] for line in lines)
    has_every_line = (
        claim.is_total and lines and all(key in given or not claim.bill[key] for key in lines_in(claim))
    )
    if not has_every_line or abs(added - claim.theirs[0]) <= claim.stated_tolerance[0]:
        return change
    words = f"It is {sides(claim)[0]} for {claim.month.name}, where the lines come to {dollars(added)}."
    return evolve(
        change, cause=Cause("arithmetic", "A total is not the sum of its lines"), words=words, departs=""
    )


def figure_as_given(claim: Claim, attempt: Attempt, bench: Recalculator, doubt: str = "") -> ComparisonStep:
    """Put their value of a wrong figure into our bill and recalculate, so that what follows from it
    is not reported again. Return that change with its result. A `doubt` says why it may be no
    error.
    """
    change = _change_to_their_figure(claim, attempt)
    change = (
        evolve(change, cause=Cause("unexplained", "", doubt))
        if doubt
        else _with_plain_fact(change, claim, attempt, bench)
    )
    after = bench.attempt(attempt, change) if change.values else None
    broken = (
        [attempt.claims[name] for name in after.failing - attempt.failing if name in attempt.claims]
        if after
        else []
    )
    # A tax or a total may match only because another wrong line makes up for this one.
    if held := [other for other in broken if not (other.is_tax_or_total and attempt.departures[1:])]:
        figures = [attempt.bill.lines[key].figure for other in held for key in other.lines]
        figures += [other.figure for other in held if not other.is_charge]
        values = {place_of(figure): figure.value for figure in figures} | dict(change.values)
        change = evolve(
            change, values=values, accepted=frozenset(other.name for other in held if other.is_total)
        )
        after = bench.attempt(attempt, change)
    if not after or claim.name in after.failing or after.uncompared.keys() != attempt.uncompared.keys():
        change = evolve(change, values={}, accepted=frozenset([claim.name]))
        after = evolve(attempt, changes=(*attempt.changes, change))
    return ComparisonStep(change, claim, [ChangedBill(attempt, after)])


def without_its_cause(step: ComparisonStep) -> ComparisonStep:
    """Reword a search result whose cause is not proved, so that it only says which figure differs
    and lists that cause as one that would fit.
    """
    change = step.change
    is_a_mistake = change.setting.kind == "mistake"
    words = f"a known mistake ({change.words.rstrip('.')})" if is_a_mistake else change.cause.title
    rivals = step.rivals or [evolve(change, words=words)]
    return evolve(step, change=_change_to_their_figure(step.claim, step.moves[0].before), rivals=rivals)
