"""What a reader of a study must know about the proposal, the months and the totals."""

import json
from collections.abc import Iterable, Iterator, Mapping

from psc220.core.exact import trimmed
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.spec.terms import term
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies.summary import Summary


def labels_text(keys: Iterable[str]) -> str:
    return "; ".join(map(label_of, dict.fromkeys(keys)))


def _filed_months(summary: Summary) -> Iterator[str]:
    has_transition = term("transition-charges").covers
    for side, month in {"Present": summary.terms.present, "Proposed": summary.proposal.filed}.items():
        if month:
            yield (
                f"{side} bills are repriced, starting from the customer, demand, reactive and transition "
                f"rates of {month.name}. The rules, other rates, surcharges, supply and taxes are those of "
                "each bill's own month."
            )
        if month and has_transition(month) and not all(map(has_transition, summary.months)):
            yield f"{month.name} had transition charges. They are left out of every bill after 2011."


def _solved(summary: Summary) -> Iterator[str]:
    if target := summary.terms.target:
        revenue, rate = summary.proof.before_tax, label_of(f"rate.{target.key}")
        excess = revenue.dollars - target.dollars
        gap = f"{'an excess' if excess > 0 else 'a shortfall'} of {dollars(abs(excess))}"
        yield (
            f"To add {dollars(target.dollars)} to {dollars(revenue.present)} of revenue before tax, "
            f'"{rate}" changes by {trimmed(target.percent, 4)}%. Once rounded, it yields '
            f"{dollars(revenue.dollars)}, with {gap if excess else 'no shortfall or excess'}."
        )


def _settings(table: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key} = {json.dumps(value, default=str)}".replace('"', "") for key, value in table.items()
    )


def _changed_accounts(summary: Summary) -> Iterator[str]:
    changes = [
        f"no {name}" if table is False else f"{name} ({_settings(table)})"
        for name, table in summary.proposal.tables.items()
    ]
    if changes:
        yield (
            f"The proposal gives each case: {'; '.join(changes)}. An account is listed under its present "
            "class and voltage. It has a notice if its bills show that it would not qualify. psc220 does "
            "not test every condition, so an account with no notice may still not qualify."
        )


def cautions(summary: Summary) -> Iterator[str]:
    yield from (*_filed_months(summary), *_solved(summary), *_changed_accounts(summary))
    if summary.unused:
        yield (
            f"These proposed rates apply to no bill: {'; '.join(summary.unused)}. Check their dates, class "
            "and voltage. Also check that the bills have the charge, and that no later entry replaces them."
        )
    if any(month > TARIFF_HELD_THROUGH for month in summary.months):
        yield f"psc220 has the whole tariff as of {TARIFF_HELD_THROUGH.name}, and only some later changes."


def portfolio_notes(summary: Summary) -> list[str]:
    notes = list(cautions(summary))
    if not summary.overall.complete:
        notes.append("PARTIAL: the total leaves out a charge, a month or an account for lack of data.")
    return notes


def borrowed_text(keys: Iterable[str]) -> str:
    if labels := labels_text(keys):
        return f"Some bills have borrowed lines, as psc220 lacks the leaf with the rate or rule: {labels}."
    return "No line is borrowed."


def coverage(summary: Summary) -> str:
    """What the percentages leave out, and which lines are borrowed."""
    count = summary.overall.accounts.total()
    sentences = ["The totals and percentages do not include what NYPA itself charges for its power."]
    others = {"another supplier's bill": summary.with_other_supplier, "sales tax": summary.before_sales_tax}
    for what, accounts in others.items():
        if accounts:
            which = "every account" if accounts == count else f"{accounts:,} of the {count:,} accounts"
            sentences.append(f"For {which}, they also leave out {what}.")
    if summary.left_out:
        sentences.append(f"For lack of data, some bills leave out: {labels_text(summary.left_out)}.")
    if summary.supplied:
        sentences.append(f"A case supplied the rate of: {labels_text(summary.supplied)}.")
    return " ".join([*sentences, borrowed_text(summary.borrowed)])
