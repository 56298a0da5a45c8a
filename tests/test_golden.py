"""Whole synthetic bills, pinned in golden/bills. After a deliberate change, run with `--force-regen`."""

from pathlib import Path

import pytest
from attrs import evolve

from psc220 import Allocation, CapacityTag, CapacityTrade, EnergyTrade, Metering, Rate, Surcharge
from psc220.core.series import Series
from psc220.core.trace import lineage
from psc220.tools.reports.data import bill_data
from tests.billing.soundness import assert_sound
from tests.cases import (
    EDP,
    HLF,
    MONTHS,
    NIAGARA,
    PFJ,
    PRESERVATION,
    RATE_2,
    RECHARGE,
    SC3,
    SC3A,
    billed,
    history,
    market,
    meter,
)

FOLDER = Path(__file__).resolve().parents[1] / "golden" / "bills"
EXISTING = Allocation(program="replacement-1", kw=510, loss_factor="1.02", delivery_usd_per_kw="1.25")
EVERY = [NIAGARA, EXISTING, RATE_2, PRESERVATION, HLF, EDP, PFJ, RECHARGE]
SMALL = {"kw": 60, "peak": 100, "past": 150}
TRADES = {
    "columns": {"energy_imbalance_usd_per_mwh": None, "capacity_imbalance_usd_per_mwh": None},
    "energy_trades": [
        EnergyTrade(
            hour=f"2011-0{n}-10 12:00",
            purchases_mwh=30 * n,
            sales_mwh=20,
            real_time_usd_per_mwh=55,
            day_ahead_usd_per_mwh=45,
        )
        for n in (3, 4, 5)
    ],
    "capacity_trades": [
        CapacityTrade(month="2011-04", auction=auction, side="purchase", mw=1, usd_per_mw_month=3500)
        for auction in ("monthly", "spot", "spot-excess")
    ],
}
COMPLETE = {
    "rkva": 1500,
    "all_surcharges_listed": True,
    "rates": [Rate(delivery_tax_rate="0.02", commodity_tax_rate="0.01", transition_usd_per_kwh="0.003")],
    "surcharges": [Surcharge(name="sbc", usd_per_kwh="0.006"), Surcharge(name="eam", usd_per_kw="0.2")],
}
BEHIND = Metering(
    adjustment="transformer", demand_factor="1.01", energy_factor="1.005", no_load_kw=10, credit_usd=45
)
OTHER_ANSWERS = {"interval-energy": "flat", "demand-window": "sliding", "demand-losses": "at-switchyard"}

# Each bill's month, its allocations, and how it departs from the usual case of tests/cases.py.
BILLS = {
    **{f"{e}-every-program": (month, EVERY, COMPLETE) for e, month in MONTHS.items()},
    **{f"{e}-contracts-above-load": (month, EVERY, SMALL) for e, month in MONTHS.items()},
    **{f"{e}-zero-load": (month, EVERY, {"kw": 0, "peak": 0, "past": 0}) for e, month in MONTHS.items()},
    "2010-trades-and-ratchet": (
        "2011-06",
        [EXISTING],
        {"market": TRADES, "voltage": "primary", "peak": 2000},
    ),
    "2010-spring-clock-change": ("2011-03", [RATE_2], {"contract_kw": 3700}),
    "2010-autumn-clock-change": ("2011-11", [RATE_2, NIAGARA], {"peak": 6000}),
    "2010-sc3a-edp-floor": ("2011-06", [evolve(EDP, kw=6000)], SC3A),
    "2010-sc3-edp-negative-prices": ("2011-06", [EDP], {"market": {"price": -60}, **SC3}),
    "2012-leap-february": ("2012-02", [RATE_2], {}),
    "2012-sc3a-pfj": ("2012-06", [PFJ], SC3A),
    "2012-sc3a-edp": ("2012-06", [EDP], {"metering": BEHIND, **SC3A}),
    "2013-sc3-plain": ("2025-10", [], COMPLETE | SC3 | {"voltage": "secondary", "kw": 400, "peak": 900}),
    "2013-sc3a-plain": ("2025-10", [], COMPLETE | SC3A | {"loss_factor": None}),
    "2013-sc3-recharge": ("2025-10", [RECHARGE], SMALL | SC3 | {"service_start": "2025-10-17"}),
    "2013-sc3a-recharge": ("2025-10", [RECHARGE], SC3A),
    "2013-sc4-recharge-negative-prices": ("2025-10", [RECHARGE], {"market": {"price": -60}}),
    "2013-sc4-today": ("2025-10", [NIAGARA, RATE_2, PRESERVATION, HLF], COMPLETE | {"loss_factor": None}),
    "2013-historic-demand-and-transformer": ("2019-09", [NIAGARA], {"historic_kw": 1000, "metering": BEHIND}),
    "2013-other-readings": ("2014-09", [NIAGARA, PRESERVATION, HLF, EDP], {"readings": OTHER_ANSWERS}),
    "2013-part-month-and-change-of-rate": (
        "2025-09",
        [NIAGARA],
        {
            "parent_class": "SC-3",
            "hourly_pricing": True,
            "service_end": "2025-09-20",
            "rates": [Rate(demand_usd_per_kw=5, from_="2025-09-11")],
            "capacity_tags": [CapacityTag(year=2025, peak_hour_kw=2000, system_peak_factor="1.02")],
        },
    ),
}


