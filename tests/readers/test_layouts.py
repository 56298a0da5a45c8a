"""Unusual layouts, keys that state any layout outright, and files that are read in pieces."""

import io
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter

from psc220.tools.readers.files import bytes as files
from psc220.tools.readers.meter.read import read_meter
from psc220.tools.readers.table import grid, read
from tests.readers.samples import (
    AUTUMN,
    JULY,
    SPRING,
    clock,
    decimal,
    expected,
    held,
    instants,
    kwh,
    refusal,
    rows,
    texts,
    value,
    write,
)

TWO_DAYS = instants(days=2)


@pytest.mark.parametrize(
    ("header", "written", "keys"),
    [
        ("x,kWh", "%d%m%Y%H%M", {"stamp_format": "%d%m%Y%H%M"}),
        ("x,kWh", "%m%d%y%H%M", {"stamp_format": "%m%d%y%H%M"}),
        ("x,kWh", "%Hh%M on %d %B '%y", {"stamp_format": "%Hh%M on %d %B '%y"}),
        (
            "x,y,kWh",
            "%y%m%d,%H%M%S",
            {"stamp_format": "%y%m%d %H%M%S", "date_column": "x", "time_column": "y"},
        ),
        ("Jour,Heure,kWh", "%Y%m%d,%H%M", {"date_column": "jour", "time_column": "heure"}),
        ("Jour,Heure,kWh", "%m%d%y,%H:%M", {"date_column": "Jour"}),
        ("Last updated,Time,kWh", "%Y-%m-%d %H:%M,%Y-%m-%d 03:%M", {"date_column": "Last updated"}),
        ("PK_ID,time,kWh", "7,%Y-%m-%d %H:%M", {}),
        ("DATE,TIME,kWh", "%m%d%y,%H%M", {}),
    ],
)
def test_any_headings_and_stamps_can_be_stated(tmp_path, header, written, keys):
    assert held(kwh(tmp_path, rows(TWO_DAYS, written), header, **keys)) == expected(TWO_DAYS)


def test_a_stated_column_or_format_that_is_wrong_is_refused(tmp_path):
    assert 'Its columns are "timestamp", "kWh"' in refusal(kwh, tmp_path, rows(), date_column="when")
    assert "must give a year, a month and a day" in refusal(kwh, tmp_path, rows(), stamp_format="%j")


def test_a_column_of_numbers_may_be_stated_to_name_the_meters(tmp_path):
    lines = [f"{n},{line}" if n == 2 else f"1,{line[:16]},7" for n in (1, 2) for line in rows()]
    assert held(kwh(tmp_path, lines, "Bldg,time,kWh", channel_column="Bldg", channel="2")) == expected()


def test_dates_that_a_spreadsheet_stripped_of_their_zero_are_not_its_own_count_of_days(tmp_path):
    times = instants(date(2019, 4, 14), days=2)
    assert held(
        kwh(tmp_path, [line[1:] for line in rows(times, "%m%d%y,%H:%M")], "DATE,TIME,kWh")
    ) == expected(times)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_headings_such_as_hr0030_run_through_a_clock_change(tmp_path, day):
    times = instants(day, minutes=30)
    header = ",".join(f"INTERVAL_HR{n // 2:02}{n % 2 * 30:02}_KWH" for n in range(1, 51))
    cells = [*(decimal(value(t)) for t in times), *[""] * (50 - len(times))]
    assert held(kwh(tmp_path, [f"{day},{','.join(cells)}"], f"Date,{header}")) == expected(times)


@pytest.mark.parametrize(("day", "row"), [(AUTUMN, 8), (SPRING, 8)])
def test_a_start_written_by_the_old_clock_is_put_right_by_its_end(tmp_path, day, row):
    times = instants(day)
    starts = ["02:00" if n == row else f"{clock(t):%H:%M}" for n, t in enumerate(times)]
    lines = [
        f"{day},{s},{clock(t + 900):%H:%M},{decimal(value(t))}" for s, t in zip(starts, times, strict=True)
    ]
    assert held(kwh(tmp_path, lines, "Date,Start,End,kWh")) == expected(times)


