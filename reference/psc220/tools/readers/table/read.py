"""The tables in some files: texts that are alike as one, and the sheets of a workbook."""

import re
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

from psc220.case.arrays.conventions import Conventions
from psc220.core.errors import InputError, suggestion
from psc220.core.problems import Problems
from psc220.tools.readers.choosing import only_candidate, those_named
from psc220.tools.readers.files.bytes import PIECE, File
from psc220.tools.readers.files.workbook import read_sheets
from psc220.tools.readers.table.grid import Grid, grid_from_rows, grid_from_texts
from psc220.tools.readers.table.header import HeadedTable

Finder: TypeAlias = Callable[[Grid], HeadedTable]

_NOT_READ = {rb"\s*ISA\W\d\d\W|\s*ST\W867\W": "EDI, such as the 867 report of usage,", rb"%PDF": "PDF"}


class ChosenSheets(NamedTuple):
    """A workbook's chosen sheets, and the names of its other visible ones and of its hidden ones."""

    grids: dict[str, Grid]
    others: list[str]
    hidden: list[str]


def _refuse_edi_and_pdf(file: File) -> None:
    """Refuse a file that is EDI or a PDF, and say which formats to ask for."""
    if kinds := [kind for opening, kind in _NOT_READ.items() if re.match(opening, file.head)]:
        raise InputError(f"{file.name}: {kinds[0]} is not read. Ask for CSV, xlsx or Green Button.")


def text_grid(file: File, options: Conventions) -> Grid:
    """Read a whole file of text, such as a CSV file, into a grid."""
    _refuse_edi_and_pdf(file)
    pieces = file.pieces(options.encoding)
    opening = next(pieces, "")
    return grid_from_texts([(file.name, chain([opening], pieces))], opening)


def read_tables(files: Sequence[File], options: Conventions, find: Finder) -> list[HeadedTable]:
    """The tables that `find` finds in these files. Texts that open with the same header make one table."""
    problems, tables = Problems(), []
    alike: dict[str, list[File]] = {}
    for file in files:
        with problems.gathered():
            _refuse_edi_and_pdf(file)
            if file.is_workbook:
                tables += _tables_in_workbook(file, options, find)
            else:
                line = next(file.pieces(options.encoding), "").partition("\n")[0] if files[1:] else ""
                alike.setdefault(line[:20_000], []).append(file)
    for first, *others in alike.values():
        with problems.gathered():
            table = _table_in_text_files([first], options, find)
            if others and any(table.header) and table.above == [table.header]:
                tables.append(
                    _table_in_text_files(
                        [first, *others], options, lambda g: HeadedTable.below(g, 0, g.line(0))
                    )
                )
            else:
                tables += [table, *(_table_in_text_files([other], options, find) for other in others)]
    problems.refuse()
    return tables


def first_table(file: File, options: Conventions, find: Finder) -> HeadedTable:
    """Read a file's first table only far enough to see its header.

    `find` locates the table among a grid's cells.
    """
    if file.is_workbook:
        return _tables_in_workbook(file, options, find)[0]
    opening = next(file.pieces(options.encoding), "")
    return find(grid_from_texts([(file.name, [opening])], opening))


def _table_in_text_files(files: list[File], options: Conventions, find: Finder) -> HeadedTable:
    """The table that `find` finds in these files of text, read end to end."""
    (name, pieces), *others = [(file.name, file.pieces(options.encoding)) for file in files]
    opening = next(pieces, "")
    if len(opening) >= PIECE:  # What is no table is refused before the rest of it is read.
        first_table(files[0], options, find)
    return find(grid_from_texts([(name, chain([opening], pieces)), *others], opening))


def _tables_in_workbook(file: File, options: Conventions, find: Finder) -> list[HeadedTable]:
    """The table on the chosen sheet, or those on every sheet if they all have the same header."""
    problems, tables = Problems(), {}
    for name, grid in read_workbook(file, options).grids.items():
        with problems.gathered():
            tables[name] = find(grid)
    if not tables:
        raise InputError(*problems or [f"{file.name}: the workbook has no visible sheet. Unhide one."])
    if len({tuple(table.header) for table in tables.values()}) > 1:
        longest = sorted(tables, key=lambda name: -len(tables[name].lines))
        only_candidate(
            {n: {"sheet": n} for n in longest}, f"{file.name}: several sheets have a table", options
        )
    return list(tables.values())


def read_workbook(file: File, options: Conventions, only: list[str] | None = None) -> ChosenSheets:
    """Read a workbook's sheets: those in `only`, or else the one that `options` names, or else all visible
    ones.
    """
    found = read_sheets(file.read(), only or (None if options.sheet is None else [options.sheet]))
    if found is None:
        raise InputError(f"{file.name}: the workbook is damaged or locked. Copy the table to a new one.")
    sheets, from_1904, hidden = found
    names = list(sheets) if options.sheet is None else those_named(sheets, options.sheet, lambda name: [name])
    names = only or names
    if options.sheet is not None and options.sheet not in names and not only:
        if names:
            return read_workbook(file, options, names)
        raise InputError(f'{file.name}: no sheet is "{options.sheet}". {suggestion(options.sheet, sheets)}')
    grids = {}
    for name in names:
        if (rows := sheets.get(name)) is None:
            others = [other for other in names if other != name]
            remedy = f", or name its sheet: {options.setting('sheet', *others)}" if others else ""
            raise InputError(
                f'{file.name}: the sheet "{name}" is damaged or too large to read, as one stray far cell can '
                f"make it. Copy the table to a new workbook{remedy}."
            )
        grids[name] = grid_from_rows(f'{file.name}, sheet "{name}"', rows, from_1904=from_1904)
    return ChosenSheets(grids, [name for name in sheets if name not in grids], hidden)
