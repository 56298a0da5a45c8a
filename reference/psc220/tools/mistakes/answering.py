"""Answers a request of the protocol as a system with a known mistake would."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from psc220.billing.bill import bill
from psc220.case.case import Case
from psc220.core.months import Month
from psc220.core.rules import substituted
from psc220.protocol.answers import requested_bill, requested_paragraph, result_or_refusal
from psc220.protocol.messages import BILLS, Json
from psc220.tools.mistakes import Mistake

NO_MISTAKE = Mistake("none", "The tariff as we read it.")


def _biller(case: Case, month: Month) -> Callable[[Mistake], dict[str, Fraction]]:
    """A function that gives the month's bill as a system with a given known mistake would get it wrong."""
    right = cache(lambda: bill(case, month).bills[-1])

    def figures_with(mistake: Mistake) -> dict[str, Fraction]:
        """The figures of a bill that is deliberately made wrong by this known mistake, where it applies."""
        misread = mistake.misread(case)
        bodies = mistake.bodies_for(case, right()) if mistake.bodies_for else mistake.bodies
        if misread is case and not bodies:
            return dict(right())
        with substituted(bodies):
            return dict(bill(misread, month).bills[-1])

    return figures_with


def _calculator(function: str, arguments: object) -> Callable[[Mistake], Any]:
    """A function that calculates a request's paragraph or bill wrongly, with a given known mistake."""
    if function in BILLS:
        return _biller(*requested_bill(arguments))
    rule, given = requested_paragraph(function, arguments)

    def value_with(mistake: Mistake) -> Any:
        """A paragraph's value, deliberately calculated with this known mistake where it applies."""
        with substituted(mistake.bodies):
            return rule(**given)

    return value_with


def answerer(function: str, arguments: object) -> Callable[..., Json]:
    """A function that answers one request correctly, or deliberately wrongly if given a known mistake.

    It reads the case only once.
    """
    calculator = cache(lambda: _calculator(function, arguments))

    def answer(mistake: Mistake = NO_MISTAKE) -> Json:
        """The request's result or refusal: the right one, or the wrong one that a known mistake gives."""
        return result_or_refusal(lambda: calculator()(mistake))

    return answer
