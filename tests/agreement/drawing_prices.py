"""The rates, surcharges, Capacity Tags and market of a drawn case."""

from datetime import date
from fractions import Fraction

from tests.agreement.choosing import chance, month_of, months_after, near, some_dates

# Each rate's usual size, and how often in a hundred cases it is given.
RATES = {
    "customer_usd": ("900", 12),
    "demand_usd_per_kw": ("8", 15),
    "reactive_usd_per_rkva": ("1", 10),
    "transition_usd_per_kw": ("5", 15),
    "transition_usd_per_kwh": ("0.004", 70),
    "sbc_exemption_usd_per_kw": ("1", 70),
    "mfc_uncollectible_rate": ("0.005", 20),
    "mfc_working_capital_rate": ("0.002", 25),
    "delivery_tax_rate": ("0.02", 85),
    "commodity_tax_rate": ("0.01", 85),
    "sales_tax_rate": ("0.08", 35),
    "paperless_credit_usd": ("0.5", 25),
    "supply_usd_per_kwh": ("0.05", 35),
    "capacity_usd_per_kw": ("4", 12),
    "capacity_reconciliation_usd_per_kw": ("-0.3", 12),
}
PER_KWH = ("sbc", "ltc", "tra", "esrm", "cess", "mfc", "rps", "cesd", "undergrounding")
PER_KW = ("rdm", "ods", "iee", "pps", "amp", "vder", "nwa", "eam", "rss", "evmr", "ess", "dlm", "ram")
SOURCES = ("company", "niagara", "replacement_2", "preservation", "hlf", "edp", "pfj", "recharge_ny")
MONTHLY = {
    **{f"schedule_{number}_usd_per_mwh": Fraction(number, 10) for number in (1, 2, 3, 5, 6)},
    "ntac_usd_per_mwh": 1,
    "oatt_usd_per_mwh": 3,
    "net_energy_mwh": 1000,
    "lbmcp_usd_per_kw_month": 3,
    "ucap_requirement": Fraction(1, 10),
    "demand_curve_requirement": Fraction(1, 20),
    "class_load_factor": Fraction(3, 5),
    "unaccounted_for_energy": Fraction(1, 50),
    "capacity_forecast_usd_per_kw_month": 4,
    "capacity_actual_usd_per_kw_month": 4,
}


def entries(random, data, period, key, usual):
    """An undated entry, and perhaps a dated one over it. Now and then the dated one stands alone."""
    undated, dated = {key: near(data, usual, 5)}, {key: near(data, usual, 5)}
    if chance(random, 6):  # One rate for hourly pricing, and one for other bills.
        return [undated | {"hourly_pricing": True}, dated | {"hourly_pricing": False}]
    if not chance(random, 25):
        return [undated]
    dated |= some_dates(random, period)
    return [dated] if chance(random, 12) else [undated, dated]


def draw_rates(random, data, period):
    rates = []
    for key, (usual, percent) in RATES.items():
        if chance(random, percent):
            rates += entries(random, data, period, key, Fraction(usual))
    if not chance(random, 4):
        rates.append({"loss_factor": 1 + near(data, Fraction(5, 100), 3), "until": date(2025, 8, 31)})
    if chance(random, 10):
        rates.append({"loss_factor": 1 + near(data, Fraction(5, 100), 3)} | some_dates(random, period))
    return rates


def draw_surcharge(random, data, period, name):
    unit, usual = ("usd_per_kwh", Fraction(3, 1000)) if name in PER_KWH else ("usd_per_kw", Fraction(1, 5))
    facts = {"name": name}
    if name == "levy" or chance(random, 30 if name == "sbc" else 10):
        facts["exempt"] = [source for source in SOURCES if data.random() < 0.5]
    return [facts | entry for entry in entries(random, data, period, unit, usual * data.choice((1, 1, -1)))]


def draw_surcharges(random, data, period):
    names = [*PER_KWH, *PER_KW, "levy"]
    if chance(random, 12):
        # Nearly all of them, to try which ones a complete total needs.
        listed = data.sample(names, len(names) - data.randint(0, 2))
        return [entry for name in listed for entry in draw_surcharge(data, data, period, name)]
    listed = dict.fromkeys(
        random.choice(names + names[:3] * 2 + ["rdm"] * 2) for _ in range(random.randint(0, 5))
    )
    return [entry for name in listed for entry in draw_surcharge(random, data, period, name)]


def draw_tags(random, data, period, size):
    years = (period.last_day.year - 1, period.last_day.year)
    if chance(random, 8):
        return []
    if chance(random, 35):
        return [
            {"year": year, "peak_hour_kw": near(data, size), "system_peak_factor": near(data, 1, 2)}
            for year in years
        ]
    return [{"year": year, "kw": near(data, size)} for year in years]


def draw_trades(data, months):
    energy = [
        {
            "month": month,
            "purchases_mwh": data.randint(0, 90),
            "sales_mwh": data.randint(0, 90),
            "real_time_usd_per_mwh": data.randint(-10, 90),
            "day_ahead_usd_per_mwh": data.randint(20, 60),
        }
        for month in months
    ]
    kinds = [(auction, side) for auction in ("monthly", "spot") for side in ("purchase", "sale")]
    capacity = [
        {
            "month": month,
            "auction": auction,
            "side": side,
            "mw": data.randint(1, 5),
            "usd_per_mw_month": price,
        }
        for month in months
        for auction, side in data.sample([*kinds, ("spot-excess", "purchase")], 3)
        for price in [data.randint(1000, 5000)]
    ]
    return {"energy_trades": energy, "capacity_trades": capacity}


def draw_market(random, data, period):
    first, last = month_of(period.first_day), month_of(period.last_day)
    has_lags = first < (2012, 1)
    months = [
        month
        for back in range(7)
        if (month := months_after(last, -back)) >= months_after(first, -3 * has_lags)
    ]
    monthly = {month: {key: near(data, usual, 3) for key, usual in MONTHLY.items()} for month in months}
    market = {"start": period.first_day, "monthly": monthly}
    if series := random.choice(("prices", "prices", "prices", "prices", "escost", None)):
        pattern = [data.choice((-12, 35, 80)) for _ in range(7)]
        market[series] = (pattern * (period.hours // 7 + 1))[: period.hours]
    if has_lags:
        market |= draw_trades(data, months)
        for key in ("energy_imbalance_usd_per_mwh", "capacity_imbalance_usd_per_mwh"):
            if chance(random, 25):
                for row in monthly.values():
                    row[key] = near(data, -1, 2)
    if chance(random, 12):
        key = random.choice(("capacity_actual_usd_per_kw_month", "capacity_forecast_usd_per_kw_month"))
        for month in months if first == last else [first]:
            del monthly[month][key]
    return market


def draw(random, data, period, size):
    return {
        "rate": draw_rates(random, data, period),
        "surcharge": draw_surcharges(random, data, period),
        "capacity_tag": draw_tags(random, data, period, size),
        "market": None if chance(random, 10) else draw_market(random, data, period),
    }
