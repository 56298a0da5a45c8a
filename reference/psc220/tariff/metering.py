"""The meter: its intervals, its peaks, and its adjustment to delivery voltage (SC-4 ¶1 and ¶2, Rule 25.4)."""

from collections.abc import Sequence
from fractions import Fraction

from psc220.core.arithmetic import greater_of, highest, in_windows, sum_of
from psc220.core.rules import cites
from psc220.core.units import (
    Count,
    CreditUsd,
    FlagSeries,
    Hours,
    IntervalKwh,
    KvarhSeries,
    Kw,
    Kwh,
    KwhSeries,
    LossFactor,
    Rkva,
    Usd,
)

THREE_PERCENT = Fraction(3, 100)
NO_LOAD_HOURS = 730


@cites(leaf="401", revision=1, paragraph="4(b)")
@cites(leaf="401", revision=10, paragraph="4(a)")
@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def interval_energy(
    readings: KwhSeries, readings_per_interval: Count, readings_between_starts: Count
) -> KwhSeries:
    """The meter's readings, added up to give the energy in each interval that the tariff uses for billing.

    >>> interval_energy([10, 20, 30, 40], readings_per_interval=2, readings_between_starts=2)
    Series.of(['30', '70'])
    """
    return in_windows(readings, readings_per_interval, readings_between_starts)


@cites(leaf="406", revision=6, paragraph="10")
@cites(leaf="382", revision=3, paragraph="Determination of Demand")
@cites(leaf="394", revision=1, paragraph="Reactive Demand")
def highest_lagging_demand(
    readings: KvarhSeries, readings_per_interval: Count, readings_between_starts: Count, interval_hours: Hours
) -> Rkva:
    """The highest average lagging reactive demand of any interval.

    >>> print(highest_lagging_demand([10, 20, 30, 40], 2, 2, interval_hours="0.5"))
    140
    """
    return highest(in_windows(readings, readings_per_interval, readings_between_starts)) / interval_hours


@cites(leaf="405", revision=4, paragraph="9(a)(1)")
@cites(leaf="405", revision=5, paragraph="9(a)(1)")
@cites(leaf="401", revision=1, paragraph="4(a)")
@cites(leaf="180", revision=0, paragraph="34.4.4.1.1")
@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def peak_demand(energy: KwhSeries, interval_hours: Hours) -> Kw:
    """The peak is the highest average demand of any interval: its energy divided by its length in hours.

    >>> print(peak_demand([400, 650, 500], interval_hours="0.5"))
    1300
    """
    return highest(energy) / interval_hours


@cites(leaf="180", revision=0, paragraph="34.4.4.1.3")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.3")
def on_peak_demand(energy: KwhSeries, on_peak: FlagSeries, interval_hours: Hours) -> Kw:
    """The highest average demand of any on-peak interval. A 1 marks each interval that is on-peak.

    >>> print(on_peak_demand([400, 650, 500], on_peak=[1, 0, 1], interval_hours="0.25"))
    2000
    """
    return highest(energy * on_peak) / interval_hours


@cites(leaf="401", revision=1, paragraph="4(a)")
@cites(leaf="401", revision=10, paragraph="4(a)")
def twelve_month_peak(monthly_peaks: Sequence[Kw]) -> Kw:
    """The highest demand in the billed month and the eleven months before it.

    >>> print(twelve_month_peak([4100, 5200, 4800]))
    5200
    """
    return greater_of(*monthly_peaks)


@cites(leaf="401", revision=1, paragraph="1")
@cites(leaf="401", revision=1, paragraph="4(b)")
@cites(leaf="401", revision=10, paragraph="1")
@cites(leaf="401", revision=10, paragraph="4(a)")
@cites(leaf="402", revision=5, paragraph="4(a)")
@cites(leaf="403", revision=1, paragraph="5(c)(ii)")
@cites(leaf="403", revision=1, paragraph="6(b)")
@cites(leaf="403", revision=4, paragraph="5(b)(ii)")
@cites(leaf="403", revision=4, paragraph="6(b)")
@cites(leaf="404", revision=6, paragraph="7(b)")
@cites(leaf="405", revision=4, paragraph="9(b)")
@cites(leaf="405", revision=5, paragraph="9(b)")
@cites(leaf="194.5", revision=8, paragraph="34.6.3.4.1.6")
@cites(leaf="379", revision=29, paragraph="Supply Service Charges")
@cites(leaf="392", revision=23, paragraph="Supply Service Charges")
def monthly_energy(energy: KwhSeries) -> Kwh:
    """The energy of the billing period is the sum of the energy in its intervals, with no rounding.

    >>> print(monthly_energy([400, 650, 500]))
    1550
    """
    return sum_of(energy)


@cites(leaf="401", revision=1, paragraph="1")
@cites(leaf="401", revision=10, paragraph="1")
@cites(leaf="119", revision=1, paragraph="25.4.1")
def energy_metered_at_higher_voltage(metered: IntervalKwh) -> IntervalKwh:
    """If secondary service is metered at a higher voltage, energy is reduced by 3%. Demand is not adjusted.

    >>> print(energy_metered_at_higher_voltage(1000))
    970
    """
    return metered - THREE_PERCENT * metered


@cites(leaf="401", revision=1, paragraph="1")
@cites(leaf="401", revision=10, paragraph="1")
@cites(leaf="119", revision=1, paragraph="25.4.2.1.1")
def demand_metered_behind_transformer(metered: Kw, demand_factor: LossFactor) -> Kw:
    """If the meter is on a large transformer's low-voltage side, demand is raised by a factor for its losses.

    This applies to a transformer of 1,000 kVA or more that serves only one customer.

    >>> print(demand_metered_behind_transformer(2000, demand_factor="1.01"))
    2020
    """
    return metered * demand_factor


@cites(leaf="401", revision=1, paragraph="1")
@cites(leaf="401", revision=10, paragraph="1")
@cites(leaf="119", revision=1, paragraph="25.4.2.1.2")
@cites(leaf="120", revision=3, paragraph="25.4.2.1.3")
def energy_metered_behind_transformer(
    metered: IntervalKwh, energy_factor: LossFactor, no_load_loss: Kw, intervals_in_month: Count
) -> IntervalKwh:
    """If the meter is on a large transformer's low-voltage side, energy is raised by a factor for its losses.

    The transformer also loses power with no load, so 730 hours of that loss are spread evenly over the month.

    >>> print(energy_metered_behind_transformer(1000, "1.005", no_load_loss=144, intervals_in_month=1440))
    1078
    """
    return metered * energy_factor + no_load_loss * NO_LOAD_HOURS / intervals_in_month


@cites(leaf="401", revision=1, paragraph="1")
@cites(leaf="401", revision=10, paragraph="1")
@cites(leaf="120", revision=3, paragraph="25.4.2.2")
def energy_metered_at_lower_voltage(metered: IntervalKwh) -> IntervalKwh:
    """If the meter is at a lower voltage than the service, energy is raised by 3%. Demand is not adjusted.

    A transformer of 1,000 kVA or more that serves only one customer has its own factors instead.

    >>> print(energy_metered_at_lower_voltage(1000))
    1030
    """
    return metered + THREE_PERCENT * metered


@cites(leaf="401", revision=1, paragraph="2")
@cites(leaf="401", revision=10, paragraph="2")
def metering_credit(credit: CreditUsd) -> Usd:
    """A meter installed by NYPA earns a credit. No leaf that psc220 has gives the amount, so a case must.

    >>> print(metering_credit(45))
    -45
    """
    return -credit
