"""Each line reads as a quantity times a rate, and the reader's own multiplication gives its amount."""

import csv
import json
import re
from fractions import Fraction
from math import prod

import pytest
from attrs import evolve

import psc220
from psc220 import Rate, Surcharge
from psc220.core.exact import rounded
from psc220.spec.interpretations import interpretations
from psc220.tools.reports.products import product_of
from tests import cases

SALES = [Rate(sales_tax_rate="0.08875", paperless_credit_usd="0.6", mfc_working_capital_rate="0.002")]


def demo(month, **account):
    case = psc220.demo_case(month)
    return psc220.bill(
        evolve(case, account=evolve(case.account, **account), rates=[*case.rates, *SALES]), month
    )


RESULTS = {
    "2010": lambda: demo("2011-10"),
    "today": lambda: demo("2025-10"),
    "part month": lambda: demo("2025-10", service_start="2025-10-12"),
    "no load": lambda: psc220.bill(
        cases.case("2025-10", cases.NIAGARA, kw=0, peak=0, market=cases.market("2025-10"))
    ),
}


@pytest.mark.parametrize("name", RESULTS)
def test_quantity_times_rate_is_the_amount_in_text_json_and_csv(name):
    result = RESULTS[name]()
    [bill], text = result.bills, psc220.render(result)
    entries = json.loads(psc220.render(result, "json"))["bills"][0]["lines"]
    rows = {row["key"]: row for row in csv.DictReader(psc220.render(result, "csv").splitlines())}
    for key, line in bill.lines.items():
        shown = str(product_of(line))
        factors = [
            Fraction(re.sub(r"[^\d./-]", "", part)) / (100 if "%" in part else 1)
            for part in shown.split(" × ")
        ]
        assert (rounded(prod(factors), 2), f"{shown} = " in text) == (line.amount, True), key
        for one in (entries[key], rows[key]):
            assert rounded(Fraction(one["quantity"]) * Fraction(one["rate"]), 2) == line.amount, key


def test_a_line_shows_the_tariffs_own_rate_its_proration_and_whether_it_is_an_average():
    surcharges = [Surcharge(name="sbc", usd_per_kwh="0.005045", exempt=["company"])]
    bill = cases.billed(
        "2025-09",
        service_start="2025-09-21",
        surcharges=surcharges,
        market=cases.market("2025-09"),
        **cases.SC3A,
    )
    assert {key: str(product_of(line)) for key, line in bill.lines.items()} == {
        "delivery.customer": "1 bill × 10/30 × $4,350.00",
        "delivery.demand": "2,000 kW × 10/30 × $4.97",
        "supply.energy": "480,000 kWh × $0.048048 avg",
        "surcharge.sbc": "0 kWh × $0.005045",
    }


def test_the_text_bill_says_which_interpretations_move_it_by_over_one_percent():
    result = psc220.bill(cases.case("2025-10", cases.NIAGARA, cases.RECHARGE, company_supply=False))
    said = re.findall(r"--interpretation (\S+) would move it by (\S+)", psc220.render(result))
    # Recharge NY's 200 kW would be billed again, at $4.97.
    assert said == [("recharge-offset=as-printed", "+$994.00")]
    small = psc220.bill(
        cases.case("2025-10", cases.NIAGARA, evolve(cases.RECHARGE, kw=20), company_supply=False)
    )
    assert "--interpretation" not in psc220.render(small)


@pytest.mark.parametrize("month", cases.MONTHS.values())
def test_an_interpretation_that_a_bill_did_not_consult_moves_nothing(month):
    case = cases.case(month, cases.NIAGARA, market=cases.market(month))
    result = psc220.bill(case)
    idle = {
        name: [*one.values][-1] for name, one in interpretations().items() if name not in result.consulted
    }
    assert idle
    assert dict(psc220.bill(case, readings=idle).bills[0]) == dict(result.bills[0])
