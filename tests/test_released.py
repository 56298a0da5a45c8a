"""What 0.1.0 offered still works, and what it wrote still opens. It wrote every file in stored/0.1.0."""

import inspect
import json
import pkgutil
import shutil
from fractions import Fraction
from pathlib import Path

import pytest
import typer.main

import psc220
from psc220.cli.app import app
from psc220.oracle.protocol import faults
from psc220.oracle.vectors import Vector

STORED = Path(__file__).with_name("stored") / "0.1.0"
NAMES = json.loads((STORED / "names.json").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The stored cases, beside the data that `init` writes. Their results hold that data's hashes."""
    folder = psc220.init(tmp_path_factory.mktemp("stored")).parent
    return shutil.copytree(STORED, folder, dirs_exist_ok=True)


def saved_and_now(folder, name, **options):
    [saved] = json.loads((folder / f"{name}.json").read_text())["bills"]
    [now] = psc220.bill(psc220.read_case(folder / f"{name}.toml"), **options).bills
    figures = {key: one["exact"] for key, one in saved["quantities"].items()}
    figures |= {key: one["amount"] for key, one in saved["lines"].items()}
    return {key: Fraction(text) for key, text in figures.items()}, {key: now[key] for key in figures}


@pytest.mark.parametrize(
    ("name", "readings"),
    [
        ("plain", {}),
        ("starter", {"demand-losses": "at-meter"}),
        ("recharge", {"rule-34-floors": "company-part"}),
    ],
)
def test_a_stored_case_gives_its_stored_figures_under_the_old_interpretation(folder, name, readings):
    saved, now = saved_and_now(folder, name, readings=readings)
    assert now == saved


@pytest.mark.parametrize(("name", "key"), [("starter", "hlf.billed_kw"), ("recharge", "company.billed_kw")])
def test_a_corrected_figure_is_no_longer_the_stored_one(folder, name, key):
    saved, now = saved_and_now(folder, name)
    assert now[key] != saved[key]


@pytest.mark.parametrize("name", ["plain", "starter", "recharge"])
def test_a_stored_result_opens_and_finds_its_inputs_unchanged(folder, name):
    changes = psc220.reproduce(folder / f"{name}.json", psc220.read_case(folder / f"{name}.toml"))
    assert [change for change in changes if change.startswith("input")] == []
    assert (changes == []) == (name != "recharge")
    assert any("total.overall" in change for change in changes) == (name == "recharge")


@pytest.mark.parametrize("name", ["paragraph-vectors", "bill-vectors"])
def test_a_stored_vector_is_answered_over_protocol_1(name):
    for fields in json.loads((STORED / f"{name}.json").read_text())["vectors"]:
        vector = Vector(**fields)
        request = {"protocol": 1, "id": vector.id, "function": vector.function, "arguments": vector.arguments}
        [answer] = psc220.serve([json.dumps(request)])
        assert list(faults(vector.expected, json.loads(answer), vector.required)) == []


def test_a_released_name_takes_the_arguments_that_it_took():
    for name, released in NAMES["python"].items():
        found = pkgutil.resolve_name(name)
        if released:
            now = list(inspect.signature(found).parameters)
            assert [one for one in now if one in released] == released, name


def test_a_released_command_takes_the_options_that_it_took():
    commands = typer.main.get_command(app).commands
    for name, released in NAMES["commands"].items():
        assert set(released) <= {option for one in commands[name].params for option in one.opts}, name
