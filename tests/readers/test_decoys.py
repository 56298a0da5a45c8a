"""A random load among random decoys is read back exactly or refused, and is never another load."""

import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

import pytest

from psc220.case.clock import NEW_YORK
from psc220.core.errors import InputError
from psc220.tools.readers.meter.read import read_meter
from tests.readers.samples import AUTUMN, JULY, SPRING, clock, decimal, held, instants, write

TABLES = 300


def time_columns(pick, times, step):
    """Headings, each with its cell for an instant, and the keys that state them."""
    day = pick(["%Y-%m-%d", "%m/%d/%Y", "%d-%b-%y"])
    firsts = {}
    for time in times:
        firsts.setdefault(clock(time).date(), time)

    def at(form, later=0):
        return lambda t: f"{clock(t) + timedelta(seconds=later):{form}}"

    def mv90(t):
        minutes = clock(t).hour * 60 + clock(t).minute + step // 60
        return f"{minutes // 60:02}{minutes % 60:02}"

    whole = f"{day} %H:%M"
    return pick(
        [
            {pick(["Timestamp", "When", "Interval start"]): at(whole)},
            {"Interval ending": at(whole, step)},
            {"Start": at(whole), "End": at(whole, step)},
            {"Stamp": lambda t: datetime.fromtimestamp(t, NEW_YORK).isoformat()},
            {"Time (UTC)": lambda t: f"{clock(t, UTC):{whole}}", "Local time": at(whole)},
            {"Period": lambda t: f"{at(whole)(t)} to {at(whole, step)(t)}"},
            {pick(["Date", "Usage date"]): at(day), "Time": at("%H:%M")},
            {"Date": at(day), "Start time": at("%H:%M"), "End time": at("%H:%M", step)},
            {"Date": at(day), "Period": lambda t: f"{clock(t):%H:%M}-{at('%H:%M', step)(t)}"},
            {"Date": at(day), "Interval": lambda t: str((t - firsts[clock(t).date()]) // step + 1)},
            {"DATE": at("%m%d%y"), "HOUR": mv90},
        ]
    )


def decoys(generator):
    pick, late = generator.choice, generator.choice([1, 2, 6, 24, 30]) * 3600

    def number(_):
        return decimal(Fraction(generator.randrange(90_000), 100))

    def stamp(t):
        return f"{clock(t) + timedelta(seconds=late):%Y-%m-%d %H:%M}"

    every = [
        (pick(["Last updated", "Revision date", "Logged", "Seen at", "Read date"]), stamp),
        (pick(["Bill date", "Posted", "Checked"]), lambda t: f"{clock(t + 86_400):%Y-%m-%d}"),
        ("Synced", lambda t: f"{clock(t + 86_400):%Y-%m-%d} 06:48:14"),
        (pick(["Cycle start", "Contract"]), lambda _: "2018-12-20"),
        (pick(["Upload time", "Polled"]), lambda t: stamp(t)[-5:]),
        ("Hour", lambda t: str(clock(t).hour)),
        ("Day", lambda t: str(clock(t).day)),
        (pick(["Meter", "Account", "PK_ID", "Ref"]), lambda _: "45123"),
        (pick(["kWh received", "rev_kWh", "Export kWh", "Solar kWh", "Generation"]), number),
        (pick(["Annex kWh", "Net kWh", "Demand kW", "Total site load", "Water plant kWh"]), number),
        (pick(["Cost", "Temperature", "Power factor", "Weather", "kVARh"]), number),
        ("Quality", lambda _: pick("AAAE")),
    ]
    return dict(generator.sample(every, generator.randrange(5)))


def table(generator):
    pick = generator.choice
    minutes, first = pick([15, 30, 30]), pick([JULY, SPRING, AUTUMN, date(2019, 12, 31)])
    times = instants(first - timedelta(days=pick([0, 1])), days=pick([2, 3]), minutes=minutes)
    load = {t: Fraction(generator.randrange(1, 90_000), 100) for t in times}
    clocks, heading = time_columns(pick, times, minutes * 60), pick(["kWh", "Usage (kWh)", "Gas works kWh"])
    columns = [*{**decoys(generator), **clocks, heading: lambda t: decimal(load[t])}.items()]
    generator.shuffle(columns)
    rows = [[cell(t) for _, cell in columns] for t in times]
    header = [name for name, _ in columns]
    if generator.random() < 0.25:
        sent_back = [["1.5" if name == heading else cell(t) for name, cell in columns] for t in times]
        marked = [[[*row, word] for row in part] for word, part in (("Used", rows), ("Surplus", sent_back))]
        generator.shuffle(marked)
        header, rows = [*header, "Kind"], marked[0] + marked[1]
    keys = dict(zip(("date_column", "time_column"), clocks, strict=False)) | {"column": heading}
    if not keys["date_column"].lower().endswith("date"):
        keys.pop("time_column", None)
    return [",".join(row) for row in [header, *rows]], load, keys


@pytest.mark.slow
def test_a_load_among_decoys_is_read_exactly_or_refused_until_its_columns_are_stated(tmp_path):
    outcomes = Counter()
    for seed in (*range(TABLES), 942, 1357, 1932):
        lines, load, keys = table(random.Random(seed))
        path = write(tmp_path, lines)
        try:
            timeline = read_meter(path).kwh
            outcomes["read"] += 1
        except InputError:
            timeline = read_meter(path, **keys).kwh
            outcomes["refused"] += 1
        assert (held(timeline) == load, timeline.faults) == (True, ()), (seed, lines[:3])
    assert outcomes["read"] > outcomes["refused"] > TABLES // 10
