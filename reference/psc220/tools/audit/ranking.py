"""Many accounts' audits, ranked by the dollars to recover."""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

from attrs import field, frozen

from psc220.core.exact import total_of
from psc220.protocol.messages import Json
from psc220.tools.compare.report import FORMAT
from psc220.tools.reports.labels import counted, dollars
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.reports.table import Number, Row, Table

_COLUMNS = ("to_recover", "interest", "undercharged", "checked", "taken_on_trust")


def _to_text(ranking: "Ranking") -> str:
    """The ranking as a table, with a row for all the cases together."""
    accounts = ranking.accounts
    rows: list[Row] = [
        [
            *(Number(Fraction(account[key]) if key in account else None, "cents") for key in _COLUMNS),
            account.get("verdict", "not audited"),
            account["case"],
        ]
        for account in accounts
    ]
    sums = [
        Number(total_of(Fraction(account.get(key, 0)) for account in accounts), "cents") for key in _COLUMNS
    ]
    rows.append([*sums, "", f"All {counted(len(accounts), 'case')}"])
    head = [*(key.replace("_", " ").capitalize() for key in _COLUMNS), "Verdict", "Case"]
    return "".join(f"{line}\n" for line in Table("", head, rows).lines())


def _to_json(ranking: "Ranking") -> str:
    """The ranking as the command writes it in JSON."""
    return json.dumps({"format": FORMAT, "accounts": ranking.accounts}, indent=1) + "\n"


def _most_to_recover_first(accounts: Sequence[Json]) -> list[Json]:
    """The accounts in order of their dollars to recover, with those that were not audited last."""
    return sorted(accounts, key=lambda account: -Fraction(account.get("to_recover", -1)))


@frozen(eq=False, repr=False)
class Ranking(Renderable):
    """What `audit` found for many cases. It is true only if every case `passed`.

    `accounts` has each case's JSON data, the most to recover first. Each has its `case`, and then either the
    keys of an `Audit` or the `problems` that stopped it.
    """

    writers: ClassVar[Mapping[str, Writer]] = {"text": _to_text, "json": _to_json}
    accounts: Sequence[Json] = field(converter=_most_to_recover_first)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        failed = [account for account in self.accounts if account.get("verdict") != "correct"]
        cases, owed = counted(len(self.accounts), "case"), dollars(self.to_recover)
        outcome = f"{len(failed)} of {cases} did not pass, with {owed} to recover."
        firsts = (f"{account['case']}: {account.get('verdict', 'not audited')}" for account in failed[:3])
        return "\n".join([outcome, *firsts])

    @property
    def passed(self) -> bool:
        """Whether there is a case, and every case's verdict is "correct"."""
        return {account.get("verdict") for account in self.accounts} == {"correct"}

    @property
    def to_recover(self) -> Fraction:
        """The overcharges and interest of all the cases."""
        return total_of(Fraction(account.get("to_recover", 0)) for account in self.accounts)
