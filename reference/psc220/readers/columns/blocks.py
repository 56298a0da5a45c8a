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
    kept, titles, lines = dated.copy(), {0: [cell for cells in table.above for cell in cells]}, []
    known, passed = {tuple(filter(None, map(words, cells))) for cells in table.above}, 0
    for row in np.flatnonzero(~dated).tolist():
        cells = table.grid.line(table.lines[row])
        others = " ".join(cell for index, cell in enumerate(cells) if index not in values)
        numbers = len(cells) > 1 and any(is_number(cells[index]) for index in values if index < len(cells))
        is_header = tuple(filter(None, map(words, cells))) in known
        kept[row] = numbers and any(map(str.isdigit, others)) and not (SUMMARY.search(others) or is_header)
        if kept[row]:
            continue
        passed += 1
        lines += [] if SUMMARY.search(others) else cells
        if row + 1 < len(dated) and dated[row + 1]:
            if not is_header and row + 1 > passed:
                _check_not_another_header(table, row, cells)
            if any(lines):
                titles.setdefault(row + 1 - passed, []).extend(lines)
            lines = []
    common = set.intersection(*map(set, titles.values()))
    names = [
        " ".join(c for c in cells if c and c not in common and c not in table.header)
        for cells in titles.values()
    ]
    texts = list(dict.fromkeys(names))
    sizes = np.diff([*titles, len(kept) - passed])
    codes = np.array([texts.index(name) for name in names], np.min_scalar_type(len(texts))).repeat(sizes)
    return kept, list(titles)[1:], Labels("titles", [text or "untitled" for text in texts], codes)


def _check_not_another_header(table: Table, row: int, cells: list[str]) -> None:
    named = [index for index, heading in enumerate(table.header) if heading]
    filled = all(index < len(cells) and words(cells[index]) for index in named[:2])
    if named and filled and len(cells) >= len(named) and not any(map(is_number, cells[: named[-1] + 1][:2])):
        raise InputError(
            f"{table.place(row)}: another table begins here, headed {quoted(filter(None, cells))}. "
            "Put each table in a file of its own."
        )
