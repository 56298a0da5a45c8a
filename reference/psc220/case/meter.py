"""Values placed in time: a meter's readings, or a market's hourly prices."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen

from psc220.case.clock import Period, month_of, span_text
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.months import Month, months_text
from psc220.core.series import Series

_SPANS_SHOWN = 5


@frozen
class Source:
    """An input file. `name` is as the case gave it, or a bare file name; never an absolute path."""

    name: str
    sha256: str


@frozen
class Remark:
    """Something that a reader has to say about the time from `start` up to `end`; by default, all of it."""

    text: str
    start: int = -(2**62)
    end: int = 2**62

    def touches(self, period: Period) -> bool:
        """Whether the remark is about any of the period's time."""
        return self.start < period.end and period.start < self.end


@frozen(eq=False)
class Timeline:
    """One value for each interval that has a sound one. A gap is an interval that is absent, never a zero.

    `starts` holds ascending, distinct instants, each a multiple of the interval. A fault (a conflicting
    repeat, say) stops the bill of any month that it touches, and its intervals are left out. A notice is
    printed on the bill of any month that it touches. `estimates` are notices that also mark that bill.
    """

    starts: Array
    minutes: int
    values: Series
    name: str = "data in memory"
    sources: tuple[Source, ...] = ()
    faults: tuple[Remark, ...] = ()
    notices: tuple[Remark, ...] = ()
    estimates: tuple[Remark, ...] = ()

    @property
    def months(self) -> list[Month]:
        """Every month from the first value, sound or faulty, to the last."""
        instants = [*self.starts[:1], *self.starts[-1:]]
        instants += [fault.start for fault in self.faults if fault.start > 0]
        return month_of(min(instants)).through(month_of(max(instants))) if instants else []

    def rows(self, period: Period) -> slice:
        """The positions of the values whose intervals start in the period."""
        return slice(*self.starts.searchsorted((period.start, period.end)).tolist())

    def missing(self, period: Period) -> int:
        """How many of the period's intervals have no value."""
        return (period.end - period.start) // (self.minutes * 60) - self.count(period)

    def count(self, period: Period) -> int:
        """How many of the period's intervals have a value."""
        rows = self.rows(period)
        return int(rows.stop - rows.start)

    def is_whole(self, period: Period) -> bool:
        """Whether the period has a value for every interval, and no fault."""
        return not self.missing(period) and not any(fault.touches(period) for fault in self.faults)

    def gaps(self, period: Period) -> Iterator[tuple[int, int]]:
        """The start and end of each stretch of the period that has no values."""
        step = self.minutes * 60
        edges = np.concatenate(([period.start - step], self.starts[self.rows(period)], [period.end]))
        for index in np.flatnonzero(np.diff(edges) > step):
            yield int(edges[index]) + step, int(edges[index + 1])

    def check_reaches(self, period: Period, noun: str) -> None:
        """Refuse a period that lies wholly before or after the data, and say which months the data covers."""
        if not self.count(period) and (months := self.months) and {*months}.isdisjoint(period.months):
            raise InputError(
                f"{self.name}: {self.missing(period):,} {noun}s are missing from {period.name}, as the data "
                f"covers only {months_text(months)}. Add them, or pick another month."
            )

    def whole(self, period: Period, noun: str, remedy: str) -> Series:
        """Return every value of the period, or raise an error that lists its gaps and faults.

        The error calls the data `noun`, and suggests `remedy`.
        """
        faults = [fault for fault in self.faults if fault.touches(period)]
        rows = self.rows(period)
        if not faults and (rows.stop - rows.start) * self.minutes * 60 == period.end - period.start:
            return self.values.take(rows)
        if not faults:
            self.check_reaches(period, noun)
        problems = [fault.text for fault in faults]
        gaps = [g for g in self.gaps(period) if not any(f.start <= g[0] and g[1] <= f.end for f in faults)]
        if gaps:
            count = sum(end - start for start, end in gaps) // (self.minutes * 60)
            places = [span_text(*gap) for gap in gaps[:_SPANS_SHOWN]]
            if len(gaps) > _SPANS_SHOWN:
                places.append(f"and {len(gaps) - _SPANS_SHOWN} more gaps")
            what = f"1 {noun} is" if count == 1 else f"{count:,} {noun}s are"
            where = f"{period.name} ({'; '.join(places)})"
            problems.append(f"{self.name}: {what} missing from {where}. {remedy}")
        raise InputError(*problems)


@frozen(eq=False)
class Meter:
    """One meter: the energy of each interval and, where it is recorded, the lagging reactive energy."""

    kwh: Timeline
    kvarh: Timeline | None = None
