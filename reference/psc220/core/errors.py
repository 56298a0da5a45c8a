"""The one error that bad or missing input raises."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Input that cannot be billed. Each problem says where it is, what is wrong and what to do.

    If adding lines to the case would fix it, `to_paste` has those lines.
    """

    to_paste: Sequence[str] = ()

    def __init__(self, *problems: str, needs: Sequence[Any] = ()) -> None:
        """Keep each problem's message, and the missing inputs that would let the case be billed."""
        self.args = self.problems = problems
        self.needs = needs  # What billing makes those lines from.

    def __str__(self) -> str:
        """The problems, one on each line."""
        return "\n".join(self.problems)

    def at(self, place: str) -> "InputError":
        """The same problems, each headed by the place where it was found."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, such as a file or a key, at the head of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise error.at(place) from None


def wrong_type(argument: str, value: object, wanted: str) -> InputError:
    """The error for an argument of the wrong type.

    >>> print(wrong_type("case", "site/case.toml", "a Case"))
    case: it must be a Case, and not str.
    """
    return InputError(f"{argument}: it must be {wanted}, and not {type(value).__name__}.")


def with_article(noun: str) -> str:
    """The noun with "a" or "an" before it."""
    return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"


def failure_text(error: Exception) -> str:
    """One line on an error that is not the input's.

    >>> failure_text(OSError(28, "No space left on device"))
    'a file could not be read or written (No space left on device).'
    """
    if isinstance(error, MemoryError):
        return "there is not enough memory. Free some, or give fewer months at a time."
    if isinstance(error, OSError):
        return f"a file could not be read or written ({error.strerror or error})."
    from traceback import walk_tb

    places = [f"{frame.f_globals.get('__name__')}, line {n}" for frame, n in walk_tb(error.__traceback__)]
    where = "".join(f" in {place}" for place in places[-1:])
    return f"an unforeseen error{where} ({type(error).__name__}: {error}). Please report it."


def suggestion(given: object, known: Iterable[str], otherwise: str = "") -> str:
    """A hint for an unknown name: "Did you mean ...?" if a known one is close, or else a list of the known
    ones. `otherwise`, if given, is returned in place of that list.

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
