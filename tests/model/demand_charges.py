"""The dollars of the demand lines. Like the split, this never branches on a quantity."""

from .arithmetic import ratio_or_zero
from .rates import FEBRUARY_2022, JANUARY_2016, JULY_2013


def hlf_part_of(month, parent_charge):
    """Leaf 408.1, J and K: from July 2013 HLF pays nine tenths of the parent's charge, and from 2016 all."""
    return parent_charge * 9 / 10 if month < JANUARY_2016 else parent_charge


def delivery_usd_per_kw(month, allocation, rates):
    """Leaves 408.1 and 408.4, and Rule 34.6.3.3.1: find an allocation's rate, or None if none is held.

    See `nypa-delivery-rate` and `unstated-vintage`.
    """
    if allocation.delivery_usd_per_kw is not None:
        return allocation.delivery_usd_per_kw
    if allocation.source in ("edp", "pfj"):
        return None
    if allocation.source == "hlf":
        if month < JULY_2013:
            return rates.frozen_hlf_usd_per_kw
        return hlf_part_of(month, rates.parent_usd_per_kw)
    is_new = allocation.vintage == "new" or (
        allocation.source == "preservation" and allocation.vintage is None
    )
    if allocation.source == "recharge_ny" or is_new or month >= FEBRUARY_2022:
        return rates.parent_usd_per_kw
    return None


def pooled_usd_per_kw(month, pool, rates):
    """`pooled-rate`: average a source's rates by contract. It is None if any of them has no rate."""
    priced = [(allocation.kw, delivery_usd_per_kw(month, allocation, rates)) for allocation in pool]
    if any(rate is None for _, rate in priced):
        return None
    return ratio_or_zero(sum(kw * rate for kw, rate in priced), sum(kw for kw, _ in priced))


def demand_lines(month, allocations, split, floored, rates, proration):
    """Price the Company's billed demand and each source's. A line that is not computed is None.

    Each source pays on its billed demand (`delivery-demand`), even where they overlap (`demand-overlap`).
    """
    lines = {"delivery.demand": floored.billed_kw * rates.parent_usd_per_kw * proration}
    for source, share in split.nypa.items():
        key = "delivery.niagara" if source == "replacement_2" else f"delivery.{source}"
        pool = [allocation for allocation in allocations if allocation.source == source]
        rate = pooled_usd_per_kw(month, pool, rates)
        so_far = lines.get(key, 0)
        lines[key] = None if rate is None or so_far is None else so_far + share.billed_kw * rate * proration
    return lines
