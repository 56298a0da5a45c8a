"""The one error that bad or missing input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be billed. Each problem says where it is, what is wrong and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)

    def at(self, place: str) -> "InputError":
        """The same problems, each headed by the place where it was found."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


def suggestion(given: object, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for a name that is not one of those known. `otherwise` stands for a long list of them.

    >>> suggestion("voltge", ["voltage", "zone"])
    'Did you mean "voltage"?'
    >>> suggestion("x", ["voltage", "zone"])
    'Use one of: voltage, zone.'
    """
    names = {name.lower(): name for name in known}
    close = get_close_matches(str(given).lower(), names, n=1, cutoff=0.7)
    return (
        f'Did you mean "{names[close[0]]}"?'
        if close
        else otherwise or f"Use one of: {', '.join(names.values())}."
    )
