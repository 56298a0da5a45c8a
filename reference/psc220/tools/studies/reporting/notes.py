"""What a reader of a study must know about the proposal, the months and the totals."""

import json
from collections.abc import Iterable, Iterator, Mapping

from psc220.case.clock import day_text
from psc220.core.exact import trimmed
from psc220.core.months import Month
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.spec.terms import term
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies.anonymity import UNNAMED
from psc220.tools.studies.filed import keys_set_by
from psc220.tools.studies.notices import is_named_by_user
from psc220.tools.studies.solving import is_tax_rate
from psc220.tools.studies.summary import Summary

_NOT_ALL_READ = "For so late a date, psc220 may know a rate only by report, or use an earlier one."


def labels_text(keys: Iterable[str]) -> str:
    """The names of the charges with these keys, each once, between semicolons."""
    return "; ".join(map(label_of, dict.fromkeys(keys)))


def _on_overridden_rates(summary: Summary, month: Month) -> Iterator[str]:
    """Yield sentences that say which of a month's filed rates the proposal overrides with its own, and what
    any percentage is of.
    """
    rates = [rate for rate in summary.used if rate.key in keys_set_by(month)]
    if rates:
        labels = labels_text(rate.figure_key for rate in rates)
        yield f"The proposed bills depart from those rates wherever the proposal changes: {labels}."
    if month != summary.terms.present and any(rate.percent is not None for rate in rates):
        start = summary.terms.present.name if summary.terms.present else "each bill's own dates"
        yield f"A percentage there is of the rate for {start}, and not of the rate for {month.name}."


def _on_transition_charges(summary: Summary, month: Month) -> Iterator[str]:
    """Yield a sentence on how pricing bills at this month's filed rates treats the transition charges, which
    ended in 2011, if the month or any bill had them.
    """
    if term("transition-charges").covers(month):
        yield (
            f"{month.name} had transition charges. Bills that begin before 2012 take its rate per kW, but "
            "not its rate per kWh. Later bills have neither."
        )
    elif "delivery.transition_demand" in summary.charges:
        yield f"The transition charges had ended by {month.name}, so at its rates they are $0."


def _on_filed_months(summary: Summary) -> Iterator[str]:
    """Notes on the months, if any, whose filed rates price the present and the proposed bills."""
    present, proposed = summary.terms.present, summary.proposal.filed
    sides = {"Present": present, "Proposed": proposed} if proposed else {"Present and proposed": present}
    for side, month in sides.items():
        if month is None:
            continue
        sentences = [
            f"{side} bills start from the customer, demand and reactive rates of Leaves 379 and 391 for "
            f"{day_text(month.first_day)}. Those replace any that were supplied for an account.",
            *([_NOT_ALL_READ] if month > TARIFF_HELD_THROUGH else []),
            *_on_transition_charges(summary, month),
            *(_on_overridden_rates(summary, month) if side != "Present" else ()),
            "The choice of month does not change the rules, surcharges, supply, tax rates, an allocation's "
            "own delivery rate or the rates on other leaves.",
        ]
        if "delivery.hlf" in summary.charges:
            sentences.append("Nor does it change a customer charge that the tariff had frozen for HLF power.")
        yield " ".join(sentences)


def _on_interpretations(summary: Summary) -> Iterator[str]:
    """The note on any interpretations that were chosen for both sides, in place of each case's own."""
    if chosen := summary.terms.options.get("readings"):
        yield f"The present bills take these interpretations of the tariff: {_settings(chosen)}."


def _on_solved_rate(summary: Summary) -> Iterator[str]:
    """Yield a note, if a rate was solved to meet a revenue increase, with its percentage change and how near
    the rounded rate comes to that increase.
    """
    if not (target := summary.terms.target):
        return
    revenue, rate = summary.revenue_solved_for, label_of(f"rate.{target.key}")
    excess = revenue.dollars - target.dollars
    gap = f"{'an excess' if excess > 0 else 'a shortfall'} of {dollars(abs(excess))}"
    is_set = any(given.key == target.key and not given.is_solved for given in summary.used)
    sentences = [
        f"To add {dollars(target.dollars)} to {dollars(revenue.present)} of revenue "
        f'{"with" if is_tax_rate(target.key) else "before"} tax, "{rate}" changes by '
        f"{trimmed(target.percent, 4)}%{', except where the proposal sets it' * is_set}."
    ]
    if any(row.change.rate.is_solved and row.change.base != row.change.present for row in summary.rates):
        sentences.append("That percentage is of the present rate on the proposed terms.")
    has_others = len(summary.used) > 1 or summary.proposal.changes_terms or summary.proposal.filed
    yields = "it and the rest of the proposal yield" if has_others else "it yields"
    gap = gap if excess else "no shortfall or excess"
    sentences.append(f"Once rounded, {yields} {dollars(revenue.dollars)}, with {gap}.")
    yield " ".join(sentences)


