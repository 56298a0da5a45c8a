"""The built site, and a browser to open it in."""

import subprocess
import sys

import pytest

from tests.browser import chromium
from tests.manual.pages import ROOT


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    pytest.importorskip("material", reason="mkdocs-material is not installed; the docs extra has it")
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
