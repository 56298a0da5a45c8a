"""Another system's figures: a stack of bills, a table of months, keys and values, or a result in our JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from attrs import frozen

from psc220.billing.results import total_key
from psc220.case.arrays.numbers import is_error_cell, not_a_number
from psc220.case.arrays.shapes import text_of
from psc220.case.arrays.stamps import ABSENT, clock_datetime, read_stamps
from psc220.case.clock import NEW_YORK, local, month_of
from psc220.case.printed import Stack, Unused
from psc220.core.errors import InputError, located
from psc220.core.exact import exact
from psc220.core.integers import Array
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.readers.bills.cells import FigureReader, figure_parts, is_blank
from psc220.tools.readers.bills.days import parsed_dates
from psc220.tools.readers.bills.headings import UNITS, line_key_for
from psc220.tools.readers.bills.read import stack_from_sheets
from psc220.tools.readers.bills.reported import Reported, figures_to_compare
from psc220.tools.readers.bills.sheets import TextSheet, UnusedLedger, list_skipped_sheet, sheets_to_read
from psc220.tools.readers.choosing import words
from psc220.tools.readers.files.bytes import File, Location, Pathlike
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.readers.table.grid import grid_from_rows
from psc220.tools.readers.table.header import HEAD_LINES, OVERFULL, HeadedTable
from psc220.tools.readers.table.records import read_months

_COLUMNS = ("month", "key", "value", "start", "exact", "until", "unit")
# What our own CSV has besides. It says how a figure was made, and is no figure.
_OF_OUR_CSV = ("basis", "cites", "note", "account", "from", "quantity", "quantity unit", "rate")


@frozen(kw_only=True)
class FigureFile(PeriodsFile):
    """How the file of figures to compare was saved, where the file itself does not show it."""

    def setting(self, key: str, *values: str) -> str:
        """The command's option, such as --decimal ".", that a message should advise."""
        return f"--{key.replace('_', '-')} " + " or ".join(f'"{value}"' for value in values)


@frozen
class Theirs:
    """The figures to compare with ours, and what else their file holds.

    `stack` is set if it is a file of bills.
    """

    figures: Sequence[Reported]
    unused: Sequence[Unused]
    stack: Stack | None = None

    @classmethod
    def of(cls, stack: Stack) -> "Theirs":
        """Collect the figures on printed bills for comparison with ours, with notes of what is unused."""
        figures, without_amounts = figures_to_compare(stack)
        return cls(figures, [*stack.unused, *without_amounts], stack)


def read_figures(
    source: Pathlike | Iterable[Sequence[object]], stack: Stack | None = None, **keys: str | None
) -> Theirs:
    """Read another party's billing figures, for comparison with ours, from a file or from rows in memory.

    A row is (month, key, value) or (month, key, value, start). `stack` is the case's own printed bills: if
    they came from this file it is not read again, and otherwise their reading options serve for this file
    too. `keys` override those options.
    """
    given: dict[str, Any] = {key: value for key, value in keys.items() if value is not None}
    if isinstance(source, Iterable) and not isinstance(source, str):
        rows = [[*row, *[None] * (4 - len(row))] for row in source]
        sheet = TextSheet(grid_from_rows("their figures", [_COLUMNS[:4], *rows]))
        return _read_key_value_sheets([sheet], FigureFile(**{"decimal": ".", **given}), UnusedLedger())
    file, ledger = Location.of(source).read(), UnusedLedger()
    is_the_cases = stack is not None and stack.source.sha256 == file.source.sha256
    if stack and is_the_cases and not given:
        return Theirs.of(stack)
    own = ("file",) if is_the_cases else ("file", "sheet", "encoding")
    shared = {key: value for key, value in stack.keys.items() if key not in own} if stack else {}
    options = FigureFile(**shared | given)
    if not file.is_workbook and (text := file.text(options.encoding)).lstrip().startswith(("{", "[")):
        return _read_key_value_sheets([_result_json_as_sheet(file, text)], FigureFile(decimal="."), ledger)
    sheets = sheets_to_read(file, options, ledger)
    if any(map(_key_value_table, sheets)):
        return _read_key_value_sheets(sheets, options if is_the_cases else FigureFile(**given), ledger)
    return Theirs.of(stack_from_sheets(file, sheets, options, ledger, otherwise="month, key and value"))


