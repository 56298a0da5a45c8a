"""Each command writes what its public function gives, in each of its formats."""

import io
import sys
from pathlib import Path

import pytest
from typer.main import get_command

import psc220
from psc220.cli.app import app
from tests.commands import psc220_command

CASE = """\
period = [{ from = "2025-10", until = "2025-10", kw = 2000, kwh = 900000, rkva = 0 }]

[account]
service_class = "SC-3A"
voltage = "subtransmission"
"""
CHANGE, EDP = "demand_usd_per_kw=+5%", "billed_edp_demand/example-1"
REQUEST = f'{{"protocol": 1, "id": "{EDP}", "function": "cost_month", "arguments": {{"month": "2011-01"}}}}\n'
EVERY_FORMAT = ("text", "json", "csv", "html", "xlsx")


def mill():
    return psc220.read_case("mills/a.toml")


# A command line, the call that does the same, and the formats to try.
RENDERED = {
    "demo --month 2025-10": (lambda: psc220.bill(psc220.demo_case("2025-10"), "2025-10"), ["text"]),
    "bill mills/a.toml": (lambda: psc220.bill(mill()), EVERY_FORMAT),
    "bill mills": (lambda: psc220.bill_many(["mills"]), ["text", "json", "csv"]),
    f"impact mills --against {CHANGE}": (lambda: psc220.impact(["mills"], CHANGE), ["text", "json", "csv"]),
    f"impact mills --against {CHANGE} --anonymous --by determinant": (
        lambda: psc220.study(["mills"], CHANGE, anonymous=True, by="determinant"),
        EVERY_FORMAT,
    ),
    "impact mills --solve demand_usd_per_kw --increase 2%": (
        lambda: psc220.study(["mills"], (), solve="demand_usd_per_kw", increase="2%"),
        ["json"],
    ),
    f"typical --against {CHANGE} --class SC-3 --voltage primary --kw 500 --hours 400": (
        lambda: psc220.typical(CHANGE, classes=["SC-3"], voltages=["primary"], kw=[500], hours=[400]),
        EVERY_FORMAT,
    ),
    "audit bills/case.toml --as-of 2026-01-31": (
        lambda: psc220.audit(psc220.read_case("bills/case.toml"), as_of="2026-01-31"),
        ["text", "json", "html", "xlsx"],
    ),
    "audit bills --jobs 1": (lambda: psc220.audit(["bills"]), ["text", "json"]),
    "compare mills/a.toml theirs.csv": (lambda: psc220.compare(mill(), "theirs.csv"), ["text", "json"]),
    "conform --answers batch": (lambda: psc220.conform(answers="batch"), ["text", "json", "junit"]),
}
# A command line that has one format, and the text that Python gives for it.
PRINTED = {
    "urdb --class SC-3 --voltage primary": lambda: psc220.render(psc220.urdb("SC-3", "primary"), "json"),
    "inspect meter.csv": lambda: psc220.render(psc220.inspect_file("meter.csv")),
    "reproduce result.json mills/a.toml": lambda: psc220.render(psc220.reproduce("result.json", mill())),
    "reproduce study.json mills": lambda: psc220.render(psc220.reproduce("study.json", ["mills"])),
    "explain mills/a.toml delivery.demand": lambda: psc220.explain(
        psc220.bill(mill()).bills[0], "delivery.demand"
    ),
    "cite Rule 41": lambda: "".join(f"{citation}\n" for citation in psc220.cite("Rule 41")),
    "serve": lambda: "".join(psc220.serve([REQUEST])),
}
# A command line that fills the folder DIR, and the call that does the same.
WRITTEN = {
    "init DIR --printed": lambda folder: psc220.init(folder, printed=True),
    f"conform --only {EDP} --random 2 --export DIR": lambda folder: psc220.conform(
        only=EDP, random=2, export=folder
    ),
}


@pytest.fixture(scope="module", autouse=True)
def inputs(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("inputs"))
        Path("mills").mkdir()
        Path("mills/a.toml").write_text(CASE)
        Path("mills/b.toml").write_text(CASE.replace("2000", "2500"))
        Path("theirs.csv").write_text("month,key,value\n2025-10,delivery.customer,4300.00\n")
        Path("meter.csv").write_text(
            "start,kWh\n" + "".join(f"2025-10-01 00:{n:02},5\n" for n in (0, 15, 30, 45))
        )
        Path("result.json").write_text(psc220.render(psc220.bill(mill()), "json"), encoding="utf-8")
        Path("study.json").write_text(
            psc220.render(psc220.study(["mills"], CHANGE), "json"), encoding="utf-8"
        )
        psc220.init("bills", printed=True)
        psc220.conform(only=EDP, export="batch")
        Path("batch/answers.jsonl").write_text(f'{{"protocol": 1, "id": "{EDP}", "result": 600}}\n')
        yield


def test_every_command_is_tried():
    assert {line.split()[0] for line in (*RENDERED, *PRINTED, *WRITTEN)} == set(get_command(app).commands)


@pytest.mark.parametrize(
    ("line", "format"), [(line, format) for line, (_, formats) in RENDERED.items() for format in formats]
)
def test_a_command_writes_what_render_gives(line, format, tmp_path):
    ran = psc220_command(*line.split(), "--format", format, "-o", tmp_path / "output")
    assert ran.status in (0, 1), ran.err
    rendered = psc220.render(RENDERED[line][0](), format)
    assert (tmp_path / "output").read_bytes() == (rendered if format == "xlsx" else rendered.encode())


@pytest.mark.parametrize("line", PRINTED)
def test_a_command_prints_what_its_function_gives(line, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(REQUEST.encode())))
    assert psc220_command(*line.split()) == (0, PRINTED[line](), "")


@pytest.mark.parametrize("line", WRITTEN)
def test_a_command_fills_a_folder_as_its_function_does(line, tmp_path):
    by_command, by_function = tmp_path / "command", tmp_path / "function"
    assert psc220_command(*(by_command if word == "DIR" else word for word in line.split())).status == 0
    WRITTEN[line](by_function)
    files = [
        {path.name: path.read_bytes() for path in folder.iterdir()} for folder in (by_command, by_function)
    ]
    assert files[0] == files[1] != {}
