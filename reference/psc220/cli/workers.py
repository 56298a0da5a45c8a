"""A portfolio run at the command line: its worker processes, its progress bar and its exit status."""

import os
import signal
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import parent_process
from pathlib import Path
from threading import Thread
from typing import Any

from attrs import define
from typer import Exit

from psc220.cli.endings import REFUSED, UNFORESEEN, Terminated, complain
from psc220.core.errors import InputError
from psc220.tools.readers.case.document import input_paths
from psc220.tools.studies.portfolio import Outcome, case_files

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more.


@define
class Workers:
    """One run of a command over many case files: its executor, and the failures that set its exit status."""

    cases: list[Path]
    executor: Executor | None
    shows_bar: bool
    failures: int = 0
    status: int = 0

    def inputs(self, *others: Path) -> Iterator[Path]:
        """The files that the output must not overwrite: these others, and all that the cases read."""
        yield from others
        for case in self.cases:
            yield from input_paths(case)

    def watched(self, outcomes: Iterable[Outcome[Any]]) -> Iterator[Outcome[Any]]:
        """Yield each case's outcome unchanged, while reporting and noting each failed case.

        A terminal also gets a progress bar.
        """
        if self.shows_bar:
            outcomes = self._with_progress_bar(outcomes)
        for outcome in outcomes:
            if outcome.value is None or outcome.value.short:
                self.failures += 1
                self.status = max(self.status, UNFORESEEN if outcome.unforeseen else REFUSED)
                problems = outcome.problems or ["some months were not billed."]
                complain(f"{outcome.case}: {text.removeprefix(f'{outcome.case}: ')}" for text in problems)
            yield outcome

    def _with_progress_bar(self, outcomes: Iterable[Outcome[Any]]) -> Iterator[Outcome[Any]]:
        """The same outcomes, while a bar on standard error shows how many have passed."""
        from rich.console import Console
        from rich.progress import track

        # With no refresh thread, as the workers are forked while the bar is up.
        console, total = Console(stderr=True), len(self.cases)
        yield from track(
            outcomes, "Billing", total=total, console=console, auto_refresh=False, transient=True
        )


def _end_with_the_parent() -> None:
    """A worker leaves interrupts to its parent, and ends when the parent does, however that ends."""

    def exit_when_the_parent_ends() -> None:
        """Wait for the parent process to end, and then end this worker at once."""
        if parent := parent_process():
            parent.join()
            os._exit(REFUSED)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    Thread(target=exit_when_the_parent_ends, daemon=True).start()


def worker_count(jobs: int, cases: int) -> int:
    """How many worker processes to start: `jobs`, or fewer if the cases or the machine call for fewer."""
    return min(jobs, cases, 4 * (os.cpu_count() or 1), _MOST_ON_WINDOWS if sys.platform == "win32" else jobs)


@contextmanager
def portfolio_run(
    places: list[Path], jobs: int, output: Path | None, *, is_streamed: bool = True
) -> Iterator[Workers]:
    """A context manager that starts worker processes for the case files in these files and folders.

    On leaving it, the command exits nonzero if any case failed.
    """
    cases = list(case_files(places).values())
    workers = worker_count(jobs, len(cases))
    executor = ProcessPoolExecutor(workers, initializer=_end_with_the_parent) if workers > 1 else None
    # Results that scroll by on the terminal show the progress themselves.
    do_results_scroll = is_streamed and output is None and sys.stdout.isatty()
    run = Workers(cases, executor, sys.stderr.isatty() and not do_results_scroll)
    try:
        yield run
    except BrokenExecutor:
        raise InputError("A worker process died, perhaps for lack of memory. Try a smaller --jobs.") from None
    finally:
        if executor:
            executor.shutdown(wait=not isinstance(sys.exception(), Terminated), cancel_futures=True)
    if run.failures:
        complain([f"{run.failures} of {len(cases)} cases were not billed in full."])
        raise Exit(run.status)
