"""What must hold of a whole bill. Z3 proves each claim, and Hypothesis tries it on synthetic bills."""

from fractions import Fraction
from typing import Any

from psc220.case.account import NYPA_SOURCES, RULE_34_PROGRAMS
from psc220.core.arithmetic import greater_of, total
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import program_terms
from tests.proofs.bills.claim import BillClaim, Billed, claim
from tests.proofs.bills.configurations import Configuration, Example
from tests.proofs.facts import Facts, below, equal, in_order, provided

# Each load is a level 1,000 kW.
_FLOOR_ON_THE_REST = Example(
    Configuration("SC-3", programs=("recharge-ny",), readings={"rule-34-floors": "company-part"}),
    kwh=[250],
    inputs={"recharge-ny.contract_kw": 800, "form_c_kw": 500, "demand_usd_per_kw": 10},
)
_TWO_SHARES = Example(
    Configuration("SC-3", edition="2010", programs=("edp", "pfj")),
    kwh=[250],
    inputs={"edp.contract_kw": 800, "pfj.contract_kw": 600, "form_c_kw": 0},
)
_NO_CAP = Example(
    Configuration("SC-4", "SC-3", programs=("expansion", "hlf"), readings={"overlap": "uncapped"}),
    kwh=[250],
    inputs={"expansion.contract_kw": 800, "hlf.contract_kw": 600},
)
_BILLED_TWICE = Example(
    Configuration("SC-4", "SC-3", programs=("recharge-ny",), readings={"recharge-offset": "as-printed"}),
    kwh=[250],
    inputs={"recharge-ny.contract_kw": 800},
)
_OLD_FLOORS = {"rule-34-floors=company-part": _FLOOR_ON_THE_REST}


def _rule_34_demands(bill: Billed) -> tuple[Any, Any, Any]:
    """The allocated kW, the Company's billed kW, and what the meter would be billed with no allocation."""
    allocated = total(bill[f"{source}.kw"] for source in bill.sources)
    return allocated, bill["company.billed_kw"], bill.with_no_allocation()["company.billed_kw"]


@claim("meter.peak_kw", fails={"rule-34-overlap=as-printed": _TWO_SHARES, **_OLD_FLOORS})
def rule_34_creates_no_demand(bill: Billed) -> Facts:
    """On SC-3 and SC-3A, Rule 34 moves demand and creates none: the allocated kW and the Company's billed kW
    add up to what the same meter would be billed with no allocation."""
    if not bill.is_sc4:
        allocated, company, plain = _rule_34_demands(bill)
        yield from equal(allocated + company, plain)


@claim("meter.peak_kw", fails=_OLD_FLOORS)
def rule_34_creates_no_demand_if_the_contracts_fit(bill: Billed) -> Facts:
    """Rule 34 creates no demand on SC-3 or SC-3A if the account has only one program, or if its contracts
    together are no more than the metered peak."""
    facts = rule_34_creates_no_demand.facts(bill)
    if bill.is_sc4 or len(bill.sources) < 2:
        return facts
    return provided(in_order(total(map(bill.contract_kw, bill.sources)), bill["meter.peak_kw"]), facts)


@claim(".kw", "meter.peak_kw", fails=_OLD_FLOORS)
def rule_34_creates_only_what_the_shares_overrun(bill: Billed) -> Facts:
    """Rule 34 creates demand on SC-3 or SC-3A exactly where the allocated kW alone exceed what the meter
    would be billed with no allocation, and it creates only that excess."""
    if not bill.is_sc4:
        allocated, company, plain = _rule_34_demands(bill)
        yield from equal(allocated + company, greater_of(plain, allocated))


@claim("meter.peak_kw", fails=_OLD_FLOORS)
def recharge_ny_moves_no_demand_dollars(bill: Billed) -> Facts:
    """On SC-3 and SC-3A with Recharge NY alone, at the class's rate, the two demand lines add up before
    rounding to the demand line with no allocation."""
    has_own_rate = any(allocation.delivery_usd_per_kw is not None for allocation in bill.case.allocations)
    if not bill.is_sc4 and bill.sources == ["recharge_ny"] and not has_own_rate:
        both = bill["delivery.demand_usd"] + bill["delivery.recharge_ny_usd"]
        yield from equal(both, bill.with_no_allocation()["delivery.demand_usd"])


