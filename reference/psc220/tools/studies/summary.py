"""Adds up a portfolio's impacts one account at a time, so that memory does not grow with the portfolio."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from hashlib import sha256
from typing import NamedTuple

from attrs import field, frozen

from psc220.case.account import VOLTAGES
from psc220.core.citations import Citation
from psc220.core.exact import total_of
from psc220.core.months import Month
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange, summed
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.rate_changes import RateChange
from psc220.tools.studies.revenue import ProofOfRevenue, is_tax
from psc220.tools.studies.solving import is_tax_rate
from psc220.tools.studies.terms import StudyTerms

DIRECTIONS = ("increased", "decreased", "unaffected")
_WITHHELD = "The reason may name the account, and is left out."


@frozen
class Tally:
    """A sum over accounts, with the gross changes and the counts of bills and accounts that rose or fell."""

    total: DollarChange = DollarChange()
    gross_increase: Fraction = Fraction(0)
    gross_decrease: Fraction = Fraction(0)
    bills: Counter[str] = field(factory=Counter)
    accounts: Counter[str] = field(factory=Counter)
    complete: bool = True

    @classmethod
    def of(cls, impact: AccountImpact) -> "Tally":
        """Return one account's total present and proposed dollars, its gross increase and decrease, and its
        counts of bills that rose, fell or stayed the same.
        """
        total, moves = impact.total, [bill.total.dollars for bill in impact.bills]
        return cls(
            total,
            total_of(move for move in moves if move > 0),
            -total_of(move for move in moves if move < 0),
            Counter(bill.total.direction for bill in impact.bills),
            Counter([total.direction]),
            impact.complete and not impact.short,
        )

    def __add__(self, other: "Tally") -> "Tally":
        """Add the dollars and the counts of bills and accounts of two groups of accounts."""
        return Tally(
            self.total + other.total,
            self.gross_increase + other.gross_increase,
            self.gross_decrease + other.gross_decrease,
            self.bills + other.bills,
            self.accounts + other.accounts,
            self.complete and other.complete,
        )


class RateRow(NamedTuple):
    """One row of a study's table of rates, under the present class and voltage of its accounts."""

    service_class: str
    voltage: str
    change: RateChange


class Summary:
    """A study's sums over the accounts so far, and its one table of `rates`, which every format prints.

    `inputs` is one hash of the hashes of every account's files, in order.
    """

    def __init__(self, terms: StudyTerms) -> None:
        """Start a study's sums and tables with no account in them."""
        self.terms, self.proposal, self.proof, self.inputs = terms, terms.proposal, ProofOfRevenue(), sha256()
        self.failed = self.with_notices = self.with_other_supplier = self.before_sales_tax = 0
        self.charges: dict[str, DollarChange] = {}
        self.left_out: dict[str, None] = {}
        self.borrowed: dict[str, None] = {}
        self.supplied: dict[str, None] = {}
        self.cites: set[Citation] = set()
        self.months: set[Month] = set()
        self._lines_beside_unlisted: set[frozenset[str]] = set()
        self._groups: dict[tuple[str, str], Tally] = defaultdict(Tally)
        self._rates: dict[RateRow, set[Month]] = defaultdict(set)

    def counting(self, outcomes: Iterable[Outcome[AccountImpact]]) -> Iterator[Outcome[AccountImpact]]:
        """Add each outcome to the summary and yield it, with its name hidden if the study is anonymous."""
        for number, outcome in enumerate(outcomes, 1):
            if outcome.value:
                self._add(outcome.value)
            else:
                self.failed += 1
            if self.terms.anonymous:
                problems = () if outcome.value else (_WITHHELD,)
                yield Outcome(f"Account {number}", outcome.value, problems, outcome.unforeseen)
            else:
                yield outcome

    def _add(self, impact: AccountImpact) -> None:
        """Add one account to every sum, list and table."""
        group = impact.service_class, impact.voltage
        self._groups[group] += Tally.of(impact)
        self.charges = summed([*self.charges.items(), *impact.charges.items()])
        self.left_out |= dict.fromkeys(impact.left_out)
        self.borrowed |= dict.fromkeys(impact.borrowed)
        self.supplied |= dict.fromkeys(impact.supplied)
        self.cites.update(impact.cites)
        self.with_notices += bool(impact.notices)
        self.with_other_supplier += impact.has_other_supplier
        self.before_sales_tax += any("tax.sales" not in bill.priced for bill in impact.bills)
        self.inputs.update("".join(source.sha256 for source in impact.inputs).encode())
        self.proof.add(impact)
        if any(key.startswith("surcharge.other_") for key in impact.left_out):
            self._lines_beside_unlisted.update(frozenset(bill.charges) for bill in impact.bills)
        for bill in impact.bills:
            self.months.add(bill.period.month)
            for change in bill.rates:
                self._rates[RateRow(*group, change)].add(bill.period.month)

    def is_complete(self, key: str) -> bool:
        """Whether the total of the charge with this key covers every bill.

        A surcharge's does not if it may be among those that some case did not list.
        """
        may_be_unlisted = any(key not in lines for lines in self._lines_beside_unlisted)
        return key not in self.left_out and not (key.startswith("surcharge.") and may_be_unlisted)

    @property
    def has_all_taxes(self) -> bool:
        """Whether no bill leaves out a tax for lack of its rate."""
        return not any(map(is_tax, self.left_out))

    @property
    def overall(self) -> Tally:
        """The total dollars, and the counts of bills and accounts that rose or fell, over all accounts.

        It is marked incomplete if any case failed.
        """
        return sum(self._groups.values(), Tally(complete=not self.failed))

    @property
    def revenue_solved_for(self) -> DollarChange:
        """The revenue that a solved rate's increase is measured in: before tax, unless it is a tax rate."""
        target = self.terms.target
        return self.overall.total if target and is_tax_rate(target.key) else self.proof.before_tax

    def subtotals(self) -> Iterator[tuple[str, str | None, Tally]]:
        """Yield (service class, voltage, sums) for each class at each voltage, and then for the whole class
        with voltage None.
        """
        for name in sorted({name for name, _ in self._groups}):
            own = {at: self._groups[name, at] for at in VOLTAGES if (name, at) in self._groups}
            yield from ((name, voltage, tally) for voltage, tally in own.items())
            yield name, None, sum(own.values(), Tally())

    @property
    def rates(self) -> dict[RateRow, list[Month]]:
        """The rows of the table of rates in order, each with the months of the bills that have it."""

        def position(row: RateRow) -> tuple[str, int, str, Month]:
            """A key that sorts the rows by class, voltage, rate and first month."""
            rate = row.change.rate
            return row.service_class, VOLTAGES.index(row.voltage), rate.figure_key, min(self._rates[row])

        return {row: sorted(self._rates[row]) for row in sorted(self._rates, key=position)}

    @property
    def used(self) -> list[ProposedRate]:
        """The proposal's rates, with any solved one, that some bill takes."""
        taken = {row.change.rate.name for row in self._rates}
        return [rate for rate in self.proposal.rates if rate.name in taken]

    @property
    def unused(self) -> list[str]:
        """The proposed rates that no bill takes for any of its own days."""
        used = {rate.name for rate in self.used}
        return [rate.name for rate in self.proposal.rates if rate.name not in used]
