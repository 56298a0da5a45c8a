"""Present bills against those under a proposal, one account at a time."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from psc220.billing.again import billed_again
from psc220.billing.bill import bill
from psc220.billing.results import Bill, Line, Result
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.meter import Source
from psc220.core.citations import Citation
from psc220.core.errors import InputError, located
from psc220.core.months import Month, months_text
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies import notices
from psc220.tools.studies.amounts import DollarChange, Priced, Revenue, summed
from psc220.tools.studies.filed import LeafRate, filed_month, filed_rates, filed_rates_of
from psc220.tools.studies.portfolio import checked
from psc220.tools.studies.proposal import Proposal
from psc220.tools.studies.repricing import RateChange, Repricing

# For a workbook: gives the formula of each line's rate, where that rate depends on a proposed rate.
Formulas: TypeAlias = Callable[[Bill, Mapping[str, RateChange]], Mapping[str, str]]


@frozen
class BillImpact:
    """One bill's change. `charges` and `priced` are by line key. `rates` are the proposed rates used."""

    period: Period
    total: DollarChange
    charges: Mapping[str, DollarChange]
    priced: Mapping[str, Priced]
    rates: tuple[RateChange, ...]
    formulas: Mapping[str, str]
    complete: bool = True


@frozen(kw_only=True)
class AccountImpact:
    """One account's bills at present and as proposed, under its present class and voltage.

    `left_out`, `borrowed` and `supplied` are keys of charges: those that some bill did not compute, those
    that rest on a borrowed leaf, and those at a rate that the case gave. `unused` names the proposed rates
    that no bill used. `short` is true if a month that should count is left out, and `notices` say why.
    """

    account: str
    service_class: str
    voltage: str
    is_hourly_sc3: bool
    has_other_supplier: bool
    bills: tuple[BillImpact, ...]
    left_out: tuple[str, ...]
    borrowed: tuple[str, ...]
    supplied: tuple[str, ...]
    unused: tuple[str, ...]
    short: bool
    notices: tuple[str, ...]
    cites: frozenset[Citation]
    inputs: tuple[Source, ...]

    @property
    def complete(self) -> bool:
        """Whether every bill has all of its charges, both at present and as proposed."""
        return not self.left_out

    @property
    def total(self) -> DollarChange:
        """The sum of the bills, with their taxes."""
        return sum((billed.total for billed in self.bills), DollarChange())

    @property
    def months(self) -> dict[Month, DollarChange]:
        """The sum of the bills that end in each month."""
        return summed((billed.period.month, billed.total) for billed in self.bills)

    @property
    def charges(self) -> dict[str, DollarChange]:
        """The sum of each charge over the bills, by its key, such as "delivery.demand"."""
        return summed(item for billed in self.bills for item in billed.charges.items())


class Target(NamedTuple):
    """The `increase` requested, the same in `dollars`, and the `percent` change in a rate that yields it."""

    key: str
    increase: str
    dollars: Fraction
    percent: Fraction


def _month_of_rates(month: Month | str | None) -> Month | None:
    with located("present"):
        return None if month is None else filed_month(month)


