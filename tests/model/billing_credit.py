"""The credit for a consolidated bill, under Rule 39.11."""

from .rates import BILLING_CREDIT_USD
from .weighting import period_rate, scheduled, times


def billing_credit_lines(case, period):
    """Leaf 213, Rule 39.11.1: one bill for delivery and an ESCo's supply earns a fixed credit."""
    kind = case["account"].get("consolidated_bill")
    if kind is None:
        return {}
    credit_usd = period_rate(case, period, "billing_credit_usd", scheduled(case, BILLING_CREDIT_USD[kind]))
    return {"delivery.billing_credit": times(credit_usd, -1)}
