"""Rule 46.1's supply price and its inputs. Each edition has its own formula for an hour's price."""

from abc import ABC, abstractmethod
from functools import partial

from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.rates import Losses
from psc220.billing.worksheet import Part, Places, Sheet, Tables, Work, cited, intervals, once, step
from psc220.case.clock import Period
from psc220.core.months import Month
from psc220.core.rules import Step
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff import periods, supply


class Price(Part, ABC):
    """The supply price. An account on hourly pricing cites `hourly_leaves` instead of `leaves`."""

    name = "escost"
    hourly_leaves: Places = ()
    # The notice for an account that is not on hourly pricing.
    load_shape_notice = "own-load-shape"
    nyiso_adders: once[list[Figure]]

    def __init__(self, sheet: Sheet, month: Month | None = None) -> None:
        """If the period spans several months, `month` picks one, and the figures' keys include it."""
        super().__init__(sheet)
        self.month, self.mark = month or sheet.month, f"{month}." if month else ""
        self.name, self.tables = f"escost.{month}" if month else "escost", Tables.of(sheet)
        self.is_hourly = self.case.is_hourly_priced(sheet.period)
        if self.is_hourly and self.hourly_leaves:
            self.leaves = self.hourly_leaves

    @property
    @abstractmethod
    def has_capacity_tag(self) -> bool:
        """Whether capacity is billed as a separate charge. If not, the price includes an adder for it."""

    @abstractmethod
    def escost(self) -> Step:
        """Each interval's supply price in $/MWh. Each edition calculates it from NYISO's price and adders."""

    def monthly(self, *columns: str) -> list[Figure]:
        """Some columns of the market's monthly table, for the month that is being priced."""
        return self.tables.monthly(self.month, *columns)

    @once
    def lbmp(self) -> Figure:
        """NYISO's day-ahead price for each billing interval."""
        prices = self.tables.market.prices
        assert prices is not None
        return self.record("market.lbmp_usd_per_mwh", intervals.hourly_prices(self.sheet, prices))

    @property
    def loss_factor(self) -> Figure:
        """Rule 39.18's loss factor for this bill."""
        return Losses.of(self.sheet).factor

    @once
    def unaccounted_energy(self) -> Figure:
        """The month's factor for unaccounted-for energy."""
        return self.monthly("unaccounted_for_energy")[0]

    @step
    def capacity_adder(self) -> Step:
        """The cost of capacity per MWh, spread over the month's capacity hours."""
        lbmcp, ucap, demand_curve, load_factor = self.monthly(
            "lbmcp_usd_per_kw_month", "ucap_requirement", "demand_curve_requirement", "class_load_factor"
        )
        flags = intervals.flags(periods.is_capacity_hour, Period.of(self.month), 60, 60).value
        assert isinstance(flags, Series)
        return supply.capacity_adder.on(
            lbmcp=lbmcp,
            ucap_requirement=ucap,
            demand_curve_requirement=demand_curve,
            capacity_hours=self.sheet.fact(f"calendar.{self.mark}capacity_hours", flags.sum()),
            class_load_factor=load_factor,
        )

    @step
    def hourly_capacity_adder(self) -> Step:
        """Each interval's capacity adder, which is zero outside the capacity hours."""
        minutes = self.sheet.terms.minutes
        flags = intervals.flags(periods.is_capacity_hour, self.sheet.period, minutes, minutes)
        return supply.hourly_capacity_adder.on(
            adder=self.capacity_adder, is_capacity_hour=self.record("calendar.is_capacity_hour", flags)
        )

    @step
    def hourly_price(self) -> Work:
        """Each interval's supply price: the Company's own, or else built from NYISO's."""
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
        """The price in one of the period's months. Both the adders and the edition go by calendar month."""
        sheet = self.sheet.as_of(month)
        part: Price = sheet.edition.parts[Price.name](sheet, month)
        return part

    def across_months(self) -> Figure:
        """Each interval's supply price on a bill that spans months, with its own month's adders."""
        sheet, months = self.sheet, self.sheet.period.months
        prices = each_of(*(partial(getattr, self.of_month(month), "hourly_price") for month in months))
        flags = [
            self.record(f"calendar.{month}.is_in_month", intervals.in_month(sheet, month)) for month in months
        ]
        price = supply.price_across_months.on(prices=prices, in_month=flags)
        return self.record("escost.hourly_price", price, flags[0].rows)
