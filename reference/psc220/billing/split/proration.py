"""Whether a period pays a whole month's charges, and what share of them if it does not."""

from fractions import Fraction

from psc220.billing.split.stay import Stay
from psc220.billing.worksheet import Part, once, passage
from psc220.case.clock import Period
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import charges


class Proration(Part):
    """SC-4's Special Provision B, Rule 26.1, and SC-3A's Leaves 391 and 394."""

    follows_billed_month = True

    def _is_outside(self, days: str) -> bool:
        """Whether the period is shorter or longer than the term named `days` counts as a month."""
        return not Stay.of(self.sheet).short and not term(days).admits(self.sheet.period.days)

    @once
    def of_bill(self) -> bool:
        """Whether all of the bill's monthly charges are prorated."""
        if self.sheet.is_sc4:
            return not self.sheet.period.is_month
        return Stay.of(self.sheet).is_shared or self._is_outside("monthly-period")

    @once
    def of_demand_alone(self) -> bool:
        """Whether Leaf 391 would prorate SC-3A's demand charge, though Leaf 394 counts a whole month."""
        is_sc3a = self.account.service_class == "SC-3A"
        return is_sc3a and not self.of_bill and self._is_outside("sc3a-demand-period")

    @once
    def share_of_month(self) -> Fraction:
        """How much of a month's charges the period pays."""
        period, stay = self.sheet.period, Stay.of(self.sheet).short
        if not self.of_bill:
            return Fraction(1)
        if self.sheet.is_sc4:
            return Fraction(period.hours, Period.of(self.sheet.month).hours)
        return Fraction(period.days, stay.days if stay else charges.DAYS_IN_BILLING_PERIOD)

    def applies(self, charge: Step, section: str) -> bool:
        """Whether this bill prorates the given monthly charge."""
        if not self.of_demand_alone:
            return self.of_bill
        is_other = charge.rule in (charges.customer_charge, charges.reactive_charge) or section != "delivery"
        return not is_other and self.takes("sc3a-short-period", "27-days")

    def prorated(self, full: Figure) -> Step:
        """The part of a full month's charge that this period pays."""
        sheet, stay = self.sheet, Stay.of(self.sheet).short
        if sheet.is_sc4:
            return charges.part_month_charge.on(
                full_charge=full,
                hours_served=sheet.served_hours,
                hours_in_month=sheet.fact("calendar.month_hours", Period.of(sheet.month).hours),
            ).under(passage(leaf="406", revision=6, paragraph="B"))
        days = sheet.fact("calendar.served_days", sheet.period.days)
        if stay:
            return charges.short_stay_charge.on(
                full_charge=full, days_served=days, days_of_stay=sheet.fact("calendar.stay_days", stay.days)
            ).under(passage(leaf="121", revision=6, paragraph="26.1"))
        places = sheet.terms.proration if self.of_bill else term("sc3a-demand-period").cites
        return charges.short_period_charge.on(full_charge=full, days_served=days).under(*places)
