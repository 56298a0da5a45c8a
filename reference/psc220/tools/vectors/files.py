"""Fills in our answers to vectors, and reads and writes files of vectors."""

import json
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

from attrs import asdict, evolve

from psc220.billing.bill import bill
from psc220.billing.results import Bill
from psc220.case.inline import inline_case
from psc220.core.errors import InputError
from psc220.core.problems import Problems
from psc220.protocol.messages import BILLS, decoded
from psc220.tools.mistakes.answering import answerer
from psc220.tools.readers.files.bytes import Location, Pathlike
from psc220.tools.reports.decisions import choices_of
from psc220.tools.vectors.checking import checked_vector
from psc220.tools.vectors.departures import departures
from psc220.tools.vectors.held import FORMAT, Vector

# What any system that bills the account must know, whatever steps it takes to get there.
_DETERMINANTS = (
    ".billed_kw",
    ".billed_kwh",
    ".billed_rkva",
    "supplemental.kwh",
    "company.kwh",
    "company.on_peak_kw",
)


@lru_cache(maxsize=1)
def bill_of(vector: Vector) -> Bill:
    """Our bill for the case and month of a whole-bill vector."""
    return bill(inline_case(vector.arguments["case"]), vector.arguments["month"]).bills[-1]


def with_our_answer(vector: Vector) -> Vector | None:
    """A copy of a test case with psc220's answer as the expected one.

    None if we refuse it or its bill is partial.
    """
    right = answerer(vector.function, vector.arguments)()
    if "refused" in right or (vector.function in BILLS and "total.overall" not in right["result"]):
        return None
    if vector.function not in BILLS:
        return evolve(vector, expected=right)
    billed = bill_of(vector)
    required = [
        key
        for key in billed
        if key not in billed.quantities or (key.endswith(_DETERMINANTS) and key != "meter.billed_kw")
    ]
    return evolve(vector, expected=right, required=required)


def answered(vector: Vector) -> Vector | None:
    """A test case with psc220's answer added. None if we have no whole answer or the tariff forbids it."""
    with_answer = with_our_answer(vector)
    return None if with_answer and vector.function in BILLS and departures(bill_of(vector)) else with_answer


def _citations(vector: Vector) -> Sequence[str]:
    """The ids of the tariff paragraphs that a test case cites.

    For a bill that lists none, our bill supplies them.
    """
    if vector.figures and not vector.cites:
        with suppress(InputError):
            return sorted({cited.id for figure in bill_of(vector).figures.values() for cited in figure.cites})
    return vector.cites


def _decisions(vector: Vector) -> Sequence[str]:
    """The names of our readings of unclear tariff points on which a test case's answer depends.

    For a bill that lists none, they are found by calculating it.
    """
    if vector.figures and not vector.decisions:
        with suppress(InputError):
            return choices_of(bill_of(vector)).names
    return vector.decisions


def to_file(vectors: Iterable[Vector], cites: Callable[[Vector], Sequence[str]] = _citations) -> bytes:
    """The vectors as JSON with one field on each line, so that a changed answer makes a short diff."""

    def vector_json(vector: Vector) -> str:
        """One vector as a JSON object. Only a bill's has `decisions`, and only a result's has `required`."""
        fields = asdict(vector, recurse=False) | {"cites": cites(vector), "decisions": _decisions(vector)}
        if not vector.required:
            del fields["required"]
        if vector.function not in BILLS:
            del fields["decisions"]
        lines = (f'  "{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in fields.items())
        return " {\n" + ",\n".join(lines) + "\n }"

    return (
        f'{{"format": {FORMAT}, "vectors": [\n' + ",\n".join(map(vector_json, vectors)) + "\n]}\n"
    ).encode()


def from_file(path: Pathlike) -> list[Vector]:
    """Vectors that `conform` saved or exported, or one of the package's own files."""
    file = Location.of(path).read()
    document = decoded(file.text(None)) or {}
    if document.get("format") != str(FORMAT) or not isinstance(document.get("vectors"), list):
        raise InputError(
            f"{file.name}: this is not a file of vectors in format {FORMAT}. "
            "Give one that conform saved or exported."
        )
    if not document["vectors"]:
        raise InputError(
            f"{file.name} holds no vector, as the run that saved it had no failure. Leave it out."
        )
    problems, vectors = Problems(), dict[str, Vector]()
    for number, fields in enumerate(document["vectors"], 1):
        with problems.gathered(file.name):
            vector = checked_vector(fields, f"vector {number}")
            if vectors.setdefault(vector.id, vector) is not vector:
                raise InputError(f"vector {number}: an earlier one also has the id {vector.id}. Rename one.")
    problems.refuse()
    return list(vectors.values())
