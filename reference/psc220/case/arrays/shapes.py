"""Cells grouped by shape, the way every column is parsed.

A cell's shape is its text in lower case with each digit made a 9. A column has few shapes however long it is,
so a pattern is matched once for each shape, and the digits of all its cells are then read by position.
"""

from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from string import ascii_lowercase, ascii_uppercase

import numpy as np
from attrs import frozen

from psc220.core.integers import Array

_RUN = 2**17
_SHAPE = bytes.maketrans(f"012345678{ascii_uppercase}".encode(), f"999999999{ascii_lowercase}".encode())


@frozen(eq=False)
class ShapeGroup:
    """The cells of one shape, and their rows in the column."""

    shape: str
    rows: Array
    cells: Array

    def integers(self, positions: Iterable[int]) -> Array:
        """The integer formed by each cell's digits at these character positions, of which 18 fit."""
        block = self.cells.view(np.uint8).reshape(len(self.cells), -1)
        result = np.zeros(len(block), np.int64)
        for position in positions:
            result *= 10
            result += block[:, position] - ord("0")
        return result


def shape_of(text: str) -> str:
    """A cell's text in lower case with each digit made a 9, such as "99:99 am"."""
    return text.encode().translate(_SHAPE).decode("latin-1")


def grouped_by_shape(cells: Array) -> Iterator[ShapeGroup]:
    """Yield a column's cells in groups that share a digit pattern, such as "99:99", so each is parsed in one
    go. A long column is taken a stretch at a time, to save memory.
    """
    for first in range(0, len(cells), _RUN):
        run = np.ascontiguousarray(cells[first : first + _RUN])
        shapes, codes = distinct_with_codes(np.frombuffer(run.tobytes().translate(_SHAPE), cells.dtype))
        if len(shapes) == 1:
            yield ShapeGroup(shapes[0].decode("latin-1"), np.arange(first, first + len(run)), run)
            continue
        for shape, rows in zip(shapes, rows_by_code(codes), strict=True):
            yield ShapeGroup(shape.decode("latin-1"), rows + first, run[rows])


def distinct_with_codes(cells: Array) -> tuple[list[bytes], Array]:
    """The distinct cells, and for each cell its position among them."""
    values: list[bytes] = []
    codes, left = np.zeros(len(cells), np.int32), np.ones(len(cells), bool)
    # Sorting text is slow, so the first few values, usually all that there are, are picked out directly.
    while left.any() and len(values) < 4:
        values.append(bytes(cells[left.argmax()]))
        left &= cells != values[-1]
        codes += left
    if left.any():
        others, places = np.unique(cells[left], return_inverse=True)
        codes[left] += places
        values += others.tolist()
    return values, codes


def rows_by_code(codes: Array) -> list[Array]:
    """Group row positions by their value in `codes`: an array for each value, from the least up."""
    small = codes.astype(np.min_scalar_type(int(codes.max())))  # Small integers sort in one pass.
    counts = np.bincount(small)
    return np.split(np.argsort(small, kind="stable"), np.cumsum(counts[counts > 0])[:-1])


def marked_rows(marked: Array) -> Array | slice:
    """An index that selects the rows where a boolean array is true.

    It is a slice, which copies nothing, if they are all at the start, and otherwise an array of positions.
    """
    count = int(np.count_nonzero(marked))
    return slice(count) if marked[:count].all() else np.flatnonzero(marked)


def text_of(cell: bytes) -> str:
    """A cell's bytes as text, with any that are not UTF-8 replaced."""
    return cell.decode(errors="replace")


def cell_text(value: object) -> str:
    """A typed cell as the text that means the same. A float becomes its shortest decimal."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)
