"""Rule 46.1's inputs, and its price over a period. An edition says how the inputs make an hour's price."""

from collections.abc import Callable
from functools import partial
from typing import Any

from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.worksheet import Part, Places, Rates, Sheet, Tables, Work, cited, intervals, once, step
from psc220.case.clock import Period
from psc220.core.months import Month
from psc220.core.rules import Step
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff import periods, supply


class Price(Part):
    """`hourly_leaves` take the place of `leaves` for an account on hourly pricing."""

    name = "escost"
    hourly_leaves: Places = ()
    # The notice for an account that is not on hourly pricing.
    doubt = "own-load-shape"
    # Whether capacity is a charge of its own. If it is not, the price has an adder for it.
    has_capacity_tag: Any
    nyiso_adders: once[list[Figure]]
    escost: Callable[[], Step]

    def __init__(self, sheet: Sheet, month: Month | None = None) -> None:
        """`month` is one of several that the period spans. Its keys then name it."""
        super().__init__(sheet)
        self.month, self.mark = month or sheet.month, f"{month}." if month else ""
        self.name, self.tables = f"escost.{month}" if month else "escost", Tables.of(sheet)
        self.is_hourly = self.account.rate_class == "SC-3A" or self.account.hourly_pricing
        self.leaves = (self.is_hourly and self.hourly_leaves) or self.leaves

    def monthly(self, *columns: str) -> list[Figure]:
        return self.tables.monthly(self.month, *columns)

    prices = property(lambda it: intervals.hourly_prices(it.sheet, it.tables.market.prices))
    lbmp = once[Figure](lambda it: it.record("market.lbmp_usd_per_mwh", it.prices))
    loss_factor = once[Figure](lambda it: Rates.of(it.sheet).loss_factor)
    unaccounted_energy = once[Figure](lambda it: it.monthly("unaccounted_for_energy")[0])

    @step
    def capacity_adder(self) -> Work:
        margins = "ucap_requirement", "demand_curve_requirement"
        columns = "lbmcp_usd_per_kw_month", *margins, "class_load_factor"
        lbmcp, ucap, demand_curve, load_factor = self.monthly(*columns)
        flags = intervals.flags(periods.is_capacity_hour, Period.of(self.month), 60, 60).value
        assert isinstance(flags, Series)
        hours = self.sheet.fact(f"calendar.{self.mark}capacity_hours", flags.sum())
        return supply.capacity_adder(lbmcp, ucap, demand_curve, hours, load_factor)

    @step
    def hourly_capacity_adder(self) -> Work:
        adder, minutes = self.capacity_adder, self.sheet.terms.minutes
        flags = intervals.flags(periods.is_capacity_hour, self.sheet.period, minutes, minutes)
        return supply.hourly_capacity_adder(adder, self.record("calendar.is_capacity_hour", flags))

    @step
    def hourly_price(self) -> Work:
        if escost := self.tables.market.escost:
            published = intervals.hourly_prices(self.sheet, escost)
            return published._replace(cites=cited(supply.supply_charge, self.leaves))
        if self.tables.market.prices is None:
            raise Lacking("prices or escost under [market]", needs=[Need.of("Under [market]", "escost")])
        if not self.mark and len(self.sheet.period.months) > 1:
            return self.across_months()
        each_of(
            lambda: self.lbmp,
            lambda: self.has_capacity_tag or self.hourly_capacity_adder,
            lambda: self.nyiso_adders,
            lambda: self.loss_factor,
            lambda: self.unaccounted_energy,
        )
        return self.escost()

    def of_month(self, month: Month) -> "Price":
        """The adders are set by calendar month, and so is the edition."""
        sheet = self.sheet.as_of(month)
        part: Price = sheet.edition.parts[Price.name](sheet, month)
        return part

    def across_months(self) -> Figure:
        sheet, months = self.sheet, self.sheet.period.months
        prices = each_of(*(partial(getattr, self.of_month(one), "hourly_price") for one in months))
        flags = [self.record(f"calendar.{one}.is_in_month", intervals.in_month(sheet, one)) for one in months]
        return self.record("escost.hourly_price", supply.price_across_months(prices, flags), flags[0].rows)
