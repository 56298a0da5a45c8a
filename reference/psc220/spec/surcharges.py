"""The surcharges that the tariff names, and the load that is exempt from each."""

from datetime import date
from fractions import Fraction
from functools import cache, cached_property

from attrs import field, frozen

from psc220.core.citations import Citation
from psc220.spec.files import load


@frozen(kw_only=True)
class KnownSurcharge:
    """`section` is "delivery" or "supply". `exempt` names sources, as `psc220.case.tables` does.

    `current` is false for one that the October 2025 tariff no longer lists for SC-3 and SC-3A. One with
    `parts` is no further charge, but the single line in which the Company bills those.

    `units` are the keys that its rate may have for SC-3, SC-3A and SC-4. `usual` is our own generous range
    for that rate, in dollars, and is empty where the unit is not known. It did not exist before `first_day`,
    but may have begun much later. `market_half_pays` is true where Recharge NY's exemption leaves out the
    market half of a customer that takes only the hydro half from NYPA. `printed` has its names on a bill,
    and `published` says where the tariff puts its rate.
    """

    title: str
    rule: str
    section: str
    exempt: list[str]
    cites: list[str]
    units: list[str]
    usual: list[Fraction] = field(factory=list)
    first_day: date | None = None
    first_day_reason: str | None = None
    last_day: date | None = None
    last_day_reason: str | None = None
    market_half_pays: bool = False
    printed: list[str] = field(factory=list)
    published: str | None = None
    current: bool = True
    parts: list[str] = field(factory=list)
    note: str | None = None

    @cached_property
    def citations(self) -> tuple[Citation, ...]:
        return tuple(map(Citation.of, self.cites))


@cache
def known_surcharges() -> dict[str, KnownSurcharge]:
    return {name: KnownSurcharge(**facts) for name, facts in load("surcharges").items()}


@cache
def current_surcharges(section: str, day: date = date.max) -> tuple[str, ...]:
    """The surcharges of October 2025 that may have existed on a day, each part on its own."""
    current = {name: one for name, one in known_surcharges().items() if one.current and not one.parts}
    return tuple(
        name for name, one in current.items() if one.section == section and (one.first_day or day) <= day
    )
