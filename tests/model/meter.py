"""Readings and printed figures, brought to delivery voltage under Rule 25.4."""

from collections import Counter
from fractions import Fraction
from operator import add

from .periods import days_of, hour_labels, hours_of, is_working_day, midnight, printed_bill
from .proration import proration
from .records import Intervals, Refused, figure, required


def series_during(table, key, period, per_hour):
    """Cut a period out of a series of readings or prices. It is None unless the series covers the period."""
    if key not in table:
        return None
    begin = (midnight(period.first) - midnight(table["start"])) * per_hour
    end = begin + hours_of(period) * per_hour
    return table[key][begin:end] if begin >= 0 and end <= len(table[key]) else None


def price_key(market):
    """The Company's finished price comes before the LBMP."""
    return "escost" if "escost" in market else "prices"


def intervals_per_hour(case):
    """SC-4 is measured by the half hour (Leaves 401 to 406), and the others by the quarter (381, 393)."""
    return 2 if case["account"]["service_class"] == "SC-4" else 4


def readings(case, period, key, per_hour):
    """List the kWh or kVArh of each quarter or half hour (`demand-window`), if the meter covers them all."""
    quarters = series_during(case.get("meter", {}), key, period, 4)
    if quarters is None or per_hour == 4:
        return quarters
    return list(map(add, quarters[::2], quarters[1::2]))


def is_metered(case, period):
    return readings(case, period, "kwh", 4) is not None


def demand_factor(case):
    """Leaf 119, Rule 25.4.2.1.1: only the transformer adjustment changes a demand."""
    metering = case.get("metering", {})
    if metering.get("adjustment") != "transformer":
        return Fraction(1)
    return required(figure(metering, "demand_factor"), "the transformer's demand factor")


def energy_adjustment(case, period):
    """Leaves 119 and 120, Rule 25.4: find the multiplier of metered kWh, and the period's no-load kWh.

    The 730 hours are prorated, and are later spread evenly (`no-load-loss`).
    """
    metering = case.get("metering", {})
    adjustment = metering.get("adjustment")
    if adjustment == "higher-voltage":
        if case["account"]["voltage"] != "secondary":
            raise Refused("Rule 25.4.1 is only for delivery at secondary voltage.")
        return Fraction(97, 100), Fraction(0)
    if adjustment == "transformer":
        factor = required(figure(metering, "energy_factor"), "the transformer's energy factor")
        no_load_kw = required(figure(metering, "no_load_kw"), "the transformer's no-load loss")
        return factor, no_load_kw * 730 * proration(case, period)
    if adjustment == "lower-voltage":
        return Fraction(103, 100), Fraction(0)
    return Fraction(1), Fraction(0)


def metered_kwh(case, period):
    """Find any period's whole energy as the meter recorded it, or else from the printed bill."""
    quarters = readings(case, period, "kwh", 4)
    kwh = printed_bill(case, period).get("kwh") if quarters is None else sum(quarters)
    return required(kwh, f"the energy of the period that ends on {period.last}")


def delivered_kwh(case, period, kwh):
    """Rule 25.4: bring a period's energy to delivery voltage. Printed kWh too (`printed-as-metered`)."""
    factor, no_load_kwh = energy_adjustment(case, period)
    return kwh * factor + no_load_kwh


def period_kwh(case, period):
    return delivered_kwh(case, period, metered_kwh(case, period))


def total_kwh(load):
    return sum(group.kwh * group.count for group in load.intervals)


def metered_demand(case, period, reading_key, printed_key, per_hour):
    """Find the highest kW or RkVA from the meter, or else from the printed bill. It is None if unknown."""
    series = readings(case, period, reading_key, per_hour)
    return printed_bill(case, period).get(printed_key) if series is None else max(series) * per_hour


def highest_demand(case, period, reading_key, printed_key, per_hour):
    """Rule 25.4: bring that demand to delivery voltage. RkVA are treated as kW are (`reactive-losses`)."""
    metered = metered_demand(case, period, reading_key, printed_key, per_hour)
    return None if metered is None else metered * demand_factor(case)


def peak_kw(case, period):
    return highest_demand(case, period, "kwh", "kw", intervals_per_hour(case))


def quarter_hour_peak_kw(case, period):
    return highest_demand(case, period, "kwh", "kw", 4)


def peak_rkva(case, period):
    return highest_demand(case, period, "kvarh", "rkva", intervals_per_hour(case))


def on_peak_kw(case, period):
    """Leaf 391: find the highest quarter hour from 8:00 to 22:00 on the working days of a metered period."""
    quarters = readings(case, period, "kwh", 4)
    highest_kwh = 0
    for day in filter(is_working_day, days_of(period)):
        hour = midnight(day) - midnight(period.first)
        highest_kwh = max(highest_kwh, *quarters[(hour + 8) * 4 : (hour + 22) * 4])
    return highest_kwh * 4 * demand_factor(case)


def interval_groups(case, period):
    """Group the billing intervals that are alike. A printed bill is a single interval with no price."""
    factor, no_load_kwh = energy_adjustment(case, period)
    per_hour = intervals_per_hour(case)
    series = readings(case, period, "kwh", per_hour)
    if series is None:
        return (Intervals(period_kwh(case, period), Fraction(hours_of(period)), 1),)

    hours = Fraction(1, per_hour)
    delivered = {kwh: kwh * factor + no_load_kwh / len(series) for kwh in set(series)}
    market = case.get("market", {})
    prices = series_during(market, price_key(market), period, 1)
    if prices is None:
        return tuple(Intervals(delivered[kwh], hours, count) for kwh, count in Counter(series).items())
    counts = Counter()
    for place_in_hour in range(per_hour):
        counts.update(zip(series[place_in_hour::per_hour], prices, hour_labels(period), strict=True))
    return tuple(
        Intervals(delivered[kwh], hours, count, price, *label)
        for (kwh, price, label), count in counts.items()
    )
