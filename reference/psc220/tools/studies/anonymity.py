"""Keeps the user's text out of an anonymous study, by replacing it before anything is billed or written.

Nothing here searches a text for names. A study's figures, keys and labels are psc220's own, except for the
names of surcharges, which are replaced in the case. Each other text is written from psc220's own words.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from string import Formatter
from typing import Any

from attrs import evolve

from psc220.billing.results import Notice
from psc220.case.build import converted, keys_of
from psc220.case.case import Case, Exhibit
from psc220.case.document import TABLES
from psc220.case.rates import Rate, Surcharge
from psc220.spec.files import load
from psc220.spec.surcharges import known_surcharges
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.studies.proposal import Proposal

UNNAMED = "unnamed_"
# The blanks in `spec/notices.toml` that only a number, a date, a key or the tariff's words can fill.
_BLANKS_WITHOUT_USERS_TEXT = {
    *("allocated", "count", "filed", "kw", "least", "number", "peak", "percent", "rate", "tier"),
    *("bill", "day", "days", "effective", "life", "months", "table"),
    *("key", "keys", "loads", "name", "names", "parts", "rates", "tax"),
    *("charge", "fact", "is_or_not", "note", "own", "publisher", "role", "rule", "source", "title"),
    *("used", "wanted"),
}
# What to say in place of a notice that gives a place in the user's files, or quotes one.
_WITHOUT_QUOTING = {
    "unusual-rate": "A rate is far outside its usual range.",
    "billed-kw-far-above": "A printed billed demand is far above the peak.",
    "long-period": "A bill covers more than two months.",
    "printed-differs": "A printed figure differs from the meter data. psc220 uses the meter's.",
    "billed-kw-differs": "The printed billed demand is not what the peaks give. psc220 uses the printed one.",
    "ev-energy-differs": "The kWh of the rate periods do not add up to the bill's kWh.",
    "unread": "Part of the file of bills was not read.",
}


@cache
def _can_quote_the_user(topic: str, name: str) -> bool:
    """Whether the template of the bill notice with this topic and name has a placeholder that the user's own
    text could fill, such as a file's name.

    An unknown notice counts as having one.
    """
    if (template := load("notices")[topic].get(name)) is None:
        return True
    return (
        not {blank for _, blank, _, _ in Formatter().parse(template) if blank} <= _BLANKS_WITHOUT_USERS_TEXT
    )


def notice_without_users_text(notice: Notice) -> str:
    """A notice's text or, if it could quote the user's files, a sentence of our own that stands for it."""
    if not _can_quote_the_user(notice.topic, notice.name):
        return notice.text
    return _WITHOUT_QUOTING.get(notice.name, "A notice is withheld, as it may quote the account's files.")


def surcharge_aliases(entries: Iterable[object], given: Mapping[str, str]) -> dict[str, str]:
    """Map each surcharge name that the user made up to an anonymous one, such as "unnamed_1".

    The result includes the mappings already `given`.
    """
    aliases = dict(given)
    for entry in entries:
        if isinstance(entry, Surcharge) and entry.name not in known_surcharges():
            aliases.setdefault(entry.name, f"{UNNAMED}{len(aliases) + 1}")
    return aliases


def with_surcharges_unnamed(case: Case, given: Mapping[str, str]) -> Case:
    """Return the case with each surcharge name that the user made up replaced by an anonymous one.

    `given` maps the names that already have one.
    """
    aliases = surcharge_aliases(case.surcharges, given)
    renamed = [evolve(entry, name=aliases.get(entry.name, entry.name)) for entry in case.surcharges]
    return evolve(case, surcharges=renamed) if aliases else case


def _without_text(kind: type, table: Any) -> Any:
    """Return a TOML table without its free-text values, such as the account's name, for an anonymous report.

    `kind` is the class that the table describes.
    """
    if not isinstance(table, Mapping):
        return table
    fields = keys_of(kind)
    return {
        key: value
        for key, value in table.items()
        if "enum" in fields[key].metadata["schema"] or not isinstance(converted(fields[key], value), str)
    }


def _rate_without_text(rate: ProposedRate, aliases: Mapping[str, str]) -> ProposedRate:
    """A proposed rate without its `source`, and under its alias if it is a surcharge that the user named."""
    fields: dict[str, Any] = {"source": None}
    if isinstance(rate.entry, Surcharge):
        fields["name"] = aliases.get(rate.entry.name, rate.entry.name)
    return evolve(rate, entry=evolve(rate.entry, **fields))


def _only_if_like(pattern: str, text: str | None) -> str | None:
    """The text if all of it matches the pattern, or else None."""
    return text if text and re.fullmatch(pattern, text, re.ASCII) else None


def proposal_without_users_text(proposal: Proposal, aliases: Mapping[str, str]) -> Proposal:
    """Return a copy of a proposal for an anonymous report, with no source, name or title.

    A case or exhibit number stays if it is only a number.

    The proposal's files must already have been read under names that we chose.
    """
    heading = proposal.exhibit
    return evolve(
        proposal,
        changes=tuple(
            change if isinstance(change, str) else _without_text(Rate, change) for change in proposal.changes
        ),
        rates=tuple(_rate_without_text(rate, aliases) for rate in proposal.rates),
        tables={key: _without_text(TABLES[key], table) for key, table in proposal.tables.items()},
        exhibit=Exhibit(
            case_number=_only_if_like(r"\d\d-[A-Z]-\d{4}", heading.case_number),
            exhibit_number=_only_if_like(r"\d{1,4}", heading.exhibit_number),
        ),
    )
