"""A monthly charge, cut down where service began or ended inside the month."""

from collections.abc import Callable

from psc220.billing.results import Line, Section
from psc220.billing.sheet import Sheet
from psc220.case.clock import Period
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.rules import Provision
from psc220.core.trace import Figure
from psc220.tariff import charges, parent

SHORTEST_MONTHLY_PERIOD_DAYS = 25
SHORTEST_SC3A_DEMAND_PERIOD_DAYS = 27


def short_stay(sheet: Sheet) -> Period | None:
    """The whole time of service, if Rule 26.1 bills it as one month: it ended within its first 30 days."""
    start, end = sheet.account.service_start, sheet.account.service_end
    stay = Period(start, end) if start and end and not sheet.is_sc4 else None
    return stay if stay and stay.days < charges.DAYS_IN_BILLING_PERIOD and stay != sheet.period else None


def over_the_stay(sheet: Sheet, key: str, measure: Callable[[Sheet], Figure]) -> Figure:
    """A demand of the month, or the higher of the two months that a short stay touches."""
    own, stay = measure(sheet), short_stay(sheet)
    if stay is None:
        return own
    demands = []
    for month in Month.of(stay.first_day).through(Month.of(stay.last_day)):
        try:
            demands.append(measure(sheet.book.sheet(month)))
        except InputError:
            sheet.note("Data", f"The stay's highest demand may lie in {month.name}, which the data lacks.")
    return sheet.apply(key, parent.highest_of_stay.under(), is_charge=True, demands=demands)


def is_prorated(sheet: Sheet, shortest: int = SHORTEST_MONTHLY_PERIOD_DAYS) -> bool:
    if sheet.is_sc4:
        return sheet.period.days < sheet.month.last_day.day
    whole_service = (sheet.account.service_start, sheet.account.service_end)
    is_only_bill = whole_service == (sheet.period.first_day, sheet.period.last_day)
    return bool(short_stay(sheet)) or (sheet.period.days < shortest and not is_only_bill)


def monthly_line(
    sheet: Sheet,
    key: str,
    provision: Provision,
    inputs: dict[str, Figure | list[Figure]],
    *,
    borrowed: bool = False,
    is_charge: bool = True,
    section: Section = "delivery",
) -> Line:
    """The line for a charge that is set by the month: the customer charge, or any on a demand."""
    prorated, place = is_prorated(sheet), "121" if sheet.account.rate_class == "SC-3" else "394"
    on_kw = key not in ("delivery.customer", "delivery.reactive") and section == "delivery"
    if not prorated and on_kw and place == "394" and sheet.readings["sc3a-short-period"] == "27-days":
        prorated, place = is_prorated(sheet, SHORTEST_SC3A_DEMAND_PERIOD_DAYS), "391"
    full_key = f"{key}_full_month_usd" if prorated else f"{key}_usd"
    charge = sheet.apply(full_key, provision, borrowed=borrowed, is_charge=is_charge, rows=None, **inputs)
    if prorated and sheet.is_sc4:
        charge = sheet.apply(
            f"{key}_usd",
            charges.part_month_charge.under(),
            is_charge=True,
            full_charge=charge,
            hours_served=sheet.fact("calendar.served_hours", sheet.period.hours),
            hours_in_month=sheet.fact("calendar.month_hours", Period.of(sheet.month).hours),
        )
    elif stay := short_stay(sheet):
        charge = sheet.apply(
            f"{key}_usd",
            charges.short_stay_charge.under(),
            is_charge=True,
            full_charge=charge,
            days_served=sheet.fact("calendar.served_days", sheet.period.days),
            days_of_stay=sheet.fact("calendar.stay_days", stay.days),
        )
    elif prorated:
        charge = sheet.apply(
            f"{key}_usd",
            charges.short_period_charge.under(place),
            is_charge=True,
            full_charge=charge,
            days_served=sheet.fact("calendar.served_days", sheet.period.days),
        )
    return Line(key, section, charge)
