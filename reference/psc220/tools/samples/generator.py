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


def _noise(keys: Array, stream: int, size: int) -> Array:
    """Whole numbers from 0 up to `size`, scattered by a multiply-and-shift hash."""
    mixed = (keys.astype(np.uint64) * np.uint64(64) + np.uint64(stream)) * np.uint64(0x9E3779B97F4A7C15)
    mixed += np.uint64(SEED)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(multiplier)
    return ((mixed >> np.uint64(33)) % np.uint64(size)).astype(np.int64)


def _calendar(first: Month, last: Month, minutes: int) -> tuple[Array, Array, Array]:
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
    """A two-shift factory of about 5 MW, in 15-minute readings."""
    starts, busy, season = _calendar(first, last, 15)
    hundredths = (52_000 + 560 * busy + _noise(starts, 1, 9_000)) * season // 100
    lagging = hundredths * (38 + _noise(starts, 2, 6)) // 100
    kwh, kvarh = (Series.scaled(values, Fraction(1, 100)) for values in (hundredths, lagging))
    return Meter(Timeline(starts, 15, kwh, "synthetic meter"), Timeline(starts, 15, kvarh, "synthetic meter"))


def prices(first: Month, last: Month) -> Timeline:
    starts, busy, season = _calendar(first, last, 60)
    cents = (2_200 + 24 * busy + _noise(starts, 3, 1_100)) * season * season // 10_000
    return Timeline(starts, 60, Series.scaled(cents, Fraction(1, 100)), "synthetic prices")


def _draws(month: Month, stream: int, count: int) -> list[int]:
    """Whole numbers from 0 to 999."""
    draws: list[int] = _noise(
        np.arange(count) + (month.year * 12 + month.number) * 100, stream, 1000
    ).tolist()
    return draws


def _between(low: str, high: str, draw: int) -> Fraction:
    """A number in the range, with as many decimal places as `low` is written with."""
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
    draws = zip(MARKET_RANGES.items(), _draws(month, 4, len(MARKET_RANGES)), strict=True)
    return MarketMonth(**{column: _between(*limits, draw) for (column, limits), draw in draws})


def energy_trades(month: Month) -> list[EnergyTrade]:
    draws = iter(_draws(month, 5, 9))
    trades = []
    for day, sells in ((4, False), (13, True), (21, False)):
        mwh = _between("500.0", "3500", next(draws))
        trade = EnergyTrade(
            hour=local(Period.of(month).start + (day * 24 + 15) * HOUR).replace(tzinfo=None),
            purchases_mwh=Fraction(0) if sells else mwh,
            sales_mwh=mwh if sells else Fraction(0),
            real_time_usd_per_mwh=_between("15.00", "110", next(draws)),
            day_ahead_usd_per_mwh=_between("30.00", "60", next(draws)),
        )
        trades.append(trade)
    return trades


def capacity_trades(month: Month) -> list[CapacityTrade]:
    draws = iter(_draws(month, 6, 10))
    kinds = [(auction, side) for auction in ("monthly", "spot") for side in ("purchase", "sale")]
    return [
        CapacityTrade(
            month=month,
            auction=auction,
            side=side,
            mw=_between("50.0", "400", next(draws)),
            usd_per_mw_month=_between("1500", "3000", next(draws)),
        )
        for auction, side in (*kinds, ("spot-excess", "purchase"))
    ]
