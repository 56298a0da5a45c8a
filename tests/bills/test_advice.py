"""A refusal's advice leads to the right result within two steps, or to a question for the user."""

import csv
import json
import shlex
import shutil
from fractions import Fraction
from itertools import dropwhile, takewhile
from pathlib import Path

import pytest

import psc220
from tests.bills.advice import follow, keys_in

HERE = Path(__file__).parent
INPUTS = HERE.parent / "inputs"
MOST_STEPS = 2


def outcome_of(attempt, follow_advice):
    """How many refusals' advice was followed, and then the result, or the refusal that offers no setting."""
    for steps in range(MOST_STEPS + 1):
        try:
            return steps, attempt()
        except psc220.InputError as error:
            if not keys_in(str(error)):
                return steps, str(error)
            follow_advice(str(error))
    raise AssertionError("the advice did not end in two steps")


def totals(*amounts):
    return lambda bills: [bill.totals["overall"].amount for bill in bills] == [*map(Fraction, amounts)]


def peak_and_energy(kw, kwh):
    return lambda bills: [(bill["meter.peak_kw"], bill["meter.kwh"]) for bill in bills] == [(kw, kwh)]


# Each refused case has a test of its bills after the advice, or the words that ask for the user's fact.
REFUSED_CASES = {
    "faults/two-accounts-unknown-heading/case.toml": totals("2534.00", "2603.20"),
    "faults/unit-heading-hint-says-total/case.toml": totals("2534.00", "2603.20"),
    # The three days have 292 quarter-hours of 100 kWh, and 25 kWh more in each from 7 a.m. to 8 p.m.
    "faults/autumn-hour-summed/case.toml": peak_and_energy(500, 292 * 100 + 3 * 52 * 25),
    "faults/error-cell/case.toml": '"#N/A in F3" is a spreadsheet\'s error',
    "faults/error-row/case.toml": '"#REF! in A5" is a spreadsheet\'s error',
    "faults/paid-before-bill/case.toml": "Check its year",
    "histories/us-dates-with-gap.toml": totals("3145.00", "3145.00"),
    "histories/two-accounts.toml": totals("11790.00"),
    "histories/billed-kwh-hint.toml": "needs the demands of 15 Feb 2024 to 14 Jan 2025",
    "histories/unit-column.toml": "Give electricity in kWh or MWh",
}
CASES = sorted(
    path.relative_to(HERE).as_posix()
    for pattern in ("faults/*/*.toml", "histories/*.toml")
    for path in HERE.glob(pattern)
)


@pytest.mark.parametrize("name", CASES)
def test_the_advice_on_a_case_works(tmp_path, name):
    case = shutil.copytree((HERE / name).parent, tmp_path / "copy") / Path(name).name
    steps, found = outcome_of(
        lambda: psc220.bill(psc220.read_case(case)).bills, lambda text: follow(case, text)
    )
    right = REFUSED_CASES.get(name)
    if right is None:
        assert (steps, isinstance(found, str)) == (0, False), found
    elif isinstance(right, str):
        assert right in found
    else:
        assert steps > 0
        assert right(found)


def inspected(path, keys):
    return outcome_of(lambda: psc220.inspect_file(path, **keys), lambda text: keys.update(keys_in(text)))


EXPECTED = json.loads((INPUTS / "expected.json").read_text("utf-8"))
# What only the user can supply: other prices, another download, or which of two meters is the account's.
NEEDS_THE_USER = {
    "gridstatus_market_column.csv": "download NYISO's damlbmp_zone files",
    "RTP_WEST_2025.csv": "download NYISO's damlbmp_zone files",
    "eia_one_column_other_zone.csv": "Give the account's own prices",
    "gb_gas_in_wh.xml": "Ask the utility for the electricity delivered",
    "gb_peak_watts.xml": "Ask the utility for the electricity delivered",
    "edi_867.txt": "Ask for CSV, xlsx or Green Button",
}
READINGS_COLUMN = {"blank_column_chosen.csv": 8, "heading_est_in_summer.csv": 1, "opower_two_services.csv": 4}


@pytest.mark.parametrize(
    "entry", [entry for entry in EXPECTED if " inspect " in entry["command"]], ids=lambda entry: entry["file"]
)
def test_the_advice_on_a_meter_or_price_file_works(entry):
    """It starts with no keys but the zone and a unit of kW, which only the user can know."""
    flags = shlex.split(entry["command"])[3:]
    given = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    known = {key: value for key, value in given.items() if key == "zone" or value == "kW"}
    steps, found = inspected(INPUTS / entry["file"], known)
    if entry["file"] in NEEDS_THE_USER:
        assert (steps, NEEDS_THE_USER[entry["file"]] in found) == (0, True)
    else:
        right = entry["right"].get("total_kwh") or entry["right"].get("price_sum_usd_per_mwh")
        assert found.timeline.values.sum() == Fraction(right or total_of_rows(entry["file"]))


def total_of_rows(name):
    """The first run of readings in a file whose expected outcome is only a refusal, added up here."""
    lines = (INPUTS / name).read_text("utf-8").splitlines()
    rows = dropwhile(lambda cells: not is_reading(cells), csv.reader(lines))
    return sum(Fraction(cells[READINGS_COLUMN[name]]) for cells in takewhile(is_reading, rows))


def is_reading(cells):
    return any("2025" in cell for cell in cells)


def test_the_advice_on_the_real_files_that_are_refused_works(shared):
    steps, school = inspected(shared / "data/load/school-2014-channels.csv", {})
    total = psc220.inspect_file(
        shared / "data/load/school-2014-channels.csv", channel="SITE TOTAL 1", unit="kWh"
    )
    assert (steps, school.timeline.values.sum()) == (1, total.timeline.values.sum())
    steps, refusal = inspected(shared / "data/nyiso/20220809realtime_zone.csv", {"zone": "A"})
    assert (steps, "download NYISO's damlbmp_zone files" in refusal) == (0, True)
    steps, quarters = inspected(shared / "field/meters/hourly-beside-quarter.csv", {})
    assert quarters.timeline.values.sum() == 460
