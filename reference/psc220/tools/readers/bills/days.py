"""The days of each bill, from whichever of its dates a table gives."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

from attrs import evolve, frozen

from psc220.case.arrays.conventions import DATE_ORDERS, Conventions
from psc220.case.arrays.stamps import ABSENT, clock_datetime, read_stamps
from psc220.case.clock import DAY, Period, local
from psc220.case.printed import ReadDay
from psc220.core.errors import InputError
from psc220.tools.readers.bills.cells import as_byte_array
from psc220.tools.readers.bills.headings import ENDS
from psc220.tools.readers.bills.sheets import dates_of_period
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.readers.table.records import month_in

# The days between two readings of a meter that is read every month, or every other.
_USUAL_DAYS = range(20, 71)
_LONGEST_MONTH = 45


@frozen
class DateCells:
    """The cells that give one bill's days. `role` is that of the column that has its `end`."""

    first: str
    end: str
    role: str
    days: int | None = None


def date_cells_of(cells: Mapping[str, str], days: int | None) -> DateCells:
    """The first date, last date and length of a bill, picked from its row's cells by their roles."""
    if whole := cells.get("period") or cells.get("month"):
        if both := dates_of_period(whole):
            return DateCells(*both, "end", days)
        if not any(cells.get(role) for role in ("from", *ENDS)):
            return DateCells(whole, whole, "month", days)
    ends = [role for role in ENDS if cells.get(role)]
    if not ends:
        raise InputError("give the bill's last day as until, or else its closing_reading.")
    if ends == ["until", "closing_reading"]:
        raise InputError("give the bill's last day as until, or its closing_reading, but not both.")
    if not cells.get("from") and "from" in cells and days is None:
        raise InputError("from is blank. Fill it in.")
    return DateCells(cells.get("from", ""), cells[ends[0]], ends[0], days)


def parsed_dates(texts: Iterable[str], options: Conventions) -> dict[str, date]:
    """The date in each cell that has one.

    A time with a zone is converted to New York, unless it is 00:00 or 23:59.
    """
    distinct = [text for text in dict.fromkeys(texts) if text]
    stamps = read_stamps(as_byte_array(distinct), options, lambda _: False)
    found = {}
    for text, day, wall, offset in zip(
        distinct, stamps.days.tolist(), stamps.wall.tolist(), stamps.offsets.tolist(), strict=True
    ):
        if day != ABSENT:
            is_zoned = offset != ABSENT and f"{clock_datetime(wall):%H%M}" not in ("0000", "2359")
            found[text] = local(wall - offset).date() if is_zoned else clock_datetime(day * 86_400).date()
    return found


