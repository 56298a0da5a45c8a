"""Billing a case, month by month."""

from collections.abc import Mapping

from psc220.billing import company, load
from psc220.billing.delivery import delivery_charges
from psc220.billing.editions import EDITION_2010, EDITIONS
from psc220.billing.notices import add_notices, timelines
from psc220.billing.nypa_energy import monthly_energies
from psc220.billing.results import Bill, Line, NotComputed, Result
from psc220.billing.sheet import Book, Sheet
from psc220.billing.supply import supply_charges
from psc220.billing.surcharges import check_names, merchant_percentages, surcharges, taxes
from psc220.case.fields import one_of
from psc220.case.tables import EDITION_NAMES, Case
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.readings import settled


def bill(
    case: Case,
    month: Month | str | None = None,
    *,
    first: Month | str | None = None,
    last: Month | str | None = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
) -> Result:
    """Bill one month, the months from `first` to `last`, or every month of the meter data.

    `edition` and `readings` replace the case's own. A month that cannot be billed does not stop the others:
    it is listed in the result's `skipped`. If none can be billed, `InputError` gives the reasons.
    """
    asked = _months_asked(case, month, first, last)
    name = _edition_name(edition) or case.edition
    answers = settled({**case.readings, **(readings or {})})
    check_names(case)
    book = Book(case, EDITIONS[name] if name else None, answers)
    bills, skipped = [], {}
    for each in asked or [m for m in case.meter.kwh.months if book.sheet(m).in_service]:
        try:
            bills.append(_bill(book.sheet(each)))
        except InputError as error:
            skipped[each] = error.problems
    # Sheets and their book refer to each other. Parted, they are freed now and not at the next collection.
    book.sheets.clear()
    if not bills:
        reasons = dict.fromkeys(problem for problems in skipped.values() for problem in problems)
        raise InputError(
            *reasons or [f"{case.meter.kwh.name} has no readings in the time of service. Check the dates."]
        )
    return Result(
        case=case,
        months=asked,
        edition=name,
        readings=answers,
        bills=tuple(bills),
        skipped=skipped,
    )


def _edition_name(edition: str | None) -> str | None:
    try:
        return None if edition is None else one_of(EDITION_NAMES, edition)
    except InputError as error:
        raise error.at("edition") from None


def _months_asked(case: Case, month: object, first: object, last: object) -> tuple[Month, ...] | None:
    if month is not None:
        if first is not None or last is not None:
            raise InputError("Ask for one month, or for a first and a last month, but not both.")
        return (Month.of(month),)
    if first is None and last is None:
        return None
    start, end = (None if one is None else Month.of(one) for one in (first, last))
    if start and end and end < start:
        raise InputError(f"The last month, {end}, is before the first, {start}. Swap them.")
    span = [one for one in (start, end, *case.meter.kwh.months) if one]
    return tuple((start or min(span)).through(end or max(span)))


def _bill(sheet: Sheet) -> Bill:
    if not sheet.in_service:
        raise InputError(
            f"{sheet.case.name}, [account]: {sheet.month.name} lies outside the time of service. "
            "Pick another month, or correct service_start or service_end."
        )
    if sheet.month < EDITION_2010.first:
        raise InputError(
            f"{sheet.month.name} is before the leaves held. Bill {EDITION_2010.first.name} or later."
        )
    sheet.apply("meter.kwh", load.whole_meter_clause(sheet), energy=load.interval_energy(sheet))
    load.peak(sheet)
    company.billed_demand(sheet)
    company.on_peak_demand(sheet)
    monthly_energies(sheet)
    company.monthly_energy(sheet)
    company.monthly_market_half(sheet)
    charges = [*delivery_charges(sheet), *supply_charges(sheet), *surcharges(sheet)]
    charges += [*merchant_percentages(sheet, charges)]
    charges += [*taxes(sheet, charges)]
    add_notices(sheet)
    return Bill(
        period=sheet.period,
        edition=sheet.edition.name,
        readings=sheet.readings,
        figures=dict(sheet.figures),
        lines={charge.key: charge for charge in charges if isinstance(charge, Line)},
        not_computed={charge.key: charge for charge in charges if isinstance(charge, NotComputed)},
        notices=tuple(dict.fromkeys(sheet.notices)),
        estimated=any(remark.touches(sheet.period) for one in timelines(sheet) for remark in one.estimates),
    )
