"""The whole meter at delivery voltage: SC-4 ¶1 and ¶10, Rule 25.4, and Leaves 381, 382, 393 and 394."""

from collections.abc import Iterator
from fractions import Fraction

from psc220.billing.worksheet import Lacking, Part, Sheet, Work, gather, intervals, old_bill, once, step
from psc220.case.clock import Intervals, Period
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.trace import Figure
from psc220.tariff import metering, periods


class WholeMeter(Part):
    """An edition's `leaves` are SC-4's. SC-3 and SC-3A measure their own load in the same way throughout."""

    name = "meter"
    credit_leaf: str

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.leaves = (*(self.leaves if sheet.is_sc4 else ()), *sheet.terms.metering, "119/1", "120/3")
        self.minutes, self.adjustment = sheet.terms.minutes, self.case.metering.adjustment
        self._metered: dict[tuple[int, int], Figure] = {}

    def stated(self, name: str) -> Figure:
        return self.sheet.stated(f"metering.{name}", getattr(self.case.metering, name), "[metering]")

    readings_kwh = step(lambda it: intervals.readings(it.sheet, it.case.meter.kwh))

    def _every(self, minutes: int, timeline: Timeline) -> int:
        """The minutes from the start of one demand interval to the start of the next."""
        return timeline.minutes if self.answers["demand-window"] == "sliding" else minutes

    def metered_energy(self, minutes: int, every: int) -> Figure:
        if (minutes, every) not in self._metered:
            key = f"meter.{'metered' if every == minutes else 'sliding'}_{minutes}_minute_kwh"
            readings = self.readings_kwh
            counts = [intervals.reading_count(self.sheet, n, self.case.meter.kwh) for n in (minutes, every)]
            self._metered[minutes, every] = self.record(
                "meter.interval_kwh" if every == minutes == self.minutes and not self.adjustment else key,
                metering.interval_energy(readings, *counts),
                Intervals(self.sheet.period.start, minutes, every),
            )
        return self._metered[minutes, every]

    @step
    def interval_kwh(self) -> Work:
        metered = self.metered_energy(self.minutes, self.minutes)
        match self.adjustment:
            case "higher-voltage":
                return metering.energy_metered_at_higher_voltage(metered)
            case "lower-voltage":
                return metering.energy_metered_at_lower_voltage(metered)
            case "transformer":
                factor, no_load = self.stated("energy_factor"), self.stated("no_load_kw")
                count = Period.of(self.sheet.month).hours * 60 // self.minutes
                in_month = self.sheet.fact("calendar.intervals", count)
                return metering.energy_metered_behind_transformer(metered, factor, no_load, in_month)
        return metered

    kwh = step(lambda it: metering.monthly_energy(it.interval_kwh))

    def conformed(self, name: str, metered: Work, part: Part) -> Figure:
        """A demand that some part measures, at delivery voltage."""
        if self.adjustment != "transformer":
            return part.record(f"meter.{name}", metered)
        figure = part.record(f"meter.metered_{name}", metered)
        raised = metering.demand_metered_behind_transformer(figure, self.stated("demand_factor"))
        return self.record(f"meter.{name}", raised)

    is_whole = once[bool](lambda it: it.case.meter.kwh.is_whole(it.sheet.period))

    def highest(self, minutes: int) -> Work:
        meter = self.case.meter.kwh
        every = self._every(minutes, meter)
        if not self.is_whole:
            return intervals.peak_of_what_exists(self.sheet, meter, minutes, every)
        energy = self.metered_energy(minutes, every)
        return metering.peak_demand(energy, intervals.interval_hours(self.sheet, minutes))

    @step
    def peak_kw(self) -> Work:
        """From the meter, unless that has gaps and an old bill gives it."""
        if (old := old_bill(self.sheet, "peak_kw")) and not self.is_whole:
            return old
        return self.conformed("peak_kw", self.highest(self.minutes), self)

    @once
    def known_peak(self) -> Fraction | None:
        try:
            return self.peak_kw.number
        except InputError:
            return None

    def known_peaks(self, last: Month, count: int) -> Iterator[Fraction]:
        """Those of up to so many months, latest first, as far back as each is known."""
        for back in range(count):
            peaks = [WholeMeter.of(one).known_peak for one in self.sheet.book.sheets([last - back])]
            if not peaks or any(peak is None for peak in peaks):
                return
            yield max(peak for peak in peaks if peak is not None)

    @step
    def peak_12_month_kw(self) -> Work:
        _ = self.peak_kw  # A fault in the month itself is no fault of the look-back.
        peaks = gather(self.sheet, periods.twelve_months_ending, peak_of, "the twelve-month peak", "peak_kw")
        return metering.twelve_month_peak(peaks)

    def highest_on_peak(self) -> Work:
        every = self._every(self.minutes, self.case.meter.kwh)
        energy = self.metered_energy(self.minutes, every)
        flags = intervals.flags(periods.is_on_peak, self.sheet.period, self.minutes, every)
        on_peak = self.record("calendar.is_on_peak", flags)
        return metering.on_peak_demand(energy, on_peak, intervals.interval_hours(self.sheet, self.minutes))

    @step
    def peak_rkva(self) -> Work:
        sheet, channel = self.sheet, self.case.meter.kvarh
        if channel is None:
            raise Lacking("a kVARh channel in the meter data")
        lagging = metering.highest_lagging_demand(
            self.record("meter.readings_kvarh", intervals.readings(sheet, channel)),
            intervals.reading_count(sheet, self.minutes, channel),
            intervals.reading_count(sheet, self._every(self.minutes, channel), channel),
            intervals.interval_hours(sheet, self.minutes),
        )
        is_raised = self.answers["reactive-losses"] == "adjusted"
        return self.conformed("peak_rkva", lagging, self) if is_raised else lagging


def peak_of(sheet: Sheet) -> Figure:
    return WholeMeter.of(sheet).peak_kw
