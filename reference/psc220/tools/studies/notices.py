"""What a reader must know about one account's two sets of bills."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import permutations
from typing import TypeAlias

from psc220.billing.results import Bill, Notice
from psc220.case.account import Account
from psc220.case.case import Case
from psc220.core.months import Month, months_text
from psc220.core.trace import Figure
from psc220.spec.surcharges import known_surcharges
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies.accounts import BillImpact
from psc220.tools.studies.billed_rates import rate_label

# Each present bill with its proposed bill.
Pairs: TypeAlias = list[tuple[Bill, Bill]]
# Gives the text that a study may print for a bill's notice.
Wording: TypeAlias = Callable[[Notice], str]

# The notices under other topics that a reader of the totals must see.
_ALSO_SERIOUS = ("look-back-gaps", "bill-not-listed", "billed-kw-unchecked", "what-if")
# The notices that question a fact which typical bills state as an assumption.
_ON_WHAT_IS_MADE_UP = ("no-form-c", "hourly-pricing", "reactive-ended", "reactive-undecided")
_BETWEEN_SENTENCES = re.compile(r"(?<!P\.S\.C\.)(?<=\.) (?=[A-Z`])")
_INSTRUCTION = re.compile(r"(^(or )?|, (and )?)(add|give|leave|list|remove|set|start|write) ", re.IGNORECASE)


def without_instructions(notice: str) -> str:
    """A notice without its later sentences that say what to type in a case, for a reader who has no case.

    >>> without_instructions("The case has no Form C. If there is one, set contract_kw. It matters.")
    'The case has no Form C. It matters.'
    """
    first, *others = _BETWEEN_SENTENCES.split(notice)
    return " ".join([first, *(sentence for sentence in others if not _INSTRUCTION.search(sentence))])


def is_named_by_user(key: str) -> bool:
    """Whether a line is a surcharge whose name is none of those that psc220 knows from the tariff."""
    group, _, name = key.partition(".")
    return group == "surcharge" and name not in known_surcharges()


def _left_out_by_only_the_first(own: Bill, other: Bill) -> Iterator[tuple[str, bool]]:
    """Yield the key of each charge that the bill `own` may be missing while the bill `other` is not, with
    True if that is certain.

    We cannot tell if the first bill should have a sales tax, or a surcharge that the tariff did not then
    name. Either may be new with the proposal.
    """
    yield from ((key, True) for key in own.not_computed if key not in other.not_computed)
    has_stray_dates = any(notice.name == "surcharge-out-of-date" for notice in other.notices)
    for key, line in other.lines.items():
        if key in own.lines or key in own.not_computed:
            continue
        if key == "tax.sales":
            yield key, False
        elif key.startswith("surcharge.") and f"surcharge.other_{line.section}" in own.not_computed:
            yield key, not (is_named_by_user(key) or has_stray_dates)


def on_suppliers(was: Account, now: Account) -> Iterator[str]:
    """A notice where the proposal changes who sells the energy, so that only one side includes it."""
    if was.company_supply != now.company_supply:
        side = "proposed" if was.company_supply else "present"
        yield f"Not like for like: only the {side} bills leave out another supplier's bill."


def _months_of_each(texts: Iterable[tuple[str, Month]]) -> dict[str, list[Month]]:
    """Merge pairs of a text and a month into each distinct text with its months."""
    months: dict[str, dict[Month, None]] = {}
    for text, month in texts:
        months.setdefault(text, {})[month] = None
    return {text: list(when) for text, when in months.items()}


def _one_sided_charges(present: Bill, proposed: Bill) -> Iterator[str]:
    """Yield sentences on the charges that only one of a present bill and its proposed bill leaves out."""
    bills = {"present": present, "proposed": proposed}
    for side, other_side in permutations(bills):
        found = sorted(set(_left_out_by_only_the_first(bills[side], bills[other_side])))
        if keys := [key for key, is_sure in found if is_sure]:
            yield f"Not like for like: only the {side} bills leave out {', '.join(keys)}."
        if labels := [label_of(key) for key, is_sure in found if not is_sure]:
            yield (
                f"The {other_side} bills have a charge that the {side} bills do not: {'; '.join(labels)}. "
                "If the account would pay it either way, the change is misstated."
            )


def on_figures(pairs: Pairs) -> Iterator[str]:
    """Yield an account's warnings about charges that only one side leaves out, and about estimated data."""
    months = {present.month for present, _ in pairs}
    texts = ((text, pair[0].month) for pair in pairs for text in _one_sided_charges(*pair))
    for text, when in _months_of_each(texts).items():
        yield text if set(when) == months else f"In {months_text(when)}: {text}"
    if estimated := [present.month for present, _ in pairs if present.estimated]:
        yield f"Partly estimated: {months_text(estimated)}."


