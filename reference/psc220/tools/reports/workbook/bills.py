"""The Bill sheet: each month's charges as the formulas give them, beside the amounts that psc220 gave."""

from fractions import Fraction

from psc220.billing.results import SECTIONS, Bill, Line
from psc220.core.exact import total_of, trimmed
from psc220.core.months import months_text
from psc220.core.series import Series
from psc220.core.trace import Days
from psc220.tools.reports.citing import brief
from psc220.tools.reports.formulas import CENTS
from psc220.tools.reports.labels import DISCLAIMER, label_of, printable
from psc220.tools.reports.products import product_of
from psc220.tools.reports.text import total_text
from psc220.tools.reports.workbook.cells import INPUTS, LONGEST_LIST, Cells, SeriesColumn
from psc220.tools.reports.workbook.page import Page, Workpaper

BILL = "Bill"
_HEAD = ("Charge", "Amount", "As exported", "Change", "From", "Basis", "Tariff", "Quantity", "Unit", "Rate")
_LACKING = "An input is blank or not a number, so these amounts are wrong."


class _BillSheet:
    """Writes the Bill sheet from top to bottom. `row` is the last row that is in use."""

    def __init__(self, book: Workpaper, cells: Cells) -> None:
        self.page = Page(book, BILL, "Bill", (36, 15, 15, 13, 10, 11, 34, 15, 7, 13), wide=True)
        self.cells, self.row = cells, 4
        inputs = [figure for group in cells.schedule.inputs.values() for figure in group]
        self.numbers = sum(not isinstance(figure.value, Series) for figure in inputs)
        self.input_columns: dict[Days | None, list[SeriesColumn]] = {}
        for figure in filter(cells.columns.__contains__, inputs):
            self.input_columns.setdefault(figure.period, []).append(cells.columns[figure])
        self.page.head(self.row, _HEAD, numeric=(1, 2, 3, 7, 9))
        self.page.repeat(self.row, self.row)

    def next_row(self, skip: int = 0) -> int:
        """Move down to the next row, leaving `skip` rows empty, and return its number."""
        self.row += 1 + skip
        return self.row

    def write_amount(self, row: int, title: str, formula: str, exported: Fraction, looks: str) -> str:
        """Write a live amount beside the exported one and their difference, and return its cell."""
        self.page.text(row, 0, title, f"{looks} wrap")
        self.page.formula(row, 1, formula, exported, f"{looks} cents")
        self.page.number(row, 2, exported, f"{looks} cents")
        self.page.formula(row, 3, f"ROUND(B{row}-C{row},2)", 0, f"{looks} change")
        return f"B{row}"

    def write_remark(self, text: str, looks: str = "") -> None:
        """Write a text across the next row."""
        self.page.paragraph(self.next_row(), text, looks)

    def write_product(self, row: int, line: Line) -> None:
        """Write a line's prorated quantity and its rate as live formulas."""
        product, cells = product_of(line), self.cells
        parts = [
            f"SUM({cells.columns[part].whole(BILL)})" if part in cells.columns else cells.address(part, BILL)
            for part in product.quantities
        ]
        parts = [CENTS.format(part) for part in parts] if product.unit == "$" else parts
        whole = "+".join(parts) or str(product.quantity)
        if len(parts) > LONGEST_LIST:
            whole = cells.in_parts(line.figure, "total", list(zip(parts, product.terms, strict=True)))
        share = f"*{product.served}/{product.whole}" * (product.served != product.whole)
        self.page.formula(row, 7, f"({whole}){share}", product.prorated, "ruled two_places")
        self.page.text(row, 8, product.unit, "ruled indent")
        at_zero = '""' if product.prorated else trimmed(product.rate, 15)
        rate = f"IF(H{row}=0,{at_zero},{cells.address(line.figure, BILL)}/H{row})"
        if product.price:
            rate = ("-" if product.is_credit else "") + cells.address(product.price, BILL)
        self.page.formula(row, 9, rate, product.rate, "ruled six_places")

    def write_section(self, bill: Bill, section: str) -> list[str]:
        """Write the section, and return the cell of its total, if it has one."""
        page, schedule = self.page, self.cells.schedule
        lines = [line for line in bill.lines.values() if line.section == section]
        lacking = [charge for charge in bill.not_computed.values() if charge.section == section]
        if lines or lacking:
            page.text(self.next_row(1), 0, section.capitalize(), "bold")
        amounts = []
        for line in lines:
            figure, row = line.figure, self.next_row()
            formula = CENTS.format(self.cells.address(figure, BILL))
            amounts.append(self.write_amount(row, label_of(line.key), formula, line.amount, "ruled"))
            cited = brief(figure.cites[:1]) + " etc." * (len(figure.cites) > 1)
            if figure in self.cells.schedule.adjusted:
                cited += f". {self.cells.schedule.adjusted[figure]}"
            if line.source:
                cited += f". Rate from: {printable(line.source)}"
            page.texts(row, 4, [schedule.name(figure), line.basis, cited], "ruled wrap indent")
            self.write_product(row, line)
        for charge in lacking:
            page.band(self.next_row(), label_of(charge.key), "ruled")
            page.text(self.row, 1, "not computed", "ruled warning right")
        if not lines or section not in bill.totals:
            return amounts
        formula, total = f"SUM({amounts[0]}:{amounts[-1]})", bill.totals[section].amount
        return [self.write_amount(self.next_row(), total_text(bill, section), formula, total, "total")]

    def write_bill(self, bill: Bill) -> str:
        """Write the bill, and return the cell of its total."""
        self.page.band(self.next_row(), f"{_bill_title(bill)}, under edition {bill.edition}")
        sections = [cell for section in SECTIONS for cell in self.write_section(bill, section)]
        title, amount = total_text(bill, "overall"), bill.totals["overall"].amount
        total = self.write_amount(self.next_row(1), title, "+".join(sections), amount, "total band")
        self.page.texts(self.row, 4, [""] * 6, "total band")
        self.page.formula(
            self.next_row(), 0, f'IF({self._all_inputs_test(bill)},"","{_LACKING}")', "", "warning"
        )
        for charge in bill.not_computed.values():
            self.write_remark(f"Not computed: {label_of(charge.key)}. It needs {charge.needs}.", "warning")
        for notice in bill.notices:
            self.write_remark(f"{notice.topic}: {notice.text}")
        return total

    def _all_inputs_test(self, bill: Bill) -> str:
        """A formula that is true while every input is a number. A spreadsheet takes a blank for zero."""
        columns = self.input_columns.get(bill.period, [])
        count = self.numbers + sum(len(column.values) for column in columns)
        return f"COUNT({','.join([f'{INPUTS}!$C:$C', *(column.whole(BILL) for column in columns)])})={count}"

    def write_summary(self, top: int, totals: dict[Bill, str]) -> None:
        """From row `top`, write each bill's total and their sum. `totals` has each total's cell."""
        self.page.band(top, "Months billed")
        for row, (bill, cell) in enumerate(totals.items(), top + 1):
            total = bill.totals["overall"]
            self.write_amount(
                row, _bill_title(bill) + ", PARTIAL" * (not total.complete), cell, total.amount, "ruled"
            )
        overall = [bill.totals["overall"] for bill in totals]
        title = "All months billed" + ", PARTIAL" * (not all(total.complete for total in overall))
        title += ", before sales tax" * all(bill.is_before_sales_tax for bill in totals)
        amount, last = total_of(total.amount for total in overall), top + len(totals)
        self.write_amount(last + 1, title, f"SUM(B{top + 1}:B{last})", amount, "total")


def _bill_title(bill: Bill) -> str:
    """The bill's period, marked if any of its readings were estimated."""
    return f"{bill.period.title}{' (ESTIMATED)' * bill.estimated}"


def write_bills(book: Workpaper, cells: Cells) -> None:
    """Write the Bill sheet: a summary if there are several bills, and then each bill."""
    result, sheet = cells.schedule.result, _BillSheet(book, cells)
    top, is_several = sheet.row + 1, len(result.bills) > 1
    sheet.row += (len(result.bills) + 3) * is_several
    if result.skipped:
        sheet.write_remark(f"Not billed: {months_text(list(result.skipped))}. The Notes say why.", "warning")
    totals, breaks = {}, []
    for bill in result.bills:
        breaks += [sheet.next_row()] if is_several else []
        totals[bill] = sheet.write_bill(bill)
    if is_several:
        sheet.write_summary(top, totals)
    sheet.write_remark(DISCLAIMER, "quiet")
    sheet.page.sheet.set_h_pagebreaks(breaks)
    sheet.page.close()
