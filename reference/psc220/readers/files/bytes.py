"""From paths to bytes, and from bytes to text."""

import codecs
import hashlib
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import TypeAlias

from attrs import frozen

from psc220.case.meter import Source
from psc220.core.errors import InputError

Pathlike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 10**9
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xml", ".zip")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@frozen
class Location:
    """Where a file or folder is, and what a bill calls it."""

    path: Path
    name: str

    @classmethod
    def of(cls, written: Pathlike, folder: Path = Path()) -> "Location":
        path = Path(os.fspath(written).replace("\\", "/"))
        return cls(folder / path, path.name if path.is_absolute() else path.as_posix())

    def files(self) -> list["Location"]:
        """The file itself, or the data files in the folder and below it, in order of name."""
        with _refusing(self.name):
            if not self.path.is_dir():
                return [self]
            found = [
                PurePath(os.path.relpath(folder, self.path), name)
                for folder, _, names in os.walk(self.path)
                for name in names
            ]
        names = sorted(path.as_posix() for path in found if _is_data(path))
        if not names:
            raise InputError(f"{self.name}: the folder has no data files. Add one of {', '.join(SUFFIXES)}.")
        return [Location(self.path / name, f"{self.name}/{name}") for name in names]

    def read(self) -> "File":
        if "\0" in str(self.path):
            raise InputError(f"{self.name!r}: a path cannot hold a null character. Correct the path.")
        with _refusing(self.name):
            _check_size(self.name, self.path.stat().st_size)
            if not self.path.is_file():
                raise InputError(f"{self.name}: this is not a file. Give the path of one.")
            return File(self.name, self.path.read_bytes())


@frozen
class File:
    name: str
    data: bytes

    @property
    def source(self) -> Source:
        return Source(self.name, hashlib.sha256(self.data).hexdigest())

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK", b"\xd0\xcf\x11\xe0"))

    @property
    def is_xml(self) -> bool:
        return self.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")

    def unzipped(self) -> list["File"]:
        """The data files in a zip archive. Any other file, a workbook included, stands for itself."""
        if not self.data.startswith((b"PK\3\4", b"PK\5\6")):
            return [self]
        import zipfile

        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as archive:
                _check_size(self.name, sum(member.file_size for member in archive.infolist()))
                names = sorted(archive.namelist())
                if "[Content_Types].xml" in names:
                    return [self]
                files = [File(f"{self.name}/{n}", archive.read(n)) for n in names if _is_data(PurePath(n))]
        except InputError:
            raise
        except Exception:  # Each of zipfile's decompressors has errors of its own.
            raise InputError(f"{self.name}: the file is damaged or locked. Download it again.") from None
        if not files or any(file.name.lower().endswith(".zip") for file in files):
            raise InputError(f"{self.name}: the archive has no data files, or has archives in it. Unzip it.")
        return [file for member in files for file in member.unzipped()]

    def text(self, encoding: str | None = None, fallback: str = "cp1252") -> str:
        """The file decoded. A code page cannot change a digit, so falling back on one is safe for figures."""
        marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if self.data.startswith(mark)), None)
        unmarked = {(True, False): "utf-16-be", (False, True): "utf-16-le"}.get(
            (self.data[:1] == b"\0", self.data[1:2] == b"\0")
        )
        known = marked or encoding or unmarked
        for attempt in [known] if known else ["utf-8", fallback]:
            try:
                text = self.data.decode(attempt, "replace" if attempt == "cp1252" else "strict")
            except (LookupError, ValueError):
                continue
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
        raise InputError(f"{self.name}: this is not {known or 'UTF-8'} text. Save it again as UTF-8.")


def locations(source: Pathlike | Iterable[Pathlike], folder: Path = Path()) -> list[Location]:
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("no file is named. Give a path, or a list of paths.")
    return [Location.of(path, folder) for path in paths]


def name_of(places: Sequence[Location]) -> str:
    """What a message calls a set of files."""
    return places[0].name + (f" and {len(places) - 1} more" if len(places) > 1 else "")


def read_all(places: Sequence[Location]) -> tuple[list[File], tuple[Source, ...]]:
    """Every data file at these places with archives opened, and the record of what was read."""
    files = [file.read() for place in places for file in place.files()]
    return [member for file in files for member in file.unzipped()], tuple(file.source for file in files)


def _is_data(path: PurePath) -> bool:
    hidden = any(part.lower().startswith((".", "~$", "__macosx", "readme")) for part in path.parts)
    return path.suffix.lower() in SUFFIXES and not hidden


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: it holds more than {MAX_BYTES:,} bytes. Split it into smaller files.")


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file or folder. Correct the path.") from None
    except OSError as error:
        raise InputError(f"{name}: it cannot be read ({error.strerror}). Check the path.") from None
