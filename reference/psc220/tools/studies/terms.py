"""A study's terms, and how they turn one case into its present and its proposed bills."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

from psc220.billing.again import billed_again
from psc220.billing.bill import bill
from psc220.billing.results import Bill, Result
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.meter import Source
from psc220.core.citations import Citation
from psc220.core.errors import InputError, located
from psc220.core.months import Month
from psc220.spec.leaves import RATE_LEAVES
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies import notices
from psc220.tools.studies.accounts import AccountImpact, BillImpact
from psc220.tools.studies.amounts import DollarChange, Priced, Revenue
from psc220.tools.studies.anonymity import notice_without_users_text, with_surcharges_unnamed
from psc220.tools.studies.billed_rates import terms_of_lines
from psc220.tools.studies.filed import filed_month, keys_set_by, priced_at
from psc220.tools.studies.portfolio import checked
from psc220.tools.studies.proposal import Proposal
from psc220.tools.studies.rate_changes import RateChange, RateComparison, RateId
from psc220.tools.studies.repricing import Repricing

# For a workbook: gives the formula of each line's rate, where that rate depends on one in the table of rates.
Formulas: TypeAlias = Callable[[Bill, list[tuple[RateId, RateChange]]], Mapping[str, str]]
_OTHER_DATES = "The proposal changes the dates of its bill."


class Target(NamedTuple):
    """A solved revenue goal: the rate's `key`, the `increase` as typed and in `dollars`, and the `percent`
    change in that rate which yields it.
    """

    key: str
    increase: str
    dollars: Fraction
    percent: Fraction


def _test_month(month: Month | str | None) -> Month | None:
    """Parse the month of `--present`, whose filed rates stand in for the present ones, or return None.

    Refuse a month whose rates psc220 lacks.
    """
    with located("present"):
        return None if month is None else filed_month(month)


@frozen
class StudyTerms:
    """What a study proposes, and how it bills. `options` are passed to `bill`.

    Both sides start from the filed rates of the month `present`, if there is one. An anonymous study calls
    the surcharges that the proposal names by their `aliases`. The accounts of typical bills are made up, and
    their rates are `supplied_in` a file.
    """

    proposal: Proposal
    options: dict[str, Any] = field(factory=dict, converter=checked)
    present: Month | None = field(default=None, converter=_test_month)
    anonymous: bool = False
    aliases: Mapping[str, str] = field(factory=dict)
    formulas: Formulas | None = None
    target: Target | None = None
    is_made_up: bool = False
    supplied_in: str = "the case"

    @property
    def names(self) -> list[str]:
        """A short label for each proposed file, rate or setting, and for any solved rate, for a report's
        heading.
        """
        names = self.proposal.names
        if self.target:
            key, as_given, amount, _ = self.target
            increase = as_given if as_given.endswith("%") else dollars(amount)
            names.append(f"{label_of(f'rate.{key}')} solved for an increase of {increase}")
        return names or ["no change"]

    def impact_on(self, case: Case) -> AccountImpact:
        """Bill one case at present and as proposed, and compare the bills."""
        case = with_amounts_on_trust(case)
        if self.anonymous:
            case = with_surcharges_unnamed(case, self.aliases)
        present = bill(priced_at(case, self.present), **self.options)
        repricing = self._repricing(case, present)
        pairs, lost = self._billed_as_proposed(present, repricing.case)
        if not pairs:
            raise InputError(*next(iter(lost.values())), "Only the proposed bills have this problem.")
        comparison = RateComparison(
            present.case, repricing, keys_set_by(self.proposal.filed), self.supplied_in
        )
        bills = tuple(self._bill_impact(*pair, comparison) for pair in pairs)

        changes = [change for billed in bills for change in billed.rates]
        used = {change.rate.name: change.rate for change in changes if change.is_in_proposal}
        texts = [*self._notices(pairs, present.case, repricing, used.values())]
        texts += notices.on_hourly_pricing(repricing.case, bills)
        for side, reasons in {"at present": present.skipped, "as proposed": lost}.items():
            texts += notices.on_months_left_out(pairs, side, reasons, has_reason=not self.anonymous)
        sides = list(chain(*pairs))
        lines = [line for side in sides for line in side.lines.values()]
        supplied = [
            line for line in lines if {rate.source for rate in line.figure.supplied_rates} - repricing.places
        ]
        return AccountImpact(
            account="" if self.anonymous else case.account.name,
            service_class=case.account.service_class,
            voltage=case.account.voltage,
            is_hourly_sc3=notices.is_hourly_sc3(case.account),
            has_other_supplier=not (case.account.company_supply and repricing.case.account.company_supply),
            bills=bills,
            left_out=tuple(dict.fromkeys(key for side in sides for key in side.not_computed)),
            borrowed=tuple(dict.fromkeys(line.key for line in lines if line.figure.basis == "borrowed")),
            supplied=tuple(dict.fromkeys(line.key for line in supplied)),
            unused=tuple(dict.fromkeys(rate.name for rate in self.proposal.rates if rate.name not in used)),
            short=bool(lost) or present.is_short,
            notices=tuple(
                dict.fromkeys(map(notices.without_instructions, texts) if self.anonymous else texts)
            ),
            cites=frozenset(self._citations(pairs)),
            inputs=_numbered(case.sources) if self.anonymous else case.sources,
        )

    def _billed_as_proposed(
        self, present: Result, case: Case
    ) -> tuple[notices.Pairs, dict[Month, tuple[str, ...]]]:
        """Bill the proposed `case` for the periods of the present bills.

        Return the (present, proposed) pairs, and by month the reasons for any that could not be billed.
        """
        proposal = self.proposal
        pairs, lost = billed_again(present, case=case, edition=proposal.edition, chosen=proposal.readings)
        paired = {billed.period for billed, _ in pairs}
        unpaired = [billed.month for billed in present.bills if billed.period not in paired]
        return pairs, {month: lost.get(month, (_OTHER_DATES,)) for month in unpaired}

    def _repricing(self, case: Case, present: Result) -> Repricing:
        """Apply the proposal's account changes and rates to a case, and return the result with a record of
        the rates added.

        A percentage is of what the changed account would otherwise pay.
        """
        proposal, changed, bills = self.proposal, self.proposal.changed(case), list(present.bills)
        has_percentage = any(rate.percent is not None for rate in proposal.rates)
        at_present_rates = priced_at(changed, self.present) if has_percentage else changed
        if has_percentage and proposal.changes_terms:
            bills = [other for _, other in self._billed_as_proposed(present, at_present_rates)[0]]
        return Repricing(
            priced_at(changed, proposal.filed or self.present), proposal.rates, at_present_rates, bills
        )

    def _bill_impact(self, present: Bill, proposed: Bill, comparison: RateComparison) -> BillImpact:
        """Compare a present bill with its proposed bill, line by line and rate by rate."""
        was, now = (
            {key: Revenue.of(line) for key, line in side.lines.items()} for side in (present, proposed)
        )
        priced = {key: Priced(was.get(key), now.get(key)) for key in was | now}
        charges = {key: both.billed for key, both in priced.items()}
        terms = terms_of_lines(present, comparison.present_case, proposed, comparison.repricing.case)
        changes = comparison.changes(present, proposed, terms)
        return BillImpact(
            period=present.period,
            total=sum(charges.values(), DollarChange()),
            charges=charges,
            priced=priced,
            rates=tuple(change for _, change in changes),
            formulas=self.formulas(proposed, changes) if self.formulas else {},
            complete=not (present.not_computed or proposed.not_computed),
            terms=terms,
        )

    def _citations(self, pairs: notices.Pairs) -> Iterator[Citation]:
        """The paragraphs that set the charges and rates of the present and the proposed bills."""
        for present, proposed in pairs:
            yield from _leaves_of_charges_and_rates(present, self.present)
            yield from _leaves_of_charges_and_rates(proposed, self.proposal.filed or self.present)

    def _notices(
        self, pairs: notices.Pairs, was: Case, repricing: Repricing, used: Iterable[ProposedRate]
    ) -> Iterator[str]:
        """Yield the warnings that follow from one account's pairs of present and proposed bills.

        `was` is the present case, and `used` the proposal's rates that its bills took.
        """
        now = repricing.case
        wording = notice_without_users_text if self.anonymous else attrgetter("text")
        yield from notices.on_figures(pairs)
        yield from notices.on_suppliers(was.account, now.account)
        yield from notices.on_present_bills(pairs, wording, is_made_up=self.is_made_up)
        yield from notices.on_proposed_bills(pairs, wording)
        if self.proposal.changes_terms:
            bases = repricing.percentage_bases(used)
            yield from notices.on_what_is_kept(was.account, now, pairs, repricing.places, bases)


def _leaves_of_charges_and_rates(billed: Bill, test_month: Month | None) -> Iterator[Citation]:
    """What a bill cites for its lines, and for the rates that it takes from a leaf and not from the case.

    A bill at a test month's rates owes nothing to its own month's revision of Leaf 379 or 391.
    """
    for line in billed.lines.values():
        yield from (cited for cited in line.figure.cites if not (test_month and cited.leaf in RATE_LEAVES))
    for key, figure in billed.figures.items():
        if key.startswith("rate.") and not figure.rule and figure.basis != "supplied":
            yield from figure.cites


def _numbered(files: Iterable[Source]) -> tuple[Source, ...]:
    """The same files' hashes, each under a number in place of its name."""
    return tuple(Source(f"file {number}", file.sha256) for number, file in enumerate(files, 1))
