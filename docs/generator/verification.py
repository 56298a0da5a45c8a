"""The page of what is checked, and what is not."""

import json
from collections import Counter

from docs.generator.claims import properties
from docs.generator.markdown import Blocks, table, words
from psc220.protocol.messages import BILLS
from psc220.tariff import paragraphs
from psc220.tools.vectors import all_vectors, by_function, by_mistake
from tests.proofs.paragraphs import ParagraphClaim, claims
from tests.trial.plants import KINDS
from tests.trial.run import BILLS_IN_A_STACK, RECORD, SEED

_NOT_VERIFIED = """\
- **No customer's bill has been recalculated from its meter readings.** These checks show that the code does
  what we read the tariff to say. Only the sample bill below shows how the Company bills, and it has no NYPA
  allocation.
- We read the leaves in text that third parties extracted, not in the Commission's copies.
- The default of each [interpretation](interpretations.md) is our judgment, and so is each
  [decision](billing.md) that the tariff leaves open. A [borrowed](billing.md#basis) figure uses a different
  leaf from the one that was in force.
- The proofs cover the formulas and [some claims about whole bills](bill-proofs.md). The choice of edition and
  rates, most charges, the calendar and the reading of files are tested, but not proved.
- The conformance vectors are psc220's own answers. They detect a change in psc220 and test other systems, but
  are no evidence that psc220 is right."""

_OUTSIDE = """\
**A sample SC-3 bill that the Company published**, on page 6 of its *EV Phase-In Rate Guide* (July 2025),
agrees with psc220 on all 16 figures compared. psc220 starts from the kW, kWh and rates that the bill prints.
It cannot check $2,345.31 of hourly supply, $315.43 of surcharges included in other rates, or a $0.41 credit.
So the match shows that the lines, taxes and totals are put together as the Company does it.

**NREL's PySAM** agrees to the cent on the customer, demand and supply charges in each month of a synthetic
SC-3A year. It finds the peaks, applies the ratchet and prices the intervals by itself, but we give it the
rates and Rule 46's hourly price. It has no allocations, so it does not check the split with NYPA.
`tests/pysam_peer.py` lists the allowances that we make for its calendar and its look-back.

**The Company's own hourly prices** for SC-3, at primary voltage in the Central zone, test Rule 46.1.3. From
NYISO's day-ahead prices, our formula gives all 5,087 published prices of January to July 2017, to their five
decimals. We do not have the true adder and loss factor, so we fit one of each to every month. This checks the
formula's form, its hours and the clock change, but not what belongs in the adder or the factor.

**An SC-3 bill from 2019** gave us the lines and rates for a test. We made up its usage and inferred one rate,
so the test checks only the order of the lines and taxes.

**Acceptance cases** in each edition bill a real meter at real NYISO prices, with made-up allocations and
market tables. Every quantity listed for them exactly matches a separate implementation. That implementation
interprets the tariff as we do, so it can reveal a slip but not a misreading.

**The text of the leaves** is compared with each rate, date and hash that we recorded. The text, the sample
bill and the acceptance cases are not in the repository, so their tests are skipped without them."""


def _counterexample(claim: ParagraphClaim) -> str:
    return "<br>".join(
        f"{words(name)}: {value if isinstance(value, str) else '; '.join(value)}"
        for name, value in (claim.counterexample or {}).items()
    )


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
    every = claims()
    false = [claim for claim in every if not claim.holds]
    automatic = Counter(claim.kind for claim in every if claim.holds and claim.kind != "stated")
    bills = sum(len(by_function()[name]) for name in BILLS)
    mistakes = by_mistake()
    yield "# Verification"
    yield (
        f"The test suite runs the examples of all {len(paragraphs())} paragraph functions. It proves "
        f"{len(properties())} [properties](#properties) of them, and disproves {len(false)} other claims. "
        f"It also proves that {automatic['range']} formulas give a result in the range of their unit, and "
        f"that {automatic['divisor']} never divide by zero. It checks {len(all_vectors()):,} "
        f"[conformance vectors](oracle.md), of which {bills} are whole bills, and shows that they catch "
        f"{len(mistakes)} known mistakes."
    )
    yield (
        "[Proofs of whole bills](bill-proofs.md) covers how the paragraphs are put together. "
        "[Mutants](mutation.md) measures how thorough the tests are."
    )
    yield "## A second statement of the tariff"
    yield (
        "`tests/model` states the tariff again, and imports nothing from the package. "
        "[A second statement of the tariff](agreement.md) says what was compared, and what was found. "
        "[Proofs of equality](equality.md) says where Z3 proves the two equal."
    )
    yield "## What is not verified"
    yield _NOT_VERIFIED
    yield "## Outside checks"
    yield _OUTSIDE
    yield "## Properties"
    yield (
        "Each property calls the same functions that a bill does. Hypothesis tests it on awkward numbers. "
        "The Z3 solver shows that some inputs meet its conditions, and then proves it for all real numbers "
        "in the inputs' ranges. A proof covers lists of up to three items and series of three intervals, but "
        "not longer ones."
    )
    yield "\n".join(
        f'{number}. <span id="property-{number}">{claim.statement}</span>'
        for claim, number in properties().items()
    )
    yield "## Claims that are false"
    yield "You might expect these to be true. Z3 disproves each, and a test runs its counterexample."
    yield table(["Claim", "Counterexample"], [(one.statement, _counterexample(one)) for one in false])
    yield "## Finding a planted cause"
    yield from _trial()
    yield "## Known mistakes"
    yield (
        "A test makes each of these mistakes, and shows that the vectors catch it. "
        "[`compare`](oracle.md) tries them to explain another system's figures."
    )
    yield table(["Name", "Mistake"], [(f"`{mistake.name}`", mistake.description) for mistake in mistakes])
