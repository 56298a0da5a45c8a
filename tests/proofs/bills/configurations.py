"""The accounts on which a claim is proved: every choice that picks a paragraph, and no quantity."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import Any, Literal

from attrs import field, frozen

from psc220.case.account import RULE_34_PROGRAMS, SC4_PROGRAMS, Account, Allocation, History
from psc220.case.arrays.meters import meter_from_arrays
from psc220.case.case import EDITION_NAMES, Case
from psc220.case.clock import Period
from psc220.case.meter import Meter
from psc220.case.rates import Rate, Surcharge
from psc220.core import units
from psc220.core.months import Month
from psc220.spec.interpretations import interpretations

# One month serves every edition, as a what-if. It is late enough to have Rule 41.7's credit.
MONTH = Month(2019, 6)
EARLIER_MONTHS = 2
# A load is so many readings of 15 minutes.
READINGS = 4
CLASSES = (("SC-3", None), ("SC-3A", None), ("SC-4", "SC-3"), ("SC-4", "SC-3A"))
# Replacement Power Rate 1 is pooled with Expansion Power, so it is no further source.
PROGRAMS = tuple(program for program in (*SC4_PROGRAMS, *RULE_34_PROGRAMS) if program != "replacement-1")


@frozen
class Configuration:
    """`exempt` is the case's list for the System Benefits Charge, if it replaces the tariff's."""

    service_class: str
    parent_class: str | None = None
    edition: str = EDITION_NAMES[-1]
    programs: tuple[str, ...] = ()
    voltage: str = "transmission"
    historic: Literal["none", "zero", "above zero"] = "none"
    exempt: tuple[str, ...] | None = None
    readings: Mapping[str, str] = field(factory=dict)

    def case(self, kwh: Any, quantity: Callable[[str, Any], Any]) -> Case:
        """The account with this meter channel. `quantity` gives each other input, by its name and type."""
        # Billing asks whether a historic demand is zero, so zero and the rest are proved apart.
        historic = {"none": None, "zero": 0, "above zero": quantity("historic_kw", units.ContractKw)}
        account = Account(
            service_class=self.service_class,
            parent_class=self.parent_class,
            voltage=self.voltage,
            contract_kw=quantity("form_c_kw", units.Kw),
            historic_kw=historic[self.historic],
            service_start=(MONTH - EARLIER_MONTHS).first_day,
            company_supply=False,
            reactive_billed=True,
        )
        allocations = [
            Allocation(
                program=program,
                kw=quantity(f"{program}.contract_kw", units.ContractKw),
                loss_factor=quantity(f"{program}.loss_factor", units.LossFactor)
                if program in SC4_PROGRAMS
                else None,
            )
            for program in self.programs
        ]
        history = {
            MONTH - back: History(
                peak_kw=quantity(f"peak_kw.{back}", units.Kw),
                supplemental_kw=quantity(f"supplemental_kw.{back}", units.Kw),
            )
            for back in range(1, EARLIER_MONTHS + 1)
        }
        rates = Rate(
            demand_usd_per_kw=quantity("demand_usd_per_kw", units.UsdPerKw),
            sbc_exemption_usd_per_kw=quantity("sbc_exemption_usd_per_kw", units.CreditPerKw),
        )
        sbc = Surcharge(name="sbc", usd_per_kwh=quantity("sbc", units.UsdPerKwh), exempt=self.exempt)
        return Case(
            account=account,
            meter=Meter(kwh),
            allocations=allocations,
            history=history,
            rates=[rates],
            surcharges=[sbc],
            edition=self.edition,
            readings=self.readings,
        )


@frozen
class Example:
    """A configuration with numbers. The `kwh` repeat all month, and an input that is not named is 1."""

    configuration: Configuration
    kwh: Sequence[Any]
    inputs: Mapping[str, Any]

    def case(self) -> Case:
        month = list(self.kwh) * (Period.of(MONTH).hours * 4 // len(self.kwh))
        meter = meter_from_arrays(month, start=str(MONTH.first_day), minutes=15, unit="kWh")
        return self.configuration.case(meter.kwh, lambda name, kind: self.inputs.get(name, 1))


def other_interpretations() -> list[dict[str, str]]:
    """Each departure from the defaults, one at a time."""
    return [
        {name: value} for name, question in interpretations().items() for value in list(question.values)[1:]
    ]


def configurations(readings: Mapping[str, str], *, every_mix: bool) -> Iterator[Configuration]:
    """Each class, edition, mix of programs, side of the ratchet's 15 kV and kind of historic demand.

    Short of `every_mix`, the voltage is primary, and SC-4 is on SC-3 with no program, one or all.
    """
    voltages = ("transmission", "primary") if every_mix else ("primary",)
    for own, parent in CLASSES if every_mix else CLASSES[:-1]:
        offered, is_full = (PROGRAMS, every_mix) if parent else (RULE_34_PROGRAMS, True)
        historic: Any = ("none", "zero", "above zero") if parent else ("none",)
        for choices in product(EDITION_NAMES, _subsets(offered, is_full), voltages, historic):
            yield Configuration(own, parent, *choices, readings=readings)
        # Then each list of who is exempt from the SBC, on an account that has every program.
        sources = ("company", *(Allocation(program=program, kw=Fraction(1)).source for program in offered))
        for listed in _subsets(sources, is_full):
            yield Configuration(
                own, parent, programs=offered, voltage="primary", exempt=listed, readings=readings
            )


def _subsets(items: Sequence[str], is_full: bool) -> list[tuple[str, ...]]:
    sizes = range(len(items) + 1) if is_full else (0, 1, len(items))
    return [subset for size in sizes for subset in combinations(items, size)]
