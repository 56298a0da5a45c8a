"""Another system's figures: a table of months, keys and values, or a result in our own JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from itertools import product
from typing import Any

from attrs import evolve, frozen

from psc220.billing.results import total_key
from psc220.case.clock import NEW_YORK, local, month_of
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.core.integers import Array
from psc220.core.months import Month
from psc220.readers.case.periods import is_line, read_bills
from psc220.readers.cells.numbers import BLANKS, is_number, not_a_number, settle_numbers
from psc220.readers.cells.shapes import text_of
from psc220.readers.cells.stamps import ABSENT, moment, read_stamps
from psc220.readers.choosing import words
from psc220.readers.files.bytes import File, Location, Pathlike
from psc220.readers.options import Conventions
from psc220.readers.problems import Problems
from psc220.readers.table.grid import Grid, from_rows
from psc220.readers.table.header import HEAD_LINES, OVERFULL, Table
from psc220.readers.table.read import first_table, read_tables
from psc220.readers.table.records import read_days, read_months

_COLUMNS = ("month", "key", "value", "start", "exact", "until")
_KEY = re.compile(r"[\w-]+(\.[\w-]+)+")


@frozen(kw_only=True)
class FigureFile(Conventions):
    """How their table was saved, where it does not show."""

    def setting(self, key: str, *values: str) -> str:
        return f"--{key.replace('_', '-')} " + " or ".join(f'"{value}"' for value in values)


@frozen
class Reported:
    """One figure of theirs, or one interval of one. A blank has no `value`.

    `last_digit` is what 1 in its last printed place is worth: nothing, for an exact ratio.
    """

    place: str
    month: Month
    key: str
    value: Fraction | None
    last_digit: Fraction = Fraction(0)
    start: int | None = None
    # The bill's last day, which tells apart two bills of one month.
    until: date | None = None


def read_figures(source: Pathlike | Iterable[Sequence[object]], options: FigureFile) -> list[Reported]:
    """The figures in a file, or in rows of (month, key, value) or (month, key, value, start)."""
    if isinstance(source, Iterable) and not isinstance(source, str):
        rows = [[*row, *[None] * (4 - len(row))] for row in source]
        tables = [_table(from_rows("their figures", [_COLUMNS[:4], *rows]))]
        options = evolve(options, decimal=options.decimal or ".")
    else:
        file = Location.of(source).read()
        if not file.is_workbook and (text := file.text(options.encoding)).lstrip().startswith(("{", "[")):
            tables, options = [_from_json(file, text)], evolve(options, decimal=".")
        elif _is_a_stack_of_bills(file, options):
            return list(_printed_lines(file, options))
        else:
            tables = read_tables(file.unzipped(), options, _table)
    problems, found = Problems(), dict[object, Reported]()
    for figure in (one for table in tables for one in _figures(table, table.shown(options), problems)):
        earlier = found.setdefault((figure.month, figure.until, figure.key, figure.start), figure)
        if earlier.value != figure.value:
            problems.append(f"{figure.place}: it repeats {earlier.place} with another value. Remove one.")
    problems.refuse()
    return list(found.values())


def _is_a_stack_of_bills(file: File, options: FigureFile) -> bool:
    def find(grid: Grid) -> Table:
        for line in range(min(len(grid), HEAD_LINES)):
            names = {*map(words, grid.line(line))}
            if "from" in names and names & {"until", "closing reading"} and "key" not in names:
                return Table.below(grid, line, grid.line(line))
        raise InputError

    with suppress(InputError):
        return bool(first_table(file.unzipped()[0], options, find).header)
    return False


def _printed_lines(file: File, options: FigureFile) -> Iterator[Reported]:
    """The amounts in a table with a row for each bill, which a case can also take its periods from."""
    records = read_bills(file, options)
    lines = dict.fromkeys(name for record in records for name in record.values if is_line(name))
    for record, name in product(records, lines):
        until, amount = record.values["until"], record.values.get(name)
        yield Reported(record.place, Month.of(until), name.lower(), amount, Fraction(1, 100), None, until)


def _from_json(file: File, text: str) -> Table:
    def rows(bill: Any) -> Iterator[list[object]]:
        for key, one in bill.get("quantities", {}).items():
            yield [bill["month"], key, one.get("value", one.get("exact")), None, one.get("exact")]
        for key, one in bill.get("lines", {}).items():
            yield [bill["month"], key, one["amount"]]
        for name, one in bill.get("totals", {}).items():
            yield [
                bill["month"],
                total_key(name, one.get("complete", True)),
                one["amount"],
            ]

    try:
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
        if document.get("format", "1") != "1":
            raise InputError(f"{file.name}: this psc220 reads only results of format 1. Upgrade it.")
        found = [
            [*row, *[None] * (5 - len(row)), bill.get("until")]
            for bill in document["bills"]
            for row in rows(bill)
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
    return _table(from_rows(f"{file.name} as a table", [_COLUMNS, *found]))


def _table(grid: Grid) -> Table:
    for line in range(min(len(grid), HEAD_LINES)):
        names = [words(cell) for cell in grid.line(line)]
        if {"key", "value"} <= set(names) and {"month", "start"} & set(names):
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise InputError(
                    f'{grid.origins.place(line)}: two columns are headed "{twice[0]}". Remove one.'
                )
            return Table.below(grid, line, grid.line(line)).without_headers()
    raise InputError(
        f"{grid.name}: no line names the columns. Head them month, key and value, "
        "and add start for figures by interval."
    )


def _figures(table: Table, options: FigureFile, problems: Problems) -> Iterator[Reported]:
    names = [words(heading) for heading in table.header]
    cells = {
        name: table.column(names.index(name) if name in names else int(table.grid.widths.max()))
        for name in _COLUMNS
    }
    texts = {name: [text_of(cell) for cell in column] for name, column in cells.items()}
    try:
        months, starts = read_months(cells["month"], options), _starts(cells["start"], texts["key"], options)
        ends = read_days(cells["until"], options)
        numbers = settle_numbers(cells["value"], options)
    except InputError as error:
        raise error.at(table.name) from None
    for row, overfull in enumerate(table.overfull()):
        text = {name: column[row] for name, column in texts.items()}
        key, place = text["key"].lower(), table.place(row)
        # Notices, footnotes and blank lines have neither a key of ours nor a number.
        if not (_KEY.fullmatch(key) or is_number(text["value"]) or "/" in text["value"][1:-1]):
            continue
        with problems.gathered(place):
            if overfull:
                raise InputError(OVERFULL)
            if not key:
                raise InputError("the key is blank. Fill it in, or remove the row.")
            value = numbers.scale * int(numbers.integers[row]) if numbers.present[row] else None
            month = _month(text, months[row], starts[row])
            if text["until"] and ends[row] is None:
                raise InputError(f'until: "{text["until"]}" is not a date. Write it as 2019-07-05.')
            measured = _measured(text["value"], value, text["exact"])
            yield Reported(place, month, key, *measured, starts[row], ends[row])


def _month(text: dict[str, str], month: Month | None, start: int | None) -> Month:
    if text["start"] and start is None:
        raise InputError(f'start: "{text["start"]}" is not a time in New York. Write it as 2019-07-05 17:30.')
    if start is not None and not text["month"]:
        return month_of(start)
    if month is None:
        raise InputError(f'month: "{text["month"]}" is not a month. Write it as 2019-07.')
    return month


def _measured(text: str, value: Fraction | None, ratio: str) -> tuple[Fraction | None, Fraction]:
    """A value and the worth of its last digit. An exact ratio beside it is taken only if the two agree."""
    if text.lower() in BLANKS:
        return None, Fraction(0)
    if value is None:
        if "/" in text:
            return exact(text), Fraction(0)
        raise InputError(f"value: {not_a_number(text)}")
    mantissa = text.lower().partition("e")[0]
    digits, places = int(re.sub(r"\D", "", mantissa)), re.search(r"[.,](\d*)", mantissa)
    last_digit = abs(value) / digits if digits else Fraction(1, 10 ** len(places[1]) if places else 1)
    with suppress(InputError):
        if ratio and abs(exact(ratio) - value) <= last_digit / 2:
            return exact(ratio), Fraction(0)
    return value, last_digit


def _starts(cells: Array, keys: list[str], options: FigureFile) -> list[int | None]:
    """Instants. A time with no offset is New York's, and a key's second 1 a.m. is the repeated hour."""
    stamps, seen = read_stamps(cells, options), set()
    starts: list[int | None] = []
    for key, day, wall, offset in zip(
        keys, stamps.days.tolist(), stamps.wall.tolist(), stamps.offsets.tolist(), strict=True
    ):
        if day == ABSENT or offset != ABSENT:
            starts.append(None if day == ABSENT else wall - offset)
            continue
        clock = moment(wall)
        instant = int(clock.replace(tzinfo=NEW_YORK, fold=int((key, wall) in seen)).timestamp())
        starts.append(instant if local(instant).replace(tzinfo=None) == clock else None)
        seen.add((key, wall))
    return starts