def _settings(table: Mapping[str, object]) -> str:
    """A table's keys and values on one line, such as "voltage = primary, contract_kw = 0"."""
    return ", ".join(
        f"{key} = {json.dumps(value, default=str)}".replace('"', "") for key, value in table.items()
    )


def _on_changed_accounts(summary: Summary) -> Iterator[str]:
    """The note on a proposal that changes the account, or another table of each case."""
    changes = [
        f"no {name}" if table is False else f"{name} ({_settings(table) or 'no setting shown'})"
        for name, table in summary.proposal.tables.items()
    ]
    if changes:
        yield (
            f"The proposal gives each case: {'; '.join(changes)}. An account is listed under its present "
            "class and voltage. psc220 tests only some conditions of service, and some of those need many "
            "months of bills. So an account with no notice may still not qualify."
        )


def notes_on_proposal(summary: Summary) -> Iterator[str]:
    """The notes on what was proposed, and on the months billed, that every kind of study has."""
    yield from (*_on_filed_months(summary), *_on_solved_rate(summary), *_on_changed_accounts(summary))
    yield from _on_interpretations(summary)
    if summary.unused:
        yield (
            f"These proposed rates apply to no billed day: {'; '.join(summary.unused)}. Check their dates, "
            "class and voltage. Also check that the bills have the charge, and that no later entry "
            "replaces them."
        ) + (
            " An entry's class and voltage must be the account's as proposed."
            * ("account" in summary.proposal.tables)
        )
    if any(month > TARIFF_HELD_THROUGH for month in summary.months):
        yield f"psc220 has the whole tariff as of {TARIFF_HELD_THROUGH.name}, and only some later changes."


def portfolio_notes(summary: Summary) -> list[str]:
    """The notes on the proposal, on any surcharges that are not named, and on a partial total."""
    notes = list(notes_on_proposal(summary))
    if summary.terms.anonymous and any(key.startswith(f"surcharge.{UNNAMED}") for key in summary.charges):
        notes.append(
            "A surcharge whose name psc220 does not know from the tariff has a number in its place. One "
            "number may stand for different surcharges in different accounts."
        )
    if not summary.overall.complete:
        notes.append(
            "PARTIAL: the total leaves out a charge that lacks its rate or data, or a month or an account "
            "that was not billed. A surcharge is also marked if it may be among those not listed."
        )
    return notes


def borrowed_text(keys: Iterable[str]) -> str:
    """Sentences that name the borrowed lines with these keys and say why, or say that there is none."""
    keys, sentences = list(keys), []
    if labels := labels_text(key for key in keys if not is_named_by_user(key)):
        sentences.append(
            "Some bills have borrowed lines, which use a rate or rule that psc220 does not know to have been "
            f"in force on their dates: {labels}."
        )
    if labels := labels_text(filter(is_named_by_user, keys)):
        sentences.append(f"A surcharge is marked borrowed if psc220 knows of no rule by its name: {labels}.")
    return " ".join(sentences) or "No line is borrowed."


def coverage(summary: Summary) -> str:
    """Return a paragraph on what a study's totals leave out, which rates the cases supplied, and which
    charges lack a tariff leaf known to govern them.
    """
    count = summary.overall.accounts.total()
    sentences = ["The totals and percentages do not include what NYPA itself charges for its power."]
    others = {
        "another supplier's bill": summary.with_other_supplier,
        "sales tax where no rate was given for it": summary.before_sales_tax,
    }
    for what, accounts in others.items():
        if accounts:
            which = "every account" if accounts == count else f"{accounts:,} of the {count:,} accounts"
            sentences.append(f"For {which}, they also leave out {what}.")
    if summary.left_out:
        sentences.append(f"For lack of data, some bills leave out: {labels_text(summary.left_out)}.")
    if summary.supplied:
        sentences.append(
            f"Some bills use a rate supplied for the account in: {labels_text(summary.supplied)}."
        )
    return " ".join([*sentences, borrowed_text(summary.borrowed)])
