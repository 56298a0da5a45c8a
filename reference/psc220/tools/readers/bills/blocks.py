"""The blocks of a sheet: each line of headings, with the rows down to the next."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from attrs import evolve, frozen

from psc220.tools.readers.bills.headings import DATES, OF_A_LINE, Vocabulary
from psc220.tools.readers.bills.sheets import TextSheet, count_dates_and_figures
from psc220.tools.readers.files.workbook import column_letters
from psc220.tools.readers.table.records import month_of_year

_ACCOUNT = re.compile(r"\b(?:account|acct)\b\W*(?:no|number|num|id)?\W*(\d[\d -]{3,}\d)", re.IGNORECASE)


@frozen
class SheetRow:
    """One row of a sheet.

    `line` is its position, and `account` is the one that it or a title above it names.
    """

    place: str
    line: int
    cells: tuple[str, ...]
    account: str = ""


@frozen
class HeadedRows:
    """A line of headings and the rows under it. `head` is the last row of the headings."""

    head: SheetRow
    headings: Sequence[str]
    rows: list[SheetRow]


def filled_rows(sheet: TextSheet, *, turned: bool) -> list[SheetRow]:
    """A sheet's rows that are not blank, padded to one width. If `turned`, its columns are read as rows."""
    columns = list(zip_longest(*sheet.rows, fillvalue=""))
    rows, account = [], ""
    for line, cells in enumerate(columns if turned else zip(*columns, strict=True)):
        named = _ACCOUNT.search("|".join(cells))
        if named and not turned and max(count_dates_and_figures(cells)) <= 1:
            account = named[1]
        place = (
            f"{sheet.grid.name}, column {column_letters(line)}" if turned else sheet.grid.origins.place(line)
        )
        if any(cells):
            rows.append(SheetRow(place, line, cells, account))
    return rows


def _are_headings(cells: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Whether a row looks like the headings of a table of bills: it names a date, and holds none."""
    if not any(cell[:1].isalpha() and vocabulary.meaning(cell).role in DATES for cell in cells):
        return False
    dates, figures = count_dates_and_figures(cells)
    return not dates and sum(map(vocabulary.knows, cells)) > max(figures, 1)


def _headings_from_two_rows(upper: SheetRow, lower: SheetRow, vocabulary: Vocabulary) -> list[str] | None:
    """The headings that two rows make together, such as "Billed" over "kW", or None if they make none."""
    if lower.line != upper.line + 1 or any(any(count_dates_and_figures(row.cells)) for row in (upper, lower)):
        return None
    stands_alone = _are_headings(lower.cells, vocabulary)
    if stands_alone and _are_headings(upper.cells, vocabulary):
        return None
    headings, spanning, has_pair = [], "", False
    for above, below in zip(upper.cells, lower.cells, strict=True):
        spanning = above or spanning
        first = spanning if vocabulary.meaning(below).role in OF_A_LINE else above
        both = below if first == below else f"{first} {below}".strip()
        is_known = vocabulary.knows(both)
        has_pair = has_pair or bool(is_known and first and below)
        headings.append(both if is_known or not stands_alone else below)
    return headings if has_pair and _are_headings(headings, vocabulary) else None


def with_years_in_months(block: HeadedRows, vocabulary: Vocabulary) -> HeadedRows:
    """The block with each month joined to the year in another column. A blank year repeats the row above."""
    roles = [vocabulary.meaning(heading).role for heading in block.headings]
    if "year" not in roles or "month" not in roles:
        return block
    rows, year = [], ""
    for row in block.rows:
        cells = list(row.cells)
        year = cells[roles.index("year")] or year
        if month := month_of_year(cells[roles.index("month")], year):
            cells[roles.index("month")] = str(month)
        rows.append(evolve(row, cells=tuple(cells)))
    return evolve(block, rows=rows)


def titles_and_blocks(
    rows: Sequence[SheetRow], vocabulary: Vocabulary
) -> tuple[list[SheetRow], list[HeadedRows]]:
    """Split a sheet's rows into its opening titles, and a block for each line of headings."""
    titles, blocks = list[SheetRow](), list[HeadedRows]()
    for row, following in zip_longest(rows, rows[1:]):
        if blocks and blocks[-1].head is row:
            continue
        if following and (headings := _headings_from_two_rows(row, following, vocabulary)):
            blocks.append(HeadedRows(following, headings, []))
        elif _are_headings(row.cells, vocabulary):
            blocks.append(HeadedRows(row, row.cells, []))
        else:
            (blocks[-1].rows if blocks else titles).append(row)
    return titles, blocks
