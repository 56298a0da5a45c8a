"""Chooses which of a formula's paragraphs a step cites, and finds the day from which they applied."""

from datetime import date
from functools import cache
from typing import Any, TypeAlias

from psc220.core.citations import Citation
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.leaves import Leaf, leaf_of

Places: TypeAlias = tuple[str, ...]
Citations: TypeAlias = tuple[Citation, ...]


def passage(*, leaf: str, revision: int, paragraph: str) -> str:
    """A paragraph, with its subparagraphs, in which a step's formula is stated.

    >>> passage(leaf="403", revision=1, paragraph="5")
    '403/1/5'
    """
    return f"{leaf}/{revision}/{paragraph}"


def whole_leaf(*, leaf: str, revision: int) -> str:
    """Every paragraph of a leaf, for a part of a bill whose steps are spread over it.

    >>> whole_leaf(leaf="180", revision=0)
    '180/0'
    """
    return f"{leaf}/{revision}"


def first_of(*passages: str) -> str:
    """Name several places in the tariff, of which a figure cites the first that states its formula."""
    return " or ".join(passages)


def _lies_in(citation: Citation, place: str) -> bool:
    """Whether a citation is the given passage of the tariff, or a part of it."""
    return f"{citation.id}/".startswith((f"{place}/", f"{place}(", f"{place}."))


def _citations_at(rule: Rule[Any], place: str) -> list[Citation]:
    """Find the citations at a place. Where a paragraph is cited, leave out its subparagraphs."""
    for option in place.split(" or "):
        if found := [citation for citation in rule.citations if _lies_in(citation, option)]:
            return [c for c in found if not any(c != other and _lies_in(c, other.id) for other in found)]
    return []


@cache
def cited(rule: Rule[Any], places: Places) -> Citations:
    """A formula's citations that lie in any of these passages."""
    return tuple(dict.fromkeys(citation for place in places for citation in _citations_at(rule, place)))


@cache
def filed_from(citations: Citations) -> date:
    """The first day on which all of these paragraphs applied. For earlier days they are borrowed.

    A paragraph that is cited in several revisions counts from the first of them.
    """
    first_days: dict[tuple[str, str], date] = {}
    for citation in citations:
        first_day = leaf_of(citation).speaks_from(citation.paragraph)
        first_days.setdefault((citation.leaf, citation.paragraph), first_day)
    return max(first_days.values())


def unread_revisions(step: Figure, day: date) -> list[tuple[Leaf, Leaf]]:
    """Each cited leaf that had been replaced by this day, with the newer revision, whose text we lack.

    We assume that such a revision changed only rates. So we ignore it if the case gave all the step's rates.
    """
    if step.prices and all(price.supplied_rates for price in step.prices):
        return []
    leaves = dict.fromkeys(map(leaf_of, step.cites))
    return [(leaf, later) for leaf in leaves if (later := leaf.unread_successor(day))]


@cache
def grounds(
    rule: Rule[Any], leaves: Places, stand_ins: Places = (), own: Citations = (), is_borrowed: bool = False
) -> tuple[Citations, date]:
    """The citations of a calculated figure, and the first day on which those paragraphs applied.

    They are `own`, or else those of the formula `rule` that lie in `leaves`, or else in `stand_ins`. For a
    borrowed figure, the day is `date.max`.
    """
    if not is_borrowed and (own := own or cited(rule, leaves)):
        return own, filed_from(own)
    if borrowed := own or cited(rule, leaves + stand_ins):
        return borrowed, date.max
    if rule.citations:
        raise LookupError(f"none of {leaves + stand_ins} states {rule.name}")
    return (), date.min  # The formula is not from the tariff.
