"""The credit for a long outage, under Rule 26.14.1. SC-4 has it too (`outage-credit`)."""

from math import ceil

from .periods import DAY, printed_bill, service_of
from .records import Period, Refused, figure
from .weighting import times


def outage_span(entry):
    """`outage-days`: a dated outage has its own days, with part of one as a whole. Others have the bill's."""
    if "outage_from" not in entry:
        return Period(entry["from"], entry["until"])
    return Period(entry["outage_from"], entry["outage_from"] + DAY * (ceil(entry["outage_days"]) - 1))


def check_outages(case):
    """`impossible-figures`: an outage that cannot have happened refuses the whole case."""
    service_start = service_of(case).first
    for entry in (entry for entry in case.get("period", ()) if "outage_days" in entry):
        if entry["outage_days"] > min(366, (entry["until"] - service_start).days + 1):
            raise Refused("An outage lasts longer than 366 days, or than the service so far.")
        span = outage_span(entry)
        if span.first < service_start or span.last > entry["until"]:
            raise Refused("An outage begins before service did, or ends after the bill that credits it.")


def outage_credit_lines(case, period, customer_usd_on):
    """Leaf 145.1, Rules 26.14.1.1 and 26.14.1.3: past three days, each day earns 1/30 of a month's charge."""
    entry = printed_bill(case, period)
    days = figure(entry, "outage_days")
    if days is None or days <= 3:
        return {}
    return {"delivery.outage_credit": times(customer_usd_on(outage_span(entry)), -days / 30)}
