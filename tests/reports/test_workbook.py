import re
import shutil
import subprocess
import zipfile
from datetime import date, timedelta
from fractions import Fraction
from io import BytesIO
from typing import get_args
from xml.etree import ElementTree

import openpyxl
import pytest
from attrs import evolve
from python_calamine import CalamineWorkbook

import psc220
from psc220 import Account, Allocation, Exhibit, History, Metering, Rate
from psc220.billing.results import SECTIONS
from psc220.core.arithmetic import sum_product
from psc220.core.rules import substituted
from psc220.core.series import Series
from psc220.core.symbols import Operation, Operator, walk
from psc220.tariff import supply
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.products import product_of
from psc220.tools.reports.workbook.schedule import Schedule

HOSTILE = "=1+1<script>"
VALUE = 2


def demo(month, last=None, *, account=None, **changes):
    case = psc220.demo_case(month, last)
    return evolve(case, account=evolve(case.account, **account or {}), **changes)


def short(month, day=27, *, account=None, **changes):
    """Service that starts late in the month, which keeps the workbook small."""
    return demo(month, account={"service_start": f"{month}-{day}", **(account or {})}, **changes)


def ratcheted():
    """July's residual, under a larger peak from an old bill, sets October's minimum."""
    account = {"voltage": "primary", "service_start": "2011-06-01", "service_end": "2011-10-03"}
    case = demo("2011-10", account=account, history={"2011-07": History(peak_kw=12000)})
    kwh = case.meter.kwh
    kept = (kwh.starts != kwh.starts[kwh.starts.searchsorted(1310000000)]).nonzero()[0]
    with_gap = evolve(kwh, starts=kwh.starts[kept], values=kwh.values.take(kept))
    return evolve(case, meter=evolve(case.meter, kwh=with_gap))


def two_months():
    account = {"voltage": "primary", "service_start": "2011-10-29", "service_end": "2011-11-07"}
    return demo("2011-10", "2011-11", account=account)


def printed():
    """Two bills end in March, one is prorated, and the rates change inside the last."""
    spans = (
        ("2019-01-31", "2019-03-01", 900),
        ("2019-03-02", "2019-03-20", 200),
        ("2019-03-21", "2019-04-19", 300),
    )
    account = Account(service_class="SC-3", voltage="primary", service_start="2019-01-31")
    rate = Rate(
        sales_tax_rate="0.08",
        delivery_tax_rate="0.01",
        paperless_credit_usd="0.41",
        supply_usd_per_kwh="0.05",
    )
    periods = [psc220.BillingPeriod(from_=a, until=b, kwh=41264, kw=kw, rkva=150) for a, b, kw in spans]
    allocation = Allocation(program="pfj", kw=100, delivery_usd_per_kw=2)
    return psc220.Case(account=account, periods=periods, rates=[rate], allocations=[allocation])


def many_allocations():
    """Each pays its own rate, so that the quantity of their line is a long list too."""
    allocations = [Allocation(program="pfj", kw=1 + n % 3, delivery_usd_per_kw=1 + n % 7) for n in range(300)]
    allocations += [Allocation(program="expansion", kw=1 + n % 3, vintage="new") for n in range(300)]
    return short("2025-10", 30, allocations=allocations)


def daily_bills(count):
    """The last bill's ratchet looks back at all the others, and the first has the highest peak."""
    days = [date(2019, 1, 1) + timedelta(days=n) for n in range(count)]
    periods = [
        psc220.BillingPeriod(from_=day, until=day, kwh=1000, kw=150 if n else 900, rkva=0)
        for n, day in enumerate(days)
    ]
    return psc220.Case(
        account=Account(service_class="SC-3", voltage="primary", service_start=days[0]), periods=periods
    )


