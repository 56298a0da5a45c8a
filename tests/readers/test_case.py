"""The case file, its schema, and the small tables that it names."""

import json
import tomllib
from datetime import datetime
from fractions import Fraction

import pytest
from jsonschema import Draft202012Validator

from docs.generator.case_schema import case_schema
from psc220.case.account import History
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.tools.readers.case.document import input_paths, read_case
from tests.readers.samples import (
    CASE,
    SPRING,
    case_file,
    expected,
    held,
    instants,
    refusal,
    rows,
    write,
    xlsx,
)

TRADES = "hour,purchases_mwh,sales_mwh,real_time_usd_per_mwh,day_ahead_usd_per_mwh"
BAD = {
    'Did you mean "allocation"?': ["[[alocation]]"],
    'Did you mean "unit"?': ['unti = "kW"'],
    "[[allocation]] 1: Add `kw`": ["[[allocation]]", 'program = "edp"'],
    "kw: 0 is out of range": ["[[allocation]]", 'program = "edp"', "kw = 0"],
    "head each one [[rate]]": ["[rate]"],
    'name = "value"': ["[readings]", "overlap = 1"],
    '[history."January"]': ["[history.January]"],
    "[market]: prices: give a path": ["[market]", "prices = 5"],
}


def market(folder, key, lines, *more):
    write(folder, lines, "table.csv")
    return read_case(
        case_file(folder, "[market]", 'prices = "prices.csv"', f'{key} = "table.csv"', *more)
    ).market


def schema_errors(path):
    document = json.loads(json.dumps(tomllib.loads(path.read_text()), default=str))
    return list(Draft202012Validator(case_schema()).iter_errors(document))


def test_decimals_are_exact_and_every_table_is_built(tmp_path):
    path = case_file(
        tmp_path,
        *("[[allocation]]", 'program = "edp"', "kw = 1_000.10000000000000000001", "from = 2019-01-01"),
        *("[[surcharge]]", 'name = "sbc"', "usd_per_kwh = 5e-3", "[[capacity_tag]]", "year = 2019", "kw = 5"),
        *("[[rate]]", "customer_usd = 1", "[readings]", 'overlap = "rp2-first"'),
        *('[history."2019-01"]', "peak_kw = 0.1"),
    )
    case = read_case(path)
    assert case.allocations[0].kw == Fraction("1000.10000000000000000001")
    assert (case.surcharges[0].usd_per_kwh, case.capacity_tags[0].kw, len(case.rates)) == (
        Fraction(1, 200),
        5,
        1,
    )
    assert (case.history, case.readings) == (
        {Month(2019, 1): History(peak_kw="0.1")},
        {"overlap": "rp2-first"},
    )
    assert [source.name for source in case.sources] == ["case.toml", "meter.csv"]
    assert not schema_errors(path)


@pytest.mark.parametrize("reason", BAD)
def test_a_bad_case_is_refused_by_the_reader_and_by_the_schema(tmp_path, reason):
    path = case_file(tmp_path, *BAD[reason])
    assert reason in refusal(read_case, path)
    assert schema_errors(path)


