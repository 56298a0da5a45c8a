"""A claim about whole bills, and a bill as a claim sees it."""

import inspect
from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any

from attrs import evolve, frozen

from psc220.billing.bill import bill
from psc220.case.case import Case
from psc220.core.arithmetic import total
from psc220.core.trace import Figure
from psc220.spec.interpretations import with_default_interpretations
from tests.proofs.bills.configurations import Example
from tests.proofs.facts import Facts


@frozen
class Billed:
    """`billed[key]` is a number or a series on a computed bill, and a symbol in a proof.

    `work` gives the figures of a case, all of whose allocations are in force.
    """

    case: Case
    figures: Mapping[str, Figure]
    work: Callable[[Case], Mapping[str, Figure]]
    value_of: Callable[[Figure], Any] = attrgetter("value")

    @classmethod
    def of(cls, case: Case) -> "Billed":
        """The computed bill for a case's last month."""

        def work(case: Case) -> Mapping[str, Figure]:
            return bill(case, case.months[-1]).bills[0].figures

        return cls(case, work(case), work)

    def __getitem__(self, key: str) -> Any:
        return self.value_of(self.figures[key])

    def with_no_allocation(self) -> "Billed":
        case = evolve(self.case, allocations=())
        return evolve(self, case=case, figures=self.work(case))

    @property
    def answers(self) -> Mapping[str, str]:
        return with_default_interpretations(self.case.readings)

    @property
    def is_sc4(self) -> bool:
        return self.case.account.service_class == "SC-4"

    @property
    def company(self) -> str:
        """What the keys call the Company's part."""
        return "supplemental" if self.is_sc4 else "company"

    @property
    def sources(self) -> list[str]:
        """NYPA's, taken from the case so that one which the bill leaves out is missed."""
        return list(dict.fromkeys(allocation.source for allocation in self.case.allocations))

    def contract_kw(self, source: str) -> Any:
        numbered = enumerate(self.case.allocations, 1)
        return total(
            self[f"allocation.{number}.kw"] for number, allocation in numbered if allocation.source == source
        )


@frozen(eq=False)
class BillClaim:
    """It asserts nothing of a bill that it is not about.

    A proof first stops at the figures whose keys end as in `down_to`, and knows only their ranges.
    `fails` has a counterexample for each interpretation, as "name=value", under which the claim is false.
    """

    name: str
    statement: str
    facts: Callable[[Billed], Facts]
    down_to: tuple[str, ...]
    fails: Mapping[str, Example]

    def holds_under(self, answers: Mapping[str, str]) -> bool:
        return self.fails.keys().isdisjoint(f"{name}={value}" for name, value in answers.items())

    def is_true_of(self, billed: Billed) -> bool:
        return all(fact.is_true for fact in self.facts(billed))


def claim(
    *down_to: str, fails: Mapping[str, Example] | None = None
) -> Callable[[Callable[[Billed], Facts]], BillClaim]:
    """Make a claim of a function. Its docstring is the statement."""

    def make(function: Callable[[Billed], Facts]) -> BillClaim:
        statement = " ".join((inspect.getdoc(function) or "").split())
        return BillClaim(function.__name__, statement, function, down_to, fails or {})

    return make
