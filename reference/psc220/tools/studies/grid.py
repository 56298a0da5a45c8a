"""The made-up accounts of typical bills, over a grid of demands and hours' use."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from attrs import frozen

from psc220.case.account import SC4_PROGRAMS, VOLTAGES, Account, Allocation
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.fields import one_of
from psc220.case.periods import BillingPeriod
from psc220.case.rates import Rate, Surcharge
from psc220.core.errors import InputError, located
from psc220.core.exact import exact, trimmed
from psc220.core.months import Month
from psc220.spec.terms import term
from psc220.tools.readers.case.rates import ProposedRate

# SC-3 is for demands of 100 kW to 2,000 kW, and SC-3A for those above.
DEMANDS = {"SC-3": (100, 250, 500, 1500), "SC-3A": (2500, 5000, 10_000, 20_000)}
HOURS = (200, 400, 600)
MOST_BILLS = 5000
# The programs that always pay the parent's rates, and whose energy can be shared with no meter file.
PROGRAMS = ("recharge-ny", "expansion", "replacement-1", "preservation")


@frozen
class Point:
    """The account and size of one typical bill. `program` is None where it has no allocation."""

    service_class: str
    voltage: str
    program: str | None
    kw: Fraction
    hours: Fraction

    @property
    def kwh(self) -> Fraction:
        """The month's energy: the peak times the hours' use."""
        return self.kw * self.hours

    @property
    def name(self) -> str:
        """What a report calls the account, such as "SC-3, primary, 500 kW, 400 h"."""
        size = f"{trimmed(self.kw, commas=True)} kW, {trimmed(self.hours)} h"
        return ", ".join(filter(None, (self.service_class, self.voltage, self.program, size)))


def _numbers(option: str, texts: Sequence[object], most: int | None = None) -> list[Fraction]:
    """An option's values as sorted, distinct numbers. Refuse one that is not above 0, or is above `most`."""
    with located(option):
        numbers = sorted(set(map(exact, texts)))
    for number in numbers:
        if number <= 0 or (most and number > most):
            limit = f" and at most {most}" if most else ""
            raise InputError(f"{option}: {trimmed(number)} is out of range. It must be above 0{limit}.")
    return numbers


def _chosen(option: str, known: Sequence[str], names: Sequence[str]) -> list[str]:
    """The known values that an option names, in their usual order, or all of them if it names none."""
    with located(option):
        chosen = {one_of(known, name) for name in names}
    return [name for name in known if name in chosen or not chosen]


@frozen
class TypicalGrid:
    """The made-up accounts of a table of typical bills, and their month.

    `share` is the allocation as a percentage of the peak, and `rates` are given to both sides.
    """

    month: Month
    points: tuple[Point, ...]
    share: Fraction
    rates: tuple[ProposedRate, ...]

    @classmethod
    def of(
        cls,
        month: Month,
        *,
        classes: Sequence[str],
        voltages: Sequence[str],
        demands: Sequence[object],
        hours: Sequence[object],
        program: str | None,
        share: str,
        rates: Sequence[ProposedRate],
    ) -> "TypicalGrid":
        """Check the options of `typical`, and build a made-up account for each combination of class, voltage,
        peak and hours' use, without and with a NYPA `program`.

        An empty list selects the defaults.
        """
        if percents := [rate.name for rate in rates if rate.percent is not None]:
            raise InputError(f"{percents[0]}: a present rate cannot be a percentage. Give it as a number.")
        has_recharge = term("recharge-ny").covers(month)
        programs = _chosen("--allocation", PROGRAMS, [program]) if program else PROGRAMS[:has_recharge]
        if "recharge-ny" in programs and not has_recharge:
            raise InputError(f"--allocation: {term('recharge-ny').about}. Pick another, such as expansion.")
        grids: list[tuple[Sequence[Any], ...]] = [
            (
                [name],
                _chosen("--voltage", VOLTAGES, voltages),
                (None, *programs),
                _numbers("--kw", demands or DEMANDS[name]),
                _numbers("--hours", hours or HOURS, Period.of(month).hours),
            )
            for name in _chosen("--class", list(DEMANDS), classes)
        ]
        if (count := sum(prod(map(len, grid)) for grid in grids)) > MOST_BILLS:
            raise InputError(
                f"The table would have {count:,} bills, and the limit is {MOST_BILLS:,}. "
                "Give fewer of --kw and --hours, or one --class and --voltage."
            )
        points = [Point(*values) for grid in grids for values in product(*grid)]
        return cls(month, tuple(points), _numbers("--share", [share.rstrip("% ")], 100)[0], tuple(rates))

    def case(self, point: Point) -> Case:
        """The case for one bill of the table. Its service starts that month, so it has no ratchet."""
        first, last = Period.of(self.month).ends
        account = Account(
            name=point.name,
            service_class="SC-4" if point.program in SC4_PROGRAMS else point.service_class,
            parent_class=point.service_class,
            voltage=point.voltage,
            service_start=first,
        )
        kw, entries = point.kw * self.share / 100, [rate.entry for rate in self.rates]
        return Case(
            account=account,
            periods=[BillingPeriod(from_=first, until=last, kwh=point.kwh, kw=point.kw, rkva=Fraction(0))],
            allocations=[Allocation(program=point.program, kw=kw, vintage="new")] if point.program else [],
            rates=[entry for entry in entries if isinstance(entry, Rate)],
            surcharges=[entry for entry in entries if isinstance(entry, Surcharge)],
        )
