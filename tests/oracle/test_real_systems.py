"""`conform` on systems that print a bill, round it, run in batches, or fail only on long lists."""

import json
from fractions import Fraction

import pytest
from attrs import evolve

import psc220
from psc220 import InputError
from psc220.case.inline import inline_case
from psc220.protocol.messages import plain
from psc220.tariff import paragraphs
from psc220.tools.conform.answers import agrees
from psc220.tools.conform.judging import STRICT, hinted, judged
from psc220.tools.tolerance import Tolerance
from psc220.tools.vectors import selected
from psc220.tools.vectors.drawn import drawn
from psc220.tools.vectors.files import from_file
from tests.commands import edit, psc220_command
from tests.oracle.systems import answer, command

pytestmark = pytest.mark.slow

# The brackets leave out the vectors whose ids go on from that one.
BILLS = ["bill/sc4-2010-low-loa[d]", "bill/missing-history", "period_bill/sc3-printed-2024"]


def outcomes(only, *traits):
    asked = {
        one: answer({"function": one.function, "arguments": one.arguments}, *traits) for one in selected(only)
    }
    return hinted([judged(one, given) for one, given in asked.items()], STRICT)


def wrong(only, *traits):
    return {one.vector.id: one.mistakes for one in outcomes(only, *traits) if one.verdict == "wrong"}


@pytest.mark.parametrize(
    ("only", "bug", "caught_by"),
    [
        ("is_holiday", "christmas-eve", "is_holiday/day-2024-12-24"),
        ("is_on_peak", "juneteenth", "is_on_peak/day-2024-06-19"),
        ("bill/*juneteenth*", "juneteenth", "bill/sc3a-juneteenth-2023"),
        ("bill/look-back.back-1?", "ratchet-of-10", "bill/look-back.back-11"),
        ("bill/look-back.back-[67]", "ratchet-of-6", "bill/look-back.back-7"),
        ("bill/half-cents", "halves-to-even", "bill/half-cents"),
        ("bill/half-cents", "cents-in-doubles", "bill/half-cents"),
    ],
)
def test_a_bug_is_caught_with_no_flags(only, bug, caught_by):
    assert caught_by in wrong(only, bug)
    assert not wrong(only)


@pytest.mark.parametrize(
    ("fault", "only", "mistake"),
    [
        ("month-days", ["bill/sc3-last-20-days", "period_bill/sc3-38-days"], "prorated-by-month-days"),
        ("ratchet-to-50-kv", ["*/sc3*-no-ratchet-at-subtransmission"], "ratchet-at-subtransmission"),
    ],
)
def test_a_fault_in_billing_fails_a_metered_and_a_printed_bill_and_is_named(fault, only, mistake):
    run = psc220.conform(command(fault), only=only)
    assert [(found.verdict, mistake in found.mistakes) for found in run.outcomes] == [("wrong", True)] * 2


def test_a_hint_must_give_every_answer_of_the_function():
    assert {*wrong("is_holiday", "no-holidays").values()} == {("no-holidays",)}
    # Each of these failures is one that no-holidays makes, but that mistake would fail Christmas too.
    assert {*wrong("is_holiday", "no-labor-day").values()} == {()}
    assert {*wrong("is_holiday", "no-holidays", "christmas-eve").values()} != {("no-holidays",)}


def test_a_system_that_gives_only_totals_is_judged_on_them():
    unasked = psc220.conform(command("totals-only"), only=BILLS)
    assert (unasked.passed, 'option "figures"' in unasked.render()) == (False, True)
    run = psc220.conform(command("totals-only"), only=BILLS, figures=["total.*"])
    assert (run.passed, json.loads(run.render("json"))["extent"]["judged"]) == (True, 6)
    assert "and 6 match total.* and were checked" in run.render()
    assert not psc220.conform(command("totals-only", "no-form-c-floor"), only=BILLS, figures="total.*").passed


def test_a_system_that_shows_none_of_the_figures_asked_for_does_not_pass():
    assert not psc220.conform(command("totals-only"), only=BILLS[:1], figures=["edp.bdr"]).passed


