"""Mutation testing: make one small mistake at a time in the source, and see whether a test notices.

    python -m tests.mutation tariff
    python -m tests.mutation billing [FILE...]        such as: billing run.py charges/supply.py
    python -m tests.mutation model [FILE...]          the same mutants, against the model alone

`model` counts only the mutants that move a figure of some default bill in the tests of `billing`, and asks
that the comparison with tests/model kill 90% of those.

It needs mutmut and a system that can fork, and works on a temporary copy of the checkout. It prints each
survivor's diff and each file's count. It exits 1 unless every mutant of `tariff` is killed or explained in
equivalent.toml, or unless 98% of those of `billing` are killed; and 2 if the tests fail with no mutant.

mutmut's own runner passes over decorated functions and module constants, which here are nearly everything.
So its operators are applied by the runner in this folder.

Mutated, in function bodies, defaults, class bodies and module constants alike:

- by mutmut's operators: a number plus 1; a string altered; `True` and `False`; arithmetic, comparison and
  logical operators; `is`, `in`, `not`, `break` and `continue`; an argument dropped or made `None`; an
  assigned value or a lambda's result made `None`; `+=` made `=`; each arm of a conditional expression forced;
- by ours: a whole number less 1; `greater_of`, `max` and `any` swapped with their opposites; and, in a
  paragraph function, a parameter replaced by each of the others.

Not mutated: docstrings, annotations, type aliases and type variables, imports, decorators (tests/spec checks
the citations), the letter case of strings, the fixed text of f-strings, and prose, which is any string with
a space between two words.

A mutant is killed when a test fails, its module cannot be imported, or a test takes ten times its usual
processor time plus two seconds. One that no test reaches survives. A test that starts another process runs
the unmutated code there, and a test that needs ../shared is skipped, so neither kills anything.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main():
    parser = argparse.ArgumentParser(
        "python -m tests.mutation", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("package", choices=["tariff", "billing", "model"])
    parser.add_argument("files", nargs="*", metavar="FILE", help="files of the package; by default, all")
    parser.add_argument("--sample", type=int, default=1, metavar="N", help="try one mutant in N, by its hash")
    parser.add_argument(
        "--residue",
        type=int,
        action="append",
        metavar="R",
        help="which of the N disjoint samples to try, from 0 (the default) to N - 1; may be repeated",
    )
    options = parser.parse_args()
    residues = options.residue or [0]
    if not all(0 <= residue < options.sample for residue in residues):
        parser.error("--sample must be at least 1, and each --residue from 0 to one less than it.")
    package = ROOT / "reference/psc220" / ("billing" if options.package == "model" else options.package)
    present = sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py"))
    files = [f"{name.removesuffix('.py')}.py" for name in options.files] or present
    if unknown := [name for name in files if name not in present]:
        parser.error(f"{options.package} has no {', '.join(unknown)}. Choose from {', '.join(present)}.")
    if not find_spec("mutmut"):
        parser.error("mutmut is not installed. Run: pip install mutmut==3.10.0")
    with tempfile.TemporaryDirectory(prefix="psc220-mutation-") as folder:
        copy = Path(folder).resolve() / "checkout"
        for name in ("reference", "spec", "golden", "tests", "docs/generator"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        environment = os.environ | {
            "PYTHONPATH": str(copy / "reference"),
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONHASHSEED": "0",
            "OPENBLAS_NUM_THREADS": "1",
            "TMPDIR": folder,
        }
        command = [
            sys.executable,
            "-m",
            "tests.mutation.campaign",
            options.package,
            str(options.sample),
            ",".join(map(str, residues)),
            *files,
        ]
        return subprocess.run(command, cwd=copy, env=environment, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
