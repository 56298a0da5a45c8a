"""Third parties' files, each checked against a plain reading of its own text."""

import csv
import io
import re
from collections import Counter
from datetime import datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
import xlrd

import psc220
from psc220.case.build import keys_of
from psc220.case.clock import Period, local, month_of
from psc220.case.market import MarketMonth
from psc220.core.months import Month
from psc220.tools.readers.case.document import read_case
from psc220.tools.readers.meter.read import read_meter
from psc220.tools.readers.prices.read import read_prices
from tests.readers.samples import case_file, held, instants, refusal, texts, write


@pytest.fixture
def data(shared):
    return shared / "data"


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def month(timeline, year, number):
    return timeline.whole(Period.of(Month(year, number)), "reading", "")


def test_the_campus_file_lacks_only_its_repeated_hours_and_its_totals_are_not_readings(data):
    path = data / "load/campus-2018-2019.csv"
    kwh = read_meter(path).kwh
    assert list(kwh.values) == [
        Fraction(cell) for row in table(path)[1:] for cell in row[2:] if cell != "NaN"
    ]
    assert {str(m): n for m in kwh.months if (n := kwh.missing(Period.of(m)))} == {"2018-11": 4, "2019-11": 4}
    assert "01:00-02:00 EST, the repeated hour" in refusal(month, kwh, 2019, 11)


def test_the_city_hall_file_is_refused_only_for_its_faulty_months(data):
    path = data / "load/city-hall-2016-2020.csv"
    kwh, lines = read_meter(path).kwh, table(path)[:0:-1]
    for number in (2, 6, 11):
        written = [Fraction(kw) / 4 for stamp, kw in lines if stamp.startswith(f"2017-{number:02}")]
        assert sorted(month(kwh, 2017, number)) == sorted(written)
    assert re.search("19 Jan 2017.*two values", refusal(month, kwh, 2017, 1))
    assert re.search("24 May 2017.*identical repeats", texts(kwh.notices))
    assert "missing from May 2019" in refusal(month, kwh, 2019, 5)
    assert "every reading is zero" in texts(kwh.notices)


def test_the_school_file_asks_which_channel_and_then_gives_its_monthly_energy(data):
    path = data / "load/school-2014-channels.csv"
    assert "several channels could be the load" in refusal(read_meter, path)
    totals = Counter()
    for _, day, channel, _, *cells in table(path)[1:]:
        if channel == "SITE TOTAL 1":
            totals[int(day.split("/")[0])] += sum(Fraction(cell) for cell in cells if cell)
    meter = read_meter(path, channel="SITE TOTAL 1", reactive="SITE TOTAL 2")
    assert {
        n: meter.kwh.values.take(meter.kwh.rows(Period.of(Month(2014, n)))).sum() for n in totals
    } == totals
    assert len(month(meter.kwh, 2014, 3)) == len(month(meter.kvarh, 2014, 3)) == 743 * 12
    assert "the repeated hour" in refusal(month, meter.kwh, 2014, 11)


def test_the_portal_download_is_read_in_its_own_zone(data):
    path, zone = data / "load/portal-download.csv", "America/Los_Angeles"
    kwh, lines = read_meter(path, timezone=zone).kwh, table(path)[6:]
    stamps = [datetime.strptime(f"{row[1]} {row[2]}", "%m/%d/%y %H:%M") for row in lines]
    assert kwh.starts.tolist() == [stamp.replace(tzinfo=ZoneInfo(zone)).timestamp() for stamp in stamps]
    assert list(kwh.values) == [Fraction(row[4]) for row in lines]


@pytest.mark.parametrize(
    ("name", "count"), [("fifteen-minute-march-2012", 1340), ("one-day-97-readings", 97)]
)
def test_every_green_button_reading_is_read(data, name, count):
    path = data / f"green-button/{name}.xml"
    pairs = re.findall(r"(?s)<IntervalReading>.*?<start>(\d+).*?<value>(\d+)", path.read_text())
    kwh = read_meter(path).kwh
    assert len(pairs) == count
    assert list(zip(kwh.starts, kwh.values, strict=True)) == [
        (int(t), Fraction(int(wh), 1000)) for t, wh in pairs
    ]


