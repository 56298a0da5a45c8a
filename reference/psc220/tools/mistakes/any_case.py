"""Mistakes that can be made in any case. Each replaces some paragraphs' bodies, or misreads the case."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from fractions import Fraction
from typing import Any

import numpy as np
from attrs import evolve

from psc220.case.case import Case
from psc220.case.clock import HOUR, local
from psc220.case.meter import Meter, Timeline
from psc220.case.rates import Rate
from psc220.core.arithmetic import greater_of, lesser_of, sum_of, total
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.spec.terms import term
from psc220.tariff import (
    charges,
    contracts,
    historic,
    hlf,
    load_sharing,
    losses,
    market_rates,
    niagara,
    parent,
    periods,
    preservation,
    replacement_2,
    supplemental,
    supply,
)
from psc220.tools.mistakes.mistake import Body, Mistake, with_wrong_argument


def _interpreted(name: str, description: str, answer: Mapping[str, str]) -> Mistake:
    """A known mistake that consists of billing under another interpretation than psc220's default."""

    def with_interpretation(case: Case) -> Case:
        """A deliberate mistake: the case, set to be billed under another interpretation than the default."""
        return evolve(case, readings={**case.readings, **answer})

    return Mistake(name, description, misread=with_interpretation, is_interpretation=True)


def _with_wrong_result(change: Body, *rules: Rule[Any]) -> dict[Rule[Any], Body]:
    """Deliberately wrong versions of these paragraphs, which apply `change` to the right result."""

    def wrong_body(rule: Rule[Any]) -> Body:
        """A deliberately wrong version of the paragraph, which changes its right result."""
        return lambda *args, **kwargs: change(rule.function(*args, **kwargs))

    return {rule: wrong_body(rule) for rule in rules}


def _rounded(value: Fraction | Series, places: int) -> Fraction | Series:
    """A number, or each of a series, rounded with halves away from zero.

    The deliberately wrong formulas use it to round where the tariff does not.
    """
    if not isinstance(value, Series):
        return rounded(value, places)
    integers, scale = value.integers()
    top, bottom = scale.numerator * 10**places, scale.denominator
    sizes = (2 * abs(integers.astype(object)) * top + bottom) // (2 * bottom)
    return Series.scaled(np.where(integers < 0, -sizes, sizes).tolist(), Fraction(1, 10**places))


def _netted_over_the_month(energy: Any, nypa_energies: list[Any]) -> Any:
    """Deliberately wrong supplemental energy: held at zero for the whole month, not for each interval."""
    left = energy - total(nypa_energies)
    return left * int((left.sum() if isinstance(left, Series) else left) > 0)


def _is_holiday_or_observed(day: date) -> bool:
    """A deliberately wrong holiday test, which also keeps a weekend's holiday on the nearest weekday."""
    # A Saturday holiday is observed on the Friday before, and a Sunday holiday on the Monday after.
    weekend_day = day + timedelta(days={4: 1, 0: -1}.get(day.weekday(), 0))
    return periods.is_holiday.function(day) or periods.is_holiday.function(weekend_day)


