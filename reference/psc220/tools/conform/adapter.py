"""Runs their adapter as a child process, exchanges lines with it, and makes sure that it ends."""

import io
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import NamedTuple, cast

from psc220.core.errors import InputError

LONGEST_LINE = 2**20
_LAST_WORDS = 400
_GRACE_SECONDS = 1


class Crash(Exception):
    """The command broke the protocol, and cannot be asked anything more."""


class Hang(Crash):
    """The command was silent for too long."""


class _Process(NamedTuple):
    """A Linux process. Its start time, `born`, distinguishes it from a later process with the same id."""

    id: int
    born: int


def _descendants(leader: int) -> set[_Process]:
    """Find in /proc every process in the session that process `leader` leads, and all their descendants.

    The set is empty where there is no /proc.
    """
    parents, family = {}, set()
    for path in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, ValueError, IndexError):
            fields = (path / "stat").read_bytes().rpartition(b")")[2].split()
            process = _Process(int(path.name), int(fields[19]))
            parents[process] = int(fields[1])
            if int(fields[3]) == leader:
                family.add(process)
    while True:
        ids = {process.id for process in family}
        if not (children := {process for process, parent in parents.items() if parent in ids} - family):
            return family
        family |= children


def _is_alive(process: _Process) -> bool:
    """Whether the process still exists, and its id has not passed to another."""
    with suppress(OSError):
        return (
            int(Path(f"/proc/{process.id}/stat").read_bytes().rpartition(b")")[2].split()[19]) == process.born
        )
    return False


def _start_thread(work: Callable[[], object]) -> Thread:
    """Start the work in a background thread, which ends quietly if its pipe is closed."""

    def work_ignoring_closed_pipes() -> None:
        """Do the thread's work, and stop without an error if its pipe is closed."""
        with suppress(OSError, ValueError):
            work()

    thread = Thread(target=work_ignoring_closed_pipes, daemon=True)
    thread.start()
    return thread


class Adapter:
    """One run of the command, in a session of its own. Always `end` it."""

    def __init__(self, command: Sequence[str], seconds: float) -> None:
        """Start the adapter's command, which then has so many seconds for each answer."""
        pipe = subprocess.PIPE
        try:
            self._child = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(
                f'"{command[0]}" cannot be run ({reason}). Check the command that starts your adapter.'
            ) from None
        self._seconds = seconds
        self._requests = cast(io.BufferedWriter, self._child.stdin)
        self._answers = cast(io.BufferedReader, self._child.stdout)
        self._errors = cast(io.BufferedReader, self._child.stderr)
        self._complaints: deque[bytes] = deque(maxlen=50)
        self._seen: set[_Process] = set()
        self._is_ended = False
        self._listener = self._worker = _start_thread(
            lambda: self._complaints.extend(iter(self._errors.read1, b""))
        )

    def _exchange_line(self, request: bytes = b"") -> bytes | None:
        """Send any request, and return the next line of output, or None if it is late."""
        lines: list[bytes] = []  # Writing can block too, so a thread does both.

        def write_and_read() -> None:
            """Send the request, and keep the next line of output."""
            with suppress(OSError, ValueError):
                self._requests.write(request)
                self._requests.flush()
            lines.append(self._answers.readline(LONGEST_LINE))

        self._worker = _start_thread(write_and_read)
        self._worker.join(self._seconds)
        return lines[0] if lines else None

    def ask(self, request: str) -> bytes:
        """Send a request and return the line that answers it. Raise `Crash` if none comes."""
        line = self._exchange_line(request.encode())
        if line is None:
            raise Hang(f"no answer in {self._seconds:g} s (is each line flushed?)")
        if len(line) >= LONGEST_LINE:
            raise Crash(f"a line of more than {LONGEST_LINE:,} bytes")
        if not line:
            raise Crash(f"{self._fault_in_exit(_GRACE_SECONDS) or 'exited'} without answering")
        return line

    def _fault_in_exit(self, seconds: float) -> str:
        """Wait up to `seconds` for the command to exit.

        Describe a timeout or failure, or return "" if none.
        """
        self._seen |= _descendants(self._child.pid)
        try:
            status = self._child.wait(seconds)
        except subprocess.TimeoutExpired:
            return f"was still running after {seconds:g} s"
        return (
            f"was ended by signal {-status}" if status < 0 else f"exited with status {status}" * (status > 0)
        )

    def finish(self) -> None:
        """Close its input. It must then exit with status 0, and have printed nothing more."""
        self._seen |= _descendants(self._child.pid)
        with suppress(OSError):
            self._requests.close()
        if fault := self._fault_in_exit(self._seconds):
            raise Crash(f"at the end of its input, it {fault}")
        self._kill()
        if (self._exchange_line() or b"").strip():
            raise Crash("it printed more lines than it was asked for")

    def _kill(self) -> None:
        """Kill the command and every process that it started, unless that has been done."""
        if self._is_ended:
            return
        if sys.platform == "win32":
            subprocess.run(
                ["taskkill", "/F", "/T", "/PID", str(self._child.pid)], capture_output=True, check=False
            )
        else:
            family = self._seen | _descendants(self._child.pid)
            with suppress(OSError):
                os.killpg(self._child.pid, signal.SIGKILL)
            for process in filter(_is_alive, family):
                with suppress(OSError):
                    os.kill(process.id, signal.SIGKILL)
        self._child.wait()
        self._is_ended = True

    def end(self) -> str:
        """End the command and all that it started. Returns the last of what it wrote to standard error."""
        self._kill()
        for thread, pipes in (
            (self._worker, (self._requests, self._answers)),
            (self._listener, (self._errors,)),
        ):
            thread.join(_GRACE_SECONDS)
            # Closing a pipe would block while a thread still waits on it.
            for pipe in () if thread.is_alive() else pipes:
                with suppress(OSError):
                    pipe.close()
        return " ".join(b"".join(self._complaints.copy())[-_LAST_WORDS:].decode(errors="replace").split())
