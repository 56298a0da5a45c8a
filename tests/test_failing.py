"""A real process fails cleanly when its input, its output or the machine does."""

import json
import os
import shutil
import signal
import subprocess
import sys
import unicodedata

import pytest

from psc220.cli import workers
from tests.commands import edit, psc220_command
from tests.readers.samples import rows, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's devices and limits")

ESCAPES = "\x1b[2J\x9b\x07"
BREAKING = """
import psc220.tools.studies.portfolio as portfolio
read = portfolio.read_case
portfolio.read_case = lambda path: {} if path.stem == "b" else read(path)
"""


def command(*arguments, first=""):
    return [sys.executable, "-c", f"{first}\nfrom psc220.cli import main\nmain()", *map(str, arguments)]


def run(*arguments, first="", **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.run(command(*arguments, first=first), text=True, timeout=120, **streams | options)


def limit(name, size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_{name}, ({size},) * 2)"


def one_line(ran):
    (line,) = ran.stderr.splitlines()
    return line


@pytest.fixture
def cases(starter):
    return [shutil.copy(starter, starter.with_stem(name)) for name in "abc"]


@pytest.mark.parametrize("argument", ["demo", "--version"])
def test_a_full_disk_is_one_line_and_status_2(argument):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        ran = run(argument, stdout=full)
    assert (ran.returncode, "No space left" in one_line(ran)) == (2, True)


@pytest.mark.parametrize("argument", ["demo", "--help"])
def test_a_closed_pipe_is_quiet_and_is_not_a_difference(argument):
    reader, writer = os.pipe()
    os.close(reader)
    ran = run(argument, stdout=writer)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (2, "")


def test_a_short_write_to_unbuffered_output_fails(tmp_path):
    with (tmp_path / "cut").open("w") as cut:
        ran = run("demo", first=limit("FSIZE", 500), stdout=cut, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    assert (ran.returncode, "too large" in one_line(ran)) == (2, True)


def test_lack_of_memory_is_one_line_and_status_2(tmp_path):
    path = write(tmp_path, b"\xd0\xcf\x11\xe0", "book.xls")
    os.truncate(path, 900 * 10**6)
    ran = run("inspect", path, first=limit("AS", 800 * 10**6))
    assert (ran.returncode, "not enough memory" in one_line(ran)) == (2, True)


@pytest.mark.parametrize("text", ["a = " + "[" * 3000 + "]" * 3000, "edition" + ".a" * 1500 + " = 1"])
def test_a_deeply_nested_case_is_one_line_and_status_2(tmp_path, text):
    ran = run("bill", write(tmp_path, [text], "case.toml"))
    assert (ran.returncode, "nest too deeply" in one_line(ran)) == (2, True)


def test_an_unforeseen_error_has_a_status_of_its_own():
    ran = run("cite", "46.6", first="import psc220; psc220.cite = lambda *_: 1 / 0")
    assert (ran.returncode, "ZeroDivisionError" in one_line(ran)) == (3, True)


@pytest.mark.parametrize(("failure", "jobs", "status"), [("1 / 0", 2, 3), ("bytes(2**60)", 1, 2)])
def test_an_error_in_one_case_costs_that_case_alone(cases, tmp_path, failure, jobs, status):
    output, first = tmp_path / "bills.json", BREAKING.format(failure)
    first += "import multiprocessing; multiprocessing.set_start_method('fork')"
    assert run("bill", *cases, "-j", jobs, "-o", output, first=first).returncode == status
    assert ["result" in case for case in json.loads(output.read_text())["cases"]] == [True, False, True]


def test_sigterm_ends_the_workers_and_leaves_no_file(cases, tmp_path):
    first = BREAKING.format("(print('busy', flush=True), time.sleep(100))")
    first += "import multiprocessing, time; multiprocessing.set_start_method('fork')"
    arguments = command("bill", *cases, "-j", 2, "-o", tmp_path / "bills.json", first=first)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"busy\n"
        process.terminate()
        # The workers hold the pipes too, so these close only when all have ended.
        assert process.communicate(timeout=60) == (b"", b"")
    assert process.returncode == -signal.SIGTERM
    assert [path.name for path in tmp_path.iterdir()] == ["site"]


def shows_escaped(text):
    return "\\x1b[2J" in text and {c for c in text if unicodedata.category(c) == "Cc"} == {"\n"}


def test_control_characters_in_a_name_or_a_cell_are_shown_escaped(tmp_path):
    lines = ["time,kWh", *rows(), f"2019-07-16 00:00,{ESCAPES}"]
    assert shows_escaped(run("inspect", write(tmp_path, lines, f"{ESCAPES}.csv")).stdout)
    assert shows_escaped(run("inspect", tmp_path / f"no{ESCAPES}.csv").stderr)


@pytest.mark.parametrize("form", ["text", "csv"])
def test_control_characters_in_an_accounts_name_are_shown_escaped(starter, form):
    edit(starter, 'name = "', f"name = {json.dumps(ESCAPES)[:-1]}")
    assert shows_escaped(psc220_command("bill", starter, "--format", form).out.replace("\r\n", "\n"))


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    assert workers.worker_count(100, 500) == 100
    monkeypatch.setattr(sys, "platform", "win32")
    assert workers.worker_count(100, 500) == 61


@pytest.mark.parametrize("arguments", [["init"], ["conform", "--only", "bill/sc3-2021", "--export"]])
def test_a_folder_that_fills_the_disk_is_removed_so_that_the_command_can_be_run_again(tmp_path, arguments):
    folder = tmp_path / "new" / "site"
    ran = run(*arguments, folder, first=limit("FSIZE", 20_000))
    assert (ran.returncode, "too large" in one_line(ran), list(tmp_path.iterdir())) == (2, True, [])
    assert psc220_command(*arguments, folder).status == 0


@pytest.mark.parametrize("name", ["bill.json", "bill.xlsx"])
def test_a_file_that_fills_the_disk_leaves_the_old_one(tmp_path, name):
    (tmp_path / name).write_text("old")
    ran = run("demo", "-o", tmp_path / name, first=limit("FSIZE", 5000))
    assert (ran.returncode, "too large" in one_line(ran)) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}
