"""Columns of dates and times, read as they are written. Placing them in a time zone comes later."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.shapes import grouped_by_shape, shape_of, text_of
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.months import MONTH_NAMES

DAY = 86_400
ABSENT = -(2**30)
EXAMPLE = "%m%d%y %H%M"
OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
OFFSET_HOURS |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
MONTH_NUMBERS = {name.lower()[:n]: i for i, name in enumerate(MONTH_NAMES, 1) for n in (3, 4, 9)}

_FIRST_YEAR, _LAST_YEAR = 1971, 2198
_MONTH_STARTS = (
    np.arange(f"{_FIRST_YEAR}-01", f"{_LAST_YEAR + 1}-02", dtype="M8[M]").astype("M8[D]").view("i8")
)
_SPREADSHEET_1970, _DAYS_TO_1904 = 25_569, 1462

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+)?"
_NAME = f"(?P<name>{'|'.join(MONTH_NUMBERS)})"
_DAY_NUMBER = r"(?P<day>99?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>9999|99)"
_DATES = (
    r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
    r"(?P<year>9999)(?P<month>99)(?P<day>99)",
    rf"(?P<month>99?)(?P<loose>[-/.])(?P<day>99?)[-/.]{_YEAR}",
    rf"{_DAY_NUMBER}[-/. ]*{_NAME}[-/., ]*{_YEAR}",
    rf"{_NAME}[-/. ]*{_DAY_NUMBER}[-/, ]+{_YEAR}",
    rf"(?P<year>9999)[-/ ]{_NAME}[-/ ](?P<day>99?)",
)
_ZONE = (
    rf"(?:(?P<zone>{'|'.join(OFFSET_HOURS)})|et"
    r"|(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>99?):?(?P<zone_minute>99)?)"
)
_TIME = (
    r"(?P<hour>99?)(?:[:.]?(?P<minute>99)(?::?(?P<second>99)(?:[.,](?P<tenth>9)9*)?)?|(?= ?[ap]))"
    rf"(?::(?=[ap]))? *(?:(?P<half>[ap])\.?m?\.?)? *{_ZONE}?"
)
_FORMS = (
    r"(?P<epoch>9{10}|9{9}(?!9))(?:999|[.,]9*)?",
    r"(?P<serial>9{5}|9(?=[.,]))(?:[.,](?P<fraction>9{1,12})9*)?",
    *(rf"{_WEEKDAY}{date}(?:(?:t|_|:|,? +(?:at |- )?|(?<=9{{8}})){_TIME})?" for date in _DATES),
    rf"(?P<month>99)(?P<loose>)(?P<day>99)(?P<year>99) +{_TIME}",
    _TIME,
)
_DIRECTIVES = {
    "Y": "(?P<year>9999)", "y": "(?P<year>99)", "m": "(?P<month>99?)", "b": _NAME, "B": _NAME,
    "d": "(?P<day>99?)", "a": "[a-z]+", "A": "[a-z]+", "H": "(?P<hour>99?)", "I": "(?P<hour>99?)",
    "M": "(?P<minute>99)", "S": "(?P<second>99)", "f": "(?P<tenth>9)9*", "p": "(?P<half>[ap])m?",
    "z": _ZONE, "Z": _ZONE,
}  # fmt: skip
PERIOD_MARKS = (" to ", " - ", "–", "/", "-")


@frozen(eq=False)
class Stamps:
    """Days since 1970, seconds since midnight, and seconds ahead of UTC. Each is ABSENT where not written."""

    days: Array
    seconds: Array
    offsets: Array

    def take(self, rows: Array | slice) -> "Stamps":
        """The dates and times of these rows."""
        return Stamps(self.days[rows], self.seconds[rows], self.offsets[rows])

    @property
    def wall(self) -> Array:
        """What the clock showed, in seconds since 1970. A date alone is its midnight."""
        wall: Array = np.multiply(self.days, DAY, dtype=np.int64)
        np.add(wall, self.seconds, out=wall, where=self.seconds > 0)
        return wall


def clock_datetime(wall: int) -> datetime:
    """The date and time that a clock showed, from its seconds since 1970."""
    return datetime(1970, 1, 1) + timedelta(seconds=wall)


def date_or_time_kind(text: str, form: str | None = None) -> str | None:
    """Whether a cell, or the start of a period in it, looks like a "stamp", a "date" or a "time"."""
    return _kind_of_shape(shape_of(text), form)


def period_separator(text: str, form: str | None = None) -> str | None:
    """What separates the start of a period from its end, if a cell holds both.

    >>> tuple(map(period_separator, ["7/1/19 0:00 to 7/1/19 0:15", "00:00-00:15", "2019-07-01 00:00"]))
    (' to ', '-', None)
    """
    shape = shape_of(text)
    for mark in PERIOD_MARKS:
        halves = shape.rpartition(shape_of(mark))[::2]
        if all(":" in half and _match_stamp_shape(half.strip(), form) for half in halves):
            return mark
    return None


# Finding a table's header and columns asks about the same few shapes cell after cell.
@lru_cache(maxsize=1024)
def _kind_of_shape(shape: str, form: str | None) -> str | None:
    """Classify a cell's digit pattern, such as "99:99", as a "date", a "time", a "stamp" (both) or None.

    `form` is the `strftime` format that the user stated, if any.
    """
    match = _match_stamp_shape(shape, form)
    if not match and (mark := period_separator(shape.encode("latin-1").decode(), form)):
        match = _match_stamp_shape(shape.rpartition(shape_of(mark))[0].strip(), form)
    parts = {name for name, part in match.groupdict().items() if part} if match else set()
    if parts & {"year", "epoch"} or (match and "serial" in parts and len(match["serial"]) > 1):
        return "stamp" if parts & {"hour", "epoch", "fraction"} else "date"
    return "time" if parts else None


def are_consecutive_days(days: Array) -> bool:
    """Whether there are two or more distinct days, with no day missing between them."""
    return 0 < int(np.ptp(days)) == len(np.unique(days)) - 1


def read_stamps(
    cells: Array,
    options: Conventions,
    fits: Callable[[Array], bool] = are_consecutive_days,
    form: str | None = None,
) -> Stamps:
    """Parse a column of dates, times or both, in the `strftime` format `form` or else in any known one.

    If day and month could be in either order, `fits` tests the days that each order gives, to pick one.
    """
    days, seconds, offsets = (np.full(len(cells), ABSENT, np.int32) for _ in range(3))
    loose = np.zeros(len(cells), bool)
    for group in grouped_by_shape(cells):
        if not (match := _match_stamp_shape(group.shape, form)):
            continue
        rows, parts = group.rows, match.groupdict()
        digits = {
            n: group.integers(range(*match.span(n))) for n, part in parts.items() if part and "9" in part
        }
        if "epoch" in digits or "serial" in digits:
            days[rows], seconds[rows], offsets[rows] = _from_epoch_or_serial(digits, parts, options.from_1904)
            continue
        if "hour" in digits:
            seconds[rows], offsets[rows] = (
                _seconds_since_midnight(digits, parts.get("half")),
                _offset_from_utc(digits, parts),
            )
        if "year" in digits:
            month = MONTH_NUMBERS[parts["name"]] if parts.get("name") else digits["month"]
            day, year = digits["day"], digits["year"]
            sound = seconds[rows] != ABSENT if "hour" in digits else True
            # Until their order is settled, a loose date's three numbers are kept as the digits of one.
            dates = (
                month * 10**6 + day * 10**4 + year if "loose" in parts else _days_since_1970(month, day, year)
            )
            days[rows], loose[rows] = np.where(sound, dates, ABSENT), sound & ("loose" in parts)
    if loose.any():
        written = np.unique(days[loose])
        ordered = _days_in_one_date_order(written, text_of(cells[loose.argmax()]), options, fits).astype(
            np.int32
        )
        days[loose] = ordered[written.searchsorted(days[loose])]
    return Stamps(days, seconds, offsets)


@lru_cache(maxsize=1024)
def _match_stamp_shape(shape: str, form: str | None) -> re.Match[str] | None:
    """Match a cell's digit pattern, such as "9999-99-99", as a date or time, or return None if it is not one.

    It tries the `strftime` format `form` if that is given, and otherwise every known format.
    """
    forms = _FORMS if form is None else _patterns_for_format(form)
    return next(filter(None, (re.fullmatch(regex, shape) for regex in forms)), None) if "9" in shape else None


def time_part_of_format(form: str | None) -> str | None:
    """The part of a format that gives the time of day."""
    clock = re.search(r"%[HI](?:.*%[MSfpzZ])?", form or "")
    return clock[0] if clock else None


def _patterns_for_format(form: str) -> list[str]:
    """Turn a format in the manner of `strftime` into patterns for a whole stamp, its date and its time."""

    def pattern(part: str) -> str:
        """Translate part of a `strftime` format to a regular expression for text with 9 for each digit."""
        found, after_number = "", False
        for token in re.findall("%.|.", part):
            regex = _DIRECTIVES[token[1]] if token[1:] else re.escape(shape_of(token))
            # Where numbers run together, only the first may lack its leading zero.
            found += regex.replace("99?)", "99)", 1) if after_number and token[1:] not in "zZ" else regex
            after_number = token[1:] != "" and token[1:] in "YymdHIMS"
        return found

    clock = time_part_of_format(form)
    try:
        if clock == form:
            return [pattern(form), *_FORMS]
        date = pattern(form.replace(clock or "", "").strip(" -/:_,T@"))
        names = set(re.compile(pattern(form)).groupindex)
        if {"year", "day"} < names and names & {"month", "name"}:
            return [pattern(form), date, pattern(clock) if clock else _TIME, _TIME]
    except (KeyError, re.error):
        pass
    known = " ".join(f"%{letter}" for letter in _DIRECTIVES)
    raise InputError(f'stamp_format: "{form}" must give a year, a month and a day, once each, from {known}.')


def _from_epoch_or_serial(
    digits: dict[str, Array], parts: dict[str, str], from_1904: bool
) -> tuple[Array, Array, int]:
    """The days, seconds and offset from UTC in counts of seconds since 1970, or in a spreadsheet's counts of
    days.
    """
    if "epoch" in digits:
        days = digits["epoch"] // DAY
        return _absent_if_out_of_range(days), digits["epoch"] % DAY, 0
    unit = 10 ** len(parts["fraction"] or "")
    seconds = digits["serial"] * DAY + (digits.get("fraction", 0) * DAY + unit // 2) // unit
    if len(parts["serial"]) == 1:
        return np.full_like(seconds, ABSENT), np.where(seconds <= DAY, seconds, ABSENT), ABSENT
    return (
        _absent_if_out_of_range(seconds // DAY - _SPREADSHEET_1970 + _DAYS_TO_1904 * from_1904),
        seconds % DAY,
        ABSENT,
    )


def _absent_if_out_of_range(days: Array) -> Array:
    """The days, with any before 1971 or after 2198 marked as absent."""
    return np.where((days >= _MONTH_STARTS[0]) & (days < _MONTH_STARTS[-1]), days, ABSENT)


def _seconds_since_midnight(digits: dict[str, Array], half: str | None) -> Array:
    """The seconds since midnight in parsed times, or ABSENT for an impossible one.

    `half` is "a" or "p", if given.
    """
    hour, minute, second = digits["hour"], digits.get("minute", 0), digits.get("second", 0)
    sound = (minute < 60) & (second < 60)
    if half:
        sound, hour = sound & (hour <= 12), hour % 12 + 12 * (half == "p")
    seconds = hour * 3600 + minute * 60 + second + (digits.get("tenth", 0) >= 5)
    return np.where(sound & (seconds <= DAY), seconds, ABSENT)


def _offset_from_utc(digits: dict[str, Array], parts: dict[str, str]) -> Array | int:
    """The seconds ahead of UTC that parsed times give as a number or a zone's name, or else ABSENT."""
    if parts.get("sign"):
        return int(f"{parts['sign']}1") * (digits["zone_hour"] * 3600 + digits.get("zone_minute", 0) * 60)
    return OFFSET_HOURS[parts["zone"]] * 3600 if parts.get("zone") else ABSENT


