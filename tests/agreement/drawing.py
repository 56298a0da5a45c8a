"""Whole cases drawn at random in the model's format, aimed at the places where two provisions meet.

Every choice comes from one `Random`, so Hypothesis can drive it and shrink a failure. Bulk data, such as the
readings, comes from a second one that the first seeds.
"""

from datetime import date
from fractions import Fraction
from random import Random
from typing import NamedTuple

from tests.agreement import drawing_prices, drawing_provisions
from tests.agreement.choosing import DAY, Span, chance, month_of, months_after, near, some_dates

FIRST_MONTH, LAST_MONTH = (2009, 6), (2026, 12)
# The months on either side of a change in the tariff, a statement or the clock, by edition.
TURNING_MONTHS = (
    "2009-05 2009-12 2010-01 2010-03 2010-04 2010-05 2011-02 2011-07 2011-08 2011-09 2011-10 2011-11 2011-12",
    "2012-01 2012-01 2012-02 2012-03 2012-04 2012-05 2012-06 2012-07 2012-11 2013-04 2013-06",
    "2013-07 2013-08 2013-09 2015-12 2016-01 2016-02 2016-03 2017-04 2018-01 2018-03 2018-04 2018-12 2019-06",
    "2019-07 2021-09 2022-01 2022-02 2022-08 2024-01 2025-01 2025-03 2025-07 2025-08 2025-09 2025-10 2025-10",
    "2025-11 2026-03 2026-04 2026-04 2026-05",
)
PERCENT_WITH_PROVISIONS = 33
VOLTAGES = ("secondary", "primary", "subtransmission", "transmission")
SC4_PROGRAMS = ("expansion", "replacement-1", "replacement-2", "preservation", "hlf")
RULE_34_PROGRAMS = ("edp", "pfj", "recharge-ny")


class Drawn(NamedTuple):
    """A case, and the days of the one period that is to be billed."""

    case: dict
    first_day: date
    last_day: date


def calendar_month(month):
    return Span(date(*month, 1), date(*months_after(month, 1), 1) - DAY)


def draw_month(random, has_provisions):
    if chance(random, 3 if has_provisions else 30):
        count = 12 * (LAST_MONTH[0] - FIRST_MONTH[0]) + LAST_MONTH[1] - FIRST_MONTH[1]
        return months_after(FIRST_MONTH, random.randint(0, count))
    months = drawing_provisions.MONTHS if has_provisions else TURNING_MONTHS
    return tuple(map(int, random.choice(random.choice(months).split()).split("-")))


def draw_spans(random, month, is_by_cycle):
    """The billed period, the periods around it, and the account's dates of service."""
    whole = calendar_month(month)
    if is_by_cycle:
        last_day = whole.first_day + random.randint(0, 27) * DAY
        days = random.choice((30, 30, 31, 29, 33, 12, 24, 25, 26, 35, 36, 62))
        if chance(random, 15):  # The bill before ends in the same month.
            last_day, days = whole.last_day, whole.last_day.day - random.choice((1, 2, 9))
        billed = Span(max(last_day - (days - 1) * DAY, date(2009, 5, 1)), last_day)
        before = Span(billed.first_day - random.choice((30, 28, 9)) * DAY, billed.first_day - DAY)
        after = Span(last_day + DAY, last_day + 30 * DAY)
    else:
        before, billed, after = (calendar_month(months_after(month, count)) for count in (-1, 0, 1))
    inside = billed.first_day + random.randint(0, (billed.last_day - billed.first_day).days) * DAY
    stay = random.choice((3, 10, 20, 28, 29, 30)) * DAY
    start, end = random.choice(
        [
            (None, None),
            (None, None),
            (None, None),
            (date(*months_after(month_of(before.first_day), -random.randint(0, 12)), 1), None),
            (before.first_day + 5 * DAY, None),
            (inside, None),
            (None, inside),
            (inside, inside + stay),
            (inside - stay, inside),
        ]
    )
    served = [
        Span(max(span.first_day, start or date.min), min(span.last_day, end or date.max))
        for span in (before, billed, after)
    ]
    has_before = start is not None or chance(random, 40)
    wanted = [served[0]] * has_before + [served[1]] + [served[2]] * (end is not None)
    spans = [span for span in wanted if span.first_day <= span.last_day]
    return served[1], spans, {"service_start": start, "service_end": end}


