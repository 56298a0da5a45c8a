"""The readings: places where the tariff's words allow two results."""

from collections.abc import Mapping
from functools import cache

from attrs import frozen

from psc220.core.errors import InputError, suggestion
from psc220.spec.files import load


@frozen(kw_only=True)
class Reading:
    """`values` gives the meaning of each answer, the default first. `functions` are those that it touches."""

    name: str
    question: str
    values: Mapping[str, str]
    cites: list[str]
    functions: list[str]

    @property
    def default(self) -> str:
        return next(iter(self.values))


@cache
def readings() -> dict[str, Reading]:
    return {name: Reading(name=name, **facts) for name, facts in load("readings").items()}


def settled(chosen: Mapping[str, str]) -> dict[str, str]:
    """An answer for every reading: the one chosen, or else the default."""
    known = readings()
    problems = [
        f'"{name}" is not a reading. {suggestion(name, known)}'
        if name not in known
        else f'the reading {name} has no value "{value}". {suggestion(value, known[name].values)}'
        for name, value in chosen.items()
        if name not in known or value not in known[name].values
    ]
    if problems:
        raise InputError(*problems)
    return {name: chosen.get(name, reading.default) for name, reading in known.items()}
