"""The proof of revenue as a table. Its formulas read the Charges sheet, whose column P has the line."""

from psc220.tools.reports.formulas import CENTS
from psc220.tools.reports.table import FIRST_ROW, Number, Row, Table
from psc220.tools.studies.amounts import Revenue
from psc220.tools.studies.reporting.cells import AMOUNTS, amounts, partial_mark
from psc220.tools.studies.revenue import ClassRevenue
from psc220.tools.studies.summary import Summary

_SIDES = ("Present", "Proposed")
# The columns of the Charges sheet.
_BILLED, _DETERMINANT, _RATE, _UNROUNDED = (
    dict(zip(_SIDES, pair, strict=True)) for pair in ("FG", "JL", "KM", "NO")
)
_SUBTOTAL = "Total before tax"
_NOTE = (
    "Each revenue is the determinant times the rate, before those are rounded for printing. A prorated bill "
    'counts as its share of a bill and of its kW. A rate marked "avg" is the revenue over the determinant '
    "or, if that is 0, the mean of the bills' rates. "
    "Rounding is what the bills gain or lose by rounding each line to the cent, so the last total is the sum "
    "of the bills. The note under the table of classes and voltages says what the percentages leave out. "
    "A credit that grows lowers the revenue, so its percentage is negative."
)


def _charges(column: str, lines: str, function: str = "SUMIFS") -> str:
    """Return a spreadsheet formula that adds up (or averages, by `function`) a column of the Charges sheet.

    `lines` is the criterion that picks rows by their line number in the proof of revenue.
    """
    return f"{function}(Charges!${column}:${column},Charges!$P:$P,{lines})"


def _determinant(side: str, revenue: Revenue | None, unit: str) -> Number:
    """Return the proof of revenue's cell for a charge's billed quantity, such as kW.

    `side` is "Present" or "Proposed", and the cell is empty if those bills lack the charge.
    """
    look, formula = "four_places" if unit == "bill" else "two_places", _charges(_DETERMINANT[side], "{Line}")
    return Number(revenue.determinant, look, formula) if revenue else Number(None, look)


def _rate(side: str, revenue: Revenue | None) -> Number:
    """Return the proof of revenue's cell for a charge's rate.

    `side` is "Present" or "Proposed", and the cell is empty if those bills lack the charge.
    """
    weighted = f"{_charges(_UNROUNDED[side], '{Line}')}/{_charges(_DETERMINANT[side], '{Line}')}"
    formula = f"IFERROR({weighted},{_charges(_RATE[side], '{Line}', 'AVERAGEIFS')})"
    return Number(revenue.rate, "as_given", formula) if revenue else Number(None, "as_given")


def _rounding(side: str, lines: str) -> str:
    """Return a spreadsheet formula for what the bills gain or lose by rounding each line to the cent.

    `side` is "Present" or "Proposed", and `lines` is the range of the proof's line numbers.
    """
    rounded_once = CENTS.format(_charges(_UNROUNDED[side], lines))
    return f"ROUND(SUMPRODUCT({_charges(_BILLED[side], lines)}-{rounded_once}),2)"


class _ProofLayout:
    """Lays out the proof's rows. The proposed determinants have a column only if one of them differs."""

    def __init__(self, summary: Summary) -> None:
        """Choose the proof's columns, and start with no rows."""
        self.summary, self.line = summary, 0
        self.rows: list[Row] = []
        self.totals: list[int] = []
        self.has_both = any(
            not (was and now) or was.determinant != now.determinant
            for was, now in summary.proof.rows.values()
        )
        determinants = ["Present units", "Proposed units"] if self.has_both else ["Determinant"]
        self.units = dict(zip(_SIDES, (determinants[0], determinants[-1]), strict=True))
        self.head = ["Line", "Charge", *determinants, "Unit", "Present rate", "Proposed rate", *AMOUNTS, ""]

    def cells(self, heading: str, first: int) -> str:
        """Return the spreadsheet range in the column with this heading, from row `first` down to the last row
        added.
        """
        return f"{{{heading}:{first}}}:{{{heading}:{FIRST_ROW + len(self.rows) - 1}}}"

    def add_sum(self, label: str, figures: list[Number], *, is_total: bool = False, mark: str = "") -> None:
        """Add a row that has only a label and amounts, such as a subtotal or the rounding."""
        if is_total:
            self.totals.append(len(self.rows))
        blanks = [""] * (self.head.index("Present") - 2)
        self.rows.append(["", label, *blanks, *figures, mark])

    def add(self, schedule: ClassRevenue, mark: str) -> None:
        """Append the proof of revenue's rows for one class and voltage: a heading, each charge, the rounding
        and a subtotal.

        `mark` is "PARTIAL" or empty.
        """
        self.rows.append([f"{schedule.service_class} at {schedule.voltage} voltage"])
        first = FIRST_ROW + len(self.rows)
        for row, priced in schedule.rows.items():
            self.line += 1
            sides = dict(zip(_SIDES, priced, strict=True))
            units = [_determinant(side, revenue, row.unit) for side, revenue in sides.items()]
            products = [CENTS.format(f"{{{self.units[side]}}}*{{{side} rate}}") for side in sides]
            self.rows.append(
                [
                    Number(self.line, "whole"),
                    row.label,
                    *(units if self.has_both else units[:1]),
                    "bills" if row.unit == "bill" else row.unit,
                    *(_rate(side, revenue) for side, revenue in sides.items()),
                    *amounts(priced.amount, *products),
                    "avg" if priced.is_average else "",
                ]
            )
        rounding = [_rounding(side, self.cells("Line", first)) for side in _SIDES]
        self.add_sum("Rounding", [*amounts(schedule.rounding, *rounding)[:3], Number(None, "percent")])
        sums = [f"SUM({self.cells(side, first)})" for side in _SIDES]
        self.add_sum(_SUBTOTAL, amounts(schedule.total, *sums), is_total=True, mark=mark)

    def add_grand_total(self) -> None:
        """Add the closing rows, in which the revenue before tax and the taxes add up to the bills."""
        proof, overall = self.summary.proof, self.summary.overall
        self.rows.append(["All classes"])
        first, mark = FIRST_ROW + len(self.rows), partial_mark(overall.complete)
        labels = self.cells("Charge", FIRST_ROW)
        subtotals = [f'SUMIFS({self.cells(side, FIRST_ROW)},{labels},"{_SUBTOTAL}")' for side in _SIDES]
        self.add_sum("Revenue before tax", amounts(proof.before_tax, *subtotals), is_total=True, mark=mark)
        taxes = amounts(proof.taxes, *(_charges(_BILLED[side], '"tax"') for side in _SIDES))
        self.add_sum("Taxes", taxes, mark=partial_mark(self.summary.has_all_taxes))
        sums = [f"SUM({self.cells(side, first)})" for side in _SIDES]
        self.add_sum("Total", amounts(overall.total, *sums), is_total=True, mark=mark)


def proof_table(summary: Summary) -> Table:
    """The proof of revenue: each charge's determinant, rates and revenue, by class and voltage."""
    proof = _ProofLayout(summary)
    marks = {(name, voltage): partial_mark(tally.complete) for name, voltage, tally in summary.subtotals()}
    for schedule in summary.proof.schedules():
        proof.add(schedule, marks[schedule.service_class, schedule.voltage])
    proof.add_grand_total()
    return Table("Proof of revenue", proof.head, proof.rows, proof.totals, _NOTE)
