"""A case: one account, its contracts and rates, its meter and its market."""

from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from psc220.case.clock import DAY, Period
from psc220.case.fields import REQUIRED, as_tuple, by_month, choice, choices, day, flag, number, text, year
from psc220.case.market import Market
from psc220.case.meter import Meter, Source
from psc220.case.periods import BillingPeriod, ByMonth, Dated, Entry, overlaps, period_before
from psc220.case.printed import Stack
from psc220.case.provisions import PROVISION_LOADS, ElectricVehicles, Excelsior, Standby
from psc220.core import units
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.spec.files import load
from psc220.spec.lines import rate_keys
from psc220.spec.names import surcharge_named, surcharge_names
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import edition_months

EDITION_NAMES = tuple(edition_months())
CLASSES = ("SC-3", "SC-3A", "SC-4")
VOLTAGES = ("secondary", "primary", "subtransmission", "transmission")
SC4_PROGRAMS = ("expansion", "replacement-1", "replacement-2", "preservation", "hlf")
RULE_34_PROGRAMS = ("edp", "pfj", "recharge-ny")
NYPA_SOURCES = ("niagara", "replacement_2", "preservation", "hlf", "edp", "pfj", "recharge_ny")


@frozen(kw_only=True)
class Account:
    """The customer and its terms of service."""

    name: str = text("The name printed on the bill.", "")
    service_class: str = choice(
        CLASSES, "The service classification, which is SC-3, SC-3A or SC-4.", REQUIRED
    )
    parent_class: str | None = choice(("SC-3", "SC-3A"), "For SC-4, the class whose rates it pays.")
    voltage: str = choice(
        VOLTAGES,
        "Secondary (up to 2.2 kV), primary (up to 15), subtransmission (22 to 50) or transmission "
        "(above 60).",
        REQUIRED,
    )
    zone: str | None = text("The NYISO zone, by name (WEST) or letter (A). NYISO's price files need it.")
    contract_kw: Fraction | None = number(
        units.Kw, "The contract demand on Form C, the application for service."
    )
    loss_factor: Fraction | None = number(
        units.LossFactor, "Rule 39.18's loss factor, such as 1.047. psc220 has it from September 2025."
    )
    service_start: date | None = day("The first day of service. Earlier months need no history.")
    service_end: date | None = day("The last day of service.", last=True)
    historic_kw: Fraction | None = number(units.Kw, "SC-4's historic demand (Special Provision I.3).")
    hourly_pricing: bool = flag(
        "Whether SC-3 service is on hourly pricing (Special Provision L or N).", False
    )
    company_supply: bool = flag("Set it to false if another supplier sells the account's energy.", True)
    reactive_billed: bool | None = flag(
        "Whether an SC-3 account pays for reactive demand. By default it does, unless its peaks exempt it.",
        None,
    )
    supplemental_service: bool | None = flag(
        "Whether an HLF customer uses supplemental service. By default it does if the month bills any.", None
    )
    sc3a_before_1998: bool = flag("Whether SC-3A service began before September 1998.", False)
    state_agency: bool = flag(
        "True for a state agency, to which Rule 26.4's late-payment rate does not apply.", False
    )
    all_surcharges_listed: bool = flag(
        "Set it to true if the case lists every surcharge that applies.", False
    )
    net_metering: bool = flag("Whether Rule 36 or 37 waives the ratchet and the minimum demand.", False)
    consolidated_bill: str | None = choice(
        ("electric", "dual"),
        "Give it if one bill has both the Company's and a supplier's charges: dual if it also has gas.",
    )

    def __attrs_post_init__(self) -> None:
        if self.service_class == "SC-4" and self.parent_class is None:
            raise InputError('an SC-4 account needs a parent. Set parent_class to "SC-3" or "SC-3A".')
        if self.service_class != "SC-4" and self.parent_class not in (None, self.service_class):
            raise InputError("only an SC-4 account has a parent. Remove parent_class.")
        if self.service_class != "SC-4" and self.historic_kw is not None:
            raise InputError("only an SC-4 account has a historic demand. Remove historic_kw.")
        if self.service_class != "SC-3" and self.reactive_billed is False:
            raise InputError("only SC-3 exempts small accounts from reactive demand. Remove reactive_billed.")
        if self.service_start and self.service_end and self.service_end < self.service_start:
            raise InputError("service_end is before service_start. Correct one of them.")

    @cached_property
    def rate_class(self) -> str:
        """The classification whose rates apply: the parent's, or the account's own."""
        return self.parent_class or self.service_class


