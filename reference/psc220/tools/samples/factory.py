"""The demo's account. Its allocations change with the programs, so it can be billed in any month."""

from datetime import date
from fractions import Fraction
from typing import Any

from psc220.billing.options import checked_month
from psc220.case.account import Account, Allocation, CapacityTag
from psc220.case.case import Case
from psc220.case.market import Market
from psc220.case.rates import Rate, Surcharge
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.surcharges import known_surcharges, surcharges_between
from psc220.tools.samples import generator

NAME = "Synthetic factory (made-up load, prices and contracts)"

_ACCOUNT: dict[str, Any] = {"service_class": "SC-4", "parent_class": "SC-3A", "voltage": "subtransmission"}
_ALLOCATIONS: list[dict[str, Any]] = [
    {"program": "expansion", "kw": 1200, "vintage": "new"},
    {
        "program": "replacement-2",
        "kw": 450,
        "vintage": "existing",
        "loss_factor": "1.0331",
        "delivery_usd_per_kw": "1.52",
    },
    {"program": "hlf", "kw": 600},
    {"program": "edp", "kw": 350, "delivery_usd_per_kw": "1.85", "until": "2012-06"},
    {"program": "recharge-ny", "kw": 500, "from_": "2012-07"},
]
_RATES: list[dict[str, Any]] = [
    {"delivery_tax_rate": "0.01", "commodity_tax_rate": "0.01"},
    {"transition_usd_per_kwh": "0.0035", "until": "2011-12"},
    {"loss_factor": "1.047", "sbc_exemption_usd_per_kw": "0.9", "until": "2025-08"},
]


def surcharge_rates() -> dict[str, tuple[str, Fraction]]:
    """For each surcharge of October 2025, by name: the case key of its unit, and a made-up rate."""
    days = Month(2025, 10).first_day, Month(2025, 10).last_day
    names = [*surcharges_between("delivery", *days), *surcharges_between("supply", *days)]
    return {
        name: ("usd_per_kw", Fraction(n % 5 + 1, 50))
        if known_surcharges()[name].units == ["usd_per_kw"]
        else ("usd_per_kwh", Fraction(n % 7 + 1, 10_000))
        for n, name in enumerate(names)
    }


def _surcharge_entry(name: str, key: str, rate: Fraction) -> Surcharge:
    """The demo's entry for a surcharge. All but the SBC start in September 2025 at the earliest."""
    first_day = max(date(2025, 9, 1), known_surcharges()[name].first_day or date.min)
    fields: dict[str, Any] = {"name": name, key: rate, "from_": None if name == "sbc" else first_day}
    return Surcharge(**fields)


def demo_case(first: Month | str = "2011-10", last: Month | str | None = None) -> Case:
    """Return the case of a made-up factory, with the data for its bills from `first` to `last`.

    It can bill only those months, which by default are October 2011 alone.
    """
    first = checked_month("first", first)
    last = max(first, checked_month("last", last or first))
    for month in (first, last):
        if not Month(2009, 5) <= month <= Month(2030, 12):
            raise InputError(
                f"The demo runs from 2009-05 to 2030-12. Pick a month in that span, not {month}."
            )
    market_months = (first - 4).through(last)
    return Case(
        account=Account(
            name=NAME, zone="WEST", contract_kw=Fraction(400), all_surcharges_listed=True, **_ACCOUNT
        ),
        allocations=[Allocation(**fields) for fields in _ALLOCATIONS],
        meter=generator.meter(first - 11, last),
        market=Market(
            prices=generator.prices(first, last),
            monthly={month: generator.market_month(month) for month in market_months},
            energy_trades=[trade for month in market_months for trade in generator.energy_trades(month)],
            capacity_trades=[trade for month in market_months for trade in generator.capacity_trades(month)],
        ),
        rates=[Rate(**fields) for fields in _RATES],
        surcharges=[_surcharge_entry(name, *rate) for name, rate in surcharge_rates().items()],
        capacity_tags=[
            CapacityTag(year=year, kw=Fraction(2350)) for year in range(first.year - 1, last.year + 1)
        ],
    )
