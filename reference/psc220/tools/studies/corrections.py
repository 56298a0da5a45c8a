"""The figures that each release corrected, and how to tell which bills a correction affects."""

import re
from collections.abc import Callable, Collection, Iterator

from attrs import frozen

from psc220.billing.results import Bill
from psc220.case.account import NYPA_SOURCES, RULE_34_PROGRAMS
from psc220.case.case import Case
from psc220.spec.lines import known_lines
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import term


@frozen
class Correction:
    """A fix in one release of psc220 that changed some billed figures, with a test of which bills it
    `applies` to.

    `keys` are the first figures that change, or empty if the bill's days do. `interpretation`, if given,
    restores the old values.
    """

    version: str
    words: str
    keys: tuple[str, ...]
    applies: Callable[[Case, Bill], object]
    interpretation: str | None = None


def _has_allocation(case: Case, bill: Bill, *programs: str) -> bool:
    """Whether any of these programs has an allocation on the bill's days."""
    return any(entry.program in programs and entry.overlaps(bill.period) for entry in case.allocations)


# A changed default is not listed here, because a result records the interpretations that it used.
CORRECTIONS = (
    Correction(
        "0.2.0",
        "with Rule 34 power, SC-3's and SC-3A's floors are tested on the whole meter",
        ("company.billed_kw", "company.ratchet_kw"),
        lambda case, bill: _has_allocation(case, bill, *RULE_34_PROGRAMS),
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
            any(entry.name == "sbc" and entry.exempt is not None for entry in case.surcharges)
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
                entry.program not in ("hlf", *RULE_34_PROGRAMS)
                and entry.vintage != "new"
                and entry.delivery_usd_per_kw is None
                for entry in case.allocations
            )
        ),
    ),
    Correction(
        "0.3.0",
        "a historic demand takes its energy before every other source, and one of zero changes nothing",
        ("supplemental.kwh", *(f"{source}.kwh" for source in NYPA_SOURCES)),
        lambda case, bill: case.account.historic_kw is not None,
    ),
    Correction(
        "0.3.0",
        "a new tax rate applies to the whole of a bill",
        ("tax.delivery", "tax.commodity"),
        lambda case, bill: any(
            not rate.covers_all(bill.period) and {"delivery_tax_rate", "commodity_tax_rate"} & {*rate.keys}
            for rate in case.rates_by_month.touching(bill.period).values()
        ),
    ),
    Correction(
        "0.3.0",
        "a surcharge is not billed before it began or after it ended",
        tuple(f"surcharge.{name}" for name in known_surcharges()),
        lambda case, bill: bill.has_notice("surcharge-not-in-force"),
    ),
    Correction(
        "0.3.0",
        "the transition charges stop with the last day of 2011",
        ("delivery.transition_demand", "delivery.transition_energy"),
        lambda case, bill: not term("transition-charges").covers(bill.month),
    ),
    Correction(
        "0.3.0",
        "a new SC-3 account that has never been over 500 kW pays no reactive demand",
        ("delivery.reactive",),
        lambda case, bill: case.account.service_start and bill.has_notice("reactive-ended"),
    ),
    Correction(
        "0.3.0",
        "SC-3's reactive test sees each known peak, and before May 2010 counts the billed month",
        ("delivery.reactive",),
        lambda case, bill: (
            case.account.service_class == "SC-3"
            and (
                not term("reactive-test").covers(bill.month - 12)
                or any(old.peak_kw is None for old in case.history.values())
            )
        ),
    ),
    Correction(
        "0.3.0",
        "the SBC credit is weighted by days in the bill in which it began",
        ("delivery.sbc_exemption",),
        lambda case, bill: not term("sbc-exemption").covers(bill.period.months[0]),
    ),
    Correction(
        "0.3.0",
        "a short stay's highest demand includes that of days which no period lists",
        ("meter.stay_peak_kw",),
        lambda case, bill: case.periods,
    ),
    Correction(
        "0.3.0",
        "a printed demand under 40 kW pays for SC-3's first 40",
        ("delivery.demand",),
        lambda case, bill: "meter.printed_kw" in bill.figures,
    ),
    Correction(
        "0.3.0",
        "a transformer's no-load loss is prorated in the same way as the monthly charges",
        ("meter.kwh",),
        lambda case, bill: case.metering.adjustment == "transformer" and not bill.period.is_month,
    ),
    Correction(
        "0.3.0",
        "Rule 39.18's loss factor governs New allocations, Preservation Power and HLF",
        tuple(f"{source}.adjusted_contract_kw" for source in NYPA_SOURCES),
        lambda case, bill: bill.has_notice("own-loss-factor-replaced"),
    ),
    Correction(
        "0.3.0",
        "a bill that spans months weights their capacity prices by days",
        ("supply.capacity", "supply.capacity_reconciliation"),
        lambda case, bill: len(bill.period.months) > 1,
        "capacity-across-months=last-month",
    ),
    Correction(
        "0.3.0",
        "SC-3 pays a surcharge per kW on its demand before the first 40 kW raise it",
        tuple(f"surcharge.{name}" for name in known_surcharges()),
        lambda case, bill: (
            "company.determined_kw" in bill.figures
            and bill["company.determined_kw"] != bill["company.billed_kw"]
        ),
        "surcharge-demand=first-40-kw",
    ),
    Correction(
        "0.3.0",
        "from April 2026, SC-3A's customer and demand rates are those reported for Leaf 391 revision 27",
        ("rate.customer_usd", "rate.demand_usd_per_kw"),
        lambda case, bill: case.account.rate_class == "SC-3A" and bill.has_notice("rate-reported"),
    ),
    Correction(
        "0.4.0",
        "from April 2026, SC-3's rates at secondary voltage are those reported for Leaf 379 revision 30",
        ("rate.customer_usd", "rate.demand_usd_per_kw"),
        lambda case, bill: case.account.rate_class == "SC-3" and bill.has_notice("rate-reported"),
    ),
    Correction(
        "0.4.0",
        "an unknown peak leaves SC-3's reactive test undecided only if it could change the answer",
        ("delivery.reactive",),
        lambda case, bill: case.account.rate_class == "SC-3" and "reactive.billed_rkva" not in bill.figures,
    ),
    Correction(
        "0.4.0",
        "a look-back takes each earlier bill by its dates, even where two end in one month",
        (
            "company.ratchet_kw",
            "delivery.reactive",
            "electric_vehicles.load_factor",
            "electric_vehicles.ratchet_kw",
            "standby.opening_contract_kw",
        ),
        lambda case, bill: (
            case.sequence and (case.sequence.peak_rows or not all(period.is_month for period in case.listed))
        ),
    ),
    Correction(
        "0.4.0",
        "SC-3A and standby accounts take the entries that have hourly_pricing = true",
        (*known_lines(), *(f"surcharge.{name}" for name in known_surcharges())),
        lambda case, bill: (
            case.entries_for_one_pricing and case.is_hourly_priced(bill.period) != case.account.hourly_pricing
        ),
    ),
    Correction(
        "0.4.0",
        "standby service pays for reactive demand, whatever reactive_billed says",
        ("delivery.reactive",),
        lambda case, bill: bill.has_notice("reactive-on-standby"),
    ),
    Correction(
        "0.4.0",
        "Excelsior's test is on the metered peak, and Rule 25.4 adjusts its base",
        ("excelsior.margin_kw", "excelsior.kw", "excelsior.kwh"),
        lambda case, bill: case.metering.adjustment,
    ),
    Correction(
        "0.4.0",
        "a prorated bill is set against a prorated base of Excelsior's energy",
        ("excelsior.kwh",),
        lambda case, bill: "excelsior.monthly_base_kwh" in bill.figures,
        "excelsior-base-energy=one-month",
    ),
    Correction(
        "0.4.0",
        "the EV load factor is of the meter's own figures, before Rule 25.4",
        ("electric_vehicles.load_factor",),
        lambda case, bill: case.metering.adjustment,
        "ev-load-factor=adjusted",
    ),
    Correction(
        "0.4.0",
        "on SC-4, Excelsior's base is set against the 15-minute peak",
        ("excelsior.margin_kw", "excelsior.kw"),
        lambda case, bill: "excelsior.peak_kw" in bill.figures,
        "excelsior-demand-interval=30-minute",
    ),
    Correction(
        "0.4.0",
        "capacity is reconciled against capacity_usd_per_kw, where the case gives it",
        ("supply.capacity_reconciliation",),
        lambda case, bill: "rate.capacity_usd_per_kw" in bill.figures,
    ),
    Correction(
        "0.4.0",
        "a bill that spans 1 July 2019 reconciles capacity only for the days from then",
        ("supply.capacity_reconciliation", "supply.capacity_actual_usd_per_kw_month"),
        lambda case, bill: not term("capacity-reconciliation").covers(bill.period.months[0]),
    ),
    Correction(
        "0.4.0",
        "the Clean Energy Standard Supply Charge began on 1 April 2017, not 1 January",
        ("surcharge.cess", "surcharge.other_supply"),
        lambda case, bill: any(month.year == 2017 and month.number < 4 for month in bill.period.months),
    ),
    Correction(
        "0.4.0",
        "a statement's billing cycles date a bill by its last day, not the day after",
        ("surcharge.tra", "surcharge.rdm"),
        lambda case, bill: not bill.period.is_month and bill.month.year <= 2013,
    ),
    Correction(
        "0.4.0",
        'the day of a meter reading belongs to the bill that it closes, unless read_day = "opens"',
        (),
        lambda case, bill: (
            case.stack and case.stack.read_day == "closes" and not case.stack.keys.get("read_day")
        ),
    ),
)


def _version_numbers(version: str) -> list[int]:
    """The numbers in a version, so that versions compare in order."""
    return [int(part) for part in re.findall(r"\d{1,9}", version)]


def corrections_since(version: str, case: Case, bill: Bill, moved: Collection[str]) -> Iterator[Correction]:
    """Yield the fixes released after `version` that could explain why a bill's figures now differ.

    `moved` has the keys of the figures that differ.
    """
    for correction in CORRECTIONS:
        is_later = _version_numbers(correction.version) > _version_numbers(version)
        is_moved = not correction.keys or any(key in moved for key in correction.keys)
        if is_later and is_moved and correction.applies(case, bill):
            yield correction
