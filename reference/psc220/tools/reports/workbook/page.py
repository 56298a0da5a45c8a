"""One worksheet: its look, its print set-up, and cells whose type is stated and never guessed."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from textwrap import wrap
from typing import Any

from xlsxwriter import Workbook

from psc220.core.errors import InputError
from psc220.tools.reports.labels import DISCLAIMER, printable
from psc220.tools.reports.workbook.schedule import Heading

FONT = {"font_name": "Arial", "font_size": 9, "valign": "top"}
_NAVY = "#1F3550"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13, "font_color": _NAVY},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": _NAVY, "text_wrap": True},
    "band": {"bold": True, "font_color": _NAVY, "bg_color": "#E4EAF1"},
    "ruled": {"bottom": 1, "bottom_color": "#D9DDE2"},
    "total": {"bold": True, "top": 1},
    "input": {"font_color": "#0000C8", "bg_color": "#FFF9E0"},
    "warning": {"bold": True, "font_color": "#A61B1B"},
    "quiet": {"font_color": "#555555"},
    "bold": {"bold": True},
    "wrap": {"text_wrap": True},
    "merged": {"text_wrap": True},
    "indent": {"align": "left", "indent": 1},
    "right": {"align": "right"},
    "center": {"align": "center"},
    "cents": {"num_format": "$#,##0.00;-$#,##0.00"},
    "change": {"num_format": '+$#,##0.00;-$#,##0.00;"–"'},
    "percent": {"num_format": '+0.00%;-0.00%;"–"', "align": "right"},
    "whole": {"num_format": "#,##0"},
    "two_places": {"num_format": "#,##0.00"},
    "four_places": {"num_format": "#,##0.0000"},
    "six_places": {"num_format": "#,##0.000000"},
    "as_given": {"num_format": "#,##0.00######"},
}
_LETTER_PAPER = 1
_HEADER_FONT = '&8&"Arial,Regular"'
# Excel's limits.
_MOST_ROWS, _LONGEST_FORMULA = 1_048_576, 8192
_LINE_HEIGHT, _TALLEST_ROW = 12, 409
# A column's width counts digits, which are wider than the average letter.
_LETTERS_PER_DIGIT = 1.08


class Workpaper:
    """A workbook that is being written, with the heading of its pages and its cell formats."""

    def __init__(self, workbook: Workbook, heading: Heading) -> None:
        self.workbook, self.heading = workbook, heading
        self.format = cache(self._add_format)

    def _add_format(self, looks: str) -> Any:
        """Add a cell format that combines these looks, which are names in `_LOOKS`."""
        settings = {key: value for look in looks.split() for key, value in _LOOKS[look].items()}
        return self.workbook.add_format(FONT | settings)


def _page_header_text(text: str, room: int) -> str:
    """Text with no control code in it, cut to its share of the 255 characters that a header can hold.

    XlsxWriter takes even `&&G` and `&&[Page]` for codes, so bold is turned on and off between them.

    >>> _page_header_text("A&B", 9), _page_header_text("E&G", 9), _page_header_text("A&B&C", 5)
    ('A&&B', 'E&&&B&BG', 'A&&B…')
    """
    for length in range(min(len(text), room), 0, -1):
        kept = text[:length] + "…" * (length < len(text))
        coded = re.sub(r"&&(?=[G\[])", "&&&B&B", kept.replace("&", "&&"))
        if len(coded.encode("utf-16-le")) <= 2 * room:
            return coded
    return ""


class Page:
    """One worksheet that is being written.

    Rows are numbered from 1 and columns from 0. `looks` are names in `_LOOKS`, separated by spaces.

    Cells may be given in any order. `close` sends them to disk row by row, so only one page is in memory.
    """

    def __init__(
        self, book: Workpaper, name: str, title: str, widths: Sequence[int], *, wide: bool = False
    ) -> None:
        self.book, self.widths, self.last_row = book, widths, 1
        self._lines: dict[int, int] = {}
        self._rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        self.sheet = sheet = book.workbook.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_default_row(_LINE_HEIGHT + 1)
        sheet.hide_gridlines(2)
        sheet.set_paper(_LETTER_PAPER)
        sheet.set_margins(left=0.6, right=0.6, top=0.9, bottom=0.75)
        sheet.fit_to_pages(1, 0)
        if wide:
            sheet.set_landscape()
        heading = book.heading
        numbers = "\n".join(
            _page_header_text(number, 45) for number in (heading.case, heading.exhibit) if number
        )
        left, right = f"&L{_HEADER_FONT}", f"&R{_HEADER_FONT}"
        sheet.set_header(f"{left}{_page_header_text(heading.title, 110)}{right}{numbers}", {"margin": 0.4})
        sheet.set_footer(f"{left}{DISCLAIMER}{right}Page &P of &N", {"margin": 0.4})
        sheet.set_row(0, 20)
        self.text(1, 0, title, "title")
        self.paragraph(
            2, " | ".join(filter(None, (heading.account, heading.service, heading.months))), "quiet"
        )

    def put(self, write: Any, row: int, column: int, *arguments: object) -> None:
        """Queue a call to one of the sheet's methods until `close` writes its row."""
        if row > _MOST_ROWS:
            raise self._too_large_error(f"more than {_MOST_ROWS:,} rows")
        self._rows[row].append((write, column, arguments))

    def _too_large_error(self, what: str) -> InputError:
        """The error for a sheet that would pass one of Excel's limits."""
        return InputError(
            f'The sheet "{self.sheet.name}" would have {what}, which Excel cannot open. '
            "Give fewer cases or months, or write CSV."
        )

    def text(self, row: int, column: int, text: str, looks: str = "") -> None:
        """Write text into a cell, so that it is never taken for a number or a formula."""
        self.last_row = max(self.last_row, row)
        if "wrap" in looks.split():
            self._fit_row_to(row, text, self.widths[column])
        if text:
            self.put(self.sheet.write_string, row, column, printable(text), self.book.format(looks))
        else:
            self.put(self.sheet.write_blank, row, column, None, self.book.format(looks))

    def _fit_row_to(self, row: int, text: str, width: int) -> None:
        """Make a row tall enough for a wrapped text, since not every spreadsheet does that itself."""
        lines = wrap(printable(text), int(width * _LETTERS_PER_DIGIT))
        self._lines[row] = max(self._lines.get(row, 1), len(lines))

    def texts(self, row: int, column: int, texts: Sequence[str], looks: str = "") -> None:
        """Write texts into the cells of a row, from `column` to the right."""
        for offset, text in enumerate(texts):
            self.text(row, column + offset, text, looks)

    def number(self, row: int, column: int, value: Fraction | float, looks: str = "") -> None:
        """Write a fixed number into a cell."""
        self.put(self.sheet.write_number, row, column, float(value), self.book.format(looks))

    def formula(self, row: int, column: int, formula: str, value: Fraction | float | str, looks: str) -> None:
        """Write a formula into a cell. `value` is what a viewer shows until it recalculates."""
        if len(formula) >= _LONGEST_FORMULA:
            raise self._too_large_error(f"a formula of more than {_LONGEST_FORMULA:,} characters")
        stored = value if isinstance(value, str) else float(value)
        self.put(self.sheet.write_formula, row, column, f"={formula}", self.book.format(looks), stored)

    def band(self, row: int, text: str, looks: str = "band") -> None:
        """Write a subheading, with its shading across the whole row."""
        self.texts(row, 0, [text, *[""] * (len(self.widths) - 1)], looks)

    def paragraph(self, row: int, text: str, looks: str = "") -> None:
        """Write a wrapped text in one cell that is merged across the page."""
        self.put(self.sheet.merge_range, row, 0, row - 1, len(self.widths) - 1, "", self.book.format(looks))
        self.text(row, 0, text, f"{looks} merged")
        self._fit_row_to(row, text, sum(self.widths))

    def head(self, row: int, titles: Sequence[str], numeric: Sequence[int] = ()) -> None:
        """Write a row of column headings. Those at the `numeric` positions are set to the right."""
        for column, title in enumerate(titles):
            align = "right" if column in numeric else "indent" * (column > 0)
            self.text(row, column, title, f"head {align}")
            self._fit_row_to(row, title, self.widths[column] - 2)

    def repeat(self, first: int, last: int) -> None:
        """Keep these rows in view, and print them on every page."""
        self.sheet.freeze_panes(last, 0)
        self.sheet.repeat_rows(first - 1, last - 1)

    def close(self) -> None:
        """Write all the queued cells to disk in row order, and finish the sheet."""
        for row, lines in self._lines.items():
            self.sheet.set_row(row - 1, min(_LINE_HEIGHT * lines + 2, _TALLEST_ROW))
        for row in sorted(self._rows):
            for write, column, arguments in self._rows.pop(row):
                write(row - 1, column, *arguments)
        self.sheet.print_area(0, 0, self.last_row - 1, len(self.widths) - 1)
        # Ten years have more sheets than a process may have open files. XlsxWriter opens each again itself.
        self.sheet._opt_close()
