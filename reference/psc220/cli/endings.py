"""How a run ends: its exit status, and one line on what went wrong."""

import io
import os
import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TextIO

from psc220.core.errors import InputError, failure_text

REFUSED, UNFORESEEN = 2, 3


class Terminated(BaseException):
    """SIGTERM, raised so that a half-written file is removed on the way out."""


def status_of(run: Callable[[], object]) -> int | str | None:
    """Run a command and return its exit status. Whatever goes wrong is reported in a line or two."""
    usual = signal.getsignal(signal.SIGTERM)
    if usual == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, _raise_terminated)
    try:
        return _run_and_flush(run)
    except InputError as error:
        complain([*error.problems, *error.to_paste])
    except BrokenPipeError:  # The reader has left, as `head` does.
        _discard(sys.stdout)
    except Exception as error:
        complain([f"psc220: {failure_text(error)}"])
        _discard(sys.stdout)
        return REFUSED if isinstance(error, OSError | MemoryError) else UNFORESEEN
    except Terminated:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)
    finally:
        signal.signal(signal.SIGTERM, usual)
    return REFUSED


def complain(lines: Iterable[str]) -> None:
    """Print these lines to standard error, if it can be written."""
    from psc220.tools.reports.labels import printable

    try:
        for line in lines if sys.stderr else ():
            print(printable(line), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _raise_terminated(*_: object) -> None:
    """Handle SIGTERM by raising an exception, so that the command can clean up."""
    raise Terminated


def _run_and_flush(run: Callable[[], object]) -> int | str | None:
    """Run a command, make sure that all its output was written, and return its exit status."""
    if sys.stdout is None:  # It was closed, so writing to it must fail.
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        # An unbuffered write may take only part of its bytes, and says so only by its count.
        sys.stdout = os.fdopen(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)
    try:
        run()
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer would give it status 1.
            raise stop.__context__ from None
        return stop.code
    finally:
        sys.stdout.flush()
    return 0


def _discard(stream: TextIO) -> None:
    """Send the rest of a failed stream to the null device, or Python would try to write it again at exit."""
    with suppress(OSError):
        number = stream.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), number)
