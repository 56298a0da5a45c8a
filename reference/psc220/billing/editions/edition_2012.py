"""January 2012 to June 2013: today's Leaves 401 to 404, which cover those months, and Leaf 405 rev 4.

Where today's leaf prints no wording for that time, as for Preservation Power's ¶6, we use today's wording.
"""

from psc220.billing.split import meter, price, sc4, supplemental
from psc220.billing.worksheet import first_of, once, passage, step, whole_leaf
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff.contracts import (
    billed_contract_demand,
    energy_share,
    firm_demand_at_meter,
)
from psc220.tariff.hlf import hlf_demand, hlf_energy_ratio
from psc220.tariff.losses import demand_at_switchyard, energy_at_switchyard, loss_adjusted_contract
from psc220.tariff.niagara import niagara_demand, niagara_energy_ratio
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
            passage(leaf="401", revision=10, paragraph="1"),
            passage(leaf="401", revision=10, paragraph="4(a)"),
        ),
        passage(leaf="405", revision=4, paragraph="9(a)(1)"),
    )
    credit_leaf = passage(leaf="401", revision=10, paragraph="2")


class Niagara(sc4.Sc4Program):
    """Leaves 401 and 402, ¶3 and ¶4: demand is billed on the whole contract. Energy is shared as in 2010."""

    name = "niagara"
    leaves = (
        passage(leaf="401", revision=10, paragraph="3"),
        passage(leaf="401", revision=10, paragraph="4(a)"),
    )
    has_ferc_losses = True
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    @step(leaf="401", revision=10, paragraph="3")
    def billed_kw(self) -> Step:
        """The kW that Niagara Power is billed for: its whole contract, whatever the load."""
        return billed_contract_demand.on(contract=self.contract_kw)

    @step(leaf="405", revision=4, paragraph="9(a)(1)(a)")
    def kw(self) -> Step:
        """Niagara Power's kW at the meter, which ¶9(a) subtracts from the peak.

        No paragraph of this edition defines it, so an interpretation does. By default it is the contract
        after losses.
        """
        if self.takes("niagara-offset", "ratio"):
            share = niagara_demand.on(
                peak=self.peak,
                adjusted_contract=self.adjusted_contract_kw,
                contract=self.denominator_kw,
                twelve_month_peak=self.twelve_month_peak,
            )
            return share.under(passage(leaf="401", revision=1, paragraph="4(a)")).borrowed()
        return firm_demand_at_meter.on(adjusted_contract=self.adjusted_contract_kw).borrowed()

    @step(leaf="401", revision=10, paragraph="4(a)")
    def energy_ratio(self) -> Step:
        """The fraction of the kWh that is Niagara Power's, from its contract and the twelve-month peak."""
        return niagara_energy_ratio.on(
            adjusted_contract=self.adjusted_contract_kw, twelve_month_peak=self.twelve_month_peak
        )

    @step(leaf="401", revision=10, paragraph="4(a)")
    def interval_kwh(self) -> Step:
        """Niagara Power's kWh at the meter in each interval: the load times its energy ratio."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step
    def adjusted_contract_kw(self) -> Step:
        """Niagara Power's contract kW after losses: each allocation over its loss factor, summed."""
        adjusted = loss_adjusted_contract.on(allocations=self.allocated_kw, loss_factors=self.loss_factors)
        return adjusted.under(
            *self.by_vintage(
                older=passage(leaf="402", revision=5, paragraph="4(b)(i)"),
                new=passage(leaf="402", revision=5, paragraph="4(c)(i)"),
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
    """Leaves 401 ¶3 and 403 ¶5: a fixed block of power, supplied first and billed on its whole contract."""

    name = "replacement_2"
    leaves = passage(leaf="401", revision=10, paragraph="3"), passage(leaf="403", revision=4, paragraph="5")
    is_block = True
    has_ferc_losses = True
    sets_parent = False  # Leaf 400 counts it toward the parent class only from July 2013.

    @step(leaf="401", revision=10, paragraph="3")
    def billed_kw(self) -> Step:
        """The kW that Replacement Rate 2 is billed for: its whole contract, whatever the load."""
        return billed_contract_demand.on(contract=self.contract_kw)

    @step(leaf="403", revision=4, paragraph="5(a)")
    def billed_kwh(self) -> Step:
        """The kWh that Replacement Rate 2 is billed for: its contract kW times the period's hours."""
        return billed_replacement_2_energy.on(contract=self.contract_kw, hours=self.sheet.served_hours)

    @step(leaf="403", revision=4, paragraph="5(b)(i)")
    def adjusted_contract_kw(self) -> Step:
        """Replacement Rate 2's contract kW after losses: each allocation over its loss factor, summed."""
        return loss_adjusted_contract.on(allocations=self.allocated_kw, loss_factors=self.loss_factors)

    @step(leaf="403", revision=4, paragraph="5(b)(i)")
    def kw(self) -> Step:
        """Replacement Rate 2's kW at the meter: its contract after losses, whatever the load."""
        return firm_demand_at_meter.on(adjusted_contract=self.adjusted_contract_kw)

    @step(leaf="403", revision=4, paragraph="5(b)(ii)")
    def interval_kwh(self) -> Step:
        """Replacement Rate 2's kWh in each half hour: the load, up to its contract after losses."""
        return replacement_2_energy.on(energy=self.energy, adjusted_contract=self.adjusted_contract_kw)


class Preservation(sc4.Sc4Program):
    """Leaves 403 and 404, ¶6: a share of the month's own peak, with the losses added back."""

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


class Hlf(sc4.Sc4Program):
    """Leaf 404 ¶7: billed on its contract, and shared at the meter with no losses."""

    name = "hlf"
    leaves = (passage(leaf="404", revision=6, paragraph="7"),)

    @step(leaf="404", revision=6, paragraph="7(a)")
    def billed_kw(self) -> Step:
        """The kW that HLF is billed for: its whole contract, whatever the load."""
        return billed_contract_demand.on(contract=self.contract_kw)

    @step(leaf="404", revision=6, paragraph="7(a)")
    def kw(self) -> Step:
        """HLF's kW at the meter: its share of the month's peak.

        That is the peak times the contract, over the greater of the contract and the twelve-month peak.
        """
        return hlf_demand.on(
            peak=self.peak, contract=self.contract_kw, twelve_month_peak=self.twelve_month_peak
        )

    @step(leaf="404", revision=6, paragraph="7(b)")
    def energy_ratio(self) -> Step:
        """The fraction of the kWh that is HLF's, from its contract and the twelve-month peak."""
        return hlf_energy_ratio.on(
            contract=self.contract_kw, twelve_month_peak=self.twelve_month_peak_for_energy
        )

    @step(leaf="404", revision=6, paragraph="7(b)")
    def interval_kwh(self) -> Step:
        """HLF's kWh at the meter in each interval: the load times its energy ratio."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step(leaf="404", revision=6, paragraph="7(b)")
    def billed_kwh(self) -> Step:
        """The kWh that HLF is billed for: its kWh at the meter, with no losses added."""
        return self.kwh_without_losses()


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
    """Rule 46.1.2, or 46.1.3 on hourly pricing, where the Capacity Tag replaced the adder in May 2012."""

    leaves = (whole_leaf(leaf="228", revision=11),)
    hourly_leaves = whole_leaf(leaf="228.1", revision=1), whole_leaf(leaf="229", revision=11)

    @property
    def has_capacity_tag(self) -> bool:
        """Whether capacity is a charge of its own, and not a part of the hourly price."""
        return self.is_hourly and term("capacity-tag").covers(self.month)

    @once
    def nyiso_adders(self) -> list[Figure]:
        """NYISO's charges per MWh that are added to its price for energy."""
        return self.monthly("oatt_usd_per_mwh", "ntac_usd_per_mwh")

    def escost(self) -> Step:
        """The supply price of each interval in $/MWh: NYISO's price plus the adders, raised for losses.

        The capacity adder is Rule 46.1.2.2's, and the factors for losses and unaccounted energy are Rule
        39.18's.
        """
        capacity = [] if self.has_capacity_tag else [self.hourly_capacity_adder]
        return escost.on(
            lbmp=self.lbmp,
            adders=[*capacity, *self.nyiso_adders],
            loss_factor=self.loss_factor,
            unaccounted_energy=self.unaccounted_energy,
        )


PARTS = WholeMeter, Niagara, ReplacementRate2, Preservation, Hlf, Supplemental, Price
