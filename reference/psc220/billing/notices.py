"""What a reader should know before relying on a bill."""

from fractions import Fraction
from functools import lru_cache

from psc220.billing import load
from psc220.billing.allocations import in_force
from psc220.billing.classification import check_parent_class
from psc220.billing.company import RATCHET_VOLTAGES
from psc220.billing.editions import EDITION_2013, edition_of
from psc220.billing.nypa_delivery import exempt_from
from psc220.billing.proration import is_prorated, short_stay
from psc220.billing.sheet import Sheet
from psc220.case.clock import Period, day_text
from psc220.case.meter import Timeline
from psc220.core.citations import Citation
from psc220.core.exact import trimmed
from psc220.core.months import Month, months_text
from psc220.core.trace import lineage
from psc220.spec.files import load as load_spec
from psc220.spec.leaves import TARIFF_HELD_THROUGH, Leaf, leaf_of
from psc220.spec.not_implemented import omissions
from psc220.spec.surcharges import known_surcharges
from psc220.tariff import periods

# The end of Power for Jobs is from press releases. The other dates are from the leaves.
_PROGRAM_DATES = {
    "edp": (Month(2009, 5), Month(2018, 3), "Economic Development Power left the tariff after March 2018"),
    "pfj": (Month(2009, 5), Month(2012, 6), "Power for Jobs ended in June 2012"),
    "recharge_ny": (Month(2012, 7), Month(9999, 12), "Recharge NY began in July 2012"),
}
_LOOK_BACKS = ("meter.peak_12_month_kw", "supplemental.ratchet_kw", "company.ratchet_kw")
FAR_ABOVE = Fraction(3, 2)
SC3_HOURLY_PRICING_KW = 250


def timelines(sheet: Sheet) -> list[Timeline]:
    """Those that the bill uses."""
    meter, market = sheet.case.meter, sheet.case.market if sheet.account.company_supply else None
    reactive = meter.kvarh if "reactive.billed_rkva" in sheet.figures else None
    return [one for one in (meter.kwh, reactive, market and (market.prices or market.escost)) if one]


def add_notices(sheet: Sheet) -> None:
    for timeline in timelines(sheet):
        for remark in (*timeline.estimates, *timeline.notices):
            if remark.touches(sheet.period):
                sheet.note("Data", remark.text)
    _unusual_rates(sheet)
    _look_back(sheet)
    _terms(sheet)
    _size(sheet)
    _tariff(sheet)


def _unusual_rates(sheet: Sheet) -> None:
    usual = load_spec("usual-rates")
    tables = {
        "rate": sheet.case.rates,
        "allocation": sheet.case.allocations,
        "surcharge": sheet.case.surcharges,
    }
    for table, entries in tables.items():
        for number, entry in enumerate(entries, 1):
            known = known_surcharges().get(getattr(entry, "name", ""))
            ranges = dict.fromkeys(known.units, known.usual) if known and known.usual else usual[table]
            for key, (low, high) in ranges.items() if entry.overlaps(sheet.period) else ():
                if (rate := getattr(entry, key)) is not None and not low <= rate <= high:
                    name = f" ({entry.name})" if table == "surcharge" else ""
                    sheet.note(
                        "Warning",
                        f"[[{table}]] {number}{name}: {key} = {trimmed(rate, 9)} is far outside its usual range, "
                        f"{trimmed(Fraction(low))} to {trimmed(Fraction(high))}. Write dollars, not cents, and 0.02 for 2%.",
                    )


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
            "The two bills of so short a stay share one month's charges (Rule 26.1)"
            if short_stay(sheet)
            else "Customer and demand charges are prorated"
            if is_prorated(sheet)
            else "That counts as a month"
        )
        sheet.note(
            "Account",
            f"Service ran from {day_text(period.first_day)} to {day_text(period.last_day)}. {effect}.",
        )
    if sheet.account.service_class == "SC-3A" and not is_prorated(sheet) and is_prorated(sheet, 27):
        sheet.note(
            "Tariff",
            "Leaves 391 and 394 differ on prorating 25 or 26 days: see the interpretation sc3a-short-period.",
        )
    for source, (first, last, fact) in _PROGRAM_DATES.items():
        if source in in_force(sheet) and not first <= sheet.month <= last:
            sheet.note(
                "Account", f"{fact}, but the case has an allocation in {sheet.month.name}. It is billed."
            )
    if "hlf" in in_force(sheet) and sheet.edition is not EDITION_2013 and _was_hlf_reduced(sheet):
        _omitted(sheet, "reduced-hlf")
    _omissions(sheet)


def _omitted(sheet: Sheet, name: str) -> None:
    one = omissions()[name]
    sheet.note("Tariff", f"Not implemented: {one.title} ({one.where}). {one.reason}")


def _omissions(sheet: Sheet) -> None:
    account, recharge = sheet.account, in_force(sheet).get("recharge_ny", {}).values()
    if account.service_start and account.voltage in RATCHET_VOLTAGES:
        before = [
            m for m in periods.eleven_months_before.body(sheet.month) if m.last_day < account.service_start
        ]
        meter = sheet.case.meter.kwh
        if any(m in sheet.case.history or len(meter.starts[meter.rows(Period.of(m))]) for m in before):
            _omitted(sheet, "resumed-service")
    if not account.company_supply and any(one.hydro_only for one in recharge):
        _omitted(sheet, "recharge-rule-31")
    if recharge and "recharge_ny" not in exempt_from(sheet, "rdm"):
        _omitted(sheet, "net-metering")


def _was_hlf_reduced(sheet: Sheet) -> bool:
    hlf = [allocation for allocation in sheet.case.allocations if allocation.program == "hlf"]
    if not any(one.until for one in hlf):
        return False
    sheets = sheet.earlier(periods.twelve_months_ending.body(sheet.month))
    kw = [sum(one.kw for one in hlf if one.overlaps(earlier.period)) for earlier in sheets]
    return max(kw) > kw[-1]


def _size(sheet: Sheet) -> None:
    figures, peak = sheet.figures, load.peak(sheet).number
    sources = in_force(sheet)
    if sheet.is_sc4 and not sources.keys() & sheet.edition.terms.keys():
        sheet.note(
            "Account",
            "SC-4 is only for a customer with Niagara, Preservation or HLF power (Leaf 399), and none is in force. Check the allocations' dates, or bill the month under the parent class.",
        )
    if "hlf" in sources and sheet.account.rate_class == "SC-3":
        sheet.note(
            "Account",
            "HLF is only for a customer large enough for SC-3A (Leaf 408, H(4)). It is billed under SC-3, as stated.",
        )
    allocated = sum(one.kw for each in sources.values() for one in each.values())
    if allocated > FAR_ABOVE * peak:
        sheet.note(
            "Account",
            f"The allocations, {trimmed(allocated, 2, commas=True)} kW, far exceed the peak of {trimmed(peak, 2, commas=True)} kW. Check their kw, and the meter's unit.",
        )
    if len(sources) > 1 and sum(figures[f"{source}.kw"].number for source in sources) > peak:
        sheet.note(
            "Tariff", "NYPA's demands add up to more than the peak. No leaf caps them, so each is billed."
        )
    is_averaged = sheet.account.rate_class == "SC-3" and not sheet.account.hourly_pricing
    if is_averaged and peak >= SC3_HOURLY_PRICING_KW:
        sheet.note(
            "Account",
            "Hourly pricing is compulsory after six months at 250 kW (Leaf 389): see hourly_pricing.",
        )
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
