"""Audits stacks of the model's bills, rounded and spoiled at random. Run it to record the trial."""

import argparse
import json
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, nullcontext
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psc220
from tests.agreement.choosing import chance
from tests.agreement.drawing_provisions import TABLES
from tests.agreement.sides import package_case
from tests.trial.errors import wrong_input, wrong_step
from tests.trial.stacks import billed, case_with_bills, copy_of, drawn_account, lines_of
from tests.trial.steps import steps_taken, with_rounding
from tests.trial.truth import excess_of, is_true_cause, misquoted_amounts, miss_of, reach_of_rounding

RECORD = Path(__file__).with_name("trial.json")
STACKS, SEED = 1000, 14014
# The number of bills in a stack is one of these, unless its service ends sooner.
STACK_SIZES = (1, 2, 3, 1, 2, 3, 4, 6, 12)
# By a stack's number: a quarter are correct, half have one error, and a quarter have two.
ERRORS = (0, 1, 1, 2)
# An error must move some line by this much, and by this share of its bill, or it could be rounding.
LEAST_ERROR, LEAST_SHARE = 25, Fraction(1, 2000)
_TRIES = 25
# The outcomes in which an audit says something false.
NEVER = (
    "correct, with a finding",
    "wrong, with no finding",
    "findings do not add up to the refund",
    "false causes",
    "misquoted amounts",
    "refund is not the model's",
    "claims more than the model's",
)


class Stack(NamedTuple):
    """An account, its errors, and its bills by their days: exact, rounded, and as they were charged."""

    case: dict
    errors: list
    exact: dict
    right: dict
    charged: dict
    is_rounded: bool


def _bills(case, spans, rounding, errors=()):
    """The model's bills. Each error is paired with the periods that it falls on."""
    bills = {}
    for span in spans:
        own = [error for error, days in errors if span in days]
        edited = copy_of(case) if own else case
        with ExitStack() as stack:
            for error in own:
                error.edit(edited)
                stack.enter_context(error.context())
            stack.enter_context(rounding())
            bills[span] = billed(edited, span)
    return bills


def _is_plain_to_see(before, after):
    """Whether two sets of bills differ by more than any rounding, in lines that the case can price."""
    largest = 0
    for span, bill in after.items():
        if (
            not bill
            or bill.not_computed - before[span].not_computed
            or before[span].not_computed & bill.lines.keys()
        ):
            return False
        old, new = lines_of(before[span]), lines_of(bill)
        if any(not key.startswith(("delivery.", "tax.")) for key in new.keys() - before[span].lines.keys()):
            return False
        least = LEAST_ERROR + LEAST_SHARE * sum(map(abs, old.values()))
        largest = max([largest, *(abs(old.get(key, 0) - new.get(key, 0)) / least for key in old | new)])
    return largest >= 1


def _with_errors(random, case, right, rounding, count):
    """So many errors, each on a run of the bills, and the bills as charged. None if no error shows."""
    spans, errors, charged = list(right), [], right
    steps = steps_taken(lambda: billed(case, spans[0])) if count else []
    while len(errors) < count:
        is_of_a_step = chance(random, 45)
        for _ in range(_TRIES):
            error = wrong_step(random, steps) if is_of_a_step else wrong_input(random, case)
            days = spans[random.choice((0, random.randrange(len(spans)))) :]
            try:
                # Most changes move nothing, so one bill is tried first.
                if _is_plain_to_see(right, _bills(case, days[:1], rounding, [(error, days)])):
                    tried = _bills(case, spans, rounding, [*errors, (error, days)])
                    if _is_plain_to_see(charged, tried) and _is_plain_to_see(right, tried):
                        break
            except (ArithmeticError, LookupError, TypeError, ValueError, AttributeError, StopIteration):
                continue  # The change leaves no case that the model can read.
        else:
            return None
        errors, charged = [*errors, (error, days)], tried
    return [error for error, _ in errors], charged


def _package_agrees(case, exact):
    """Whether the package gives the model's correct bills. `tests/agreement` is the test of that."""
    try:
        result = psc220.bill(package_case(case), first=min(exact).last_day, last=max(exact).last_day)
    except psc220.InputError:
        return False
    ours = {
        bill.period.ends: {key: line.amount for key, line in bill.lines.items() if line.amount}
        for bill in result.bills
    }
    return all(ours.get(span) == lines_of(bill) for span, bill in exact.items())


