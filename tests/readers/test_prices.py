import os
from datetime import date

import pytest

from psc220.readers.prices.read import read_prices
from tests.readers.samples import (
    AUTUMN,
    SPRING,
    clock,
    expected,
    held,
    instants,
    nyiso,
    refusal,
    rows,
    texts,
    write,
    zipped,
)

DAYS = (date(2019, 1, 2), SPRING, AUTUMN)
HOURS = instants(minutes=60)


def test_daily_files_archives_and_one_joined_file_give_the_same_prices(tmp_path):
    daily = {f"{day:%Y%m%d}damlbmp_zone.csv": nyiso(day) for day in DAYS}
    for name, lines in daily.items():
        write(tmp_path, lines, f"days/{name}")
        write(tmp_path, zipped({name: lines}), f"archives/{name}.zip")
    write(tmp_path, zipped(daily), "one.zip")
    write(tmp_path, [line for lines in daily.values() for line in lines], "joined.csv")
    for source in ("days", "archives", "one.zip", "joined.csv"):
        prices = read_prices(tmp_path / source, zone="WEST")
        assert held(prices) == expected([t for day in DAYS for t in instants(day, minutes=60)])
        assert (
            texts(prices.notices + prices.faults) == f"{source}: read as day-ahead prices for WEST in $/MWh."
        )


@pytest.mark.parametrize("zone", ["F", "f", "capitl", "Zone F"])
def test_a_zone_is_named_by_name_or_by_letter(tmp_path, zone):
    prices = read_prices(write(tmp_path, nyiso()), zone=zone)
    assert held(prices) == {t: price + 1 for t, price in expected(HOURS).items()}


@pytest.mark.parametrize(
    ("zone", "reason"), [(None, "several zones"), ("WST", 'mean "WEST"'), ("K", "not for zone K")]
)
def test_a_zone_that_is_missing_unknown_or_unpriced_is_refused(tmp_path, zone, reason):
    assert reason in refusal(read_prices, write(tmp_path, nyiso()), zone=zone)


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("prices.csv", nyiso(minutes=5)),
        ("20190715rtlbmp_zone.csv", nyiso()),
        ("prices.csv", ["time,Real-time price", *rows(HOURS)]),
        ("prices.csv", ["time,price", *rows()]),
    ],
)
def test_real_time_prices_are_refused(tmp_path, name, lines):
    assert "real-time prices" in refusal(read_prices, write(tmp_path, lines, name), zone="A")


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *(("time,price", 1), ("time,Day-ahead price ($/MWh)", 1), ("time,price ($/kWh)", 1000)),
        *(("time,usd_per_kwh", 1000), ("time,Price (¢/kWh)", 10), ("Prices in $/kWh\ntime,price", 1000)),
        ("time,Price (cents per kilowatt-hour)", 10),
    ],
)
def test_a_plain_table_is_converted_from_the_unit_that_it_states(tmp_path, header, factor):
    prices = read_prices(write(tmp_path, [header, *rows(HOURS)]))
    assert held(prices) == {t: price * factor for t, price in expected(HOURS).items()}


def test_small_prices_with_no_unit_are_refused(tmp_path):
    path = write(tmp_path, ["time,price", *(f"{clock(t)},0.0312" for t in HOURS)])
    assert "small enough to be in $/kWh" in refusal(read_prices, path)


def test_hours_numbered_1_to_24_end_their_hour(tmp_path):
    lines = [f"2019-07-15,{n},{line.partition(',')[2]}" for n, line in enumerate(rows(HOURS), 1)]
    assert held(read_prices(write(tmp_path, ["Date,Hour,Price", *lines]))) == expected(HOURS)


def test_two_prices_for_an_hour_are_a_fault(tmp_path):
    prices = read_prices(write(tmp_path, ["time,price", *rows(HOURS), "2019-07-15 05:00,1"]))
    assert "two values" in texts(prices.faults)
    assert HOURS[5] not in held(prices)


def test_files_are_parsed_once_until_they_change(tmp_path):
    path = write(tmp_path, nyiso())
    os.utime(path, (1e9, 1e9))
    first = read_prices(path, zone="A")
    assert read_prices(path, zone="A") is first
    assert held(read_prices(path, zone="F")) != held(first)
    write(tmp_path, nyiso(date(2019, 7, 16)))
    assert held(read_prices(path, zone="A")) == expected(instants(date(2019, 7, 16), minutes=60))
