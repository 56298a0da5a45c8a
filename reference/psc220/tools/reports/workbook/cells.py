"""The cell of each figure in the workbook, and each paragraph's formula in spreadsheet syntax."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from attrs import Factory, define, frozen
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from psc220.case.clock import Intervals
from psc220.core.arithmetic import evaluate
from psc220.core.exact import exact, trimmed
from psc220.core.series import Series
from psc220.core.symbols import Operation, Symbol, Term, walk
from psc220.core.trace import Days, Figure, Rows
from psc220.tools.reports.formulas import CENTS, in_prose
from psc220.tools.reports.labels import label_of, unit_of
from psc220.tools.reports.workbook.schedule import Schedule

INPUTS, DETERMINANTS, TRADES, PARTS = "Inputs", "Determinants", "Trades", "Parts"
VALUE_COLUMN = "C"
# Rows are numbered from 1, as in a spreadsheet. The rows above FIRST_ROW have the title and headings.
FIRST_ROW = 5
TABLE_HEAD = 4
# Excel allows 255 arguments and 8,192 characters in a formula, so a longer list than this is split up.
LONGEST_LIST = 50

_SIGNS = {"+": ("+", 1), "total": ("+", 1), "-": ("-", 1), "*": ("*", 2), "/": ("/", 2)}
_OF_VALUES = {"greater_of": "MAX", "lesser_of": "MIN"}
_OF_COLUMNS = {"sum_of": "SUM", "sum_product": "SUMPRODUCT", "highest": "MAX"}
_ACROSS_ROWS = ("in_windows", "spread_evenly")
_OF_LISTS: dict[str, tuple[str, Callable[[Sequence[Fraction]], Fraction | int]]] = {
    "total": ("SUM", sum),
    "greater_of": ("MAX", max),
    "lesser_of": ("MIN", min),
}
_TIGHT = 3
_LONGEST_WORDS = 800


@define(eq=False)
class SeriesTable:
    """The series of one month that have the same rows. `top` is the row of their first values."""

    sheet: str
    period: Days
    rows: Rows
    length: int
    top: int
    columns: list["SeriesColumn"] = Factory(list)


@frozen(eq=False)
class SeriesColumn:
    """A series, or a term of a series' formula. `formula` gives a row's formula, and is None for an input."""

    table: SeriesTable
    letter: str
    figure: Figure
    name: str
    title: str
    unit: str
    values: Series
    formula: Callable[[int], str] | None

    def prefix(self, sheet: str) -> str:
        """What a formula on `sheet` must put before this column's cells: its sheet's name, or nothing."""
        return "" if sheet == self.table.sheet else f"{quote_sheetname(self.table.sheet)}!"

    def whole(self, sheet: str) -> str:
        """The range of all of the column's values, as a formula on `sheet` refers to it."""
        first, last = self.table.top, self.table.top + self.table.length - 1
        return f"{self.prefix(sheet)}${self.letter}${first}:${self.letter}${last}"


@frozen
class PartialResult:
    """The sum, the greatest or the least of some items of a long list."""

    figure: Figure
    words: str
    formula: str
    value: Fraction | int


def laid_out(groups: dict[str, list[Figure]]) -> Iterator[tuple[int, str | Figure]]:
    """Assign spreadsheet rows to groups of figures: the row of each heading and of each figure under it."""
    items: list[str | Figure] = []
    for title, group in groups.items():
        items += [title, *group]
    return enumerate(items, FIRST_ROW)


