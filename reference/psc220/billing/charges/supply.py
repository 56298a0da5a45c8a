"""The supply charges of Rule 46.1: energy, hour by hour, and capacity."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile
from operator import attrgetter
from typing import Any

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.results import Charge
from psc220.billing.split import Price, hydro_only
from psc220.billing.worksheet import Given, Rates, Tables, once, under
from psc220.core.months import Month
from psc220.core.rules import Rule, Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import periods, supply
from psc220.tariff.load_sharing import energy_with_market_half

_FORECAST, _ACTUAL = "capacity_forecast_usd_per_kw_month", "capacity_actual_usd_per_kw_month"


class Supply(Charges):
    leaves, follows_billed_month = ("194.1/4/34.6.2.3", "37.1/2/1.95", "229/11/46.1.3"), False

    def charges(self) -> Iterator[Charge]:
        if not self.account.company_supply:
            self.sheet.note("other-supplier")
            return
        yield self.line("supply.energy", self.energy, "supply")
        if Price.of(self.sheet).has_capacity_tag:
            charge = partial(self.on_tag, supply.capacity_charge, _FORECAST)
            yield self.line("supply.capacity", charge, "supply", monthly=True)
            if term("capacity-reconciliation").covers(self.sheet.month):
                charge = partial(self.on_tag, supply.capacity_reconciliation, _ACTUAL, _FORECAST)
                yield self.line("supply.capacity_reconciliation", charge, "supply", monthly=True)

    def energy(self) -> Step:
        price, (first, *later) = Price.of(self.sheet), self.sheet.period.months
        # Capacity moved from the price to a charge of its own, and no leaf splits a bill at that change.
        if later and price.of_month(first).has_capacity_tag != price.has_capacity_tag:
            raise self.sheet.refusal("capacity-changes", place=self.sheet.place)
        if "supply_usd_per_kwh" in self.rates.entries or not self.sheet.is_metered:
            energy, average = each_of(partial(self.sold, "supply.sold_kwh", "kwh"), self.average_price)
            return under(price.leaves, supply.supply_charge_at_average(energy, average))
        sold = partial(self.sold, "supply.interval_kwh", "interval_kwh")
        energy, hourly = each_of(sold, lambda: price.hourly_price)
        if not price.is_hourly:
            self.sheet.note(price.doubt)
        return under(price.leaves, supply.supply_charge(energy, hourly))

    def sold(self, key: str, name: str) -> Figure:
        """The Company's `kwh` or `interval_kwh`, and any half of Recharge NY that NYPA does not sell."""
        energy: Figure = getattr(self.company, name)
        if not (recharge := hydro_only(self.programs)):
            return energy
        return self.record(key, energy_with_market_half(energy, getattr(recharge, f"market_{name}")))

    def average_price(self) -> Figure:
        if average := self.rates.known("supply_usd_per_kwh"):
            self.sheet.note("average-price")
            return average
        raise Lacking(self.sheet.words("average-supply"), needs=[self.rates.need("supply_usd_per_kwh")])

    def on_tag(self, rule: Rule[Any], *columns: str) -> Step:
        [tag], prices = each_of(lambda: [self.capacity_tag_kw], lambda: self.tag_prices(columns))
        if len(self.sheet.period.months) > 1:
            self.sheet.note("capacity-month")
        return rule.on(tag, *prices)

    def tag_prices(self, columns: tuple[str, ...]) -> list[Figure]:
        rows = self.case.market.monthly.values() if self.case.market else ()
        absent = [one for one in reversed(columns) if {None}.issuperset(map(attrgetter(one), rows))]
        if not absent:
            return Tables.of(self.sheet).monthly(self.sheet.month, *columns)
        needs = [] if self.case.market else [Need.of("[market]", "monthly")]
        needs += [Need.of("As columns of the monthly table", one, like="capacity_prices") for one in absent]
        raise Lacking(" and ".join(f"{column} in the monthly table" for column in absent), needs=needs)

    year = once[int](lambda it: periods.capability_year.body(it.sheet.month))

    @once
    def capacity_tag_kw(self) -> Figure:
        stated = next((tag for tag in self.case.capacity_tags if tag.year == self.year), None)
        if stated is None:
            need = Need.of(f"[[capacity_tag]]\nyear = {self.year}", "kw", like="capacity_tag")
            raise Lacking(f"[[capacity_tag]] for {self.year}", needs=[need])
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
        sheets = [*takewhile(lambda one: one.month >= Month(self.year, 5), self.sheet.and_before())]
        first = next((one for one in reversed(sheets) if Rates.of(one).known_loss_factor), self.sheet)
        if self.case.market is None and not Rates.of(first).known_loss_factor:
            raise Lacking("loss_factor under [[rate]]", needs=[self.rates.need("loss_factor")])
        factor = Rates.of(first).loss_factor
        if first is not sheets[-1]:
            self.sheet.note("tag-loss-factor", other=first.month.name)
        return factor
