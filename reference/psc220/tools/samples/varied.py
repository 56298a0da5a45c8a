"""Variations on the demo's account, whose bills between them have every kind of step."""

from fractions import Fraction
from typing import Any

from attrs import evolve

from psc220.case.account import Allocation, CapacityTag, Metering
from psc220.case.case import Case
from psc220.case.periods import BillingPeriod
from psc220.case.rates import Rate
from psc220.core.months import Month
from psc220.spec.lines import known_lines
from psc220.tools.samples.factory import demo_case

_ONE = Fraction(1)
_MORE_PROGRAMS: list[dict[str, Any]] = [
    {"program": "preservation", "kw": 200},
    {"program": "pfj", "kw": 100, "delivery_usd_per_kw": 1},
    {"program": "replacement-1", "kw": 100, "delivery_usd_per_kw": 1, "loss_factor": 1},
]
_TRANSFORMER: dict[str, Any] = {"demand_factor": 1, "energy_factor": 1, "no_load_kw": 1, "credit_usd": 1}


def varied_cases(month: Month) -> list[Case]:
    """Variations on the demo's case for a month, whose bills between them have every kind of step."""
    demo = demo_case(month)
    optional: dict[str, Any] = {
        line.rate_key: line.rate.usual[1] for line in known_lines().values() if line.rate and line.is_optional
    }
    demo = evolve(demo, rates=[*demo.rates, Rate(**optional)])
    # Service starts in the month before, which is enough for each look-back to have a figure.
    small = evolve(demo.account, voltage="primary", service_start=(month - 1).first_day)
    unusual = evolve(
        demo,
        account=evolve(small, parent_class="SC-3", hourly_pricing=True, historic_kw=Fraction(100)),
        allocations=[*demo.allocations, *(Allocation(**fields) for fields in _MORE_PROGRAMS)],
        metering=Metering(adjustment="transformer", **_TRANSFORMER),
        capacity_tags=[CapacityTag(year=month.year, peak_hour_kw=_ONE, system_peak_factor=_ONE)],
    )
    cases = [evolve(demo, account=evolve(small, loss_factor=_ONE)), unusual]
    for name in ("SC-3", "SC-3A"):
        account = evolve(small, service_class=name, parent_class=None)
        shared = [
            allocation for allocation in demo.allocations if allocation.program in ("edp", "recharge-ny")
        ]
        cases += [evolve(case, account=account, allocations=shared) for case in (demo, unusual)]
    period = BillingPeriod(from_=month.first_day, until=month.last_day, kwh=_ONE, kw=_ONE, billed_kw=_ONE)
    return [
        *cases,
        evolve(cases[-2], meter=None, periods=[period], rates=[*demo.rates, Rate(supply_usd_per_kwh=0)]),
    ]
