"""`psc220.conform`: runs the vectors against another implementation."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import ClassVar, Protocol

from attrs import frozen

from psc220.core.errors import InputError
from psc220.core.exact import Number
from psc220.tools.conform import report
from psc220.tools.conform.attribution import attributed
from psc220.tools.conform.batch import BatchSystem
from psc220.tools.conform.command import CommandSystem
from psc220.tools.conform.export import write_export
from psc220.tools.conform.functions import Functions, PythonSystem
from psc220.tools.conform.judging import Standard, hinted
from psc220.tools.conform.outcomes import Run, VectorOutcome, by_function
from psc220.tools.conform.summary import summary
from psc220.tools.readers.files.bytes import Pathlike
from psc220.tools.reports.output import format_for, replacing
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.vectors import Vector, all_vectors, selected
from psc220.tools.vectors.drawn import drawn
from psc220.tools.vectors.files import from_file, to_file

# A run holds every request and answer until it reports.
MOST_DRAWN = 100_000


class System(Protocol):
    """A billing system under test: Python functions, a command, or a folder of answers."""

    name: str

    def run(self, vectors: Sequence[Vector], standard: Standard) -> tuple[list[VectorOutcome], list[str]]:
        """The outcome of each vector, and the faults of the run as a whole."""

    def shrunk(self, failure: VectorOutcome, standard: Standard) -> VectorOutcome:
        """Simplify a failed test's input while it still fails in the same way, and return that outcome."""


@frozen(repr=False)
class Conformance(Run, Renderable):
    """What `conform` found. It is true only if it `passed`, and its repr gives the first finding.

    `outcomes` has the verdict on each vector, and `faults` are failures of the run as a whole. `figures` and
    `tolerances` are the options used, and `exported_to` is the folder of a run that only exported.
    """

    writers: ClassVar[Mapping[str, Writer]] = {
        "text": report.to_text,
        "json": report.to_json,
        "junit": report.to_junit,
    }

    def __repr__(self) -> str:
        """One line for a failing `assert`: the verdict, with the first finding or the functions tested."""
        return summary(self)


def conform(
    command: Functions | Sequence[Pathlike] | None = None,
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
    save: Pathlike | None = None,
    export: Pathlike | None = None,
    answers: Pathlike | None = None,
) -> Conformance:
    """Test another system with the conformance vectors. The result is true only if the system passed.

    `command` maps paragraphs' names, or "bill", to [your Python functions](oracle.md#test-python-functions).
    Or it is the list of arguments that starts an adapter, with no shell, and `timeout` is the seconds that
    the adapter has for each answer.

    `only` and `skip` pick vectors by function, paragraph, kind or id, and must leave some for each of your
    functions. With `complete`, an unsupported vector fails the run. `figures` limits the check of a bill to
    the keys that match its patterns, and `tolerance` is as in `compare`. `random` adds that many random
    requests for the functions that the system supports.
    `vectors` names a file to run instead of the built-in vectors, and `save` one for those that fail.

    For a system that runs in batches, give no command. `export` writes the vectors to a folder, which tests
    nothing and so does not pass. `answers` checks the answers that were left in that folder.
    """
    if sum(given is not None for given in (command, export, answers)) != 1:
        raise InputError(
            'Give one of these: your functions, as in {"billed_edp_demand": yours}, the command that starts '
            "your adapter, export=FOLDER or answers=FOLDER."
        )
    _check_count(random)
    if export is not None:
        _refuse_idle("export", "answers", complete=complete, figures=figures, tolerance=tolerance, save=save)
        return _exported(Path(export), selected(only, skip, _vectors_in(vectors)), random, seed)
    if save is not None:
        format_for(Path(save), ["json"], "json")  # It refuses an ending such as .xlsx.
    system: System
    if answers is not None:
        _refuse_idle("answers", "export", random=random, seed=seed, vectors=vectors)
        system = BatchSystem(Path(answers))
        picked = selected(only, skip, system.vectors)
    else:
        system = (
            PythonSystem(command) if isinstance(command, Mapping) else CommandSystem(command or (), timeout)
        )
        picked = selected(only, skip, _vectors_in(vectors))
    if isinstance(system, PythonSystem) and not (only or complete):
        picked = [vector for vector in picked if vector.function in system.functions]
    run = _tested(system, picked, Standard.of(picked, figures, tolerance), complete, random, seed)
    if save is not None:
        with replacing(save, inputs=files_read(command, vectors, answers)) as file:
            file.write(to_file(outcome.vector for outcome in run.outcomes if outcome.has_failed))
    return run