@frozen
class StudyTerms:
    """A study's settings. `options` are passed to `bill`. Both sides start from the rates of `present`."""

    proposal: Proposal
    options: dict[str, Any] = field(factory=dict, converter=checked)
    present: Month | None = field(default=None, converter=_month_of_rates)
    anonymous: bool = False
    formulas: Formulas | None = None
    target: Target | None = None

    @property
    def names(self) -> list[str]:
        names = self.proposal.names
        if self.target:
            key, as_given, amount, _ = self.target
            increase = as_given if as_given.endswith("%") else dollars(amount)
            names.append(f"{label_of(f'rate.{key}')} solved for an increase of {increase}")
        return names or ["no change"]

    def _filed(self, month: Month | None, case: Case, *, is_proposed: bool) -> list[LeafRate]:
        readings = {**(self.options.get("readings") or {}), **(self.proposal.readings if is_proposed else {})}
        return filed_rates_of(month, case, readings)

    def _at_present_rates(self, case: Case, *, is_proposed: bool = False) -> Case:
        entries = [filed.rate.entry for filed in self._filed(self.present, case, is_proposed=is_proposed)]
        return evolve(case, rates=(*case.rates, *entries)) if entries else case

    def _repricing(self, case: Case, present: Result) -> Repricing:
        """Apply the proposed rates. A changed account is billed first, as percentages apply to its rates."""
        changed, bills = present.case, list(present.bills)
        if self.proposal.tables or (self.present and self.proposal.readings):
            changed = self._at_present_rates(self.proposal.changed(case), is_proposed=True)
            bills = [other for _, other in billed_again(present, case=changed)[0]]
        rates = [filed.rate for filed in self._filed(self.proposal.filed, changed, is_proposed=True)]
        places = {filed.rate.entry.place for filed in filed_rates(self.present, changed.account)}
        return Repricing(changed, bills, [*rates, *self.proposal.rates], places)

    def _compared(self, present: Bill, proposed: Bill, repricing: Repricing) -> BillImpact:
        was, now = (
            {key: Revenue.of(line) for key, line in side.lines.items()} for side in (present, proposed)
        )
        priced = {key: Priced(was.get(key), now.get(key)) for key in was | now}
        charges, used = {key: both.billed for key, both in priced.items()}, repricing.used_by(proposed)
        formulas = self.formulas(proposed, used) if self.formulas else {}
        total = sum(charges.values(), DollarChange())
        complete = not (present.not_computed or proposed.not_computed)
        return BillImpact(present.period, total, charges, priced, tuple(used.values()), formulas, complete)

    def impact_on(self, case: Case) -> AccountImpact:
        case = with_amounts_on_trust(case)
        proposal, present = self.proposal, bill(self._at_present_rates(case), **self.options)
        repricing = self._repricing(case, present)
        changed = repricing.case
        pairs, lost = billed_again(present, case=changed, edition=proposal.edition, chosen=proposal.readings)
        if not pairs:
            raise InputError(*next(iter(lost.values())))
        bills = tuple(self._compared(*pair, repricing) for pair in pairs)
        used = list(dict.fromkeys(change for billed in bills for change in billed.rates))

        texts = [*notices.on_bills(pairs), *notices.on_hourly_pricing(changed.account, used)]
        texts += notices.on_present_bills(pairs)
        if proposal.tables:
            texts += notices.on_conditions(pairs)
            texts += notices.on_what_is_kept(case.account, changed, pairs, repricing.places)
        for side, skipped in {"at present": present.skipped, "as proposed": lost}.items():
            if months := list(skipped):
                reason = "" if self.anonymous else f" {skipped[months[0]][0]}"
                texts.append(f"Left out, as not billed {side}: {months_text(months)}.{reason}")

        filed = [
            *filed_rates(self.present, case.account),
            *filed_rates(self.present, changed.account),
            *filed_rates(proposal.filed, changed.account),
        ]
        sides, taken = list(chain(*pairs)), {change.rate.name for change in used}
        lines = [line for side in sides for line in side.lines.values()]
        borrowed, supplied = _borrowed_and_supplied(lines, filed, repricing.places)
        cites = [rate.citation for rate in filed] + [cited for change in used for cited in change.cites]
        cites += [cited for side in sides for cited in _leaves_of_rates(side)]
        cites += [cited for line in lines for cited in line.figure.cites]
        impact = AccountImpact(
            account=case.account.name,
            service_class=case.account.service_class,
            voltage=case.account.voltage,
            is_hourly_sc3=notices.is_hourly_sc3(case.account),
            has_other_supplier=not (case.account.company_supply and changed.account.company_supply),
            bills=bills,
            left_out=tuple(dict.fromkeys(key for side in sides for key in side.not_computed)),
            borrowed=tuple(dict.fromkeys(borrowed)),
            supplied=tuple(dict.fromkeys(supplied)),
            unused=tuple(rate.name for rate in proposal.rates if rate.name not in taken),
            short=bool(lost) or present.is_short,
            notices=tuple(dict.fromkeys(texts)),
            cites=frozenset(cites),
            inputs=case.sources,
        )
        return _anonymous(impact, case) if self.anonymous else impact


def _borrowed_and_supplied(
    lines: Iterable[Line], filed: Iterable[LeafRate], added: Collection[str]
) -> tuple[list[str], list[str]]:
    """The keys of the lines that are borrowed, and of those at a rate that the case itself gave.

    A bill takes the entries that a study `added` for the case's own, so it cannot tell either of these.
    """
    doubted = {rate.rate.key for rate in filed if rate.is_borrowed}
    borrowed, supplied = [], []
    for line in lines:
        rates = line.figure.supplied_rates
        if line.figure.basis == "borrowed" or any(rate.key.rpartition(".")[2] in doubted for rate in rates):
            borrowed.append(line.key)
        if any(rate.source not in added for rate in rates):
            supplied.append(line.key)
    return borrowed, supplied


def _leaves_of_rates(billed: Bill) -> Iterator[Citation]:
    """The citations of the rates that a bill takes from a leaf, and not from the case."""
    for key, figure in billed.figures.items():
        if key.startswith("rate.") and not figure.rule and figure.basis != "supplied":
            yield from figure.cites


def _anonymous(impact: AccountImpact, case: Case) -> AccountImpact:
    return evolve(
        impact,
        account="",
        notices=tuple(notices.without_names(text, case) for text in impact.notices),
        inputs=tuple(Source(f"file {n}", source.sha256) for n, source in enumerate(impact.inputs, 1)),
    )
