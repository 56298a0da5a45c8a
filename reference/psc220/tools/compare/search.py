"""The search for causes. It takes each bill's departing figures in the order of calculation.

It names a cause only if that accounts for as many figures as any fitted number would, and too closely for
chance. Otherwise it says which figure departs, and carries their value forward.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import chain

from attrs import evolve

from psc220.case.account import NYPA_SOURCES
from psc220.core.rules import substituted
from psc220.core.trace import Figure
from psc220.tools.compare import case_causes, figure_causes
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.changes import Cause, Change
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.departures import figure_as_given, shared_figure, without_its_cause
from psc220.tools.compare.doubts import accept_doubtful_figures
from psc220.tools.compare.rate_causes import other_rates
from psc220.tools.compare.rounding import CENT
from psc220.tools.compare.steps import ChangedBill, ComparisonStep, Progress
from psc220.tools.compare.wording import described
from psc220.tools.replay import UNWORKABLE, Value, place_of, section_of

# A wide search is slow. So only so many bills get one, and only so many with the same wrong figures.
WIDE_SEARCHES, _WIDE_SEARCHES_ALIKE = 3, 2
# On the other bills we try only the causes already found, and so many of the latest figures to depart.
_RECENT_FIGURES = 3
# A cause must leave no more than this share of a difference, or far less if only one figure bears it out.
_LEFT_OVER, _LEFT_OVER_IF_ALONE = Fraction(1, 20), Fraction(1, 10**4)
# Causes of these kinds that give the same figures are the same error: one rate may be on two leaves.
_SAME_BY_ANY_NAME = ("rate", "voltage", "ratchet", "exemption")


def _worked_by(change: Change, claim: Claim) -> dict[Figure, Value]:
    """The steps beneath a figure whose formulas the change replaces, with their new values."""
    steps = ((step, step.rule) for step in claim.beneath if step.rule and step.rule in change.bodies)
    with substituted(change.bodies):
        return {step: rule.value_on(step.arguments) for step, rule in steps}


def _could_give(change: Change, claim: Claim) -> bool:
    """A quick test, with no new bill, of whether a change brings our figure near to theirs."""
    if change.edit and not change.is_in_formulas:
        return True
    day, row = claim.bill.period.last_day, claim.first_row
    near = abs(claim.gap(row)) * _LEFT_OVER + claim.allowed[row]
    places = {(key, when or day): value for (key, when), value in change.values.items()} | dict(change.values)
    values = {figure: places[place] for figure, place in claim.beneath.items() if place in places}
    try:
        values |= _worked_by(change, claim)
        return bool(values) and abs(claim.gap_with(values)) <= near
    except UNWORKABLE:
        return False


def _is_borne_out(step: ComparisonStep) -> bool:
    """Whether the step's change matches too many figures, or one figure too closely, for chance."""
    first = step.moves[0]

    def is_matched_within(share: Fraction, claim: Claim) -> bool:
        """Whether at most this share of a difference is left, or only a precise figure's last digit."""
        row, after = claim.first_row, first.after.claims.get(claim.name)
        left, whole, digit = (
            abs(after.gap(row)) if after else 0,
            abs(claim.gap(row)),
            claim.stated_tolerance[row],
        )
        is_precise = digit <= (CENT if claim.is_charge else whole / 1000)
        return left + (0 if is_precise else digit) <= max(whole * share, 2 * digit if is_precise else 0)

    if len({(root.key, *root.theirs.values()) for move in step.moves for root in move.roots}) > 1:
        return any(is_matched_within(_LEFT_OVER, claim) for claim in first.mended)
    if not any(claim.lines or not claim.is_charge for claim in first.before.claims.values()):
        return False  # A total alone has dozens of causes that could fit it.
    witnesses = [claim for claim in first.mended if claim in first.roots or not step.claim.is_charge]
    return any(is_matched_within(_LEFT_OVER_IF_ALONE, claim) for claim in witnesses)


