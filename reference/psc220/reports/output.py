"""Writing an output file whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from psc220.core.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str], *, inputs: Iterable[Path]) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of `path` only if the block runs to its end."""
    try:
        # A new file cannot be an input, and listing a portfolio's inputs reads every case.
        if Path(path).exists() and any(_same(Path(path), source) for source in inputs):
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


def _same(output: Path, source: Path) -> bool:
    try:
        return output.samefile(source)
    except OSError:
        return False
