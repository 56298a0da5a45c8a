"""From paths to bytes, and from bytes to text, a piece at a time."""

import codecs
import hashlib
import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import IO, TypeAlias

from attrs import frozen

from psc220.case.meter import Source
from psc220.core.errors import InputError, wrong_type
from psc220.tools.readers.files.workbook import EARLY_EXCEL

Pathlike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 10**9
PIECE = 2**21
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".xml", ".zip")

_ZIP = (b"PK\3\4", b"PK\5\6")
_OLE = b"\xd0\xcf\x11\xe0"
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
        """The location of a path as the user wrote it, from this folder. Backslashes count as slashes."""
        path = Path(os.fspath(written).replace("\\", "/"))
        return cls(folder / path, path.name if path.is_absolute() else path.as_posix())

    def files(self) -> list["Location"]:
        """The file itself, or the data files in the folder and below it, in order of name."""
        with _os_errors_as_input_errors(self.name):
            if not self.path.is_dir():
                return [self]
            found = [
                PurePath(os.path.relpath(folder, self.path), name)
                for folder, _, names in os.walk(self.path)
                for name in names
            ]
        names = sorted(path.as_posix() for path in found if _is_data_file(path))
        if not names:
            raise InputError(f"{self.name}: the folder has no data files. Add one of {', '.join(SUFFIXES)}.")
        return [Location(self.path / name, f"{self.name}/{name}") for name in names]

    def read(self) -> "File":
        """The file at this location, ready to be read. Refuses one that is missing or too large."""
        if "\0" in str(self.path):
            raise InputError(f"{self.name!r}: a path cannot contain a null character. Correct the path.")
        with _os_errors_as_input_errors(self.name):
            _check_size(self.name, self.path.stat().st_size)
            if not self.path.is_file():
                raise InputError(f"{self.name}: this is not a file. Give the path of one.")
            return File(self.name, lambda: self.path.open("rb"))


@frozen
class File:
    """A file, or a member of an archive. Its bytes are read each time that they are needed."""

    name: str
    opener: Callable[[], IO[bytes]]

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Open the file as bytes, and turn any failure to read it into an `InputError`."""
        with _os_errors_as_input_errors(self.name), self.opener() as stream:
            yield stream

    def read(self, size: int = -1) -> bytes:
        """The first `size` bytes of the file, or all of them."""
        with self.opened() as stream:
            return stream.read(size)

    @cached_property
    def head(self) -> bytes:
        """The first 200 bytes, which show what kind of file it is."""
        return self.read(200)

    @property
    def source(self) -> Source:
        """The file's name and SHA-256, as a result cites them."""
        digest = hashlib.sha256()
        with self.opened() as stream:
            while piece := stream.read(2**18):
                digest.update(piece)
        return Source(self.name, digest.hexdigest())

    @property
    def is_workbook(self) -> bool:
        """Whether the file begins as an xls workbook, or as an xlsx workbook or other zip archive, does."""
        return self.head.startswith((*_ZIP, _OLE, *EARLY_EXCEL))

    @property
    def is_xml(self) -> bool:
        """Whether the file begins with "<", as Green Button's XML does."""
        return self.head.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")

    def unzipped(self) -> list["File"]:
        """The data files in a zip archive. Any other file, a workbook included, stands for itself."""
        if not self.head.startswith(_ZIP):
            return [self]
        import zipfile

        try:
            archive = zipfile.ZipFile(io.BytesIO(self.read()))
            _check_size(self.name, sum(member.file_size for member in archive.infolist()))
            names = sorted(archive.namelist())
            if "xl/workbook.bin" in names:
                raise InputError(f"{self.name}: psc220 cannot see error cells in xlsb. Save it as xlsx.")
            if "[Content_Types].xml" in names:
                return [self]
            files = [
                File(f"{self.name}/{n}", partial(archive.open, n))
                for n in names
                if _is_data_file(PurePath(n))
            ]
            for file in files:  # Damage shows only when a member is read to its end.
                with file.opener() as stream:
                    while stream.read(PIECE):
                        pass
        except (InputError, MemoryError):
            raise
        except Exception:  # Each of zipfile's decompressors has errors of its own.
            raise InputError(f"{self.name}: the file is damaged or locked. Download it again.") from None
        if not files or any(file.name.lower().endswith(".zip") for file in files):
            raise InputError(f"{self.name}: the archive has no data files, or has archives in it. Unzip it.")
        return [file for member in files for file in member.unzipped()]

    def text(self, encoding: str | None = None, fallback: str = "cp1252") -> str:
        """The whole file, decoded."""
        return "".join(self.pieces(encoding, fallback))

    def pieces(self, encoding: str | None = None, fallback: str = "cp1252") -> Iterator[str]:
        """The file decoded, in pieces that end with a line where they can.

        A code page cannot change a digit, so falling back on one is safe for figures.
        """
        marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if self.head.startswith(mark)), None)
        unmarked = {(True, False): "utf-16-be", (False, True): "utf-16-le"}.get(
            (self.head[:1] == b"\0", self.head[1:2] == b"\0")
        )
        known = marked or encoding or unmarked
        errors = "replace" if (known or fallback) == "cp1252" else "strict"
        with self.opened() as stream:
            try:
                reader = io.TextIOWrapper(stream, known or "latin-1", errors)
                while text := _next_whole_lines(reader):
                    if not known and not text.isascii():
                        text = _decoded(text.encode("latin-1"), fallback, errors)
                    if "\0" in text:
                        raise ValueError
                    yield text
            except (LookupError, ValueError):
                raise InputError(
                    f"{self.name}: this is not {known or 'UTF-8'} text. Save it again as UTF-8."
                ) from None