def _is_federal_holiday(day: date) -> bool:
    """A deliberately wrong holiday test, which adds the five other federal holidays to the tariff's six."""
    # The third Mondays of January and February, and the second of October.
    is_monday_off = day.weekday() == 0 and (day.month, (day.day + 6) // 7) in ((1, 3), (2, 3), (10, 2))
    return periods.is_holiday.function(day) or is_monday_off or (day.month, day.day) in ((6, 19), (11, 11))


def _an_hour_early(rule: Rule[bool]) -> Body:
    """A deliberately wrong version of a paragraph that picks hours, which picks each an hour too soon."""
    return lambda day, hour: rule.function(day, hour + 1)


def _misreading_the_meter(change: Callable[[Timeline], Series]) -> Callable[[Case], Case]:
    """A function that deliberately makes a case wrong, by applying `change` to each channel of its meter."""

    def with_changed_readings(case: Case) -> Case:
        """A deliberately wrong copy of the case, with its meter's kWh and kVARh misread."""
        if case.meter is None:
            return case
        kwh, kvarh = case.meter.kwh, case.meter.kvarh
        meter = Meter(evolve(kwh, values=change(kwh)), kvarh and evolve(kvarh, values=change(kvarh)))
        return evolve(case, meter=meter)

    return with_changed_readings


def _late(timeline: Timeline, minutes: int) -> Series:
    """Deliberately wrong values, shifted later by `minutes`. An interval that receives none gets zero."""
    starts, wanted = timeline.starts, timeline.starts - minutes * 60
    rows = np.minimum(starts.searchsorted(wanted), len(starts) - 1)
    return timeline.values.take(rows) * Series.scaled(starts[rows] == wanted)


def _without_the_repeated_hour(timeline: Timeline) -> Series:
    """Deliberately wrong readings, with zero for the hour that repeats when the clocks go back."""
    hours = timeline.starts // HOUR
    # New York's second 1 a.m. is 6 a.m. in UTC.
    repeated = [hour for hour in np.unique(hours[hours % 24 == 6]).tolist() if local(hour * HOUR).fold]
    return timeline.values * Series.scaled(~np.isin(hours, repeated))


def _prices_an_hour_late(case: Case) -> Case:
    """A deliberately wrong copy of the case, in which each hour has the price of the hour before."""
    if case.market is None:
        return case
    prices, escost = (
        hourly and evolve(hourly, values=_late(hourly, 60))
        for hourly in (case.market.prices, case.market.escost)
    )
    return evolve(case, market=evolve(case.market, prices=prices, escost=escost))


def _taxes_by_days(case: Case) -> Case:
    """A deliberately wrong copy of the case, which averages by days a tax rate that changes mid-bill."""
    averages = []
    for period in (period for month in case.months for period in case.periods_ending(month)):
        for key in ("delivery_tax_rate", "commodity_tax_rate"):
            entries = [entry for entry in case.rates_by_month.touching(period).values() if key in entry.keys]
            by_day = {day: getattr(entry, key) for entry in entries for day in period if entry.covers(day)}
            if len({*by_day.values()}) > 1:
                average = Rate(from_=period.first_day, until=period.last_day)
                averages.append(evolve(average, **{key: sum(by_day.values()) / len(by_day)}))
    return evolve(case, rates=[*case.rates, *averages]) if averages else case


def _surcharges_at_any_date(case: Case) -> Case:
    """A deliberately wrong copy of the case, whose surcharges are billed even when they were not in force.

    It gives each surcharge both dates, because such an entry is always billed.
    """
    long_ago, far_off = date(1900, 1, 1), date(2199, 12, 31)
    dated = [
        evolve(entry, from_=entry.from_ or long_ago, until=entry.until or far_off)
        for entry in case.surcharges
    ]
    return evolve(case, surcharges=dated)


def _reactive_from_the_start(case: Case) -> Case:
    """A deliberately wrong copy of the case, which bills reactive demand to any account under a year old."""
    account = case.account
    if account.reactive_billed is not None or account.service_start is None:
        return case
    first_full_year_ends = Month.of(account.service_start) + (term("reactive-test")["months"] - 1)
    is_new = all(month < first_full_year_ends for month in case.months)
    return evolve(case, account=evolve(account, reactive_billed=True)) if is_new else case


_CALENDAR = (
    Mistake(
        "look-back-11-months",
        "The twelve-month peak is taken over eleven months.",
        {periods.twelve_months_ending: lambda month: (month - 10).through(month)},
    ),
    Mistake(
        "look-back-13-months",
        "The twelve-month peak is taken over the billed month and the twelve before it.",
        {periods.twelve_months_ending: lambda month: (month - 12).through(month)},
    ),
    Mistake(
        "ratchet-12-months",
        "The ratchet looks back twelve months, not eleven.",
        {periods.eleven_months_before: lambda month: (month - 12).through(month - 1)},
    ),
    Mistake(
        "ratchet-10-months",
        "The ratchet looks back ten months, not eleven.",
        {periods.eleven_months_before: lambda month: (month - 10).through(month - 1)},
    ),
    Mistake(
        "one-month-lag",
        "NYISO's costs are taken from one month earlier, not two.",
        {periods.cost_month: lambda month: month - 1},
    ),
    Mistake(
        "no-lag", "NYISO's costs are taken from the billed month.", {periods.cost_month: lambda month: month}
    ),
    Mistake(
        "capacity-tag-by-calendar-year",
        "The Capacity Tag changes in January, not in May.",
        {periods.capability_year: lambda month: month.year},
    ),
    Mistake(
        "observed-holiday",
        "A holiday on a weekend is also kept on the nearest weekday.",
        {periods.is_holiday: _is_holiday_or_observed},
    ),
    Mistake(
        "federal-holidays",
        "The five other federal holidays are kept as well as the tariff's six.",
        {periods.is_holiday: _is_federal_holiday},
    ),
    Mistake("no-holidays", "Holidays are priced as working days.", {periods.is_holiday: lambda day: False}),
    Mistake(
        "periods-an-hour-early",
        "Hours are numbered by their ends, so the on-peak and capacity hours open and close an hour early.",
        {rule: _an_hour_early(rule) for rule in (periods.is_on_peak, periods.is_capacity_hour)},
    ),
    Mistake(
        "720-hours",
        "Every month has 720 hours.",
        with_wrong_argument(replacement_2.billed_replacement_2_energy, "hours", lambda hours: 720)
        | with_wrong_argument(charges.part_month_charge, "hours_in_month", lambda hours: 720),
    ),
    Mistake(
        "24-hour-days",
        "Replacement Power Rate 2 is billed for 24 hours on the day of a clock change.",
        with_wrong_argument(
            replacement_2.billed_replacement_2_energy, "hours", lambda hours: 24 * round(hours / 24)
        ),
    ),
)
_DATA = (
    Mistake(
        "autumn-hour-dropped",
        "The readings of the repeated hour in November are lost.",
        misread=_misreading_the_meter(_without_the_repeated_hour),
    ),
    Mistake(
        "end-stamps-as-starts",
        "Times that mark the end of a reading are taken for its start, so the load runs one reading late.",
        misread=_misreading_the_meter(lambda readings: _late(readings, readings.minutes)),
    ),
    Mistake(
        "starts-as-end-stamps",
        "Times that mark the start of a reading are taken for its end, so the load runs one reading early.",
        misread=_misreading_the_meter(lambda readings: _late(readings, -readings.minutes)),
    ),
    Mistake(
        "load-an-hour-late",
        "The meter's clock is an hour ahead, so the load runs an hour late.",
        misread=_misreading_the_meter(lambda readings: _late(readings, 60)),
    ),
    Mistake(
        "load-an-hour-early",
        "The meter's clock is an hour behind, so the load runs an hour early.",
        misread=_misreading_the_meter(lambda readings: _late(readings, -60)),
    ),
    Mistake(
        "kw-taken-for-kwh",
        "Each reading's average kW is taken for its kWh.",
        misread=_misreading_the_meter(lambda readings: readings.values * Fraction(60, readings.minutes)),
    ),
    Mistake(
        "kwh-taken-for-kw",
        "Each reading's kWh is taken for its average kW.",
        misread=_misreading_the_meter(lambda readings: readings.values * Fraction(readings.minutes, 60)),
    ),
    Mistake(
        "prices-an-hour-late", "Each hour takes the price of the hour before.", misread=_prices_an_hour_late
    ),
)
_SHARING = (
    Mistake(
        "loss-factor-multiplied",
        "A contract is multiplied by its loss factor, not divided.",
        with_wrong_argument(
            losses.loss_adjusted_contract, "loss_factors", lambda factors: [1 / factor for factor in factors]
        ),
    ),
    Mistake(
        "losses-not-added-back",
        "NYPA's demand and energy are billed as they stand at the meter.",
        dict.fromkeys(
            (losses.demand_at_switchyard, losses.energy_at_switchyard), lambda at_meter, **_: at_meter
        ),
    ),
    Mistake(
        "no-edp-floor",
        "Billed EDP demand is not raised to 75% of the contract.",
        {load_sharing.billed_edp_demand: lambda allocated, contract: lesser_of(allocated, contract)},
    ),
    Mistake(
        "bdr-above-1",
        "The BDR is the contract over the peak, even where the peak is the smaller.",
        {load_sharing.billing_determinant_ratio: lambda contract, peak: contract / (peak or contract)},
    ),
    Mistake(
        "replacement-2-beyond-the-meter",
        "Replacement Power Rate 2 fills its whole block, even in a half hour that used less.",
        {
            replacement_2.replacement_2_energy: lambda energy, adjusted_contract: (
                energy * 0 + adjusted_contract / 2
            )
        },
    ),
    Mistake(
        "clipped-by-month",
        "NYPA's shares are capped at the metered energy for the month as a whole, not in each interval.",
        {
            supplemental.shareable_energy: lambda energy, **_: energy,
            supplemental.supplemental_energy: _netted_over_the_month,
        },
    ),
    Mistake(
        "negative-on-peak-demand",
        "The Company's on-peak demand is allowed below zero.",
        {
            load_sharing.company_on_peak_demand: lambda on_peak_demand, allocated: (
                on_peak_demand - total(allocated)
            )
        },
    ),
    Mistake(
        "no-form-c-floor",
        "The demand contracted for on Form C sets no floor.",
        with_wrong_argument(supplemental.billed_company_demand, "form_c_demand", lambda kw: 0),
    ),
    Mistake(
        "no-ratchet",
        "The 50% ratchet is left out.",
        _with_wrong_result(lambda kw: kw * 0, parent.ratchet_demand),
    ),
    Mistake(
        "no-40-kw-minimum",
        "SC-3's 40 kW minimum is left out.",
        _with_wrong_result(lambda kw: kw * 0, parent.sc3_minimum_demand),
    ),
)
_ASSEMBLY = (
    _interpreted(
        "floors-on-the-company-part",
        "Form C, the ratchet and SC-3's 40 kW are put under the Company's part of a Rule 34 split.",
        {"rule-34-floors": "company-part"},
    ),
    _interpreted(
        "delivery-on-the-contract",
        "Niagara, Preservation and, until June 2013, HLF pay for delivery on their whole contracts.",
        {"delivery-demand": "contract"},
    ),
    _interpreted(
        "demands-not-raised-for-losses",
        "From July 2013, Preservation and HLF are billed on their demands at the meter.",
        {"demand-losses": "at-meter"},
    ),
    Mistake(
        "floors-above-a-historic-peak",
        "With a historic demand, a floor lifts the billed demand above the metered one.",
        {historic.billed_demand_with_historic: lambda with_floors, peak: with_floors},
    ),
    Mistake(
        "historic-energy-not-first",
        "NYPA's programs share all of the meter's energy, with none set aside first for a historic demand.",
        {
            historic.energy_above_historic: lambda energy, **_: energy,
            historic.energy_with_historic: lambda additional, **_: additional,
        },
    ),
    Mistake(
        "printed-demand-under-40-kw",
        "An SC-3 bill that prints a demand under 40 kW is charged for less than the first block.",
        {parent.demand_with_first_40_kw: lambda demand: demand},
    ),
    Mistake(
        "reactive-on-a-new-small-account",
        "An SC-3 account that has never passed 500 kW pays for reactive demand until it is a year old.",
        misread=_reactive_from_the_start,
    ),
    Mistake(
        "surcharge-outside-its-dates",
        "A surcharge is billed before it began, or after it ended.",
        misread=_surcharges_at_any_date,
    ),
    Mistake(
        "tax-weighted-by-days",
        "A tax that changes inside a period is weighted by days, where the whole bill takes the new rate.",
        misread=_taxes_by_days,
    ),
    Mistake(
        "credit-on-load-that-pays",
        "NYPA load that pays the System Benefits Charge also gets the credit for being exempt.",
        with_wrong_argument(charges.sbc_exempt_demand, "paying_demands", lambda demands: []),
    ),
    Mistake(
        "short-stay-prorated",
        "Service that ends within a month is prorated where two bills cover it.",
        with_wrong_argument(
            charges.short_stay_charge, "days_of_stay", lambda days: charges.DAYS_IN_BILLING_PERIOD
        ),
    ),
    Mistake(
        "market-half-not-billed",
        "A hydro-only customer's market half is left with NYPA.",
        _with_wrong_result(lambda kwh: kwh * 0, load_sharing.market_half_energy),
    ),
)
_PRICING = (
    Mistake(
        "capacity-price-per-mw",
        "The capacity adder takes the LBMCP's $/kW for $/MW.",
        with_wrong_argument(supply.capacity_adder, "lbmcp", lambda price: price / 1000),
    ),
    Mistake(
        "auction-lbmcp-per-mw",
        "Rule 46.10 takes the LBMCP's $/kW for $/MW.",
        with_wrong_argument(market_rates.auction_imbalance_cost, "lbmcp", lambda price: price / 1000),
    ),
    Mistake(
        "sales-as-purchases",
        "Rule 46.6 gives real-time sales the sign of purchases.",
        with_wrong_argument(market_rates.energy_imbalance_cost, "sales", lambda sales: -sales),
    ),
    Mistake(
        "negative-prices-floored",
        "A negative day-ahead price is taken as zero.",
        with_wrong_argument(supply.escost, "lbmp", lambda price: greater_of(price, 0)),
    ),
    Mistake(
        "loss-factors-added",
        "Unaccounted-for energy is added to the loss factor, not compounded with it.",
        {
            supply.escost: lambda lbmp, adders, loss_factor, unaccounted_energy: (
                (lbmp + total(adders)) * (loss_factor + unaccounted_energy)
            )
        },
    ),
    Mistake(
        "no-reactive-allowance",
        "All lagging reactive demand is billed, not just that beyond a third of the peak.",
        with_wrong_argument(parent.reactive_demand, "peak", lambda peak: peak * 0),
    ),
    Mistake(
        "tax-not-grossed-up",
        "The tax surcharge is t of the charges, not t / (1 − t).",
        with_wrong_argument(charges.revenue_tax, "tax_rate", lambda rate: rate / (1 + rate)),
    ),
)
_ROUNDING = (
    Mistake(
        "cents-per-interval",
        "Each interval's supply charge is rounded to the cent.",
        {supply.supply_charge: lambda energy, price: sum_of(_rounded(energy * price / 1000, 2))},
    ),
    Mistake(
        "whole-kwh-per-interval",
        "Each interval's NYPA share is rounded to a whole kWh.",
        _with_wrong_result(lambda kwh: _rounded(kwh, 0), contracts.energy_share),
    ),
    Mistake(
        "ratios-to-4-places",
        "NYPA's ratios are rounded to four decimal places.",
        _with_wrong_result(
            lambda ratio: _rounded(ratio, 4),
            load_sharing.billing_determinant_ratio,
            niagara.niagara_energy_ratio,
            niagara.niagara_energy_ratio_from_2013,
            preservation.preservation_energy_ratio,
            hlf.hlf_energy_ratio,
            hlf.hlf_energy_ratio_from_2013,
        ),
    ),
    Mistake(
        "whole-kw-charged",
        "A demand is rounded to a whole kW before it is charged.",
        with_wrong_argument(
            charges.demand_charge, "demands", lambda demands: [_rounded(kw, 0) for kw in demands]
        ),
    ),
)

MISTAKES = {
    mistake.name: mistake for mistake in (*_CALENDAR, *_DATA, *_SHARING, *_ASSEMBLY, *_PRICING, *_ROUNDING)
}
