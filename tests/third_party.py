"""Where the tests find the tariff's text and real data, which the project does not carry."""

import os
from pathlib import Path

import pytest

BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared"


def shared_folder(part):
    """A part of that folder, such as "tariff/october-2025". The test is skipped if the part is absent."""
    named = os.environ.get("PSC220_SHARED")
    if named and not Path(named).is_dir():
        pytest.fail(f"PSC220_SHARED names {named}, which is not a folder. Correct it or unset it.")
    shared = Path(named or BESIDE_THE_CHECKOUT).resolve()
    # The reason names the outermost folder that is absent, so that all the parts of a source make one skip.
    for folder in (*reversed(Path(part).parents[:-1]), Path(part)):
        if not (shared / folder).is_dir():
            pytest.skip(
                f"needs {folder.as_posix()}/ in PSC220_SHARED or ../shared (see docs/contributing.md)"
            )
    return shared / part
