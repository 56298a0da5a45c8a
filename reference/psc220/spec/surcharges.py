"""The surcharges that the tariff names, and the load that is exempt from each."""

from datetime import date
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal

from attrs import field, frozen

from psc220.core.citations import Citation
from psc220.spec.files import load


@frozen(kw_only=True)
class KnownSurcharge:
    """A surcharge. `exempt` lists the sources of power that do not pay it, named as in `psc220.case.account`.

    A surcharge with `parts` is not an extra charge. It is the single line in which the Company bills those
    parts.

    `units` are the keys that the rate may have for SC-3, SC-3A and SC-4. `usual` is our own generous range
    for that rate, in dollars, and is empty if the unit is not known. The surcharge did not exist before
    `first_day`, but may have begun much later. `market_half_pays` is true if Recharge NY's exemption leaves
    out the market half of a customer that takes only the hydro half from NYPA. `printed` has the surcharge's
    names on a bill, and `published` says where the tariff puts its rate.

    `basis` and `exemption_lost` are listed by provision. `basis` says which of the provision's demands pays
    the surcharge, if the rule says so. `exemption_lost` lists the sources that lose their exemption.
    """

    title: str
    rule: str
    section: Literal["delivery", "supply"]
    exempt: list[str]
    cites: list[str]
    units: list[str]
    usual: list[Fraction] = field(factory=list)
    first_day: date | None = None
    first_day_reason: str | None = None
    last_day: date | None = None
    last_day_reason: str | None = None
    market_half_pays: bool = False
    basis: dict[str, str] = field(factory=dict)
    exemption_lost: dict[str, list[str]] = field(factory=dict)
    printed: list[str] = field(factory=list)
    published: str | None = None
    parts: list[str] = field(factory=list)
    note: str | None = None

    @cached_property
    def citations(self) -> tuple[Citation, ...]:
        """The paragraphs that set the surcharge."""
        return tuple(map(Citation.of, self.cites))

    def exists_between(self, first: date, last: date) -> bool:
        """Whether it may have existed on any of these days."""
        return (self.first_day or first) <= last and first <= (self.last_day or last)


@cache
def known_surcharges() -> dict[str, KnownSurcharge]:
    """Every surcharge in `spec/surcharges.toml`, by its short name."""
    return {name: KnownSurcharge(**facts) for name, facts in load("surcharges").items()}


def section_of(name: str) -> Literal["delivery", "supply"]:
    """The section of the bill, delivery or supply, in which the named surcharge stands.

    A surcharge that the tariff does not name counts as delivery.
    """
    return known_surcharges()[name].section if name in known_surcharges() else "delivery"


def exists_between(name: str, first: date, last: date) -> bool:
    """Whether a surcharge may have existed on any of these days. True if the tariff does not name it."""
    return name not in known_surcharges() or known_surcharges()[name].exists_between(first, last)


@cache
def surcharges_between(section: str, first: date, last: date) -> tuple[str, ...]:
    """A section's surcharges that may have existed on any of these days, leaving out combined lines."""
    return tuple(
        name
        for name, known in known_surcharges().items()
        if known.section == section and not known.parts and known.exists_between(first, last)
    )
