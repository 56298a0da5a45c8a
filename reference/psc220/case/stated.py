"""A case's entries for the days of one printed bill."""

from typing import TypeVar

from attrs import evolve

from psc220.case.build import build
from psc220.case.case import Case
from psc220.case.periods import Dated
from psc220.case.printed import PrintedBill
from psc220.core.errors import located

Entry = TypeVar("Entry", bound=Dated)


def entry_for(bill: PrintedBill, kind: type[Entry], **values: object) -> Entry:
    """An entry that holds for one bill's days."""
    days = {"from": bill.period.first_day, "until": bill.period.last_day}
    with located(bill.place):
        return evolve(build(kind, days | values), place=bill.place)


def gives_rate(case: Case, bill: PrintedBill, key: str) -> bool:
    return any(key in entry.keys for entry in case.rates_by_month.touching(bill.period).values())


def gives_surcharge(case: Case, bill: PrintedBill, *names: str) -> bool:
    return any(entry.name in names for entry in case.surcharges_in(bill.period).values())


def prices_supply(case: Case) -> bool:
    """Whether the case has what Rule 46's hourly prices take."""
    return bool(case.meter and case.market and (case.market.prices or case.market.escost))
