"""The command that writes the filed rates for other tools."""

import json
from typing import Annotated

from typer import Option

import psc220
from psc220.cli.options import OutputOption, emit


def urdb(
    service_class: Annotated[str, Option("--class", metavar="CLASS", help="SC-3 or SC-3A.")],
    voltage: Annotated[str, Option("--voltage", metavar="VOLTAGE", help="A delivery voltage.")],
    month: Annotated[
        str | None,
        Option(
            "--month",
            metavar="YYYY-MM",
            help="The month of the rates. The default is the last for which psc220 has the whole tariff.",
        ),
    ] = None,
    hourly_pricing: Annotated[
        bool, Option("--hourly-pricing", help="Take SC-3's customer charge for hourly pricing.")
    ] = False,
    output: OutputOption = None,
) -> None:
    """Write the filed rates as an OpenEI Utility Rate Database record, which SAM, REopt and PySAM read."""
    from psc220.spec.leaves import TARIFF_HELD_THROUGH
    from psc220.tools.reports.output import format_for
    from psc220.tools.studies.urdb import urdb_record

    if output:
        format_for(output, ["json"], "json")
    if service_class.strip().upper() == "SC-4":
        raise psc220.InputError("--class: SC-4 pays its parent's rates. Give SC-3 or SC-3A.")
    account = psc220.Account(service_class=service_class, voltage=voltage, hourly_pricing=hourly_pricing)
    record = urdb_record(account, psc220.Month.of(month or TARIFF_HELD_THROUGH))
    emit(json.dumps(record) + "\n", output)
