"""What the results of all the tools share: each is written by one of a table of writers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, TypeAlias, overload

from psc220.case.fields import one_of
from psc220.core.errors import located

TextFormat: TypeAlias = Literal["text", "json", "csv", "html", "junit"]
# A writer gives the whole document, or its pieces in order if it is too large to hold.
Writer: TypeAlias = Callable[[Any], str | bytes | Iterable[str]]


def _writer_for(format: str, writers: Mapping[str, Writer]) -> Writer:
    """The table's writer for a format. If it has none, the error lists those that it has."""
    with located("format"):
        return writers[one_of(list(writers), format)]


def write(result: object, format: str, writers: Mapping[str, Writer]) -> str | bytes:
    """The whole document that the table's writer for this format makes of a result."""
    written = _writer_for(format, writers)(result)
    return written if isinstance(written, str | bytes) else "".join(written)


class Renderable:
    """A result that can be written in each format that its command has. `writers` is the table of those."""

    __slots__ = ()
    writers: ClassVar[Mapping[str, Writer]]

    @overload
    def render(self, format: TextFormat = "text") -> str: ...
    @overload
    def render(self, format: Literal["xlsx"]) -> bytes: ...
    @overload
    def render(self, format: str) -> str | bytes: ...
    def render(self, format: str = "text") -> str | bytes:
        """What the command writes in this format: bytes for "xlsx", and otherwise a string."""
        return write(self, format, self.writers)

    def pieces(self, format: str = "text") -> Iterator[str | bytes]:
        """What `render` gives, a piece at a time, so that a long document need not be held whole."""
        written = _writer_for(format, self.writers)(self)
        yield from [written] if isinstance(written, str | bytes) else written
