"""Checks the options of `bill`, once for one case or for a whole portfolio."""

from collections.abc import Mapping

from psc220.case.case import EDITION_NAMES, Case
from psc220.case.fields import one_of
from psc220.core.errors import InputError, located, wrong_type
from psc220.core.months import Month
from psc220.spec.interpretations import with_default_interpretations


def checked_options(
    month: object = None,
    first: object = None,
    last: object = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
) -> tuple[Month | None, Month | None, str | None]:
    """The first and the last month asked for, and the edition."""
    if month is not None and (first is not None or last is not None):
        raise InputError("Ask for one month, or for a first and a last month, but not both.")
    ends = (first, last) if month is None else (month, month)
    start, end = (None if given is None else Month.of(given) for given in ends)
    if start and end and end < start:
        raise InputError(f"The last month, {end}, is before the first, {start}. Swap them.")
    with_default_interpretations(readings or {})
    with located("edition"):
        return start, end, None if edition is None else one_of(EDITION_NAMES, edition)


def check_case(case: object) -> None:
    """Refuse an argument `case` that is not a `Case`, such as the path of a case file."""
    if not isinstance(case, Case):
        raise wrong_type("case", case, "a Case, such as psc220.read_case(path) returns")
