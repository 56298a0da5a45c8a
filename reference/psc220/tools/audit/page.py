"""A claim as one printable HTML page."""

from fractions import Fraction
from math import ceil, floor

from psc220.case.clock import day_text
from psc220.tools.audit.claim import NOT_ADVICE, RefundClaim, working_of
from psc220.tools.audit.report import verdict_of
from psc220.tools.compare.report import notes
from psc220.tools.reports.exhibit import environment
from psc220.tools.reports.exhibit.chart import grid_step
from psc220.tools.reports.workbook.schedule import provenance


def _grid(claim: RefundClaim) -> list[int]:
    """The chart's levels in dollars, from the lowest difference to the highest."""
    amounts = [Fraction(0), *(amount for row in claim.rows for amount in (row.difference, row.unverified))]
    step = grid_step(max(amounts) - min(amounts))
    return [step * level for level in range(floor(min(amounts) / step), ceil(max(amounts) / step) + 1)]


def to_html(claim: RefundClaim) -> str:
    return (
        environment()
        .get_template("claim.html")
        .render(
            claim=claim,
            heading=claim.heading,
            verdict=verdict_of(claim),
            grid=_grid(claim),
            notes=notes(claim.found),
            provenance=provenance(claim.found.ours),
            day_text=day_text,
            working_of=working_of,
            NOT_ADVICE=NOT_ADVICE,
        )
    )
