"""The Company's supply of energy and capacity, under Rule 46.1."""

from datetime import date
from fractions import Fraction
from functools import cache, partial
from itertools import takewhile

from .meter import is_metered, price_key
from .periods import (
    add_months,
    days_of,
    earlier_periods,
    hour_labels,
    hours_of,
    midnight,
    month_of,
    overlap,
    whole_month,
)
from .provisions import is_hourly
from .rates import JANUARY_2012
from .records import Period, Refused, figure, required
from .weighting import (
    composite,
    knows_rule_39_factor,
    period_rate,
    rate_entries,
    rule_39_factor,
    times,
    unknown,
    weighted,
)

CAPACITY_TAG_BEGINS = date(2012, 5, 1)  # Leaf 229, Rule 46.1.3.7.
RECONCILIATION_LIFE = Period(date(2019, 7, 1), date.max)  # Leaf 229, Rule 46.1.3.8.
LAGGED_RATES = (*(f"schedule_{number}_usd_per_mwh" for number in (1, 2, 3, 5, 6)), "ntac_usd_per_mwh")


def monthly_row(case, month):
    return case.get("market", {}).get("monthly", {}).get(month, {})


def monthly(case, month, key):
    return required(figure(monthly_row(case, month), key), f"{key} for {month}")


def trades_of(case, key, months):
    return [trade for trade in required(case["market"].get(key), key) if trade["month"] in months]


def energy_imbalance(case, month):
    """Leaf 228 rev 0, Rule 46.6: spread three months' cost of real-time trades over their net energy.

    The months are those of `imbalance-window` and `imbalance-load`.
    """
    if "energy_imbalance_usd_per_mwh" in monthly_row(case, month):
        return monthly(case, month, "energy_imbalance_usd_per_mwh")
    months = [add_months(month, -lag) for lag in (1, 2, 3)]
    usd = 0
    for trade in trades_of(case, "energy_trades", months):
        premium = trade["real_time_usd_per_mwh"] - trade["day_ahead_usd_per_mwh"]
        usd += (trade["purchases_mwh"] - trade["sales_mwh"]) * premium
    return usd / sum(monthly(case, each, "net_energy_mwh") for each in months)


def capacity_imbalance(case, month):
    """Leaf 228 rev 0, Rule 46.10: spread the cost month's auction trades over its net energy.

    Trades under (i) and (ii) count for their margin over the LBMCP, and purchases under (iii) count in full.
    """
    if "capacity_imbalance_usd_per_mwh" in monthly_row(case, month):
        return monthly(case, month, "capacity_imbalance_usd_per_mwh")
    cost_month = add_months(month, -2)
    usd = 0
    for trade in trades_of(case, "capacity_trades", [cost_month]):
        is_purchase = trade["side"] == "purchase"
        if trade["auction"] != "spot-excess":
            margin = trade["usd_per_mw_month"] - 1000 * monthly(case, cost_month, "lbmcp_usd_per_kw_month")
            usd += trade["mw"] * (margin if is_purchase else -margin)
        elif is_purchase:
            usd += trade["mw"] * trade["usd_per_mw_month"]
    return usd / monthly(case, cost_month, "net_energy_mwh")


def nyiso_usd_per_mwh(case, month):
    """Leaf 228 rev 0, Rules 46.3 to 46.10, lags NYISO's rates. Today's 46.1.2 and 46.1.3 forecast them."""
    if month >= JANUARY_2012:
        return monthly(case, month, "oatt_usd_per_mwh") + monthly(case, month, "ntac_usd_per_mwh")
    lagged = sum(monthly(case, add_months(month, -2), key) for key in LAGGED_RATES)
    return lagged + energy_imbalance(case, month) + capacity_imbalance(case, month)


def capacity_usd_per_mwh(case, month):
    """Leaf 228, Rule 46.1.2.2: spread the month's price of capacity, with reserves, over its hours."""
    of_month = partial(monthly, case, month)
    reserves = (1 + of_month("ucap_requirement")) * (1 + of_month("demand_curve_requirement"))
    hours = sum(capacity_hour for capacity_hour, _ in hour_labels(whole_month(month)))
    return 1000 * of_month("lbmcp_usd_per_kw_month") * reserves / hours / of_month("class_load_factor")


def hourly_price_rule(case, usage):
    """Leaves 228 to 229: return a function from an hour's listed price to the price billed, in $/MWh.

    See `older-supply-price` and `price-by-calendar-month`.
    """
    if "escost" in case["market"]:
        return lambda listed_price, capacity_hour, month: listed_price
    loss_factor = required(rule_39_factor(case, usage.period), "the loss factor of Rule 39.18")
    nyiso_rate = cache(partial(nyiso_usd_per_mwh, case))
    capacity_rate = cache(partial(capacity_usd_per_mwh, case))

    @cache
    def built_price(lbmp, capacity_hour, month):
        pays_by_tag = is_hourly(case, usage.period) and month >= month_of(CAPACITY_TAG_BEGINS)
        adder = capacity_rate(month) if capacity_hour and not pays_by_tag else 0
        losses = loss_factor * (1 + monthly(case, month, "unaccounted_for_energy"))
        return (lbmp + adder + nyiso_rate(month)) * losses

    return built_price


