"""The rows that are one account's electricity."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from attrs import evolve

from psc220.core.errors import InputError
from psc220.core.problems import quoted
from psc220.tools.readers.bills.bill_tables import BillTable
from psc220.tools.readers.bills.blocks import Row
from psc220.tools.readers.bills.sheets import Ledger
from psc220.tools.readers.options import PeriodsFile

_OTHER_SERVICES = re.compile(
    r"\b(gas|water|sewer|steam|oil|propane|diesel|coal|wood|solar|wind)\b", re.IGNORECASE
)


def _bare(name: str) -> str:
    """A spreadsheet drops an account number's hyphen and leading zeros."""
    return re.sub(r"[\W_]", "", normalize("NFKC", name).lower()).lstrip("0")


def _named(table: BillTable) -> list[tuple[Row, list[str]]]:
    """Each row with its names: the account's first, and then its meter's. A blank repeats the row above."""
    named: list[tuple[Row, list[str]]] = []
    for row in table.rows:
        names = [*(table.texts(row, "account") or filter(None, [row.account])), *table.texts(row, "meter")]
        is_blank = not table.texts(row, "account") if table.having("account") else not names
        if named and is_blank and row.account == named[-1][0].account:
            names = [*named[-1][1][:1], *names] if names else named[-1][1]
        named.append((row, names))
    return named


def of_one_account(tables: Sequence[BillTable], options: PeriodsFile, ledger: Ledger) -> list[BillTable]:
    """The tables with only the rows to read, each under its account. Several accounts need a choice."""
    chosen, seen, kept = [], [], dict[tuple[str, ...], list[str]]()
    for table in tables:
        rows = []
        for row, names in _named(table):
            seen += names
            if _OTHER_SERVICES.search(fuel := table.text(row, "fuel")):
                ledger.add(row.place, f'"{fuel}" is not electricity from the grid.')
            elif options.account and names and _bare(options.account) not in map(_bare, names):
                ledger.add(row.place, f'"{names[0]}" is not the account that was asked for.')
            else:
                rows.append(evolve(row, account=names[0] if names else ""))
                # A meter can be changed, so under an account's number it tells nothing apart.
                telling = names[:1] if table.having("account") or row.account else names
                if telling:
                    kept.setdefault(tuple(map(_bare, telling)), telling)
        chosen.append(evolve(table, rows=rows))
    if options.account and seen and not kept:
        raise InputError(f'no bill is of the account "{options.account}". Choose from {quoted(seen)}.')
    if len(kept) > 1:
        common = set.intersection(*map(set, kept.values()))
        names = [next((name for name in each if name not in common), each[0]) for each in kept.values()]
        raise InputError(
            f"it holds the bills of {len(kept)} accounts or meters: {quoted(names)}. A case is one account. "
            f'Choose one, as with account = "{names[0]}" under [periods]. If they are all one account, set '
            'the column that parts them to "ignore" under columns.'
        )
    return [table for table in chosen if table.rows]
