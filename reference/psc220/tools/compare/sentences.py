"""The sentences that explain a finding: what their bill has, what ours has, and what would fit.

The search leaves its trial changes in our bills, and some of those are fitted numbers. So a figure that a
sentence calls ours always comes from our unchanged bill.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from psc220.case.account import NYPA_SOURCES
from psc220.core.citations import Citation
from psc220.core.exact import trimmed
from psc220.core.trace import Figure
from psc220.spec.names import in_a_list
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.steps import ComparisonStep
from psc220.tools.reports.labels import counted, dollars, label_of, unit_of, with_unit
from psc220.tools.reports.products import Product, product_of

_MOST_CAUSES, _MOST_FIGURES, _MOST_RIVALS = 2, 4, 5


def sides(claim: Claim) -> tuple[str, str]:
    """Their value of a figure and ours, with units, and with enough decimal places to tell them apart."""
    values = claim.theirs[claim.first_row], claim.ours[claim.first_row]
    places = next((n for n in range(6, 40) if trimmed(values[0], n) != trimmed(values[1], n)), 6)
    return _as_text(values[0], claim.unit, places), _as_text(values[1], claim.unit, places)


def _as_text(value: Fraction, unit: str, places: int = 6) -> str:
    """A value with its unit, to at most so many decimal places."""
    if unit == "$" and (value * 100).denominator == 1:
        return dollars(value)
    return f"{trimmed(value, places, commas=True)} {unit}".removesuffix(" 1")


def _name_of(claim: Claim) -> str:
    """The name of one of their figures in a sentence. A line that combines several of ours names them all."""
    first, *others = (
        "The total" if "total." in key else f'"{label_of(key).removesuffix(" by interval")}"'
        for key in claim.lines or [claim.key]
    )
    return f"{first} combined with {in_a_list(others)}" if others else first


def _source_of(figure: Figure) -> str:
    """The words that introduce our value: "the tariff gives", "the case has" or "psc220 calculates"."""
    if figure.rule is None:
        return {"supplied": "the case has", "filed": "the tariff gives"}.get(figure.basis, "psc220 has")
    if figure.key.endswith(".contract_kw"):
        return "the case has"
    is_the_tariffs = figure.cites and figure.basis == "filed" and not figure.supplied_rates
    return "the tariff gives" if is_the_tariffs else "psc220 calculates"


def _product_of(claim: Claim | None) -> Product | None:
    """Our line as a quantity times a rate, or None if the figure is not a single line of that kind."""
    if claim and len(claim.lines) == 1 and claim.ours[0] and claim.figure.rule and claim.figure.parents[1:]:
        with suppress(AssertionError, ArithmeticError):  # A changed bill may have no quantity and rate.
            return product_of(claim.bill.lines[claim.lines[0]])
    return None


def _leading_figure(step: ComparisonStep) -> Claim:
    """Of the figures that a step accounts for, the one to tell first: NYPA's delivery, if that is one."""
    nypa = (root for root in step.moves[0].roots if root.key.removeprefix("delivery.") in NYPA_SOURCES)
    return next(nypa, step.claim)


# Headings.


def _way(claim: Claim | None) -> str:
    """Words for how their figure differs from ours, such as "too high" or "too small a credit"."""
    if claim is None or not claim.differing:
        return "wrong"
    is_high = claim.gap(claim.first_row) > 0
    if not claim.lines or min(claim.ours[0], claim.theirs[0]) >= 0:
        return "too high" if is_high else "too low"
    if max(claim.ours[0], claim.theirs[0]) > 0:
        return "a charge in place of a credit" if is_high else "a credit in place of a charge"
    return "too small a credit" if is_high else "too large a credit"


def heading_without_a_cause(steps: Sequence[ComparisonStep], bench: Recalculator) -> str:
    """Their first wrong figure, which way it is wrong, and how many others differ.

    It never names an earlier figure that we only fitted, since another could fit as well.
    """
    first = _leading_figure(steps[0])
    roots = [(step.day, root) for step in steps for root in step.moves[0].roots or [step.claim]]
    ways = {
        _way(claim)
        for day, root in roots
        if root.key == first.key
        for claim in (root, bench.unchanged(root, day))
    }
    heading = f"{_name_of(first)} is {ways.pop() if len(ways) == 1 else 'wrong'}"
    others = len({root.key for _, root in roots} - {first.key})
    verb = "differ" if others > 1 else "differs"
    return f"{heading}, and {counted(others, 'other figure')} {verb}" if others else heading


# A figure with no known cause.


def _beside_ours(claim: Claim) -> str:
    """Their figure beside ours, with our quantity and rate if it is a line."""
    (theirs, ours), product = sides(claim), _product_of(claim)
    source = "psc220 calculates" if claim.lines[1:] else _source_of(claim.figure)
    working = f" ({product})" if product else ""
    return f"{_name_of(claim)} is {theirs} for {claim.month.name}, where {source} {ours}{working}."


def _quantity_beside_ours(claim: Claim, step: ComparisonStep) -> str:
    """The kW or kWh that their line implies, if other lines bear it out. Otherwise nothing."""
    product, implied = _product_of(claim), _product_of(step.moves[0].after.claims.get(claim.name))
    if not (product and implied and step.moves[0].roots[1:]) or product.unit == "$":
        return ""
    if (product.rate, product.served) != (
        implied.rate,
        implied.served,
    ) or product.quantity == implied.quantity:
        return ""
    theirs, ours = (with_unit(side.quantity, product.unit) for side in (implied, product))
    line = f"{_name_of(claim)} for {claim.month.name}"
    return f"At the correct rate, {line} is for {theirs}, where psc220 calculates {ours}."


