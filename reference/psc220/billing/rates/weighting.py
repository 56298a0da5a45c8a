"""Rule 27: a rate that changes inside a period is the average of its values, weighted by days."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from psc220.billing.needs import Need
from psc220.billing.worksheet import Given, Part, whole_leaf
from psc220.case.clock import Period
from psc220.case.rates import ForAccounts, Surcharge
from psc220.core.errors import InputError
from psc220.core.trace import Figure
from psc220.spec.names import name_on_bill
from psc220.tariff.charges import blended_rate

# The tariff's own rate on a day, or None where it is not known.
TariffRate: TypeAlias = Callable[[date], Given | Figure | None]
# The rate on a day before a charge began, or after it ended.
NO_CHARGE = Given(Fraction(0), "the tariff, which has no such charge on these days", "filed")
_TARIFF = 0  # Used instead of an entry's number when the rate is the tariff's.


class Entries(NamedTuple):
    """The case's `[[rate]]` or `[[surcharge]]` entries that give a rate in a period, by their numbers."""

    table: str
    key: str
    numbered: Mapping[int, ForAccounts]


class Weighting(Part):
    """Finds one rate for a bill from the rate of each of its days."""

    leaves = (whole_leaf(leaf="146", revision=3),)
    follows_billed_month = True

    def of_tariff(self, key: str, on_day: TariffRate) -> Figure | None:
        """The average over the period's days of the tariff's rate, which `on_day` gives for each day.

        Returns None if the first or the last day has no rate.
        """
        first, last = map(on_day, self.sheet.period.ends)
        if not first or not last:
            return None
        if first == last:  # A replaced leaf or statement never returns, so the days between match too.
            return self.record(key, first)
        return self._weighted(key, Counter((_TARIFF, on_day(day)) for day in self.sheet.period))

    def of_entries(self, key: str, entries: Entries, tariff_rate: TariffRate) -> Figure:
        """The average over the period's days of a rate that the case's entries give.

        Each day takes the last entry that covers it, or else the tariff's rate.
        """
        period, latest_first = self.sheet.period, sorted(entries.numbered.items(), reverse=True)

        def on_day(day: date) -> tuple[int, Given | Figure | None]:
            """The number of the entry that prices a day, and its rate. The tariff's own has number 0."""
            for number, entry in latest_first:
                if entry.covers(day):
                    place = self.case.place_of(entries.table, number, entry)
                    return number, Given(getattr(entry, entries.key), place, reference=entry.source)
            return _TARIFF, tariff_rate(day)

        if latest_first[0][1].covers_all(period) and (rate := on_day(period.first_day)[1]):
            return self.record(key, rate)
        days = Counter(map(on_day, period))
        if (_TARIFF, None) in days:
            raise self._refusal(entries, [day for day in period if on_day(day)[1] is None])
        return self._weighted(key, days)

    def _weighted(self, key: str, days: Mapping[tuple[int, Given | Figure | None], int]) -> Figure:
        """The average of the days' rates, weighted by how many days each rate has.

        Each rate is recorded under its entry's number, or the tariff's as 0, 0_2 and so on.
        """
        self.sheet.note("rate-changes", name=name_on_bill(key.split(".")[1]))
        group, measure = key.rsplit(".", 1)
        parts, tariff_rates = {}, 0
        for (number, rate), count in days.items():
            tariff_rates += number == _TARIFF
            label = f"0_{tariff_rates}" if number == _TARIFF and tariff_rates > 1 else number
            parts[f"{group}.part_{label}.{measure}"] = rate, count
        rates = [self.record(part, rate) for part, (rate, _) in parts.items() if rate]
        weights = [self.sheet.fact(f"{part}_days", count) for part, (_, count) in parts.items()]
        return self.record(key, blended_rate.on(rates=rates, weights=weights))

    def _refusal(self, entries: Entries, bare_days: list[date]) -> InputError:
        """The refusal of a rate that covers only some of the period's days."""
        number = max(entries.numbered)
        entry, heading = entries.numbered[number], f"[[{entries.table}]]"
        if isinstance(entry, Surcharge):
            heading += f'\nname = "{entry.name}"'
        where = "On the bill: the rate for these days."
        return self.sheet.refusal(
            "rate-for-part",
            *(Need(heading, entries.key, where, Period(day, day)) for day in bare_days),
            place=self.case.place_of(entries.table, number, entry),
            key=entries.key,
            period=self.sheet.period.name,
        )
