"""The supply charges of Rule 46: energy, hour by hour, and capacity."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from psc220.billing import company, load
from psc220.billing.allocations import in_force
from psc220.billing.editions import EDITION_2010, EDITION_2012
from psc220.billing.hours import flags
from psc220.billing.imbalance import adders_of_2009
from psc220.billing.market_data import has_column, monthly
from psc220.billing.proration import monthly_line
from psc220.billing.rates import required_loss_factor, rule_39_loss_factor
from psc220.billing.results import Charge, Line, NotComputed
from psc220.billing.sheet import Sheet
from psc220.case.clock import Period
from psc220.case.market import Market
from psc220.case.meter import Timeline
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.tariff import periods, supply

CAPACITY_TAGS_FROM = Month(2012, 5)
RECONCILED_FROM = Month(2019, 7)

_FORECAST, _ACTUAL = "capacity_forecast_usd_per_kw_month", "capacity_actual_usd_per_kw_month"


def _is_hourly_priced(sheet: Sheet) -> bool:
    return sheet.account.rate_class == "SC-3A" or sheet.account.hourly_pricing


def _under_46_1_3(sheet: Sheet) -> bool:
    """Edition 2010's own Rules 46.1 and 46.2 are not held. It borrows 46.1.2, which has their adder."""
    return sheet.edition is not EDITION_2010 and _is_hourly_priced(sheet)


def _has_capacity_tag(sheet: Sheet) -> bool:
    return _under_46_1_3(sheet) and not (sheet.edition is EDITION_2012 and sheet.month < CAPACITY_TAGS_FROM)


def supply_charges(sheet: Sheet) -> Iterator[Charge]:
    market = sheet.case.market
    if not sheet.account.company_supply:
        sheet.note("Account", "Another supplier sells this account's energy, so there is no supply charge.")
    elif market is None:
        needs = (
            "a [market] table, or company_supply = false under [account] if another supplier sells the energy"
        )
        yield NotComputed("supply.energy", "supply", needs)
    else:
        yield _energy(sheet, market)
        if _has_capacity_tag(sheet):
            yield from _capacity(sheet, market)


