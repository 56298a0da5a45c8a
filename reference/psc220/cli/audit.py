"""The command that audits bills."""

import os
from datetime import datetime
from enum import StrEnum
from functools import partial
from importlib import import_module
from typing import Annotated

from typer import Exit, Option

from psc220.cli.options import OutputOption, emit, format_of
from psc220.cli.portfolios import Cases
from psc220.cli.systems import FORMAT, ToleranceOption, sizes_of
from psc220.core.errors import InputError

ClaimFormat = StrEnum("ClaimFormat", ["text", "json", "html", "xlsx"])
# The last two are slow to load, so each is imported on demand.
_WRITERS = {"text": "report", "json": "report", "html": "page", "xlsx": "workbook"}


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
    from psc220.tools.audit import claim, report
    from psc220.tools.readers.case.document import input_paths, read_case
    from psc220.tools.studies.portfolio import each_case, named

    name, day, sizes = format_of(format, output, ClaimFormat), as_of and as_of.date(), sizes_of(tolerance)
    if len(cases) == 1 and not cases[0].is_dir():
        found = claim.audit(read_case(cases[0]), day, sizes)
        write = getattr(import_module(f"psc220.tools.audit.{_WRITERS[name]}"), f"to_{name}")
        emit(write(found), output, input_paths(cases[0]) if output else ())
        raise Exit(0 if found.found.verdict == "correct" else 1)
    if _WRITERS[name] != "report":
        raise InputError(f"A claim in {name} is for one account. Name a single case file.")
    with portfolio_run(cases, jobs or os.cpu_count() or 1, output, is_streamed=False) as run:
        outcomes = each_case(partial(report.audited, day, sizes), named(run.cases), run.executor)
        accounts = [
            {
                "case": outcome.case,
                **(outcome.value.data if outcome.value else {"problems": outcome.problems}),
            }
            for outcome in run.watched(outcomes)
        ]
        emit(report.ranking(accounts, name), output, run.inputs())
    raise Exit(0 if all(account["verdict"] == "correct" for account in accounts) else 1)
