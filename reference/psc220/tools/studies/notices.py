"""What a reader must know about one account's two sets of bills."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TypeAlias

from psc220.billing.results import Bill, Notice
from psc220.case.account import Account
from psc220.case.case import Case
from psc220.core.months import Month, months_text
from psc220.tools.reports.labels import dollars
from psc220.tools.studies.billed_rates import HOURLY_PRICING, rate_label
from psc220.tools.studies.rate_changes import RateChange

# Each present bill with its proposed bill.
Pairs: TypeAlias = list[tuple[Bill, Bill]]
# Gives the text that a study may print for a bill's notice.
Wording: TypeAlias = Callable[[Notice], str]

AT_PRESENT = "At present rates"
# The notices under other topics that a reader of the totals must see.
_ALSO_SERIOUS = ("look-back-gaps", "bill-not-listed", "billed-kw-unchecked", "what-if")


def _left_out_by_only_the_first(own: Bill, other: Bill) -> Iterator[str]:
    """The keys of the charges that the first bill does not compute, and the second does or has not got."""
    yield from (key for key in own.not_computed if key not in other.not_computed)
    for key, line in other.lines.items():
        is_unlisted = key.startswith("surcharge.") and key not in own.lines
        if is_unlisted and f"surcharge.other_{line.section}" in own.not_computed:
            yield key


def on_figures(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """Notices of charges that only one side leaves out, of borrowed present rates, and of estimates."""
    for side, order in {"present": 1, "proposed": -1}.items():
        if keys := {key for pair in pairs for key in _left_out_by_only_the_first(*pair[::order])}:
            yield f"Not like for like: only the {side} bills leave out {', '.join(sorted(keys))}."
    for present, _ in pairs:
        yield from (wording(notice) for notice in present.notices if notice.about)
    if estimated := [present.month for present, _ in pairs if present.estimated]:
        yield f"Partly estimated: {months_text(estimated)}."


def _once_with_months(opening: str, texts: Iterable[tuple[str, Month]]) -> Iterator[str]:
    """Each distinct text once, after an opening and the months of the bills that have it."""
    months: dict[str, dict[Month, None]] = {}
    for text, month in texts:
        months.setdefault(text, {})[month] = None
    yield from (f"{opening}, in {months_text(list(when))}: {text}" for text, when in months.items())


def _could_change_a_total(notice: Notice) -> bool:
    """Whether a notice is a warning, or doubts the account or its data, and is not only for information."""
    is_serious = notice.topic in ("Warning", "Account") or notice.name in _ALSO_SERIOUS
    return is_serious and not notice.is_for_information


def on_present_bills(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """The present bills' own notices on the account and its data, if they could change a total."""
    texts = (
        (wording(notice), present.month)
        for present, _ in pairs
        for notice in present.notices
        if _could_change_a_total(notice) and not notice.about
    )
    return _once_with_months(AT_PRESENT, texts)


def on_proposed_bills(pairs: Pairs, wording: Wording) -> Iterator[str]:
    """The notices that only the proposed bills have, if they are on a figure or could change a total."""
    texts = (
        (wording(notice), proposed.month)
        for present, proposed in pairs
        for notice in proposed.notices
        if notice not in present.notices and (notice.about or _could_change_a_total(notice))
    )
    return _once_with_months("As proposed", texts)


def on_hourly_pricing(account: Account, given: Iterable[RateChange]) -> Iterator[str]:
    """A notice where a customer charge that the proposal gives for everyone replaces hourly pricing's own."""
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


def on_what_is_kept(was: Account, case: Case, pairs: Pairs, added: Collection[str]) -> Iterator[str]:
    """Name the values that the case gives for the present account, and that the changed account reuses.

    `added` has the places of the entries that the study added to the case.
    """
    kept = ["Billed demand as printed"] if any(period.billed_kw for period in case.periods) else []
    if (was.rate_class, was.voltage) != (case.account.rate_class, case.account.voltage):
        figures = [figure for _, proposed in pairs for figure in proposed.figures.values()]
        stated = [figure for figure in figures if figure.basis == "supplied" and not figure.rule]
        keys = [re.sub(r"\.part_\d+", "", figure.key) for figure in stated if figure.source not in added]
        kept += [
            rate_label(key) for key in keys if re.search(r"^rate\.|\.rate_|loss_factor|usd_per_kw$", key)
        ]
        if case.market and case.market.escost:
            kept.append("The Company's hourly prices")
    if kept:
        labels = "; ".join(dict.fromkeys(kept))
        yield f"Kept as the case states them, though the change may alter them: {labels}."
