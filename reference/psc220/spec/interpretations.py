"""The interpretations: places where the tariff's words allow two results."""

from collections.abc import Mapping
from functools import cache

from attrs import frozen

from psc220.core.errors import InputError, suggestion
from psc220.spec.files import load


@frozen(kw_only=True)
class Interpretation:
    """`values` explains each answer, the default first. `functions` names the formulas that are affected."""

    name: str
    question: str
    values: Mapping[str, str]
    cites: list[str]
    functions: list[str]

    @property
    def default(self) -> str:
        """The answer that a bill takes unless another is chosen."""
        return next(iter(self.values))


@cache
def interpretations() -> dict[str, Interpretation]:
    """Every interpretation in `spec/interpretations.toml`, by name."""
    return {name: Interpretation(name=name, **facts) for name, facts in load("interpretations").items()}


def with_default_interpretations(chosen: Mapping[str, str]) -> dict[str, str]:
    """An answer for every interpretation: the one chosen, or else the default."""
    known = interpretations()
    problems = [
        f'"{name}" is not an interpretation. {suggestion(name, known)}'
        if name not in known
        else f'the interpretation {name} has no value "{value}". {suggestion(value, known[name].values)}'
        for name, value in chosen.items()
        if name not in known or value not in known[name].values
    ]
    if problems:
        raise InputError(*problems)
    return {name: chosen.get(name, interpretation.default) for name, interpretation in known.items()}
