"""The whole meter: its energy in each billing interval and its peaks, at delivery voltage."""

from fractions import Fraction

import numpy as np

from psc220.billing.editions import DETERMINATION_OF_DEMAND
from psc220.billing.hours import flags
from psc220.billing.sheet import Sheet, once
from psc220.case.clock import Intervals, Period, span_text
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.rules import Provision
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tariff import metering, periods

_FILL_GAPS = 'Add them, or set gaps = "interpolate" under [meter] to estimate short gaps and mark the bill.'
_SUPPLY_CLAUSE = {"SC-3": "379/29", "SC-3A": "392/23"}


def billing_minutes(sheet: Sheet) -> int:
    return 30 if sheet.is_sc4 else 15


def _measured_under(sheet: Sheet, sc4_place: str) -> str:
    return sc4_place if sheet.is_sc4 else DETERMINATION_OF_DEMAND[sheet.account.rate_class]


def recorded(sheet: Sheet, key: str, timeline: Timeline) -> Figure:
    """The month's readings of one channel, if none is missing or faulty."""
    values = timeline.whole(sheet.period, "reading", _FILL_GAPS)
    rows = Intervals(sheet.period.start, timeline.minutes, timeline.minutes)
    return sheet.given(key, values, timeline.name, rows=rows)


@once
def readings(sheet: Sheet) -> Figure:
    return recorded(sheet, "meter.readings_kwh", sheet.case.meter.kwh)


def _readings_in(minutes: int, timeline: Timeline) -> int:
    if minutes % timeline.minutes:
        raise InputError(
            f"{timeline.name}: its {timeline.minutes}-minute readings cannot give a {minutes}-minute demand. "
            f"Get data in intervals that divide {minutes} minutes."
        )
    return minutes // timeline.minutes


@once
def reading_count(sheet: Sheet, minutes: int, timeline: Timeline) -> Figure:
    key = f"calendar.{timeline.minutes}_minute_readings_in_{minutes}_minutes"
    return sheet.constant(key, Fraction(_readings_in(minutes, timeline)), timeline.name, basis="filed")


def interval_hours(sheet: Sheet, minutes: int) -> Figure:
    key = f"calendar.{minutes}_minute_interval_hours"
    return sheet.constant(key, Fraction(minutes, 60), "the calendar", basis="filed")


def demand_step(sheet: Sheet, minutes: int, timeline: Timeline) -> int:
    """The minutes from the start of one demand interval to the start of the next."""
    return timeline.minutes if sheet.readings["demand-window"] == "sliding" else minutes


@once
def _metered_energy(sheet: Sheet, minutes: int, step: int) -> Figure:
    if step != minutes:
        key = f"meter.sliding_{minutes}_minute_kwh"
    elif minutes != billing_minutes(sheet) or sheet.case.metering.adjustment:
        key = f"meter.metered_{minutes}_minute_kwh"
    else:
        key = "meter.interval_kwh"
    return sheet.apply(
        key,
        metering.interval_energy.under(_measured_under(sheet, sheet.edition.metering)),
        rows=Intervals(sheet.period.start, minutes, step),
        readings=readings(sheet),
        readings_per_interval=reading_count(sheet, minutes, sheet.case.meter.kwh),
        readings_between_starts=reading_count(sheet, step, sheet.case.meter.kwh),
    )


def metering_value(sheet: Sheet, name: str) -> Figure:
    return sheet.constant(
        f"metering.{name}", getattr(sheet.case.metering, name), f"{sheet.case.name}, [metering]"
    )


def _rule_25(sheet: Sheet, *places: str) -> tuple[str, ...]:
    """Rule 25.4 serves every class. SC-4 reaches it through its own first paragraph."""
    return (sheet.edition.metering, *places) if sheet.is_sc4 else places


@once
def interval_energy(sheet: Sheet) -> Figure:
    minutes, key = billing_minutes(sheet), "meter.interval_kwh"
    metered = _metered_energy(sheet, minutes, minutes)
    match sheet.case.metering.adjustment:
        case "higher-voltage":
            rule = metering.energy_metered_at_higher_voltage.under(*_rule_25(sheet, "119"))
            return sheet.apply(key, rule, metered=metered)
        case "lower-voltage":
            rule = metering.energy_metered_at_lower_voltage.under(*_rule_25(sheet, "120"))
            return sheet.apply(key, rule, metered=metered)
        case "transformer":
            return sheet.apply(
                key,
                metering.energy_metered_behind_transformer.under(*_rule_25(sheet, "119", "120")),
                metered=metered,
                energy_factor=metering_value(sheet, "energy_factor"),
                no_load_loss=metering_value(sheet, "no_load_kw"),
                intervals_in_month=sheet.fact(
                    "calendar.intervals", Period.of(sheet.month).hours * 60 // minutes
                ),
            )
    return metered


