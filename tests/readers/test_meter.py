"""Meter files: layouts, channels, clocks and faults."""

import hashlib
from datetime import UTC, date, timedelta, timezone
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from psc220.case.clock import Period
from psc220.case.meter import Source
from psc220.core.months import Month
from psc220.tools.readers.files import bytes as files
from psc220.tools.readers.meter.read import read_meter
from tests.readers import samples
from tests.readers.samples import (
    AUTUMN,
    SPRING,
    clock,
    expected,
    held,
    instants,
    kwh,
    refusal,
    rows,
    texts,
    write,
)

STANDARD = timezone(timedelta(hours=-5))


def changed(lines, row, reading):
    return [*lines[:row], f"{lines[row].partition(',')[0]},{reading}", *lines[row + 1 :]]


def test_one_notice_states_the_unit_the_stamps_and_the_zone(tmp_path):
    assert texts(kwh(tmp_path, rows()).notices) == (
        "meter.csv: read as 15-minute kWh, stamped at the start of each interval, "
        "taken to be in New York time."
    )


def test_a_source_has_the_hash_of_its_bytes_and_no_absolute_path(tmp_path):
    sources = kwh(tmp_path, rows()).sources
    assert sources == (
        Source("meter.csv", hashlib.sha256((tmp_path / "meter.csv").read_bytes()).hexdigest()),
    )


@pytest.mark.parametrize("minutes", [1, 5, 15, 30])
def test_power_becomes_energy_exactly(tmp_path, minutes):
    times = instants(minutes=minutes)
    found = held(kwh(tmp_path, rows(times), "time,Demand (kW)"))
    assert found == {t: kw * Fraction(minutes, 60) for t, kw in expected(times).items()}


def test_a_unit_is_never_guessed(tmp_path):
    assert 'unit = "kWh" or "kW"' in refusal(kwh, tmp_path, rows(), "time,value")
    assert held(kwh(tmp_path, rows(), "time,value", unit="kwh")) == expected()


def test_a_unit_given_over_the_files_own_is_noted(tmp_path):
    assert "(the file says kW)" in texts(kwh(tmp_path, rows(), "time,kW", unit="kWh").notices)


@pytest.mark.parametrize("header", ["Usage in kWh\ntime,value", "time,usage\n,(kWh)", "time,kilowatt-hours"])
def test_a_unit_may_stand_in_a_title_or_below_the_heading(tmp_path, header):
    assert held(kwh(tmp_path, rows(), header)) == expected()


@pytest.mark.parametrize("header", ["time,K Wh", "time,usageKWh", "time,kW hr", "time,usage\n-,kWh"])
def test_a_unit_keeps_its_prefix_and_its_hours_however_it_is_spaced(tmp_path, header):
    assert held(kwh(tmp_path, rows(), header)) == expected()


@pytest.mark.parametrize("header", ["time,kW/h", "time,Usage w/ losses", "Peak 500 kW\ntime,usage"])
def test_a_stray_or_muddled_unit_is_not_the_readings(tmp_path, header):
    assert "nothing says what unit" in refusal(kwh, tmp_path, rows(), header)


def test_a_file_needs_no_header(tmp_path):
    assert held(read_meter(write(tmp_path, rows()), unit="kWh").kwh) == expected()


def test_hourly_readings_are_too_coarse(tmp_path):
    assert "60 minutes apart, which is too coarse" in refusal(kwh, tmp_path, rows(instants(minutes=60)))


def test_a_registers_running_total_is_not_taken_for_usage(tmp_path):
    lines = [f"{clock(t)},{5000 + 3 * n}" for n, t in enumerate(instants(days=2))]
    assert "running total" in refusal(kwh, tmp_path, lines)


def test_an_index_a_cost_and_energy_sent_back_are_not_the_load(tmp_path):
    lines = [f"{20_000 + n},{line},$1.05,3" for n, line in enumerate(rows())]
    assert held(kwh(tmp_path, lines, ",time,kWh delivered,Cost,kWh received")) == expected()


