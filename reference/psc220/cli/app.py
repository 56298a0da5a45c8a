"""The list of commands."""

from typing import Annotated

from typer import Exit, Option, Typer

from psc220.cli import audit, bills, inspect, portfolios, urdb
from psc220.cli import systems as oracle
from psc220.version import __version__

app = Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    """Print the version and exit, if --version was given."""
    if asked:
        print(f"psc220 {__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact, cited bills under Niagara Mohawk's tariff P.S.C. No. 220.

    This is an independent implementation, and the filed tariff governs. A command exits with 0 if it
    succeeds, 1 if it finds differences, 2 on bad input or a failure of the machine, and 3 on any other error.
    """


app.command()(bills.demo)
app.command()(bills.init)
app.command()(portfolios.bill)
app.command()(bills.explain)
app.command()(inspect.inspect)
app.command()(portfolios.impact)
app.command()(portfolios.typical)
app.command()(urdb.urdb)
app.command()(bills.reproduce)
app.command()(bills.cite)
app.command()(audit.audit)
app.command()(oracle.compare)
app.command()(oracle.conform)
app.command()(oracle.serve)
