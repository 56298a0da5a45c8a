"""Rule 26.1's last sentence: service that ends within its first month is billed as one whole month."""

from collections.abc import Callable, Iterable

from psc220.billing.worksheet import Part, Sheet, once, passage
from psc220.case.clock import DAY, Period
from psc220.core.errors import InputError
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff.charges import DAYS_IN_BILLING_PERIOD
from psc220.tariff.parent import highest_of_stay


class Stay(Part):
    """The account's whole time of service, where that is under a month."""

    leaves = (passage(leaf="121", revision=6, paragraph="26.1"),)
    follows_billed_month = True

    @once
    def days_under_a_month(self) -> Period | None:
        """The account's whole time of service as a period, if it is under 30 days, and otherwise None.

        SC-4 has its own rule, so it always gets None.
        """
        start, end = self.account.service_start, self.account.service_end
        stay = Period(start, end) if start and end and not self.sheet.is_sc4 else None
        return stay if stay and stay.days < DAYS_IN_BILLING_PERIOD else None

    @property
    def is_open_on_sc3a(self) -> bool:
        """Whether Leaf 394 would prorate what Rule 26.1 bills as a whole month."""
        is_under_25_days = not term("monthly-period").admits(self.sheet.period.days)
        return self.account.service_class == "SC-3A" and bool(self.days_under_a_month) and is_under_25_days

    @once
    def short(self) -> Period | None:
        """The days of a service of under 30 days that is billed as a whole month, or else None."""
        is_sc3a_stay = self.account.service_class == "SC-3A" and self.days_under_a_month
        if is_sc3a_stay and self.takes("sc3a-short-stay", "prorated"):
            return None
        return self.days_under_a_month

    @property
    def is_shared(self) -> bool:
        """Whether the account's service lasted under a month and is split between this bill and another."""
        return self.short not in (None, self.sheet.period)

    def sheets_of(self, stay: Period) -> Iterable[Sheet]:
        """The working of every bill within `stay`, a short service, in order. The case need not list them."""
        book, last = self.sheet.book, self.sheet.book.sheets(stay.months)[-1]
        if last.period.last_day < stay.last_day:
            last = book.sheet(Period(last.period.last_day + DAY, stay.last_day))
        return reversed(list(last.and_before()))

    def highest(self, key: str, demand: Callable[[Sheet], Figure]) -> Figure:
        """The demand that the function `demand` gets from this bill.

        If a service of under a month spans two bills, return the higher of their demands, recorded under
        `key`.
        """
        own = demand(self.sheet)
        if not self.short or not self.is_shared:
            return own
        demands = []
        for sheet in self.sheets_of(self.short):
            try:
                demands.append(demand(sheet))
            except InputError:
                self.sheet.note("stay-not-metered", other=sheet.month.name)
        return self.record(key, highest_of_stay.on(demands=demands))
