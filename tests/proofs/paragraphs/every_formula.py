"""Two claims made of every formula: no divisor is zero, and the result lies in the range of its unit."""

from typing import Any

from psc220.core.rules import Rule
from psc220.core.symbols import Expression, Operation, Term, walk
from psc220.core.units import Unit
from psc220.tariff import paragraphs
from psc220.tools.vectors.formulas import formula_for
from tests.proofs.facts import Facts, not_zero, within
from tests.proofs.paragraphs.claim import ParagraphClaim

# tests/tariff/invariants/test_energy.py has the counterexample, and proves the range on a bill's arguments.
_IN_RANGE_ONLY_ON_A_BILL = {"hlf_energy_ratio_from_2013"}


def divisor_claims() -> list[ParagraphClaim]:
    return [
        _never_divides_by_zero(rule)
        for rule in paragraphs().values()
        if rule.is_formula and any(isinstance(divisor, Expression) for divisor in divisors(rule.formula()))
    ]


def range_claims() -> list[ParagraphClaim]:
    """These hold even of arguments that no bill would put together."""
    return [
        _is_in_range(rule, rule.result.unit)
        for rule in paragraphs().values()
        if rule.result.unit and rule.result.unit.range and rule.name not in _IN_RANGE_ONLY_ON_A_BILL
    ]


def divisors(formula: Term) -> list[Term]:
    return [n.operands[1] for n in walk(formula) if isinstance(n, Operation) and n.operator == "/"]


def _never_divides_by_zero(rule: Rule[Any]) -> ParagraphClaim:
    def facts(**symbols: Any) -> Facts:
        for divisor in divisors(formula_for(rule, symbols)):
            yield from not_zero(divisor)

    return ParagraphClaim(f"{rule.name}_never_divides_by_zero", rule.parameters, facts)


def _is_in_range(rule: Rule[Any], unit: Unit) -> ParagraphClaim:
    return ParagraphClaim(
        f"{rule.name}_is_in_range", rule.parameters, lambda **symbols: within(rule(**symbols), unit)
    )
