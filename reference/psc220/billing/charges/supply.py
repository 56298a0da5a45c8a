"""The supply charges of Rule 46.1: energy, hour by hour, and then any capacity."""

from collections.abc import Iterator

from psc220.billing.charges.capacity import Capacity
from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Lacking, each_of
from psc220.billing.results import Charge
from psc220.billing.split import Price, hydro_only
from psc220.billing.worksheet import passage
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.tariff import supply
from psc220.tariff.load_sharing import energy_with_market_half


class Supply(Charges):
    """The supply lines of a bill, apart from surcharges and taxes."""

    leaves = (passage(leaf="194.1", revision=4, paragraph="34.6.2.3"),)
    follows_billed_month = False

    def charges(self) -> Iterator[Charge]:
        """The energy line and any capacity lines, or none if another supplier sells the energy."""
        if not self.account.company_supply:
            self.sheet.note("other-supplier")
            return
        yield self.line("supply.energy", self.energy)
        if Price.of(self.sheet).has_capacity_tag:
            yield from Capacity.of(self.sheet).charges()

    def energy(self) -> Step:
        """The charge for the energy that the Company sells, at hourly prices or at the case's average."""
        price, (first, *later) = Price.of(self.sheet), self.sheet.period.months
        # Capacity moved from the price to a charge of its own, and no leaf splits a bill at that change.
        if later and price.of_month(first).has_capacity_tag != price.has_capacity_tag:
            raise self.sheet.refusal("capacity-changes", place=self.sheet.place)
        if "supply_usd_per_kwh" in self.rates.entries or not self.sheet.is_metered:
            energy, average = each_of(self.sold_kwh, self.average_price)
            return supply.supply_charge_at_average.on(energy=energy, price=average).under(*price.leaves)
        energy, hourly = each_of(self.sold_interval_kwh, lambda: price.hourly_price)
        if not price.is_hourly:
            self.sheet.note(price.load_shape_notice)
        return supply.supply_charge.on(energy=energy, price=hourly).under(*price.leaves)

    def sold_kwh(self) -> Figure:
        """The Company's energy, and any half of Recharge NY that NYPA does not sell."""
        if not (recharge := hydro_only(self.programs)):
            return self.company.kwh
        sold = energy_with_market_half.on(company=self.company.kwh, market_half=recharge.market_kwh)
        return self.record("supply.sold_kwh", sold)

    def sold_interval_kwh(self) -> Figure:
        """The energy that the Company sells, in each interval."""
        if not (recharge := hydro_only(self.programs)):
            return self.company.interval_kwh
        sold = energy_with_market_half.on(
            company=self.company.interval_kwh, market_half=recharge.market_interval_kwh
        )
        return self.record("supply.interval_kwh", sold)

    def average_price(self) -> Figure:
        """The supply price per kWh that the case gives for the whole bill."""
        if average := self.rates.known("supply_usd_per_kwh"):
            self.sheet.note("average-price")
            return average
        raise Lacking(self.sheet.words("average-supply"), needs=[self.rates.need("supply_usd_per_kwh")])
