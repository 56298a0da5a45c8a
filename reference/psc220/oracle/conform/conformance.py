"""Running the vectors against another implementation."""

import os
from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from attrs import frozen

from psc220.case.fields import one_of
from psc220.core.errors import InputError
from psc220.oracle.answers import answerer
from psc220.oracle.conform.adapter import Adapter, Crash, Hang
from psc220.oracle.conform.outcomes import Outcome, Run
from psc220.oracle.conform.report import WRITERS
from psc220.oracle.mistakes import MISTAKES
from psc220.oracle.protocol import ANSWERS, VERSION, Json, decoded, encoded, faults, shown
from psc220.oracle.vectors import Vector, selected

MOST_HANGS = 2
MOST_CRASHES_RUNNING = 10


@frozen
class Conformance(Run):
    """What `conform` found. `faults` are failures of the run as a whole."""

    def render(self, format: str = "text") -> str:
        """The report as "text", "json" or "junit"."""
        return WRITERS[one_of(list(WRITERS), format)](self)


def _answer(adapter: Adapter, vector: Vector) -> Json:
    line = adapter.ask(encoded({"id": vector.id, "function": vector.function, "arguments": vector.arguments}))
    answer, text = decoded(line), shown(line.decode(errors="replace").strip())
    if answer is None:
        raise Crash(f"not a JSON object: {text}")
    if answer.get("protocol") != str(VERSION) or answer.get("id") != vector.id:
        raise Crash(f'an answer must have "protocol": {VERSION} and the request\'s "id": {text}')
    # Many JSON libraries write every field of a record, with null for those that are not set.
    answer = {key: value for key, value in answer.items() if value is not None}
    if sum(key in answer for key in ANSWERS) != 1:
        raise Crash(f"an answer must have exactly one of {', '.join(ANSWERS)}: {text}")
    return answer


def judged(vector: Vector, answer: Json) -> Outcome:
    if "error" in answer:
        return Outcome(vector, "crashed", f"it reported the error {shown(answer['error'])}")
    if "unsupported" in answer:
        return Outcome(vector, "unsupported")
    if not (found := list(faults(vector.expected, answer, vector.required))):
        return Outcome(vector, "passed")
    ours = answerer(vector.function, vector.arguments)
    alike = tuple(
        name for name in vector.catches if not any(faults(ours(MISTAKES[name]), answer, vector.required))
    )
    return Outcome(vector, "wrong", found[0] + f" (and {len(found) - 1} more)" * (len(found) > 1), alike)


def _told(crash: Crash, adapter: Adapter) -> str:
    words = adapter.end()
    return f"{crash}; its standard error ends: {words}" if words else str(crash)


def _run(
    command: Sequence[str], vectors: Sequence[Vector], seconds: float
) -> tuple[list[Outcome], list[str]]:
    """Ask each vector in turn. A command that crashes is started again, until it seems hopeless."""
    outcomes: list[Outcome] = []
    hangs = crashes_running = 0
    while len(outcomes) < len(vectors):
        if hangs == MOST_HANGS or crashes_running == MOST_CRASHES_RUNNING:
            why = f"{hangs} hangs" if hangs == MOST_HANGS else f"{crashes_running} crashes running"
            unasked = [Outcome(vector, "not_run") for vector in vectors[len(outcomes) :]]
            return outcomes + unasked, [f"The run was given up after {why}."]
        with ExitStack() as stack:
            adapter = Adapter(command, seconds)
            stack.callback(adapter.end)
            try:
                for vector in vectors[len(outcomes) :]:
                    outcomes.append(judged(vector, _answer(adapter, vector)))
                    crashes_running = 0
                adapter.finish()
            except Crash as crash:
                if len(outcomes) == len(vectors):
                    return outcomes, [f"The command answered, but {_told(crash, adapter)}."]
                outcomes.append(Outcome(vectors[len(outcomes)], "crashed", _told(crash, adapter)))
                hangs, crashes_running = hangs + isinstance(crash, Hang), crashes_running + 1
    return outcomes, []


def conform(
    command: Sequence[str | os.PathLike[str]],
    *,
    only: Iterable[str] = (),
    skip: Iterable[str] = (),
    complete: bool = False,
    timeout: float = 10,
) -> Conformance:
    """Run the vectors against a command, given as its list of arguments. No shell is used.

    `only` and `skip` name functions, paragraphs, kinds or ids. With `complete`, an unsupported vector fails
    the run. `timeout` is the seconds allowed for each answer.
    """
    if isinstance(command, str) or not command:
        raise InputError('Give the command as a list of arguments, such as ["node", "adapter.mjs"].')
    if not 0 < timeout <= 86_400:
        raise InputError(f"timeout: {timeout} is out of range. Give the seconds allowed for one answer.")
    vectors = selected(only, skip)
    outcomes, found = _run([os.fspath(part) for part in command], vectors, timeout)
    # Refusing everything is no support, unless only refusals were asked for.
    telling = [one for one in outcomes if one.vector.kind != "refuse"] or outcomes
    if not any(one.verdict in ("passed", "wrong") for one in telling):
        found.append("The command worked out no vector.")
    elif complete and (count := sum(one.verdict == "unsupported" for one in outcomes)):
        found.append(f"A complete run was asked for, and {count:,} vectors are unsupported.")
    return Conformance(outcomes, found)
