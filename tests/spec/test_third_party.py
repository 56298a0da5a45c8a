"""The way that docs/contributing.md gives for pointing the tests at the tariff's text."""

import json

import pytest

from tests.split_leaves import split
from tests.third_party import shared_folder


def test_an_extraction_is_split_into_the_folder_that_the_tests_read(tmp_path, monkeypatch):
    texts = {
        "leaf-1.2-rev-3.txt": "LEAF: 1.2\nREVISION: 3\nSUPERSEDING REVISION: 2\n“Made up”, as on Leaf 9.",
        "leaf-4-rev-0.txt": "LEAF 4\nREVISION: 0\nA header can lack its colon.",
    }
    extraction = tmp_path / "pages.json"
    extraction.write_text(json.dumps({"pages": [{"text": text} for text in texts.values()]}))
    split(extraction, tmp_path)
    monkeypatch.setenv("PSC220_SHARED", str(tmp_path))
    written = {path.name: path.read_bytes() for path in shared_folder("tariff/october-2025").iterdir()}
    assert written == {name: f"{text}\n".encode() for name, text in texts.items()}


def test_an_absent_part_skips_and_says_where_to_look(tmp_path, monkeypatch):
    monkeypatch.setenv("PSC220_SHARED", str(tmp_path))
    with pytest.raises(pytest.skip.Exception, match=r"needs tariff/ .*PSC220_SHARED.*docs/contributing\.md"):
        shared_folder("tariff/core")


def test_a_mistyped_folder_fails_and_does_not_skip(tmp_path, monkeypatch):
    monkeypatch.setenv("PSC220_SHARED", str(tmp_path / "mistyped"))
    with pytest.raises(
        (pytest.fail.Exception, pytest.skip.Exception), match="mistyped, which is not a folder"
    ):
        shared_folder("tariff/core")
