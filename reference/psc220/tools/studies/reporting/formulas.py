"""The rates of a proposed bill's lines, as spreadsheet formulas of the rates that were proposed."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from psc220.billing.results import Bill, Line
from psc220.core.arithmetic import evaluate
from psc220.core.exact import trimmed
from psc220.core.symbols import Operation, Symbol, Term, walk
from psc220.core.trace import Figure, lineage
from psc220.tools.reports.products import product_of
from psc220.tools.reports.workbook.cells import Cells
from psc220.tools.studies.amounts import full_month
from psc220.tools.studies.rate_changes import RateChange, RateId, rate_id
from psc220.tools.studies.reporting.rates import is_live


def _for_one_unit(line: Line) -> Figure:
    """Return a copy of a bill line's calculation with its quantity set to 1, so that its formula gives the
    price per unit.
    """
    figure, product = full_month(line), product_of(line)
    if product.unit == "bill":
        return figure
    quantities, *prices = figure.arguments
    if product.is_average and product.quantity:
        shares = [term / product.quantity for term in product.terms]
    else:
        shares = [Fraction(1), *(Fraction(0) for _ in product.quantities[1:])]
    units = [Figure("", None, share, "supplied") for share in shares]
    return evolve(figure, arguments=(units if isinstance(quantities, list) else units[0], *prices))


class _Formulas(Cells):
    """Writes each line's rate as a formula, with `{0}` for the cell of the bill's first rate, and so on."""

    def __init__(self, bill: Bill, used: Sequence[tuple[RateId, RateChange]]) -> None:
        """Work out a spreadsheet formula for the rate of each bill line that depends on one of the proposed
        rates in `used`, and keep them in `of_lines`.
        """
        self.columns = {}
        self.rates = {rate: used.index((rate, change)) for rate, change in reversed(used) if is_live(change)}
        steps = {key: _for_one_unit(line) for key, line in bill.lines.items()}
        self.live: set[Figure] = set()
        for figure in lineage(
            steps.values(), lambda step: step.parents if step.period == bill.period else ()
        ):
            if rate_id(figure) in self.rates or not self.live.isdisjoint(figure.parents):
                self.live.add(figure)
        self.of_lines = {
            key: self._text(step, step.formula(), "").removeprefix("1*")
            for key, step in steps.items()
            if step in self.live
        }

    def _is_long(self, figure: Figure, formula: Operation) -> bool:
        """Always False: a study's workbook never splits a long list of operands over several spreadsheet
        cells.
        """
        return False

    def _text(self, figure: Figure, formula: Term, sheet: str, outer: int = 0) -> str:
        """Return part of a figure's formula in spreadsheet syntax, or its plain value if no editable rate
        affects it.

        `outer` is the precedence of the enclosing operator, for brackets.
        """
        inputs = [figure.input(node) for node in walk(formula) if isinstance(node, Symbol)]
        if self.live.isdisjoint(inputs):
            value = evaluate(formula, lambda symbol: figure.input(symbol).value)
            return trimmed(value, 18) if value >= 0 else f"({trimmed(value, 18)})"
        first = inputs[0]
        if isinstance(formula, Symbol) and first.rule is None:
            return f"{{{self.rates[rate_id(first)]}}}"
        if isinstance(formula, Symbol):
            return self._text(first, first.formula(), sheet, outer)
        return super()._text(figure, formula, sheet, outer)


def rate_formulas(bill: Bill, used: Sequence[tuple[RateId, RateChange]]) -> dict[str, str]:
    """Map the key of each bill line that depends on a proposed rate to a spreadsheet formula for its price.

    `{0}`, `{1}` and so on stand for the cells of the rates in `used`.
    """
    return _Formulas(bill, used).of_lines
