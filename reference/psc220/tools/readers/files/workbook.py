"""The sheets of an xlsx or xls workbook.

A damaged workbook, or one stray far cell, can make the library abort its process. So this file is also a
script, and the library runs only there.

calamine gives a blank for an error cell, and for a formula with no stored value. We look for those
separately, and give each as text that names it, such as "#N/A in C5".
"""

import io
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import reduce
from typing import Any, TypeAlias

Rows: TypeAlias = list[list[Any]]
# The error in each cell that has one, by its row and column.
Errors: TypeAlias = dict[tuple[int, int], str]

# Excel 2, 3 and 4, whose files only xlrd reads. The Company still publishes its prices in the first.
EARLY_EXCEL = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")

_UNCALCULATED = "#UNCALCULATED"
# The record of an xls workbook that says which version of a spreadsheet last calculated it.
_CALCULATED_XLS = b"\xc1\x01\x08\x00\xc1\x01"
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


def _read_early_excel(data: bytes) -> Iterator[Any]:
    """Yield an Excel 2, 3 or 4 workbook's sheet names and date system, then each sheet's name and rows."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=sys.stderr)
    yield book.sheet_names(), bool(book.datemode), []

    def cell_value(cell: Any) -> object:
        """An xlrd cell's value, with dates and booleans as Python's own."""
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value > 1:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        rows = [list(map(cell_value, row)) for row in sheet.get_rows()]
        yield sheet.name, _with_errors_named(rows, _xls_errors(sheet, is_calculated=True))


def _read_xls_or_xlsx(data: bytes, only: list[str] | None) -> Iterator[Any]:
    """Yield a workbook's visible names, date system and hidden names, and then each wanted sheet's name and
    rows.
    """
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book, from_1904 = CalamineWorkbook.from_filelike(io.BytesIO(data)), _counts_from_1904(data)
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    yield names, from_1904, [name for name in book.sheet_names if name not in names]
    errors_in = _xlsx_error_finder(data) if data.startswith(b"PK") else _xls_error_finder(data)
    for name in names if only is None else [name for name in book.sheet_names if name in only]:
        sheet = book.get_sheet_by_name(name)
        rows = _with_errors_named(sheet.to_python(skip_empty_area=False), errors_in(name))
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            _copy_merged_cell_down(rows[top : bottom + 1], column)
        yield name, [[_as_duration_if_past_midnight(cell, from_1904) for cell in row] for row in rows]


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column, such as AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _with_errors_named(rows: Rows, errors: Errors) -> Rows:
    """The rows, with each error written in its cell beside that cell's address."""
    for (row, column), error in errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = f"{error} in {column_letters(column)}{row + 1}"
    return rows


def _xls_errors(sheet: Any, *, is_calculated: bool) -> Errors:
    """The error cells of an xlrd sheet. A program that cannot calculate stores a formula as empty text."""
    import xlrd

    errors = {}
    for row in range(sheet.nrows):
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_ERROR:
                errors[row, column] = xlrd.error_text_from_code.get(value, "#ERROR")
            elif kind == xlrd.XL_CELL_TEXT and not value and not is_calculated:
                errors[row, column] = _UNCALCULATED
    return errors


