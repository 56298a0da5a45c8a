"""Arrays and frames."""

from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from psc220.case.arrays.meters import meter_from_arrays
from psc220.case.arrays.prices import prices_from_arrays
from psc220.tools.readers.meter.read import read_meter
from tests.readers.samples import AUTUMN, clock, expected, held, instants, refusal, texts

TIMES = instants(AUTUMN)
EXACT = list(expected(TIMES).values())
FLOATS = [float(value) for value in EXACT]


@pytest.mark.parametrize(
    "values",
    [
        EXACT,
        FLOATS,
        np.array(FLOATS),
        np.array(FLOATS, np.float32),
        [Decimal(str(v)) for v in FLOATS],
        list(map(str, FLOATS)),
    ],
)
def test_every_kind_of_number_gives_the_same_exact_readings(values):
    assert held(meter_from_arrays(values, start=AUTUMN, minutes=15).kwh) == expected(TIMES)


@pytest.mark.parametrize(
    "times",
    [
        [clock(t) for t in TIMES],
        [datetime.fromtimestamp(t, UTC) for t in TIMES],
        [str(clock(t)) for t in TIMES],
        np.array([clock(t) for t in TIMES], "M8[ns]"),
        TIMES,
        np.array(TIMES),
    ],
)
def test_every_kind_of_time_gives_the_same_instants(times):
    assert held(meter_from_arrays(FLOATS, times=times).kwh) == expected(TIMES)


@pytest.mark.parametrize(
    "values", [[1.5, np.nan, 2.0], [1.5, None, 2], np.ma.array([1.5, 9, 2], mask=[False, True, False])]
)
def test_a_missing_value_is_a_gap(values):
    meter = meter_from_arrays(values, start=AUTUMN, minutes=15)
    assert held(meter.kwh) == {TIMES[0]: Fraction(3, 2), TIMES[2]: 2}


def test_the_meter_does_not_change_with_the_array_it_was_made_from():
    array = np.array([1, 2])
    meter = meter_from_arrays(array, start=AUTUMN, minutes=15, unit="kW", kvarh=[3, 4])
    array[0] = 9
    assert (list(meter.kwh.values), list(meter.kvarh.values)) == ([Fraction(1, 4), Fraction(1, 2)], [3, 4])


def test_a_negative_value_is_a_fault_with_its_position():
    assert "value 1 (" in texts(meter_from_arrays([1, -2], start=AUTUMN, minutes=15).kwh.faults)


@pytest.mark.parametrize(
    ("values", "options", "reason"),
    [
        ([1], {}, "either start and minutes, or times"),
        ([], {"start": AUTUMN, "minutes": 15}, "give some values"),
        ([1, 2, 3], {"times": TIMES[:2]}, "3 values and 2 times"),
        ([1.0, np.inf], {"start": AUTUMN, "minutes": 15}, "value 1 is not a number"),
        ([1], {"start": "soon", "minutes": 15}, '"soon" is not a time'),
        ([1], {"start": "2019-03-10 02:30", "minutes": 15}, "the clock skips"),
        ([1], {"start": AUTUMN, "minutes": 60}, "too coarse"),
        (np.ones((2, 2)), {"start": AUTUMN, "minutes": 15}, "flat"),
    ],
)
def test_arrays_that_make_no_meter_are_refused(values, options, reason):
    assert reason in refusal(meter_from_arrays, values, **options)


def test_prices_may_be_negative():
    assert held(prices_from_arrays([-1.25, 30.0], start=AUTUMN)) == {TIMES[0]: Fraction(-5, 4), TIMES[4]: 30}


def test_a_pandas_frame_is_read_with_its_index():
    pandas = pytest.importorskip("pandas")
    index = pandas.to_datetime(TIMES, unit="s", utc=True).tz_convert("America/New_York")
    frame = pandas.DataFrame({"kWh": np.array(FLOATS, np.float32)}, index=index)
    for source in (frame, frame["kWh"], frame.reset_index(names="when"), frame.tz_localize(None)):
        assert held(read_meter(source).kwh) == expected(TIMES)
    assert held(meter_from_arrays(frame["kWh"], times=frame.index).kwh) == expected(TIMES)


def test_a_polars_frame_is_read_and_its_nulls_are_gaps():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(
        {"time": [datetime.fromtimestamp(t, UTC) for t in TIMES], "kWh": [None, *FLOATS[1:]]}
    )
    assert held(read_meter(frame).kwh) == expected(TIMES[1:])
    assert held(meter_from_arrays(frame["kWh"], times=frame["time"]).kwh) == expected(TIMES[1:])
