"""The workpaper: a workbook whose formulas are the paragraph functions' own, run on symbols."""

from collections.abc import Callable
from datetime import datetime
from io import BytesIO
from tempfile import TemporaryDirectory

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from psc220.billing.results import Result
from psc220.core.errors import InputError
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.workbook.bills import write_bills
from psc220.tools.reports.workbook.cells import Cells
from psc220.tools.reports.workbook.notes import write_notes
from psc220.tools.reports.workbook.page import FONT, Workpaper
from psc220.tools.reports.workbook.schedule import Heading, Schedule
from psc220.tools.reports.workbook.working import write_determinants, write_inputs, write_parts, write_tables

# The format wants a creation date. A fixed one lets the same result give the same bytes.
_CREATED = datetime(2000, 1, 1)


def to_xlsx(result: Result) -> bytes:
    """A result as the bytes of a workbook whose cells recalculate the bills."""
    cells = Cells(Schedule(result))

    def write_sheets(book: Workpaper) -> None:
        """Write every sheet of the bill's workpaper, in order."""
        write_bills(book, cells)
        write_determinants(book, cells)
        write_inputs(book, cells)
        write_notes(book, cells.schedule)
        write_parts(book, cells)
        write_tables(book, cells)

    return workbook_of(Heading.of(result), write_sheets)


def workbook_of(heading: Heading, write: Callable[[Workpaper], None]) -> bytes:
    """The bytes of a new workbook, whose sheets `write` fills in."""
    out = BytesIO()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "default_format_properties": dict(FONT)}
        workbook = Workbook(out, options)
        workbook.set_properties({"title": heading.title, "comments": DISCLAIMER, "created": _CREATED})
        try:
            write(Workpaper(workbook, heading))
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None  # The OSError, as of a full disk.
        except OverflowError:
            raise InputError("A figure is too large for a workbook. Check the case's numbers.") from None
    return out.getvalue()
