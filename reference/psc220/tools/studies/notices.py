"""What a reader must know about one account's two sets of bills."""

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import PurePosixPath

from psc220.billing.results import Bill
from psc220.case.account import Account
from psc220.case.case import Case
from psc220.core.months import Month, months_text
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies.repricing import RateChange

Pairs = list[tuple[Bill, Bill]]

AT_PRESENT = "At present rates"
_ON_THE_DATA = ("look-back-gaps", "bill-not-listed", "billed-kw-unchecked")
# The bill's own notice quotes the file, which an anonymous study must not do.
_NOT_READ = "Part of the file of bills was not read. `psc220 bill` says which part."


def _left_out_alone(own: Bill, other: Bill) -> Iterator[str]:
    yield from (key for key in own.not_computed if key not in other.not_computed)
    for key, line in other.lines.items():
        is_unlisted = key.startswith("surcharge.") and key not in own.lines
        if is_unlisted and f"surcharge.other_{line.section}" in own.not_computed:
            yield key


def on_bills(pairs: Pairs) -> Iterator[str]:
    """Notices on the bills. A charge that only one side leaves out could be mistaken for an effect."""
    for side, order in {"present": 1, "proposed": -1}.items():
        if keys := {key for pair in pairs for key in _left_out_alone(*pair[::order])}:
            yield f"Not like for like: only the {side} bills leave out {', '.join(sorted(keys))}."
    for present, proposed in pairs:
        yield from (notice.text for notice in present.notices if notice.about)
        added = [notice for notice in proposed.notices if notice not in present.notices]
        yield from (notice.text for notice in added if notice.topic == "Warning" and not notice.about)
    if estimated := [present.month for present, _ in pairs if present.estimated]:
        yield f"Partly estimated: {months_text(estimated)}."


def on_present_bills(pairs: Pairs) -> Iterator[str]:
    """The present bills' own notices on the account and its data, if they could change a total."""
    months: dict[str, dict[Month, None]] = {}
    for present, _ in pairs:
        for notice in present.notices:
            is_serious = notice.topic in ("Warning", "Account") or notice.name in _ON_THE_DATA
            if is_serious and not notice.is_for_information and not notice.about:
                months.setdefault(_NOT_READ if notice.name == "unread" else notice.text, {})[
                    present.month
                ] = None
    yield from (f"{AT_PRESENT}, in {months_text(list(when))}: {text}" for text, when in months.items())


def on_hourly_pricing(account: Account, used: Iterable[RateChange]) -> Iterator[str]:
    if not is_hourly_sc3(account):
        return
    for change in used:
        rate = change.rate
        if rate.key == "customer_usd" and rate.percent is None and rate.entry.hourly_pricing is None:
            yield (
                "This account is on hourly pricing, which has a customer charge of its own. The proposed "
                f"{dollars(change.proposed)} replaces that, unless the rate is given hourly_pricing = false."
            )


def is_hourly_sc3(account: Account) -> bool:
    return account.hourly_pricing and account.rate_class == "SC-3"


def on_conditions(pairs: Pairs) -> Iterator[str]:
    """The notices on the account or on a figure that only the proposed bills have."""
    months: dict[str, list[Month]] = {}
    for present, proposed in pairs:
        for notice in proposed.notices:
            if (notice.topic == "Account" or notice.about) and notice not in present.notices:
                months.setdefault(notice.text, []).append(proposed.month)
    yield from (f"As proposed, in {months_text(when)}: {text}" for text, when in months.items())


def on_what_is_kept(was: Account, case: Case, pairs: Pairs, replaced: Collection[str]) -> Iterator[str]:
    """Name the values that the case gives for the present account, and that the changed account reuses.

    `replaced` has the places of the rates that the study supplied.
    """
    figures = [figure for _, proposed in pairs for figure in proposed.figures.values()]
    kept = ["Billed demand as printed"] if any(period.billed_kw for period in case.periods) else []
    if (was.rate_class, was.voltage) != (case.account.rate_class, case.account.voltage):
        stated = [figure for figure in figures if figure.basis == "supplied" and not figure.rule]
        keys = [figure.key for figure in stated if figure.source not in replaced]
        kept += [label_of(key) for key in keys if re.search(r"^rate\.|\.rate_|loss_factor|usd_per_kw$", key)]
        if case.market and case.market.escost:
            kept.append("The Company's hourly prices")
    if kept:
        labels = "; ".join(dict.fromkeys(kept))
        yield f"Kept as the case states them, though the change may alter them: {labels}."


def without_names(text: str, case: Case) -> str:
    """A notice may name one of the account's files, with or without its folder."""
    names = {name for source in case.sources for name in (source.name, PurePosixPath(source.name).name)}
    for name in sorted(names, key=len, reverse=True):
        text = text.replace(name, "its file")
    return re.sub(r', sheet ".*?"(?=, (?:line|column) )', "", text)
