"""A proposal's file: some tables of a case on their own, which give other rates or another account."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from psc220.case.account import Account
from psc220.case.build import build, converted, keys_of, unknown_keys
from psc220.case.case import Exhibit
from psc220.case.document import TABLES
from psc220.case.meter import Source
from psc220.case.rates import RATE_KEYS, Rate, Surcharge
from psc220.core.errors import InputError
from psc220.core.exact import exact, rounded
from psc220.core.problems import Problems
from psc220.tools.readers.case.document import read_document
from psc220.tools.readers.files.bytes import Location

_RATES_OF = {"rate": RATE_KEYS, "surcharge": ["usd_per_kwh", "usd_per_kw"]}


@frozen(cache_hash=True)
class ProposedRate:
    """One rate of one table. Where it is a `percent` of change from the present rate, its entry holds 0.

    A rate that `is_solved` for an increase in revenue skips the bills that lack it. One that `is_rounded` is
    cut to the places that a leaf would print.
    """

    entry: Rate | Surcharge
    key: str
    percent: Fraction | None = None
    is_solved: bool = False
    is_rounded: bool = False

    @property
    def name(self) -> str:
        """What a message calls it: its entry's place, and its key."""
        place = self.entry.place
        return place if place.startswith(f"{self.key}=") else f"{place}, {self.key}"

    @property
    def figure_key(self) -> str:
        """The key under which a bill records this rate."""
        entry = self.entry
        return f"rate.{self.key}" if isinstance(entry, Rate) else f"surcharge.{entry.name}.rate_{self.key}"

    def in_place_of(self, present: Fraction) -> Fraction:
        """The rate that it proposes in place of a present one."""
        if self.percent is None:
            return exact(getattr(self.entry, self.key))
        changed = present * (1 + self.percent / 100)
        return rounded(changed, self.places(present)) if self.is_rounded else changed

    def places(self, present: Fraction) -> int:
        """The decimal places of a solved rate: the fewest that a leaf would use for the present one.

        The leaves print cents, or else four places, and five for a kWh. A longer rate keeps up to six.
        """
        usual = (5,) if self.key.endswith("_kwh") else (2, 4, 5) if "usd" in self.key else (4, 5)
        return next((places for places in usual if rounded(present, places) == present), 6)


@frozen
class RateFile:
    """What a proposal's file holds.

    `tables` are as written: some keys of `[account]`, and any other single table of a case, or false.
    """

    rates: tuple[ProposedRate, ...]
    tables: Mapping[str, Any]
    exhibit: Exhibit
    source: Source


def _percent(key: str, value: object) -> Fraction | None:
    """The percentage of change that a rate's value gives, or None if the value is a plain rate.

    >>> _percent("customer_usd", " -2.5 %"), _percent("customer_usd", "25")
    (Fraction(-5, 2), None)
    """
    if not isinstance(value, str) or "%" not in value:
        return None
    text = "".join(value.split()).replace("−", "-").replace("–", "-")
    if key == "loss_factor":
        raise InputError("a loss factor cannot be a percentage of another. Give the factor, such as 1.047.")
    if not (text.startswith(("+", "-")) and text.endswith("%")):
        raise InputError(f'"{value}" could be a rate or a change. Write a number, or a change such as "+5%".')
    if (percent := exact(text[:-1])) < -100:
        raise InputError(f'"{value}" takes off more than the whole rate. Give the new rate as a number.')
    return percent


def rates_in(kind: str, table: Any, place: str) -> Iterator[ProposedRate]:
    """Each rate of a "rate" or "surcharge" table, in an entry of its own."""
    problems, percents = Problems(), {}
    for key in (key for key in _RATES_OF[kind] if isinstance(table, dict) and key in table):
        with problems.gathered(key):
            percents[key] = _percent(key, table[key])
    problems.refuse()
    zeros = {key: 0 for key, percent in percents.items() if percent is not None}
    table = table | zeros if zeros else table
    entry = build(Rate, table) if kind == "rate" else build(Surcharge, table)
    if not percents:
        raise InputError("it gives no rate. Add one, such as demand_usd_per_kw, or remove the table.")
    for key, percent in percents.items():
        others: dict[str, Any] = {other: None for other in percents if other != key}
        yield ProposedRate(evolve(entry, place=place, **others), key, percent)


def _check_account(table: object) -> None:
    """Refuse an `[account]` with a wrong key or value. It need not be whole, so each is checked alone."""
    if not isinstance(table, dict):
        raise InputError("this must be a table of keys and values.")
    fields = keys_of(Account)
    problems = Problems(unknown_keys(table, fields))
    if "zone" in table:
        problems.append("zone picks the prices when a case is read, so it cannot be proposed. Remove it.")
    for key in (key for key in table if key in fields):
        with problems.gathered():
            converted(fields[key], table[key])
    problems.refuse()


def read_rates(path: Path, name: str | None = None) -> RateFile:
    """Read a proposal's file. A study calls it and its entries by `name`, or else by the file's own name."""
    name = name or path.name
    file = Location(path, path.name).read()
    document, exhibit = read_document(file), Exhibit()
    known = ["format", *TABLES, *_RATES_OF]
    problems = Problems(f"{path.name}: {problem}" for problem in unknown_keys(document, known))
    rates: list[ProposedRate] = []
    for kind in _RATES_OF:
        tables = document.get(kind, [])
        for position, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
            with problems.gathered(f"{path.name}: [[{kind}]] {position}"):
                rates += rates_in(kind, table, f"{name}, [[{kind}]] {position}")
    with problems.gathered(f"{path.name}: [exhibit]"):
        exhibit = build(Exhibit, document.get("exhibit", {}))
    singles = {key: document[key] for key in TABLES if key in document and key != "exhibit"}
    for key, table in singles.items():
        with problems.gathered(f"{path.name}: [{key}]"):
            if key == "account":
                _check_account(table)
            elif table is not False:
                build(TABLES[key], table)
    problems.refuse()
    if not rates and not singles and "exhibit" not in document:
        raise InputError(f"{path.name} proposes nothing. Add a [[rate]], a [[surcharge]] or an [account].")
    return RateFile(tuple(rates), singles, exhibit, Source(name, file.source.sha256))
