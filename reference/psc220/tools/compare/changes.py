"""A way in which their system may differ from ours, as a change that we can try on our own bills."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from attrs import Factory, field, frozen

from psc220.case.case import Case
from psc220.core.citations import Citation
from psc220.core.exact import trimmed
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tools.compare.rounding import size_of
from psc220.tools.mistakes import Body
from psc220.tools.replay import Place, Value, place_of

Kind: TypeAlias = Literal[
    "rate",
    "voltage",
    "class",
    "allocation",
    "election",
    "proration",
    "ratchet",
    "exemption",
    "tax",
    "duplicate",
    "overlap",
    "meter",
    "arithmetic",
    "unexplained",
]


@frozen
class Cause:
    """An error. Changes that have the same cause are reported as one finding.

    `doubt` says why this may not be an error. `assumes` states an assumption that psc220 cannot confirm.
    """

    kind: Kind
    title: str
    doubt: str = ""
    assumes: str = ""


@frozen
class Setting:
    """A change as the JSON gives it: the input, interpretation, edition or mistake, and its value."""

    kind: Literal["reading", "edition", "mistake", "input"]
    name: str
    value: str
    place: str = ""
    ours: str = ""

    def __str__(self) -> str:
        """The setting as a report gives it, such as "voltage=primary"."""
        return f"the mistake {self.value}" if self.kind == "mistake" else f"{self.name}={self.value}"


@frozen(eq=False)
class Change:
    """A trial change: bill `edit(case)` inside `substituted(bodies)`, and replay the bill with `values`.

    `is_fitted` means that only their figures suggest the change. If it says no more than that a figure
    departs, `departs` is that figure's key. `accepted` names figures of theirs
    that count as settled though we cannot reproduce them. `is_coarse` allows for coarse rounding.
    """

    cause: Cause
    words: str
    setting: Setting
    values: Mapping[Place, Value] = Factory(dict)
    edit: Callable[[Case], Case] | None = None
    bodies: Mapping[Rule[Any], Body] = Factory(dict)
    cites: Sequence[Citation] = ()
    is_fitted: bool = field(default=False, kw_only=True)
    departs: str = field(default="", kw_only=True)
    accepted: frozenset[tuple[Month, str, date | None]] = field(default=frozenset(), kw_only=True)
    is_coarse: bool = field(default=False, kw_only=True)

    @property
    def is_in_formulas(self) -> bool:
        """Whether this trial change only swaps arithmetic formulas, so that it can be tried without
        billing the case again.
        """
        return bool(self.bodies) and all(rule.is_formula for rule in self.bodies)


def scaled_to(figure: Figure, size: Fraction) -> Value:
    """The value to give a figure so that it comes to `size`: that number, or for a series, the same
    series scaled to that sum.
    """
    return figure.value * (size / figure.value.sum()) if isinstance(figure.value, Series) else size


def change_of_value(cause: Cause, words: str, figure: Figure, value: Fraction, *places: Place) -> Change:
    """A trial change that gives one of our figures another value.

    `places` are the keys and days to set, if not the figure's own.
    """
    name, ours = figure.key.rpartition(".")[2].removeprefix("rate_"), trimmed(size_of(figure.value), 9)
    setting = Setting("input", name, trimmed(value, 15), figure.source or figure.key, ours)
    values = dict.fromkeys(places or [place_of(figure)], scaled_to(figure, value))
    return Change(cause, words, setting, values, cites=figure.cites[:1])