def test_every_problem_of_a_case_and_its_files_is_reported_at_once(tmp_path):
    lines = [line.replace("primary", "high").replace("meter.csv", "none.csv") for line in CASE]
    more = ("[[allocation]]", 'program = "edq"', "kw = 1e999999999", "[market]", 'prices = "nowhere"')
    problems = refusal(read_case, case_file(tmp_path, *more, lines=lines)).split("\n")
    places = ["case.toml: [account]: voltage", "case.toml: [[allocation]] 1: program"]
    places += ["case.toml: [[allocation]] 1: kw", "none.csv: ", "nowhere: "]
    assert [problem[: len(place)] for problem, place in zip(problems, places, strict=True)] == places


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("format = 2", "newer"),
        ("edition = 2009", "not known"),
        ("a = 1,5", "line 1"),
        ('a = "C:\\data"', "with /"),
    ],
)
def test_a_case_that_cannot_be_understood_is_refused(tmp_path, line, reason):
    assert reason in refusal(read_case, case_file(tmp_path, lines=[line, *CASE]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_may_be_saved_by_windows(tmp_path, encoding):
    path = case_file(tmp_path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").replace('"meter', '".\\\\meter').encode(encoding))
    assert held(read_case(path).meter.kwh) == expected()


def test_another_meter_file_is_relative_to_the_working_directory(tmp_path, monkeypatch):
    path = case_file(tmp_path / "cases")
    write(tmp_path, ["time,kWh", *rows(instants(SPRING))], "other.csv")
    monkeypatch.chdir(tmp_path)
    assert held(read_case(path, meter="other.csv").meter.kwh) == expected(instants(SPRING))


def test_the_inputs_are_every_file_that_a_case_names_even_if_it_is_faulty(tmp_path):
    write(tmp_path, [], "days/a.csv")
    path = case_file(tmp_path, "[market]", 'prices = ["days"]', 'monthly = "m.csv"', "wrong = 1")
    found = input_paths(path, tmp_path / "other.csv")
    assert {p.name for p in found} == {"case.toml", "other.csv", "meter.csv", "a.csv", "m.csv"}


def test_nyisos_prices_are_not_taken_for_the_companys(tmp_path):
    assert "not the Company's" in refusal(read_case, case_file(tmp_path, "[market]", 'escost = "prices.csv"'))


@pytest.mark.parametrize(
    "months",
    [
        ("2019-01", "2019-02"),
        ("1/2019", "2/2019"),
        ("Jan-19", "February 2019"),
        ("1/1/2019", "2/1/2019"),
        ("01.01.19", "01.02.19"),
        ("43466", "201902"),
    ],
)
def test_a_month_is_read_however_a_spreadsheet_rewrote_it(tmp_path, months):
    found = market(tmp_path, "monthly", ["month,ntac_usd_per_mwh", *(f"{month},1.5" for month in months)])
    assert list(found.monthly) == [Month(2019, 1), Month(2019, 2)]


def test_a_market_table_has_the_tolerance_of_a_meter_file(tmp_path):
    text = "Synthetic\n\n MONTH ;Net Energy (MWh);UCAP requirement;Remarks\n"
    text += "2019-01;1.423.605;7,97 %;é\n;;;\nTotal;9;9\n"
    table = [["month", "net_energy_mwh", "ucap_requirement"], [datetime(2019, 1, 1), 1423605, 0.0797]]
    for data in (text.encode("cp1252"), text.encode("utf-16"), xlsx({"Other": [["a", 1]], "Monthly": table})):
        (row,) = market(tmp_path, "monthly", data).monthly.values()
        assert (row.net_energy_mwh, row.ucap_requirement) == (1423605, Fraction("0.0797"))


def test_a_blank_cell_is_missing_and_never_zero(tmp_path):
    (row,) = market(tmp_path, "monthly", ["month,ntac_usd_per_mwh", "2019-01,"]).monthly.values()
    assert row.ntac_usd_per_mwh is None
    assert "line 2: sales_mwh is blank" in refusal(
        market, tmp_path, "energy_trades", [TRADES, "2019-01-05 17:00,1,,2,3"]
    )


@pytest.mark.parametrize(
    ("lines", "reason"),
    [
        (
            ["month,ntac_usd_per_mwh,ucap_requirment"],
            'line 1: "ucap_requirment" is not a known column. Did you',
        ),
        (["month,ntac_usd_per_mwh", "2019-13,1"], 'line 2: month: "2019-13" is not a month'),
        (["month,ntac_usd_per_mwh", "2019-01,1,5"], "line 2: the row has more cells"),
        (["month,ntac_usd_per_mwh", "Jan-19,tbd"], 'line 2: ntac_usd_per_mwh: "tbd" is not a number'),
        (["month,ucap_requirement", "2019-01,8"], "line 2: ucap_requirement: 8 is out of range"),
        (["month,ntac_usd_per_mwh", "2019-01,1", "2019-01,2"], "line 3: it repeats table.csv, line 2"),
        (["month,net_energy_mwh", '2019-01,"1,234"'], 'decimal = "." or "," under [market]'),
    ],
)
def test_a_faulty_market_table_is_refused_with_its_place(tmp_path, lines, reason):
    assert reason in refusal(market, tmp_path, "monthly", lines)


def test_trades_are_in_new_york_time_and_both_passes_of_the_repeated_hour_count(tmp_path):
    lines = [TRADES, "2019-08-01T02:00Z,1,0,2,3", "2019-11-03 01:00,1,0,2,3", "2019-11-03 01:00,1,0,2,3"]
    hours = [trade.hour for trade in market(tmp_path, "energy_trades", lines).energy_trades]
    assert hours == [datetime(2019, 7, 31, 22), datetime(2019, 11, 3, 1), datetime(2019, 11, 3, 1)]


def test_trades_on_dates_that_could_be_either_need_their_order(tmp_path):
    lines = [TRADES, "1/5/2019 17:00,1,0,2,3"]
    assert "under [market]" in refusal(market, tmp_path, "energy_trades", lines)
    assert (
        market(tmp_path, "energy_trades", lines, 'date_order = "day-first"').energy_trades[0].hour.month == 5
    )


def test_history_may_come_from_a_table_that_agrees_with_the_case(tmp_path):
    write(tmp_path, ["month,peak_kw", "2019-01,5400.5"], "old.csv")
    lines = ["[history]", 'file = "old.csv"']
    case = read_case(case_file(tmp_path, *lines, '[history."2019-02"]', "peak_kw = 1"))
    assert case.history == {Month(2019, 1): History(peak_kw="5400.5"), Month(2019, 2): History(peak_kw=1)}
    assert [file.name for file in case.files] == ["case.toml", "old.csv"]
    assert "differs from old.csv" in refusal(
        read_case, case_file(tmp_path, *lines, '[history."2019-01"]', "peak_kw = 1")
    )


def test_the_schema_is_valid_and_describes_every_key():
    schema = case_schema()
    Draft202012Validator.check_schema(schema)
    for table in schema["properties"].values():
        assert table["description"]
        assert all(key["description"] for key in table.get("items", table).get("properties", {}).values())


def test_the_acceptance_cases_follow_the_schema(shared):
    paths = sorted((shared / "acceptance").glob("*.toml"))
    assert paths
    assert not [error for path in paths for error in schema_errors(path)]


@pytest.mark.parametrize("table", ["[history]\nfile", "[market]\nescost = 'prices.csv'\nmonthly"])
def test_a_null_character_in_a_path_is_refused(starter, table):
    account = starter.read_text(encoding="utf-8").partition("[market]\nprices")[0]
    starter.write_text(f'{account}{table} = "a\\u0000b"\n', encoding="utf-8")
    with pytest.raises(InputError, match="null character"):
        read_case(starter)
