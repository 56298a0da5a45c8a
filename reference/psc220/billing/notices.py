"""What a reader should know before relying on a bill."""

from functools import lru_cache

from psc220.billing import load
from psc220.billing.allocations import in_force
from psc220.billing.classification import check_parent_class
from psc220.billing.editions import EDITION_2013, edition_of
from psc220.billing.proration import is_prorated
from psc220.billing.sheet import Sheet
from psc220.case.clock import Period, day_text
from psc220.case.meter import Timeline
from psc220.core.citations import Citation
from psc220.core.months import Month, months_text
from psc220.core.trace import lineage
from psc220.spec.leaves import TARIFF_HELD_THROUGH, Leaf, leaf_of
from psc220.tariff import periods

# The end of Power for Jobs is from press releases. The other dates are from the leaves.
_PROGRAM_DATES = {
    "edp": (Month(2009, 5), Month(2018, 3), "Economic Development Power left the tariff after March 2018"),
    "pfj": (Month(2009, 5), Month(2012, 6), "Power for Jobs ended in June 2012"),
    "recharge_ny": (Month(2012, 7), Month(9999, 12), "Recharge NY began in July 2012"),
}
_LOOK_BACKS = ("meter.peak_12_month_kw", "supplemental.ratchet_kw", "company.ratchet_kw")
SC3_REACTIVE_THRESHOLD_KW = 500
SC3_HOURLY_PRICING_KW = 250


def timelines(sheet: Sheet) -> list[Timeline]:
    """Those that the bill uses."""
    meter, market = sheet.case.meter, sheet.case.market if sheet.account.company_supply else None
    reactive = meter.kvarh if sheet.account.reactive_billed else None
    return [one for one in (meter.kwh, reactive, market and (market.prices or market.escost)) if one]


def add_notices(sheet: Sheet) -> None:
    for timeline in timelines(sheet):
        for remark in (*timeline.estimates, *timeline.notices):
            if remark.touches(sheet.period):
                sheet.note("Data", remark.text)
    _look_back(sheet)
    _terms(sheet)
    _size(sheet)
    _tariff(sheet)


def _look_back(sheet: Sheet) -> None:
    meter, roots = sheet.case.meter.kwh, [sheet.figures[key] for key in _LOOK_BACKS if key in sheet.figures]
    remarks = [remark for remark in (*meter.estimates, *meter.notices) if not remark.touches(sheet.period)]
    if not remarks and not sheet.book.peaks_with_gaps:
        return
    beneath = set(lineage(roots))
    if gaps := sorted({peak.month for peak in sheet.book.peaks_with_gaps & beneath if peak.month}):
        count = sum(meter.missing(sheet.book.sheet(month).period) for month in gaps)
        sheet.note(
            "Data",
            f"The look-back lacks {count:,} of the readings of {months_text(gaps)}, and uses the rest.",
        )
    spans = [Period.of(month) for month in {figure.month for figure in beneath} if month]
    for remark in remarks:
        if any(map(remark.touches, spans)):
            sheet.note("Data", f"In the look-back: {remark.text}")


def _terms(sheet: Sheet) -> None:
    period = sheet.period
    if period.days < sheet.month.last_day.day:
        effect = (
            "Customer and demand charges are prorated" if is_prorated(sheet) else "That counts as a month"
        )
        sheet.note(
            "Account",
            f"Service ran from {day_text(period.first_day)} to {day_text(period.last_day)}. {effect}.",
        )
    for source, (first, last, fact) in _PROGRAM_DATES.items():
        if source in in_force(sheet) and not first <= sheet.month <= last:
            sheet.note(
                "Account", f"{fact}, but the case has an allocation in {sheet.month.name}. It is billed."
            )
    if "hlf" in in_force(sheet) and sheet.edition is not EDITION_2013 and _was_hlf_reduced(sheet):
        sheet.note("Account", "HLF was cut within the look-back. Provision H(3) is not applied to that.")


def _was_hlf_reduced(sheet: Sheet) -> bool:
    hlf = [allocation for allocation in sheet.case.allocations if allocation.program == "hlf"]
    if not any(one.until for one in hlf):
        return False
    sheets = sheet.earlier(periods.twelve_months_ending.body(sheet.month))
    kw = [sum(one.kw for one in hlf if one.overlaps(earlier.period)) for earlier in sheets]
    return max(kw) > kw[-1]


def _size(sheet: Sheet) -> None:
    figures, peak = sheet.figures, load.peak(sheet).number
    if sheet.account.historic_kw is not None and figures["supplemental.billed_kw"].number > peak:
        sheet.note(
            "Account", "A minimum lifts the billed demand above the peak, which Provision I.3 may forbid."
        )
    if (
        sheet.account.service_class == "SC-3"
        and "reactive.billed_rkva" in figures
        and peak <= SC3_REACTIVE_THRESHOLD_KW
    ):
        sheet.note(
            "Account", "An SC-3 account that stays under 500 kW pays no reactive charge: see reactive_billed."
        )
    is_averaged = sheet.account.rate_class == "SC-3" and not sheet.account.hourly_pricing
    if is_averaged and peak >= SC3_HOURLY_PRICING_KW:
        sheet.note(
            "Account",
            "Hourly pricing is compulsory after six months at 250 kW (Leaf 389): see hourly_pricing.",
        )
    if sheet.is_sc4:
        check_parent_class(sheet)


def _tariff(sheet: Sheet) -> None:
    if sheet.edition is not edition_of(sheet.month):
        own = edition_of(sheet.month).name
        sheet.note(
            "Tariff", f"A what-if: {sheet.month.name} falls under edition {own}, not {sheet.edition.name}."
        )
    if sheet.month > TARIFF_HELD_THROUGH:
        sheet.note(
            "Tariff", f"The tariff is held as of {TARIFF_HELD_THROUGH.name}. Later changes are not known."
        )
    cited = frozenset(citation for figure in sheet.figures.values() for citation in figure.cites)
    if names := _leaves_in_doubt(cited, min(sheet.month, TARIFF_HELD_THROUGH)):
        sheet.note("Tariff", f"Leaves used that are not known to be in force in {sheet.month.name}: {names}.")


@lru_cache(maxsize=1024)
def _leaves_in_doubt(cited: frozenset[Citation], month: Month) -> str:
    leaves = sorted({leaf_of(citation) for citation in cited}, key=Leaf.position)
    return ", ".join(f"{one.leaf} rev {one.revision}" for one in leaves if not one.known_in_force(month))
