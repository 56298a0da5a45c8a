"""The cells that all of a study's tables have."""

from psc220.tools.reports.table import Number
from psc220.tools.studies.amounts import DollarChange

AMOUNTS = ("Present", "Proposed", "Change", "Percent")


def amounts(change: DollarChange, present: str = "", proposed: str = "") -> list[Number]:
    """The cells under `AMOUNTS`, given the formulas of the first two."""
    share = None if change.percent is None else change.percent / 100
    return [
        Number(change.present, "cents", present),
        Number(change.proposed, "cents", proposed),
        Number(change.dollars, "change", "ROUND({Proposed}-{Present},2)"),
        Number(share, "percent", 'IF({Present}=0,"",{Change}/ABS({Present}))'),
    ]


def partial_mark(is_complete: bool) -> str:
    """The word that marks a total as leaving something out, or nothing for a complete one."""
    return "" if is_complete else "PARTIAL"
