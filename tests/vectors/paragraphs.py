"""The inputs on which each paragraph function is tested, derived from its examples, ranges and formula.

An id names what its vector tests and never its position, so adding a vector renames no other.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction
from itertools import combinations, product
from typing import Any, TypeAlias
from zlib import crc32

from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.rules import Parameter, Rule
from psc220.core.symbols import Operation, Symbol, Term, walk
from psc220.core.units import Unit
from psc220.protocol.messages import plain
from psc220.tariff.metering import twelve_month_peak
from psc220.tariff.parent import ratchet_demand
from psc220.tools.vectors.arguments import (
    Arguments,
    examples_of,
    is_sound,
    limits,
    symbols_of,
    ties,
    with_value,
)
from psc220.tools.vectors.formulas import argument, evaluated, formula_for
from psc220.tools.vectors.held import Kind, Vector
from tests.vectors.long_lists import with_long_lists

Draft: TypeAlias = tuple[str, Kind, str, Arguments]
_FACTORS = [Fraction(factor) for factor in ("0.7", "1.4", "0.5", "2", "0.1", "10", "0.01", "100")]
_MONTHS = ("2011-01", "2011-02", "2011-03", "2012-04", "2012-05", "2012-12")
# A leap year in which the six holidays, and the days that other calendars keep, all fall on weekdays.
_YEAR = [date(2024, 1, 1) + timedelta(days) for days in range(366)]
# Doubles hold each of the first three just short of its half, and rounding to even takes each towards zero.
_HALF_CENTS = ("1.005", "1024.465", "-1.005", "0.125")
_LOOK_BACKS = {ratchet_demand: 11, twelve_month_peak: 12}
# An id outlives a change of formula. These were released with a lesser-of where they now have a greater-of.
_RELEASED_AS_LESSER = ("historic_energy", "energy_above_historic", "energy_with_historic")
_WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAYS = {
    "2010-01-01": "New Year's Day",
    "2010-05-24": "The fourth of five Mondays in May",
    "2010-05-31": "Memorial Day at its latest",
    "2009-05-25": "Memorial Day at its earliest",
    "2011-07-04": "Independence Day on a Monday",
    "2010-07-05": "The Monday after a holiday on a Sunday",
    "2014-09-01": "Labor Day at its earliest",
    "2009-09-07": "Labor Day at its latest",
    "2014-09-08": "The second Monday in September",
    "2012-11-22": "Thanksgiving at its earliest",
    "2013-11-28": "Thanksgiving at its latest",
    "2012-11-29": "The fifth Thursday in November",
    "2012-11-23": "The day after Thanksgiving",
    "2010-12-24": "The Friday before a holiday on a Saturday",
    "2012-12-25": "Christmas Day",
    "2011-11-11": "Veterans Day, which is not one of the six",
    "2011-07-09": "A Saturday",
    "2011-07-10": "A Sunday",
}


def _uneven(rule: Rule[Any], arguments: Arguments) -> Arguments:
    """Each number moved by up to 1%, as round numbers hide both rounding and a wrong constant."""
    for symbol in symbols_of(arguments):
        shift = Fraction(crc32(f"{symbol.name}{symbol.index}".encode()) % 997 + 1, 99_700)
        moved = with_value(arguments, symbol, rounded(argument(arguments, symbol) * (1 + shift), 5))
        arguments = moved if is_sound(rule, moved) else arguments
    return arguments


def _ranges(rule: Rule[Any], parameter: Parameter, unit: Unit, usual: Arguments) -> Iterator[Draft]:
    name, value = parameter.name, usual[parameter.name]
    first = Symbol(name, 0 if isinstance(value, list) else None)
    for label, kind, number in limits(unit):
        label = label.replace("--", "-minus-")
        about = f"{name} is {label.replace('-', ' ')}. It must be {unit.range}."
        yield f"{name}-{label}", kind, about, with_value(usual, first, Fraction(number))
    if not unit.range:
        yield (
            f"{name}-negative",
            "boundary",
            f"{name} is negative.",
            with_value(usual, first, -argument(usual, first)),
        )
    if isinstance(value, list):
        empty, longer = {**usual, name: []}, {**usual, name: [*value, value[-1]]}
        yield f"{name}-empty", "boundary" if is_sound(rule, empty) else "refuse", f"{name} is empty.", empty
        if not is_sound(rule, longer):
            yield (
                f"{name}-too-long",
                "refuse",
                f"{name} has one value too many for the other arguments.",
                longer,
            )


def _variations(rule: Rule[Any], usual: Arguments) -> Iterator[Arguments]:
    """Sound arguments, from the usual ones to those with one and then two numbers scaled, a zero as if 1."""
    for count in range(3):
        for symbols, factors in product(combinations(symbols_of(usual), count), product(*[_FACTORS] * count)):
            varied = usual
            for symbol, factor in zip(symbols, factors, strict=True):
                varied = with_value(varied, symbol, (argument(usual, symbol) or 1) * factor)
            if is_sound(rule, varied):
                yield varied


def replaced(formula: Term, old: Term, new: Term) -> Term:
    if formula == old or not isinstance(formula, Operation):
        return new if formula == old else formula
    return Operation(formula.operator, tuple(replaced(operand, old, new) for operand in formula.operands))


def _governs(formula: Term, choice: Operation, side: int, arguments: Arguments) -> bool:
    """Whether the result would change if this side were left out."""
    others = Operation(choice.operator, choice.operands[:side] + choice.operands[side + 1 :])
    with suppress(ZeroDivisionError):
        return bool(evaluated(formula, arguments) != evaluated(replaced(formula, choice, others), arguments))
    return False


def _limits(rule: Rule[Any], formula: Term, example: Arguments) -> Iterator[Draft]:
    limits = [
        node for node in walk(formula) if isinstance(node, Operation) and node.operator == "one_if_above"
    ]
    for number, node in enumerate(limits, 1):
        if (tied := next(ties(rule, node, example), None)) is not None:
            yield f"limit-{number}-tie", "boundary", "A value is just at the limit of a band.", tied


def _choices(rule: Rule[Any], example: Arguments, usual: Arguments) -> Iterator[Draft]:
    formula = formula_for(rule, usual)
    seen: Counter[str] = Counter()
    for node in walk(formula):
        if isinstance(node, Operation) and node.operator in ("greater_of", "lesser_of"):
            word = node.operator.removesuffix("_of")
            seen[word] += 1
            label = f"{'lesser' if rule.name in _RELEASED_AS_LESSER else word}-{seen[word]}"
            which = f"{word}-of number {seen[word]}, counted from the outside"
            for side in range(len(node.operands)):
                governed = (
                    varied for varied in _variations(rule, usual) if _governs(formula, node, side, varied)
                )
                if (found := next(governed, None)) is not None:
                    yield f"{label}-side-{side + 1}", "boundary", f"Side {side + 1} governs {which}.", found
            if (tied := next(ties(rule, node, example), None)) is not None:
                yield f"{label}-tie", "boundary", f"The first two sides are equal in {which}.", tied
    yield from _limits(rule, formula, example)
    divisors = [
        n.operands[1] for n in walk(formula) if isinstance(n, Operation) and n.operator == "ratio_or_zero"
    ]
    if divisors:
        idle, may_be_zero = usual, {p.name for p in rule.parameters if p.unit and p.unit.above is None}
        for symbol in (node for divisor in divisors for node in walk(divisor) if isinstance(node, Symbol)):
            if symbol.name in may_be_zero:
                idle = with_value(idle, symbol, Fraction(0))
        yield "nothing-to-share", "boundary", "A ratio's divisor is zero, so the ratio is zero.", idle


def _calendar(parameter: Parameter, usual: Arguments) -> Iterator[Draft]:
    name = parameter.name
    sound: dict[Any, str]
    if parameter.annotation is Month:
        sound, unsound = {month: Month.of(month).name for month in _MONTHS}, ["2011-13"]
    elif parameter.annotation is date:
        sound, unsound = _DAYS | {day: f"A {_WEEK[day.weekday()]}" for day in _YEAR}, ["2011-02-29"]
        usual = usual | ({"hour": 14} if "hour" in usual else {})
    else:
        sound, unsound = {hour: f"The hour from {hour}:00" for hour in range(24)}, ["24"]
    for value, about in sound.items():
        yield f"{name}-{value}", "boundary", f"{about}.", {**usual, name: value}
    for value in unsound:
        yield f"{name}-{value}", "refuse", f"There is no such {name}.", {**usual, name: value}


def _look_backs(rule: Rule[Any]) -> Iterator[Draft]:
    count = _LOOK_BACKS.get(rule, 0)
    for month in range(1, count + 1):
        demands = [Fraction(3000 if n == month else 1000 + n) for n in range(1, count + 1)]
        about = f"Month {month} of {count}, counted from the oldest, is the highest."
        yield f"month-{month}-decides", "boundary", about, {rule.parameters[0].name: demands}


def _half_cents(rule: Rule[Any], usual: Arguments) -> Iterator[Draft]:
    rounds = (
        n for n in walk(formula_for(rule, usual)) if isinstance(n, Operation) and n.operator == "to_cents"
    )
    if (first := next(rounds, None)) is not None and isinstance(symbol := first.operands[0], Symbol):
        for amount in _HALF_CENTS:
            about = f"A line of ${amount} is rounded away from zero."
            yield (
                f"half-cent-{amount}".replace("--", "-minus-"),
                "boundary",
                about,
                with_value(usual, symbol, Fraction(amount)),
            )


def _drafts(rule: Rule[Any]) -> Iterator[Draft]:
    examples = examples_of(rule)
    for number, example in enumerate(examples, 1):
        yield f"example-{number}", "typical", "A worked example from the function's documentation.", example
    usual = examples[0]
    if rule.is_formula and rule.parameters:
        usual = _uneven(rule, usual)
        yield "uneven", "typical", "The first example, with numbers that are not round.", usual
        yield from _choices(rule, examples[0], usual)
        yield from (*_look_backs(rule), *_half_cents(rule, usual))
    for parameter in rule.parameters:
        name, unit = parameter.name, parameter.unit
        yield from _ranges(rule, parameter, unit, usual) if unit else _calendar(parameter, usual)
        yield f"{name}-missing", "refuse", f"{name} is missing, which is not zero.", {**usual, name: None}
    if long := with_long_lists(rule, examples[0]):
        yield "long-lists", "boundary", "Each list has twelve items, and the last one counts.", long


def paragraph_vectors(rule: Rule[Any]) -> Iterator[Vector]:
    """A function's vectors, as yet without their answers."""
    for label, kind, about, arguments in _drafts(rule):
        yield Vector(
            id=f"{rule.name}/{label}",
            function=rule.name,
            kind=kind,
            about=about,
            arguments=plain(arguments),
        )