def test_columns_that_could_each_be_the_load_are_refused_until_one_is_named(tmp_path):
    lines, header = [f"{line},7" for line in rows()], "time,Main kWh,Annex kWh"
    assert 'column = "Main kWh" under [meter]' in refusal(kwh, tmp_path, lines, header)
    assert 'Use one of "Main kWh", "Annex kWh"' in refusal(kwh, tmp_path, lines, header, column="Shed")
    assert held(kwh(tmp_path, lines, header, column="main kwh")) == expected()


def test_meters_in_one_file_are_refused_until_one_is_named(tmp_path):
    lines = [f"1001,{line}" for line in rows()] + [f"1002,{clock(t)},7" for t in instants()]
    assert 'channel = "1001"' in refusal(kwh, tmp_path, lines, "Meter,time,kWh")
    assert held(kwh(tmp_path, lines, "Meter,time,kWh", channel=1001)) == expected()


def test_a_meter_that_replaces_another_continues_its_channel(tmp_path):
    lines = [f"{1001 + (n > 40)},{line}" for n, line in enumerate(rows())]
    assert held(kwh(tmp_path, lines, "Meter,time,kWh")) == expected()


def test_the_one_reactive_column_is_read_beside_the_load(tmp_path):
    path = write(tmp_path, ["time,kWh,kVAR", *(f"{line},10" for line in rows())])
    assert set(read_meter(path).kvarh.values) == {Fraction(5, 2)}
    assert read_meter(path, reactive="none").kvarh is None


def test_reactive_energy_is_left_unread_while_it_could_be_several_columns(tmp_path):
    path = write(tmp_path, ["time,kWh,kVARh 1,kVARh 2", *(f"{line},1,2" for line in rows())])
    meter = read_meter(path)
    assert meter.kvarh is None
    assert 'reactive = "kVARh 1"' in texts(meter.kwh.notices)
    assert set(read_meter(path, reactive="kVARh 2").kvarh.values) == {2}


def test_another_meters_reactive_energy_is_not_taken(tmp_path):
    kinds = ("A,kWh", "B,kWh", "B,kVARh")
    path = write(
        tmp_path, ["Meter,Unit,time,value", *(f"{kind},{line}" for kind in kinds for line in rows())]
    )
    assert read_meter(path, channel="A").kvarh is None


def test_files_of_any_format_and_unit_join_into_one_meter(tmp_path):
    times = instants(days=3)
    write(tmp_path, ["time,kWh", *rows(times[:100])], "data/a.csv")
    write(tmp_path, samples.xlsx({"Usage": samples.typed_rows(times[96:192])}), "data/b.xlsx")
    write(tmp_path, samples.green_button(({"uom": 72}, samples.watt_hours(times[192:]))), "data/more/c.xml")
    write(tmp_path, b"\0", "data/~$b.xlsx")
    timeline = read_meter(tmp_path / "data").kwh
    assert held(timeline) == expected(times)
    assert [source.name for source in timeline.sources] == ["data/a.csv", "data/b.xlsx", "data/more/c.xml"]


def test_a_fault_in_joined_files_cites_its_own_file_and_line(tmp_path):
    first = write(tmp_path, ["time,kWh", *rows()[:50]], "a.csv")
    second = write(tmp_path, ["time,kWh", *changed(rows()[50:], 3, "x")], "b.csv")
    assert texts(read_meter([first, second]).kwh.faults).startswith("b.csv, line 5 (")


@pytest.mark.parametrize("heading", ["time", "start"])
def test_files_of_different_intervals_are_added_up_into_the_longer(tmp_path, heading):
    later = instants(date(2019, 7, 16), minutes=5)
    first = write(tmp_path, ["time,kW", *rows()], "a.csv")
    second = write(tmp_path, [f"{heading},kW", *rows(later[:7] + later[8:])], "b.csv")
    timeline = read_meter([first, second]).kwh
    sums = {t: sum(samples.value(t + 300 * n) for n in range(3)) / 12 for t in later[::3] if t != later[6]}
    assert held(timeline) == {t: kw / 4 for t, kw in expected().items()} | sums
    assert "read as 5- and 15-minute kW, added up into 15-minute intervals" in texts(timeline.notices)


