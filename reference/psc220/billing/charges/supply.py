"""The supply charges of Rule 46.1: energy, hour by hour, and capacity."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from psc220.billing.charges.lines import Charges
from psc220.billing.results import Charge
from psc220.billing.split import Price, hydro_only
from psc220.billing.worksheet import Given, Lacking, Rates, once, under
from psc220.core.months import Month
from psc220.core.rules import Rule, Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import load_sharing, periods, supply

_FORECAST, _ACTUAL = "capacity_forecast_usd_per_kw_month", "capacity_actual_usd_per_kw_month"


class Supply(Charges):
    name, leaves, follows_billed_month = "supply", ("194.1/4/34.6.2.3", "37.1/2/1.95", "229/11/46.1.3"), False

    def charges(self) -> Iterator[Charge]:
        if not self.account.company_supply:
            self.sheet.note("other-supplier")
            return
        yield self.line("supply.energy", self.energy, "supply")
        if self.case.market and Price.of(self.sheet).has_capacity_tag:
            charge = partial(self.on_tag, supply.capacity_charge, _FORECAST)
            yield self.line("supply.capacity", charge, "supply", monthly=True)
            if term("capacity-reconciliation").covers(self.sheet.month):
                charge = partial(self.on_tag, supply.capacity_reconciliation, _ACTUAL, _FORECAST)
                yield self.line("supply.capacity_reconciliation", charge, "supply", monthly=True)

    def energy(self) -> Step:
        price, energy = Price.of(self.sheet), self.company.interval_kwh
        hourly = price.hourly_price
        if not price.is_hourly:
            self.sheet.note(price.doubt)
        if recharge := hydro_only(self.programs):
            with_half = load_sharing.energy_with_market_half(energy, recharge.market_interval_kwh)
            energy = self.record("supply.interval_kwh", with_half)
        return under(price.leaves, supply.supply_charge(energy, hourly))

    def on_tag(self, rule: Rule[Any], *columns: str) -> Step:
        tables, tag = Price.of(self.sheet).tables, self.capacity_tag_kw
        absent = [f"{column} in the monthly table" for column in reversed(columns) if not tables.has(column)]
        if tag is None or absent:
            raise Lacking(" and ".join([f"[[capacity_tag]] for {self.year}"] * (tag is None) + absent))
        return rule.on(tag, *tables.monthly(self.sheet.month, *columns))

    year = once[int](lambda it: periods.capability_year.body(it.sheet.month))

    @once
    def capacity_tag_kw(self) -> Figure | None:
        stated = next((tag for tag in self.case.capacity_tags if tag.year == self.year), None)
        if stated is None:
            return None
        key, source = "supply.capacity_tag_kw", f"{self.case.name}, [[capacity_tag]] for {self.year}"
        if stated.kw is not None:
            return self.record(key, Given(stated.kw, source, cites=supply.capacity_tag.citations))
        if self.programs:
            self.sheet.note("tag-not-split")
        demand, growth = (
            self.record(f"capacity_tag.{name}", Given(getattr(stated, name), source))
            for name in ("peak_hour_kw", "system_peak_factor")
        )
        return self.record(key, supply.capacity_tag(demand, self.tag_loss_factor(), growth))

    def tag_loss_factor(self) -> Figure:
        """A tag is set once for its twelve months, so a later change of loss factor does not move it."""
        sheets = self.sheet.book.sheets(Month(self.year, 5).through(self.sheet.month))
        first = next((one for one in sheets if Rates.of(one).known_loss_factor), self.sheet)
        factor = Rates.of(first).loss_factor
        if first is not sheets[0]:
            self.sheet.note("tag-loss-factor", other=first.month.name)
        return factor
