"""Finds a rate: from the case's `[[rate]]` entries if they give it, and otherwise from the leaves."""

from datetime import date
from fractions import Fraction
from functools import cache

from psc220.billing.needs import Lacking, Need
from psc220.billing.rates.weighting import NO_CHARGE, Entries, TariffRate, Weighting
from psc220.billing.worksheet import Given, Part, once
from psc220.billing.worksheet.citing import filed_from
from psc220.case.case import rate_leaf_day
from psc220.case.rates import ForAccounts
from psc220.core.citations import Citation
from psc220.core.trace import Basis, Figure
from psc220.spec.leaves import in_force, leaf_of, revisions
from psc220.spec.lines import dates_of_charge


def _no_tariff_rate(day: date) -> None:
    """Return no rate, for a charge that no leaf prices."""


# Every account asks for the same rates, and judging whether one is filed searches the leaf's revisions.
@cache
def _rate_on_leaf(citation: Citation, column: str, voltage: str, day: date) -> Given:
    """The rate that a leaf prints for a voltage, marked as filed or borrowed for that day."""
    leaf = leaf_of(citation)
    rates = leaf.rates_at(voltage)
    if column == "transition_usd_per_kw" and column not in rates:  # There is no paragraph left to cite.
        return Given(Fraction(0), f"{leaf.name}, which has no such charge", "filed")
    basis: Basis = "filed" if filed_from((citation,)) <= day and leaf.has_filed_rates(day) else "borrowed"
    return Given(rates[column], f"the rate at {voltage} voltage", basis, (citation,))


class Rates(Part):
    """A rate's `name` is its key under `[[rate]]`, and a `column` is its name on a leaf."""

    def printed(self, citation: Citation, column: str, day: date) -> Given:
        """A rate that a leaf prints, at the account's voltage."""
        return _rate_on_leaf(citation, column, self.account.voltage, day)

    def once_in_force(self, citation: Citation, column: str) -> TariffRate:
        """Return a function that gives a day's rate from this column of the cited leaf.

        It gives None before the leaf took effect, or if the leaf prints no rates.
        """
        leaf = leaf_of(citation)
        return lambda day: (
            self.printed(citation, column, day) if leaf.rates and leaf.effective <= day else None
        )

    def citations(self, leaf: str, paragraph: str) -> tuple[Citation, ...]:
        """A paragraph of Leaf 379 or 391, in each revision that was in force in the period."""
        first, last = (in_force(leaf, paragraph, day, self.account.voltage) for day in self.sheet.period.ends)
        return (first,) if first == last else (first, last)

    def takes_hourly_rate(self, name: str) -> bool:
        """Whether the bill takes the hourly-priced value of a rate.

        Standby service is priced by the hour, but Leaf 423 gives it SC-3's plain customer charge.
        """
        is_sc3_customer_charge = name == "customer_usd" and self.account.rate_class == "SC-3"
        if is_sc3_customer_charge and self.case.elects_hourly_service(self.sheet.period):
            return False
        return self.case.is_hourly_priced(self.sheet.period)

    @once
    def entries(self) -> dict[str, dict[int, ForAccounts]]:
        """The `[[rate]]` entries that apply in the period, by the key that they give and then by number."""
        found: dict[str, dict[int, ForAccounts]] = {}
        for number, entry in self.case.rates_by_month.dated_in(self.sheet.period).items():
            for name, dated in entry.as_dated.items():
                if dated.overlaps(self.sheet.period) and entry.is_for_pricing(self.takes_hourly_rate(name)):
                    found.setdefault(name, {})[number] = dated
        return found

    def known(self, name: str, tariff_rate: TariffRate = _no_tariff_rate) -> Figure | None:
        """The named rate for the period, or None if neither the case nor the tariff gives one.

        `tariff_rate` gives the tariff's rate on a day.
        """
        life = dates_of_charge(name)

        def on_day(day: date) -> Given | Figure | None:
            """The tariff's rate on a day, or zero if the charge did not exist then."""
            is_outside_life = life and not (life.first_day or day) <= day <= (life.last_day or day)
            return tariff_rate(day) or (NO_CHARGE if is_outside_life else None)

        key, weighting = f"rate.{name}", Weighting.of(self.sheet)
        if name in self.entries:
            return weighting.of_entries(key, Entries("rate", name, self.entries[name]), on_day)
        return weighting.of_tariff(key, on_day)

    def rate(self, name: str, tariff_rate: TariffRate = _no_tariff_rate) -> Figure:
        """The named rate for the period, from the case or else from `tariff_rate`, a function of the day.

        If there is none, raise `Lacking`, so that the charge is not computed.
        """
        if figure := self.known(name, tariff_rate):
            return figure
        raise self.lacking(name)

    def on_last_day(self, name: str) -> Figure:
        """A rate that the case gives for the period's last day, and that applies to the whole bill."""
        for number, entry in reversed(self.entries.get(name, {}).items()):
            if entry.covers(self.sheet.period.last_day):
                place = self.case.place_of("rate", number, entry)
                return self.record(f"rate.{name}", Given(getattr(entry, name), place, reference=entry.source))
        raise self.lacking(name)

    def need(self, name: str) -> Need:
        """The `[[rate]]` line that would give a missing rate for this period."""
        return Need.of("[[rate]]", name, self.sheet.period)

    def lacking(self, name: str) -> Lacking:
        """The error that leaves a charge not computed for want of this rate."""
        return Lacking(f"{name} under [[rate]]", needs=[self.need(name)])

    def of_leaf(self, name: str, *, leaf: str, paragraph: str, column: str) -> Figure:
        """A rate from whichever revision of Leaf 379 or 391 was in force on each day."""
        voltage, began = self.account.voltage, revisions(leaf)[0].effective

        def on_day(served: date) -> Given | None:
            """The leaf's rate for one day of service, or None before this tariff began."""
            day = rate_leaf_day(self.case, served)
            if day < began:
                return None
            return _rate_on_leaf(in_force(leaf, paragraph, day, voltage), column, voltage, day)

        return self.rate(name, on_day)

    def of_parent(self, name: str, paragraph: str) -> Figure:
        """A rate of the account's own class, or of its parent."""
        return self.of_leaf(name, leaf=self.sheet.parent.rate_leaf, paragraph=paragraph, column=name)

    @once
    def demand(self) -> Figure:
        """The parent class's demand rate per kW."""
        return self.of_parent("demand_usd_per_kw", "Demand Charges")
