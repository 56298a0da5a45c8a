"""A verdict as a failing `assert` shows it."""

from textwrap import shorten

from psc220.tools.reports.labels import printable

# pytest cuts the middle out of a longer repr, and writes a line feed as a backslash and an n.
LONGEST_REPR = 240


def one_line(*sentences: str) -> str:
    """The sentences on one line that pytest shows whole, with dots in place of the words that do not fit."""
    return shorten(printable(" ".join(sentences)), LONGEST_REPR, placeholder=" ...", break_on_hyphens=False)