def between_readings():
    account = {"service_class": "SC-3", "parent_class": None, "service_start": "2011-10-29"}
    case = demo("2011-10", "2011-11", account=account | {"service_class": "SC-4", "parent_class": "SC-3"})
    days = psc220.BillingPeriod(from_="2011-10-29", until="2011-11-07")
    return evolve(case, account=evolve(case.account, **account), allocations=[], periods=[days])


def on_provision(month, **provision):
    """The last days of a month, for a small SC-3 account on a consolidated bill that credits an outage."""
    account = SC3A | {"service_class": "SC-3", "company_supply": False, "consolidated_bill": "dual"}
    days = psc220.BillingPeriod(from_=f"{month}-27", until=month, outage_days=4)
    return short(month, 27, account=account, periods=[days], **{"allocations": []} | provision)


def half_cents():
    """Each of these products is an exact half cent, and is just under one in binary."""
    account = Account(
        service_class="SC-3A", voltage="transmission", contract_kw=10050, service_start="2025-10-01"
    )
    rate = Rate(customer_usd="1.005", demand_usd_per_kw="0.1465", reactive_usd_per_rkva=0)
    return evolve(psc220.demo_case("2025-10"), account=account, allocations=[], market=None, rates=[rate])


def with_contract(case, kw):
    return evolve(case, allocations=[evolve(case.allocations[0], kw=kw), *case.allocations[1:]])


def with_reading(case, start, kwh):
    timeline = case.meter.kwh
    integers, scale = timeline.values.integers()
    integers = integers.copy()
    integers[timeline.starts.searchsorted(start)] = int(kwh / scale)
    return evolve(case, meter=evolve(case.meter, kwh=evolve(timeline, values=Series.scaled(integers, scale))))


SC3A = {"service_class": "SC-3A", "parent_class": None}
EDP = Allocation(program="edp", kw=1500, delivery_usd_per_kw="1.85")
TRANSFORMER = Metering(
    adjustment="transformer", demand_factor="1.011", energy_factor="1.007", no_load_kw="3.3"
)
OTHERS = [
    Allocation(program="preservation", kw=700),
    Allocation(program="pfj", kw=300, delivery_usd_per_kw=2),
]
LARGE = [Allocation(program="expansion", kw=4000, vintage="new"), Allocation(program="hlf", kw=3000)]
EDITIONS = {"2010": "2011-10", "2012": "2012-03", "2013": "2025-10"}
CASES = {
    "standby": lambda: on_provision(
        "2025-09", standby=psc220.Standby(contract_kw=900, phase_in=True, reduced=True)
    ),
    "EV rates": lambda: on_provision("2026-06", electric_vehicles=psc220.ElectricVehicles()),
    "Excelsior": lambda: on_provision(
        "2025-10",
        excelsior=psc220.Excelsior(base_kw=400, base_kwh=9000, nypa_delivery="limited"),
        allocations=[Allocation(program="pfj", kw=500, delivery_usd_per_kw=2)],
    ),
    **{edition: (lambda month=month: demo(month)) for edition, month in EDITIONS.items()},
    "ratchet": ratcheted,
    "two months": two_months,
    "half cents": half_cents,
    "printed figures": printed,
    "between readings": between_readings,
    "SC-3A with EDP": lambda: short("2011-10", account=SC3A, allocations=[EDP]),
    "SC-3": lambda: short("2025-10", account={"service_class": "SC-3", "parent_class": None}, allocations=[]),
    "many allocations": many_allocations,
    "many bills": lambda: daily_bills(70),
    "transformer": lambda: short("2012-10", metering=TRANSFORMER),
    "higher voltage": lambda: short(
        "2014-10",
        account={"voltage": "secondary"},
        metering=Metering(adjustment="higher-voltage", credit_usd=25),
    ),
    "historic demand": lambda: short("2025-10", account={"historic_kw": 900}),
    "Preservation and PFJ": lambda: short("2011-10", allocations=OTHERS),
    "sliding": lambda: short("2011-10", readings={"demand-window": "sliding"}),
    "flat": lambda: short("2011-10", readings={"interval-energy": "flat"}),
    "uncapped": lambda: short("2025-10", allocations=LARGE, readings={"overlap": "uncapped"}),
}


