"""Proposed rates as entries of one case."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from attrs import evolve

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.case.clock import DAY, Period
from psc220.case.rates import Rate, Surcharge
from psc220.core.errors import located
from psc220.core.trace import Figure, lineage
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.studies.billed_rates import parts_by_days, rates_of
from psc220.tools.studies.filed import ENDED_CHARGE


class AppliedRate(NamedTuple):
    """A proposed rate on some days. If it is a percentage, `base` is the rate that it changes, if known."""

    rate: ProposedRate
    base: Fraction | None


class Repricing:
    """Adds the proposed rates to `case`, after its own so that they govern.

    A percentage changes the rates on the `bills` of `base_case`, which is the same account at present rates.
    `applied` has what each added entry stands for, by the entry's place.
    """

    def __init__(
        self, case: Case, rates: Iterable[ProposedRate], base_case: Case, bills: Sequence[Bill]
    ) -> None:
        """Set `self.case` to a copy of the case with the proposed rates added.

        A percentage is applied to the rates on `bills`, which are those of `base_case` before any rate
        changes.
        """
        self.applied: dict[str, AppliedRate] = {}
        self._base_case, self._base_bills = base_case, bills
        entries = []
        for rate in (rate for rate in rates if case.may_take(rate.entry)):
            for entry, base in _entries_for(rate, base_case, bills):
                entries.append(entry)
                self.applied[entry.place] = AppliedRate(rate, base)
        self.case = evolve(
            case,
            rates=(*case.rates, *(entry for entry in entries if isinstance(entry, Rate))),
            surcharges=(*case.surcharges, *(entry for entry in entries if isinstance(entry, Surcharge))),
        )

    @cached_property
    def places(self) -> set[str]:
        """The places of all the entries that a study adds to a case, which its user did not supply."""
        return {*self.applied, ENDED_CHARGE}

    def percentage_bases(self, changes: Iterable[ProposedRate]) -> Iterator[Figure]:
        """Yield the existing rates that each proposed percentage, such as "+10%", was applied to."""
        for change, bill in product(changes, self._base_bills):
            if change.percent is not None and (rate := rates_of(bill).get(change.figure_key)):
                parts = parts_by_days(rate, self._base_case, bill.period)
                yield from (part for part, days in parts if change.entry.overlaps(days))


def _rates_by_days(key: str, case: Case, bill: Bill) -> Iterator[tuple[Fraction | None, Period]]:
    """Each value of one of a bill's rates with its days, or None for the whole bill if it has no such rate.

    An outage is credited at the customer charge of its own days, which may come before the bill's.
    """
    if (rate := rates_of(bill).get(key)) is None:
        yield None, bill.period
        return
    periods = {rate: bill.period}
    if outage := bill.lines.get("delivery.outage_credit"):
        for figure in lineage([outage.figure]):
            if figure.key == key and isinstance(figure.period, Period):
                periods[figure] = figure.period
    for figure, period in periods.items():
        yield from ((part.number, days) for part, days in parts_by_days(figure, case, period))


def _stated_exemptions(rate: ProposedRate, case: Case, period: Period) -> dict[str, Any]:
    """Return the keyword `exempt`, with the loads that the case exempts from a surcharge, so that a
    percentage change keeps them.

    It is empty for a `[[rate]]`, or if the proposal has its own list.
    """
    if isinstance(rate.entry, Rate) or rate.entry.exempt is not None:
        return {}
    return {"exempt": case.stated_exempt(rate.entry.name, period)}


def _entries_for(
    rate: ProposedRate, case: Case, bills: Sequence[Bill]
) -> Iterator[tuple[Rate | Surcharge, Fraction | None]]:
    """Yield the dated `Rate` or `Surcharge` entries to add to a case for one proposed rate, each with the
    existing rate that its percentage was applied to, if any.

    A percentage needs a new entry wherever that rate changes. A solved rate has none where it is not charged.
    """
    entry = rate.entry
    if rate.percent is None:
        yield evolve(entry, place=rate.name), None
        return
    spans = [
        (days.first_day, base, _stated_exemptions(rate, case, bill.period))
        for bill in bills
        for base, days in _rates_by_days(rate.figure_key, case, bill)
        if entry.overlaps(days)
    ]
    starts: list[tuple[date, Fraction | None, dict[str, Any]]] = []
    for span in sorted(spans, key=lambda span: span[0]):
        if not starts or starts[-1][1:] != span[1:]:
            starts.append(span)
    cuts = [day for day, _, _ in starts[1:]]
    firsts, lasts = [entry.from_, *cuts], [*(day - DAY for day in cuts), entry.until]
    for (_, base, exemptions), first, last in zip(starts, firsts, lasts, strict=False):
        if base is None and rate.is_solved:
            continue
        place = rate.name + f", from {first}" * bool(first) + f", until {last}" * bool(last)
        # A percentage of an unknown rate gives 0 here, and a bill that uses that entry is refused.
        fields = {rate.key: rate.in_place_of(base or Fraction(0)), **exemptions}
        with located(place):
            dated = evolve(entry, from_=first, until=last, place=place, **fields)
        yield dated, base
