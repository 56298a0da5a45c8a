"""A claim as a workbook. Formulas calculate each sum from the disputed lines on the "Working" sheet."""

from fractions import Fraction
from itertools import groupby

from psc220.case.clock import day_text
from psc220.core.exact import total_of, trimmed
from psc220.tools.audit.claim import NOT_ADVICE, BillRow, RefundClaim, working_of
from psc220.tools.audit.report import verdict_of
from psc220.tools.compare.findings import SALES_TAX, AffectedLine
from psc220.tools.compare.report import notes
from psc220.tools.reports.formulas import CENTS
from psc220.tools.reports.labels import label_of
from psc220.tools.reports.table import FIRST_ROW, Number, Row, Table
from psc220.tools.reports.workbook import workbook_of
from psc220.tools.reports.workbook.page import Page, Workpaper
from psc220.tools.reports.workbook.schedule import provenance
from psc220.tools.reports.workbook.table_writer import table_page, write_rows, write_sheet

# Each sheet's headings, with the widths of their columns.
_BILLS = {"Bill": 5, "Period": 27, "Billed": 13, "Correct": 13, "Difference": 12, "Sales tax in it": 15}
_BILLS |= {"Unverified": 12, "Overpaid": 12, "Paid": 22, "Months": 8, "Interest": 12, "": 18}
_WORKING = {"Finding": 8, "Bill": 5, "Period": 27, "Line": 31, "With the error": 13, "Quantity": 13}
_WORKING |= {"Unit": 7, "Rate": 12, "Share": 8, "Without the error": 13, "Difference": 12, "Counted as": 25}

_SUMS = ("Company's charges", "Sales tax", "Total")
_IS_SALES_TAX = f'Working!D:D,"{label_of(SALES_TAX)}"'


def _differences(*conditions: str) -> str:
    """The formula that adds up the disputed lines which meet these conditions."""
    return f"ROUND(SUMIFS(Working!K:K,{','.join(conditions)}),2)"


def _sums(amount: Fraction, tax: Fraction, condition: str, minus: str = "") -> list[Number]:
    return [
        Number(amount - tax, "cents", "{Total}-{Sales tax}"),
        Number(tax, "cents", minus + _differences(condition, _IS_SALES_TAX)),
        Number(amount, "cents", minus + _differences(condition)),
    ]


def _totals(claim: RefundClaim) -> Table:
    """The table of sums. Its formulas assume that its first row is row 6 of the sheet."""
    rows: list[Row] = []
    for each in claim.sums:
        minus = "-" if each.sign < 0 else ""
        rows.append([each.title, *_sums(each.amount, each.sales_tax, "Working!L:L,{Sum}", minus)])
    title = f"Interest to {day_text(claim.as_of)}" if claim.as_of else "Interest (not calculated)"
    rows.append([title, "", "", Number(claim.interest, "cents", f"Bills!K{FIRST_ROW + len(claim.rows)}")])
    rows.append(["To recover", "", "", Number(claim.to_recover, "cents", f"D6+D{5 + len(rows)}")])
    return Table("", ("Sum", *_SUMS), rows, [len(rows) - 1])


def _findings(claim: RefundClaim) -> Table:
    rows: list[Row] = [
        [
            f"{number}. {finding.text}",
            *_sums(finding.amount, finding.sales_tax, f"Working!A:A,{number}"),
            "unverified" if finding.cause.doubt else finding.kind,
        ]
        for number, finding in enumerate(claim.found.findings, 1)
    ]
    return Table("", ("Finding (billed less correct)", *_SUMS, "Kind"), rows)


def _write_claim(book: Workpaper, claim: RefundClaim) -> None:
    page = Page(book, "Claim", claim.heading.title, [62, 15, 13, 13, 15])
    page.paragraph(3, f"{verdict_of(claim)} {NOT_ADVICE}")
    for table in (_totals(claim), _findings(claim)):
        page.last_row += 1
        write_rows(page, table)
    sections = {"The claim": claim.caveat_and_terms(), **notes(claim.found)}
    sections["Provenance"] = [f"{name}: {value}" for name, value in provenance(claim.found.ours)]
    for title, lines in sections.items():
        if lines:
            page.band(page.last_row + 2, title)
        for line in lines:
            page.paragraph(page.last_row + 1, line)
    page.close()


