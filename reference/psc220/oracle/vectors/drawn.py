"""Requests drawn at random and aimed at boundaries. Each depends only on its function, seed and number."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import count, cycle, islice
from random import Random
from typing import Any

from psc220.case.tables import RULE_34_PROGRAMS, SC4_PROGRAMS, VOLTAGES
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.rules import Parameter, Rule
from psc220.core.series import Series
from psc220.core.symbols import Operation, walk
from psc220.core.units import Unit
from psc220.oracle.formulas import formula_for
from psc220.oracle.protocol import BILL, BILLS, PERIOD_BILL, Json, plain
from psc220.oracle.vectors.bills import Sketch, document
from psc220.oracle.vectors.files import answered
from psc220.oracle.vectors.held import Vector
from psc220.oracle.vectors.paragraphs import Arguments, examples_of, is_sound, limits, ties
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.tariff import paragraphs

LONGEST_LIST = 12
_MONTHS = Month(2009, 6).through(TARIFF_HELD_THROUGH)
# A list has more ways to go wrong than a number, and a bill more still.
_TURNS_OF_A_LIST, _TURNS_OF_A_BILL = 4, 20


def _near(size: Fraction | int, random: Random, places: int) -> Fraction:
    """From a twentieth of a size to twice it."""
    return rounded(size * Fraction(random.randint(5_000, 200_000), 100_000), places)


def _number(unit: Unit, usual: Fraction, seen: list[Fraction], random: Random) -> Fraction:
    """At a limit of its range, equal to another of the arguments, or of the example's size."""
    edges = [Fraction(value) for _, kind, value in limits(unit) if kind != "refuse"]
    places = 0 if unit.whole else random.randint(0, 3) if abs(usual) >= 10 else random.randint(3, 5)
    near = _near(usual or 1, random, places) * (random.choice((1, 1, -1)) if not unit.range else 1)
    if unit.at_least and unit.below:
        near = unit.at_least + _near(usual - unit.at_least, random, places)
    number = random.choice(random.choices([edges or [near], seen or [near], [near]], [1, 1, 10])[0])
    seen.append(number)
    return number


def _argument(parameter: Parameter, usual: Any, length: int, seen: list[Fraction], random: Random) -> Any:
    if not (unit := parameter.unit):
        day = date(2009, 5, 1) + timedelta(random.randrange(20 * 365))
        return {Month: Month.of(day), date: day}.get(parameter.annotation, random.randrange(24))
    if not isinstance(usual, list):
        return _number(unit, usual, seen, random)
    # A long list of demands of the usual size would always use up the peak.
    size = max(usual, key=abs, default=Fraction(100)) / (1 if unit.whole else random.choice((1, length or 1)))
    return [_number(unit, size, seen, random) for _ in range(length)]


def _paragraph(rule: Rule[Any], random: Random) -> Arguments:
    example, shared = random.choice(examples_of(rule)), random.randint(0, LONGEST_LIST)
    seen: dict[str, list[Fraction]] = {}
    arguments = {}
    for one in rule.parameters:
        length = shared if random.random() < 3 / 4 else random.randint(0, LONGEST_LIST)
        alike = seen.setdefault(one.unit.symbol if one.unit else "", [])
        arguments[one.name] = _argument(one, example[one.name], length, alike, random)
    if rule.is_formula and is_sound(rule, arguments) and random.random() < 1 / 4:
        nodes = walk(formula_for(rule, arguments))
        choices = [n for n in nodes if isinstance(n, Operation) and n.operator in ("greater_of", "lesser_of")]
        return random.choice(
            [*(ties(rule, random.choice(choices), arguments) if choices else ())] or [arguments]
        )
    return arguments


def _allocation(program: str, peak: Fraction, count: int, random: Random) -> Json:
    # Contracts that come to the peak, or whose 75% floor does, lie on a boundary.
    kw = random.choice(
        [peak / count, peak / count * Fraction(4, 3), *[_near(peak / count / 2, random, 0)] * 3]
    )
    allocation = {"program": program, "kw": rounded(kw, 1), "delivery_usd_per_kw": _near(2, random, 2)}
    if program in SC4_PROGRAMS:
        allocation["vintage"] = random.choice(("existing", "additional", "new"))
        allocation["loss_factor"] = 1 + _near(Fraction(3, 100), random, 4)
    return allocation


def _bill(function: str, random: Random) -> Json:
    month, percent, parent = random.choice(_MONTHS), random.randint(1, 120), random.choice(("SC-3", "SC-3A"))
    is_sc4 = function == BILL and random.random() < 2 / 3
    account: Json = {"service_class": "SC-4", "parent_class": parent} if is_sc4 else {"service_class": parent}
    account |= {
        "voltage": random.choice(VOLTAGES),
        "company_supply": function == BILL and random.random() < 3 / 4,
    }
    case: Json = {"account": account}
    peak = _near(45 * percent, random, 1)
    if function == PERIOD_BILL:
        until = month.first_day + timedelta(random.randrange(28))
        days = random.choice((24, 25, 26, 27, 35, 36, random.randint(10, 45)))
        kwh, rkva = _near(peak * days * 10, random, 0), _near(peak / 3, random, 1)
        case["period"] = [
            {"from": until - timedelta(days - 1), "until": until, "kwh": kwh, "kw": peak, "rkva": rkva}
        ]
    case = document(Sketch(about="", month=str(month), case=case, percent=percent))
    if function == BILL:
        size = 2 if is_sc4 else 1  # Readings are of 15 minutes, and SC-4's demand of 30.
        peak = Series.of(case["meter"]["kwh"]).windows(size, size).max() * 4 / size
        number = random.randint(0, random.choice((3, LONGEST_LIST)))
        offered = (*RULE_34_PROGRAMS, *SC4_PROGRAMS * is_sc4)
        programs = islice(cycle(random.sample(offered, len(offered))), number)
        case["allocation"] = plain([_allocation(one, peak, number, random) for one in programs])
    case["account"]["contract_kw"] = plain(random.choice((Fraction(0), peak, _near(peak / 2, random, 0))))
    for old in case["history"].values():
        kw = random.choice([2 * peak, *[_near(peak * Fraction(6, 5), random, 1)] * 11])
        old |= plain({"peak_kw": kw, "supplemental_kw": _near(kw / 2, random, 1)})
    return {"month": str(month), "case": case}


def _sound(function: str, seed: int, number: int) -> Vector:
    """Drawn again until we can answer it. The vectors that ship already test what must be refused."""
    random, rule = Random(f"{function}/{seed}/{number}"), paragraphs().get(function)
    drafts = (
        Vector(
            id=f"{function}/random-{seed}-{number}",
            function=function,
            kind="boundary",
            about=f"Drawn with seed {seed}.",
            cites=[citation.id for citation in rule.citations] if rule else [],
            arguments=plain(_paragraph(rule, random)) if rule else _bill(function, random),
        )
        for _ in count()
    )
    return next(filter(None, map(answered, drafts)))


def drawn(functions: Sequence[str], how_many: int, seed: int) -> Iterator[Vector]:
    """So many in all, with the functions taking turns. One that takes no argument has nothing to draw."""
    rules = paragraphs()
    turns = {
        name: _TURNS_OF_A_BILL
        if name in BILLS
        else max((_TURNS_OF_A_LIST if one.is_list else 1 for one in rules[name].parameters), default=0)
        for name in functions
    }
    order = sorted((Fraction(n, each), name) for name, each in turns.items() for n in range(each))
    numbers = {name: count(1) for name in functions}
    for n in range(how_many if order else 0):
        name = order[n % len(order)][1]
        yield _sound(name, seed, next(numbers[name]))
