"""The tables of bills in a sheet."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from psc220.case.printed import OTHER, UNKNOWN
from psc220.core.errors import InputError, located
from psc220.core.problems import Problems
from psc220.tools.readers.bills.advice import columns_to_paste, likeliest_meanings, unknown_names_advice
from psc220.tools.readers.bills.blocks import SheetRow, filled_rows, titles_and_blocks, with_years_in_months
from psc220.tools.readers.bills.cells import FigureReader, figure_parts, is_blank
from psc220.tools.readers.bills.columns import (
    BillColumn,
    columns_by_heading,
    columns_with_roles,
    has_row_for_each_line,
    with_cells,
    with_checked_meanings,
)
from psc220.tools.readers.bills.headings import ENDS, USAGE, ColumnMeaning, Vocabulary, misspelt_role
from psc220.tools.readers.bills.rows import NO_BILL, BillRowFinder, list_unheaded_rows
from psc220.tools.readers.bills.sheets import (
    TextSheet,
    UnusedLedger,
    count_dates_and_figures,
    list_skipped_sheet,
)
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.readers.table.header import OVERFULL, HeadedTable

# A sheet with more rows than this is not tried as one with a column for each bill.
_MOST_TURNED = 400
_REPEATABLE_ROLES = {"descriptive", "unknown", "ignore", "account", "meter", "status", "bill_date"}
_SUMMED_KEYS = {"tax.sales", OTHER, UNKNOWN}
IGNORED = "the case says to ignore what is there."


@frozen(eq=False)
class BillTable:
    """The rows under one line of headings that are bills, or lines of bills.

    `suggested` has the likeliest meaning of each column that is not known.
    """

    columns: Sequence[BillColumn]
    rows: Sequence[SheetRow]
    options: PeriodsFile
    figures: FigureReader
    suggested: Mapping[str, str]

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The headings that psc220 knows, with those that the case defines."""
        return Vocabulary(self.options)

    @property
    def is_itemised(self) -> bool:
        """Whether the table has a row for each line of a bill."""
        return bool(self.having("line"))

    def having(self, *roles: str) -> list[BillColumn]:
        """The columns that have any of these roles."""
        return columns_with_roles(self.columns, *roles)

    def texts(self, row: SheetRow, *roles: str) -> list[str]:
        """A row's cells in the columns that have these roles, leaving out blanks."""
        cells = (row.cells[column.index] for column in self.having(*roles))
        return [cell for cell in cells if not is_blank(cell)]

    def text(self, row: SheetRow, role: str) -> str:
        """A row's first cell with this role that is not blank, or else ""."""
        return next(iter(self.texts(row, role)), "")


def _check_no_extra_cells(sheet: TextSheet, head: SheetRow, bills: Sequence[SheetRow]) -> None:
    """Refuse rows with more cells than headings, as an unquoted 1,234 in a CSV file gives."""
    header, lines = sheet.rows[head.line], np.array([row.line for row in bills])
    is_overfull = HeadedTable(sheet.grid, header, [], lines).overfull()
    overfull = [
        row.place
        for row, is_over in zip(bills, is_overfull, strict=True)
        if (is_over and any(row.cells[len(header) :])) or any(map(figure_parts, row.cells[len(header) :]))
    ]
    if overfull:
        raise InputError(*(f"{place}: {OVERFULL}" for place in overfull))


def bill_tables_in(sheet: TextSheet, options: PeriodsFile, ledger: UnusedLedger) -> list[BillTable]:
    """The tables of bills in a sheet, whether a bill is a row or a column.

    Whatever is not used is added to `ledger`, the list of unused parts.
    """
    vocabulary, options = Vocabulary(options), evolve(options, **sheet.grid.habits)
    titles, blocks = titles_and_blocks(filled_rows(sheet, turned=False), vocabulary)
    is_turned = not blocks and len(sheet.rows) <= _MOST_TURNED
    if is_turned:
        titles, blocks = titles_and_blocks(filled_rows(sheet, turned=True), vocabulary)
    if not blocks:
        list_skipped_sheet(sheet, "it has no headings of bills", ledger)
        return []
    list_unheaded_rows(titles, ledger, are_titles=True)
    tables = []
    for block in (with_years_in_months(block, vocabulary) for block in blocks):
        if not (bills := BillRowFinder(block, vocabulary, options).bills(ledger)):
            ledger.add(block.head.place, NO_BILL)
            continue
        if sheet.title is None and not is_turned:
            _check_no_extra_cells(sheet, block.head, bills)
        with located(sheet.grid.name):
            columns, figures = _columns_and_figures(block.headings, bills, options)
        suggested = likeliest_meanings(columns)
        with located(block.head.place):
            Problems(_column_problems(columns, options.columns, suggested)).refuse()
        tables.append(BillTable(_columns_in_use(columns, sheet, ledger), bills, options, figures, suggested))
    return tables


