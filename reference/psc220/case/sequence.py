"""The order of an account's bills: which bill came before another, and where a case gives its peak."""

from collections.abc import Collection, Iterable
from itertools import groupby
from operator import attrgetter

from psc220.case.clock import DAY, Period
from psc220.case.periods import period_before
from psc220.case.printed import PrintedBill
from psc220.core.months import Month

# A gap this short between two bills is a slip in their dates, and not a bill that is missing.
_LONGEST_SLIP_DAYS = 7


class BillSequence:
    """The bills whose dates a case gives, and the bills that we assume before and between them.

    `peak_rows` are the rows of a file of bills before the first listed period. They give only peaks.
    """

    def __init__(
        self, listed: Collection[Period], rows: Iterable[PrintedBill], history: Collection[Month]
    ) -> None:
        start = min(period.start for period in listed)
        self.peak_rows = {row.period: row for row in rows if row.period.end <= start and "kw" in row.usage}
        dated = sorted([*self.peak_rows, *listed], key=attrgetter("first_day"))
        self.first_month = dated[0].month
        self._dated, self._history = set(dated), history
        self._by_month = {month: list(periods) for month, periods in groupby(dated, attrgetter("month"))}
        ends = {period.end for period in dated}
        self._after_gaps = [period for period in dated if period.start not in ends]

    def before(self, period: Period) -> Period:
        """The bill that ends on the day before this one begins."""
        month = Month.of(period.first_day)
        return period_before(period, [*self._by_month.get(month - 1, ()), *self._by_month.get(month, ())])

    def history_month(self, period: Period) -> Month | None:
        """The month under which `[history]` gives a bill's demands. None if that month is another bill's.

        A bill goes by the month of its last day. But a bill of 2 to 31 October follows one that also ends in
        October. Unless `[history]` has October, the bills before it go by the months of their first days.
        """
        if period in self._dated:
            return period.month
        month = period.month
        later = next((dated for dated in self._after_gaps if dated.start >= period.end), None)
        if later and Month.of(later.first_day - DAY) == later.month and not self._is_stated(later.month):
            month = Month.of(period.first_day)
        return None if self._has_row(month) and period.days > _LONGEST_SLIP_DAYS else month

    def _has_row(self, month: Month) -> bool:
        """Whether a row that gives only a peak ends in the month. Its peak is then the month's history."""
        return any(period in self.peak_rows for period in self._by_month.get(month, ()))

    def _is_stated(self, month: Month) -> bool:
        """Whether the case's own `[history]` has the month."""
        return month in self._history and not self._has_row(month)
