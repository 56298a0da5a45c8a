"""The `Mistake` class, and a helper that gives a paragraph a wrong argument."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from attrs import field, frozen

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.core.rules import Rule

Body = Callable[..., Any]
Bodies: TypeAlias = dict[Rule[Any], Body]


@frozen(eq=False)
class Mistake:
    """A known mistake. To reproduce it, bill `misread(case)` inside `substituted(bodies)`.

    If the wrong formula needs facts that the paragraph is not given, `bodies_for` builds the formula from a
    case and its correct bill. `is_interpretation` marks a mistake that is the same as choosing an
    interpretation other than the default.
    """

    name: str
    description: str
    bodies: Mapping[Rule[Any], Body] = field(factory=dict)
    misread: Callable[[Case], Case] = lambda case: case
    is_interpretation: bool = False
    bodies_for: Callable[[Case, Bill], Bodies] | None = None


def with_wrong_argument(rule: Rule[Any], name: str, change: Body) -> Bodies:
    """A deliberately wrong version of a paragraph, which changes one argument before the right formula."""

    def body(**arguments: Any) -> Any:
        """Deliberately wrong: the paragraph's value after one of its arguments has been changed."""
        return rule.function(**{**arguments, name: change(arguments[name])})

    return {rule: body}
