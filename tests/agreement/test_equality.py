"""Z3 proves the package equal to the model, and the proofs alone find each fault planted in the wiring."""

import os
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest
from attrs import evolve

import psc220
from psc220.billing.worksheet import Part
from psc220.case.account import NYPA_SOURCES
from psc220.core import units
from psc220.core.rules import Step
from tests import model
from tests.agreement.configurations import (
    EDITION_2010,
    EDITION_2012,
    Configuration,
    every_configuration,
    is_usual,
)
from tests.agreement.sides import differences
from tests.agreement.symbolic_model import model_formulas
from tests.proofs.bills.configurations import PROGRAMS, READINGS

pytest.importorskip("z3", reason="z3-solver is not installed; the test extra has it")
equality = pytest.importorskip("tests.agreement.equality")
solver = pytest.importorskip("tests.proofs.solver")

PAGE = Path(__file__).parents[2] / "docs" / "equality.md"
EVERY = list(every_configuration())
USUAL = list(filter(is_usual, EVERY))


def published(row):
    """The page's figures for the test command and for every mix."""
    [line] = [line for line in PAGE.read_text("utf-8").splitlines() if line.startswith(f"| {row} |")]
    return [int(cell.replace(",", "")) for cell in line.strip("|").split("|")[1:]]


@pytest.mark.slow
def test_z3_proves_the_package_equal_to_the_model_as_often_as_published():
    is_every_mix = bool(os.environ.get("PSC220_EVERY_MIX"))
    prover = equality.Prover()
    for configuration in EVERY if is_every_mix else USUAL:
        assert prover.first_failure(configuration) is None, configuration
    assert published("Configurations") == [len(USUAL), len(EVERY)]
    assert published("Equalities proved")[is_every_mix] == prover.proved
    goals = published("Distinct goals put to Z3, to the nearest hundred")[is_every_mix]
    assert goals == round(len(prover.formulas.answers), -2)
    assert f"{READINGS} readings of 15 minutes" in PAGE.read_text("utf-8")


def test_the_proofs_cover_each_source_the_floors_and_the_demand_lines():
    of_source = ("contract_kw", "kw", "billed_kw", "kwh", "billed_kwh")
    lines = ("demand", "niagara", "preservation", "hlf", "edp", "pfj", "recharge_ny")
    claimed, _ = model_formulas(on_sc4(*PROGRAMS, is_pooled=True))
    assert set(claimed) == {
        *("meter.kwh", "meter.peak_kw", "recharge_ny.market_kwh", "surcharge.levy_usd"),
        *(f"{source}.{name}" for source in NYPA_SOURCES for name in of_source),
        *(f"supplemental.{name}" for name in ("residual_kw", "billed_kw", "ratchet_kw", "kwh")),
        *(f"delivery.{line}_usd" for line in lines),
    }


@contextmanager
def miswired(key, **wrong):
    """Record one step on wrong arguments. Each names another of its parameters or a key, or lists some."""
    record = Part.record

    def record_wrongly(part, name, work, *rows):
        if name == key and isinstance(work, Step):
            right = dict(zip(work.rule.names, work.arguments, strict=True))
            known = part.sheet.figures | right
            changed = {
                parameter: [known[each] for each in given] if isinstance(given, list) else known[given]
                for parameter, given in wrong.items()
            }
            work = evolve(work, arguments=tuple((right | changed).values()))
        return record(part, name, work, *rows)

    with patch.object(Part, "record", record_wrongly):
        yield


def on_sc4(*programs, **choices):
    return Configuration("SC-4", "SC-3", programs=programs, **choices)


def real_differences(example):
    ours, theirs = example.cases()
    [bill] = psc220.bill(ours, example.configuration.month).bills
    return differences(bill, model.bill(theirs, *example.configuration.days))


