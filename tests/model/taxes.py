"""The revenue taxes, and what comes after them."""

from fractions import Fraction

from .arithmetic import rounded_sum
from .weighting import period_rate, rate_entries, rate_on, unknown


def revenue_tax_lines(case, period, kind, taxed_lines):
    """Leaf 153, Rule 32.1.1, grosses up the tax. Leaf 154 dates its rate by the bill, not by the service.

    The rate is that of the last day (`tax-day`), on the computed lines (`missing-data`) as rounded
    (`rounding`).
    """
    if all(usd is None for usd in taxed_lines.values()):
        return {}
    rate = rate_on(period.last, rate_entries(case, period, f"{kind}_tax_rate"), unknown)
    if rate is None:
        return {f"tax.{kind}": None}
    return {f"tax.{kind}": rounded_sum(taxed_lines.values()) * Fraction(rate, 1 - rate)}


def with_taxes(case, period, delivery, supply):
    """Add the revenue taxes, then the paperless credit (Leaf 123, Rule 26.3.2.1), and last the sales tax.

    See `commodity-revenue`, `credits-and-tax` and `sales-tax`. Only an entry gives the paperless credit, and
    the leaf's amount fills no gap (`gaps-are-refused`).
    """
    lines = {
        **delivery,
        **supply,
        **revenue_tax_lines(case, period, "delivery", delivery),
        **revenue_tax_lines(case, period, "commodity", supply),
    }
    if (credit_usd := period_rate(case, period, "paperless_credit_usd")) is not None:
        lines["delivery.paperless_credit"] = -credit_usd
    if (sales_tax_rate := period_rate(case, period, "sales_tax_rate")) is not None:
        lines["tax.sales"] = sales_tax_rate * rounded_sum(lines.values())
    return lines
