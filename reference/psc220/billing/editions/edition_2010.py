"""May 2009 to December 2011: Leaves 401 rev 1, 403 rev 1 and 228 rev 0.

The first two took effect in September 2010. For earlier months we use them too, as we lack the older leaves.
We also lack that period's Leaf 405, so we use its revision 4, from 2012.
"""

from psc220.billing.needs import each_of
from psc220.billing.split import meter, price, sc4, supplemental
from psc220.billing.worksheet import Work, first_of, once, passage, step, whole_leaf
from psc220.core.months import Month
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.tariff import market_rates, periods
from psc220.tariff.contracts import (
    billed_contract_demand,
    billed_metered_demand,
    energy_share,
    firm_demand_at_meter,
)
from psc220.tariff.hlf import hlf_demand, hlf_energy_ratio
from psc220.tariff.losses import demand_at_switchyard, energy_at_switchyard, loss_adjusted_contract
from psc220.tariff.niagara import (
    niagara_demand,
    niagara_energy_ratio,
)
from psc220.tariff.preservation import preservation_demand, preservation_energy_ratio
from psc220.tariff.replacement_2 import billed_replacement_2_energy, replacement_2_energy
from psc220.tariff.supplemental import billed_company_demand, residual_demand, supplemental_energy
from psc220.tariff.supply import escost

# A step calls one paragraph's formula on other steps, or on these inputs:
#
#   peak, energy       The month's highest 30-minute demand and each half hour's kWh, at delivery voltage.
#   twelve_month_peak  The highest such demand in the twelve months that end with this one.
#   ..._for_energy     A peak less any historic demand. Niagara and Preservation always use such a peak.
#   shareable_energy   The `energy`, cut back where NYPA's shares would overrun it (Leaf 406).
#   allocated_kw       The program's allocations. Their sum is `contract_kw`.
#   denominator_kw     The `contract_kw`, unless the interpretation `ratio-denominator` adjusts it for losses.
#   loss_factors       Each allocation's factor: Rule 39.18's, or its own if `has_ferc_losses` and not New.
#
# `kw` and `kwh` are at the meter, and `kwh` is the sum of `interval_kwh`. The bill charges for the `billed_`
# figures. Each `takes` asks about an interpretation, and is false by default.
#
# Rule 34 and the historic demand are in `split/`. ¶10 and the rates are in `charges/`. No bill uses ¶8.


class WholeMeter(meter.WholeMeter):
    """Leaf 401 ¶1 and ¶2: one meter, conformed to delivery voltage and billed by the half hour."""

    leaves = (
        first_of(
            passage(leaf="401", revision=1, paragraph="1"), passage(leaf="401", revision=1, paragraph="4(b)")
        ),
        passage(leaf="401", revision=1, paragraph="4(a)"),
    )
    credit_leaf = passage(leaf="401", revision=1, paragraph="2")


class Niagara(sc4.Sc4Program):
    """Leaf 401 ¶3 and ¶4: a share that is set by the twelve-month peak, with the losses added back.

    The paragraph runs on to Leaf 402, which we have only as it stood in 2012.
    """

    name = "niagara"
    leaves = passage(leaf="401", revision=1, paragraph="3"), passage(leaf="401", revision=1, paragraph="4(b)")
    has_ferc_losses = True
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    @step(leaf="401", revision=1, paragraph="4(a)")
    def kw(self) -> Step:
        """Niagara Power's kW at the meter: its share of the month's peak.

        That is the peak times the contract after losses, over the greater of the contract and the
        twelve-month peak.
        """
        return niagara_demand.on(
            peak=self.peak,
            adjusted_contract=self.adjusted_contract_kw,
            contract=self.denominator_kw,
            twelve_month_peak=self.twelve_month_peak,
        )

    @step(leaf="401", revision=1, paragraph="4(b)")
    def energy_ratio(self) -> Step:
        """The fraction of the kWh that is Niagara Power's, from its contract and the twelve-month peak."""
        return niagara_energy_ratio.on(
            adjusted_contract=self.adjusted_contract_kw, twelve_month_peak=self.twelve_month_peak
        )

    @step(leaf="401", revision=1, paragraph="4(b)")
    def interval_kwh(self) -> Step:
        """Niagara Power's kWh at the meter in each interval: the load times its energy ratio."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step
    def adjusted_contract_kw(self) -> Step:
        """Niagara Power's contract kW after losses: each allocation over its loss factor, summed."""
        adjusted = loss_adjusted_contract.on(allocations=self.allocated_kw, loss_factors=self.loss_factors)
        return adjusted.under(
            *self.by_vintage(
                older=passage(leaf="401", revision=1, paragraph="4(c)(i)"),
                new=passage(leaf="402", revision=5, paragraph="4(c)(i)"),
            )
        )

    @step
    def billed_kw(self) -> Step:
        """The kW that Niagara Power is billed for: its kW at the meter, with losses added back."""
        with_losses = demand_at_switchyard.on(
            at_meter=self.kw, contract=self.contract_kw, adjusted_contract=self.adjusted_contract_kw
        )
        return with_losses.under(
            *self.by_vintage(
                older=passage(leaf="402", revision=5, paragraph="4(b)(i)"),
                new=passage(leaf="402", revision=5, paragraph="4(c)(ii)"),
            )
        )

    @step
    def billed_kwh(self) -> Step:
        """The kWh that Niagara Power is billed for: its kWh at the meter, with losses added back.

        An interpretation leaves the losses out for a New allocation.
        """
        if self.is_new and self.takes("new-energy-losses", "as-printed"):
            return self.kwh_without_losses()
        with_losses = energy_at_switchyard.on(
            at_meter=self.kwh, contract=self.contract_kw, adjusted_contract=self.adjusted_contract_kw
        )
        return with_losses.under(
            *self.by_vintage(
                older=passage(leaf="402", revision=5, paragraph="4(b)(i)"),
                new=passage(leaf="402", revision=5, paragraph="4(c)(ii)"),
            )
        )


