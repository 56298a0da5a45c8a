"""Reading the time of each row from one column, or from a column of dates and one of times."""

import re

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.shapes import distinct_with_codes, text_of
from psc220.case.arrays.stamps import ABSENT, DAY, OFFSET_HOURS, Stamps, read_stamps, time_part_of_format
from psc220.case.arrays.zones import elapsed_as_clock_times
from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.kinds import ZONE_WORDS, SampledColumn
from psc220.tools.readers.table.header import HeadedTable

SLOTS_A_DAY = (24, 48, 96, 288, 1440)
UTC_WORDS = re.compile(r"\b(?:utc|gmt)\b(?! \d)")

_END_WORDS = re.compile(r"\b(?:end(?:ing|s|time|date)?|to|until|stop|he)\b")
_START_WORDS = re.compile(r"\b(?:start(?:ing|s|time|date)?|begin(?:ning)?|from|hb)\b")
_OTHER_ZONES = {
    "UTC": UTC_WORDS.pattern,
    "America/Chicago": r"\b(?:c[sd]t|central(?: \w+)? time|us central|chicago$)\b",
    "America/Denver": r"\b(?:m[sd]t|mountain(?: \w+)? time|us mountain|denver$)\b",
    "America/Los_Angeles": r"\b(?:p[sd]t|pacific(?: \w+)? time|us pacific|los angeles$)\b",
}


@frozen
class TimeColumns:
    """A column of dates, and perhaps one of times, that could give each row's time.

    In a column of periods, it takes the starts unless `ends` is set.
    """

    date: SampledColumn
    time: SampledColumn | None = None
    ends: bool = False

    @property
    def last(self) -> SampledColumn:
        """The column that gives the time of day."""
        return self.time or self.date

    @property
    def keys(self) -> dict[str, str]:
        """The `date_column` and `time_column` settings that a case file would use to select these columns."""
        return {"date_column": self.date.name} | ({"time_column": self.time.name} if self.time else {})

    @property
    def marks(self) -> str | None:
        """Whether these times mark the "start" or the "end" of an interval, if the columns show it."""
        return ("end" if self.ends else "start") if self.last.mark else interval_end_named_in(self.last.name)

    def read(self, table: HeadedTable, options: Timing) -> tuple[Stamps, int | None]:
        """Parse these columns of the table into a date and time for each row.

        Also returns the seconds in an interval if the rows give only interval numbers and these are not
        hours, and otherwise None.
        """
        stamps = read_stamps(
            self._cells_to_parse(table, self.date, options), options, form=options.stamp_format
        )
        if self.time is None:
            return stamps, None
        cells = self._cells_to_parse(table, self.time, options)
        clock, step = _times_of_day(cells, self.time, stamps.days, table.header, options)
        stamps.days[clock.seconds == ABSENT] = ABSENT
        return Stamps(stamps.days, clock.seconds, clock.offsets), step

    def _cells_to_parse(self, table: HeadedTable, column: SampledColumn, options: Timing) -> Array:
        """The text of a date or time column, tidied for parsing.

        A range such as "00:00 to 00:15" is cut to its start or its end, and a date such as 71425 is padded to
        six digits.
        """
        cells = table.column(column.index)
        if column.mark:
            lower: Array = np.strings.lower(cells)
            halves = np.strings.rpartition(lower, column.mark.encode())
            return np.strings.strip(halves[2 if self.ends else 0])
        if (
            column is self.date
            and column.bare
            and not options.stamp_format
            and _are_run_together_dates(cells)
        ):
            padded: Array = np.strings.zfill(cells, 6)
            return np.where(cells == b"", cells, np.strings.add(padded, b" 0:00"))
        return cells


def interval_end_named_in(text: str) -> str | None:
    """Whether the text says that a time marks the "start" or the "end" of an interval. None if neither."""
    return "start" if _START_WORDS.search(words(text)) else "end" if _END_WORDS.search(words(text)) else None


def other_time_zone_in(text: str) -> str | None:
    """The time zone that some text names, unless it is New York's."""
    return next((zone for zone, pattern in _OTHER_ZONES.items() if re.search(pattern, words(text))), None)


