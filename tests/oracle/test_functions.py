"""`conform` on Python functions, in this process."""

import json
import subprocess
import sys
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import psc220
from psc220 import InputError, conform
from psc220.tariff import paragraphs
from tests.manual.pages import blocks_of

EDP, ONE_BILL = "billed_edp_demand", "bill/sc3a-2023"


def edp_kw(allocated, contract):
    """Rule 34.4.4.1.4: the allocated demand, within 75% and 100% of the contract."""
    return min(max(allocated, contract * 3 / 4), contract)


def checked_edp_kw(allocated, contract):
    if allocated < 0 or contract <= 0:
        raise ValueError("out of range")
    return edp_kw(allocated, contract)


def edp_kw_without_floor(allocated, contract):
    return min(allocated, contract)


def test_every_paragraph_of_ours_passes_as_a_function():
    run = conform(paragraphs(), skip="bill", complete=True)
    assert run
    assert {outcome.vector.function for outcome in run.outcomes} == set(paragraphs())


def test_functions_meet_the_same_vectors_random_requests_and_shrinking_as_an_adapter():
    adapter = """
import json, sys
for line in sys.stdin:
    request = json.loads(line)
    result = min(map(float, request["arguments"].values()))
    print(json.dumps({"protocol": 1, "id": request["id"], "result": result}), flush=True)
"""
    options = {"only": EDP, "skip": "refuse", "random": 30, "seed": 7}
    theirs = conform([sys.executable, "-S", "-c", adapter], **options)
    ours = conform({EDP: lambda allocated, contract: float(min(allocated, contract))}, **options)
    assert "shrunk to" in ours.render()
    assert ours.render("json") == theirs.render("json")


@pytest.mark.parametrize(
    "floor",
    [
        lambda contract: 0.75 * contract,
        lambda contract: Decimal("0.75") * contract,
        lambda contract: (contract - contract / 4) * Decimal(1),
        lambda contract: Decimal(str(contract)) * Decimal("0.75"),
        lambda contract: Fraction(3, 4) * contract,
        lambda contract: np.float64(0.75) * float(contract),
    ],
)
def test_an_argument_mixes_with_floats_decimals_and_fractions(floor):
    def engine(allocated, contract):
        return min(max(allocated, floor(contract)), contract)

    assert conform({EDP: engine}, skip="refuse", random=10)


@pytest.mark.parametrize(
    ("annotation", "given"),
    [(float, 600.0), (Decimal, Decimal(600)), ("list[Decimal] | None", Decimal(600)), (str, "600")],
)
def test_an_annotation_chooses_an_arguments_type(annotation, given):
    seen = []

    def engine(allocated: annotation, contract):
        seen.extend([allocated, contract])

    conform({EDP: engine}, only=f"{EDP}/example-1")
    assert (type(seen[0]), seen[0]) == (type(given), given)
    assert isinstance(seen[1], Fraction)


def test_months_days_and_hours_come_as_months_dates_and_integers():
    seen = set()

    def note_types(**keywords):
        seen.update((name, type(value)) for name, value in keywords.items())

    conform({"cost_month": note_types, "is_on_peak": note_types}, skip="refuse")
    assert seen == {("month", psc220.Month), ("day", date), ("hour", int)}


@pytest.mark.parametrize(("error", "passes"), [(1e-12, True), (1e-8, False)])
def test_a_float_may_be_out_by_one_part_in_a_billion(error, passes):
    run = conform({EDP: lambda **given: float(edp_kw(**given)) * (1 + error)}, skip="refuse")
    assert (run.passed, bool(run)) == (passes, passes)


@pytest.mark.parametrize("returned", [None, float("nan"), True, "many", [750], {}, object()])
def test_what_is_no_number_is_a_wrong_answer(returned):
    run = conform({EDP: lambda **_: returned}, only=f"{EDP}/example-1")
    assert [outcome.verdict for outcome in run.outcomes] == ["wrong"]


