"""The EV phase-in rates of Rule 48.2. They price the whole meter, NYPA's load too (Leaves 234 and 406)."""

from datetime import date
from fractions import Fraction
from itertools import dropwhile

from . import meter, rates
from .arithmetic import ratio_or_zero
from .floors import determined_kw
from .load import has_ratchet, needed_peak_kw
from .periods import (
    DAY,
    add_months,
    earlier_periods,
    hours_of,
    month_of,
    months_earlier,
    mostly_since,
    preceding_eleven_months,
    service_of,
)
from .records import ElectricVehicles, figure
from .time_of_use import Window, daily_hours, daily_readings, has_summer_day, printed_figure
from .weighting import period_rate, scheduled, times

# Leaf 234.3, Rule 48.2.10. Every other hour is off-peak.
ON_PEAK = Window(winter=((8, 22),), summer=((8, 15), (19, 22)))
SUPER_PEAK = Window(winter=(), summer=((15, 19),))


def measured_peak_kw(case, period):
    """`ev-load-factor`: take the meter's own peak, or else the history's as it is given."""
    kw = meter.metered_demand(case, period, "kwh", "kw", meter.intervals_per_hour(case))
    return needed_peak_kw(case, period) if kw is None else kw


def load_factor(case, periods):
    """Leaf 234.2, Rule 48.2.9.1: compare the kWh with running flat at the peak, or at the chargers' size.

    The kWh are the meter's own (`ev-load-factor`). With no demand the factor is zero (`ev-tier`).
    """
    kwh = sum(meter.metered_kwh(case, each) for each in periods)
    kw = figure(case["electric_vehicles"], "installed_kw")
    if kw is None:
        kw = max(measured_peak_kw(case, each) for each in periods)
    return ratio_or_zero(kwh, kw * sum(map(hours_of, periods)))


def last_month_measured(month):
    """Leaf 234.2, Rule 48.2.9.2: December's computation serves from March, and June's from September."""
    year, number = month
    if number >= 9:
        return (year, 6)
    return (year - 1, 12 if number >= 3 else 6)


def measured_periods(case, period):
    """Leaf 234.2, Rules 48.2.9.2 and 48.2.9.3: list twelve months' bills, or six for a new customer.

    `ev-tier` says which they are. It is None for a customer who has no more than six months of load.
    """
    last_month = last_month_measured(month_of(period.last))
    service_start = service_of(case).first
    if service_start >= date(*add_months(last_month, -5), 1):
        return None
    months = 6 if service_start > date(*add_months(last_month, -11), 1) else 12
    earlier = dropwhile(lambda each: month_of(each.last) > last_month, earlier_periods(case, period))
    last_bill = next(earlier, None)
    if last_bill is None:
        return None
    return [last_bill, *mostly_since(months_earlier(last_bill.last + DAY, months), earlier)]


def tier_of(case, period):
    """Leaves 234.2 and 234.3, Rules 48.2.9.3 to 48.2.9.5: find the tier. From 25 percent there is none."""
    if "tier" in case["electric_vehicles"]:
        return int(case["electric_vehicles"]["tier"])
    periods = measured_periods(case, period)
    if periods is None:
        return 1
    percent = 100 * load_factor(case, periods)
    if percent >= 25:
        return None
    return 1 + sum(percent > limit for limit in (10, 15, 20))


def metered_energy(case, period):
    """Leaf 234.3, Rule 48.2.10: add up the kWh of each rate period. A no-load loss is spread evenly."""
    factor, no_load_kwh = meter.energy_adjustment(case, period)

    def kwh_in(window):
        days = daily_readings(case, period, window)
        part_of_time = Fraction(sum(map(len, days)), 4 * hours_of(period))
        return sum(map(sum, days)) * factor + no_load_kwh * part_of_time

    on_peak_kwh, super_peak_kwh = kwh_in(ON_PEAK), kwh_in(SUPER_PEAK)
    off_peak_kwh = meter.period_kwh(case, period) - on_peak_kwh - super_peak_kwh
    return {"on_peak": on_peak_kwh, "off_peak": off_peak_kwh, "super_peak": super_peak_kwh}


def printed_energy(case, period, names):
    """`printed-as-metered`: Rule 25.4 changes each time-of-use figure in proportion to the total."""
    hours = {"on_peak": sum(daily_hours(period, ON_PEAK)), "super_peak": sum(daily_hours(period, SUPER_PEAK))}
    hours["off_peak"] = hours_of(period) - sum(hours.values())
    scale = ratio_or_zero(meter.period_kwh(case, period), meter.metered_kwh(case, period))
    return {name: times(printed_figure(case, period, f"{name}_kwh", hours[name]), scale) for name in names}


def energy_by_time(case, period):
    """Give the kWh of each rate period that the bill has, or None where they are not known."""
    names = ("on_peak", "off_peak", "super_peak") if has_summer_day(period) else ("on_peak", "off_peak")
    if not meter.is_metered(case, period):
        return printed_energy(case, period, names)
    kwh = metered_energy(case, period)
    return {name: kwh[name] for name in names}


def earlier_quarter_hour_kw(case, period):
    """Without readings, the only peak that is known serves as the 15-minute peak (`ev-demand`)."""
    if meter.is_metered(case, period):
        return meter.quarter_hour_peak_kw(case, period)
    return needed_peak_kw(case, period)


def billed_kw(case, usage):
    """Leaf 234.4, Rule 48.2.11: determine the whole meter's demand as the parent does, over 15 minutes.

    SC-4's own ratchet and printed demand are only of its supplemental service, so they are set aside.
    Form C holds at any voltage, and there is no minimum of 40 kW (`ev-demand`).
    """
    load, account = usage.load, usage.account
    if account.service_class == "SC-4":
        earlier = preceding_eleven_months(case, usage.period) if has_ratchet(account) else ()
        earlier_kw = tuple(earlier_quarter_hour_kw(case, each) for each in earlier)
        load = load._replace(earlier_kw=earlier_kw, printed_billed_kw=None)
    return determined_kw(load, account, load.quarter_hour_peak_kw)


def with_electric_vehicles(case, usage):
    """Add what these rates are charged on, unless the load factor puts the period on the standard rates."""
    tier = tier_of(case, usage.period)
    if tier is None:
        return usage
    charged = ElectricVehicles(tier, billed_kw(case, usage), energy_by_time(case, usage.period))
    return usage._replace(electric_vehicles=charged)


def electric_vehicle_lines(case, usage):
    """Leaves 234.5 and 234.6: price the demand and the energy. These replace all of the demand lines."""
    charged = usage.electric_vehicles

    def rate_of(key):
        rows = rates.EV_RATES[usage.account.parent_class][key][charged.tier]
        return period_rate(case, usage.period, key, scheduled(case, rows))

    return {
        "delivery.demand": times(rate_of("ev_demand_usd_per_kw"), charged.billed_kw * usage.proration),
        **{
            f"delivery.{name}": times(rate_of(f"{name}_usd_per_kwh"), kwh)
            for name, kwh in charged.kwh.items()
        },
    }


def electric_vehicle_quantities(usage):
    charged = usage.electric_vehicles
    if charged is None:
        return {}
    return {
        "electric_vehicles.tier": Fraction(charged.tier),
        "electric_vehicles.billed_kw": charged.billed_kw,
        **{f"electric_vehicles.{name}_kwh": kwh for name, kwh in charged.kwh.items()},
    }
