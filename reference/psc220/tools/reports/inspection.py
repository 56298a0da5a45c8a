"""The text of `psc220 inspect`."""

from collections.abc import Sequence

from psc220.case.arrays.conventions import toml_text
from psc220.case.clock import span_text
from psc220.core.exact import fixed
from psc220.tools.readers.inspection import Inspection
from psc220.tools.reports.labels import printable


def inspection_text(found: Inspection) -> str:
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
        _section(timeline.name, opening),
        _section("Months", _months(found)),
        _section("Problems", found.problems or ["None."]),
        _section("Notices", notices + [estimate.text for estimate in estimates]),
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


def _section(title: str, lines: Sequence[str]) -> str:
    return "\n  ".join(map(printable, [title, *lines])) if lines else ""


def _months(found: Inspection) -> list[str]:
    if not found.months:
        return []
    rows = [["Month", "Values", "Missing", *found.months[0].figures]]
    for month in found.months:
        figures = ["-" if value is None else fixed(value, 2, commas=True) for value in month.figures.values()]
        rows.append([str(month.month), f"{month.count:,}", f"{month.missing:,}", *figures])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
