"""The accounts on which the package and the model are proved equal: every choice, and no quantity."""

from itertools import combinations, product
from typing import NamedTuple

from attrs import evolve

from psc220.case.account import NYPA_SOURCES, RULE_34_PROGRAMS, SC4_PROGRAMS
from psc220.case.arrays.meters import meter_from_arrays
from psc220.case.clock import Period
from psc220.case.meter import Meter
from psc220.core import units
from psc220.core.months import Month
from tests.agreement.sides import package_case
from tests.proofs.bills.configurations import CLASSES, PROGRAMS

EDITION_2010, EDITION_2012, EDITION_2013 = Month(2011, 6), Month(2012, 6), Month(2023, 6)
# In the last edition, HLF's rate changed in January 2016 and the older allocations' in February 2022.
MONTHS = (EDITION_2010, EDITION_2012, Month(2014, 6), Month(2019, 6), EDITION_2013)
# These lie on each side of the ratchet's 15 kV.
VOLTAGES = ("primary", "subtransmission")
# Only the Company's load pays this surcharge, at $1 a kW, so its line is the demand that surcharges are on.
SURCHARGED_KW = "surcharge.levy"


class Configuration(NamedTuple):
    """With `is_pooled`, each program has two allocations."""

    service_class: str
    parent_class: str | None = None
    month: Month = EDITION_2013
    programs: tuple = ()
    voltage: str = "primary"
    has_historic: bool = False
    is_pooled: bool = False
    old_bills: int = 2

    @property
    def days(self):
        return Period.of(self.month).ends

    def tables(self, quantity):
        """The case in the model's format, with no meter. `quantity` gives each input by name and type."""
        account = {
            "service_class": self.service_class,
            "parent_class": self.parent_class,
            "voltage": self.voltage,
            "contract_kw": quantity("form_c_kw", units.Kw),
            "service_start": (self.month - self.old_bills).first_day,
            "company_supply": False,
            "reactive_billed": True,
        }
        if self.parent_class:  # Otherwise HLF's customer charge would ask whether a quantity is zero.
            account["supplemental_service"] = True
        if self.has_historic:
            account["historic_kw"] = quantity("historic_kw", units.ContractKw)
        history = {}
        for back in range(1, self.old_bills + 1):
            month = self.month - back
            history[month.year, month.number] = {
                key: quantity(f"{key}.{back}", units.Kw) for key in ("peak_kw", "supplemental_kw")
            }
        return {
            "account": account,
            "allocation": [entry for program in self.programs for entry in self._pool(program, quantity)],
            "history": history,
            "rate": [{"demand_usd_per_kw": quantity("demand_usd_per_kw", units.UsdPerKw)}],
            "surcharge": [{"name": "levy", "usd_per_kw": 1, "exempt": NYPA_SOURCES}],
        }

    def _pool(self, program, quantity):
        """The first allocation takes the tariff's delivery rate if one is held. A second has its own."""

        def entry(name, has_own_rate):
            entry = {"program": program, "kw": quantity(f"{name}.kw", units.ContractKw)}
            if program in SC4_PROGRAMS:
                entry["loss_factor"] = quantity(f"{name}.loss_factor", units.LossFactor)
            if has_own_rate:
                entry["delivery_usd_per_kw"] = quantity(f"{name}.usd_per_kw", units.UsdPerKw)
            return entry

        lacks_rate = program in ("edp", "pfj") or (program == "replacement-2" and self.month < Month(2022, 2))
        first, second = entry(f"{program}.1", lacks_rate), entry(f"{program}.2", True)
        if program == "expansion":
            first["vintage"], second["program"] = "new", "replacement-1"
        if program == "recharge-ny":
            second["hydro_only"] = True
        return [first, second] if self.is_pooled else [first]

    def case(self, kwh, quantity):
        """The package's case, with this meter channel. No case is without a meter, so it replaces one."""
        tables = self.tables(quantity) | {"meter": {"start": self.month.first_day, "kwh": [0]}}
        return evolve(package_case(tables), meter=Meter(kwh))


class Example(NamedTuple):
    """A configuration with numbers. The readings repeat all month, and an input that is not named is 1."""

    configuration: Configuration
    readings: list
    inputs: dict

    def cases(self):
        """The package's case and the model's."""
        month = self.configuration.month
        kwh = self.readings * (Period.of(month).hours * 4 // len(self.readings))
        meter = meter_from_arrays(kwh, start=str(month.first_day), minutes=15, unit="kWh")

        def quantity(name, kind):
            return self.inputs.get(name, 1)

        tables = self.configuration.tables(quantity) | {"meter": {"start": month.first_day, "kwh": kwh}}
        return self.configuration.case(meter.kwh, quantity), tables


def every_configuration():
    """Each class, month, voltage and mix, with and without a historic demand and a second allocation."""
    for (own, parent), month, voltage in product(CLASSES, MONTHS, VOLTAGES):
        offered = PROGRAMS if parent else RULE_34_PROGRAMS
        for has_historic in (False, True) if parent else (False,):
            plain = Configuration(own, parent, month, (), voltage, has_historic)
            yield plain
            for size, is_pooled in product(range(1, len(offered) + 1), (False, True)):
                for mix in combinations(offered, size):
                    yield plain._replace(programs=mix, is_pooled=is_pooled)
            # The twelfth old bill is one too old for the ratchet and the twelve-month peak.
            yield plain._replace(programs=offered, old_bills=12)


def is_usual(configuration):
    """Whether the test command tries it. It tries SC-4's middling mixes on only a few accounts."""
    if not configuration.parent_class or len(configuration.programs) in (0, 1, len(PROGRAMS)):
        return True
    return configuration.month in (EDITION_2010, EDITION_2012, EDITION_2013) and (
        (configuration.parent_class, configuration.voltage, configuration.is_pooled)
        == ("SC-3", "primary", False)
    )