def has_some_prices(case, period):
    """Say whether the market has a price for any hour of the period."""
    market = case.get("market", {})
    if price_key(market) not in market:
        return False
    first_hour = midnight(period.first) - midnight(market["start"])
    return -hours_of(period) < first_hour < len(market[price_key(market)])


def energy_charge(case, usage):
    """Rule 46.1: price the Company's energy and any market half, at the case's own price or by the hour.

    Every account pays on its own hourly load (`own-load-shape`). See also `market-half`.
    """
    split, groups = usage.split, usage.load.intervals
    flat_price = period_rate(case, usage.period, "supply_usd_per_kwh")
    if flat_price is not None:
        return flat_price * (split.company_kwh + (split.market_kwh or 0))
    if groups[0].usd_per_mwh is None:
        if is_metered(case, usage.period) and has_some_prices(case, usage.period):
            raise Refused("The prices cover only some hours of the period.")  # `gaps-are-refused`
        return None
    price_of = hourly_price_rule(case, usage)
    return Fraction(1, 1000) * sum(
        kwh * group.count * price_of(group.usd_per_mwh, group.capacity_hour, group.month)
        for group, kwh in zip(groups, split.supplied_kwh, strict=True)
    )


def capacity_tag_kw(case, period):
    """Leaf 37.1, Rule 1.95: find the tag that has held since May, or work it out.

    It is None if absent. The Company charges for all of it (`whole-capacity-tag`). Its loss factor is that of
    the earliest bill since May that has one (`tag-loss-factor`). With none, see `missing-data`.
    """
    may = (period.last.year if period.last.month >= 5 else period.last.year - 1, 5)
    tag = {entry["year"]: entry for entry in case.get("capacity_tag", ())}.get(may[0])
    if tag is None:
        return None
    if "kw" in tag:
        return figure(tag, "kw")
    since_may = [period, *takewhile(lambda each: month_of(each.last) >= may, earlier_periods(case, period))]
    earliest = next((each for each in reversed(since_may) if knows_rule_39_factor(case, each)), None)
    if earliest is None:
        return None
    return tag["peak_hour_kw"] * rule_39_factor(case, earliest) * tag["system_peak_factor"]


def market_price(case, days, key):
    """`capacity-across-months`: weight the prices of the calendar months in which some days lie.

    It is None with no price, or if only an earlier month lacks one (`missing-data`).
    """
    prices = [monthly_row(case, month_of(day)).get(key) for day in days_of(days)]
    if prices[-1] is None and any(price is not None for price in prices):
        raise Refused("The last month of the period has no price for capacity.")  # `gaps-are-refused`
    return weighted(prices)


def forecast_price(case, period, days):
    """Leaf 229, Rule 46.1.3.7: weight the forecast spot price over some days of a bill."""
    given = composite(days, rate_entries(case, period, "capacity_usd_per_kw"), unknown)
    return market_price(case, days, "capacity_forecast_usd_per_kw_month") if given is None else given


def reconciliation_price(case, period):
    """Leaf 229, Rule 46.1.3.8: the error in the forecast that was billed is charged or refunded.

    It is billed at once, and a day before it began has nothing to reconcile (`capacity-reconciliation`).
    """
    given = period_rate(case, period, "capacity_reconciliation_usd_per_kw", life=RECONCILIATION_LIFE)
    if given is not None:
        return given
    days = overlap(period, RECONCILIATION_LIFE)
    forecast = forecast_price(case, period, days)
    actual = None if forecast is None else market_price(case, days, "capacity_actual_usd_per_kw_month")
    return None if actual is None else (actual - forecast) * len(days_of(days)) / len(days_of(period))


def capacity_lines(case, usage):
    """Price the Capacity Tag of an hourly account. Return the lines, and the tag if any line uses it."""
    period = usage.period
    if not is_hourly(case, period) or period.last < CAPACITY_TAG_BEGINS:
        return {}, None
    if period.first < CAPACITY_TAG_BEGINS:
        raise Refused("The period spans the start of the Capacity Tag.")  # `periods-refused`
    prices = {"supply.capacity": forecast_price(case, period, period)}
    if overlap(period, RECONCILIATION_LIFE):
        prices["supply.capacity_reconciliation"] = reconciliation_price(case, period)
    has_price = any(price is not None for price in prices.values())
    tag_kw = capacity_tag_kw(case, period) if has_price else None
    if tag_kw is None:
        return dict.fromkeys(prices), None
    return {key: times(price, tag_kw * usage.proration) for key, price in prices.items()}, tag_kw


def supply_lines(case, usage):
    """Return the supply lines, and the Capacity Tag if any line uses it."""
    capacity, tag_kw = capacity_lines(case, usage)
    return {"supply.energy": energy_charge(case, usage), **capacity}, tag_kw
