"""Where the data is: inside an installed package, or at the top of a checkout."""

import tomllib
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]
DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parents[1]
SPEC = DATA / "spec"
VECTORS = DATA / "golden" / "vectors"


@cache
def load(name: str) -> dict[str, Any]:
    """One TOML file of `spec/`, with its decimals read exactly."""
    return tomllib.loads((SPEC / f"{name}.toml").read_text(encoding="utf-8"), parse_float=Fraction)
