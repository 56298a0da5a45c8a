import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from psc220 import InputError
from psc220.protocol.answers import serve
from psc220.tools.conform.adapter import Adapter, Hang
from psc220.tools.conform.conformance import conform
from psc220.tools.vectors import all_vectors
from tests.commands import edit, psc220_command

DOCS = Path(__file__).resolve().parents[2] / "docs"
ONE, FEW = ["billed_edp_demand/example-1"], ["billed_edp_demand/contract-*"]
PRELUDE = """
import json, os, subprocess, sys, time
def each(answer):
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps({"protocol": 1, "id": request["id"], **answer(request)}), flush=True)
def right(request):
    return {"result": 750}
"""
# A child, a grandchild, and a child in a session of its own. Each notes its id, and would outlive the test.
FAMILY = """
sleeper = [sys.executable, "-c", "import time; time.sleep(60)"]
parent = "import subprocess, sys; print(subprocess.Popen(sys.argv[1:], process_group=0).pid, flush=True)"
middle = subprocess.Popen([sys.executable, "-c", parent, *sleeper], stdout=subprocess.PIPE)
ids = [os.getpid(), int(middle.stdout.readline()), subprocess.Popen(sleeper).pid]
ids.append(subprocess.Popen(sleeper, start_new_session=True).pid)
open("draft", "w").write(" ".join(map(str, ids)))
os.rename("draft", "ids")
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")


def adapter(code):
    return [sys.executable, "-S", "-c", PRELUDE + code]


def verdicts(run):
    return [outcome.verdict for outcome in run.outcomes]


def test_we_pass_every_vector_through_our_own_commands():
    ran = psc220_command(
        "conform", "--complete", "--timeout", 60, "--", sys.executable, "-m", "psc220", "serve"
    )
    assert ran.status == 0
    assert f"PASS: {len(all_vectors()):,} passed." in ran.out


def test_a_json_number_and_unset_fields_are_accepted():
    assert conform(adapter("each(lambda r: {'result': 7.5e2, 'error': None})"), only=ONE).passed


def test_a_wrong_answer_names_the_mistake_that_gives_it():
    run = conform(adapter("each(lambda r: {'result': '600'})"), only=ONE)
    assert not run.passed
    assert 'expected "750", got "600"; matches the mistake no-edp-floor' in run.render()


@pytest.mark.parametrize(
    ("code", "verdict", "words"),
    [
        ("", "crashed", "exited without answering"),
        (
            "sys.exit('no licence')",
            "crashed",
            "status 1 without answering; its standard error ends: no licence",
        ),
        ("print('Welcome!'); each(right)", "crashed", "not a JSON object"),
        ("sys.stdout.buffer.write(b'\\xff\\x00\\x1b[2J\\n')", "crashed", "not a JSON object"),
        ("print('[' * 200_000)", "crashed", "not a JSON object"),
        ("while True: sys.stdout.write('x' * 65536)", "crashed", "a line of more than"),
        ("for line in sys.stdin: print(line, end='', flush=True)", "crashed", "exactly one of"),
        ("each(lambda r: {'result': '750', 'refused': 'no'})", "crashed", "exactly one of"),
        ("each(lambda r: {'result': '750', 'id': 'other'})", "crashed", "an answer must have"),
        ("each(lambda r: {'result': '750', 'protocol': 2})", "crashed", "an answer must have"),
        ("each(lambda r: {'error': 'null pointer'})", "crashed", "null pointer"),
        ("each(lambda r: {'unsupported': True})", "unsupported", "no result for any vector"),
        ("each(lambda r: {'refused': 'no'})", "wrong", "refused valid input"),
        ("each(right); print('bye')", "passed", "more lines than it was asked for"),
        ("each(right); sys.exit(3)", "passed", "exited with status 3"),
    ],
)
def test_a_command_that_misbehaves_does_not_pass_in_any_format(code, verdict, words):
    run = conform(adapter(code), only=ONE)
    assert (run.passed, verdicts(run)) == (False, [verdict])
    assert words in run.render()
    assert "\x1b" not in run.render()
    assert json.loads(run.render("json"))["passed"] is False
    junit = ElementTree.fromstring(run.render("junit"))
    assert int(junit.get("failures")) + int(junit.get("errors")) > 0


@pytest.mark.parametrize("code", ["time.sleep(60)", "while True: sys.stderr.write('x' * 65536)"])
def test_a_command_that_hangs_is_given_up(code):
    run = conform(adapter(code), only=FEW, timeout=0.2)
    assert (run.passed, verdicts(run)) == (False, ["crashed", "crashed", "not_run"])


def test_a_command_that_never_reads_cannot_block_the_writing_of_a_request():
    deaf = Adapter(adapter("time.sleep(60)"), 0.2)
    try:
        with pytest.raises(Hang):
            deaf.ask("x" * 2_000_000)
    finally:
        deaf.end()


def test_a_command_that_always_dies_is_given_up():
    assert verdicts(conform(adapter(""))).count("crashed") == 10


def test_passing_only_refusals_is_no_support():
    code = "each(lambda r: {'unsupported': True} if 'just' in r['id'] else {'refused': 'no'})"
    run = conform(adapter(code), only=FEW)
    assert (run.passed, verdicts(run)) == (False, ["unsupported", "passed", "passed"])


def test_drawn_requests_that_are_all_unsupported_are_no_pass():
    code = f"each(lambda r: right(r) if r['id'] in {ONE} else {{'unsupported': True}})"
    assert conform(adapter(code), only=ONE).passed
    assert not conform(adapter(code), only=ONE, random=3).passed


def test_wrong_unsupported_and_crashed_are_kept_apart_and_a_crash_hides_no_later_vector(tmp_path):
    code = """
