"""Finds the percentage change in one rate that yields a given increase in revenue."""

import re
from fractions import Fraction

from attrs import evolve

from psc220.case.fields import one_of
from psc220.case.rates import RATE_KEYS, Rate
from psc220.core.errors import InputError, located
from psc220.core.exact import Number, exact, rounded, trimmed
from psc220.core.problems import Problems
from psc220.spec.lines import line_priced_by
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.reports.labels import dollars
from psc220.tools.studies.filed import keys_set_by
from psc220.tools.studies.portfolio import Portfolio
from psc220.tools.studies.revenue import is_tax
from psc220.tools.studies.terms import StudyTerms, Target

_MOST_TRIALS = 12
# For each bill. A tax is charged on rounded lines, so no trial can be sure of coming closer than this.
_CLOSE_ENOUGH = Fraction(1, 100)


def is_tax_rate(key: str) -> bool:
    """Whether a key of `[[rate]]` is a tax's, so that an increase must be measured with the taxes."""
    line = line_priced_by(key)
    return line is not None and is_tax(line.key)


def _increase_as_text(increase: Number) -> str:
    """An increase as it would be typed after `--increase`. Refuse anything but dollars or a percentage."""
    with located("increase"):
        text = increase.strip() if isinstance(increase, str) else trimmed(exact(increase), 12)
    if not re.fullmatch(r"[-+]?(\$?(\d+|\d{1,3}(,\d{3})+)(\.\d\d?)?|\d*\.?\d+ ?%)", text):
        raise InputError(f'--increase: "{text}" is no amount. Write dollars, such as 900, or 2.5%.')
    return text


def _with_percent(terms: StudyTerms, key: str, percent: Fraction, *, is_trial: bool) -> StudyTerms:
    """Return the study's terms with the rate `key` changed by a percentage, ahead of the proposal's own rates
    so that those override it.

    The new rate is left unrounded if `is_trial`.
    """
    placeholder = 1 if key == "loss_factor" else 0
    entry = Rate(place="Solved", from_=None, **{key: placeholder})
    rate = ProposedRate(entry, key, percent, is_solved=True, is_rounded=not is_trial)
    return evolve(terms, proposal=evolve(terms.proposal, rates=(rate, *terms.proposal.rates)))


class _Trials:
    """Bills a portfolio with one rate moved by a percentage.

    After a trial, `revenue` is the present revenue and `bills` is the number of bills.
    """

    def __init__(self, terms: StudyTerms, key: str, portfolio: Portfolio) -> None:
        """Keep the proposal, the key of the rate to move, and the cases to bill in each trial."""
        self.terms, self.key, self.portfolio = terms, key, portfolio
        self.revenue, self.bills = Fraction(0), 0

    def increase_at(self, percent: Fraction) -> Fraction:
        """Bill every case with the rate being solved changed by this percentage, and return the unrounded
        rise in revenue.

        It also sets `revenue` and `bills`.
        """
        trial, has_tax = _with_percent(self.terms, self.key, percent, is_trial=True), is_tax_rate(self.key)
        problems, increase = Problems(), Fraction(0)
        self.revenue, self.bills = Fraction(0), 0
        for outcome in self.portfolio.run(trial.impact_on):
            problems += (f"{outcome.case}: {problem}" for problem in outcome.problems)
            for bill in outcome.value.bills if outcome.value else ():
                self.bills += 1
                for priced in (priced for key, priced in bill.priced.items() if has_tax or not is_tax(key)):
                    self.revenue += priced.billed.present
                    increase += priced.unrounded.dollars
        if problems:
            problems.insert(0, "--solve needs every account. Correct these, or leave them out.")
        problems.refuse()
        return increase


def _check_not_set_by_month(terms: StudyTerms, key: str) -> None:
    """Refuse to solve for a rate that the proposal takes from a month's filed rates."""
    if (month := terms.proposal.filed) and key in keys_set_by(month):
        raise InputError(
            f"--solve: --against {month} sets {key}, and a solved rate never replaces one that is proposed. "
            f"To solve from that month's rates, give --present {month} instead."
        )


def _why_nothing_moves(terms: StudyTerms, key: str) -> InputError:
    """Return the error to raise when `--solve` finds that changing the rate `key` does not change the
    revenue.
    """
    if setting := [rate.name for rate in terms.proposal.rates if rate.key == key]:
        return InputError(
            f"--solve: the proposal sets {key} ({setting[0]}), and a solved rate never replaces one that is "
            "proposed. No other bill draws revenue from it. Remove that rate, or solve another."
        )
    return InputError(
        f"--solve: no bill draws revenue from {key}. Pick a rate that `--by determinant` shows revenue for."
    )


def solved(terms: StudyTerms, key: str | None, increase: Number | None, portfolio: Portfolio) -> StudyTerms:
    """Find the percentage change in the rate `key` that raises the portfolio's revenue by `increase`, and
    return the study's terms with it added.

    With no `key`, return them as they are.

    Revenue is a straight line in any charge's rate, so two trials find the percentage. It curves with a tax
    rate or a loss factor, so then the line is redrawn through the latest two trials until it settles.
    """
    if key is None and increase is None:
        return terms
    if key is None or increase is None:
        raise InputError("--solve and --increase go together: --solve demand_usd_per_kw --increase 900.")
    with located("--solve"):
        key = one_of(RATE_KEYS, key)
    increase = _increase_as_text(increase)
    _check_not_set_by_month(terms, key)

    trials, is_straight = _Trials(terms, key, portfolio), not (is_tax_rate(key) or key == "loss_factor")
    earlier, percent = Fraction(0), Fraction(100 if is_straight else 1)
    at_earlier = trials.increase_at(earlier) if terms.proposal.changes else Fraction(0)
    at_percent = trials.increase_at(percent)
    if at_percent == at_earlier:
        raise _why_nothing_moves(terms, key)
    number = exact(re.sub(r"[$,% ]", "", increase))
    wanted = rounded(trials.revenue * number / 100, 2) if increase.endswith("%") else number
    for _ in range(_MOST_TRIALS):
        step = (wanted - at_percent) * (percent - earlier) / (at_percent - at_earlier)
        earlier, at_earlier, percent = percent, at_percent, percent + step
        if percent < -100:
            raise InputError(
                f"--increase: {key} would have to pass through 0. At 0 it changes the revenue by "
                f"{dollars(trials.increase_at(Fraction(-100)), signed=True)}. Ask for no more, or solve "
                "another rate."
            )
        at_percent = wanted if is_straight else trials.increase_at(percent := rounded(percent, 9))
        if abs(at_percent - wanted) <= _CLOSE_ENOUGH * trials.bills:
            solution = _with_percent(terms, key, percent, is_trial=False)
            return evolve(solution, target=Target(key, increase, wanted, percent))
        if at_percent == at_earlier:
            break
    raise InputError(
        f"--increase: psc220 found no {key} that yields {increase}. Ask for less, or solve another."
    )
