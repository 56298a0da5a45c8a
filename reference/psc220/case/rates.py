"""The rates and surcharges that a case supplies."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from attrs import frozen

from psc220.case.account import CLASSES, NYPA_SOURCES, VOLTAGES, Account
from psc220.case.clock import Period
from psc220.case.fields import REQUIRED, choice, choices, flag, number, text
from psc220.case.periods import LONGEST_PERIOD_DAYS, Dated, Entry
from psc220.case.provisions import PROVISION_LOADS
from psc220.core import units
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.spec.lines import dates_of_charge, rate_keys
from psc220.spec.names import surcharge_named, surcharge_names
from psc220.spec.surcharges import known_surcharges


@frozen(kw_only=True)
class ForAccounts(Dated):
    """An entry that may be limited to one class or voltage, or by hourly pricing."""

    service_class: str | None = choice(
        CLASSES, "It applies only to this class. An SC-4 account also takes its parent's entries."
    )
    voltage: str | None = choice(VOLTAGES, "It applies only at this voltage.")
    hourly_pricing: bool | None = flag(
        "If given, it applies only to bills that are, or are not, priced by the hour. SC-3A and standby "
        "always are.",
        None,
    )
    source: str | None = text("Where you read it, such as Leaf 379 revision 30. Its line then cites that.")

    def is_for_class_and_voltage_of(self, account: Account) -> bool:
        """Whether any class or voltage that the entry names is the account's."""
        is_for_class = self.service_class in (None, account.service_class, account.parent_class)
        return is_for_class and self.voltage in (None, account.voltage)

    def is_for_pricing(self, is_hourly: bool) -> bool:
        """Whether the entry applies to a bill. `is_hourly` says whether that bill is on hourly pricing."""
        return self.hourly_pricing in (None, is_hourly)

    def applies_to(self, account: Account) -> bool:
        """Whether it applies to the account when that is not on standby service."""
        return self.is_for_class_and_voltage_of(account) and self.is_for_pricing(account.is_hourly_priced)


Scoped = TypeVar("Scoped", bound=ForAccounts)


class ByMonth(Generic[Scoped]):
    """Numbered entries, filed so that a long stack of bills does not search them all for each bill."""

    def __init__(self, entries: Mapping[int, Scoped], is_hourly_priced: Callable[[Period], bool]) -> None:
        self._entries, self._is_hourly_priced = entries, is_hourly_priced
        self._lasting: list[int] = []
        self._short: dict[Month, list[int]] = {}
        for position, entry in entries.items():
            if entry.from_ and entry.until and (entry.until - entry.from_).days < LONGEST_PERIOD_DAYS:
                for month in Period(entry.from_, entry.until).months:
                    self._short.setdefault(month, []).append(position)
            else:
                self._lasting.append(position)

    def dated_in(self, period: Period) -> dict[int, Scoped]:
        """The entries whose dates include any of the period's days, in the case's order."""
        near = {
            *self._lasting,
            *(position for month in period.months for position in self._short.get(month, ())),
        }
        return {
            position: self._entries[position]
            for position in sorted(near)
            if self._entries[position].overlaps(period)
        }

    def touching(self, period: Period) -> dict[int, Scoped]:
        """The entries that apply on any of the period's days, given how its supply is priced."""
        if not self._entries:
            return {}
        is_hourly = self._is_hourly_priced(period)
        return {n: entry for n, entry in self.dated_in(period).items() if entry.is_for_pricing(is_hourly)}


def _with_each_lines_rate(cls: type[Entry]) -> type[Entry]:
    """A class decorator that freezes the class and adds a field for each rate in `spec/lines.toml`."""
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
        """The keys of the rates that this `[[rate]]` entry gives."""
        return [key for key in RATE_KEYS if getattr(self, key) is not None]

    @cached_property
    def as_dated(self) -> dict[str, "Rate"]:
        """For each key, the entry with the dates of that rate's charge in place of a missing start or end."""
        lives = {key: dates_of_charge(key) for key in self.keys}
        return {
            key: self.closed_by(life.first_day, life.last_day) if life else self
            for key, life in lives.items()
        }


RATE_KEYS = [*rate_keys(), "loss_factor", "deposit_rate"]
# The rates that Leaves 379 and 391 print.
RATE_LEAF_KEYS = "customer_usd", "demand_usd_per_kw", "reactive_usd_per_rkva", "transition_usd_per_kw"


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
        "Every source of power that does not pay it. This replaces the tariff's list, so repeat that.",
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
        """The key under which the entry gives its rate: "usd_per_kw" or "usd_per_kwh"."""
        return "usd_per_kw" if self.usd_per_kwh is None else "usd_per_kwh"

    @cached_property
    def as_dated(self) -> "Surcharge":
        """The entry, with the tariff's dates for its charge in place of a missing start or end."""
        known = known_surcharges().get(self.name)
        return self.closed_by(known.first_day, known.last_day) if known else self
