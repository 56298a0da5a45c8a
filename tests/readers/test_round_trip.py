"""A random month, written in a random mix of forms, is read back as the identical series."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psc220.case.clock import NEW_YORK, Period
from psc220.core.months import MONTH_NAMES, Month
from psc220.tools.readers.meter.read import read_meter
from tests.readers.samples import clock, decimal, green_button, held, write, xls, xlsx

STANDARD = timezone(timedelta(hours=-5))
MINUTE = timedelta(minutes=1)
DATES = {
    "iso": lambda d: f"{d:%Y-%m-%d}",
    "us": lambda d: f"{d.month}/{d.day}/{d.year}",
    "us, short year": lambda d: f"{d:%m/%d/%y}",
    "day first": lambda d: f"{d:%d.%m.%Y}",
    "day first, short year": lambda d: f"{d:%d/%m/%y}",
    "abbreviated": lambda d: f"{d.day}-{MONTH_NAMES[d.month - 1][:3]}-{d:%y}",
    "named": lambda d: f"{MONTH_NAMES[d.month - 1]} {d.day}, {d.year}",
}
TIMES = {
    "24-hour": lambda t: f"{t:%H:%M}",
    "seconds": lambda t: f"{t.hour}:{t:%M:%S}",
    "12-hour": lambda t: f"{(t.hour - 1) % 12 + 1}:{t:%M} {'AP'[t.hour // 12]}M",
}
# What a reading of 1 in the file is in kWh, for an interval of so many hours.
UNITS = {"kWh": lambda h: 1, "Wh": lambda h: Fraction(1, 1000), "MWh": lambda h: 1000}
UNITS |= {"kW": lambda h: h, "MW": lambda h: 1000 * h}


def one_of(*options):
    return st.sampled_from(options)


FORMS = st.fixed_dictionaries(
    {
        "month": st.builds(Month, st.integers(2010, 2030), one_of(3, 11, 3, 11, 1, 2, 7, 12)),
        "minutes": one_of(30, 30, 30, 15, 15, 5),
        "seed": st.integers(0, 999),
        "places": st.integers(0, 4),
        "unit": one_of(*UNITS),
        "layout": one_of(
            *("one column", "two columns", "start and end", "offsets", "epoch", "serial"),
            *("wide", "wide channels", "numbered", "green button"),
        ),
        "date": one_of(*DATES),
        "time": one_of(*TIMES),
        "stamps": one_of("start", "end", "end by the new clock", "inclusive end"),
        "midnight": one_of("next day", "24:00", "same day", "23:59", "date alone"),
        "standard": st.booleans(),
        "interleaved": st.booleans(),
        "newest first": st.booleans(),
        "container": one_of(",", ",", ";", "\t", "|", "xlsx", "xls"),
        "decimal comma": st.booleans(),
        "thousands": st.booleans(),
        "encoding": one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"),
        "newline": one_of("\n", "\r\n", "\r"),
        "case": one_of(str, str.upper, str.lower),
        "padding": one_of("", " "),
        "titles": st.booleans(),
        "totals": st.booleans(),
        "empty rows": st.booleans(),
    }
)


def zone_of(form):
    # Only a spring clock change shows standard time without a key.
    return STANDARD if form["standard"] and form["month"].number == 3 else NEW_YORK


def stamp(instant, form):
    """An interval's date and time as the form writes them."""
    step, zone = form["minutes"] * MINUTE, zone_of(form)
    when = {
        "start": clock(instant, zone),
        "end": clock(instant, zone) + step,
        "end by the new clock": clock(instant + form["minutes"] * 60, zone),
        "inclusive end": clock(instant, zone) + step - MINUTE,
    }[form["stamps"]]
    date, time = DATES[form["date"]], TIMES[form["time"]]
    if form["stamps"] == "start" or (when.hour, when.minute) != (0, 0):
        return date(when), time(when)
    return {
        "next day": (date(when), time(when)),
        "24:00": (date(when - MINUTE), "24:00"),
        "same day": (date(when - MINUTE), time(when)),
        "23:59": (date(when - MINUTE), time(when - MINUTE)),
        "date alone": (date(when), "" if form["layout"] == "one column" else time(when)),
    }[form["midnight"]]


