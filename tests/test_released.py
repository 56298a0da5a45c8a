"""What each release offered still works, and what it wrote still opens. Its files are in stored/."""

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
from psc220.tools.conform.answers import faults
from psc220.tools.vectors import Vector

STORED = Path(__file__).with_name("stored")
FIELD = Path(__file__).with_name("field") / "wrong-bills"
each_release = pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
# The results of 0.2.0 that a correction moves, and words from that correction.
CORRECTED = {
    "capacity-across-months": "weights their capacity prices by days",
    "first-40-kw": "pays for SC-3's first 40",
    "historic-energy": "takes its energy before every other source",
    "historic-zero": "one of zero changes nothing",
    "new-small-account": "has never been over 500 kW",
    "own-loss-factor": "Rule 39.18's loss factor governs",
    "surcharge-dates": "not billed before it began",
    "surcharge-on-40-kw": "before the first 40 kW raise it",
    "tax-change": "applies to the whole of a bill",
}
# The stored results of 0.3.0, by their cases in field/faults, and words from any correction that moves them.
STORED_BY_0_3_0 = {
    "ev-tier-25-4": "the meter's own figures",
    "excelsior-base-25-4": "on the metered peak",
    "excelsior-limited-energy": None,
    "excelsior-long-bill": "a prorated base",
    "outage-rate-change": None,
    "reactive-small": "an unknown peak",
    "read-date/case": "the bill that it closes",
    "standby-hourly-esrm": "hourly_pricing = true",
    "standby-reactive-flag": "whatever reactive_billed says",
}


def released_names(release):
    return json.loads((STORED / release / "names.json").read_text())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The stored cases, beside the data that `init` writes. Their results hold that data's hashes."""
    folder = psc220.init(tmp_path_factory.mktemp("stored")).parent
    return shutil.copytree(STORED / "0.1.0", folder, dirs_exist_ok=True)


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


@pytest.mark.parametrize("name", sorted(path.stem for path in FIELD.glob("*.toml")))
def test_a_result_of_0_2_0_is_reproduced_or_names_its_correction(name):
    saved = STORED / "0.2.0" / "wrong-bills" / f"{name}.json"
    changes = psc220.reproduce(saved, psc220.read_case(FIELD / f"{name}.toml"))
    corrections = [change for change in changes if "corrected in 0.3.0" in change]
    assert bool(changes) == (name in CORRECTED)
    assert [CORRECTED[name] in change for change in corrections] == [True] * (name in CORRECTED)


@pytest.mark.parametrize(("name", "words"), STORED_BY_0_3_0.items())
def test_a_result_of_0_3_0_is_reproduced_or_names_its_correction(name, words):
    saved = STORED / "0.3.0" / "faults" / f"{name.removesuffix('/case')}.json"
    changes = psc220.reproduce(saved, psc220.read_case(FIELD.with_name("faults") / f"{name}.toml"))
    corrections = [change for change in changes if "corrected in 0.4.0" in change]
    assert any(words in change for change in corrections) if words else changes == []


def test_the_starter_cases_of_0_2_0_give_the_results_that_it_wrote(starter):
    stored = STORED / "0.2.0"
    shutil.copy(stored / "starter.toml", starter)
    assert not psc220.reproduce(stored / "starter.json", psc220.read_case(starter))
    assert not psc220.reproduce(
        stored / "printed/result.json", psc220.read_case(stored / "printed/case.toml")
    )


@each_release
@pytest.mark.parametrize("name", ["paragraph-vectors", "bill-vectors"])
def test_a_stored_vector_is_answered_over_protocol_1(release, name):
    for fields in json.loads((STORED / release / f"{name}.json").read_text())["vectors"]:
        vector = Vector(**fields)
        request = {"protocol": 1, "id": vector.id, "function": vector.function, "arguments": vector.arguments}
        [answer] = psc220.serve([json.dumps(request)])
        assert list(faults(vector.expected, json.loads(answer), vector.required)) == []


@each_release
def test_a_released_name_takes_the_arguments_that_it_took(release):
    for name, released in released_names(release)["python"].items():
        found = pkgutil.resolve_name(name)
        if released:
            now = inspect.signature(found).parameters
            assert set(released) <= set(now), name
            # The order matters only to those that a caller can give by position.
            positional = [key for key in now if key in released and now[key].kind < now[key].KEYWORD_ONLY]
            assert positional == released[: len(positional)], name


@each_release
def test_a_released_command_takes_the_options_that_it_took(release):
    commands = typer.main.get_command(app).commands
    for name, released in released_names(release)["commands"].items():
        assert set(released) <= {option for one in commands[name].params for option in one.opts}, name
