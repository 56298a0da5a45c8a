"""The commands that take many cases: `bill`, `impact` and `typical`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import psc220
from psc220.cli.endings import complain
from psc220.cli.options import (
    EditionOption,
    FirstOption,
    FormatOption,
    InterpretationOption,
    LastOption,
    MeterOption,
    MonthOption,
    OutputOption,
    emit,
    format_of,
    interpretations_of,
)
from psc220.core.errors import InputError

Cases = Annotated[list[Path], Argument(metavar="CASE...", help="Case files, or folders of them.")]
JobsOption = Annotated[int, Option("--jobs", "-j", min=1, metavar="N", help="Worker processes.")]

By = StrEnum("By", ["account", "class", "charge", "determinant"])


def _bill_options(
    month: str | None,
    first: str | None,
    last: str | None,
    edition: str | None,
    interpretation: list[str] | None,
) -> dict[str, Any]:
    """Convert the command line's months, edition and interpretations into keyword arguments for
    `psc220.bill`.
    """
    return {
        "month": month,
        "first": first,
        "last": last,
        "edition": edition,
        "readings": interpretations_of(interpretation),
    }


def bill(
    cases: Cases,
    month: MonthOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    edition: EditionOption = None,
    interpretation: InterpretationOption = None,
    meter: MeterOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    jobs: JobsOption = 1,
) -> None:
    """Calculate the bills of one case or many. If you name no month, bill every month that has the data."""
    options = _bill_options(month, first, last, edition, interpretation)
    name = format_of(format, output)
    if len(cases) == 1 and not cases[0].is_dir():
        _bill_one(cases[0], meter, options, name, output)
        return
    from psc220.cli.workers import portfolio_run
    from psc220.tools.studies.many_bills import ManyBills, bill_many

    if meter or name not in ManyBills.writers:
        raise InputError(
            f"{'--meter' if meter else f'--format {name}'} is for one case. Name a single case file."
        )
    with portfolio_run(cases, jobs, output) as run:
        bills = bill_many(run.cases, executor=run.executor, **options)
        bills.portfolio.watch = run.watched
        emit(bills.pieces(name), output, run.inputs())


def _bill_one(
    case: Path, meter: Path | None, options: dict[str, Any], name: str, output: Path | None
) -> None:
    """Bill one case file and write its result. Exit with 2 if a month that was asked for is missing."""
    from psc220.tools.readers.case.document import input_paths
    from psc220.tools.reports.text import skipped_text

    result = psc220.bill(psc220.read_case(case, meter=meter), **options)
    emit(psc220.render(result, name), output, input_paths(case, meter) if output else ())
    if result.is_short:
        print(skipped_text(result), file=sys.stderr)
        raise Exit(2)


def _repeatable(name: str, metavar: str, words: str) -> Any:
    """A command-line option that may be given more than once, with `words` as its help."""
    return Option(name, metavar=metavar, help=f"{words} Repeatable.")


_AGAINST = _repeatable(
    "--against",
    "CHANGE",
    "What to propose: a .toml file, RATE=VALUE, RATE=+5%, YYYY-MM for that month's filed rates, an edition, "
    "or INTERPRETATION=VALUE.",
)


def impact(
    cases: Cases,
    against: Annotated[list[str] | None, _AGAINST] = None,
    present: Annotated[
        str | None,
        Option("--present", metavar="YYYY-MM", help="Take this month's filed rates as the present ones."),
    ] = None,
    solve: Annotated[
        str | None,
        Option("--solve", metavar="KEY", help="Find the value of this rate that yields --increase."),
    ] = None,
    increase: Annotated[
        str | None,
        Option("--increase", metavar="AMOUNT", help="The rise in revenue: dollars, or N%."),
    ] = None,
    month: MonthOption = None,
    first: FirstOption = None,
    last: LastOption = None,
    edition: EditionOption = None,
    interpretation: InterpretationOption = None,
    format: FormatOption = None,
    by: Annotated[
        By,
        Option(
            "--by", help="What each row of a CSV is. With determinant, text also shows the proof of revenue."
        ),
    ] = By.account,
    anonymous: Annotated[bool, Option("--anonymous", help="Show no text from your files.")] = False,
    output: OutputOption = None,
    jobs: JobsOption = 1,
) -> None:
    """Show what other rates, rules or terms of service would do to the bills, and prove the revenue."""
    from psc220.cli.workers import portfolio_run
    from psc220.tools.studies.proposal import files_among
    from psc220.tools.studies.study import cases_besides_proposals, study

    if not (against or solve or increase or by == By.determinant):
        raise InputError("Nothing is proposed. Give --against, or --solve with --increase.")
    name, changes = format_of(format, output), against or []
    accounts = [path for path in cases_besides_proposals(cases, changes) if isinstance(path, Path)]
    with portfolio_run(accounts, jobs, output) as run:
        found = study(
            cases,
            changes,
            present=present,
            solve=solve,
            increase=increase,
            anonymous=anonymous,
            by=by,
            executor=run.executor,
            **_bill_options(month, first, last, edition, interpretation),
        )
        found.portfolio.watch = run.watched
        emit(found.pieces(name), output, run.inputs(*files_among(changes)))
        _report_unused(found.unused, output)


def _report_unused(unused: list[str], output: Path | None) -> None:
    """Warn of each proposed rate that applies to no bill, as an output file may be passed on unread."""
    complain(
        f"{name}: it applies to no billed day. Check its dates, class and voltage."
        for name in unused
        if output
    )


def typical(
    against: Annotated[list[str], _AGAINST],
    month: Annotated[
        str | None,
        Option(
            "--month",
            metavar="YYYY-MM",
            help="The month to bill. The default is the last for which psc220 has the whole tariff.",
        ),
    ] = None,
    classes: Annotated[list[str] | None, _repeatable("--class", "CLASS", "SC-3 or SC-3A.")] = None,
    voltages: Annotated[list[str] | None, _repeatable("--voltage", "VOLTAGE", "A delivery voltage.")] = None,
    kw: Annotated[list[str] | None, _repeatable("--kw", "KW", "A peak demand.")] = None,
    hours: Annotated[
        list[str] | None, _repeatable("--hours", "HOURS", "The hours' use, which is kWh divided by kW.")
    ] = None,
    allocation: Annotated[
        str | None,
        Option(
            "--allocation",
            metavar="PROGRAM",
            help="The NYPA program to show. The default is recharge-ny, from July 2012.",
        ),
    ] = None,
    share: Annotated[
        str, Option("--share", metavar="PERCENT", help="The allocation, as a percentage of the peak.")
    ] = "50",
    rates: Annotated[
        Path | None,
        Option(
            "--rates", metavar="FILE", help="A .toml file of present rates: surcharges, supply and taxes."
        ),
    ] = None,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Show present and proposed bills over a grid of demands and hours' use. It needs no case."""
    from psc220.tools.studies.proposal import files_among
    from psc220.tools.studies.typical import typical

    name = format_of(format, output)
    table = typical(
        against,
        month=month,
        classes=classes,
        voltages=voltages,
        kw=kw,
        hours=hours,
        allocation=allocation,
        share=share,
        rates=rates,
    )
    emit(table.pieces(name), output, files_among(against) + ([rates] if rates else []))
    _report_unused(table.unused, output)
