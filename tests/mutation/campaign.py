"""Every mutant of some files, tried and counted. The command runs this in its copy of the checkout."""

import os
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

from tests.mutation.mutants import Sample, mutants_of
from tests.mutation.trials import BaselineError, Session, Trials

TESTS = {
    "tariff": [
        "reference/psc220/tariff",
        "tests/tariff",
        # These check the manual and the tests' own settings, which no mutant changes.
        "--ignore=tests/tariff/test_finding_the_leaves.py",
        "--deselect=tests/tariff/test_proofs.py::test_each_invariant_of_the_five_leaves",
        "tests/leaves",
    ],
    "billing": [
        "reference/psc220/billing",
        "tests/billing",
        # The property tests would double the time that each survivor takes.
        "--ignore=tests/billing/test_properties.py",
        "--deselect=tests/billing/test_earlier_bills.py::test_moving_a_bills_first_day",
        # These two read the source from the disk, where it is never mutated.
        "--deselect=tests/billing/test_worksheet.py::test_a_misspelt_input_in_an_edition_fails_mypy",
        "--deselect=tests/billing/test_provisions.py::test_each_provision_is_a_module",
        "tests/bills/test_read_day.py",
        "tests/reports/test_decisions_shown.py",
        "tests/test_corrected_bills.py",
        "tests/test_read_afresh.py",
        "tests/test_worked_bills.py",
        "tests/test_wrong_bills.py",
        "tests/test_golden.py",
    ],
}
MOVED = "tests/mutation/default_bills.py"
AGREEMENT = "tests/agreement/test_agreement.py::test_both_agree"
TESTS["model"] = ["tests/agreement/test_agreement.py", MOVED]
REQUIRED_PERCENT = {"tariff": 100, "billing": 98, "model": 90}


def equivalents(package, files):
    """The reason why no test can kill a mutant, by its file and its diff."""
    listed = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text("utf-8")).get(package, [])
    return {(e["file"], tuple(e["diff"])): e["reason"] for e in listed if e["file"] in files}


def say(text):
    """Print past pytest's capture of `sys.stdout`."""
    os.write(1, f"{text}\n".encode())


def summary(name, count):
    return f"{name}: {count.total()} mutants, " + ", ".join(
        f"{count[verdict]} {verdict}"
        for verdict in ("killed", "survived", "equivalent", "moves no figure")
        if count[verdict]
    )


def try_all(trials, package, paths, sample):
    explained, overall = equivalents(package, [path.name for path in paths]), Counter()
    for path in paths:
        count = Counter()
        for mutant in mutants_of(path, sample):
            if package == "model" and not trials.is_killed(mutant, MOVED):
                count["moves no figure"] += 1
            elif trials.is_killed(mutant, AGREEMENT if package == "model" else ""):
                count["killed"] += 1
            elif explained.pop((path.name, tuple(mutant.diff)), None):
                count["equivalent"] += 1
            else:
                count["survived"] += 1
                say("\n    ".join([f"  survived at {path.name}:{mutant.lines.start}", *mutant.diff]))
        say(summary(f"{path.parent.name}/{path.name}", count))
        overall += count
    stale = explained if sample.modulus == 1 else {}
    for file, diff in stale:
        say("\n    ".join([f"  equivalent.toml lists a mutant of {file} that is killed or gone", *diff]))
    say(summary(package, overall))
    killable, required = overall["killed"] + overall["survived"], REQUIRED_PERCENT[package]
    if killable:
        say(f"{1000 * overall['killed'] // killable / 10}% of the killable are killed; {required}% must be.")
    return int(bool(stale) or 100 * overall["killed"] < required * killable)


def main(package, modulus, residues, *files):
    sample = Sample(int(modulus), frozenset(map(int, residues.split(","))))
    folder = Path.cwd() / "reference/psc220" / ("billing" if package == "model" else package)
    if package == "model":
        recording = [sys.executable, "-m", "pytest", "-p", "tests.mutation.default_bills", *TESTS["billing"]]
        subprocess.run(recording, check=True, capture_output=True)
    tests = TESTS[package]
    trials = Trials(folder, tests)

    def work(items):
        try:
            trials.learn(items)
            trials.control(folder / files[0])
        except BaselineError as error:
            say(error)
            os._exit(2)
        say(f"{len(items)} tests pass with no mutant.")
        os._exit(try_all(trials, package, [folder / name for name in files], sample))

    Session(work).run(tests)
    say(f"The tests could not be collected. Run: pytest {' '.join(tests)}")
    return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
