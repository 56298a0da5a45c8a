"""How a load is shared between NYPA's sources and the Company, under SC-4 and Rule 34.

Nothing here branches on a quantity, so the same functions can run on symbolic numbers. A function for a
source's demand returns its kW at the meter and its billed kW. A function for its ratio returns the part of
each interval's kWh that it claims.
"""

from fractions import Fraction
from typing import NamedTuple

from .arithmetic import greater, lesser, ratio_or_zero
from .rates import JANUARY_2012, JULY_2013
from .records import Share, Split

HYDRO_SOURCES = ("niagara", "replacement_2", "preservation")


class Contract(NamedTuple):
    kw: Fraction
    adjusted_kw: Fraction  # This is what is left of the contract at the meter, after losses.


def pooled_contracts(allocations):
    """Add up each source's allocations, as they stand and after each has borne its own losses.

    See `pooled-losses`.
    """
    contracts = {}
    for allocation in allocations:
        kw, adjusted_kw = contracts.get(allocation.source, (0, 0))
        contracts[allocation.source] = Contract(
            kw + allocation.kw, adjusted_kw + allocation.kw / allocation.loss_factor
        )
    return contracts


def with_losses(quantity, contract):
    """Leaf 402, ¶4(b) and 4(c): carry kW or kWh from the meter back to the switchyard.

    See `pooled-losses`, `demand-losses`, `new-energy-losses` and `preservation-energy-losses`.
    """
    return quantity * ratio_or_zero(contract.kw, contract.adjusted_kw)


def sharing_ratio(numerator_kw, contract_kw, peak_kw):
    """Every paragraph's ratio has this form. They differ in which contract and which peak they name.

    The contract is unadjusted unless the paragraph calls it loss-adjusted (`ratio-denominator`).
    """
    return ratio_or_zero(numerator_kw, greater(contract_kw, peak_kw))


def niagara_demand(load, contract):
    """Leaf 401 rev 1, ¶4(a), shares the peak. From 2012, ¶3 bills the contract, and later caps it.

    See `older-sc4-leaves`, `niagara-offset` and `demand-losses`.
    """
    if load.month < JANUARY_2012:
        kw = load.peak_kw * sharing_ratio(contract.adjusted_kw, contract.kw, load.twelve_month_peak_kw)
        return kw, with_losses(kw, contract)
    if load.month < JULY_2013:
        return contract.adjusted_kw, contract.kw
    kw = lesser(contract.adjusted_kw, load.peak_kw)
    return kw, kw


def niagara_ratio(load, contract):
    """Leaf 401 rev 1, ¶4(b), and today's ¶4(a) agree until June 2013. Leaf 402 then uses the billed kW."""
    if load.month < JULY_2013:
        return sharing_ratio(contract.adjusted_kw, contract.adjusted_kw, load.twelve_month_peak_kw)
    _, billed_kw = niagara_demand(load, contract)
    return sharing_ratio(billed_kw, billed_kw, load.peak_kw)


def replacement_2_demand(load, contract):
    """Leaf 403 rev 1, ¶5, and Leaf 401, ¶3: the contract is billed, and from July 2013 it is less losses.

    See `rate-2-of-any-vintage`.
    """
    return contract.adjusted_kw, (contract.kw if load.month < JULY_2013 else contract.adjusted_kw)


def preservation_demand(load, contract):
    """Leaves 403 and 404, ¶6(a) and 6(c): the period's own peak is shared, and losses are added back."""
    kw = load.peak_kw * sharing_ratio(contract.adjusted_kw, contract.kw, load.peak_kw)
    return kw, with_losses(kw, contract)


def preservation_ratio(load, contract):
    """Leaf 403, ¶6(b): unlike the ratio for demand, this has the adjusted contract on both sides."""
    return sharing_ratio(contract.adjusted_kw, contract.adjusted_kw, load.peak_kw)


def hlf_ratio(load, contract):
    """Leaf 403 rev 1, ¶6, and Leaf 404, ¶7: the same ratio serves for demand and for energy."""
    if load.month < JULY_2013:
        return sharing_ratio(contract.kw, contract.kw, load.twelve_month_peak_kw)
    return sharing_ratio(contract.adjusted_kw, contract.kw, load.peak_kw)


def hlf_demand(load, contract):
    """Leaf 403 rev 1, ¶6(a), bills the share. Leaf 404, ¶7, bills the contract, then the raised share."""
    kw = load.peak_kw * hlf_ratio(load, contract)
    if load.month < JANUARY_2012:
        return kw, kw
    if load.month < JULY_2013:
        return kw, contract.kw
    return kw, with_losses(kw, contract)


def edp_ratio(load, contract):
    """Leaf 180 rev 0, Rule 34.4.4.1.1: the ratio rests on the 15-minute peak in every class.

    See `edp-and-pfj-leaves` and `edp-demand-interval`.
    """
    return sharing_ratio(contract.kw, contract.kw, load.quarter_hour_peak_kw)


def edp_demand(load, contract):
    """Leaf 180 rev 0, Rules 34.4.4.1.2 and 34.4.4.1.4: from 75% to all of the contract is billed."""
    kw = load.quarter_hour_peak_kw * edp_ratio(load, contract)
    return kw, lesser(greater(kw, contract.kw * 3 / 4), contract.kw)


def recharge_ratio(load, contract):
    """Leaves 194.3 and 194.4, Rule 34.6.3.4.1.1: this is the Billing Determinant Ratio.

    Power for Jobs has it too (`edp-and-pfj-leaves`).
    """
    return sharing_ratio(contract.kw, contract.kw, load.peak_kw)


