import tomllib
from fractions import Fraction

import typer
from typer.testing import CliRunner

from psc220.cli.inspect import inspect
from psc220.tools.readers.inspection import inspect_file
from psc220.tools.readers.meter.read import read_meter
from tests.readers.samples import clock, held, instants, nyiso, rows, write


def run(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_peaks_come_only_from_intervals_that_have_all_their_readings(tmp_path):
    readings = zip(instants(), (1, 2, 9, "", 3, 4), strict=False)
    (month,) = inspect_file(write(tmp_path, ["time,kWh", *(f"{clock(t)},{v}" for t, v in readings)])).months
    assert (month.count, month.missing) == (5, 31 * 96 - 5)
    assert month.figures == {"kWh": 19, "15-minute peak kW": 36, "30-minute peak kW": 14}


def test_the_lines_to_paste_read_the_file_the_same_way(tmp_path):
    path = write(tmp_path, ["time,A kW,B kW", *(f"{line},1" for line in rows())])
    output = run(path, "--column", "A kW").output
    keys = tomllib.loads(output[output.index("[meter]\n") :])["meter"]
    assert set(keys) == {"file", "unit", "stamps", "timezone", "column"}
    assert held(read_meter(keys.pop("file"), **keys).kwh) == held(read_meter(path, column="A kW").kwh)
    assert "2,880 readings are missing from July 2019" in output


def test_a_key_that_is_needed_is_explained_as_an_option(tmp_path):
    assert "as an option" in str(run(write(tmp_path, ["time,value", *rows()])).exception)


def test_prices_are_told_from_usage_with_a_price_beside_it(tmp_path):
    prices = inspect_file(write(tmp_path, nyiso()), zone="A")
    assert (prices.table, prices.months[0].figures["Lowest $/MWh"]) == ("market", min(prices.timeline.values))
    usage = inspect_file(write(tmp_path, ["time,kW,Price", *(f"{clock(t)},1,2" for t in instants())]))
    assert (usage.table, usage.timeline.values.max()) == ("meter", Fraction(1, 4))
