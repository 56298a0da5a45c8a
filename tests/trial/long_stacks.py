"""Stacks of 24 bills, as files, of the kinds that take an audit longest. The benchmark times them."""

from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from random import Random

from tests.agreement.choosing import Span, months_after
from tests.agreement.drawing import calendar_month
from tests.trial.stacks import billed, copy_of, write_bills
from tests.trial.steps import with_rounding

SPANS = [calendar_month(months_after((2023, 11), count)) for count in range(24)]
_START = datetime(2023, 11, 1, 4, tzinfo=UTC)  # Midnight in New York.


def _sc4_account(random):
    """An SC-4 account with three programs, a ratchet, supply, taxes and a meter."""
    readings = 4 * Span(SPANS[0].first_day, SPANS[-1].last_day).hours
    kwh = [random.randint(500, 900 + 10 * (reading // 2900 % 12)) for reading in range(readings)]
    account = {"service_class": "SC-4", "parent_class": "SC-3A", "voltage": "primary", "contract_kw": 300}
    rates = {"delivery_tax_rate": "0.01", "commodity_tax_rate": "0.02", "sales_tax_rate": "0.08"}
    rates |= {"loss_factor": "1.077", "sbc_exemption_usd_per_kw": "0.62", "supply_usd_per_kwh": "0.05"}
    rates |= {"capacity_usd_per_kw": "3.41", "capacity_reconciliation_usd_per_kw": "0.1"}
    surcharges = {"ltc": "usd_per_kwh", "tra": "usd_per_kwh", "esrm": "usd_per_kwh", "rdm": "usd_per_kw"}
    return {
        "account": account | {"all_surcharges_listed": True, "service_start": date(2023, 11, 1)},
        "allocation": [
            {"program": "expansion", "kw": 1200, "vintage": "new"},
            {"program": "replacement-2", "kw": 400, "vintage": "new"},
            {"program": "recharge-ny", "kw": 500},
        ],
        "rate": [{key: Fraction(rate) for key, rate in rates.items()}],
        "surcharge": [
            {"name": name, unit: Fraction("0.002" if unit.endswith("kwh") else "0.13")}
            for name, unit in ({"sbc": "usd_per_kwh"} | surcharges).items()
        ],
        "capacity_tag": [{"year": year, "kw": 2100} for year in (2023, 2024, 2025)],
        "meter": {"start": SPANS[0].first_day, "kwh": kwh, "kvarh": [reading // 2 for reading in kwh]},
    }


def _smaller_allocation(case, _number):
    case["allocation"][0]["kw"] = 1000


def _no_allocation(case, _number):
    del case["allocation"][0]


def _another_error_on_each_bill(case, number):
    """No two bills have the same error, so that nothing found on one bill helps with the next."""
    case["allocation"][number % 3]["kw"] += 17 * (number + 1)
    entry = case["surcharge"][number % 4]
    entry["usd_per_kwh"] *= 1 + Fraction(number + 3, 41)


# By what it has, each kind of stack and the verdict that it must get.
KINDS = {
    "no error": (lambda case, number: None, ("correct", "unverified")),
    "an allocation left out": (_no_allocation, ("errors",)),
    "too small an allocation": (_smaller_allocation, ("errors",)),
    "two other errors on each bill": (_another_error_on_each_bill, ("errors",)),
}


def _as_toml(value):
    if isinstance(value, bool | str):
        return str(value).lower() if isinstance(value, bool) else f'"{value}"'
    return str(float(value)) if isinstance(value, Fraction) else str(value)


def _write_case(folder, case):
    meter = case["meter"]
    rows = (
        f"{_START + timedelta(minutes=15 * number):%Y-%m-%dT%H:%MZ},{kwh},{kvarh}\n"
        for number, (kwh, kvarh) in enumerate(zip(meter["kwh"], meter["kvarh"], strict=True))
    )
    (folder / "meter.csv").write_text("start,kWh,kVARh\n" + "".join(rows), encoding="utf-8")
    tables = [
        ("[account]", case["account"]),
        ("[meter]", {"file": "meter.csv"}),
        ("[periods]", {"file": "bills.csv"}),
    ]
    tables += [
        (f"[[{name}]]", entry) for name in case if isinstance(case[name], list) for entry in case[name]
    ]
    lines = (
        f"{head}\n" + "".join(f"{key} = {_as_toml(value)}\n" for key, value in table.items())
        for head, table in tables
    )
    (folder / "case.toml").write_text("".join(lines), encoding="utf-8")


def write_long_stack(folder, kind):
    """Write two rounded years of an SC-4 account with a meter file, and return the case file's path."""
    random = Random(220)
    case, rounding, bills = _sc4_account(random), with_rounding(random), {}
    for number, span in enumerate(SPANS):
        spoiled = copy_of(case)
        KINDS[kind][0](spoiled, number)
        with rounding():
            bills[span] = billed(spoiled, span)
    folder.mkdir(parents=True, exist_ok=True)
    _write_case(folder, case)
    write_bills(folder / "bills.csv", bills)
    return folder / "case.toml"