def _xls_error_finder(data: bytes) -> Callable[[str], Errors]:
    """A function that gives the error cells of an xls workbook's sheet, by the sheet's name."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=sys.stderr, on_demand=True, ragged_rows=True)
    return lambda name: _xls_errors(book.sheet_by_name(name), is_calculated=_CALCULATED_XLS in data)


def _xlsx_error_finder(data: bytes) -> Callable[[str], Errors]:
    """A function that gives the error cells of an xlsx workbook's sheet, by the sheet's name."""
    import posixpath
    import zipfile

    from defusedxml.ElementTree import fromstring

    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    path = next(name for name in members if posixpath.basename(name) == "workbook.xml")
    folder = posixpath.dirname(path)
    book = fromstring(archive.read(members[path]))
    links = fromstring(archive.read(members[posixpath.join(folder, "_rels", "workbook.xml.rels")]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    link_ids = {
        sheet.get("name"): value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    is_due = any(part.get("fullCalcOnLoad") in ("1", "true") for part in book.iterfind("{*}calcPr"))

    def errors_in(name: str) -> Errors:
        """The error cells of the sheet with this name."""
        member = posixpath.normpath(posixpath.join(folder, targets[link_ids[name]])).lstrip("/")
        return _xlsx_errors(archive.read(members[member]), is_due_for_calculation=is_due)

    return errors_in


def _xlsx_errors(xml: bytes, *, is_due_for_calculation: bool) -> Errors:
    """The error cells in a sheet's XML, and its formulas that have no stored value.

    Some programs store 0 for every formula, and ask the spreadsheet to calculate them when it opens the file.
    """
    if not re.search(rb"""t\s*=\s*["']e["']|[<:]f[\s/>]""", xml):
        return {}
    errors, formulas = {}, {}
    for position, cell in _xlsx_cells(xml):
        stored, kind = cell.findtext("{*}v") or cell.findtext("{*}is/{*}t"), cell.get("t")
        if kind == "e":
            errors[position] = stored or "#ERROR"
        elif cell.find("{*}f") is not None:
            formulas[position] = stored
            is_empty_text = kind == "str" and cell.find("{*}v") is not None
            if not stored and not is_empty_text:
                errors[position] = _UNCALCULATED
    if is_due_for_calculation and set(formulas.values()) == {"0"}:
        errors |= dict.fromkeys(formulas, _UNCALCULATED)
    return errors


def _xlsx_cells(xml: bytes) -> Iterator[tuple[tuple[int, int], Any]]:
    """Each cell of a sheet's XML, with its row and column from 0. A cell need not state its address."""
    from defusedxml.ElementTree import iterparse

    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] == "row":
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element.iterfind("{*}c"):
                letters = re.sub(r"[^A-Z]", "", cell.get("r", "").upper())
                number = reduce(lambda total, letter: 26 * total + ord(letter) - ord("A") + 1, letters, 0)
                column = number - 1 if letters else column + 1
                yield (row, column), cell
            element.clear()


def _counts_from_1904(data: bytes) -> bool:
    """Whether the workbook counts its dates from 1904, as early Macs did, and not from 1900."""
    if data.startswith(b"PK"):
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb"date1904\s*=\s*[\"'](?:1|true)", part) for part in parts)
    import xlrd

    return bool(xlrd.open_workbook(file_contents=data, logfile=sys.stderr, on_demand=True).datemode)


def _copy_merged_cell_down(rows: Rows, column: int) -> None:
    """Copy a date or a name that is merged down these rows into each.

    A number or a two-row heading is left alone.
    """
    cell = rows[0][column] if rows and column < len(rows[0]) else None
    is_name = isinstance(cell, str) and len(rows) > 2 and not re.fullmatch(r"[-\d ]*[.,]?\d*", cell)
    if is_name or isinstance(cell, date):
        for row in rows:
            row[column] = cell


def _as_duration_if_past_midnight(cell: object, from_1904: bool) -> object:
    """The cell as it is, or as a duration if it is a time of 24:00 or more that was stored as a date."""
    if not isinstance(cell, date) or cell.year > (1904 if from_1904 else 1900):
        return cell
    zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 31)
    time, day = datetime.fromisoformat(cell.isoformat()) - zero, timedelta(days=1)
    return max(time, time % day + day)


def _run_as_script() -> None:
    """Read a workbook from standard input under limits on time and memory, and pickle its sheets to standard
    output.
    """
    data, only = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CPU, (10 + len(data) // 10**5,) * 2)
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BASE + _MEMORY_PER_BYTE * len(data),) * 2)
    for part in _read_early_excel(data) if data.startswith(EARLY_EXCEL) else _read_xls_or_xlsx(data, only):
        sys.stdout.buffer.write(pickle.dumps(part))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _run_as_script()
