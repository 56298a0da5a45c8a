"""The sentence that marks a figure which a cap, a proration or another leaf has changed."""

from psc220.billing.results import Bill
from psc220.core.trace import Figure
from psc220.tools.reports.citing import brief
from psc220.tools.reports.labels import unit_of, with_unit


def adjustment_notes(*bills: Bill) -> dict[Figure, str]:
    """For each of the bills' figures that another paragraph changed: which did, and the figure without it."""
    return {
        bill.figures[key]: (
            f"Changed by {brief(adjustment.cites)}, from {with_unit(adjustment.unadjusted, unit_of(key))}"
        )
        for bill in bills
        for key, adjustment in bill.adjustments.items()
    }
