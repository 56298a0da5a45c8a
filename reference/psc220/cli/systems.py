"""The commands that check another billing system."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from psc220.cli.options import (
    CaseFile,
    EditionOption,
    InterpretationOption,
    MeterOption,
    MonthOption,
    OutputOption,
    emit,
    format_of,
    interpretations_of,
)
from psc220.core.errors import InputError


class ComparisonFormat(StrEnum):
    text = "text"
    json = "json"


class ConformanceFormat(StrEnum):
    text = "text"
    json = "json"
    junit = "junit"


FORMAT = Option("--format", help="The default is text, or the ending of the --output file.")
_NAMES = "A function, a paragraph (34.4), a leaf (leaf-180), a kind (refuse) or an id. Repeatable."
_SIZES = (
    "How far a figure may differ: an amount (0.01), a share (0.1%), or printed, which is half a unit in its "
    "last digit. To set it for some keys only, write 'tax.*=0.01'. Repeatable."
)
ToleranceOption = Annotated[
    list[str] | None, Option(metavar="[KEY=]SIZE", help=f"{_SIZES} The default is printed.")
]


def sizes_of(settings: list[str] | None) -> dict[str, str]:
    """The last setting that matches a key governs, so a pattern that is repeated moves to the end."""
    sizes: dict[str, str] = {}
    for setting in settings or ():
        written, _, size = setting.rpartition("=")
        pattern = written.strip() or "*"
        sizes.pop(pattern, None)
        sizes[pattern] = size
    return sizes


def compare(
    case: CaseFile,
    theirs: Annotated[
        Path,
        Argument(
            metavar="THEIRS",
            help="The figures to check: a file of bills, a table of month, key and value, or a JSON result.",
        ),
    ],
    month: MonthOption = None,
    edition: EditionOption = None,
    interpretation: InterpretationOption = None,
    meter: MeterOption = None,
    tolerance: ToleranceOption = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="The file's decimal mark: a point or a comma.")
    ] = None,
    date_order: Annotated[
        str | None, Option(metavar="ORDER", help="The file's dates: month-first, day-first or year-first.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of the workbook to read.")] = None,
    format: Annotated[ComparisonFormat | None, FORMAT] = None,
    output: OutputOption = None,
) -> None:
    """Check another system's figures against psc220's, and find where and why they differ."""
    from psc220.tools.compare import comparison
    from psc220.tools.readers.case.document import input_paths, read_case

    found = comparison.compare(
        read_case(case, meter=meter),
        theirs,
        month,
        edition=edition,
        readings=interpretations_of(interpretation),
        tolerance=sizes_of(tolerance),
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
    )
    inputs = [theirs, *input_paths(case, meter)] if output else []
    emit(found.render(format_of(format, output, ComparisonFormat)), output, inputs)
    raise Exit(0 if found.passed else 1)


@contextmanager
def _ending_in_order() -> Iterator[None]:
    """These signals would otherwise end us at once, and leave the command running."""
    endings = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
    usual = {one: signal.getsignal(one) for one in endings if signal.getsignal(one) != signal.SIG_IGN}
    try:
        for one in usual:
            signal.signal(one, lambda number, _: sys.exit(128 + number))
        yield
    finally:
        for one, handler in usual.items():
            signal.signal(one, handler)


def _refuse_beside(mode: str, remedy: str, **options: object) -> None:
    if idle := [name for name, value in options.items() if value]:
        raise InputError(f"--{idle[0]} has no effect with {mode}. {remedy}")


def conform(
    command: Annotated[
        list[str] | None,
        Argument(metavar="-- COMMAND...", help="The command that starts your adapter. No shell is used."),
    ] = None,
    only: Annotated[list[str] | None, Option(metavar="NAME", help=f"Run only these. {_NAMES}")] = None,
    skip: Annotated[list[str] | None, Option(metavar="NAME", help=f"Leave these out. {_NAMES}")] = None,
    complete: Annotated[bool, Option("--complete", help="Fail if any vector is unsupported.")] = False,
    timeout: Annotated[float, Option(metavar="SECONDS", help="The time allowed for each answer.")] = 10,
    figures: Annotated[
        list[str] | None,
        Option(
            metavar="PATTERN", help="Judge a bill only on the keys that match, as in 'total.*'. Repeatable."
        ),
    ] = None,
    tolerance: Annotated[
        list[str] | None, Option(metavar="[KEY=]SIZE", help=f"{_SIZES} The default is one part in a billion.")
    ] = None,
    random: Annotated[
        int, Option(metavar="N", help="Add N random requests, up to 100,000. A failing one is simplified.")
    ] = 0,
    seed: Annotated[int, Option(metavar="S", help="The same seed draws the same requests.")] = 0,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write the vectors that fail to a file.")
    ] = None,
    vectors: Annotated[
        Path | None, Option(metavar="FILE", help="Run the vectors in this file instead of psc220's own.")
    ] = None,
    export: Annotated[
        Path | None, Option(metavar="DIR", help="Write the vectors as files, and run nothing.")
    ] = None,
    answers: Annotated[
        Path | None, Option(metavar="DIR", help="Check the answers that you put in an exported folder.")
    ] = None,
    format: Annotated[ConformanceFormat | None, FORMAT] = None,
    output: OutputOption = None,
) -> None:
    """Test another billing system with requests whose right answers are known, called vectors."""
    from psc220.tools.conform import conformance
    from psc220.tools.vectors.files import to_file

    if sum(map(bool, (command, export, answers))) != 1:
        raise InputError("Give one of these: a command after --, --export DIR or --answers DIR.")
    picking: dict[str, Any] = {"only": only or (), "skip": skip or ()}
    drawing: dict[str, Any] = {"random": random, "seed": seed, "vectors": vectors}
    judging: dict[str, Any] = {
        "complete": complete,
        "figures": figures or (),
        "tolerance": sizes_of(tolerance),
    }
    if export:
        _refuse_beside(
            "--export", "Give it with --answers.", **judging, save=save, format=format, output=output
        )
        count = conformance.exported(export, **picking, **drawing)
        emit(f"Wrote {count:,} vectors to {export}. Its README.txt says where your answers go.\n")
        return
    name = format_of(format, output, ConformanceFormat)
    if save:
        format_of(ConformanceFormat.json, save, ConformanceFormat)  # It refuses an ending such as .xlsx.
    if answers:
        _refuse_beside("--answers", "Give it with --export.", **drawing)
        run = conformance.conform_batch(answers, **picking, **judging)
    else:
        with _ending_in_order():
            run = conformance.conform(command or (), timeout=timeout, **picking, **drawing, **judging)
    inputs = [*map(Path, command or ()), *filter(None, [vectors]), *(answers.rglob("*") if answers else ())]
    if save:
        emit(to_file(one.vector for one in run.outcomes if one.has_failed), save, inputs)
    emit(run.render(name), output, [*inputs, *filter(None, [save])])
    raise Exit(0 if run.passed else 1)


def serve() -> None:
    """Give psc220's own answer to each request of the conformance protocol, on standard input."""
    from psc220.protocol import answers

    emit(answers.serve(sys.stdin.buffer))
