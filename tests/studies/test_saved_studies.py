"""`reproduce` on a saved study or table of typical bills, from this release or from 0.3.0."""

import json
import shutil
from pathlib import Path

import pytest
from attrs import evolve

import psc220
from psc220.tools.reports.data import checksum_of
from psc220.tools.studies.differences import differences, recorded
from tests.commands import edit, psc220_command
from tests.studies.test_edited_results import places, spoiled
from tests.studies.test_properties import figures_of, with_value

STORED = Path(__file__).parents[1] / "stored" / "0.3.0" / "studies"
MILL = STORED / "accounts" / "mill.toml"


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("same-names", ["demand", "accounts", "customer"]),
        ("solved", ["accounts"]),
        ("filed", ["accounts"]),
        ("voltage", ["accounts/mill.toml"]),
        ("typical", ["customer"]),
        ("no-rkva", ["no-rkva.toml"]),
    ],
)
def test_a_study_that_0_3_0_saved_is_reproduced(name, given):
    found = psc220.reproduce(STORED / f"{name}.json", [STORED / place for place in given])
    assert found == []
    assert "made by psc220 0.3.0" in found.remarks[0]


def test_the_present_rate_that_0_3_0_took_from_the_proposed_voltage_is_the_only_difference():
    """In January 2019 Leaf 391 had $3.45 at subtransmission voltage, and $2.97 at transmission."""
    figure, reason = psc220.reproduce(STORED / "wrong-rate.json", MILL)
    assert figure.endswith("subtransmission rate.demand_usd_per_kw present was 2.97 and is now 3.45")
    assert reason.startswith("rules: ")


def test_two_proposals_with_one_file_name_are_told_apart(tmp_path):
    proposals = [
        shutil.copytree(STORED / name, tmp_path / name) / "proposal.toml" for name in ("customer", "demand")
    ]
    against = [word for path in proposals for word in ("--against", path)]
    psc220_command("impact", MILL, *against, "-o", saved := tmp_path / "study.json")
    assert json.loads(saved.read_text())["against"] == ["customer/proposal.toml", "demand/proposal.toml"]
    assert psc220_command("reproduce", saved, *reversed(proposals), MILL).status == 0
    edit(proposals[1], "= 6", "= 6.0")
    assert psc220.reproduce(saved, [MILL, *proposals]) == ["input: demand/proposal.toml has changed"]


def test_cases_whose_own_files_are_alike_are_told_apart_by_their_data(tmp_path):
    cases = [psc220.init(tmp_path / name) for name in ("north", "south")]
    with cases[1].with_name("meter.csv").open("a") as meter:
        meter.write("\n")
    saved = json.loads(psc220.study(cases, "customer_usd=+5%", anonymous=True).render("json"))
    assert psc220.reproduce(saved, cases[::-1]) == []


def test_a_study_of_rate_entries_is_reproduced():
    entry = psc220.Rate(demand_usd_per_kw="10/3", from_="2019-02", hourly_pricing=True, source="A letter")
    saved = json.loads(psc220.study(MILL, entry).render("json"))
    assert [row["months"] for row in saved["rates"]] == [["2019-02"]]
    assert psc220.reproduce(saved, MILL) == []


def test_typical_bills_are_reproduced_until_a_figure_or_their_rates_change(tmp_path):
    rates, saved = Path(shutil.copy(STORED / "rates.toml", tmp_path)), tmp_path / "typical.json"
    grid = "--voltage", "primary", "--hours", 400, "--allocation", "expansion", "--share", "33.3333333"
    psc220_command("typical", "--against", "customer_usd=+5%", *grid, "--rates", rates, "-o", saved)
    assert psc220_command("reproduce", saved).status == 0
    data = json.loads(saved.read_text())
    data["bills"][0]["proposed"] = "1.00"
    [change] = psc220.reproduce(data | {"checksum": checksum_of(data)}, rates)
    assert change.startswith("figure: SC-3 primary 100 400 proposed was 1.00")
    edit(rates, "0.005", "0.006")
    assert psc220.reproduce(saved)[0] == "input: rates.toml has changed"


@pytest.fixture(scope="module")
def study():
    options = {"month": "2019-01", "present": "2025-10", "solve": "demand_usd_per_kw", "increase": 900}
    return json.loads(psc220.study(MILL, STORED / "customer" / "proposal.toml", **options).render("json"))


def test_every_figure_of_a_study_is_compared(study):
    figures = figures_of(study)
    assert len(figures) > 100
    for path, value in figures:
        edited = recorded(with_value(study, path, spoiled(value)))
        assert "moved" in {found.kind for found in differences(edited, recorded(study))}, path


@pytest.mark.parametrize("has_new_checksum", [False, True])
def test_a_value_of_the_wrong_type_is_an_edit_and_never_an_unforeseen_error(study, has_new_checksum):
    """The values that steer the new run are all near the top, so the others are tried only two deep."""
    given = [psc220.read_case(MILL), STORED / "customer"]
    for path, value in places(study):
        steers = path[0] in ("options", "inputs") or (
            path[0] == "cases" and path[2:3] in [(), ("case",), ("inputs",)]
        )
        if (steers or len(path) == 1) and path != ("checksum",):
            edited = with_value(study, path, 7.5 if isinstance(value, list | dict) else [None])
            changes = psc220.reproduce(
                edited if has_new_checksum else edited | {"checksum": study["checksum"]}, given
            )
            if not has_new_checksum:
                assert changes[0] == "edited: it does not match its checksum", path
            assert changes, path


def test_a_case_that_is_mended_or_broken_later_is_not_taken_for_an_edit_of_the_study(tmp_path):
    for name in ("good.toml", "bad.toml"):
        (tmp_path / name).write_text(f"# {name}\n{MILL.read_text()}")
    edit(tmp_path / "bad.toml", "voltage", "volts")
    saved = json.loads(psc220.study(tmp_path, "customer_usd=+5%").render("json"))
    found = psc220.reproduce(saved, tmp_path)
    assert (found, found.remarks) == (
        [],
        ["note: it records no file of bad.toml, so only the outcome was checked"],
    )
    edit(tmp_path / "bad.toml", "volts", "voltage")
    assert psc220.reproduce(saved, tmp_path).verdict == "Not reproduced."
    edit(tmp_path / "good.toml", "voltage", "volts")
    found = psc220.reproduce(saved, tmp_path)
    assert (found.verdict, found[0]) == (
        "Not reproduced.",
        "input: a file of good.toml has changed, or cannot be read",
    )


def test_an_edit_of_the_one_hash_for_all_files_shows_under_a_new_checksum(study):
    edited = with_value(study, ("inputs_sha256",), "0" * 64)
    [change] = psc220.reproduce(edited, [MILL, STORED / "customer"])
    assert change.startswith("edited: inputs_sha256")


def test_the_verdict_on_a_portfolio_s_bills_speaks_only_of_the_case_that_was_checked():
    saved = json.loads(psc220.render(psc220.bill_many(STORED / "accounts"), "json"))
    assert psc220.reproduce(saved, MILL).verdict.startswith("Reproduced: every recorded figure of mill.toml")


def test_a_result_of_data_from_python_says_that_its_inputs_were_not_checked():
    case = evolve(psc220.read_case(MILL), files=())
    found = psc220.reproduce(json.loads(psc220.render(psc220.bill(case), "json")), case)
    assert (found, found.remarks) == ([], ["note: it records no file, so only its figures were checked"])
