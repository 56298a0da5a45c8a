"""Standby service under SC-7: a contract demand and daily demands take the place of the monthly demand."""

from fractions import Fraction
from itertools import takewhile

from . import meter, rates
from .arithmetic import greater
from .load import needed_peak_kw
from .periods import earlier_periods
from .records import Floored, Refused, Standby, figure, required
from .time_of_use import Window, daily_hours, daily_readings, has_summer_day, printed_figure
from .weighting import period_rate, scheduled, times

# Leaves 427 and 427.1, (2) and (3).
ON_PEAK = Window(winter=((8, 22),), summer=((8, 13), (18, 22)))
SUPER_PEAK = Window(winter=(), summer=((13, 18),))


def check_standby(account, allocations):
    """`provisions-refused`. A net-metered account may opt in (Leaf 416, ¶4, and `net-metering`)."""
    if account.service_class == "SC-4" or allocations:
        raise Refused("Standby service with NYPA's power is outside the model.")


def contract_day(case):
    """Find the day on which the case's contract demand held."""
    if "from" in case["standby"]:
        return case["standby"]["from"]
    if case.get("period"):
        return min(entry["from"] for entry in case["period"])
    return case["meter"]["start"]


def standing_contract_kw(case, period):
    """Leaf 426, (1.a): find the contract demand as the peaks of the earlier periods left it."""
    stated_kw = required(figure(case["standby"], "contract_kw"), "the standby contract demand")
    start = contract_day(case)
    earlier = takewhile(lambda each: each.first >= start, earlier_periods(case, period))
    return greater(stated_kw, *(needed_peak_kw(case, each) for each in earlier))


def penalty_kw(standing_kw, peak_kw):
    """Leaf 426, (1.a): an excess over a reduced contract counts 12, 18 or 24 times. It is None with none."""
    excess_kw = peak_kw - standing_kw
    if excess_kw <= 0:
        return None
    if excess_kw >= standing_kw * Fraction(20, 100):
        return 24 * excess_kw
    if excess_kw >= standing_kw * Fraction(10, 100):
        return 18 * excess_kw
    return 12 * excess_kw


def as_used_kw(case, period, name, window):
    """Leaves 427 and 427.1: add up each day's highest quarter hour in the window. It is None if unknown."""
    if meter.is_metered(case, period):
        metered_kw = 4 * sum(map(max, daily_readings(case, period, window)))
    else:
        metered_kw = printed_figure(case, period, f"{name}_kw", len(daily_hours(period, window)))
    return times(metered_kw, meter.demand_factor(case))


def with_standby(case, usage):
    """Put the contract demand in place of the floors (Leaf 426), and add the daily demands.

    The bill's own peak raises it, and a penalty is measured from before that (`standby-contract-demand`).
    """
    period, load = usage.period, usage.load
    is_reduced = case["standby"].get("reduced", False)
    contract_kw, standing_kw = load.printed_billed_kw, None
    if contract_kw is None or is_reduced:
        standing_kw = standing_contract_kw(case, period)
    if contract_kw is None:
        contract_kw = greater(standing_kw, load.peak_kw, load.stay_peak_kw or 0)

    windows = {"as_used_on_peak": ON_PEAK}
    if has_summer_day(period):
        windows["as_used_super_peak"] = SUPER_PEAK
    standby = Standby(
        as_used_kw={name: as_used_kw(case, period, name, window) for name, window in windows.items()},
        penalty_kw=penalty_kw(standing_kw, load.peak_kw) if is_reduced else None,
    )
    return usage._replace(floored=Floored(contract_kw, contract_kw, None), standby=standby)


def standby_lines(case, usage):
    """Leaves 423 and 424 price these demands, in the row that Leaf 441, Special Provision M, chooses.

    Neither the penalty nor a daily demand is prorated (`monthly-charges`).
    """
    phase_in = required(case["standby"].get("phase_in"), "whether the standby rates are phased in")
    tariff = (rates.STANDBY_PHASE_IN_RATES if phase_in else rates.STANDBY_RATES)[usage.account.parent_class]

    def rate_of(name):
        key = f"{name}_usd_per_kw"
        return period_rate(case, usage.period, key, scheduled(case, tariff[key]))

    contract_rate = rate_of("contract_demand")
    lines = {"delivery.contract_demand": times(contract_rate, usage.floored.billed_kw * usage.proration)}
    if usage.standby.penalty_kw is not None:
        lines["delivery.contract_penalty"] = times(contract_rate, usage.standby.penalty_kw)
    for name, kw in usage.standby.as_used_kw.items():
        lines[f"delivery.{name}"] = times(rate_of(name), kw)
    return lines


def standby_quantities(usage):
    if usage.standby is None:
        return {}
    return {f"standby.{name}_kw": kw for name, kw in usage.standby.as_used_kw.items()}
