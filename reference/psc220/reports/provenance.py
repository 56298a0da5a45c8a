"""A fingerprint of everything in the software that can move a figure."""

import re
from functools import cache
from hashlib import sha256
from pathlib import Path

from psc220.spec.files import PACKAGE, SPEC

_LAYERS = ("core", "spec", "tariff", "case", "billing", "readers")
# Python's own tokens and trees change between its versions, and the hash must not.
_LONG_STRING = r'"""[^"\\]*(?:(?:\\[\s\S]|"(?!""))[^"\\]*)*"""'
_COMMENT_OR_STRING = re.compile(
    "#.*|("
    + _LONG_STRING
    + r"""|'{3}[\s\S]*?'{3}|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*')"""
)
_DOCSTRING = re.compile(rf"(:\n) *{_LONG_STRING}$", re.MULTILINE)


def _without_blanks(text: str) -> str:
    return "\n".join(filter(None, map(str.rstrip, text.split("\n"))))


def substance(text: str) -> str:
    r'''Python or TOML without its comments, docstrings and blank lines.

    >>> substance('def f():  # Why.\r\n    """What."""\n\n    return "#1"\n')
    'def f():\n    return "#1"'
    '''
    code = _without_blanks("".join(filter(None, _COMMENT_OR_STRING.split(text))))
    # A docstring follows a colon, so the module is given one too.
    return _without_blanks(_DOCSTRING.sub(r"\1", f":\n{code}")[2:])


def hashed_files() -> dict[str, Path]:
    code = [path for layer in _LAYERS for path in (PACKAGE / layer).rglob("*.py")]
    files = {path.relative_to(PACKAGE).as_posix(): path for path in code}
    return files | {f"spec/{path.relative_to(SPEC).as_posix()}": path for path in SPEC.rglob("*.toml")}


@cache
def rules_sha256() -> str:
    """One hash of the code that reads a case and bills it, and of `spec/`."""
    digest = sha256()
    for name, path in sorted(hashed_files().items()):
        content = substance(path.read_text(encoding="utf-8")).encode()
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()
