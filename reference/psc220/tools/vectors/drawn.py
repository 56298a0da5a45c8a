"""Requests drawn at random and aimed at boundaries. Each depends only on its function, seed and number."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from itertools import count
from random import Random
from typing import Any

from psc220.core.months import Month
from psc220.core.rules import Parameter, Rule
from psc220.core.symbols import Operation, walk
from psc220.core.units import Unit
from psc220.protocol.messages import BILLS, plain
from psc220.tariff import paragraphs
from psc220.tools.vectors.arguments import Arguments, examples_of, is_sound, limits, ties
from psc220.tools.vectors.drawn_bills import drawn_bill, near
from psc220.tools.vectors.files import answered
from psc220.tools.vectors.formulas import formula_for
from psc220.tools.vectors.held import Vector

LONGEST_LIST = 12
# A list has more ways to go wrong than a number, and a bill more still.
_TURNS_OF_A_LIST, _TURNS_OF_A_BILL = 4, 20

_paragraphs, _examples_of = cache(paragraphs), cache(examples_of)


def _drawn_number(unit: Unit, usual: Fraction, seen: list[Fraction], random: Random) -> Fraction:
    """Pick a random test value: usually near `usual`, sometimes at a limit of the unit's range or one of
    `seen`. The value is also appended to `seen`.
    """
    edges = [Fraction(value) for _, kind, value in limits(unit) if kind != "refuse"]
    places = 0 if unit.whole else random.randint(0, 3) if abs(usual) >= 10 else random.randint(3, 5)
    nearby = near(usual or 1, random, places) * (random.choice((1, 1, -1)) if not unit.range else 1)
    if unit.at_least and unit.below:
        nearby = unit.at_least + near(usual - unit.at_least, random, places)
    number = random.choice(random.choices([edges or [nearby], seen or [nearby], [nearby]], [1, 1, 10])[0])
    seen.append(number)
    return number


def _drawn_argument(
    parameter: Parameter, usual: Any, length: int, seen: list[Fraction], random: Random
) -> Any:
    """Generate one random test argument: a month, a day, an hour, a number, or a list of `length` numbers.

    Numbers are modelled on the example value `usual`, and are added to `seen` for later ones to reuse.
    """
    if not (unit := parameter.unit):
        day = date(2009, 5, 1) + timedelta(random.randrange(20 * 365))
        return {Month: Month.of(day), date: day}.get(parameter.annotation, random.randrange(24))
    if not isinstance(usual, list):
        return _drawn_number(unit, usual, seen, random)
    # A long list of demands of the usual size would always use up the peak.
    size = max(usual, key=abs, default=Fraction(100)) / (1 if unit.whole else random.choice((1, length or 1)))
    return [_drawn_number(unit, size, seen, random) for _ in range(length)]


def _drawn_arguments(rule: Rule[Any], random: Random) -> Arguments:
    """Generate random test arguments for a tariff formula, modelled on one of its examples.

    Some are adjusted so that the two sides of a greater-of or lesser-of are equal.
    """
    example, shared = random.choice(_examples_of(rule)), random.randint(0, LONGEST_LIST)
    seen: dict[str, list[Fraction]] = {}
    arguments = {}
    for parameter in rule.parameters:
        length = shared if random.random() < 3 / 4 else random.randint(0, LONGEST_LIST)
        alike = seen.setdefault(parameter.unit.symbol if parameter.unit else "", [])
        arguments[parameter.name] = _drawn_argument(parameter, example[parameter.name], length, alike, random)
    if rule.is_formula and is_sound(rule, arguments) and random.random() < 1 / 4:
        nodes = walk(formula_for(rule, arguments))
        choices = [n for n in nodes if isinstance(n, Operation) and n.operator in ("greater_of", "lesser_of")]
        return random.choice(
            [*(ties(rule, random.choice(choices), arguments) if choices else ())] or [arguments]
        )
    return arguments


def _drawn_vector(function: str, seed: int, number: int) -> Vector:
    """Generate a random test case that the tariff allows for the named function, with our answer as the
    expected one. The same `seed` and `number` always give the same case.
    """
    random, rule = Random(f"{function}/{seed}/{number}"), _paragraphs().get(function)
    drafts = (
        Vector(
            id=f"{function}/random-{seed}-{number}",
            function=function,
            kind="boundary",
            about=f"Drawn with seed {seed}.",
            arguments=plain(_drawn_arguments(rule, random))
            if rule
            else drawn_bill(function, LONGEST_LIST, random),
        )
        for _ in count()
    )
    return next(filter(None, map(answered, drafts)))


def drawn(functions: Sequence[str], how_many: int, seed: int) -> Iterator[Vector]:
    """Yield `how_many` random test cases with our answers, taking the named functions in turn.

    Functions that take no argument are skipped.
    """
    rules = _paragraphs()
    turns = {
        name: _TURNS_OF_A_BILL
        if name in BILLS
        else max((_TURNS_OF_A_LIST if p.is_list else 1 for p in rules[name].parameters), default=0)
        for name in functions
    }
    order = sorted((Fraction(n, total), name) for name, total in turns.items() for n in range(total))
    numbers = {name: count(1) for name in functions}
    for n in range(how_many if order else 0):
        name = order[n % len(order)][1]
        yield _drawn_vector(name, seed, next(numbers[name]))
