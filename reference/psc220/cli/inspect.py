"""`psc220 inspect`."""

from pathlib import Path
from typing import Annotated

import typer

import psc220
from psc220.cli.options import emit
from psc220.core.errors import InputError


def inspect(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Meter or price files, or a folder.")
    ],
    unit: Annotated[
        str | None, typer.Option(help="The unit of the values, such as kWh, kW or $/MWh.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="The heading of the column to read.")] = None,
    channel: Annotated[str | None, typer.Option(help="The name of the meter or rows to read.")] = None,
    channel_column: Annotated[str | None, typer.Option(help="The column that names each meter.")] = None,
    date_column: Annotated[str | None, typer.Option(help="The heading of the dates or stamps.")] = None,
    time_column: Annotated[str | None, typer.Option(help="The heading of the times of day.")] = None,
    stamp_format: Annotated[str | None, typer.Option(help='How times look, as in "%m%d%y %H%M".')] = None,
    reactive: Annotated[str | None, typer.Option(help="The column or channel of kVARh, or none.")] = None,
    stamps: Annotated[str | None, typer.Option(help="Whether times mark an interval's start or end.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The zone of the times, such as EST or UTC.")] = None,
    date_order: Annotated[
        str | None, typer.Option(help="Dates are month-first, day-first or year-first.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: a point or a comma.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text's encoding, such as cp1251.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of the workbook to read.")] = None,
    gaps: Annotated[
        str | None, typer.Option(help="What to do with short gaps: refuse or interpolate.")
    ] = None,
    zone: Annotated[str | None, typer.Option(help="The NYISO zone, for prices: a name or a letter.")] = None,
    zone_column: Annotated[str | None, typer.Option(help="The column that names each zone.")] = None,
) -> None:
    """Show the contents and faults of a meter or price file."""
    keys = {key: value for key, value in locals().items() if key != "files"}
    try:
        found = psc220.inspect_file(files, **keys)
    except InputError as error:
        if " under [" not in str(error):
            raise
        hint = 'With inspect, give a key as an option: date_order = "day-first" is --date-order day-first.'
        raise InputError(*error.problems, hint) from None
    emit(psc220.render(found))