RECHARGE = Configuration("SC-3", programs=("recharge-ny",))
# Each has an account, the step that is miswired, and its wrong arguments.
FAULTS = {
    "no NYPA demand subtracted": (on_sc4("expansion"), "supplemental.residual_kw", {"nypa_demands": []}),
    "no NYPA demand subtracted under Rule 34": (RECHARGE, "company.billed_kw", {"allocated": []}),
    "Form C dropped": (on_sc4("expansion"), "supplemental.billed_kw", {"form_c_demand": "minimum"}),
    "the month's peak for the year's": (
        on_sc4("expansion", month=EDITION_2010),
        "niagara.kw",
        {"twelve_month_peak": "peak"},
    ),
    "the month's peak for the year's, in an energy ratio": (
        on_sc4("expansion", month=EDITION_2012),
        "niagara.energy_ratio",
        {"twelve_month_peak": "meter.peak_kw"},
    ),
    "HLF's two peaks swapped": (
        on_sc4("hlf", month=EDITION_2012),
        "hlf.kw",
        {"peak": "twelve_month_peak", "twelve_month_peak": "peak"},
    ),
    "the demand charge on the kW before floors": (
        on_sc4("expansion"),
        "delivery.demand_usd",
        {"demands": ["supplemental.residual_kw"]},
    ),
    "Preservation's losses inverted": (
        on_sc4("preservation"),
        "preservation.billed_kw",
        {"contract": "adjusted_contract", "adjusted_contract": "contract"},
    ),
    "Replacement Rate 2's energy on the adjusted contract": (
        on_sc4("replacement-2"),
        "replacement_2.billed_kwh",
        {"contract": "replacement_2.adjusted_contract_kw"},
    ),
    "EDP on the 30-minute peak": (on_sc4("edp"), "edp.kw", {"peak": "meter.peak_kw"}),
    "the peak of the readings for that of the half hours": (
        on_sc4(),
        "meter.peak_kw",
        {"energy": "meter.readings_kwh"},
    ),
    "a surcharge on SC-3's first 40 kW": (
        RECHARGE,
        "surcharge.levy_usd",
        {"liable_demands": ["company.billed_kw"]},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("configuration", "key", "wrong"), FAULTS.values(), ids=FAULTS)
def test_the_proofs_alone_refute_a_fault_in_the_wiring_and_its_bills_confirm_it(configuration, key, wrong):
    assert configuration in USUAL
    with miswired(key, **wrong):
        failure = equality.Prover().first_failure(configuration)
        assert failure.verdict == "refuted"
        assert failure.key == key.replace("energy_ratio", "kwh")  # A ratio is only a step on the way.
        assert failure.key.removesuffix("_usd") in real_differences(failure.counterexample)
    assert not real_differences(failure.counterexample)


def test_a_goal_stops_at_a_figure_only_if_its_range_is_proved():
    """If no demand were above 1 kW, the first 40 kW would hide that the residual is left out."""
    with patch.dict(equality._RANGES, kw=units.Ratio), miswired("supplemental.billed_kw", residual="minimum"):
        assert equality.Prover().first_failure(on_sc4())[:2] == ("supplemental.billed_kw", "refuted")


def test_a_figure_on_which_z3_gives_up_is_not_proved():
    with patch.object(solver, "_EFFORT", 1):
        assert equality.Prover().first_failure(on_sc4(*PROGRAMS)).verdict == "undecided"


def test_a_figure_whose_inputs_admit_no_value_is_not_proved():
    formulas = equality.Formulas()
    row = formulas.add(equality.Input("impossible", unit=units.Unit("kW", above=1, below=0)))
    assert formulas.decide((row, row), stops={}) == ("vacuous", {})


def test_a_figure_that_the_package_does_not_bill_is_not_proved():
    with patch.dict(model.billing.__dict__, quantities_of=lambda case, usage: {"hlf.kw": 0}):
        assert equality.Prover().first_failure(RECHARGE)[:2] == ("hlf.kw", "not billed")
