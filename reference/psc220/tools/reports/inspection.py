"""The text of `psc220 inspect`."""

from collections.abc import Sequence

from psc220.case.arrays.conventions import toml_text
from psc220.case.clock import span_text
from psc220.core.exact import fixed
from psc220.tools.readers.inspection import Inspection
from psc220.tools.reports.labels import printable


def inspection_text(found: Inspection) -> str:
    """The report on a meter or price file: its layout, months and problems, and the keys that read it."""
    timeline = found.timeline
    starts, estimates = timeline.starts, timeline.estimates
    extent = span_text(starts[0], starts[-1] + timeline.minutes * 60) if len(starts) else "no usable values"
    summary, *notices = [notice.text for notice in timeline.notices]
    opening = [
        f"Layout  {found.layout}",
        f"Read    {summary.removeprefix(f'{timeline.name}: read ')}",
        f"Range   {extent}",
    ]
    keys = [f"{key} = {toml_text(value)}" for key, value in found.settings.items()]
    sections = [
        _titled_block(timeline.name, opening),
        _titled_block("Months", _month_table(found)),
        _titled_block("Problems", found.problems or ["None."]),
        _titled_block("Notices", notices + [estimate.text for estimate in estimates]),
        "\n".join(
            [
                "Paste this into the case file, and make the path relative to that file:",
                "",
                f"[{found.table}]",
                *keys,
            ]
        ),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _titled_block(title: str, lines: Sequence[str]) -> str:
    """A title with its lines indented beneath it, or "" if there are no lines."""
    return "\n  ".join(map(printable, [title, *lines])) if lines else ""


def _month_table(found: Inspection) -> list[str]:
    """The rows of the table that gives each month's count of values, its gaps and its figures."""
    if not found.months:
        return []
    rows = [["Month", "Values", "Missing", *found.months[0].figures]]
    for month in found.months:
        figures = ["-" if value is None else fixed(value, 2, commas=True) for value in month.figures.values()]
        rows.append([str(month.month), f"{month.count:,}", f"{month.missing:,}", *figures])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
