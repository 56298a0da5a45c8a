"""What is proposed: another edition, other interpretations, other rates, or the account as it might be."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve, field, fields_dict, frozen

from psc220.case.account import CLASSES, Account
from psc220.case.build import build, keys_of
from psc220.case.case import EDITION_NAMES, Case, Exhibit
from psc220.case.document import TABLES
from psc220.case.fields import one_of
from psc220.case.meter import Source
from psc220.case.rates import RATE_KEYS, Rate
from psc220.core.errors import InputError, located, suggestion, wrong_type
from psc220.core.exact import rounded, trimmed
from psc220.core.months import Month
from psc220.spec.interpretations import interpretations, with_default_interpretations
from psc220.tools.readers.case.rates import ProposedRate, rates_in, read_rates
from psc220.tools.readers.files.bytes import Location
from psc220.tools.studies.filed import filed_month
from psc220.tools.studies.portfolio import below_common_folder

Change: TypeAlias = str | os.PathLike[str] | Month | Rate
Changes: TypeAlias = Change | Sequence[Change]

# Keys that belong to one service class, and are cleared when the proposal changes the class.
_OF_ONE_CLASS = ("parent_class", "historic_kw", "reactive_billed")
_MONTH = re.compile(r"\d+([-/]\d+)+")
_PLUS = re.compile(r"""(\w*(?:usd|rate|factor)\w*)["']?\s*=\s*["']?\s*\+\s*([\d.]+)(?![\w./]*\s*%)""")


def is_file(change: object) -> bool:
    """Whether a value of `--against` is a `.toml` file, and not a rate, month or other setting."""
    return isinstance(change, str | os.PathLike) and str(change).lower().endswith(".toml")


def listed_changes(against: Changes) -> list[Change]:
    """Return the `against` argument, which is one proposed change or several, as a list.

    Refuse anything that is not text, a path, a month or a `Rate`.
    """
    is_several = isinstance(against, Iterable) and not isinstance(against, str | Mapping)
    changes: list[Any] = list(against) if is_several else [against]  # type: ignore[arg-type]
    for change in changes:
        if not isinstance(change, str | os.PathLike | Rate | Month):
            raise wrong_type("against", change, "text, a path or a Rate")
    return changes


def files_among(against: Changes) -> list[Path]:
    """Return the paths of the `.toml` files among the values of `--against`."""
    return [Path(str(change)) for change in listed_changes(against) if is_file(change)]


def _table_of(entry: Rate) -> dict[str, Any]:
    """A `Rate` as the `[[rate]]` table that would give it, in values that JSON can hold."""
    table = {key: getattr(entry, field.name) for key, field in keys_of(Rate).items()}
    return {key: _as_written(value) for key, value in table.items() if value is not None}


def _as_written(value: object) -> object:
    """A number or a date as exact text. Text, true and false are returned as they are."""
    if isinstance(value, Fraction):
        return trimmed(value, 40) if rounded(value, 40) == value else str(value)
    return str(value) if isinstance(value, date) else value


def _check_no_bare_plus(text: str) -> None:
    """Refuse an ambiguous rate such as +5. TOML reads +5 as 5, so we check the raw text."""
    if found := _PLUS.search(re.sub("#.*", "", text)):
        key, number = found.groups()
        raise InputError(
            f"{key}: +{number} could be the new rate, or a rise in dollars or percent. "
            f'Write the new rate with no sign, or a change such as "+{number}%".'
        )


def _changed_account(account: Account, keys: dict[str, Any]) -> Account:
    """The account with these keys replaced. A new class also clears the keys that belong to the old."""
    if one_of(CLASSES, keys.get("service_class", account.service_class)) != account.service_class:
        keys = dict.fromkeys(_OF_ONE_CLASS) | keys
    return evolve(account, **keys)


def _distinct_names(files: Sequence[Path]) -> list[str]:
    """The files' own names or, if two have the same, their paths below the folder that they all share."""
    names = [file.name for file in files]
    if len(set(names)) == len(names):
        return names
    return below_common_folder([Path(os.path.normpath(file.absolute())) for file in files])


def _name_and_value(setting: str) -> tuple[str, str]:
    """The two sides of `NAME=VALUE`. The value is empty if there is only a name."""
    name, _, value = setting.partition("=")
    return name.strip(), value.strip()


def _name_of(change: str | Mapping[str, Any]) -> str:
    """Return the words that a report's heading uses for one value of `--against`, such as "the rates of
    2025-10".
    """
    if isinstance(change, Mapping):
        return f"Rate({', '.join(f'{key}={value}' for key, value in change.items())})"
    return f"the rates of {change}" if _MONTH.fullmatch(change) else change


@frozen
class Proposal:
    """Everything that a study proposes.

    `changes` lists the changes as given, with a file by its name and a `Rate` as its table.
    `rates` are applied after the filed rates of the month `filed`, and so override them.
    """

    changes: tuple[str | Mapping[str, Any], ...] = ()
    edition: str | None = None
    readings: Mapping[str, str] = field(factory=dict)
    filed: Month | None = None
    rates: tuple[ProposedRate, ...] = ()
    tables: Mapping[str, Any] = field(factory=dict)
    exhibit: Exhibit = Exhibit()
    files: tuple[Source, ...] = ()

    @classmethod
    def of(cls, changes: Changes, file_names: Iterable[str] | None = None) -> "Proposal":
        """Build a proposal from the values of `--against`: files, rates, a month, an edition or
        interpretations.

        `file_names` are what a report calls the files, in order.
        """
        proposal, changes = cls(), listed_changes(changes)
        names = iter(_distinct_names(files_among(changes)) if file_names is None else file_names)
        with located("against"):
            for change in changes:
                if isinstance(change, Rate):
                    proposal = proposal._with_entry(change)
                elif is_file(change):
                    proposal = proposal._with_file(Path(str(change)), next(names))
                else:
                    proposal = proposal._with_setting(str(change))
                    proposal = evolve(proposal, changes=(*proposal.changes, str(change)))
        return proposal

    @property
    def names(self) -> list[str]:
        """A short label for each proposed file, rate or setting, for a report's heading."""
        return [_name_of(change) for change in self.changes if not self._is_replaced(change)]

    @property
    def changes_terms(self) -> bool:
        """Whether the proposal changes more than rates: the account, the edition or an interpretation."""
        return bool(self.tables or self.readings or self.edition)

    def _is_replaced(self, change: str | Mapping[str, Any]) -> bool:
        """Whether a change is a month, an edition or an interpretation that a later one has replaced."""
        if not isinstance(change, str):
            return False
        if _MONTH.fullmatch(change):
            return Month.of(change) != self.filed
        name, value = _name_and_value(change)
        if name in ("edition", *EDITION_NAMES):
            return (value or name) != self.edition
        return self.readings.get(name, value) != value

    def changed(self, case: Case) -> Case:
        """The case with the proposed account keys merged in, and each other proposed table replaced."""
        parts: dict[str, Any] = {}
        with located("as proposed"):
            for key, table in self.tables.items():
                if key == "account":
                    parts[key] = _changed_account(case.account, table)
                else:
                    parts[key] = (
                        fields_dict(Case)[key].default if table is False else build(TABLES[key], table)
                    )
            return evolve(case, **parts)

    def _with_entry(self, entry: Rate) -> "Proposal":
        """The proposal with the rates of a `Rate` that was given in Python."""
        table, number = _table_of(entry), 1 + sum(not isinstance(change, str) for change in self.changes)
        rates = rates_in("rate", table, f"Rate {number}")
        return evolve(self, rates=(*self.rates, *rates), changes=(*self.changes, table))

    def _with_file(self, path: Path, name: str) -> "Proposal":
        """The proposal with all that a `.toml` file gives. The study calls that file by `name`."""
        _check_no_bare_plus(Location(path, path.name).read().text())
        file = read_rates(path, name)
        tables = {**self.tables, **file.tables}
        if "account" in file.tables:
            tables["account"] = self.tables.get("account", {}) | file.tables["account"]
        return evolve(
            self,
            changes=(*self.changes, name),
            rates=self.rates + file.rates,
            tables=tables,
            exhibit=self.exhibit if file.exhibit == Exhibit() else file.exhibit,
            files=(*self.files, file.source),
        )

    def _with_setting(self, change: str) -> "Proposal":
        """Return a copy of the proposal with one more `--against` text applied: a month for its filed rates,
        an edition, `INTERPRETATION=VALUE` or `RATE=VALUE`.
        """
        if _MONTH.fullmatch(change):
            return evolve(self, filed=filed_month(change))
        name, value = _name_and_value(change)
        for edition in EDITION_NAMES:
            if (name, value) in ((edition, ""), ("edition", edition)):
                return evolve(self, edition=edition)
        if name in interpretations():
            with_default_interpretations({name: value})
            return evolve(self, readings={**self.readings, name: value})
        if name in RATE_KEYS:
            _check_no_bare_plus(change)
            return evolve(self, rates=(*self.rates, *rates_in("rate", {name: value}, f"{name}={value}")))
        if name in fields_dict(Account):
            raise InputError(f"{name} is a key of the account. Give it under [account] in a .toml file.")
        hint = suggestion(name, [*EDITION_NAMES, *interpretations(), *RATE_KEYS])
        raise InputError(f'"{name}" is no edition, month, interpretation, rate or .toml file. {hint}')
