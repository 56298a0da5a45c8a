"""A run reports one skip for each absent source, and hides nothing else."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

MIXED = """
import pytest
from tests.third_party import shared_folder

@pytest.mark.parametrize("number", range(30))
def test_needs_the_leaves(number):
    shared_folder("tariff/core" if number % 2 else "tariff/october-2025")

@pytest.mark.skipif(True, reason="Node is not installed")
def test_needs_node_by_a_mark():
    pass

def test_needs_node_in_its_body():
    pytest.skip("Node is not installed")

def test_passes():
    pass

def test_fails():
    assert 1 == 2

@pytest.mark.xfail
def test_is_expected_to_fail():
    assert 1 == 2
"""
WHOLE_FILE = 'import pytest\npytest.importorskip("no_such_library", reason="PySAM is not installed")\n'


@pytest.mark.parametrize("workers", ["0", "1"], ids=["in one process", "under xdist"])
def test_each_absent_source_is_one_skip_with_its_reason(tmp_path, workers):
    (tmp_path / "test_mixed.py").write_text(MIXED)
    (tmp_path / "test_whole.py").write_text(WHOLE_FILE)
    run = subprocess.run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "-p",
            "xdist.plugin",
            "-p",
            "tests.absent_sources",
            "-n",
            workers,
        ],
        cwd=tmp_path,
        env={
            **os.environ,
            "PSC220_SHARED": str(tmp_path),
            "PYTHONPATH": str(Path(__file__).parents[1]),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        },
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == 1
    assert "1 failed, 1 passed, 3 skipped, 1 xfailed" in run.stdout
    assert re.search(r"(?m)^needs tariff/ .* Not run: 30 tests\.$", run.stdout)
    assert "Node is not installed. Not run: 2 tests." in run.stdout
    assert "PySAM is not installed. Not run: test_whole.py." in run.stdout