answers = {"example-1": {"result": "1"}, "greater-1-tie": {"result": "750"}}
answers["contract-at-0"] = {"unsupported": True}
each(lambda r: answers[r["id"].split("/")[1]])
"""
    names = ["example-1", "uneven", "greater-1-tie", "contract-at-0"]
    options = [part for name in names for part in ("--only", f"billed_edp_demand/{name}")]
    for name in ("report.xml", "report.json"):
        assert psc220_command("conform", *options, "-o", tmp_path / name, "--", *adapter(code)).status == 1
    suite = ElementTree.parse(tmp_path / "report.xml").find("testsuite[@name='billed_edp_demand']")
    tags = [[child.tag for child in test] for test in suite.iter("testcase")]
    assert tags == [["failure"], ["error"], [], ["skipped"]]
    [function] = json.loads((tmp_path / "report.json").read_bytes())["functions"]
    assert function["counts"] == {"passed": 1, "wrong": 1, "unsupported": 1, "crashed": 1, "not_run": 0}
    assert function["cites"] == [{"leaf": "180", "revision": 0, "paragraph": "34.4.4.1.4"}]


def test_a_complete_run_allows_nothing_unsupported():
    command = adapter("each(lambda r: right(r) if 'example' in r['id'] else {'unsupported': True})")
    assert conform(command, only=[*ONE, *FEW]).passed
    assert not conform(command, only=[*ONE, *FEW], complete=True).passed


@pytest.mark.parametrize(
    ("command", "options", "words"),
    [
        ("node x", {}, "list of arguments"),
        (["./absent"], {}, "cannot be run"),
        (["x"], {"timeout": 0}, "timeout"),
    ],
)
def test_a_run_that_cannot_start_is_bad_input(command, options, words):
    with pytest.raises(InputError, match=words):
        conform(command, **options)


def eventually(condition):
    for _ in range(1500):
        if condition():
            return True
        time.sleep(0.02)
    return False


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def none_left(folder):
    ids = (folder / "ids").read_text().split()
    assert len(ids) == 4
    return eventually(lambda: not any(map(is_running, ids)))


@on_linux
@pytest.mark.parametrize(
    ("then", "passed"), [("each(right)", True), ("print('rubbish', flush=True); time.sleep(60)", False)]
)
def test_no_process_is_left_behind(then, passed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert conform(adapter(FAMILY + then), only=ONE).passed == passed
    assert none_left(tmp_path)


def test_a_command_that_stays_after_its_input_ends_does_not_pass():
    run = conform(adapter("each(right); time.sleep(60)"), only=ONE, timeout=2)
    assert (run.passed, verdicts(run)) == (False, ["passed"])
    assert "still running" in run.render()


@on_linux
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_no_process_is_left_behind_when_the_run_is_interrupted(ending, tmp_path):
    # A test run in the background inherits an ignored SIGINT, which no terminal would pass on.
    main = "import signal as s, psc220.cli as c; s.signal(s.SIGINT, s.default_int_handler); c.main()"
    command = [sys.executable, "-c", main, "conform", "--", *adapter(FAMILY + "time.sleep(60)")]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as run:
        assert eventually((tmp_path / "ids").exists)
        run.send_signal(ending)
        assert b"Traceback" not in run.communicate()[1]
    assert run.returncode == 128 + ending
    assert none_left(tmp_path)


def request(function, arguments, **more):
    return json.dumps({"protocol": 1, "id": "a", "function": function, "arguments": arguments, **more})


@pytest.mark.parametrize(
    ("line", "key", "words"),
    [
        (request("billing_determinant_ratio", {"contract": 1, "peak": 3.0}), "exact", "1/3"),
        (request("billed_edp_demand", {"allocated": "1", "contract": "0"}), "refused", "must be above 0"),
        (request("billed_edp_demand", {"allocated": "1"}), "refused", "contract is missing"),
        (request("billed_edp_demand", []), "refused", "give an object"),
        (
            request("bill", {"month": "2019-07", "case": {"meter": {"file": "x.csv"}}}),
            "refused",
            "service_class",
        ),
        (request("billed_epd_demand", {}), "unsupported", 'Did you mean "billed_edp_demand"'),
        (request(["x"], {}), "unsupported", "no function"),
        (request("cost_month", {"month": "2011-01"}, protocol=2), "error", "This is protocol 1"),
        (b"\xff{", "error", "not a JSON object"),
    ],
)
def test_serve_answers_each_line_and_carries_on(line, key, words):
    first, second = map(json.loads, serve([line, "\n", request("cost_month", {"month": "2011-01"})]))
    assert words in first[key]
    assert second == {"protocol": 1, "id": "a", "result": "2010-11", "exact": "2010-11"}


def test_the_guide_shows_the_adapter_as_it_is():
    assert f"```js\n{(DOCS / 'adapter.mjs').read_text()}```" in (DOCS / "oracle.md").read_text(
        encoding="utf-8"
    )


@pytest.mark.skipif(not shutil.which("node"), reason="Node is not installed")
def test_the_guide_s_javascript_adapter_passes_rule_34_4_until_its_floor_is_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DOCS / "adapter.mjs", tmp_path)
    guide = (DOCS / "oracle.md").read_text(encoding="utf-8")
    sound, broken = re.findall(r"```text\n\$ psc220 (conform .*?)\n(.*?)```", guide, re.DOTALL)
    assert psc220_command(*shlex.split(sound[0]))[:2] == (0, sound[1])
    edit(tmp_path / "adapter.mjs", "0.75 * contract", "0")
    assert psc220_command(*shlex.split(broken[0]))[:2] == (1, broken[1])
