"""The surcharges that a bill may owe and that the case does not price. Each makes the total partial."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from psc220.billing.charges.statements import Statements
from psc220.billing.needs import Need
from psc220.billing.results import NotComputed, Section
from psc220.billing.split import programs_of
from psc220.billing.worksheet import Part
from psc220.case.clock import Period
from psc220.case.rates import Surcharge
from psc220.core.exact import exact, trimmed
from psc220.spec.names import in_a_list, name_on_bill
from psc220.spec.statements import filed_unit
from psc220.spec.surcharges import exists_between, known_surcharges, section_of, surcharges_between

# The case's entries for a period, by surcharge and number. A surcharge with only a filed rate has no entries.
Listed = Mapping[str, Mapping[int, Surcharge]]


def _surcharge_need(name: str, unit: str, period: Period) -> Need:
    """The `[[surcharge]]` line that would give a missing rate, and where to find that rate."""
    known, where = known_surcharges().get(name), "On the bill"
    where += f', as "{known.printed[0]}".' if known and known.printed else "."
    if known and known.published:
        where += f" Otherwise: {known.published[0].lower()}{known.published[1:]}."
    return Need(f'[[surcharge]]\nname = "{name}"', unit, where, period)


# Every account that lists no surcharges lacks the same ones in a month.
@lru_cache(maxsize=1024)
def _printed_needs(lacking: frozenset[str], period: Period) -> tuple[Need, ...]:
    """The `[[surcharge]]` entries to ask for, so that the surcharges in `lacking` get rates.

    We ask only for the lines that a bill prints. Other Delivery Surcharges covers eleven charges.
    """
    return tuple(
        _surcharge_need(name, known.units[0], period)
        for name, known in known_surcharges().items()
        if known.printed and lacking & {name, *known.parts}
    )


class Unlisted(Part):
    """The surcharges of one bill that have no rate."""

    def charges(self, listed: Listed, sections: list[Section]) -> Iterator[NotComputed]:
        """A line that is not computed for each rate that has run out, and one for all that are not listed."""
        sheet, period = self.sheet, self.sheet.period
        priced = {*listed, *self.parts_of(listed)}
        # A rate that has run out is missing, not zero, whatever the account says about its list.
        ended = {
            name: entry.unit
            for name, entry in self.case.surcharge_ends.items()
            if entry.until and entry.until < period.first_day and exists_between(name, *period.ends)
        }
        for name, unit in ended.items():
            if name not in priced and section_of(name) in sections:
                needs = f"a [[surcharge]] for {name} in {sheet.month.name}, with a rate of 0 if it has ended"
                sheet.needs.append(_surcharge_need(name, unit, period))
                yield NotComputed(f"surcharge.{name}", section_of(name), needs)
        if self.account.all_surcharges_listed:
            return
        for section in sections:
            possible = surcharges_between(section, *period.ends)
            if lacking := [name for name in possible if name not in priced and name not in ended]:
                names = f" for {', '.join(lacking)}" if listed else " entries"
                needs = f"[[surcharge]]{names}, or all_surcharges_listed = true under [account]"
                sheet.needs += [*_printed_needs(frozenset(lacking), period), *self.carried_over(listed)]
                sheet.needs.append(Need.of("Under [account]", "all_surcharges_listed", value="true"))
                yield NotComputed(f"surcharge.other_{section}", section, needs)

    def parts_of(self, listed: Listed) -> list[str]:
        """The surcharges that are included in a listed surcharge, such as Other Delivery Surcharges."""
        known = known_surcharges()
        included = [part for name in listed if name in known for part in known[name].parts]
        if twice := [name for name in included if name in listed]:
            self.sheet.note("ods-parts-listed", names=in_a_list(map(name_on_bill, twice)))
        if included and "iee" not in listed and programs_of(self.sheet):
            self.sheet.note("ods-holds-iee")
        return included

    def carried_over(self, listed: Listed) -> Iterator[Need]:
        """The filed surcharge rates, as `[[surcharge]]` entries that the user can paste into the case.

        They are offered because `all_surcharges_listed` turns the filed rates off.
        """
        for name in (name for name, entries in listed.items() if not entries):
            for day, rate in zip(self.sheet.period, Statements.of(self.sheet).daily_rates[name], strict=True):
                need = _surcharge_need(name, filed_unit(name), Period(day, day))
                yield need._replace(where=f"From {rate.source}.", value=trimmed(exact(rate.value), 9))
