"""SC-4's supplemental service: an edition's ¶9, adjusted for any historic demand (Leaf 408, I.3)."""

from abc import ABC, abstractmethod

from psc220.billing.split.company import Company
from psc220.billing.split.historic import AboveHistoric
from psc220.billing.split.programs import Program
from psc220.billing.worksheet import Sheet, Work, once, passage, step
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.tariff.historic import billed_demand_with_historic, demand_with_historic, energy_with_historic
from psc220.tariff.supplemental import residual_demand

_PROVISION_I_3 = passage(leaf="408", revision=12, paragraph="I.3")


class Supplemental(Company, ABC):
    """The Company's part of an SC-4 account's load."""

    name = "supplemental"
    # The sources that the edition's ¶9 names.
    named: tuple[str, ...]

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.above = AboveHistoric.of(sheet)

    @abstractmethod
    def residual(self) -> Step:
        """The meter's peak kW less the kW of NYPA's programs, under ¶9(a)(1). Each edition defines it."""

    @abstractmethod
    def billed_demand(self, residual: Figure) -> Step:
        """The kW that the Company bills: `residual`, raised to ¶9(a)'s minimums. Each edition defines it."""

    @abstractmethod
    def billed_energy(self) -> Step:
        """The kWh of each interval less those of NYPA's programs, under ¶9(b). Each edition defines it."""

    @property
    def programs(self) -> list[Program]:
        """The NYPA programs whose load is subtracted from the meter's."""
        return self.nypa.offsets

    @property
    def peak(self) -> Figure:
        """The peak, less any historic demand."""
        return self.above.part_of(self.meter.peak_kw)

    @property
    def energy(self) -> Figure:
        """Each interval's energy, less any historic demand's share."""
        return self.above.interval_kwh

    @once
    def kw(self) -> Figure:
        """The Company's kW before any minimum: what NYPA's programs leave, plus any historic demand."""
        if not self.above.historic_kw:
            return self.record("supplemental.residual_kw", self.residual())
        with_historic = demand_with_historic.on(
            additional=self.record("supplemental.additional_kw", self.residual()),
            peak=self.open_kw,
            historic=self.above.historic_kw,
        )
        return self.record("supplemental.residual_kw", with_historic.under(_PROVISION_I_3))

    @step
    def open_kw(self) -> Work:
        """The peak, less the demands of the programs that take their share before the historic demand."""
        demands = [program.kw for program in self.programs if not program.is_after_historic]
        peak = self.meter.peak_kw
        return residual_demand.on(peak=peak, nypa_demands=demands) if demands else peak

    @step
    def billed_kw(self) -> Work:
        """The supplemental demand that the Company bills, after the floors."""
        if self.printed_kw:
            return self.with_first_block(self.printed_kw)
        with_floors = (self.other_floors or self).billed_demand(self.kw)
        if not self.above.historic_kw:
            return with_floors
        return billed_demand_with_historic.on(
            with_floors=self.record("supplemental.with_floors_kw", with_floors), peak=self.meter.peak_kw
        ).under(_PROVISION_I_3)

    @step
    def interval_kwh(self) -> Step:
        """Each interval's supplemental energy, with any historic demand's share."""
        if not self.above.historic_kw:
            return self.billed_energy()
        return energy_with_historic.on(
            additional=self.record("supplemental.additional_interval_kwh", self.billed_energy()),
            energy=self.meter.interval_kwh,
            peak=self.meter.peak_kw,
            historic=self.above.historic_kw,
        ).under(_PROVISION_I_3)
