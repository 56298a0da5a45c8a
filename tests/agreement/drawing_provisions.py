"""The provisions of a drawn case: Excelsior, the EV rates, standby, net metering and the two credits."""

from datetime import date
from fractions import Fraction

from tests.agreement import drawing_prices
from tests.agreement.choosing import DAY, Span, chance, near, some_dates

TABLES = ("excelsior", "electric_vehicles", "standby")
# Mostly the months whose rates are held, in both seasons, and those on either side of a change of tier.
MONTHS = (
    "2025-08 2025-09 2025-09 2025-10 2025-10 2025-11 2026-02 2026-03 2026-04 2026-05 2026-06 2026-07 2026-09",
    "2025-09 2025-10 2025-12 2026-01 2026-06 2026-08 2026-10 2026-11",
    "2013-07 2013-08 2013-09 2015-12 2019-07 2022-02 2024-06 2025-03",
)
# Each rate's usual size, by the table that it prices.
RATES = {
    "excelsior": {"excelsior_usd_per_kw": "4"},
    "electric_vehicles": {
        "ev_demand_usd_per_kw": "5",
        "on_peak_usd_per_kwh": "0.03",
        "off_peak_usd_per_kwh": "0.015",
        "super_peak_usd_per_kwh": "0.045",
    },
    "standby": {
        "contract_demand_usd_per_kw": "0.5",
        "as_used_on_peak_usd_per_kw": "0.7",
        "as_used_super_peak_usd_per_kw": "1.1",
    },
    None: {},
}


def by_month(random, data, sizes):
    return [data.choice(sizes) for _ in range(12)] if chance(random, 40) else random.choice(sizes)


def draw_excelsior(random, data, size):
    if chance(random, 25):
        return {"separately_metered": True}
    # A peak of the size itself is just at one threshold or the other.
    bases = (near(data, size / 4), near(data, size / 2), size / 10, size * 4 / 5, max(size - 100, 0))
    return {
        "base_kw": by_month(random, data, bases),
        "base_kwh": by_month(random, data, (size * 50, size * 200, size * 700))
        if chance(random, 75)
        else None,
        "nypa_delivery": None if chance(random, 8) else random.choice(("limited", "shared")),
    }


def draw_electric_vehicles(random, data, size):
    return {
        "tier": None if chance(random, 35) else random.randint(1, 4),
        "installed_kw": random.choice((None, None, size, near(data, size * 2))),
    }


def draw_standby(random, data, size):
    # A peak of the size itself is just 10% or 20% above two of these.
    contracts = (size, size * 10 / 11, size * 10 / 12, near(data, size), near(data, size), size * 4, 0)
    return {
        "contract_kw": random.choice(contracts),
        "phase_in": chance(random, 50),
        "reduced": chance(random, 50),
    }


DRAWS = {"excelsior": draw_excelsior, "electric_vehicles": draw_electric_vehicles, "standby": draw_standby}


def add_printed(random, data, period):
    if "kwh" in period and not chance(random, 10):
        days = (period["until"] - period["from"]).days + 1
        summer_days = sum(6 <= (period["from"] + n * DAY).month <= 9 for n in range(days))
        # The shares follow the hours of each rate period loosely, so a few are more than the peak can give.
        on_peak = period["kwh"] * Fraction(data.randint(25, 35), 100)
        super_peak = period["kwh"] * Fraction(data.randint(6, 11) * summer_days, 100 * days)
        period |= {"on_peak_kwh": on_peak, "off_peak_kwh": period["kwh"] - on_peak - super_peak}
        period["as_used_on_peak_kw"] = near(data, period["kw"] * days * Fraction(2, 5))
        if not chance(random, 10):
            as_used = near(data, period["kw"] * summer_days * Fraction(2, 5))
            period |= {"super_peak_kwh": super_peak, "as_used_super_peak_kw": as_used}


