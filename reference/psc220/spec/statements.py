"""The filed statements that we have, and the surcharge rates that they give."""

from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cache

from attrs import field, frozen

from psc220.spec.files import SPEC, load


@frozen(kw_only=True, eq=False)
class ClassRates:
    """One class's rates, in dollars by delivery voltage.

    Some statements give a rate two sets of dates. `cycles` has the first and last day for a bill that runs
    between meter readings, and `months` has them for a bill of a calendar month. Both lie within the
    statement's own dates, except that a monthly statement prices the whole calendar month that it names. The
    next statement takes effect a few days before that month ends, with the first billing cycle of the
    following month (Rule 43.9).
    """

    rate_class: str
    usd: Mapping[str, Fraction]
    cycles: Sequence[date] = ()
    months: Sequence[date] = ()


@frozen(kw_only=True, eq=False)
class Statement:
    """One filed statement. `name` is its surcharge's, and `unit` is "usd_per_kwh" or "usd_per_kw".

    `effective` and `until` come from the filing stamps on the statement, not from the dates in its text.
    """

    name: str
    type: str
    number: int
    cases: list[str] = field(factory=list)
    effective: date
    until: date
    sha256: str
    unit: str
    note: str | None = None
    rates: tuple[ClassRates, ...]

    @property
    def title(self) -> str:
        """The statement's name, such as "SBC Statement No. 27"."""
        return f"{self.type} Statement No. {self.number}"

    @property
    def last_day(self) -> date:
        """The last day for which it gives any rate."""
        return max(
            self.days(rates, by_cycle=by_cycle)[1] for rates in self.rates for by_cycle in (True, False)
        )

    def days(self, rates: ClassRates, *, by_cycle: bool) -> tuple[date, date]:
        """The first and last day of a class's rates, for one kind of bill."""
        first, last = (rates.cycles if by_cycle else rates.months) or (self.effective, self.until)
        return first, last


@frozen(kw_only=True)
class FiledRate:
    """A rate in dollars per its statement's unit, and the days that it is known for.

    If `by_reading` is true, the rate goes by billing cycle. The days then refer to the meter reading that
    ends a bill, not to the days of service.
    """

    statement: Statement
    usd: Fraction
    first_day: date
    last_day: date
    by_reading: bool


@cache
def _statement_files() -> list[tuple[str, int]]:
    """The surcharge and number of each file in `spec/statements/`."""
    stems = (path.stem.rpartition("-") for path in (SPEC / "statements").glob("*.toml"))
    return sorted((name, int(number)) for name, _, number in stems)


@cache
def _statement(name: str, number: int) -> Statement:
    """Load one filed statement, by its surcharge and number."""
    facts = dict(load(f"statements/{name}-{number}"))
    rates = tuple(ClassRates(**row) for row in facts.pop("rates"))
    return Statement(**facts, rates=rates)


@cache
def statements(name: str | None = None) -> tuple[Statement, ...]:
    """The statements that we have, by surcharge and number. With a `name`, only that surcharge's."""
    return tuple(_statement(held, number) for held, number in _statement_files() if name in (None, held))


@cache
def held_in(first: date, last: date) -> list[str]:
    """The surcharges that had a statement in force on any of these days, or on the day after."""
    near = [held for held in statements() if (held.effective - last).days <= 1 and first <= held.last_day]
    return list(dict.fromkeys(statement.name for statement in near))


def filed_unit(name: str) -> str:
    """The unit that all of a surcharge's statements use, or "" if we have no statement for it."""
    [unit] = {statement.unit for statement in statements(name)} or {""}
    return unit


# Every bill asks for the rate of each of its days.
@cache
def filed_rate(
    name: str, rate_class: str, voltage: str, day: date, *, by_cycle: bool = False, sc4: bool = False
) -> FiledRate | None:
    """A surcharge's rate on a day, or None if none of our statements gives a rate.

    `rate_class` is "SC-3" or "SC-3A", which for an SC-4 account is its parent. If a statement has separate
    rates for SC-4, an SC-4 account gets no rate from it, because our sources do not say which rate applies.
    `by_cycle` is true for a bill that runs between meter readings.

    >>> filed_rate("rdm", "SC-3", "primary", date(2011, 12, 31)).usd
    Fraction(-23, 20)
    >>> filed_rate("rdm", "SC-3", "primary", date(2011, 12, 31), by_cycle=True) is None
    True
    """
    for statement in statements(name):
        at_voltage = [rates for rates in statement.rates if voltage in rates.usd]
        if sc4 and any(rates.rate_class.startswith("SC-4") for rates in at_voltage):
            continue
        for rates in at_voltage:
            first, last = statement.days(rates, by_cycle=by_cycle)
            if rates.rate_class == rate_class and first <= day <= last:
                return FiledRate(
                    statement=statement,
                    usd=rates.usd[voltage],
                    first_day=first,
                    last_day=last,
                    by_reading=by_cycle and bool(rates.cycles),
                )
    return None
