"""Z3 decides each claim over the real numbers, from the formulas that the paragraphs give on symbols.

A proof covers every value in the units' ranges, for lists of up to three items and series of three intervals.
A demand window in such a series is two readings long and slides by one. A count may be any real number from 1
up, and rounding may move an amount by anything up to half a cent, which only makes a claim harder to prove.
"""

import operator

from psc220.core.errors import InputError
from psc220.core.symbols import term
from tests.proofs.facts import Fact
from tests.proofs.paragraphs.claim import ParagraphClaim
from tests.proofs.paragraphs.every_formula import divisors
from tests.proofs.solver import Problem, Verdict

LONGEST_LIST = 3


def decide(claim: ParagraphClaim) -> Verdict:
    """Whether a claim is true of all that its premises admit, with no division by zero on the way.

    It is "vacuous" if they admit nothing, and "undecided" if Z3 gives up.
    """
    verdicts = set()
    for length in range(LONGEST_LIST + 1) if any(p.is_list for p in claim.parameters) else [1]:
        try:
            facts = claim.facts(length)
        except InputError:
            if length:
                raise
            continue  # The paragraphs refuse an empty list here.
        verdicts.add(_decide(claim, length, facts))
    worst_first: tuple[Verdict, ...] = ("refuted", "undecided", "vacuous", "proved")
    return next(verdict for verdict in worst_first if verdict in verdicts)


def _decide(claim: ParagraphClaim, length: int, facts: list[Fact]) -> Verdict:
    problem = Problem()
    for parameter, symbols in zip(claim.parameters, claim.symbols(length).values(), strict=True):
        assert parameter.unit
        for symbol in symbols if isinstance(symbols, list) else [symbols]:
            problem.declare(symbol, parameter.unit)
    under_a_line = dict.fromkeys(divisor for fact in facts for divisor in divisors(term(fact.difference)))
    return problem.decide([*(Fact(operator.ne, divisor) for divisor in under_a_line), *facts])
