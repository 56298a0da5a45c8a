"""Answers a request of the protocol as a system with a known mistake would."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from psc220.billing.bill import bill
from psc220.case.case import Case
from psc220.core.months import Month
from psc220.core.rules import substituted
from psc220.protocol.answers import figures_of, requested_bill, requested_paragraph, result_or_refusal
from psc220.protocol.messages import BILLS, Json
from psc220.tools.mistakes import Mistake

NO_MISTAKE = Mistake("none", "The tariff as we read it.")


def _biller(case: Case, month: Month) -> Callable[[Mistake], dict[str, Fraction]]:
    """A function that bills with a mistake. Where the mistake does not apply, it reuses the right bill."""
    right = cache(lambda: bill(case, month).bills[-1])

    def figures_with(mistake: Mistake) -> dict[str, Fraction]:
        """The bill's figures, as a system with this mistake would give them."""
        misread = mistake.misread(case)
        bodies = mistake.bodies_for(case, right()) if mistake.bodies_for else mistake.bodies
        if misread is case and not bodies:
            return figures_of(right())
        with substituted(bodies):
            return figures_of(bill(misread, month).bills[-1])

    return figures_with


def _calculator(function: str, arguments: object) -> Callable[[Mistake], Any]:
    """A function that calculates the request's value with a given mistake."""
    if function in BILLS:
        return _biller(*requested_bill(arguments))
    rule, given = requested_paragraph(function, arguments)

    def value_with(mistake: Mistake) -> Any:
        """The paragraph's value, as a system with this mistake would give it."""
        with substituted(mistake.bodies):
            return rule(**given)

    return value_with


def answerer(function: str, arguments: object) -> Callable[..., Json]:
    """A function that answers one request, correctly or with a given mistake. It reads the case only once."""
    calculator = cache(lambda: _calculator(function, arguments))

    def answer(mistake: Mistake = NO_MISTAKE) -> Json:
        """The request's result or refusal, as a system with this mistake would give it."""
        return result_or_refusal(lambda: calculator()(mistake))

    return answer