@frozen(kw_only=True)
class Allocation(Dated):
    """One allocation of NYPA power."""

    program: str = choice(
        (*SC4_PROGRAMS, *RULE_34_PROGRAMS), "The NYPA program that the power comes from.", REQUIRED
    )
    kw: Fraction = number(units.ContractKw, "The allocation's contract demand, in kW.", REQUIRED)
    vintage: str | None = choice(
        ("existing", "additional", "new"), "Set by when NYPA approved it. If omitted, it is an older one."
    )
    loss_factor: Fraction | None = number(
        units.LossFactor,
        "The kW at NYPA's switchyard divided by the kW at the meter, from its FERC schedule.",
    )
    delivery_usd_per_kw: Fraction | None = number(
        units.UsdPerKw, "Its delivery rate. Needed for EDP, PFJ, and older allocations before February 2022."
    )
    hydro_only: bool = flag(
        "True if NYPA sells only the hydro half of a Recharge NY allocation (Rule 34.6.2.2.2).", False
    )

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if self.program in RULE_34_PROGRAMS and self.loss_factor is not None:
            raise InputError(
                f'Rule 34 adjusts no "{self.program}" allocation for losses. Remove loss_factor.'
            )
        if self.hydro_only and self.program != "recharge-ny":
            raise InputError('only a "recharge-ny" allocation has a market half. Remove hydro_only.')

    @cached_property
    def source(self) -> str:
        """The source in which it is billed. Expansion Power and Replacement Power Rate 1 are pooled."""
        return "niagara" if self.program in ("expansion", "replacement-1") else self.program.replace("-", "_")


@frozen(kw_only=True)
class History:
    """The demands on an old bill, for an earlier month that the meter data does not cover."""

    peak_kw: Fraction | None = number(units.Kw, "The month's peak at delivery voltage; 30-minute for SC-4.")
    supplemental_kw: Fraction | None = number(
        units.Kw,
        "The Company's part of the peak, before any minimum. If you enter it, psc220 uses it instead of "
        "recalculating it.",
    )


@frozen(kw_only=True)
class Metering:
    """Facts about a meter that is not at the delivery voltage (Rule 25.4), or that NYPA owns."""

    adjustment: str | None = choice(
        ("higher-voltage", "transformer", "lower-voltage"),
        "The adjustment: Rule 25.4.1, 25.4.2.1 or 25.4.2.2.",
    )
    demand_factor: Fraction | None = number(units.LossFactor, "The transformer's multiplier for demand.")
    energy_factor: Fraction | None = number(units.LossFactor, "The transformer's multiplier for energy.")
    no_load_kw: Fraction | None = number(units.Kw, "The transformer's constant no-load loss.")
    nypa_owned: bool = flag("Whether NYPA installed the meter, which earns a credit.", False)
    credit_usd: Fraction | None = number(units.CreditUsd, "The monthly credit for a NYPA-owned meter.")

    def __attrs_post_init__(self) -> None:
        given = [value is not None for value in (self.demand_factor, self.energy_factor, self.no_load_kw)]
        if given != [self.adjustment == "transformer"] * 3:
            raise InputError(
                'adjustment = "transformer" goes with demand_factor, energy_factor and no_load_kw. '
                "Give all four, or none of the three."
            )


@frozen(kw_only=True)
class ForAccounts(Dated):
    """An entry that may be limited to one class or voltage, or by hourly pricing."""

    service_class: str | None = choice(
        CLASSES, "It applies only to this class. An SC-4 account also takes its parent's entries."
    )
    voltage: str | None = choice(VOLTAGES, "It applies only at this voltage.")
    hourly_pricing: bool | None = flag("If given, it applies only to accounts with the same setting.", None)
    source: str | None = text("Where you read it, such as Leaf 379 revision 30. Its line then cites that.")

    def applies_to(self, account: Account) -> bool:
        return (
            self.service_class in (None, account.service_class, account.parent_class)
            and self.voltage in (None, account.voltage)
            and self.hourly_pricing in (None, account.hourly_pricing)
        )


