"""The tables of a case that elect another way of taking service, and the outage that a bill credits."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from math import ceil

from attrs import frozen

from psc220.case.clock import DAY, Period
from psc220.case.fields import REQUIRED, choice, flag, monthly_numbers, number
from psc220.case.periods import LONGEST_PERIOD_DAYS, BillingPeriod, Dated
from psc220.core import units
from psc220.core.errors import InputError
from psc220.core.exact import trimmed


@frozen(kw_only=True)
class Excelsior(Dated):
    """The Excelsior Jobs Program (Rule 34.7). It applies to each bill that begins within its dates."""

    base_kw: tuple[Fraction, ...] | None = monthly_numbers(
        units.Kw, "The base year's metered demand, from the Excelsior contract."
    )
    base_kwh: tuple[Fraction, ...] | None = monthly_numbers(
        units.Kwh, "The base year's metered energy. The surcharges per kWh that the program spares need it."
    )
    separately_metered: bool = flag("True if the account holds only the new load, and so has no base.", False)
    nypa_delivery: str | None = choice(
        ("shared", "limited"),
        "Where NYPA's demand is above the base, whether it is delivered in full or limited to the base.",
    )

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if not self.separately_metered and self.base_kw is None:
            raise InputError("give base_kw, or separately_metered = true if the new load has its own meter.")
        if self.separately_metered and (self.base_kw or self.base_kwh or self.nypa_delivery):
            raise InputError(
                "a separately metered account has no base. Remove base_kw, base_kwh and nypa_delivery."
            )


@frozen(kw_only=True)
class ElectricVehicles(Dated):
    """The EV phase-in rates (Rule 48.2). They apply to each bill that begins within its dates."""

    tier: Fraction | None = number(
        units.Tier, "The load factor tier. Without it, psc220 finds the tier from earlier bills."
    )
    installed_kw: Fraction | None = number(
        units.ContractKw, "The chargers' installed capacity. Give it only if they are separately metered."
    )


@frozen(kw_only=True)
class Standby(Dated):
    """SC-7, under the account's class as parent. It applies to each bill that begins within its dates."""

    contract_kw: Fraction = number(
        units.Kw,
        "The contract demand on `from`, or else when the case begins. Later peaks raise it.",
        REQUIRED,
    )
    phase_in: bool = flag(
        "Whether the bill has the phase-in rates. Leaf 423 gives them to all who have not opted out, but "
        "Special Provision M only to customers of 16 March 2022, so neither is assumed.",
        REQUIRED,
    )
    reduced: bool = flag(
        "True if the customer reduced its contract demand, so that an excess is fined.", False
    )


def outage_of(bill: BillingPeriod) -> Period | None:
    """The days of the outage that a bill credits, if the case dates it. Part of a day counts as a day."""
    if bill.outage_from is None or bill.outage_days is None:
        return None
    return Period(bill.outage_from, bill.outage_from + DAY * (ceil(bill.outage_days) - 1))


def outage_problems(bill: BillingPeriod, service_start: date | None) -> Iterator[str]:
    """The reason, if there is one, why the bill cannot have credited the outage that it states."""
    if bill.outage_days is None:
        if bill.outage_from:
            yield "outage_from needs the outage's length. Add outage_days."
    elif bill.outage_days > LONGEST_PERIOD_DAYS:
        yield f"outage_days = {trimmed(bill.outage_days)} is more than a year. Give the length in days."
    elif (outage := outage_of(bill)) and outage.last_day > bill.until:
        yield (
            f"the outage of {outage.name} ends after this bill. Correct outage_from or outage_days, or put "
            "them on the bill that shows the credit."
        )
    elif service_start and bill.outage_from and bill.outage_from < service_start:
        yield "outage_from is before service_start. Correct one of them."
    elif service_start and bill.outage_days > Period(service_start, bill.until).days:
        yield "outage_days is longer than the service so far. Correct it or service_start."


# By their keys in a case file, which are also their fields in a `Case`.
PROVISION_TABLES: dict[str, type] = {
    "excelsior": Excelsior,
    "electric_vehicles": ElectricVehicles,
    "standby": Standby,
}
# The loads that a provision sets apart, and that a surcharge may exempt.
PROVISION_LOADS = ("excelsior",)
# What a `[[period]]` can state for the rates of a provision.
PROVISION_FIGURES = (
    "on_peak_kwh",
    "off_peak_kwh",
    "super_peak_kwh",
    "as_used_on_peak_kw",
    "as_used_super_peak_kw",
)
