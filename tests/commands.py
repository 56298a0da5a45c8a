"""Running the command line inside the test process."""

import contextlib
import io
import sys
from typing import NamedTuple
from unittest import mock

from psc220.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def psc220_command(*arguments):
    out, err = io.TextIOWrapper(io.BytesIO(), encoding="utf-8"), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["psc220", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            out.flush()
            return Ran(stop.code or 0, out.buffer.getvalue().decode(), err.getvalue())
    raise AssertionError("the command did not set an exit status")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