def _with_each_lines_rate(cls: type[Entry]) -> type[Entry]:
    """Make it a frozen class that also has a field for each rate in `spec/lines.toml`."""
    for key, rate in rate_keys().items():
        cls.__annotations__[key] = Fraction | None
        setattr(cls, key, number(getattr(units, rate.unit), rate.about))
    return frozen(kw_only=True)(cls)


@_with_each_lines_rate
class Rate(ForAccounts):
    """Rates that psc220 lacks, or that replace the tariff's. If two entries apply, it uses the later one."""

    loss_factor: Fraction | None = number(
        units.LossFactor, "Rule 39.18's loss factor. It overrides the account's."
    )
    deposit_rate: Fraction | None = number(
        units.TaxRate, "The yearly rate on customers' deposits, for Rule 33's interest; 0.03 is 3%."
    )

    if TYPE_CHECKING:

        def __init__(self, *, from_: Any = None, until: Any = None, place: str = "", **keys: Any) -> None: ...
        def __getattr__(self, key: str) -> Fraction | None: ...

    @cached_property
    def keys(self) -> list[str]:
        """The rates that it gives."""
        return [key for key in RATE_KEYS if getattr(self, key) is not None]


RATE_KEYS = [*rate_keys(), "loss_factor", "deposit_rate"]


@frozen(kw_only=True)
class Surcharge(ForAccounts):
    """A surcharge's rate, from the Company's statement. If two entries apply, psc220 uses the later."""

    name: str = text(
        "The name on the bill, or a short one such as sbc. If the tariff does not name it, add `exempt`.",
        REQUIRED,
        then=surcharge_named,
    )
    usd_per_kwh: Fraction | None = number(units.UsdPerKwh, "The rate, if it is charged on energy.")
    usd_per_kw: Fraction | None = number(units.UsdPerKw, "The rate, if it is charged on demand.")
    exempt: tuple[str, ...] | None = choices(
        ("company", *NYPA_SOURCES, *PROVISION_LOADS),
        "The sources of power that do not pay it. This replaces the tariff's list.",
    )

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if (self.usd_per_kwh is None) == (self.usd_per_kw is None):
            raise InputError("give either usd_per_kwh or usd_per_kw.")
        if not (self.name.isascii() and self.name.isidentifier() and self.name.islower()):
            raise InputError(
                f'name: "{self.name}" is not known. {suggestion(self.name, surcharge_names())} '
                'For another surcharge, make up a short name in lower-case letters, such as "levy".'
            )

    @property
    def unit(self) -> str:
        """The key under which it gives its rate."""
        return "usd_per_kw" if self.usd_per_kwh is None else "usd_per_kwh"


@frozen(kw_only=True)
class CapacityTag:
    """The account's Capacity Tag (Rule 1.95) for twelve months, or the figures from which it is set."""

    year: int = year("The year in which the tag starts. It runs from that May to the next April.")
    kw: Fraction | None = number(units.Kw, "The tag, as the Company assigned it.")
    peak_hour_kw: Fraction | None = number(units.Kw, "Demand in the previous summer's ICAP peak hour.")
    system_peak_factor: Fraction | None = number(units.Factor, "The adjustment for weather and growth.")

    def __attrs_post_init__(self) -> None:
        if [self.peak_hour_kw is None, self.system_peak_factor is None] != [self.kw is not None] * 2:
            raise InputError("give either kw, or both peak_hour_kw and system_peak_factor.")


