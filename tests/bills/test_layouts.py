"""Bills as people keep them. The three bills are $675 plus $12.35 for each of 200, 220 and 240 kW."""

import csv
import json
from datetime import date
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import psc220
from psc220.tools.readers.bills.headings import Vocabulary
from psc220.tools.readers.options import PeriodsFile
from psc220.tools.reports.labels import label_of
from psc220.tools.reports.text import total_text
from tests.commands import edit, psc220_command

CASE = (Path(__file__).with_name("histories") / "control.toml").read_text()
HEAD = "From,Until,kWh,kW,Billed kW,Total"
DECEMBER = "2024-11-14,2024-12-13,52000,200,200,3145.00"
JANUARY = "2024-12-14,2025-01-14,56000,220,220,3392.00"
FEBRUARY = "2025-01-15,2025-02-13,61000,240,240,3639.00"
PLAIN = f"{HEAD}\n{DECEMBER}\n{JANUARY}\n{FEBRUARY}\n"
DAYS = ["14 Nov 2024 to 13 Dec 2024", "14 Dec 2024 to 14 Jan 2025", "15 Jan 2025 to 13 Feb 2025"]


class Folder:
    def __init__(self, path):
        self.path, self.case = path, path / "case.toml"

    def write(self, content, keys="", changes=None):
        """A text is a CSV file, and a dict is a workbook's sheets."""
        self.file = self.path / ("bills.csv" if isinstance(content, str) else "bills.xlsx")
        if isinstance(content, str):
            self.file.write_text(content, encoding="utf-8")
        else:
            book = openpyxl.Workbook()
            for title, text in content.items():
                sheet = book.create_sheet(title)
                sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
                for row in csv.reader(text.splitlines()):
                    sheet.append(row)
            book.save(self.file)
        self.case.write_text(CASE.replace('"control.csv"', f'"{self.file.name}"\n{keys}'), encoding="utf-8")
        for old, new in (changes or {}).items():
            edit(self.case, old, new)
        return self

    def compare(self, theirs=None):
        return psc220.compare(psc220.read_case(self.case), theirs or self.file)

    def run(self, command="compare"):
        ran = psc220_command(command, self.case, *([self.file] if command == "compare" else []))
        return ran.status, " ".join((ran.out + ran.err).split())


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


