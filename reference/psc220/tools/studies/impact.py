"""`psc220.impact`: a proposal's effect on each account in turn."""

from concurrent.futures import Executor
from itertools import chain, islice
from typing import Any

from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.portfolio import Cases, OutcomeIterator, Portfolio, is_lazy, named
from psc220.tools.studies.proposal import Changes, Proposal, listed_changes
from psc220.tools.studies.study import cases_besides_proposals
from psc220.tools.studies.terms import StudyTerms
from psc220.tools.studies.writing import WrittenStudy


class Impacts(WrittenStudy, OutcomeIterator[AccountImpact]):
    """An iterator of one `Outcome` for each case. `render` bills the cases itself, from the first."""

    def __init__(self, terms: StudyTerms, portfolio: Portfolio) -> None:
        """Prepare to compare each case's present and proposed bills, as the outcomes are read."""
        super().__init__(portfolio, terms.impact_on)
        self.terms = terms


def impact(
    cases: Cases,
    against: Changes,
    *,
    present: Month | str | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Impacts:
    """Yield the effect of a proposal on each case's bills, in order. `options` are passed to `bill`.

    `against` and `present` are those of `study`, which also adds up the accounts and solves for a rate.
    The cases may come from a generator of any length.
    """
    changes = listed_changes(against)
    terms = StudyTerms(Proposal.of(changes), options, present)
    if not is_lazy(cases):
        return Impacts(terms, Portfolio(list(named(cases_besides_proposals(cases, changes))), executor))
    rest = named(cases)
    if not (first := list(islice(rest, 1))):
        raise InputError("The portfolio is empty. Give at least one case.")
    return Impacts(terms, Portfolio(chain(first, rest), executor))
