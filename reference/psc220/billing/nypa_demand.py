"""Each NYPA source's part of the month's peak."""

from collections.abc import Callable

from attrs import frozen

from psc220.billing import load
from psc220.billing.allocations import adjusted_contract, contract, in_force, niagara_places
from psc220.billing.editions import EDITION_2010, EDITION_2012, EDITION_2013
from psc220.billing.look_back import twelve_month_peak
from psc220.billing.sheet import Sheet, once
from psc220.core.trace import Figure
from psc220.tariff import contracts, historic, hlf, load_sharing, losses, niagara, preservation


@frozen
class Demand:
    """A source's demand at the customer's meter, and as the tariff bills it."""

    kw: Figure
    billed_kw: Figure


def historic_demand(sheet: Sheet) -> Figure | None:
    if sheet.account.historic_kw is None:
        return None
    return sheet.constant("account.historic_kw", sheet.account.historic_kw, f"{sheet.case.name}, [account]")


def after_historic(sheet: Sheet, source: str) -> bool:
    """Whether a source shares only what a historic demand leaves. I.3 names Niagara and Preservation."""
    is_named = source in ("niagara", "replacement_2", "preservation")
    return is_named or sheet.readings["historic-demand"] == "every-program"


@once
def shared(sheet: Sheet, measure: Callable[[Sheet], Figure]) -> Figure:
    """One of the meter's peaks, less any historic demand."""
    peak = measure(sheet)
    if agreed := historic_demand(sheet):
        key = peak.key.replace("meter.", "above_historic.")
        return sheet.apply(key, historic.demand_above_historic.under(), peak=peak, historic=agreed)
    return peak


def seen_by(sheet: Sheet, source: str, measure: Callable[[Sheet], Figure]) -> Figure:
    return shared(sheet, measure) if after_historic(sheet, source) else measure(sheet)


def denominator_contract(sheet: Sheet, source: str) -> Figure:
    """The contract under a ratio's line, which some paragraphs print without the adjustment for losses."""
    as_printed = sheet.readings["ratio-denominator"] == "as-printed"
    return contract(sheet, source) if as_printed else adjusted_contract(sheet, source)


def _at_switchyard(sheet: Sheet, source: str, kw: Figure) -> Figure:
    places = niagara_places(sheet, source, sheet.edition.terms[source].gross_up, "402/5/4(c)(ii)")
    return sheet.apply(
        f"{source}.billed_kw",
        losses.demand_at_switchyard.under(*places),
        at_meter=kw,
        contract=contract(sheet, source),
        adjusted_contract=adjusted_contract(sheet, source),
    )


def _as_metered(sheet: Sheet, source: str, kw: Figure, place: str) -> Figure:
    rule = contracts.billed_metered_demand.under(place)
    return sheet.apply(f"{source}.billed_kw", rule, borrowed=source == "pfj", at_meter=kw)


def _from_2013(sheet: Sheet, source: str, kw: Figure, place: str) -> Demand:
    answer = sheet.readings["demand-losses"]
    at_meter = answer == "at-meter" or (answer == "as-printed" and source == "niagara")
    return Demand(
        kw, _as_metered(sheet, source, kw, place) if at_meter else _at_switchyard(sheet, source, kw)
    )


def _as_contracted(sheet: Sheet, source: str, place: str) -> Figure:
    rule = contracts.billed_contract_demand.under(place)
    return sheet.apply(f"{source}.billed_kw", rule, contract=contract(sheet, source))


def _niagara(sheet: Sheet, source: str) -> Demand:
    adjusted, peak = adjusted_contract(sheet, source), shared(sheet, load.peak)
    if sheet.edition is EDITION_2013:
        kw = sheet.apply(
            "niagara.kw", niagara.niagara_demand_from_2013.under(), adjusted_contract=adjusted, peak=peak
        )
        return _from_2013(sheet, source, kw, "401/10")
    if sheet.edition is EDITION_2012 and sheet.readings["niagara-offset"] == "contract":
        kw = sheet.apply(
            "niagara.kw",
            contracts.firm_demand_at_meter.under("405/4"),
            borrowed=True,
            adjusted_contract=adjusted,
        )
    else:
        kw = sheet.apply(
            "niagara.kw",
            niagara.niagara_demand.under(),
            borrowed=sheet.edition is EDITION_2012,
            peak=peak,
            adjusted_contract=adjusted,
            contract=denominator_contract(sheet, source),
            twelve_month_peak=shared(sheet, twelve_month_peak),
        )
    if sheet.edition is EDITION_2012:
        return Demand(kw, _as_contracted(sheet, source, "401/10"))
    return Demand(kw, _at_switchyard(sheet, source, kw))