def test_a_workbooks_dates_and_floats_are_read_exactly(tmp_path):
    for data in (
        samples.xlsx({"Notes": [["Synthetic"]], "Usage": samples.typed_rows()}),
        samples.xls(samples.typed_rows()),
    ):
        assert held(read_meter(write(tmp_path, data, "book")).kwh) == expected()


def test_a_workbooks_times_of_day_run_to_24_00(tmp_path):
    table = [
        [samples.JULY, timedelta(minutes=15 * n), float(v)] for n, v in enumerate(expected().values(), 1)
    ]
    data = samples.xlsx({"Usage": [["Date", "Time", "kWh"], *table]})
    assert held(read_meter(write(tmp_path, data, "book.xlsx")).kwh) == expected()


def test_sheets_with_different_tables_are_refused_until_one_is_named(tmp_path):
    other = [["time", "kW"], *samples.typed_rows()[1:]]
    path = write(tmp_path, samples.xlsx({"Energy": samples.typed_rows(), "Demand": other}), "book.xlsx")
    assert 'sheet = "Energy"' in refusal(read_meter, path)
    assert held(read_meter(path, sheet="energy").kwh) == expected()


def test_stamps_that_could_start_or_end_their_interval_are_refused(tmp_path):
    times = instants()[1:50]
    assert 'stamps = "start" or "end"' in refusal(kwh, tmp_path, rows(times))
    assert held(kwh(tmp_path, rows(times), stamps="start")) == expected(times)
    assert list(held(kwh(tmp_path, rows(times), "Interval ending,kWh"))) == instants()[:49]


def test_a_zone_may_be_given_in_the_heading_in_a_column_or_by_a_key(tmp_path):
    assert held(kwh(tmp_path, rows(zone=UTC), "Time (UTC),kWh")) == expected()
    assert (
        held(kwh(tmp_path, [f"EST,{line}" for line in rows(zone=STANDARD)], "Time Zone,time,kWh"))
        == expected()
    )
    assert (
        held(kwh(tmp_path, rows(zone=ZoneInfo("America/Chicago")), timezone="America/Chicago")) == expected()
    )
    assert '"Eastern" is not known' in refusal(kwh, tmp_path, rows(), timezone="Eastern")


def test_a_heading_of_est_in_summer_is_refused_as_it_could_mean_either_clock(tmp_path):
    assert 'timezone = "America/New_York" or "EST"' in refusal(kwh, tmp_path, rows(), "Time (EST),kWh")


@pytest.mark.parametrize(
    ("header", "more"),
    [("Time (GMT-05:00),kWh", ""), ("Times are in UTC\ntime,kWh", ""), ("time,kWh,UTC offset", ",-5")],
)
def test_a_file_that_hints_at_another_clock_is_refused_until_its_zone_is_named(tmp_path, header, more):
    lines = [line + more for line in rows(zone=STANDARD)]
    assert "timezone = " in refusal(kwh, tmp_path, lines, header)
    assert held(kwh(tmp_path, lines, header, timezone="EST")) == expected()


