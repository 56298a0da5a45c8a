"""The commands that check another billing system."""

import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from psc220.cli.options import (
    CaseFile,
    EditionOption,
    MeterOption,
    MonthOption,
    OutputOption,
    ReadingOption,
    emit,
    format_of,
    readings_of,
)


class ComparisonFormat(StrEnum):
    text = "text"
    json = "json"


class ConformanceFormat(StrEnum):
    text = "text"
    json = "json"
    junit = "junit"


_FORMAT = Option("--format", help="By default that of the output's name, or text.")
_NAMES = "A function, a paragraph (34.4), a kind (refuse) or an id with wildcards. Repeatable."


def compare(
    case: CaseFile,
    theirs: Annotated[
        Path, Argument(metavar="THEIRS", help="A table of month, key and value, or a result in our JSON.")
    ],
    month: MonthOption = None,
    edition: EditionOption = None,
    reading: ReadingOption = None,
    meter: MeterOption = None,
    tolerance: Annotated[
        list[str] | None,
        Option(
            metavar="[KEY=]SIZE",
            help="0.01 or 0.1%, for all keys or for some, as in 'tax.*=0.01'. Repeatable. "
            "By default half a unit in each figure's last digit.",
        ),
    ] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="Their decimal mark, if in doubt.")] = None,
    date_order: Annotated[
        str | None, Option(metavar="ORDER", help="month-first, day-first or year-first, if in doubt.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet, in a workbook of several.")] = None,
    format: Annotated[ComparisonFormat | None, _FORMAT] = None,
    output: OutputOption = None,
) -> None:
    """Check another system's figures against ours, and find where and why they depart."""
    from psc220.oracle.compare import comparison
    from psc220.readers.case.document import input_paths, read_case

    sizes = (one.rpartition("=") for one in tolerance or ())
    found = comparison.compare(
        read_case(case, meter=meter),
        theirs,
        month,
        edition=edition,
        readings=readings_of(reading),
        tolerance={pattern.strip() or "*": size for pattern, _, size in sizes},
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
    )
    inputs = [theirs, *input_paths(case, meter)] if output else []
    emit(found.render(format_of(format, output, ComparisonFormat)), output, inputs)
    raise Exit(0 if found.passed else 1)


def conform(
    command: Annotated[list[str], Argument(metavar="-- COMMAND...", help="What to run. No shell is used.")],
    only: Annotated[list[str] | None, Option(metavar="NAME", help=f"Run only these. {_NAMES}")] = None,
    skip: Annotated[list[str] | None, Option(metavar="NAME", help=f"Leave these out. {_NAMES}")] = None,
    complete: Annotated[bool, Option("--complete", help="Fail if any vector is unsupported.")] = False,
    timeout: Annotated[float, Option(metavar="SECONDS", help="The time allowed for each answer.")] = 10,
    format: Annotated[ConformanceFormat | None, _FORMAT] = None,
    output: OutputOption = None,
) -> None:
    """Run the conformance vectors against another implementation."""
    from psc220.oracle.conform import conformance

    # These would otherwise end us at once, and leave the command running.
    endings = [one for one in signal.Signals if one.name in ("SIGTERM", "SIGHUP", "SIGQUIT")]
    usual = {one: signal.getsignal(one) for one in endings if signal.getsignal(one) != signal.SIG_IGN}
    try:
        for one in usual:
            signal.signal(one, lambda number, _: sys.exit(128 + number))
        run = conformance.conform(
            command, only=only or (), skip=skip or (), complete=complete, timeout=timeout
        )
    finally:
        for one, handler in usual.items():
            signal.signal(one, handler)
    emit(run.render(format_of(format, output, ConformanceFormat)), output, map(Path, command))
    raise Exit(0 if run.passed else 1)


def serve() -> None:
    """Answer the conformance protocol: JSON lines on standard input and output."""
    from psc220.oracle import answers

    emit(answers.serve(sys.stdin.buffer))