def _next_whole_lines(reader: IO[str]) -> str:
    """The next two megabytes or so of text, ending with a whole line and outside any quoted cell."""
    text = reader.read(PIECE) + reader.readline(PIECE)
    if '"' in text and text.count('"') % 2:  # A cell in quotes may run over several lines.
        for line in iter(partial(reader.readline, PIECE), ""):
            text += line
            if line.count('"') % 2 or len(text) > PIECE + 2**14:
                break
    return text


def _decoded(data: bytes, fallback: str, errors: str) -> str:
    """The bytes decoded as UTF-8, or in the `fallback` encoding if they are not UTF-8."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode(fallback, errors)


def locations(source: Pathlike | Iterable[Pathlike], folder: Path = Path()) -> list[Location]:
    """The location of one path, or of each in a list, from this folder."""
    if not isinstance(source, Iterable | os.PathLike):
        raise wrong_type("source", source, "a path, a list of paths or a data frame")
    paths = [source] if isinstance(source, str | os.PathLike) else list(source)
    if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("no file is named. Give a path, or a list of paths.")
    return [Location.of(path, folder) for path in paths]


def name_of(places: Sequence[Location]) -> str:
    """A short name for a set of files in messages: the first one's name, and how many more there are."""
    return places[0].name + (f" and {len(places) - 1} more" if len(places) > 1 else "")


def files_at(places: Sequence[Location]) -> list[File]:
    """The files at these locations, with each folder replaced by the data files in it."""
    return [file.read() for place in places for file in place.files()]


def unzipped(files: Iterable[File]) -> list[File]:
    """The files, with each zip archive replaced by the data files in it."""
    return [member for file in files for member in file.unzipped()]


def _is_data_file(path: PurePath) -> bool:
    """Whether a path has the suffix of a file that we read, and is not hidden, temporary or a README."""
    hidden = any(part.lower().startswith((".", "~$", "__macosx", "readme")) for part in path.parts)
    return path.suffix.lower() in SUFFIXES and not hidden


def _check_size(name: str, size: int) -> None:
    """Refuse a file of more than a gigabyte."""
    if size > MAX_BYTES:
        raise InputError(f"{name}: it is larger than {MAX_BYTES:,} bytes. Split it into smaller files.")


@contextmanager
def _os_errors_as_input_errors(name: str) -> Iterator[None]:
    """Turn a missing or unreadable file within the block into an `InputError` that names it."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file or folder. Correct the path.") from None
    except OSError as error:
        raise InputError(f"{name}: it cannot be read ({error.strerror}). Check the path.") from None
