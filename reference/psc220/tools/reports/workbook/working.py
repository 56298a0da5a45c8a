"""The sheets behind the bill: its inputs, its numbered determinants and its tables of intervals."""

from collections.abc import Iterator, Sequence

from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.core.units import Unit
from psc220.tools.reports import text
from psc220.tools.reports.citing import brief
from psc220.tools.reports.labels import unit_of
from psc220.tools.reports.workbook.cells import (
    DETERMINANTS,
    FIRST_ROW,
    INPUTS,
    PARTS,
    TABLE_HEAD,
    TRADES,
    Cells,
    SeriesTable,
    laid_out,
)
from psc220.tools.reports.workbook.page import Page, Workpaper

_TEXT = "ruled wrap indent"
_PRINCIPAL = {key for keys in text.DETERMINANTS.values() for key in keys}
_PLACES = {"$": "cents", "h": "two_places", "1": "six_places", "$/kWh": "six_places"}
_PORTRAIT_COLUMNS = 6


def _number_look(unit: str) -> str:
    """The name of the number format for a figure in this unit."""
    return _PLACES.get(unit, "four_places" if "$" in unit else "two_places")


def _bold_if_on_bill(cells: Cells, figure: Figure) -> str:
    """The look "bold" for a determinant that the bill prints, and "" for any other figure."""
    return "bold" if figure.key in _PRINCIPAL and figure.period in cells.schedule.billed else ""


def _is_calendar(figure: Figure) -> bool:
    """Whether the figure is a count or flag from the calendar, which a user should not change."""
    return figure.key.startswith("calendar.")


def _write_labels(page: Page, cells: Cells, groups: dict[str, list[Figure]]) -> Iterator[tuple[int, Figure]]:
    """Write the headings, and each figure's number, name and unit. The caller fills in the rest."""
    page.repeat(FIRST_ROW - 1, FIRST_ROW - 1)
    for row, item in laid_out(groups):
        if isinstance(item, str):
            page.band(row, item)
            continue
        page.number(row, 0, cells.schedule.number(item), "ruled center")
        page.text(row, 1, cells.schedule.label(item), f"{_TEXT} {_bold_if_on_bill(cells, item)}")
        page.text(row, 3, "" if unit_of(item.key) == "1" else unit_of(item.key), _TEXT)
        if column := cells.columns.get(item):
            place = f"internal:'{column.table.sheet}'!{column.letter}{column.table.top}"
            words = f"{column.table.sheet.removeprefix('Intervals ')}, col. {column.letter}"
            page.text(row, 2, words, "wrap")
            page.put(page.sheet.write_url, row, 2, place, page.book.format("ruled quiet right wrap"), words)
        yield row, item
    page.close()


def write_inputs(book: Workpaper, cells: Cells) -> None:
    """Write the Inputs sheet: each given value, with its source, in a cell that a user can change."""
    schedule = cells.schedule
    page = Page(book, INPUTS, "Inputs", (7, 38, 22, 13, 18, 11, 47), wide=True)
    page.head(FIRST_ROW - 1, ("Input", "Description", "Value", "Unit", "Used for", "Basis", "Source"), (2,))
    ranges = _allowed_ranges(cells)
    for row, figure in _write_labels(page, cells, schedule.inputs):
        source = "; ".join(filter(None, (schedule.origin(figure), brief(figure.cites))))
        page.texts(row, 4, [schedule.months(figure), schedule.basis(figure), source], _TEXT)
        if not isinstance(figure.value, Series):
            page.number(row, 2, figure.value, f"ruled as_given {'' if _is_calendar(figure) else 'input'}")
            _restrict_to_range(page, f"C{row}", ranges.get(figure, Unit("any")))


def _allowed_ranges(cells: Cells) -> dict[Figure, Unit]:
    """The unit, with its allowed range, of each figure, from the first paragraph that takes it."""
    ranges: dict[Figure, Unit] = {}
    for step in cells.schedule.figures:
        for parameter in step.rule.parameters if step.rule and not cells.schedule.is_input(step) else ():
            given = step.inputs[parameter.name]
            for figure in given if isinstance(given, list) else [given]:
                ranges.setdefault(cells.schedule.listed(figure), parameter.unit or Unit("any"))
    return ranges


