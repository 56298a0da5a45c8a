"""Notices on an account that does not fit the tariff, or that needs a provision that is not implemented."""

from contextlib import suppress
from fractions import Fraction

from psc220.billing.charges.nypa import exempt_from
from psc220.billing.needs import Lacking
from psc220.billing.rates import Rates
from psc220.billing.split import (
    Price,
    Proration,
    Sc4Program,
    Stay,
    earlier_sheets,
    hydro_only,
    peak_of,
    programs_of,
)
from psc220.billing.worksheet import Sheet
from psc220.case.clock import Period, day_text
from psc220.case.rates import Surcharge
from psc220.core.arithmetic import total
from psc220.core.exact import exact, trimmed
from psc220.spec.names import in_a_list
from psc220.spec.not_implemented import omissions
from psc220.spec.terms import program_terms, term
from psc220.tariff import periods
from psc220.tariff.parent import SC3_REACTIVE_KW

# Our own threshold for allocations that look mistyped, as a multiple of the peak.
FAR_ABOVE = Fraction(3, 2)


def note_account(sheet: Sheet) -> None:
    """Add the notices on the account's dates, size and keys, and on provisions that are not implemented."""
    _note_dates(sheet)
    if sheet.case.entries_for_one_pricing:
        _note_entries_for_other_pricing(sheet)
    _note_denied_supplemental_service(sheet)
    for name, is_called_for in _unimplemented_provisions(sheet).items():
        if is_called_for:
            sheet.note("not-implemented", omission=omissions()[name])
    with suppress(Lacking):
        _note_size(sheet)


def _note_dates(sheet: Sheet) -> None:
    """Add notices on a period that is not a month, and on an allocation outside its program's dates."""
    period, proration = sheet.period, Proration.of(sheet)
    if not period.is_month and (proration.of_bill or sheet.is_calendar_month):
        name = "short-stay" if Stay.of(sheet).is_shared else "prorated" if proration.of_bill else "a-month"
        sheet.note(name, first=day_text(period.first_day), last=day_text(period.last_day))
    if Stay.of(sheet).is_open_on_sc3a:
        sheet.note("sc3a-short-stay")
    if proration.of_demand_alone:
        sheet.note("sc3a-short-period")
    for name in programs_of(sheet):
        if (dates := program_terms(name).dates) and not term(dates).covers(sheet.month):
            sheet.note("outside-program-dates", fact=term(dates).about)


def _note_entries_for_other_pricing(sheet: Sheet) -> None:
    """Add a notice if a charge's only entries are kept off the bill by their `hourly_pricing`.

    A rate that the tariff supplies in their place needs none, unless the account's own key misled the user.
    """
    case, period = sheet.case, sheet.period
    is_hourly = case.is_hourly_priced(period)
    skipped = []
    for entry in case.entries_for_one_pricing:
        if entry.is_for_pricing(is_hourly) or not entry.overlaps(period):
            continue
        if isinstance(entry, Surcharge):
            if all(other.name != entry.name for other in case.surcharges_in(period).values()):
                skipped.append(entry.name)
        elif is_hourly != sheet.account.hourly_pricing:
            skipped += [key for key in entry.keys if key not in Rates.of(sheet).entries]
    if skipped:
        names, is_or_not = in_a_list(dict.fromkeys(skipped)), "is" if is_hourly else "is not"
        sheet.note(
            "entry-for-other-pricing", names=names, is_or_not=is_or_not, key=str(not is_hourly).lower()
        )


def _note_denied_supplemental_service(sheet: Sheet) -> None:
    """Add a notice if an HLF account says that it takes no supplemental service, but the bill has some."""
    if sheet.account.supplemental_service is False and "hlf" in programs_of(sheet):
        energy = sheet.figures.get("supplemental.kwh")
        if energy and energy.number and term("hlf-own-rates").covers(sheet.month):
            sheet.note("supplemental-service-used")


def _unimplemented_provisions(sheet: Sheet) -> dict[str, bool]:
    """For each provision that is not implemented, whether this bill may need it."""
    programs = programs_of(sheet)
    return {
        "reduced-hlf": "hlf" in programs and _looks_back_over_a_larger_hlf_allocation(sheet),
        "resumed-service": _was_served_before(sheet),
        "recharge-rule-31": bool(hydro_only(programs)) and not sheet.account.company_supply,
        "net-metering": "recharge_ny" in programs and "recharge_ny" not in exempt_from(sheet, "rdm"),
    }


def _looks_back_over_a_larger_hlf_allocation(sheet: Sheet) -> bool:
    """Whether HLF's twelve-month peak reaches back to a time when its allocation was larger."""
    hlf = [allocation for allocation in sheet.case.allocations if allocation.program == "hlf"]
    demand = sheet.figures.get("hlf.kw")
    if (
        not demand
        or "twelve_month_peak" not in demand.inputs
        or not any(allocation.until for allocation in hlf)
    ):
        return False
    year = earlier_sheets(sheet, periods.twelve_months_ending)
    kw = [sum(entry.kw for entry in hlf if entry.overlaps(earlier.period)) for earlier in year]
    return max(kw) > kw[-1]


def _was_served_before(sheet: Sheet) -> bool:
    """Whether the case has peaks from before `service_start` that the ratchet could have reached."""
    start, case = sheet.account.service_start, sheet.case
    if not start or sheet.account.voltage not in term("ratchet")["voltages"]:
        return False
    before = [month for month in periods.eleven_months_before.body(sheet.month) if month.last_day < start]
    return any(
        month in case.history or (case.meter and case.meter.kwh.count(Period.of(month))) for month in before
    )


def _note_size(sheet: Sheet) -> None:
    """Add notices where the peak does not fit the account's class, its pricing or its allocations."""
    account, programs = sheet.account, programs_of(sheet).values()
    if sheet.is_sc4 and not any(isinstance(program, Sc4Program) for program in programs):
        sheet.note("sc4-without-nypa")
    if account.rate_class == "SC-3" and "hlf" in programs_of(sheet):
        sheet.note("hlf-under-sc3")
    peak = peak_of(sheet).number
    allocated = exact(total(entry.kw for program in programs for entry in program.allocations.values()))
    if programs and allocated > FAR_ABOVE * peak:
        stated, metered = (trimmed(Fraction(kw), 2, commas=True) for kw in (allocated, peak))
        sheet.note("allocations-far-above", allocated=stated, peak=metered)
    if len(programs) > 1 and exact(total(program.kw.number for program in programs)) > peak:
        sheet.note("demands-overlap")
    if (
        sheet.is_sc4
        and account.rate_class == "SC-3"
        and peak <= SC3_REACTIVE_KW
        and not account.reactive_billed
    ):
        sheet.note("sc4-small-reactive")
    if not Price.of(sheet).is_hourly and peak >= term("hourly-pricing")["kw"]:
        sheet.note("hourly-pricing")
