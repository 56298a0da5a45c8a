"""What several commands share: their options, and where their output goes."""

import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from psc220.core.errors import InputError


class Format(StrEnum):
    """The output formats that --format accepts."""

    text = "text"
    json = "json"
    csv = "csv"
    html = "html"
    xlsx = "xlsx"


CaseFile = Annotated[Path, Argument(metavar="CASE", help="The case file that describes the account.")]
MonthOption = Annotated[str | None, Option("--month", metavar="YYYY-MM", help="Bill only this month.")]
FirstOption = Annotated[str | None, Option("--from", metavar="YYYY-MM", help="The first month to bill.")]
LastOption = Annotated[str | None, Option("--to", metavar="YYYY-MM", help="The last month to bill.")]
EditionOption = Annotated[
    str | None,
    Option(
        "--edition",
        metavar="E",
        help="As a what-if, bill every month under the tariff of 2010, 2012 or 2013.",
    ),
]
InterpretationOption = Annotated[
    list[str] | None,
    Option(
        "--interpretation",
        "--reading",
        metavar="NAME=VALUE",
        help="Read an ambiguous paragraph another way, as in interval-energy=flat. You can repeat this.",
    ),
]
MeterOption = Annotated[
    Path | None, Option("--meter", metavar="FILE", help="Use this meter data instead of the case's.")
]
FormatOption = Annotated[
    Format | None, Option("--format", help="The default is text, or the ending of the --output file.")
]
OutputOption = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")]


def interpretations_of(settings: list[str] | None) -> dict[str, str]:
    """The value of each interpretation, from the NAME=VALUE texts of --interpretation."""
    if bad := [setting for setting in settings or () if "=" not in setting]:
        raise InputError(
            f'--interpretation "{bad[0]}" has no value. Write it as NAME=VALUE, such as overlap=uncapped.'
        )
    pairs = (setting.split("=", 1) for setting in settings or ())
    return {name.strip(): value.strip() for name, value in pairs}


def format_of(chosen: StrEnum | None, output: Path | None, offered: type[StrEnum] = Format) -> str:
    """The format to write: the one chosen, or else the one that the output's ending implies, or text."""
    name = chosen.value if chosen else None
    if output is not None:
        from psc220.tools.reports.output import format_for

        return format_for(output, list(offered.__members__), name)
    if name == "xlsx" and sys.stdout.isatty():
        raise InputError(
            "A workbook cannot be shown in a terminal. Name a file with -o, such as -o bill.xlsx."
        )
    return name or "text"


def emit(
    parts: str | bytes | Iterable[str | bytes], output: Path | None = None, inputs: Iterable[Path] = ()
) -> None:
    """Write to the output file or standard output, as UTF-8 with bare line feeds. Never replace an input."""
    chunks = [parts] if isinstance(parts, str | bytes) else parts
    encoded = (chunk.encode(errors="replace") if isinstance(chunk, str) else chunk for chunk in chunks)
    if output is None:
        for chunk in encoded:
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()
        return
    from psc220.tools.reports.output import replacing

    with replacing(output, inputs=inputs) as file:
        file.writelines(encoded)
