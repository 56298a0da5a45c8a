"""Time psc220 beside its peers, after checking that their answers agree, and print the ratios."""

import argparse
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter, process_time

from attrs import evolve

import psc220
from tests import pysam_peer
from tests.benchmark import large, workloads
from tests.trial.long_stacks import KINDS, write_long_stack

PSC220 = [sys.executable, "-m", "psc220"]
# A small process runs the command, because a child starts with its parent's record of peak memory.
PEAK_MEMORY = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "unit = 1 if sys.platform == 'darwin' else 1024; "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit)"
)
CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); "
PROPOSAL = '[[rate]]\nservice_class = "SC-3A"\ndemand_usd_per_kw = "+10%"\ncustomer_usd = 4000\n'
TOTAL = "import psc220, sys; print(psc220.read_meter(sys.argv[1]).kwh.values.sum() * 100)"


def seconds(work, clock):
    start = clock()
    work()
    return clock() - start


def side_by_side(ours, theirs, rounds, clock=perf_counter):
    """The median time of each, taken in turns so that both meet the same machine."""
    ours(), theirs()
    return map(
        median, zip(*((seconds(ours, clock), seconds(theirs, clock)) for _ in range(rounds)), strict=True)
    )


def report(work, ours, theirs, *, unit="ms"):
    scale = {"ms": 1e3, "s": 1, "MB": 1e-6}[unit]
    figures = f"{ours * scale:,.1f} {unit} | {theirs * scale:,.1f} {unit} | {ours / theirs:.2f}"
    print(f"| {work} | {figures} |", flush=True)


def plain_year(work, data, rounds):
    pysam = workloads.pysam_alone(data)
    ours, theirs = pysam_peer.ours(data), pysam()
    if any(abs(a - b) > 0.005001 for key in ours for a, b in zip(ours[key], theirs[key], strict=True)):
        sys.exit("psc220 and PySAM disagree, so timing them would mean nothing.")
    report(f"{work}, against PySAM", *side_by_side(lambda: pysam_peer.ours(data), pysam, rounds))


def in_memory(rounds):
    data = pysam_peer.year()
    plain_year("Plain SC-3A year", data, rounds)
    long = evolve(data, kw=data.kw * math.sqrt(1.1), lbmp=data.lbmp * math.sqrt(1.1))
    plain_year("The same year in floats of 17 digits", long, rounds)
    pysam = workloads.pysam_alone(data)
    for edition in ("2013", "2010"):
        times = side_by_side(workloads.sc4_year(data, edition), pysam, rounds)
        report(f"SC-4 year with every program, edition {edition}, against PySAM's plain year", *times)
    report("120 months, against 12", *side_by_side(workloads.months(120), workloads.months(12), rounds))


def tenfold(rounds):
    """Ten times the periods, or the allocations, in CPU time."""
    for noun, case_with, count in (
        ("periods", workloads.with_periods, 30),
        ("allocations", workloads.with_allocations, 300),
    ):
        cases = case_with(10 * count), case_with(count)
        results = [psc220.bill(case) for case in cases]
        if any(result.skipped for result in results):
            sys.exit("A period was not billed, so timing the rest would mean nothing.")
        for name, works in {
            "Billing": [partial(psc220.bill, case) for case in cases],
            "The HTML bill of": [partial(psc220.render, result, "html") for result in results],
            "The workbook of": [partial(psc220.render, result, "xlsx") for result in results],
        }.items():
            times = side_by_side(*works, rounds, process_time)
            report(f"{name} {10 * count:,} {noun}, against {count}", *times)


def reading(path, rounds):
    bare, meter = workloads.bare_loop(path), psc220.read_meter(path).kwh
    same_times = [stamp.timestamp() for stamp, _ in bare] == meter.starts.tolist()
    if not same_times or not math.isclose(sum(kwh for _, kwh in bare), meter.values.sum()):
        sys.exit("The reader and the bare loop disagree, so timing them would mean nothing.")
    times = side_by_side(lambda: psc220.read_meter(path), lambda: workloads.bare_loop(path), rounds)
    report(f"Reading {len(bare):,} ISO-stamped rows, against a bare loop", *times)


def process(*command):
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def portfolio(cases, jobs, work=("bill",)):
    """The seconds taken, and the peak memory of the largest process."""
    command = [*PSC220, *work, cases, "--jobs", str(jobs), "-o", cases.with_name("bills.json")]
    start = perf_counter()
    ran = subprocess.run([sys.executable, "-c", PEAK_MEMORY, *command], check=True, stdout=subprocess.PIPE)
    return perf_counter() - start, int(ran.stdout)


