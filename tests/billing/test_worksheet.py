"""How a step is recorded, cited and dated, and how an edition is added."""

import ast
import re
import sys
from datetime import date
from itertools import combinations
from pathlib import Path
from types import ModuleType

import pytest

import psc220
from psc220 import Month, billing
from psc220.billing import editions
from psc220.billing.editions import edition_2013
from psc220.billing.provisions import PROVISIONS
from psc220.billing.run import open_book
from psc220.billing.split import Stay
from psc220.billing.worksheet import step
from psc220.billing.worksheet.citing import cited, grounds
from psc220.core.citations import Citation
from psc220.spec.files import load
from psc220.spec.terms import edition_months
from psc220.tariff.contracts import billed_contract_demand
from psc220.tariff.losses import demand_at_switchyard, loss_adjusted_contract
from psc220.tariff.supplemental import residual_demand
from tests import cases
from tests.billing.soundness import is_held

SOURCES = {path: path.read_text("utf-8") for path in Path(billing.__file__).parent.rglob("*.py")}


@pytest.mark.parametrize(
    ("rule", "places", "expected"),
    [
        (residual_demand, ("405/4/9",), "405/4/9(a)(1)"),
        (residual_demand, ("405/4/9(a)(1)(b)", "405/5"), "405/4/9(a)(1)(b) 405/5/9(a)(1)"),
        (residual_demand, ("40", "405/4/9(b)"), ""),
        (loss_adjusted_contract, ("402/5/4(b)(i)", "402/5/4(b)(i)"), "402/5/4(b)(i)"),
        (loss_adjusted_contract, ("401/1/4(c)(i) or 402/5/4(b)(i)",), "401/1/4(c)(i)"),
        (demand_at_switchyard, ("401/1/4(c)(i) or 402/5/4(b)(i)",), "402/5/4(b)(i)"),
    ],
)
def test_a_step_cites_its_formulas_outermost_paragraphs_in_the_places_given(rule, places, expected):
    assert " ".join(citation.id for citation in cited(rule, places)) == expected


def test_a_stand_in_serves_only_where_the_leaves_do_not_and_is_never_filed():
    assert grounds(residual_demand, ("405/5",), ("405/4",))[1] == date(2013, 7, 1)
    assert grounds(residual_demand, ("401/1",), ("405/4",)) == ((Citation("405", 4, "9(a)(1)"),), date.max)
    with pytest.raises(LookupError, match="residual_demand"):
        grounds(residual_demand, ("401/1",), ())


def test_a_step_names_each_of_its_figures():
    bill = cases.billed("2013-09", cases.HLF)
    peak, demands = bill.figure("meter.peak_kw"), [bill.figure("hlf.kw")]
    work = residual_demand.on(nypa_demands=demands, peak=peak)
    assert (work.rule, work.arguments) == (residual_demand, (peak, demands))
    with pytest.raises(TypeError, match="names each of: peak, nypa_demands"):
        residual_demand.on(peak, demands)


def test_a_misspelt_value_of_an_interpretation_raises():
    [sheet] = open_book(cases.case("2013-09"), None, {}).sheets([Month(2013, 9)])
    with pytest.raises(LookupError, match='overlap has no value "uncaped"'):
        sheet.takes("overlap", "uncaped")


@pytest.mark.slow
def test_a_misspelt_input_in_an_edition_fails_mypy(tmp_path):
    api = pytest.importorskip("mypy.api", reason="mypy is not installed; the dev extra has it")
    source = Path(edition_2013.__file__).read_text("utf-8")
    for wrong in ("peak=self.nonsense)", "peek=self.peak)", "peak=self.allocated_kw)"):
        source = source.replace("peak=self.peak)", wrong, 1)
    (tmp_path / "edition.py").write_text(source, "utf-8")
    report, *_ = api.run(["--follow-imports=silent", str(tmp_path / "edition.py")])
    assert re.findall(r"error: .*\[(.*)\]", report) == ["attr-defined", "call-arg", "arg-type"]


def test_the_editions_follow_one_another_with_no_gap():
    assert [(str(first), str(last)) for first, last in edition_months().values()] == [
        ("2009-05", "2011-12"),
        ("2012-01", "2013-06"),
        ("2013-07", "9999-12"),
    ]


def test_a_new_edition_is_one_entry_and_one_module(monkeypatch):
    class Hlf(edition_2013.Hlf):
        @step(leaf="404", revision=6, paragraph="7(a)")
        def billed_kw(self):
            return billed_contract_demand.on(contract=self.contract_kw)

    module = ModuleType(f"{editions.__name__}.edition_2030")
    module.PARTS = *edition_2013.PARTS, Hlf
    module.Stay = Stay  # A part that is only imported is no part of the edition.
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(load("editions"), "2030", {"from": date(2030, 1, 1)})
    caches = (edition_months, editions.edition_named, editions.edition_of)
    try:
        for one in caches:
            one.cache_clear()
        case = cases.case("2029-12", cases.HLF, meter=cases.meter("2029-12", "2030-01", kw=100, peak=100))
        assert [(one.edition, one["hlf.billed_kw"]) for one in psc220.bill(case).bills] == [
            ("2013", 100),
            ("2030", 525),
        ]
        assert Stay not in editions.edition_named("2030").parts.values()
        assert edition_months()["2013"][1] == Month(2029, 12)
    finally:
        for one in caches:
            one.cache_clear()


def test_no_code_outside_the_editions_names_one_or_holds_a_date():
    for path, source in SOURCES.items():
        years = [
            node.value
            for node in ast.walk(ast.parse(source))
            if isinstance(node, ast.Constant) and re.fullmatch(r"20[012]\d", str(node.value))
        ]
        assert years == [], path
        assert not re.search(r"edition_20", source), path


def test_every_date_and_threshold_cites_a_paragraph_that_is_held_and_is_used():
    terms = load("terms")
    for name, entry in {**load("editions"), **terms["term"], **load("lines")}.items():
        assert entry["cites"] or name == "tax.sales", name
        assert all(is_held(Citation.of(one)) for one in entry["cites"]), name
    code = "".join(path.read_text("utf-8") for path in Path(billing.__file__).parents[1].rglob("*.py"))
    named = code.replace("_", "-") + str([terms["program"], load("lines")]).replace("'", '"')
    assert [name for name in terms["term"] if f'"{name}"' not in named] == []


def test_every_notice_is_used():
    source = "".join(SOURCES.values())
    source += "".join(f'"{first.name}-with-{second.name}"' for first, second in combinations(PROVISIONS, 2))
    assert [name for each in load("notices").values() for name in each if f'"{name}"' not in source] == []
