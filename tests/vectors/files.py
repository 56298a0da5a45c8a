"""The files of `golden/vectors`: each vector with its answer and the mistakes that it catches."""

from pathlib import Path
from typing import Any

from attrs import evolve

from psc220.core.rules import Rule
from psc220.core.trace import lineage
from psc220.protocol.messages import BILLS
from psc220.spec.files import VECTORS
from psc220.tariff import paragraphs
from psc220.tools.conform.answers import faults
from psc220.tools.mistakes import CATALOGUE
from psc220.tools.mistakes.answering import answerer
from psc220.tools.vectors.files import bill_of, to_file, with_our_answer
from psc220.tools.vectors.held import Vector
from tests.vectors.bills import bill_vectors
from tests.vectors.paragraphs import paragraph_vectors


def _rules_behind(vector: Vector) -> set[Rule[Any]]:
    """The paragraphs in which a mistake could move its answer. Those of the calendar leave no figure."""
    formulas = {rule for rule in paragraphs().values() if rule.is_formula}
    calendar = {*paragraphs().values()} - formulas
    if vector.function not in BILLS:
        return formulas if paragraphs()[vector.function] in formulas else calendar
    return calendar | {figure.rule for figure in lineage(bill_of(vector).figures.values()) if figure.rule}


def _finished(draft: Vector) -> Vector:
    vector, answer = with_our_answer(draft), answerer(draft.function, draft.arguments)
    if not vector and draft.kind == "refuse":
        return evolve(draft, expected={"refused": True})
    if not vector or draft.kind == "refuse":
        raise AssertionError(f"{draft.id} is of kind {draft.kind}, but its answer is {answer()}")
    # A mistake counts as caught only if it shows in the figures that every answer must hold.
    right, required = vector.expected, vector.required
    shortest = {"result": {key: right["result"][key] for key in required}} if required else right
    rules = _rules_behind(draft)
    bearing = {
        name: one
        for name, one in CATALOGUE.items()
        if (one.bodies.keys() & rules if one.bodies else required)
    }
    return evolve(
        vector, catches=[n for n, one in bearing.items() if any(faults(shortest, answer(one), required))]
    )


def files() -> dict[str, bytes]:
    """Every file of vectors, by its path in the folder. None lists a citation, so a new one changes none."""
    drafts = {f"paragraphs/{name}.json": [*paragraph_vectors(rule)] for name, rule in paragraphs().items()}
    drafts |= {f"bills/{vector.id.partition('/')[2]}.json": [vector] for vector in bill_vectors()}
    return {name: to_file(map(_finished, vectors), lambda vector: ()) for name, vectors in drafts.items()}


def write(folder: Path = VECTORS) -> None:
    fresh = {folder / name: content for name, content in files().items()}
    for path in set(folder.glob("*/*.json")) - set(fresh):
        path.unlink()
    for path, content in fresh.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
