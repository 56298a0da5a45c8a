"""A case: one account, its contracts and rates, its meter and its market."""

from collections.abc import Callable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property, partial
from itertools import groupby, pairwise
from operator import attrgetter
from typing import Any

from attrs import evolve, field, frozen

from psc220.case.account import (
    SC4_PROGRAMS,
    Account,
    Allocation,
    CapacityTag,
    History,
    Metering,
)
from psc220.case.clock import DAY, Period
from psc220.case.fields import as_tuple, by_month, check_field_types, choice, text
from psc220.case.market import Market
from psc220.case.meter import Meter, Source
from psc220.case.periods import BillingPeriod, Dated, overlaps
from psc220.case.printed import Stack
from psc220.case.provisions import ElectricVehicles, Excelsior, Standby, outage_problems
from psc220.case.rates import RATE_LEAF_KEYS, ByMonth, ForAccounts, Rate, Surcharge
from psc220.case.sequence import BillSequence
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.files import load
from psc220.spec.lines import rate_keys
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import edition_months

EDITION_NAMES = tuple(edition_months())


@frozen(kw_only=True)
class Exhibit:
    """The heading of an exhibit or workpaper."""

    case_number: str | None = text("The Commission's case number.")
    exhibit_number: str | None = text("The exhibit's number.")
    title: str | None = text("The exhibit's title.")
    addressee: str | None = text("To whom a claim for a refund is addressed.")


def _is_elected(service: Dated | None, period: Period) -> bool:
    """Whether the account has a service on the first day of a period."""
    return service is not None and service.covers(period.first_day)


def _is_hourly_priced(account: Account, hourly_service: Dated | None, period: Period) -> bool:
    """Whether an account's supply is priced by the hour in a period, by its class or its service."""
    return account.is_hourly_priced or _is_elected(hourly_service, period)


