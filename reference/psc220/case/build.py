"""Tables of keys and values, made into the attrs classes that declare them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs

from psc220.case.fields import REQUIRED, key_of
from psc220.core.errors import InputError, suggestion
from psc220.core.problems import Problems

T = TypeVar("T")


def keys_of(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    """The documented fields of a class, by their keys."""
    return {key_of(field): field for field in attrs.fields(kind) if "doc" in field.metadata}


def unknown_keys(given: Iterable[str], known: Iterable[str]) -> list[str]:
    """A message for each of the given keys that is not known, with a suggestion."""
    names = list(known)
    return [f'"{key}" is not a known key. {suggestion(key, names)}' for key in given if key not in names]


def check_depth(value: object, room: int = 20) -> None:
    """Raise RecursionError if lists or tables nest so deeply that printing them in a message would."""
    if not room:
        raise RecursionError
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        check_depth(item, room - 1)


def converted(field: "attrs.Attribute[Any]", value: object) -> Any:
    """A value as its field would hold it, once checked and converted."""
    convert: Any = field.converter
    return convert.converter(value, field) if getattr(convert, "takes_field", False) else convert(value)


def build(kind: type[T], table: object) -> T:
    """An instance from a table, or a refusal that lists every unknown, missing and unsound key.

    >>> from psc220.case.case import Allocation
    >>> build(Allocation, {"program": "edp", "kws": 300})
    Traceback (most recent call last):
    psc220.core.errors.InputError: "kws" is not a known key. Did you mean "kw"?
    Add `kw`: the allocation's contract demand, in kW.
    """
    if not isinstance(table, Mapping):
        raise InputError("this must be a table of keys and values.")
    fields = keys_of(kind)
    problems = Problems(unknown_keys(table, fields))
    for key, field in fields.items():
        if key in table:
            with problems.gathered():
                converted(field, table[key])
        elif field.default is REQUIRED:
            meaning = field.metadata["doc"]
            problems.append(f"Add `{key}`: {meaning[0].lower()}{meaning[1:]}")
    problems.refuse()
    return kind(**{fields[key].alias or key: value for key, value in table.items()})
