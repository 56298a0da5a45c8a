"""The command line. Each command is a thin call into the package, and imports only what it uses."""

import os
import sys

from psc220.core.errors import InputError


def main() -> None:
    """Exit with 0 when done, 1 where differences were found, and 2 on bad input."""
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
