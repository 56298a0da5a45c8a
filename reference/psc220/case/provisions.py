"""The tables of a case that elect another way of taking service."""

from fractions import Fraction

from attrs import frozen

from psc220.case.fields import REQUIRED, choice, flag, monthly_numbers, number
from psc220.case.periods import Dated
from psc220.core import units
from psc220.core.errors import InputError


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
