"""A claim as one printable HTML page."""

from fractions import Fraction
from math import ceil, floor

from psc220.case.clock import day_text
from psc220.tools.audit.claim import for_the_company, heading_of, limits_of, terms_of, working_of
from psc220.tools.audit.report import sums_of, verdict_of
from psc220.tools.audit.result import AuditedStack
from psc220.tools.reports.exhibit import environment
from psc220.tools.reports.exhibit.chart import grid_step
from psc220.tools.reports.workbook.schedule import provenance


def _chart_levels(audit: AuditedStack) -> list[int]:
    """The chart's levels in dollars, from the lowest difference to the highest."""
    amounts = [
        Fraction(0),
        *(amount for bill in audit.bills for amount in (bill.difference, bill.unverified)),
    ]
    step = grid_step(max(amounts) - min(amounts))
    return [step * level for level in range(floor(min(amounts) / step), ceil(max(amounts) / step) + 1)]


def to_html(audit: AuditedStack) -> str:
    """The claim as a page that needs no other file."""
    return (
        environment()
        .get_template("claim.html")
        .render(
            claim=audit,
            heading=heading_of(audit),
            verdict=for_the_company(verdict_of(audit)),
            sums=sums_of(audit),
            terms=terms_of(audit),
            grid=_chart_levels(audit),
            notes=limits_of(audit),
            provenance=provenance(audit.comparison.ours),
            day_text=day_text,
            working_of=working_of,
            for_the_company=for_the_company,
        )
    )
