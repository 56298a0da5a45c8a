import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import jsonschema
import pytest

import psc220
from psc220.spec.files import SPEC
from psc220.tools.studies.portfolio import IN_FLIGHT
from tests.commands import psc220_command

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def variants(starter, sizes):
    """A folder of cases that differ in their Recharge NY allocation, and share the starter's data."""
    text = starter.read_text(encoding="utf-8")
    starter.unlink()
    for position, size in enumerate(sizes):
        starter.with_name(f"{position:04}.toml").write_text(
            text.replace("kw = 500", f"kw = {size}"), encoding="utf-8"
        )
    return starter.parent


def recharge_kw(outcomes):
    return [one.value and one.value["bills"][0]["quantities"]["recharge_ny.kw"]["exact"] for one in outcomes]


def test_one_bad_account_is_reported_and_the_rest_finish_in_order(starter):
    ran = psc220_command("bill", variants(starter, [100, -1, 300]), "--format", "json")
    data = json.loads(ran.out)
    jsonschema.validate(data, json.loads((SPEC / "result.schema.json").read_text()))
    assert [(case["case"], "result" in case) for case in data["cases"]] == [
        ("0000.toml", True),
        ("0001.toml", False),
        ("0002.toml", True),
    ]
    assert ran.status == 2
    assert "0001.toml: [[allocation]] 4: kw" in ran.err


def test_a_portfolio_s_csv_has_one_header_and_a_row_for_each_refusal(starter):
    rows = list(
        csv.DictReader(
            io.StringIO(psc220_command("bill", variants(starter, [100, -1, 300]), "--format", "csv").out)
        )
    )
    assert [row["value"] for row in rows if row["key"] == "recharge_ny.kw"] == ["100", "300"]
    assert [row["account"] for row in rows if row["key"] == "not_billed"] == ["0001.toml"]


def test_workers_write_the_same_bytes_as_one_process(starter):
    folder = variants(starter, [100, 200, 300, 400])
    parallel = subprocess.run(
        [sys.executable, "-m", "psc220", "bill", folder, "--jobs", "2"], capture_output=True, check=True
    )
    assert parallel.stdout.decode() == psc220_command("bill", folder).out
    assert parallel.stderr == b""


def test_any_executor_can_bill_files_and_cases_in_memory(starter):
    cases = [psc220.read_case(starter), variants(starter, [100, -1])]
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        assert recharge_kw(psc220.bill_many(cases, executor=executor)) == ["500", "100", None]


@pytest.mark.slow
def test_a_dask_cluster_can_do_the_work(starter):
    distributed = pytest.importorskip("distributed", reason="Dask is the optional extra `dask`")
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        outcomes = psc220.bill_many(variants(starter, [100, -1, 300]), executor=client.get_executor())
        assert recharge_kw(outcomes) == ["100", None, "300"]


def test_only_a_bounded_number_of_cases_is_in_hand_at_once():
    case, taken = psc220.demo_case("2025-10"), []

    def endless():
        while True:
            taken.append(case)
            yield case

    with ThreadPoolExecutor(1) as executor:
        outcomes = psc220.bill_many(endless(), executor=executor, month="2025-10")
        assert recharge_kw([next(outcomes)]) == ["500"]
        outcomes.close()
    assert len(taken) == IN_FLIGHT


@pytest.mark.parametrize(
    "options", [["--format", "html"], ["--meter", "meter.csv"], ["--month", "2025-13"], ["--edition", "1"]]
)
def test_an_option_that_cannot_serve_is_refused_once_and_not_for_each_case(starter, options):
    ran = psc220_command("bill", variants(starter, [100, 200]), *options)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)


def test_a_folder_without_cases_is_refused(tmp_path):
    assert "holds no case file" in psc220_command("bill", tmp_path).err


@posix
def test_an_interrupt_leaves_the_earlier_file_and_no_process(starter, tmp_path):
    (output := tmp_path / "out" / "bills.json").parent.mkdir()
    output.write_text("earlier")
    command = [
        sys.executable,
        "-m",
        "psc220",
        "bill",
        variants(starter, range(1, 400)),
        "--jobs",
        "2",
        "-o",
        output,
    ]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not any(
            path.stat().st_size > 100 for path in output.parent.iterdir()
        ):
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert [(path.name, path.read_text()) for path in output.parent.iterdir()] == [("bills.json", "earlier")]
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@posix
def test_a_terminal_gets_a_progress_bar_and_the_results_do_not(starter):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "psc220", "bill", variants(starter, [100, 200]), "--format", "json"]
    ran = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, env={"TERM": "xterm"}, check=True)
    assert b"Billing" in os.read(ours, 4096)
    assert len(json.loads(ran.stdout)["cases"]) == 2
    os.close(ours)
    os.close(theirs)