class Search:
    """Takes the steps that bring each of our bills the rest of the way to theirs.

    If it `is_of_bills`, every line whose difference may be no error has been set aside already.
    """

    def __init__(self, progress: Progress, *, is_of_bills: bool) -> None:
        self._is_of_bills = is_of_bills
        self._progress, self._bench = progress, progress.bench
        self._searched_widely: dict[date, set[str]] = {}
        self._searched_in_vain: set[tuple[object, ...]] = set()

    def run(self) -> list[ComparisonStep]:
        """Find every step. One error can hide another, so it first takes the figures that have only one."""
        progress = self._progress
        for is_last_pass in (False, True):
            for day in progress.now:
                while step := self._next_step(day, is_last_pass=is_last_pass):
                    progress.take(step)
        unproven = self._causes_not_borne_out()
        if self._is_of_bills:  # A bill shows too few steps to tell a known mistake from a wrong input.
            unproven |= {
                step.change.cause for step in progress.steps if step.change.setting.kind == "mistake"
            }
        steps = [
            without_its_cause(step) if step.change.cause in unproven else step for step in progress.steps
        ]
        progress.steps = described(steps, self._bench, is_of_bills=self._is_of_bills)
        return progress.steps

    def _has_only_named_causes(self, day: date) -> bool:
        """Whether the causes and readings that were found give all of a bill's charges, but for its taxes."""
        changes = self._progress.now[day].changes
        named = (
            change for change in changes if not change.departs or change.cause.kind in ("tax", "exemption")
        )
        attempt = self._bench.attempt(self._bench.start[day], *named)
        return attempt is not None and all(claim.is_tax_or_total for claim in attempt.departures)

    def _causes_not_borne_out(self) -> set[Cause]:
        """The causes that give under two bills to the cent, and only bills with an error of no known cause.

        An unknown error can give part of a bill the look of a known one. A wrong split of the load looks
        like a missed exemption on every bill, so there more bills do not bear it out.
        """
        days: dict[Cause, set[date]] = {}
        charged: dict[Cause, set[tuple[Fraction, ...]]] = {}
        for step in self._progress.steps:
            if not (step.change.is_fitted or step.change.cause.doubt):
                days.setdefault(step.change.cause, set()).update(move.before.day for move in step.moves)
                exact = (move for move in step.moves if move.is_to_the_cent)
                amounts = (tuple(root.theirs[root.first_row] for root in move.roots) for move in exact)
                charged.setdefault(step.change.cause, set()).update(filter(any, amounts))
        wrong_loads = {
            step.moves[0].before.day for step in self._progress.steps if _is_a_load(step.change.departs)
        }
        weak = [
            cause
            for cause in days
            if len(charged[cause]) < 2 or (cause.kind == "exemption" and days[cause] <= wrong_loads)
        ]
        return {cause for cause in weak if not any(map(self._has_only_named_causes, days[cause]))}

    def _next_step(self, day: date, *, is_last_pass: bool) -> ComparisonStep | None:
        """A step for the first departing figure that has one. On the last pass, every figure has one."""
        if not self._is_of_bills:
            accept_doubtful_figures(self._progress, day)
        attempt = self._progress.now[day]
        with substituted({rule: body for change in attempt.changes for rule, body in change.bodies.items()}):
            for claim in attempt.departures:
                if (search := (claim.name, claim.gap(claim.first_row))) in self._searched_in_vain:
                    continue
                if not (step := self._step_for(claim, attempt)):
                    self._searched_in_vain.add(search)
                elif is_last_pass or step.moves[0].is_complete:
                    return step
            if is_last_pass and attempt.departures:
                step = figure_as_given(attempt.departures[0], attempt, self._bench)
                return step if step.claim.is_charge else self._on_other_bills(step)
        return None

    def _is_searched_widely(self, attempt: Attempt) -> bool:
        """Whether to try every figure and every change of the case on this bill, or only those found."""
        keys, wide = {claim.key for claim in attempt.departures}, self._searched_widely
        if len(wide) < WIDE_SEARCHES and [*wide.values()].count(keys) < _WIDE_SEARCHES_ALIKE:
            wide.setdefault(attempt.day, keys)
        return attempt.day in wide

    def _step_for(self, claim: Claim, attempt: Attempt) -> ComparisonStep | None:
        """The cause of a departing figure, or else an earlier figure that it shares with others, or None."""
        is_wide, found = self._is_searched_widely(attempt), [step.change for step in self._progress.steps]
        likely = [
            *dict.fromkeys(
                change.departs
                for change in reversed(found)
                if change.departs and not section_of(change.departs)
            )
        ]
        likely = likely[:_RECENT_FIGURES] if is_wide or claim in attempt.departures[:2] else []
        shared = shared_figure(claim, attempt, self._bench, likely, is_wide=is_wide)
        # A line that is simply missing or doubled is called that, unless a cause gives other lines too.
        to_beat = len(shared.moves[0].roots) if shared else 2 if figure_causes.slip_on(claim) else 1
        edits = (
            self._changes_of_the_case
            if is_wide
            else [change for change in found if change.edit and not change.cause.doubt]
        )
        for candidates in (
            chain(self._other_figures(claim, attempt), edits),
            self._editions_and_mistakes * is_wide,
        ):
            steps = [
                step
                for step in self._steps_that_give(claim, attempt, candidates)
                if len(step.moves[0].roots) >= to_beat
            ]
            most = max((len(step.moves[0].mended) for step in steps), default=0)
            steps = [self._on_other_bills(step) for step in steps if len(step.moves[0].mended) == most]
            if step := _only_cause([step for step in steps if _is_borne_out(step)]):
                return step
        return shared

    def _steps_that_give(
        self, claim: Claim, attempt: Attempt, changes: Iterable[Change]
    ) -> Iterator[ComparisonStep]:
        """A step for each change that makes this figure match, and breaks no other match on its bill."""
        for change in changes:
            after = _could_give(change, claim) and self._bench.attempt(attempt, change)
            is_given = after and not (claim.name in after.claims and after.claims[claim.name].differing)
            if after and is_given and after.improves_on(attempt):
                yield ComparisonStep(change, claim, [ChangedBill(attempt, after)])

    def _on_other_bills(self, step: ComparisonStep) -> ComparisonStep:
        """The step, also applied to each other bill on which it accounts for every figure that it moves."""
        moves = list(step.moves)
        for before in self._progress.wrong:
            if before is not moves[0].before and any(
                _could_give(step.change, claim) for claim in before.departures
            ):
                after = self._bench.attempt(before, step.change)
                if after and after.improves_on(before) and (move := ChangedBill(before, after)).is_complete:
                    moves.append(move)
        return evolve(step, moves=moves)

    def _other_figures(self, claim: Claim, attempt: Attempt) -> Iterator[Change]:
        """The causes that give some figure a value which the bills, the account or the filed rates have."""
        case = self._bench.case_of(attempt)
        yield from figure_causes.usage_as_printed(self._bench.case, attempt.bill)
        yield from figure_causes.other_ratchets(claim, case, self._peaks)
        yield from figure_causes.other_exemptions(claim)
        yield from figure_causes.other_prorations(claim, attempt)
        yield from other_rates(claim, self._bench.ours, case.account)
        # A system may make a known mistake in this one step, and not wherever the same formula is used.
        for mistake in self._editions_and_mistakes if claim.figure.rule and not claim.is_charge else ():
            if mistake.is_in_formulas and claim.figure.rule in mistake.bodies:
                value = _worked_by(mistake, claim)[claim.figure]
                yield evolve(mistake, values={place_of(claim.figure): value}, edit=None, bodies={})

    @cached_property
    def _peaks(self) -> figure_causes.Peaks:
        """The peak of each of the account's bills, and of those before them."""
        return figure_causes.peaks_of(self._bench.case)

    @cached_property
    def _changes_of_the_case(self) -> list[Change]:
        """Every change to the account's own facts that is worth trying."""
        case = self._bench.case
        return [
            *case_causes.other_terms_of_service(case),
            *case_causes.allocations_left_out(case),
            *case_causes.other_elections(case),
            *case_causes.other_interpretations(self._bench.ours, are_open=False),
        ]

    @cached_property
    def _editions_and_mistakes(self) -> list[Change]:
        """Each other edition and known mistake, as a change."""
        changes = case_causes.other_ways_to_calculate(self._bench.ours)
        # Only the mistakes in a formula are quick to try, and a stack of bills can confirm none of them.
        return [change for change in changes if change.is_in_formulas or not self._is_of_bills]


def _is_a_load(key: str) -> bool:
    """Whether a key is that of a kW or kWh figure, or of the line that delivers a NYPA load."""
    return (key.endswith((".kw", "_kw", "kwh")) and "usd" not in key) or key.removeprefix(
        "delivery."
    ) in NYPA_SOURCES


def _only_cause(steps: list[ComparisonStep]) -> ComparisonStep | None:
    """The step that matches the most figures. If another cause does as well, the step names neither."""
    if not steps:
        return None
    best = max(steps, key=lambda step: step.mended)
    cause = best.change.cause
    equals = {step.change.cause: step.change for step in steps if step.mended == best.mended}
    kinds = {other.kind for other in equals}
    if len(equals) == 1 or (len(kinds) == 1 and cause.kind in _SAME_BY_ANY_NAME):
        return best
    unsure = Cause(
        cause.kind if len(kinds) == 1 else "unexplained", "More than one cause would give these figures"
    )
    rivals = [evolve(change, words=change.cause.title) for change in equals.values()]
    return evolve(best, change=evolve(best.change, cause=unsure, words="", cites=()), rivals=rivals)
