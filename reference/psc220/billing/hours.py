"""Which intervals of a billing period are on-peak, or carry the capacity adder."""

from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from psc220.case.clock import HOUR, Period, local
from psc220.core.rules import Rule
from psc220.core.series import Series
from psc220.tariff.periods import is_holiday


def flags(rule: Rule[bool], period: Period, minutes: int, step: int) -> Series:
    """1 for each interval that lies wholly in hours that the rule picks, and 0 for the others."""
    return _flags(rule.body, is_holiday.body, period, minutes, step)


# The holiday rule is an argument so that a substitute for it is not answered from the cache.
@lru_cache(maxsize=512)
def _flags(picks: Any, _holidays: Any, period: Period, minutes: int, step: int) -> Series:
    times = map(local, range(period.start, period.end, HOUR))
    hourly = np.array([picks(date(t.year, t.month, t.day), t.hour) for t in times])
    starts = np.arange(0, period.hours * 60 - minutes + 1, step)
    return Series.scaled(hourly[starts // 60] & hourly[(starts + minutes - 1) // 60])
