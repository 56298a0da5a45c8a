"""Stacks of bills for the accounts that `tests/agreement` draws. Each amount is the model's."""

import csv
from fractions import Fraction
from random import Random
from statistics import median

from attrs import evolve

import psc220
from psc220.spec.lines import known_lines
from tests import model
from tests.agreement import drawing, drawing_prices, drawing_provisions
from tests.agreement.choosing import DAY, Span, chance, month_of, months_after, near
from tests.agreement.sides import package_case

_CASE_FILE = '[account]\nservice_class = "SC-3"\nvoltage = "transmission"\n[periods]\nfile = "bills.csv"\n'
_NYPA_LINES = {f"delivery.{source}" for source in drawing_prices.SOURCES}
_USAGE = {"kwh": "meter.kwh", "kw": "meter.peak_kw"}


def billed(case, span):
    """The model's bill for these days, or None if it refuses them."""
    try:
        return model.bill(case, *span)
    except model.Refused:
        return None


def copy_of(value):
    """A copy of a case's tables and entries. It shares the lists of readings, which are slow to copy."""
    if isinstance(value, dict):
        return {key: copy_of(inner) for key, inner in value.items()}
    is_of_entries = isinstance(value, list) and (not value or isinstance(value[0], dict))
    return list(map(copy_of, value)) if is_of_entries else value


def cents(amount):
    return Fraction(int(abs(amount) * 100 + Fraction(1, 2)), 100) * (1 if amount > 0 else -1)


def lines_of(bill):
    """The amounts that a bill prints, without those that are zero."""
    return {key: cents(amount) for key, amount in bill.lines.items() if cents(amount)}


def _next_span(random, span):
    first_day = span.last_day + DAY
    if first_day.day == 1:
        return drawing.calendar_month(month_of(first_day))
    return Span(first_day, first_day + random.randint(28, 32) * DAY)


def _add_a_bill(random, case, span, size):
    """Carry the case on through one more billing period, with the generator's own draws for its usage."""
    data = Random(random.random())
    if "period" in case:
        period = {"from": span.first_day, "until": span.last_day}
        if "meter" not in case:
            period |= drawing.draw_printed(random, span, size, case["account"]["service_class"])
            drawing_provisions.add_printed(random, data, period)
        case["period"].append(period)
    for key, share in (("kwh", 1), ("kvarh", Fraction(1, 2))):
        if key in case.get("meter", ()):
            case["meter"][key] += drawing.draw_readings(data, span.hours, size * share)
    if market := case.get("market"):
        for key in market.keys() & {"prices", "escost"}:
            market[key] += data.choices(market[key], k=span.hours)
        latest = max(market["monthly"])
        later = [months_after(latest, ahead) for ahead in (1, 2)]
        market["monthly"] |= {month: dict(market["monthly"][latest]) for month in later}
        for key, trades in drawing_prices.draw_trades(data, later).items():
            if key in market:
                market[key] += trades


def _stated_peaks(case):
    peaks = [old["peak_kw"] for old in case["history"].values() if "peak_kw" in old]
    return peaks + [period["kw"] for period in case.get("period", ()) if "kw" in period]


def _fits_its_class(case, peaks):
    """Whether the size tests of Leaves 378 and 390 leave such peaks where they are. The model has neither."""
    ranges = {"SC-3": (150, 1700), "SC-3A": (2600, 10**6), "SC-4": (0, 10**6)}
    low, high = ranges[case["account"]["service_class"]]
    return low <= median(peaks) <= high


def _give_missing_rates(random, case, not_computed):
    """Add to the case what it lacks for these lines, as an auditor would from the bills."""
    usual = {key: size for key, (size, _) in drawing_prices.RATES.items()} | {"billing_credit_usd": "1"}
    usual |= {key: size for rates in drawing_provisions.RATES.values() for key, size in rates.items()}
    keys = [
        rate.key for line in sorted(not_computed & known_lines().keys()) for rate in known_lines()[line].rates
    ]
    case["rate"].insert(0, {key: near(random, Fraction(usual[key]), 5) for key in keys if key in usual})
    case["account"]["all_surcharges_listed"] = True
    if "delivery.metering_credit" in not_computed:
        case["metering"]["credit_usd"] = 45
    for allocation in case["allocation"] if not_computed & _NYPA_LINES else ():
        allocation.setdefault("delivery_usd_per_kw", near(random, 2, 2))


