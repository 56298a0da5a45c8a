"""The rows of a study's table of rates, each read off a present bill and its proposed bill."""

from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from attrs import frozen

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.case.rates import Rate, Surcharge
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.trace import Figure
from psc220.spec.leaves import leaf_of
from psc220.spec.lines import line_priced_by
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.studies.billed_rates import parts_by_days, rates_of
from psc220.tools.studies.filed import ENDED_CHARGE
from psc220.tools.studies.repricing import AppliedRate, Repricing

RateId: TypeAlias = tuple[str, str, tuple[Citation, ...]]


@frozen(cache_hash=True)
class RateChange:
    """A rate as the present bill has it, and as the proposed bill does.

    `present` is None if that bill has no such rate. `source` and `cites` say where the present rate is from,
    and `proposed_in` where the other is. A percentage is applied to `base`, which is the present rate unless
    the proposal also changes the account. `terms` are any terms of service, such as "EV tier 2".
    `is_in_proposal` is false if the proposed rate only follows from another month, rule or account.
    """

    rate: ProposedRate
    present: Fraction | None
    proposed: Fraction
    source: str
    cites: tuple[Citation, ...]
    proposed_in: str
    base: Fraction | None
    terms: str
    is_in_proposal: bool

    @property
    def percent(self) -> Fraction | None:
        """The change as a percentage of the present rate, or None if that is 0 or not known."""
        return 100 * (self.proposed / self.present - 1) if self.present else None


def rate_id(figure: Figure) -> RateId:
    """Return a key that identifies a bill's rate by its source, name and citations, whichever days it is used
    on.
    """
    return figure.source, figure.key.rpartition(".")[2], figure.cites


def _source_of(rate: Figure | None, supplied_in: str) -> str:
    """Where a rate is from: its leaf or statement, or else `supplied_in`. It never quotes the case."""
    if rate is None:
        return "none"
    if rate.basis == "supplied":
        return ENDED_CHARGE if rate.source == ENDED_CHARGE else supplied_in
    source = "; ".join(f"Leaf {cited.leaf} rev {cited.revision}" for cited in rate.cites) or rate.source
    if any(leaf_of(cited).reported_by for cited in rate.cites):
        return f"{source} as reported"
    return f"{source} (borrowed)" if rate.basis == "borrowed" else source


@lru_cache(maxsize=1024)
def _as_proposed_rate(key: str, usd: Fraction, place: str, service_class: str, voltage: str) -> ProposedRate:
    """Wrap a rate that the proposed bill took from the tariff or the case as a `ProposedRate`, so that the
    table of rates can list it.

    `place` says where it came from.
    """
    group, *_, name = key.split(".")
    name = name.removeprefix("rate_")
    fields: dict[str, Any] = {name: usd, "place": place, "service_class": service_class, "voltage": voltage}
    entry = Rate(**fields) if group == "rate" else Surcharge(name=key.split(".")[1], **fields)
    return ProposedRate(entry, name)


class RateComparison(NamedTuple):
    """Compares the rates of one account's bills.

    `always_listed` are keys to list even if unchanged. `supplied_in` is the source to give a supplied rate.
    """

    present_case: Case
    repricing: Repricing
    always_listed: Collection[str]
    supplied_in: str

    def changes(
        self, present: Bill, proposed: Bill, terms: Mapping[str, str]
    ) -> list[tuple[RateId, RateChange]]:
        """List each rate that the proposal sets or alters between two bills, as its identifier and its
        present and proposed values.

        `terms` labels the lines under a special provision, such as standby.
        """
        found, present_rates = [], rates_of(present)
        for key, rate in rates_of(proposed).items():
            name = key.removeprefix("rate.")
            for was, now in self._same_days(present_rates.get(key), rate, proposed):
                applied = self.repricing.applied.get(now.source)
                if applied or was is None or was.value != now.value or name in self.always_listed:
                    if applied and applied.base is None and applied.rate.percent is not None:
                        raise InputError(
                            f"{applied.rate.name}: it is a percentage of a rate that is not known for "
                            f"{proposed.period.name}. Give the present rate in the case, or propose a number."
                        )
                    line = line_priced_by(name)
                    change = self._change(key, was, now, applied, terms.get(line.key, "") if line else "")
                    found.append((rate_id(now), change))
        return found

    def _same_days(
        self, was: Figure | None, now: Figure, bill: Bill
    ) -> Iterator[tuple[Figure | None, Figure]]:
        """Each pair of a present and a proposed value of one rate that apply on the same day of a bill."""
        before = parts_by_days(was, self.present_case, bill.period) if was else [(None, bill.period)]
        for proposed, days in parts_by_days(now, self.repricing.case, bill.period):
            for present, other in before:
                if other.first_day <= days.last_day and days.first_day <= other.last_day:
                    yield present, proposed

    def _source_as_proposed(self, rate: Figure) -> str:
        """Where a proposed bill's rate is from, if it is none of the proposal's own rates."""
        was, now = self.present_case.account, self.repricing.case.account
        if rate.source.endswith("[account]") and now.loss_factor != was.loss_factor:
            return "the proposal's [account]"
        source = _source_of(rate, self.supplied_in)
        is_at_new_voltage = rate.basis != "supplied" and now.voltage != was.voltage
        return f"{source} at {now.voltage} voltage" if is_at_new_voltage else source

    def _change(
        self, key: str, was: Figure | None, now: Figure, applied: AppliedRate | None, terms: str
    ) -> RateChange:
        """Build one row of the table of rates from a rate's present value `was` and proposed value `now`.

        `applied` is the proposal's entry that set it, if any, and `terms` labels any special provision.
        """
        if applied:
            rate, base = applied
        else:
            account, place, base = self.repricing.case.account, self._source_as_proposed(now), None
            rate = _as_proposed_rate(key, now.number, place, account.rate_class, account.voltage)
        return RateChange(
            rate=rate,
            present=was.number if was else None,
            proposed=now.number,
            source=_source_of(was, self.supplied_in),
            cites=was.cites if was and was.basis != "supplied" else (),
            proposed_in=rate.entry.source or rate.entry.place,
            base=base,
            terms=terms,
            is_in_proposal=applied is not None,
        )
