"""The command line. Each command is a thin call into the package, and imports only what it uses."""

import atexit
import gc
import os
import sys

from psc220.cli.endings import status_of


def main() -> None:
    """Run the command that the command line names, and exit with its status."""
    # Nothing here uses linear algebra, and starting its threads would be a good part of a short run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, so the collector need not look as often.
    gc.set_threshold(50_000, 5, 5)
    atexit.register(gc.freeze)  # Nor need it look at them all once more as Python ends.
    sys.exit(status_of(_run_command))


def _run_command() -> None:
    """Load the commands, and run the one that the command line names."""
    from psc220.cli.app import app

    app(prog_name="psc220")
