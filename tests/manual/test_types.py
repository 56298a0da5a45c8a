"""What a caller's `mypy --strict` makes of the package: the manual passes, and mistakes fail.

One run of mypy checks everything. It sees the checkout and its stubs as an installed package, unless
PSC220_PYTHON names an interpreter in which the wheel is installed, as `.ci/run` does.
"""

import os
import re
import subprocess
import sys

import pytest

from docs.generator import stubs
from psc220.core.series import Series
from psc220.tariff import paragraphs
from psc220.tools.vectors import by_function
from tests.manual.pages import PAGES, ROOT, blocks_of

PRELUDE = """\
import datetime, decimal, fractions, typing
import attrs, numpy, psc220
from psc220.core.series import Series
from psc220.tariff.load_sharing import billed_edp_demand, company_demand, company_energy
from psc220.tariff.periods import cost_month, is_on_peak
case = psc220.demo_case()
"""
RIGHT = [
    'psc220.Allocation(program="recharge-ny", kw=500, from_="2019-07", until=datetime.date.max)',
    "billed_edp_demand(allocated=600, contract=1000) >= 750",
    'billed_edp_demand(allocated="600.5", contract=decimal.Decimal(1000))',
    "company_demand(peak=numpy.int64(9), allocated=numpy.ones(2))",
    "typing.assert_type(company_energy(energy=800, allocated=[200]), fractions.Fraction)",
    "typing.assert_type(company_energy(energy=[800, 900], allocated=[[200, 0]]), Series)",
    'typing.assert_type(cost_month("2011-01"), psc220.Month)',
    'typing.assert_type(is_on_peak("2011-07-05", 14), bool)',
    "typing.assert_type(psc220.Rate(demand_usd_per_kw=1.5).demand_usd_per_kw, fractions.Fraction | None)",
    'psc220.Case(account=case.account, rates=[], history={"2019-01": psc220.History(peak_kw=1)})',
    "attrs.evolve(case.allocations[0], kw=500)",
    'typing.assert_type(psc220.render(psc220.bill(case), "xlsx"), bytes)',
    'typing.assert_type(psc220.conform({"bill": psc220.bill}).render("json"), str)',
    "typing.assert_type(dict(psc220.bill(case).bills[0]), dict[str, fractions.Fraction])",
]
WRONG = {
    "billed_edp_demand(alocated=600, contract=1000)": "call-arg",
    "psc220.Rate(demand_usd_per_kww=1)": "call-arg",
    "psc220.Account()": "call-arg",
    "psc220.no_such_name": "attr-defined",
    "psc220.Rate().demand_usd_per_kww": "attr-defined",
    "billed_edp_demand(allocated=[600], contract=1000)": "arg-type",
    'psc220.bill("case.toml")': "arg-type",
    'case.account.voltage = "primary"': "misc",
}


def scripts_of(page):
    """A page's Python: each block with a title is a file, and the rest run in order as one."""
    found = [block for block in blocks_of(page) if block.language == "python"]
    untitled = "\n".join(block.body for block in found if not block.title)
    return [script for script in (untitled, *(block.body for block in found if block.title)) if script]


SCRIPTS = {
    re.sub(r"\W", "_", f"{page}_{number}"): script
    for page in PAGES
    for number, script in enumerate(scripts_of(page))
}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """Each line that mypy prints, without its file's folder."""
    pytest.importorskip("mypy")
    folder = tmp_path_factory.mktemp("caller")
    scripts = {**SCRIPTS, "right": PRELUDE + "\n".join(RIGHT), "wrong": PRELUDE + "\n".join(WRONG)}
    for name, script in scripts.items():
        (folder / f"{name}.py").write_text(script, encoding="utf-8")
    command, environment = [sys.executable, "-m", "mypy", "--strict", "--config-file=", "."], dict(os.environ)
    if installed := os.environ.get("PSC220_PYTHON"):
        command.append(f"--python-executable={installed}")
    else:
        # The stubs are checked too, since mypy would take a name that one lacks for `Any`, and say nothing.
        command.append(ROOT / stubs.FOLDER)
        environment["PYTHONPATH"] = str(ROOT / "reference")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 1, done.stdout + done.stderr
    return [line for line in done.stdout.splitlines() if ": error: " in line]


def test_every_block_of_the_manual_and_every_right_call_passes(errors):
    assert {"README_md_0", "docs_oracle_md_0", "docs_python_md_0"} <= SCRIPTS.keys()
    unwanted = [error for error in errors if not error.startswith("wrong.py:")]
    assert not unwanted, "\n".join(unwanted)


@pytest.mark.parametrize("mistake", WRONG)
def test_a_mistake_fails(mistake, errors):
    place = f"wrong.py:{len(PRELUDE.splitlines()) + list(WRONG).index(mistake) + 1}:"
    assert any(error.startswith(place) and error.endswith(f"[{WRONG[mistake]}]") for error in errors)


def test_the_stubs_are_current_and_none_is_left_over():
    paths = [path for path in (ROOT / stubs.FOLDER).rglob("*") if path.is_file()]
    found = {path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8") for path in paths}
    assert found == stubs.files(), "Run `python -m docs.generator`, and delete any stub that has no module."


def test_a_paragraph_returns_the_type_that_its_stub_gives():
    text = "".join(stubs.files().values())
    for name, rule in paragraphs().items():
        declared = [result.partition("[")[0] for result in re.findall(rf"(?m)^def {name}\(.* -> (.*):", text)]
        by_interval = {p.name for p in rule.parameters if p.unit and p.unit.shape == "interval"}
        for vector in (vector for vector in by_function()[name] if vector.kind != "refuse"):
            assert type(rule(**vector.arguments)).__name__ == declared[0], vector.id
            if len(declared) == 2:
                series = {
                    key: [[item] for item in value] if isinstance(value, list) else [value]
                    for key, value in vector.arguments.items()
                    if key in by_interval
                }
                assert isinstance(rule(**vector.arguments | series), Series), vector.id
