"""The answers that a system has left in an exported folder."""

from collections.abc import Collection
from pathlib import Path

from psc220.core.errors import InputError
from psc220.core.exact import fixed
from psc220.oracle.conform.export import ANSWER, ANSWERS, REFUSAL
from psc220.oracle.protocol import Json, answer_in, decoded, shown
from psc220.oracle.vectors import Vector
from psc220.readers.figures import FigureFile, Reported, read_figures
from psc220.readers.files.bytes import Location
from psc220.readers.problems import Problems
from psc220.spec.names import key_named


def _written(figure: Reported) -> str:
    """With the digits that they gave, which `--tolerance printed` goes by."""
    assert figure.value is not None
    if not figure.last_digit:
        return f"{figure.value.numerator}/{figure.value.denominator}"
    return fixed(figure.value, len(str(figure.last_digit.denominator)) - 1)


def _bill(folder: Path, vector: Vector) -> Json | None:
    table, refusal = folder / vector.id / ANSWER, folder / vector.id / REFUSAL
    if table.exists() and refusal.exists():
        raise InputError(f"it has both {ANSWER} and {REFUSAL}. Remove one.")
    if not table.exists():
        return {"refused": REFUSAL} if refusal.exists() else None
    figures = [one for one in read_figures(table, FigureFile(decimal=".")) if one.start is None]
    given = [one for one in figures if one.value is not None and str(one.month) == vector.arguments["month"]]
    return {"result": {key_named(one.key) or one.key: _written(one) for one in given}}


def answers_in(folder: Path, vectors: Collection[Vector]) -> dict[str, Json]:
    """By id. A vector that has none is one that the system does not support."""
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
            if answer := _bill(folder, vector):
                found[vector.id] = answer
    problems.refuse()
    return found
