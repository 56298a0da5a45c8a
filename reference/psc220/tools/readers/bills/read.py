"""The one reader of a file of bills."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import TypeAlias

from attrs import asdict, evolve

from psc220.case.arrays.numbers import is_error_cell, not_a_number
from psc220.case.build import keys_of
from psc220.case.clock import Period, day_text
from psc220.case.printed import OTHER, UNKNOWN, PrintedBill, PrintedLine, ReadDay, Stack, Unused
from psc220.core.errors import InputError, located
from psc220.core.problems import Problems
from psc220.core.repeats import said_once
from psc220.tools.readers.bills.accounts import tables_of_one_account
from psc220.tools.readers.bills.advice import unknown_names_advice
from psc220.tools.readers.bills.bill_tables import BillTable, bill_tables_in, meanings_for_unknown_headings
from psc220.tools.readers.bills.blocks import SheetRow
from psc220.tools.readers.bills.cells import figure_parts
from psc220.tools.readers.bills.days import BillCalendar, DateCells, date_cells_of
from psc220.tools.readers.bills.headings import DATES, UNITS, measure_in, misspelt_line
from psc220.tools.readers.bills.lines import BillReader, starts_another_bill
from psc220.tools.readers.bills.reported import adds_up
from psc220.tools.readers.bills.second_account import (
    check_clashes_are_of_one_account,
    columns_that_group_bills,
)
from psc220.tools.readers.bills.sheets import TextSheet, UnusedLedger, is_date, sheets_to_read
from psc220.tools.readers.bills.standing import (
    check_last_days_are_not_readings,
    notes_of_doubt,
    status_of,
    with_cancellations_marked,
)
from psc220.tools.readers.files.bytes import File
from psc220.tools.readers.options import PeriodsFile

Remark: TypeAlias = tuple[Period | None, str]

# Three digits after a mark may be thousands.
_DECIMALS = re.compile(r"[.,](\d\d?|\d{4,})(?!\d)")


def read_stack(file: File, options: PeriodsFile) -> Stack:
    """Read a CSV file or workbook of one account's printed bills, and return the bills with a list
    of whatever was not used.
    """
    ledger = UnusedLedger()
    return stack_from_sheets(file, sheets_to_read(file, options, ledger), options, ledger)


def stack_from_sheets(
    file: File, sheets: Sequence[TextSheet], options: PeriodsFile, ledger: UnusedLedger, otherwise: str = ""
) -> Stack:
    """Read one account's printed bills from a file's sheets, or refuse the file.

    `ledger` lists the parts already known to be unused. `otherwise` names other headings that would have
    done, for the refusal.
    """
    problems, tables = Problems(), []
    for sheet in sheets:
        with problems.gathered():
            tables += bill_tables_in(sheet, options, ledger)
    problems.refuse()
    if not tables:
        raise _no_headings_error(file, sheets, options, otherwise)
    with problems.gathered(file.name):
        tables = tables_of_one_account(tables, options, ledger)
    problems.refuse()
    _check_no_error_cells(tables)
    bills, remarks, read_day = _read_bills(file.name, tables, ledger)
    if not bills:
        raise InputError(f"{file.name} has no bills. Add a row for each.", *map(str, ledger))
    bills = _with_whole_dollars_marked(with_cancellations_marked(bills, ledger), tables)
    if any(line.last_digit == 1 for bill in bills for line in bill.lines):
        remarks.append(
            (None, f"{file.name} gives amounts in whole dollars. Those are compared to the dollar.")
        )
    keys = {key: value for key, value in asdict(options).items() if key in keys_of(PeriodsFile)}
    suggested = _suggested_meanings(tables, bills)
    stack = Stack(
        source=file.source,
        keys=keys,
        bills=tuple(bills),
        unused=tuple(ledger),
        suggested_columns=suggested,
        remarks=tuple(remarks),
        read_day=read_day,
    )
    check_last_days_are_not_readings(stack)
    check_clashes_are_of_one_account(tables, stack)
    if not all(bill.amounts and other.amounts for bill, other in stack.clashes.items()):
        stack.check_apart()  # With no amounts, days on two bills can be no overcharge.
    groups = columns_that_group_bills(tables, stack)
    suggested |= dict.fromkeys([name for name in groups if suggested.get(name) == "ignore"], "account")
    advice = Unused(file.name, unknown_names_advice(options.columns, suggested), is_unread=True)
    return evolve(
        stack, unknown=(advice,) if suggested else (), suggested_columns=suggested, other_groups=groups
    )


def _no_headings_error(
    file: File, sheets: Sequence[TextSheet], options: PeriodsFile, otherwise: str
) -> InputError:
    """The refusal of a file in which no row is known as headings, with guesses if one looks like them."""
    guesses = next(filter(None, (meanings_for_unknown_headings(sheet, options) for sheet in sheets)), {})
    if {*guesses.values()} & {*DATES}:
        return InputError(f"{file.name}: {unknown_names_advice(options.columns, guesses)}")
    return InputError(
        f"{file.name} has no bills, or no line names the columns. Head them from and until (or Read Date "
        f"and Days), and then kwh, kw, Total and so on{otherwise and f'; or {otherwise}'}."
    )


def _check_no_error_cells(tables: Sequence[BillTable]) -> None:
    """Refuse every error cell, and every formula with no stored value, in a column that psc220 reads."""
    Problems(
        f"{row.place}: {not_a_number(row.cells[column.index])}"
        for table in tables
        for row in table.rows
        for column in table.columns
        if is_error_cell(row.cells[column.index]) and not column.is_unused and column.role != "bill_date"
    ).refuse()


def _suggested_meanings(tables: Sequence[BillTable], bills: Sequence[PrintedBill]) -> dict[str, str]:
    """The likeliest meaning of each column and each line whose name is not known, by name."""
    suggested = {name: meaning for table in tables for name, meaning in table.suggested.items()}
    for bill in bills:
        for line in bill.lines:
            if line.key == UNKNOWN and line.amount and line.name not in suggested:
                guess = measure_in(line.name) or misspelt_line(line.name)
                suggested[line.name] = guess or (OTHER if adds_up(bill) else "ignore")
    return suggested


def _date_cells_of_row(table: BillTable, row: SheetRow) -> DateCells:
    """The cells of a row that give its bill's dates and its number of days."""
    days = table.text(row, "days").strip("-()")  # A reversal may negate these too.
    if days and not re.fullmatch(r"[1-9]\d{0,2}([.,]0*)?( days)?", days):
        raise InputError(f'days: "{days}" is not a number of days. Correct it.')
    cells = {column.role: table.text(row, column.role) for column in table.having(*DATES)}
    return date_cells_of(cells, int(re.split(r"\D", days)[0]) if days else None)


