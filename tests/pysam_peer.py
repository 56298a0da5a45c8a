"""One synthetic SC-3A year at primary voltage, billed by us and by NREL's PySAM (`Utilityrate5`).

`year()` makes the data once. `ours(data)` and `theirs(data)` each set up their model from it, bill the year,
and return the twelve customer, demand and supply charges. PySAM works in floats and does not round.

PySAM finds the peaks, applies the ratchet and prices each interval by itself. It knows nothing of Rule 46,
so the hourly price at the meter is worked out for it here, and it is given the rates of Leaf 391 revision 12.
Nothing about NYPA's allocations is checked, as PySAM cannot express them.

Its traits, and what is done about each:

- It reads hourly prices 45 minutes early against 15-minute load, so it gets one price for each interval.
- Its look-back runs a month too far into the prior year, so each prior peak is entered one month early.
- Under "buy all, sell all" it charges the prior year's ratchet twice, so it is run under net billing.
- It has no leap years and one customer charge a year. 2017 has 365 days and one revision of the rates.
- It has no clock changes. March's missing hour is filled with no load. November's repeated hour is added to
  the hour before it, at their load-weighted price, which keeps the charges unless the sum sets a peak.
"""

from calendar import monthrange
from datetime import date

import numpy as np
from attrs import frozen

import psc220

YEAR = 2017
CHARGES = ("delivery.customer", "delivery.demand", "supply.energy")
CUSTOMER_USD, DEMAND_USD_PER_KW = 1000, 9.18
HOURS_IN_MONTH = [24 * monthrange(YEAR, month)[1] for month in range(1, 13)]
# Elapsed hours from New Year to the spring change, and to the start of the autumn's second 1 a.m.
SPRING = 24 * (date(YEAR, 3, 12) - date(YEAR, 1, 1)).days + 2
AUTUMN = 24 * (date(YEAR, 11, 5) - date(YEAR, 1, 1)).days + 1


@frozen(eq=False)
class Year:
    """`kw` is by elapsed quarter hour and `lbmp` by elapsed hour. The lists are by month. Prices: $/MWh."""

    kw: np.ndarray
    lbmp: np.ndarray
    prior_peaks_kw: list[float]
    oatt: list[float]
    ntac: list[float]
    unaccounted: list[float]
    loss_factor: float


def year():
    """A plant with a summer season. The ratchet governs from the prior year, and then from its summer."""
    random = np.random.RandomState(220)
    season = [2300, 2400, 2350, 2900, 4100, 5600, 6400, 6100, 4700, 3300, 2500, 2200]
    hour_of_day = np.arange(8760) % 24
    shift = np.where((hour_of_day >= 7) & (hour_of_day < 21), 1, 0.4)
    level = (np.repeat(season, HOURS_IN_MONTH) * shift).repeat(4)
    return Year(
        kw=(level * random.uniform(0.7, 1, level.size)).round(1),
        lbmp=(30 * shift + random.uniform(-15, 25, 8760)).round(2),
        prior_peaks_kw=[7900.4, 6800.2, 5100.8, 2800.0, 4000.6, 5200.1, 5900.3, 5700.9, *[2400.5] * 4],
        oatt=random.uniform(1, 3, 12).round(2).tolist(),
        ntac=random.uniform(0.3, 1.2, 12).round(2).tolist(),
        unaccounted=random.uniform(-0.01, 0.02, 12).round(4).tolist(),
        loss_factor=1.061,
    )


def case(data):
    start = date(YEAR, 1, 1)
    monthly = {
        f"{YEAR}-{index + 1:02}": psc220.MarketMonth(
            oatt_usd_per_mwh=data.oatt[index],
            ntac_usd_per_mwh=data.ntac[index],
            unaccounted_for_energy=data.unaccounted[index],
        )
        for index in range(12)
    }
    return psc220.Case(
        account=psc220.Account(service_class="SC-3A", voltage="primary", loss_factor=data.loss_factor),
        meter=psc220.meter_from_arrays(data.kw, start=start, minutes=15, unit="kW"),
        market=psc220.Market(prices=psc220.prices_from_arrays(data.lbmp, start=start), monthly=monthly),
        history={
            f"{YEAR - 1}-{month:02}": psc220.History(peak_kw=kw)
            for month, kw in enumerate(data.prior_peaks_kw, 1)
        },
    )


def ours(data):
    bills = psc220.bill(case(data)).bills
    return {key: [bill[key] for bill in bills] for key in CHARGES}


def theirs(data):
    kw, lbmp = without_clock_changes(data)
    adders = np.repeat(np.add(data.oatt, data.ntac), HOURS_IN_MONTH)
    losses = np.repeat(data.loss_factor * np.add(1, data.unaccounted), HOURS_IN_MONTH)
    usd_per_kwh = (lbmp + adders[:, None]) * losses[:, None] / 1000
    return pysam(kw.ravel().tolist(), usd_per_kwh.ravel().tolist(), [*data.prior_peaks_kw[1:], 0])


def without_clock_changes(data):
    """The load and the price of each quarter of each hour, in a year of 24-hour days."""
    kw, lbmp = data.kw.reshape(-1, 4).copy(), data.lbmp.repeat(4).reshape(-1, 4)
    twice = slice(AUTUMN - 1, AUTUMN + 1)
    lbmp[AUTUMN - 1] = np.average(lbmp[twice], axis=0, weights=kw[twice])
    kw[AUTUMN - 1] = kw[twice].sum(axis=0)
    return [np.insert(np.delete(rows, AUTUMN, axis=0), SPRING, 0, axis=0) for rows in (kw, lbmp)]


def pysam(kw, usd_per_kwh, prior_peaks_kw):
    """PySAM's charges for these inputs, with no allowance for its traits."""
    from PySAM import Utilityrate5

    one_period, no_limit = [[1] * 24] * 12, 1e38
    model = Utilityrate5.new()
    model.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    model.SystemOutput.assign({"gen": [0] * len(kw), "degradation": [0]})
    model.Load.load = kw
    model.ElectricityRates.assign(
        {
            "ur_metering_option": 2,  # Net billing. Net metering takes no price by the interval.
            "ur_monthly_fixed_charge": CUSTOMER_USD,
            "ur_en_ts_buy_rate": 1,
            "ur_ts_buy_rate": usd_per_kwh,
            "ur_ec_sched_weekday": one_period,
            "ur_ec_sched_weekend": one_period,
            "ur_ec_tou_mat": [[1, 1, no_limit, 0, 0, 0]],
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, no_limit, DEMAND_USD_PER_KW] for month in range(12)],
            "ur_dc_sched_weekday": one_period,
            "ur_dc_sched_weekend": one_period,
            "ur_dc_tou_mat": [[1, 1, no_limit, 0]],
            "ur_enable_billing_demand": 1,
            "ur_billing_demand_minimum": 0,
            "ur_billing_demand_lookback_period": 11,
            "ur_billing_demand_lookback_percentages": [[50, 1]] * 12,
            "ur_dc_billing_demand_periods": [[1, 1]],
            "ur_yearzero_usage_peaks": prior_peaks_kw,
        }
    )
    model.execute()
    tables = (getattr(model.Outputs, f"charge_w_sys_{name}_ym") for name in ("fixed", "dc_fixed", "ec"))
    return {key: list(table[1]) for key, table in zip(CHARGES, tables, strict=True)}
