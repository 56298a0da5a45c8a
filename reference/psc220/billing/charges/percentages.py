"""The foot of the bill: the Merchant Function Charge's percentages, Rule 32's taxes, and sales tax."""

from collections.abc import Iterator, Sequence
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Lacking
from psc220.billing.results import Charge, Line, Section
from psc220.case.clock import DAY, Period, day_text
from psc220.core.arithmetic import to_cents, total
from psc220.core.rules import Step, TypedRule
from psc220.core.trace import Figure
from psc220.core.units import LineUsd, TaxRate, Usd
from psc220.spec.terms import term
from psc220.tariff.charges import merchant_percentage_charge, paperless_credit, revenue_tax

# Each percentage's line, and the term that lists the lines that it is a percentage of.
_MERCHANT_PARTS = {
    "surcharge.mfc_uncollectible": "mfc-uncollectible",
    "surcharge.mfc_working_capital": "mfc-working-capital",
}
# Our own guess at how long after its last day a bill may be rendered. It affects only a notice.
_TIME_TO_RENDER = 15 * DAY


@TypedRule
def sales_tax(charges: Sequence[LineUsd], tax_rate: TaxRate) -> Usd:
    """The sales tax in dollars on these charges, at `tax_rate`.

    Tax law sets this, not the tariff. We tax every line, as the one real bill that we have does.
    """
    return total(to_cents(charge) for charge in charges) * tax_rate


class Percentages(Charges):
    """The lines that are percentages of other lines, and the paperless credit."""

    def merchant(self, before: list[Charge]) -> Iterator[Charge]:
        """The Merchant Function Charge's lines that are percentages of the supply lines in `before`.

        If neither has a rate, the surcharge `mfc` includes both.
        """
        if self.account.company_supply and any(map(self.has_rate, _MERCHANT_PARTS)):
            for key, base in _MERCHANT_PARTS.items():
                yield self.line(key, partial(self.merchant_part, key, term(base)["lines"], before))
        elif any(charge.key == "surcharge.mfc" for charge in before):
            self.sheet.note("mfc-as-one-rate")

    def merchant_part(self, key: str, base_keys: Sequence[str], before: list[Charge]) -> Step:
        """The amount of the Merchant Function Charge's line `key`: its rate times some lines of `before`.

        Those are the lines in `base_keys`, and always `surcharge.other_supply`. Raises `Lacking` if the line
        for energy supply was not computed.
        """
        rate = self.rate(key)
        base = [charge for charge in before if charge.key in (*base_keys, "surcharge.other_supply")]
        if not any(charge.key == "supply.energy" and isinstance(charge, Line) for charge in base):
            raise Lacking("whatever the Energy supply line needs")
        lines = self.computed_amounts(base, "The Merchant Function Charge's percentages cover")
        return merchant_percentage_charge.on(charges=lines, rate=rate)

    def computed_amounts(self, base: list[Charge], words: str) -> list[Figure]:
        """The amounts of the lines that were computed. If any was not, add a notice that begins `words`."""
        lines = [charge.figure for charge in base if isinstance(charge, Line)]
        if len(lines) < len(base):
            self.sheet.note("partial-base", charge=words)
        return lines

    def taxes(self, before: list[Charge]) -> Iterator[Charge]:
        """The two lines of Rule 32's revenue tax, on the delivery and the supply lines in `before`."""
        is_narrow = self.takes("commodity-revenue", "energy-and-capacity")
        bases: dict[Section, list[Charge]] = {"delivery": [], "supply": []}
        named = term("commodity-revenue")["lines"]
        for charge in before:
            bases["delivery" if is_narrow and charge.key not in named else charge.section].append(charge)
        for section, base in bases.items():
            name = "commodity" if section == "supply" else section
            if any(isinstance(charge, Line) for charge in base):
                yield self.line(f"tax.{name}", partial(self.tax, name, base))
            elif base and not self.has_rate(f"tax.{name}"):
                self.sheet.needs.append(self.rates.need(f"{name}_tax_rate"))

    def tax(self, name: str, base: list[Charge]) -> Step:
        """Rule 32's revenue tax on the lines in `base`, at the rate in force on the bill's last day.

        Rule 32.1.3 gives a whole bill the factor of the day on which it is rendered. We do not know that day,
        so we add a notice if the rate changes soon.
        """
        key, last_day = f"{name}_tax_rate", self.sheet.period.last_day
        rate = self.rates.on_last_day(key)
        soon = Period(last_day + DAY, last_day + _TIME_TO_RENDER)
        for entry in self.case.rates_by_month.touching(soon).values():
            if entry.from_ and entry.from_ > last_day and getattr(entry, key) not in (None, rate.value):
                self.sheet.note("tax-changes-soon", tax=name, day=day_text(entry.from_))
        return revenue_tax.on(charges=self.computed_amounts(base, f"The {name} tax covers"), tax_rate=rate)

    def credits(self) -> Iterator[Charge]:
        """The line for the paperless billing credit, if the case gives its rate.

        It comes after Rule 32's taxes. Taking it first would change a bill by a cent or two.
        """
        if self.has_rate("delivery.paperless_credit"):
            yield self.line("delivery.paperless_credit", self.paperless_credit)

    def paperless_credit(self) -> Step:
        """The credit for receiving the bill electronically."""
        return paperless_credit.on(credit=self.rate("delivery.paperless_credit"))

    def sales_tax(self, before: list[Charge]) -> Iterator[Charge]:
        """The line for sales tax on all the lines before it, if the case gives its rate."""

        def tax() -> Step:
            """The sales tax on the lines that were computed."""
            lines = self.computed_amounts(before, "Sales tax covers")
            return sales_tax.on(charges=lines, tax_rate=self.rate("tax.sales"))

        if self.has_rate("tax.sales"):
            yield self.line("tax.sales", tax)