def with_time_zone_column(
    stamps: Stamps, table: HeadedTable, columns: list[SampledColumn], options: Timing
) -> Stamps:
    """Fill in each row's offset from UTC from any column of zone names such as EST, and return `stamps`.

    It changes `stamps` in place. An unknown zone is refused unless the case states the time zone.
    """
    for column in (column for column in columns if column.says(ZONE_WORDS) and column.kind != "stamp"):
        zones, codes = distinct_with_codes(table.column(column.index))
        for code, zone in enumerate(map(text_of, zones)):
            naive = (codes == code) & (stamps.offsets == ABSENT) & (stamps.days != ABSENT)
            if zone.lower() in OFFSET_HOURS:
                stamps.offsets[naive] = OFFSET_HOURS[zone.lower()] * HOUR
            elif naive.any() and not options.timezone and not re.search(r"(?i)eastern|york|^ep?t$|^$", zone):
                likely = other_time_zone_in(zone) or other_time_zone_in(f"{zone} time")
                remedy = options.setting("timezone", *([likely] if likely else ["America/New_York", "EST"]))
                raise InputError(f'"{column.name}" says "{zone}". Name the zone, as with {remedy}.')
    return stamps


def _are_run_together_dates(cells: Array) -> bool:
    """Whether dates are such as MV-90's 071425, or the 71425 that a spreadsheet makes of it."""
    digits = cells[np.strings.isdigit(cells)]
    sizes = np.strings.str_len(digits)
    if not len(digits) or not np.isin(sizes, (5, 6)).all():
        return False
    # A spreadsheet's own count of days does not keep its last two digits from one day to the next.
    numbers = np.unique(digits).astype(int)
    return bool(sizes.max() == 6 or numbers[0] > 60_000 or (len(numbers) > 1 and np.ptp(numbers % 100) == 0))


def _times_of_day(
    cells: Array, column: SampledColumn, days: Array, header: list[str], options: Timing
) -> tuple[Stamps, int | None]:
    """Each row's time of day, and the length of an interval if the column only numbers the intervals.

    Bare whole numbers count a day's hours or intervals, or else are hours and minutes such as 0015.
    """
    form, lenient = time_part_of_format(options.stamp_format), evolve(options, date_order="month-first")
    if column.bare and np.strings.endswith(cells[days != ABSENT][:50], b".0").all():  # As pandas writes them.
        cells = np.strings.partition(cells, b".")[0]
    bare = np.strings.isdigit(cells) & (np.strings.str_len(cells) <= (6 if form and "%S" in form else 4))
    bare &= days != ABSENT
    if not (column.bare and bare.any()):
        return read_stamps(cells, lenient, form=form), None
    numbers = np.where(bare, cells, b"0").astype(np.int32)
    used = np.unique(numbers[bare])
    if form:
        width = 6 if "%S" in form else 4 if "%M" in form else 1
    elif any(b"." in cell for cell in cells[:50]):  # Among fractions of a day, 0 and 1 are midnight.
        numbers, width = numbers * 2400, 4
    elif "minute" not in map(words, header) and (step := _length_of_numbered_intervals(used, days[bare])):
        first = min(int(used[0]), 1)
        seconds = elapsed_as_clock_times(days, (numbers - first) * step, bare, step, options.zone)
        # Hours keep their numbers, since a heading or a key may say that hour 1 begins at 01:00.
        seconds = np.where(bare & (seconds < DAY), seconds + first * step * (step == HOUR), ABSENT)
        return Stamps(days, seconds, np.full_like(seconds, ABSENT)), None if step == HOUR else step
    elif used[-1] >= 100 and (numbers[bare] % 100 >= 60).mean() <= 0.1 and "minute" not in map(words, header):
        width = 4
    else:
        raise InputError(f'"{column.name}" does not give times of day. Write them in one column, as 00:15.')
    padded = np.strings.zfill(numbers.astype("S8"), width)
    return read_stamps(np.where(bare, padded, cells), lenient, form=form), None


def _length_of_numbered_intervals(used: Array, days: Array) -> int | None:
    """The seconds in each interval, if these numbers count the intervals of a whole day."""
    if used[-1] <= 25:
        return HOUR
    last, counts = int(used[-1]) + (used[0] == 0), (used % 100 >= 60).any() or used[-1] < 60
    for count in SLOTS_A_DAY[1:] if counts else ():
        # One day of 48 could as well be half a day of 96.
        if last in (count - count // 24, count, count + count // 24) and (count > 48 or np.ptp(days)):
            return DAY // count
    return None
