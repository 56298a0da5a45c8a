"""The answers that a system has left in an exported folder."""

from collections.abc import Collection, Sequence
from pathlib import Path

from psc220.core.errors import InputError
from psc220.core.exact import fixed
from psc220.core.problems import Problems
from psc220.protocol.messages import Json, decoded
from psc220.tools.conform.answers import answer_in, shown
from psc220.tools.conform.export import ANSWER, ANSWERS, REFUSAL, VECTORS
from psc220.tools.conform.judging import Standard, judged
from psc220.tools.conform.outcomes import VectorOutcome
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.readers.figures import read_figures
from psc220.tools.readers.files.bytes import Location
from psc220.tools.reports.labels import unit_of
from psc220.tools.vectors import Vector
from psc220.tools.vectors.files import from_file


class BatchSystem:
    """An exported folder: its vectors, and the answers that have been left in it."""

    name = "The command"

    def __init__(self, folder: Path) -> None:
        """Read the vectors of an exported folder, and the answers that were left there."""
        if not (folder / VECTORS).is_file():
            raise InputError(f"{folder} has no {VECTORS}. Give a folder that conform exported.")
        self.vectors = from_file(folder / VECTORS)
        self._answers = _answers_in(folder, self.vectors)

    def run(self, vectors: Sequence[Vector], standard: Standard) -> tuple[list[VectorOutcome], list[str]]:
        """Judge the answers left in the folder against these test cases, and return an outcome for each.

        The second list, of problems with the run as a whole, is always empty.
        """
        unsupported = {"unsupported": True}
        return [judged(vector, self._answers.get(vector.id, unsupported), standard) for vector in vectors], []

    def shrunk(self, failure: VectorOutcome, standard: Standard) -> VectorOutcome:
        """The failed test unchanged, since a folder of saved answers cannot be asked a simpler request."""
        return failure


def _figure_text(figure: Reported) -> str:
    """A tested system's figure as text with its own decimal places, which `--tolerance printed` needs."""
    assert figure.value is not None
    if not figure.last_digit:
        return f"{figure.value.numerator}/{figure.value.denominator}"
    return fixed(figure.value, len(str(figure.last_digit.denominator)) - 1)


def _bill_answer(folder: Path, vector: Vector) -> Json | None:
    """Read the figures or the refusal that a tested system left in a test bill's folder. None if neither."""
    table, refusal = folder / vector.id / ANSWER, folder / vector.id / REFUSAL
    if table.exists() and refusal.exists():
        raise InputError(f"it has both {ANSWER} and {REFUSAL}. Remove one.")
    if not table.exists():
        return {"refused": REFUSAL} if refusal.exists() else None
    theirs, month = read_figures(table, decimal="."), vector.arguments["month"]
    problems, given = Problems(str(part) for part in theirs.unused if part.is_unread), dict[str, Reported]()
    for figure in theirs.figures:
        if figure.value is None or figure.start is not None or str(figure.month) != month:
            continue
        if (earlier := given.setdefault(figure.key, figure)).value != figure.value:
            problems.append(f"{figure.place}: it repeats {earlier.place} with another value. Remove one.")
        if not figure.is_in("$" if figure.is_a_line else unit_of(figure.key)):
            problems.append(f'{figure.place}: "{figure.unit}" is not the unit of {figure.key}. Convert it.')
    problems.refuse()
    return {"result": {key: _figure_text(figure) for key, figure in given.items()}}


def _answers_in(folder: Path, vectors: Collection[Vector]) -> dict[str, Json]:
    """Read the answers that a tested system left in a folder, by the id of each test case.

    A case with no answer is left out, and later counts as unsupported.
    """
    problems, found, ids = Problems(), dict[str, Json](), {vector.id for vector in vectors}
    lines = (
        Location.of(folder / ANSWERS).read().text(None).splitlines() if (folder / ANSWERS).exists() else []
    )
    for number, line in enumerate(lines, 1):
        with problems.gathered(f"{ANSWERS}, line {number}"):
            name = (decoded(line) or {}).get("id")
            if not line.strip():
                continue
            if not isinstance(name, str) or name not in ids:
                raise InputError(f'{shown(line)} is no JSON object with the "id" of a request. Correct it.')
            if name in found:
                raise InputError(f"{name} is answered twice. Remove one answer.")
            found[name] = answer_in(line, name)
    for vector in vectors:
        with problems.gathered(vector.id):
            if answer := _bill_answer(folder, vector):
                if vector.id in found:
                    raise InputError(f"it is also answered in {ANSWERS}. Remove one answer.")
                found[vector.id] = answer
    problems.refuse()
    return found