def _days_since_1970(month: Array | int, day: Array, year: Array) -> Array:
    """The days since 1970 of each date, or ABSENT for an impossible one. A short year is in the 2000s."""
    year = np.where(year < 100, year + 2000, year)
    sound = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    index = ((year - _FIRST_YEAR) * 12 + month - 1) * sound
    days = _MONTH_STARTS[index] + day - 1
    return np.where(sound & (days < _MONTH_STARTS[index + 1]), days, ABSENT)


def _days_in_one_date_order(
    written: Array, example: str, options: Conventions, fits: Callable[[Array], bool]
) -> Array:
    """The days of dates such as 01/02/19, in the one order that fits the whole column. Refuses any doubt."""
    a, b, c = written // 10**6, written // 10**4 % 100, written % 10**4
    orders = {
        "month-first": _days_since_1970(a, b, c),
        "day-first": _days_since_1970(b, a, c),
        "year-first": _days_since_1970(b, c, a),
    }
    if options.date_order:
        return orders[options.date_order]
    # Most dates with a short year can also be read year first, but are then scattered over decades.
    year_first = orders.pop("year-first")
    spans = [np.ptp(days) for days in orders.values() if ABSENT not in days]
    if ABSENT not in year_first and np.ptp(year_first) < min(spans, default=366):
        orders["year-first"] = year_first
    counts = {order: np.count_nonzero(days != ABSENT) for order, days in orders.items()}
    possible = {order: days for order, days in orders.items() if counts[order] == max(counts.values())}
    first, *others = possible.values()
    if all((days == first).all() for days in others):
        return first
    fitting = [days for days in possible.values() if fits(days[days != ABSENT])]
    if len(fitting) == 1:
        return fitting[0]
    raise InputError(
        f'"{example}" could be {" or ".join(possible)}, and no other date shows which. '
        f"Set {options.setting('date_order', *possible)}."
    )


_WINDOW, _WINDOWS = 1000, 200


def commonest_step(times: Array) -> int:
    """The commonest number of seconds between one time and the next."""
    if len(times) > _WINDOW * _WINDOWS:
        windows = times[: len(times) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
        times = windows[:: len(windows) // _WINDOWS].ravel()
    strides = np.diff(np.sort(times))
    steps, counts = np.unique(strides[strides > 0], return_counts=True)
    if not len(steps):
        raise InputError("there are too few times to show the length of an interval. Give at least two.")
    return int(steps[counts.argmax()])