def _read_key_value_sheets(sheets: Sequence[TextSheet], options: FigureFile, ledger: UnusedLedger) -> Theirs:
    """The figures in sheets of months, keys and values.

    Refuses a figure that is given twice with two values.
    """
    problems, found = Problems(), dict[object, Reported]()
    for sheet in sheets:
        if (table := _key_value_table(sheet)) is None:
            list_skipped_sheet(sheet, "it has no columns headed key and value", ledger)
            continue
        _list_titles_and_spare_columns(table, ledger)
        for figure in _figures_in_table(table, table.with_file_habits(options), problems, ledger):
            earlier = found.setdefault((figure.month, figure.until, figure.key, figure.start), figure)
            if earlier.value != figure.value:
                problems.append(f"{figure.place}: it repeats {earlier.place} with another value. Remove one.")
    problems.refuse()
    return Theirs(list(found.values()), list(ledger))


def _result_json_as_sheet(file: File, text: str) -> TextSheet:
    """A result in psc220's own JSON, as a table of months, keys and values."""

    def rows_of_bill(bill: Any) -> Iterator[list[object]]:
        """A row of month, key and value for each quantity, line and total of one bill."""
        for key, entry in bill.get("quantities", {}).items():
            yield [bill["month"], key, entry.get("value", entry.get("exact")), None, entry.get("exact")]
        for key, entry in bill.get("lines", {}).items():
            yield [bill["month"], key, entry["amount"]]
        for name, entry in bill.get("totals", {}).items():
            yield [
                bill["month"],
                total_key(name, entry.get("complete", True)),
                entry["amount"],
            ]

    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        if document.get("format", "1") != "1":
            raise InputError(f"{file.name}: this psc220 reads only results of format 1. Upgrade it.")
        found = [
            [*row, *[None] * (5 - len(row)), bill.get("until")]
            for bill in document["bills"]
            for row in rows_of_bill(bill)
        ]
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file.name}, line {error.lineno}: this is not JSON ({error.msg}). Correct it."
        ) from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{file.name}: this is not one case's result, as `psc220 bill --format json` writes it. "
            "Give that, or a table of month, key and value."
        ) from None
    return TextSheet(grid_from_rows(f"{file.name} as a table", [_COLUMNS, *found]))


def _key_value_table(sheet: TextSheet) -> HeadedTable | None:
    """The sheet's table with the headings key, value and month or start, if it has one."""
    grid = sheet.grid
    for line in range(min(len(grid), HEAD_LINES)):
        names = [words(cell) for cell in grid.line(line)]
        if {"key", "value"} <= set(names) and {"month", "start"} & set(names):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise InputError(
                    f'{grid.origins.place(line)}: two columns are headed "{twice[0]}". Remove one.'
                )
            return HeadedTable.below(grid, line, grid.line(line))
    return None


def _list_titles_and_spare_columns(table: HeadedTable, ledger: UnusedLedger) -> None:
    """Record in `ledger` the parts of a table that are not compared: titles and extra columns."""
    for line, cells in enumerate(table.above[:-1]):
        if any(cells):
            is_a_figure = any(map(line_key_for, cells)) and any(map(figure_parts, cells))
            ledger.add(table.grid.origins.place(line), "it is above the headings.", is_unread=is_a_figure)
    for heading in table.header:
        if heading and words(heading) not in (*_COLUMNS, *_OF_OUR_CSV):
            ledger.add(f'{table.name}, column "{heading}"', "only the column of values is compared.")


