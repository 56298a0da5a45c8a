"""The editions: which paragraph governs each step in each span of months.

A place is a citation id, `leaf/revision/paragraph`, or the start of one.
"""

from collections.abc import Mapping
from datetime import date
from functools import cache

from attrs import evolve, frozen

from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.spec.leaves import leaf_of


@frozen
class Terms:
    """Where one SC-4 source's steps are stated. A source with no `losses` is not adjusted for them."""

    contract: str
    energy: str
    losses: str = ""
    gross_up: str = ""


@frozen(kw_only=True, eq=False)
class Edition:
    name: str
    first: Month
    last: Month
    metering: str
    peak: str
    supplemental: str
    terms: Mapping[str, Terms]

    def as_of(self, month: Month) -> date:
        """The day whose tariff a bill stands on. A what-if takes the edition's nearest month."""
        return max(self.first, min(month, self.last)).first_day


_PRESERVATION = Terms("403/4/6(a)", "403/4/6(b)", "403/4/6(c)(i)", "404/6/6(c)(ii)")

EDITION_2010 = Edition(
    name="2010",
    first=Month(2009, 5),
    last=Month(2011, 12),
    metering="401/1",
    peak="401/1/4(a)",
    supplemental="405/4",
    terms={
        "niagara": Terms("401/1/3", "401/1/4(b)", "401/1/4(c)(i)", "402/5/4(b)(i)"),
        "replacement_2": Terms("401/1/3", "403/1/5(c)(ii)", "403/1/5(c)(i)"),
        "preservation": _PRESERVATION,
        "hlf": Terms("401/1/3", "403/1/6(b)"),
    },
)
EDITION_2012 = Edition(
    name="2012",
    first=Month(2012, 1),
    last=Month(2013, 6),
    metering="401/10",
    peak="405/4/9(a)(1)",
    supplemental="405/4",
    terms={
        "niagara": Terms("401/10/3", "401/10/4(a)", "402/5/4(b)(i)", "402/5/4(b)(i)"),
        "replacement_2": Terms("401/10/3", "403/4/5(b)(ii)", "403/4/5(b)(i)"),
        "preservation": _PRESERVATION,
        "hlf": Terms("404/6/7(a)", "404/6/7(b)"),
    },
)
EDITION_2013 = evolve(
    EDITION_2012,
    name="2013",
    first=Month(2013, 7),
    last=Month(9999, 12),
    peak="405/5/9(a)(1)",
    supplemental="405/5",
    terms={
        **EDITION_2012.terms,
        "niagara": Terms("401/10/3", "402/5/4(a)", "402/5/4(b)(ii)", "402/5/4(b)(ii)"),
        "hlf": Terms("404/6/7(a)", "404/6/7(b)", "404/6/7(c)", "404/6/7(c)"),
    },
)
EDITIONS = {edition.name: edition for edition in (EDITION_2010, EDITION_2012, EDITION_2013)}

DETERMINATION_OF_DEMAND = {"SC-3": "381/23", "SC-3A": "393/3"}


@cache
def edition_of(month: Month) -> Edition:
    """The edition that governs a month. One before the first, which a look-back can reach, gets the first."""
    return next(edition for edition in EDITIONS.values() if month <= edition.last)


@cache
def filed_from(citations: tuple[Citation, ...]) -> date:
    """The first day on which none of these paragraphs stands in for an earlier one that is not held."""

    def first_day(citation: Citation) -> date:
        words = leaf_of(citation).paragraphs.get(citation.paragraph)
        return (words and words.speaks_from) or leaf_of(citation).effective

    return max(map(first_day, citations), default=date.min)
