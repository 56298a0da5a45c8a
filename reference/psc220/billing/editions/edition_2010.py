"""May 2009 to December 2011: Leaves 401 rev 1, 403 rev 1 and 405 rev 4, Leaf 180 rev 0 and Leaf 228 rev 0."""

from functools import partial
from operator import attrgetter
from typing import Any

from psc220.billing.needs import each_of
from psc220.billing.split import company, meter, price, rule_34, sc4
from psc220.billing.worksheet import Given, Work, once, step, under
from psc220.case.market import CapacityTrade
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.tariff import market_rates, periods
from psc220.tariff.contracts import billed_contract_demand, billed_metered_demand, firm_demand_at_meter
from psc220.tariff.hlf import hlf_demand, hlf_energy_ratio
from psc220.tariff.losses import demand_at_switchyard
from psc220.tariff.niagara import niagara_demand, niagara_energy_ratio
from psc220.tariff.preservation import preservation_demand, preservation_energy_ratio
from psc220.tariff.replacement_2 import billed_replacement_2_energy, replacement_2_energy

# `it.peak` is the month's 30-minute peak, and `it.year_peak` the twelve months', less any historic demand.
# `it.adjusted_contract_kw` is the contract after losses, and `it.denominator_kw` a ratio's divisor.
# A program's kWh is its `energy_ratio` of each interval. What no edition changed is in `billing/split/`.


class Meter(meter.WholeMeter):
    """Leaf 401 ¶1 and ¶2: one meter, conformed to delivery voltage and billed by the half hour."""

    leaves = "401/1/1 or 401/1/4(b)", "401/1/4(a)"
    credit_leaf = "401/1/2"


class Niagara(sc4.Sc4Program):
    """Leaf 401 ¶3 and ¶4. The paragraph runs on to Leaf 402, which is held only as it stood in 2012."""

    name, leaves = "niagara", ("401/1/3", "401/1/4(a)", "401/1/4(b)")
    older_leaf, new_leaf = "401/1/4(c)(i) or 402/5/4(b)(i)", "402/5/4(c)"
    older_losses = "FERC schedule"
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    kw = step(lambda it: niagara_demand(it.peak, it.adjusted_contract_kw, it.denominator_kw, it.year_peak))
    energy_ratio = step(lambda it: niagara_energy_ratio(it.adjusted_contract_kw, it.year_peak))
    billed_kw = step(lambda it: demand_at_switchyard(it.kw, it.contract_kw, it.adjusted_contract_kw))
    billed_kwh = step(lambda it: it.energy_with_losses())


class ReplacementRate2(sc4.Sc4Program):
    """Leaf 403 ¶5: a block, met first and billed on its whole contract."""

    name, leaves, is_block = "replacement_2", ("401/1/3", "403/1/5"), True
    older_losses = "FERC schedule"
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    billed_kw = step(lambda it: billed_contract_demand(it.contract_kw))
    kw = step(lambda it: firm_demand_at_meter(it.adjusted_contract_kw))
    interval_kwh = step(lambda it: replacement_2_energy(it.energy, it.adjusted_contract_kw))
    billed_kwh = step(lambda it: billed_replacement_2_energy(it.contract_kw, it.hours))


class Hlf(sc4.Sc4Program):
    """Leaf 403 ¶6: shared as Niagara is, but with no losses."""

    name, leaves = "hlf", ("401/1/3", "403/1/6")

    kw = step(lambda it: hlf_demand(it.peak, it.contract_kw, it.year_peak))
    billed_kw = step(lambda it: billed_metered_demand(it.kw))
    energy_ratio = step(lambda it: hlf_energy_ratio(it.contract_kw, it.year_peak))


class Preservation(sc4.Sc4Program):
    """Named by Leaf 405, though on no other leaf of the time. Today's ¶6 shares the month's own peak."""

    name, leaves = "preservation", ("403/4/6", "404/6/6")

    kw = step(lambda it: preservation_demand(it.peak, it.adjusted_contract_kw, it.denominator_kw))
    energy_ratio = step(lambda it: preservation_energy_ratio(it.adjusted_contract_kw, it.peak))
    billed_kwh = step(lambda it: it.energy_with_losses())
    billed_kw = step(lambda it: demand_at_switchyard(it.kw, it.contract_kw, it.adjusted_contract_kw))