def test_a_system_that_prints_kw_to_one_place_is_judged_to_that_place():
    def status(*words):
        return psc220_command("conform", "--only", "bill/look-back.back-11", *words).status

    assert status("--", *command("kw-to-one-place")) == 1
    assert status("--tolerance", "printed", "--", *command("kw-to-one-place")) == 0
    assert status("--tolerance", "printed", "--", *command("kw-to-one-place", "ratchet-of-10")) == 1


@pytest.mark.parametrize(
    ("size", "right", "too_far"),
    [
        ("printed", "1234.6", "1234.5"),
        ("printed", "1.23e3", "1.230e3"),
        ("1", "1235.5", "1236"),
        ("1%", "1246", "1247"),
    ],
)
def test_a_tolerance_has_its_size(size, right, too_far):
    tolerance = Tolerance.of("*", size)
    assert (agrees("1234.56", right, tolerance), agrees("1234.56", too_far, tolerance)) == (True, False)


def test_a_bug_that_needs_five_demands_is_drawn_shrunk_saved_and_run_again(tmp_path):
    buggy, saved = command("four-nypa-demands"), tmp_path / "failed.json"
    assert [*wrong("company_demand", "four-nypa-demands")] == ["company_demand/long-lists"]
    options = ["--only", "company_demand", "--skip", "*/long-lists", "--random", 30, "--save", saved]
    ran = psc220_command("conform", *options, "--", *buggy)
    small = {"peak": "1", "allocated": ["0", "0", "0", "0", "1"]}
    assert (ran.status, f"shrunk to {json.dumps(small)}" in ran.out) == (1, True)
    assert small in [vector.arguments for vector in from_file(saved)]
    assert psc220_command("conform", "--vectors", saved, "--", *buggy).status == 1
    assert psc220.conform(command(), vectors=saved).passed


def test_a_seed_draws_the_same_requests_and_lists_run_to_twelve():
    def requests(seed):
        return [vector.arguments for vector in drawn(["company_demand"], 80, seed)]

    assert requests(1) == requests(1) != requests(2)
    assert {len(one["allocated"]) for one in requests(1)} == {*range(13)}
    assert any(Fraction(one["peak"]) == sum(map(Fraction, one["allocated"])) > 0 for one in requests(1))


