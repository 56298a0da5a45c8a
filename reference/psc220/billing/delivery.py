"""The delivery charges that every account pays, at the rates of its class or its parent."""

from collections.abc import Iterator
from fractions import Fraction

from psc220.billing import company, load, rates
from psc220.billing.allocations import in_force
from psc220.billing.nypa_delivery import HLF_FULL_RATE_FROM, HLF_PHASE_IN_FROM, nypa_charges, phased_in
from psc220.billing.proration import monthly_line, over_the_stay
from psc220.billing.rates import parent_citation
from psc220.billing.results import Charge, Line, NotComputed
from psc220.billing.sheet import Sheet, once
from psc220.core.citations import Citation
from psc220.core.exact import exact
from psc220.core.months import Month
from psc220.core.rules import Provision
from psc220.core.trace import Figure
from psc220.tariff import charges, metering, parent

TRANSITION_CHARGES_UNTIL = Month(2011, 12)

_HLF_CUSTOMER_CHARGE = Citation("408.1", 20, "J")
_REACTIVE_DEMAND = {"SC-4": "406", "SC-3": "382", "SC-3A": "394"}


def delivery_charges(sheet: Sheet) -> Iterator[Charge]:
    yield _customer(sheet)
    rule = Provision(charges.demand_charge, (parent_citation(sheet, "Demand Charges"),))
    billed = company.billed_demand(sheet)
    yield monthly_line(
        sheet, "delivery.demand", rule, {"demands": [billed], "rates": [rates.demand_rate(sheet)]}
    )
    yield from nypa_charges(sheet)
    if is_reactive_billed(sheet):
        yield _reactive(sheet)
    if sheet.month <= TRANSITION_CHARGES_UNTIL:
        yield from _transition(sheet)
    if sheet.case.metering.nypa_owned or sheet.case.metering.credit_usd is not None:
        yield _metering_credit(sheet)


def _uses_supplemental_service(sheet: Sheet) -> bool:
    if sheet.account.supplemental_service is not None:
        return sheet.account.supplemental_service
    # SC-3's 40 kW minimum is left out: it is billed whether or not anything is used.
    used = [company.demand(sheet), company.monthly_energy(sheet), company.ratchet(sheet)]
    return any(figure.value for figure in used if figure) or bool(sheet.account.contract_kw)


def _customer(sheet: Sheet) -> Line:
    has_hlf = "hlf" in in_force(sheet)
    is_early_hlf = has_hlf and sheet.month < HLF_PHASE_IN_FROM
    citation = parent_citation(sheet, "Customer Charge", "SC-3A" if is_early_hlf else None)
    name = (
        "hourly_customer_usd" if citation.leaf == "379" and sheet.account.hourly_pricing else "customer_usd"
    )
    if is_early_hlf and not _uses_supplemental_service(sheet):
        citation, name = _HLF_CUSTOMER_CHARGE, "hlf_customer_usd"
    rate = rates.overridable(sheet, "customer_usd", name, citation)
    if has_hlf and HLF_PHASE_IN_FROM <= sheet.month < HLF_FULL_RATE_FROM:
        rate = phased_in(sheet, "hlf.customer_rate_usd", rate, "408.1/20/J")
    cited = dict.fromkeys([citation, _HLF_CUSTOMER_CHARGE] if has_hlf else [citation])
    return monthly_line(
        sheet, "delivery.customer", Provision(charges.customer_charge, tuple(cited)), {"rate": rate}
    )


def _reactive_test(sheet: Sheet) -> bool | None:
    """Leaf 382's answer from the latest months that give one, or None where the history runs out first."""
    months = (sheet.month - 120).through(sheet.month)[::-1]
    margins: list[Fraction] = []
    for earlier in map(sheet.book.sheet, months):
        peak = load.known_peak(earlier)
        if peak is None:
            break
        margins.append(exact(parent.reactive_test_margin.body(peak)))
    for back, month in enumerate(months[: len(margins)]):
        over = [margin > 0 for margin in margins[back + 1 : back + 13]]
        if len(margins) >= back + 12 and max(margins[back : back + 12]) < 0:
            return False
        if sum(over) >= 2 if month >= Month(2010, 5) else over[:3] == [True] * 3:
            return True
    return None


