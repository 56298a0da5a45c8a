"""Rule 34's load factor sharing, which is the same in every edition and under every class.

If a case has an allocation before its program began or after it ended, we bill it and add a notice.
"""

from psc220.billing.needs import Lacking
from psc220.billing.split.programs import Program, programs_of
from psc220.billing.worksheet import Places, Work, once, step, whole_leaf
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.tariff.contracts import billed_metered_demand, energy_share
from psc220.tariff.load_sharing import (
    allocated_demand,
    billed_edp_demand,
    billing_determinant_ratio,
    joint_billing_determinant_ratio,
    market_half_energy,
)
from psc220.tariff.metering import monthly_energy

RULE_34_6: Places = (
    whole_leaf(leaf="194.3", revision=2),
    whole_leaf(leaf="194.4", revision=3),
    whole_leaf(leaf="194.5", revision=8),
)


class LoadSharing(Program):
    """Rule 34.6.3.4.1. Each program cites these steps to its own leaves."""

    def share_of(self, peak: Figure) -> Step:
        """The program's share of the load at this peak: its contract over the greater of the two."""
        programs = programs_of(self.sheet).values()
        others = [other for other in programs if isinstance(other, LoadSharing) and other is not self]
        if others and self.takes("rule-34-overlap", "in-proportion"):
            return joint_billing_determinant_ratio.on(
                contract=self.contract_kw, other_contracts=[other.contract_kw for other in others], peak=peak
            ).borrowed()
        ratio = billing_determinant_ratio.on(contract=self.contract_kw, peak=peak)
        # Leaf 180 begins in the middle of this paragraph, after the ratio's numerator.
        return ratio.borrowed() if self.stand_ins else ratio

    @step
    def bdr(self) -> Step:
        """The billing determinant ratio, which is the program's share of the load."""
        return self.share_of(self.peak)

    @step
    def kw(self) -> Step:
        """The program's share of the peak."""
        return allocated_demand.on(bdr=self.bdr, peak=self.peak)

    @step
    def billed_kw(self) -> Step:
        """The program's billed demand, which is its share of the peak."""
        return billed_metered_demand.on(at_meter=self.kw)

    @step
    def energy_ratio(self) -> Work:
        """The BDR, recalculated on the peak above any historic demand if `bdr` used the whole peak."""
        return self.bdr if self.is_after_historic else self.share_of(self.peak_for_energy)

    @step
    def interval_kwh(self) -> Step:
        """The program's share of each interval's energy."""
        return energy_share.on(energy=self.shareable_energy, ratio=self.energy_ratio)

    @step
    def billed_kwh(self) -> Step:
        """The program's billed energy, which has no losses added."""
        return self.kwh_without_losses()


class Edp(LoadSharing):
    """Rule 34.4.4.1. We do not have the leaf that says how to calculate EDP's share of energy."""

    name, leaves, stand_ins = "edp", (whole_leaf(leaf="180", revision=0),), RULE_34_6

    @once
    def metered_peak(self) -> Figure:
        """The 15-minute peak, even on SC-4."""
        if not self.sheet.is_sc4 or self.takes("edp-demand-interval", "30-minute"):
            return self.meter.peak_kw
        try:
            return self.meter.conformed("peak_15_minute_kw", self.meter.highest(15), self)
        except Lacking:
            raise
        except InputError as error:
            raise self.sheet.refusal("edp-interval", cause=error) from None

    @step(leaf="180", revision=0, paragraph="34.4.4.1.4")
    def billed_kw(self) -> Step:
        """EDP's share of the peak, held between 75% and 100% of its contract."""
        return billed_edp_demand.on(allocated=self.kw, contract=self.contract_kw)


class PowerForJobs(LoadSharing):
    """Rule 34.5. We have none of its leaves, so we borrow Recharge NY's formulas."""

    name, stand_ins = "pfj", RULE_34_6


class RechargeNy(LoadSharing):
    """Rule 34.6."""

    name, leaves = "recharge_ny", RULE_34_6

    @once
    def hydro_only_kw(self) -> list[Figure]:
        """The kW of each allocation of which NYPA sells only the hydro half."""
        return [self.kw_in_force(number) for number, entry in self.allocations.items() if entry.hydro_only]

    @step(leaf="194.1", revision=4, paragraph="34.6.2.2.2")
    def market_interval_kwh(self) -> Step:
        """Each interval's Recharge NY energy that NYPA does not sell."""
        return market_half_energy.on(
            allocated=self.interval_kwh, hydro_only=self.hydro_only_kw, contract=self.contract_kw
        )

    @step(leaf="194.5", revision=8, paragraph="34.6.3.4.1.6")
    def market_kwh(self) -> Step:
        """The period's Recharge NY energy that NYPA does not sell."""
        return monthly_energy.on(energy=self.market_interval_kwh)


PARTS = Edp, PowerForJobs, RechargeNy


def hydro_only(programs: dict[str, Program]) -> RechargeNy | None:
    """The Recharge NY program, if the customer takes only the hydro half of an allocation from NYPA."""
    program = programs.get(RechargeNy.name)
    return program if isinstance(program, RechargeNy) and program.hydro_only_kw else None
