"""Random stacks in random layouts. The amounts are worked here from Leaf 379, without the package."""

import csv
import random
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import openpyxl
import pytest

import psc220

CASE = """
[account]
service_class = "SC-3"
voltage = "secondary"
company_supply = false
reactive_billed = false
all_surcharges_listed = true
[[rate]]
delivery_tax_rate = 0.01
sales_tax_rate = 0.08
[periods]
file = "{file}"
date_order = "month-first"
read_day = "closes"
"""
NAMES = {
    "kwh": ["kWh", "Billed Kwh", "Usage (kWh)", "Metered energy"],
    "kw": ["kW", "Demand (kW)", "Metered Peak kW"],
    "billed": ["Billed kW", "Billed Demand"],
    "customer": ["Customer", "Customer charge", "delivery.customer"],
    "demand": ["Demand", "Demand Cost ($)", "Demand charge"],
    "ltc": ["LTC", "Legacy Transition Chrg"],
    "tra": ["TRA", "Transmission Rev Adj"],
    "ods": ["ODS", "Other Delivery Surcharges"],
    "tax": ["Tariff Surcharge", "Delivery tax (Tariff Surcharge)"],
    "sales": ["Sales Tax", "Sales Tax Amt"],
    "total": ["Total", "Totals", "Cost ($)", "Total Current Charges"],
}
UNITS = {"ltc": "kWh", "tra": "kWh", "ods": "kW"}
CREDITS = ["-{}", "({})", "$({})", "{} CR", "{}-", "-$ {}"]


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def drawn_bills(draw):
    """Between September 2024 and August 2025 the rates were $675 and $12.35. No peak is twice another."""
    bills, first = [], date(2024, 9, 1) + timedelta(draw.randrange(120))
    for _ in range(draw.randint(2, 6)):
        days, kw, kwh = (
            draw.randint(28, 33),
            Decimal(draw.randrange(2000, 3900)) / 10,
            draw.randrange(30_000, 90_000),
        )
        rates = {name: Decimal(draw.randint(-3000, 3000)) / 10**6 for name in ("ltc", "tra")}
        rates["ods"] = Decimal(draw.randint(10, 150)) / 100
        lines = {"customer": Decimal("675.00"), "demand": cents(kw * Decimal("12.35"))}
        lines |= {name: cents(rate * (kw if name == "ods" else kwh)) for name, rate in rates.items()}
        lines["tax"] = cents(sum(lines.values()) / 99)
        lines["sales"] = cents(sum(lines.values()) * Decimal("0.08"))
        lines["total"] = sum(lines.values())
        usage = {"kwh": kwh, "kw": kw, "billed": kw}
        bills.append({"first": first, "days": days, "usage": usage, "rates": rates, "lines": lines})
        first += timedelta(days)
    return bills