@once
def is_reactive_billed(sheet: Sheet) -> bool:
    stated = sheet.account.reactive_billed
    if sheet.account.service_class != "SC-3" or stated:
        return True
    found = _reactive_test(sheet)
    if stated is False and found:
        sheet.note(
            "Account", "Demand over 500 kW calls for a reactive charge (Leaf 382). None is billed, as stated."
        )
    elif stated is None and found is False:
        sheet.note(
            "Account",
            "No reactive demand is billed after twelve months under 500 kW (Leaf 382). If the connected load calls for it, set reactive_billed = true.",
        )
    elif stated is None and found is None:
        sheet.note(
            "Account",
            "The history does not show whether reactive demand is billed (Leaf 382), so it is. An account that stays under 500 kW can set reactive_billed = false.",
        )
    return stated is None and found is not False


@once
def _lagging(sheet: Sheet) -> Figure:
    channel, minutes = sheet.case.meter.kvarh, load.billing_minutes(sheet)
    assert channel is not None
    is_raised = (
        sheet.case.metering.adjustment == "transformer" and sheet.readings["reactive-losses"] == "adjusted"
    )
    lagging = sheet.apply(
        "meter.metered_peak_rkva" if is_raised else "meter.peak_rkva",
        metering.highest_lagging_demand.under(_REACTIVE_DEMAND[sheet.account.service_class]),
        readings=load.recorded(sheet, "meter.readings_kvarh", channel),
        readings_per_interval=load.reading_count(sheet, minutes, channel),
        readings_between_starts=load.reading_count(sheet, load.demand_step(sheet, minutes, channel), channel),
        interval_hours=load.interval_hours(sheet, minutes),
    )
    return load._at_delivery_voltage(sheet, "meter.peak_rkva", lagging)


def _reactive(sheet: Sheet) -> Charge:
    if sheet.case.meter.kvarh is None:
        return NotComputed("delivery.reactive", "delivery", "a kVARh channel in the meter data")
    billed = sheet.apply(
        "reactive.billed_rkva",
        parent.reactive_demand.under(_REACTIVE_DEMAND[sheet.account.service_class]),
        highest_lagging=over_the_stay(sheet, "meter.stay_peak_rkva", _lagging),
        peak=sheet.figures.get("meter.stay_peak_kw") or over_the_stay(sheet, "meter.stay_peak_kw", load.peak),
    )
    citation = parent_citation(sheet, "Reactive Demand Charges")
    rate = rates.overridable(sheet, "reactive_usd_per_rkva", "reactive_usd_per_rkva", citation)
    provision = Provision(charges.reactive_charge, (citation,))
    return monthly_line(sheet, "delivery.reactive", provision, {"reactive_demand": billed, "rate": rate})


def _transition(sheet: Sheet) -> Iterator[Charge]:
    """The leaves that said which kW and kWh bore these charges are not held, so delivery's stand in."""
    citation = parent_citation(sheet, "Competitive Transition Charges")
    rate = rates.overridable(sheet, "transition_usd_per_kw", "transition_usd_per_kw", citation)
    sheet.note("Tariff", "The per-kW transition charge is put on the Company's demand; its rule is not held.")
    yield monthly_line(
        sheet,
        "delivery.transition_demand",
        Provision(charges.demand_charge, (citation,)),
        {"demands": [company.billed_demand(sheet)], "rates": [rate]},
        borrowed=True,
    )
    key = "delivery.transition_energy"
    if per_kwh := rates.supplied(sheet, "transition_usd_per_kwh"):
        rule, energies = Provision(charges.energy_surcharge, (citation,)), [company.monthly_energy(sheet)]
        yield Line(
            key,
            "delivery",
            sheet.apply(f"{key}_usd", rule, borrowed=True, liable_energies=energies, rate=per_kwh),
        )
    else:
        yield NotComputed(key, "delivery", "transition_usd_per_kwh under [[rate]]")


def _metering_credit(sheet: Sheet) -> Charge:
    key = "delivery.metering_credit"
    if sheet.case.metering.credit_usd is None:
        return NotComputed(key, "delivery", "credit_usd under [metering]")
    credit = load.metering_value(sheet, "credit_usd")
    rule = metering.metering_credit.under(sheet.edition.metering)
    return Line(key, "delivery", sheet.apply(f"{key}_usd", rule, borrowed=not sheet.is_sc4, credit=credit))
