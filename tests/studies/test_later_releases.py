"""Results that outlive the release that made them."""

import ast
import json
import re
import tomllib
from pathlib import Path

import pytest

import psc220
from psc220.tools.reports.data import checksum_of, result_data
from psc220.tools.reports.provenance import REFERENCE_AND_READERS, hashed_files, substance
from psc220.tools.studies.corrections import CORRECTIONS
from tests.commands import edit, psc220_command

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "stored"


def stored(starter, name):
    case = starter.with_name(f"{name}.toml")
    case.write_bytes((STORED / "0.1.0" / case.name).read_bytes())
    return psc220_command("reproduce", STORED / "0.1.0" / f"{name}.json", case)


def test_a_result_of_0_1_0_that_no_correction_touched_is_reproduced(starter):
    ran = stored(starter, "plain")
    assert (ran.status, ran.out.partition(":")[0]) == (0, "Reproduced")
    assert "made by psc220 0.1.0" in ran.out


def test_a_result_keeps_the_default_that_it_recorded_and_is_told_of_the_new_one(starter):
    ran = stored(starter, "starter")
    assert ran.status == 0
    assert "it took demand-losses=at-meter, where a new bill of this case takes" in ran.out


def test_a_corrected_figure_names_the_correction_and_the_version_that_gives_the_old_one(starter):
    ran = stored(starter, "recharge")
    assert ran.status == 1
    assert "company.billed_kw was 4000 and is now" in ran.out
    assert ran.out.count("corrected in 0.2.0") == 1
    assert "version 0.1.0 gives the old figures" in ran.out
    assert "--interpretation rule-34-floors=company-part" in ran.out


@pytest.mark.parametrize("was_partial", [True, False])
def test_a_statement_may_fill_out_a_partial_total_but_not_a_complete_one(tmp_path, was_partial):
    """SBC Statement No. 26 covers June 2024. The earlier release is one that did not hold it."""
    path = tmp_path / "case.toml"
    path.write_text(
        '[account]\nservice_class = "SC-3A"\nvoltage = "transmission"\nall_surcharges_listed = true\n'
        '[[period]]\nfrom = "2024-06"\nuntil = "2024-06"\nkwh = 1000000\nkw = 3000\nrkva = 0\n'
        "[[rate]]\ndelivery_tax_rate = 0.02\n"
    )
    record = result_data(psc220.bill(psc220.read_case(path)))
    edit(path, "all_surcharges_listed = true", "")
    case = psc220.read_case(path)
    record["inputs"][0]["sha256"], record["software"]["rules_sha256"] = case.files[0].sha256, "0"
    if was_partial:
        record["bills"][0]["not_computed"]["surcharge.other_delivery"] = {"section": "delivery"}
    record["checksum"] = checksum_of(record)
    changes = psc220.reproduce(record, case)
    assert (changes == []) == was_partial
    assert any("total.overall was" in line and "partial" not in line for line in changes or changes.remarks)


def test_every_correction_with_an_interpretation_is_in_the_guide():
    guide = (ROOT / "docs" / "upgrading.md").read_text(encoding="utf-8")
    assert all(one.interpretation in guide for one in CORRECTIONS if one.interpretation)


def test_the_hash_covers_the_readers():
    wanted = {"tools/readers/meter/read.py", "spec/leaves.py", "spec/rates/391.toml"}
    assert wanted <= hashed_files(REFERENCE_AND_READERS).keys()


def test_the_hash_drops_only_what_cannot_move_a_figure():
    def tree(text):
        found = ast.parse(text)
        for node in ast.walk(found):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                del node.body[0]
        return ast.dump(found)

    for name, path in hashed_files(REFERENCE_AND_READERS).items():
        text = path.read_text(encoding="utf-8")
        assert substance(f"# A remark.\n\n{text}  # It's another.\n") == substance(text), name
        if path.suffix == ".toml":
            assert tomllib.loads(substance(text)).keys() == tomllib.loads(text).keys(), name
        else:  # A body that is only a docstring needs another statement, to be parsed without it.
            text = re.sub(r'((?:class|def) .*:\n( +)"""(?:(?!""")[\s\S])*"""\n)', r"\1\2pass\n", text)
            assert tree(substance(text)) == tree(text), name


def golden_figures():
    """Each quantity, line and total of the pinned bills."""
    figures = {}
    for path in sorted((ROOT / "golden" / "bills").iterdir()):
        sections = re.findall(r"(?m)^(?:quantities|lines|totals)\n((?:  .*\n)+)", path.read_text("utf-8"))
        figures[path.stem] = dict(re.findall(r"  (\S+) = (\S+)", "".join(sections)))
    return figures


def test_no_golden_figure_changes_while_the_version_does_not():
    pinned, now = STORED / psc220.__version__ / "golden-figures.json", golden_figures()
    if not pinned.exists():
        pinned.parent.mkdir(exist_ok=True)
        pinned.write_text(json.dumps(now, indent=0) + "\n")
        pytest.fail(f"This version's figures are now pinned in {pinned.name}. Commit it.")
    moved = [
        f"{bill} {key}"
        for bill, figures in json.loads(pinned.read_text()).items()
        for key, value in figures.items()
        if now.get(bill, {}).get(key) != value
    ]
    assert not moved, "Raise the version, and add the correction to studies/corrections.py."
