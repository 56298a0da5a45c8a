"""An output file: the format that its name asks for, and writing it whole or not at all."""

import os
import secrets
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from psc220.core.errors import InputError

_FORMAT_OF_ENDING = {"htm": "html", "xml": "junit", **{name: name for name in ("html", "json", "csv", "tsv")}}
# The program that opens one of these would take any other content for damage.
_DOCUMENTS = ("xlsx", "xlsm", "xlsb", "xls", "ods", "pdf", "docx", "doc", "odt", "pptx", "zip", "gz", "png")


def format_for(path: Path, offered: Collection[str], chosen: str | None = None) -> str:
    """The format for an output file: `chosen`, or else what its ending implies. It must be `offered`.

    >>> format_for(Path("bill.HTM"), ["text", "html"]), format_for(Path("bill.dat"), ["csv"], "csv")
    ('html', 'csv')
    """
    ending = path.suffix[1:].lower()
    # An ending that promises no particular format, such as .txt or .dat, takes text.
    promised = ending if ending in (*offered, *_DOCUMENTS) else _FORMAT_OF_ENDING.get(ending, "text")
    name = chosen or promised
    if name not in offered:
        endings = ", ".join({"text": ".txt", "junit": ".xml"}.get(kind, f".{kind}") for kind in offered)
        raise InputError(f"{path}: this command cannot write a .{ending} file. End the name with {endings}.")
    if ending in _DOCUMENTS and ending != name:
        raise InputError(
            f"{path}: it would hold {name}, and not open as a .{ending} file. Change its ending."
        )
    return name


@contextmanager
def replacing(path: str | os.PathLike[str], *, inputs: Iterable[Path]) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only if the block runs to its end."""
    try:
        # A new file cannot be an input, and listing a portfolio's inputs reads every case.
        if Path(path).exists() and any(_is_same_file(Path(path), source) for source in inputs):
            raise InputError(f"{path}: this is one of the inputs. Choose another name for the output.")
        # A device or a pipe cannot be replaced, and a folder fails here with its own reason.
        special = Path(path).exists() and not Path(path).is_file()
        with Path(path).open("wb") if special else _draft_of(Path(os.path.realpath(path))) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"{path}: it cannot be written ({reason}). Choose another place.") from None


@contextmanager
def _draft_of(target: Path) -> Iterator[BinaryIO]:
    """Open a hidden file beside the target, which replaces the target if the block ends with no error."""
    draft = target.with_name(f".psc220-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            yield file
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_same_file(output: Path, source: Path) -> bool:
    """Whether two paths are one file. A path that cannot be examined is not."""
    try:
        return output.samefile(source)
    except OSError:
        return False