class BillCalendar:
    """The dates of a file of bills.

    They are read together, since each bill's show how the others' are meant.
    """

    def __init__(self, rows: Iterable[DateCells], others: Iterable[str], options: PeriodsFile) -> None:
        """Parse the bills' dates.

        `others` are the file's other dates, which may show the order of day and month.
        """
        self._rows = list(dict.fromkeys(rows))
        self._options = options
        self._own = [
            text for row in self._rows for text in (row.first, row.end) if not month_in(text.lower())
        ]
        self.days = self._parse_own_dates(others)
        self._readings = sorted({self.days[row.end] for row in self._rows if row.end in self.days})
        self._roles_of_readings = [role for role in ("end", "closing_reading") if self._holds_readings(role)]
        self.read_day = self._read_day()

    def _parse_own_dates(self, others: Iterable[str]) -> dict[str, date]:
        """Parse the bills' own dates, in the order of day and month that the case or the file shows.

        The bills' lengths can confirm month first, as the Company writes dates. They never choose day first.
        """
        if self._options.date_order is None:
            month_first, day_first = (evolve(self._options, date_order=order) for order in DATE_ORDERS[:2])
            if self._look_like_bills(month_first) and not self._look_like_bills(day_first):
                self._options = month_first
        with suppress(InputError):
            return parsed_dates(self._own, self._options)
        return parsed_dates([*self._own, *others], self._options)

    def parse_other_dates(self, texts: Iterable[str]) -> dict[str, date]:
        """Parse more of the file's dates, such as payments, in the bills' own order of day and month."""
        return parsed_dates([*texts, *self._own], self._options)

    def _look_like_bills(self, options: Conventions) -> bool:
        """Whether most bills are a month or two long. In the wrong order, they last days or a year."""
        days = parsed_dates(self._own, options)
        spans = [
            (days[row.first], days[row.end]) for row in self._rows if {row.first, row.end} <= days.keys()
        ]
        spans = spans or list(pairwise(sorted({days[row.end] for row in self._rows if row.end in days})))
        return 2 * sum((last - first).days in _USUAL_DAYS for first, last in spans) > len(spans)

    def _holds_readings(self, role: str) -> bool:
        """Whether the dates in the column with this role, such as "to", are meter readings and not
        the bills' own last days.
        """
        rows = [row for row in self._rows if row.role == role and {row.first, row.end} <= self.days.keys()]
        firsts = {self.days[row.first] for row in rows}
        shared = sum(self.days[row.end] in firsts for row in rows)
        adjoining = sum(self.days[row.end] + DAY in firsts for row in rows)
        if shared or adjoining:
            return shared > adjoining
        spare = [row.days - (self.days[row.end] - self.days[row.first]).days for row in rows if row.days]
        if spare.count(0) != spare.count(1):
            return spare.count(0) > spare.count(1)
        return role == "closing_reading"

    def is_dated_by_readings(self, row: DateCells) -> bool:
        """Whether this bill's dates are those of meter readings, and not its own first and last days."""
        return row.role in self._roles_of_readings and row.end in self.days and not month_in(row.end.lower())

    def _read_day(self) -> ReadDay | None:
        """Return "closes" or "opens": whether the day of a meter reading belongs to the bill that
        ends then or to the next. None if no bill is dated by readings.
        """
        rows = [row for row in self._rows if self.is_dated_by_readings(row)]
        readings = {self.days[text] for row in rows for text in (row.first, row.end) if text in self.days}
        if not readings:
            return None
        close_calendar_months = 2 * sum(day.day == 1 for day in readings) > len(readings)
        is_stated = self._options.read_day is not None
        opens = self._options.read_day == "opens" if is_stated else close_calendar_months
        return "opens" if opens else "closes"

    def _date_in_cell(self, text: str, role: str) -> date:
        """The date in a cell. A month gives its first day if the role is "from", and otherwise its last."""
        if month := month_in(text.lower()):
            return month.first_day if role == "from" else month.last_day
        if text not in self.days and role == "month":
            raise InputError(f'"{text}" is not a month. Write it as 2019-07, or add a column headed Year.')
        if text not in self.days:
            raise InputError(f'{role}: "{text}" is not a date. Write it as 2019-07-05.')
        return self.days[text]

    def period(self, row: DateCells) -> Period | None:
        """The days of one bill, or None if it has only a reading and no earlier one shows when it begins."""
        if row.role == "month":
            day = self._date_in_cell(row.end, "month")
            if not month_in(row.end.lower()) and day.day != 1:
                raise InputError(f'"{row.end}" is one day. Give the bill\'s first day and its last.')
            return Period.of(Period(day, day).month)
        end = self._date_in_cell(row.end, "until" if row.role == "end" else row.role)
        by_readings = self.is_dated_by_readings(row)
        last = end - DAY if by_readings and self.read_day == "opens" else end
        if row.first:
            first = self._date_in_cell(row.first, "from")
            if by_readings and self.read_day == "closes" and not month_in(row.first.lower()):
                first += DAY
        elif row.days:
            first = last + DAY - timedelta(row.days)
        else:
            before = bisect_left(self._readings, end)
            if not before or (end - self._readings[before - 1]).days > _LONGEST_MONTH:
                return None
            first = last + DAY - (end - self._readings[before - 1])
        if last < first:
            raise InputError("until is before from. Correct one of them.")
        period = Period(first, last)
        # A count of days may take in both of a bill's dates, or only one.
        if row.days and abs(row.days - period.days) > 1:
            raise InputError(f"it gives {row.days} days, but {period.name} is {period.days}. Correct one.")
        return period