def _read_bills(
    name: str, tables: Sequence[BillTable], ledger: UnusedLedger
) -> tuple[list[PrintedBill], list[Remark], ReadDay | None]:
    """The bills in a file's tables, remarks on them, and which bill has the day of a reading."""
    problems, dates, others = Problems(), dict[SheetRow, DateCells](), list[str]()
    for table in tables:
        for row in table.rows:
            others += filter(is_date, table.texts(row, "paid", "bill_date", "descriptive"))
            with problems.gathered(row.place):
                dates[row] = _date_cells_of_row(table, row)
    problems.refuse()
    if not tables:
        return [], [], None
    with located(name):
        calendar = BillCalendar(dates.values(), others, tables[0].options)
    cautions: list[Remark] = []
    bills, remarks = [], list(_remarks_on_dates(name, calendar, [*dates.values()]))
    for table in tables:
        periods, paid = {}, _days_paid(table, calendar, ledger)
        for row in table.rows:
            with problems.gathered(row.place):
                periods[row] = calendar.period(dates[row])
        for period, rows in _rows_by_bill(table, periods, ledger):
            with problems.gathered():
                bill = BillReader(table, ledger).read(rows, period)
                bill = evolve(bill, is_dated_by_readings=calendar.is_dated_by_readings(dates[rows[0]]))
                bills.append(evolve(bill, paid=_day_paid(bill, table.text(rows[0], "paid"), paid)))
                cautions += _remarks_on_status(bill, notes_of_doubt(table, rows[0]))
    problems.refuse()
    return bills, remarks + _with_alike_joined(cautions), calendar.read_day


def _with_alike_joined(remarks: Sequence[Remark]) -> list[Remark]:
    """Merge the remarks that say the same thing of different lines into one that names them all, so
    that a report shows it once.
    """
    alike: dict[str, list[str]] = {}
    for _, text in remarks:
        alike.setdefault(text.partition(": ")[2], []).append(text)
    joined = {said: " ".join(said_once(texts)) for said, texts in alike.items()}
    return [(period, joined[text.partition(": ")[2]]) for period, text in remarks]