def draw_account(random, service_class, size):
    account = {"service_class": service_class, "voltage": random.choice(VOLTAGES)}
    account["contract_kw"] = random.choice((None, 0, near(random, size), near(random, size / 3)))
    account["loss_factor"] = random.choice((None, None, 1 + near(random, Fraction(5, 100), 3)))
    account["hourly_pricing"] = chance(random, 40)
    account["company_supply"] = not chance(random, 25)
    account["all_surcharges_listed"] = chance(random, 40)
    if service_class == "SC-3":
        account["reactive_billed"] = random.choice((None, None, None, None, True, False))
    if service_class == "SC-4":
        account["parent_class"] = random.choice(("SC-3", "SC-3A"))
        account["historic_kw"] = random.choice((None, None, 0, near(random, size / 3), near(random, size)))
        account["supplemental_service"] = random.choice((None, None, None, True, False))
    return account


def draw_metering(random, voltage):
    adjustments = (None, None, None, "transformer", "transformer", "lower-voltage")
    metering = {"adjustment": random.choice(adjustments + ("higher-voltage",) * 4 * (voltage == "secondary"))}
    if metering["adjustment"] == "transformer":
        metering["demand_factor"] = 1 + near(random, Fraction(1, 100), 3)
        metering["energy_factor"] = 1 + near(random, Fraction(1, 200), 4)
        metering["no_load_kw"] = near(random, 3)
    return metering | random.choice(({}, {}, {}, {"nypa_owned": True}, {"credit_usd": 45}))


def draw_allocation(random, program, size, billed):
    allocation = {"program": program, "kw": random.choice((near(random, size / 4), near(random, size), size))}
    if program in SC4_PROGRAMS:
        allocation["vintage"] = random.choice(("new", "new", "existing", "additional", None))
        may_need_one = allocation["vintage"] != "new" and not chance(random, 1)
        if may_need_one or chance(random, 30):
            allocation["loss_factor"] = 1 + near(random, Fraction(3, 100), 3)
    if chance(random, 80 if program in ("edp", "pfj") else 30):
        allocation["delivery_usd_per_kw"] = near(random, 2, 2)
    if program == "recharge-ny":
        allocation["hydro_only"] = chance(random, 50)
    if chance(random, 25):
        allocation |= some_dates(random, billed)
        if program == "recharge-ny" and allocation.get("from") and not chance(random, 10):
            allocation["from"] = allocation["from"].replace(day=1)
    return allocation


def draw_allocations(random, service_class, size, billed, is_by_cycle, is_metered):
    offered = SC4_PROGRAMS + RULE_34_PROGRAMS if service_class == "SC-4" else RULE_34_PROGRAMS
    if is_by_cycle:
        offered = ("pfj", "edp") if service_class == "SC-3" else ("pfj",)
    elif service_class == "SC-4" and not is_metered:
        offered = tuple(program for program in offered if program not in ("replacement-2", "edp"))
    count = random.choice((1, 2, 3, 4, 6, 0) if service_class == "SC-4" else (0, 0, 1, 1, 2, 3))
    return [draw_allocation(random, random.choice(offered), size, billed) for _ in range(count)]


