"""The package and the model give the same bills, on cases in which every two provisions meet."""

import ast
import sys
from pathlib import Path
from random import Random

import pytest

from psc220.billing.provisions import StandbyProvision, electric_vehicles
from psc220.billing.split import company_of, look_back
from psc220.case.account import NYPA_SOURCES
from psc220.core.rules import substituted
from psc220.spec.lines import known_lines
from psc220.spec.surcharges import known_surcharges
from psc220.tariff import parent
from tests.agreement.drawing import draw
from tests.agreement.features import PAIRS, SELDOM
from tests.agreement.run import Compared, Tally, compare
from tests.agreement.sides import differences, is_refused, model_bill, package_bill

MODEL = Path(__file__).parents[1] / "model"


def test_both_agree_on_cases_that_are_seldom_refused_and_that_reach_every_figure_and_pair_of_features():
    """Hypothesis's draws vary with the modules that are loaded, so these cases come from plain seeds."""
    tally = Tally()
    for seed in range(900):
        drawn = draw(Random(seed))
        theirs = model_bill(drawn)
        assert differences(package_bill(drawn), theirs) == {}, seed
        tally.add(Compared.of(drawn, theirs))
    assert tally.refused < len(tally.cases) / 10
    assert PAIRS - SELDOM <= set(tally.pairs) <= PAIRS
    measures = ("contract_kw", "kw", "kwh", "billed_kw", "billed_kwh")
    assert set(tally.keys) >= {
        *(f"{source}.{measure}" for source in NYPA_SOURCES for measure in measures),
        *(
            f"{part}.{measure}"
            for part in ("company", "supplemental")
            for measure in ("billed_kw", "kwh", "ratchet_kw")
        ),
        *("meter.kwh", "meter.peak_kw", "company.kw", "company.on_peak_kw", "supplemental.residual_kw"),
        *("reactive.billed_rkva", "recharge_ny.market_kwh", "supply.capacity_tag_kw"),
        *(f"excelsior.{measure}" for measure in ("kw", "standard_kw", "kwh")),
        *(f"electric_vehicles.{name}_peak_kwh" for name in ("on", "off", "super")),
        *(key for key in known_lines() if key.startswith("delivery.")),
        *(f"surcharge.{name}" for name in known_surcharges()),
    }


def test_both_agree_on_cases_that_hypothesis_draws():
    tally = compare(300, 220)
    assert tally.refused < len(tally.cases) / 10


def test_a_fault_in_the_package_is_a_difference():
    drawn = [draw(Random(seed)) for seed in range(20)]
    with substituted({parent.ratchet_demand: lambda earlier_demands: max(earlier_demands)}):
        found = [differences(package_bill(case), model_bill(case)) for case in drawn]
    assert any("total" in keys for keys in found)


def thirty_minute_ratchet(monkeypatch):
    def look_back_at_usual_peaks(sheet, months, figure, **words):
        return look_back(sheet, months, lambda earlier: company_of(earlier).past_peak_kw, **words)

    monkeypatch.setattr(electric_vehicles, "look_back", look_back_at_usual_peaks)


def straddling_bill_counts(monkeypatch):
    right = StandbyProvision.earlier_sheets.fget

    def with_the_straddling_bill(standby):
        before = next(iter(right(standby)), standby.sheet).previous
        since = standby.terms.from_
        return [before] * bool(before and since and before.period.last_day >= since) + right(standby)

    monkeypatch.setattr(StandbyProvision, "earlier_sheets", property(with_the_straddling_bill))


@pytest.mark.parametrize(
    ("table", "plant"), [("electric_vehicles", thirty_minute_ratchet), ("standby", straddling_bill_counts)]
)
def test_the_drawn_cases_reach_a_fault_planted_in_a_provisions_look_back(table, plant, monkeypatch):
    def is_reached(drawn):
        right = package_bill(drawn)
        with monkeypatch.context() as patch:
            plant(patch)
            wrong = package_bill(drawn)
        return not is_refused(right) and not is_refused(wrong) and wrong.totals != right.totals

    assert any(
        is_reached(drawn) for drawn in (draw(Random(seed)) for seed in range(900)) if table in drawn.case
    )


@pytest.mark.parametrize("path", sorted(MODEL.glob("*.py")), ids=lambda path: path.name)
def test_the_model_imports_only_itself_and_the_standard_library(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
