"""Billing a case, period by period."""

from collections.abc import Mapping
from itertools import chain, product

from psc220.billing.charges.delivery import Delivery
from psc220.billing.charges.percentages import Percentages
from psc220.billing.charges.supply import Supply
from psc220.billing.charges.surcharges import Surcharges, check_surcharges
from psc220.billing.editions import edition_named, edition_of
from psc220.billing.needs import Lacking, Need, joined, pasted
from psc220.billing.notices.account import note_account
from psc220.billing.notices.classes import Size
from psc220.billing.notices.data import note_data, timelines
from psc220.billing.notices.printed import note_printed
from psc220.billing.notices.tariff import note_tariff
from psc220.billing.provisions import PROVISIONS
from psc220.billing.results import Bill, Charge, Line, NotComputed, Result
from psc220.billing.split import WholeMeter, company_of, hydro_only, programs_of, provisions_of
from psc220.billing.worksheet import Book, Part, Sheet
from psc220.case.case import Case
from psc220.case.clock import DAY
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.spec.interpretations import with_default_interpretations
from psc220.spec.terms import term


def some_billed(result: Result) -> Result:
    """Return the result if it has a bill. Otherwise raise an error that says why it has none."""
    if not result.bills:
        refusal = InputError(
            *dict.fromkeys(chain(*result.skipped.values())) or [_why_nothing_is_billed(result.case)]
        )
        refusal.to_paste = ["", *pasted(result.needs)] if result.needs else ()
        raise refusal
    return result


def bill_months(
    case: Case, first: Month | None, last: Month | None, edition: str | None, chosen: Mapping[str, str]
) -> Result:
    """Bill the months as `bill` does, but return a result even if none of them can be billed."""
    edition = edition or case.edition
    span = [month for month in (first, last, *case.months) if month]
    asked = tuple((first or min(span)).through(last or max(span))) if first or last else None
    book = open_book(case, edition, {**case.readings, **chosen})
    bills: list[Bill] = []
    refused: dict[Month, list[InputError]] = {}
    # In a range, a month that lies inside a longer bill is not missing.
    is_range = asked is not None and len(asked) > 1
    spanned = {month for period in case.listed for month in period.months} if is_range else set()
    for month in asked or filter(case.periods_ending, case.months):
        sheets = book.sheets([month])
        if not sheets and month not in spanned:
            refused[month] = [_no_period_error(case, month)]
        for sheet in sheets:
            try:
                bills.append(_bill_of(sheet))
            except InputError as error:
                refused.setdefault(month, []).append(error)
    book.close()
    needs = [need for billed in bills for need in billed.needs]
    needs += [need for error in chain(*refused.values()) for need in error.needs]
    return Result(
        case=case,
        months=asked,
        edition=edition,
        readings=book.answers,
        bills=tuple(bills),
        skipped={month: joined(errors).problems for month, errors in refused.items()},
        needs=tuple(needs),
        consulted=frozenset(book.consulted),
    )


def open_book(case: Case, edition: str | None, chosen: Mapping[str, str]) -> Book:
    """Create the object that holds and caches a case's bills, for one edition and set of interpretations."""
    answers = with_default_interpretations(chosen)
    check_surcharges(case)
    return Book(case, (lambda month: edition_named(edition)) if edition else edition_of, PROVISIONS, answers)


def _why_nothing_is_billed(case: Case) -> str:
    """The reason why a case has no bill in the months asked for."""
    if case.meter and not case.periods:
        return f"{case.meter.kwh.name} has no readings in the time of service. Check the dates."
    return f"{case.name}: no [[period]] ends in the months asked for. Pick others."


def _no_period_error(case: Case, month: Month) -> InputError:
    """The refusal of a month in which no bill ends."""
    if case.periods:
        return InputError(
            f"{case.name}: no [[period]] ends in {month.name}. A bill's month is that of its last day: "
            f"pick from {months_text(case.months)}."
        )
    return InputError(
        f"{case.name}, [account]: {month.name} lies outside the time of service. "
        "Pick another month, or correct service_start or service_end."
    )


def _check_period(sheet: Sheet) -> None:
    """Refuse a period before May 2009, or one that must be a calendar month and is not."""
    account, period = sheet.account, sheet.period
    if (month := period.months[0]) < (first := edition_of(month).first):
        raise InputError(f"psc220 covers bills from {first.name}. This one is for {month.name}.")
    if not sheet.is_calendar_month:
        programs = {entry.program for entry in sheet.case.allocations if entry.overlaps(period)}
        is_edp = "edp" in programs and account.service_class == "SC-3A"
        for name, applies in {
            "calendar-month-sc4": sheet.is_sc4,
            "calendar-month-recharge": "recharge-ny" in programs,
            "calendar-month-edp": is_edp,
        }.items():
            if applies:
                fact = term(name).about
                raise sheet.refusal("calendar-month", place=sheet.place, period=period.name, fact=fact)


