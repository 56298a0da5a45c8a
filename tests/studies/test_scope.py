"""`service_class` and `voltage` in a case's own entries."""

from fractions import Fraction

import pytest

import psc220
from psc220 import Account, BillingPeriod, Case, Rate, Surcharge

OCTOBER = BillingPeriod(from_="2025-10", until="2025-10", kwh=1_000_000, kw=3000, rkva=0)


def billed(service_class="SC-3A", parent_class=None, **entries):
    account = Account(
        service_class=service_class,
        parent_class=parent_class,
        voltage="transmission",
        service_start="2025-10-01",
        all_surcharges_listed=True,
    )
    return psc220.bill(Case(account=account, periods=[OCTOBER], **entries)).bills[0]


@pytest.mark.parametrize(
    ("account", "scope", "applies"),
    [
        (("SC-3A",), {"service_class": "sc-3a", "voltage": "transmission"}, True),
        (("SC-3A",), {"service_class": "SC-3A", "voltage": "primary"}, False),
        (("SC-3A",), {"service_class": "SC-3"}, False),
        (("SC-3A",), {"service_class": "SC-4"}, False),
        (("SC-4", "SC-3A"), {"service_class": "SC-3A"}, True),
        (("SC-4", "SC-3A"), {"service_class": "SC-4"}, True),
        (("SC-4", "SC-3A"), {"service_class": "SC-3"}, False),
    ],
)
def test_an_entry_applies_only_to_its_class_and_voltage(account, scope, applies):
    rate, levy = Rate(demand_usd_per_kw=5, **scope), Surcharge(name="rdm", usd_per_kw=1, **scope)
    bill = billed(*account, rates=[rate], surcharges=[levy])
    assert bill["delivery.demand"] == 3000 * Fraction(5 if applies else "4.36")
    assert ("surcharge.rdm" in bill.lines) == applies


def test_an_entry_keeps_its_number_in_the_file():
    rates = [Rate(demand_usd_per_kw=9, voltage="primary"), Rate(demand_usd_per_kw=5, from_="2025-10-17")]
    assert billed(rates=rates).figure("rate.part_2.demand_usd_per_kw").source.endswith("[[rate]] 2")


def test_another_class_s_entry_is_neither_missed_when_it_ends_nor_called_unusual():
    other = {"service_class": "SC-3"}
    ended = Surcharge(name="rdm", usd_per_kw=1, until="2025-09", **other)
    bill = billed(rates=[Rate(demand_usd_per_kw=5000, **other)], surcharges=[ended])
    assert "surcharge.rdm" not in bill.not_computed
    assert not any("usual range" in notice.text for notice in bill.notices)
