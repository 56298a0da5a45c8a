"""Reads the rates off a finished bill: which they are, on which days, and on what terms of service."""

import re
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.case.periods import Dated
from psc220.case.rates import RATE_KEYS
from psc220.core.trace import Figure
from psc220.spec.lines import line_priced_by
from psc220.spec.terms import term
from psc220.tools.reports.labels import label_of

_SURCHARGE_RATE = re.compile(r"surcharge\.\w+\.rate_usd_per_kwh?")
_EV_LINES = ("delivery.demand", "delivery.on_peak", "delivery.off_peak", "delivery.super_peak")
_STANDBY_LINES = (
    "delivery.contract_demand",
    "delivery.contract_penalty",
    "delivery.as_used_on_peak",
    "delivery.as_used_super_peak",
)
HOURLY_PRICING, STANDBY = "hourly pricing", "standby"


@lru_cache(maxsize=4096)
def _is_rate(key: str) -> bool:
    """Whether a figure's key is that of a rate which a `[[rate]]` or a `[[surcharge]]` could give."""
    group, _, name = key.partition(".")
    return name in RATE_KEYS if group == "rate" else _SURCHARGE_RATE.fullmatch(key) is not None


def rate_label(key: str) -> str:
    """The name of the rate with this key. A surcharge's rate goes by the surcharge's name."""
    return label_of(key.rpartition(".")[0] if key.startswith("surcharge.") else key)


def rates_of(bill: Bill) -> dict[str, Figure]:
    """Each rate that a bill used, by its key. One that changed during the bill is Rule 27's average."""
    rates = {key: figure for key, figure in bill.figures.items() if _is_rate(key)}
    if stated := bill.figures.get("account.loss_factor"):
        rates.setdefault("rate.loss_factor", stated)
    return rates


def _entry_as_billed(case: Case, rate: Figure, number: int, period: Period) -> Dated:
    """Return the case's `[[rate]]` or `[[surcharge]]` entry that gave part of a bill's rate, with its dates
    cut to those on which the charge existed.

    `number` is the entry's position.
    """
    group, _, key = rate.key.partition(".")
    if group == "surcharge":
        return case.surcharges_in(period)[number]
    entry, line = case.rates[number - 1], line_priced_by(key)
    if line and line.dates:
        return entry.closed_by(term(line.dates).first_day, term(line.dates).last_day)
    return entry


def parts_by_days(rate: Figure, case: Case, period: Period) -> list[tuple[Figure, Period]]:
    """Split a rate that changed during a billing period into each of its values with the days that it
    applied, in order.

    A rate that did not change gives one pair.
    """
    parts, weights = rate.inputs.get("rates"), rate.inputs.get("weights")
    if not (isinstance(parts, list) and isinstance(weights, list)):
        return [(rate, period)]
    of_entries, of_tariff = {}, []
    for part, days in zip(parts, weights, strict=True):
        # A count of days is recorded under its entry's number, which is 0 for the tariff's own rate.
        if number := int(re.findall(r"\.part_(\d+)", days.key)[-1]):
            of_entries[number] = part, _entry_as_billed(case, rate, number, period)
        else:
            of_tariff += [part] * int(days.number)
    latest_first = [of_entries[number] for number in sorted(of_entries, reverse=True)]
    daily = [
        (next((part for part, entry in latest_first if entry.covers(day)), None) or of_tariff.pop(0), day)
        for day in period
    ]
    runs = [(part, [day for _, day in run]) for part, run in groupby(daily, itemgetter(0))]
    return [(part, Period(days[0], days[-1])) for part, days in runs]


def _terms_of_service(bill: Bill, case: Case) -> dict[str, str]:
    """Map the key of each of a bill's lines that is priced under a special provision to that provision's
    name, such as "EV tier 2" or "standby".
    """
    terms, of_customer = {}, []
    if case.account.hourly_pricing and case.account.rate_class == "SC-3":
        of_customer.append(HOURLY_PRICING)
    if tier := bill.figures.get("electric_vehicles.tier"):
        terms = dict.fromkeys(_EV_LINES, f"EV tier {tier.number}")
        of_customer += [f"EV tier {tier.number}"] if of_customer else []
    if case.elects_hourly_service(bill.period):
        terms = dict.fromkeys(_STANDBY_LINES, STANDBY)
        of_customer = [STANDBY] if of_customer else []
    if "hlf.customer_rate_usd" in bill.figures:
        of_customer.append("HLF phase-in")
    return terms | ({"delivery.customer": ", ".join(of_customer)} if of_customer else {})


def terms_of_lines(present: Bill, present_case: Case, proposed: Bill, proposed_case: Case) -> dict[str, str]:
    """Map the key of each bill line to a label for any special provision that prices it, such as "standby".

    If the present and proposed bills differ, the label says which has what.
    """
    was, now = _terms_of_service(present, present_case), _terms_of_service(proposed, proposed_case)
    both = {}
    for key in was | now:
        if was.get(key) == now.get(key) or key not in present.lines or key not in proposed.lines:
            both[key] = (was.get(key) if key in present.lines else None) or now.get(key) or was[key]
        else:
            sides = {"at present": was, "as proposed": now}
            both[key] = ", ".join(f"{terms[key]} {side}" for side, terms in sides.items() if key in terms)
    return both