def _without_arbitrary_figures(case, spans):
    """Take out the generator's billed kW, and its usage beside a meter. Both would be errors."""
    if "meter" in case:
        case.setdefault("period", [{"from": span.first_day, "until": span.last_day} for span in spans])
    for period in case.get("period", ()):
        is_metered = "meter" in case and period["from"] >= case["meter"]["start"]
        for key in ("billed_kw", *("kwh", "kw", "rkva") * is_metered):
            period.pop(key, None)


def drawn_account(random, count):
    """A case in the model's format, and up to `count` billing periods of it that the model bills."""
    while True:
        case, *days = drawing.draw(random)
        spans = [Span(*days)]
        _without_arbitrary_figures(case, spans)
        # Most accounts of the other classes are set aside for their size, so most on SC-4 are too.
        is_surplus = case["account"]["service_class"] == "SC-4" and chance(random, 60)
        if (
            is_surplus
            or not _fits_its_class(case, _stated_peaks(case))
            or not (first := billed(case, spans[0]))
        ):
            continue
        for old in case["history"].values():
            # The generator's peaks are exact multiples of one size. Real ones never are.
            old |= {
                key: round(kw * Fraction(random.randint(900, 1000), 1000), 1)
                for key, kw in old.items()
                if key == "peak_kw" and "supplemental_kw" not in old
            }
        if chance(random, 85):
            _give_missing_rates(random, case, first.not_computed)
        while len(spans) < count and "service_end" not in case["account"]:
            spans.append(_next_span(random, spans[-1]))
            _add_a_bill(random, case, spans[-1], first.quantities["meter.peak_kw"] or 100)
        _without_arbitrary_figures(case, spans)
        bills = {span: bill for span in spans if (bill := billed(case, span))}
        # Six bills in a row can move an account to another class, whatever its history.
        peaks = [bill.quantities["meter.peak_kw"] or 0 for bill in bills.values()]
        large = [kw for kw in (*peaks, *_stated_peaks(case)) if kw > 2000]
        outgrows_sc3 = case["account"]["service_class"] == "SC-3" and len(large) >= 6
        if bills and not outgrows_sc3 and (len(bills) < 6 or _fits_its_class(case, peaks)):
            return case, list(bills)


def _with_printed_usage(random, case, bills):
    """The case with what the bills print besides their amounts: perhaps their usage, or their billed kW."""
    case = copy_of(case)
    prints_usage = "meter" in case and "adjustment" not in case["metering"] and random.random() < 0.6
    is_on_sc4 = case["account"]["service_class"] == "SC-4"
    prints_billed_kw = (
        is_on_sc4 and not case.keys() & set(drawing_provisions.TABLES) and random.random() < 0.3
    )
    for period in case.get("period", ()):
        if bill := bills.get((period["from"], period["until"])):
            if prints_usage:
                period |= {key: round(bill.quantities[name], 1) for key, name in _USAGE.items()}
                period["kwh"] = min(period["kwh"], period["kw"] * Span(period["from"], period["until"]).hours)
            if prints_billed_kw and "supplemental.billed_kw" in bill.quantities:
                period["billed_kw"] = round(bill.quantities["supplemental.billed_kw"], 1)
    return case


def write_bills(path, bills, **columns):
    """Write a row for each of the model's bills, by its days. `columns` give more cells from a bill."""
    keys = list({key: None for bill in bills.values() for key in bill.lines})
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["From", "Until", *columns, *keys, "Total"])
        for span, bill in bills.items():
            lines = lines_of(bill)
            amounts = [f"{float(lines.get(key, 0)):.2f}" for key in keys]
            more = [cell(bill) for cell in columns.values()]
            writer.writerow([*span, *more, *amounts, f"{float(sum(lines.values())):.2f}"])


def case_with_bills(random, folder, case, bills):
    """The package's case for an account, with these bills as its file of bills."""
    write_bills(folder / "bills.csv", bills)
    (folder / "case.toml").write_text(_CASE_FILE, encoding="utf-8")
    stack = psc220.read_case(folder / "case.toml").stack
    return evolve(package_case(_with_printed_usage(random, case, bills)), stack=stack)
