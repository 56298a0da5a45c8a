"""A claim as a workbook. Formulas calculate each sum from the disputed lines on the "Working" sheet."""

from fractions import Fraction
from itertools import groupby

from psc220.case.clock import day_text
from psc220.core.exact import total_of, trimmed
from psc220.tools.audit.claim import for_the_company, heading_of, limits_of, terms_of, working_of
from psc220.tools.audit.report import NET, OVERCHARGED, UNDERCHARGED, UNVERIFIED, sums_of, verdict_of
from psc220.tools.audit.result import AuditedBill, AuditedStack
from psc220.tools.compare.findings import SALES_TAX, AffectedLine, Finding
from psc220.tools.reports.formulas import CENTS
from psc220.tools.reports.labels import label_of, printable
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


def _counted_as(finding: Finding) -> str:
    """The label that a finding's rows have on the Working sheet, by which formulas tell errors from
    unverified amounts.
    """
    return "Error" if finding.verified else UNVERIFIED


def _with_sales_tax_apart(amount: Fraction, tax: Fraction, of_amount: str, of_tax: str) -> list[Number]:
    """Three cells: the Company's charges, the sales tax and their total. The last two have these formulas."""
    return [
        Number(amount - tax, "cents", "{Total}-{Sales tax}"),
        Number(tax, "cents", of_tax),
        Number(amount, "cents", of_amount),
    ]


def _sum_formulas(title: str, bills: int) -> list[str]:
    """The formulas for one of the claim's sums and for its sales tax, over the rows of so many bills."""
    if title == UNVERIFIED:
        return [_differences("Working!L:L,{Sum}"), _differences("Working!L:L,{Sum}", _IS_SALES_TAX)]
    sign, test = {OVERCHARGED: ("", ">0"), UNDERCHARGED: ("-", "<0"), NET: ("", "<>0")}[title]
    differences, taxes = (f"Bills!{column}{FIRST_ROW}:{column}{FIRST_ROW + bills - 1}" for column in "EF")
    return [f'{sign}ROUND(SUMIFS({cells},{differences},"{test}"),2)' for cells in (differences, taxes)]


def _table_of_sums(audit: AuditedStack) -> Table:
    """The table of sums. Its formulas assume that its first row is row 6 of the sheet."""
    rows: list[Row] = [
        [title, *_with_sales_tax_apart(amount, tax, *_sum_formulas(title, len(audit.bills)))]
        for title, amount, tax in sums_of(audit)
    ]
    title = f"Interest to {day_text(audit.as_of)}" if audit.as_of else "Interest (not calculated)"
    rows.append([title, "", "", Number(audit.interest, "cents", f"Bills!K{FIRST_ROW + len(audit.bills)}")])
    rows.append(["To recover", "", "", Number(audit.to_recover, "cents", f"D6+D{5 + len(rows)}")])
    return Table("", ("Sum", *_SUMS), rows, [len(rows) - 1])


def _table_of_findings(audit: AuditedStack) -> Table:
    """Each finding with its dollars, added up from its disputed lines."""
    rows: list[Row] = []
    for number, finding in enumerate(audit.findings, 1):
        own = f'Working!A:A,{number},Working!L:L,"{_counted_as(finding)}"'
        sums = _with_sales_tax_apart(
            finding.amount, finding.sales_tax, _differences(own), _differences(own, _IS_SALES_TAX)
        )
        text = f"{number}. {finding.heading} {for_the_company(finding.explanation)}"
        rows.append([text, *sums, finding.kind if finding.verified else "unverified"])
    return Table("", ("Finding (billed less correct)", *_SUMS, "Kind"), rows)


def _write_claim(book: Workpaper, audit: AuditedStack) -> None:
    """Write the first sheet: the verdict, the sums, the findings and what they rest on."""
    page = Page(book, "Claim", heading_of(audit).title, [62, 15, 13, 13, 15])
    addressee = f"To: {printable(' '.join(to.split()))}. " if (to := audit.case.exhibit.addressee) else ""
    page.paragraph(3, addressee + for_the_company(verdict_of(audit)))
    for table in (_table_of_sums(audit), _table_of_findings(audit)):
        page.last_row += 1
        write_rows(page, table)
    sections = {"The claim": terms_of(audit), **limits_of(audit)}
    sections["Provenance"] = [f"{name}: {value}" for name, value in provenance(audit.comparison.ours)]
    for title, lines in sections.items():
        if lines:
            page.band(page.last_row + 2, title)
        for line in lines:
            page.paragraph(page.last_row + 1, line)
    page.close()


