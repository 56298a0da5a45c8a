"""The table of a bill's lines. `spec/lines.toml` says what each field means."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal, TypeAlias

from attrs import frozen

from psc220.core.citations import Citation
from psc220.spec.files import load
from psc220.spec.terms import Term, term

Section: TypeAlias = Literal["delivery", "supply", "tax"]
_RATES = "rate", "other_rate"


@frozen(kw_only=True)
class RateKey:
    """A rate that a case can give under `[[rate]]`, with its unit, its usual range and where to find it."""

    key: str
    label: str
    unit: str
    about: str
    where: str
    usual: Sequence[Fraction]
    is_on_leaf: bool = False


@frozen(kw_only=True)
class KnownLine:
    """One kind of line that a bill can have: its label, section, citations and rates.

    A surcharge's line has no `label`, because `spec/surcharges.toml` or the case names it.
    """

    key: str
    label: str = ""
    section: Section
    cites: Sequence[str]
    printed: Sequence[str] = ()
    is_monthly: bool = False
    is_optional: bool = False
    dates: str = ""
    rate: RateKey | None = None
    other_rate: RateKey | None = None

    @cached_property
    def citations(self) -> tuple[Citation, ...]:
        """The paragraphs that the line cites."""
        return tuple(map(Citation.of, self.cites))

    @property
    def rates(self) -> list[RateKey]:
        """The rates that a case can give for the line."""
        return [rate for rate in (self.rate, self.other_rate) if rate]

    @property
    def rate_key(self) -> str:
        """The key under `[[rate]]` of the line's main rate."""
        if self.rate is None:
            raise LookupError(f"{self.key} has no rate in spec/lines.toml")
        return self.rate.key


@cache
def known_lines() -> dict[str, KnownLine]:
    """Every kind of line in `spec/lines.toml`, by key."""
    return {
        key: KnownLine(key=key, **row | {name: RateKey(**row[name]) for name in _RATES if name in row})
        for key, row in load("lines").items()
    }


@cache
def rate_keys() -> dict[str, RateKey]:
    """The rates of the lines, by their keys under `[[rate]]`."""
    return {rate.key: rate for line in known_lines().values() for rate in line.rates}


@cache
def line_priced_by(rate_key: str) -> KnownLine | None:
    """The line that a `[[rate]]` key prices, if there is one."""
    return next(
        (line for line in known_lines().values() for rate in line.rates if rate.key == rate_key), None
    )


@cache
def dates_of_charge(rate_key: str) -> Term | None:
    """The dates of the charge that a rate prices, if it began or ended."""
    line = line_priced_by(rate_key)
    return term(line.dates) if line and line.dates else None
