"""The delivery charges that every account pays, at the rates of its class or its parent."""

from collections.abc import Iterator

from psc220.billing import company, load, rates
from psc220.billing.allocations import in_force
from psc220.billing.nypa_delivery import HLF_FULL_RATE_FROM, HLF_PHASE_IN_FROM, nypa_charges, phased_in
from psc220.billing.proration import monthly_line
from psc220.billing.rates import parent_citation
from psc220.billing.results import Charge, Line, NotComputed
from psc220.billing.sheet import Sheet
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.rules import Provision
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
    if sheet.account.reactive_billed:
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


def _reactive(sheet: Sheet) -> Charge:
    channel, minutes = sheet.case.meter.kvarh, load.billing_minutes(sheet)
    if channel is None:
        return NotComputed("delivery.reactive", "delivery", "a kVARh channel in the meter data")
    place = _REACTIVE_DEMAND[sheet.account.service_class]
    lagging = sheet.apply(
        "meter.peak_rkva",
        metering.highest_lagging_demand.under(place),
        readings=load.recorded(sheet, "meter.readings_kvarh", channel),
        readings_per_interval=load.reading_count(sheet, minutes, channel),
        readings_between_starts=load.reading_count(sheet, load.demand_step(sheet, minutes, channel), channel),
        interval_hours=load.interval_hours(sheet, minutes),
    )
    if sheet.case.metering.adjustment == "transformer":
        sheet.note("Tariff", "The transformer's demand factor is applied to kW only; RkVA stands as metered.")
    rule = parent.reactive_demand.under(place)
    billed = sheet.apply("reactive.billed_rkva", rule, highest_lagging=lagging, peak=load.peak(sheet))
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