class ReplacementRate2(sc4.Sc4Program):
    """Leaf 403 ¶5: a fixed block of power, supplied before the others and billed on its whole contract."""

    name = "replacement_2"
    leaves = passage(leaf="401", revision=1, paragraph="3"), passage(leaf="403", revision=1, paragraph="5")
    is_block = True
    has_ferc_losses = True
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    @step(leaf="403", revision=1, paragraph="5(a)")
    def billed_kw(self) -> Step:
        """The kW that Replacement Rate 2 is billed for: its whole contract, whatever the load."""
        return billed_contract_demand.on(contract=self.contract_kw)

    @step(leaf="403", revision=1, paragraph="5(b)")
    def billed_kwh(self) -> Step:
        """The kWh that Replacement Rate 2 is billed for: its contract kW times the period's hours."""
        return billed_replacement_2_energy.on(contract=self.contract_kw, hours=self.sheet.served_hours)

    @step(leaf="403", revision=1, paragraph="5(c)(i)")
    def adjusted_contract_kw(self) -> Step:
        """Replacement Rate 2's contract kW after losses: each allocation over its loss factor, summed."""
        return loss_adjusted_contract.on(allocations=self.allocated_kw, loss_factors=self.loss_factors)

    @step(leaf="403", revision=1, paragraph="5(c)(i)")
    def kw(self) -> Step:
        """Replacement Rate 2's kW at the meter: its contract after losses, whatever the load."""
        return firm_demand_at_meter.on(adjusted_contract=self.adjusted_contract_kw)

    @step(leaf="403", revision=1, paragraph="5(c)(ii)")
    def interval_kwh(self) -> Step:
        """Replacement Rate 2's kWh in each half hour: the load, up to its contract after losses."""
        return replacement_2_energy.on(energy=self.energy, adjusted_contract=self.adjusted_contract_kw)