def add_outage(random, period, service_start):
    """An outage that lies within the time of service and ends by the bill's last day. Some are dated."""
    days, latest = random.choice((6, Fraction(7, 2), 4, 3)), period["until"] - 5 * DAY
    if service_start and latest < service_start:
        return
    period["outage_days"] = days
    if chance(random, 60):
        period["outage_from"] = max(latest - random.randint(0, 100) * DAY, service_start or date(2009, 5, 1))
        period["outage_from"] = min(period["outage_from"], latest)


def earlier_bills(random, data, case, size):
    """Printed bills, back to the start of service or far enough for any tier, at about one load factor."""
    start, bills = case["account"]["service_start"], []
    percent = random.choice((5, 10, 12, 15, 18, 20, 22, 25, 30))
    last_day = case["period"][0]["from"] - DAY
    # Cycles of 29 days put thirteen bills in some years. SC-4 and NYPA's programs go by calendar months.
    is_by_cycle = case["account"]["service_class"] != "SC-4" and not case["allocation"]
    cycle = random.choice((None, 29)) if is_by_cycle else None
    while len(bills) < 22 and (start is None or start <= last_day):
        first_day = last_day - (cycle - 1) * DAY if cycle else (last_day - 10 * DAY).replace(day=1)
        days = Span(max(first_day, start or first_day), last_day)
        kwh = size * days.hours * Fraction(percent, 100)
        bills.append(
            {"from": days.first_day, "until": last_day, "kw": data.choice((size, size / 2)), "kwh": kwh}
        )
        last_day = days.first_day - DAY
    return bills[::-1]


def add_provisions(random, data, case, table, *, billed, spans, size):
    """`table` is the one that the case is drawn for, or None. Now and then it has what refuses it."""
    account, is_refused = case["account"], chance(random, 4)
    for name in (table, random.choice(TABLES) if is_refused else None):
        if name:
            case[name] = DRAWS[name](random, data, size)
            case[name] |= some_dates(random, billed) if chance(random, 15) else {}
    if table == "standby" and len(spans) > 1 and spans[0] != billed and chance(random, 60):
        # The earlier bill either begins on this day, and so counts, or straddles it.
        case[table] |= {"from": spans[0].first_day + random.choice((0, 1, 1)) * DAY, "until": None}
    may_be_net_metered = billed.first_day >= date(2013, 7, 1)
    if (may_be_net_metered or is_refused) and chance(random, 20 if table else 60):
        account["net_metering"] = True
    if not is_refused and table == "standby":
        case["allocation"] = []
    if not is_refused and table == "excelsior" and account.get("historic_kw"):
        account["historic_kw"] = None
    if not account["company_supply"] and chance(random, 70):
        account["consolidated_bill"] = random.choice(("electric", "dual"))
    add_prices(random, data, case, table, billed)
    add_periods(random, data, case, table, spans, size)


def add_prices(random, data, case, table, billed):
    rates = RATES[table] | {"billing_credit_usd": "1"}
    is_supplied = chance(random, 20 if billed.first_day.year > 2024 else 90)
    for key, usual in rates.items():
        if is_supplied and not chance(random, 15):
            case["rate"] += drawing_prices.entries(random, data, billed, key, Fraction(usual))
    for entry in case["surcharge"]:
        if "exempt" in entry and data.random() < 0.5:
            entry["exempt"] = [*entry["exempt"], "excelsior"]


def add_periods(random, data, case, table, spans, size):
    has_edp = any(allocation["program"] == "edp" for allocation in case["allocation"])
    if has_edp and case["account"]["service_class"] == "SC-4" and "electric_vehicles" in case:
        # A worked tier takes printed bills, and on SC-4 EDP is outside the model without interval data.
        case["electric_vehicles"]["tier"] = random.randint(1, 4)
    has_outage, needs_a_tier = (
        chance(random, 30 if table else 70),
        case.get("electric_vehicles", {}).get("tier", 0) is None,
    )
    if has_outage or needs_a_tier:
        case.setdefault("period", [{"from": span.first_day, "until": span.last_day} for span in spans])
    for period in case.get("period", ()):
        add_printed(random, data, period)
        if has_outage:
            add_outage(random, period, case["account"]["service_start"])
    if needs_a_tier and not chance(random, 5):
        case["period"] = earlier_bills(random, data, case, size) + case["period"]