class Layout:
    def __init__(self, draw):
        self.draw, self.is_workbook = draw, draw.random() < 0.2
        self.shape = draw.choice(["rows", "rows", "lines", "lines dated once", "columns"])
        self.names = {key: draw.choice(names) for key, names in NAMES.items()}
        self.dates = draw.choice(["until", "to", "closing", "read", "period"])
        self.date_form = draw.choice(["%Y-%m-%d", "%m/%d/%Y", "%d-%b-%y", "%b %d, %Y"])
        self.credit, self.rate = draw.choice(CREDITS), draw.choice(["{} rate", "{} $/{}", "{} (¢/{})"])
        self.is_folded = draw.random() < 0.3 and "lines" not in self.shape
        self.with_file_habits = [key for key in NAMES if key not in ("kwh", "kw", "billed")]
        if self.is_folded:
            self.with_file_habits.remove("ods")
        if draw.random() < 0.2 and "lines" not in self.shape:
            self.with_file_habits = ["total"]

    def money(self, amount):
        return (
            self.credit.format(f"{-amount:,}")
            if amount < 0
            else self.draw.choice(["{}", "${:,}"]).format(amount)
        )

    def of_the_bill(self, bill):
        """The day of a reading is the last day of the bill that it closes."""
        first, last, opening = (
            (bill["first"] + timedelta(days)).strftime(self.date_form) for days in (0, bill["days"] - 1, -1)
        )
        dates = {
            "until": {"From": first, "Until": last},
            "to": {"Start Date": first, "End Date": last},
            "closing": {"From": opening, "To": last},
            "read": {"Read Date": last, "Days Used": bill["days"]},
            "period": {"Billing period": f"{opening} to {last}"},
        }
        return dates[self.dates] | {self.names[key]: figure for key, figure in bill["usage"].items()}

    def rows(self, bill):
        head, lines = self.of_the_bill(bill), dict(bill["lines"])
        if self.is_folded:
            lines["demand"] += lines["ods"]
        if "lines" not in self.shape:
            for name, rate in bill["rates"].items():
                head[self.rate.format(name.upper(), UNITS[name])] = rate * (100 if "¢" in self.rate else 1)
            return [head | {self.names[key]: self.money(lines[key]) for key in self.with_file_habits}]
        return [
            (dict.fromkeys(head, "") if position and self.shape == "lines dated once" else head)
            | {"Line": self.names[key], "Rate": bill["rates"].get(key, ""), "Amount": self.money(lines[key])}
            for position, key in enumerate(self.with_file_habits)
        ]

    def sheet(self, bills, strays):
        """A table, with such stray rows and columns as people leave in one."""
        draw, records = self.draw, [row for bill in bills for row in self.rows(bill)]
        extra = {"Notes": "checked", "Voucher": "#N/A", "Load Factor": "0.41", "Late fee": "0.00"}
        extra |= {"Budget": "5000.00"} if strays else {}
        extra = dict(draw.sample(sorted(extra.items()), draw.randint(0, 3)))
        header = [*records[0], *extra]
        if draw.random() < 0.5:
            draw.shuffle(header)
        rows = [[(record | extra)[name] for name in header] for record in records]
        if self.shape == "columns":
            return [list(column) for column in zip(header, *rows, strict=True)]
        others = [[], ["# keyed from paper"], header]
        others += [["Deposit" if name == header[0] else "250.00" for name in header[:2]]] if strays else []
        if self.shape == "rows":
            for other in draw.sample(others, draw.randint(0, 3)):
                rows.insert(draw.randint(0, len(rows)), other)
        titles = draw.sample([["Made-up dairy"], ["Printed", "2025-09-01"], []], draw.randint(0, 3))
        return [*titles, header, *rows, *draw.sample([[], ["End of report"]], draw.randint(0, 2))]

    def write(self, bills, folder, strays):
        path = folder / ("bills.xlsx" if self.is_workbook else "bills.csv")
        if self.is_workbook:
            book, cut = openpyxl.Workbook(), self.draw.randint(1, len(bills))
            sheets = [self.sheet(part, strays) for part in (bills[:cut], bills[cut:]) if part]
            sheets += [
                [["Prepared for the board"]],
                *([[["Paid on", "Sum"], ["2025-01-20", 99.5]]] if strays else []),
            ]
            for rows in self.draw.sample(sheets, len(sheets)):
                sheet = book.create_sheet()
                for row in rows:
                    sheet.append([float(cell) if isinstance(cell, Decimal) else cell for cell in row])
            book.save(path)
        else:
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=self.draw.choice(",\t")).writerows(self.sheet(bills, strays))
        (folder / "case.toml").write_text(CASE.format(file=path.name), encoding="utf-8")
        return psc220.compare(psc220.read_case(folder / "case.toml"), path)


@pytest.mark.parametrize("seed", range(80))
def test_an_overcharge_never_passes_and_a_right_stack_never_differs(tmp_path, seed):
    draw = random.Random(seed)
    bills, layout, strays = drawn_bills(draw), Layout(draw), draw.random() < 0.5
    right = layout.write(bills, tmp_path, strays)
    assert (right.differences, len(right.claims)) == ([], len(bills) * len(layout.with_file_habits))
    assert right.passed or strays

    wrong, extra = draw.choice(bills), Decimal(draw.choice([5, 100, 50_000])) / 100
    wrong["lines"][draw.choice(layout.with_file_habits)] += extra
    found = layout.write(bills, tmp_path, strays)
    assert not found.passed
    assert [
        (each.claim.bill.period.first_day, each.claim.theirs[0] - each.claim.ours[0])
        for each in found.differences
    ] == [(wrong["first"], pytest.approx(float(extra), abs=0.011))]
