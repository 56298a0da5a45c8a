"""Billing a case, period by period."""

from collections.abc import Mapping

from psc220.billing.charges.delivery import Delivery
from psc220.billing.charges.percentages import Percentages
from psc220.billing.charges.supply import Supply
from psc220.billing.charges.surcharges import Surcharges, check_surcharges
from psc220.billing.editions import edition_named, edition_of
from psc220.billing.notices.account import note_account
from psc220.billing.notices.classes import Size
from psc220.billing.notices.data import note_data, timelines
from psc220.billing.notices.tariff import note_tariff
from psc220.billing.options import Options
from psc220.billing.results import Bill, Charge, Line, NotComputed, Result
from psc220.billing.split import Remainder, WholeMeter, company_of, hydro_only, programs_of
from psc220.billing.worksheet import Book, Sheet
from psc220.case.tables import Case
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.trace import Figure
from psc220.spec.interpretations import settled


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

    `edition` and the interpretations in `readings` replace the case's own. A month that cannot be billed does
    not stop the others: it is listed in the result's `skipped`. If none can be billed, `InputError` says why.
    """
    options = Options.of(month, first, last, edition, readings)
    asked, name = options.months(case), options.edition or case.edition
    book = open_book(case, name, {**case.readings, **(readings or {})})
    bills, skipped = [], {}
    for each in asked or [one for one in case.months if case.periods_ending(one)]:
        try:
            bills += [_bill(sheet) for sheet in _sheets(book, each)]
        except InputError as error:
            skipped[each] = error.problems
    book.close()
    if not bills:
        reasons = dict.fromkeys(problem for problems in skipped.values() for problem in problems)
        nothing = f"{case.meter.kwh.name} has no readings in the time of service. Check the dates."
        raise InputError(*reasons or [nothing])
    return Result(
        case=case, months=asked, edition=name, readings=book.answers, bills=tuple(bills), skipped=skipped
    )


def open_book(case: Case, edition: str | None, chosen: Mapping[str, str]) -> Book:
    answers = settled(chosen)
    check_surcharges(case)
    return Book(case, (lambda month: edition_named(edition)) if edition else edition_of, answers)


def _sheets(book: Book, month: Month) -> list[Sheet]:
    if not (sheets := book.sheets([month])):
        raise InputError(
            f"{book.case.name}, [account]: {month.name} lies outside the time of service. "
            "Pick another month, or correct service_start or service_end."
        )
    if month < (first := edition_of(month).first):
        raise InputError(f"{month.name} is before the leaves held. Bill {first.name} or later.")
    return sheets


def determinants(sheet: Sheet) -> list[Figure]:
    """Split the meter: each source's demand, and then its energy."""
    meter = WholeMeter.of(sheet)
    found = [meter.kwh, meter.peak_kw]
    programs, company = programs_of(sheet), company_of(sheet)
    found += [*(kw for one in programs.values() for kw in (one.kw, one.billed_kw)), company.billed_kw]
    if isinstance(company, Remainder) and programs and sheet.account.service_class == "SC-3A":
        found.append(company.on_peak_kw)
    found += [one.interval_kwh for one in programs.values()]
    found += [*(kwh for one in programs.values() for kwh in (one.kwh, one.billed_kwh)), company.kwh]
    return [*found, recharge.market_kwh] if (recharge := hydro_only(programs)) else found


def charges(sheet: Sheet) -> list[Charge]:
    found = [*Delivery.of(sheet).charges(), *Supply.of(sheet).charges(), *Surcharges.of(sheet).charges()]
    found += [*Percentages.of(sheet).merchant(found)]
    return [*found, *Percentages.of(sheet).taxes(found)]


def _bill(sheet: Sheet) -> Bill:
    determinants(sheet)
    found = charges(sheet)
    note_data(sheet)
    note_account(sheet)
    Size.of(sheet).note()
    note_tariff(sheet)
    return Bill(
        period=sheet.period,
        edition=sheet.edition.name,
        readings=sheet.answers,
        figures=dict(sheet.figures),
        lines={charge.key: charge for charge in found if isinstance(charge, Line)},
        not_computed={charge.key: charge for charge in found if isinstance(charge, NotComputed)},
        notices=tuple(dict.fromkeys(sheet.notices)),
        estimated=any(remark.touches(sheet.period) for one in timelines(sheet) for remark in one.estimates),
    )
