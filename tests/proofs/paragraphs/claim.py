"""A claim about the paragraphs, in the form that Z3 is given."""

from collections.abc import Callable

from attrs import frozen

from psc220.core.rules import Parameter
from psc220.core.symbols import Symbol
from tests.proofs.facts import Fact, Facts


@frozen(eq=False)
class ParagraphClaim:
    """Facts about every input in the range of its unit. `function` gives them, on symbols."""

    name: str
    parameters: tuple[Parameter, ...]
    function: Callable[..., Facts]

    def symbols(self, length: int) -> dict[str, Symbol | list[Symbol]]:
        """A symbol for each parameter, or `length` of them for a list."""
        return {
            p.name: [Symbol(p.name, index) for index in range(length)] if p.is_list else Symbol(p.name)
            for p in self.parameters
        }

    def facts(self, length: int) -> list[Fact]:
        """What it asserts where each list has so many items. A list that must not be empty is refused."""
        symbols = self.symbols(length)
        return list(self.function(**{p.name: p.admit(symbols[p.name]) for p in self.parameters}))