def _growth(bill: BillRow) -> str:
    """The formula for what a dollar grows to. A run of months at one rate is written as a power."""
    factors = []
    for month, run in groupby(bill.months):
        rate = trimmed(month.rate, 15)
        factors.append(f"(1+{rate})^{len(list(run))}" if month.share == 1 else f"(1+{rate}*{month.share})")
    return "*".join(factors) or "1"


def _bill_row(number: int, bill: BillRow, unverified: str) -> Row:
    is_sure = f'Working!B:B,{{Bill}},Working!L:L,"<>{unverified}"'
    return [
        Number(number, "whole"),
        bill.period.name,
        Number(bill.billed, "cents", is_input=True),
        Number(bill.correct, "cents", "{Billed}-{Difference}"),
        Number(bill.difference, "change", _differences(is_sure)),
        Number(bill.sales_tax, "change", _differences(is_sure, _IS_SALES_TAX)),
        Number(bill.unverified, "change", _differences(f'Working!B:B,{{Bill}},Working!L:L,"{unverified}"')),
        Number(bill.overpaid, "cents", "MAX({Difference}-{Sales tax in it},0)"),
        day_text(bill.paid) + (" (assumed)" if bill.is_paid_assumed else ""),
        Number(total_of(month.share for month in bill.months), "two_places"),
        Number(bill.interest, "cents", CENTS.format(f"{{Overpaid}}*({_growth(bill)}-1)")),
        "Over six years old" if bill.is_old else "",
    ]


def _write_bills(book: Workpaper, claim: RefundClaim) -> None:
    rows = [_bill_row(number, bill, claim.unverified.title) for number, bill in enumerate(claim.rows, 1)]
    last = FIRST_ROW + len(rows) - 1

    def sum_of(heading: str, cells: Row) -> str | Number:
        dollars = [cell for cell in cells if isinstance(cell, Number) and cell.look in ("cents", "change")]
        amount = total_of(Fraction(cell.value or 0) for cell in dollars)
        formula = f"SUM({{{heading}:{FIRST_ROW}}}:{{{heading}:{last}}})"
        return Number(amount, "cents", formula) if dollars else ""

    sums = list(map(sum_of, _BILLS, zip(*rows, strict=True)))
    table = Table("Each bill", [*_BILLS], [*rows, ["All", *sums[1:]]], [len(rows)])
    page = table_page(book, "Bills", table, [*_BILLS.values()])
    chart = book.workbook.add_chart({"type": "column"})
    differences = f"=Bills!$E${FIRST_ROW}:$E${last}"
    chart.add_series({"name": "Billed less correct", "values": differences, "fill": {"color": "#0072B2"}})
    chart.set_legend({"none": True})
    chart.set_x_axis({"label_position": "low"})
    page.sheet.insert_chart(last + 2, 1, chart, {"x_scale": 2, "y_scale": 0.8})
    page.last_row += 17  # The chart's rows are printed too.
    page.close()


def _without_the_error(part: AffectedLine) -> Row:
    """A line's quantity, unit, rate, share of a month and correct amount."""
    if not (product := working_of(part)):
        return ["", "", "", "", Number(part.correct, "cents", is_input=True)]
    return [
        Number(product.quantity, "two_places", is_input=True),
        product.unit,
        Number(product.rate, "as_given", is_input=True),
        Number(product.served / product.whole, "four_places", is_input=True),
        Number(part.correct, "cents", CENTS.format("{Quantity}*{Rate}*{Share}")),
    ]


def _working(claim: RefundClaim) -> Table:
    bills = {bill.period: number for number, bill in enumerate(claim.rows, 1)}
    counted_as = {finding: each.title for each in claim.sums for finding in each.findings}
    rows: list[Row] = [
        [
            Number(number, "whole"),
            Number(bills.get(part.period, 0), "whole"),
            part.period.name,
            label_of(part.key),
            Number(part.billed, "cents", is_input=True),
            *_without_the_error(part),
            Number(part.amount, "change", "{With the error}-{Without the error}"),
            counted_as.get(finding, "Cancels out"),
        ]
        for number, finding in enumerate(claim.found.findings, 1)
        for part in finding.parts
    ]
    return Table("The disputed lines", [*_WORKING], rows)


def to_xlsx(claim: RefundClaim) -> bytes:
    def write(book: Workpaper) -> None:
        _write_claim(book, claim)
        _write_bills(book, claim)
        write_sheet(book, "Working", _working(claim), [*_WORKING.values()])

    return workbook_of(claim.heading, write)