@frozen(kw_only=True, eq=False)
class Case:
    """Everything that a bill is computed from. `files` are the case file and the tables that it names."""

    account: Account
    meter: Meter | None = None
    periods: tuple[BillingPeriod, ...] = field(default=(), converter=as_tuple)
    allocations: tuple[Allocation, ...] = field(default=(), converter=as_tuple)
    market: Market | None = None
    history: dict[Month, History] = field(factory=dict, converter=by_month)
    metering: Metering = Metering()
    rates: tuple[Rate, ...] = field(default=(), converter=as_tuple)
    surcharges: tuple[Surcharge, ...] = field(default=(), converter=as_tuple)
    capacity_tags: tuple[CapacityTag, ...] = field(default=(), converter=as_tuple)
    excelsior: Excelsior | None = None
    electric_vehicles: ElectricVehicles | None = None
    standby: Standby | None = None
    exhibit: Exhibit = Exhibit()
    edition: str | None = choice(EDITION_NAMES, "Bill every month under this edition, as a what-if.")
    readings: Mapping[str, str] = field(factory=dict)
    files: tuple[Source, ...] = ()
    stack: Stack | None = None
    # Set only by `at_filed_rates_of`.
    _test_month: Month | None = field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        check_field_types(self)
        problems = [
            f'[[allocation]] {position}: "{allocation.program}" is delivered only under SC-4. '
            'Set service_class = "SC-4" and a parent_class, or remove the allocation.'
            for position, allocation in enumerate(self.allocations, 1)
            if allocation.program in SC4_PROGRAMS and self.account.service_class != "SC-4"
        ]
        if self.metering.adjustment == "higher-voltage" and self.account.voltage != "secondary":
            problems.append(
                "[metering]: Rule 25.4.1 adjusts a higher-voltage meter only for secondary service. "
                "Remove the adjustment, or correct the account's voltage."
            )
        if len({tag.year for tag in self.capacity_tags}) < len(self.capacity_tags):
            problems.append("[[capacity_tag]]: two entries have the same year. Remove one.")
        if problems := [*problems, *self._period_problems()]:
            raise InputError(*problems)

    def _period_problems(self) -> Iterator[str]:
        """What is wrong with the listed periods: their dates, outages and billed demands."""
        if self.meter is None and not self.periods:
            yield "there is nothing to bill. Give a meter, or a [[period]] with a bill's kwh and kw."
        places = {entry.place or f"[[period]] {n}": entry for n, entry in enumerate(self.periods, 1)}
        yield from overlaps(places)
        for place, entry in places.items():
            if self._in_service(entry.period) != entry.period:
                yield f"{place}: it lies outside service_start and service_end. Correct the dates."
            yield from (
                f"{place}: {problem}" for problem in outage_problems(entry, self.account.service_start)
            )
            if entry.billed_kw is None or self.account.service_class == "SC-4":
                continue
            if entry.kw is not None and entry.billed_kw < entry.kw:
                yield (
                    f"{place}: billed_kw is below kw. Give the whole meter's billed demand, "
                    "with any NYPA part and before any proration."
                )
            try:
                entry.check_peak("billed_kw", entry.billed_kw)
            except InputError as error:
                yield from error.at(place).problems

    @property
    def name(self) -> str:
        """The name by which error messages refer to the case."""
        return self.files[0].name if self.files else "the case"

    def place_of(self, table: str, number: int, entry: Dated) -> str:
        """Where an entry was written, as a message gives it."""
        return entry.place or f"{self.name}, [[{table}]] {number}"

    def is_hourly_priced(self, period: Period) -> bool:
        """Whether the bill for this period has its supply priced by the hour.

        Under Rule 46.3.3.1.2, SC-3A and standby service always do, and SC-3 may.
        """
        return self._hourly_pricing_test(period)

    @cached_property
    def _hourly_pricing_test(self) -> Callable[[Period], bool]:
        """`is_hourly_priced` as a function that does not hold the case.

        The case's own caches keep it. A method would form a cycle, and the meter data would outlive its use.
        """
        return partial(_is_hourly_priced, self.account, self.hourly_service)

    @property
    def hourly_service(self) -> Dated | None:
        """The table, if the case has it, of the service that is always priced by the hour: standby."""
        return self.standby

    def elects_hourly_service(self, period: Period) -> bool:
        """Whether the account takes standby service, which is priced by the hour, in this period."""
        return _is_elected(self.hourly_service, period)

    def may_take(self, entry: ForAccounts) -> bool:
        """Whether a `[[rate]]` or `[[surcharge]]` could apply to any of the account's bills."""
        if self.hourly_service:
            return entry.is_for_class_and_voltage_of(self.account)
        return entry.applies_to(self.account)

    @cached_property
    def entries_for_one_pricing(self) -> list[Rate | Surcharge]:
        """The entries for the account's class and voltage whose `hourly_pricing` can keep them off a bill."""
        entries: list[Rate | Surcharge] = [*self.rates, *self.surcharges]
        limited = [entry for entry in entries if entry.hourly_pricing is not None]
        return [entry for entry in limited if entry.is_for_class_and_voltage_of(self.account)]

    @cached_property
    def own_rates(self) -> dict[int, Rate]:
        """The entries for the account's class and voltage, by their numbers in the case."""
        return {n: entry for n, entry in enumerate(self.rates, 1) if self.may_take(entry)}

    @cached_property
    def own_surcharges(self) -> dict[int, Surcharge]:
        """The surcharge entries that could apply to the account, by their numbers in the case."""
        return {n: entry for n, entry in enumerate(self.surcharges, 1) if self.may_take(entry)}

    @cached_property
    def rates_by_month(self) -> ByMonth[Rate]:
        """The account's `[[rate]]` entries, filed for looking up by period."""
        return ByMonth(self.own_rates, self._hourly_pricing_test)

    @cached_property
    def surcharges_by_month(self) -> ByMonth[Surcharge]:
        """The account's `[[surcharge]]` entries, filed for looking up by period."""
        return ByMonth(self.own_surcharges, self._hourly_pricing_test)

    @cached_property
    def surcharge_ends(self) -> dict[str, Surcharge]:
        """For each surcharge that has an entry with an end, the entry that ends first."""
        ending = [entry for entry in self.own_surcharges.values() if entry.until]
        return {entry.name: entry for entry in sorted(ending, key=attrgetter("until"), reverse=True)}

    def surcharges_in(self, period: Period) -> dict[int, Surcharge]:
        """The `[[surcharge]]` entries that apply on any day of the period.

        An entry with no start or end takes the tariff's dates for its charge.
        """
        touching = self.surcharges_by_month.touching(period)
        return {n: entry.as_dated for n, entry in touching.items() if entry.as_dated.overlaps(period)}

    @cached_property
    def unusual_rates(self) -> list[tuple[Dated, str, str, dict[str, Fraction]]]:
        """Each rate that looks mistyped, with its entry, place, key, value and usual range."""
        tables: dict[str, Mapping[int, Dated]] = {
            "rate": self.own_rates,
            "allocation": dict(enumerate(self.allocations, 1)),
            "surcharge": self.own_surcharges,
        }
        found = []
        for table, entries in tables.items():
            for n, entry in entries.items():
                name, usual = getattr(entry, "name", ""), load("usual-rates")[table]
                if table == "rate":
                    usual = {key: rate.usual for key, rate in rate_keys().items()} | usual
                if (known := known_surcharges().get(name)) and known.usual:
                    usual = dict.fromkeys(known.units, known.usual)
                for key, (low, high) in usual.items():
                    if (rate := getattr(entry, key)) is not None and not low <= rate <= high:
                        place = f"{entry.place or f'[[{table}]] {n}'}{name and f' ({name})'}"
                        found.append((entry, place, key, {"rate": rate, "low": low, "high": high}))
        return found

    @cached_property
    def _surcharges_listing_exempt(self) -> set[str]:
        """The names of the surcharges for which some entry lists who is exempt."""
        return {entry.name for entry in self.surcharges if entry.exempt is not None}

    def stated_exempt(self, name: str, period: Period) -> tuple[str, ...] | None:
        """The sources that a surcharge's latest entry lists as exempt, if it lists any."""
        if name not in self._surcharges_listing_exempt:
            return None
        entries = [entry for entry in self.surcharges_in(period).values() if entry.name == name]
        return entries[-1].exempt if entries else None

    def exempt_from(self, name: str, period: Period) -> tuple[str, ...]:
        """The sources that do not pay a surcharge: those that the case lists, or else the tariff's."""
        stated = self.stated_exempt(name, period)
        return tuple(known_surcharges()[name].exempt) if stated is None else stated

    @cached_property
    def listed(self) -> dict[Period, tuple[str, BillingPeriod]]:
        """Each `[[period]]` of the case with where it was written, earliest first."""
        numbered = sorted(enumerate(self.periods, 1), key=lambda item: item[1].from_)
        return {entry.period: (self.place_of("period", number, entry), entry) for number, entry in numbered}

    @cached_property
    def _listed_by_month(self) -> dict[Month, list[Period]]:
        """The listed periods, by the month in which each ends."""
        return {month: list(periods) for month, periods in groupby(self.listed, attrgetter("month"))}

    @cached_property
    def unlisted_days(self) -> dict[Period, Period]:
        """For each listed period that does not begin where the one before it ends, the days between."""
        return {
            later: Period(earlier.last_day + DAY, later.first_day - DAY)
            for earlier, later in pairwise(self.listed)
            if earlier.end < later.start
        }

    @property
    def months(self) -> list[Month]:
        """The months that can be billed: those of the listed periods, or else those of the meter data."""
        if self.meter and not self.periods:
            return self.meter.kwh.months
        return sorted({period.month for period in self.listed})

    def _in_service(self, period: Period) -> Period:
        """The part of a period that lies between the start and the end of service."""
        return period.within(self.account.service_start, self.account.service_end)

    def periods_ending(self, month: Month) -> list[Period]:
        """The billing periods of a month: those listed, or else its days of service, if it has any."""
        if self.periods:
            return self._listed_by_month.get(month, [])
        period = self._in_service(Period.of(month))
        return [period] * (period.days > 0)

    def period_before(self, period: Period) -> Period | None:
        """The bill before this one, or None at the start of service."""
        if period.first_day == self.account.service_start:
            return None
        return self._in_service(
            self.sequence.before(period) if self.sequence else Period.of(period.month - 1)
        )

    @cached_property
    def sequence(self) -> BillSequence | None:
        """The order of the bills, or None if the case lists none and so is billed by calendar months."""
        rows = self.stack.apart if self.stack else ()
        return BillSequence(self.listed, rows, self.history) if self.periods else None

    @cached_property
    def first_known_month(self) -> Month | None:
        """The first month for which the case has any readings, bill or history."""
        months = [*self.history, *(self.meter.kwh.months[:1] if self.meter else ())]
        return min([*months, self.sequence.first_month] if self.sequence else months, default=None)

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every file that the case was read from."""
        timelines = [self.meter.kwh, self.meter.kvarh] if self.meter else []
        timelines += [self.market.prices, self.market.escost] if self.market else []
        files = [source for timeline in timelines if timeline for source in timeline.sources]
        return tuple(
            dict.fromkeys([*self.files, *files, *(self.market.files.values() if self.market else ())])
        )


def at_filed_rates_of(case: Case, month: Month) -> Case:
    """The case, with every bill priced at the rates that Leaf 379 or 391 had on a test month's first day.

    Those replace the case's own entries for the same rates. An entry that is added afterwards governs.
    """
    blanks: dict[str, Any] = dict.fromkeys(RATE_LEAF_KEYS)
    rates = [evolve(entry, **blanks) for entry in case.rates]
    return evolve(case, rates=rates, test_month=month)


def rate_leaf_day(case: Case, day: date) -> date:
    """The day whose revision of Leaf 379 or 391 prices a day of service: itself, or a test month's first."""
    return case._test_month.first_day if case._test_month else day