@pytest.mark.parametrize(
    ("header", "line", "reason"),
    [
        ("Date,Interval,kWh", "{start:%Y-%m-%d},1{n},5", "does not give times of day"),
        ("Date,Hour,Minute,kWh", "{start:%Y-%m-%d,%H,%M},5", "does not give times of day"),
        ("time,kWh,Multiplier", "{start},5,400", 'include "Multiplier"'),
        ("Direction,time,kWh", "Received,{start},5", 'has "Received kWh"'),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, header, line, reason):
    lines = [line.format(n=n, start=clock(t), end=clock(t + 900)) for n, t in enumerate(instants(), 1)]
    assert reason in refusal(kwh, tmp_path, lines, header)


def test_a_number_that_spills_into_the_notes_is_a_fault_and_an_estimate_is_noted(tmp_path):
    timeline = kwh(tmp_path, changed(changed(rows(), 4, "1,234.5"), 8, "500,Estimated"), "time,kWh,Notes")
    assert "line 6 (15 Jul 2019, 01:00-01:15 EDT): the row has more cells" in texts(timeline.faults)
    assert "line 10 (15 Jul 2019, 02:00-02:15 EDT): the file marks" in texts(timeline.notices)


def test_a_full_spring_hour_shows_standard_time_for_every_file(tmp_path):
    spring = write(tmp_path, ["time,kWh", *rows(instants(SPRING), zone=STANDARD)], "a.csv")
    summer = write(tmp_path, ["start,kWh", *rows(zone=STANDARD)], "b.csv")
    timeline = read_meter([spring, summer]).kwh
    assert held(timeline) == expected(instants(SPRING) + instants())
    assert "standard time all year" in texts(timeline.notices)


@pytest.mark.parametrize("filler", ["", "NaN", "0"])
def test_a_blank_or_zero_spring_hour_is_no_reading(tmp_path, filler):
    lines = rows(instants(SPRING))
    lines[8:8] = [f"2019-03-10 02:{minute:02},{filler}" for minute in range(0, 60, 15)]
    timeline = kwh(tmp_path, lines)
    assert (held(timeline), timeline.faults) == (expected(instants(SPRING)), ())


def test_a_reading_in_the_skipped_hour_is_a_fault(tmp_path):
    timeline = kwh(tmp_path, rows(instants(SPRING), zone=STANDARD), timezone="America/New_York")
    assert 'timezone = "EST"' in texts(timeline.faults)


def test_an_autumn_with_no_repeated_hour_has_a_gap_and_a_doubt(tmp_path):
    times = instants(AUTUMN)
    timeline = kwh(tmp_path, rows(times[:8] + times[12:]))
    assert list(timeline.gaps(Period(AUTUMN, AUTUMN))) == [(times[8], times[12])]
    assert "no hour repeats in autumn" in texts(timeline.notices)


def test_a_copy_of_a_day_does_not_supply_its_missing_repeated_hour(tmp_path):
    times = instants(AUTUMN)[:8] + instants(AUTUMN)[12:]
    assert held(kwh(tmp_path, rows(times) * 2)) == expected(times)


def test_an_interleaved_repeated_hour_is_noted(tmp_path):
    timeline = kwh(tmp_path, rows(sorted(instants(AUTUMN), key=clock)))
    assert held(timeline) == expected(instants(AUTUMN))
    assert "told apart by the rows' order" in texts(timeline.notices)


def test_identical_repeats_count_once_with_a_notice(tmp_path):
    timeline = kwh(tmp_path, rows() + rows()[10:14])
    assert held(timeline) == expected()
    assert "line 98 (15 Jul 2019, 02:30-03:30 EDT): identical repeats" in texts(timeline.notices)


def test_every_fault_is_reported_with_its_line_and_leaves_its_interval_out(tmp_path):
    lines = changed(changed(changed(rows(), 10, "-4"), 20, "1e999999999"), 30, "1,234.5")
    lines[40] = "2019-07-45 10:00,5"
    timeline = kwh(tmp_path, [*lines, "2019-07-15 12:30,1"], "time,kW")
    found = sorted(fault.text for fault in timeline.faults)
    reasons = ["negative (-4 kW)", "not a number", "more cells", "cannot be read", "two values, 1 kW here"]
    for text, line, reason in zip(found, (12, 22, 32, 42, 98), reasons, strict=True):
        assert text.startswith(f"meter.csv, line {line} (15 Jul 2019")
        assert reason in text
    assert set(instants()) - set(held(timeline)) == {instants()[row] for row in (10, 20, 30, 40, 50)}


def test_a_fault_in_one_month_does_not_stop_another(tmp_path):
    timeline = kwh(tmp_path, changed(rows(instants(date(2019, 6, 1), 61, 30)), 5, "-1"))
    assert len(timeline.whole(Period.of(Month(2019, 7)), "reading", "")) == 31 * 48
    assert "negative" in refusal(timeline.whole, Period.of(Month(2019, 6)), "reading", "")


def test_a_months_many_faults_make_a_short_list(tmp_path):
    lines = [f"{clock(t)},{-1 if n % 2 else 1}" for n, t in enumerate(instants())]
    faults = kwh(tmp_path, lines).faults
    assert len(faults) == 3
    assert "and 45 more" in faults[-1].text
    assert faults[-1].end == instants()[-1] + 900


def test_a_stretch_of_other_intervals_is_a_fault_and_is_never_interpolated(tmp_path):
    times = instants(days=2)
    coarse = kwh(tmp_path, rows(times[:150] + times[150:180:2] + times[180:]), gaps="interpolate")
    assert "30 minutes apart here and 15 elsewhere" in texts(coarse.faults)
    assert not set(times[150:180]) & set(held(coarse))
    fine = kwh(tmp_path, rows(sorted([*times, times[9] + 300, times[9] + 600])), gaps="interpolate")
    assert "off the clock's 15-minute marks" in texts(fine.faults)
    assert times[9] not in held(fine)


def test_short_gaps_are_estimated_exactly_and_marked_only_on_request(tmp_path):
    times = instants()
    lines = rows(times[:10] + times[12:40] + times[49:])
    assert times[10] not in held(kwh(tmp_path, lines))
    timeline = kwh(tmp_path, lines, gaps="interpolate")
    before, after = samples.value(times[9]), samples.value(times[12])
    line = {times[10]: (2 * before + after) / 3, times[11]: (before + 2 * after) / 3}
    assert held(timeline) == expected(times[:40] + times[49:]) | line
    assert [(estimate.start, estimate.end) for estimate in timeline.estimates] == [(times[10], times[12])]


def test_long_zeros_and_spikes_are_noted_for_their_own_time(tmp_path):
    times = instants(days=3)
    lines = changed(rows(times), 200, "9000")
    lines[10:40] = [f"{clock(t)},0" for t in times[10:40]]
    _, zeros, spike = kwh(tmp_path, lines).notices
    assert ("zero" in zeros.text, zeros.start, zeros.end) == (True, times[10], times[40])
    assert ("may set a peak" in spike.text, spike.start, spike.end) == (True, times[200], times[201])


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "it is empty"),
        (b"time,kWh\n", "has a date and a number"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not UTF-8 text"),
        (b"PK\3\4 cut short", "damaged"),
        (b"1," * 3000, "more than 3,000 columns"),
        (b'time,kWh\n2019-07-15 00:00,"1\n2019-07-15 00:15,2\n', "line 2: a quotation mark"),
        (b"<html><body>Sign in</body></html>", "not Green Button"),
    ],
)
def test_a_file_that_is_no_table_is_refused_with_the_reason(tmp_path, data, reason):
    assert reason in refusal(read_meter, write(tmp_path, data))


def test_a_missing_file_or_an_empty_folder_is_refused(tmp_path):
    assert refusal(read_meter, tmp_path / "none.csv").startswith("none.csv: there is no such file")
    assert "no data files" in refusal(read_meter, tmp_path)


def test_a_file_past_the_limit_is_refused_zipped_or_not(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2000)
    lines = ["time,kWh", *rows()]
    assert "larger than 2,000 bytes" in refusal(read_meter, write(tmp_path, lines))
    archive = write(tmp_path, samples.zipped({"meter.csv": lines}), "meter.zip")
    assert archive.stat().st_size < 2000
    assert "larger than 2,000 bytes" in refusal(read_meter, archive)


def test_a_sheet_with_a_stray_far_cell_is_refused_before_it_fills_the_memory(tmp_path):
    table = [*samples.typed_rows(), *[[]] * 20_000, [None] * 16_000 + ["stray"]]
    assert "too large to read" in refusal(
        read_meter, write(tmp_path, samples.xlsx({"Usage": table}), "book.xlsx")
    )