def _check_recharge_start(sheet: Sheet) -> None:
    """Refuse a Recharge NY service that does not begin on the first of a month (Rule 34.6.2.5).

    Its kW may change on any later day.
    """
    numbered = enumerate(sheet.case.allocations, 1)
    recharge = {number: entry for number, entry in numbered if entry.program == "recharge-ny"}
    for number, allocation in recharge.items():
        start = allocation.from_
        starts_inside = start and sheet.period.first_day < start <= sheet.period.last_day
        if start and starts_inside and not any(other.covers(start - DAY) for other in recharge.values()):
            raise sheet.refusal("recharge-inside-month", number=number)


def determinants(sheet: Sheet) -> None:
    """Calculate the kW and kWh of each source of power on one bill, and record them on `sheet`.

    Any refusal is saved for `charges` to raise.
    """
    meter, programs, company = WholeMeter.of(sheet), programs_of(sheet), company_of(sheet)
    wanted: list[tuple[Part, str]] = [(meter, "kwh"), (meter, "peak_kw")]
    wanted += [*product(programs.values(), ("kw", "billed_kw")), (company, "billed_kw")]
    if programs and sheet.account.service_class == "SC-3A":
        wanted.append((company, "on_peak_kw"))
    if sheet.is_metered:
        wanted += [(program, "interval_kwh") for program in programs.values()]
    wanted += [*product(programs.values(), ("kwh", "billed_kwh")), (company, "kwh"), (company, "ratchet_kw")]
    if recharge := hydro_only(programs):
        wanted.append((recharge, "market_kwh"))
    for provision in provisions_of(sheet):
        wanted += [(provision, name) for name in provision.determinants()]
    left_out = {}
    for part, name in wanted:
        try:
            getattr(part, name)
        except Lacking as lacking:
            left_out[f"{part.name}.{name}"] = lacking.with_traceback(None)
        except InputError as error:
            sheet.keep(error)
    if left_out:
        keys = (key.partition(".")[2].replace("on_peak", "on-peak") for key in left_out)
        names = (key.replace("_", " ").replace("kw", "kW") for key in keys)
        sheet.note("left-out", names=", ".join(dict.fromkeys(names)), needs=joined([*left_out.values()]))


def charges(sheet: Sheet) -> list[Charge]:
    """Compute every charge, or raise one error that lists every problem."""
    found = [*Delivery.of(sheet).charges(), *Supply.of(sheet).charges(), *Surcharges.of(sheet).charges()]
    foot = Percentages.of(sheet)
    found += [*foot.merchant(found)]
    found += [*foot.taxes(found), *foot.credits()]
    found += [*foot.sales_tax(found)]
    company = company_of(sheet)
    if sheet.needs and sheet.account.contract_kw is None and not (company.printed_kw or company.other_floors):
        sheet.needs.append(Need.of("Under [account]", "contract_kw"))
    if sheet.refusals:
        raise InputError(*joined(sheet.refusals).problems, needs=sheet.needs)
    return found


def _bill_of(sheet: Sheet) -> Bill:
    """Calculate one period's quantities, lines and notices."""
    _check_period(sheet)
    _check_recharge_start(sheet)
    if sheet.case.meter and not sheet.case.periods:
        # What else such a month lacks, such as its prices, would only bury this.
        sheet.case.meter.kwh.check_reaches(sheet.period, "reading")
    determinants(sheet)
    found = charges(sheet)
    note_data(sheet)
    note_printed(sheet)
    note_account(sheet)
    Size.of(sheet).note()
    note_tariff(sheet)
    return Bill(
        period=sheet.period,
        edition=sheet.edition.name,
        readings=sheet.book.answers,
        figures=dict(sheet.figures),
        lines={charge.key: charge for charge in found if isinstance(charge, Line)},
        not_computed={charge.key: charge for charge in found if isinstance(charge, NotComputed)},
        notices=tuple(dict.fromkeys(sheet.notices)),
        estimated=any(
            remark.touches(sheet.period) for timeline in timelines(sheet) for remark in timeline.estimates
        ),
        needs=tuple(sheet.needs),
        case=sheet.case,
    )
