"""No edit of a saved result passes, and a later release's rewording is not taken for one."""

import copy
import json
import re
from pathlib import Path

import pytest

import psc220
from psc220.tools.reports.data import checksum_of, result_data

STORED = Path(__file__).parents[1] / "stored" / "0.2.0"
CASE = psc220.read_case(STORED / "printed.toml")
WORDING = {"needs", "notices", "skipped", "disclaimer", "to_paste"}


@pytest.fixture
def record():
    return result_data(psc220.bill(CASE, first="2025-07", last="2025-09"))


@pytest.fixture
def old():
    """The same months, as 0.2.0 wrote them."""
    return json.loads((STORED / "printed.json").read_text())


def places(value, path=()):
    """The path to every value in a document, and to every list and table."""
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield (*path, key), item
        yield from places(item, (*path, key))


def spoiled(value):
    """Text keeps its form where it can: its first digit goes up by one."""
    if isinstance(value, str):
        raised = re.sub(r"\d", lambda digit: str((int(digit[0]) + 1) % 10), value, count=1)
        return {"filed": "borrowed"}.get(value, raised if raised != value else f"{value}x")
    return not value if isinstance(value, bool) else value + 1 if isinstance(value, int) else "2012"


def edits(record, *, deleting):
    """The record with each value changed in turn, or with each part taken out. One bill stands for both."""
    for path, value in places(record):
        is_scalar = not isinstance(value, dict | list)
        if (deleting or is_scalar) and not (path[:2] == ("bills", 0) and path[2:]):
            edited = holder = json.loads(json.dumps(record))
            for key in path[:-1]:
                holder = holder[key]
            if deleting:
                del holder[path[-1]]
            else:
                holder[path[-1]] = spoiled(value)
            yield path, edited


def passes(record):
    try:
        return not psc220.reproduce(record, CASE)
    except psc220.InputError:
        return False


def with_checksum(record):
    return record | {"checksum": checksum_of(record)}


@pytest.mark.parametrize("deleting", [False, True])
def test_no_result_passes_with_any_one_value_changed_or_taken_out(record, deleting):
    tried = list(edits(record, deleting=deleting))
    assert passes(record)
    assert len(tried) > 200
    assert [path for path, edited in tried if passes(edited)] == []


def test_billing_again_finds_each_edit_even_under_a_new_checksum(record):
    passing = [path for path, edited in edits(record, deleting=False) if passes(with_checksum(edited))]
    assert {path[0] for path in passing} == {"software", "inputs", "checksum"}
    assert [path[-1] for path in passing if path[0] == "inputs"] == ["name"]


def test_a_result_of_0_2_0_is_reproduced(old):
    assert psc220.reproduce(old, CASE) == []


def test_an_edit_of_an_old_result_fails_or_is_shown_as_wording_that_is_unchecked(old):
    unedited = psc220.reproduce(old, CASE)
    for path, edited in edits(old, deleting=False):
        if path[0] != "software" and path != ("inputs", 0, "name") and passes(edited):
            found = psc220.reproduce(edited, CASE)
            assert WORDING & set(path), path
            assert "unchecked" in found.verdict, path
            assert found.remarks != unedited.remarks, path


def test_an_edited_rate_is_called_an_edit_and_not_put_down_to_a_correction(old):
    old["bills"][0]["lines"]["delivery.demand"]["rate"] = "9.99"
    found = psc220.reproduce(old, CASE)
    assert found.verdict == "Not reproduced: the result was edited after it was written."
    assert found[0].endswith("delivery.demand has an amount that is not its quantity times its rate")
    assert not any(change.startswith("rules") for change in found)


@pytest.mark.parametrize("kept", [[], [0], [0, 1, 1]])
def test_a_bill_that_is_missing_or_extra_fails_under_another_rules_hash(old, kept):
    old["bills"] = [copy.deepcopy(old["bills"][position]) for position in kept]
    assert not passes(old)


def as_another_release_wrote_it(record):
    record["software"] |= {"version": "0.2.1", "rules_sha256": "0" * 64}
    return with_checksum(record)


def test_a_later_rewording_is_said_to_be_one(record):
    record["bills"][0]["notices"].append("An earlier way to say it.")
    record["bills"][0]["lines"]["delivery.demand"]["basis"] = "borrowed"
    found = psc220.reproduce(as_another_release_wrote_it(record), CASE)
    assert found.verdict == "Reproduced: every recorded figure follows from the same inputs."
    assert found.remarks[1:] == [
        'reworded: notices had "An earlier way to say it."',
        "reworded: basis was borrowed and is now filed, for delivery.demand",
    ]


def test_the_same_words_put_in_afterwards_are_an_edit(record):
    record = as_another_release_wrote_it(record)
    record["bills"][0]["notices"].append("An earlier way to say it.")
    assert psc220.reproduce(record, CASE) == ["edited: it does not match its checksum"]


def test_another_number_in_the_same_words_is_no_rewording(record):
    record["skipped"]["2025-08"] = [text.replace("2025", "2024") for text in record["skipped"]["2025-08"]]
    [change, _] = psc220.reproduce(as_another_release_wrote_it(record), CASE)
    assert change.startswith("figure: 2025-08 (not billed) reasons had")


def test_a_later_release_may_bill_a_month_that_was_skipped(record):
    del record["bills"][0]
    record["skipped"]["2025-07"] = ["An earlier release could not bill it."]
    assert passes(as_another_release_wrote_it(record))
