"""Rule 46.1: the hourly price of the Company's supply. Its edition says what is added to NYISO's."""

from psc220.billing.worksheet import (
    Lacking,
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
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff import periods, supply


class Price(Part):
    """`hourly_leaves` take the place of `leaves` for an account on hourly pricing."""

    name = "escost"
    hourly_leaves: Places = ()
    # The notice for an account that is not on hourly pricing.
    doubt = "own-load-shape"

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.month = sheet.month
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
            raise Lacking(self.sheet.words("market"))
        return Tables(self.sheet, self.case.market)

    @step
    def capacity_adder(self) -> Work:
        margins = "ucap_requirement", "demand_curve_requirement"
        columns = "lbmcp_usd_per_kw_month", *margins, "class_load_factor"
        lbmcp, ucap, demand_curve, load_factor = self.tables.monthly(self.month, *columns)
        flags = intervals.flags(periods.is_capacity_hour, Period.of(self.month), 60, 60).value
        assert isinstance(flags, Series)
        hours = self.sheet.fact("calendar.capacity_hours", flags.sum())
        return supply.capacity_adder(lbmcp, ucap, demand_curve, hours, load_factor)

    @step
    def hourly_capacity_adder(self) -> Work:
        adder, minutes = self.capacity_adder, self.sheet.terms.minutes
        flags = intervals.flags(periods.is_capacity_hour, self.sheet.period, minutes, minutes)
        return supply.hourly_capacity_adder(adder, self.record("calendar.is_capacity_hour", flags))

    @step
    def hourly_price(self) -> Work:
        market = self.tables.market
        if market.prices is None:
            assert market.escost is not None
            published = intervals.hourly_prices(self.sheet, market.escost)
            return published._replace(cites=cited(supply.supply_charge, self.leaves))
        lbmp = self.record("market.lbmp_usd_per_mwh", intervals.hourly_prices(self.sheet, market.prices))
        adders = [*([] if self.has_capacity_tag else [self.hourly_capacity_adder]), *self.nyiso_adders()]
        loss_factor = Rates.of(self.sheet).loss_factor
        [unaccounted] = self.tables.monthly(self.month, "unaccounted_for_energy")
        return supply.escost(lbmp, adders, loss_factor, unaccounted)
