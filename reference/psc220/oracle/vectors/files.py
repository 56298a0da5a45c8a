"""Vectors with their answers worked out, and the files that hold them."""

import json
from collections.abc import Iterable
from pathlib import Path

from attrs import asdict, evolve

from psc220.billing.run import bill
from psc220.oracle.answers import answerer, figures_of, inline_case
from psc220.oracle.mistakes import MISTAKES
from psc220.oracle.protocol import BILL, faults
from psc220.oracle.vectors.bills import bill_vectors
from psc220.oracle.vectors.held import FORMAT, Vector
from psc220.oracle.vectors.paragraphs import paragraph_vectors
from psc220.spec.files import VECTORS
from psc220.tariff import paragraphs

# What any system that bills the account must know, whatever steps it takes to get there.
_DETERMINANTS = (
    ".billed_kw",
    ".billed_kwh",
    ".billed_rkva",
    "supplemental.kwh",
    "company.kwh",
    "company.on_peak_kw",
)


def _with_grounds(vector: Vector) -> Vector:
    [billed] = bill(inline_case(vector.arguments["case"]), vector.arguments["month"]).bills
    return evolve(
        vector,
        cites=sorted({citation.id for figure in billed.figures.values() for citation in figure.cites}),
        required=[
            key
            for key in figures_of(billed)
            if key not in billed.quantities or (key.endswith(_DETERMINANTS) and key != "meter.billed_kw")
        ],
    )


def _answered(vector: Vector) -> Vector:
    answer = answerer(vector.function, vector.arguments)
    right = answer()
    if ("refused" in right) != (vector.kind == "refuse"):
        raise AssertionError(f"{vector.id} is of kind {vector.kind}, but its answer is {right}")
    if vector.kind == "refuse":
        return evolve(vector, expected={"refused": True})
    if vector.function == BILL:
        vector = _with_grounds(vector)
    # A mistake counts as caught only if it shows in the figures that every answer must hold.
    shortest = (
        {"result": {key: right["result"][key] for key in vector.required}} if vector.required else right
    )
    catches = [name for name, one in MISTAKES.items() if any(faults(shortest, answer(one), vector.required))]
    return evolve(vector, expected=right, catches=catches)


def _file(vectors: Iterable[Vector]) -> bytes:
    """One field to a line, so that a change of answer is a short diff."""

    def text(vector: Vector) -> str:
        fields = asdict(
            _answered(vector), recurse=False, filter=lambda f, value: value or f.name != "required"
        )
        lines = (f'  "{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in fields.items())
        return " {\n" + ",\n".join(lines) + "\n }"

    return (f'{{"format": {FORMAT}, "vectors": [\n' + ",\n".join(map(text, vectors)) + "\n]}\n").encode()


def files() -> dict[str, bytes]:
    """Every file of vectors, by its path in the folder."""
    drafts = {f"paragraphs/{name}.json": [*paragraph_vectors(rule)] for name, rule in paragraphs().items()}
    drafts |= {f"bills/{vector.id.partition('/')[2]}.json": [vector] for vector in bill_vectors()}
    return {name: _file(vectors) for name, vectors in drafts.items()}


def write(folder: Path = VECTORS) -> None:
    fresh = {folder / name: content for name, content in files().items()}
    for path in set(folder.glob("*/*.json")) - set(fresh):
        path.unlink()
    for path, content in fresh.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
