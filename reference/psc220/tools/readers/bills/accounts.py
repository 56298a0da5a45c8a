"""The rows that are one account's electricity."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from attrs import evolve

from psc220.core.errors import InputError
from psc220.core.problems import quoted
from psc220.tools.readers.bills.bill_tables import BillTable
from psc220.tools.readers.bills.blocks import SheetRow
from psc220.tools.readers.bills.sheets import UnusedLedger
from psc220.tools.readers.options import PeriodsFile

_OTHER_SERVICES = re.compile(
    r"\b(gas|water|sewer|steam|oil|propane|diesel|coal|wood|solar|wind)\b", re.IGNORECASE
)


def _comparable_name(name: str) -> str:
    """An account's name without the case, hyphens and leading zeros that a spreadsheet may drop."""
    return re.sub(r"[\W_]", "", normalize("NFKC", name).lower().removesuffix(".0")).lstrip("0")


def _rows_with_account_names(table: BillTable) -> list[tuple[SheetRow, list[str]]]:
    """Each row with the names of its account and then its meter. A blank repeats the row above."""
    named: list[tuple[SheetRow, list[str]]] = []
    for row in table.rows:
        names = [*(table.texts(row, "account") or filter(None, [row.account])), *table.texts(row, "meter")]
        is_blank = not table.texts(row, "account") if table.having("account") else not names
        if named and is_blank and row.account == named[-1][0].account:
            names = [*named[-1][1][:1], *names] if names else named[-1][1]
        named.append((row, names))
    return named


def tables_of_one_account(
    tables: Sequence[BillTable], options: PeriodsFile, ledger: UnusedLedger
) -> list[BillTable]:
    """The tables with only the chosen account's electricity. Refuses several accounts if none is chosen."""
    chosen, seen, kept = [], [], dict[tuple[str, ...], list[str]]()
    for table in tables:
        rows = []
        for row, names in _rows_with_account_names(table):
            seen += names
            if _OTHER_SERVICES.search(fuel := table.text(row, "fuel")):
                ledger.add(row.place, f'"{fuel}" is not electricity from the grid.')
            elif (
                options.account
                and names
                and _comparable_name(options.account) not in map(_comparable_name, names)
            ):
                ledger.add(row.place, f'"{names[0]}" is not the account that was asked for.')
            else:
                rows.append(evolve(row, account=names[0] if names else ""))
                # A meter can be changed, so under an account's number it tells nothing apart.
                telling = names[:1] if table.having("account") or row.account else names
                if telling:
                    kept.setdefault(tuple(map(_comparable_name, telling)), telling)
        chosen.append(evolve(table, rows=rows))
    if options.account and seen and not kept:
        raise InputError(f'no bill is of the account "{options.account}". Choose from {quoted(seen)}.')
    if len(kept) > 1:
        common = set.intersection(*map(set, kept.values()))
        names = [
            next((name for name in own_names if name not in common), own_names[0])
            for own_names in kept.values()
        ]
        raise InputError(
            f"it holds the bills of {len(kept)} accounts or meters: {quoted(names)}. A case is one account. "
            f'Choose one, as with account = "{names[0]}" under [periods]. If they are all one account, set '
            'the column that parts them to "ignore" under columns.'
        )
    return [table for table in chosen if table.rows]
