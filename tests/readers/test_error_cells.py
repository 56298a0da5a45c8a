"""In every kind of workbook, an error cell or a formula with no stored value is named, and is no blank."""

import io
from fractions import Fraction

import openpyxl
import pytest
import xlsxwriter
import xlwt

from psc220.case.account import History
from psc220.tools.readers.files.bytes import Location
from psc220.tools.readers.meter.read import read_meter
from psc220.tools.readers.options import HistoryFile
from psc220.tools.readers.prices.read import read_prices
from psc220.tools.readers.table.records import read_rows
from tests.readers.samples import clock, instants, refusal, texts, write

ERROR, FORMULA = "#N/A", "=1+1"


def by_openpyxl(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def by_xlsxwriter(rows, stored=0):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, (first, cell) in enumerate(rows):
            sheet.write(number, 0, first)
            sheet.write(number, 1, cell, *([None, stored] if cell == FORMULA else []))
    return buffer.getvalue()


def by_xlwt(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, (first, cell) in enumerate(rows):
        sheet.write(number, 0, first)
        if cell == ERROR:
            sheet.row(number).set_cell_error(1, "#N/A!")
        else:
            sheet.write(number, 1, xlwt.Formula(cell[1:]) if cell == FORMULA else cell)
    book.save(buffer)
    return buffer.getvalue()


def table(heading, changes, minutes=15):
    times = instants(minutes=minutes)
    return [["time", heading], *([str(clock(time)), changes.get(n, 25)] for n, time in enumerate(times, 2))]


@pytest.mark.parametrize("save", [by_openpyxl, by_xlwt])
def test_a_meters_error_cells_are_faults_that_are_never_filled_in(tmp_path, save):
    path = write(tmp_path, save(table("kWh", {5: ERROR, 50: FORMULA, 97: ERROR})), "meter.xlsx")
    found = read_meter(path, gaps="interpolate").kwh
    assert (len(found.starts), found.estimates) == (93, ())
    for words in (
        '"#N/A in B5" is',
        '"#UNCALCULATED in B50" is a formula with no stored',
        '"#N/A in B97" is',
    ):
        assert words in texts(found.faults)


@pytest.mark.parametrize(("stored", "total"), [(0, 23 * 25), (2, 23 * 25 + 2)])
def test_a_price_is_read_from_a_formula_unless_its_zero_only_waits_for_calculation(tmp_path, stored, total):
    found = read_prices(write(tmp_path, by_xlsxwriter(table("price", {5: FORMULA}, 60), stored), "p.xlsx"))
    assert (found.values.sum(), "#UNCALCULATED in B5" in texts(found.faults)) == (total, not stored)


def history(path):
    return read_rows(Location.of(path).read(), History, HistoryFile(), by_month=True)


def test_a_row_of_errors_in_a_table_of_months_is_no_comment(tmp_path):
    rows = [["month", "peak_kw"], ["2025-01", 200], ["#REF!", "#REF!"]]
    assert '"#REF! in A3" is' in refusal(history, write(tmp_path, by_openpyxl(rows), "history.xlsx"))
    assert '"#N/A" is' in refusal(history, write(tmp_path, ["month,peak_kw", "2025-01,#N/A"]))


def test_a_table_of_months_may_have_a_column_of_years(tmp_path):
    found = history(write(tmp_path, ["Year,Month,peak_kw", "2024,December,200.5", "2025,1,210"]))
    assert [(str(record.values["month"]), row.peak_kw) for record, row in found] == [
        ("2024-12", Fraction("200.5")),
        ("2025-01", 210),
    ]
