"""Numbers and times, cell by cell, against Python's own parsers."""

from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.floats import numbers_from_floats
from psc220.case.arrays.numbers import read_numbers_inferring_mark
from psc220.case.arrays.stamps import ABSENT, read_stamps
from psc220.tools.readers.options import MeterFiles
from psc220.tools.readers.table.grid import grid_from_texts
from tests.readers.samples import refusal


def column(*cells):
    return np.array([cell.encode() for cell in cells])


def values(found):
    pairs = zip(found.integers.tolist(), found.present, strict=True)
    return [integer * found.scale if present else None for integer, present in pairs]


def numbers(*cells, semicolons=False, **options):
    return values(read_numbers_inferring_mark(column(*cells), MeterFiles(**options, semicolons=semicolons)))


def times(*cells, **options):
    stamps = read_stamps(column(*cells), MeterFiles(**options))
    pairs = zip(stamps.days, stamps.wall.tolist(), strict=True)
    return [None if d == ABSENT else f"{datetime.fromtimestamp(w, UTC):%Y-%m-%d %H:%M}" for d, w in pairs]


@given(st.lists(st.from_regex(r"-?[0-9]{1,19}(\.[0-9]{1,15})?([eE]-?[0-5])?", fullmatch=True), min_size=1))
def test_a_column_of_decimals_is_what_fraction_makes_of_each(cells):
    assert numbers(*cells) == [Fraction(cell) for cell in cells]


@given(st.lists(st.floats(1e-6, 1e18) | st.decimals(-9999, 9999, places=3).map(float), min_size=1))
def test_a_float_is_its_shortest_decimal(floats):
    assert values(numbers_from_floats(np.array(floats))) == [Fraction(repr(number)) for number in floats]


@pytest.mark.parametrize("seed", range(3))
def test_floats_of_17_digits_are_their_shortest_decimals_in_bulk(seed):
    random = np.random.default_rng(seed)
    edges = np.array([*(2.0 ** np.arange(-16, 45)), *(10.0 ** np.arange(-4, 14))])
    for floats in (
        random.uniform(200, 6400, 20000),
        10 ** random.uniform(-5, 14, 5000) * random.choice([-1, 0, 1], 5000),
        random.uniform(0, 900, 5000).round(2) * 1.047,
        random.integers(1, 2**53, 5000) / 2.0 ** random.integers(4, 12, 5000),
        np.concatenate([edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf)]),
    ):
        assert values(numbers_from_floats(floats)) == [Fraction(repr(number)) for number in floats.tolist()]


@given(st.lists(st.tuples(st.integers(10**8, 7 * 10**9), st.integers(-48, 48)), min_size=1))
def test_a_column_of_iso_stamps_is_what_datetime_makes_of_each(pairs):
    cells = [datetime.fromtimestamp(t, timezone(timedelta(minutes=15 * n))).isoformat() for t, n in pairs]
    stamps = read_stamps(column(*cells), Conventions())
    assert (stamps.wall - stamps.offsets).tolist() == [t for t, _ in pairs]


@given(st.lists(st.lists(st.text("ab1. é", max_size=5), min_size=2, max_size=4), min_size=1))
def test_cells_are_the_same_whether_or_not_they_are_quoted(table):
    for quote in ("", '"'):
        text = "\n".join(",".join(quote + c + quote for c in row) for row in table)
        grid = grid_from_texts([("t", [text])], text)
        for index in range(4):
            cells = [cell.decode() for cell in grid.cells(np.arange(len(table)), index)]
            assert cells == [row[index].strip() if index < len(row) else "" for row in table]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,234.5"], "1234.5"),
        (["1.234,5"], "1234.5"),
        (["1 234,5"], "1234.5"),
        (["1'234.5"], "1234.5"),
        (["1,234", "2,5"], "1.234"),
        (["1,234", "2.5"], "1234"),
        (["1,234", "0,125"], "1.234"),
        (["1,234", "1,234,567"], "1234"),
        (["1.234"], "1.234"),
        (["($1,234.50)"], "-1234.5"),
        (["-$.5"], "-0.5"),
    ],
)
def test_the_decimal_mark_is_settled_by_the_whole_column(cells, first):
    assert numbers(*cells)[0] == Fraction(first)


def test_a_mark_that_could_be_either_names_the_key_that_settles_it():
    assert 'decimal = "." or ","' in refusal(numbers, "1,234", "987")
    assert '"1.234"' in refusal(numbers, "1.234", semicolons=True)
    assert numbers("1,234", decimal=",") == [Fraction("1.234")]


@pytest.mark.parametrize(
    "cell", ["1e999999999", "9" * 41, "1.2.3", "12 kWh", "inf", "(5", "--5", "1,23,4", "5%"]
)
def test_what_is_not_a_number_is_unreadable_and_never_zero(cell):
    found = read_numbers_inferring_mark(column(cell, "1.5"), Conventions())
    assert (found.unreadable.tolist(), found.present.tolist()) == ([True, False], [False, True])


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2019-07-15 13:30",
            "2019-07-15T13:30:00.000",
            "2019/7/15 1:30 pm",
            "20190715T133000",
            "201907151330",
        ),
        *(
            "7/15/19 13:30",
            "15.07.2019 13.30",
            "15-JUL-2019 1:30:00 P.M.",
            "Monday, July 15th, 2019 at 1:30PM",
        ),
        *("15JUL2019:13:30:00", "43661.5625", "43661,56249999", "1563197400", "1563197400000"),
    ],
)
def test_each_way_of_writing_a_time_gives_that_time(cell):
    assert times(cell) == ["2019-07-15 13:30"]


@pytest.mark.parametrize(
    "cell", ["2019-02-29 00:00", "2019-07-15 24:15", "7/15/19 13:00 PM", "0019-07-15x", "soon"]
)
def test_a_time_that_cannot_be_is_unreadable(cell):
    assert times(cell) == [None]


def test_day_and_month_are_settled_by_the_whole_column():
    assert times("01/02/2019", "13/02/2019")[0] == "2019-02-01 00:00"
    assert times("01/02/2019", "01/13/2019")[0] == "2019-01-02 00:00"
    assert times("01/02/2019", "02/02/2019", "03/02/2019")[0] == "2019-02-01 00:00"
    assert times("19-07-01", "19-07-02")[0] == "2019-07-01 00:00"


def test_dates_that_could_be_either_name_the_key_that_settles_them():
    assert 'date_order = "month-first" or "day-first" under [meter]' in refusal(times, "01/02/2019")
    assert "year-first" in refusal(times, "19-01-05", "19-03-22")
    assert times("01/02/2019", date_order="day-first") == ["2019-02-01 00:00"]
