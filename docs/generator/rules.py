"""One page for each module of `psc220.tariff`."""

import ast
import inspect
import re
from datetime import date
from fractions import Fraction
from importlib import import_module
from typing import Any

from docs.generator.claims import invariant_links
from docs.generator.links import core_leaf_of, interpretation_link, paragraph_links, worked_under
from docs.generator.live import live
from docs.generator.markdown import Blocks, capital, folded, listing, module_of, prose, small, words
from docs.generator.mathml import typeset
from psc220.case.clock import day_text
from psc220.core.exact import trimmed
from psc220.core.months import Month
from psc220.core.rules import Parameter, Rule
from psc220.core.series import Series
from psc220.core.symbols import Operation, walk
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import TARIFF_HELD_THROUGH, leaf_of
from psc220.tariff import paragraphs
from psc220.tools.vectors.examples import example_calls

TITLES = {
    "periods": "Months, days and hours",
    "metering": "The meter",
    "contracts": "Contracts and shares",
    "losses": "Losses",
    "historic": "Historic demand",
    "niagara": "Niagara Power",
    "replacement_2": "Replacement Power Rate 2",
    "preservation": "Preservation Power",
    "hlf": "High Load Factor power",
    "load_sharing": "EDP, PFJ and Recharge NY",
    "supplemental": "Supplemental service",
    "parent": "The parent classes",
    "market_rates": "NYISO costs before 2012",
    "supply": "The supply price",
    "charges": "Charges and taxes",
    "excelsior": "The Excelsior Jobs Program",
    "electric_vehicles": "EV phase-in rates",
    "standby": "Standby service",
    "net_metering": "Net metering",
    "credits": "Outage and billing credits",
    "refunds": "Interest on overcharges",
}
_UNITS = {"1": "number", "any": "any"}
_SHAPES = {"number": "", "interval": ", in each interval", "series": ", a series"}


def functions_of(module: str) -> list[Rule[Any]]:
    return [rule for name, rule in paragraphs().items() if module_of(name) == module]


def in_force(rule: Rule[Any]) -> bool:
    """Whether a leaf that it cites stands today, and no `NAME_from_YEAR` has taken over.

    The dates alone cannot tell, as today's leaves still print the formulas that they ended.
    """
    successors = (re.fullmatch(rf"{rule.name}_from_(\d{{4}})", name) for name in paragraphs())
    return not any(match and int(match[1]) <= TARIFF_HELD_THROUGH.year for match in successors) and any(
        leaf_of(citation).known_in_force(TARIFF_HELD_THROUGH) for citation in rule.citations
    )


def page(module: str) -> Blocks:
    yield f"# {TITLES[module]}"
    yield prose(import_module(f"psc220.tariff.{module}"))
    yield f"Import these functions from `psc220.tariff.{module}`."
    for rule in sorted(functions_of(module), key=in_force, reverse=True):
        yield from _section(rule)


def formula(rule: Rule[Any]) -> Blocks:
    """A function's typeset formula, if it has one."""
    if rule.is_formula:
        yield typeset(rule.name, expression := rule.formula())
        if any(isinstance(node, Operation) and node.operator == "ratio_or_zero" for node in walk(expression)):
            yield "The fraction counts as 0 where its divisor is 0."


def to_try(rule: Rule[Any]) -> Blocks:
    """A function's form, examples and interpretations, for a page one folder down."""
    if rule.is_formula:
        yield live(rule, {p.name: _hint(*_kind(p)) for p in rule.parameters}, _hint(_kind(rule.result)[0]))
    yield _examples(rule)
    if names := [name for name, question in interpretations().items() if rule.name in question.functions]:
        links = ", ".join(interpretation_link(name, "../") for name in names)
        yield small(f"Interpretations: {links}.")


def _section(rule: Rule[Any]) -> Blocks:
    yield f"## {capital(words(rule.name))} {{ #{rule.name} }}"
    yield prose(rule.function)
    yield from formula(rule)
    if leaf := core_leaf_of(rule):
        yield worked_under(rule, leaf)
    else:
        yield from to_try(rule)
        if links := invariant_links(rule.name):
            yield small(f"Proved invariants: {links}.")
    yield small(f"Tariff: {paragraph_links(rule.citations, '../')}.")
    yield folded("note", "Python", [listing(_code(rule))])


def _code(rule: Rule[Any]) -> str:
    """A function's source without its citations and its docstring, which the page already shows."""
    source = inspect.getsource(rule.function)
    [function] = ast.parse(source).body
    assert isinstance(function, ast.FunctionDef)
    docstring, lines = function.body[0], source.splitlines()
    return "\n".join(lines[function.lineno - 1 : docstring.lineno - 1] + lines[docstring.end_lineno :])


def _examples(rule: Rule[Any]) -> str:
    """One block, which the live formula replaces in a browser that runs scripts."""
    sentences = []
    for call in example_calls(rule):
        given = ", ".join(f"{words(name)} = {_shown(value)}" for name, value in call.arguments.items())
        result = f"the result is **{_shown(call.result)}**."
        sentences.append(f"With {given}, {result}" if given else capital(result))
    return "<br>".join(sentences)


def _kind(parameter: Parameter) -> tuple[str, str]:
    if (unit := parameter.unit) is None:
        return "", ""
    shape = _SHAPES[unit.shape] + ", a list" * parameter.is_list
    limits = "0 or 1" if unit.whole and unit.at_most == 1 else unit.range or "any"
    return _UNITS.get(unit.symbol, unit.symbol) + shape, limits


def _hint(*facts: str) -> str:
    return ", ".join(fact for fact in facts if fact not in _UNITS.values())


def _shown(value: object) -> str:
    """
    >>> _shown([Fraction(1200), Series.of([450, 75])]), _shown(Fraction(1, 3))
    ('1,200; (450; 75)', '1/3')
    """
    match value:
        case bool():
            return "yes" if value else "no"
        case Fraction():
            return trimmed(value, commas=True) if Fraction(trimmed(value)) == value else str(value)
        case Month():
            return value.name
        case date():
            return day_text(value)
        case [Month() as first, *_, Month() as last]:
            return f"{first.name} to {last.name}"
        case list() | Series():
            items = (f"({_shown(item)})" if isinstance(item, Series) else _shown(item) for item in value)
            return "; ".join(items) or "none"
    return str(value)
