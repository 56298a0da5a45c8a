"""What a caller may ask of `bill`, checked once whether it is for one case or for many."""

from collections.abc import Mapping

from attrs import frozen

from psc220.case.fields import one_of
from psc220.case.tables import EDITION_NAMES, Case
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.interpretations import settled


@frozen
class Options:
    first: Month | None
    last: Month | None
    edition: str | None

    @classmethod
    def of(
        cls,
        month: object = None,
        first: object = None,
        last: object = None,
        edition: str | None = None,
        readings: Mapping[str, str] | None = None,
    ) -> "Options":
        if month is not None and (first is not None or last is not None):
            raise InputError("Ask for one month, or for a first and a last month, but not both.")
        ends = (first, last) if month is None else (month, month)
        start, end = (None if one is None else Month.of(one) for one in ends)
        if start and end and end < start:
            raise InputError(f"The last month, {end}, is before the first, {start}. Swap them.")
        settled(readings or {})
        try:
            return cls(start, end, None if edition is None else one_of(EDITION_NAMES, edition))
        except InputError as error:
            raise error.at("edition") from None

    def months(self, case: Case) -> tuple[Month, ...] | None:
        """The months asked for, or None for all that the case has."""
        if not (self.first or self.last):
            return None
        span = [one for one in (self.first, self.last, *case.months) if one]
        return tuple((self.first or min(span)).through(self.last or max(span)))
