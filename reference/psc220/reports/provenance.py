"""A fingerprint of everything in the software that can move a figure."""

from functools import cache
from hashlib import sha256

from psc220.spec.files import PACKAGE, SPEC


@cache
def rules_sha256() -> str:
    """One hash of the arithmetic, paragraphs, billing code and `spec/`, whatever their line endings."""
    files = {f"spec/{path.relative_to(SPEC).as_posix()}": path for path in SPEC.rglob("*.toml")}
    for layer in ("core", "tariff", "case", "billing"):
        files |= {path.relative_to(PACKAGE).as_posix(): path for path in (PACKAGE / layer).rglob("*.py")}
    digest = sha256()
    for name in sorted(files):
        content = files[name].read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()
