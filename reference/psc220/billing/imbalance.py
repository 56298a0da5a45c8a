"""The 2009 rule's adders: six NYISO rates, and the imbalance rates that come from the Company's trades."""

from fractions import Fraction

from psc220.billing.market_data import Listed, cell, column, monthly
from psc220.billing.sheet import Sheet
from psc220.case.clock import NEW_YORK
from psc220.case.market import CapacityTrade, EnergyTrade, Market
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.rules import Provision
from psc220.core.trace import Figure
from psc220.tariff import market_rates, periods

_SIX_RATES = [*(f"schedule_{number}_usd_per_mwh" for number in (1, 2, 3, 5, 6)), "ntac_usd_per_mwh"]


def adders_of_2009(sheet: Sheet, market: Market) -> list[Figure]:
    one, two, three, five, six, ntac = monthly(
        sheet, market, periods.cost_month.body(sheet.month), *_SIX_RATES
    )
    ancillary = sheet.apply(
        "escost.ancillary",
        market_rates.ancillary_rate.under(),
        scheduling=one,
        voltage_support=two,
        regulation=three,
        reserves=five,
        black_start=six,
        ntac=ntac,
    )
    return [
        ancillary,
        _stated(sheet, market, "energy", market_rates.energy_imbalance_rate.under())
        or _energy(sheet, market),
        _stated(sheet, market, "capacity", market_rates.capacity_imbalance_rate.under())
        or _capacity(sheet, market),
    ]


def _stated(sheet: Sheet, market: Market, kind: str, provision: Provision) -> Figure | None:
    value = cell(market, sheet.month, f"{kind}_imbalance_usd_per_mwh")
    if value is None:
        return None
    source = f"{market.name_of('monthly')}, row {sheet.month}"
    return sheet.given(f"escost.{kind}_imbalance", value, source, cites=provision.citations)


def _no_trades(sheet: Sheet, market: Market, kind: str, months: list[Month]) -> InputError:
    return InputError(
        f"{market.name_of(f'{kind}_trades')}: the bill for {sheet.month.name} needs the trades of "
        f"{months_text(months)}. List them (one row of zeros if there were none), or give "
        f"{kind}_imbalance_usd_per_mwh for {sheet.month} in the monthly table."
    )


def _energy_trades_by_month(sheet: Sheet, market: Market) -> dict[Month, list[EnergyTrade]]:
    by_month = sheet.book.energy_trades
    if not by_month:
        for trade in market.energy_trades:
            hour = trade.hour.astimezone(NEW_YORK) if trade.hour.tzinfo else trade.hour
            by_month.setdefault(Month.of(hour), []).append(trade)
    return by_month


def _energy(sheet: Sheet, market: Market) -> Figure:
    cost_month = periods.cost_month.body(sheet.month)
    lagged = sheet.readings["imbalance-window"] == "lagged"
    months = periods.previous_three_months.body(cost_month + 1 if lagged else sheet.month)
    by_month = _energy_trades_by_month(sheet, market)
    if lacking := [month for month in months if month not in by_month]:
        raise _no_trades(sheet, market, "energy", lacking)
    trades = [trade for month in months for trade in by_month[month]]
    rows = Listed("real-time trades", tuple(trade.hour.isoformat(" ", "minutes") for trade in trades))

    def listed(name: str) -> Figure:
        values = [getattr(trade, name) for trade in trades]
        return column(sheet, f"energy_trades.{name}", values, market.name_of("energy_trades"), rows)

    cost = sheet.apply(
        "escost.energy_imbalance_usd",
        market_rates.energy_imbalance_cost.under(),
        purchases=listed("purchases_mwh"),
        sales=listed("sales_mwh"),
        real_time=listed("real_time_usd_per_mwh"),
        day_ahead=listed("day_ahead_usd_per_mwh"),
    )
    load_months = months if sheet.readings["imbalance-load"] == "three-months" else [cost_month]
    loads = [monthly(sheet, market, month, "net_energy_mwh")[0] for month in load_months]
    return sheet.apply(
        "escost.energy_imbalance", market_rates.energy_imbalance_rate.under(), cost=cost, net_energies=loads
    )


def _capacity(sheet: Sheet, market: Market) -> Figure:
    month = periods.cost_month.body(sheet.month)
    trades = [trade for trade in market.capacity_trades if trade.month == month]
    if not trades:
        raise _no_trades(sheet, market, "capacity", [month])
    lbmcp, net_energy = monthly(sheet, market, month, "lbmcp_usd_per_kw_month", "net_energy_mwh")
    auctions = {name: [t for t in trades if t.auction == name] for name in ("monthly", "spot", "spot-excess")}
    costs = [_auction(sheet, market, listed, lbmcp) for listed in auctions.values() if listed]
    rule = market_rates.capacity_imbalance_rate.under()
    return sheet.apply("escost.capacity_imbalance", rule, costs=costs, net_energy=net_energy)


def _auction(sheet: Sheet, market: Market, trades: list[CapacityTrade], lbmcp: Figure) -> Figure:
    auction, source = trades[0].auction, market.name_of("capacity_trades")
    name = f"{auction.replace('-', '_')}_auction"
    rows = Listed(f"{auction} auction trades", tuple(f"{trade.month} {trade.side}" for trade in trades))

    def side(which: str) -> Figure:
        megawatts = [trade.mw if trade.side == which else Fraction(0) for trade in trades]
        return column(sheet, f"{name}.{which}s_mw", megawatts, source, rows)

    key, purchases = f"escost.{name}_usd", side("purchase")
    price = column(
        sheet, f"{name}.price_usd_per_mw_month", [t.usd_per_mw_month for t in trades], source, rows
    )
    if auction == "spot-excess":
        return sheet.apply(key, market_rates.excess_capacity_cost.under(), purchases=purchases, price=price)
    rule = market_rates.auction_imbalance_cost.under(
        "228/0/46.10(i)" if auction == "monthly" else "228/0/46.10(ii)"
    )
    return sheet.apply(key, rule, purchases=purchases, sales=side("sale"), price=price, lbmcp=lbmcp)
