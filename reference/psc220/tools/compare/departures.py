"""Where no cause is known: the first figure that departs, which is then carried forward."""

from collections.abc import Collection
from contextlib import suppress
from fractions import Fraction

from attrs import evolve

from psc220.case.account import NYPA_SOURCES
from psc220.core.exact import total_of, trimmed
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.spec.names import in_a_list
from psc220.tools.compare.attempts import Attempt, Recalculator
from psc220.tools.compare.changes import Cause, Change, Setting, change_of_value
from psc220.tools.compare.claims import Claim, lines_in
from psc220.tools.compare.figure_causes import slip_of, slip_on
from psc220.tools.compare.rounding import size_of
from psc220.tools.compare.solving import fitted_value
from psc220.tools.compare.steps import ChangedBill, ComparisonStep
from psc220.tools.replay import Place, Value, place_of
from psc220.tools.reports.labels import dollars, label_of, unit_of, with_unit
from psc220.tools.reports.products import product_of

_UNEXPLAINED = Cause("unexplained", "")


def sides(claim: Claim) -> tuple[str, str]:
    """Their value and ours of a compared figure, as two texts with units, and with enough decimal
    places to tell them apart.
    """
    values = claim.theirs[claim.first_row], claim.ours[claim.first_row]
    places = next((n for n in range(6, 40) if trimmed(values[0], n) != trimmed(values[1], n)), 40)

    def as_text(value: Fraction) -> str:
        """One of the two values, with its unit."""
        if claim.unit == "$" and (value * 100).denominator == 1:
            return dollars(value)
        return f"{trimmed(value, places, commas=True)} {claim.unit}".removesuffix(" 1")

    return as_text(values[0]), as_text(values[1])


def name_of(key: str) -> str:
    """A figure's label in quotation marks, or "The total", for use in a finding's sentence."""
    return "The total" if "total." in key else f'"{label_of(key).removesuffix(" by interval")}"'


def name_of_theirs(claim: Claim) -> str:
    """The name of one of their figures in a sentence. A line that combines several of ours names them all."""
    first, *others = map(name_of, claim.lines or [claim.key])
    return f"{first} combined with {in_a_list(others)}" if others else first


def source_of(figure: Figure) -> str:
    """The words that introduce our value in a finding: "the tariff gives", "the case has" or
    "psc220 calculates", whichever is true.
    """
    if figure.rule is None:
        return {"supplied": "the case has", "filed": "the tariff gives"}.get(figure.basis, "psc220 has")
    if figure.key.endswith(".contract_kw"):
        return "the case has"
    is_the_tariffs = figure.cites and figure.basis == "filed" and not figure.supplied_rates
    return "the tariff gives" if is_the_tariffs else "psc220 calculates"


def beside_ours(figure: Figure, value: Fraction) -> tuple[str, str]:
    """Another value of a figure and our own, as text with the figure's unit."""
    unit = unit_of(figure.key)
    return with_unit(value, unit), with_unit(size_of(figure.value), unit)


def _could_be_misstated(figure: Figure, claim: Claim) -> bool:
    """Whether their system could have had another value for this figure: it belongs to the compared
    bill, and is no fixed fact of the calendar.
    """
    is_fixed = figure.key.startswith("calendar.") and not figure.key.endswith("served_days")
    return figure.period in (None, claim.bill.period) and not is_fixed


def nypa_line_in(move: ChangedBill) -> Claim | None:
    """The line for delivering NYPA power, if it is among their figures that a trial change made match.

    Otherwise None.
    """
    return next((root for root in move.roots if root.key.removeprefix("delivery.") in NYPA_SOURCES), None)


def _what_the_bill_shows(claim: Claim, move: ChangedBill) -> str:
    """A finding's sentences for several lines that one fitted figure makes match: the kW or kWh
    that the first is charged on, and the names of the others.
    """
    first = nypa_line_in(move) or claim
    words = _change_to_their_figure(first, move.before).words
    if len(first.lines) == 1 and first.key in move.after.bill.lines:
        with suppress(AssertionError, ArithmeticError):  # A changed bill may have no quantity and rate.
            ours, theirs = (product_of(side.bill.lines[first.key]) for side in (move.before, move.after))
            if ours.quantity != theirs.quantity and ours.unit != "$":
                words = f"At the correct rate, {name_of(first.key)} for {first.month.name} is for "
                words += f"{with_unit(theirs.quantity, ours.unit)}, where psc220 calculates "
                words += f"{with_unit(ours.quantity, ours.unit)}."
    others = (name_of_theirs(root) for root in move.roots if root is not first)
    return f"{words} One change to an earlier figure gives that, and also {in_a_list(others)}."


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
    return best and evolve(best, change=evolve(best.change, words=_what_the_bill_shows(claim, best.moves[0])))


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
    """A trial change that puts their value of a figure in place of ours, with a sentence that gives
    both values.
    """
    (theirs, ours), key = sides(claim), claim.lines[0] if claim.lines else claim.key
    source, working = "psc220 calculates" if claim.lines[1:] else source_of(claim.figure), ""
    if len(claim.lines) == 1 and claim.ours[0] and claim.figure.rule and claim.figure.parents[1:]:
        with suppress(AssertionError, ArithmeticError):  # A changed bill may have no quantity and rate.
            working = f" ({product_of(claim.bill.lines[key])})"
    words = f"{name_of_theirs(claim)} is {theirs} for {claim.month.name}, where {source} {ours}{working}."
    setting, values = Setting("input", claim.key, theirs, ours=ours), _their_value(claim, attempt)
    change = Change(_UNEXPLAINED, words, setting, values, cites=claim.figure.cites[:1])
    return evolve(change, is_fitted=True, departs=key)


def _with_plain_fact(change: Change, claim: Claim, attempt: Attempt) -> Change:
    """Give a trial change the title of a plain slip, if their line is missing, doubled or extra, or
    their total does not add up. Otherwise return it unchanged.
    """
    # Beside another error, a line may be twice ours without being twice the correct amount.
    is_alone = not attempt.changes and attempt.departures == [claim]
    if (slip := slip_on(claim)) and (slip != "doubled" or is_alone):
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
        else _with_plain_fact(change, claim, attempt)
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
    words = (
        f"{change.setting} ({change.words.rstrip('.')})"
        if change.setting.kind == "mistake"
        else change.cause.title
    )
    rivals = step.rivals or [evolve(change, words=words)]
    return evolve(step, change=_change_to_their_figure(step.claim, step.moves[0].before), rivals=rivals)
