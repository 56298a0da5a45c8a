"""The page of the errors that the tests plant, and how many of them the tools find."""

import json
from collections import Counter

from docs.generator.markdown import Blocks, table
from psc220.protocol.messages import BILLS
from psc220.tools.vectors import all_vectors, by_function, by_mistake
from tests.trial.run import LEAST_ERROR, RECORD, STACK_SIZES

_FEATURES = {
    "SC-3": "on SC-3",
    "SC-3A": "on SC-3A",
    "SC-4": "on SC-4",
    "meter": "with a meter file",
    "excelsior": "with Excelsior",
    "electric_vehicles": "on the EV rates",
    "standby": "on standby",
}


def _trial() -> Blocks:
    """The trial of `audit`: what it draws, what came of it, and what it leaves out."""
    record = json.loads(RECORD.read_bytes())
    counts = Counter(record["counts"])
    covered = ", ".join(f"{counts[f'with {feature}']} {words}" for feature, words in _FEATURES.items())
    yield (
        f"A trial with seed {record['seed']} hands [`audit`](audit.md) {record['stacks']:,} stacks of up to "
        f"{max(STACK_SIZES)} bills from the independent model. The accounts are those that "
        f"[the model's comparison](agreement.md) draws: {covered}. "
        f"{counts['with rounded']} stacks are rounded in random "
        "ordinary ways. A quarter are correct. The rest have one or two errors, each a change to any input "
        f"of the case or any step of the model that moves some line by over ${LEAST_ERROR}."
    )
    singles = [f"one error in {place}" for place in ("an input", "a step")]
    rows = [
        ("Correct stacks with a finding", "correct, with a finding", "correct"),
        ("Wrong stacks with no finding", "wrong, with no finding", "wrong"),
        ("Stacks whose difference is not the model's", "refund is not the model's", "wrong"),
        ("Stacks with a claim beyond the model's", "claims more than the model's", "wrong"),
        ("Wrong stacks with some dollars left unverified", "wrong, and partly unverified", "wrong"),
        ("False causes", "false causes", "causes"),
        ("Findings that misquote a billed or a correct amount", "misquoted amounts", "findings"),
        *(
            (f"Stacks with {single} that give one finding", f"{single}, as one finding", single)
            for single in singles
        ),
    ]
    yield table(
        ["Outcome", "Count:", "Of:"], [(title, counts[part], counts[whole]) for title, part, whole in rows]
    )
    yield (
        "A bill's difference includes what is left unverified, and may miss the model's by as much as "
        "ordinary rounding can move the model's bill. A small part of an error can pass as rounding. "
        f"In {counts['some of an error is missed']} stacks, some of an error was missed, and the most was "
        f"${record['worst_miss_usd']}. "
        "A cause is false if it changes a kW or kWh to other than the model charged, or changes none and is "
        "not of a planted error's kind. "
        f"{counts['findings'] - counts['causes']} of the {counts['findings']} findings name no cause, "
        "or are unverified."
    )
    yield (
        "No change to psc220 was guided by this seed's stacks. Each other seed that was tried also showed "
        "a few false statements, which were then corrected."
    )
    yield (
        "The trial has no repeated bill, no account in the wrong class for its size, and no other system's "
        "intermediate figures or interpretations. It reads only the amounts from a file. "
        "`python -m tests.trial.run` records it, in about ten minutes of one core, and the test suite runs "
        "a few stacks."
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
        "[`compare`](compare.md) tries them to explain another system's figures."
    )
    yield table(["Name", "Mistake"], [(f"`{mistake.name}`", mistake.description) for mistake in by_mistake()])