class Supplemental(company.Supplemental):
    """Leaf 405 ¶9: what NYPA leaves, but at least Form C's demand and the parent's minimum."""

    leaves = ("405/4/9",)


# Rule 34 shares by contract over peak throughout. A program outside its own dates is billed, with a notice.
# ¶9 does not name Recharge NY. It is subtracted too, unless `recharge-offset` says otherwise.
RULE_34 = rule_34.Edp, rule_34.PowerForJobs, rule_34.RechargeNy


class Price(price.Price):
    """Leaf 228: Rules 46.3 to 46.10. Rules 46.1 and 46.2 are not held, and today's 46.1.2 has their adder."""

    leaves = "228/0", "228/11/46.1.2.1 or 228/11/46.1.2", "228/11/46.1.2.5"
    has_capacity_tag = False
    doubt = "class-load-shape"

    cost_month = once(lambda it: periods.cost_month.body(it.month))

    def nyiso_adders(self) -> list[Figure]:
        return each_of(lambda: self.ancillary, lambda: self.energy_imbalance, lambda: self.capacity_imbalance)

    @step
    def ancillary(self) -> Work:
        columns = [*(f"schedule_{number}_usd_per_mwh" for number in (1, 2, 3, 5, 6)), "ntac_usd_per_mwh"]
        return market_rates.ancillary_rate(*self.tables.monthly(self.cost_month, *columns))

    def stated(self, column: str, rule: Rule[Any]) -> Given | None:
        """A rate that the case gives in place of the trades behind it."""
        given = self.tables.cell(self.month, column)
        return given and given._replace(cites=rule.citations)

    @step
    def energy_imbalance(self) -> Work:
        if given := self.stated("energy_imbalance_usd_per_mwh", market_rates.energy_imbalance_rate):
            return given
        tables, cost_month = self.tables, self.cost_month
        is_lagged = self.answers["imbalance-window"] == "lagged"
        months = periods.previous_three_months.body(cost_month + 1 if is_lagged else self.month)
        trades = tables.trades("energy", tables.market.energy_trades, months)
        columns = [
            tables.column("real-time trades", trades, f"energy_trades.{self.mark}{name}", attrgetter(name))
            for name in ("purchases_mwh", "sales_mwh", "real_time_usd_per_mwh", "day_ahead_usd_per_mwh")
        ]
        cost = self.record(f"{self.name}.energy_imbalance_usd", market_rates.energy_imbalance_cost(*columns))
        load_months = months if self.answers["imbalance-load"] == "three-months" else [cost_month]
        loads = [tables.monthly(month, "net_energy_mwh")[0] for month in load_months]
        return market_rates.energy_imbalance_rate(cost, loads)

    @step
    def capacity_imbalance(self) -> Work:
        if given := self.stated("capacity_imbalance_usd_per_mwh", market_rates.capacity_imbalance_rate):
            return given
        month, clauses = self.cost_month, {"monthly": "(i)", "spot": "(ii)", "spot-excess": "(iii)"}
        trades = self.tables.trades("capacity", self.tables.market.capacity_trades, [month])
        lbmcp, net_energy = self.tables.monthly(month, "lbmcp_usd_per_kw_month", "net_energy_mwh")
        auctions = {clause: [t for t in trades if t.auction == name] for name, clause in clauses.items()}
        costs = [self.auction(clause, listed, lbmcp) for clause, listed in auctions.items() if listed]
        return market_rates.capacity_imbalance_rate(costs, net_energy)

    def auction(self, clause: str, trades: list[CapacityTrade], lbmcp: Figure) -> Figure:
        name = f"{trades[0].auction.replace('-', '_')}_auction"
        column = partial(self.tables.column, f"{trades[0].auction} auction trades", trades)
        purchases = column(f"{name}.{self.mark}purchases_mw", lambda one: one.mw_of("purchase"))
        price = column(f"{name}.{self.mark}price_usd_per_mw_month", attrgetter("usd_per_mw_month"))
        if clause == "(iii)":
            cost = market_rates.excess_capacity_cost(purchases, price)
        else:
            sales = column(f"{name}.{self.mark}sales_mw", lambda one: one.mw_of("sale"))
            cost = market_rates.auction_imbalance_cost(purchases, sales, price, lbmcp)
        return self.record(f"{self.name}.{name}_usd", under((f"228/0/46.10{clause}",), cost))
