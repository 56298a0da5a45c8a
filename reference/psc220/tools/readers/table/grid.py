"""Text, sheets and frames as one grid of cells, from which whole columns are cut at once."""

import csv
import io
import re
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from attrs import frozen
from numpy.lib.stride_tricks import sliding_window_view

from psc220.case.arrays.shapes import cell_text
from psc220.core.errors import InputError
from psc220.core.integers import Array

CELL_BYTES = 160
MAX_COLUMNS = 3000

_FIRST_BYTES, _PIECE_BYTES = 12 * 2**20, 2**21
_SEPARATOR = "\x1f"
_PADDING = " \t'\"="  # Spreadsheets write '007 or ="007" to keep a number as text.
_PADS = np.array([chr(byte) in _PADDING for byte in range(256)])
_LOOKALIKES = {"\xa0": " ", "\u2009": " ", "\u202f": " ", "−": "-", "\u2019": "'", "\ufeff": "", "\u200b": ""}


@frozen
class Origins:
    """The names of the texts in a grid, and the line at which each opens."""

    names: list[str]
    openings: list[int]

    def place(self, line: int) -> str:
        """The file and line number that a line of the grid came from, as a message gives them."""
        index = bisect_right(self.openings, line) - 1
        return f"{self.names[index]}, line {line - self.openings[index] + 1}"


class _Piece:
    """A run of whole lines of a grid, as bytes, with the position of each cell."""

    def __init__(self, data: bytes) -> None:
        """Index a chunk of a table's text by where each cell and line ends, for fetching cells."""
        self._data = data + b" " * CELL_BYTES
        self._bytes = np.frombuffer(self._data, np.uint8)
        ends = np.flatnonzero((self._bytes == ord(_SEPARATOR)) | (self._bytes == ord("\n")))
        last = np.flatnonzero(self._bytes[ends] == ord("\n"))
        self._edges = np.concatenate(([-1], ends))
        self.widths = np.diff(last, prepend=-1)
        self._first = last + 1 - self.widths

    def line(self, line: int) -> list[str]:
        """The trimmed cells of one line."""
        start, end = self._edges[[self._first[line], self._first[line] + self.widths[line]]]
        return [cell.strip(_PADDING) for cell in self._data[start + 1 : end].decode().split(_SEPARATOR)]

    def cells(self, lines: Array, columns: Array | int) -> Array:
        """The trimmed cells at these lines and columns, as an array of bytes. A missing cell is blank."""
        exists = columns < self.widths[lines]
        index = (self._first[lines] + columns) * exists
        starts = self._edges[index] + 1
        sizes = ((self._edges[index + 1] - starts) * exists).ravel()
        width = min(int(sizes.max(initial=1)), CELL_BYTES)
        block = sliding_window_view(self._bytes, width)[starts.ravel()]
        if sizes.min(initial=width) < width:
            block *= np.arange(width, dtype=np.uint8) < np.minimum(sizes, width).astype(np.uint8)[:, None]
        block[sizes > width, -1] = ord("~")  # What is left of an overlong cell must not pass for a number.
        cells = block.view(f"S{width}").ravel()
        padded = _PADS[block[:, 0]].any() or _PADS[self._bytes[starts.ravel() + sizes - 1]].any()
        return np.strings.strip(cells, _PADDING.encode()) if padded else cells


