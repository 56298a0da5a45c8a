"""Changes that only their figures suggest: fitting an input to a figure, or accepting the figure as is."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import evolve

from psc220.core.exact import rounded, trimmed
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.changes import Cause, Change, Setting, valued
from psc220.tools.compare.claims import Claim, lines_in
from psc220.tools.compare.origins import at_rate, is_rate, wrong_rate
from psc220.tools.compare.solving import Stretch, shortest, solved
from psc220.tools.compare.suspects import at_demand, floored, slipped
from psc220.tools.replay import Place, Value, place_of, slip_in
from psc220.tools.reports.labels import dollars, label, label_of, shown, unit_of, with_unit

_MEASURED = ("meter.kwh", "meter.peak_kw", "meter.peak_rkva")


def sides(claim: Claim) -> tuple[str, str]:
    """Their value and ours as text, at the first row that differs, with enough places to tell them apart."""
    values = claim.theirs[claim.differing[0]], claim.ours[claim.differing[0]]
    places = next((n for n in range(6, 40) if trimmed(values[0], n) != trimmed(values[1], n)), 40)

    def text(value: Fraction) -> str:
        if claim.unit == "$" and (value * 100).denominator == 1:
            return dollars(value)
        return f"{trimmed(value, places, commas=True)} {claim.unit}".removesuffix(" 1")

    return text(values[0]), text(values[1])


def _is_input(figure: Figure) -> bool:
    if isinstance(figure.value, Series) or ".part_" in figure.key:
        return False
    is_given = figure.rule is None and figure.basis == "supplied" and not figure.key.endswith("_usd")
    return is_given or is_rate(figure) or figure.key in _MEASURED


def _could_be_filed(figure: Figure, value: Fraction) -> bool:
    """Whether the value is plausible. A rate per bill, kW or RkVA is always filed in whole cents."""
    return unit_of(figure.key) not in ("$", "$/kW", "$/RkVA") or value == rounded(value, 2)


def _may_hide_a_floor(claim: Claim, attempt: Attempt) -> bool:
    """Whether a floor sets the demand behind this figure, and none of their figures confirms that demand."""
    steps = [step for step in floored(claim.bill) if step in claim.beneath]
    agreed = (other for other in attempt.claims.values() if not other.differing)
    confirmed = {figure for other in agreed for figure in (other.figure, *other.beneath)}
    return any(step.number > step.parents[0].number for step in steps) and confirmed.isdisjoint(steps)


def _span(stretch: Stretch, figure: Figure) -> str:
    """The range of values that fit, if it is wider than a hundredth of our value. Otherwise nothing."""
    low, high = stretch
    if high - low <= max(abs(figure.number), abs(low)) / 100:
        return ""
    unit = unit_of(figure.key)
    return f"any value from about {with_unit(low, unit)} to {with_unit(high, unit)}"


def _at_value(figure: Figure, value: Fraction, span: str, claim: Claim, attempt: Attempt) -> Change:
    if is_rate(figure) and figure is not claim.figure and _may_hide_a_floor(claim, attempt):
        cause = Cause("unexplained", "The bills have another rate, or another floor under the billed demand")
        return at_rate(cause, figure, value, "The same error in the billed kW would give that amount too.")
    if is_rate(figure):
        return at_rate(wrong_rate(figure), figure, value, span and f"The figures would fit {span}.")
    name, is_measured = label(figure, claim.bill.period), figure.key in _MEASURED
    cause = Cause("meter" if is_measured else "arithmetic", f'The figures use another value of "{name}"')
    theirs = f"fit {span}" if span else f"use {with_unit(value, unit_of(figure.key))}"
    words = f"They {theirs}, where the case has {shown(figure)}."
    return evolve(valued(cause, words, figure, value), is_lasting=figure.period != claim.bill.period)


def fitted(claim: Claim, wrong: Sequence[Attempt], *, is_wide: bool) -> Iterator[Change]:
    """For each input, try to find a value that reproduces the claim and as many other figures as possible.

    `wrong` has the bills to fit, starting with the claim's own. Earlier periods' inputs, such as old peaks,
    are tried only if the search `is_wide`.
    """
    claims = [claim, *(other for attempt in wrong for other in attempt.claims.values() if other is not claim)]

    def fit(figures: Sequence[Figure], *, in_each_bill: bool) -> Stretch | None:
        keys = [figure.key for figure in figures] if in_each_bill else []
        alike = [
            attempt.bill.figures[key] for attempt in wrong for key in keys if key in attempt.bill.figures
        ]
        return solved([*figures, *alike], claims)

    steps = floored(claim.bill)
    if not {*steps}.isdisjoint(claim.beneath) and (stretch := fit(steps, in_each_bill=True)):
        kw = shortest(stretch)
        # A fitted demand shows where the bills go wrong but not why, so the cause is unexplained.
        cause = Cause("unexplained", "The billed demand is not the tariff's")
        charged = _span(stretch, steps[0]) or with_unit(kw, "kW")
        ours = f"{shown(steps[0])} for {claim.month.name}"
        words = f"The demand charged is {charged}, where the tariff gives {ours}."
        yield evolve(at_demand(cause, words, claim.bill, kw), is_fitted=True)
    for figure in filter(_is_input, claim.beneath):
        is_sought = is_wide or figure.period in (None, claim.bill.period)
        if not (is_sought and (stretch := fit([figure], in_each_bill=is_rate(figure)))):
            continue
        value, span = shortest(stretch), _span(stretch, figure)
        if figure is claim.figure or _could_be_filed(figure, value):
            change = _at_value(figure, value, span, claim, wrong[0])
            yield evolve(change, is_fitted=figure is not claim.figure, span=span)


def _their_value(claim: Claim, attempt: Attempt) -> dict[Place, Value]:
    if claim.is_total:
        return {}
    if claim.lines:
        first, *others = (claim.bill.lines[key] for key in claim.lines)
        return {place_of(first.figure): claim.theirs[0] - sum(line.amount for line in others)}
    if isinstance(ours := claim.figure.value, Series):
        gaps = {row: claim.theirs[row] - claim.ours[row] for row in claim.differing}
        return {place_of(claim.figure): ours + Series.of(gaps.get(row, 0) for row in range(len(ours)))}
    # Their figure is rounded, so use the value within its rounding that best fits their other figures.
    stretch = solved([claim.figure], [claim, *attempt.claims.values()])
    return {place_of(claim.figure): shortest(stretch) if stretch else claim.theirs[0]}


def as_it_stands(claim: Claim, attempt: Attempt) -> Change:
    """Accept their figure in place of ours, so that figures which depend on it are not reported again."""
    (theirs, ours), name = sides(claim), label_of(claim.lines[0] if claim.lines else claim.key)
    given = {key for other in attempt.claims.values() for key in other.lines}
    is_high = claim.theirs[claim.differing[0]] > claim.ours[claim.differing[0]]
    cause = Cause("unexplained", f'"{name}" is too {"high" if is_high else "low"}, and no cause is confirmed')
    words = f"It is {theirs} for {claim.month.name}, but psc220 calculates {ours}."
    if claim.is_total and all(key in given or not claim.bill[key] for key in lines_in(claim)):
        cause = Cause("arithmetic", "A total is not the sum of its lines")
        words = f"It is {theirs} for {claim.month.name}, where the lines come to {ours}."
    elif len(claim.lines) == 1 and (slip := slip_in(claim.ours[0], claim.theirs[0])):
        cause = slipped(claim.bill.lines[claim.lines[0]], slip, claim.theirs[0]).cause
    setting = Setting("input", claim.key, theirs, ours=ours)
    return Change(
        cause, words, setting, _their_value(claim, attempt), cites=claim.figure.cites[:1], is_fitted=True
    )