LAYOUTS = {
    "national grid's history": """Monthly Electric History
Bill Account,Customer,Bill Date,Read Date,Days Used,Billed Kwh,Billed Demand,Load Factor,Billed Rkva,\
Bill Amount,Sales Tax Amt,Bill Amount w/Sales Tax,Retracted Amt,Sales Tax Factor
1000000001,MADE-UP DAIRY,2/17/2025,2/14/2025,30,"61,000",240,0.35,0,"$3,639.00",$0.00,"$3,639.00",$0.00,0
1000000001,MADE-UP DAIRY,1/17/2025,1/15/2025,32,"56,000",220,0.33,0,"$3,392.00",$0.00,"$3,392.00",$0.00,0
1000000001,MADE-UP DAIRY,12/16/2024,12/14/2024,30,"52,000",200,0.36,0,"$3,145.00",$0.00,"$3,145.00",$0.00,0
""",
    "portfolio manager's": """Meter Entries
Date Downloaded: 03/01/2025 10:00 AM EST

Property Name,Portfolio Manager ID,Portfolio Manager Meter ID,Meter Name,Meter Type,Meter Consumption ID,\
Start Date,End Date,Delivery Date,Usage/Quantity,Usage Units,Cost ($),Estimation,Demand (kW),Demand Cost ($),\
Last Modified Date,Last Modified By
Dairy,123,45,Main,Electric - Grid,901,11/14/2024,12/14/2024,Not Available,52000,kWh (thousand Watt-hours),\
3145.00,No,200,2470.00,3/1/2025,someone
Dairy,123,45,Main,Electric - Grid,902,12/14/2024,1/15/2025,Not Available,56,MWh (million Watt-hours),\
3392.00,No,220,2717.00,3/1/2025,someone
Dairy,123,45,Main,Electric - Grid,903,1/15/2025,2/14/2025,Not Available,61000,kWh (thousand Watt-hours),\
3639.00,No,240,2964.00,3/1/2025,someone
Dairy,123,46,Boiler,Natural Gas,904,1/15/2025,2/14/2025,Not Available,900,therms,\
700.00,No,Not Available,Not Available,3/1/2025,someone
""",
    "readings alone": """Read Date,kWh,kW,Total
11/14/2024,,,
12/14/2024,52000,200,3145.00
1/15/2025,56000,220,3392.00
2/14/2025,61000,240,3639.00
""",
    "headings in two rows": """Read,Days,Billed,Billed,Bill
Date,Used,Kwh,Demand,Amount
12/14/2024,30,52000,200,3145.00
1/15/2025,32,56000,220,3392.00
2/14/2025,30,61000,240,3639.00
""",
    "a row of units": """From,To,Usage,Demand,Cost
,,MWh,kW,$
2024-11-14,2024-12-13,52,200,3145.00
2024-12-14,2025-01-14,56,220,3392.00
2025-01-15,2025-02-13,61,240,3639.00
""",
    "a column for each bill": """Billing period,11/14/24 - 12/14/24,12/14/24 - 1/15/25,1/15/25 - 2/14/25,Total
kWh,52000,56000,61000,169000
kW,200,220,240,
Total,3145.00,3392.00,3639.00,10176.00
""",
    "a row for each line": """From,Until,Description,Quantity,Amount
2024-11-14,2024-12-13,kWh,52000,
,,Customer,,675.00
,,Demand,200 kW,2470.00
,,Total,,3145.00
2024-12-14,2025-01-14,kWh,56000,
,,Customer,,675.00
,,Demand,220 kW,2717.00
,,Total,,3392.00
2025-01-15,2025-02-13,kWh,61000,
,,Customer,,675.00
,,Demand,240 kW,2964.00
,,Total,,3639.00
,,Grand total,,10176.00
""",
    "other dates in doubt": f"{HEAD},Paid,Date\n{DECEMBER},1/5/25,1/2/25\n{JANUARY},,\n{FEBRUARY},,\n",
    "totals with and without a label": f"{PLAIN},,169000,,,10176.00\nAverage,,56333,220,220,3392.00\n",
    "a reversal and a rebill": f"""{HEAD}\n{DECEMBER}\n2024-12-14,2025-01-14,86000,320,320,4627.00
2024-12-14,2025-01-14,-86000,-320,-320,(4627.00)\n{JANUARY}\n{FEBRUARY}\n""",
    "a rebill alone marked": f"""{HEAD},Status\n{DECEMBER},\n2024-12-14,2025-01-14,86000,320,320,4627.00,
{JANUARY},Rebill\n{FEBRUARY},\n""",
    "a bill, its cancellation and its rebill": f"""{HEAD},Status\n{DECEMBER},
2024-12-14,2025-01-14,86000,320,320,4627.00,Original\n2024-12-14,2025-01-14,86000,320,320,4627.00,Cancelled
{JANUARY},Rebilled\n{FEBRUARY},\n""",
    "a spreadsheet's noise": PLAIN.replace("3392.00", "3392.0000000000005"),
    "a retracted bill": f"""{HEAD},Retracted Amt\n{DECEMBER},0
2024-12-14,2025-01-14,86000,320,320,4627.00,4627.00
{JANUARY},0\n{FEBRUARY},0\n""",
    "a changed meter": f"Account,Meter,{HEAD}\n7,A1,{DECEMBER}\n,A1,{JANUARY}\n007.0,B2,{FEBRUARY}\n",
}
DATED_BY_READINGS = (
    "national grid's history",
    "portfolio manager's",
    "readings alone",
    "headings in two rows",
    "a column for each bill",
)
DAYS_CLOSED_BY_READINGS = [
    "15 Nov 2024 to 14 Dec 2024",
    "15 Dec 2024 to 15 Jan 2025",
    "16 Jan 2025 to 14 Feb 2025",
]
NEW_SERVICE = {"[periods]": "service_start = 2024-11-14\n[periods]"}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_passes_until_its_last_bill_is_overcharged(folder, name):
    found = folder.write(LAYOUTS[name], changes=NEW_SERVICE).compare()
    days = DAYS_CLOSED_BY_READINGS if name in DATED_BY_READINGS else DAYS
    assert (found.passed, [bill.period.name for bill in found.ours.bills]) == (True, days), found.render()
    assert [bill["meter.kwh"] for bill in found.ours.bills] == [52000, 56000, 61000]
    wrong = LAYOUTS[name].replace("639.00", "640.00").replace("10176", "10177")
    assert folder.write(wrong, changes=NEW_SERVICE).compare().dollars == 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (f"{PLAIN}Deposit,,,,,250.00\n", "line 5: there are figures, but no bill's dates"),
        (f"{HEAD}\n{DECEMBER}\n#{JANUARY}\n", "line 3: there are figures under no known headings"),
        (f"{DECEMBER}\n{HEAD}\n{JANUARY}\n", "line 1: there are figures under no known headings"),
        (
            f"{HEAD}\n{DECEMBER}\nOpened,Closed,A,B,C,D\n{JANUARY}\n",
            "line 4: there are figures under no known",
        ),
        (f"{HEAD},Late payment\n{DECEMBER},50.00\n", '"Late payment" is not a known name'),
        (f"{HEAD},Retracted Amt\n{DECEMBER},50.00\n", "the retracted amount is not the whole bill's"),
        (f"{HEAD}\n{DECEMBER}\n{JANUARY.removesuffix('3392.00')}\n", "line 3 gives no value"),
        ({"2024": f"{HEAD}\n{DECEMBER}", "2025": JANUARY}, 'sheet "2025": it has no headings of bills, but'),
        (
            {"2024": f"{HEAD}\n{DECEMBER}", "2025": "Jan,3392"},
            'sheet "2025": it has no headings of bills, but',
        ),
        ({"2024": f"{HEAD}\n{DECEMBER}", "Hidden": f"{HEAD}\n{JANUARY}"}, "it is hidden, but holds dates"),
        ({"2024": f"{HEAD}\n{DECEMBER},50.00"}, '"unheaded column 7" is not a known name'),
    ],
)
def test_nothing_passes_while_a_bill_or_an_amount_went_unread(folder, content, words):
    status, text = folder.write(content).run()
    assert (status, "none differs" in text, words in text) == (1, True, True), text


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (f"{HEAD},Budget\n{DECEMBER},50.00\n", 'columns = { "Budget" = "ignore" }'),
        ({"2024": PLAIN, "Payments": "2025-01-20,3145.00"}, 'ignore_sheets = ["Payments"]'),
        (f"Account,{HEAD}\n11111,{DECEMBER}\n22222,{DECEMBER}\n", 'account = "11111"'),
        ({"A": f"Account 11111\n{PLAIN}", "B": f"Account 22222\n{PLAIN}"}, 'account = "11111"'),
        (PLAIN.replace("Until", "Bill Date"), 'columns = { "Bill Date" = "until" }'),
    ],
)
def test_a_key_settles_what_stood_in_the_way_of_a_pass(folder, content, keys):
    status, text = folder.write(content).run()
    assert (status != 0, keys.partition(" ")[0] in text or "as until" in text) == (True, True), text
    assert folder.write(content, keys).run()[0] == 0