def golden_bill(name):
    month, allocations, fields = BILLS[name]
    fields = dict(fields)
    load = meter(month, **{key: fields.pop(key) for key in ("kw", "peak", "rkva") if key in fields})
    usual = {
        "meter": load,
        "history": history(month, fields.pop("past", 5000)),
        "market": market(month, **fields.pop("market", {})),
        "capacity_tags": [CapacityTag(year=int(month[:4]), kw=2000)],
    }
    return billed(month, *allocations, **usual | fields)


def _grounds(entry):
    cites = "; ".join("{leaf}/{revision}/{paragraph}".format(**citation) for citation in entry["cites"])
    return f"[{entry['basis']} {cites}]"


def _working(figure):
    """A series or an input, which the bill's data leaves out."""
    value = f"{len(figure.value)} {figure.rows.name}" if isinstance(figure.value, Series) else figure.value
    return f"{value} [{figure.basis} {'; '.join(c.id for c in figure.cites) or f'from {figure.source}'}]"


def text_of(bill):
    data = bill_data(bill)
    sections = {
        "quantities": [f"{k} = {q['exact']} {_grounds(q)}" for k, q in data["quantities"].items()],
        "series and inputs": [
            f"{k} = {_working(f)}" for k, f in bill.figures.items() if k not in data["quantities"]
        ],
        "lines": [f"{k} = {line['amount']} {line['section']}" for k, line in data["lines"].items()],
        "not computed": [f"{k} ({c['section']}) needs {c['needs']}" for k, c in data["not_computed"].items()],
        "totals": [
            f"{k} = {t['amount']}{' partial' * (not t['complete'])}" for k, t in data["totals"].items()
        ],
        "notices": [f"{notice.topic}: {notice.text}" for notice in bill.notices],
    }
    parts = ["\n  ".join([title, *rows]) for title, rows in sections.items() if rows]
    return "\n".join([f"A synthetic bill for {data['month']}, edition {data['edition']}", *parts, ""])


@pytest.mark.parametrize("name", BILLS)
def test_a_bill_is_sound_and_is_as_pinned(name, file_regression):
    bill = golden_bill(name)
    for figure in lineage(bill.figures.values()):
        assert_sound(figure)
    file_regression.check(text_of(bill), fullpath=FOLDER / f"{name}.txt", encoding="utf-8", newline="\n")


def test_no_pinned_bill_is_left_over():
    assert {path.stem for path in FOLDER.iterdir()} == set(BILLS)


# Each row: a bill, a step that takes the greater or the lesser, and the input that is strictly the greatest.
@pytest.mark.parametrize(
    ("name", "key", "greatest", "others"),
    [
        ("2010-every-program", "niagara.kw", "twelve_month_peak", "contract"),
        ("2010-contracts-above-load", "niagara.kw", "contract", "twelve_month_peak"),
        ("2012-every-program", "niagara.energy_ratio", "twelve_month_peak", "adjusted_contract"),
        ("2012-contracts-above-load", "niagara.energy_ratio", "adjusted_contract", "twelve_month_peak"),
        ("2013-every-program", "niagara.kw", "peak", "adjusted_contract"),
        ("2013-contracts-above-load", "niagara.kw", "adjusted_contract", "peak"),
        ("2010-every-program", "hlf.kw", "twelve_month_peak", "contract"),
        ("2010-contracts-above-load", "hlf.kw", "contract", "twelve_month_peak"),
        ("2013-every-program", "hlf.kw", "peak", "contract"),
        ("2013-contracts-above-load", "hlf.kw", "contract", "peak"),
        ("2013-every-program", "preservation.kw", "peak", "contract"),
        ("2013-contracts-above-load", "preservation.kw", "contract", "peak"),
        ("2010-every-program", "edp.bdr", "peak", "contract"),
        ("2010-sc3a-edp-floor", "edp.bdr", "contract", "peak"),
        ("2013-sc3a-recharge", "recharge_ny.bdr", "peak", "contract"),
        ("2013-sc3-recharge", "recharge_ny.bdr", "contract", "peak"),
        ("2010-every-program", "supplemental.billed_kw", "residual", "form_c_demand minimum"),
        ("2010-spring-clock-change", "supplemental.billed_kw", "form_c_demand", "residual minimum"),
        ("2013-sc3-plain", "company.billed_kw", "minimum", "residual form_c_demand"),
    ],
)
def test_each_side_of_each_greater_of_governs_in_some_bill(name, key, greatest, others):
    inputs = golden_bill(name).figure(key).inputs
    assert all(inputs[greatest].value > inputs[other].value for other in others.split())


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("2010-every-program", "edp.billed_kw", 300),
        ("2010-sc3a-edp-floor", "edp.billed_kw", 4500),
        ("2010-every-program", "meter.peak_12_month_kw", 5000),
        ("2010-autumn-clock-change", "meter.peak_12_month_kw", 6000),
        ("2013-sc3-plain", "company.minimum_kw", 2500),
        ("2013-sc3-recharge", "company.minimum_kw", 40),
        ("2012-sc3a-pfj", "company.on_peak_kw", 1900),
        ("2010-sc3a-edp-floor", "company.on_peak_kw", 0),
        ("2012-contracts-above-load", "supplemental.residual_kw", 0),
        ("2013-sc3a-plain", "reactive.billed_rkva", "500/3"),
    ],
)
def test_each_floor_binds_in_one_bill_and_not_in_another(name, key, value):
    assert str(golden_bill(name)[key]) == str(value)
