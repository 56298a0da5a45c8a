"""The Company's part of the load: SC-4's supplemental service, or what Rule 34 leaves of SC-3 and SC-3A."""

from fractions import Fraction

from psc220.billing import load
from psc220.billing.allocations import allocated_kw, contract, in_force
from psc220.billing.editions import DETERMINATION_OF_DEMAND
from psc220.billing.look_back import gather
from psc220.billing.nypa_demand import historic_demand, nypa_demands, offsets, shared
from psc220.billing.nypa_energy import nypa_energies, shared_energy, whole_meter_sources
from psc220.billing.proration import over_the_stay, short_stay
from psc220.billing.sheet import Sheet, once
from psc220.core.trace import Figure
from psc220.tariff import historic, load_sharing, metering, parent, periods, supplemental

RATCHET_VOLTAGES = ("secondary", "primary")


def _name(sheet: Sheet) -> str:
    return "supplemental" if sheet.is_sc4 else "company"


def _rule_34_place(sheet: Sheet) -> str:
    sources = in_force(sheet)
    if not sources:
        return DETERMINATION_OF_DEMAND[sheet.account.rate_class]
    return "180" if "edp" in sources else "194.4"


@once
def demand(sheet: Sheet) -> Figure:
    """The Company's part of the peak, before any minimum."""
    demands = nypa_demands(sheet)
    if not sheet.is_sc4:
        rule = load_sharing.company_demand.under(_rule_34_place(sheet))
        allocated = [d.kw for d in demands.values()]
        return sheet.apply(
            "company.kw", rule, borrowed="pfj" in demands, peak=load.peak(sheet), allocated=allocated
        )
    after_floor = sheet.readings["edp-offset"] == "billed"
    agreed = historic_demand(sheet)
    residual = sheet.apply(
        "supplemental.additional_kw" if agreed else "supplemental.residual_kw",
        supplemental.residual_demand.under(f"{sheet.edition.supplemental}/9(a)(1)"),
        peak=shared(sheet, load.peak),
        nypa_demands=[
            d.billed_kw if source == "edp" and after_floor else d.kw
            for source, d in demands.items()
            if offsets(sheet, source)
        ],
    )
    if not agreed:
        return residual
    peak = load.peak(sheet)
    if whole := [demands[source].kw for source in whole_meter_sources(sheet)]:
        rule = supplemental.residual_demand.under(f"{sheet.edition.supplemental}/9(a)(1)")
        peak = sheet.apply("supplemental.open_kw", rule, peak=peak, nypa_demands=whole)
    rule = historic.demand_with_historic.under()
    return sheet.apply("supplemental.residual_kw", rule, additional=residual, peak=peak, historic=agreed)


@once
def past_demand(sheet: Sheet) -> Figure:
    """The same for a look-back, where an old bill's figure is taken over one worked out afresh."""
    history = sheet.case.history.get(sheet.month)
    if history and history.supplemental_kw is not None:
        source = f'{sheet.case.name}, [history."{sheet.month}"]'
        return sheet.given("history.supplemental_kw", history.supplemental_kw, source)
    return demand(sheet)


@once
def past_peak(sheet: Sheet) -> Figure:
    history = sheet.case.history.get(sheet.month)
    if sheet.is_sc4 or not history or history.peak_kw is not None or load.is_whole(sheet):
        return load.peak(sheet)
    if not history.supplemental_kw:
        return load.peak(sheet)
    return sheet.apply(
        "history.peak_kw",
        load_sharing.peak_behind_company_demand.under("180" if "edp" in in_force(sheet) else "194.4"),
        company=past_demand(sheet),
        contracts=[contract(sheet, source) for source in in_force(sheet)],
    )


def _on_whole_meter(sheet: Sheet) -> bool:
    """SC-3 and SC-3A test their floors before Rule 34 splits the demand. SC-4's are under its remainder."""
    return not sheet.is_sc4 and sheet.readings["rule-34-floors"] == "whole-meter"


@once
def ratchet(sheet: Sheet) -> Figure | None:
    """None above 15 kV, and in the first month of service."""
    if sheet.account.voltage not in RATCHET_VOLTAGES:
        return None
    is_shared = (sheet.is_sc4 or sheet.case.allocations) and not _on_whole_meter(sheet)
    on_own_part = is_shared and sheet.readings["ratchet-basis"] == "supplemental"
    figure, key = (past_demand, "supplemental_kw") if on_own_part else (past_peak, "peak_kw")
    earlier = gather(sheet, periods.eleven_months_before.body(sheet.month), figure, "the ratchet", key)
    rule = parent.ratchet_demand.under(DETERMINATION_OF_DEMAND[sheet.account.rate_class])
    return sheet.apply(f"{_name(sheet)}.ratchet_kw", rule, earlier_demands=earlier) if earlier else None


def _minimums(sheet: Sheet) -> list[Figure]:
    minimums = [ratchet(sheet)]
    if sheet.account.rate_class == "SC-3":
        minimums.append(sheet.apply(f"{_name(sheet)}.sc3_minimum_kw", parent.sc3_minimum_demand.under()))
    return [minimum for minimum in minimums if minimum]


