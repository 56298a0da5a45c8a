"""The dates, thresholds and lists that decide which paragraph applies, each with its citations."""

from collections.abc import Mapping
from datetime import date
from functools import cache, cached_property
from typing import Any

from attrs import frozen

from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.spec.files import load


@frozen(eq=False)
class Term:
    """A date range, threshold or list from `spec/terms.toml`. Read its other values as `term["kw"]`."""

    about: str
    cites: tuple[str, ...]
    first_day: date | None
    last_day: date | None
    facts: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.facts[name]

    @cached_property
    def first(self) -> Month:
        """The first month in which the term applies."""
        return Month.of(self.first_day or date.min)

    @cached_property
    def last(self) -> Month:
        """The last month in which the term applies."""
        return Month.of(self.last_day or date.max)

    def covers(self, month: Month) -> bool:
        """Whether the term applies in a month."""
        return self.first <= month <= self.last

    def admits(self, days: int) -> bool:
        """Whether a billing period of this many days is within the term's shortest and longest lengths."""
        return bool(self["shortest"] <= days <= self["longest"])

    @cached_property
    def citations(self) -> tuple[Citation, ...]:
        """The paragraphs that state the term."""
        return tuple(map(Citation.of, self.cites))


@frozen(kw_only=True)
class ServiceClass:
    """What differs between service classes: the demand interval, and the leaves for each rule and rate."""

    minutes: int
    metering: tuple[str, ...]
    adjustments: tuple[str, ...]
    floors: tuple[str, ...] = ()
    proration: tuple[str, ...] = ()
    rate_leaf: str = ""
    hourly_customer_rate: str = ""
    sbc_credit_rate: str = ""


@frozen(kw_only=True)
class ProgramTerms:
    """If the program began or ended, `dates` names the term that says when."""

    line: str
    priced_vintages: tuple[str, ...] = ()
    per_contract_kw: bool = False
    dates: str = ""


def _facts(table: str, name: str) -> dict[str, Any]:
    """One entry of `spec/terms.toml`, with its lists as tuples."""
    facts = load("terms")[table][name]
    return {key: tuple(fact) if isinstance(fact, list) else fact for key, fact in facts.items()}


@cache
def term(name: str) -> Term:
    """The date range, threshold or list that has this name in `spec/terms.toml`."""
    facts = _facts("term", name)
    first, last = facts.pop("from", None), facts.pop("until", None)
    return Term(facts.pop("about"), facts.pop("cites"), first, last, facts)


@cache
def service_class(name: str) -> ServiceClass:
    """The demand interval and the leaves of SC-3, SC-3A or SC-4."""
    return ServiceClass(**_facts("class", name))


@cache
def program_terms(source: str) -> ProgramTerms:
    """How one of NYPA's programs is charged for delivery, and when it ran."""
    return ProgramTerms(**_facts("program", source))


@cache
def edition_months() -> dict[str, tuple[Month, Month]]:
    """Each edition's first and last month."""
    firsts = {name: Month.of(facts["from"]) for name, facts in load("editions").items()}
    lasts = [*(first - 1 for first in list(firsts.values())[1:]), Month.of(date.max)]
    return {name: (first, last) for (name, first), last in zip(firsts.items(), lasts, strict=True)}
