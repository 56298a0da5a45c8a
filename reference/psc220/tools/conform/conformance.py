"""Running the vectors against another implementation."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from attrs import frozen

from psc220.case.fields import one_of
from psc220.core.errors import InputError
from psc220.core.exact import Number
from psc220.tools.conform.adapter import Adapter, Crash, Hang
from psc220.tools.conform.answers import answer_in
from psc220.tools.conform.batch import answers_in
from psc220.tools.conform.export import VECTORS, export
from psc220.tools.conform.judging import Standard, hinted, judged
from psc220.tools.conform.outcomes import Run, VectorOutcome, by_function
from psc220.tools.conform.report import WRITERS
from psc220.tools.conform.shrinking import shrunk
from psc220.tools.readers.files.bytes import Pathlike
from psc220.tools.tolerance import Sizes
from psc220.tools.vectors import Vector, selected
from psc220.tools.vectors.drawn import drawn
from psc220.tools.vectors.files import from_file

MOST_HANGS = 2
MOST_CRASHES_RUNNING = 10

# A run holds every request and answer until it reports.
MOST_DRAWN = 100_000


@frozen
class Conformance(Run):
    """What `conform` found. `faults` are failures of the run as a whole."""

    def render(self, format: str = "text") -> str:
        """The report as "text", "json" or "junit"."""
        return WRITERS[one_of(list(WRITERS), format)](self)


def _asked(adapter: Adapter, standard: Standard, vector: Vector) -> VectorOutcome:
    try:
        answer = answer_in(adapter.ask(vector.request).decode(errors="replace"), vector.id)
    except InputError as error:
        raise Crash(str(error)) from None
    return judged(vector, answer, standard)


def _told(crash: Crash, adapter: Adapter) -> str:
    words = adapter.end()
    return f"{crash}; its standard error ends: {words}" if words else str(crash)


def _run(
    command: Sequence[str], vectors: Sequence[Vector], seconds: float, standard: Standard
) -> tuple[list[VectorOutcome], list[str]]:
    """Ask each vector in turn. A command that crashes is started again, until it seems hopeless."""
    outcomes: list[VectorOutcome] = []
    hangs = crashes_running = 0
    while len(outcomes) < len(vectors):
        if hangs == MOST_HANGS or crashes_running == MOST_CRASHES_RUNNING:
            why = f"{hangs} hangs" if hangs == MOST_HANGS else f"{crashes_running} crashes running"
            unasked = [VectorOutcome(vector, "not_run") for vector in vectors[len(outcomes) :]]
            return outcomes + unasked, [f"The run was given up after {why}."]
        with ExitStack() as stack:
            adapter = Adapter(command, seconds)
            stack.callback(adapter.end)
            try:
                for vector in vectors[len(outcomes) :]:
                    outcomes.append(_asked(adapter, standard, vector))
                    crashes_running = 0
                adapter.finish()
            except Crash as crash:
                if len(outcomes) == len(vectors):
                    return outcomes, [f"The command answered, but {_told(crash, adapter)}."]
                outcomes.append(VectorOutcome(vectors[len(outcomes)], "crashed", _told(crash, adapter)))
                hangs, crashes_running = hangs + isinstance(crash, Hang), crashes_running + 1
    return outcomes, []


def _with_one_shrunk(
    command: Sequence[str], group: list[VectorOutcome], seconds: float, standard: Standard
) -> list[VectorOutcome]:
    """Shrink the first failure among a function's random requests, unless the adapter crashes meanwhile."""
    if not (failure := next((one for one in group if one.has_failed), None)):
        return group
    with ExitStack() as stack, suppress(Crash):
        adapter = Adapter(command, seconds)
        stack.callback(adapter.end)
        small = shrunk(failure, partial(_asked, adapter, standard))
        return [small if one is failure else one for one in group]
    return group


def _concluded(
    outcomes: list[VectorOutcome], found: list[str], standard: Standard, complete: bool
) -> Conformance:
    # A command that only refuses has shown no support, unless only refusals were asked for.
    telling = [one for one in outcomes if one.vector.kind != "refuse"] or outcomes
    if not any(one.verdict in ("passed", "wrong") for one in telling):
        found.append("The command gave no result for any vector.")
    elif complete and (missed := [one.vector.function for one in outcomes if one.verdict == "unsupported"]):
        functions = ", ".join(dict.fromkeys(missed))
        found.append(
            f"A complete run was asked for, and {len(missed):,} vectors are unsupported: {functions}."
        )
    return Conformance(hinted(outcomes, standard), found, standard.figures, [*map(str, standard.tolerances)])


