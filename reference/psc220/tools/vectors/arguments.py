"""Arguments worth giving a paragraph function: its examples, the ends of its ranges, and its ties."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, TypeAlias

from psc220.core.errors import InputError
from psc220.core.exact import rounded
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.core.symbols import Operation, Symbol
from psc220.core.units import Unit
from psc220.tools.vectors.examples import example_calls
from psc220.tools.vectors.formulas import argument, evaluated
from psc220.tools.vectors.held import Kind

Arguments: TypeAlias = dict[str, Any]

_STEP = Fraction(1, 1000)


def examples_of(rule: Rule[Any]) -> list[Arguments]:
    """The arguments of each example in a tariff formula's docstring, with a set for each interval."""
    calls = [call.arguments for call in example_calls(rule)]
    by_interval = [p.name for p in rule.parameters if p.unit and p.unit.shape == "interval"]

    def in_interval(value: Any, row: int) -> Any:
        """An argument's value in one interval of the example."""
        if isinstance(value, list):
            return [in_interval(item, row) for item in value]
        return list(value)[row] if isinstance(value, Series) else value

    return [
        {
            k: in_interval(v, row) if k in by_interval else list(v) if isinstance(v, Series) else v
            for k, v in call.items()
        }
        for call in calls
        for row in range(max((len(call[k]) for k in by_interval if isinstance(call[k], Series)), default=1))
    ]


def symbols_of(arguments: Arguments) -> list[Symbol]:
    """A reference (a name and any index) to each single argument, and to each item of a list."""
    return [
        Symbol(name, index)
        for name, value in arguments.items()
        for index in (range(len(value)) if isinstance(value, list) else [None])
    ]


def with_value(arguments: Arguments, symbol: Symbol, value: Any) -> Arguments:
    """A copy of the arguments, with `value` in place of the argument or list item that `symbol` names."""
    if symbol.index is not None:
        value = [value if n == symbol.index else item for n, item in enumerate(arguments[symbol.name])]
    return {**arguments, symbol.name: value}


def is_sound(rule: Rule[Any], arguments: Arguments) -> bool:
    """Whether the paragraph accepts these arguments."""
    with suppress(InputError):
        rule(**arguments)
        return True
    return False


def limits(unit: Unit) -> Iterator[tuple[str, Kind, Fraction | int]]:
    """Yield (name, kind, value) test inputs just inside and just outside each limit of a unit's allowed
    range. The kind is "boundary" for a valid value, and "refuse" for one that must be rejected.
    """
    step = 1 if unit.whole else _STEP
    for limit, outward, side in ((unit.at_least, -step, "below"), (unit.at_most, step, "above")):
        if limit is not None:
            yield f"at-{limit}", "boundary", limit
            yield f"{side}-{limit}", "refuse", limit + outward
    for limit, inward, side in ((unit.above, step, "above"), (unit.below, -step, "below")):
        if limit is not None:
            yield f"just-{side}-{limit}", "boundary", limit + inward
            yield f"at-{limit}", "refuse", limit
    if unit.whole:
        yield "not-whole", "refuse", (unit.at_least or 0) + Fraction(1, 2)


def ties(rule: Rule[Any], choice: Operation, usual: Arguments) -> Iterator[Arguments]:
    """Yield valid arguments for a tariff formula at which the first two sides of a greater-of or lesser-of
    are equal. `choice` is that comparison. Each set is found by changing one of the `usual` arguments.
    """

    def operand_difference(arguments: Arguments) -> Any:
        """The first side of the greater-of or lesser-of minus its second side, at these arguments."""
        return evaluated(choice.operands[0], arguments) - evaluated(choice.operands[1], arguments)

    for symbol in symbols_of(usual):
        value = argument(usual, symbol)
        if slope := operand_difference(with_value(usual, symbol, value + 1)) - operand_difference(usual):
            tied = with_value(usual, symbol, rounded(value - operand_difference(usual) / slope, 6))
            if is_sound(rule, tied) and not operand_difference(tied):
                yield tied
