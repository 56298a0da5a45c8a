"""What a reader must know about one account's two sets of bills."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TypeAlias

from psc220.billing.results import Bill, Notice
from psc220.case.account import Account
from psc220.case.case import Case
from psc220.core.months import Month, months_text
from psc220.core.trace import Figure
from psc220.spec.surcharges import known_surcharges
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies.billed_rates import HOURLY_PRICING, rate_label
from psc220.tools.studies.rate_changes import RateChange

# Each present bill with its proposed bill.
Pairs: TypeAlias = list[tuple[Bill, Bill]]
# Gives the text that a study may print for a bill's notice.
Wording: TypeAlias = Callable[[Notice], str]

AT_PRESENT = "At present rates"
# The notices under other topics that a reader of the totals must see.
_ALSO_SERIOUS = ("look-back-gaps", "bill-not-listed", "billed-kw-unchecked", "what-if")
_BETWEEN_SENTENCES = re.compile(r"(?<!P\.S\.C\.)(?<=\.) (?=[A-Z`])")
_INSTRUCTION = re.compile(r"(^|, (and )?)(add|give|leave|list|remove|set|start|write) ", re.IGNORECASE)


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


def on_figures(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """Yield an account's warnings about charges that only its present or only its proposed bills leave out,
    doubtful present rates, and estimated data.

    `wording` turns a bill's notice into text.
    """
    for side, other_side, order in (("present", "proposed", 1), ("proposed", "present", -1)):
        found = sorted({charge for pair in pairs for charge in _left_out_by_only_the_first(*pair[::order])})
        if keys := [key for key, is_sure in found if is_sure]:
            yield f"Not like for like: only the {side} bills leave out {', '.join(keys)}."
        if labels := [label_of(key) for key, is_sure in found if not is_sure]:
            yield (
                f"Some {other_side} bills have a charge that the {side} bills do not: {'; '.join(labels)}. "
                "If the account would pay it either way, the change is misstated."
            )
    for present, _ in pairs:
        yield from (wording(notice) for notice in present.notices if notice.about)
    if estimated := [present.month for present, _ in pairs if present.estimated]:
        yield f"Partly estimated: {months_text(estimated)}."


def _once_with_months(opening: str, texts: Iterable[tuple[str, Month]]) -> Iterator[str]:
    """Merge (text, month) pairs, and yield each distinct text once, as "OPENING, in MONTHS: TEXT"."""
    months: dict[str, dict[Month, None]] = {}
    for text, month in texts:
        months.setdefault(text, {})[month] = None
    yield from (f"{opening}, in {months_text(list(when))}: {text}" for text, when in months.items())


def _could_change_a_total(notice: Notice) -> bool:
    """Whether a notice is a warning, or doubts the account or its data, and is not only for information."""
    is_serious = notice.topic in ("Warning", "Account") or notice.name in _ALSO_SERIOUS
    return is_serious and not notice.is_for_information


def on_present_bills(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """Yield the present bills' notices that could change a total, each once with its months.

    `pairs` are present and proposed bills, and `wording` turns a notice into text.
    """
    texts = (
        (wording(notice), present.month)
        for present, _ in pairs
        for notice in present.notices
        if _could_change_a_total(notice) and not notice.about
    )
    return _once_with_months(AT_PRESENT, texts)


def on_proposed_bills(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """Yield the notices that only the proposed bills have and that bear on a figure or a total, each once
    with its months.

    `wording` turns a notice into text.
    """
    texts = (
        (wording(notice), proposed.month)
        for present, proposed in pairs
        for notice in proposed.notices
        if notice not in present.notices and (notice.about or _could_change_a_total(notice))
    )
    return _once_with_months("As proposed", texts)


def on_hourly_pricing(account: Account, given: Iterable[RateChange]) -> Iterator[str]:
    """Yield a warning if a customer charge proposed for all accounts would replace the separate one that this
    SC-3 account pays on hourly pricing.

    `given` are the proposal's rates.
    """
    for change in given if is_hourly_sc3(account) else ():
        rate = change.rate
        is_for_everyone = rate.percent is None and rate.entry.hourly_pricing is None
        if rate.key == "customer_usd" and is_for_everyone and HOURLY_PRICING in change.terms:
            yield (
                "This account is on hourly pricing, which has a customer charge of its own. The proposed "
                f"{dollars(change.proposed)} replaces that, unless the rate is given hourly_pricing = false."
            )


def is_hourly_sc3(account: Account) -> bool:
    """Whether an account pays SC-3's rates and has chosen, or been moved to, hourly pricing."""
    return account.hourly_pricing and account.rate_class == "SC-3"


def _rates_from_the_case(figures: Iterable[Figure], added: Collection[str]) -> list[str]:
    """The names of the rates among these figures that the case gave. `added` are sources to pass over."""
    stated = [figure for figure in figures if figure.basis == "supplied" and not figure.rule]
    keys = [re.sub(r"\.part_\d+", "", figure.key) for figure in stated if figure.source not in added]
    return [rate_label(key) for key in keys if re.search(r"^rate\.|\.rate_|loss_factor|usd_per_kw$", key)]


def on_what_is_kept(
    was: Account, case: Case, pairs: Pairs, added: Collection[str], bases: Iterable[Figure]
) -> Iterator[str]:
    """Yield notices of the values that a case gave for its present account, and that the changed one reuses.

    `added` has the places of the entries that the study added to the case. `bases` are the rates that a
    proposed percentage starts from.
    """
    kept = ["Billed demand as printed"] if any(period.billed_kw for period in case.periods) else []
    starts: list[str] = []
    if (was.rate_class, was.voltage) != (case.account.rate_class, case.account.voltage):
        kept += _rates_from_the_case((figure for _, bill in pairs for figure in bill.figures.values()), added)
        starts = _rates_from_the_case(bases, added)
        if case.market and case.market.escost:
            kept.append("The Company's hourly prices")
    if labels := "; ".join(dict.fromkeys(kept)):
        yield f"Kept as the case states them, though the change may alter them: {labels}."
    if labels := "; ".join(dict.fromkeys(starts)):
        yield (
            "A proposed percentage starts from the case's own rate, which may not suit the new class or "
            f"voltage: {labels}."
        )
