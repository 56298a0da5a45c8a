"""The one short page of what is checked, and what is not. It links to the details."""

from docs.generator.claims import invariants
from docs.generator.decisions import shared_sentence
from docs.generator.markdown import Blocks, table
from psc220.tariff import paragraphs
from psc220.tools.vectors import by_mistake
from tests.proofs.bills.claims import CLAIMS

_NOT_VERIFIED = f"""\
- **No customer's bill has been recalculated from its meter readings.** These checks show that the code does
  what we read the tariff to say. Only one sample bill shows how the Company bills, and it has no NYPA
  allocation.
- We read the leaves in text that third parties extracted, not in the Commission's copies.
- The default of each [interpretation](interpretations.md) is our judgment, and so is each
  [decision](decisions.md). {shared_sentence()}
- A [borrowed](billing.md#basis) figure uses a different leaf from the one that was in force.
- The proofs cover the formulas and [some claims about whole bills](bill-proofs.md). The choice of edition and
  rates, most charges, the calendar and the reading of files are tested, but not proved.
- The conformance vectors are psc220's own answers. They detect a change in psc220 and test other systems, but
  are no evidence that psc220 is right."""


def page() -> Blocks:
    yield "# Verification"
    yield (
        "The checks cover the reference, which turns a case into bills. The tools that read files, write "
        "reports and look for errors are tested, but not proved."
    )
    yield table(
        ["Check", "What it shows"],
        [
            (
                "[Worked examples and golden bills](index.md#the-five-leaves)",
                f"All {len(paragraphs())} paragraph functions give their examples' results, and no pinned "
                "bill changes unnoticed.",
            ),
            (
                "[Invariants](invariants.md)",
                f"Hypothesis tests {len(invariants())} statements about the formulas, and Z3 proves them.",
            ),
            (
                "[Proofs of whole bills](bill-proofs.md)",
                f"Z3 decides {len(CLAIMS)} claims about how a bill joins the formulas, on short loads.",
            ),
            (
                "[A second statement of the tariff](agreement.md)",
                "A model that imports nothing from the package gives the same bills on generated cases. Z3 "
                "[proves the two equal](equality.md) for the split and the demand lines, on short loads.",
            ),
            (
                "[Outside checks](outside-checks.md)",
                "Parts of a bill agree with one that the Company published, with its hourly prices and the "
                "hours of its capacity adder, and with NREL's PySAM.",
            ),
            ("[Mutants](mutation.md)", "How many small mistakes in the source the tests catch."),
            (
                "[Planted errors](planted-errors.md)",
                f"How often `audit` names an error. The vectors catch {len(by_mistake())} known mistakes.",
            ),
        ],
    )
    yield "## What is not verified"
    yield _NOT_VERIFIED
