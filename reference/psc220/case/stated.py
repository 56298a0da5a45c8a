"""A case's entries for the days of one printed bill."""

from collections.abc import Iterable
from typing import TypeVar

from attrs import evolve

from psc220.case.account import Account
from psc220.case.build import build
from psc220.case.case import Case
from psc220.case.clock import DAY
from psc220.case.periods import Dated
from psc220.case.printed import PrintedBill, Stack
from psc220.core.errors import located
from psc220.core.problems import Problems

Entry = TypeVar("Entry", bound=Dated)


def entry_for(bill: PrintedBill, kind: type[Entry], **values: object) -> Entry:
    """A case's entry, such as a `Rate`, with these values, that holds for one printed bill's days."""
    days = {"from": bill.period.first_day, "until": bill.period.last_day}
    with located(bill.place):
        return evolve(build(kind, days | values), place=bill.place)


def with_service_dates_moved(account: Account, before: Stack, after: Stack) -> Account:
    """The account, with a service that began or ended with the bills of `before` doing so with `after`'s."""
    if account.service_start == before.apart[0].period.first_day:
        account = evolve(account, service_start=after.apart[0].period.first_day)
    if account.service_end == before.apart[-1].period.last_day:
        account = evolve(account, service_end=after.apart[-1].period.last_day)
    return account


def with_other_read_day(case: Case) -> Case | None:
    """The case with the day of each meter reading on the other bill, or None if no bill gives readings."""
    if case.stack is None or case.stack.read_day is None:
        return None
    stack = case.stack.with_other_read_day()
    shift = DAY if stack.read_day == "closes" else -DAY
    places = {bill.place for bill in stack.bills if bill.is_dated_by_readings}

    def moved_with_their_bills(entries: Iterable[Entry]) -> list[Entry]:
        """The entries, of which those that came from a bill's own row move by a day."""
        return [
            evolve(entry, from_=entry.from_ + shift, until=entry.until + shift)
            if entry.place in places and entry.from_ and entry.until
            else entry
            for entry in entries
        ]

    return evolve(
        case,
        account=with_service_dates_moved(case.account, case.stack, stack),
        periods=moved_with_their_bills(case.periods),
        rates=moved_with_their_bills(case.rates),
        surcharges=moved_with_their_bills(case.surcharges),
        stack=stack,
    )


def check_printed_bills(case: Case) -> None:
    """Refuse what only an audit can use: bills that share days, or have more kWh than their kW allow."""
    if case.stack is None:
        return
    case.stack.check_apart()
    problems = Problems()
    for entry in case.periods:
        with problems.gathered(entry.place):
            # Without its place, an entry checks its own kW. SC-4's billed kW is only the part beyond NYPA's.
            unplaced = evolve(entry, place="")
            if entry.billed_kw is not None and case.account.service_class != "SC-4":
                unplaced.check_peak("billed_kw", entry.billed_kw)
    problems.refuse()


def gives_rate(case: Case, bill: PrintedBill, key: str) -> bool:
    """Whether a [[rate]] entry of the case gives this key on any of the bill's days."""
    return any(key in entry.keys for entry in case.rates_by_month.touching(bill.period).values())


def gives_surcharge(case: Case, bill: PrintedBill, *names: str) -> bool:
    """Whether the case has an entry for any of these surcharges on any of the bill's days."""
    return any(entry.name in names for entry in case.surcharges_in(bill.period).values())


def prices_supply(case: Case) -> bool:
    """Whether the case has the meter data and the prices to calculate hourly supply under Rule 46."""
    return bool(case.meter and case.market and (case.market.prices or case.market.escost))
