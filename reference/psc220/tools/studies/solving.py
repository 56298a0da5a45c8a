"""Finds the percentage change in one rate that yields a given increase in revenue before tax."""

import re
from fractions import Fraction

from attrs import evolve

from psc220.case.fields import one_of
from psc220.case.rates import Rate
from psc220.core.errors import InputError, located
from psc220.core.exact import Number, exact, rounded, total_of, trimmed
from psc220.core.problems import Problems
from psc220.spec.lines import known_lines
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.reports.labels import dollars
from psc220.tools.studies.accounts import StudyTerms, Target
from psc220.tools.studies.portfolio import Portfolio
from psc220.tools.studies.revenue import Proof, is_tax


def _dollars_text(amount: Number) -> str:
    """A number of dollars as it would be typed after `--increase`."""
    with located("increase"):
        return trimmed(exact(amount), 12)


def _checked(key: str | None, increase: Number | None) -> tuple[str, str, Fraction]:
    """The key, the increase as it was given, and its number."""
    if key is None or increase is None:
        raise InputError("--solve and --increase go together: --solve demand_usd_per_kw --increase 900.")
    with located("--solve"):
        key = one_of(
            [line.rate_key for line in known_lines().values() if line.rate and not is_tax(line.key)], key
        )
    increase = increase.strip() if isinstance(increase, str) else _dollars_text(increase)
    if not re.fullmatch(r"[-+]?(\$?(\d+|\d{1,3}(,\d{3})+)(\.\d\d?)?|\d*\.?\d+ ?%)", increase):
        raise InputError(f'--increase: "{increase}" is no amount. Write dollars, such as 900, or 2.5%.')
    return key, increase, exact(re.sub(r"[$,% ]", "", increase))


def _with_percent(study: StudyTerms, key: str, percent: Fraction, *, is_rounded: bool = False) -> StudyTerms:
    """Add a percentage change in a rate. It goes first, so that the proposal's own rates override it."""
    rate = ProposedRate(Rate(place="Solved", from_=None, **{key: 0}), key, percent, is_rounded)
    return evolve(study, proposal=evolve(study.proposal, rates=(rate, *study.proposal.rates)))


def _tried(study: StudyTerms, portfolio: Portfolio) -> tuple[Fraction, Fraction]:
    """The present revenue, and the increase before any line is rounded."""
    proof, problems = Proof(), Problems()
    for outcome in portfolio.run(study.impact_on):
        problems += (f"{outcome.case}: {problem}" for problem in outcome.problems)
        if outcome.value:
            proof.add(outcome.value)
    if problems:
        problems.insert(0, "--solve needs every account. Correct these, or leave them out.")
    problems.refuse()
    return proof.before_tax.present, total_of(row.unrounded.dollars for row in proof.rows.values())


def solved(study: StudyTerms, key: str | None, increase: Number | None, portfolio: Portfolio) -> StudyTerms:
    """Revenue is a straight line in any one rate, so two trials find the percentage."""
    if key is None and increase is None:
        return study
    key, increase, number = _checked(key, increase)
    present, if_doubled = _tried(_with_percent(study, key, Fraction(100)), portfolio)
    if_kept = Fraction(0)
    if study.proposal.changes:
        _, if_kept = _tried(_with_percent(study, key, Fraction(0)), portfolio)
    if if_doubled == if_kept:
        raise InputError(
            f"--solve: no bill draws revenue from {key}, or the proposal sets it for them all. "
            "Pick a rate that `--by determinant` shows revenue for."
        )
    wanted = rounded(present * number / 100, 2) if increase.endswith("%") else number
    percent = 100 * (wanted - if_kept) / (if_doubled - if_kept)
    if percent < -100:
        raise InputError(
            f"--increase: {key} would have to be negative. At 0 it changes the revenue by "
            f"{dollars(2 * if_kept - if_doubled, signed=True)}. Ask for no more, or solve another rate."
        )
    study = _with_percent(study, key, percent, is_rounded=True)
    return evolve(study, target=Target(key, increase, wanted, percent))
