"""Two claims made of every formula: no divisor is zero, and the result lies in the range of its unit."""

from collections.abc import Iterator
from typing import Any

from psc220.core.rules import Rule
from psc220.core.symbols import Expression, Operation, Term, walk
from psc220.core.units import Unit
from psc220.tariff import paragraphs
from psc220.tools.vectors.formulas import evaluated, formula_for
from tests.proofs.facts import Facts, not_zero, within
from tests.proofs.paragraphs.claim import Example, ParagraphClaim

# A bill never passes these, as a loss-adjusted contract is never more than the contract.
_OUT_OF_RANGE: dict[str, Example] = {
    "hlf_energy_ratio_from_2013": {"adjusted_contract": "600", "contract": "500", "peak": "400"},
}


def claims() -> Iterator[ParagraphClaim]:
    for rule in paragraphs().values():
        if rule.result.unit is None:
            continue
        if any(isinstance(divisor, Expression) for divisor in divisors(rule.formula())):
            yield _no_zero_divisor(rule)
        if rule.result.unit.range:
            yield _in_range(rule, rule.result.unit)


def divisors(formula: Term) -> list[Term]:
    return [n.operands[1] for n in walk(formula) if isinstance(n, Operation) and n.operator == "/"]


def _no_zero_divisor(rule: Rule[Any]) -> ParagraphClaim:
    def facts(**arguments: Any) -> Facts:
        for divisor in divisors(formula_for(rule, arguments)):
            yield from not_zero(evaluated(divisor, arguments))

    statement = f"`{rule.name}` never divides by zero."
    return ParagraphClaim(
        f"{rule.name}_never_divides_by_zero", statement, rule.parameters, facts, kind="divisor"
    )


def _in_range(rule: Rule[Any], unit: Unit) -> ParagraphClaim:
    return ParagraphClaim(
        f"{rule.name}_is_in_range",
        f"`{rule.name}` is {unit.range}, even for arguments that no bill would put together.",
        rule.parameters,
        lambda **arguments: within(rule(**arguments), unit),
        _OUT_OF_RANGE.get(rule.name),
        kind="range",
    )