def draw_readings(data, hours, size):
    """A few levels that follow the clock loosely, and some high quarter hours."""
    levels = [int(size / 4 * Fraction(percent, 100)) for percent in (data.choice((0, 10, 40)), 55, 80)]
    pattern = [data.choice(levels) for _ in range(data.choice((6, 10, 14)))]
    readings = (pattern * (4 * hours // len(pattern) + 1))[: 4 * hours]
    for _ in range(data.choice((0, 1, 3, 6))):
        hour = 24 * data.randrange(hours // 24 or 1) + data.choice((0, 7, 8, 14, 21, 22))
        readings[min(4 * hour + data.randrange(4), 4 * hours - 1)] = int(near(data, size / 4))
    return readings


def draw_meter(random, data, spans, size):
    hours = Span(spans[0].first_day, spans[-1].last_day).hours
    if chance(random, 4):
        size = Fraction(0)
    meter = {"start": spans[0].first_day, "kwh": draw_readings(data, hours, size)}
    if chance(random, 70):
        meter["kvarh"] = draw_readings(data, hours, size / 2)
    return meter


def draw_printed(random, span, size, service_class):
    kw = random.choice((near(random, size), near(random, size), size))
    printed = {"kw": kw, "kwh": int(kw * span.hours * Fraction(random.randint(1, 9), 10))}
    if not chance(random, 15):
        printed["rkva"] = near(random, size / 2)
    if chance(random, 35):
        printed["billed_kw"] = near(random, size / 2) + (0 if service_class == "SC-4" else kw)
    return printed


def draw_history(random, data, month, size, account, has_edp):
    """Two years of old bills. One month may stand far above the rest, at any distance."""
    service_class, has_ratchet = account["service_class"], account["voltage"] in VOLTAGES[:2]
    usual, high = random.choice((size, size * 4 / 5, size * 2)), random.randint(1, 14)
    has_own_part = has_edp or chance(random, 40)
    history = {}
    for back in range(26):
        peak = usual * 3 if back == high else usual * Fraction(data.choice((70, 85, 95, 100, 100, 110)), 100)
        old = history[months_after(month, -back)] = {"peak_kw": peak}
        if has_own_part and service_class == "SC-4":
            old["supplemental_kw"] = peak * Fraction(data.randint(0, 10), 10)
        elif has_own_part and back == high:
            history[months_after(month, -back)] = {"supplemental_kw": peak}
    if chance(random, 40):  # The history ends before the billed month.
        del history[month]
    # With no ratchet, a missing bill bears only on the reactive test, and seldom refuses the case.
    if chance(random, 6 if has_ratchet or service_class != "SC-3" else 50):
        for back in {random.randint(1, 13), random.randint(1, 25)}:
            del history[months_after(month, -back)]
    return history


def stated(value):
    """With every key whose value is None left out, as the model's format has it."""
    if isinstance(value, dict):
        return {key: stated(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return [stated(inner) for inner in value]
    return value


def draw(random, percent_with_provisions=PERCENT_WITH_PROVISIONS):
    has_provisions = chance(random, percent_with_provisions)
    table = random.choice((*drawing_provisions.TABLES * 2, None)) if has_provisions else None
    # The two credits are given in any month.
    month = draw_month(random, has_provisions and (table is not None or chance(random, 40)))
    service_class = random.choice(("SC-4", "SC-3", "SC-4", "SC-3A", "SC-3"))
    if table == "standby" and not chance(random, 3):
        service_class = random.choice(("SC-3", "SC-3A"))
    size = Fraction(random.choice((2000, 500, 30, 6000, 400)))
    is_by_cycle = service_class != "SC-4" and chance(random, 45)
    is_metered = chance(random, 55)
    # The EV ratchet on SC-4 takes 15-minute peaks, which only the readings of earlier months can give.
    has_metered_past = table == "electric_vehicles" and service_class == "SC-4" and chance(random, 50)
    is_metered |= has_metered_past
    data = Random(random.randint(0, 2**32))
    billed, spans, service = draw_spans(random, month, is_by_cycle)
    account = draw_account(random, service_class, size) | service
    if has_metered_past:
        billed, spans = calendar_month(month), [calendar_month(months_after(month, n)) for n in (-1, 0)]
        account |= {"voltage": "primary", "service_start": spans[0].first_day, "service_end": None}
    allocations = draw_allocations(random, service_class, size, billed, is_by_cycle, is_metered)
    has_edp = any(allocation["program"] == "edp" for allocation in allocations)
    case = {
        "account": account,
        "metering": draw_metering(random, account["voltage"]),
        "allocation": allocations,
        "history": draw_history(random, data, month, size, account, has_edp),
    }
    if is_metered:
        case["meter"] = draw_meter(random, data, spans, size)
    if has_metered_past:
        case["meter"]["kwh"][data.randrange(4 * spans[0].hours)] = int(size)  # Four times the usual peak.
    if is_by_cycle or not is_metered or chance(random, 40):
        case["period"] = [
            {"from": span.first_day, "until": span.last_day}
            | (
                draw_printed(random, span, size, service_class)
                if not is_metered or chance(random, 65)
                else {}
            )
            for span in spans
        ]
    case |= drawing_prices.draw(random, data, billed, size)
    if has_provisions:
        drawing_provisions.add_provisions(random, data, case, table, billed=billed, spans=spans, size=size)
    return Drawn(stated(case), *billed)
