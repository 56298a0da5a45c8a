"""What stands between a table's readings: totals, notes, and the titles and headers of further blocks."""

import numpy as np

from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.readers.cells.numbers import is_number
from psc220.readers.choosing import words
from psc220.readers.columns.labels import Labels
from psc220.readers.problems import quoted
from psc220.readers.table.header import SUMMARY, Table


def readings_of(table: Table, dated: Array, values: list[int]) -> tuple[Array, list[int], Labels]:
    """Which rows are readings, the reading at which each later block opens, and each reading's titles.

    A row without a date is kept, as a fault, unless it is a total, a title or a note.
    """
    known = {_said(cells) for cells in table.above}
    kept, passed, lines = dated.copy(), 0, list[str]()
    titles = {0: [cell for cells in table.above[:-1] for cell in cells]}
    for row in np.flatnonzero(~dated).tolist():
        cells = table.grid.line(table.lines[row])
        others = " ".join(cell for index, cell in enumerate(cells) if index not in values)
        numbers = len(cells) > 1 and any(is_number(cells[index]) for index in values if index < len(cells))
        is_known, is_total = _said(cells) in known, SUMMARY.search(others)
        if numbers and any(map(str.isdigit, others)) and not (is_total or is_known):
            kept[row] = True
            continue
        passed += 1
        lines += [] if is_total or _said(cells) == _said(table.above[-1] if table.above else []) else cells
        if row + 1 < len(dated) and dated[row + 1]:
            if not is_known and row + 1 > passed:
                _check_not_another_header(table, row, cells)
            if any(lines):
                titles.setdefault(row + 1 - passed, []).extend(lines)
            lines = []
    return kept, list(titles)[1:], _labels(titles, len(kept) - passed)


def _said(cells: list[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(words, cells)))


def _labels(titles: dict[int, list[str]], size: int) -> Labels:
    """A block is named by what its titles do not share with all the others."""
    common = set.intersection(*map(set, titles.values()))
    names = [" ".join(c for c in cells if c and c not in common) or "untitled" for cells in titles.values()]
    texts = {name: code for code, name in enumerate(dict.fromkeys(names))}
    codes = np.array([texts[name] for name in names], np.min_scalar_type(len(texts)))
    return Labels("titles", list(texts), codes.repeat(np.diff([*titles, size])))


def _check_not_another_header(table: Table, row: int, cells: list[str]) -> None:
    named = [index for index, heading in enumerate(table.header) if heading]
    filled = all(index < len(cells) and words(cells[index]) for index in named[:2])
    if named and filled and len(cells) >= len(named) and not any(map(is_number, cells[: named[-1] + 1][:2])):
        raise InputError(
            f"{table.place(row)}: another table begins here, headed {quoted(filter(None, cells))}. "
            "Put each table in a file of its own."
        )