def recharge_demand(load, contract):
    """Leaf 194.4, Rule 34.6.3.4.1.2: the share of the peak is billed as it stands."""
    kw = load.peak_kw * recharge_ratio(load, contract)
    return kw, kw


DEMAND_OF = {
    "niagara": niagara_demand,
    "replacement_2": replacement_2_demand,
    "preservation": preservation_demand,
    "hlf": hlf_demand,
    "edp": edp_demand,
    "pfj": recharge_demand,
    "recharge_ny": recharge_demand,
}
RATIO_OF = {
    "niagara": niagara_ratio,
    "preservation": preservation_ratio,
    "hlf": hlf_ratio,
    "edp": edp_ratio,
    "pfj": recharge_ratio,
    "recharge_ny": recharge_ratio,
}


def less_historic(load, account):
    """Leaf 408, Special Provision I.3: take any historic demand off each of the peaks.

    See `historic-look-back`.
    """
    if account.historic_kw is None:
        return load

    def reduced(kw):
        return None if kw is None else greater(kw - account.historic_kw, 0)

    return load._replace(
        peak_kw=reduced(load.peak_kw),
        quarter_hour_peak_kw=reduced(load.quarter_hour_peak_kw),
        twelve_month_peak_kw=reduced(load.twelve_month_peak_kw),
    )


def nypa_demands(load, account, allocations):
    """Give each source's kW and billed kW. Only the hydro sources give way to a historic demand.

    See `historic-demand`. Each is worked out as if it stood alone (`rule-34-overlap`, `demand-overlap`).
    """
    reduced = less_historic(load, account)
    return {
        source: DEMAND_OF[source](reduced if source in HYDRO_SOURCES else load, contract)
        for source, contract in pooled_contracts(allocations).items()
    }


def company_kw(load, account, demands):
    """Leaf 405, ¶9(a)(1), Rule 34.6.3.4.1.3 and Special Provision I.3: find what NYPA leaves of the peak.

    See `edp-offset`, `recharge-offset` and `historic-demand-limit`.
    """
    left_kw = greater(less_historic(load, account).peak_kw - sum(kw for kw, _ in demands.values()), 0)
    if account.historic_kw is None:
        return left_kw
    whole_peak_shares_kw = sum(kw for source, (kw, _) in demands.items() if source not in HYDRO_SOURCES)
    return lesser(account.historic_kw + left_kw, greater(load.peak_kw - whole_peak_shares_kw, 0))


def interval_energy(load, account, replacement_2_kw, total_ratio):
    """For an interval of each group, list Replacement Rate 2's kWh and those of the other NYPA sources.

    The historic energy is set aside first (Leaf 408, I.3). Replacement Rate 2 runs flat within what is left
    (Leaf 403, ¶5(b)(ii)). The others take their ratios, as far as there is room (Leaf 406, ¶9(b)).
    See `interval-energy`, `overlap` and `cap-in-every-class`.
    """
    open_part = 1
    if account.historic_kw is not None:
        open_part = 1 - sharing_ratio(account.historic_kw, account.historic_kw, load.peak_kw)
    energy = []
    for group in load.intervals:
        open_kwh = group.kwh * open_part
        flat_kwh = lesser(replacement_2_kw * group.hours, open_kwh)
        energy.append((flat_kwh, lesser(open_kwh * total_ratio, open_kwh - flat_kwh)))
    return energy


def market_part(allocations):
    """Leaf 194.1, Rule 34.6.2.2.2: find the part of Recharge NY's energy that is not NYPA's, or None.

    See `market-half`.
    """
    recharge = [allocation for allocation in allocations if allocation.source == "recharge_ny"]
    hydro_only_kw = [allocation.kw for allocation in recharge if allocation.hydro_only]
    if not hydro_only_kw:
        return None
    return ratio_or_zero(sum(hydro_only_kw), 2 * sum(allocation.kw for allocation in recharge))


def split_load(load, account, allocations):
    """Share the period's demand and energy. The Company has the energy that is left (Leaf 405, ¶9(b))."""
    contracts = pooled_contracts(allocations)
    demands = nypa_demands(load, account, allocations)
    reduced = less_historic(load, account)
    ratios = {name: RATIO_OF[name](reduced, each) for name, each in contracts.items() if name in RATIO_OF}
    total_ratio = sum(ratios.values())
    replacement_2_kw = contracts["replacement_2"].adjusted_kw if "replacement_2" in contracts else 0
    energy = list(
        zip(load.intervals, interval_energy(load, account, replacement_2_kw, total_ratio), strict=True)
    )
    flat_kwh = sum(flat * group.count for group, (flat, _) in energy)
    shared_kwh = sum(shared * group.count for group, (_, shared) in energy)

    nypa = {}
    for source, contract in contracts.items():
        if source == "replacement_2":  # Leaf 403, ¶5(a), charges for the contract in every hour.
            kwh, billed_kwh = flat_kwh, contract.kw * load.hours
        else:
            kwh = shared_kwh * ratio_or_zero(ratios[source], total_ratio)
            billed_kwh = with_losses(kwh, contract)
        nypa[source] = Share(contract.kw, *demands[source], kwh, billed_kwh)

    market_kwh, nypa_supplied_part = None, 1
    if (part := market_part(allocations)) is not None:
        market_kwh = nypa["recharge_ny"].kwh * part
        nypa_supplied_part = 1 - part * ratio_or_zero(ratios["recharge_ny"], total_ratio)
    return Split(
        nypa=nypa,
        company_kw=company_kw(load, account, demands),
        company_kwh=sum(group.kwh * group.count for group in load.intervals) - flat_kwh - shared_kwh,
        market_kwh=market_kwh,
        supplied_kwh=tuple(
            group.kwh - flat - shared * nypa_supplied_part for group, (flat, shared) in energy
        ),
    )
