"""The one way in which a sheet, a column, a meter or a zone is chosen.

Gather the candidates, narrow them by the evidence, and take one only if it is the only one left.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

from psc220.case.arrays.conventions import Conventions
from psc220.core.errors import InputError
from psc220.core.problems import quoted

T = TypeVar("T")


# Each heading is compared with many names.
@lru_cache(maxsize=1024)
def words(heading: str) -> str:
    """Normalise a heading to lower-case words with single spaces, dropping punctuation and splitting
    camelCase.

    >>> words("IntervalEnd_UTC (kWh)")
    'interval end utc kwh'
    """
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).lower()))


def those_named(candidates: Iterable[T], wanted: str, names: Callable[[T], Iterable[str]]) -> list[T]:
    """The candidates with exactly the wanted name, or else with it in any letter case and spacing."""
    known = [(candidate, list(filter(None, names(candidate)))) for candidate in candidates]
    exactly = [candidate for candidate, its in known if wanted in its]
    return exactly or [candidate for candidate, its in known if words(wanted) in map(words, its)]


def narrowed(candidates: Iterable[T], *evidence: Callable[[T], object]) -> list[T]:
    """The candidates that pass each test in turn. A test that none of them passes is skipped.

    >>> narrowed(["kWh", "kW", "Cost"], lambda name: "kW" in name, lambda name: "net" in name)
    ['kWh', 'kW']
    """
    left = list(candidates)
    for test in evidence:
        if len(left) > 1:
            left = [candidate for candidate in left if test(candidate)] or left
    return left


def only_candidate(keys: Mapping[str, Mapping[str, str]], doubt: str, options: Conventions) -> str:
    """Return the one name in `keys`, or raise `InputError` that asks the user to choose if there are several.

    `keys` maps each candidate's name to the case settings that would select it, likeliest first. `doubt`
    opens the error's message.
    """
    first, *others = keys
    if others:
        needed = {k: v for k, v in keys[first].items() if any(keys[other].get(k) != v for other in others)}
        raise InputError(
            f"{doubt}: {quoted(keys)}. Choose one, as with {options.settings(needed or keys[first])}."
        )
    return first
