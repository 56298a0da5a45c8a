"""A fault in a file of vectors is the file's: it is refused, and no system is blamed for it."""

import json
import sys
import tomllib

import pytest

from psc220.spec.files import VECTORS
from tests.commands import psc220_command

BILL, PARAGRAPH, REFUSED = "bills/sc3-printed-2024", "paragraphs/billed_edp_demand", "bills/missing-price"
SERVE = ("--", sys.executable, "-m", "psc220", "serve")


def held(name):
    return json.loads((VECTORS / f"{name}.json").read_text())["vectors"][0]


def saved(folder, *vectors):
    (folder / "vectors.json").write_text(json.dumps({"format": 1, "vectors": vectors}))
    return folder / "vectors.json"


def exported(folder, *vectors):
    return psc220_command("conform", "--vectors", saved(folder, *vectors), "--export", folder / "a" / "out")


def is_refused(folder, *vectors):
    ran = exported(folder, *vectors)
    return ran.status == 2 and ran.err.startswith("vectors.json: vector ") and not (folder / "a").exists()


@pytest.mark.parametrize("name", [BILL, PARAGRAPH, REFUSED])
def test_a_field_that_is_missing_or_of_another_type_is_refused(tmp_path, name):
    vector = held(name)
    for field in vector:
        for value in (None, True, [[1]], {"a": "b"}):
            assert is_refused(tmp_path, vector | {field: value}), (field, value)
        if field not in ("cites", "catches", "decisions"):
            assert is_refused(tmp_path, {key: vector[key] for key in vector if key != field}), field
    for argument in vector["arguments"]:
        others = {key: value for key, value in vector["arguments"].items() if key != argument}
        assert is_refused(tmp_path, vector | {"arguments": others}), argument
        assert is_refused(tmp_path, vector | {"arguments": others | {argument: "x"}}), argument


@pytest.mark.parametrize(
    "spoiled",
    [
        {"id": "../x"},
        {"kind": "odd"},
        {"kind": "refuse"},
        {"function": "gone"},
        {"cites": ["180"]},
        {"expected": {"result": "many"}},
        {"expected": {"result": None}},
        {"required": ["total.overall"]},
        {"extra": "x"},
    ],
)
def test_a_spoiled_field_is_refused(tmp_path, spoiled):
    assert is_refused(tmp_path, held(PARAGRAPH) | spoiled)


def test_two_vectors_cannot_share_an_id(tmp_path):
    assert is_refused(tmp_path, held(BILL), held(BILL))


def test_a_key_of_the_market_cannot_name_a_file_outside_the_export(tmp_path):
    vector = held(REFUSED)
    vector["arguments"]["case"]["market"]["../../../outside"] = [{"a": "b"}]
    assert is_refused(tmp_path, vector)


def test_a_vectors_text_stays_text_in_the_exported_case(tmp_path):
    vector, text = held(BILL), '007\n[metering]\nadjustment = "transformer"\x7f 🙂'
    vector["about"] = vector["arguments"]["case"]["account"]["name"] = text
    assert exported(tmp_path, vector).status == 0
    case = tomllib.loads((tmp_path / "a" / "out" / vector["id"] / "case.toml").read_text(encoding="utf-8"))
    assert (case["account"]["name"], "metering" in case) == (text, False)


def test_a_right_answer_to_an_edited_vector_is_laid_to_the_vector(tmp_path):
    path = saved(tmp_path, held(PARAGRAPH) | {"expected": {"result": "1"}})
    ran = psc220_command("conform", "--vectors", path, *SERVE)
    assert (ran.status, "the vector is outdated or was edited" in " ".join(ran.out.split())) == (1, True)
