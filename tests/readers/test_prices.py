import os
from datetime import date

import pytest

from psc220.tools.readers.case.document import read_case
from psc220.tools.readers.prices.read import read_prices
from tests.readers.samples import (
    AUTUMN,
    CASE,
    SPRING,
    case_file,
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


@pytest.mark.parametrize(
    ("name", "header", "more", "reason"),
    [
        ("20190715hamlbmp_zone.csv", "time,LBMP", "", "hour-ahead prices, as the file's name says"),
        ("prices.csv", "Real-time prices\ntime,LBMP", "", "real-time prices, as its title says"),
        ("prices.csv", "time,LMP,Run", ",RTD", "real-time prices, as the Run column says"),
        ("prices_NYC.csv", "time,price", "", "zone J (N.Y.C.), as the file's name says"),
        ("prices.csv", "Zone F\ntime,price", "", "zone F (CAPITL), as its title says"),
        ("prices.csv", "time,CAPITL,Average", ",7", "zone F (CAPITL), as the heading"),
        ("prices.csv", "time,PJM LBMP", "", '"PJM", as the heading'),
        ("prices.csv", "time,Congestion", "", "only a part of a price"),
    ],
)
def test_prices_that_anything_says_are_not_the_zones_day_ahead_ones_are_refused(
    tmp_path, name, header, more, reason
):
    path = write(tmp_path, [header, *(line + more for line in rows(HOURS))], name)
    assert reason in refusal(read_prices, path, zone="A")


def test_a_real_time_file_among_day_ahead_ones_is_refused(tmp_path):
    write(tmp_path, nyiso(), "20190715damlbmp_zone.csv")
    write(tmp_path, nyiso(SPRING), "20190310rtlbmp_zone.csv")
    assert "20190310rtlbmp_zone.csv: these are real-time" in refusal(read_prices, tmp_path, zone="A")


def test_rows_of_another_market_or_zone_do_not_continue_the_prices(tmp_path):
    others = [
        f"{clock(t)},7,{said}"
        for said, day in (("RT,A", SPRING), ("DA,PJM", AUTUMN))
        for t in instants(day, minutes=60)
    ]
    path = write(tmp_path, ["time,price,Market,Where", *(f"{line},DA,A" for line in rows(HOURS)), *others])
    assert held(read_prices(path, zone="WEST", zone_column="Where")) == expected(HOURS)


def companys_case(folder, key="escost", **account):
    """Synthetic, in the Company's layout. A price is its hour ending, plus 100 at secondary voltage."""
    header = "Load Area,Service Class,Voltage Level,Date," + ",".join(
        f"Hour Ending {n:02}:00" for n in range(1, 25)
    )
    lines = [
        f"Frontier ,SC-3A,{voltage},{day},"
        + ",".join(str((n + more) * ((day, n) != (SPRING, 3))) for n in range(1, 25))
        for day in (AUTUMN, SPRING)
        for voltage, more in (("Secondary", 100), ("Primary", 0))
    ]
    write(folder, [header, *lines], "hourly.csv")
    given = {"service_class": "SC-3A", "voltage": "primary", "zone": "A"} | account
    opening = ["[account]", *(f'{name} = "{text}"' for name, text in given.items()), *CASE[-2:]]
    return case_file(folder, "[market]", f'{key} = "hourly.csv"', lines=opening)


def test_the_companys_prices_are_the_accounts_own_with_one_price_for_both_hours_from_1_am(tmp_path):
    prices = read_case(companys_case(tmp_path)).market.escost
    assert held(prices) == {
        t: clock(t).hour + 1 for day in (SPRING, AUTUMN) for t in instants(day, minutes=60)
    }
    assert "hourly prices for WEST, primary, SC-3A in $/MWh" in texts(prices.notices)
    assert "3 Nov 2019, 01:00-02:00 EST, the repeated hour): the file has one price" in texts(prices.notices)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"zone": "C"}, "not for zone C"),
        ({"voltage": "transmission"}, "not for transmission"),
        ({"service_class": "SC-3"}, "not for SC-3."),
        ({"key": "prices"}, "Give them as escost"),
    ],
)
def test_the_companys_prices_for_another_account_are_refused(tmp_path, keys, reason):
    assert reason in refusal(read_case, companys_case(tmp_path, **keys))
