"""Made-up load and market data.

Each value is a hash of the seed and its own instant or month, in integers. So any span of time gives the same
values as any other that overlaps it, on every machine.
"""

from fractions import Fraction

import numpy as np

from psc220.case.clock import HOUR, Period, local
from psc220.case.market import CapacityTrade, EnergyTrade, MarketMonth
from psc220.case.meter import Meter, Timeline
from psc220.core.integers import Array
from psc220.core.months import Month
from psc220.core.series import Series

SEED = 220
# Percent of the usual load and price, January to December.
_SEASON = (97, 96, 95, 94, 98, 106, 112, 110, 103, 97, 96, 95)


def _hashed_numbers(keys: Array, stream: int, size: int) -> Array:
    """A repeatable pseudo-random number below `size` for each key. Each `stream` gives different ones."""
    mixed = (keys.astype(np.uint64) * np.uint64(64) + np.uint64(stream)) * np.uint64(0x9E3779B97F4A7C15)
    mixed += np.uint64(SEED)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(multiplier)
    return ((mixed >> np.uint64(33)) % np.uint64(size)).astype(np.int64)


def _activity_by_interval(first: Month, last: Month, minutes: int) -> tuple[Array, Array, Array]:
    """Each interval's start, how busy the factory is then (0 to 100), and the season's percentage."""
    starts = np.arange(Period.of(first).start, Period.of(last).end, minutes * 60)
    # The factory keeps standard time all year.
    hours = starts // HOUR - 5
    shift = np.clip(np.minimum(hours % 24 - 4, 22 - hours % 24) * 25, 0, 100)
    busy = np.where((hours // 24 + 3) % 7 < 5, shift, shift // 5)
    months = first.through(last)
    lengths = [Period.of(month).hours * 60 // minutes for month in months]
    return starts, busy, np.repeat([_SEASON[month.number - 1] for month in months], lengths)


def meter(first: Month, last: Month) -> Meter:
    """Made-up 15-minute readings of kWh and kVARh, for a two-shift factory of about 5 MW."""
    starts, busy, season = _activity_by_interval(first, last, 15)
    hundredths = (52_000 + 560 * busy + _hashed_numbers(starts, 1, 9_000)) * season // 100
    lagging = hundredths * (38 + _hashed_numbers(starts, 2, 6)) // 100
    kwh, kvarh = (Series.scaled(values, Fraction(1, 100)) for values in (hundredths, lagging))
    return Meter(Timeline(starts, 15, kwh, "synthetic meter"), Timeline(starts, 15, kvarh, "synthetic meter"))


def prices(first: Month, last: Month) -> Timeline:
    """Made-up hourly day-ahead prices in $/MWh, which rise with the working day and the season."""
    starts, busy, season = _activity_by_interval(first, last, 60)
    cents = (2_200 + 24 * busy + _hashed_numbers(starts, 3, 1_100)) * season * season // 10_000
    return Timeline(starts, 60, Series.scaled(cents, Fraction(1, 100)), "synthetic prices")


def _monthly_draws(month: Month, stream: int, count: int) -> list[int]:
    """So many repeatable pseudo-random numbers from 0 to 999, for one month."""
    draws: list[int] = _hashed_numbers(
        np.arange(count) + (month.year * 12 + month.number) * 100, stream, 1000
    ).tolist()
    return draws


def _scaled_into_range(low: str, high: str, draw: int) -> Fraction:
    """The number `draw` thousandths of the way from `low` to `high`, cut to the decimal places of `low`."""
    scale = 10 ** len(low.partition(".")[2])
    return Fraction(int((Fraction(low) + (Fraction(high) - Fraction(low)) * draw / 1000) * scale), scale)


MARKET_RANGES = {
    "schedule_1_usd_per_mwh": ("0.7000", "1.1"),
    "schedule_2_usd_per_mwh": ("0.3000", "0.45"),
    "schedule_3_usd_per_mwh": ("0.1000", "0.45"),
    "schedule_5_usd_per_mwh": ("0.2000", "0.6"),
    "schedule_6_usd_per_mwh": ("0.0020", "0.01"),
    "net_energy_mwh": ("1200000", "1700000"),
    "lbmcp_usd_per_kw_month": ("1.50", "3"),
    "ucap_requirement": ("0.0700", "0.09"),
    "demand_curve_requirement": ("0.0400", "0.08"),
    "class_load_factor": ("0.8000", "0.85"),
    "oatt_usd_per_mwh": ("1.7000", "2.9"),
    "ntac_usd_per_mwh": ("0.4000", "1.1"),
    "unaccounted_for_energy": ("0.00100", "0.012"),
    "capacity_forecast_usd_per_kw_month": ("3.00", "4.5"),
    "capacity_actual_usd_per_kw_month": ("3.00", "4.5"),
}


def market_month(month: Month) -> MarketMonth:
    """A made-up row of the monthly table of NYISO's rates and capacity prices."""
    draws = zip(MARKET_RANGES.items(), _monthly_draws(month, 4, len(MARKET_RANGES)), strict=True)
    return MarketMonth(**{column: _scaled_into_range(*limits, draw) for (column, limits), draw in draws})


def energy_trades(month: Month) -> list[EnergyTrade]:
    """Two made-up real-time purchases by the Company and one sale, for Rule 46.6."""
    draws = iter(_monthly_draws(month, 5, 9))
    trades = []
    for day, sells in ((4, False), (13, True), (21, False)):
        mwh = _scaled_into_range("500.0", "3500", next(draws))
        trade = EnergyTrade(
            hour=local(Period.of(month).start + (day * 24 + 15) * HOUR).replace(tzinfo=None),
            purchases_mwh=Fraction(0) if sells else mwh,
            sales_mwh=mwh if sells else Fraction(0),
            real_time_usd_per_mwh=_scaled_into_range("15.00", "110", next(draws)),
            day_ahead_usd_per_mwh=_scaled_into_range("30.00", "60", next(draws)),
        )
        trades.append(trade)
    return trades


def capacity_trades(month: Month) -> list[CapacityTrade]:
    """One made-up trade of each kind in the month's capacity auctions, for Rule 46.10."""
    draws = iter(_monthly_draws(month, 6, 10))
    kinds = [(auction, side) for auction in ("monthly", "spot") for side in ("purchase", "sale")]
    return [
        CapacityTrade(
            month=month,
            auction=auction,
            side=side,
            mw=_scaled_into_range("50.0", "400", next(draws)),
            usd_per_mw_month=_scaled_into_range("1500", "3000", next(draws)),
        )
        for auction, side in (*kinds, ("spot-excess", "purchase"))
    ]
