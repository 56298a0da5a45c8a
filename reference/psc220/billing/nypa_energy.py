"""Each NYPA source's part of the energy, interval by interval."""

from psc220.billing import load
from psc220.billing.allocations import adjusted_contract, contract, in_force, niagara_places
from psc220.billing.editions import EDITION_2010, EDITION_2013
from psc220.billing.look_back import twelve_month_peak
from psc220.billing.nypa_demand import (
    after_historic,
    bdr,
    denominator_contract,
    historic_demand,
    nypa_demands,
    offsets,
    seen_by,
)
from psc220.billing.sheet import Sheet, once
from psc220.core.trace import Figure
from psc220.tariff import (
    contracts,
    historic,
    hlf,
    losses,
    metering,
    niagara,
    preservation,
    replacement_2,
    supplemental,
)

_BORROWS_RECHARGE = ("edp", "pfj")


@once
def shared_energy(sheet: Sheet) -> Figure:
    """Each interval's energy as NYPA's ratios see it: less that of any historic demand."""
    energy = load.interval_energy(sheet)
    if agreed := historic_demand(sheet):
        rule = historic.energy_above_historic.under()
        return sheet.apply(
            "above_historic.interval_kwh", rule, energy=energy, peak=load.peak(sheet), historic=agreed
        )
    return energy


def _ratio(sheet: Sheet, source: str) -> Figure:
    terms = sheet.edition.terms.get(source)
    if terms is None:
        return bdr(sheet, source)
    key, peak = f"{source}.energy_ratio", seen_by(sheet, source, load.peak)
    if source == "preservation":
        rule = preservation.preservation_energy_ratio.under()
        return sheet.apply(key, rule, adjusted_contract=adjusted_contract(sheet, source), peak=peak)
    if sheet.edition is EDITION_2013:
        if source == "niagara":
            rule = niagara.niagara_energy_ratio_from_2013.under()
            return sheet.apply(key, rule, billed_demand=nypa_demands(sheet)[source].kw, peak=peak)
        rule = hlf.hlf_energy_ratio_from_2013.under()
        adjusted, printed = adjusted_contract(sheet, source), denominator_contract(sheet, source)
        return sheet.apply(key, rule, adjusted_contract=adjusted, contract=printed, peak=peak)
    year_peak = seen_by(sheet, source, twelve_month_peak)
    if source == "niagara":
        rule = niagara.niagara_energy_ratio.under(terms.energy)
        return sheet.apply(
            key, rule, adjusted_contract=adjusted_contract(sheet, source), twelve_month_peak=year_peak
        )
    rule = hlf.hlf_energy_ratio.under(terms.energy)
    return sheet.apply(key, rule, contract=contract(sheet, source), twelve_month_peak=year_peak)


def _shares(
    sheet: Sheet,
    sources: list[str],
    energy: Figure,
    metered: Figure,
    met_first: list[Figure],
    cap_key: str | None,
) -> dict[str, Figure]:
    """The sources' shares of one energy series. With `cap_key`, they are fitted into what is left."""
    ratios = {source: _ratio(sheet, source) for source in sources}
    if sources and cap_key and sheet.readings["overlap"] == "rp2-first":
        energy = sheet.apply(
            cap_key,
            supplemental.shareable_energy.under(),
            borrowed=not sheet.is_sc4,
            energy=energy,
            metered=metered,
            met_first=met_first,
            ratios=list(ratios.values()),
        )
    terms = sheet.edition.terms
    return {
        source: sheet.apply(
            f"{source}.interval_kwh",
            contracts.energy_share.under(terms[source].energy if source in terms else "194.4"),
            borrowed=source in _BORROWS_RECHARGE,
            energy=energy,
            ratio=ratio,
        )
        for source, ratio in ratios.items()
    }


def whole_meter_sources(sheet: Sheet) -> list[str]:
    """The sources that a historic demand does not come before."""
    if not historic_demand(sheet):
        return []
    return [
        source for source in in_force(sheet) if not after_historic(sheet, source) and offsets(sheet, source)
    ]


@once
def nypa_energies(sheet: Sheet) -> dict[str, Figure]:
    """The kWh of each source at the customer's meter, in each interval."""
    sources, terms = in_force(sheet), sheet.edition.terms
    met: dict[str, Figure] = {}
    if "replacement_2" in sources:
        met["replacement_2"] = sheet.apply(
            "replacement_2.interval_kwh",
            replacement_2.replacement_2_energy.under(terms["replacement_2"].energy),
            energy=shared_energy(sheet),
            adjusted_contract=adjusted_contract(sheet, "replacement_2"),
        )
    outside, later = [source for source in sources if not offsets(sheet, source)], whole_meter_sources(sheet)
    first = [source for source in sources if source not in (*met, *outside, *later)]
    for sharing, energy, name in (
        (first, shared_energy(sheet), "nypa."),
        (later, load.interval_energy(sheet), "nypa.whole_"),
    ):
        level = [s for s in sharing if s in terms and sheet.readings["interval-energy"] == "flat"]
        following = [source for source in sharing if source not in level]
        # One ratio alone is never more than 1, so it needs no cap.
        cap = f"{name}shareable_kwh" if len(met) + len(following) > 1 else None
        met |= _shares(sheet, following, energy, energy, [*met.values()], cap)
        if level:
            even = sheet.apply(
                f"{name}level_kwh",
                contracts.level_energy.under(*(terms[source].energy for source in level)),
                energy=energy,
            )
            met |= _shares(sheet, level, even, energy, [*met.values()], f"{name}shareable_level_kwh")
    for source in outside:
        energy = shared_energy(sheet) if after_historic(sheet, source) else load.interval_energy(sheet)
        met |= _shares(sheet, [source], energy, energy, [], None)
    return {source: met[source] for source in sources}


@once
def monthly_energies(sheet: Sheet) -> dict[str, Figure]:
    """Each source's kWh for the month at the meter. Its billed kWh is recorded beside it."""
    totals = {}
    for source, energy in nypa_energies(sheet).items():
        terms, borrowed = sheet.edition.terms.get(source), source in _BORROWS_RECHARGE
        sums = metering.monthly_energy.under(terms.energy if terms else "194.5")
        kwh = totals[source] = sheet.apply(f"{source}.kwh", sums, borrowed=borrowed, energy=energy)
        key = f"{source}.billed_kwh"
        if source == "replacement_2":
            rule = replacement_2.billed_replacement_2_energy.under(
                "403/1" if sheet.edition is EDITION_2010 else "403/4"
            )
            hours = sheet.fact("calendar.served_hours", sheet.period.hours)
            sheet.apply(key, rule, contract=contract(sheet, source), hours=hours)
        elif (
            terms
            and terms.gross_up
            and not (
                source == "niagara"
                and sheet.readings["new-energy-losses"] == "as-printed"
                and all(one.vintage == "new" for one in in_force(sheet)[source].values())
            )
        ):
            rule = losses.energy_at_switchyard.under(
                *niagara_places(sheet, source, terms.gross_up, "402/5/4(c)(ii)")
            )
            adjusted = adjusted_contract(sheet, source)
            sheet.apply(key, rule, at_meter=kwh, contract=contract(sheet, source), adjusted_contract=adjusted)
        else:
            sheet.apply(key, sums, borrowed=borrowed, energy=energy)
    return totals