class Hlf(sc4.Sc4Program):
    """Leaf 403 ¶6: HLF takes its share of the meter as Niagara does, but with no adjustment for losses."""

    name = "hlf"
    leaves = passage(leaf="401", revision=1, paragraph="3"), passage(leaf="403", revision=1, paragraph="6")

    @step(leaf="403", revision=1, paragraph="6(a)")
    def kw(self) -> Step:
        """HLF's kW at the meter: its share of the month's peak.

        That is the peak times the contract, over the greater of the contract and the twelve-month peak.
        """
        return hlf_demand.on(
            peak=self.peak, contract=self.contract_kw, twelve_month_peak=self.twelve_month_peak
        )

    @step(leaf="403", revision=1, paragraph="6(a)")
    def billed_kw(self) -> Step:
        """The kW that HLF is billed for: its kW at the meter, with no losses added."""
        return billed_metered_demand.on(at_meter=self.kw)

    @step(leaf="403", revision=1, paragraph="6(b)")
    def energy_ratio(self) -> Step:
        """The fraction of the kWh that is HLF's, from its contract and the twelve-month peak."""
        return hlf_energy_ratio.on(
            contract=self.contract_kw, twelve_month_peak=self.twelve_month_peak_for_energy
        )

    @step(leaf="403", revision=1, paragraph="6(b)")
    def interval_kwh(self) -> Step:
        """HLF's kWh at the meter in each interval: the load times its energy ratio."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step(leaf="403", revision=1, paragraph="6(b)")
    def billed_kwh(self) -> Step:
        """The kWh that HLF is billed for: its kWh at the meter, with no losses added."""
        return self.kwh_without_losses()


class Preservation(sc4.Sc4Program):
    """Leaf 405 names Preservation Power, but we lack its rules of that time. We use today's ¶6 instead."""

    name = "preservation"
    leaves = (passage(leaf="403", revision=4, paragraph="6"),)

    @step(leaf="403", revision=4, paragraph="6(a)")
    def kw(self) -> Step:
        """Preservation Power's kW at the meter: its share of the month's peak.

        That is the peak times the contract after losses, over the greater of the contract and the peak.
        """
        return preservation_demand.on(
            peak=self.peak, adjusted_contract=self.adjusted_contract_kw, contract=self.denominator_kw
        )

    @step(leaf="403", revision=4, paragraph="6(b)")
    def energy_ratio(self) -> Step:
        """The fraction of the kWh that is Preservation Power's, from its contract and the month's peak."""
        return preservation_energy_ratio.on(adjusted_contract=self.adjusted_contract_kw, peak=self.peak)

    @step(leaf="403", revision=4, paragraph="6(b)")
    def interval_kwh(self) -> Step:
        """Preservation Power's kWh at the meter in each interval: the load times its energy ratio."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step(leaf="403", revision=4, paragraph="6(c)(i)")
    def adjusted_contract_kw(self) -> Step:
        """Preservation Power's contract kW after losses: each allocation over its loss factor, summed."""
        return loss_adjusted_contract.on(allocations=self.allocated_kw, loss_factors=self.loss_factors)

    @step(leaf="404", revision=6, paragraph="6(c)(ii)")
    def billed_kw(self) -> Step:
        """The kW that Preservation Power is billed for: its kW at the meter, with losses added back."""
        return demand_at_switchyard.on(
            at_meter=self.kw, contract=self.contract_kw, adjusted_contract=self.adjusted_contract_kw
        )

    @step(leaf="404", revision=6, paragraph="6(c)(ii)")
    def billed_kwh(self) -> Step:
        """The kWh that Preservation Power is billed for: its kWh at the meter, with losses added back.

        An interpretation leaves the losses out.
        """
        if self.takes("preservation-energy-losses", "as-printed"):
            return self.kwh_without_losses()
        return energy_at_switchyard.on(
            at_meter=self.kwh, contract=self.contract_kw, adjusted_contract=self.adjusted_contract_kw
        )


class Supplemental(supplemental.Supplemental):
    """Leaf 405 ¶9: what NYPA leaves, but at least Form C's demand and the parent's minimum."""

    leaves = (passage(leaf="405", revision=4, paragraph="9"),)
    # These are its `programs`. So is Recharge NY, unless the interpretation `recharge-offset` leaves it out.
    named = "niagara", "replacement_2", "preservation", "hlf", "edp", "pfj"

    def residual(self) -> Step:
        """The meter's peak kW less the kW of NYPA's programs, before any minimum applies."""
        demands = [
            program.billed_kw if program.name == "edp" and self.takes("edp-offset", "billed") else program.kw
            for program in self.programs
        ]
        return residual_demand.on(peak=self.peak, nypa_demands=demands).under(
            passage(leaf="405", revision=4, paragraph="9(a)(1)")
        )

    def billed_demand(self, residual: Figure) -> Step:
        """The kW that the Company bills: `residual`, raised to Form C's kW and the parent class's minimum.

        `residual` is the peak less NYPA's kW.
        """
        return billed_company_demand.on(
            residual=residual, form_c_demand=self.form_c_kw, minimum=self.parent_minimum_kw
        ).under(passage(leaf="405", revision=4, paragraph="9(a)"))

    def billed_energy(self) -> Step:
        """The Company's kWh in each interval: the load less the kWh of NYPA's programs."""
        return supplemental_energy.on(
            energy=self.energy, nypa_energies=[program.interval_kwh for program in self.programs]
        ).under(passage(leaf="405", revision=4, paragraph="9(b)"))


