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
from psc220.spec.leaves import TARIFF_HELD_THROUGH, leaf_of
from psc220.spec.terms import service_class, term
from psc220.tariff.parent import RATCHET_SHARE, SC3_MINIMUM_KW
from psc220.tariff.periods import eleven_months_before
from psc220.tools.reports.citing import in_filing
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.filed import filed_rates


def _limits(account: Account, month: Month) -> Iterator[str]:
    """Sentences for a record's description, on what it leaves out and how PySAM misreads it."""
    if account.voltage in term("ratchet")["voltages"]:
        yield (
            "The billed demand is the greater of the month's peak and the ratchet. PySAM's converter leaves "
            "out the month's own peak, and so bills as little as half. After it, set "
            "ur_billing_demand_lookback_percentages to twelve rows of [50, 1]."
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


def _record(account: Account, month: Month) -> dict[str, Any]:
    """The account's filed rates as a URDB record. The format requires JSON numbers, so rates are floats."""
    filed = filed_rates(month, account)
    usd = {rate.rate.key: rate.usd for rate in filed}
    leaves = list(dict.fromkeys(leaf_of(rate.citation) for rate in filed))
    name = f"{account.service_class} at {account.voltage} voltage"
    if account.hourly_pricing:
        name += ", on hourly pricing"
    borrowed = [
        f"{leaf.name} had been replaced by then. psc220 lacks the newer rate, and gives this one."
        for leaf in leaves
        if leaf.unread_successor(month.first_day)
    ]
    record: dict[str, Any] = {
        "label": f"psc220-{account.service_class}-{account.voltage}-{month}".lower(),
        "utility": "Niagara Mohawk Power Corporation",
        "name": f"{name}, {month.name}",
        "country": "USA",
        "servicetype": "Delivery",
        "startdate": Period.of(month).start,
        "source": "; ".join(map(in_filing, leaves)),
        "description": " ".join([*_limits(account, month), *borrowed, DISCLAIMER]),
        "fixedchargefirstmeter": float(usd["customer_usd"]),
        "fixedchargeunits": "$/month",
        "flatdemandunit": "kW",
        "flatdemandstructure": [
            [{"rate": float(usd["demand_usd_per_kw"]), "adj": float(usd["transition_usd_per_kw"])}]
        ],
        "flatdemandmonths": [0] * 12,
        "demandwindow": service_class(account.service_class).minutes,
        "demandreactivepowercharge": float(usd["reactive_usd_per_rkva"]),
        "energyratestructure": [[{"rate": 0.0, "unit": "kWh"}]],
        **{f"energy{days}schedule": [[0] * 24 for _ in range(12)] for days in ("weekday", "weekend")},
    }
    if account.service_class == "SC-3":
        demand: Fraction = SC3_MINIMUM_KW * (usd["demand_usd_per_kw"] + usd["transition_usd_per_kw"])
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
