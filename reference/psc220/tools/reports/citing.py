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
    """A revision of a leaf as the tariff heads it.

    >>> leaf_name("180", 0), leaf_name("391", 26)
    ('Original Leaf No. 180', 'Twenty-Sixth Revised Leaf No. 391')
    """
    tens, units = divmod(revision, 10)
    ordinal = (
        _ORDINALS[revision] if tens < 2 else _TENS[tens] + (f"y-{_ORDINALS[units]}" if units else "ieth")
    )
    return f"{ordinal}{' Revised' if revision else ''} Leaf No. {number}"


def paragraph_name(paragraph: str) -> str:
    """A paragraph's number or title as a citation writes it.

    >>> [paragraph_name(name) for name in ("9(a)", "46.6", "I.3", "Demand Charges")]
    ['¶9(a)', 'Rule 46.6', 'Special Provision I.3', 'Demand Charges']
    """
    if re.match(r"\d+\.\d", paragraph):
        return f"Rule {paragraph}"
    if re.match(r"[A-Z]\b", paragraph):
        return f"Special Provision {paragraph}"
    return f"¶{paragraph}" if paragraph[0].isdigit() else paragraph


def _by_leaf(citations: Sequence[Citation]) -> dict[tuple[str, int], list[str]]:
    """The paragraphs that are cited on each leaf, by its number and revision."""
    leaves: dict[tuple[str, int], list[str]] = {}
    for citation in citations:
        leaves.setdefault((citation.leaf, citation.revision), []).append(citation.paragraph)
    return leaves


def brief(citations: Sequence[Citation]) -> str:
    """Citations in short, with each leaf once, for a column of a bill.

    >>> brief([Citation("401", 1, "4(a)")])
    'Leaf 401 rev 1, ¶4(a)'
    """
    return "; ".join(
        f"Leaf {number} rev {revision}, {', '.join(map(paragraph_name, names))}".replace(", Rule ", ", ")
        for (number, revision), names in _by_leaf(citations).items()
    )


def shortest(citations: Sequence[Citation]) -> str:
    """The first citation's rule, or else its leaf, for the end of a bill's line.

    >>> shortest([Citation("221", 13, "41.2")]), shortest([Citation("379", 18, "Demand Charges")])
    ('Rule 41.2', 'Leaf 379 rev 18')
    """
    for leaf_number, revision, paragraph in citations[:1]:
        name = paragraph_name(paragraph)
        return name if name.startswith("Rule") else f"Leaf {leaf_number} rev {revision}"
    return ""


def named(citations: Sequence[Citation]) -> str:
    """Citations with each leaf's full name, as an explanation gives them.

    >>> named([Citation("180", 0, "34.4.4.1.4")])
    'Rule 34.4.4.1.4, Original Leaf No. 180'
    """
    return "; ".join(
        f"{', '.join(map(paragraph_name, names))}, {leaf_name(*revision)}"
        for revision, names in _by_leaf(citations).items()
    )


def in_filing(found: Leaf, paragraph: str | None = None) -> str:
    """A leaf, or one of its paragraphs, cited in full as a filing would, with its date and case.

    >>> from psc220.spec.leaves import leaf
    >>> print(in_filing(leaf("180", 0), "34.4.4.1.4"))
    P.S.C. No. 220 Electricity, Original Leaf No. 180, Rule 34.4.4.1.4 (effective April 27, 2009)
    """
    facts = [_effective(found.effective) if found.took_effect else "never in effect"]
    facts += [f"Case {found.case}"] if found.case else []
    facts += [f"psc220 lacks its text, and knows of it from {found.reported_by}"] if found.reported_by else []
    part = f", {paragraph_name(paragraph)}" if paragraph else ""
    return f"P.S.C. No. 220 Electricity, {leaf_name(found.leaf, found.revision)}{part} ({'; '.join(facts)})"


def statement_in_filing(statement: Statement) -> str:
    """A filed statement cited in full as a filing would, with its date and cases.

    >>> from psc220.spec.statements import statements
    >>> print(statement_in_filing(statements("tra")[-1]))
    P.S.C. No. 220 Electricity, TRA Statement No. 54 (effective August 30, 2013)
    """
    facts = [_effective(statement.effective), *(f"Case {case}" for case in statement.cases)]
    return f"P.S.C. No. 220 Electricity, {statement.title} ({'; '.join(facts)})"


def _effective(day: date) -> str:
    """A leaf's date in words, such as "effective April 27, 2009"."""
    return f"effective {MONTH_NAMES[day.month - 1]} {day.day}, {day.year}"
