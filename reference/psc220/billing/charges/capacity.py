"""Rules 46.1.3.7 and 46.1.3.8: the charge on the Capacity Tag, and its reconciliation."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.rates import NO_CHARGE, Losses, Rates, Weighting
from psc220.billing.results import Charge
from psc220.billing.worksheet import Given, Tables, once, passage
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import periods, supply

_FORECAST, _ACTUAL = "capacity_forecast_usd_per_kw_month", "capacity_actual_usd_per_kw_month"


class Capacity(Charges):
    """The capacity lines of an account that is on hourly pricing."""

    leaves = (passage(leaf="37.1", revision=2, paragraph="1.95"),)
    follows_billed_month = False

    def charges(self) -> Iterator[Charge]:
        """The capacity charge and, from July 2019, its reconciliation."""
        yield self.line("supply.capacity", self.capacity)
        if term("capacity-reconciliation").covers(self.sheet.month):
            yield self.line("supply.capacity_reconciliation", self.reconciliation)

    def capacity(self) -> Step:
        """The capacity charge: the Capacity Tag's kW times the case's rate or the month's forecast price."""
        if self.stated_forecast:
            return supply.capacity_charge.on(tag=self.tag_kw, forecast_price=self.stated_forecast)
        each_of(lambda: self.tag_kw, lambda: self.check_table(self.priced_months, _FORECAST))
        forecast = self.price(_FORECAST, self.priced_months)
        return supply.capacity_charge.on(tag=self.tag_kw, forecast_price=forecast)

    def reconciliation(self) -> Step:
        """The charge or credit that corrects an earlier month's capacity charge.

        It is the Capacity Tag times the case's rate, or else times the actual price less the price that was
        billed.
        """
        if printed := self.rates.known("capacity_reconciliation_usd_per_kw"):
            return supply.capacity_charge.on(tag=self.tag_kw, forecast_price=printed)
        months = [month for month in self.priced_months if term("capacity-reconciliation").covers(month)]
        columns = (_ACTUAL,) if self.stated_forecast else (_FORECAST, _ACTUAL)
        each_of(lambda: self.tag_kw, lambda: self.check_table(months, *columns))
        billed = self.stated_forecast if months == self.priced_months else None
        return supply.capacity_reconciliation.on(
            tag=self.tag_kw,
            actual_price=self.price(_ACTUAL, months),
            forecast_price=billed or self.price(_FORECAST, months),
        )

    @once
    def stated_forecast(self) -> Figure | None:
        """The price that the case gives in place of the table's forecast, if it gives one."""
        return self.rates.known("capacity_usd_per_kw")

    @once
    def priced_months(self) -> list[Month]:
        """The months whose capacity prices this bill uses."""
        months = self.sheet.period.months
        if len(months) > 1 and self.takes("capacity-across-months", "last-month"):
            return [self.sheet.month]
        return months

    def check_table(self, months: list[Month], *columns: str) -> None:
        """Raise `Lacking` if the monthly table lacks these columns, or lacks them for an earlier month."""
        rows = self.case.market.monthly if self.case.market else {}
        if absent := [name for name in columns if all(getattr(row, name) is None for row in rows.values())]:
            needs = [] if self.case.market else [Need.of("[market]", "monthly")]
            needs += [
                Need.of("As columns of the monthly table", name, like="capacity_prices") for name in absent
            ]
            raise Lacking(f"{' and '.join(absent)} in the monthly table", needs=needs)
        Tables.of(self.sheet).monthly(self.sheet.month, *reversed(columns))
        gaps = [
            (month, name)
            for month in months
            for name in columns
            if getattr(rows.get(month), name, None) is None
        ]
        if gaps:
            table, names = "In the monthly table, row", months_text(sorted({month for month, _ in gaps}))
            needs = [Need.of(f"{table} {month}", name, like="capacity_prices") for month, name in gaps]
            raise Lacking(f"the capacity prices of {names} in the monthly table", needs=needs)

    def price_in(self, month: Month, column: str) -> Figure:
        """One month's price, from the table. The case's own rate for the month's days replaces a forecast."""
        if column == _FORECAST and self.stated_forecast:
            days = self.sheet.period.within(month.first_day, month.last_day)
            return Rates.of(self.sheet.book.sheet(days)).rate("capacity_usd_per_kw")
        return Tables.of(self.sheet).monthly(month, column)[0]

    def price(self, column: str, months: list[Month]) -> Figure:
        """The prices of these months, weighted by days (Rule 27). Any other priced month counts as zero."""
        prices: dict[Month, Given | Figure] = dict.fromkeys(self.priced_months, NO_CHARGE)
        prices |= {month: self.price_in(month, column) for month in months}
        last = prices[self.sheet.month]
        key = f"supply.{column}" if months == self.priced_months else f"supply.reconciled_{column}"
        price = Weighting.of(self.sheet).of_tariff(key, lambda day: prices.get(Month.of(day), last))
        assert price is not None
        return price

    @property
    def year(self) -> int:
        """The year in whose May this bill's Capacity Tag began."""
        return periods.capability_year.body(self.sheet.month)

    @once
    def tag_kw(self) -> Figure:
        """The Capacity Tag: as the case gives it, or else from the demand in the system's peak hour."""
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
        return self.record(
            key,
            supply.capacity_tag.on(
                peak_hour_demand=demand, loss_factor=self.tag_loss_factor(), system_peak_factor=growth
            ),
        )

    def tag_loss_factor(self) -> Figure:
        """The loss factor in the Capacity Tag: that of the first bill of the tag's year that has one.

        A tag is set once for its twelve months, so a later change of loss factor does not move it.
        """
        sheets = [*takewhile(lambda sheet: sheet.month >= Month(self.year, 5), self.sheet.and_before())]
        for sheet in reversed(sheets):
            with suppress(InputError):
                factor = Losses.of(sheet).factor
                if sheet is not sheets[-1]:
                    self.sheet.note("tag-loss-factor", other=sheet.month.name)
                return factor
        raise self.rates.lacking("loss_factor")
