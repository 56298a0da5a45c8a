"""The reference stands alone: it loads no tool and few libraries, and its hash follows only its own files."""

import ast
import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import psc220
from psc220.spec.files import PACKAGE, SPEC
from psc220.tools.reports.provenance import reference_sha256, rules_sha256

ALLOWED_LIBRARIES = {"attr", "attrs", "numpy", "tzdata"}

BILL_A_CASE_BUILT_IN_PYTHON = """
meter = psc220.meter_from_arrays([100.5] * 2976, start="2025-10-01", minutes=15)
prices = psc220.prices_from_arrays([30.25] * 744, start="2025-10-01")
account = psc220.Account(service_class="SC-3A", voltage="transmission", service_start="2025-10-01")
case = psc220.Case(account=account, meter=meter, market=psc220.Market(escost=prices))
assert psc220.bill(case).bills[0]["meter.peak_kw"] == 402
"""
SERVE_EVERY_VECTOR = """
from psc220.spec.files import VECTORS
vectors = [vector for path in VECTORS.rglob("*.json") for vector in json.loads(path.read_text())["vectors"]]
requests = [json.dumps({"protocol": 1, **vector}) for vector in vectors]
answers = [json.loads(answer) for answer in psc220.serve(requests)]
assert len(answers) > 1000 and all("result" in answer or "refused" in answer for answer in answers)
"""


def printed_by(program, **options):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("work", [BILL_A_CASE_BUILT_IN_PYTHON, SERVE_EVERY_VECTOR], ids=["bill", "serve"])
def test_the_reference_loads_no_tool_and_no_other_library(work):
    opening = "import json, sys\nbefore = set(sys.modules)\nimport psc220\n"
    loaded = printed_by(f"{opening}{work}\nprint(json.dumps(sorted(set(sys.modules) - before)))")
    assert [name for name in loaded if name.startswith(("psc220.tools", "psc220.cli"))] == []
    libraries = {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names - {"psc220"}
    assert {name for name in libraries if not name.startswith("_sysconfigdata")} <= ALLOWED_LIBRARIES


def test_the_import_linter_forbids_the_reference_every_other_library_that_the_package_imports():
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    libraries = {name.partition(".")[0] for name in imported} - sys.stdlib_module_names - {"psc220"}
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    [contract] = [c for c in settings["tool"]["importlinter"]["contracts"] if "no library" in c["name"]]
    assert libraries - ALLOWED_LIBRARIES <= set(contract["forbidden_modules"])


@pytest.mark.parametrize(
    ("file", "old", "new", "moves_reference", "moves_rules"),
    [
        ("reference/psc220/tools/reports/provenance.py", '"psc220",', '"another",', False, False),
        ("reference/psc220/tools/readers/case/document.py", "is not TOML", "is no TOML", False, True),
        ("reference/psc220/tariff/load_sharing.py", "Fraction(75, 100)", "Fraction(76, 100)", True, True),
        ("spec/rates/391.toml", "4.97", "4.98", True, True),
    ],
    ids=["a report", "a reader", "a paragraph", "a rate"],
)
def test_only_an_edit_to_the_reference_or_its_data_changes_its_hash(
    tmp_path, file, old, new, moves_reference, moves_rules
):
    shutil.copytree(PACKAGE, tmp_path / "reference/psc220")
    shutil.copytree(SPEC, tmp_path / "spec")
    text = (tmp_path / file).read_text(encoding="utf-8")
    assert old in text
    (tmp_path / file).write_text(text.replace(old, new), encoding="utf-8")
    program = "import json, psc220.tools.reports.provenance as p; print(json.dumps(p.software_data()))"
    edited = printed_by(program, cwd=tmp_path / "reference")
    assert (edited["reference_sha256"] != reference_sha256()) == moves_reference
    assert (edited["rules_sha256"] != rules_sha256()) == moves_rules


def test_a_result_records_both_hashes():
    software = json.loads(psc220.render(psc220.bill(psc220.demo_case()), "json"))["software"]
    assert (software["reference_sha256"], software["rules_sha256"]) == (reference_sha256(), rules_sha256())


def test_reading_a_case_runs_no_bill(tmp_path):
    case = psc220.init(tmp_path / "bills", printed=True)
    program = f"import json, sys, psc220; psc220.read_case({str(case)!r}); print(json.dumps([*sys.modules]))"
    assert "psc220.billing.run" not in printed_by(program)
