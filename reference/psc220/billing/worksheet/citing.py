"""Which of a formula's citations govern one use of it, and from when they are the tariff's own words.

A place is a citation's id, `leaf/revision/paragraph`, or the start of one: "403/1/5" is all of ¶5. In
"A or B", B serves only for the formulas that A does not state.
"""

from datetime import date
from functools import cache
from typing import Any, TypeAlias

from psc220.core.citations import Citation
from psc220.core.rules import Rule
from psc220.spec.leaves import leaf_of

Places: TypeAlias = tuple[str, ...]
Citations: TypeAlias = tuple[Citation, ...]


def _lies_in(citation: Citation, place: str) -> bool:
    return f"{citation.id}/".startswith((f"{place}/", f"{place}(", f"{place}."))


def _at(rule: Rule[Any], place: str) -> list[Citation]:
    """A paragraph is cited without its own subparagraphs."""
    for option in place.split(" or "):
        if found := [citation for citation in rule.citations if _lies_in(citation, option)]:
            return [c for c in found if not any(c != other and _lies_in(c, other.id) for other in found)]
    return []


@cache
def cited(rule: Rule[Any], places: Places) -> Citations:
    return tuple(dict.fromkeys(citation for place in places for citation in _at(rule, place)))


@cache
def filed_from(citations: Citations) -> date:
    """The first day on which none of these paragraphs stands in for an earlier one that is not held."""
    return max(leaf_of(citation).speaks_from(citation.paragraph) for citation in citations)


@cache
def grounds(
    rule: Rule[Any], leaves: Places, stand_ins: Places = (), own: Citations = (), is_borrowed: bool = False
) -> tuple[Citations, date]:
    """A step's citations, and the first day on which it is filed. One that needs a stand-in never is."""
    if not is_borrowed and (own := own or cited(rule, leaves)):
        return own, filed_from(own)
    if borrowed := own or cited(rule, leaves + stand_ins):
        return borrowed, date.max
    if rule.citations:
        raise LookupError(f"none of {leaves + stand_ins} states {rule.name}")
    return (), date.min  # It is no part of the tariff.
