"""Every sample on the page of formats is read, and means what the page says."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from psc220.tools.readers.case.document import read_case
from psc220.tools.readers.meter.read import read_meter
from psc220.tools.readers.prices.read import read_prices
from tests.readers.samples import held, instants, write

PAGE = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
SAMPLES = dict(re.findall(r'(?ms)^```\w+ title="(.+?)"\n(.*?)^```', PAGE))
METERS = [name for name in SAMPLES if name.startswith("meter") and name != "meter.py"]
PRICES = ["20190715damlbmp_zone.csv", "prices.csv"]
HOUR = dict(zip(instants(), map(Fraction, ("612.5", "608.25", "615", "609.75")), strict=False))


@pytest.fixture
def folder(tmp_path):
    for name, text in SAMPLES.items():
        write(tmp_path, text.encode(), name)
    return tmp_path


@pytest.mark.parametrize("name", METERS)
def test_every_meter_sample_holds_the_same_hour(folder, name):
    kwh = read_meter(folder / name).kwh
    assert (held(kwh), kwh.faults) == (HOUR, ())


def test_the_python_sample_holds_that_hour_too():
    names = {}
    exec(SAMPLES["meter.py"], names)
    assert held(names["meter"].kwh) == HOUR


@pytest.mark.parametrize("name", PRICES)
def test_every_price_sample_holds_the_same_prices(folder, name):
    assert list(read_prices(folder / name, zone="A").values) == [Fraction("21.25"), Fraction("19.5")]


def test_the_case_reads_every_other_sample(folder):
    case = read_case(folder / "case.toml")
    assert {*(source.name for source in case.sources), *METERS, *PRICES, "meter.py"} == set(SAMPLES)
    assert len(SAMPLES) == len(re.findall(r"(?m)^```(?!console)\w", PAGE))
    assert [row.ucap_requirement for row in case.market.monthly.values()] == [Fraction(8, 100)]
    assert held(case.meter.kwh) == HOUR