def _day_paid(bill: PrintedBill, cell: str, days: Mapping[str, date] | None) -> date | None:
    """The day on which a bill was paid. Interest runs from it, so a doubtful one is refused."""
    if not cell or days is None:
        return None
    if cell not in days:
        raise InputError(
            f'{bill.place}: paid: "{cell}" is not a date. Write it as 2019-07-05, or leave it blank.'
        )
    if days[cell] < bill.period.first_day:
        raise InputError(
            f'{bill.place}: paid: "{cell}" is before the bill\'s service began, on '
            f"{day_text(bill.period.first_day)}. Check its year, and correct it or leave it blank."
        )
    return days[cell]


def _days_paid(table: BillTable, calendar: BillCalendar, ledger: UnusedLedger) -> dict[str, date] | None:
    """The dates in the column of payments, or None if the order of their day and month is in doubt."""
    if not table.having("paid"):
        return {}
    try:
        return calendar.parse_other_dates(table.text(row, "paid") for row in table.rows)
    except InputError as error:
        for row in table.rows:
            ledger.add(row.place, f"the day of payment is left out. {error}")
        return None


def _rows_by_bill(
    table: BillTable, periods: dict[SheetRow, Period | None], ledger: UnusedLedger
) -> list[tuple[Period, list[SheetRow]]]:
    """Each bill's period with its rows. A row with no period is listed in the ledger."""
    bills: list[tuple[Period, list[SheetRow]]] = []
    latest: dict[tuple[Period, str], list[SheetRow]] = {}
    for row, period in periods.items():
        if period is None:
            reason = "no reading a month earlier shows when the bill begins. Add a column of Days."
            ledger.add(row.place, reason, is_unread=bool(table.texts(row, "charge", "amount")))
            continue
        key = period, status_of(table, row)
        if table.is_itemised and key in latest and not starts_another_bill(table, latest[key], row):
            latest[key].append(row)
        else:
            latest[key] = [row]
            bills.append((period, latest[key]))
    return bills


def _remarks_on_dates(name: str, calendar: BillCalendar, rows: Sequence[DateCells]) -> Iterator[Remark]:
    """Remarks that say how the file's dates were understood."""
    if calendar.read_day:
        whose = "the bill that it closes" if calendar.read_day == "closes" else "the next bill"
        yield None, f"{name} dates its bills by meter readings. The day of a reading belongs to {whose}."
    if any(row.role == "month" for row in rows):
        yield None, f"{name} gives a month and no days, so each bill is taken to be for that calendar month."
    if any(row.role == "end" and not row.first for row in rows):
        yield None, f"{name} gives one date for each bill, which is taken as its last day."


def _remarks_on_status(bill: PrintedBill, notes: Sequence[str]) -> Iterator[Remark]:
    """A remark if a bill is estimated or a rebill, or if its notes speak of a cancellation."""
    if bill.status == "cancelled":
        return
    if bill.is_estimated:
        yield bill.period, f"{bill.place}: the bill is marked as estimated, so its kWh and kW were not read."
    elif bill.status == "rebill":
        yield bill.period, f"{bill.place}: the bill is marked as a rebill."
    elif notes:
        yield (
            bill.period,
            f'{bill.place}: its row says "{notes[0]}", but psc220 treats it as an ordinary bill.',
        )


def _shows_cents(tables: Sequence[BillTable], *, in_totals: bool) -> bool:
    """Whether any amount in the tables shows cents. With `in_totals`, only columns that hold totals count."""
    return any(
        column.meaning.scale != 1 or _DECIMALS.search(text) or (table.figures.value(text, UNITS) or 0) % 1
        for table in tables
        for column in table.having("charge", "amount")
        if column.meaning.key != UNKNOWN
        if not in_totals or column.role == "amount" or column.meaning.key.startswith("total.")
        for text in (row.cells[column.index] for row in table.rows)
        if figure_parts(text)
    )


def _with_whole_dollars_marked(
    bills: Sequence[PrintedBill], tables: Sequence[BillTable]
) -> list[PrintedBill]:
    """The bills, with their amounts or just their totals marked as whole dollars if none of those shows
    cents.
    """
    if _shows_cents(tables, in_totals=True):
        return list(bills)
    lines_show_cents = _shows_cents(tables, in_totals=False)

    def with_precision(line: PrintedLine) -> PrintedLine:
        """The line, marked as given to the dollar if it is one of those that are."""
        is_whole = line.key.startswith("total.") or not (lines_show_cents or line.key == UNKNOWN)
        return evolve(line, last_digit=Fraction(1)) if line.amount and is_whole else line

    return [evolve(bill, lines=tuple(map(with_precision, bill.lines))) for bill in bills]
