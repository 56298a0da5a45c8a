"""The commands that take many cases: `bill` and `impact`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import psc220
from psc220.cli.options import (
    EditionOption,
    FirstOption,
    FormatOption,
    LastOption,
    MeterOption,
    MonthOption,
    OutputOption,
    ReadingOption,
    emit,
    format_of,
    readings_of,
)
from psc220.core.errors import InputError

Cases = Annotated[list[Path], Argument(metavar="CASE...", help="Case files, or folders of them.")]
JobsOption = Annotated[int, Option("--jobs", "-j", min=1, metavar="N", help="Worker processes.")]


def _bill_options(
    month: str | None, first: str | None, last: str | None, edition: str | None, reading: list[str] | None
) -> dict[str, Any]:
    return {
        "month": month,
        "first": first,
        "last": last,
        "edition": edition,
        "readings": readings_of(reading),
    }


def bill(
    cases: Cases,
    month: MonthOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    edition: EditionOption = None,
    reading: ReadingOption = None,
    meter: MeterOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    jobs: JobsOption = 1,
) -> None:
    """Bill one case or many. With no month, bill every month that the inputs fully support."""
    options = _bill_options(month, first, last, edition, reading)
    name = format_of(format, output)
    if len(cases) == 1 and not cases[0].is_dir():
        _bill_one(cases[0], meter, options, name, output)
        return
    from psc220.cli.workers import portfolio_run
    from psc220.studies import streams

    if meter or name not in streams.FORMATS:
        raise InputError(
            f"{'--meter' if meter else f'--format {name}'} is for one case. Name a single case file."
        )
    with portfolio_run(cases, jobs, output) as run:
        outcomes = psc220.bill_many(
            run.cases, executor=run.executor, then=partial(streams.part_of, name), **options
        )
        emit(streams.document(name, run.watched(outcomes)), output, run.inputs())


def _bill_one(
    case: Path, meter: Path | None, options: dict[str, Any], name: str, output: Path | None
) -> None:
    from psc220.readers.case.document import input_paths
    from psc220.reports.text import skipped_text

    result = psc220.bill(psc220.read_case(case, meter=meter), **options)
    emit(psc220.render(result, name), output, input_paths(case, meter) if output else ())
    if result.is_short:
        print(skipped_text(result), file=sys.stderr)
        raise Exit(2)


def impact(
    cases: Cases,
    against: Annotated[
        list[str],
        Option(
            "--against",
            metavar="CHANGE",
            help="An edition, READING=VALUE, RATE=VALUE or a .toml file of rates. Repeatable.",
        ),
    ],
    month: MonthOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    edition: EditionOption = None,
    reading: ReadingOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    jobs: JobsOption = 1,
) -> None:
    """Show what another edition, reading or set of rates would do to the bills."""
    from psc220.cli.workers import portfolio_run
    from psc220.studies.impact_report import WRITERS

    options = _bill_options(month, first, last, edition, reading)
    if (name := format_of(format, output)) not in WRITERS:
        raise InputError(f"An impact cannot be written as {name}. Use --format text, json or csv.")
    files = [Path(change) for change in against if change.lower().endswith(".toml")]
    shown = [Path(change).name if Path(change) in files else change for change in against]
    with portfolio_run(cases, jobs, output) as run:
        outcomes = psc220.impact(run.cases, against, executor=run.executor, **options)
        emit(WRITERS[name](shown, run.watched(outcomes)), output, run.inputs(*files))
