"""Writing several new files into a folder, all or none."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from psc220.core.errors import InputError


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write files that do not yet exist. If one fails, remove all that was made, and refuse."""
    try:
        with ExitStack() as undoing:
            for name, content in files.items():
                path = folder / name
                for parent in reversed(path.parents):
                    if not parent.exists():
                        parent.mkdir()
                        undoing.callback(_remove, parent)
                with path.open("xb") as file:
                    undoing.callback(_remove, path)
                    file.write(content)
            undoing.pop_all()
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Nothing was left in it. "
            "Make room, or pick another folder."
        ) from None


def _remove(path: Path) -> None:
    """Remove a file or an empty folder, if that can be done."""
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