@pytest.mark.parametrize("error", [ZeroDivisionError("no\nload"), NotImplementedError(), SystemExit(0)])
def test_an_exception_is_a_wrong_answer_unless_a_refusal_is_expected(error):
    def engine(allocated, contract):
        raise error

    run = conform({EDP: engine})
    verdicts = {(outcome.vector.kind == "refuse", outcome.verdict) for outcome in run.outcomes}
    assert verdicts == {(True, "passed"), (False, "wrong")}
    assert f"{EDP}(allocated=600, contract=1000): raised {type(error).__name__}" in repr(run)
    assert "at test_functions.py:" in repr(run)


def test_a_result_for_bad_input_fails_with_the_remedy():
    assert conform({EDP: checked_edp_kw})
    run = conform({EDP: edp_kw})
    assert not run
    assert "expected a refusal, got 754.874625." in repr(run)
    assert 'skip="refuse"' in repr(run)


@pytest.mark.parametrize(
    ("functions", "words"),
    [
        ({"billed_edp_demnd": edp_kw}, f'Did you mean "{EDP}"?'),
        ({EDP: lambda alocated, contract: 0}, "these keywords, and need no others: allocated, contract"),
        ({EDP: 750}, f"{EDP}: it must be a function"),
        ({}, "No function is given"),
        (edp_kw, "Python functions by name"),
    ],
)
def test_a_misspelt_name_or_keyword_is_refused(functions, words):
    with pytest.raises(InputError) as refusal:
        conform(functions)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("functions", "options"),
    [
        ({EDP: lambda **_: NotImplemented}, {}),
        ({EDP: checked_edp_kw, "allocated_demand": lambda **_: NotImplemented}, {}),
        ({EDP: checked_edp_kw}, {"only": "leaf-405"}),
        ({EDP: checked_edp_kw}, {"skip": EDP}),
        ({EDP: checked_edp_kw}, {"only": "leaf-180", "complete": True}),
    ],
)
def test_a_run_that_tested_nothing_or_less_than_was_asked_does_not_pass(functions, options):
    run = conform(functions, **options)
    assert not run
    assert repr(run).startswith("FAIL: ")


@pytest.mark.parametrize(
    "options", [{"only": "leaf-180"}, {"only": "leaf-180", "complete": True}, {"skip": "residual_demand"}]
)
def test_a_function_that_the_options_leave_out_fails_the_run_and_is_named(options):
    run = conform({EDP: checked_edp_kw, "residual_demand": lambda peak, nypa_demands: -1}, **options)
    assert not run
    for text in (repr(run), run.render(), run.render("json"), run.render("junit")):
        assert "the options pick no vector for them: residual_demand." in text


def test_a_function_that_was_never_called_is_not_blamed():
    run = conform({EDP: edp_kw}, only="leaf-405", skip="refuse")
    assert f"the options pick no vector for them: {EDP}." in repr(run)
    assert "gave no result" not in run.render()


def test_a_pass_names_what_was_tested():
    assert repr(conform({EDP: checked_edp_kw}, only="leaf-180")).endswith(f"Functions tested (1): {EDP}.")


def test_an_engine_that_knows_only_three_of_leaf_405s_four_sources_fails():
    def engine(energy, nypa_energies):
        return max(energy - sum(nypa_energies[:3]), 0)

    run = conform({"supplemental_energy": engine}, skip="refuse")
    assert [outcome.vector.id for outcome in run.outcomes if outcome.has_failed] == [
        "supplemental_energy/long-lists"
    ]


@pytest.mark.parametrize(("kind", "passes"), [(str, True), (int, False), (float, False), (Decimal, False)])
def test_only_text_has_a_printed_last_digit(kind, passes):
    # The vector's floor is 754.874625 kW.
    run = conform({EDP: lambda **_: kind(755)}, only=f"{EDP}/uneven", tolerance="printed")
    assert run.passed is passes