class Grid:
    """The lines of one or more texts, end to end. No cell becomes a Python object unless it is asked for.

    A long grid is held as compressed pieces, of which one is open at a time.
    """

    def __init__(self, texts: Iterable[tuple[str, Iterable[str]]], **habits: bool) -> None:
        """Build a table of text cells from files, each given as its name and chunks of whole lines.

        A large table is held compressed. `habits` are reading options that the file itself shows, such as
        counting dates from 1904.
        """
        self.origins, self.habits = Origins([], []), dict[str, Any](habits)
        self._packed: list[bytes] = []
        self._starts, widths = [0], []
        for data, is_all in self._encode_in_pieces(texts):
            self._open = len(self._packed), _Piece(data)
            self._packed.append(b"" if is_all else zlib.compress(data, 1))
            widths.append(np.minimum(self._open[1].widths, MAX_COLUMNS + 1).astype(np.int16))
            self._starts.append(self._starts[-1] + len(widths[-1]))
        self.widths = np.concatenate(widths)

    def _encode_in_pieces(self, texts: Iterable[tuple[str, Iterable[str]]]) -> Iterator[tuple[bytes, bool]]:
        """Yield the files' text as chunks of UTF-8, each with whether it is the only chunk.

        It also records in `origins` each file's name and the line at which it begins.
        """
        held, lines = bytearray(), 0
        for name, runs in texts:
            self.origins.names.append(name)
            self.origins.openings.append(lines)
            for text in runs:
                if len(held) >= (_PIECE_BYTES if self._packed else _FIRST_BYTES):
                    yield bytes(held), False
                    held.clear()
                for odd, plain in () if text.isascii() else _LOOKALIKES.items():
                    text = text.replace(odd, plain)
                data = text.encode(errors="replace") + b"\n" * (not text.endswith("\n"))
                held += data
                lines += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        yield bytes(held) or b"\n", not self._packed

    def _opened_piece(self, number: int) -> _Piece:
        """The numbered chunk of the table's text, decompressed and cached in place of the last one."""
        if self._open[0] != number:
            self._open = number, _Piece(zlib.decompress(self._packed[number]))
        return self._open[1]

    def __len__(self) -> int:
        """The number of lines."""
        return len(self.widths)

    @property
    def is_small(self) -> bool:
        """Whether the table's text is small enough to be held as a single uncompressed chunk."""
        return len(self._packed) == 1

    @property
    def name(self) -> str:
        """What a message calls the grid: its first file, and how many more it has."""
        first, *others = self.origins.names
        return first + (f" and {len(others)} more" if others else "")

    def line(self, line: int) -> list[str]:
        """The trimmed cells of one line, counted from 0."""
        number = bisect_right(self._starts, line) - 1
        return self._opened_piece(number).line(line - self._starts[number])

    def cells(self, lines: Array, columns: Array | int) -> Array:
        """Fetch the cells at these ascending lines and these columns, as one flat array of trimmed bytes.

        A cell beyond the end of its line is blank.
        """
        if self.is_small:
            return self._opened_piece(0).cells(lines[:, None] if np.ndim(columns) else lines, columns)
        count, cuts = np.size(columns), lines.searchsorted(self._starts)
        cells = np.zeros(len(lines) * count, "S1")
        for number in np.flatnonzero(np.diff(cuts)).tolist():
            first, stop = cuts[number : number + 2]
            part = self._opened_piece(number).cells(lines[first:stop, None] - self._starts[number], columns)
            if part.itemsize > cells.itemsize:
                cells, done = np.zeros(len(cells), part.dtype), cells[: first * count]
                cells[: len(done)] = done
            cells[first * count : stop * count] = part
        return cells

    def excerpt(self, lines: Array) -> "Grid":
        """A new grid with only these lines."""
        return grid_from_rows(self.name, map(self.line, lines.tolist()), **self.habits)


def grid_from_texts(texts: Sequence[tuple[str, Iterable[str]]], opening: str) -> Grid:
    """A grid from named CSV texts, each in pieces.

    `opening` is how the first begins, and shows the delimiter.
    """
    delimiter = _delimiter(opening)
    split = ((name, _with_cells_separated(name, pieces, delimiter)) for name, pieces in texts)
    return Grid(split, semicolons=delimiter == ";")


def grid_from_rows(name: str, rows: Iterable[Iterable[object]], **habits: bool) -> Grid:
    """A grid from rows of Python values, such as a workbook's, each written as text."""
    lines = (_SEPARATOR.join(map(cell_text, row)).replace("\n", " ") + "\n" for row in rows)
    return Grid([(name, iter(lambda: "".join(islice(lines, 5000)), ""))], **habits)


def grid_from_frame(name: str, frame: Any) -> Grid:
    """A grid from a pandas or Polars frame.

    A pandas index counts as a column unless it only numbers the rows.
    """
    frame = frame.to_frame() if hasattr(frame, "to_frame") else frame
    if hasattr(frame, "reset_index") and (frame.index.name or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(allow_duplicates=True)
    columns = frame.get_columns() if hasattr(frame, "get_columns") else [c for _, c in frame.items()]
    # A list would widen a 32-bit float, and so change its shortest decimal.
    values = [c.to_numpy() if str(c.dtype).lower() == "float32" else c.to_list() for c in columns]
    return grid_from_rows(name, [frame.columns, *zip(*values, strict=True)])


def _delimiter(text: str) -> str:
    """Guess a CSV text's delimiter: a tab, semicolon, bar or comma, by how many of its first lines have each.

    A comma comes last, as it also occurs in numbers and dates.
    """
    lines = [line for line in re.sub(r'"[^"\n]*"', "x", text[:30_000]).split("\n")[:200] if line.strip()]
    counts = {mark: sum(mark in line.strip() for line in lines) for mark in "\t;|,"}
    return next(mark for mark, count in counts.items() if 2 * count > max(counts.values()) or mark == ",")


def _with_cells_separated(name: str, pieces: Iterable[str], delimiter: str) -> Iterator[str]:
    """Yield each chunk of CSV text unquoted, with `delimiter` replaced by our internal cell separator."""
    before = 0
    for text, following in pairwise(chain(pieces, [""])):
        if following and not text.endswith("\n"):
            raise InputError(
                f"{name}, line {before + 1} or later: a line is too long for a table. Correct it."
            )
        yield _unquoted(name, text, delimiter, before) if '"' in text else text.replace(delimiter, _SEPARATOR)
        before += text.count("\n") if following else 0


def _unquoted(name: str, text: str, delimiter: str, before: int) -> str:
    """CSV text with its quoting removed and our own separator between cells.

    Each row keeps its line number.
    """
    text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines: list[str] = []
    try:
        for row in reader:
            lines.append(_SEPARATOR.join(row).replace("\n", " "))
            lines += [""] * (reader.line_num - len(lines))
    except csv.Error:
        raise InputError(
            f"{name}, line {before + len(lines) + 1}: a quotation mark is unmatched. Correct it."
        ) from None
    return "\n".join([*lines, ""])
