"""Doing just what a refusal says gives the right values, with no second refusal."""

import re
import tomllib
from datetime import UTC, date, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from psc220.tools.readers.meter.read import read_meter
from psc220.tools.readers.prices.read import read_prices
from tests.readers import samples
from tests.readers.samples import clock, decimal, expected, held, instants, refusal, rows, value, write

HOURS = instants(minutes=60)
CHICAGO = ZoneInfo("America/Chicago")
SETTING = re.compile(r'(\w+) = ("(?:[^"\\]|\\.)*")|Use one of ("[^"]*")')


def followed(read, path, **keys):
    """Read with the first value of each key that the refusal offers."""
    offered = SETTING.findall(refusal(read, path, **keys))
    assert offered
    for key, text, listed in offered:
        keys |= tomllib.loads(f"{key or next(iter(keys))} = {text or listed}")
    return read(path, **keys)


def each(header, line, times=None, zone=samples.NEW_YORK):
    cells = [
        {"t": clock(t, zone), "later": clock(t + 6 * 3600), "v": decimal(value(t))}
        for t in times or instants()
    ]
    return [header, *(line.format(**one) for one in cells)]


def stray_cell():
    return samples.xlsx(
        {"Notes": [["Synthetic"], *[[]] * 20_000, [None] * 16_000 + [1]], "Data": samples.typed_rows()}
    )


METERS = {
    "unit": lambda: each("time,value", "{t},{v}"),
    "column and unit": lambda: each("time,Site load,Utility import", "{t},7,{v}"),
    "delivered before net": lambda: each("time,net_kWh,rev_kWh,fwd_kWh", "{t},7,1,{v}"),
    "one heading twice": lambda: each("time,kWh,kWh", "{t},{v},7"),
    "a quote in a heading": lambda: each('time,"A ""1"" \\ kWh",B kWh', "{t},{v},7"),
    "multiplier": lambda: each("time,kWh,Multiplier", "{t},{v},400"),
    "named as sent back": lambda: each("time,Cost,Exported kWh", "{t},1,{v}"),
    "channel and column": lambda: [
        *each("Meter,time,kWh,kW", "A,{t},{v},7"),
        *each("", "B,{t},7,7")[1:],
    ],
    "titled blocks": lambda: ["Site,A", *each("time,kWh", "{t},{v}"), "Site,B", *each("time,kWh", "{t},7")],
    "date column": lambda: each("When,Logged,kWh", "{t},{later},{v}"),
    "date and time columns": lambda: each("Date,Time,Logged,kWh", "{t:%Y-%m-%d,%H:%M},{later},{v}"),
    "time column": lambda: each("Date,Time,Polled,kWh", "{t:%Y-%m-%d,%H:%M},{later:%H:%M},{v}"),
    "UTC in a title": lambda: each("All in UTC\ntime,kWh", "{t},{v}", zone=UTC),
    "a zone in a heading": lambda: each("Time (CDT),kWh", "{t},{v}", zone=CHICAGO),
    "a zone in a column": lambda: each("time,kWh,Time zone", "{t},{v},US/Central", zone=CHICAGO),
    "EST in summer": lambda: each("Time (EST),kWh", "{t},{v}"),
    "sheet": lambda: samples.xlsx(
        {"Days": [["Day", "Total"], [samples.JULY, 9]], "Data": samples.typed_rows()}
    ),
    "stray cell": stray_cell,
    "Green Button meters": lambda: samples.green_button(
        ({"uom": 72}, [(instants()[0], 86_400, 7)]),
        ({"uom": 72}, samples.watt_hours()),
        ({"uom": 72}, [(t, 900, 7) for t in instants()]),
    ),
}
PRICES = {
    "unit": lambda: ["time,price", *(f"{clock(t)},{decimal(value(t) / 1000, 5)}" for t in HOURS)],
    "column": lambda: each("time,Price 1,Price 2", "{t},{v},7", HOURS),
    "zone": lambda: each("time,CAPITL,WEST", "{t},7,{v}", HOURS),
    "rows": lambda: [*each("time,Type,price", "{t},Firm,{v}", HOURS), *each("", "{t},Spot,7", HOURS)[1:]],
}


@pytest.mark.parametrize("name", METERS)
def test_a_meter_files_remedy_works(tmp_path, name):
    kwh = followed(read_meter, write(tmp_path, METERS[name]())).kwh
    assert (held(kwh), kwh.faults) == (expected(), ())


@pytest.mark.parametrize("name", PRICES)
def test_a_price_files_remedy_works(tmp_path, name):
    assert held(followed(read_prices, write(tmp_path, PRICES[name]()))) == expected(HOURS)


@pytest.mark.parametrize("keys", [{"column": "Shed"}, {"column": "Spare kWh"}, {"reactive": "Shed"}])
def test_the_remedy_for_a_wrong_key_offers_only_what_can_be_read(tmp_path, keys):
    path = write(tmp_path, each("time,Cost,Spare kWh,kWh,kVARh", "{t},1,,{v},2"))
    meter = followed(read_meter, path, **keys)
    assert (held(meter.kwh), set(meter.kvarh.values)) == (expected(), {2})


@pytest.mark.parametrize(
    ("lines", "times"),
    [
        (["time,kWh", *rows(instants()[1:50])], instants()[1:50]),
        (["time,kWh", *rows(instants(date(2019, 7, 5)), "%m/%d/%Y %H:%M")], instants(date(2019, 7, 5))),
    ],
)
def test_the_remedy_for_times_that_could_be_read_two_ways_works(tmp_path, lines, times):
    assert held(followed(read_meter, write(tmp_path, lines)).kwh) == expected(times)


def test_the_remedy_for_a_doubtful_decimal_mark_works(tmp_path):
    path = write(tmp_path, each("time,kWh", '{t},"1,234"'))
    assert set(followed(read_meter, path).kwh.values) == {1234}


def test_another_zones_prices_are_never_offered_but_can_be_named(tmp_path):
    for lines, keys in (
        (each("time,NYC price", "{t},{v}", HOURS), {"column": "NYC price"}),
        (each("time,Zone,price", "{t},J,{v}", HOURS), {"channel": "J"}),
    ):
        assert not SETTING.findall(refusal(read_prices, write(tmp_path, lines), zone="A"))
        assert held(read_prices(write(tmp_path, lines), zone="A", **keys)) == expected(HOURS)


def test_a_fault_and_a_notice_have_remedies_that_work(tmp_path):
    times, standard = instants(samples.SPRING), timezone(timedelta(hours=-5))
    path = write(tmp_path, each("time,kWh,A kVARh,B kVARh", "{t},{v},1,2", times, standard))
    first = read_meter(path, timezone="America/New_York").kwh
    offered = SETTING.findall(samples.texts(first.faults + first.notices))
    meter = read_meter(path, **tomllib.loads("\n".join(f"{key} = {text}" for key, text, _ in offered)))
    assert (held(meter.kwh), set(meter.kvarh.values)) == (expected(times), {1})