class Price(price.Price):
    """Leaf 228: Rules 46.3 to 46.10. We lack Rules 46.1 and 46.2, so we use today's 46.1.2 for the adder."""

    leaves = (
        whole_leaf(leaf="228", revision=0),
        first_of(
            passage(leaf="228", revision=11, paragraph="46.1.2.1"),
            passage(leaf="228", revision=11, paragraph="46.1.2"),
        ),
        passage(leaf="228", revision=11, paragraph="46.1.2.5"),
    )
    load_shape_notice = "class-load-shape"

    @property
    def has_capacity_tag(self) -> bool:
        """Whether capacity is a charge of its own, and not a part of the hourly price."""
        return False

    @property
    def cost_month(self) -> Month:
        """The month whose costs set the adders, which is two months before the month being priced."""
        return periods.cost_month.body(self.month)

    @step
    def ancillary(self) -> Step:
        """The $/MWh of NYISO's ancillary services and NTAC, from the market's table for the cost month.

        These are Rules 46.3 to 46.5 and 46.7 to 46.9.
        """
        schedules = [f"schedule_{number}_usd_per_mwh" for number in (1, 2, 3, 5, 6)]
        first, second, third, fifth, sixth, ntac = self.tables.monthly(
            self.cost_month, *schedules, "ntac_usd_per_mwh"
        )
        return market_rates.ancillary_rate.on(
            scheduling=first,
            voltage_support=second,
            regulation=third,
            reserves=fifth,
            black_start=sixth,
            ntac=ntac,
        )

    @step(leaf="228", revision=0, paragraph="46.6")
    def energy_imbalance(self) -> Work:
        """The cost per MWh of the Company's real-time energy trades over three earlier months.

        The case may give either imbalance rate directly, instead of listing the trades.
        """
        rate = market_rates.energy_imbalance_rate
        if given := self.tables.in_place_of(rate, self.month, "energy_imbalance_usd_per_mwh"):
            return given
        is_lagged = self.takes("imbalance-window", "lagged")
        months = periods.previous_three_months.body(self.cost_month + 1 if is_lagged else self.month)
        purchases, sales, real_time, day_ahead = self.tables.energy_trades(months, self.mark)
        cost = market_rates.energy_imbalance_cost.on(
            purchases=purchases, sales=sales, real_time=real_time, day_ahead=day_ahead
        )
        load_months = [self.cost_month] if self.takes("imbalance-load", "cost-month") else months
        return rate.on(
            cost=self.record(f"{self.name}.energy_imbalance_usd", cost),
            net_energies=[self.tables.monthly(month, "net_energy_mwh")[0] for month in load_months],
        )

    @step(leaf="228", revision=0, paragraph="46.10")
    def capacity_imbalance(self) -> Work:
        """The cost per MWh of the Company's trades in NYISO's capacity auctions."""
        rate = market_rates.capacity_imbalance_rate
        if given := self.tables.in_place_of(rate, self.month, "capacity_imbalance_usd_per_mwh"):
            return given
        auctions, costs = self.tables.auctions(self.cost_month, self.mark), []
        lbmcp, net_energy = self.tables.monthly(self.cost_month, "lbmcp_usd_per_kw_month", "net_energy_mwh")
        for name, column in auctions.items():
            purchases, price = column("purchases_mw"), column("price_usd_per_mw_month")
            if name == "spot_excess":
                cost = market_rates.excess_capacity_cost.on(purchases=purchases, price=price)
            else:
                cost = market_rates.auction_imbalance_cost.on(
                    purchases=purchases, sales=column("sales_mw"), price=price, lbmcp=lbmcp
                )
            clause = {"monthly": "(i)", "spot": "(ii)", "spot_excess": "(iii)"}[name]
            costs.append(
                self.record(
                    f"{self.name}.{name}_auction_usd",
                    cost.under(passage(leaf="228", revision=0, paragraph=f"46.10{clause}")),
                )
            )
        return rate.on(costs=costs, net_energy=net_energy)

    @once
    def nyiso_adders(self) -> list[Figure]:
        """NYISO's charges per MWh that are added to its price for energy."""
        return each_of(lambda: self.ancillary, lambda: self.energy_imbalance, lambda: self.capacity_imbalance)

    def escost(self) -> Step:
        """The supply price of each interval in $/MWh: NYISO's price plus the adders, raised for losses.

        The capacity adder is Rule 46.1.2.2's, and the factors for losses and unaccounted energy are Rule
        39.18's.
        """
        return escost.on(
            lbmp=self.lbmp,
            adders=[self.hourly_capacity_adder, *self.nyiso_adders],
            loss_factor=self.loss_factor,
            unaccounted_energy=self.unaccounted_energy,
        )


PARTS = WholeMeter, Niagara, ReplacementRate2, Hlf, Preservation, Supplemental, Price