def _read(path: Pathlike) -> list[Vector]:
    if not (vectors := from_file(path)):
        raise InputError(
            f"{os.fspath(path)} holds no vector, as the run that saved it had no failure. Leave it out."
        )
    return vectors


def _picked(only: Iterable[str], skip: Iterable[str], vectors: Pathlike | None, random: int) -> list[Vector]:
    if random < 0:
        raise InputError(f"random: {random} is negative. Give the number of requests to draw.")
    if random > MOST_DRAWN:
        raise InputError(
            f"random: {random:,} is over the limit of {MOST_DRAWN:,}. Run again with another seed for more."
        )
    return selected(only, skip, _read(vectors) if vectors else ())


def _drawn(like: Iterable[Vector], how_many: int, seed: int) -> list[Vector]:
    return [*drawn([*dict.fromkeys(one.function for one in like if one.kind != "refuse")], how_many, seed)]


def conform(
    command: Sequence[str | os.PathLike[str]],
    *,
    only: Iterable[str] = (),
    skip: Iterable[str] = (),
    complete: bool = False,
    timeout: float = 10,
    figures: Iterable[str] = (),
    tolerance: Number | Mapping[str, Number] | None = None,
    random: int = 0,
    seed: int = 0,
    vectors: Pathlike | None = None,
) -> Conformance:
    """Run the conformance vectors against a command, given as a list of arguments. No shell is used.

    `only` and `skip` pick vectors by function, paragraph, kind or id. With `complete`, an unsupported vector
    fails the run. `timeout` is the seconds allowed for each answer. `figures` limits the check of a bill to
    the keys that match its patterns, and `tolerance` is as in `compare`. `random` adds that many random
    requests for the functions that the command supports. `vectors` names a file to run instead of the
    built-in vectors.
    """
    if isinstance(command, str) or not command:
        raise InputError('Give the command as a list of arguments, such as ["node", "adapter.mjs"].')
    if not 0 < timeout <= 86_400:
        raise InputError(f"timeout: {timeout} is out of range. Give the seconds allowed for one answer.")
    words, picked = [os.fspath(part) for part in command], _picked(only, skip, vectors, random)
    standard = Standard.of(picked, figures, tolerance)
    outcomes, found = _run(words, [*filter(standard.can_judge, picked)], timeout, standard)
    more = _drawn((one.vector for one in outcomes if one.verdict in ("passed", "wrong")), random, seed)
    if not found:
        later, found = _run(words, [*filter(standard.can_judge, more)], timeout, standard)
        if later and all(outcome.verdict == "unsupported" for outcome in later):
            found.append(f"The command supports none of the {len(later):,} drawn requests.")
        for group in by_function(later).values():
            outcomes += _with_one_shrunk(words, group, timeout, standard)
    return _concluded(outcomes, found, standard, complete)


def exported(
    folder: Path, *, only: Iterable[str], skip: Iterable[str], random: int, seed: int, vectors: Path | None
) -> int:
    """Write the vectors that `conform` would run as files, and count them."""
    picked = _picked(only, skip, vectors, random)
    picked += _drawn(picked, random, seed)
    export(picked, folder)
    return len(picked)


def conform_batch(
    folder: Path,
    *,
    only: Iterable[str],
    skip: Iterable[str],
    complete: bool,
    figures: Iterable[str],
    tolerance: Sizes,
) -> Conformance:
    """Judge the answers that have been left in an exported folder."""
    if not (folder / VECTORS).is_file():
        raise InputError(f"{folder} has no {VECTORS}. Give a folder that --export wrote.")
    every = _read(folder / VECTORS)
    picked, answers = selected(only, skip, every), answers_in(folder, every)
    standard = Standard.of(picked, figures, tolerance)
    outcomes = [
        judged(one, answers.get(one.id, {"unsupported": True}), standard)
        for one in picked
        if standard.can_judge(one)
    ]
    return _concluded(outcomes, [], standard, complete)