def test_bill_warns_of_what_it_did_not_read_and_lists_what_it_did_not_use(folder):
    status, text = folder.write(f"{HEAD},Budget,Notes\n{DECEMBER},50.00,fine\n").run("bill")
    assert status == 0
    assert 'Not read: bills.csv: "Budget" is not a known name' in text
    assert 'Not used: bills.csv, column "Notes"' in text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (PLAIN.replace("3392.00", "TBD"), 'line 3: Total: "TBD" is not a number'),
        (PLAIN.replace("3145.00", "#N/A"), 'line 2: "#N/A" is a spreadsheet\'s error'),
        (PLAIN.replace("3392.00", "-3392.00 CR"), "is not a number"),
        (PLAIN.replace("56000", "56000 kW"), "has a unit that does not belong there"),
        (PLAIN.replace("3392.00", "3,392.00"), "line 3: the row has more cells than the header"),
        (PLAIN.replace("kWh", "Usage (kBtu)"), '"Usage (kBtu)" is not in the unit of kwh'),
        (f"{PLAIN}#REF!,#REF!,#REF!,#REF!,#REF!,#REF!\n", 'line 5: "#REF!" is a spreadsheet\'s error'),
        (f"{PLAIN},,50000,200,200,3145.00\n", "line 5: give the bill's last day"),
        (f"{HEAD},Days\n{DECEMBER},35\n", "it gives 35 days"),
        (f"{HEAD},Cost\n{DECEMBER},6290.00\n", '"Total" and "Cost"'),
        (f"{HEAD},Status\n{DECEMBER},Rebilled\n{DECEMBER.replace('3145', '4145')},\n", "it repeats"),
        (PLAIN.replace("3392.00", '"3392,00"'), "another decimal mark"),
        (f"{HEAD},Status\n{DECEMBER},Void\n", "every bill in it is cancelled"),
        (LAYOUTS["a row for each line"].replace("2024-12-14,2025-01-14", "2024-11-14,2024-12-13"), "repeats"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(folder, content, words):
    status, text = folder.write(content).run()
    assert (status, words in text) == (2, True), text


def test_a_note_that_speaks_of_a_cancellation_is_passed_on_and_the_bill_is_still_checked(folder):
    found = folder.write(f"{HEAD},Notes\n{DECEMBER.replace('3145', '3245')},late fee cancelled\n").compare()
    assert (found.dollars, 'its row says "late fee cancelled"' in " ".join(found.cautions)) == (100, True)


def test_a_charge_outside_the_tariff_is_taken_off_the_total_and_is_on_trust(folder):
    content = f"{HEAD},Late fee\n{DECEMBER.replace('3145', '3195')},50.00\n"
    found = folder.write(content, 'columns = { "Late fee" = "other" }').compare()
    assert (found.passed, [(part.key, part.amount) for part in found.trusted]) == (True, [("other", 50)])


def test_the_stack_keeps_the_day_of_payment_and_each_bills_standing(folder):
    rows = f"{HEAD},Paid,Status\n{DECEMBER},1/25/2025,Estimated\n{JANUARY},,Cancelled\n{JANUARY},,\n"
    bills = psc220.read_case(folder.write(rows).case).stack.bills
    assert [(bill.paid, bill.status, bill.is_estimated) for bill in bills] == [
        (date(2025, 1, 25), "issued", True),
        (None, "cancelled", False),
        (None, "rebill", False),
    ]


def test_earlier_peaks_in_the_same_file_set_the_ratchet(folder):
    peaks = "".join(
        f"2024-{month:02},2024-{month:02},,{900 if month == 7 else 100},,\n" for month in range(2, 13)
    )
    found = folder.write(f"{HEAD}\n{peaks}2025-01,2025-01,52000,200,,6232.50\n").compare()
    assert (found.passed, [bill["company.billed_kw"] for bill in found.ours.bills]) == (True, [450])


def test_a_billed_rkva_is_what_the_allowance_leaves(folder):
    content = f"{HEAD},Billed Rkva\n{DECEMBER.replace('3145', '3196')},60\n"  # 60 RkVA at $0.85
    assert (
        folder.write(content, changes={"reactive_billed = false": "reactive_billed = true"}).compare().passed
    )


@pytest.mark.parametrize("factor", ["0.08", "1.08", "8", "8%"])
def test_a_bill_amount_ahead_of_the_sales_tax_is_without_it(folder, factor):
    head = "Read Date,Days Used,Billed Kwh,Billed Demand,Bill Amount,Sales Tax Amt,Sales Tax Factor"
    folder.write(
        f"{head}\n12/14/2024,30,52000,200,3145.00,251.60,{factor}\n", changes={"sales_tax_rate = 0": ""}
    )
    assert [claim.key for claim in folder.compare().claims] == ["total.before_sales_tax", "tax.sales"]
    assert folder.compare().passed


def test_a_printed_tax_rate_does_not_replace_the_cases(folder):
    rows = "".join(
        f"2024-11-14,2024-12-13,52000,200,{line}\n"
        for line in ("Customer,,675.00", "Demand,,2470.00", "Sales Tax,8 %,251.60", "Total,,3396.60")
    )
    assert folder.write(f"From,Until,kWh,Billed kW,Line,Rate,Amount\n{rows}").compare().dollars == Fraction(
        "251.60"
    )


@pytest.mark.parametrize(
    ("rate", "amount", "passed", "trusted"),
    [
        ("12.35", "2470.00", True, []),
        ("13.10", "2620.00", True, [150]),
        ("13.10", "2625.00", False, [150]),
        ("14.28", "2856.00", False, []),  # The next revision's rate is no sum of surcharges.
        ("11.00", "2200.00", False, []),
    ],
)
def test_only_the_excess_of_a_printed_demand_rate_is_taken_on_trust(folder, rate, amount, passed, trusted):
    content = (
        f"From,Until,kWh,Billed kW,Demand rate,Demand\n2024-11-14,2024-12-13,52000,200,{rate},{amount}\n"
    )
    found = folder.write(content).compare()
    assert (found.passed, [part.amount for part in found.trusted]) == (passed, trusted)


@pytest.mark.parametrize(
    ("rate", "amount", "dollars", "trusted"),
    [
        ("0.007235", "441.34", "0", []),
        ("0.007485", "456.59", "0", ["15.25"]),
        ("0.007379", "450.12", "8.78", []),  # Statement 26's rate had ended with 2024.
        ("0.007000", "427.00", "-14.34", []),
    ],
)
def test_a_printed_surcharge_rate_is_held_to_its_statement(folder, rate, amount, dollars, trusted):
    content = f"From,Until,kWh,Billed kW,SBC rate,SBC\n2025-01-15,2025-02-13,61000,240,{rate},{amount}\n"
    found = folder.write(content).compare()
    assert (found.dollars, [part.amount for part in found.trusted]) == (
        Fraction(dollars),
        [*map(Fraction, trusted)],
    )


def test_the_cases_date_order_and_columns_serve_for_another_file_of_bills(folder):
    content = "Opened,Until,kWh,Billed kW,Total\n1/2/2025,2/3/2025,52000,200,3145.00\n"
    folder.write(content, 'date_order = "day-first"\ncolumns = { "Opened" = "from" }')
    (theirs := folder.path / "theirs.csv").write_text(content.replace("3145", "3146"))
    assert (folder.compare(theirs).dollars, folder.compare().ours.bills[0].period.first_day) == (
        1,
        date(2025, 2, 1),
    )


def test_a_bill_that_begins_on_another_day_than_the_cases_is_not_compared(folder):
    (theirs := folder.path / "theirs.csv").write_text(PLAIN.replace("2024-11-14", "2024-11-19"))
    [figure] = folder.write(PLAIN).compare(theirs).uncompared
    assert "begins on 2024-11-19" in figure.reason


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ("2024-12,Demand,2470.00,$", 0),
        ("2024-12,Peak demand,200,kW", 0),
        ("2024-12,Reactive demand,0.00,", 0),
        ("2024-12,Demand,9999.12CR,", 1),
        ("2024-12,Demand,2470.00,cents", 1),
        ("2024-12,meter.kwh,52000,kBtu", 1),
        ("2024-12,Demand,see page 2,", 2),
        ("2024-12,Late fee,fifty,", 2),
        ("#REF!,#REF!,#REF!,", 2),
        ("2024-12,Demand,9999.00,\n2024-12,delivery.demand,2470.00,", 2),
        ("key,month,value,unit\nDemand,2024-12,2470.00,", 2),
    ],
)
def test_a_table_of_keys_and_values_drops_no_row(folder, rows, status):
    (theirs := folder.path / "theirs.csv").write_text(
        f"month,key,value,unit\n2024-12,Customer,675.00,\n{rows}\n"
    )
    assert psc220_command("compare", folder.write(PLAIN).case, theirs).status == status


