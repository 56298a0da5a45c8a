"""The page of the errors that the tests plant, and how many of them the tools find."""

import json
from collections import Counter

from docs.generator.markdown import Blocks, table
from psc220.protocol.messages import BILLS
from psc220.tools.vectors import all_vectors, by_function, by_mistake
from tests.trial.plants import KINDS
from tests.trial.run import BILLS_IN_A_STACK, RECORD, SEED


def _trial() -> Blocks:
    stacks = json.loads(RECORD.read_bytes())
    right, wrong = (
        [stack for stack in stacks if bool(stack["errors"]) == has_error] for has_error in (False, True)
    )
    counts = {
        name: Counter(stack["errors"][name] for stack in wrong if name in stack["errors"]) for name in KINDS
    }
    known = sum((counts[name] for name, kind in KINDS.items() if kind.kind), Counter[str]())
    yield (
        f"A trial with seed {SEED} draws {len(stacks)} stacks of {BILLS_IN_A_STACK} bills from the "
        "independent model, on SC-3 and SC-3A, with and without Recharge NY. It plants up to four errors in "
        "each, which may fall on the same line of the same bill, and hands the stack to [`audit`](audit.md). "
        "An error is named alone if one finding has its cause and its months."
    )
    yield table(
        ["Outcome", "Count:", "Of:"],
        [
            ("Correct stacks with a finding", sum(bool(stack["findings"]) for stack in right), len(right)),
            (
                "Wrong stacks called correct",
                sum(stack["verdict"] == "correct" for stack in wrong),
                len(wrong),
            ),
            (
                "Findings that claim a false cause",
                sum(len(stack["false"]) for stack in stacks),
                sum(stack["findings"] for stack in stacks),
            ),
            (
                "Stacks whose findings miss the model's difference by over 5 cents",
                sum(not stack["adds_up"] for stack in wrong),
                len(wrong),
            ),
            ("Errors of known kinds that are named alone", known["named"], known.total()),
        ],
    )
    outcomes = ("named", "in part", "unexplained")
    yield table(
        ["Error", "Known to the search", "Planted:", "Named alone:", "Named in part:", "Not named:"],
        [
            (
                name,
                "yes" if KINDS[name].kind else "no",
                count.total(),
                *(count[outcome] for outcome in outcomes),
            )
            for name, count in counts.items()
        ],
    )
    yield (
        "The trial has no meter file, no SC-4 account and no other system's intermediate figures. "
        "`python -m tests.trial.run` records it, in a few minutes. The test suite runs a slice with every "
        "kind of error again, and fails if that departs from the record."
    )


def page() -> Blocks:
    bills = sum(len(by_function()[name]) for name in BILLS)
    yield "# Planted errors"
    yield "## Finding a planted cause"
    yield from _trial()
    yield "## Known mistakes"
    yield (
        f"There are {len(all_vectors()):,} [conformance vectors](oracle.md), of which {bills} are whole "
        "bills. A test makes each of these mistakes, and shows that the vectors catch it. "
        "[`compare`](oracle.md) tries them to explain another system's figures."
    )
    yield table(["Name", "Mistake"], [(f"`{mistake.name}`", mistake.description) for mistake in by_mistake()])
