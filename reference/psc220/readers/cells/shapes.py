"""Cells grouped by shape, the way every column is parsed.

A cell's shape is its text in lower case with each digit made a 9. A column has few shapes however long it is,
so a pattern is matched once for each shape, and the digits of all its cells are then read by position.
"""

from collections.abc import Iterable, Iterator
from string import ascii_lowercase, ascii_uppercase

import numpy as np
from attrs import frozen

from psc220.core.integers import Array

_SHAPE = bytes.maketrans(f"012345678{ascii_uppercase}".encode(), f"999999999{ascii_lowercase}".encode())


@frozen(eq=False)
class Group:
    """The cells of one shape, and their rows in the column."""

    shape: str
    rows: Array
    cells: Array

    def integers(self, positions: Iterable[int]) -> Array:
        """The number that each cell's digits at these positions spell. At most 18 of them fit."""
        block = self.cells.view(np.uint8).reshape(len(self.cells), -1)
        result = np.zeros(len(block), np.int64)
        for position in positions:
            result *= 10
            result += block[:, position] - ord("0")
        return result


def shape_of(text: str) -> str:
    return text.encode().translate(_SHAPE).decode("latin-1")


def by_shape(cells: Array) -> list[Group]:
    shapes = np.frombuffer(cells.tobytes().translate(_SHAPE), cells.dtype)
    return [Group(shape.decode("latin-1"), rows, cells[rows]) for shape, rows in by_value(shapes)]


def by_value(cells: Array) -> Iterator[tuple[bytes, Array]]:
    """Each distinct cell, with the rows that hold it."""
    rows = np.arange(len(cells))
    # Sorting text is slow, so the first few values, usually all that there are, are picked out directly.
    for _ in range(4):
        if len(rows):
            same = cells == cells[0]
            yield bytes(cells[0]), rows[same]
            rows, cells = rows[~same], cells[~same]
    if len(rows):
        order = np.argsort(cells, kind="stable")
        for part in np.split(order, np.flatnonzero(cells[order][1:] != cells[order][:-1]) + 1):
            yield bytes(cells[part[0]]), rows[part]


def text_of(cell: bytes) -> str:
    return cell.decode(errors="replace")
