"""The command that audits bills."""

import os
from datetime import datetime
from enum import StrEnum
from typing import Annotated

from typer import Exit, Option

from psc220.cli.options import OutputOption, emit, format_of
from psc220.cli.portfolios import Cases
from psc220.cli.systems import FORMAT, ToleranceOption, sizes_of
from psc220.core.errors import InputError

ClaimFormat = StrEnum("ClaimFormat", ["text", "json", "html", "xlsx"])


def audit(
    cases: Cases,
    as_of: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Add interest up to this day. Without it, psc220 adds none.",
        ),
    ] = None,
    tolerance: ToleranceOption = None,
    format: Annotated[ClaimFormat | None, FORMAT] = None,
    output: OutputOption = None,
    jobs: Annotated[
        int | None,
        Option(
            "--jobs", "-j", min=1, metavar="N", help="Worker processes. The default is one for each core."
        ),
    ] = None,
) -> None:
    """Find the errors in a case's bills and write the claim, or rank many cases by the dollars to recover."""
    from psc220.cli.workers import portfolio_run
    from psc220.tools.audit import auditing
    from psc220.tools.audit.ranking import Ranking
    from psc220.tools.readers.case.document import input_paths, read_case

    name, sizes = format_of(format, output, ClaimFormat), sizes_of(tolerance)
    if len(cases) == 1 and not cases[0].is_dir():
        found = auditing.audit(read_case(cases[0]), as_of=as_of, tolerance=sizes)
        emit(found.render(name), output, input_paths(cases[0]) if output else ())
        raise Exit(0 if found else 1)
    if name not in Ranking.writers:
        raise InputError(f"A claim in {name} is for one account. Name a single case file.")
    with portfolio_run(cases, jobs or os.cpu_count() or 1, output, is_streamed=False) as run:
        ranking = auditing.ranked(run.cases, as_of, sizes, run.executor, run.watched)
        emit(ranking.render(name), output, run.inputs())
    raise Exit(0 if ranking else 1)
