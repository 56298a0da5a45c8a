"""The allocations in force in a month, and each source's contract demand before and after losses."""

from psc220.billing.editions import EDITION_2013
from psc220.billing.rates import required_loss_factor, rule_39_loss_factor
from psc220.billing.sheet import Sheet, once
from psc220.case.tables import NYPA_SOURCES, Allocation
from psc220.core.errors import InputError
from psc220.core.trace import Figure
from psc220.tariff import contracts, losses

_RULE_34_CONTRACTS = {"edp": "180", "pfj": "194.3", "recharge_ny": "194.3"}


def place_of(sheet: Sheet, number: int) -> str:
    return f"{sheet.case.name}, [[allocation]] {number}"


@once
def in_force(sheet: Sheet) -> dict[str, dict[int, Allocation]]:
    """Each source's allocations, by their position in the case."""
    found: dict[str, dict[int, Allocation]] = {source: {} for source in NYPA_SOURCES}
    for number, allocation in enumerate(sheet.case.allocations, 1):
        if allocation.covers_all(sheet.period):
            found[allocation.source][number] = allocation
        elif allocation.overlaps(sheet.period):
            raise InputError(
                f"{place_of(sheet, number)}: it starts or ends inside {sheet.month.name}, and the tariff "
                "bills an allocation by whole months. Start it on a first day, and end it on a last."
            )
    return {source: allocations for source, allocations in found.items() if allocations}


def allocated_kw(sheet: Sheet, source: str) -> list[Figure]:
    allocations = in_force(sheet)[source].items()
    return [sheet.constant(f"allocation.{n}.kw", one.kw, place_of(sheet, n)) for n, one in allocations]


@once
def contract(sheet: Sheet, source: str) -> Figure:
    place = _RULE_34_CONTRACTS.get(source) or sheet.edition.terms[source].contract
    return sheet.apply(
        f"{source}.contract_kw",
        contracts.contract_demand.under(place),
        borrowed=source == "pfj",
        allocations=allocated_kw(sheet, source),
    )


def niagara_places(sheet: Sheet, source: str, usual: str, for_new: str) -> tuple[str, ...]:
    """New Niagara allocations have loss paragraphs of their own, so a pool can rest on both."""
    if source != "niagara":
        return (usual,)
    return tuple(
        dict.fromkeys(for_new if a.vintage == "new" else usual for a in in_force(sheet)[source].values())
    )


@once
def adjusted_contract(sheet: Sheet, source: str) -> Figure:
    places = niagara_places(sheet, source, sheet.edition.terms[source].losses, "402/5/4(c)(i)")
    return sheet.apply(
        f"{source}.adjusted_contract_kw",
        losses.loss_adjusted_contract.under(*places),
        allocations=allocated_kw(sheet, source),
        loss_factors=[_loss_factor(sheet, n, one) for n, one in in_force(sheet)[source].items()],
    )


def _loss_factor(sheet: Sheet, number: int, allocation: Allocation) -> Figure:
    """FERC schedules govern older Niagara allocations until June 2013. Rule 39.18 governs the rest."""
    is_older = allocation.source in ("niagara", "replacement_2") and allocation.vintage != "new"
    under_ferc, own = is_older and sheet.edition is not EDITION_2013, allocation.loss_factor
    if own is None:
        if under_ferc:
            raise InputError(
                f"{place_of(sheet, number)}: edition {sheet.edition.name} takes its losses from a FERC "
                'schedule that is not held. Set its loss_factor, or vintage = "new" if it is new.'
            )
        return required_loss_factor(sheet)
    if not under_ferc:
        factor = rule_39_loss_factor(sheet)
        if factor and factor.value == own:
            return factor
        if factor and is_older:
            sheet.note(
                "Account", "From July 2013 Rule 39.18's loss factor replaces each Niagara allocation's own."
            )
            return factor
        sheet.note("Account", f"The loss factor of [[allocation]] {number} stands in for Rule 39.18's.")
    return sheet.constant(f"allocation.{number}.loss_factor", own, place_of(sheet, number))
