"""Proposed rates as entries of one case, each beside the present rate that it replaces."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from attrs import evolve, frozen

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.case.clock import DAY, Period
from psc220.case.rates import Rate, Surcharge
from psc220.core.citations import Citation
from psc220.core.errors import InputError, located
from psc220.core.trace import Figure
from psc220.tools.readers.case.rates import ProposedRate


@frozen
class RateChange:
    """A proposed rate and one present rate that it replaces. `source` says where the present rate is from."""

    rate: ProposedRate
    present: Fraction | None
    source: str
    cites: tuple[Citation, ...]

    @classmethod
    def of(cls, rate: ProposedRate, present: Figure | None, filed: Collection[str]) -> "RateChange":
        """`filed` has the places of rate entries that were copied from a leaf, not given by the case."""
        if present is None:
            return cls(rate, None, "none given", ())
        if present.basis == "supplied":
            return cls(rate, present.number, present.source if present.source in filed else "the case", ())
        source = "; ".join(f"Leaf {one.leaf} rev {one.revision}" for one in present.cites) or present.source
        source += " (borrowed)" * (present.basis == "borrowed")
        return cls(rate, present.number, source, present.cites)

    @property
    def proposed(self) -> Fraction:
        """The proposed rate. A percentage of an unknown rate gives 0, but `used_by` refuses such a bill."""
        return self.rate.given(self.present or Fraction(0))

    @property
    def percent(self) -> Fraction | None:
        return 100 * (self.proposed / self.present - 1) if self.present else None


class Repricing:
    """Adds the proposed rates to `case`, after its own so that they govern. `bills` are billed without them.

    `places` identifies every rate entry that the study added to the case.
    """

    def __init__(
        self, case: Case, bills: Sequence[Bill], rates: Iterable[ProposedRate], filed: Collection[str]
    ) -> None:
        self._changes: dict[str, RateChange] = {}
        entries = []
        for rate in (rate for rate in rates if case.may_take(rate.entry)):
            for entry, change in _entries(case, bills, rate, filed):
                entries.append(entry)
                self._changes[entry.place] = change
        self.places = {*filed, *self._changes}
        self.case = evolve(
            case,
            rates=(*case.rates, *(one for one in entries if isinstance(one, Rate))),
            surcharges=(*case.surcharges, *(one for one in entries if isinstance(one, Surcharge))),
        )

    def used_by(self, bill: Bill) -> dict[str, RateChange]:
        """The proposed rates that a bill of `case` used, keyed by the `source` of their figures."""
        used = {f.source: self._changes[f.source] for f in bill.figures.values() if f.source in self._changes}
        for change in used.values():
            if change.present is None and change.rate.percent is not None:
                raise InputError(
                    f"{change.rate.name}: it is a percentage of a rate that is not known for "
                    f"{bill.period.name}. Give the present rate in the case, or propose a number."
                )
        return used


def _present_rates(bill: Bill, key: str) -> Iterator[tuple[Figure | None, Period]]:
    """A bill's rate and its days, or each in turn where Rule 27 blends several."""
    figure = bill.figures.get(key) or bill.figures.get(key.replace("rate.", "account.", 1))
    if figure is None or figure.rule is None:
        yield figure, bill.period
        return
    rates, days, first = figure.inputs["rates"], figure.inputs["weights"], bill.period.first_day
    assert isinstance(rates, list)
    assert isinstance(days, list)
    for rate, count in zip(rates, days, strict=True):
        yield rate, Period(first, (first := first + DAY * int(count.number)) - DAY)


def _own_entries(case: Case, rate: ProposedRate) -> list[Rate] | list[Surcharge]:
    if isinstance(rate.entry, Surcharge):
        return [one for one in case.own_surcharges.values() if one.name == rate.entry.name]
    return [one for one in case.own_rates.values() if rate.key in one.keys]


def _check_order(case: Case, rate: ProposedRate, period: Period) -> None:
    """Refuse a rate that starts and ends inside a period. A bill records only its count of days."""
    for one in _own_entries(case, rate):
        if period.first_day < (one.from_ or date.min) and (one.until or date.max) < period.last_day:
            raise InputError(
                f"{rate.name}: the case's own rate begins and ends inside {period.name}, so a percentage "
                "of it cannot be dated. Propose a number."
            )


def _same_payers(case: Case, rate: ProposedRate, period: Period) -> dict[str, Any]:
    """A percentage changes a surcharge's rate, and not who pays it."""
    if isinstance(rate.entry, Rate) or rate.percent is None or rate.entry.exempt is not None:
        return {}
    own = [one for one in _own_entries(case, rate) if isinstance(one, Surcharge) and one.overlaps(period)]
    return {"exempt": own[-1].exempt} if own else {}


def _entries(
    case: Case, bills: Sequence[Bill], rate: ProposedRate, filed: Collection[str]
) -> Iterator[tuple[Rate | Surcharge, RateChange]]:
    """The proposed entry, split into a new entry wherever the present rate changes."""
    entry, starts = rate.entry, list[tuple[RateChange, dict[str, Any], date]]()
    for bill in (bill for bill in bills if entry.overlaps(bill.period)):
        for figure, days in _present_rates(bill, rate.figure_key):
            if rate.percent is not None and days != bill.period:
                _check_order(case, rate, bill.period)
            change = RateChange.of(rate, figure, filed)
            payers = _same_payers(case, rate, bill.period)
            if entry.overlaps(days) and (not starts or starts[-1][:2] != (change, payers)):
                starts.append((change, payers, days.first_day))
    cuts = [day for _, _, day in starts[1:]]
    firsts, lasts = [entry.from_, *cuts], [*(day - DAY for day in cuts), entry.until]
    for (change, payers, _), first, last in zip(starts, firsts, lasts, strict=False):
        place = rate.name + f", from {first}" * bool(first) + f", until {last}" * bool(last)
        fields: dict[str, Any] = {rate.key: change.proposed, **payers}
        with located(place):
            dated = evolve(entry, from_=first, until=last, place=place, **fields)
        yield dated, change
