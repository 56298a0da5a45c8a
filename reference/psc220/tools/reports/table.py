"""A table that is stated once, and then shown as text, in a page or in a workbook."""

from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from attrs import frozen

from psc220.core.exact import fixed, trimmed
from psc220.tools.reports.labels import dollars, printable

# In a workbook, a table that has a sheet to itself starts in this row, below its headings.
FIRST_ROW = 5

# How text shows a number in each of a workbook's formats.
_AS_TEXT: dict[str, Callable[[Fraction], str]] = {
    "cents": dollars,
    "change": dollars,
    "percent": lambda share: f"{fixed(100 * share, 2)}%",
    "whole": lambda number: trimmed(number, commas=True),
    "two_places": lambda number: fixed(number, 2, commas=True),
    "four_places": lambda number: fixed(number, 4, commas=True),
    "as_given": lambda rate: max(fixed(rate, 2, commas=True), trimmed(rate, 8, commas=True), key=len),
}


@frozen
class Number:
    """A cell with a number. `look` is its format, and `formula` is how a workbook calculates it.

    In a formula, `{Present}` is this row's cell under that heading, and `{Present:9}` is that of row 9.
    """

    value: Fraction | int | None
    look: str
    formula: str = ""
    is_input: bool = False

    def __str__(self) -> str:
        return "" if self.value is None else _AS_TEXT[self.look](Fraction(self.value))


Row = Sequence[str | Number]


class Table(NamedTuple):
    """`totals` are the positions of the rows that add others up. A row of one text is a subheading.

    If the last column has no heading, its cells are warnings.
    """

    title: str
    head: Sequence[str]
    rows: Sequence[Row]
    totals: Collection[int] = ()
    note: str = ""

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns that have numbers."""
        return sorted({n for row in self.rows for n, cell in enumerate(row) if isinstance(cell, Number)})

    def lines(self) -> Iterator[str]:
        """The headings and the rows as text in columns, with the numbers to the right."""
        if not self.rows:
            return
        rows = [[printable(str(cell)) for cell in row] for row in (self.head, *self.rows)]
        columns = zip(*(row for row in rows if len(row) > 1), strict=True)
        widths, numeric = [max(map(len, column)) for column in columns], self.numeric
        for row in rows:
            cells = (
                cell.rjust(widths[n]) if n in numeric else cell.ljust(widths[n]) for n, cell in enumerate(row)
            )
            yield "  ".join(cells).rstrip()