def meanings_for_unknown_headings(sheet: TextSheet, options: PeriodsFile) -> dict[str, str]:
    """For a sheet with no known headings, guess which row holds them and what each means, to
    suggest in the refusal.
    """
    rows = filled_rows(sheet, turned=False)
    for head, below in pairwise(rows):
        if all(count_dates_and_figures(below.cells)) and not any(count_dates_and_figures(head.cells)):
            bills = [row for row in rows if row.line > head.line and all(count_dates_and_figures(row.cells))]
            options = evolve(options, decimal=options.decimal or ".")
            columns, _ = _columns_and_figures(head.cells, bills, options)
            return likeliest_meanings([column for column in columns if head.cells[column.index]])
    return {}


def _columns_and_figures(
    headings: Sequence[str], bills: Sequence[SheetRow], options: PeriodsFile
) -> tuple[list[BillColumn], FigureReader]:
    """A table's columns with their checked meanings, and the reader of its figures."""
    vocabulary, rows = Vocabulary(options), [row.cells for row in bills]
    columns = columns_by_heading(headings, vocabulary)
    figures = FigureReader(
        (row[column.index] for row in rows for column in columns if column.role != "ignore"), options
    )
    has_lines = has_row_for_each_line(columns, rows, vocabulary)
    return with_checked_meanings(with_cells(columns, rows, figures), has_lines=has_lines), figures


def _earlier_twin(column: BillColumn, columns: Sequence[BillColumn]) -> BillColumn | None:
    """A column to the left of this one with the same meaning, if a bill can have only one such figure.

    Otherwise None.
    """
    if column.role in _REPEATABLE_ROLES or column.meaning.key in _SUMMED_KEYS:
        return None
    alike = (other for other in columns_with_roles(columns[: column.index], column.role))
    return next((other for other in alike if other.meaning.key == column.meaning.key), None)


def _column_problems(
    columns: Sequence[BillColumn], stated: Mapping[str, str], suggested: Mapping[str, str]
) -> Iterator[str]:
    """Each reason why a table cannot be read under these headings, with its remedy."""
    doubled = {
        column.heading: twin.heading
        for column in columns
        if (twin := _earlier_twin(column, columns)) and twin.cells != column.cells
    }
    unknown = [column for column in columns if column.is_unused and column.filled]
    misspelt = {column.heading: role for column in unknown if (role := misspelt_role(column.heading))}
    lacks_end = not columns_with_roles(columns, *ENDS, "period", "month") and {"end", "period"} & {
        *suggested.values()
    }
    for heading, twin_heading in doubled.items():
        remedy = "Rename the one that holds something else."
        if heading != twin_heading:
            block = columns_to_paste(stated, {**suggested, **misspelt, **dict.fromkeys(doubled, "ignore")})
            remedy = f'Say what one of them is. If "{twin_heading}" is the one to read, set {block}.'
        yield f'two columns are headed as the same thing, "{twin_heading}" and "{heading}". {remedy}'
    if (misspelt or lacks_end) and not doubled:
        yield unknown_names_advice(stated, {**suggested, **misspelt})
    for column in columns_with_roles(columns, *USAGE):
        if column.meaning.unit not in ("", USAGE[column.role]):
            yield f'"{column.heading}" is not in the unit of {column.role}. Convert it, and head it so.'
    for peaks in columns_with_roles(columns, "kw"):
        for energy in columns_with_roles(columns, "kwh"):
            pairs = [
                (kw * peaks.meaning.scale, kwh * energy.meaning.scale) for kw, kwh in peaks.pairs_with(energy)
            ]
            # A peak lasts for a quarter of an hour at least.
            if pairs and all(abs(kw) > 4 * abs(kwh) for kw, kwh in pairs):
                yield (
                    f'"{peaks.heading}" is too high to be the peak of the energy in "{energy.heading}". '
                    "Check whether the headings are swapped, or name the wrong unit."
                )


def _columns_in_use(
    columns: Sequence[BillColumn], sheet: TextSheet, ledger: UnusedLedger
) -> list[BillColumn]:
    """The columns to read. Those that are ignored, repeated or only descriptive are listed in the ledger."""
    has_days = bool(columns_with_roles(columns, "from", *ENDS, "period"))
    spare_dates = (
        ("bill_date", "month", "year")
        if has_days or not columns_with_roles(columns, "month")
        else ("bill_date",)
    )
    used = []
    for column in columns:
        place = f'{sheet.grid.name}, column "{column.heading}"'
        if column.role == "ignore":
            ledger.add(place, IGNORED)
        elif column.role in ("descriptive", *spare_dates):
            if column.filled:
                ledger.add(place, "psc220 does not read it as usage or as a charge.")
            # Its words may still mark a bill as cancelled, and its dates may show their order.
            used.append(
                evolve(column, meaning=ColumnMeaning("descriptive" if column.is_unused else "bill_date"))
            )
        elif twin := _earlier_twin(column, columns):
            ledger.add(place, f'it repeats "{twin.heading}".')
        else:
            used.append(column)
    return used