def whole_meter_clause(sheet: Sheet) -> Provision:
    place = f"{sheet.edition.metering}/1" if sheet.is_sc4 else _SUPPLY_CLAUSE[sheet.account.rate_class]
    return metering.monthly_energy.under(place)


def _metered_key(sheet: Sheet, key: str) -> str:
    """The key of a demand as metered, which is the final one unless a transformer's factor follows."""
    return key.replace(".", ".metered_") if sheet.case.metering.adjustment == "transformer" else key


def _at_delivery_voltage(sheet: Sheet, key: str, metered: Figure) -> Figure:
    if metered.key == key:
        return metered
    rule = metering.demand_metered_behind_transformer.under(*_rule_25(sheet, "119"))
    return sheet.apply(key, rule, metered=metered, demand_factor=metering_value(sheet, "demand_factor"))


@once
def is_whole(sheet: Sheet) -> bool:
    meter = sheet.case.meter.kwh
    return not meter.missing(sheet.period) and not any(fault.touches(sheet.period) for fault in meter.faults)


def _demand(sheet: Sheet, key: str, minutes: int, place: str) -> Figure:
    meter = sheet.case.meter.kwh
    step = demand_step(sheet, minutes, meter)
    if is_whole(sheet):
        metered = sheet.apply(
            _metered_key(sheet, key),
            metering.peak_demand.under(place),
            energy=_metered_energy(sheet, minutes, step),
            interval_hours=interval_hours(sheet, minutes),
        )
    else:
        metered = _peak_of_what_exists(sheet, _metered_key(sheet, key), minutes, step)
    return _at_delivery_voltage(sheet, key, metered)


def _peak_of_what_exists(sheet: Sheet, key: str, minutes: int, step: int) -> Figure:
    """For a look-back month with gaps: the highest demand of the intervals that have all their readings."""
    meter, period = sheet.case.meter.kwh, sheet.period
    size, rows = _readings_in(minutes, meter), meter.rows(period)
    starts = meter.starts[rows]
    firsts, lasts = starts[: max(len(starts) - size + 1, 0)], starts[size - 1 :]
    whole = np.flatnonzero((lasts - firsts == (minutes - meter.minutes) * 60) & (firsts % (step * 60) == 0))
    if not len(whole):
        raise InputError(f"{meter.name} has no {minutes}-minute demand for {sheet.month.name}.")
    energy = meter.values.take(rows).windows(size, 1).take(whole)
    start = int(firsts[whole[energy.argmax()]])
    source = f"{meter.name}, {span_text(start, start + minutes * 60)}; the month has gaps"
    figure = sheet.given(key, energy.max() * 60 / minutes, source)
    sheet.book.peaks_with_gaps.add(figure)
    return figure


@once
def peak(sheet: Sheet) -> Figure:
    """The month's highest demand: from the meter, unless that has gaps and `[history]` gives one."""
    history = sheet.case.history.get(sheet.month)
    if history and history.peak_kw is not None and not is_whole(sheet):
        return sheet.given("meter.peak_kw", history.peak_kw, f'{sheet.case.name}, [history."{sheet.month}"]')
    return _demand(sheet, "meter.peak_kw", billing_minutes(sheet), _measured_under(sheet, sheet.edition.peak))


@once
def fifteen_minute_peak(sheet: Sheet) -> Figure:
    """The peak by which Leaf 180 shares an SC-4 account's load."""
    try:
        return _demand(sheet, "meter.peak_15_minute_kw", 15, "180")
    except InputError as error:
        raise InputError(
            f"{error} EDP needs one, unless the reading edp-demand-interval is 30-minute."
        ) from None


def on_peak_demand(sheet: Sheet, place: str, *, borrowed: bool) -> Figure:
    key, step = "meter.on_peak_kw", demand_step(sheet, 15, sheet.case.meter.kwh)
    energy = _metered_energy(sheet, 15, step)
    on_peak: Series = flags(periods.is_on_peak, sheet.period, 15, step)
    metered = sheet.apply(
        _metered_key(sheet, key),
        metering.on_peak_demand.under(place),
        borrowed=borrowed,
        energy=energy,
        on_peak=sheet.given("calendar.is_on_peak", on_peak, "the calendar", basis="filed", rows=energy.rows),
        interval_hours=interval_hours(sheet, 15),
    )
    return _at_delivery_voltage(sheet, key, metered)


def known_peak(sheet: Sheet) -> Fraction | None:
    try:
        return peak(sheet).number if sheet.in_service else None
    except InputError:
        return None
