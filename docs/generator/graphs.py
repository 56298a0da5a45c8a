"""The figures that each edition really produces, for a synthetic account that has all of its programs."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

from attrs import evolve

from docs.generator.markdown import capital
from psc220.billing.bill import bill
from psc220.billing.editions import edition_named
from psc220.billing.results import Bill
from psc220.case.account import NYPA_SOURCES, Allocation
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.trace import Figure, lineage
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.spec.terms import edition_months, program_terms, term
from psc220.tools.reports.labels import SOURCES
from psc220.tools.samples.factory import demo_case

SUPPLIERS = (*NYPA_SOURCES, "supplemental")
# The stages of a bill, in the order of the working. Most are the first word of their keys.
STAGES = {
    "meter": "The meter",
    **{source: SOURCES[source] for source in NYPA_SOURCES},
    "nypa": "The cap on NYPA's energy",
    "supplemental": capital(f"{SOURCES['supplemental']} service"),
    "escost": "The supply price",
    "delivery": "Delivery charges",
    "supply": "Supply charges",
    "surcharge": "Surcharges",
    "tax": "Taxes",
}
CHARGES = ("delivery", "supply", "surcharge", "tax")
_OLDER: dict[str, Any] = {"vintage": "existing", "loss_factor": "1.0331", "delivery_usd_per_kw": "1.52"}
ALLOCATIONS = (
    Allocation(program="expansion", kw=Fraction(1200), vintage="new"),
    Allocation(program="replacement-2", kw=Fraction(450), **_OLDER),
    Allocation(program="preservation", kw=Fraction(300)),
    Allocation(program="hlf", kw=Fraction(600)),
    Allocation(program="edp", kw=Fraction(350), delivery_usd_per_kw=Fraction(2)),
    Allocation(program="pfj", kw=Fraction(200), delivery_usd_per_kw=Fraction(2)),
    Allocation(program="recharge-ny", kw=Fraction(500)),
)


def sample_month(edition: str) -> Month:
    """The last October that an edition is known to govern."""
    last = min(edition_months()[edition][1], TARIFF_HELD_THROUGH)
    return Month(last.year - (last.number < 10), 10)


def has_program(edition: str, source: str) -> bool:
    """Whether a program ran in any month of an edition."""
    first, last = edition_months()[edition]
    dates = program_terms(source).dates
    return not dates or (term(dates).first <= last and first <= term(dates).last)


def program_dates(source: str) -> str:
    """When a program ran, if not throughout.

    >>> program_dates("edp"), program_dates("recharge_ny"), program_dates("hlf")
    ('until March 2018', 'from July 2012', '')
    """
    if not (dates := program_terms(source).dates):
        return ""
    ran = term(dates)
    return f"from {ran.first.name}" if ran.first.year > 1 else f"until {ran.last.name}"


@cache
def sample_bill(edition: str, parent: str = "SC-3A", voltage: str = "subtransmission") -> Bill:
    """Service starts in the month before, which is enough for each look-back to have a figure."""
    month = sample_month(edition)
    demo = demo_case(month)
    account = evolve(demo.account, parent_class=parent, voltage=voltage, service_start=(month - 1).first_day)
    allocations = [one for one in ALLOCATIONS if has_program(edition, one.source)]
    allocations.append(Allocation(program="replacement-1", kw=Fraction(250), **_OLDER))
    [billed] = bill(evolve(demo, account=account, allocations=allocations), month).bills
    return billed


def parts_of(edition: str) -> dict[str, type]:
    """The classes of an edition's module, by the first word of their keys."""
    return dict(edition_named(edition).parts)


def rule_of(step: Figure) -> Rule[Any]:
    assert step.rule is not None
    return step.rule


def steps_beneath(figures: Iterable[Figure], month: Month) -> list[Figure]:
    """The month's own steps that lead to these figures, each after those that it uses."""
    own = lineage(figures, lambda figure: [one for one in figure.parents if one.month == month])
    return [figure for figure in own if figure.rule]


def by_stage(billed: Bill) -> dict[str, list[Figure]]:
    """Every step of a bill. One that does not split the meter belongs with the charge that first uses it."""
    ends = "contract_kw", "kw", "billed_kw", "kwh", "billed_kwh"
    keys = [f"{source}.{end}" for end in ends for source in SUPPLIERS]
    keys = ["meter.kwh", "meter.peak_kw", *keys, "escost.hourly_price"]
    split = steps_beneath([billed.figures[key] for key in keys if key in billed.figures], billed.month)
    stage_of = {figure: figure.key.partition(".")[0] for figure in split}
    for key, line in billed.lines.items():
        for figure in steps_beneath([line.figure], billed.month):
            stage_of.setdefault(figure, key.partition(".")[0])
    stages: dict[str, list[Figure]] = {stage: [] for stage in STAGES}
    for figure, stage in stage_of.items():
        stages[stage].append(figure)
    return {stage: figures for stage, figures in stages.items() if figures}
