"""Simplifies a failing request, with fewer items and rounder numbers, for as long as it still fails."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from attrs import evolve

from psc220.protocol.messages import Json, plain
from psc220.tools.conform.outcomes import VectorOutcome
from psc220.tools.vectors import Vector
from psc220.tools.vectors.drawn import LONGEST_LIST
from psc220.tools.vectors.files import answered

Fails = Callable[[Any], bool]

_MOST_TRIES = 600
_DECIMAL = re.compile(r"-?\d+(\.\d+)?")
# A market's tables have too many numbers to shrink, and rounding a year or an interval makes it invalid.
_LEFT_ALONE = ("monthly", "energy_trades", "capacity_trades", "year", "minutes")


def _rounder_numbers(text: str) -> Iterator[str]:
    """Numbers to try in place of this one, from the roundest.

    >>> list(_rounder_numbers("1268.5"))
    ['0', '1', '1000', '1300', '1270', '1268']
    """
    number = Fraction(text)
    for rounder in dict.fromkeys(
        [Fraction(0), Fraction(1), *(round(number, places) for places in range(-7, 4))]
    ):
        if rounder == number:
            return
        yield plain(rounder)


def _without_item(arguments: Json, position: int) -> Json:
    """Remove one position from every list, so that parallel lists stay aligned."""
    return {k: v[:position] + v[position + 1 :] if isinstance(v, list) else v for k, v in arguments.items()}


def _simplified(value: Any, fails: Fails) -> Any:
    """The value with its numbers rounded and its lists shortened, as far as `fails` stays true of it."""
    if isinstance(value, str) and _DECIMAL.fullmatch(value):
        return next(filter(fails, _rounder_numbers(value)), value)
    if isinstance(value, list) and len(value) > 2 * LONGEST_LIST:  # A month of readings or prices.
        level = [[item] * len(value) for item in (*_rounder_numbers(value[0]), value[0])]
        return value if value in level else next(filter(fails, level), value)
    if isinstance(value, list):
        for n in reversed(range(len(value))):
            value = fewer if fails(fewer := value[:n] + value[n + 1 :]) else value

    def with_item(key: Any, item: Any) -> Any:
        """A copy of the list or table, with this item at the key."""
        return {**value, key: item} if isinstance(value, dict) else [*value[:key], item, *value[key + 1 :]]

    def simplified_item(key: Any) -> Any:
        """The item at this key, simplified as far as the request still fails."""
        return _simplified(value[key], lambda item: fails(with_item(key, item)))

    for key in [*value] if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        value = value if key in _LEFT_ALONE else with_item(key, simplified_item(key))
    return value


def shrunk(failure: VectorOutcome, ask: Callable[[Vector], VectorOutcome]) -> VectorOutcome:
    """Simplify a failed test's input by shortening lists and rounding numbers, and return the simplest
    failure. `ask` puts a request to the tested system. We try only requests that we can answer.
    """
    best, tries = failure, 0

    def still_fails(arguments: Json) -> bool:
        """Whether a request with these arguments fails in the same way. If so, it is the best so far."""
        nonlocal best, tries
        tries += 1
        if tries > _MOST_TRIES or not (vector := answered(evolve(failure.vector, arguments=arguments))):
            return False
        outcome = ask(vector)
        is_alike = (outcome.verdict, "result" in outcome.answer) == (best.verdict, "result" in best.answer)
        best = outcome if is_alike else best
        return is_alike

    before = None
    while before is not best:
        before = best
        for position in reversed(range(LONGEST_LIST)):
            if (fewer := _without_item(best.vector.arguments, position)) != best.vector.arguments:
                still_fails(fewer)
        _simplified(best.vector.arguments, still_fails)
    return evolve(best, is_shrunk=True)
