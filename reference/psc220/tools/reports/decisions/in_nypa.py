"""Where the decisions on NYPA's share of the meter, and on its delivery, came into play."""

from psc220.billing.editions import edition_of
from psc220.core.trace import Figure, is_same_value
from psc220.spec.terms import term
from psc220.tariff import charges, historic, losses, supplemental
from psc220.tools.reports.decisions.search import BillSearch, Places, finds, period_of


def _names_a_ferc_schedule(search: BillSearch, contract: Figure, factor: Figure) -> bool:
    """Whether the leaves take this allocation's loss factor from a FERC schedule, and not from Rule 39.18."""
    allocation, period = search.case.allocations[int(factor.key.split(".")[1]) - 1], period_of(contract)
    edition = search.bill.edition if period == search.period else edition_of(period.month).name
    is_older = allocation.source in ("niagara", "replacement_2") and allocation.vintage != "new"
    return is_older and edition != "2013"


@finds("own-loss-factor")
def contracts_adjusted_by_a_stand_in(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `own-loss-factor`.

    Look for the loss-adjusted contracts that use an allocation's own factor where a leaf names Rule 39.18's.
    """
    for contract in search.made_by(losses.loss_adjusted_contract):
        own = [factor for factor in contract.parents if factor.key.startswith("allocation.")]
        own = [factor for factor in own if factor.key.endswith(".loss_factor")]
        if not all(_names_a_ferc_schedule(search, contract, factor) for factor in own):
            yield contract


@finds("pooled-losses")
def losses_added_to_mixed_pools(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `pooled-losses`.

    Look for the billed demand and energy of a program whose allocations have different loss factors.
    """
    for billed in search.made_by(losses.demand_at_switchyard, losses.energy_at_switchyard):
        inputs = billed.parents[-1].parents
        if len({factor.number for factor in inputs if factor.key.endswith("loss_factor")}) > 1:
            yield billed


@finds("rate-2-of-any-vintage")
def rate_2_demand_with_newer_allocations(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `rate-2-of-any-vintage`.

    Look for Replacement Rate 2's billed demand under Leaf 403 rev 1, if an allocation is New or Additional.
    """
    in_force = [allocation for allocation in search.case.allocations if allocation.overlaps(search.period)]
    vintages = {allocation.vintage for allocation in in_force if allocation.source == "replacement_2"}
    if search.bill.edition == "2010" and vintages & {"new", "additional"}:
        yield from search.keyed("replacement_2.billed_kw")


@finds("cap-in-every-class")
def caps_outside_leaf_406(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `cap-in-every-class`.

    Look for Leaf 406's cap, where it cuts NYPA's energy in a class or month that our leaf does not govern.
    """
    for capped in search.made_by(supplemental.shareable_energy):
        if capped.basis == "borrowed" and not is_same_value(capped.value, capped.parents[0].value):
            yield capped


@finds("historic-look-back")
def twelve_month_peaks_above_historic(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `historic-look-back`.

    Look for the twelve-month peak less the historic demand.
    """
    return search.keyed("above_historic.peak_12_month_kw")


@finds("historic-demand-limit")
def historic_demands_that_are_limited(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `historic-demand-limit`.

    Look for the energy of a historic demand above the peak, and its demand beside HLF or a Rule 34 program.
    """
    for energy in search.made_by(historic.energy_above_historic, historic.energy_with_historic):
        *_, peak, agreed = energy.parents
        if agreed.number > peak.number:
            yield energy
    for demand in search.made_by(historic.demand_with_historic):
        if any(given.key == "supplemental.open_kw" for given in demand.parents):
            yield demand


@finds("market-half")
def market_half_of_recharge_ny(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `market-half`.

    Look for the half of a hydro-only allocation's energy that the Company supplies.
    """
    return search.keyed("recharge_ny.market_*")


@finds("pooled-rate")
def averaged_delivery_rates(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `pooled-rate`.

    Look for the delivery rate of a program whose allocations have different rates.
    """
    for average in search.keyed("*.delivery_usd_per_kw"):
        rates = {rate.number for rate in average.parents if rate.key.endswith("usd_per_kw")}
        if average.rule is charges.blended_rate and len(rates) > 1:
            yield average


@finds("sbc-credit")
def sbc_credit_in_doubt(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `sbc-credit`.

    Look for the SBC credit, if a program's billed demand is not its demand at the meter, or a program has
    none.
    """
    key = "delivery.sbc_exemption"
    if key in search.bill.lines:
        has_two_demands = any(search.differ(f"{name}.kw", f"{name}.billed_kw") for name in search.programs)
        if has_two_demands or search.keyed("nypa.sbc_exempt_kw"):
            yield from search.lines(key)
    elif search.programs and term("sbc-exemption").covers(search.bill.month):
        yield from {key} - search.bill.not_computed.keys()
