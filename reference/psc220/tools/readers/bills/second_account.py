"""Looks for a second account that only an unused column, or a sheet of its own, tells from the first."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from psc220.case.arrays.conventions import toml_text
from psc220.case.printed import PrintedBill, Stack
from psc220.core.errors import InputError
from psc220.core.problems import quoted
from psc220.tools.readers.bills.advice import columns_to_paste
from psc220.tools.readers.bills.bill_tables import BillTable
from psc220.tools.readers.bills.cells import figure_parts, is_blank
from psc220.tools.readers.bills.sheets import is_date
from psc220.tools.readers.choosing import words

# What one column says of each bill, by the bill's place.
CellsByBill: TypeAlias = Mapping[str, str]

# These change from time to time on one account's bills.
_CHANGES_ANYWAY = re.compile(
    r"\b(year|fy|fiscal|quarter|season|notes?|comments?|factor|degree|[hc]dd|temp\w*|supplier|esco)\b"
)


def _cells_by_heading(tables: Sequence[BillTable], stack: Stack, *roles: str) -> dict[str, CellsByBill]:
    """By heading, each bill's cell in the unused columns and in those with these roles, to see
    whether one names accounts. A blank repeats the row above.
    """
    found: dict[str, dict[str, str]] = {}
    for table in tables:
        for column in table.columns:
            if (column.is_unused or column.role in roles) and not any(map(is_date, column.cells)):
                cell = ""
                for row in table.rows:
                    cell = cell if is_blank(row.cells[column.index]) else row.cells[column.index]
                    found.setdefault(column.heading, {})[row.place] = cell
    places = [bill.place for bill in stack.standing]
    return {heading: {place: cells.get(place, "") for place in places} for heading, cells in found.items()}


def _could_name_accounts(heading: str, cells: CellsByBill) -> bool:
    """Whether some bills share a cell, and the cells are names or codes rather than amounts or ratios."""
    figures = [figure.digits for figure in map(figure_parts, cells.values()) if figure]
    are_codes = all(digits.isdigit() and digits.strip("0") for digits in figures)
    return are_codes and len(set(cells.values())) < len(cells) and not _CHANGES_ANYWAY.search(words(heading))


def _clashes_told_apart(stack: Stack, cells: CellsByBill) -> list[tuple[PrintedBill, PrintedBill]]:
    """The pairs of bills that share days but differ in this column's cells, and so may be of two accounts."""
    return [(bill, other) for bill, other in stack.clashes.items() if cells[bill.place] != cells[other.place]]


def _most_bills_clash(stack: Stack) -> bool:
    """Whether more than half of the bills share days with another bill."""
    return 2 * len({*stack.clashes, *stack.clashes.values()}) > len(stack.standing)


def check_clashes_are_of_one_account(tables: Sequence[BillTable], stack: Stack) -> None:
    """Refuse bills that share days, if an unused column or a list of their own tells them apart."""
    if stack.clashes:
        _check_no_column_tells_clashes_apart(tables, stack)
        _check_clashes_are_in_one_table(tables, stack)


def _check_no_column_tells_clashes_apart(tables: Sequence[BillTable], stack: Stack) -> None:
    """Refuse bills that share days and differ in an unused column, and ask what that column is.

    A column that differs on every bill, as an invoice number does, counts only if most of the bills clash.
    """
    telling = {
        heading: cells
        for heading, cells in _cells_by_heading(tables, stack, "meter").items()
        if _clashes_told_apart(stack, cells)
        and (_could_name_accounts(heading, cells) or _most_bills_clash(stack))
    }
    if not telling:
        return
    heading, cells = min(
        telling.items(), key=lambda item: (not _could_name_accounts(*item), len(set(item[1].values())))
    )
    bill, other = _clashes_told_apart(stack, cells)[0]
    names, stated = list(dict.fromkeys(cells.values())), stack.keys.get("columns", {})
    question = (
        f'{bill.place}: it shares days with {other.place}, but "{heading}" tells them apart '
        f"({quoted([cells[bill.place], cells[other.place]])}). What is that column?"
    )
    if all(names) and len(names) <= max(2, len(cells) // 2):
        block = columns_to_paste(stated, {**stack.suggested_columns, heading: "account"})
        raise InputError(
            f"{question} If it names the account or meter, choose one of {quoted(names)}, as with account = "
            f"{toml_text(names[0])} and {block}. If all are one account's bills, give {quoted(telling)} the "
            'meaning "ignore", and `psc220 audit` counts those days as billed twice.'
        )
    block = columns_to_paste(stated, {**stack.suggested_columns, **dict.fromkeys(telling, "ignore")})
    raise InputError(
        f"{question} If the bills are of different accounts, add a column headed Account. Only if all are "
        f"one account's, set {block}, and `psc220 audit` counts those days as billed twice."
    )


def _check_clashes_are_in_one_table(tables: Sequence[BillTable], stack: Stack) -> None:
    """Refuse clashes between two sheets, or between runs of rows if most of the bills clash."""
    sheets = {bill.place: bill.place.rpartition(", ")[0] for bill in stack.standing}
    runs: dict[str, str] = {}
    for rows in (table.rows for table in tables):
        runs[rows[0].place] = rows[0].place
        for above, row in pairwise(rows):
            runs[row.place] = runs[above.place] if row.line == above.line + 1 else row.place
    across_runs = _clashes_told_apart(stack, runs)
    are_two_lists = len(across_runs) > 1 and _most_bills_clash(stack)
    for bill, other in _clashes_told_apart(stack, sheets) or across_runs * are_two_lists:
        raise InputError(
            f"{bill.place}: it shares days with {other.place}, which is in another list of bills. If that is "
            "another account's, or a copy, leave one list out, with ignore_sheets under [periods] if it is a "
            "sheet. If one account was charged both bills, put them in one list."
        )


def columns_that_group_bills(tables: Sequence[BillTable], stack: Stack) -> dict[str, frozenset[str]]:
    """Find the unused columns that sort the bills into a few groups, and so may name accounts.

    Map each heading to the bills from its first change on.
    """
    found = {}
    for heading, cells in _cells_by_heading(tables, stack).items():
        names = list(dict.fromkeys(cells.values()))
        are_few = 1 < len(names) <= (len(cells) + 1) // 2
        if are_few and all(names) and _could_name_accounts(heading, cells):
            first_change = list(cells.values()).index(names[1])
            found[heading] = frozenset(list(cells)[first_change:])
    return found
