"""The figures that each release corrected, and how to tell a bill that one of them moves."""

import re
from collections.abc import Callable, Collection, Iterator

from attrs import frozen

from psc220.billing.results import Bill
from psc220.case.tables import RULE_34_PROGRAMS, Case
from psc220.spec.terms import term


@frozen
class Correction:
    """`keys` are the first figures that it moves, and `interpretation` gives their old values."""

    version: str
    words: str
    keys: tuple[str, ...]
    applies: Callable[[Case, Bill], object]
    interpretation: str | None = None


def _holds(case: Case, bill: Bill, *programs: str) -> bool:
    return any(one.program in programs and one.overlaps(bill.period) for one in case.allocations)


# A change of default is not among them, as a result records the interpretations that it took.
CORRECTIONS = (
    Correction(
        "0.2.0",
        "with Rule 34 power, SC-3's and SC-3A's floors are tested on the whole meter",
        ("company.billed_kw", "company.ratchet_kw"),
        lambda case, bill: _holds(case, bill, *RULE_34_PROGRAMS),
        "rule-34-floors=company-part",
    ),
    Correction(
        "0.2.0",
        "before 2012, HLF delivery is charged on the billed demand",
        ("delivery.hlf",),
        lambda case, bill: bill.edition == "2010" and bill.readings["delivery-demand"] != "contract",
        "delivery-demand=contract",
    ),
    Correction(
        "0.2.0",
        "HLF and Rule 34 power share the whole meter, whatever the historic demand",
        tuple(f"{name}.{unit}" for name in ("hlf", "edp", "pfj", "recharge_ny") for unit in ("kw", "kwh")),
        lambda case, bill: case.account.historic_kw,
        "historic-demand=every-program",
    ),
    Correction(
        "0.2.0",
        "behind a transformer, RkVA takes the demand factor",
        ("meter.peak_rkva",),
        lambda case, bill: case.metering.adjustment == "transformer",
        "reactive-losses=as-metered",
    ),
    Correction(
        "0.2.0",
        "with a historic demand, no floor lifts the billed demand above the peak",
        ("supplemental.billed_kw",),
        lambda case, bill: (
            case.account.historic_kw
            and "supplemental.with_floors_kw" in bill.figures
            and bill["supplemental.with_floors_kw"] > bill["supplemental.billed_kw"]
        ),
    ),
    Correction(
        "0.2.0",
        "NYPA load that pays the SBC earns no exemption credit",
        ("delivery.sbc_exemption",),
        lambda case, bill: (
            any(one.name == "sbc" and one.exempt is not None for one in case.surcharges)
            or "nypa.sbc_exempt_kw" in bill.figures
        ),
    ),
    Correction(
        "0.2.0",
        "the two bills of a stay of under 30 days share one month's charges",
        ("delivery.customer", "delivery.demand"),
        lambda case, bill: "calendar.stay_days" in bill.figures,
    ),
    Correction(
        "0.2.0",
        "SC-3 bills no reactive demand after twelve months under 500 kW",
        ("delivery.reactive",),
        lambda case, bill: "delivery.reactive" not in (*bill.lines, *bill.not_computed),
    ),
    Correction(
        "0.2.0",
        "from February 2022, an older allocation with no rate pays the parent's",
        ("delivery.niagara", "delivery.preservation"),
        lambda case, bill: (
            term("older-rates-blank").covers(bill.month)
            and any(
                one.program not in ("hlf", *RULE_34_PROGRAMS)
                and one.vintage != "new"
                and one.delivery_usd_per_kw is None
                for one in case.allocations
            )
        ),
    ),
)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d{1,9}", version)]


def corrections_since(version: str, case: Case, bill: Bill, moved: Collection[str]) -> Iterator[Correction]:
    """Those made after a version that bear on the bill, and that move a figure which has moved."""
    for one in CORRECTIONS:
        is_later = _numbers(one.version) > _numbers(version)
        if is_later and any(key in moved for key in one.keys) and one.applies(case, bill):
            yield one
