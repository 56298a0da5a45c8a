"""The cells that all of a study's tables have."""

from psc220.tools.reports.table import Number
from psc220.tools.studies.amounts import DollarChange

AMOUNTS = ("Present", "Proposed", "Change", "Percent")


def amounts(change: DollarChange, present: str = "", proposed: str = "") -> list[Number]:
    """Return a table's Present, Proposed, Change and Percent cells for these dollars.

    `present` and `proposed` are optional spreadsheet formulas for the first two.
    """
    share = None if change.percent is None else change.percent / 100
    return [
        Number(change.present, "cents", present),
        Number(change.proposed, "cents", proposed),
        Number(change.dollars, "change", "ROUND({Proposed}-{Present},2)"),
        Number(share, "percent", 'IF({Present}=0,"",{Change}/ABS({Present}))'),
    ]


def partial_mark(is_complete: bool) -> str:
    """Return "PARTIAL" for a total that leaves something out, or "" for a complete one."""
    return "" if is_complete else "PARTIAL"