def _could_change_a_total(notice: Notice) -> bool:
    """Whether a notice doubts a figure, the account or its data, and is not only for information."""
    is_serious = notice.topic in ("Warning", "Account") or notice.name in _ALSO_SERIOUS
    return bool(notice.about) or (is_serious and not notice.is_for_information)


def on_present_bills(pairs: Pairs, wording: Wording, *, is_made_up: bool) -> Iterator[str]:
    """Yield the present bills' notices that could change a total, each once with its months.

    `wording` turns a notice into text. An account that `is_made_up` gets none that doubt its own facts.
    """
    texts = (
        (wording(notice), present.month)
        for present, _ in pairs
        for notice in present.notices
        if _could_change_a_total(notice) and not (is_made_up and notice.name in _ON_WHAT_IS_MADE_UP)
    )
    for text, months in _months_of_each(texts).items():
        yield f"At present rates, in {months_text(months)}: {text}"


def on_proposed_bills(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """Yield the notices that could change a total and that only the proposed bills have, with their months.

    `wording` turns a notice into text. What a bill calls "the case" may be what the proposal gave.
    """
    texts = (
        (re.sub(r"\b([Tt]he) case\b", r"\1 proposed case", wording(notice)), proposed.month)
        for present, proposed in pairs
        for notice in proposed.notices
        if _could_change_a_total(notice) and notice not in present.notices
    )
    for text, months in _months_of_each(texts).items():
        yield f"As proposed, in {months_text(months)}: {text}"


def on_hourly_pricing(proposed: Case, bills: Iterable[BillImpact]) -> Iterator[str]:
    """Yield a warning if a customer charge for all accounts replaces SC-3's own for hourly pricing.

    A bill on standby service pays the plain customer charge, however its supply is priced.
    """
    if not is_hourly_sc3(proposed.account):
        return
    hourly = (bill for bill in bills if not proposed.elects_hourly_service(bill.period))
    for change in (change for bill in hourly for change in bill.rates if change.is_in_proposal):
        rate = change.rate
        if rate.key == "customer_usd" and rate.percent is None and rate.entry.hourly_pricing is None:
            yield (
                "As proposed, this account is on hourly pricing, which has a customer charge of its own. The "
                f"proposed {dollars(change.proposed)} replaces that. To keep it, give the rate "
                "hourly_pricing = false."
            )


def is_hourly_sc3(account: Account) -> bool:
    """Whether an account pays SC-3's rates and has chosen, or been moved to, hourly pricing."""
    return account.hourly_pricing and account.rate_class == "SC-3"


def _supplied_keys(figures: Iterable[Figure], added: Collection[str]) -> list[str]:
    """The keys of those figures that were supplied for an account. `added` are sources to pass over."""
    stated = [figure for figure in figures if figure.basis == "supplied" and not figure.rule]
    return [re.sub(r"\.part_\d+", "", figure.key) for figure in stated if figure.source not in added]


def _rates_among(keys: Iterable[str]) -> list[str]:
    """The names of the rates among the figures with these keys."""
    return [rate_label(key) for key in keys if re.search(r"^rate\.|\.rate_|loss_factor|usd_per_kw$", key)]


def on_what_is_kept(
    was: Account, case: Case, pairs: Pairs, added: Collection[str], bases: Iterable[Figure]
) -> Iterator[str]:
    """Yield notices of the supplied values that the proposed bills use, and that may not suit their terms.

    `added` has the places of the entries that the study added to the case. `bases` are the rates that a
    proposed percentage starts from.
    """
    keys = _supplied_keys((figure for _, bill in pairs for figure in bill.figures.values()), added)
    is_printed = any(key.endswith((".billed_kw", ".printed_kw")) for key in keys)
    kept, starts = ["Billed demand as printed"] if is_printed else [], []
    if (was.rate_class, was.voltage) != (case.account.rate_class, case.account.voltage):
        kept += _rates_among(keys)
        starts = _rates_among(_supplied_keys(bases, added))
        if case.market and case.market.escost and "escost.hourly_price" in keys:
            kept.append("The Company's hourly prices")
    if labels := "; ".join(dict.fromkeys(kept)):
        yield f"The proposed bills take these as supplied, though the change may alter them: {labels}."
    if labels := "; ".join(dict.fromkeys(starts)):
        yield (
            "A proposed percentage starts from a supplied rate, which may not suit the new class or "
            f"voltage: {labels}."
        )


def on_months_left_out(
    pairs: Pairs, side: str, reasons: Mapping[Month, tuple[str, ...]], *, has_reason: bool
) -> Iterator[str]:
    """Yield notices of the months that one side could not bill, with the first reason if `has_reason`.

    A month is only partly left out if it has two bills, and one of them is among the `pairs`.
    """
    counted = {present.month for present, _ in pairs}
    openings = (("Partly left out" if month in counted else "Left out", month) for month in reasons)
    for opening, months in _months_of_each(openings).items():
        reason = f" {reasons[months[0]][0]}" if has_reason else ""
        yield f"{opening}, as not billed {side}: {months_text(months)}.{reason}"
