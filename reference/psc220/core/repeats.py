"""Says a problem once for all the lines of a file that have it."""

import re
from collections.abc import Iterable

from psc220.core.months import MONTH_NAMES

_MOST_NAMED = 12
_AT_A_LINE = re.compile(
    r'(?P<file>.*?), (?P<line>line \d+|column [A-Z]+)(?: \(".*?"\))?: (?P<text>.*)', re.DOTALL
)
_CELL = re.compile(r'"[^"]*"(?= is | has )')
_NUMBER_OR_MONTH = re.compile(rf"[\d,.]*\d|\b(?:{'|'.join(name[:3] for name in MONTH_NAMES)})[a-z]*")


def listed(names: Iterable[str]) -> str:
    """Up to twelve names with commas between them, and a count of the rest."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MOST_NAMED:,} more" if len(distinct) > _MOST_NAMED else ""
    return ", ".join(distinct[:_MOST_NAMED]) + more


def said_once(problems: Iterable[str]) -> list[str]:
    """Shorten a list of error messages by merging those that differ only in their line, cell, figures or
    dates. The first of each kind is kept, and ends by listing the lines of the others.

    >>> said_once([f'a.csv, line {n}: "{cell}" is not a date.' for n, cell in ((2, "x"), (3, "x"), (5, "y"))])
    ['a.csv, line 2: "x" is not a date. The same goes for line 3, line 5 ("y").']
    """
    alike: dict[object, list[str]] = {}
    for problem in dict.fromkeys(problems):
        found = _AT_A_LINE.fullmatch(problem)
        kind = (
            (found["file"], _NUMBER_OR_MONTH.sub("", _CELL.sub("", found["text"], 1))) if found else problem
        )
        alike.setdefault(kind, []).append(problem)
    return [
        f"{first} The same goes for {listed(_line_and_cell(other, first) for other in others)}."
        if others
        else first
        for first, *others in alike.values()
    ]


def _line_and_cell(problem: str, first: str) -> str:
    """The line that a problem names, with the cell that it quotes if the `first` problem quotes another."""
    found, cell = _AT_A_LINE.fullmatch(problem), _CELL.search(problem)
    assert found is not None
    return found["line"] + (f" ({cell[0]})" if cell and cell[0] not in first else "")
