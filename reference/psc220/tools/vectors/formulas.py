"""Builds and evaluates a paragraph's formula for the arguments of one call."""

from collections.abc import Mapping
from typing import Any

from psc220.core.arithmetic import evaluate
from psc220.core.rules import Rule
from psc220.core.symbols import Symbol, Term


def formula_for(rule: Rule[Any], arguments: Mapping[str, Any]) -> Term:
    """A tariff paragraph's formula in symbols, with as many terms for each list as these arguments have."""
    return rule.formula({p.name: len(arguments[p.name]) for p in rule.parameters if p.is_list})


def argument(arguments: Mapping[str, Any], symbol: Symbol) -> Any:
    """The argument, or the item of a list, that a symbol stands for."""
    return arguments[symbol.name] if symbol.index is None else arguments[symbol.name][symbol.index]


def evaluated(formula: Term, arguments: Mapping[str, Any]) -> Any:
    """A formula's value at these arguments."""
    return evaluate(formula, lambda symbol: argument(arguments, symbol))
