"""Arguments whose lists are long enough to show a system that reads only their first few items."""

from collections.abc import Container, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

from psc220.core.errors import InputError
from psc220.core.rules import Parameter, Rule
from psc220.protocol.messages import plain
from psc220.tariff import paragraphs
from psc220.tools.vectors.arguments import Arguments, is_sound
from psc220.tools.vectors.drawn import LONGEST_LIST

# The leaves fix how many months these look at, and other vectors have each of those months decide in turn.
FIXED_LENGTHS = {
    paragraphs()[name]: months
    for name, months in {
        "ratchet_demand": 11,
        "twelve_month_peak": 12,
        "sc3a_entry_margin": 6,
        "sc3a_exit_margin": 6,
        "sc3a_exit_margin_before_1998": 12,
    }.items()
}
# Twelve demands of the usual size would use up the peak, and leave the same answer of zero without the last.
_SCALES = (Fraction(1), Fraction(1, 10), Fraction(1, 100))


def list_parameters(rule: Rule[Any]) -> list[Parameter]:
    """The parameters that take a list or a whole series."""
    return [p for p in rule.parameters if p.is_list or (p.unit and p.unit.shape == "series")]


def dropping_shows(rule: Rule[Any], arguments: Arguments, name: str, dropped: Container[int]) -> bool:
    """Whether the answer changes without some positions of one list, or of all lists if they go in pairs."""
    for names in ([name], [p.name for p in list_parameters(rule)]):
        shorter = {key: [item for n, item in enumerate(arguments[key]) if n not in dropped] for key in names}
        with suppress(InputError):
            return bool(plain(rule(**arguments | shorter)) != plain(rule(**arguments)))
    return True  # What is left is refused.


def _long_list(parameter: Parameter, example: list[Fraction], scale: Fraction) -> list[Fraction]:
    """Numbers that rise by 1% of the first, or else flags."""
    if parameter.unit and parameter.unit.whole:
        # A list of flags picks one item of another list. A series of flags may pick any number.
        return [Fraction(0 if parameter.is_list else 1)] * (LONGEST_LIST - 1) + [Fraction(1)]
    return [max(example, key=abs) * scale * (100 + n) / 100 for n in range(LONGEST_LIST)]


def _lengthened(rule: Rule[Any], example: Arguments) -> Iterator[Arguments]:
    """The example with long lists, at each mix of scales that the paragraph accepts."""
    lists = list_parameters(rule)
    for scales in product(_SCALES, repeat=len(lists)):
        long = {p.name: _long_list(p, example[p.name], scale) for p, scale in zip(lists, scales, strict=True)}
        if is_sound(rule, example | long):
            yield example | long


def _last_items_count(rule: Rule[Any], arguments: Arguments) -> bool:
    """Whether dropping the last item of any list would change the answer."""
    return all(dropping_shows(rule, arguments, p.name, [LONGEST_LIST - 1]) for p in list_parameters(rule))


def with_long_lists(rule: Rule[Any], example: Arguments) -> Arguments | None:
    """The example with long lists whose last items count. None if it has no list that may be longer."""
    if rule in FIXED_LENGTHS or not list_parameters(rule):
        return None
    return next(arguments for arguments in _lengthened(rule, example) if _last_items_count(rule, arguments))