@pytest.mark.parametrize(
    ("functions", "options", "words"),
    [
        ({EDP: edp_kw}, {"skip": "refuse", "complete": True}, 'the option "only"'),
        ({EDP: lambda **_: None}, {"skip": "refuse"}, "expected 750, got None."),
        ({"energy_imbalance_cost": lambda **_: 1}, {"only": "*/long-lists"}, ", got 1."),
        (dict.fromkeys([*paragraphs()][:20], lambda **_: -1), {"only": "typical"}, "19 more failed: "),
        (paragraphs(), {"only": "typical"}, "PASS: "),
    ],
)
def test_a_repr_is_one_line_that_pytest_shows_whole(functions, options, words):
    text = repr(conform(functions, **options))
    assert (len(text) <= 240, "\n" in text, words in text) == (True, False, True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"export": "new", "complete": True},
        {"answers": "absent"},
        {"command": {EDP: edp_kw}, "only": "nope"},
        {"command": {EDP: edp_kw}, "vectors": __file__},
        {"command": ["./absent"], "only": EDP},
    ],
)
def test_an_error_gives_no_advice_that_fits_only_the_command_line(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as refusal:
        conform(**options)
    assert " --" not in f" {refusal.value}"


def test_a_report_gives_no_advice_that_fits_only_the_command_line():
    def total_alone(case, month):
        return {"total.overall": psc220.bill(case, month).bills[0]["total.overall"]}

    report = conform({EDP: edp_kw_without_floor, "bill": total_alone}, only=[EDP, ONE_BILL]).render()
    assert ("more, which" in report, 'option "figures"' in report, "--" in report) == (True, True, False)


def test_an_export_does_not_pass(tmp_path):
    assert not conform(only=EDP, export=tmp_path)


def test_a_bills_function_takes_a_case_and_a_month_and_gives_figures_by_key():
    def overcharging(case, month):
        [bill] = psc220.bill(case, month).bills
        return {**bill, "delivery.customer": bill["delivery.customer"] + Fraction(1, 100)}

    assert conform({"bill": psc220.bill}, only=[ONE_BILL, "bill/missing-reading"], complete=True)
    run = conform({"bill": overcharging}, only=ONE_BILL)
    assert not run
    assert repr(run).startswith(f"FAIL: {ONE_BILL} (2023-03, SC-3A, ")
    assert "): delivery.customer: expected " in repr(run)


def test_a_bills_function_can_ask_for_the_protocols_json_and_cannot_spoil_it():
    def engine(case: dict, month: str):
        request = {"protocol": 1, "function": "bill", "arguments": {"case": case, "month": month}}
        [answer] = psc220.serve([json.dumps(request)])
        case.clear()
        return json.loads(answer)["result"]

    assert conform({"bill": engine}, only=ONE_BILL)
    assert conform({"bill": engine}, only=ONE_BILL)


def test_saved_failures_run_again(tmp_path):
    saved = tmp_path / "failed.json"
    assert not conform({EDP: edp_kw_without_floor}, skip="refuse", save=saved)
    assert {o.verdict for o in conform({EDP: edp_kw_without_floor}, vectors=saved).outcomes} == {"wrong"}
    assert conform({EDP: edp_kw}, vectors=saved)


def test_pytest_shows_each_of_two_bugs_with_its_paragraph_and_a_small_input(tmp_path):
    (tmp_path / "test_engine.py").write_text(
        """
import psc220

def test_engine():
    assert psc220.conform({
        "billed_edp_demand": lambda allocated, contract: min(allocated, contract),
        "residual_demand": lambda peak, nypa_demands: peak - sum(nypa_demands),
    }, skip="refuse", random=40)
"""
    )
    command = [sys.executable, "-m", "pytest", "--disable-plugin-autoload", "-q"]
    out = subprocess.run(
        command, cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace"
    ).stdout
    [line] = [line for line in out.splitlines() if line.startswith("E ") and "assert FAIL" in line]
    assert (
        "Leaf 180 rev 0, 34.4.4.1.4: billed_edp_demand(allocated=0, contract=1): expected 0.75, got 0."
        in line
    )
    assert "Leaf 405 rev 4" in line
    assert "residual_demand(peak=0, nypa_demands=[1]): expected 0, got -1." in line


def test_the_guides_opening_test_fails_as_the_guide_says_once_its_bug_is_planted():
    script, _, shown, *_ = blocks_of("docs/oracle.md")
    assert len(script.body.splitlines()) < 15
    names = {}
    exec(script.body.replace("0.75", "0.7").replace("assert ", "return "), names)
    assert repr(names["test_our_engine_follows_the_tariff"]()) == shown.body.strip()
