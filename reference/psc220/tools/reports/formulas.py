"""A formula in plain words."""

from collections.abc import Callable
from fractions import Fraction

from psc220.core.exact import trimmed
from psc220.core.symbols import Operation, Symbol, Term

# For a spreadsheet, where a binary fraction can fall just short of a half cent. The inner ROUND restores it.
CENTS = "ROUND(ROUND(100*{},6),0)/100"

_SIGNS = {"+": " + ", "total": " + ", "-": " − ", "*": " × ", "/": " / "}
_PRECEDENCE = {"+": 1, "total": 1, "-": 1, "negative": 1, "*": 2, "/": 2}
_PHRASES = {
    "greater_of": "greater of ({})",
    "lesser_of": "lesser of ({})",
    "ratio_or_zero": "({0} / {1}, or 0 where that divides by 0)",
    "one_if_above": "(1 if {0} is above {1}, else 0)",
    "to_cents": "{0}",
    "sum_of": "sum of every ({0})",
    "sum_product": "sum of every ({0} × {1})",
    "highest": "highest {0}",
    "in_windows": "{0}, added in groups of {1}",
    "spread_evenly": "average of ({0})",
}


def in_prose(formula: Term, name: Callable[[Symbol], str], outer: int = 0) -> str:
    """A formula in words and signs, with `name` giving the words for each symbol.

    `outer` is the precedence of what surrounds the formula, which decides on brackets.

    >>> in_prose(Fraction(3, 4) * (Symbol("a") - Symbol("b")) / 2, lambda symbol: symbol.name)
    '75% of (a − b) / 2'
    """
    if isinstance(formula, Symbol):
        return name(formula)
    if not isinstance(formula, Operation):
        return trimmed(formula, commas=True)
    kind, (first, *rest) = formula.operator, formula.operands
    if kind in _PHRASES:
        parts = [
            in_prose(operand, name, 3 * (kind in ("ratio_or_zero", "highest")))
            for operand in formula.operands
        ]
        return _PHRASES[kind].format(*([", ".join(parts)] if "{}" in _PHRASES[kind] else parts))
    own = _PRECEDENCE[kind]
    if kind == "negative":
        text = f"−{in_prose(first, name, 2)}"
    elif kind == "*" and isinstance(first, Fraction) and 0 < first < 1:
        text = f"{trimmed(first * 100)}% of {in_prose(rest[0], name, own)}"
    else:
        later = [in_prose(operand, name, own + (kind in ("-", "/"))) for operand in rest]
        text = _SIGNS[kind].join([in_prose(first, name, own), *later])
    return f"({text})" if own < outer else text