@pytest.mark.parametrize(("year", "first"), [(2017, 1), (2019, 5)])
def test_nyisos_day_ahead_files_price_every_hour_in_order(data, year, first):
    folder = data / f"nyiso/day-ahead-{year}"
    prices = read_prices(folder, zone="D")
    written = [row for path in sorted(folder.iterdir()) for row in table(path) if row[1] == "NORTH"]
    assert [f"{local(t):%m/%d/%Y %H:%M}" for t in prices.starts] == [row[0] for row in written]
    assert list(prices.values) == [Fraction(row[3]) for row in written]
    assert month_of(prices.starts[0]) == Month(year, first)
    assert all(len(month(prices, year, number)) for number in range(first, 13))


def test_nyisos_real_time_file_is_refused_under_any_name(data, tmp_path):
    path = data / "nyiso/20220809realtime_zone.csv"
    for source in (path, write(tmp_path, path.read_bytes(), "20220809damlbmp_zone.csv")):
        assert "real-time prices" in refusal(read_prices, source, zone="A")


@pytest.mark.parametrize("number", [2, 6])
def test_the_city_hall_file_is_billed_on_the_prices_of_2017(data, tmp_path, number):
    load, prices = data / "load/city-hall-2016-2020.csv", data / "nyiso/day-ahead-2017"
    # With every adder nil and no losses, the energy charge is each reading at its hour's price.
    nil = dict.fromkeys(keys_of(MarketMonth), "0") | {"net_energy_mwh": "1", "class_load_factor": "1"}
    months = [f"{Month(2017, number) - back},{','.join(nil.values())}" for back in range(6)]
    write(tmp_path, [",".join(["month", *nil]), *months], "monthly.csv")
    account = ['service_class = "SC-3A"', 'voltage = "primary"', 'zone = "A"', "contract_kw = 0"]
    account += ["loss_factor = 1", f"service_start = 2017-{number:02}-01"]
    files = ["[meter]", f"file = '{load}'", "[market]", f"prices = '{prices}'", 'monthly = "monthly.csv"']
    case = read_case(write(tmp_path, ['edition = "2010"', "[account]", *account, *files], "case.toml"))

    (bill,) = psc220.bill(case, month=f"2017-{number:02}").bills

    days = [table(path) for path in prices.glob(f"2017{number:02}*")]
    price = {row[0][3:5] + row[0][10:13]: Fraction(row[3]) for day in days for row in day if row[1] == "WEST"}
    readings = [(stamp, Fraction(kw)) for stamp, kw in table(load) if stamp.startswith(f"2017-{number:02}")]
    assert bill.lines["supply.energy"].figure.number == sum(kw / 4000 * price[t[8:13]] for t, kw in readings)


def test_the_companys_hourly_prices_are_read_as_they_were_downloaded(data, tmp_path):
    path = data / "national-grid/hourly-prices-2015-2017.xls"
    account = ["[account]", 'service_class = "SC-3"', 'voltage = "primary"', 'zone = "C"']
    lines = [*account, "[meter]", 'file = "meter.csv"', "[market]", f"escost = '{path}'"]
    prices = read_case(case_file(tmp_path, lines=lines)).market.escost
    sheet = xlrd.open_workbook(path, logfile=io.StringIO()).sheet_by_index(0)
    days = {
        xlrd.xldate_as_datetime(row[3], 0).date(): row[4:]
        for row in map(sheet.row_values, range(1, sheet.nrows))
    }
    hours = [t for day in days for t in instants(day, minutes=60)]
    assert held(prices) == {t: Fraction(repr(days[local(t).date()][local(t).hour])) for t in hours}
    assert (prices.faults, texts(prices.notices).count("both take it")) == ((), 2)
