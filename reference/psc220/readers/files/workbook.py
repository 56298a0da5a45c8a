"""The sheets of an xlsx or xls workbook.

A damaged workbook, or one stray far cell, can make the library abort its process. So this file is also a
script, and the library runs only there.
"""

import io
import os
import pickle
import sys
from contextlib import suppress

_MEMORY_BASE, _MEMORY_PER_BYTE = 300 * 10**6, 300


def read_sheets(data: bytes) -> dict[str, list[list[object]]] | None:
    """The rows of each visible sheet, or None if the workbook cannot be read."""
    import subprocess

    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "RUST_BACKTRACE": "0"}
    done = subprocess.run([sys.executable, "-PS", __file__], input=data, capture_output=True, env=environment)
    if b"ModuleNotFoundError" in done.stderr:
        raise ModuleNotFoundError("reading a workbook needs python-calamine", name="python_calamine")
    return None if done.returncode else dict(pickle.loads(done.stdout))


def _convert() -> None:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    data = sys.stdin.buffer.read()
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BASE + _MEMORY_PER_BYTE * len(data),) * 2)
            resource.setrlimit(resource.RLIMIT_CPU, (10 + len(data) // 10**5,) * 2)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    _convert()
