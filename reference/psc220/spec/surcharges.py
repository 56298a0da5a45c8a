"""The surcharges that the tariff names, and the load that is exempt from each."""

from functools import cache

from attrs import field, frozen

from psc220.spec.files import load


@frozen(kw_only=True)
class KnownSurcharge:
    """`section` is "delivery" or "supply". `exempt` names sources, as `psc220.case.tables` does.

    `current` is false for one that the October 2025 tariff no longer lists for SC-3 and SC-3A. One with
    `parts` is no further charge, but the single line in which the Company bills those.
    """

    title: str
    rule: str
    section: str
    exempt: list[str]
    cites: list[str]
    current: bool = True
    parts: list[str] = field(factory=list)
    note: str | None = None


@cache
def known_surcharges() -> dict[str, KnownSurcharge]:
    return {name: KnownSurcharge(**facts) for name, facts in load("surcharges").items()}