def test_every_function_that_takes_an_argument_can_be_drawn():
    names = [name for name, rule in paragraphs().items() if rule.parameters]
    for name in (*names, "bill", "period_bill"):
        [vector] = drawn([name], 1, seed=3)
        assert "result" in vector.expected


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Answered as a batch system would, from the files alone."""
    folder = tmp_path_factory.mktemp("batch") / "cases"
    only = [*BILLS, "bill/missing-reading", "bill/sc3a-recharge-form-c.rule*", "billed_edp_demand"]
    assert psc220_command("conform", *(f"--only={one}" for one in only), "--export", folder).status == 0
    for case in folder.glob("*/*/case.toml"):
        month = case.read_text(encoding="utf-8").partition("Bill the month ")[2][:7]
        if psc220_command("bill", case, "--month", month, "-o", case.with_name("answer.csv")).status:
            case.with_name("refused.txt").touch()
    with (folder / "requests.jsonl").open() as requests:
        (folder / "answers.jsonl").write_text("".join(psc220.serve(requests)))
    return folder


def test_a_batch_is_judged_in_one_command(exported):
    ran = psc220_command("conform", "--answers", exported, "--complete")
    assert (ran.status, "PASS: 18 passed." in ran.out) == (0, True)


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "words"),
    [
        (
            "bill/sc4-2010-low-load/answer.csv",
            "edp.billed_kw,1200,1200",
            "edp.billed_kw,1201,1201",
            1,
            'got "1201"',
        ),
        ("answers.jsonl", '"result":"750"', '"result":"600"', 1, 'expected "750", got "600"'),
        ("answers.jsonl", "example-1", "example-9", 2, "answers.jsonl, line 1"),
        ("answers.jsonl", "/uneven", "/example-1", 2, "answered twice"),
        ("vectors.json", '"format": 1', '"format": 2', 2, "not a file of vectors"),
        ("vectors.json", '"bill/missing-history"', '"bill/../x"', 2, "id must be such as"),
    ],
)
def test_a_wrong_or_faulty_batch_does_not_pass(exported, name, old, new, status, words):
    before = (exported / name).read_bytes()
    edit(exported / name, old, new)
    ran = psc220_command("conform", "--answers", exported)
    (exported / name).write_bytes(before)
    assert (ran.status, words in ran.out + ran.err) == (status, True)


def test_an_unanswered_batch_does_not_pass_and_is_not_written_over(tmp_path):
    assert psc220_command("conform", "--only", "cost_month", "--random", 2, "--export", tmp_path).status == 0
    assert (tmp_path / "requests.jsonl").read_text().count("/random-0-") == 2
    assert psc220_command("conform", "--answers", tmp_path).status == 1
    assert "is not empty" in psc220_command("conform", "--export", tmp_path).err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Give one of these"),
        (("--export", "a", "--", "x"), "Give one of these"),
        (("--export", "a", "--figures", "total.*"), 'Give it with "answers"'),
        (("--answers", "a", "--random", "3"), 'Give it with "export"'),
        (("--answers", "absent"), "has no vectors.json"),
        (("--figures", "totals.*", "--", "x"), "no bill that is run has"),
        (("--tolerance", "rounded", "--", "x"), '"printed"'),
        (("--random", "-1", "--", "x"), "is negative"),
    ],
)
def test_options_that_make_no_sense_are_refused(words, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ran = psc220_command("conform", *words)
    assert (ran.status, message in ran.err) == (2, True)


def test_a_file_with_no_vectors_is_no_pass(tmp_path):
    (tmp_path / "none.json").write_text('{"format": 1, "vectors": []}')
    with pytest.raises(InputError, match="holds no vector"):
        psc220.conform(["x"], vectors=tmp_path / "none.json")


@pytest.mark.parametrize(
    "rows",
    [
        "2023-03,Demand,1.00,,\n",
        "2023-03,delivery.demand,1.00,2023-03-30,\n",
        "2023-03,Customer,a dollar,,\n",
        "2023-03,meter.peak_kw,1,,MW\n",
    ],
)
def test_no_row_of_a_batchs_answer_replaces_a_wrong_one_or_goes_unread(tmp_path, rows):
    psc220_command("conform", "--only", "bill/sc3a-2023", "--export", tmp_path / "batch")
    folder = tmp_path / "batch" / "bill" / "sc3a-2023"
    [bill] = psc220.bill(psc220.read_case(folder / "case.toml"), "2023-03").bills
    right = "".join(f"2023-03,{key},{value},,\n" for key, value in bill.items() if key != "meter.peak_kw")
    (folder / "answer.csv").write_text(f"month,key,value,until,unit\n{rows}{right}")
    ran = psc220_command("conform", "--answers", tmp_path / "batch")
    assert (ran.status, "answer.csv, line 2" in ran.err) == (2, True)


def test_more_random_requests_than_the_limit_are_refused(tmp_path):
    ran = psc220_command("conform", "--random", 100_001, "--export", tmp_path / "batch")
    assert (ran.status, "limit of 100,000" in ran.err) == (2, True)


@pytest.mark.parametrize(("times", "slip"), [(0, "missing"), (2, "doubled")])
def test_a_line_that_is_missing_or_doubled_is_called_that_and_no_tax_error(times, slip):
    vector = next(each for each in selected(["bill"]) if "tax.delivery" in each.expected.get("result", ()))
    case, month = inline_case(vector.arguments["case"]), vector.arguments["month"]
    rate = psc220.Rate(customer_usd=times * psc220.bill(case, month).bills[0]["rate.customer_usd"])
    figures = dict(psc220.bill(evolve(case, rates=[*case.rates, rate]), month).bills[0])
    shown = {key: value for key, value in figures.items() if "customer" not in key}
    if times:
        shown["delivery.customer"] = figures["delivery.customer"]
    [outcome] = hinted([judged(vector, {"result": plain(shown)})], STRICT)
    assert outcome.detail.startswith(f"the line delivery.customer is {slip}; ")
