"""The page of invariants, and which of them a formula's page shows or only links to."""

from collections.abc import Callable, Collection
from functools import cache
from itertools import groupby
from typing import Any

from docs.generator.markdown import Blocks, table, words
from psc220.core.rules import Rule, substituted
from psc220.core.symbols import Symbol, walk
from psc220.tariff import paragraphs
from tests.proofs.paragraphs.every_formula import divisor_claims, range_claims
from tests.proofs.paragraphs.stated import Stated, stated

_MOST_SHOWN = 3


@cache
def invariants() -> dict[Stated, int]:
    """Each stated claim that is true, with its number on the page of invariants."""
    true = [claim for claim in stated() if claim.holds]
    return {claim: number for number, claim in enumerate(true, 1)}


@cache
def _functions_compared(claim: Stated) -> set[str]:
    """The functions whose results a claim compares, leaving out those that only feed another function."""
    results_by_name = {
        rule: lambda name=name, **_: Symbol(f"result of {name}") for name, rule in paragraphs().items()
    }
    with substituted(results_by_name):
        facts = claim.claim.facts(length=2)
    compared = {node for fact in facts for node in walk(fact.difference) if isinstance(node, Symbol)}
    return {name for name in paragraphs() if Symbol(f"result of {name}") in compared}


@cache
def _functions_run(claim: Stated) -> set[str]:
    """The names of all the paragraph functions that a claim runs, directly or through another."""
    run = set()

    def noting_its_run(rule: Rule[Any]) -> Callable[..., Any]:
        def body(*args: Any, **kwargs: Any) -> Any:
            run.add(rule.name)
            return rule.function(*args, **kwargs)

        return body

    with substituted({rule: noting_its_run(rule) for rule in paragraphs().values()}):
        claim.claim.facts(length=2)
    return run


def claims_about(function: str) -> list[Stated]:
    """The few claims that are most nearly about this function alone, with the true ones first."""
    about = [claim for claim in stated() if function in _functions_compared(claim)]
    narrowest = sorted(about, key=lambda claim: len(_functions_compared(claim)))[:_MOST_SHOWN]
    return sorted(narrowest, key=lambda claim: not claim.holds)


def invariant_links(function: str, *, leaving_out: Collection[Stated] = ()) -> str:
    """The numbers of the invariants that run a function, linked from a page one folder down."""
    return ", ".join(
        f"[{number}](../invariants.md#invariant-{number})"
        for claim, number in invariants().items()
        if function in _functions_run(claim) and claim not in leaving_out
    )


def _counterexample(claim: Stated) -> str:
    return "<br>".join(
        f"{words(name)}: {value if isinstance(value, str) else '; '.join(value)}"
        for name, value in (claim.counterexample or {}).items()
    )


def page() -> Blocks:
    yield "# Invariants"
    yield (
        "Each invariant is one test, which calls the same functions that a bill does. Hypothesis runs it on "
        "awkward numbers. The Z3 solver runs it on symbols, shows that some inputs meet its conditions, and "
        "proves it for all real numbers in the inputs' ranges. A proof covers lists of up to three items and "
        "series of three intervals, but not longer ones."
    )
    yield (
        f"Z3 also proves that {len(range_claims())} formulas give a result in the range of their unit, and "
        f"that {len(divisor_claims())} never divide by zero."
    )
    yield "## What is proved"
    for path, claims in groupby(invariants(), key=lambda claim: claim.path):
        yield f"In `{path}`:"
        numbered = ((invariants()[claim], claim.statement) for claim in claims)
        yield "\n".join(f'- <span id="invariant-{n}">**{n}.**&nbsp;{text}</span>' for n, text in numbered)
    yield "## Claims that are false"
    yield "You might expect these to be true. A test runs each one's counterexample."
    false = [claim for claim in stated() if not claim.holds]
    yield table(["Claim", "Counterexample"], [(claim.statement, _counterexample(claim)) for claim in false])
