"""The commands that check another billing system."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import psc220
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
    """The output formats that `psc220 compare` can write."""

    text = "text"
    json = "json"


class ConformanceFormat(StrEnum):
    """The output formats that `psc220 conform` can write."""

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
    """Parse the --tolerance options into the difference allowed for each pattern of figure keys.

    A pattern given twice moves to the end, and so governs.
    """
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
    from psc220.tools.readers.case.document import input_paths

    found = psc220.compare(
        psc220.read_case(case, meter=meter),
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
def _exiting_on_signals() -> Iterator[None]:
    """Turn the signals that would end us at once, and leave an adapter running, into an orderly exit."""
    endings = [ending for ending in signal.Signals if ending.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
    usual = {
        ending: signal.getsignal(ending) for ending in endings if signal.getsignal(ending) != signal.SIG_IGN
    }
    try:
        for ending in usual:
            signal.signal(ending, lambda number, _: sys.exit(128 + number))
        yield
    finally:
        for ending, handler in usual.items():
            signal.signal(ending, handler)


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
    from psc220.tools.conform.conformance import files_read

    if sum(map(bool, (command, export, answers))) != 1:
        raise InputError("Give one of these: a command after --, --export DIR or --answers DIR.")
    if export and (format or output):
        idle = "--format" if format else "--output"
        raise InputError(f"{idle} has no effect with --export. Give it with --answers.")
    name = format_of(format, output, ConformanceFormat)
    with _exiting_on_signals():
        run = psc220.conform(
            command or None,
            only=only or (),
            skip=skip or (),
            complete=complete,
            timeout=timeout,
            figures=figures or (),
            tolerance=sizes_of(tolerance),
            random=random,
            seed=seed,
            vectors=vectors,
            save=save,
            export=export,
            answers=answers,
        )
    emit(psc220.render(run, name), output, [*files_read(command, vectors, answers), *filter(None, [save])])
    raise Exit(0 if run.passed or export else 1)


def serve() -> None:
    """Give psc220's own answer to each request of the conformance protocol, on standard input."""
    emit(psc220.serve(sys.stdin.buffer))