def _figures_in_table(
    table: HeadedTable, options: FigureFile, problems: Problems, ledger: UnusedLedger
) -> Iterator[Reported]:
    """The figure in each row of a table of keys and values. A row that cannot be read adds to `problems`."""
    names = [words(heading) for heading in table.header]
    cells = {
        name: table.column(names.index(name) if name in names else int(table.grid.widths.max()))
        for name in _COLUMNS
    }
    texts = {name: [text_of(cell) for cell in column] for name, column in cells.items()}
    with located(table.name):
        months, starts = (
            read_months(cells["month"], options),
            _interval_starts(cells["start"], texts["key"], options),
        )
        ends, numbers = parsed_dates(texts["until"], options), FigureReader(texts["value"], options)
    for row, overfull in enumerate(table.overfull()):
        text, place = {name: column[row] for name, column in texts.items()}, table.place(row)
        name, line = text["key"].lower(), line_key_for(text["key"])
        if errors := [cell for cell in text.values() if is_error_cell(cell)]:
            problems += [f"{place}: {not_a_number(cell)}" for cell in errors]
            continue
        if not (line or re.search(r"\d", text["value"]) or (months[row] and name and text["value"])):
            whole = table.grid.line(int(table.lines[row]))
            if {"key", "value"} <= {*map(words, whole)} and whole != table.header:
                problems.append(f"{place}: these headings are not those above. Make them the same.")
            elif any(whole) and name not in ("notice", "key"):
                ledger.add(place, "there is neither a key nor a value.")
            continue
        with problems.gathered(place):
            if overfull:
                raise InputError(OVERFULL)
            if not name:
                raise InputError("the key is blank. Fill it in, or remove the row.")
            month = _month_of_row(text, months[row], starts[row])
            if text["until"] and text["until"] not in ends:
                raise InputError(f'until: "{text["until"]}" is not a date. Write it as 2019-07-05.')
            value, last_digit = _value_and_precision(text["value"], numbers, text["exact"])
            yield Reported(
                place=place,
                month=month,
                key=line or name,
                name=name,
                value=value,
                last_digit=last_digit,
                start=starts[row],
                until=ends.get(text["until"]),
                unit=text["unit"] or _unit_of_value(text["value"]),
            )


def _unit_of_value(value: str) -> str:
    """The unit that a cell such as "1.2 MWh" names, as it is after conversion to ours."""
    part = figure_parts(value)
    units = [UNITS[unit][0] for unit in (part.unit, part.per) if unit] if part else []
    return "" if units in (["$"], ["%"]) else "/".join(units)


def _month_of_row(text: dict[str, str], month: Month | None, start: int | None) -> Month:
    """The month of a row's figure, from its month or else from the start of its interval."""
    if text["start"] and start is None:
        raise InputError(f'start: "{text["start"]}" is not a time in New York. Write it as 2019-07-05 17:30.')
    if start is not None and not text["month"]:
        return month_of(start)
    if month is None:
        raise InputError(f'month: "{text["month"]}" is not a month. Write it as 2019-07.')
    return month


def _value_and_precision(text: str, numbers: FigureReader, ratio: str) -> tuple[Fraction | None, Fraction]:
    """Parse a cell as a number, and return it (None if blank) with the size of one unit in its last digit.

    If `ratio`, the text of an exact fraction, rounds to the cell's number, that is returned instead, with a
    precision of 0.
    """
    part = figure_parts(text)
    if part is None and not is_blank(text) and "/" in text:
        return exact(text), Fraction(0)
    with located("value"):
        value = numbers.value(text, UNITS)
    if value is None or part is None:
        return None, Fraction(0)
    mantissa = part.digits.partition("e")[0]
    digits, places = int(re.sub(r"\D", "", mantissa)), re.search(r"[.,](\d*)", mantissa)
    last_digit = abs(value) / digits if digits else Fraction(1, 10 ** len(places[1]) if places else 1)
    with suppress(InputError):
        if ratio and abs(exact(ratio) - value) <= last_digit / 2:
            return exact(ratio), Fraction(0)
    return value, last_digit


def _interval_starts(cells: Array, keys: list[str], options: FigureFile) -> list[int | None]:
    """Parse each cell as a time in seconds since 1970, or None if it is not a valid time.

    A time with no offset is New York's. `keys` names each row's figure: if one figure has autumn's 1 a.m.
    twice, the second is the repeated hour.
    """
    stamps, seen = read_stamps(cells, options), set()
    starts: list[int | None] = []
    for key, day, wall, offset in zip(
        keys, stamps.days.tolist(), stamps.wall.tolist(), stamps.offsets.tolist(), strict=True
    ):
        if day == ABSENT or offset != ABSENT:
            starts.append(None if day == ABSENT else wall - offset)
            continue
        clock = clock_datetime(wall)
        instant = int(clock.replace(tzinfo=NEW_YORK, fold=int((key, wall) in seen)).timestamp())
        starts.append(instant if local(instant).replace(tzinfo=None) == clock else None)
        seen.add((key, wall))
    return starts
