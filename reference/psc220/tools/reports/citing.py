"""Citations in words: short ones for a bill, and full ones as a filing writes them."""

import re
from collections.abc import Sequence
from datetime import date

from psc220.core.citations import Citation
from psc220.core.months import MONTH_NAMES
from psc220.spec.leaves import Leaf
from psc220.spec.statements import Statement

_ORDINALS = [
    "Original",
    "First",
    "Second",
    "Third",
    "Fourth",
    "Fifth",
    "Sixth",
    "Seventh",
    "Eighth",
    "Ninth",
    "Tenth",
    "Eleventh",
    "Twelfth",
    "Thirteenth",
    "Fourteenth",
    "Fifteenth",
    "Sixteenth",
    "Seventeenth",
    "Eighteenth",
    "Nineteenth",
]
_TENS = {2: "Twent", 3: "Thirt", 4: "Fort", 5: "Fift"}


def leaf_name(number: str, revision: int) -> str:
    """
    >>> leaf_name("180", 0), leaf_name("391", 26)
    ('Original Leaf No. 180', 'Twenty-Sixth Revised Leaf No. 391')
    """
    tens, units = divmod(revision, 10)
    ordinal = (
        _ORDINALS[revision] if tens < 2 else _TENS[tens] + (f"y-{_ORDINALS[units]}" if units else "ieth")
    )
    return f"{ordinal}{' Revised' if revision else ''} Leaf No. {number}"


def paragraph_name(paragraph: str) -> str:
    """
    >>> [paragraph_name(one) for one in ("9(a)", "46.6", "I.3", "Demand Charges")]
    ['¶9(a)', 'Rule 46.6', 'Special Provision I.3', 'Demand Charges']
    """
    if re.match(r"\d+\.\d", paragraph):
        return f"Rule {paragraph}"
    if re.match(r"[A-Z]\b", paragraph):
        return f"Special Provision {paragraph}"
    return f"¶{paragraph}" if paragraph[0].isdigit() else paragraph


def _by_leaf(citations: Sequence[Citation]) -> dict[tuple[str, int], list[str]]:
    leaves: dict[tuple[str, int], list[str]] = {}
    for citation in citations:
        leaves.setdefault((citation.leaf, citation.revision), []).append(citation.paragraph)
    return leaves


def brief(citations: Sequence[Citation]) -> str:
    """For a column of a bill.

    >>> brief([Citation("401", 1, "4(a)")])
    'Leaf 401 rev 1, ¶4(a)'
    """
    return "; ".join(
        f"Leaf {number} rev {revision}, {', '.join(map(paragraph_name, names))}".replace(", Rule ", ", ")
        for (number, revision), names in _by_leaf(citations).items()
    )


def shortest(citations: Sequence[Citation]) -> str:
    """For the end of a bill's line: the first citation's rule, or else its leaf.

    >>> shortest([Citation("221", 13, "41.2")]), shortest([Citation("379", 18, "Demand Charges")])
    ('Rule 41.2', 'Leaf 379 rev 18')
    """
    for leaf_number, revision, paragraph in citations[:1]:
        name = paragraph_name(paragraph)
        return name if name.startswith("Rule") else f"Leaf {leaf_number} rev {revision}"
    return ""


def named(citations: Sequence[Citation]) -> str:
    """For an explanation.

    >>> named([Citation("180", 0, "34.4.4.1.4")])
    'Rule 34.4.4.1.4, Original Leaf No. 180'
    """
    return "; ".join(
        f"{', '.join(map(paragraph_name, names))}, {leaf_name(*one)}"
        for one, names in _by_leaf(citations).items()
    )


def in_filing(found: Leaf, paragraph: str | None = None) -> str:
    """
    >>> from psc220.spec.leaves import leaf
    >>> print(in_filing(leaf("180", 0), "34.4.4.1.4"))
    P.S.C. No. 220 Electricity, Original Leaf No. 180, Rule 34.4.4.1.4 (effective April 27, 2009)
    """
    facts = [_effective(found.effective) if found.took_effect else "never in effect"]
    facts += [f"Case {found.case}"] if found.case else []
    facts += [f"psc220 lacks its text, and knows of it from {found.reported_by}"] if found.reported_by else []
    part = f", {paragraph_name(paragraph)}" if paragraph else ""
    return f"P.S.C. No. 220 Electricity, {leaf_name(found.leaf, found.revision)}{part} ({'; '.join(facts)})"


def statement_in_filing(one: Statement) -> str:
    """
    >>> from psc220.spec.statements import statements
    >>> print(statement_in_filing(statements("tra")[-1]))
    P.S.C. No. 220 Electricity, TRA Statement No. 54 (effective August 30, 2013)
    """
    facts = [_effective(one.effective), *(f"Case {case}" for case in one.cases)]
    return f"P.S.C. No. 220 Electricity, {one.title} ({'; '.join(facts)})"


def _effective(day: date) -> str:
    return f"effective {MONTH_NAMES[day.month - 1]} {day.day}, {day.year}"
