"""The search for causes. It takes each bill's departing figures in the order of calculation.

It names a cause only if that accounts for as many figures as any fitted number would, and too closely for
chance. Otherwise it says which figure departs, and carries their value forward.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property
from itertools import chain

from attrs import evolve

from psc220.core.rules import substituted
from psc220.core.trace import Figure
from psc220.tools.compare import case_causes, figure_causes
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.departures import figure_as_given, shared_figure, without_its_cause
from psc220.tools.compare.doubts import accept_doubtful_figures
from psc220.tools.compare.evidence import LEFT_OVER, best_cause, unproven_causes
from psc220.tools.compare.rate_causes import other_rates, other_revisions
from psc220.tools.compare.steps import ChangedBill, ComparisonStep, Progress
from psc220.tools.compare.unexplained import described
from psc220.tools.replay import UNWORKABLE, Value, place_of, section_of

# A wide search is slow. So only so many bills get one, and only so many with the same wrong figures.
WIDE_SEARCHES, _WIDE_SEARCHES_ALIKE = 3, 2
# On the other bills we try only the causes already found, and so many of the latest figures to depart.
_RECENT_FIGURES = 3


def _worked_by(change: Change, claim: Claim) -> dict[Figure, Value]:
    """For a known mistake in a formula, the figures behind a compared figure that use that formula,
    each with the value that the mistake would give.
    """
    steps = ((step, step.rule) for step in claim.beneath if step.rule and step.rule in change.bodies)
    with substituted(change.bodies):
        return {step: rule.value_on(step.arguments) for step, rule in steps}


def _could_give(change: Change, claim: Claim) -> bool:
    """Whether a possible cause might bring our figure near to theirs.

    It is a quick test, to skip the causes that are not worth a new bill.
    """
    if change.edit and not change.is_in_formulas:
        return True
    day, row = claim.bill.period.last_day, claim.first_row
    near = abs(claim.gap(row)) * LEFT_OVER + claim.allowed[row]
    places = {(key, when or day): value for (key, when), value in change.values.items()} | dict(change.values)
    values = {figure: places[place] for figure, place in claim.beneath.items() if place in places}
    try:
        values |= _worked_by(change, claim)
        return bool(values) and abs(claim.gap_with(values)) <= near
    except UNWORKABLE:
        return False


class Search:
    """Takes the steps that bring each of our bills the rest of the way to theirs.

    If it `is_of_bills`, every line whose difference may be no error has been set aside already.
    """

    def __init__(self, progress: Progress, *, is_of_bills: bool) -> None:
        """Prepare to look for the causes of the differences that `progress` still has.

        `is_of_bills` is true for a file of printed bills.
        """
        self._is_of_bills = is_of_bills
        self._progress, self._bench = progress, progress.bench
        self._searched_widely: dict[date, set[str]] = {}
        self._edits_that_fitted: list[Change] = []
        self._searched_in_vain: set[tuple[object, ...]] = set()

    def run(self) -> list[ComparisonStep]:
        """Find a cause, or else the first wrong figure, for every remaining difference.

        Record the results in the comparison's progress, and return them all.
        """
        progress = self._progress
        for is_last_pass in (False, True):
            for day in progress.now:
                while step := self._next_step(day, is_last_pass=is_last_pass):
                    progress.take(step)
        unproven, steps = unproven_causes(progress), []
        for step in progress.steps:
            # A bill shows too few steps to tell a known mistake from a wrong input.
            is_unproven = step.change.cause in unproven or (
                self._is_of_bills and step.change.setting.kind == "mistake"
            )
            steps.append(without_its_cause(step) if is_unproven else step)
        progress.steps = described(steps, self._bench, is_of_bills=self._is_of_bills)
        return progress.steps

    def _next_step(self, day: date, *, is_last_pass: bool) -> ComparisonStep | None:
        """Explain the first wrong figure that can be explained on the bill that ends on `day`, and
        return that trial change with its result, or None. On the last pass, a figure with no cause
        is accepted as given.
        """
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
        """Whether this bill gets the slow search of every possible cause.

        Only the first few wrong bills do, and the call records this one as among them.
        """
        keys, wide = {claim.key for claim in attempt.departures}, self._searched_widely
        if len(wide) < WIDE_SEARCHES and [*wide.values()].count(keys) < _WIDE_SEARCHES_ALIKE:
            wide.setdefault(attempt.day, keys)
        return attempt.day in wide

    def _step_for(self, claim: Claim, attempt: Attempt) -> ComparisonStep | None:
        """Explain one wrong figure by a cause, or else by an earlier figure that would also give
        other wrong ones. Return that trial change with its result, or None.
        """
        is_wide, found = self._is_searched_widely(attempt), [step.change for step in self._progress.steps]
        recent = dict.fromkeys(change.departs for change in reversed(found) if change.departs)
        likely = [key for key in recent if not section_of(key)][:_RECENT_FIGURES]
        shared = None
        if is_wide or claim in attempt.departures[:2]:
            shared = shared_figure(claim, attempt, self._bench, likely, is_wide=is_wide)
        # A line that is simply missing or doubled is called that, unless a cause gives other lines too.
        least = len(shared.moves[0].roots) if shared else 2 if figure_causes.slip_on(claim) else 1
        edits = self._changes_of_the_case if is_wide else self._edits_that_fitted
        step = self._cause_among(chain(self._other_figures(claim, attempt), edits), claim, attempt, least)
        if is_wide and not step:
            step = self._cause_among(self._editions_and_mistakes, claim, attempt, least)
        if step and step.change.edit and step.change not in self._edits_that_fitted:
            self._edits_that_fitted.append(step.change)
        return step or shared

    def _cause_among(
        self, changes: Iterable[Change], claim: Claim, attempt: Attempt, least: int
    ) -> ComparisonStep | None:
        """Try these possible causes on a bill, and return the best that reproduces this wrong
        figure, and at `least` so many in all, without breaking a match. None if there is none.
        """
        steps = []
        for change in changes:
            after = _could_give(change, claim) and self._bench.attempt(attempt, change)
            is_given = after and not (claim.name in after.claims and after.claims[claim.name].differing)
            if after and is_given and after.improves_on(attempt):
                steps.append(ComparisonStep(change, claim, [ChangedBill(attempt, after)]))
        steps = [step for step in steps if len(step.moves[0].roots) >= least]
        most = max((step.mended for step in steps), default=0)
        return best_cause([self._on_other_bills(step) for step in steps if step.mended == most])

    def _on_other_bills(self, step: ComparisonStep) -> ComparisonStep:
        """Extend a cause found on one bill to each other wrong bill that it also explains."""
        moves = list(step.moves)
        for before in self._progress.wrong:
            is_near = any(_could_give(step.change, claim) for claim in before.departures)
            if is_near and before is not moves[0].before:
                after = self._bench.attempt(before, step.change)
                if after and after.improves_on(before) and (move := ChangedBill(before, after)).is_complete:
                    moves.append(move)
        return evolve(step, moves=moves)

    def _other_figures(self, claim: Claim, attempt: Attempt) -> Iterator[Change]:
        """Yield the possible causes of a wrong figure that need no new bill: printed usage, an old
        peak, an exemption, proration or another filed rate.
        """
        case = self._bench.case_of(attempt)
        yield from figure_causes.usage_as_printed(self._bench.case, attempt.bill)
        yield from figure_causes.other_ratchets(claim, case, self._peaks)
        yield from figure_causes.other_exemptions(claim, attempt.bill)
        yield from figure_causes.other_prorations(claim, attempt)
        yield from other_rates(claim, self._bench.ours, case.account)
        yield from other_revisions(claim, case.account)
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
        """The possible causes that edit the case: another voltage, class, allocation, election or
        interpretation.
        """
        case = self._bench.case
        return [
            *case_causes.other_terms_of_service(case),
            *case_causes.allocations_left_out(case),
            *case_causes.other_elections(case),
            *case_causes.other_interpretations(self._bench.ours, are_open=False),
        ]

    @cached_property
    def _editions_and_mistakes(self) -> list[Change]:
        """The possible causes that are another edition of the tariff or a known mistake of billing
        systems.
        """
        changes = case_causes.other_ways_to_calculate(self._bench.ours)
        # Only the mistakes in a formula are quick to try, and a stack of bills can confirm none of them.
        return [change for change in changes if change.is_in_formulas or not self._is_of_bills]
