"""The page of what is proved of whole bills."""

from docs.generator.markdown import Blocks, table
from psc220.core.exact import trimmed
from tests.proofs.bills.claim import Billed
from tests.proofs.bills.claims import CLAIMS
from tests.proofs.bills.configurations import (
    EARLIER_MONTHS,
    MONTH,
    READINGS,
    Example,
    configurations,
    other_interpretations,
)

_METHOD = """\
The proof runs the real billing code on symbols instead of numbers. The result is a graph of paragraphs, whose
formulas Z3 reads over the real numbers. Code that branched on a quantity would raise an error.

To keep the problem small, Z3 first treats some figures, such as the energy ratios, as unknown values in the
range of their unit. It does so only after proving that the figure stays in that range on that bill. If that
is not enough to prove the claim, Z3 uses the whole graph. Only the whole graph can disprove a claim.

For each claim, a test breaks a paragraph or the connection between two. It then bills Z3's counterexample to
confirm that the claim fails. A claim does not count as proved if no input meets its conditions, or if Z3
gives up."""

_NOT_PROVED = """\
- Longer loads or look-backs, and look-backs that are calculated from the meter instead of old bills.
- Several allocations from one source, Recharge NY's market half, and losses taken from the account's factor.
- Rule 25.4's adjustments, and part months.
- Changing two interpretations at once.

Hypothesis tests the same claims on generated cases of three months. Those cases include all of the above,
though for Rule 25.4 they include only metering at a lower voltage. No claim covers SC-3A's on-peak demand,
NYPA's billed kWh, supply charges, other surcharges, taxes or rounding."""


def _given(example: Example) -> str:
    setup = example.configuration
    parent = f" on {setup.parent_class}" if setup.parent_class else ""
    inputs = (f"`{name}` = {value:,}" for name, value in example.inputs.items())
    load = f"{', '.join(map(str, example.kwh))} kWh in each 15 minutes"
    return "<br>".join([f"{setup.service_class}{parent}, edition {setup.edition}", load, *inputs])


def _billed(example: Example) -> str:
    billed = Billed.of(example.case())
    sources = billed.sources
    if billed.is_sc4:
        keys, total = [f"{source}.kwh" for source in (*sources, billed.company)], "metered"
        against = billed["meter.kwh"]
    else:
        keys, total = [*(f"{source}.kw" for source in sources), "company.billed_kw"], "with no allocation"
        against = billed.with_no_allocation()["company.billed_kw"]
    parts = (f"`{key}` = {trimmed(billed[key], commas=True)}" for key in keys)
    return "<br>".join([*parts, f"against {trimmed(against, commas=True)} {total}"])


def page() -> Blocks:
    numbered = dict(enumerate(CLAIMS.values(), 1))
    examples = {answer: example for claim in CLAIMS.values() for answer, example in claim.fails.items()}
    every, few = (len(list(configurations({}, every_mix=is_full))) for is_full in (True, False))
    yield "# Proofs of whole bills"
    yield (
        "The [proofs of the paragraphs](invariants.md) do not show that a bill applies the "
        "right paragraph to the right figures. The claims on this page do, because they are about a bill's "
        "own [keys](keys.md)."
    )
    yield "## Claims"
    yield (
        "Z3 proves each claim with the default [interpretations](interpretations.md), and again with each "
        "other answer in turn. The last column lists the answers for which the claim is false. "
        "`rule-34-overlap=as-printed` is a default, so the first claim is proved only with `in-proportion`."
    )
    yield table(
        ["No.:", "Claim", "Fails under"],
        [
            (n, claim.statement, "<br>".join(f"`{a}`" for a in claim.fails) or "none")
            for n, claim in numbered.items()
        ],
    )
    yield "## Counterexamples"
    yield (
        f"Each is a synthetic bill for {MONTH.name} at transmission voltage. Any input not shown is 1, as is "
        "each loss factor."
    )
    yield table(
        ["Interpretation", "Case", "Bill"],
        [(f"`{answer}`", _given(example), _billed(example)) for answer, example in examples.items()],
    )
    yield "## What a proof covers"
    yield (
        f"A proof covers all values of {READINGS} readings of 15 minutes, each contract and loss factor, "
        f"Form C, the historic demand, the rates, and the peaks and residuals on {EARLIER_MONTHS} old bills. "
        f"Each edition is billed as a what-if for {MONTH.name}. The tests try these configurations:"
    )
    yield table(
        ["", "Default interpretations", f"Each of the {len(other_interpretations())} other values"],
        [
            ("Configurations", f"{every:,}", f"{few:,}"),
            ("Class", "SC-3, SC-3A, and SC-4 on each", "SC-3, SC-3A, and SC-4 on SC-3"),
            ("Edition", "Each", "Each"),
            ("Sources", "Every mix", "Every mix; on SC-4 none, one or all"),
            ("Voltage", "Primary, which has the ratchet, and transmission", "Primary"),
            ("SC-4's historic demand", "None, zero, or any above zero", "The same"),
            (
                "Exempt from the SBC",
                "The tariff's list; with all sources in the last edition, every list",
                "The same, but on SC-4 lists of none, one or all",
            ),
        ],
    )
    yield (
        "With `PSC220_EVERY_MIX=1` set, `tests/oracle/test_bill_proofs.py` tries the first column under the "
        "other values too, which takes some minutes."
    )
    yield "## How it is done"
    yield _METHOD
    yield "## What is not proved"
    yield _NOT_PROVED