def _by_interval(sheet: Sheet, key: str, prices: Timeline, cites: tuple[Citation, ...] = ()) -> Figure:
    """Each billing interval's price, which is that of its hour."""
    hourly = prices.whole(sheet.period, "hourly price", "Add the prices of those hours.")
    by_interval = hourly.take(np.arange(len(hourly)).repeat(60 // load.billing_minutes(sheet)))
    return sheet.given(key, by_interval, prices.name, cites=cites, rows=load.interval_energy(sheet).rows)


def _energy(sheet: Sheet, market: Market) -> Line:
    rule = supply.supply_charge.under("228.1" if _under_46_1_3(sheet) else "228")
    if market.prices is not None:
        price = _escost(sheet, market, _by_interval(sheet, "market.lbmp_usd_per_mwh", market.prices))
    else:
        assert market.escost is not None
        price = _by_interval(sheet, "escost.hourly_price", market.escost, rule.citations)
    if not _is_hourly_priced(sheet):
        doubt = (
            "Before 2012 Leaf 379 averaged an SC-3 price over the class's load shape, which is not held."
            if sheet.edition is EDITION_2010
            else "Off hourly pricing, Rule 46.1.2 does not say how a month's energy is spread over its hours."
        )
        sheet.note("Tariff", f"{doubt} The account's own hourly load stands in.")
    charge = sheet.apply("supply.energy_usd", rule, energy=company.supplied_energy(sheet), price=price)
    return Line("supply.energy", "supply", charge)


def _escost(sheet: Sheet, market: Market, lbmp: Figure) -> Figure:
    adders = [] if _has_capacity_tag(sheet) else [_capacity_adder(sheet, market, lbmp)]
    if sheet.edition is EDITION_2010:
        adders += adders_of_2009(sheet, market)
    else:
        adders += monthly(sheet, market, sheet.month, "oatt_usd_per_mwh", "ntac_usd_per_mwh")
    places = ("228/11/46.1.2.1", "228/11/46.1.2.5") if sheet.edition is EDITION_2010 else ("228/11",)
    return sheet.apply(
        "escost.hourly_price",
        supply.escost.under(*(("228.1", "229") if _under_46_1_3(sheet) else places)),
        lbmp=lbmp,
        adders=adders,
        loss_factor=required_loss_factor(sheet),
        unaccounted_energy=monthly(sheet, market, sheet.month, "unaccounted_for_energy")[0],
    )


def _capacity_adder(sheet: Sheet, market: Market, lbmp: Figure) -> Figure:
    place, minutes = "228.1" if _under_46_1_3(sheet) else "228", load.billing_minutes(sheet)
    columns = ("lbmcp_usd_per_kw_month", "ucap_requirement", "demand_curve_requirement", "class_load_factor")
    lbmcp, ucap, demand_curve, load_factor = monthly(sheet, market, sheet.month, *columns)
    hours = flags(periods.is_capacity_hour, Period.of(sheet.month), 60, 60).sum()
    adder = sheet.apply(
        "escost.capacity_adder",
        supply.capacity_adder.under(place),
        lbmcp=lbmcp,
        ucap_requirement=ucap,
        demand_curve_requirement=demand_curve,
        capacity_hours=sheet.fact("calendar.capacity_hours", hours),
        class_load_factor=load_factor,
    )
    flagged = flags(periods.is_capacity_hour, sheet.period, minutes, minutes)
    return sheet.apply(
        "escost.hourly_capacity_adder",
        supply.hourly_capacity_adder.under(place),
        adder=adder,
        is_capacity_hour=sheet.given(
            "calendar.is_capacity_hour", flagged, "the calendar", basis="filed", rows=lbmp.rows
        ),
    )


def _capacity_tag(sheet: Sheet, year: int) -> Figure | None:
    stated = next((tag for tag in sheet.case.capacity_tags if tag.year == year), None)
    if stated is None:
        return None
    key, rule = "supply.capacity_tag_kw", supply.capacity_tag.under()
    source = f"{sheet.case.name}, [[capacity_tag]] for {year}"
    if stated.kw is not None:
        return sheet.given(key, stated.kw, source, cites=rule.citations)
    assert stated.peak_hour_kw is not None
    assert stated.system_peak_factor is not None
    if in_force(sheet):
        sheet.note(
            "Tariff", "Rule 1.95 does not split a Capacity Tag with NYPA. All of peak_hour_kw is charged."
        )
    return sheet.apply(
        key,
        rule,
        peak_hour_demand=sheet.given("capacity_tag.peak_hour_kw", stated.peak_hour_kw, source),
        loss_factor=_tag_loss_factor(sheet, year),
        system_peak_factor=sheet.given("capacity_tag.system_peak_factor", stated.system_peak_factor, source),
    )


def _tag_loss_factor(sheet: Sheet, year: int) -> Figure:
    """A tag is set once for its twelve months, so a later change of loss factor does not move it."""
    sheets = sheet.earlier(Month(year, 5).through(sheet.month))
    first = next((one for one in sheets if rule_39_loss_factor(one)), sheet)
    factor = required_loss_factor(first)
    if first is not sheets[0]:
        month = first.month.name
        sheet.note("Tariff", f"The loss factor that set the Capacity Tag is not held. {month}'s stands in.")
    return factor


def _capacity(sheet: Sheet, market: Market) -> Iterator[Charge]:
    year = periods.capability_year.body(sheet.month)
    tag = _capacity_tag(sheet, year)

    def charge(key: str, rule: Rule[Any], **columns: str) -> Charge:
        absent = [f"{c} in the monthly table" for c in columns.values() if not has_column(market, c)]
        if tag is None or absent:
            needs = [f"[[capacity_tag]] for {year}"] * (tag is None) + absent
            return NotComputed(key, "supply", " and ".join(needs))
        prices = zip(columns, monthly(sheet, market, sheet.month, *columns.values()), strict=True)
        inputs: dict[str, Figure | list[Figure]] = {"tag": tag, **dict(prices)}
        return monthly_line(sheet, key, rule.under(), inputs, is_charge=False, section="supply")

    yield charge("supply.capacity", supply.capacity_charge, forecast_price=_FORECAST)
    if sheet.month >= RECONCILED_FROM:
        key, rule = "supply.capacity_reconciliation", supply.capacity_reconciliation
        yield charge(key, rule, forecast_price=_FORECAST, actual_price=_ACTUAL)
