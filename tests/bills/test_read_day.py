"""Which bill has the day of a meter reading. SC-3's secondary rates rose on 1 September 2025."""

from fractions import Fraction
from pathlib import Path

import pytest

import psc220
from psc220.case.stated import with_other_read_day
from tests.bills.test_layouts import Folder

READ_DATE = Path(__file__).with_name("faults") / "read-date" / "case.toml"


def days_of(case):
    return [f"{entry.from_:%m-%d} {entry.until:%m-%d}" for entry in case.periods]


def read(tmp_path, head, dates, keys=""):
    rows = "".join(f"{pair},52000,200,3145.00\n" for pair in dates)
    return psc220.read_case(Folder(tmp_path).write(f"{head},kWh,Billed kW,Total\n{rows}", keys).case)


def test_the_day_of_a_reading_is_billed_at_its_own_rate_on_the_bill_that_it_closes():
    """The second bill has 17 days of August and 15 of September, or 18 and 14 the other way (Rule 27)."""
    case = psc220.read_case(READ_DATE)
    old, new = 675 + 500 * Fraction("12.35"), 775 + 500 * Fraction("14.28")
    for variant, september_days in ((case, 15), (with_other_read_day(case), 14)):
        total = psc220.bill(variant).bills[1].totals["overall"].amount
        assert abs(total - (old + (new - old) * september_days / 32)) <= Fraction(1, 100)
    assert days_of(case) == ["07-16 08-14", "08-15 09-15"]


@pytest.mark.parametrize(
    ("head", "dates", "keys", "days"),
    [
        ("From,To", ["2025-01-14,2025-02-13", "2025-02-13,2025-03-14"], "", ["01-15 02-13", "02-14 03-14"]),
        ("From,Read Date", ["2025-01-14,2025-02-13"], 'read_day = "opens"', ["01-14 02-12"]),
        ("From,To", ["2025-01-01,2025-02-01", "2025-02-01,2025-03-01"], "", ["01-01 01-31", "02-01 02-28"]),
        ("From,To", ["2025-01-20,2025-02-01", "2025-02-01,2025-03-01"], "", ["01-20 01-31", "02-01 02-28"]),
        ("Read Date,Days", ["2025-02-01,31"], "", ["01-01 01-31"]),
        ("Read Date,Days", ["2025-02-01,31"], 'read_day = "closes"', ["01-02 02-01"]),
        # One reading that happens to fall on the first does not make the bills calendar months.
        ("From,Read Date", ["2024-11-01,2024-12-02"], "", ["11-02 12-02"]),
    ],
)
def test_readings_give_each_bill_its_days(tmp_path, head, dates, keys, days):
    case = read(tmp_path, head, dates, keys)
    assert days_of(case) == days
    other = read(tmp_path, head, dates, f'read_day = "{with_other_read_day(case).stack.read_day}"')
    assert days_of(with_other_read_day(case)) == days_of(other) != days


@pytest.mark.parametrize("head", ["From,Until", "From,To", "From,Read Date"])
def test_bills_that_begin_the_day_after_the_last_one_ends_keep_their_days(tmp_path, head):
    case = read(tmp_path, head, ["2025-01-15,2025-02-13", "2025-02-14,2025-03-14"], 'read_day = "opens"')
    assert (days_of(case), with_other_read_day(case)) == (["01-15 02-13", "02-14 03-14"], None)
