"""Checks a vector from a user's file before it is run, so that their system is not blamed for its faults."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from psc220.case.inline import inline_case, table_of
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.protocol.messages import BILLS, number_in
from psc220.tools.mistakes.answering import answerer
from psc220.tools.vectors.held import Kind, Vector, by_function

# An id also names a folder of an export.
_ID = re.compile(r"[a-z0-9_]+/[a-z0-9_][a-z0-9_.-]*")
_CITATION = re.compile(r"[^/]+/\d{1,9}/.+")
_REQUIRED = {"id": str, "function": str, "kind": str, "about": str, "expected": dict, "arguments": dict}
_LISTS = dict.fromkeys(("cites", "catches", "required", "decisions"), list)


def checked_vector(fields: object, place: str) -> Vector:
    """A vector from its fields in a file. Refuse it, under `place`, if any is unsound."""
    vector = Vector(**table_of(fields, place, _REQUIRED, _LISTS))
    try:
        problems = list(_faults_of_labels(vector)) or list(_faults_of_request(vector))
    except InputError as error:
        problems = [f"arguments: {problem}" for problem in error.problems]
    except (TypeError, AttributeError, LookupError, ValueError):
        problems = ["arguments: a value is of the wrong type. Correct it."]
    if problems:
        raise InputError(*problems).at(place)
    return vector


def _faults_of_labels(vector: Vector) -> Iterator[str]:
    """What is wrong with a vector's id, function, kind or lists."""
    if not _ID.fullmatch(vector.id):
        yield 'id must be such as "bill/my-case", in small letters and digits.'
    if vector.function not in by_function():
        yield f'there is no function "{vector.function}". {suggestion(vector.function, by_function())}'
    if vector.kind not in get_args(Kind):
        yield f'there is no kind "{vector.kind}". {suggestion(vector.kind, get_args(Kind))}'
    for name in _LISTS:
        if not all(isinstance(item, str) for item in getattr(vector, name)):
            yield f"{name} must be a list of texts."
    if not all(_CITATION.fullmatch(str(citation)) for citation in vector.cites):
        yield 'each of cites must be such as "405/4/9(a)".'
    if ("refused" in vector.expected, "result" in vector.expected) != (
        vector.kind == "refuse",
        vector.kind != "refuse",
    ):
        yield 'expected must have "refused" if the kind is refuse, and otherwise "result".'


def _faults_of_request(vector: Vector) -> Iterator[str]:
    """Yield a message for each problem with a stored test case's arguments or the form of its expected
    result. The value itself may differ from ours, as in an old release.
    """
    if vector.function in BILLS:  # Even a bill that must be refused needs a valid case, for export.
        arguments = table_of(vector.arguments, "bill", {"month": str, "case": dict})
        Month.of(arguments["month"])
        inline_case(arguments["case"])
    if not all(key in vector.figures for key in vector.required):
        yield "required names a figure that is not in expected. Add it there."
    if vector.kind == "refuse":
        return
    ours, result = answerer(vector.function, vector.arguments)(), vector.expected["result"]
    if "refused" in ours:
        yield f"a result is expected, but psc220 refuses the arguments: {ours['refused']}"
    elif vector.function not in BILLS:
        if _form(result) != _form(ours["result"]):
            yield "expected has a result of another form than the function gives. Correct it."
    elif not vector.required:
        yield "required is missing. Add the figures that every answer must hold."
    elif any(number_in(value) is None for value in result.values()):
        yield "expected has a figure that is not a number. Correct it."


def _form(value: Any) -> object:
    """A result's structure: the same nested lists, with each value replaced by "number" or its type."""
    if isinstance(value, list):
        return [_form(item) for item in value]
    return type(value) if number_in(value) is None else "number"
