"""The bill: check the period, measure it, split it, and price it."""

from datetime import date

from .allocations import RULE_34_SOURCES, allocations_in_force
from .arithmetic import greater, rounded_sum
from .delivery import delivery_lines
from .electric_vehicles import electric_vehicle_quantities, with_electric_vehicles
from .excelsior import excelsior_quantities, with_excelsior
from .floors import apply_floors
from .load import account_of, measure
from .meter import is_metered, on_peak_kw, total_kwh
from .outage_credit import check_outages
from .periods import DAY, covers, is_calendar_month, overlap, service_of, span_of
from .proration import proration
from .provisions import provision_in_force
from .records import Bill, Period, Refused, Usage
from .split import split_load
from .standby import check_standby, standby_quantities, with_standby
from .supply import supply_lines
from .surcharges import merchant_function_lines, surcharge_lines
from .taxes import with_taxes

FIRST_BILLABLE_DAY = date(2009, 5, 1)  # `periods-refused`


def check_allocations(case, account, period, allocations):
    """Leaves 180, 194.2 and 401 call for calendar months, and Leaf 399 keeps its programs to SC-4.

    See `periods-refused`.
    """
    sources = {allocation.source for allocation in allocations}
    on_sc_4 = account.service_class == "SC-4"
    if not on_sc_4 and sources - RULE_34_SOURCES:
        raise Refused("Niagara, Preservation and HLF Power are delivered only under SC-4.")
    needs_month = (
        on_sc_4 or "recharge_ny" in sources or ("edp" in sources and account.service_class == "SC-3A")
    )
    if needs_month and not is_calendar_month(case, period):
        raise Refused("The period must be a calendar month.")
    if on_sc_4 and sources & {"replacement_2", "edp"} and not is_metered(case, period):
        raise Refused("Replacement Rate 2, and EDP on SC-4, are outside the model without interval data.")


def check_recharge_start(case, period):
    """Leaf 194.2, Rule 34.6.2.5: Recharge NY may change during a period, but it may not begin then."""
    spans = [span_of(entry) for entry in case.get("allocation", ()) if entry["program"] == "recharge-ny"]
    for start in (span.first for span in spans if period.first < span.first <= period.last):
        if not any(covers(span, start - DAY) for span in spans):
            raise Refused("Recharge NY begins after the first day of the period.")


def usage_of(case, period):
    if period.first < FIRST_BILLABLE_DAY:
        raise Refused("The period begins before May 2009.")
    if overlap(period, service_of(case)) != period:
        raise Refused("The period does not lie within the days of service.")
    account = account_of(case)._replace(on_standby=provision_in_force(case, period) == "standby")
    allocations = allocations_in_force(case, period)
    if account.on_standby:
        check_standby(account, allocations)
    check_allocations(case, account, period, allocations)
    check_recharge_start(case, period)
    load = measure(case, account, period, allocations)
    split = split_load(load, account, allocations)
    floored = apply_floors(load, account, split)
    usage = Usage(period, account, allocations, load, split, floored, proration(case, period))
    return with_standby(case, usage) if account.on_standby else usage


def repriced(case, usage):
    """Excelsior and the EV rates change what the lines are priced on, but no quantity of the split."""
    provision = provision_in_force(case, usage.period)
    if provision == "excelsior":
        return with_excelsior(case, usage)
    if provision == "electric_vehicles":
        return with_electric_vehicles(case, usage)
    return usage


def company_on_peak_kw(case, usage):
    """Leaves 180 and 194.4: SC-3A's on-peak demand is also reported, less the allocated demands."""
    if usage.account.service_class != "SC-3A" or not usage.allocations or not is_metered(case, usage.period):
        return None
    return greater(on_peak_kw(case, usage.period) - sum(share.kw for share in usage.split.nypa.values()), 0)


def quantities_of(case, usage):
    """Name the quantities of the split. Those that this bill does not have are None."""
    load, split = usage.load, usage.split
    on_sc_4 = usage.account.service_class == "SC-4"
    company = "supplemental" if on_sc_4 else "company"
    return {
        "meter.kwh": total_kwh(load),
        "meter.peak_kw": load.peak_kw,
        **{
            f"{source}.{name}": value
            for source, share in split.nypa.items()
            for name, value in share._asdict().items()
        },
        "recharge_ny.market_kwh": split.market_kwh,
        "supplemental.residual_kw" if on_sc_4 else "company.kw": split.company_kw,
        f"{company}.billed_kw": usage.floored.billed_kw,
        f"{company}.kwh": split.company_kwh,
        f"{company}.ratchet_kw": usage.floored.ratchet_kw,
        "company.on_peak_kw": company_on_peak_kw(case, usage),
    }


def bill(case, first_day, last_day):
    """Bill one period of a case, or raise Refused."""
    period = Period(first_day, last_day)
    check_outages(case)
    usage = usage_of(case, period)
    quantities = quantities_of(case, usage)
    usage = repriced(case, usage)
    quantities |= excelsior_quantities(usage) | electric_vehicle_quantities(usage) | standby_quantities(usage)

    delivery, quantities["reactive.billed_rkva"] = delivery_lines(case, usage)
    delivery |= surcharge_lines(case, usage, "delivery")
    supply = {}
    if case["account"].get("company_supply", True):
        supply, quantities["supply.capacity_tag_kw"] = supply_lines(case, usage)
        supply |= surcharge_lines(case, usage, "supply")
        supply |= merchant_function_lines(case, period, supply)
    lines = with_taxes(case, period, delivery, supply)

    return Bill(
        quantities={key: value for key, value in quantities.items() if value is not None},
        lines={key: usd for key, usd in lines.items() if usd is not None},
        not_computed={key for key, usd in lines.items() if usd is None},
        total=rounded_sum(lines.values()),
    )