def billed(case):
    """The months that have prices, or else the meter's last."""
    if case.periods:
        return psc220.bill(case)
    months = case.market.prices.months if case.market else case.meter.kwh.months[-1:]
    return psc220.bill(case, first=months[0], last=months[-1])


def sheets(content):
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def without_stored_results(content, edit=None):
    """The workbook with only formulas to go on. `edit` is a sheet, a cell and its new number or None."""
    out, names = BytesIO(), CalamineWorkbook.from_filelike(BytesIO(content)).sheet_names
    with zipfile.ZipFile(BytesIO(content)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = re.sub(r"</f><v>[^<]*</v>", "</f>", source.read(name).decode())
            assert not re.search(r"</f>\s*<v", xml)
            if edit and name == f"xl/worksheets/sheet{names.index(edit[0]) + 1}.xml":
                value = "" if edit[2] is None else f"<v>{edit[2]}</v>"
                xml, count = re.subn(rf'(<c r="{edit[1]}"[^>]*>)<v>[^<]*</v>', rf"\1{value}", xml)
                assert count == 1
            target.writestr(name, xml)
    return out.getvalue()


def contract_cell(content):
    rows = enumerate(sheets(content)["Inputs"], 1)
    return next(f"C{n}" for n, row in rows if row[1] == "Allocation 1 demand (expansion)")


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """By name: the result that a workbook should show, the workbook as exported, and LibreOffice's sheets."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice (soffice) is not on the PATH")
    folder, jobs = tmp_path_factory.mktemp("workbooks"), {}
    for name, make in CASES.items():
        result = billed(make())
        jobs[name] = (result, psc220.render(result, "xlsx"), None)
    for name in (*EDITIONS, "ratchet"):
        result, content, _ = jobs[name]
        edit = ("Inputs", contract_cell(content), 1750)
        jobs[f"{name}, contract"] = (billed(with_contract(result.case, 1750)), content, edit)
    for name in (*EDITIONS, "two months"):
        result, content, _ = jobs[name]
        first = result.bills[0]
        edit = (f"Intervals {first.month} 15 min", "B8", 5000)
        jobs[f"{name}, reading"] = (
            billed(with_reading(result.case, first.period.start, 5000)),
            content,
            edit,
        )
    jobs["blank reading"] = (*jobs["SC-3"][:2], ("Intervals 2025-10 15 min", "B9", None))
    paths = {name: folder / f"{number}.xlsx" for number, name in enumerate(jobs)}
    for name, (_, content, edit) in jobs.items():
        paths[name].write_bytes(without_stored_results(content, edit))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *paths.values()], check=True, capture_output=True, timeout=600)
    return {
        name: (result, sheets(content), sheets((folder / "out" / paths[name].name).read_bytes()))
        for name, (result, content, _) in jobs.items()
    }


def amounts(book):
    return [Fraction(f"{row[1]:.6f}") for row in book["Bill"] if isinstance(row[1], float)]


def expected_amounts(result):
    totals = [bill.totals["overall"].amount for bill in result.bills]
    expected = [*totals, sum(totals)] if len(totals) > 1 else []
    for bill in result.bills:
        for section in ("delivery", "supply"):
            lines = [line.amount for line in bill.lines.values() if line.section == section]
            expected += [*lines, sum(lines)] if lines else []
        expected += [] if bill.is_before_sales_tax else [bill["tax.sales"]]
        expected.append(bill.totals["overall"].amount)
    return expected


def text_of(rows):
    return "\n".join(cell for row in rows for cell in row if isinstance(cell, str))


# One test, so that LibreOffice starts once however the tests are spread over processes.
@pytest.mark.slow
def test_libreoffice_recalculates_the_bill_from_scratch_and_after_an_input_changes(recalculated, subtests):
    for name, (result, exported, book) in recalculated.items():
        with subtests.test(name):
            assert ("An input is blank" in text_of(book["Bill"])) == (name == "blank reading")
            if name != "blank reading":
                assert amounts(book) == expected_amounts(result)
                assert_quantities_and_rates(result, book)
            if name in CASES:
                assert_same_numbers(exported, book)
            else:
                assert amounts(book) != amounts(exported)
    ratchet = recalculated["ratchet, contract"][0].bills[0]
    assert ratchet["supplemental.billed_kw"] == ratchet["supplemental.ratchet_kw"]
    _, before, after = recalculated["two months, reading"]
    assert amounts(before)[1] != amounts(after)[1], "October's reading must reach November's bill"
    # $1.005, and 10,050 kW at $0.1465, which is $1,472.325.
    assert amounts(recalculated["half cents"][2])[:2] == [Fraction("1.01"), Fraction("1472.33")]
    steps = [one for result, *_ in recalculated.values() for one in Schedule(result).figures if one.rule]
    used = {node.operator for one in steps for node in walk(one.formula()) if isinstance(node, Operation)}
    assert used == set(get_args(Operator))


def assert_same_numbers(exported, book):
    for name, rows in exported.items():
        for number, (ours, theirs) in enumerate(zip(rows, book[name], strict=False), 1):
            for a, b in zip(ours, theirs, strict=False):
                assert not isinstance(a, float) or abs(a - b) <= 1e-9 * max(abs(a), 1), (name, number)
        assert len(book[name]) == len(rows)


@pytest.fixture(scope="module")
def small():
    exhibit = Exhibit(
        case_number="00-E-0000", exhibit_number="4", title="NYSE&G R&D &[Page] https://example.com"
    )
    return billed(short("2025-10", 30, account={"name": HOSTILE}, exhibit=exhibit, rates=[]))


def opened(result):
    return openpyxl.load_workbook(BytesIO(psc220.render(result, "xlsx")))


def test_a_viewer_that_does_not_recalculate_shows_the_bill(small):
    assert amounts(sheets(psc220.render(small, "xlsx"))) == expected_amounts(small)


def formulas_of(content):
    with zipfile.ZipFile(BytesIO(content)) as archive:
        return [
            text
            for name in archive.namelist()
            for text in re.findall("<f>(.*?)</f>", archive.read(name).decode())
        ]


@pytest.mark.slow
@pytest.mark.parametrize("make", [many_allocations, lambda: daily_bills(300)])
def test_no_formula_passes_excels_limits_on_length_and_arguments(make):
    formulas = formulas_of(psc220.render(billed(make()), "xlsx"))
    assert max(map(len, formulas)) <= 8192
    assert max(formula.count(",") for formula in formulas) < 255


def test_the_same_result_gives_the_same_bytes_with_no_clock_time(small):
    content = psc220.render(small, "xlsx")
    assert content == psc220.render(billed(small.case), "xlsx")
    with zipfile.ZipFile(BytesIO(content)) as archive:
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        assert str(date.today().year) not in re.findall(
            r">(\d{4})-", archive.read("docProps/core.xml").decode()
        )


def test_a_formula_is_the_paragraphs_own():
    case = short("2025-10", 30)
    with substituted({supply.supply_charge: lambda energy, price: sum_product(energy, price) / 777}):
        book = opened(billed(case))
    [formula] = [row[VALUE].value for row in book["Determinants"] if row[1].value == "Energy supply"]
    assert re.fullmatch(r"=SUMPRODUCT\(.*\)/777", formula)


def test_every_determinant_is_numbered_cited_and_live(small):
    rows = [row for row in opened(small)["Determinants"] if isinstance(row[0].value, int)]
    assert [row[0].value for row in rows] == list(range(1, len(rows) + 1))
    assert len(rows) == sum(bool(figure.rule) for figure in small.bills[0].figures.values())
    assert all(row[6].value.startswith("Leaf ") for row in rows)
    assert all(row[VALUE].data_type == "f" or row[VALUE].hyperlink.location for row in rows)


def test_a_month_that_is_not_billed_enters_by_its_peak_with_where_it_came_from():
    book = sheets(psc220.render(billed(ratcheted()), "xlsx"))
    peaks = {row[4]: row for row in book["Inputs"] if row[1] == "Peak demand"}
    assert list(peaks) == ["June 2011", "July 2011", "August 2011", "September 2011"]
    assert peaks["July 2011"][VALUE] == 12000
    assert peaks["July 2011"][6] == 'the case, [history."2011-07"]'
    assert peaks["August 2011"][6].startswith("synthetic meter, the interval from 2011-08-")
    assert not any("2011-08" in name for name in book)


def test_what_is_missing_is_said_and_is_not_zero(small):
    result = psc220.bill(small.case, first="2025-10", last="2025-11")
    book = sheets(psc220.render(result, "xlsx"))
    rows = {row[0]: row[1] for row in book["Bill"]}
    assert rows["Delivery tax (Tariff Surcharge)"] == "not computed"
    assert "Total, PARTIAL, before sales tax" in rows
    assert "Total" not in rows
    assert "Not billed: November 2025" in text_of(book["Bill"])
    assert all(words in text_of(book["Notes"]) for words in ("are missing", "What is not live", DISCLAIMER))


@pytest.mark.parametrize("text", [HOSTILE, "{=1+1}", "https://example.com", "<r>a&b</r>", "a\x00\ud800b"])
def test_users_text_is_never_a_formula_or_a_link(small, text):
    case = evolve(small.case, account=evolve(small.case.account, name=text), exhibit=Exhibit(title=text))
    book, wanted = opened(billed(case)), text.replace("\x00\ud800", r"\x00\ud800")
    cells = [cell for sheet in book for row in sheet for cell in row if wanted in str(cell.value)]
    assert len(cells) == len(book.sheetnames) + 1
    assert all(cell.data_type == "s" and cell.hyperlink is None for cell in cells)


def printed_header(result):
    with zipfile.ZipFile(BytesIO(psc220.render(result, "xlsx"))) as archive:
        coded = ElementTree.fromstring(archive.read("xl/worksheets/sheet1.xml")).find(".//{*}oddHeader").text
    assert len(coded) <= 255
    return re.sub(r'&(&|"[^"]*"|.)', lambda code: "&" * (code[1] == "&"), coded)


def test_the_header_prints_the_cases_words_as_they_are(small):
    assert printed_header(small) == "NYSE&G R&D &[Page] https://example.comCase 00-E-0000\nExhibit 4"


def test_a_header_that_is_too_long_is_cut_and_not_dropped(small):
    exhibit = Exhibit(title="&G" * 300, case_number="1" * 300, exhibit_number="\N{BATTERY}" * 300)
    assert printed_header(billed(evolve(small.case, exhibit=exhibit))).count("…") == 3


def test_every_sheet_is_set_up_to_print(small):
    for sheet in opened(small):
        assert sheet.print_area.endswith(f"${sheet.max_row}")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert sheet.page_setup.fitToHeight == 0
        assert sheet.print_title_rows or sheet.title == "Notes"
        assert sheet.oddFooter.right.text.endswith("Page &P of &N")


def assert_quantities_and_rates(result, book):
    lines = [
        one
        for bill in result.bills
        for name in SECTIONS
        for one in bill.lines.values()
        if one.section == name
    ]
    products, rows = [*map(product_of, lines)], [row for row in book["Bill"] if isinstance(row[7], float)]
    assert [row[8] for row in rows] == [one.unit for one in products]
    assert [row[7] for row in rows] == pytest.approx([float(one.prorated) for one in products])
    assert [row[9] for row in rows] == pytest.approx([float(one.rate) for one in products])