def _replacement_2(sheet: Sheet, source: str) -> Demand:
    rule = contracts.firm_demand_at_meter.under(sheet.edition.terms[source].losses)
    kw = sheet.apply("replacement_2.kw", rule, adjusted_contract=adjusted_contract(sheet, source))
    if sheet.edition is EDITION_2013:
        return Demand(kw, _as_metered(sheet, source, kw, "401/10"))
    return Demand(kw, _as_contracted(sheet, source, "403/1" if sheet.edition is EDITION_2010 else "401/10"))


def _preservation(sheet: Sheet, source: str) -> Demand:
    kw = sheet.apply(
        "preservation.kw",
        preservation.preservation_demand.under(),
        peak=shared(sheet, load.peak),
        adjusted_contract=adjusted_contract(sheet, source),
        contract=denominator_contract(sheet, source),
    )
    if sheet.edition is EDITION_2013:
        return _from_2013(sheet, source, kw, "403/4")
    return Demand(kw, _at_switchyard(sheet, source, kw))


def _hlf(sheet: Sheet, source: str) -> Demand:
    if sheet.edition is EDITION_2013:
        kw = sheet.apply(
            "hlf.kw",
            hlf.hlf_demand_from_2013.under(),
            peak=seen_by(sheet, source, load.peak),
            adjusted_contract=adjusted_contract(sheet, source),
            contract=denominator_contract(sheet, source),
        )
        return _from_2013(sheet, source, kw, "404")
    kw = sheet.apply(
        "hlf.kw",
        hlf.hlf_demand.under("403/1" if sheet.edition is EDITION_2010 else "404"),
        peak=seen_by(sheet, source, load.peak),
        contract=contract(sheet, source),
        twelve_month_peak=seen_by(sheet, source, twelve_month_peak),
    )
    if sheet.edition is EDITION_2012:
        return Demand(kw, _as_contracted(sheet, source, "404"))
    return Demand(kw, _as_metered(sheet, source, kw, "403/1"))


def _rule_34_peak(sheet: Sheet, source: str) -> Figure:
    fifteen = sheet.is_sc4 and source == "edp" and sheet.readings["edp-demand-interval"] == "15-minute"
    return seen_by(sheet, source, load.fifteen_minute_peak if fifteen else load.peak)


@once
def bdr(sheet: Sheet, source: str) -> Figure:
    """Leaf 180 begins in mid-sentence and PFJ's leaves are not held, so both borrow from Recharge NY's."""
    programs = [one for one in in_force(sheet) if one not in sheet.edition.terms]
    if len(programs) > 1 and sheet.readings["rule-34-overlap"] == "in-proportion":
        return sheet.apply(
            f"{source}.bdr",
            load_sharing.joint_billing_determinant_ratio.under(),
            borrowed=True,
            contract=contract(sheet, source),
            other_contracts=[contract(sheet, one) for one in programs if one != source],
            peak=_rule_34_peak(sheet, source),
        )
    return sheet.apply(
        f"{source}.bdr",
        load_sharing.billing_determinant_ratio.under(*(("180", "194.3") if source == "edp" else ("194.3",))),
        borrowed=source != "recharge_ny",
        contract=contract(sheet, source),
        peak=_rule_34_peak(sheet, source),
    )


def _rule_34(sheet: Sheet, source: str) -> Demand:
    kw = sheet.apply(
        f"{source}.kw",
        load_sharing.allocated_demand.under("180" if source == "edp" else "194.4"),
        borrowed=source == "pfj",
        bdr=bdr(sheet, source),
        peak=_rule_34_peak(sheet, source),
    )
    if source != "edp":
        return Demand(kw, _as_metered(sheet, source, kw, "194.4"))
    rule = load_sharing.billed_edp_demand.under()
    return Demand(kw, sheet.apply("edp.billed_kw", rule, allocated=kw, contract=contract(sheet, source)))


_SC4_SOURCES = {
    "niagara": _niagara,
    "replacement_2": _replacement_2,
    "preservation": _preservation,
    "hlf": _hlf,
}


@once
def nypa_demands(sheet: Sheet) -> dict[str, Demand]:
    return {source: _SC4_SOURCES.get(source, _rule_34)(sheet, source) for source in in_force(sheet)}


def offsets(sheet: Sheet, source: str) -> bool:
    """Whether a source's load is taken off the Company's. ¶9 does not name Recharge NY."""
    return not (
        sheet.is_sc4 and source == "recharge_ny" and sheet.readings["recharge-offset"] == "as-printed"
    )
