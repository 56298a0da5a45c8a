"""Hashes of the parts of the software that can move a figure."""

import re
from collections.abc import Iterable
from functools import cache
from hashlib import sha256
from pathlib import Path

from psc220.spec.files import PACKAGE, SPEC
from psc220.version import __version__

REFERENCE = ("core", "spec", "tariff", "case", "billing", "protocol")
REFERENCE_AND_READERS = (*REFERENCE, "tools/readers")
# Python's own tokens and trees change between its versions, and the hash must not.
_LONG_STRING = r'"""[^"\\]*(?:(?:\\[\s\S]|"(?!""))[^"\\]*)*"""'
_COMMENT_OR_STRING = re.compile(
    "#.*|("
    + _LONG_STRING
    + r"""|'{3}[\s\S]*?'{3}|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*')"""
)
_DOCSTRING = re.compile(rf"(:\n) *{_LONG_STRING}$", re.MULTILINE)


def _without_blanks(text: str) -> str:
    """The text without its blank lines and trailing spaces."""
    return "\n".join(filter(None, map(str.rstrip, text.split("\n"))))


def substance(text: str) -> str:
    r'''Python or TOML without its comments, docstrings and blank lines.

    >>> substance('def f():  # Why.\r\n    """What."""\n\n    return "#1"\n')
    'def f():\n    return "#1"'
    '''
    code = _without_blanks("".join(filter(None, _COMMENT_OR_STRING.split(text))))
    # A docstring follows a colon, so the module is given one too.
    return _without_blanks(_DOCSTRING.sub(r"\1", f":\n{code}")[2:])


def hashed_files(folders: Iterable[str]) -> dict[str, Path]:
    """The code in these folders of the package and the data in `spec/`, by their relative paths."""
    code = [path for folder in folders for path in (PACKAGE / folder).rglob("*.py")]
    files = {path.relative_to(PACKAGE).as_posix(): path for path in code}
    return files | {f"spec/{path.relative_to(SPEC).as_posix()}": path for path in SPEC.rglob("*.toml")}


@cache
def _content_of(path: Path) -> bytes:
    """The bytes of a source file that are hashed: all but its comments, docstrings and blank lines."""
    return substance(path.read_text(encoding="utf-8")).encode()


@cache
def _sha256_of(folders: tuple[str, ...]) -> str:
    """One hash of the code in these folders of the package, and of `spec/`."""
    digest = sha256()
    for name, path in sorted(hashed_files(folders).items()):
        content = _content_of(path)
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()


def reference_sha256() -> str:
    """The hash that a filing cites: that of the reference and `spec/` alone. No tool changes it."""
    return _sha256_of(REFERENCE)


def rules_sha256() -> str:
    """The hash of the reference and `spec/`, together with the tools that read a case's files."""
    return _sha256_of(REFERENCE_AND_READERS)


def software_data() -> dict[str, str]:
    """The `software` object of a JSON result: what made it."""
    return {
        "name": "psc220",
        "version": __version__,
        "reference_sha256": reference_sha256(),
        "rules_sha256": rules_sha256(),
    }
