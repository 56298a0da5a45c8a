"""What stands between a table's readings: totals, notes, and the titles and headers of further blocks."""

import re

import numpy as np
from attrs import frozen

from psc220.case.arrays.numbers import is_error_cell, is_number
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.problems import quoted
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.clocks import interval_end_named_in, other_time_zone_in
from psc220.tools.readers.columns.kinds import unique_column_names
from psc220.tools.readers.columns.labels import Labels
from psc220.tools.readers.table.header import SUMMARY, HeadedTable

TITLES = "titles"

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# A title's dates tell which days a block covers, and not whose readings it holds.
_WHEN = re.compile(
    rf"""(?ix)(?<![\w-])(?:
        \d{{4}}[-/.]\d\d?[-/.]\d\d? | \d\d?[-/.](?:\d\d?|{_MONTH})[-/.]\d\d(?:\d\d)?
        | (?:\d\d?\s{_MONTH} | {_MONTH}\s\d\d?),?\s\d{{4}} | (?:mon|tues|wednes|thurs|fri|satur|sun)day
        | \d\d?:\d\d(?::\d\d)? | 2[345]\shours
    )(?![\w-])"""
)


@frozen(eq=False)
class ReadingBlocks:
    """Which rows of a table are readings, and the reading at which each later block opens.

    `titles` are those of each reading's block. `headers` has the readings that stand under each way of
    naming the table's columns.
    """

    kept: Array
    openings: list[int]
    titles: Labels
    headers: list[tuple[list[str], Array | slice]]


def reading_blocks_of(table: HeadedTable, dated: Array, values: list[int], *, by_day: bool) -> ReadingBlocks:
    """Work out which rows of a table are readings, and which are totals, titles, headers or notes between
    them. `dated` is true for each row with a date, `values` are the positions of the columns of numbers, and
    `by_day` says that a row is a whole day. A row with figures but no date stays among the readings, so that
    it is reported as a fault.
    """
    known = {_words_of_cells(cells) for cells in table.above}
    kept, passed, lines = dated.copy(), 0, list[str]()
    titles = {0: [cell for cells in table.above[:-1] for cell in cells]}
    headers = {0: table.header}
    for row in np.flatnonzero(~dated).tolist():
        cells = table.grid.line(table.lines[row])
        others = " ".join(cell for index, cell in enumerate(cells) if index not in values)
        numbers = len(cells) > 1 and any(is_number(cells[index]) for index in values if index < len(cells))
        is_known, is_total = _words_of_cells(cells) in known, SUMMARY.search(others)
        is_a_reading = (numbers and any(map(str.isdigit, others))) or any(map(is_error_cell, cells))
        if is_a_reading and not (is_total or is_known):
            kept[row] = True
            continue
        passed += 1
        opening, opens = row + 1 - passed, row + 1 < len(dated) and dated[row + 1]
        if _words_of_cells(cells) == _words_of_cells(table.above[-1] if table.above else []):
            headers[opening] = table.header
        elif opens and opening and not is_known and _is_header(table, cells):
            _check_same_columns(table, row, cells, values, by_day)
            headers[opening] = cells[: len(table.header)]
        elif not is_total:
            lines += cells
        if opens:
            if any(lines):
                titles.setdefault(opening, []).extend(lines)
            lines = []
    size = len(kept) - passed
    if any(header != table.header for header in headers.values()):
        for opening, header in headers.items():  # Any heading may be the one that says "received".
            titles.setdefault(opening, []).extend(name for n, name in enumerate(header) if n not in values)
    titles = dict(sorted(titles.items()))
    return ReadingBlocks(
        kept, list(titles)[1:], _block_labels(titles, size), _rows_by_header(headers, values, size)
    )


def _words_of_cells(cells: list[str]) -> tuple[str, ...]:
    """The words of each cell that is not blank, for comparing one line with another."""
    return tuple(filter(None, map(words, cells)))


def _block_labels(titles: dict[int, list[str]], size: int) -> Labels:
    """Label each of a table's `size` readings with the title of the block of rows in which it lies.

    `titles` has each block's title cells, by the position of its first reading. Dates, and cells that all the
    titles share, are left out of the labels.
    """
    # A date with a comma in it may lie across two cells.
    undated = [[*map(str.strip, _WHEN.sub("", "\n".join(cells)).split("\n"))] for cells in titles.values()]
    common = set.intersection(*map(set, undated))
    first, *later = ([cell for cell in cells if cell and cell not in common] for cells in undated)
    # The first block also stands under the whole file's titles, which a later one like it does not repeat.
    first = next((cells for cells in later[1:] if cells and first[-len(cells) :] == cells), first)
    names = [" ".join(cells) or "untitled" for cells in (first, *later)]
    texts = {name: code for code, name in enumerate(dict.fromkeys(names))}
    codes = np.array([texts[name] for name in names], np.min_scalar_type(len(texts)))
    return Labels(TITLES, list(texts), codes.repeat(np.diff([*titles, size])))


def _rows_by_header(
    headers: dict[int, list[str]], values: list[int], size: int
) -> list[tuple[list[str], Array | slice]]:
    """Group a table's `size` readings by the header line above them, as pairs of column names and row
    positions. `headers` has each header by the position of its first reading. Two count as one if they give
    the same names to the columns of numbers, whose positions are `values`.
    """
    alike: dict[tuple[str, ...], tuple[list[str], list[range]]] = {}
    for (opening, header), end in zip(headers.items(), [*headers, size][1:], strict=True):
        named = tuple(words(header[index]) for index in values)
        alike.setdefault(named, (unique_column_names(header), []))[1].append(range(opening, end))
    if len(alike) == 1:
        return [(unique_column_names(headers[0]), slice(None))]
    return [(names, np.concatenate(spans).astype(np.int32)) for names, spans in alike.values()]


def _is_header(table: HeadedTable, cells: list[str]) -> bool:
    """Whether a row with no date is filled with words as the table's own header is."""
    named = [index for index, heading in enumerate(table.header) if heading]
    filled = all(index < len(cells) and words(cells[index]) for index in named[:2])
    return bool(named) and filled and len(cells) >= len(named) and not any(map(is_number, cells[:2]))


def _check_same_columns(
    table: HeadedTable, row: int, cells: list[str], values: list[int], by_day: bool
) -> None:
    """Refuse a later header whose columns, or way of telling the time, differ from the first header's."""

    def time_conventions(header: list[str]) -> list[tuple[str | None, str | None]]:
        """For each heading not over numbers, whether it says "start" or "end", and any other time zone."""
        return [
            (interval_end_named_in(name), other_time_zone_in(name))
            for n, name in enumerate(header)
            if n not in values
        ]

    width = len(table.header)
    if (
        by_day
        or len(cells) < width
        or any(cells[width:])
        or time_conventions(cells[:width]) != time_conventions(table.header)
    ):
        raise InputError(
            f"{table.place(row)}: another table begins here, headed {quoted(filter(None, cells))}. "
            "Put each table in a file of its own."
        )
