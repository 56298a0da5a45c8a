"""A month's filed rates as a record of OpenEI's Utility Rate Database, in version 8 of its format."""

import json
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, ClassVar

from psc220.case.account import Account
from psc220.case.clock import Period
from psc220.core.errors import InputError, located
from psc220.core.exact import trimmed
from psc220.core.months import Month
from psc220.spec.leaves import TARIFF_HELD_THROUGH, Leaf, in_force, leaf_of
from psc220.spec.names import in_a_list
from psc220.spec.terms import service_class, term
from psc220.tariff.parent import RATCHET_SHARE, SC3_MINIMUM_KW
from psc220.tariff.periods import eleven_months_before
from psc220.tools.reports.citing import in_filing
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.filed import check_rates_are_known

_PARAGRAPHS = {
    "customer_usd": "Customer Charge",
    "demand_usd_per_kw": "Demand Charges",
    "reactive_usd_per_rkva": "Reactive Demand Charges",
}


def _limits(account: Account, month: Month) -> Iterator[str]:
    """Sentences for a record's description, on what it leaves out and how PySAM misreads it."""
    if account.voltage in term("ratchet")["voltages"]:
        yield (
            "The billed demand is the greater of the month's peak and the ratchet. PySAM's converter leaves "
            "out the month's own peak, and so bills as little as half. After it, set "
            "ur_billing_demand_lookback_percentages to twelve rows of [50, 1]. PySAM also needs "
            "ur_yearzero_usage_peaks: the twelve monthly peaks of the year before, or twelve zeros."
        )
    yield (
        "These are the delivery rates alone. The energy rate is 0 because the record does not hold supply, "
        "which Rule 46 prices by the hour, nor the surcharges and taxes, which change from month to month. "
        "Nor can it hold a Form C demand, NYPA allocations, the special provisions, metering adjustments or "
        "the proration of a short or long bill."
    )
    yield "The reactive rate is only for lagging reactive demand above a third of the peak kW."
    if account.service_class == "SC-3":
        yield (
            "An SC-3 account that stays under 500 kW does not pay it. The minimum charge is the customer "
            f"charge and {trimmed(SC3_MINIMUM_KW)} kW of demand. A tool compares it with the whole bill, so "
            "it no longer sets a least demand once you add an energy rate."
        )
    if term("transition-charges").covers(month):
        yield "The transition charge per kW is the demand rate's adjustment. The one per kWh is missing."


def _filed_rates(account: Account, month: Month) -> dict[str, tuple[Fraction, Leaf]]:
    """By its key, each rate that Leaf 379 or 391 gave the account in a month, with its revision."""
    terms, rates = service_class(account.service_class), {}
    check_rates_are_known(month, terms.rate_leaf, account.voltage)
    for key, paragraph in _PARAGRAPHS.items():
        leaf = leaf_of(in_force(terms.rate_leaf, paragraph, month.first_day, account.voltage))
        column = terms.hourly_customer_rate if account.hourly_pricing and key == "customer_usd" else key
        rates[key] = leaf.rates_at(account.voltage)[column], leaf
    return rates


def _doubts(leaves: Mapping[str, Leaf], month: Month) -> Iterator[str]:
    """A sentence on each revision whose rates are second-hand or replaced. `leaves` are by a rate's key."""
    for leaf in dict.fromkeys(leaves.values()):
        names = [_PARAGRAPHS[key].split()[0].lower() for key in leaves if leaves[key] is leaf]
        rates = f"The {in_a_list(names)} {'rates are those' if names[1:] else 'rate is that'}"
        if leaf.reported_by:
            yield f"{rates} reported for {leaf.name}, whose text psc220 lacks."
        elif later := leaf.unread_successor(month.first_day):
            yield f"{rates} of {leaf.name}, which {later.name} had replaced. psc220 lacks the newer rate."


def _record(account: Account, month: Month) -> dict[str, Any]:
    """The account's filed rates as a URDB record. The format requires JSON numbers, so rates are floats."""
    filed = _filed_rates(account, month)
    usd, leaves = (
        {key: rate for key, (rate, _) in filed.items()},
        {key: leaf for key, (_, leaf) in filed.items()},
    )
    transition = (
        leaves["demand_usd_per_kw"].rates_at(account.voltage).get("transition_usd_per_kw", Fraction(0))
    )
    name = f"{account.service_class} at {account.voltage} voltage"
    if account.hourly_pricing:
        name += ", on hourly pricing"
    record: dict[str, Any] = {
        "label": f"psc220-{account.service_class}-{account.voltage}-{month}".lower(),
        "utility": "Niagara Mohawk Power Corporation",
        "name": f"{name}, {month.name}",
        "country": "USA",
        "servicetype": "Delivery",
        "startdate": Period.of(month).start,
        "source": "; ".join(map(in_filing, dict.fromkeys(leaves.values()))),
        "description": " ".join([*_limits(account, month), *_doubts(leaves, month), DISCLAIMER]),
        "fixedchargefirstmeter": float(usd["customer_usd"]),
        "fixedchargeunits": "$/month",
        "flatdemandunit": "kW",
        "flatdemandstructure": [[{"rate": float(usd["demand_usd_per_kw"]), "adj": float(transition)}]],
        "flatdemandmonths": [0] * 12,
        "demandwindow": service_class(account.service_class).minutes,
        "demandreactivepowercharge": float(usd["reactive_usd_per_rkva"]),
        "energyratestructure": [[{"rate": 0.0, "unit": "kWh"}]],
        **{f"energy{days}schedule": [[0] * 24 for _ in range(12)] for days in ("weekday", "weekend")},
    }
    if account.service_class == "SC-3":
        demand: Fraction = SC3_MINIMUM_KW * (usd["demand_usd_per_kw"] + transition)
        record |= {"mincharge": float(usd["customer_usd"] + demand), "minchargeunits": "$/month"}
    if account.voltage in term("ratchet")["voltages"]:
        share, months = float(RATCHET_SHARE), len(eleven_months_before.body(month))
        record |= {"lookbackpercent": share, "lookbackrange": months}
        # Releases of REopt read these under the names of version 7.
        record |= {"lookbackPercent": share, "lookbackRange": months}
    return record


class UrdbRecord(dict[str, Any], Renderable):
    """A record of OpenEI's Utility Rate Database, as a dict. Its `description` says what it leaves out."""

    def _to_json(self) -> str:
        """The record as one line of JSON."""
        return json.dumps(self) + "\n"

    writers: ClassVar[Mapping[str, Writer]] = {"text": _to_json, "json": _to_json}


def urdb(
    service_class: str, voltage: str, month: Month | str | None = None, *, hourly_pricing: bool = False
) -> UrdbRecord:
    """A month's filed rates for SC-3 or SC-3A, as a record that SAM, REopt and PySAM read.

    The default month is the last for which psc220 has the whole tariff. `hourly_pricing` takes SC-3's
    customer charge for hourly pricing.
    """
    if str(service_class).strip().upper() == "SC-4":
        raise InputError("--class: SC-4 pays its parent's rates. Give SC-3 or SC-3A.")
    account = Account(service_class=service_class, voltage=voltage, hourly_pricing=hourly_pricing)
    with located("month"):
        when = Month.of(month or TARIFF_HELD_THROUGH)
    return UrdbRecord(_record(account, when))