def _growth(bill: AuditedBill) -> str:
    """The spreadsheet formula for what one overpaid dollar grows to with a bill's months of interest."""
    factors = []
    for month, run in groupby(bill.months):
        rate = trimmed(month.rate, 15)
        factors.append(f"(1+{rate})^{len(list(run))}" if month.share == 1 else f"(1+{rate}*{month.share})")
    return "*".join(factors) or "1"


def _bill_row(number: int, bill: AuditedBill, audit: AuditedStack) -> Row:
    """The worksheet cells for one bill: its amounts, overpayment and interest, as formulas where possible."""
    is_sure = f'Working!B:B,{{Bill}},Working!L:L,"<>{UNVERIFIED}"'
    sure = (line for finding in audit.findings if finding.verified for line in finding.lines)
    listed_tax = total_of(line.amount for line in sure if (line.period, line.key) == (bill.period, SALES_TAX))
    sales_tax = Number(bill.sales_tax, "change", _differences(is_sure, _IS_SALES_TAX))
    return [
        Number(number, "whole"),
        bill.period.name,
        Number(bill.billed, "cents", is_input=True),
        Number(bill.correct, "cents", "{Billed}-{Difference}"),
        Number(bill.difference, "change", _differences(is_sure)),
        sales_tax if listed_tax == bill.sales_tax else Number(bill.sales_tax, "change", is_input=True),
        Number(bill.unverified, "change", _differences(f'Working!B:B,{{Bill}},Working!L:L,"{UNVERIFIED}"')),
        Number(bill.overpaid, "cents", "MAX({Difference}-MAX({Sales tax in it},0),0)"),
        day_text(bill.paid) + (" (assumed)" if bill.paid_is_assumed else ""),
        Number(total_of(month.share for month in bill.months), "two_places"),
        Number(bill.interest, "cents", CENTS.format(f"{{Overpaid}}*({_growth(bill)}-1)")),
        "Over six years old" if bill.over_six_years_old else "",
    ]


def _write_bills(book: Workpaper, audit: AuditedStack) -> None:
    """Write the sheet with a row for each bill, and a chart of their differences."""
    rows = [_bill_row(number, bill, audit) for number, bill in enumerate(audit.bills, 1)]
    last = FIRST_ROW + len(rows) - 1

    def sum_of(heading: str, cells: Row) -> str | Number:
        """The cell that adds up a column of dollars, or a blank under any other column."""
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
    """The worksheet cells for a disputed line's correct quantity, unit, rate, share of a month and amount."""
    if not (product := working_of(part)):
        return ["", "", "", "", Number(part.correct, "cents", is_input=True)]
    return [
        Number(product.quantity, "two_places", is_input=True),
        product.unit,
        Number(product.rate, "as_given", is_input=True),
        Number(product.served / product.whole, "four_places", is_input=True),
        Number(part.correct, "cents", CENTS.format("{Quantity}*{Rate}*{Share}")),
    ]


def _disputed_lines(audit: AuditedStack) -> Table:
    """A row for each line that a finding changes, with and without the error."""
    bills = {bill.period: number for number, bill in enumerate(audit.bills, 1)}
    rows: list[Row] = [
        [
            Number(number, "whole"),
            Number(bills.get(part.period, 0), "whole"),
            part.period.name,
            label_of(part.key),
            Number(part.billed, "cents", is_input=True),
            *_without_the_error(part),
            Number(part.amount, "change", "{With the error}-{Without the error}"),
            _counted_as(finding),
        ]
        for number, whole in enumerate(audit.findings, 1)
        for finding in (whole, *whole.unclaimed)
        for part in finding.parts
    ]
    return Table("The disputed lines", [*_WORKING], rows)


def to_xlsx(audit: AuditedStack) -> bytes:
    """The claim as a workbook with live formulas."""

    def write_sheets(book: Workpaper) -> None:
        """Write the claim, the bills and the disputed lines."""
        _write_claim(book, audit)
        _write_bills(book, audit)
        write_sheet(book, "Working", _disputed_lines(audit), [*_WORKING.values()])

    return workbook_of(heading_of(audit), write_sheets)
