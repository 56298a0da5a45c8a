"""A billing system that is given as a command, and is tested through its adapter."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial

from psc220.core.errors import InputError
from psc220.tools.conform.adapter import Adapter, Crash, Hang
from psc220.tools.conform.answers import answer_in
from psc220.tools.conform.judging import Standard, judged
from psc220.tools.conform.outcomes import VectorOutcome
from psc220.tools.conform.shrinking import shrunk
from psc220.tools.vectors import Vector

MOST_HANGS = 2
MOST_CRASHES_RUNNING = 10


class CommandSystem:
    """The command that starts an adapter, and the seconds that it has for each answer."""

    name = "The command"

    def __init__(self, command: Sequence[str | os.PathLike[str]], seconds: float) -> None:
        """Keep an adapter's command and its time limit. Refuse either if it is unusable."""
        if isinstance(command, str) or not isinstance(command, Sequence) or not command:
            raise InputError(
                'Give the command as a list of arguments, such as ["node", "adapter.mjs"], or give Python '
                'functions by name, as in {"billed_edp_demand": yours}.'
            )
        if not 0 < seconds <= 86_400:
            raise InputError(f"timeout: {seconds} is out of range. Give the seconds allowed for one answer.")
        self._words, self._seconds = [os.fspath(part) for part in command], seconds

    def run(self, vectors: Sequence[Vector], standard: Standard) -> tuple[list[VectorOutcome], list[str]]:
        """The outcome of each vector, and the faults of the run as a whole.

        A command that crashes is started again, until it seems hopeless.
        """
        outcomes: list[VectorOutcome] = []
        hangs = crashes_running = 0
        while len(outcomes) < len(vectors):
            if hangs == MOST_HANGS or crashes_running == MOST_CRASHES_RUNNING:
                why = f"{hangs} hangs" if hangs == MOST_HANGS else f"{crashes_running} crashes running"
                unasked = [VectorOutcome(vector, "not_run") for vector in vectors[len(outcomes) :]]
                return outcomes + unasked, [f"The run was given up after {why}."]
            with ExitStack() as stack:
                adapter = Adapter(self._words, self._seconds)
                stack.callback(adapter.end)
                try:
                    for vector in vectors[len(outcomes) :]:
                        outcomes.append(_ask_and_judge(adapter, standard, vector))
                        crashes_running = 0
                    adapter.finish()
                except Crash as crash:
                    report = _crash_report(crash, adapter)
                    if len(outcomes) == len(vectors):
                        return outcomes, [f"The command answered, but {report}."]
                    outcomes.append(VectorOutcome(vectors[len(outcomes)], "crashed", report))
                    hangs, crashes_running = hangs + isinstance(crash, Hang), crashes_running + 1
        return outcomes, []

    def shrunk(self, failure: VectorOutcome, standard: Standard) -> VectorOutcome:
        """Start the command again and simplify a failed test's input for as long as it fails in the same way.

        Returns the simplest failure found, or the original one if the command crashes.
        """
        with ExitStack() as stack, suppress(Crash):
            adapter = Adapter(self._words, self._seconds)
            stack.callback(adapter.end)
            return shrunk(failure, partial(_ask_and_judge, adapter, standard))
        return failure


def _ask_and_judge(adapter: Adapter, standard: Standard, vector: Vector) -> VectorOutcome:
    """Send one request, and judge its answer. Raise `Crash` if the answer breaks the protocol."""
    try:
        answer = answer_in(adapter.ask(vector.request).decode(errors="replace"), vector.id)
    except InputError as error:
        raise Crash(str(error)) from None
    return judged(vector, answer, standard)


def _crash_report(crash: Crash, adapter: Adapter) -> str:
    """End the adapter, and say how it crashed and what it last wrote to standard error."""
    words = adapter.end()
    return f"{crash}; its standard error ends: {words}" if words else str(crash)
