"""Checks what an audit says against the model's bills, including the kW and kWh that no bill prints."""

import re
from fractions import Fraction

from psc220.tools.reports.labels import label_of
from tests.agreement.choosing import Span
from tests.trial.stacks import billed, lines_of
from tests.trial.steps import each_figure_raised

# Each of a bill's lines and taxes is rounded to the cent.
_CENTS = Fraction(5, 100)
# A sentence that gives their amount for a line, and perhaps one that it calls ours.
_DOLLARS = r"(-?\$[\d,]+\.\d\d)\b"
_THEIRS = re.compile(rf'^"[^"]+" is {_DOLLARS} for ')
_OURS = re.compile(
    rf"(?:, where (?:psc220 calculates|psc220 has|the tariff gives|the case has)|own bill it is) {_DOLLARS}"
)


def _rounding_in(stack, span):
    """How far the stack's own rounding moves the lines of a correct bill, in all."""
    exact, right = lines_of(stack.exact[span]), lines_of(stack.right[span])
    return sum(abs(exact.get(key, 0) - right.get(key, 0)) for key in exact | right) + _CENTS


def reach_of_rounding(stack, span):
    """How far a bill's lines could move, in all, if each step of the model were out by a last digit.

    A short bill's kW may be rounded after they are prorated, which costs as much as on a whole month.
    """
    exact, reach = stack.exact[span].lines, 0
    for context in each_figure_raised():
        with context:
            raised = billed(stack.case, span)
        reach += sum(abs(amount - exact.get(key, 0)) for key, amount in raised.lines.items()) if raised else 0
    return reach * max(1, Fraction(30 * 24, Span(*span).hours))


def overpayment(stack, span):
    """What a bill charges above the model's correct bill, with both rounded alike."""
    return sum(lines_of(stack.charged[span]).values()) - sum(lines_of(stack.right[span]).values())


def miss_of(balance, stack):
    """How far a bill's whole difference, sure or not, is from the model's, beyond the stack's rounding."""
    span = balance.period.ends
    miss = abs(balance.difference + balance.unverified - overpayment(stack, span))
    return max(miss - _rounding_in(stack, span), 0)


def excess_of(bill, stack):
    """How far a bill's sure difference is outside the range from zero to the model's, beyond rounding."""
    span = bill.period.ends
    low, high = sorted((0, overpayment(stack, span)))
    return max(max(low - bill.difference, bill.difference - high) - _rounding_in(stack, span), 0)


def _is_near(first, second):
    """Whether two figures are the same but for rounding, which may be done at several steps."""
    return abs(first - second) <= 1 + abs(second) / 1000


def _unprinted_quantities(finding, stack):
    """Yield each kW or kWh behind a finding's lines: as the tariff gives it, as the finding's cause gives it,
    and as the model charged it.
    """
    for move in (move for step in finding.steps for move in step.moves):
        charged = stack.charged[move.before.bill.period.ends].quantities
        behind = {figure.key for claim in move.roots for figure in claim.beneath}
        for key in behind & charged.keys() & move.before.bill.figures.keys():
            if ".billed_" in key or key.endswith((".kwh", "excelsior.kw")):
                after = move.after.bill.figures.get(key)
                yield move.before.bill[key], after.number if after else 0, charged[key] or 0


def is_true_cause(finding, stack):
    """Whether the cause that a finding names is so.

    A missing, extra or doubled line must be that. The kW and kWh that a cause changes, or that a wrong
    rate is charged on, must be the model's own. A cause that changes none must be of a planted error's kind.
    """
    if slip := re.search(r'" is (missing|extra|twice)', finding.heading):
        span, key = finding.periods[0].ends, finding.steps[0].claim.key
        theirs, correct = (lines_of(bills[span]).get(key, 0) for bills in (stack.charged, stack.right))
        return {"missing": not theirs, "extra": not correct, "twice": abs(theirs - 2 * correct) < 1}[slip[1]]
    if not finding.steps:
        return False  # No duplicate, changed multiplier or class that is wrong for its size is planted.
    if quoted := re.search(r"(?:charged on|its own) ([\d,.]+) kW", finding.text):
        charged = stack.charged[finding.steps[0].claim.bill.period.ends].quantities
        if not any(
            _is_near(_number(quoted[1]), kw or 0) for key, kw in charged.items() if key.endswith("kw")
        ):
            return False
    # A fitted input gives a finding only its kind.
    quantities = [] if finding.steps[0].change.is_fitted else list(_unprinted_quantities(finding, stack))
    changed = [(said, charged) for correct, said, charged in quantities if not _is_near(said, correct)]
    is_of_one_rate = finding.kind in ("rate", "voltage") and not finding.steps[0].change.edit
    asserted = [(said, charged) for _, said, charged in quantities] if is_of_one_rate else changed
    if not all(_is_near(said, charged) for said, charged in asserted):
        return False
    return bool(changed) or any(error.is_of_kind(finding.kind) for error in stack.errors)


def _number(text):
    return Fraction(text.replace("$", "").replace(",", ""))


def misquoted_amounts(finding, stack):
    """Yield each paragraph that gives a billed or a correct amount which the model's bills do not have."""
    for words in finding.details:
        if not (theirs := _THEIRS.search(words)):
            continue
        ours = _OURS.search(words)
        if not any(
            _number(theirs[1]) == lines_of(stack.charged[period.ends]).get(key, 0)
            and (not ours or _is_near(_number(ours[1]), lines_of(stack.exact[period.ends]).get(key, 0)))
            for period in finding.periods
            for key in _keys_named(words, finding)
        ):
            yield words


def _keys_named(words, finding):
    """The keys of the finding's lines that have the label with which a sentence begins."""
    keys = {root.key for step in finding.steps for root in (step.claim, *step.moves[0].roots)}
    return [key for key in keys if words.startswith(f'"{label_of(key)}"')]
