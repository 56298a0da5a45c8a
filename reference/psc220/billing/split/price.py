"""Rule 46.1: the hourly price of the Company's supply. Its edition says what is added to NYISO's."""

from functools import partial

from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.worksheet import (
    Given,
    Part,
    Places,
    Rates,
    Sheet,
    Tables,
    Work,
    cited,
    intervals,
    once,
    step,
)
from psc220.case.clock import Period
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff import periods, supply


class Price(Part):
    """`hourly_leaves` take the place of `leaves` for an account on hourly pricing."""

    name = "escost"
    hourly_leaves: Places = ()
    # The notice for an account that is not on hourly pricing.
    doubt = "own-load-shape"

    def __init__(self, sheet: Sheet, month: Month | None = None) -> None:
        """`month` is one of several that the period spans. Its keys then name it."""
        super().__init__(sheet)
        self.month, self.mark = month or sheet.month, f"{month}." if month else ""
        self.name = f"{self.name}.{self.mark}".rstrip(".")
        self.is_hourly = self.account.rate_class == "SC-3A" or self.account.hourly_pricing
        self.leaves = (self.is_hourly and self.hourly_leaves) or self.leaves

    @property
    def has_capacity_tag(self) -> bool:
        """Whether capacity is a charge of its own. If it is not, the price has an adder for it."""
        raise NotImplementedError

    def nyiso_adders(self) -> list[Figure]:
        raise NotImplementedError

    @once
    def tables(self) -> Tables:
        if self.case.market is None:
            raise Lacking(self.sheet.words("market"), needs=[Need.of("[market]", "escost")])
        return Tables(self.sheet, self.case.market)

    def shared(self, key: str, given: Given) -> Figure:
        """A series of the whole period, which each month's price uses."""
        return self.sheet.figures.get(key) or self.record(key, given)

    @step
    def capacity_adder(self) -> Work:
        margins = "ucap_requirement", "demand_curve_requirement"
        columns = "lbmcp_usd_per_kw_month", *margins, "class_load_factor"
        lbmcp, ucap, demand_curve, load_factor = self.tables.monthly(self.month, *columns)
        flags = intervals.flags(periods.is_capacity_hour, Period.of(self.month), 60, 60).value
        assert isinstance(flags, Series)
        hours = self.sheet.fact(f"calendar.{self.mark}capacity_hours", flags.sum())
        return supply.capacity_adder(lbmcp, ucap, demand_curve, hours, load_factor)

    @step
    def hourly_capacity_adder(self) -> Work:
        adder, minutes = self.capacity_adder, self.sheet.terms.minutes
        flags = intervals.flags(periods.is_capacity_hour, self.sheet.period, minutes, minutes)
        return supply.hourly_capacity_adder(adder, self.shared("calendar.is_capacity_hour", flags))

    @step
    def hourly_price(self) -> Work:
        sheet, tables, prices = self.sheet, self.tables, self.tables.market.prices
        if tables.market.escost:
            published = intervals.hourly_prices(sheet, tables.market.escost)
            return published._replace(cites=cited(supply.supply_charge, self.leaves))
        if prices is None:
            raise Lacking("prices or escost under [market]", needs=[Need.of("Under [market]", "escost")])
        if not self.mark and len(sheet.period.months) > 1:
            return self.across_months()
        [lbmp], capacity, others, [loss_factor], [unaccounted] = each_of(
            lambda: [self.shared("market.lbmp_usd_per_mwh", intervals.hourly_prices(sheet, prices))],
            lambda: [] if self.has_capacity_tag else [self.hourly_capacity_adder],
            self.nyiso_adders,
            lambda: [Rates.of(sheet).loss_factor],
            lambda: tables.monthly(self.month, "unaccounted_for_energy"),
        )
        return supply.escost(lbmp, [*capacity, *others], loss_factor, unaccounted)

    def across_months(self) -> Figure:
        """The adders are set by calendar month, so each hour takes its own month's."""
        sheet, months = self.sheet, self.sheet.period.months
        parts = [one.edition.parts[self.name](one, month) for month in months for one in [sheet.as_of(month)]]
        prices = each_of(*(partial(getattr, part, "hourly_price") for part in parts))
        flags = [self.record(f"calendar.{one}.is_in_month", intervals.in_month(sheet, one)) for one in months]
        return self.record("escost.hourly_price", supply.price_across_months(prices, flags), flags[0].rows)

    def check_capacity(self) -> None:
        """Capacity moved from the price to a charge of its own, and no leaf splits a bill at that change."""
        first = self.sheet.as_of(month := self.sheet.period.months[0])
        if first.edition.parts[self.name](first, month).has_capacity_tag != self.has_capacity_tag:
            raise self.sheet.refusal("capacity-changes", place=self.sheet.place)
