"""Synthetic cases in memory, with numbers round enough to bill by hand.

The usual account is SC-4 on an SC-3A parent at subtransmission voltage, with a loss factor of 1.05. It
draws 2,000 kW, and 4,000 kW for the half hour from 3 a.m. on the 8th: 1,441,000 kWh in a month of 720 hours.
Old bills give a peak of 5,000 kW, 3,000 kW of it the Company's, for each of the eleven months before.
"""

from datetime import datetime
from fractions import Fraction

import attrs
import numpy as np
import pytest

import psc220
from psc220 import Account, Allocation, Case, History, InputError, Market, MarketMonth, Month
from psc220.case.clock import NEW_YORK, Period
from psc220.case.meter import Meter, Timeline
from psc220.core.series import Series

# A month of 720 hours in each edition.
MONTHS = {"2010": "2011-06", "2012": "2012-06", "2013": "2013-09"}
KWH = 1_441_000

# After losses of 5% these are 1,000, 400, 200 and 500 kW.
NIAGARA = Allocation(program="expansion", kw=1050, vintage="new")
RATE_2 = Allocation(program="replacement-2", kw=420, loss_factor="1.05", delivery_usd_per_kw="1.5")
PRESERVATION = Allocation(program="preservation", kw=210)
HLF = Allocation(program="hlf", kw=525)
EDP = Allocation(program="edp", kw=300, delivery_usd_per_kw=2)
PFJ = Allocation(program="pfj", kw=100, delivery_usd_per_kw=3)
RECHARGE = Allocation(program="recharge-ny", kw=200)

SC3 = {"service_class": "SC-3", "parent_class": None}
SC3A = {"service_class": "SC-3A", "parent_class": None}
_ACCOUNT = {
    "service_class": "SC-4",
    "parent_class": "SC-3A",
    "voltage": "subtransmission",
    "contract_kw": 0,
    "loss_factor": "1.05",
}

# The six rates of 2009 add up to $4/MWh, as do OATT and NTAC. Over 176 hours the capacity adder is $28/MWh.
MARKET_MONTH = MarketMonth(
    schedule_1_usd_per_mwh="1.2",
    schedule_2_usd_per_mwh="0.5",
    schedule_3_usd_per_mwh="0.25",
    schedule_5_usd_per_mwh="0.75",
    schedule_6_usd_per_mwh="0.3",
    ntac_usd_per_mwh=1,
    oatt_usd_per_mwh=3,
    net_energy_mwh=1000,
    lbmcp_usd_per_kw_month="3.2",
    ucap_requirement="0.1",
    demand_curve_requirement="0.05",
    class_load_factor="0.75",
    unaccounted_for_energy="0.04",
    energy_imbalance_usd_per_mwh="0.6",
    capacity_imbalance_usd_per_mwh="0.4",
    capacity_forecast_usd_per_kw_month="3.5",
    capacity_actual_usd_per_kw_month="3.25",
)


def instant(time):
    return int(datetime.fromisoformat(time).replace(tzinfo=NEW_YORK).timestamp())


def timeline(first, last, minutes, level, spans, scale, name):
    """`level` throughout, but for `spans`: a value, or None for a gap, by start and length in minutes."""
    starts = np.arange(Period.of(Month.of(first)).start, Period.of(Month.of(last)).end, minutes * 60)
    values, present = np.full(len(starts), level), np.ones(len(starts), bool)
    for (time, length), value in spans.items():
        rows = (instant(time) <= starts) & (starts < instant(time) + length * 60)
        values[rows], present[rows] = value or 0, value is not None
    return Timeline(starts[present], minutes, Series.scaled(values[present], scale), name)


def meter(first, last=None, *, kw=2000, peak=4000, spans=None, minutes=15, rkva=None, scale=1):
    """`peak` is the demand of each month's high half hour, or a list of them. `rkva` is a level load."""
    months = Month.of(first).through(Month.of(last or first))
    peaks = peak if isinstance(peak, list) else [peak] * len(months)
    high = {(f"{month}-08 03:00", 30): one for month, one in zip(months, peaks, strict=True)}
    hours = Fraction(minutes, 60) * scale
    kwh = timeline(first, months[-1], minutes, kw, high | (spans or {}), hours, "meter.csv")
    return Meter(kwh, rkva and timeline(first, months[-1], minutes, rkva, {}, hours, "reactive.csv"))


def prices(first, last=None, *, price=40, spans=None):
    return timeline(first, last or first, 60, price, spans or {}, 1, "prices.csv")


def market(first, last=None, *, price=40, rows=None, columns=None, **fields):
    """`columns` changes every row of the monthly table, and `rows` changes some, by month."""
    usual = attrs.evolve(MARKET_MONTH, **(columns or {}))
    months = (Month.of(first) - 4).through(Month.of(last or first))
    monthly = {month: attrs.evolve(usual, **(rows or {}).get(str(month), {})) for month in months}
    return Market(**{"prices": prices(first, last, price=price), "monthly": monthly, **fields})


def history(month, peak_kw=5000, supplemental_kw=3000, months=11):
    past = History(peak_kw=peak_kw, supplemental_kw=supplemental_kw)
    return {str(Month.of(month) - back): past for back in range(1, months + 1)}


def case(month, *allocations, kw=2000, peak=4000, **fields):
    """The usual case for one month. `fields` are those of its account, or its own."""
    account = {name: fields.pop(name) for name in attrs.fields_dict(Account) if name in fields}
    if "meter" not in fields:
        fields["meter"] = meter(month, kw=kw, peak=peak)
    fields.setdefault("history", history(month))
    return Case(account=Account(**_ACCOUNT | account), allocations=allocations, **fields)


def billed(month, *allocations, **fields):
    [bill] = psc220.bill(case(month, *allocations, **fields), month).bills
    return bill


def refusal(month, *allocations, **fields):
    with pytest.raises(InputError) as caught:
        billed(month, *allocations, **fields)
    return str(caught.value)


def assert_figures(bill, expected):
    assert {key: bill[key] for key in expected} == {key: Fraction(value) for key, value in expected.items()}


def grounds(bill, key):
    """A figure's basis and citations, as in "filed 180/0/34.4.4.1.4"."""
    figure = bill.figure(key)
    return " ".join([figure.basis, "; ".join(citation.id for citation in figure.cites)]).strip()


def notices(bill, words=""):
    """The notices that hold these words, each after its topic."""
    return [f"{notice.topic}: {notice.text}" for notice in bill.notices if words in notice.text]
