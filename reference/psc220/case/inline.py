"""Builds a case from JSON that has the meter and market data inline, as a request of the protocol does."""

from collections.abc import Mapping
from typing import Any

from psc220.case.arrays.meters import meter_from_arrays
from psc220.case.arrays.prices import prices_from_arrays
from psc220.case.build import build, unknown_keys
from psc220.case.case import Case
from psc220.case.document import case_fields
from psc220.case.market import CapacityTrade, EnergyTrade, Market, MarketMonth
from psc220.case.meter import Meter
from psc220.core.errors import InputError
from psc220.core.exact import exact

_TYPE_NAMES: dict[type, str] = {list: "a list", dict: "an object", str: "text"}


def table_of(
    value: object, place: str, required: Mapping[str, type], optional: Mapping[str, type] = {}
) -> dict[str, Any]:
    """The value, once checked to be an object with these keys, of these types, and no others."""
    if not isinstance(value, dict):
        raise InputError(f"{place}: give an object of keys and values.")
    types = {**required, **optional}
    problems = unknown_keys(value, types)
    problems += [f"{key} is missing. Add it." for key in required if key not in value]
    problems += [
        f"{key} must be {_TYPE_NAMES[kind]}."
        for key, kind in types.items()
        if key in value and not isinstance(value[key], kind)
    ]
    if problems:
        raise InputError(*problems).at(place)
    return value


def _market(given: object) -> Market:
    """A `Market` from the prices and tables that a request gives inline."""
    kinds = {"prices": dict, "escost": dict, "monthly": dict, "energy_trades": list, "capacity_trades": list}
    table = table_of(given, "market", {}, kinds)
    hourly = {
        key: table_of(table[key], key, {"start": str, "usd_per_mwh": list})
        for key in ("prices", "escost")
        if key in table
    }
    timelines = {
        key: prices_from_arrays(prices["usd_per_mwh"], start=prices["start"])
        for key, prices in hourly.items()
    }
    return Market(
        prices=timelines.get("prices"),
        escost=timelines.get("escost"),
        monthly={month: build(MarketMonth, row) for month, row in table.get("monthly", {}).items()},
        energy_trades=[build(EnergyTrade, row) for row in table.get("energy_trades", ())],
        capacity_trades=[build(CapacityTrade, row) for row in table.get("capacity_trades", ())],
    )


def _meter(given: object) -> Meter:
    """A `Meter` from the readings that a request gives inline."""
    meter = table_of(given, "meter", {"start": str, "minutes": str, "kwh": list}, {"kvarh": list})
    if (minutes := exact(meter["minutes"])).denominator != 1:
        raise InputError("meter: minutes must be a whole number.")
    return meter_from_arrays(
        meter["kwh"], start=meter["start"], minutes=int(minutes), kvarh=meter.get("kvarh")
    )


def inline_case(document: dict[str, Any]) -> Case:
    """Build a case from a case file's keys, with the meter and market data inline instead of in files."""
    fields = case_fields(document, also=("meter", "market"))
    has_meter = "meter" in document or "period" not in document
    return Case(
        meter=_meter(document.get("meter")) if has_meter else None,
        market=_market(document["market"]) if "market" in document else None,
        **fields,
    )
