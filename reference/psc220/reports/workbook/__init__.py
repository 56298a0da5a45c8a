"""The workpaper: a workbook whose formulas are the paragraph functions' own, run on symbols."""

from datetime import datetime
from io import BytesIO

from xlsxwriter import Workbook

from psc220.billing.results import Result
from psc220.reports.labels import DISCLAIMER
from psc220.reports.workbook.bills import write_bills
from psc220.reports.workbook.cells import Cells
from psc220.reports.workbook.notes import write_notes
from psc220.reports.workbook.page import FONT, Book
from psc220.reports.workbook.schedule import Heading, Schedule
from psc220.reports.workbook.working import write_determinants, write_inputs, write_tables

# The format wants a creation date. A fixed one lets the same result give the same bytes.
_CREATED = datetime(2000, 1, 1)


def to_xlsx(result: Result) -> bytes:
    out, cells, heading = BytesIO(), Cells(Schedule(result)), Heading.of(result)
    with Workbook(out, {"in_memory": True, "default_format_properties": dict(FONT)}) as workbook:
        workbook.set_properties({"title": heading.title, "comments": DISCLAIMER, "created": _CREATED})
        book = Book(workbook, heading)
        write_bills(book, cells)
        write_determinants(book, cells)
        write_inputs(book, cells)
        write_notes(book, cells.schedule)
        write_tables(book, cells)
    return out.getvalue()