class Cells:
    """Gives each figure its cell or column in the workbook, and its formula there.

    `formulas` has the formula of each single-number line, and `columns` has the column of each series.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.tables: dict[tuple[Days, Rows], SeriesTable] = {}
        self.columns: dict[Figure, SeriesColumn] = {}
        self.formulas: dict[Figure, str] = {}
        self.parts: list[PartialResult] = []
        self._rows = {
            item: row for groups in (schedule.inputs, schedule.lines) for row, item in laid_out(groups)
        }
        # Inputs are placed first, so that each table has them on its left.
        for figure in sorted(schedule.figures, key=lambda figure: not schedule.is_input(figure)):
            formula = None if schedule.is_input(figure) else figure.formula()
            if isinstance(figure.value, Series):
                self.columns[figure] = self._add_column(figure, formula, is_part=False)
            elif formula is not None:
                self.formulas[figure] = self._text(figure, formula, DETERMINANTS)

    def address(self, figure: Figure, seen_from: str) -> str:
        """The cell of a single-number figure, as a formula on the sheet `seen_from` refers to it."""
        sheet = INPUTS if self.schedule.is_input(figure) else DETERMINANTS
        cell = f"${VALUE_COLUMN}${self._rows[self.schedule.listed(figure)]}"
        return cell if sheet == seen_from else f"{sheet}!{cell}"

    def in_words(self, figure: Figure) -> str:
        """A figure's formula in words for the workbook, naming its inputs by their line and input numbers."""
        words = in_prose(figure.formula(), lambda symbol: self.schedule.name(figure.input(symbol)))
        if len(words) > _LONGEST_WORDS:
            words = f"{words[:_LONGEST_WORDS].rpartition(' ')[0]} and so on, as the cell's formula has it"
        return words

    def in_parts(self, figure: Figure, kind: str, items: Sequence[tuple[str, Fraction]]) -> str:
        """Split a long list over the Parts sheet, and return a formula that combines the parts."""
        (function, work), first = _OF_LISTS[kind], FIRST_ROW + len(self.parts)
        for start in range(0, len(items), LONGEST_LIST):
            formulas, values = zip(*items[start : start + LONGEST_LIST], strict=True)
            words = f"{function} of items {start + 1:,} to {start + len(values):,} of {len(items):,}"
            self.parts.append(PartialResult(figure, words, f"{function}({','.join(formulas)})", work(values)))
        return (
            f"{function}({PARTS}!${VALUE_COLUMN}${first}:${VALUE_COLUMN}${FIRST_ROW + len(self.parts) - 1})"
        )

    def _is_long(self, figure: Figure, formula: Operation) -> bool:
        """Whether an operation on single numbers has more items than one cell's formula should hold."""
        return len(formula.operands) > LONGEST_LIST and not isinstance(_value_of(figure, formula), Series)

    def _text(self, figure: Figure, formula: Term, sheet: str, outer: int = 0) -> str:
        """A formula's text for a cell of `sheet`, with `{row}` for the cell's own row."""
        if isinstance(formula, Fraction):
            return _constant_text(formula)
        if isinstance(formula, Symbol) and figure.input(formula) not in self.columns:
            return self.address(figure.input(formula), sheet)
        if isinstance(formula, Symbol) or formula.operator in _ACROSS_ROWS:
            column = self._column_of(figure, formula)
            return f"{column.prefix(sheet)}{column.letter}{{row}}"
        text, binding = self._operation_text(figure, formula, sheet)
        return f"({text})" if binding < outer else text

    def _operation_text(self, figure: Figure, formula: Operation, sheet: str) -> tuple[str, int]:
        """An operation in spreadsheet syntax, and how tightly it binds, which decides on brackets."""
        kind, operands = formula.operator, formula.operands
        if self._is_long(figure, formula):
            items = [(self._text(figure, item, PARTS), exact(_value_of(figure, item))) for item in operands]
            return self.in_parts(figure, kind, items), _TIGHT
        if kind in _OF_COLUMNS:
            ranges = [self._column_of(figure, operand).whole(sheet) for operand in operands]
            return f"{_OF_COLUMNS[kind]}({','.join(ranges)})", _TIGHT
        if kind in _OF_VALUES:
            values = [self._text(figure, operand, sheet) for operand in operands]
            return f"{_OF_VALUES[kind]}({','.join(values)})", _TIGHT
        if kind in _SIGNS:
            sign, binding = _SIGNS[kind]
            parts = [
                self._text(figure, operand, sheet, binding + (n > 0)) for n, operand in enumerate(operands)
            ]
            return sign.join(parts), binding
        template, binding = {
            "negative": ("-{0}", 1),
            "ratio_or_zero": ("IF({1}=0,0,{0}/{1})", _TIGHT),
            "one_if_above": ("IF({0}>{1},1,0)", _TIGHT),
            "to_cents": (CENTS, 2),
        }[kind]
        return template.format(*(self._text(figure, operand, sheet, _TIGHT) for operand in operands)), binding

    def _column_of(self, figure: Figure, formula: Term) -> SeriesColumn:
        """An operand's column. A compound operand gets a new column, to avoid array formulas."""
        if isinstance(formula, Symbol):
            return self.columns[figure.input(formula)]
        return self._add_column(figure, formula, is_part=True)

    def _add_column(self, figure: Figure, formula: "Term | None", *, is_part: bool) -> SeriesColumn:
        """Add a column for a series, or for a part of its formula, to the table that has its rows."""
        name, title, unit = self.schedule.name(figure), label_of(figure.key), unit_of(figure.key)
        values, rows = figure.value, figure.rows
        if is_part and formula is not None:
            values, rows = _value_of(figure, formula), _rows_of(figure, formula)
            name, title, unit = f"For {name}", f"{title}: term", ""
        assert isinstance(values, Series)
        assert rows is not None
        table = self._table_for(figure, rows, len(values))
        by_position = None if formula is None else self._formula_by_row(figure, formula, table)
        letter = xl_col_to_name(len(table.columns) + 1)
        table.columns.append(SeriesColumn(table, letter, figure, name, title, unit, values, by_position))
        return table.columns[-1]

    def _formula_by_row(self, figure: Figure, formula: Term, table: SeriesTable) -> Callable[[int], str]:
        """A function that gives the formula of a column's cell from its position in the table."""
        if not isinstance(formula, Operation) or formula.operator not in _ACROSS_ROWS:
            text = self._text(figure, formula, table.sheet)
            return lambda position: text.format(row=table.top + position)
        base = self._column_of(figure, formula.operands[0])
        if formula.operator == "spread_evenly":
            first = f"${xl_col_to_name(len(table.columns) + 1)}${table.top}"
            return lambda position: first if position else f"AVERAGE({base.whole(table.sheet)})"
        size, step = _window_size_and_step(figure, formula)
        prefix = base.prefix(table.sheet)

        def window_sum(position: int) -> str:
            """The formula that adds up the rows of the window at this position."""
            row = base.table.top + position * step
            start = f"{prefix}{base.letter}{row}"
            return f"SUM({start}:{base.letter}{row + size - 1})" if size > 1 else start

        return window_sum

    def _table_for(self, figure: Figure, rows: Rows, length: int) -> SeriesTable:
        """The table of the figure's period that has these rows. It is made on first use."""
        period = figure.period
        assert period is not None
        if (period, rows) not in self.tables:
            if isinstance(rows, Intervals):
                sliding = f" by {rows.step}" if rows.step != rows.minutes else ""
                sheet, above = f"Intervals {self.schedule.billed[period]} {rows.minutes} min{sliding}", 0
            else:
                sheet = TRADES
                above = sum(
                    table.length + TABLE_HEAD + 1 for table in self.tables.values() if table.sheet == TRADES
                )
            self.tables[period, rows] = SeriesTable(
                sheet, period, rows, length, FIRST_ROW - 1 + above + TABLE_HEAD
            )
        return self.tables[period, rows]


