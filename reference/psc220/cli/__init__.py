"""The command line. Each command is a thin call into the package, and imports only what it uses."""

import gc
import os
import sys

from psc220.core.errors import InputError


def main() -> None:
    """Exit with 0 when done, 1 where differences were found, and 2 on bad input."""
    # Nothing here uses linear algebra, and starting its threads would be a good part of a short run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, so the collector need not look as often.
    gc.set_threshold(50_000, 5, 5)
    from psc220.cli.app import app

    try:
        app(prog_name="psc220")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
