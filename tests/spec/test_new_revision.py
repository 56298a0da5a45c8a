"""The guide's invented revision, added to a copy of `spec/` and to nothing else, shows in every output."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

from openpyxl import load_workbook

from psc220.spec.files import SPEC

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "contributing.md"
CASE = """
[account]
service_class = "SC-3A"
voltage = "subtransmission"
service_start = 2030-05-01
[[period]]
from = 2030-05-01
until = 2030-05-31
kwh = 900000
kw = 1500
rkva = 600
"""
# The package caches its data, so another process reads the copy.
PROGRAM = """
import json, pathlib
import psc220.spec.files
psc220.spec.files.SPEC = pathlib.Path("spec")
import psc220
from psc220.tools.reports.data import bill_data

result = psc220.bill(psc220.read_case("case.toml"))
pathlib.Path("bill.xlsx").write_bytes(psc220.render(result, "xlsx"))
[bill] = result.bills
cited = [psc220.cite("SC-3A delivery.demand", month) for month in ("2030-05", None)]
print(json.dumps([bill_data(bill), psc220.explain(bill, "delivery.demand"), cited]))
"""


def test_one_entry_gives_the_bill_explain_cite_and_the_workbook_their_rates_with_no_warning(tmp_path):
    rates = Path(shutil.copytree(SPEC, tmp_path / "spec")) / "rates" / "391.toml"
    history = rates.read_text("utf-8")
    entry = re.search(r"```text\n(\[\[revisions\]\].*?)```", GUIDE.read_text("utf-8"), re.DOTALL)[1]
    # It must follow whatever has been added since the guide was written.
    number = history.count("[[revisions]]")
    entry = entry.replace("revision = 28", f"revision = {number}").replace("2027-04-01", "2030-04-01")
    rates.write_text(f"{history}\n{entry}", "utf-8")
    (tmp_path / "case.toml").write_text(CASE)
    ran = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert ran.stderr == ""
    bill, explanation, ([in_the_month], [newest]) = json.loads(ran.stdout)

    lines = [bill["lines"][f"delivery.{name}"] for name in ("customer", "demand", "reactive")]
    assert [line["amount"] for line in lines] == ["5500.00", "9000.00", "110.00"]
    assert {(line["basis"], line["cites"][0]["revision"]) for line in lines} == {("filed", number)}
    assert [notice for notice in bill["notices"] if "391" in notice or "[[rate]]" in notice] == []
    assert "6 $/kW, filed: Demand Charges" in explanation
    assert "orrowed" not in explanation
    assert in_the_month == newest
    assert newest.endswith("No. 391, Demand Charges (effective April 1, 2030; Case 24-E-0322)")
    [row] = [row for row in load_workbook(tmp_path / "bill.xlsx")["Bill"].values if row[0] == "Demand charge"]
    assert (row[2], row[5], row[6]) == (9000, "filed", f"Leaf 391 rev {number}, Demand Charges")