@claim(
    *("meter.interval_kwh", "_ratio", ".bdr", "_kw"),
    fails={"overlap=uncapped": _NO_CAP, "recharge-offset=as-printed": _BILLED_TWICE},
)
def the_sources_add_up_to_the_meter(bill: Billed) -> Facts:
    """In every interval, the sources' energy adds up to the meter's."""
    energies = [bill[f"{source}.interval_kwh"] for source in bill.sources]
    # With no allocation, SC-3 and SC-3A record no energy of the Company's but the meter's own.
    if energies or bill.is_sc4:
        yield from equal(total([*energies, bill[f"{bill.company}.interval_kwh"]]), bill["meter.interval_kwh"])


@claim("interval_kwh")
def no_source_has_negative_energy(bill: Billed) -> Facts:
    """No source's energy is negative in any interval."""
    for source in (*bill.sources, bill.company) if bill.sources or bill.is_sc4 else ():
        yield from in_order(0, bill[f"{source}.interval_kwh"])


@claim("with_floors_kw", "meter.peak_kw")
def a_historic_demand_caps_the_company_at_the_peak(bill: Billed) -> Facts:
    """With a historic demand above zero, the Company never bills more kW than the metered peak."""
    if bill.case.account.historic_kw not in (None, 0):
        yield from in_order(bill["supplemental.billed_kw"], bill["meter.peak_kw"])


@claim("peak_kw", "minute_kw")
def every_bdr_is_a_share(bill: Billed) -> Facts:
    """Each Rule 34 program's BDR is above 0 and no more than 1."""
    for source in dict.fromkeys(a.source for a in bill.case.allocations if a.program in RULE_34_PROGRAMS):
        yield from below(0, bill[f"{source}.bdr"]) + in_order(bill[f"{source}.bdr"], 1)


@claim("edp.kw")
def billed_edp_demand_stays_in_its_band(bill: Billed) -> Facts:
    """Billed EDP demand is between 75% and 100% of the contract."""
    if "edp" in bill.sources:
        contract = bill.contract_kw("edp")
        yield from in_order(Fraction(3, 4) * contract, bill["edp.billed_kw"], contract)


@claim(*(f"{source}.kw" for source in NYPA_SOURCES), "edp.billed_kw", "peak_kw")
def the_residual_lies_within_the_peak(bill: Billed) -> Facts:
    """The supplemental residual, or what Rule 34 leaves the Company, is between zero and the metered peak."""
    residual = bill["supplemental.residual_kw" if bill.is_sc4 else "company.kw"]
    return in_order(0, residual, bill["meter.peak_kw"])


@claim(".kwh", "billed_kw", "contract_kw", "delivered_kw")
def no_load_pays_the_sbc_and_earns_its_credit(bill: Billed) -> Facts:
    """No load both pays the System Benefits Charge and earns the credit for being exempt: the charge is on
    the kWh of just the sources that are not listed as exempt, and any credit on the kW of just NYPA's that
    are."""
    for entry in [surcharge for surcharge in bill.case.own_surcharges.values() if surcharge.name == "sbc"][
        -1:
    ]:
        exempt = known_surcharges()["sbc"].exempt if entry.exempt is None else entry.exempt
        paying = [bill.company] * ("company" not in exempt) + [s for s in bill.sources if s not in exempt]
        kwh = total(bill[f"{source}.kwh"] for source in paying)
        yield from equal(bill["surcharge.sbc_usd"], kwh * bill["surcharge.sbc.rate_usd_per_kwh"])
        # In a part month, the credit before it is prorated.
        keys = ("delivery.sbc_exemption_full_month_usd", "delivery.sbc_exemption_usd")
        for credit in [key for key in keys if key in bill.figures][:1]:
            kw = total(_delivered_kw(bill, source) for source in bill.sources if source in exempt)
            yield from equal(bill[credit], -(kw * bill["rate.sbc_exemption_usd_per_kw"]))


def _delivered_kw(bill: Billed, source: str) -> Any:
    on_contract = bill.answers["delivery-demand"] == "contract" and program_terms(source).per_contract_kw
    if len(bill.sources) > 1 and bill.answers["demand-overlap"] == "in-proportion":
        return bill[f"{source}.delivered_kw"]
    return bill[f"{source}.{'contract_kw' if on_contract else 'billed_kw'}"]


CLAIMS = {found.name: found for found in list(vars().values()) if isinstance(found, BillClaim)}
