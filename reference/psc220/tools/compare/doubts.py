"""Sets aside each difference that may be no error, before any dollar is claimed or any cause is sought."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import combinations

from psc220.case.case import Case
from psc220.case.stated import with_other_read_day
from psc220.core.errors import InputError
from psc220.core.exact import total_of
from psc220.core.trace import Figure, lineage
from psc220.spec.names import folded_lines
from psc220.tools.compare.attempts import Attempt, Recalculator
from psc220.tools.compare.case_causes import other_interpretations
from psc220.tools.compare.changes import Cause, Change, Setting
from psc220.tools.compare.claims import Claim, is_copied
from psc220.tools.compare.departures import figure_as_given
from psc220.tools.compare.steps import ChangedBill, ComparisonStep, Progress

_BORROWED = "psc220 lacks the filed rate for those days and used another, so the bills may be right."
_UNCOMPARED = "Part of the bill could not be compared, and that may account for it."
_NOT_CARRIED = "The bill's total does not include this difference, so check the figure for a typing error."
_NOT_IN_THE_CASE = "The case does not have this charge, so psc220 could not check it."
_MOVED_KW = "Demand may have moved to or from a line that psc220 could not check."
_COARSE_ROUNDING = Change(
    Cause(
        "arithmetic",
        "Coarse rounding could account for a difference",
        "The tariff does not say how to round.",
    ),
    "It is within what whole kW, ratios to four places or weighted rates to the cent can come to.",
    Setting("input", "rounding", "coarse"),
    is_coarse=True,
)
_MOST_READINGS_AT_ONCE, _BILLS_TO_TRY = 3, 3
# Readings are tried together if their separate effects add up to within this share of a difference.
_NEAR = Fraction(1, 4)
# The lines that share the meter's demand with "delivery.demand".
_SHARING_THE_DEMAND = tuple(
    f"delivery.{name}"
    for name in ("niagara", "preservation", "hlf", "edp", "pfj", "recharge_ny", "excelsior")
)


def has_borrowed_rate(figure: Figure) -> bool:
    """Whether a line is priced at a rate that stands in for a filed rate which we do not have."""
    prices = lineage([figure], lambda priced: priced.prices)
    return any(
        price.basis == "borrowed" and not price.rule and price.key.startswith("rate.") for price in prices
    )


def _has_stray_line(attempt: Attempt) -> bool:
    """Whether their bill has an amount that matches no line we know, which their taxes and total
    may include.
    """
    stray = (other.figure for other in attempt.uncompared.values() if other.figure.value)
    return any(
        (figure.is_a_line and "total." not in figure.key and figure.key not in attempt.bill.lines)
        or "." not in figure.key
        for figure in stray
    )


def leave_out_what_a_stray_line_clouds(bench: Recalculator) -> None:
    """On each bill with both a wrong line and an amount that we do not know, stop comparing the
    taxes and totals that differ. The wrong line can then still be claimed.
    """
    for day, attempt in list(bench.start.items()):
        if _has_stray_line(attempt) and not all(claim.is_tax_or_total for claim in attempt.departures):
            clouded = [
                name for name, claim in attempt.claims.items() if claim.differing and claim.is_tax_or_total
            ]
            bench.leave_out(day, clouded, "It may include an amount that psc220 could not compare.")


# Open readings.


def _moved_by_a_day(case: Case) -> Case:
    """The case with the day of each meter reading on the other bill."""
    if (moved := with_other_read_day(case)) is None:
        raise InputError("No bill is dated by its readings.")
    return moved


def _open_readings(bench: Recalculator) -> Iterator[Change]:
    """Yield a trial change for each interpretation of the tariff that the case leaves unsettled,
    and for giving the day of a meter reading to the other bill.
    """
    yield from other_interpretations(bench.ours, are_open=True)
    if (stack := bench.case.stack) and stack.read_day:
        other, bill = (
            ("opens", "the next bill")
            if stack.read_day == "closes"
            else ("closes", "the bill that it closes")
        )
        doubt = "The tariff does not say which bill has that day."
        cause = Cause("arithmetic", f"The figures give the day of a meter reading to {bill}", doubt)
        yield Change(
            cause, "", Setting("input", "read_day", other, "[periods]", stack.read_day), edit=_moved_by_a_day
        )


class _OpenReadings:
    """Follows their bills wherever other readings of the tariff make a differing figure match."""

    def __init__(self, progress: Progress, readings: Sequence[Change]) -> None:
        """Prepare to test which of these other interpretations of the tariff their bills follow."""
        self._progress, self._bench, self._readings = progress, progress.bench, readings
        self._keys_moved: dict[Change, list[set[str]]] = {}
        self._ruled_out: dict[tuple[Change, ...], bool] = {}

    def _effects(self, before: Attempt, *readings: Change) -> dict[Claim, Fraction]:
        """For each wrong figure on one bill, how much our value moves under these interpretations together.

        Figures that do not move are left out.
        """
        after = self._bench.attempt(before, *readings)
        claims = after.claims if after else {}
        moved = {
            claim: claims[claim.name].ours[claim.first_row] - claim.ours[claim.first_row]
            for claim in before.departures
            if claim.name in claims
        }
        return {claim: distance for claim, distance in moved.items() if distance}

    def _effect_of_each(self, before: Attempt) -> dict[Change, Mapping[Claim, Fraction]]:
        """Map each interpretation that moves a wrong figure on this bill to how much it moves each one.

        It also remembers which keys each has moved.
        """
        unused = [reading for reading in self._readings if self._is_worth_trying(reading, before)]
        idle = {reading.setting.name: reading for reading in unused if reading not in self._keys_moved}
        if idle and self._bench.attempt(before, *idle.values()) and not self._effects(before, *idle.values()):
            unused = [reading for reading in unused if reading not in idle.values()]
        effects = {reading: effect for reading in unused if (effect := self._effects(before, reading))}
        for reading, effect in effects.items():
            self._keys_moved.setdefault(reading, []).append({claim.key for claim in effect})
        return dict(effects)

    def _is_worth_trying(self, reading: Change, before: Attempt) -> bool:
        """Whether to try an interpretation on this bill.

        After several bills, it is tried only if it moves every figure that is wrong here.
        """
        moved = self._keys_moved.get(reading, [])
        could_give_all = set().union(*moved) >= {claim.key for claim in before.departures}
        return reading not in before.changes and (len(moved) < _BILLS_TO_TRY or could_give_all)

    def _is_ruled_out(self, readings: tuple[Change, ...]) -> bool:
        """Whether these interpretations would make our bill disagree with a figure of theirs that
        now matches, on any bill.
        """
        if readings not in self._ruled_out:
            tried = (
                (before, self._bench.attempt(before, *readings)) for before in self._progress.now.values()
            )
            self._ruled_out[readings] = any(
                after and after.breaks_a_match_of(before) for before, after in tried
            )
        return self._ruled_out[readings]

    def _followed_by(self, before: Attempt) -> tuple[Change, ...]:
        """The fewest interpretations under which our bill equals theirs, or matches more of its
        figures without contradicting another bill. Empty if there are none.
        """
        effects, partly = self._effect_of_each(before), []
        for size in range(1, _MOST_READINGS_AT_ONCE + 1):
            for readings in combinations(effects, size):
                left = {
                    claim: claim.gap(claim.first_row)
                    - total_of(effects[reading].get(claim, Fraction(0)) for reading in readings)
                    for claim in before.departures
                    if all(claim in effects[reading] for reading in readings)
                }
                is_near = any(
                    abs(gap) <= abs(claim.gap(claim.first_row)) * _NEAR for claim, gap in left.items()
                )
                after = ((left and size == 1) or is_near) and self._bench.attempt(before, *readings)
                if after and after.improves_on(before):
                    if not after.failing:
                        return readings
                    if any(claim.name not in after.failing for claim in before.departures):
                        partly.append(readings)
        return next((readings for readings in partly if not self._is_ruled_out(readings)), ())

    def follow(self) -> None:
        """Recalculate our bills under each other interpretation that theirs follow, and record that
        in the comparison's progress.
        """
        progress = self._progress
        for day in progress.now:
            while progress.now[day].failing and (readings := self._followed_by(progress.now[day])):
                days = (
                    [day] if self._is_ruled_out(readings) else [day, *(bill.day for bill in progress.wrong)]
                )
                claim = next(
                    iter(self._effects(progress.now[day], *readings)), progress.now[day].departures[0]
                )
                for reading in readings:
                    _apply(progress, reading, claim, days)


def _apply(progress: Progress, change: Change, claim: Claim, days: Sequence[date]) -> None:
    """Recalculate the bills that end on these days with a trial change, and record in `progress`
    those that it alters. `claim` is the wrong figure that suggested it.
    """
    bills = (progress.now[day] for day in dict.fromkeys(days))
    moves = [
        ChangedBill(before, after)
        for before in bills
        if change not in before.changes and (after := progress.bench.attempt(before, change))
        if any(
            name not in after.claims or after.claims[name].ours != old.ours
            for name, old in before.claims.items()
        )
        or after.improves_on(before)
    ]
    if moves:
        progress.take(ComparisonStep(change, claim, moves))


def _allow_coarse_rounding(progress: Progress) -> bool:
    """Record in `progress` the differences that rounding to whole kW and the like could explain, so that they
    are not claimed. Return whether there were any.

    It must explain some whole bill or most of a bill's differences, as any error has some small effects.
    """
    if not any(tolerance.allows_rounding for tolerance in progress.bench.tolerances):
        return False
    tried = ((before, progress.bench.attempt(before, _COARSE_ROUNDING)) for before in progress.wrong)
    moves = [ChangedBill(before, after) for before, after in tried if after and after.improves_on(before)]
    if all(move.after.failing for move in moves):
        moves = [
            move
            for move in moves
            if 2 * len({*move.roots} & {*move.before.departures}) >= len(move.before.departures)
        ]
    if moves:
        progress.take(ComparisonStep(_COARSE_ROUNDING, moves[0].roots[0], moves))
    return bool(moves)


# Lines that cannot be checked.


def _doubt_about(claim: Claim, attempt: Attempt, start: Attempt) -> str:
    """A sentence on why a figure that differs may be no error, such as a borrowed rate, or "" if it
    surely is one. `start` is our bill before any trial change.
    """
    bill = start.bill
    lines = [bill.lines[key] for key in claim.lines if key in bill.lines]
    if any(has_borrowed_rate(line.figure) for line in lines):
        return _BORROWED
    if claim.is_tax_or_total:
        return _UNCOMPARED if _has_stray_line(attempt) else ""
    if not claim.is_charge:
        return ""
    if len(lines) == 1 and lines[0].figure.rule is None:
        group, _, name = claim.key.partition(".")
        if group == "surcharge":
            where = f'in a column headed "{name.upper()} rate", or under [[surcharge]]'
            return f"{_NOT_IN_THE_CASE} If it is owed, give its rate {where}."
        if name.endswith("credit"):
            return _NOT_IN_THE_CASE
    foldable = [key for group in folded_lines().get(claim.lines[0], ()) for key in group]
    if any(key in bill.not_computed and key not in bill.lines for key in foldable):
        return _UNCOMPARED
    if claim.lines[0] == "delivery.demand":
        others = (key for key in _SHARING_THE_DEMAND if key in bill.not_computed or key in bill.lines)
        unchecked = [
            key for key in others if key in bill.not_computed or has_borrowed_rate(bill.lines[key].figure)
        ]
        agreed = {key for other in start.claims.values() if not other.differing for key in other.lines}
        if any(key not in agreed or is_copied(bill, key) for key in unchecked):
            return _MOVED_KW
    return ""


def _is_mistyped(attempt: Attempt) -> bool:
    """Whether their totals match although their lines do not add up to them."""
    totals = [claim for claim in attempt.shown if claim.is_total]
    lines = [claim for claim in attempt.claims.values() if claim.lines]
    if len(totals) < len(attempt.shown) or not totals or any(claim.differing for claim in totals):
        return False
    return abs(total_of(claim.gap() for claim in lines)) > total_of(
        claim.allowed[0] for claim in (*totals, *lines)
    )


def accept_doubtful_figures(
    progress: Progress, day: date, doubt: str = "", *, looks_ahead: bool = False
) -> None:
    """On the bill that ends on `day`, put their value in place of ours wherever the difference may be no
    error, and record that in `progress`. Given a `doubt`, do so for every difference.

    If it `looks_ahead`, it also takes doubtful lines that are calculated from a quantity which differs.
    """
    start = progress.bench.start[day]
    doubt = doubt or (_NOT_CARRIED if _is_mistyped(progress.now[day]) else "")
    while (attempt := progress.now[day]).failing:
        later = [claim for name, claim in attempt.claims.items() if looks_ahead and name in attempt.failing]
        claims = (*attempt.departures, *(claim for claim in later if not claim.is_tax_or_total))
        doubts = ((claim, doubt or _doubt_about(claim, attempt, start)) for claim in claims)
        if not (first := next(((claim, why) for claim, why in doubts if why), None)):
            return
        progress.take(figure_as_given(first[0], attempt, progress.bench, first[1]))


def follow_open_readings(progress: Progress, others: Sequence[Change] = ()) -> None:
    """Record in `progress` each difference that another interpretation of the tariff, or coarse
    rounding, explains. `others` are further trial changes that would be no error.
    """
    readings = _OpenReadings(progress, [*others, *_open_readings(progress.bench)])
    readings.follow()
    if _allow_coarse_rounding(progress):
        readings.follow()
