"""Checks the options of `bill`, once for one case or for a whole portfolio."""

from collections.abc import Mapping
from datetime import date

from psc220.case.case import EDITION_NAMES, Case
from psc220.case.fields import one_of
from psc220.core.errors import InputError, located, wrong_type
from psc220.core.months import Month
from psc220.spec.interpretations import with_default_interpretations


def checked_month(argument: str, given: object) -> Month:
    """The month that an argument gives. An error names the argument."""
    if not isinstance(given, Month | date | str):
        raise wrong_type(argument, given, 'a Month, or text such as "2019-07"')
    with located(argument):
        return Month.of(given)


def _month_or_none(argument: str, given: object) -> Month | None:
    """The month that an optional argument gives."""
    return None if given is None else checked_month(argument, given)


def checked_options(
    month: object = None,
    first: object = None,
    last: object = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
) -> tuple[Month | None, Month | None, str | None]:
    """Check the options of `bill`, and return the first and the last month asked for, and the edition."""
    if month is not None and (first is not None or last is not None):
        raise InputError("Ask for one month, or for a first and a last month, but not both.")
    only = _month_or_none("month", month)
    start, end = only or _month_or_none("first", first), only or _month_or_none("last", last)
    if start and end and end < start:
        raise InputError(f"The last month, {end}, is before the first, {start}. Swap them.")
    if not isinstance(readings, Mapping | None):
        raise wrong_type("readings", readings, 'a mapping, such as {"overlap": "uncapped"}')
    with_default_interpretations(readings or {})
    with located("edition"):
        return start, end, None if edition is None else one_of(EDITION_NAMES, edition)


def check_case(case: object) -> None:
    """Refuse an argument `case` that is not a `Case`, such as the path of a case file."""
    if not isinstance(case, Case):
        raise wrong_type("case", case, "a Case, such as psc220.read_case(path) returns")
