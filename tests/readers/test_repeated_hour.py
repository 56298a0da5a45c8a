"""A file that adds autumn's two 1 a.m. hours together never doubles the demand."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

import psc220
from tests.readers.samples import texts, write

FAULTS = Path(__file__).parents[1] / "bills" / "faults"


def autumn_day(folder, at_one_am):
    times = [datetime(2024, 11, 3) + timedelta(minutes=15 * n) for n in range(96)]
    rows = [f"{time},{at_one_am if time.hour == 1 else 100},{41 if time.hour == 1 else 30}" for time in times]
    return write(folder, ["time,kWh,kVARh", *rows])


def test_a_summed_hour_is_halved_only_if_the_case_allows_estimates(tmp_path):
    assert "as if both passes were added" in texts(psc220.read_meter(autumn_day(tmp_path, 201)).kwh.faults)
    meter = psc220.read_meter(autumn_day(tmp_path, 201), gaps="interpolate")
    assert (len(meter.kwh.starts), meter.kwh.values.sum(), 2 * meter.kwh.values.max()) == (
        100,
        9200 + 804,
        201,
    )
    assert (meter.kvarh.values.max(), "half of the sum" in texts(meter.kwh.estimates)) == (30, True)


@pytest.mark.parametrize(("at_one_am", "zone"), [(120, "EST"), (201, "-05:00")])
def test_an_ordinary_hour_or_a_fixed_offset_is_read_as_it_is(tmp_path, at_one_am, zone):
    found = psc220.read_meter(autumn_day(tmp_path, at_one_am), timezone=zone).kwh
    assert (found.values.max(), found.faults) == (at_one_am, ())


def test_standard_time_is_not_offered_for_a_file_with_no_repeated_hour():
    found = psc220.inspect_file(FAULTS / "autumn-hour-summed" / "meter.csv")
    assert found.months[0].figures["15-minute peak kW"] == 500
    assert '"EST"' not in texts(found.timeline.notices) + " ".join(found.problems) + str(found.settings)


def test_a_colon_may_come_before_am():
    [month] = psc220.inspect_file(FAULTS / "time-with-colon-before-am" / "meter.csv").months
    assert (month.count, month.figures["kWh"], month.figures["15-minute peak kW"]) == (96, 9744, 412)
