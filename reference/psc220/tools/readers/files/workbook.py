"""The sheets of an xlsx or xls workbook.

A damaged workbook, or one stray far cell, can make the library abort its process. So this file is also a
script, and the library runs only there.
"""

import io
import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias

Rows: TypeAlias = list[list[Any]]

# Excel 2, 3 and 4, whose files only xlrd reads. The Company still publishes its prices in the first.
EARLY_EXCEL = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")

_MEMORY_BASE, _MEMORY_PER_BYTE = 300 * 10**6, 300


def read_sheets(data: bytes, only: list[str] | None) -> tuple[dict[str, Rows | None], bool, list[str]] | None:
    """Each visible sheet's rows, whether dates count from 1904, and the names of the hidden sheets.

    A sheet has no rows if it is not among `only`, or if reading stopped at it or before it. A hidden sheet is
    read only if `only` names it. There is no result if the workbook cannot be opened.
    """
    import subprocess

    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"}
    command = [sys.executable, "-PS", __file__]
    done = subprocess.run(command, input=pickle.dumps((data, only)), capture_output=True, env=environment)
    if missing := re.search(rb"ModuleNotFoundError: (.*)", done.stderr):
        raise ModuleNotFoundError(missing[1].decode())
    sent, stream = [], io.BytesIO(done.stdout)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            sent.append(pickle.load(stream))
    if not sent:
        return None
    (names, from_1904, hidden), *sheets = sent
    return dict.fromkeys(names) | dict(sheets), from_1904, hidden


def _early(data: bytes) -> Iterator[Any]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=sys.stderr)
    yield book.sheet_names(), bool(book.datemode), []

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value > 1:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return "#error" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else cell.value

    for sheet in book.sheets():
        yield sheet.name, [list(map(value, row)) for row in sheet.get_rows()]


def _modern(data: bytes, only: list[str] | None) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, from_1904 = CalamineWorkbook.from_filelike(io.BytesIO(data)), _counts_from_1904(data)
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    yield names, from_1904, [name for name in book.sheet_names if name not in names]
    for name in names if only is None else [name for name in book.sheet_names if name in only]:
        sheet = book.get_sheet_by_name(name)
        rows: Rows = sheet.to_python(skip_empty_area=False)
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            _unmerge(rows[top : bottom + 1], column)
        yield name, [[_elapsed(cell, from_1904) for cell in row] for row in rows]


def _counts_from_1904(data: bytes) -> bool:
    if data.startswith(b"PK"):
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb"date1904\s*=\s*[\"'](?:1|true)", part) for part in parts)
    import xlrd

    return bool(xlrd.open_workbook(file_contents=data, logfile=sys.stderr, on_demand=True).datemode)


def _unmerge(rows: Rows, column: int) -> None:
    """A date or a name merged down several rows is each row's. A number, or a two-row heading, is not."""
    cell = rows[0][column] if rows and column < len(rows[0]) else None
    is_name = isinstance(cell, str) and len(rows) > 2 and not re.fullmatch(r"[-\d ]*[.,]?\d*", cell)
    if is_name or isinstance(cell, date):
        for row in rows:
            row[column] = cell


def _elapsed(cell: object, from_1904: bool) -> object:
    """A time of 24:00 or more is stored as a date in the calendar's first year."""
    if not isinstance(cell, date) or cell.year > (1904 if from_1904 else 1900):
        return cell
    zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31)
    time, day = datetime.fromisoformat(cell.isoformat()) - zero, timedelta(days=1)
    return max(time, time % day + day)


def _convert() -> None:
    data, only = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CPU, (10 + len(data) // 10**5,) * 2)
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BASE + _MEMORY_PER_BYTE * len(data),) * 2)
    for part in _early(data) if data.startswith(EARLY_EXCEL) else _modern(data, only):
        sys.stdout.buffer.write(pickle.dumps(part))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _convert()