def _constant_text(number: Fraction) -> str:
    """A number as a formula writes it: a plain decimal if it is one, or else in brackets.

    >>> [_constant_text(Fraction(*pair)) for pair in ((3, 4), (1, 3), (-2, 1))]
    ['0.75', '(1/3)', '(-2)']
    """
    text = trimmed(number, 12)
    return text if exact(text) == number >= 0 else f"({number})"


def _value_of(figure: Figure, formula: Term) -> Fraction | Series:
    """The value of a step's formula, or of a part of it, on the step's inputs."""
    value: Fraction | Series = evaluate(formula, lambda symbol: figure.input(symbol).value)
    return value


def _window_size_and_step(figure: Figure, windows: Operation) -> tuple[int, int]:
    """How many rows each window adds up, and how many rows apart the windows start."""
    size, step = (_value_of(figure, operand) for operand in windows.operands[1:])
    assert isinstance(size, Fraction)
    assert isinstance(step, Fraction)
    return int(size), int(step)


def _rows_of(figure: Figure, formula: Term) -> Rows:
    """The rows of the series in a part of a formula, regrouped by any window."""
    for node in walk(formula):
        if isinstance(node, Operation) and node.operator == "in_windows":
            base, (size, step) = _rows_of(figure, node.operands[0]), _window_size_and_step(figure, node)
            assert isinstance(base, Intervals)
            return Intervals(base.start, base.step * size, base.step * step)
        if isinstance(node, Symbol) and (rows := figure.input(node).rows):
            return rows
    raise TypeError(f"{figure.key} has no series where its formula needs one")
