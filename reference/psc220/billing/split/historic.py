"""SC-4 Special Provision I.3: the load that is left once the Company has supplied a historic demand."""

from psc220.billing.split.meter import WholeMeter
from psc220.billing.worksheet import Part, Work, once, passage, step
from psc220.core.trace import Figure
from psc220.tariff.historic import demand_above_historic, energy_above_historic


class AboveHistoric(Part):
    """The load above the historic demand. If that is absent or zero, this is the whole meter."""

    name = "above_historic"
    leaves = (passage(leaf="408", revision=12, paragraph="I.3"),)

    @once
    def historic_kw(self) -> Figure | None:
        """The account's historic demand, or None if it is absent or zero."""
        agreed = self.account.historic_kw
        if agreed is None or agreed == 0:
            return None
        return self.given("account.historic_kw", agreed, "[account]")

    def part_of(self, peak: Figure) -> Figure:
        """The part of a peak that is above the historic demand."""
        if not self.historic_kw:
            return peak
        key = peak.key.replace("meter.", "above_historic.")
        return self.record(key, demand_above_historic.on(peak=peak, historic=self.historic_kw))

    @step
    def interval_kwh(self) -> Work:
        """Each interval's energy, less the historic demand's share."""
        meter = WholeMeter.of(self.sheet)
        if not self.historic_kw:
            return meter.interval_kwh
        return energy_above_historic.on(
            energy=meter.interval_kwh, peak=meter.peak_kw, historic=self.historic_kw
        )
