"""The command that writes the filed rates for other tools."""

from typing import Annotated

from typer import Option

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
    from psc220.tools.reports.output import format_for
    from psc220.tools.studies.urdb import urdb

    if output:
        format_for(output, ["json"], "json")
    emit(urdb(service_class, voltage, month, hourly_pricing=hourly_pricing).render("json"), output)
