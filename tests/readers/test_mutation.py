"""A damaged file of any format gives a result or a refusal, never a traceback."""

import random
import zipfile

import pytest

from psc220.core.errors import InputError
from psc220.tools.readers.case.document import input_paths, read_case
from psc220.tools.readers.inspection import inspect_file
from psc220.tools.reports.inspection import inspection_text
from tests.readers import samples
from tests.readers.samples import AUTUMN, SPRING, case_file, instants, nyiso, rows, write

pytestmark = pytest.mark.filterwarnings("error")

MUTANTS = 80
SPLINTERS = [
    *(bytes([b]) for b in b'\0\n\r\t ",;.-:/09e<>=[]\xff'),
    b"1e999999999",
    b"9" * 60,
    b"24:00",
    b"NaN",
]
SPLINTERS += [b"", b"2199", b"0000", "é\u0663".encode(), b"Total", b"kW"]
HALF_HOURS = instants(AUTUMN, minutes=30)


def lines(*texts):
    return "\n".join(texts).encode()


def wide():
    header = ",".join(f"{n // 2}:{n % 2 * 30:02}" for n in range(1, 49))
    days = [
        f"3/{day}/19,{n},{unit},{'1.5,' * 47}2" for day in (12, 13) for n, unit in enumerate(("kW", "kVAR"))
    ]
    return lines(f"Date,Channel,Units,{header}", *days)


DATA = {
    "long.csv": lambda: lines("timestamp,kWh", *rows(HALF_HOURS)),
    "short.csv": lambda: lines("timestamp,kWh", *rows()[:3]),
    "columns.csv": lambda: lines(
        'Name,"A, B"', "Date,Start,Time,kW", *rows(instants(SPRING, 2, 30), "%m/%d/%y,%I:%M %p,%H:%M")
    ),
    "wide.csv": wide,
    "utf-16.txt": lambda: lines("timestamp,kWh", *rows(HALF_HOURS)).decode().encode("utf-16"),
    "usage.xml": lambda: samples.green_button(
        ({"uom": 72, "powerOfTenMultiplier": 0}, samples.watt_hours()[:4])
    ),
    "usage.xlsx": lambda: samples.xlsx({"Usage": samples.typed_rows(HALF_HOURS)}),
    "usage.xls": lambda: samples.xls(samples.typed_rows(HALF_HOURS)),
    "nyiso.csv": lambda: lines(*nyiso(AUTUMN)),
    "nyiso.zip": lambda: samples.zipped({"a.csv": nyiso(AUTUMN), "b.csv": nyiso()}),
    "prices.csv": lambda: lines("hour,price ($/kWh)", *rows(instants(minutes=60))),
}
TABLES = {
    "monthly.csv": lines("month,ntac_usd_per_mwh,ucap_requirement", "2019-06,0.74,0.08", "7/1/2019,0.88,8%"),
    "energy.csv": lines(
        "hour,purchases_mwh,sales_mwh,real_time_usd_per_mwh,day_ahead_usd_per_mwh",
        "2019-01-05 17:00,15.1,0,9,5",
    ),
    "capacity.csv": lines("month,auction,side,mw,usd_per_mw_month", "2019-01,spot,sale,315.1,2760"),
    "history.csv": lines("month,peak_kw,supplemental_kw", "Jan-19,5400.5,300"),
}
CASE = [
    *("[market]", 'prices = "prices.csv"', 'monthly = "monthly.csv"', 'energy_trades = "energy.csv"'),
    *('capacity_trades = "capacity.csv"', "[history]", 'file = "history.csv"', '[history."2018-01"]'),
    *("peak_kw = 1.5", "[[allocation]]", 'program = "edp"', "kw = 300", "from = 2019-01-01", "[readings]"),
]


def mutated(data, generator):
    for _ in range(generator.choice((1, 1, 2, 5))):
        at, size = generator.randrange(len(data) + 1), generator.choice((0, 1, 1, 4, 30))
        data = generator.choice(
            [
                *[data[:at] + generator.choice(SPLINTERS) + data[at + size :]] * 4,
                data[:at] + generator.randbytes(size) + data[at + size :],
                data[:at] + data[max(at - 60, 0) :],
                data[:at],
            ]
        )
    return data


def outcomes(path, read, mutate=mutated):
    """How each mutant of a valid file ended. Anything but an InputError escapes."""
    original, generator, found = path.read_bytes(), random.Random(path.name), []
    read()
    # Each workbook is read by a process of its own, which is slow.
    for _ in range(MUTANTS // 3 if ".xls" in path.name else MUTANTS):
        path.write_bytes(mutate(original, generator))
        try:
            read()
            found.append("result")
        except InputError:
            found.append("refusal")
    return found


def inspected(path):
    return lambda: inspection_text(inspect_file(path, zone="A"))


@pytest.mark.slow
@pytest.mark.parametrize("name", DATA)
def test_a_damaged_data_file_is_read_or_refused(tmp_path, name):
    path = write(tmp_path, DATA[name](), name)
    assert "refusal" in outcomes(path, inspected(path))


@pytest.mark.slow
def test_a_workbook_with_a_damaged_sheet_is_read_or_refused(tmp_path):
    path = write(tmp_path, DATA["usage.xlsx"](), "usage.xlsx")
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}

    def mutate(_, generator):
        sheet = "xl/worksheets/sheet1.xml"
        return samples.zipped(members | {sheet: mutated(members[sheet], generator)})

    assert "refusal" in outcomes(path, inspected(path), mutate)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case.toml", *TABLES])
def test_a_damaged_case_or_table_is_read_or_refused(tmp_path, name):
    case = case_file(tmp_path, *CASE)
    for table, data in TABLES.items():
        write(tmp_path, data, table)
    assert "refusal" in outcomes(tmp_path / name, lambda: (input_paths(case), read_case(case)))
