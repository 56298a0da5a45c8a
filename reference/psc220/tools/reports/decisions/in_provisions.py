"""Where the decisions on Excelsior, the EV rates, standby, net metering and outages came into play."""

from operator import attrgetter

from psc220.case.provisions import PROVISION_TABLES
from psc220.core.trace import lineage
from psc220.spec.terms import program_terms, term
from psc220.tariff import charges, electric_vehicles, excelsior, net_metering, standby
from psc220.tariff.parent import SC3_MINIMUM_KW
from psc220.tools.reports.decisions.search import BillSearch, Places, finds

# The surcharges whose exemption for Excelsior is not plain from Rule 34.7.4.2 or from their own rules.
_OPEN_FOR_EXCELSIOR = ("sbc", "tra", "ods", "rps")


@finds("provision-dates")
def demand_charge_at_a_provisions_end(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `provision-dates`.

    Look for the demand charge of a bill in which Excelsior, the EV rates or standby service begins or ends.
    """
    for name in PROVISION_TABLES:
        table = getattr(search.case, name)
        if table and table.overlaps(search.period) and not table.covers_all(search.period):
            yield from search.lines("delivery.demand", "delivery.excelsior", "delivery.contract_demand")


@finds("excelsior-base")
def bases_against_a_shared_or_odd_bill(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `excelsior-base`.

    Look for Excelsior's base, on a bill that has NYPA's power, is prorated, or is metered behind a
    transformer.
    """
    if search.programs or search.keyed("delivery.customer_full_month_usd"):
        yield from search.keyed("excelsior.base_kw", "excelsior.metered_base_kw", "excelsior.base_kwh")
    elif search.case.metering.adjustment == "transformer":
        yield from search.keyed("excelsior.base_kwh")


@finds("excelsior-after-nypa")
def excelsior_shares_beside_nypa(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `excelsior-after-nypa`.

    Look for the division of the Company's load between Excelsior and the standard rate, beside NYPA's power.
    """
    rules = excelsior.excelsior_demand, excelsior.excelsior_energy, excelsior.standard_demand
    return search.made_by(*rules, excelsior.standard_energy) if search.programs else ()


@finds("limited-demands")
def demands_under_the_limit(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `limited-demands`.

    Look for NYPA's demands and Excelsior's, where the customer's election limits NYPA's delivery.
    """
    return search.made_by(excelsior.limited_nypa_demand, excelsior.excelsior_demand_with_nypa_limited)


@finds("excelsior-surcharges")
def surcharges_open_for_excelsior(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `excelsior-surcharges`.

    Look for the surcharges of which the leaves leave it in doubt whether Excelsior's load pays them.
    """
    for name in _OPEN_FOR_EXCELSIOR if search.keyed("excelsior.kw") else ():
        if search.case.stated_exempt(name, search.period) is None and (name != "sbc" or search.programs):
            yield from search.lines(f"surcharge.{name}")


@finds("ev-tier")
def calculated_ev_tiers(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `ev-tier`.

    Look for the load factor or the first tier, where psc220 calculates the tier.
    """
    return search.made_by(electric_vehicles.annual_load_factor, electric_vehicles.first_tier)


@finds("ev-demand")
def ev_demands_in_doubt(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `ev-demand`.

    Look for the demand at the EV rate: on SC-4, under 40 kW at SC-3's rates, or at Form C's demand above 15
    kV.
    """
    account = search.account
    for demand in search.keyed("electric_vehicles.billed_kw"):
        is_small = account.rate_class == "SC-3" and demand.number < SC3_MINIMUM_KW
        is_form_c = demand.value == account.contract_kw and account.voltage not in term("ratchet")["voltages"]
        if account.service_class == "SC-4" or is_small or is_form_c:
            yield demand


@finds("ev-with-nypa")
def nypa_lines_on_ev_rates(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `ev-with-nypa`.

    Look for the delivery lines that NYPA's programs do not have on the EV rates, and the credit that they
    keep.
    """
    if search.keyed("electric_vehicles.tier"):
        yield from (program_terms(source).line for source in search.programs)
        yield from search.lines("delivery.sbc_exemption")


@finds("standby-contract-demand")
def contract_demands_that_are_raised(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `standby-contract-demand`.

    Look for standby's contract demand where a peak raises it, and the excess on which a penalty is due.
    """
    for demand in search.made_by(standby.raised_contract_demand):
        if demand.value != demand.parents[0].value:
            yield demand
    yield from (excess for excess in search.made_by(standby.excess_demand) if excess.value)


@finds("standby-parent-rates")
def standby_charges_at_parents_rates(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `standby-parent-rates`.

    Look for the customer charge of a standby account, and its reactive charge where SC-7's rates are
    borrowed.
    """
    for contract_charge in search.lines("delivery.contract_demand"):
        yield from search.lines("delivery.customer")
        if any(figure.basis == "borrowed" for figure in lineage([contract_charge], attrgetter("prices"))):
            yield from search.lines("delivery.reactive")


@finds("standby-daily-surcharge")
def surcharges_on_two_daily_demands(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `standby-daily-surcharge`.

    Look for the surcharges that are charged on standby's super-peak daily demands as well as its on-peak
    ones.
    """
    for surcharge in search.made_by(charges.demand_surcharge):
        if any(demand.key == "standby.as_used_super_peak_kw" for demand in surcharge.parents):
            yield surcharge


@finds("net-metering")
def figures_of_a_net_metered_account(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `net-metering`.

    Look for the energy and billed demand of a net-metered account, and the RDM that its Recharge NY load
    pays.
    """
    if demands := search.made_by(net_metering.net_metered_demand):
        yield from (*demands, *search.keyed("company.kwh", "supplemental.kwh"))
        yield from search.lines("surcharge.rdm") if "recharge_ny" in search.programs else ()
    if search.has_notice("standby-with-net-metering"):
        yield from search.keyed("company.billed_kw", "company.kwh")


@finds("outage-credit")
def outage_credit_on_sc4(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `outage-credit`.

    Look for the credit for an outage on an SC-4 account.
    """
    return search.lines("delivery.outage_credit") if search.account.service_class == "SC-4" else ()


@finds("outage-days")
def outage_credits_near_a_change(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `outage-days`.

    Look for the daily charge of an outage across a change of rate, or of an undated one soon after a change.
    """
    for daily in search.keyed("outage.daily_charge_usd"):
        if search.has_notice("outage-undated") or daily.parents[0].rule is charges.blended_rate:
            yield daily
