"""The Company's load on SC-3 and SC-3A: the meter's, less NYPA's (Rules 34.4.4.1.3 and 34.6.3.4.1.3)."""

from psc220.billing.split.company import Company, company_of
from psc220.billing.split.look_back import old_bill
from psc220.billing.split.rule_34 import RULE_34_6, Edp, PowerForJobs
from psc220.billing.split.stay import Stay
from psc220.billing.worksheet import Sheet, Work, first_of, once, step
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.tariff.load_sharing import (
    company_demand,
    company_energy,
    company_on_peak_demand,
    peak_behind_company_demand,
)
from psc220.tariff.metering import monthly_energy
from psc220.tariff.parent import determined_demand
from psc220.tariff.supplemental import billed_company_demand


class Remainder(Company):
    """The Company's part of an SC-3 or SC-3A account's load."""

    name = "company"

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.has_own_floors = bool(self.case.allocations) and self.takes("rule-34-floors", "company-part")
        programs = self.nypa.programs
        own = RULE_34_6 if programs else sheet.terms.metering
        if Edp.name in programs:
            own = Edp.leaves
        if PowerForJobs.name in programs:  # We have none of its leaves, so every step is borrowed.
            self.stand_ins = (first_of(*own, *RULE_34_6),)
        else:
            self.leaves, self.stand_ins = own, RULE_34_6

    @once
    def allocated_kw(self) -> list[Figure]:
        """The demand that Rule 34 gives to each of NYPA's programs."""
        return [program.kw for program in self.nypa.offsets]

    @step
    def kw(self) -> Step:
        """The peak, less NYPA's demands."""
        return company_demand.on(peak=self.meter.peak_kw, allocated=self.allocated_kw)

    @step
    def billed_kw(self) -> Work:
        """The demand that the Company bills, after the ratchet and the minimums."""
        if self.printed_kw:
            return self.less_nypa("meter.billed_kw", self.with_first_block(self.printed_kw))
        if self.other_floors:
            return self.less_nypa("meter.billed_kw", self.other_floors.billed_demand(self.kw_under_floors))
        floored = billed_company_demand.on(
            residual=self.kw_under_floors, form_c_demand=self.form_c_kw, minimum=self.parent_minimum_kw
        )
        return self.less_nypa("meter.billed_kw", floored.under(*self.floor_leaves))

    @step
    def determined_kw(self) -> Work:
        """SC-3's billed demand before the 40 kW minimum is applied."""
        if self.printed_kw:
            return self.less_nypa("meter.determined_kw", self.printed_kw)
        floors = [self.form_c_kw, self.ratchet_kw] if self.ratchet_kw else [self.form_c_kw]
        floored = determined_demand.on(peak=self.kw_under_floors, floors=floors)
        return self.less_nypa("meter.determined_kw", floored.under(*self.floor_leaves))

    @property
    def surcharged_kw(self) -> Figure:
        """The Company's demand that pays a surcharge per kW."""
        if self.has_first_block and self.takes("surcharge-demand", "determined"):
            return self.determined_kw
        return self.billed_kw

    @property
    def are_floors_on_whole_meter(self) -> bool:
        """Whether the floors are tested before NYPA's demands are subtracted."""
        return bool(self.printed_kw) or self.takes("rule-34-floors", "whole-meter")

    @property
    def kw_under_floors(self) -> Figure:
        """The kW that is compared with the ratchet and the minimums.

        If a service of under a month spans two bills, both use the higher demand.
        """
        stay, own = Stay.of(self.sheet), self.kw
        if not self.are_floors_on_whole_meter:
            return stay.highest("company.stay_kw", lambda sheet: company_of(sheet).kw)
        return self.stay_peak_kw if self.allocated_kw or stay.is_shared else own

    def less_nypa(self, key: str, floored: Work) -> Work:
        """If the floors applied to the whole meter, record that demand as `key` and subtract NYPA's kW."""
        if not self.allocated_kw or not self.are_floors_on_whole_meter:
            return floored
        return company_demand.on(peak=self.record(key, floored), allocated=self.allocated_kw)

    @step
    def on_peak_kw(self) -> Step:
        """The on-peak demand, less NYPA's demands."""
        on_peak = self.meter.conformed("on_peak_kw", self.meter.highest_on_peak(), self)
        return company_on_peak_demand.on(on_peak_demand=on_peak, allocated=self.allocated_kw)

    @step
    def interval_kwh(self) -> Work:
        """Each interval's energy, less NYPA's."""
        energy = self.meter.interval_kwh
        allocated = [program.interval_kwh for program in self.nypa.offsets]
        return company_energy.on(energy=energy, allocated=allocated) if allocated else energy

    @step
    def kwh(self) -> Work:
        """The Company's energy for the period."""
        if not self.sheet.is_metered and not self.nypa.offsets:
            return self.sheet.figures.setdefault("company.kwh", self.meter.kwh)
        return monthly_energy.on(energy=self.interval_kwh)

    @once
    def past_peak_kw(self) -> Figure:
        """The peak that later bills look back at. We can derive it from an old bill's `supplemental_kw`."""
        old = old_bill(self.sheet, "supplemental_kw")
        if not old or old_bill(self.sheet, "peak_kw") or not old.value or self.meter.has_own_peak:
            return self.meter.peak_kw
        peak = peak_behind_company_demand.on(
            company=self.past_kw, contracts=[program.contract_kw for program in self.nypa.offsets]
        )
        return self.record("history.peak_kw", peak)