@once
def billed_demand(sheet: Sheet) -> Figure:
    name, residual, contracted = _name(sheet), demand(sheet), sheet.account.contract_kw
    own = DETERMINATION_OF_DEMAND[sheet.account.rate_class]
    if contracted is None:
        sheet.note("Account", "No Form C demand is stated, so none sets a floor. Set contract_kw to confirm.")
    source = f"{sheet.case.name}, [account]{', which states none' if contracted is None else ''}"
    is_split = _on_whole_meter(sheet) and bool(in_force(sheet))
    is_capped = bool(sheet.account.historic_kw)
    if _on_whole_meter(sheet) and (is_split or short_stay(sheet)):
        residual = over_the_stay(sheet, "meter.stay_peak_kw", load.peak)
    else:
        residual = over_the_stay(sheet, "company.stay_kw", demand)
    floored = sheet.apply(
        "meter.billed_kw"
        if is_split
        else "supplemental.with_floors_kw"
        if is_capped
        else f"{name}.billed_kw",
        supplemental.billed_company_demand.under(
            f"{sheet.edition.supplemental}/9(a)" if sheet.is_sc4 else own
        ),
        residual=residual,
        form_c_demand=sheet.constant("account.contract_kw", contracted or Fraction(0), source),
        minimum=sheet.apply(
            f"{name}.minimum_kw",
            parent.minimum_demand.under(*((sheet.edition.supplemental, own) if sheet.is_sc4 else (own,))),
            minimums=_minimums(sheet),
        ),
    )
    if is_split:
        demands = nypa_demands(sheet)
        return sheet.apply(
            "company.billed_kw",
            load_sharing.company_demand.under(_rule_34_place(sheet)),
            borrowed="pfj" in demands,
            peak=floored,
            allocated=[d.kw for d in demands.values()],
        )
    if is_capped:
        rule = historic.billed_demand_with_historic.under()
        return sheet.apply("supplemental.billed_kw", rule, with_floors=floored, peak=load.peak(sheet))
    return floored


def on_peak_demand(sheet: Sheet) -> Figure | None:
    """Rule 34 also splits an SC-3A account's on-peak demand."""
    demands = nypa_demands(sheet)
    if sheet.account.service_class != "SC-3A" or not demands:
        return None
    place, borrowed = _rule_34_place(sheet), "pfj" in demands
    return sheet.apply(
        "company.on_peak_kw",
        load_sharing.company_on_peak_demand.under(place),
        borrowed=borrowed,
        on_peak_demand=load.on_peak_demand(sheet, place, borrowed=borrowed),
        allocated=[d.kw for d in demands.values()],
    )


def _borrows_recharge(sheet: Sheet) -> bool:
    return not sheet.is_sc4 and any(source != "recharge_ny" for source in in_force(sheet))


@once
def interval_energy(sheet: Sheet) -> Figure:
    energy = shared_energy(sheet)
    nypa = [kwh for source, kwh in nypa_energies(sheet).items() if offsets(sheet, source)]
    if not sheet.is_sc4:
        if not nypa:
            return energy
        rule = load_sharing.company_energy.under()
        return sheet.apply(
            "company.interval_kwh", rule, borrowed=_borrows_recharge(sheet), energy=energy, allocated=nypa
        )
    agreed = historic_demand(sheet)
    if whole_meter_sources(sheet):
        agreed, energy = None, load.interval_energy(sheet)
    residual = sheet.apply(
        "supplemental.additional_interval_kwh" if agreed else "supplemental.interval_kwh",
        supplemental.supplemental_energy.under(f"{sheet.edition.supplemental}/9(b)"),
        energy=energy,
        nypa_energies=nypa,
    )
    if not agreed:
        return residual
    return sheet.apply(
        "supplemental.interval_kwh",
        historic.energy_with_historic.under(),
        additional=residual,
        energy=load.interval_energy(sheet),
        peak=load.peak(sheet),
        historic=agreed,
    )


@once
def monthly_energy(sheet: Sheet) -> Figure:
    if sheet.is_sc4:
        rule = metering.monthly_energy.under(sheet.edition.supplemental)
    else:
        rule = metering.monthly_energy.under("194.5") if in_force(sheet) else load.whole_meter_clause(sheet)
    return sheet.apply(
        f"{_name(sheet)}.kwh", rule, borrowed=_borrows_recharge(sheet), energy=interval_energy(sheet)
    )


@once
def market_half(sheet: Sheet) -> Figure | None:
    """Recharge NY's energy that NYPA does not sell, in each interval."""
    allocations = in_force(sheet).get("recharge_ny", {}).values()
    if not any(one.hydro_only for one in allocations):
        return None
    sizes = zip(allocated_kw(sheet, "recharge_ny"), allocations, strict=True)
    return sheet.apply(
        "recharge_ny.market_interval_kwh",
        load_sharing.market_half_energy.under(),
        allocated=nypa_energies(sheet)["recharge_ny"],
        hydro_only=[kw for kw, one in sizes if one.hydro_only],
        contract=contract(sheet, "recharge_ny"),
    )


@once
def monthly_market_half(sheet: Sheet) -> Figure | None:
    half = market_half(sheet)
    return half and sheet.apply("recharge_ny.market_kwh", metering.monthly_energy.under("194.5"), energy=half)


def supplied_energy(sheet: Sheet) -> Figure:
    """What Rule 46 prices."""
    if half := market_half(sheet):
        rule = load_sharing.energy_with_market_half.under()
        return sheet.apply("supply.interval_kwh", rule, company=interval_energy(sheet), market_half=half)
    return interval_energy(sheet)