def portfolios(folder, accounts):
    few, many = (workloads.write_portfolio(folder, count) for count in (accounts // 10, accounts))
    (few_time, few_memory), (time, memory) = portfolio(few, 1), portfolio(many, 1)
    parallel_time, parallel_memory = portfolio(many, 2)
    sizes = f"{accounts:,} account-years from files, against {accounts // 10:,}"
    report(sizes, time, few_time, unit="s")
    report(f"Peak memory for {sizes}", memory, few_memory, unit="MB")
    report("Peak memory of either of two workers, against the limit", parallel_memory, 300e6, unit="MB")
    report(f"{accounts:,} account-years on one worker, against two", time, parallel_time, unit="s")
    (proposal := folder / "proposal.toml").write_text(PROPOSAL)
    (_, few_memory), (study_time, memory) = (
        portfolio(cases, 1, ("impact", "--against", proposal)) for cases in (few, many)
    )
    report(f"An impact study of {accounts:,} account-years, against billing them", study_time, time, unit="s")
    report(f"Peak memory for a study of {sizes}", memory, few_memory, unit="MB")


def capped(*command):
    """A command's words of output and its peak memory, with 1 GB of address space."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    arguments = [sys.executable, "-c", CAP + PEAK_MEMORY, *command]
    *words, peak = subprocess.run(
        arguments, check=True, stdout=subprocess.PIPE, env=environment
    ).stdout.split()
    return words, int(peak)


def ten_years(folder):
    files = {"one-minute CSV": large.write_minutes, "15-minute Green Button": large.write_green_button}
    for name, write in files.items():
        total = write(path := folder / "ten-years")
        (read,), peak = capped(sys.executable, "-c", TOTAL, path)
        if int(read) != total:
            sys.exit(f"The {name} was misread, so its memory would mean nothing.")
        report(f"Peak memory to read ten years of {name}, against the limit", peak, 400e6, unit="MB")
    _, peak = capped(*PSC220, "demo", "--from", "2014-01", "--to", "2023-12", "-o", folder / "ten.xlsx")
    report("Peak memory to write a ten-year workbook, against the limit", peak, 400e6, unit="MB")
    times = []
    for name, path, words in large.past_the_limits(folder):
        start = perf_counter()
        ran = subprocess.run([*PSC220, "inspect", path], capture_output=True, text=True)
        times.append(perf_counter() - start)
        if words not in ran.stderr:
            sys.exit(f"A file with {name} was not refused for that.")
    report("The slowest refusal of a 1 GB file past a limit, against two seconds", max(times), 2, unit="s")


def auditing(folder, rounds):
    """Each kind of stack of 24 bills against the demo, as whole processes."""
    for number, (kind, (_, verdicts)) in enumerate(KINDS.items()):
        command = [*PSC220, "audit", write_long_stack(folder / str(number), kind), "--format", "json"]
        audit = partial(subprocess.run, command, capture_output=True)
        if json.loads(audit().stdout)["verdict"] not in verdicts:
            sys.exit(f"The stack with {kind} got the wrong verdict, so timing it would mean nothing.")
        times = side_by_side(audit, process(*PSC220, "demo"), rounds)
        report(f"`psc220 audit` on 24 SC-4 bills with {kind}, against `psc220 demo`", *times)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=41, help="how many times to run each short piece of work"
    )
    parser.add_argument(
        "--accounts", type=int, default=1000, help="the size of the portfolio; 0 leaves it out"
    )
    parser.add_argument("--short", action="store_true", help="leave out the ten-year files")
    options = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Against | Ratio |\n| --- | ---: | ---: | ---: |")
    in_memory(options.rounds)
    tenfold(max(options.rounds // 8, 1))
    with tempfile.TemporaryDirectory() as scratch:
        workloads.write_data(folder := Path(scratch))
        reading(folder / "meter.csv", options.rounds)
        times = side_by_side(
            process(*PSC220, "demo"), process(sys.executable, "-c", "import numpy"), options.rounds
        )
        report("`psc220 demo`, against `import numpy`, as whole processes", *times)
        (folder / "audit").mkdir()
        auditing(folder / "audit", max(options.rounds // 8, 1))
        if not options.short:
            ten_years(folder)
        if options.accounts:
            portfolios(folder, options.accounts)


if __name__ == "__main__":
    main()