def _restrict_to_range(page: Page, cell: str, unit: Unit) -> None:
    """Make a cell refuse anything but a number in the unit's range."""
    limits = {">=": unit.at_least, ">": unit.above, "<=": unit.at_most, "<": unit.below}
    tests = [f"ISNUMBER({cell})", *(f"{cell}{sign}{n}" for sign, n in limits.items() if n is not None)]
    message = f"Give a number: {unit.range}." if unit.range else "Give a number."
    rule = {"validate": "custom", "value": f"=AND({','.join(tests)})", "error_message": message}
    page.sheet.data_validation(cell, rule)


def write_determinants(book: Workpaper, cells: Cells) -> None:
    """Write the Determinants sheet: each step as a live formula, in words, and with its paragraph."""
    page = Page(book, DETERMINANTS, "Determinants", (7, 40, 22, 9, 38, 11, 32), wide=True)
    page.head(FIRST_ROW - 1, ("Line", "Description", "Value", "Unit", "Formula", "Basis", "Tariff"), (2,))
    for row, figure in _write_labels(page, cells, cells.schedule.lines):
        tariff = ". ".join(filter(None, (brief(figure.cites), cells.schedule.adjusted.get(figure))))
        page.texts(row, 4, [cells.in_words(figure), figure.basis, tariff], _TEXT)
        if figure in cells.formulas:
            looks = f"ruled {_number_look(unit_of(figure.key))} {_bold_if_on_bill(cells, figure)}"
            page.formula(row, 2, cells.formulas[figure], figure.number, looks)


def write_parts(book: Workpaper, cells: Cells) -> None:
    """Write the Parts sheet, if any list is too long for one cell's formula."""
    if not cells.parts:
        return
    page = Page(book, PARTS, "Parts of long lists", (14, 40, 22))
    page.head(FIRST_ROW - 1, ("For", "Part", "Value"), (2,))
    page.repeat(FIRST_ROW - 1, FIRST_ROW - 1)
    for row, part in enumerate(cells.parts, FIRST_ROW):
        page.texts(row, 0, [cells.schedule.name(part.figure), part.words], _TEXT)
        page.formula(row, 2, part.formula, part.value, "ruled four_places")
    page.close()


def write_tables(book: Workpaper, cells: Cells) -> None:
    """Write the sheets of intervals and trades, which have a column for each series."""
    sheets: dict[str, list[SeriesTable]] = {}
    for table in cells.tables.values():
        sheets.setdefault(table.sheet, []).append(table)
    for name in sorted(sheets):
        count = max(len(table.columns) for table in sheets[name])
        title, width = TRADES if name == TRADES else "Intervals", max(15, 80 // count)
        page = Page(book, name, title, (22, *[width] * count), wide=count > _PORTRAIT_COLUMNS)
        for table in sheets[name]:
            _write_series_table(page, table)
        if name != TRADES:
            page.repeat(FIRST_ROW - 1, FIRST_ROW - 2 + TABLE_HEAD)
        page.close()


def _write_series_table(page: Page, table: SeriesTable) -> None:
    """Write one table of series: its headings, its row labels, and each column's values or formulas."""
    row, columns = table.top - TABLE_HEAD, table.columns
    page.band(row, f"{table.period.name}: {table.rows.name}")
    heads: Sequence[list[str]] = (
        ["", *(column.name for column in columns)],
        ["Trade" if table.sheet == TRADES else "Start", *(column.title for column in columns)],
        ["", *("" if column.unit == "1" else column.unit for column in columns)],
    )
    for offset, titles in enumerate(heads, 1):
        page.head(row + offset, titles, numeric=range(1, len(titles)))
    for position in range(table.length):
        page.text(table.top + position, 0, table.rows.label(position))
    for index, column in enumerate(columns, 1):
        integers, scale = column.values.integers()
        numbers = [integer * scale.numerator / scale.denominator for integer in integers.tolist()]
        given = "whole" if _is_calendar(column.figure) else "as_given input"
        for position, number in enumerate(numbers):
            if column.formula:
                page.formula(table.top + position, index, column.formula(position), number, "four_places")
            else:
                page.number(table.top + position, index, number, given)
