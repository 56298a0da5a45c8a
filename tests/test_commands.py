import json
import os
import subprocess
import sys

import pytest

import psc220
from tests.commands import edit, psc220_command


def only_bill(*arguments):
    ran = psc220_command(*arguments, "--format", "json")
    assert ran.status == 0, ran.err
    [bill] = json.loads(ran.out)["bills"]
    return bill


def test_the_demo_is_a_factory_of_2011_that_says_it_is_synthetic():
    ran = psc220_command("demo")
    assert ran.status == 0
    assert ran.out.startswith("Synthetic factory (made-up load, prices and contracts): October 2011")


def test_init_starts_on_today_s_edition_with_the_demo_s_complete_bill(tmp_path):
    assert psc220_command("init", tmp_path).status == 0
    started, demo = only_bill("bill", tmp_path / "case.toml"), only_bill("demo", "--month", "2025-10")
    assert (started["month"], started["edition"], started["not_computed"]) == ("2025-10", "2013", {})
    assert (started["lines"], started["totals"]) == (demo["lines"], demo["totals"])
    assert demo["totals"]["overall"]["complete"]


@pytest.mark.parametrize("month", ["2011-10", "2025-10"])
@pytest.mark.parametrize("edition", ["2010", "2012", "2013"])
def test_the_demo_can_be_billed_under_any_edition(month, edition):
    assert only_bill("demo", "--month", month, "--edition", edition)["edition"] == edition


def test_init_overwrites_nothing(starter):
    starter.write_text("mine")
    ran = psc220_command("init", starter.parent)
    assert (ran.status, starter.read_text()) == (2, "mine")
    assert "Nothing was written" in ran.err


def test_one_command_bills_every_month_from_may_2009_to_october_2025():
    data = json.loads(psc220_command("demo", "--from", "2009-05", "--to", "2025-10", "--format", "json").out)
    editions = [bill["edition"] for bill in data["bills"]]
    assert editions == ["2010"] * 32 + ["2012"] * 18 + ["2013"] * 148
    assert all(bill["totals"]["overall"]["complete"] for bill in data["bills"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--month", "2025-13"], "not a month"),
        (["--month", "2025-09"], "missing from September 2025"),
        (["--month", "2025-10", "--from", "2025-10"], "not both"),
        (["--edition", "2011"], '"2011" is not known'),
        (["--reading", "overlap"], "NAME=VALUE"),
        (["--reading", "overlap=uncaped"], 'Did you mean "uncapped"'),
        (["--meter", "absent.csv"], "absent.csv"),
        (["--format", "pdf"], "pdf"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy_on_standard_error(starter, options, message):
    ran = psc220_command("bill", starter, *options)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_month_that_was_asked_for_and_lacks_data_fails_without_stopping_the_others(starter):
    ran = psc220_command("bill", starter, "--from", "2025-09", "--to", "2025-10", "--format", "json")
    data = json.loads(ran.out)
    assert (ran.status, list(data["skipped"]), data["bills"][0]["month"]) == (2, ["2025-09"], "2025-10")


def test_the_output_s_name_picks_the_format_and_is_never_an_input(starter, tmp_path):
    assert psc220_command("bill", starter, "-o", tmp_path / "bill.json").status == 0
    assert json.loads((tmp_path / "bill.json").read_text())["format"] == 1
    meter = starter.with_name("meter.csv")
    before = meter.read_bytes()
    assert psc220_command("bill", starter, "-o", meter).status == 2
    assert meter.read_bytes() == before


def test_a_refusal_leaves_an_earlier_output_as_it_was(starter, tmp_path):
    (output := tmp_path / "bill.txt").write_text("earlier")
    edit(starter, "kw = 1200", "kw = -1200")
    assert psc220_command("bill", starter, "-o", output).status == 2
    assert output.read_text() == "earlier"


def test_explain_and_cite_print_what_python_gives(starter):
    [bill] = psc220.bill(psc220.read_case(starter)).bills
    assert psc220_command("explain", starter, "--month", "2025-10", "hlf.kw").out == psc220.explain(
        bill, "hlf.kw"
    )
    assert psc220_command("cite", "Rule", "46.10(i)").out == psc220.cite("46.10(i)")[0] + "\n"


def test_the_bytes_are_the_same_in_any_folder_locale_and_time_zone(starter):
    def output(folder, case, **environment):
        command = [sys.executable, "-m", "psc220", "bill", case]
        runs = [[*command, "--format", name] for name in ("text", "json")]
        options = {"cwd": folder, "env": {**os.environ, **environment}, "capture_output": True, "check": True}
        return [subprocess.run(run, **options).stdout for run in runs]

    here = output(starter.parent, "case.toml", TZ="UTC", PYTHONHASHSEED="1")
    assert here == output(
        "/", starter, TZ="Asia/Kolkata", LC_ALL="C", PYTHONIOENCODING="ascii", PYTHONHASHSEED="2"
    )


def test_every_public_name_exists():
    assert all(getattr(psc220, name) for name in psc220.__all__)
    assert not hasattr(psc220, "Sheet")
