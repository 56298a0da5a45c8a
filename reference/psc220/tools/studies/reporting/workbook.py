"""A study as a workbook. Determinants and rates feed the charges, and those feed every other sheet."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from psc220.tools.reports.formulas import CENTS
from psc220.tools.reports.labels import DISCLAIMER, in_plain_words
from psc220.tools.reports.table import FIRST_ROW, Number, Row, Table
from psc220.tools.reports.workbook import workbook_of
from psc220.tools.reports.workbook.page import Page, Workpaper
from psc220.tools.reports.workbook.table_writer import write_rows, write_sheet
from psc220.tools.studies.accounts import AccountImpact, BillImpact
from psc220.tools.studies.amounts import DollarChange, Revenue
from psc220.tools.studies.reporting.bills_and_rates import Report
from psc220.tools.studies.reporting.cells import AMOUNTS, amounts, partial_mark
from psc220.tools.studies.reporting.grounds import grounds, heading_of
from psc220.tools.studies.reporting.rates import rates_table
from psc220.tools.studies.reporting.revenue import proof_table
from psc220.tools.studies.revenue import ProofRow, is_tax
from psc220.tools.studies.summary import RateRow, Summary, Tally

_BLANK = "A proposed rate is blank or not a number, so these figures are wrong."
_NOTES = {
    "Blue on yellow": "An input. Change one, and the charges and taxes follow, with their sums and counts.",
    "Rates": "Each rate or percentage that the proposal gives, except a loss factor, has one input, in its "
    "first row, and its later rows follow that. Any other rate, such as a solved one or a leaf's, may have "
    "several inputs, and each moves only the rows that copy it.",
    "Charges": "Each line of each bill is a determinant times a rate, rounded once, to the cent. Where a "
    "bill uses the same kW or kWh again, at the present or the proposed rate, later cells copy the first. A "
    "determinant that differs, such as a sum of several, is a separate input.",
    "Proof": "Each line adds up the charges that have its number. If you overwrite a determinant on "
    "the Proof sheet, only that sheet's revenue changes, and not the taxes.",
    "Not live": "How the determinants follow from the meter and from one another, the present rates, a loss "
    "factor, the solving of a rate, the notes, and which bills an entry applies to. To change those, run "
    "the study again.",
}
_CHARGES_HEAD = (
    *("No.", "Case", "Period", "Charge", "Key", *AMOUNTS[:3], "Unit"),
    *("Present determinant", "Present rate", "Proposed determinant", "Proposed rate"),
    *("Present unrounded", "Proposed unrounded", "Line of the proof"),
)
_CHARGES_WIDTHS = (6, 22, 24, 30, 28, 13, 13, 12, 7, 15, 12, 15, 12, 15, 15, 8)


def _sum_of(sheet: str, change: DollarChange, first: int, rows: list[Row]) -> list[Number]:
    """Return the Present, Proposed, Change and Percent cells, with spreadsheet formulas that add up the
    `rows` of `sheet` from index `first` to the end.
    """
    top, bottom = FIRST_ROW + first, FIRST_ROW + len(rows) - 1
    return amounts(change, *(f"ROUND(SUM({sheet}!{column}{top}:{column}{bottom}),2)" for column in "FG"))


class _DetailRows:
    """The rows of the Accounts, Bills and Charges sheets."""

    def __init__(self, summary: Summary) -> None:
        """Start with no rows, and note the cell of each proposed rate and the number of each proof line."""
        self.rates = {rate: f"Rates!$E${row}" for row, rate in enumerate(summary.rates, FIRST_ROW)}
        in_proof = (row for schedule in summary.proof.schedules() for row in schedule.rows)
        self.lines = {row: Number(number, "whole") for number, row in enumerate(in_proof, 1)}
        self.accounts: list[Row] = []
        self.bills: list[Row] = []
        self.charges: list[Row] = []

    def add(self, number: Number, case: str, impact: AccountImpact) -> None:
        """Add the rows of one account, its bills and their charges."""
        group, first_bill, tally = (impact.service_class, impact.voltage), len(self.bills), Tally.of(impact)
        for bill in impact.bills:
            first, labels = len(self.charges), (number, case, bill.period.name)
            self.charges += [[*labels, *cells] for cells in self._charges(impact, bill)]
            sums = _sum_of("Charges", bill.total, first, self.charges)
            self.bills.append([*labels, *group, *sums, partial_mark(bill.complete)])
        figures = _sum_of("Bills", tally.total, first_bill, self.bills)
        self.accounts.append([number, case, impact.account, *group, *figures, partial_mark(tally.complete)])

    def _charges(self, impact: AccountImpact, bill: BillImpact) -> Iterator[Row]:
        """Yield a row of the workbook's Charges sheet for each line of a bill: its name, dollars, quantities
        and rates, at present and as proposed.
        """
        rates = [self.rates[RateRow(impact.service_class, impact.voltage, change)] for change in bill.rates]
        rows = {f"{key}_usd": row for row, key in enumerate(bill.priced, FIRST_ROW + len(self.charges))}
        inputs: dict[tuple[object, Fraction], str] = {}

        def determinant(side: str, key: str, revenue: Revenue) -> Number:
            """Return the spreadsheet cell for a charge's billed quantity.

            For a tax or other percentage it sums the lines charged on. Otherwise it is an input, or copies an
            earlier cell with the same quantity.
            """
            if revenue.unit == "$":
                lines = ",".join(f"{{{side}:{rows[line]}}}" for line in revenue.counts)
                return Number(revenue.determinant, "cents", f"SUM({lines or 0})")
            own = f"{{{side} determinant:{rows[f'{key}_usd']}}}"
            first = inputs.setdefault((revenue.counts or key, revenue.determinant), own)
            return Number(revenue.determinant, "four_places", "" if first == own else first, is_input=True)

        for key, priced in bill.priced.items():
            factors: list[str | Number] = []
            products: list[str | Number] = []
            for side, revenue in zip(AMOUNTS, priced, strict=False):
                if revenue is None:
                    factors, products = [*factors, "", ""], [*products, ""]
                    continue
                formula = bill.formulas.get(key, "").format(*rates) if side == "Proposed" else ""
                factors += [determinant(side, key, revenue), Number(revenue.rate, "as_given", formula)]
                products.append(
                    Number(revenue.unrounded, "four_places", f"{{{side} determinant}}*{{{side} rate}}")
                )
            billed = amounts(
                priced.billed, *map(CENTS.format, ("{Present unrounded}", "{Proposed unrounded}"))
            )
            in_proof = ProofRow.of(impact, bill, key)
            line = "tax" if is_tax(key) else self.lines[in_proof]
            yield [in_proof.label, key, *billed[:3], priced.unit, *factors, *products, line]


def _write_details(book: Workpaper, report: Report) -> None:
    """Write the Accounts, Bills and Charges sheets."""
    details = _DetailRows(report.summary)
    for number, outcome in enumerate(report.outcomes, 1):
        if outcome.value:
            details.add(Number(number, "whole"), outcome.case, outcome.value)
    accounts = Table(
        "Accounts", ("No.", "Case", "Account", "Class", "Voltage", *AMOUNTS, ""), details.accounts
    )
    bills = Table("Bills", ("No.", "Case", "Period", "Class", "Voltage", *AMOUNTS, ""), details.bills)
    widths = (6, 30, 30, 9, 17, 15, 15, 14, 10, 11)
    write_sheet(book, "Accounts", accounts, widths)
    write_sheet(book, "Bills", bills, widths)
    shown = len(_CHARGES_HEAD) - (not report.is_portfolio)  # Typical bills have no proof to give a line of.
    charges = Table("Charges", _CHARGES_HEAD[:shown], [row[:shown] for row in details.charges])
    write_sheet(book, "Charges", charges, _CHARGES_WIDTHS[:shown])


def _write_summary(book: Workpaper, report: Report, rates: Table) -> None:
    """Write the Summary sheet: the report's notes and tables, under a warning for any blank rate."""
    columns = max(len(table.head) for table in report.tables)
    widths = (36 if report.is_portfolio else 16, 17, *[15] * (columns - 2))
    page = Page(book, "Summary", book.heading.title, widths, wide=report.is_portfolio)
    # A spreadsheet takes an empty cell for zero, so the numbers are counted.
    cells = [cell for row in rates.rows for cell in row[rates.head.index("Proposed") :]]
    numbers = sum(isinstance(cell, Number) and cell.value is not None for cell in cells)
    page.formula(3, 0, f'IF(COUNT(Rates!$E:$J)<{numbers},"{_BLANK}","")', "", "warning")
    page.last_row = 3
    for note in report.notes:
        page.paragraph(page.last_row + 1, in_plain_words(note))
    breaks, room = [0], 40 if report.is_portfolio else 58  # The rows that surely fit on a printed page.
    for table in report.tables:
        top = page.last_row + 1
        page.band(top + 1, table.title)
        write_rows(page, table)
        if page.last_row - breaks[-1] > room:
            breaks.append(top)
    page.sheet.set_h_pagebreaks(breaks[1:])
    page.close()


def _write_sheets(report: Report, book: Workpaper) -> None:
    """Write every sheet of a study's workbook, in order."""
    rates = rates_table(report.summary, is_for_workbook=True)
    _write_summary(book, report, rates)
    if report.is_portfolio:
        proof = proof_table(report.summary)
        widths = [{"Line": 6, "Charge": 38, "Unit": 7, "Percent": 9}.get(title, 14) for title in proof.head]
        write_sheet(book, "Proof", proof, widths)
    write_sheet(book, "Rates", rates, (7, 16, 36, 11, 11, 10, 28, 44, 20, 12)[: len(rates.head)])
    _write_details(book, report)
    on_sheets = [
        (subject, note) for subject, note in _NOTES.items() if report.is_portfolio or subject != "Proof"
    ]
    notes = [("Standing", DISCLAIMER), *on_sheets, *grounds(report), *report.remarks]
    write_sheet(book, "Notes", Table("Notes", ("Subject", "Note"), notes), (34, 110))


def to_xlsx(report: Report) -> bytes:
    """A study or a table of typical bills as a workbook with live formulas."""
    return workbook_of(heading_of(report), partial(_write_sheets, report))