def drawn_stack(random, count, tally):
    """A stack with so many errors. `tally` counts the accounts that were set aside on the way."""
    while True:
        case, spans = drawn_account(random, random.choice(STACK_SIZES))
        exact, is_rounded = _bills(case, spans, nullcontext), chance(random, 80)
        if not _package_agrees(case, exact):
            tally["accounts on which the model and the package differ"] += 1
            continue
        rounding = with_rounding(random) if is_rounded else nullcontext
        right = _bills(case, spans, rounding)
        if all(right.values()) and (spoiled := _with_errors(random, case, right, rounding, count)):
            return Stack(case, spoiled[0], exact, right, spoiled[1], is_rounded)


def _features(stack):
    """What the account has, for the count of what the trial covers."""
    case = stack.case
    found = {case["account"]["service_class"], *(entry["program"] for entry in case["allocation"])}
    found |= case.keys() & {*TABLES, "meter"}
    return found | ({"rounded"} if stack.is_rounded else set())


def audited(seed, number, tally):
    """One stack and its audit. They depend only on the seed and the number."""
    random = Random(f"{seed}/{number}")
    stack = drawn_stack(random, ERRORS[number % len(ERRORS)], tally)
    with TemporaryDirectory() as folder:
        return stack, psc220.audit(case_with_bills(random, Path(folder), stack.case, stack.charged))


def _is_beyond_rounding(measure, bill, stack):
    """Whether a bill is further from the model's, by this measure, than ordinary rounding could put it."""
    distance = measure(bill, stack)
    return bool(distance) and distance > reach_of_rounding(stack, bill.period.ends)


def outcomes(stack, found):
    """What came of one stack, as the names of the counts that it adds to."""
    yield from (f"with {feature}" for feature in _features(stack))
    if not stack.errors:
        yield "correct"
        yield from ["correct, with a finding"] * bool(found.findings)
        return
    yield "wrong"
    yield from ["wrong, with no finding"] * (not found.findings)
    yield from ["wrong, and partly unverified"] * bool(found.comparison.doubtful)
    sure = [finding for finding in found.findings if finding.verified]
    yield from ["findings do not add up to the refund"] * (
        sum(finding.amount for finding in sure) != found.net
    )
    balances = found.comparison.balances
    yield from ["refund is not the model's"] * (
        len(balances) < len(stack.charged)
        or any(_is_beyond_rounding(miss_of, bill, stack) for bill in balances)
    )
    yield from ["claims more than the model's"] * any(
        _is_beyond_rounding(excess_of, bill, stack) for bill in found.bills
    )
    yield from ["some of an error is missed"] * any(miss_of(bill, stack) for bill in balances)
    causes = [finding for finding in sure if finding.kind != "unexplained"]
    yield from ("findings" for _ in found.findings)
    yield from ("causes" for _ in causes)
    yield from ("false causes" for finding in causes if not is_true_cause(finding, stack))
    yield from ("misquoted amounts" for finding in found.findings if any(misquoted_amounts(finding, stack)))
    if len(stack.errors) == 1:
        place = "an input" if stack.errors[0].is_of_an_input else "a step"
        yield f"one error in {place}"
        yield from [f"one error in {place}, as one finding"] * (len(found.findings) == 1)


def _tried(seed, number):
    """The counts for one stack, and the most by which one of its bills' differences misses the model's."""
    tally = Counter()
    stack, found = audited(seed, number, tally)
    tally.update(outcomes(stack, found))
    tally["bills"] += len(stack.charged)
    if faults := [outcome for outcome in NEVER if tally[outcome]]:
        print(f"Stack {number}: {faults}", [error.name for error in stack.errors], found.findings, flush=True)
    return tally, max(miss_of(bill, stack) for bill in found.comparison.balances)


def trial(seed, numbers, each=map):
    """The counts over these stacks, and the worst miss. `each` is `map`, or a pool's."""
    tallies, misses = zip(*each(partial(_tried, seed), numbers), strict=True)
    return sum(tallies, Counter()), max(misses)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.trial.run", description=__doc__)
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--stacks", type=int, default=STACKS)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        tally, worst = trial(options.seed, range(options.stacks), pool.map)
    record = {"seed": options.seed, "stacks": options.stacks, "worst_miss_usd": f"{float(worst):.2f}"}
    RECORD.write_bytes(
        (json.dumps(record | {"counts": dict(sorted(tally.items()))}, indent=1) + "\n").encode()
    )


if __name__ == "__main__":
    main()