def long_table(readings, form):
    zone, step, layout = zone_of(form), form["minutes"] * MINUTE, form["layout"]
    inclusive = MINUTE * (form["stamps"] == "inclusive end")
    header, cells = {
        "one column": (["Timestamp"], lambda t: [" ".join(stamp(t, form)).strip()]),
        "two columns": (["Date", "Time"], lambda t: stamp(t, form)),
        "start and end": (
            ["Date", "Start time", "End time"],
            lambda t: [
                *stamp(t, form | {"stamps": "start"}),
                TIMES[form["time"]](clock(t, zone) + step - inclusive),
            ],
        ),
        "offsets": (
            ["Start"],
            lambda t: [datetime.fromtimestamp(t, UTC if form["standard"] else zone).isoformat()],
        ),
        "epoch": (["Epoch"], lambda t: [str(t)]),
        "serial": (["Date"], lambda t: [repr((clock(t, zone) - datetime(1899, 12, 30)) / timedelta(days=1))]),
    }[layout]
    order = list(readings)
    if form["interleaved"] and form["stamps"] == "start":
        order.sort(key=lambda t: clock(t, zone))
    return [*header, f"Usage ({form['unit']})"], [[*cells(t), readings[t]] for t in order]


def wide_table(readings, form):
    zone, minutes, days = zone_of(form), form["minutes"], {}
    for instant, reading in readings.items():
        days.setdefault(clock(instant, zone).date(), []).append((clock(instant, zone), reading))
    longest = max(days.values(), key=len)
    if form["layout"] == "numbered":
        header = [f"Period {n + 1}" for n in range(len(longest))]
        cells = {day: [reading for _, reading in row] for day, row in days.items()}
    else:
        slots = [(when.time(), when.fold) for when, _ in longest]
        shift = minutes * MINUTE * (form["stamps"] != "start")
        header = [TIMES[form["time"]](when + shift) for when, _ in longest]
        by_slot = {day: {(when.time(), when.fold): r for when, r in row} for day, row in days.items()}
        cells = {day: [row.get(slot, "") for slot in slots] for day, row in by_slot.items()}
    units = [form["unit"], "Power Factor"][: 1 + (form["layout"] == "wide channels")]
    total = [Fraction(99_999)] * form["totals"]
    rows = [[DATES[form["date"]](day), unit, *total, *row] for day, row in cells.items() for unit in units]
    return ["Date", "Units", *["Total"] * form["totals"], *header], rows


def saved(header, rows, form):
    rows = rows[::-1] if form["newest first"] else rows
    if form["empty rows"]:
        rows = [[], *rows[:7], [""] * len(header), *rows[7:], []]
    titles = [["Synthetic café, usage report"], ["From", "2009-01-01"], []] * form["titles"]
    table = [
        *titles,
        header,
        *rows,
        *[["Total", *[""] * (len(header) - 2), Fraction(99_999)]] * form["totals"],
    ]
    if form["container"] in ("xlsx", "xls"):
        table = [[float(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in table]
        return xls(table) if form["container"] == "xls" and len(header) < 256 else xlsx({"Usage": table})

    def text(cell):
        if not isinstance(cell, Fraction):
            return form["case"](cell)
        plain = decimal(cell, form["places"])
        whole, point, part = plain.partition(".")
        plain = f"{int(whole):,}{point}{part}" if form["thousands"] and form["places"] else plain
        return plain.translate(str.maketrans(".,", ",.")) if form["decimal comma"] else plain

    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=form["container"], lineterminator=form["newline"])
    writer.writerows([form["padding"] + text(cell) + form["padding"] for cell in row] for row in table)
    return buffer.getvalue().encode(form["encoding"])


@pytest.mark.slow
@settings(max_examples=120)
@given(FORMS)
def test_any_mix_of_forms_gives_back_the_identical_series(tmp_path_factory, form):
    period, seconds, generator = Period.of(form["month"]), form["minutes"] * 60, random.Random(form["seed"])
    unit = 10 ** form["places"]
    readings = {
        t: Fraction(generator.randrange(3000 * unit), unit) for t in range(period.start, period.end, seconds)
    }
    size = UNITS[form["unit"]](Fraction(form["minutes"], 60))
    if zone_of(form) is STANDARD:
        readings[period.end] = Fraction(1)
        readings |= {t: Fraction(2) for t in range(period.end + seconds, period.end + 3600, seconds)}
    if form["layout"] == "green button":
        power = {"k": 3, "M": 6, "W": 0}[form["unit"][0]] - form["places"]
        kind = {"uom": 72 if form["unit"].endswith("h") else 38, "powerOfTenMultiplier": power}
        data = green_button((kind, [(t, seconds, int(r * unit)) for t, r in readings.items()]))
    else:
        lay_out = wide_table if form["layout"].startswith(("wide", "numbered")) else long_table
        data = saved(*lay_out(readings, form), form)

    timeline = read_meter(write(tmp_path_factory.getbasetemp(), data, "round-trip")).kwh

    assert not timeline.faults
    assert timeline.minutes == form["minutes"]
    assert held(timeline) == {t: reading * size for t, reading in readings.items()}
