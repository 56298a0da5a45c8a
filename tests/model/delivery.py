"""The delivery lines. Here and in the other modules of lines, a line that is not computed is None."""

from datetime import date
from fractions import Fraction
from functools import partial

from . import rates
from .billing_credit import billing_credit_lines
from .demand_charges import demand_lines, hlf_part_of
from .electric_vehicles import electric_vehicle_lines
from .excelsior import excelsior_lines
from .outage_credit import outage_credit_lines
from .periods import month_of, overlap
from .reactive import billed_rkva, pays_for_reactive
from .records import DemandRates, Period, figure
from .standby import standby_lines
from .surcharges import exempt_sources
from .weighting import composite, period_rate, rate_entries, scheduled, times, unknown

TRANSITION_LIFE = Period(date.min, date(2011, 12, 31))
SBC_EXEMPTION_LIFE = Period(date(2018, 4, 1), date.max)  # Leaf 221.1, Rule 41.7.


def uses_supplemental_service(case, usage):
    """Leaf 408.1, J, and `hlf-customer-charge`: unless the case says, any sign of such service counts."""
    split = usage.split
    signs = (split.company_kw, usage.floored.ratchet_kw, split.company_kwh, usage.account.contract_kw)
    return case["account"].get("supplemental_service", any(signs))


def customer_charge(case, usage, days):
    """Leaves 379 and 391: weight over some days the kind of monthly charge that this bill pays.

    There is only one (`one-customer-charge`). Hourly pricing adds to it (Leaf 389), on the EV rates too
    (`ev-meter-charge`), but not on standby (`standby-parent-rates`). Leaf 408.1, J, changes it for HLF
    (`hlf-customer-charge`), and is read as of the month in which the days end (`outage-days`).
    """
    account, month = usage.account, month_of(days.last)
    has_hlf = "hlf" in usage.split.nypa
    rows = rates.CUSTOMER_USD[account.parent_class]
    if account.parent_class == "SC-3" and case["account"].get("hourly_pricing") and not account.on_standby:
        rows = rates.SPECIAL_PROVISION_L_CUSTOMER_USD
    if has_hlf and month < rates.JULY_2013:
        frozen = [(date.min, rates.FROZEN_HLF_CUSTOMER_USD)]
        rows = rates.CUSTOMER_USD["SC-3A"] if uses_supplemental_service(case, usage) else frozen
    usd = composite(days, rate_entries(case, usage.period, "customer_usd"), scheduled(case, rows))
    return times(usd, hlf_part_of(month, Fraction(1))) if has_hlf and month >= rates.JULY_2013 else usd


def demand_rates(case, usage):
    """Leaves 379 and 391 give the parent's rate, and Leaf 408.1, K, gives HLF's until June 2013."""
    tariff = scheduled(case, rates.DEMAND_USD_PER_KW[usage.account.parent_class])
    parent_rate = period_rate(case, usage.period, "demand_usd_per_kw", tariff)
    return DemandRates(parent_rate, rates.FROZEN_HLF_USD_PER_KW[usage.account.voltage])


def distribution_lines(case, usage):
    """The EV rates and standby service replace the standard demand lines, and Excelsior adds one to them.

    On the EV rates NYPA's power has no line of its own (`ev-with-nypa`).
    """
    if usage.electric_vehicles is not None:
        return electric_vehicle_lines(case, usage)
    if usage.standby is not None:
        return standby_lines(case, usage)
    month, prices = usage.load.month, demand_rates(case, usage)
    lines = demand_lines(month, usage.allocations, usage.split, usage.floored, prices, usage.proration)
    return lines if usage.excelsior is None else lines | excelsior_lines(case, usage)


def sbc_exemption_lines(case, usage):
    """Leaf 221.1, Rule 41.7: NYPA load that is exempt from the SBC earns a credit per kW (`sbc-credit`)."""
    exempt = exempt_sources(case, usage.period, "sbc")
    exempt_kw = [share.billed_kw for source, share in usage.split.nypa.items() if source in exempt]
    if not exempt_kw or not overlap(usage.period, SBC_EXEMPTION_LIFE):
        return {}
    tariff = scheduled(case, rates.SBC_EXEMPTION_USD_PER_KW[usage.account.parent_class])
    rate = period_rate(case, usage.period, "sbc_exemption_usd_per_kw", tariff, SBC_EXEMPTION_LIFE)
    return {"delivery.sbc_exemption": times(rate, -sum(exempt_kw) * usage.proration)}


def reactive_lines(case, usage):
    """Leaves 379 and 391 price reactive demand. Return the lines, and the RkVA if there are any."""
    if not pays_for_reactive(case, usage.period, usage.account.on_standby):
        return {}, None
    rkva = billed_rkva(case, usage.period, usage.load)
    tariff_rate = rates.REACTIVE_USD_PER_RKVA[usage.account.parent_class]
    rate = period_rate(case, usage.period, "reactive_usd_per_rkva", lambda day: tariff_rate)
    return {"delivery.reactive": times(rkva, rate * usage.proration)}, rkva


def transition_lines(case, usage):
    """Leaves 379 and 391, to revision 5: only the Company's load pays these (`transition-charges`)."""
    if not overlap(usage.period, TRANSITION_LIFE):
        return {}
    tariff = scheduled(case, rates.TRANSITION_USD_PER_KW[usage.account.parent_class])
    usd_per_kw = period_rate(case, usage.period, "transition_usd_per_kw", tariff, TRANSITION_LIFE)
    usd_per_kwh = period_rate(case, usage.period, "transition_usd_per_kwh", unknown, TRANSITION_LIFE)
    return {
        "delivery.transition_demand": times(usd_per_kw, usage.floored.billed_kw * usage.proration),
        "delivery.transition_energy": times(usd_per_kwh, usage.split.company_kwh),
    }


def metering_credit_lines(case):
    """Leaf 401, ¶2: a meter that NYPA installed earns a credit, whose amount only the case can give."""
    metering = case.get("metering", {})
    if not metering.get("nypa_owned") and "credit_usd" not in metering:
        return {}
    return {"delivery.metering_credit": times(figure(metering, "credit_usd"), -1)}


def delivery_lines(case, usage):
    """Return the delivery lines but for the paperless credit, and the billed RkVA if there are any.

    Proration reaches the customer charge and the monthly charges on kW and RkVA (`monthly-charges`).
    """
    customer_usd_on = partial(customer_charge, case, usage)
    reactive, rkva = reactive_lines(case, usage)
    return {
        "delivery.customer": customer_usd_on(usage.period) * usage.proration,
        **distribution_lines(case, usage),
        **sbc_exemption_lines(case, usage),
        **reactive,
        **transition_lines(case, usage),
        **metering_credit_lines(case),
        **outage_credit_lines(case, usage.period, customer_usd_on),
        **billing_credit_lines(case, usage.period),
    }, rkva
