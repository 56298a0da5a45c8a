"""The invariants that the tests state, read off the tests themselves.

A test's body runs on symbols, and every comparison that it makes is written down and taken as true. If Z3
proves them all, the test takes that same path on any numbers, and passes. So a test that branches on a
quantity cannot be proved wrongly: Z3 refutes the comparison that chose the branch.
"""

import inspect
import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

from attrs import frozen

from psc220.core.rules import Parameter
from psc220.core.symbols import Operation, Symbol
from psc220.core.units import SignedRatio
from tests.proofs.facts import Fact
from tests.proofs.paragraphs.claim import ParagraphClaim
from tests.tariff.quantities import TYPE_OF

ROOT = Path(__file__).resolve().parents[3]
FOLDERS = ("tests/leaves", "tests/tariff/invariants")


@frozen(eq=False)
class Stated:
    """An invariant, or a claim that a counterexample disproves. `path` is its test's file in the checkout."""

    path: str
    test: Callable[..., None]

    @property
    def statement(self) -> str:
        return " ".join((inspect.getdoc(self.test) or "").split())

    @property
    def counterexample(self) -> Mapping[str, str | list[str]] | None:
        return getattr(self.test, "counterexample", None)

    @property
    def holds(self) -> bool:
        return self.counterexample is None

    @property
    def claim(self) -> ParagraphClaim:
        return claim_of(self.test)


@cache
def stated() -> list[Stated]:
    """Every `@given` test and every counterexample, in the order of the files, with the five leaves first."""
    return [
        Stated(path, test)
        for path, test in _tests()
        if hasattr(test, "hypothesis") or hasattr(test, "counterexample")
    ]


def _tests() -> Iterator[tuple[str, Callable[..., None]]]:
    for folder in FOLDERS:
        for file in sorted((ROOT / folder).glob("test_*.py")):
            path = f"{folder}/{file.name}"
            module = import_module(path.removesuffix(".py").replace("/", "."))
            yield from ((path, test) for name, test in vars(module).items() if name.startswith("test_"))


def claim_of(test: Any) -> ParagraphClaim:
    """What a test asserts, of all the values of the types that its `@given` draws from."""
    if hasattr(test, "counterexample"):
        # Only the manual runs these on symbols, to see which paragraphs they use. Any number will do.
        body, types = test, dict.fromkeys(test.counterexample, SignedRatio)
    else:
        body = test.hypothesis.inner_test
        types = {name: TYPE_OF[strategy] for name, strategy in test.hypothesis._given_kwargs.items()}
    parameters = tuple(Parameter.of(name, annotation) for name, annotation in types.items())
    return ParagraphClaim(test.__name__.removeprefix("test_"), parameters, partial(_facts_asserted_by, body))


def _facts_asserted_by(body: Callable[..., None], /, **symbols: Any) -> list[Fact]:
    """Each comparison that the body relies on, with what it had passed to `assume` by then as premises."""
    facts: list[Fact] = []
    premises: list[Fact] = []

    class Comparison:
        def __init__(self, compare: Callable[[Any, Any], Any], left: Any, right: Any) -> None:
            self.fact = Fact(compare, left - right, tuple(premises))

        def __bool__(self) -> bool:
            facts.append(self.fact)
            return True

    def comparing_by(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Comparison]:
        return lambda left, right: Comparison(compare, left, right)

    with ExitStack() as patches:
        for kind in (Symbol, Operation):
            for compare in (operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt):
                patches.enter_context(patch.object(kind, f"__{compare.__name__}__", comparing_by(compare)))
        patches.enter_context(patch.dict(body.__globals__, assume=lambda met: premises.append(met.fact)))
        body(**symbols)
    return facts
