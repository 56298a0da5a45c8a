"""Text, sheets and frames as one grid of cells, from which whole columns are cut at once."""

import csv
import io
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.readers.files.bytes import File
from psc220.readers.files.workbook import read_sheets

CELL_BYTES = 160


_SEPARATOR = "\x1f"
_PADDING = " \t'\"="  # Spreadsheets write '007 or ="007" to keep a number as text.
_PADS = np.array([chr(byte) in _PADDING for byte in range(256)])
_LOOKALIKES = {"\xa0": " ", "\u2009": " ", "\u202f": " ", "−": "-", "\u2019": "'", "\ufeff": "", "\u200b": ""}


class Grid:
    """The lines of one or more texts, end to end. No cell becomes a Python object unless it is asked for."""

    def __init__(self, texts: Sequence[tuple[str, str]], separator: str, *, semicolons: bool = False) -> None:
        """`texts` are names and contents. Semicolons between cells suggest commas within numbers."""
        self.names, self.semicolons = [name for name, _ in texts], semicolons
        self._openings = [0, *accumulate(text.count("\n") + 1 for _, text in texts[:-1])]
        text = "\n".join(text for _, text in texts)
        for odd, plain in () if text.isascii() else _LOOKALIKES.items():
            text = text.replace(odd, plain)
        self._data = f"{text}\n{' ' * CELL_BYTES}".encode(errors="replace")
        self._bytes = np.frombuffer(self._data, np.uint8)
        ends = np.flatnonzero((self._bytes == ord(separator)) | (self._bytes == ord("\n")))
        last = np.flatnonzero(self._bytes[ends] == ord("\n"))
        self._edges = np.concatenate(([-1], ends))
        self.widths = np.diff(last, prepend=-1)
        self._first = last + 1 - self.widths
        self._separator = separator

    def __len__(self) -> int:
        return len(self.widths)

    def place(self, line: int) -> str:
        index = bisect_right(self._openings, line) - 1
        return f"{self.names[index]}, line {line - self._openings[index] + 1}"

    def count(self, text: str) -> int:
        return self._data.count(text.encode())

    def line(self, line: int) -> list[str]:
        start, end = self._edges[[self._first[line], self._first[line] + self.widths[line]]]
        return [cell.strip(_PADDING) for cell in self._data[start + 1 : end].decode().split(self._separator)]

    def cells(self, lines: Array, columns: Array | int) -> Array:
        """The cells at these lines and columns as trimmed bytes, blank where a line is too short."""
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


def from_text(texts: Sequence[tuple[str, str]]) -> Grid:
    delimiter = _delimiter(texts[0][1])
    if not any('"' in text for _, text in texts):
        return Grid(texts, delimiter, semicolons=delimiter == ";")
    plain = [(name, _unquoted(name, text, delimiter)) for name, text in texts]
    return Grid(plain, _SEPARATOR, semicolons=delimiter == ";")


def from_rows(name: str, rows: Iterable[Iterable[object]]) -> Grid:
    lines = (_SEPARATOR.join(map(cell_text, row)).replace("\n", " ") for row in rows)
    return Grid([(name, "\n".join(lines))], _SEPARATOR)


def from_frame(name: str, frame: Any) -> Grid:
    """A pandas or Polars frame. A pandas index counts as a column unless it only numbers the rows."""
    frame = frame.to_frame() if hasattr(frame, "to_frame") else frame
    if hasattr(frame, "reset_index") and (frame.index.name or frame.index.dtype.kind not in "iu"):
        frame = frame.reset_index(allow_duplicates=True)
    columns = frame.get_columns() if hasattr(frame, "get_columns") else [c for _, c in frame.items()]
    # A list would widen a 32-bit float, and so change its shortest decimal.
    values = [c.to_numpy() if str(c.dtype).lower() == "float32" else c.to_list() for c in columns]
    return from_rows(name, [frame.columns, *zip(*values, strict=True)])


def from_workbook(file: File) -> dict[str, Grid]:
    """Each visible sheet, by name."""
    sheets = read_sheets(file.data)
    if sheets is None:
        raise InputError(
            f"{file.name}: the workbook is damaged, locked or too large to read. Copy the table to a new one."
        )
    return {name: from_rows(f'{file.name}, sheet "{name}"', rows) for name, rows in sheets.items()}


def cell_text(value: object) -> str:
    """A typed cell as the text that means the same. A float becomes its shortest decimal."""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, date) and value.year <= 1900:  # A time of 24:00 or more, stored as a date.
        value = datetime.fromisoformat(value.isoformat()) - datetime(1899, 12, 31)
        value = max(value, value % timedelta(days=1) + timedelta(days=1))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value)


def _delimiter(text: str) -> str:
    """The mark that splits most lines. A comma comes last, as it also occurs in numbers and dates."""
    lines = [line for line in re.sub(r'"[^"\n]*"', "x", text[:30_000]).split("\n")[:200] if line.strip()]
    counts = {mark: sum(mark in line.strip() for line in lines) for mark in "\t;|,"}
    return next(mark for mark, count in counts.items() if 2 * count > max(counts.values()) or mark == ",")


def _unquoted(name: str, text: str, delimiter: str) -> str:
    """The text without its quoting, each row still on the line where it began."""
    text = re.sub(rf'" +(?=[{delimiter}\n]|\Z)', '"', text) if '" ' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    lines: list[str] = []
    try:
        for row in reader:
            lines.append(_SEPARATOR.join(row).replace("\n", " "))
            lines += [""] * (reader.line_num - len(lines))
    except csv.Error:
        raise InputError(
            f"{name}, line {len(lines) + 1}: a quotation mark is unmatched. Correct it."
        ) from None
    return "\n".join(lines)
