"""Gathering problems, so that one refusal lists them all."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from psc220.core.errors import InputError
from psc220.core.repeats import said_once

_MOST = 50


class Problems(list[str]):
    """Messages about bad input, gathered so that one error can list them all."""

    @contextmanager
    def gathered(self, place: str = "") -> Iterator[None]:
        """A context manager that catches an `InputError` and lists its messages here, under `place`."""
        try:
            yield
        except InputError as error:
            self.extend((error.at(place) if place else error).problems)

    def refuse(self) -> None:
        """Raise an `InputError` that lists the problems, if there are any."""
        distinct = said_once(self)
        if len(distinct) > _MOST:
            distinct[_MOST:] = [f"And {len(distinct) - _MOST:,} more problems."]
        if distinct:
            raise InputError(*distinct)


def quoted(names: Iterable[str], most: int = 15) -> str:
    """Join the distinct names in quotation marks with commas, up to `most` of them and then a count of the
    rest.

    >>> print(quoted("abc", most=2))
    "a", "b" and 1 more
    """
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(f'"{name}"' for name in distinct[:most]) + more
