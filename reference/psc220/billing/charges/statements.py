"""The rates that filed statements give the surcharges in a period."""

from datetime import date
from fractions import Fraction

from psc220.billing.worksheet import Given, Part, once
from psc220.core.exact import exact, trimmed
from psc220.spec.names import name_on_bill
from psc220.spec.statements import filed_rate, held_in


class Statements(Part):
    """The filed surcharge rates for one bill's class, voltage and days."""

    def rate_on(self, name: str, day: date) -> Given | None:
        """The named surcharge's rate on a day, from the Company's filed statements.

        If a statement goes by billing cycle, the reading on the bill's last day decides.
        """
        sheet, account = self.sheet, self.account
        by_cycle = not sheet.is_calendar_month
        for when, by_reading in ((sheet.period.last_day, True), (day, False)):
            found = filed_rate(
                name, account.rate_class, account.voltage, when, by_cycle=by_cycle, sc4=sheet.is_sc4
            )
            if found and found.by_reading == by_reading:
                return Given(found.usd, found.statement.title, "filed")
        return None

    @once
    def daily_rates(self) -> dict[str, list[Given]]:
        """Each day's rate, for the surcharges whose statements cover every day of the period."""
        period, found = self.sheet.period, {}
        for name in held_in(*period.ends):
            rates = [rate for day in period if (rate := self.rate_on(name, day))]
            if len(rates) == period.days:
                found[name] = rates
        return found

    def check(self, name: str, stated: Fraction) -> None:
        """Add a notice if `stated`, the case's rate for the named surcharge, differs from the filed one."""
        rates = self.daily_rates[name]
        filed = trimmed(sum(exact(rate.value) for rate in rates) / Fraction(len(rates)))
        if trimmed(stated) != filed:
            title = " with ".join(dict.fromkeys(rate.source for rate in rates))
            label = name_on_bill(name)
            self.sheet.note("statement-differs", name=label, rate=trimmed(stated), title=title, filed=filed)
