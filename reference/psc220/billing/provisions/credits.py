"""The credits for a long outage (Rule 26.14.1) and for a consolidated bill (Rule 39.11)."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from psc220.billing.charges.delivery import Delivery
from psc220.billing.charges.lines import Charges
from psc220.billing.rates import Rates
from psc220.billing.results import Charge
from psc220.billing.split import Provision
from psc220.billing.worksheet import Given, Sheet, step
from psc220.case.clock import DAY, Period
from psc220.case.provisions import outage_of
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff.credits import billing_credit, daily_customer_charge, outage_credit


class OutageCredit(Charges, Provision):
    """The credit of the customer charge for an outage of over three days."""

    name = "outage"

    @classmethod
    def is_elected(cls, sheet: Sheet) -> bool:
        """Whether the bill's entry states an outage."""
        return sheet.printed is not None and sheet.printed.outage_days is not None

    @step
    def days(self) -> Given:
        """The length in days of the outage that this bill credits, as the case gives it."""
        return self.company.meter.printed("outage_days", outage_credit)

    def qualifies(self) -> bool:
        """Whether the outage was long enough for a credit. If not, add a notice."""
        is_long = bool(self.days.number > term("outage-credit")["days"])
        if not is_long:
            self.sheet.note("outage-too-short", fact=term("outage-credit").about)
        elif self.sheet.is_sc4:
            self.sheet.note("outage-on-sc4")
        return is_long

    @step(leaf="145.1", revision=2, paragraph="26.14.1.3")
    def daily_charge_usd(self) -> Step:
        """A day's customer charge during the outage, or on this bill if the outage has no date."""
        printed, period = self.sheet.printed, self.sheet.period
        assert printed is not None
        to_credit = DAY * term("outage-credit")["days_to_credit"]
        if outage := outage_of(printed):
            if outage.last_day + to_credit < period.first_day:
                self.sheet.note("outage-credited-late")
            return daily_customer_charge.on(rate=self.customer_rate_in(outage))
        rate = self.customer_rate_in(period)
        earliest = max(period.first_day - to_credit, self.account.service_start or date.min)
        with suppress(InputError):  # The case may give the customer charge for only some of those days.
            if self.customer_rate_in(Period(earliest, period.last_day)).value != rate.value:
                self.sheet.note("outage-undated")
        if self.days.number > period.days:
            self.sheet.note("outage-longer-than-bill")
        return daily_customer_charge.on(rate=rate)

    def customer_rate_in(self, days: Period) -> Figure:
        """The monthly customer charge that this bill's account paid on those days."""
        # The charge depends on this bill's terms, so no other bill may share the sheet that records it.
        sheet = self.sheet if days == self.sheet.period else Sheet(self.sheet.book, days)
        rate: Figure
        (rate,) = Delivery.of(self.sheet).customer_at(Rates.of(sheet)).arguments
        return rate

    def charges(self) -> Iterator[Charge]:
        """The line for the outage credit."""
        yield self.line("delivery.outage_credit", self.credit)

    def credit(self) -> Step:
        """The outage's days times a day's customer charge, as a credit."""
        credit = outage_credit.on(days=self.days, daily_charge=self.daily_charge_usd)
        return credit.borrowed() if self.sheet.is_sc4 else credit


class BillingCredit(Charges, Provision):
    """The credit on a bill that also carries another supplier's charges."""

    name = "consolidated_bill"

    @classmethod
    def is_elected(cls, sheet: Sheet) -> bool:
        """Whether the account has a consolidated bill."""
        return sheet.account.consolidated_bill is not None

    def qualifies(self) -> bool:
        """True, unless the Company sells the energy, in which case the bill is refused."""
        if self.account.company_supply:
            raise self.sheet.refusal("consolidated-bill-with-company-supply")
        return True

    def charges(self) -> Iterator[Charge]:
        """The line for the consolidated billing credit."""
        yield self.line("delivery.billing_credit", self.credit)

    def credit(self) -> Step:
        """The credit for a consolidated bill, at the rate for one with or without gas."""
        column = f"{self.account.consolidated_bill}_credit_usd"
        filed = self.rates.once_in_force(billing_credit.citations[0], column)
        return billing_credit.on(credit=self.rates.rate("billing_credit_usd", filed))
