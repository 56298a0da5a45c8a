"""A monthly charge, cut down where service began or ended inside the month."""

from psc220.billing.results import Line, Section
from psc220.billing.sheet import Sheet
from psc220.case.clock import Period
from psc220.core.months import Month
from psc220.core.rules import Provision
from psc220.core.trace import Figure
from psc220.tariff import charges

SHORTEST_MONTHLY_PERIOD_DAYS = 25


def is_prorated(sheet: Sheet) -> bool:
    if sheet.is_sc4:
        return sheet.period.days < sheet.month.last_day.day
    start, end = sheet.account.service_start, sheet.account.service_end
    # Rule 26.1 does not prorate for a customer that leaves within its first month.
    left_at_once = start and end and Month.of(start) == Month.of(end)
    return sheet.period.days < SHORTEST_MONTHLY_PERIOD_DAYS and not left_at_once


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
    prorated = is_prorated(sheet)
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
    elif prorated:
        charge = sheet.apply(
            f"{key}_usd",
            charges.short_period_charge.under("121" if sheet.account.rate_class == "SC-3" else "394"),
            is_charge=True,
            full_charge=charge,
            days_served=sheet.fact("calendar.served_days", sheet.period.days),
        )
    return Line(key, section, charge)