def _beyond_other_differences(claim: Claim, unchanged: Claim | None) -> str:
    """Their figure beside ours, where the bill's other differences already move ours."""
    theirs, moved = sides(claim)
    words = f"{_name_of(claim)} is {theirs} for {claim.month.name}, where "
    if claim.is_tax_or_total:
        product = _product_of(claim)
        words += f"the bill's own charges would make it {moved}{f' ({product})' if product else ''}."
    else:
        words += f"the bill's other differences would make it {moved}."
    if unchanged is None:
        return words
    return f"{words} On psc220's own bill it is {_as_text(unchanged.ours[claim.first_row], claim.unit)}."


def _departure(step: ComparisonStep, bench: Recalculator) -> str:
    """Which of their figures departs from ours, and which others one change would also account for."""
    claim = _leading_figure(step)
    if bench.is_moved(claim, step.day):
        words = _beyond_other_differences(claim, bench.unchanged(claim, step.day))
    else:
        words = _quantity_beside_ours(claim, step) or _beside_ours(claim)
    others = [_name_of(root) for root in step.moves[0].roots if root is not claim]
    return f"{words} One change would account for that, and for {in_a_list(others)}." if others else words


def _what_would_fit(step: ComparisonStep, bench: Recalculator) -> str:
    """The sentence that lists each cause or input that would give their figures."""
    rivals = [re.sub("^(An?|The|No) ", lambda word: word[0].lower(), rival.words) for rival in step.rivals]
    which = "any one of these" if rivals[1:] else "this"
    which = f"With those, {which}" if bench.is_moved(step.claim, step.day) else which.capitalize()
    what = "those lines" if step.moves[0].roots[1:] else f"the figure for {_name_of(step.claim)}"
    where = f" in {step.claim.month.name}" if step.rivals_fit_only_here else ""
    more = f"; and {len(rivals) - _MOST_RIVALS} more" if rivals[_MOST_RIVALS:] else ""
    return f"{which} would give {what}{where}, to within rounding: {'; '.join(rivals[:_MOST_RIVALS])}{more}."


# A cause.


def _cause(step: ComparisonStep, bench: Recalculator) -> str:
    """The words for a cause. If it edits the case, they go on to the first line that shows it."""
    if not step.change.edit or step.change.values or step.rivals:
        return step.change.words
    claim = _leading_figure(step)
    if bench.is_moved(claim, step.day):
        words = _beyond_other_differences(claim, bench.unchanged(claim, step.day))
    else:
        words = _beside_ours(claim)
    if implied := _product_of(step.moves[0].after.claims.get(claim.name)):
        words += f" To within rounding, the bill's amount is {implied}."
    return f"{step.change.words} {words}".strip()


def _first_figure_changed(step: ComparisonStep) -> Figure | None:
    """For a cause that edits the case, the first kW, kWh or demand rate behind their lines that it alters."""
    move = step.moves[0]
    behind = {figure for claim in move.mended for figure in claim.beneath} if step.change.edit else set()
    for key, figure in move.before.bill.quantities.items():
        if figure in behind and unit_of(key) in ("kW", "kWh", "RkVA", "$/kW") and "contract" not in key:
            changed = move.after.bill.figures.get(key)
            # A measurement that only this cause needed says nothing of it.
            if changed.value != figure.value if changed else not key.startswith("meter."):
                return figure
    return None


# The whole explanation.


def _told(steps: Sequence[ComparisonStep]) -> tuple[list[ComparisonStep], str]:
    """The steps of a finding that get sentences of their own, and one sentence for the rest."""
    if not steps[0].change.departs:
        by_words = {step.change.words: step for step in reversed(steps)}
        told = [step for step in steps if step in by_words.values()]
        return told[:_MOST_CAUSES], "The other bills have the same error." if told[_MOST_CAUSES:] else ""
    told, named = [], set()
    for step in steps:
        if step.claim.key not in named and len(told) < _MOST_FIGURES:
            told.append(step)
            named |= {step.claim.key, *(root.key for root in step.moves[0].roots)}
    roots = (root for step in steps for root in step.moves[0].roots if root.key not in named)
    others = list(dict.fromkeys(map(_name_of, roots)))
    return told, f"There are differences in {in_a_list(others)} too." if others else ""


def _cites(step: ComparisonStep) -> Sequence[Citation]:
    """The tariff's paragraph to cite for one step: its own, or else that of the wrong figure."""
    figure = _first_figure_changed(step) or step.claim.figure
    full = figure.inputs.get("full_charge")
    return step.change.cites or (full if isinstance(full, Figure) else figure).cites[:1]


def _details(told: Sequence[ComparisonStep], bench: Recalculator) -> Iterator[str]:
    """Yield the sentences for each step: what differs, and what would fit."""
    for step in told:
        words = _departure(step, bench) if step.change.departs else _cause(step, bench)
        yield f"{words} {_what_would_fit(step, bench)}".strip() if step.rivals else words


def explained(steps: Sequence[ComparisonStep], bench: Recalculator) -> tuple[list[str], list[Citation]]:
    """The paragraphs that explain one finding's steps, and the parts of the tariff that they rest on."""
    told, the_rest = _told(steps)
    cause = steps[0].change.cause
    is_unconfirmed = steps[0].rivals or (cause.kind == "unexplained" and not cause.doubt)
    details = [*_details(told, bench), the_rest, "No cause is confirmed." if is_unconfirmed else ""]
    cites = (citation for step in told for citation in _cites(step))
    return list(filter(None, details)), list(dict.fromkeys(cites))