@frozen(kw_only=True)
class Exhibit:
    """The heading of an exhibit or workpaper."""

    case_number: str | None = text("The Commission's case number.")
    exhibit_number: str | None = text("The exhibit's number.")
    title: str | None = text("The exhibit's title.")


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

    def __attrs_post_init__(self) -> None:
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
        if self.meter is None and not self.periods:
            yield "there is nothing to bill. Give a meter, or a [[period]] with a bill's kwh and kw."
        places = {entry.place or f"[[period]] {n}": entry for n, entry in enumerate(self.periods, 1)}
        yield from overlaps(places)
        for place, entry in places.items():
            if self._in_service(entry.period) != entry.period:
                yield f"{place}: it lies outside service_start and service_end. Correct the dates."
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
        """What a message calls the case."""
        return self.files[0].name if self.files else "the case"

    def place_of(self, table: str, number: int, entry: Dated) -> str:
        return entry.place or f"{self.name}, [[{table}]] {number}"

    @cached_property
    def own_rates(self) -> dict[int, Rate]:
        """The entries for the account's class and voltage, by their numbers in the case."""
        return {n: entry for n, entry in enumerate(self.rates, 1) if entry.applies_to(self.account)}

    @cached_property
    def own_surcharges(self) -> dict[int, Surcharge]:
        return {n: entry for n, entry in enumerate(self.surcharges, 1) if entry.applies_to(self.account)}

    @cached_property
    def rates_by_month(self) -> ByMonth[Rate]:
        return ByMonth(self.own_rates)

    @cached_property
    def surcharges_by_month(self) -> ByMonth[Surcharge]:
        return ByMonth(self.own_surcharges)

    @cached_property
    def surcharge_ends(self) -> dict[str, Surcharge]:
        """For each surcharge that has an entry with an end, the entry that ends first."""
        ending = [entry for entry in self.own_surcharges.values() if entry.until]
        return {entry.name: entry for entry in sorted(ending, key=attrgetter("until"), reverse=True)}

    def surcharges_in(self, period: Period) -> dict[int, Surcharge]:
        """The entries that apply on any of its days, once the tariff's dates have closed their open ends."""
        found = {}
        for position, entry in self.surcharges_by_month.touching(period).items():
            known = known_surcharges().get(entry.name)
            dated = entry.closed_by(known.first_day, known.last_day) if known else entry
            if dated.overlaps(period):
                found[position] = dated
        return found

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

    def stated_exempt(self, name: str, period: Period) -> tuple[str, ...] | None:
        """The sources that a surcharge's latest entry lists as exempt, if it lists any."""
        entries = [entry for entry in self.surcharges_in(period).values() if entry.name == name]
        return entries[-1].exempt if entries else None

    def exempt_from(self, name: str, period: Period) -> tuple[str, ...]:
        """The sources that do not pay a surcharge: those that the case lists, or else the tariff's."""
        stated = self.stated_exempt(name, period)
        return tuple(known_surcharges()[name].exempt) if stated is None else stated

    @cached_property
    def listed(self) -> dict[Period, tuple[str, BillingPeriod]]:
        """Each `[[period]]` and its place, in order of time."""
        numbered = sorted(enumerate(self.periods, 1), key=lambda item: item[1].from_)
        return {entry.period: (self.place_of("period", number, entry), entry) for number, entry in numbered}

    @cached_property
    def _listed_by_month(self) -> dict[Month, list[Period]]:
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
        """Those of its periods, or else every month from the first of its meter data to the last."""
        if self.meter and not self.periods:
            return self.meter.kwh.months
        return sorted({period.month for period in self.listed})

    def _in_service(self, period: Period) -> Period:
        return period.within(self.account.service_start, self.account.service_end)

    def periods_ending(self, month: Month) -> list[Period]:
        """The billing periods of a month: those listed, or else its days of service, if it has any."""
        if self.periods:
            return self._listed_by_month.get(month, [])
        period = self._in_service(Period.of(month))
        return [period] * (period.days > 0)

    def period_before(self, period: Period) -> Period | None:
        """None at the start of service."""
        if period.first_day == self.account.service_start:
            return None
        if not self.periods:
            return self._in_service(Period.of(period.month - 1))
        month = Month.of(period.first_day)
        near = [*self.periods_ending(month - 1), *self.periods_ending(month)]
        return self._in_service(period_before(period, near))

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every file that the case was read from."""
        timelines = [self.meter.kwh, self.meter.kvarh] if self.meter else []
        timelines += [self.market.prices, self.market.escost] if self.market else []
        files = [source for timeline in timelines if timeline for source in timeline.sources]
        return tuple(
            dict.fromkeys([*self.files, *files, *(self.market.files.values() if self.market else ())])
        )
