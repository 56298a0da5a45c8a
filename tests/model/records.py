"""The records that pass between the modules. Every kW, kWh, factor and rate in them is a Fraction."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple


class Refused(Exception):
    """The case cannot be billed."""


def required(value, description):
    """Return a figure without which there can be no bill."""
    if value is None:
        raise Refused(f"The case does not give {description}.")
    return value


def figure(table, key):
    """Return a number of the case as a Fraction, or None if it is absent."""
    return Fraction(table[key]) if key in table else None


class Period(NamedTuple):
    first: date
    last: date


class Account(NamedTuple):
    service_class: str
    parent_class: str  # On SC-3 and SC-3A this is the class itself.
    voltage: str
    contract_kw: Fraction | None
    historic_kw: Fraction | None  # It is None unless the account is on SC-4 and the figure is above zero.
    net_metering: bool = False
    on_standby: bool = False  # This is said of the period that is being billed.


class Allocation(NamedTuple):
    source: str
    kw: Fraction  # It is already scaled by the share of the period for which the allocation is in force.
    loss_factor: Fraction  # It is the factor that governs, and 1 where the leaves make no adjustment.
    vintage: str | None = None
    delivery_usd_per_kw: Fraction | None = None
    hydro_only: bool = False


class Intervals(NamedTuple):
    """A group of identical billing intervals. The kWh and the hours are those of each interval."""

    kwh: Fraction
    hours: Fraction
    count: int
    usd_per_mwh: int | None = None
    capacity_hour: bool = False
    month: tuple | None = None


class Load(NamedTuple):
    """A period's load at delivery voltage. A figure that the bill does not need may be absent."""

    month: tuple  # This is the month of the last day (`month-of-a-bill`).
    hours: int
    peak_kw: Fraction
    quarter_hour_peak_kw: Fraction  # It differs from the peak only on SC-4, where EDP uses it.
    twelve_month_peak_kw: Fraction | None = None
    stay_peak_kw: Fraction | None = None  # This is the highest known peak of a stay of under 30 days.
    earlier_kw: tuple = ()  # These are the demands at which the ratchet looks back.
    printed_billed_kw: Fraction | None = None
    intervals: tuple = ()


class Share(NamedTuple):
    """What a NYPA source supplies at the meter, and what it is billed for."""

    contract_kw: Fraction
    kw: Fraction
    billed_kw: Fraction
    kwh: Fraction
    billed_kwh: Fraction


class Split(NamedTuple):
    nypa: dict  # It has a Share for each source in force.
    company_kw: Fraction  # This is the demand before the floors.
    company_kwh: Fraction
    market_kwh: Fraction | None
    supplied_kwh: tuple  # For an interval of each group, this is the Company's kWh and any market half.


class Floored(NamedTuple):
    """The Company's demand after the floors."""

    billed_kw: Fraction
    surcharged_kw: Fraction
    ratchet_kw: Fraction | None


class DemandRates(NamedTuple):
    parent_usd_per_kw: Fraction
    frozen_hlf_usd_per_kw: Fraction


class Excelsior(NamedTuple):
    kw: Fraction  # This is charged at Excelsior's rate.
    surcharged_kw: Fraction
    kwh: Fraction | None  # It is None without a base for energy.
    from_company_kw: Fraction  # This much comes off the Company's demand.
    nypa_part: Fraction | None = None  # If NYPA's billed demands are limited, this part of each is charged.


class ElectricVehicles(NamedTuple):
    tier: int
    billed_kw: Fraction
    kwh: dict  # It has each rate period that the bill has, with None where the figure is not known.


class Standby(NamedTuple):
    as_used_kw: dict  # It has each daily demand that the bill has, with None where the figure is not known.
    penalty_kw: Fraction | None  # This is the excess over a reduced contract, times its multiple.


class Usage(NamedTuple):
    """Everything about a period that its lines are priced on."""

    period: Period
    account: Account
    allocations: list
    load: Load
    split: Split
    floored: Floored
    proration: Fraction
    excelsior: Excelsior | None = None  # Each of these is None unless the period is billed under it.
    electric_vehicles: ElectricVehicles | None = None
    standby: Standby | None = None


class Bill(NamedTuple):
    quantities: dict
    lines: dict
    not_computed: set
    total: Fraction