def files_read(
    command: Functions | Sequence[Pathlike] | None, vectors: Pathlike | None, answers: Pathlike | None
) -> list[Path]:
    """The files that a run with these arguments may read, and that its output must not replace."""
    words = () if command is None or isinstance(command, Mapping) else command
    return [
        *map(Path, words),
        *([Path(vectors)] if vectors else ()),
        *(Path(answers).rglob("*") if answers else ()),
    ]


def _check_count(random: int) -> None:
    """Refuse a number of random requests that is negative or too large."""
    if random < 0:
        raise InputError(f"random: {random} is negative. Give the number of requests to draw.")
    if random > MOST_DRAWN:
        raise InputError(
            f"random: {random:,} is over the limit of {MOST_DRAWN:,}. Run again with another seed for more."
        )


def _refuse_idle(mode: str, other_mode: str, **options: object) -> None:
    """Refuse any of these options that is set, since it has an effect only in the other mode."""
    if idle := [name for name, value in options.items() if value]:
        raise InputError(f'The option "{idle[0]}" has no effect with "{mode}". Give it with "{other_mode}".')


def _vectors_in(path: Pathlike | None) -> list[Vector]:
    """The vectors of a file, or the package's own if no file is named."""
    return all_vectors() if path is None else from_file(path)


def _drawn_like(vectors: Iterable[Vector], how_many: int, seed: int) -> list[Vector]:
    """Generate `how_many` random test cases for the functions that these cases test with valid input."""
    functions = dict.fromkeys(vector.function for vector in vectors if vector.kind != "refuse")
    return [*drawn([*functions], how_many, seed)]


def _exported(folder: Path, picked: list[Vector], random: int, seed: int) -> Conformance:
    """Write the vectors and any random requests to a folder, and return a run in which none was asked."""
    vectors = [*picked, *_drawn_like(picked, random, seed)]
    write_export(vectors, folder)
    unasked = [VectorOutcome(vector, "not_run") for vector in vectors]
    return Conformance(unasked, ["The vectors were exported, and nothing was tested."], exported_to=folder)


def _tested(
    system: System, picked: list[Vector], standard: Standard, complete: bool, random: int, seed: int
) -> Conformance:
    """Test a system on the `picked` cases and then on `random` generated ones, and return the whole result.

    Each function's first random failure is simplified. With `complete`, an unsupported case fails the run.
    """
    outcomes, faults = system.run([*filter(standard.can_judge, picked)], standard)
    if not faults:
        more = _drawn_like((outcome.vector for outcome in outcomes if outcome.was_judged), random, seed)
        later, faults = system.run([*filter(standard.can_judge, more)], standard)
        if later and all(outcome.verdict == "unsupported" for outcome in later):
            faults.append(f"{system.name} supports none of the {len(later):,} drawn requests.")
        for group in by_function(later).values():
            first = next((outcome for outcome in group if outcome.has_failed), None)
            outcomes += [
                system.shrunk(outcome, standard) if outcome is first else outcome for outcome in group
            ]
    faults += _faults_of_support(system, outcomes, complete)
    return Conformance(
        attributed(hinted(outcomes, standard), standard),
        faults,
        standard.figures,
        [*map(str, standard.tolerances)],
    )


def _faults_of_support(system: System, outcomes: Sequence[VectorOutcome], complete: bool) -> Iterator[str]:
    """Yield a message for each way in which the system answered too few tests to pass.

    Each Python function that is given must be tested. With `complete`, no test may be unsupported.
    """
    if isinstance(system, PythonSystem):
        groups = by_function(outcomes)
        if unpicked := [name for name in system.functions if name not in groups]:
            yield (
                f"Not tested, as the options pick no vector for them: {', '.join(unpicked)}. "
                "Pick more vectors, or give fewer functions."
            )
        for name in system.functions:
            if name in groups and not _shows_support(groups[name]):
                yield f"Your function for {name} gave no result for any vector."
    elif not _shows_support(outcomes):
        yield f"{system.name} gave no result for any vector."
        return
    missed = [outcome.vector.function for outcome in outcomes if outcome.verdict == "unsupported"]
    if complete and missed:
        functions = ", ".join(dict.fromkeys(missed))
        yield (
            f"A complete run was asked for, and {len(missed):,} vectors are unsupported. If you expect "
            f'that, leave them out with the option "only" or "skip". They are for {functions}.'
        )


def _shows_support(outcomes: Sequence[VectorOutcome]) -> bool:
    """Whether the tested system answered any valid request.

    Tests of bad input count only if there were no others.
    """
    telling = [outcome for outcome in outcomes if outcome.vector.kind != "refuse"] or outcomes
    return any(outcome.was_judged for outcome in telling)
