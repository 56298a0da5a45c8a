"""A study's terms, and how they turn one case into its present and its proposed bills."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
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
from psc220.core.months import Month, months_text
from psc220.spec.leaves import RATE_LEAVES
from psc220.tools.reports.labels import dollars, label_of
from psc220.tools.studies import notices
from psc220.tools.studies.accounts import AccountImpact, BillImpact
from psc220.tools.studies.amounts import DollarChange, Priced, Revenue
from psc220.tools.studies.anonymity import notice_without_users_text, with_surcharges_unnamed
from psc220.tools.studies.billed_rates import terms_of_lines
from psc220.tools.studies.filed import ENDED_CHARGE, filed_month, keys_set_by, priced_at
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
    the surcharges that the proposal names by their `aliases`.
    """

    proposal: Proposal
    options: dict[str, Any] = field(factory=dict, converter=checked)
    present: Month | None = field(default=None, converter=_test_month)
    anonymous: bool = False
    aliases: Mapping[str, str] = field(factory=dict)
    formulas: Formulas | None = None
    target: Target | None = None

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
        comparison = RateComparison(present.case, repricing, keys_set_by(self.proposal.filed))
        bills = tuple(self._bill_impact(*pair, comparison) for pair in pairs)

        names = {rate.name: None for rate in self.proposal.rates}
        changes = dict.fromkeys(change for billed in bills for change in billed.rates)
        given = [change for change in changes if change.rate.name in names]
        added = {*repricing.applied, ENDED_CHARGE}
        texts = [*self._notices(pairs, present.case, repricing, given, added)]
        texts += self._months_left_out({"at present": present.skipped, "as proposed": lost})
        sides = list(chain(*pairs))
        lines = [line for side in sides for line in side.lines.values()]
        supplied = [
            line for line in lines if any(rate.source not in added for rate in line.figure.supplied_rates)
        ]
        used = {change.rate.name for change in given}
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
            unused=tuple(name for name in names if name not in used),
            short=bool(lost) or present.is_short,
            notices=tuple(dict.fromkeys(texts)),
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
        if has_percentage and (proposal.tables or proposal.readings or proposal.edition):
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
        self,
        pairs: notices.Pairs,
        was: Case,
        repricing: Repricing,
        given: Collection[RateChange],
        added: Collection[str],
    ) -> Iterator[str]:
        """Yield the warnings that a study prints under one account, from its pairs of present and proposed
        bills.

        `was` is the present case, `given` the proposal's rates that it used, and `added` the sources of the
        entries added to it.
        """
        now = repricing.case
        wording = notice_without_users_text if self.anonymous else attrgetter("text")
        yield from notices.on_figures(pairs, wording)
        yield from notices.on_suppliers(was.account, now.account)
        yield from notices.on_hourly_pricing(now.account, given)
        yield from notices.on_present_bills(pairs, wording)
        yield from notices.on_proposed_bills(pairs, wording)
        if self.proposal.tables:
            bases = repricing.percentage_bases(dict.fromkeys(change.rate for change in given))
            yield from notices.on_what_is_kept(was.account, now, pairs, added, bases)

    def _months_left_out(self, by_side: Mapping[str, Mapping[Month, tuple[str, ...]]]) -> Iterator[str]:
        """A notice of the months that each side could not bill, with the first reason unless anonymous."""
        for side, reasons in by_side.items():
            if months := list(reasons):
                reason = "" if self.anonymous else f" {reasons[months[0]][0]}"
                yield f"Left out, as not billed {side}: {months_text(months)}.{reason}"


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
