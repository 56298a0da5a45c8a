"""The whole meter at delivery voltage: SC-4 ¶1 and ¶10, Rule 25.4, and Leaves 381, 382, 393 and 394."""

from datetime import date
from typing import Any

from psc220.billing.needs import Lacking, Need
from psc220.billing.split.look_back import look_back, old_bill
from psc220.billing.split.proration import Proration
from psc220.billing.worksheet import (
    Given,
    Part,
    Sheet,
    Work,
    cited,
    intervals,
    once,
    step,
    whole_leaf,
)
from psc220.case.clock import Intervals
from psc220.case.meter import Timeline
from psc220.core.exact import trimmed
from psc220.core.rules import Rule, Step
from psc220.core.trace import Figure
from psc220.tariff import metering, periods


class WholeMeter(Part):
    """The whole meter. An edition's `leaves` apply to SC-4; SC-3 and SC-3A are the same in every edition."""

    name = "meter"
    credit_leaf: str

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.leaves = (
            *(self.leaves if sheet.is_sc4 else ()),
            *sheet.terms.metering,
            whole_leaf(leaf="119", revision=1),
            whole_leaf(leaf="120", revision=3),
        )
        self.minutes, self.adjustment = sheet.terms.minutes, self.case.metering.adjustment

    def stated(self, name: str) -> Figure:
        """Record a value from the case's `[metering]` table."""
        return self.given(f"metering.{name}", getattr(self.case.metering, name), "[metering]")

    @once
    def channel(self) -> Timeline:
        """The meter's kWh readings. Raise `Lacking` if the bill has only printed figures."""
        if self.case.meter and self.sheet.is_metered:
            return self.case.meter.kwh
        needs = [] if self.case.meter else [Need.of("[meter]", "file", like="meter")]
        raise Lacking("interval data", needs=needs)

    def printed(self, key: str, rule: Rule[Any]) -> Given:
        """A figure that the bill prints, used instead of calculating it from interval data."""
        value, place = getattr(self.sheet.printed, key, None), self.sheet.place
        if value is None:
            raise Lacking(f"{key} in {place}", needs=[Need.of(f"In {place}", key)])
        return Given(value, place, cites=cited(rule, self.leaves))

    def check_against_peak(self, key: str, count: int, spans: str) -> None:
        """Refuse a printed sum over `count` hours or days, if the printed peak in each would not reach it."""
        printed = self.sheet.printed
        assert printed is not None
        # A bill may drop the fraction of a kW from its peak.
        if printed.kw is not None and (value := getattr(printed, key)) > (printed.kw + 1) * count:
            figures = {"value": trimmed(value), "peak": trimmed(printed.kw), "count": count}
            raise self.sheet.refusal(
                "above-the-peak", place=self.sheet.place, key=key, spans=spans, **figures
            )

    @step
    def readings_kwh(self) -> Given:
        """The period's kWh readings, at the meter's own interval."""
        return intervals.readings(self.sheet, self.channel)

    def _every(self, minutes: int, timeline: Timeline) -> int:
        """The minutes from the start of one demand interval to the start of the next."""
        return timeline.minutes if self.takes("demand-window", "sliding") else minutes

    def metered_energy(self, minutes: int, every: int) -> Figure:
        """The energy as metered in each span of `minutes`, with one starting `every` so many minutes."""
        key = f"meter.{'metered' if every == minutes else 'sliding'}_{minutes}_minute_kwh"
        key = "meter.interval_kwh" if every == minutes == self.minutes and not self.adjustment else key
        if key not in self.sheet.figures:
            energy = metering.interval_energy.on(
                readings=self.readings_kwh,
                readings_per_interval=intervals.readings_in(self.sheet, self.channel, minutes),
                readings_between_starts=intervals.readings_in(self.sheet, self.channel, every),
            )
            self.record(key, energy, Intervals(self.sheet.period.start, minutes, every))
        return self.sheet.figures[key]

    @property
    def printed_kwh(self) -> Figure:
        """The energy that the bill prints, before Rule 25.4 adjusts it."""
        key = "meter.metered_kwh" if self.adjustment else "meter.kwh"
        return self.record(key, self.printed("kwh", metering.monthly_energy))

    @step
    def interval_kwh(self) -> Work:
        """Each billing interval's energy at delivery voltage. A printed kWh counts as one interval."""
        if not self.sheet.is_metered:
            return self.at_delivery_voltage(self.printed_kwh, 60 * self.sheet.period.hours)
        return self.at_delivery_voltage(self.metered_energy(self.minutes, self.minutes), self.minutes)

    @step
    def metered_kwh(self) -> Work:
        """The period's energy as the meter recorded it, before Rule 25.4 adjusts it."""
        if not self.sheet.is_metered:
            return self.printed_kwh
        return metering.monthly_energy.on(energy=self.metered_energy(self.minutes, self.minutes))

    def at_delivery_voltage(
        self, metered: Figure, minutes: int, count_key: str = "calendar.intervals"
    ) -> Work:
        """Rule 25.4: adjust the energy that was metered in an interval of so many minutes."""
        match self.adjustment:
            case "higher-voltage":
                return metering.energy_metered_at_higher_voltage.on(metered=metered)
            case "lower-voltage":
                return metering.energy_metered_at_lower_voltage.on(metered=metered)
            case "transformer":
                # We prorate a month's no-load loss like a monthly charge, so the count need not be whole.
                month_hours = self.sheet.period.hours / Proration.of(self.sheet).share_of_month
                return metering.energy_metered_behind_transformer.on(
                    metered=metered,
                    energy_factor=self.stated("energy_factor"),
                    no_load_loss=self.stated("no_load_kw"),
                    intervals_in_month=self.sheet.fact(count_key, month_hours * 60 / minutes),
                )
        return metered

    @step
    def kwh(self) -> Step:
        """The period's energy at delivery voltage."""
        return metering.monthly_energy.on(energy=self.interval_kwh)

    def conformed(self, name: str, metered: Work, part: Part, group: str = "meter") -> Figure:
        """Adjust a metered demand to the delivery voltage."""
        if self.adjustment != "transformer":
            return part.record(f"{group}.{name}", metered)
        raised = metering.demand_metered_behind_transformer.on(
            metered=part.record(f"{group}.metered_{name}", metered),
            demand_factor=self.stated("demand_factor"),
        )
        return self.record(f"{group}.{name}", raised)

    def highest(self, minutes: int) -> Work:
        """The highest demand as metered over any span of so many minutes."""
        sheet, every = self.sheet, self._every(minutes, self.channel)
        if not sheet.has_every_reading:
            return intervals.peak_of_what_exists(sheet, self.channel, minutes, every)
        return metering.peak_demand.on(
            energy=self.metered_energy(minutes, every), interval_hours=intervals.hours(sheet, minutes)
        )

    @property
    def has_own_peak(self) -> bool:
        """Whether the bill prints the peak, or the meter has no gaps. If so, we ignore `[history]`."""
        printed = self.sheet.printed
        return (printed is not None and printed.kw is not None) or self.sheet.has_every_reading

    @step
    def peak_kw(self) -> Work:
        """The period's peak at delivery voltage, from the readings, the bill or the history."""
        if (old := old_bill(self.sheet, "peak_kw")) and not self.has_own_peak:
            return old
        if self.sheet.is_metered:
            return self.conformed("peak_kw", self.highest(self.minutes), self)
        return self.conformed("peak_kw", self.printed("kw", metering.peak_demand), self)

    @property
    def metered_peak_kw(self) -> Figure:
        """The peak as the meter recorded it. `[history]` gives only the peak at delivery voltage."""
        peak = self.peak_kw
        return self.sheet.figures.get("meter.metered_peak_kw", peak)

    @step
    def peak_12_month_kw(self) -> Work:
        """The highest peak of this bill and those of the eleven months before."""
        _ = self.peak_kw  # Report a fault in this month's data as such, not as missing history.
        peaks = look_back(
            self.sheet, periods.twelve_months_ending, peak_of, purpose="the twelve-month peak", key="peak_kw"
        )
        return metering.twelve_month_peak.on(monthly_peaks=peaks)

    def highest_on_peak(self) -> Work:
        """The highest demand as metered in on-peak hours."""
        every = self._every(self.minutes, self.channel)
        energy = self.metered_energy(self.minutes, every)
        flags = intervals.flags(periods.is_on_peak, self.sheet.period, self.minutes, every)
        on_peak = self.record("calendar.is_on_peak", flags)
        return metering.on_peak_demand.on(
            energy=energy, on_peak=on_peak, interval_hours=intervals.hours(self.sheet, self.minutes)
        )

    def highest_of_each_day(self, hours: Rule[bool]) -> dict[date, Given]:
        """Each day's highest demand in the given hours, before any adjustment to delivery voltage."""
        energy = self.metered_energy(self.minutes, self._every(self.minutes, self.channel))
        return intervals.daily_peaks(self.sheet, energy, hours, self.channel.name)

    @step
    def peak_rkva(self) -> Work:
        """The highest lagging reactive demand, with any adjustment for a transformer."""
        is_raised = self.adjustment and self.takes("reactive-losses", "adjusted")
        return self.conformed("peak_rkva", self.lagging(), self) if is_raised else self.lagging()

    def lagging(self) -> Work:
        """The highest lagging reactive demand as metered, from the readings or as printed."""
        sheet, channel = self.sheet, self.case.meter.kvarh if self.case.meter else None
        is_printed = sheet.printed and (sheet.printed.rkva is not None or not sheet.is_metered or not channel)
        if is_printed and not (channel and channel.is_whole(sheet.period)):
            return self.printed("rkva", metering.highest_lagging_demand)
        if channel is None:
            raise Lacking("a kVARh channel in the meter data")
        return metering.highest_lagging_demand.on(
            readings=self.record("meter.readings_kvarh", intervals.readings(sheet, channel)),
            readings_per_interval=intervals.readings_in(sheet, channel, self.minutes),
            readings_between_starts=intervals.readings_in(sheet, channel, self._every(self.minutes, channel)),
            interval_hours=intervals.hours(sheet, self.minutes),
        )


def peak_of(sheet: Sheet) -> Figure:
    """A bill's peak at delivery voltage."""
    return WholeMeter.of(sheet).peak_kw