@pytest.mark.parametrize("number", ["{}", "{}.0"])
def test_a_days_intervals_may_be_numbered_above_a_total(tmp_path, number):
    lines = [f"{JULY},{number.format(n)},{decimal(value(t))}" for n, t in enumerate(instants(), 1)]
    assert held(kwh(tmp_path, [*lines, "Total,4656,9"], "Date,Interval,kWh")) == expected()


def test_ends_in_utc_are_told_by_new_yorks_days(tmp_path):
    assert (
        held(kwh(tmp_path, [f"{t + 900},{decimal(value(t))}" for t in instants()], "epoch,kWh")) == expected()
    )


def test_rows_or_a_block_of_energy_sent_back_do_not_continue_the_load(tmp_path):
    later = [f"{clock(t)},7" for t in TWO_DAYS[96:]]
    marked = [*(f"{line},Used" for line in rows()), *(f"{line},Received" for line in later)]
    assert held(kwh(tmp_path, marked, "time,kWh,Kind")) == expected()
    assert held(kwh(tmp_path, [*rows(), "Received", *later])) == expected()
    assert 'could be the load, and they are never added up: "kWh", "kW"' in refusal(
        kwh, tmp_path, [*rows(), "Stamp,kW", *later]
    )
    assert "line 98: another table begins" in refusal(kwh, tmp_path, [*rows(), "End time,kWh", *later])


def test_a_note_that_mentions_a_unit_or_a_factor_leaves_its_row_in_the_load(tmp_path):
    notes = ["Alarm at 900 kW", "Power factor alarm", *[""] * 94]
    assert held(kwh(tmp_path, map(",".join, zip(rows(), notes, strict=True)), "time,kWh,Event")) == expected()


def test_joined_downloads_with_their_own_titles_are_one_load(tmp_path):
    lines = [*rows(), "Total,9", "", "Report of 16 July", "time,kWh", *rows(TWO_DAYS[96:])]
    assert held(kwh(tmp_path, lines, "Report of 15 July\ntime,kWh")) == expected(TWO_DAYS)


def test_another_buildings_reactive_column_is_not_taken(tmp_path):
    path = write(tmp_path, ["time,Main kWh,Annex kWh,Annex kVARh", *(f"{line},7,2" for line in rows())])
    assert read_meter(path, column="Main kWh").kvarh is None
    assert set(read_meter(path, column="Annex kWh").kvarh.values) == {2}


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("dates", ["merged", "plain numbers"])
def test_a_workbooks_merged_or_plain_dates_are_read_in_either_calendar(tmp_path, dates, from_1904):
    book = xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True, "date_1904": from_1904})
    sheet, dated = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
    sheet.write_row(0, 0, ["Date", "End", "kWh"])
    zero = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    for row, reading in enumerate(expected().values(), 1):
        sheet.write(row, 1, row / 96, book.add_format({"num_format": "hh:mm"}))
        sheet.write(row, 2, float(reading))
        if dates == "plain numbers":
            sheet.write(row, 0, (JULY - zero.date()) / timedelta(days=1))
    if dates == "merged":
        sheet.merge_range(1, 0, 96, 0, JULY, dated)
    book.close()
    assert held(read_meter(write(tmp_path, data.getvalue(), "book.xlsx")).kwh) == expected()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_file_read_in_pieces_gives_the_same_readings_and_line_numbers(tmp_path, monkeypatch, encoding):
    times = instants(date(2019, 10, 28), days=9)
    lines = [f'{line},"café{chr(10) * (n % 7 == 0)}"' for n, line in enumerate(rows(times, "%d/%m/%Y %H:%M"))]
    lines[800] = f"{lines[800][:16]},a wider cell"
    path = write(tmp_path, "\r\n".join(["time,kWh,Notes", *lines]).encode(encoding))
    whole = read_meter(path).kwh
    for module, name in ((files, "PIECE"), (read, "PIECE"), (grid, "_FIRST_BYTES"), (grid, "_PIECE_BYTES")):
        monkeypatch.setattr(module, name, 1000)
    monkeypatch.setattr("psc220.case.arrays.shapes._RUN", 100)
    pieces = read_meter(path).kwh
    assert held(pieces) == held(whole) == expected(times[:800] + times[801:])
    assert pieces.faults == whole.faults
    assert texts(pieces.faults).startswith("meter.csv, line 917 (")