def test_every_label_of_a_line_or_a_total_is_a_heading(starter):
    [bill] = psc220.bill(psc220.read_case(starter), "2025-10").bills
    meaning = Vocabulary(PeriodsFile()).meaning
    keys = [*bill.lines, "tax.sales", "delivery.paperless_credit", "delivery.metering_credit", "delivery.edp"]
    keys += ["delivery.transition_demand", "delivery.transition_energy", "surcharge.mfc_uncollectible"]
    assert [meaning(label_of(key)).key for key in keys] == keys
    totals = [meaning(total_text(bill, name)).key for name in bill.totals]
    assert totals == ["total.delivery", "total.supply", "total.before_sales_tax"]


def test_the_label_of_a_quantity_is_a_heading(folder):
    found = folder.write(f"{HEAD},Billed Company demand\n{DECEMBER},201\n").compare()
    assert [difference.claim.key for difference in found.differences] == ["company.billed_kw"]


def test_json_lists_what_was_not_used(folder):
    [part] = json.loads(folder.write(f"Made-up dairy\n{PLAIN}").compare().render("json"))["not_used"]
    assert (part["place"], part["unread"]) == ("bills.csv, line 1", False)


def test_compare_writes_no_text_under_a_workbooks_name(folder):
    output = folder.write(PLAIN).path / "found.xlsx"
    ran = psc220_command("compare", folder.case, folder.file, "-o", output)
    assert (ran.status, output.exists()) == (2, False)
