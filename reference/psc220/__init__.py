"""An exact, cited reference implementation of Niagara Mohawk's tariff P.S.C. No. 220 Electricity.

The public surface is the names in `__all__` and the paragraph functions in `psc220.tariff`. Each name is
imported on first use, so that a command loads only what it needs.
"""

from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

from psc220.version import __version__

if TYPE_CHECKING:
    from psc220.billing.bill import bill
    from psc220.billing.results import Bill, Result
    from psc220.case.account import Account, Allocation, CapacityTag, History, Metering
    from psc220.case.arrays.meters import meter_from_arrays
    from psc220.case.arrays.prices import prices_from_arrays
    from psc220.case.case import Case, Exhibit
    from psc220.case.market import CapacityTrade, EnergyTrade, Market, MarketMonth
    from psc220.case.periods import BillingPeriod
    from psc220.case.provisions import ElectricVehicles, Excelsior, Standby
    from psc220.case.rates import Rate, Surcharge
    from psc220.core.errors import InputError
    from psc220.core.months import Month
    from psc220.protocol.answers import serve
    from psc220.tools.audit.auditing import Audit, audit
    from psc220.tools.audit.ranking import Ranking
    from psc220.tools.compare.comparison import Comparison, compare
    from psc220.tools.conform.conformance import Conformance, conform
    from psc220.tools.readers.case.document import read_case
    from psc220.tools.readers.inspection import inspect_file
    from psc220.tools.readers.meter.read import read_meter
    from psc220.tools.readers.prices.read import read_prices
    from psc220.tools.reports.explanation import explain
    from psc220.tools.reports.finding import cite
    from psc220.tools.reports.formats import render
    from psc220.tools.samples.factory import demo_case
    from psc220.tools.samples.starter import init
    from psc220.tools.studies.accounts import AccountImpact
    from psc220.tools.studies.impact import impact
    from psc220.tools.studies.many_bills import bill_many
    from psc220.tools.studies.portfolio import Outcome
    from psc220.tools.studies.reproduction import Reproduction, reproduce
    from psc220.tools.studies.study import Study, study
    from psc220.tools.studies.typical import TypicalBills, typical
    from psc220.tools.studies.urdb import UrdbRecord, urdb

_MODULES = {
    "billing.bill": ["bill"],
    "billing.results": ["Bill", "Result"],
    "case.account": ["Account", "Allocation", "CapacityTag", "History", "Metering"],
    "case.arrays.meters": ["meter_from_arrays"],
    "case.arrays.prices": ["prices_from_arrays"],
    "case.case": ["Case", "Exhibit"],
    "case.market": ["CapacityTrade", "EnergyTrade", "Market", "MarketMonth"],
    "case.periods": ["BillingPeriod"],
    "case.provisions": ["ElectricVehicles", "Excelsior", "Standby"],
    "case.rates": ["Rate", "Surcharge"],
    "core.errors": ["InputError"],
    "core.months": ["Month"],
    "protocol.answers": ["serve"],
    "tools.audit.auditing": ["Audit", "audit"],
    "tools.audit.ranking": ["Ranking"],
    "tools.compare.comparison": ["Comparison", "compare"],
    "tools.conform.conformance": ["Conformance", "conform"],
    "tools.readers.case.document": ["read_case"],
    "tools.readers.inspection": ["inspect_file"],
    "tools.readers.meter.read": ["read_meter"],
    "tools.readers.prices.read": ["read_prices"],
    "tools.reports.explanation": ["explain"],
    "tools.reports.finding": ["cite"],
    "tools.reports.formats": ["render"],
    "tools.samples.factory": ["demo_case"],
    "tools.samples.starter": ["init"],
    "tools.studies.accounts": ["AccountImpact"],
    "tools.studies.impact": ["impact"],
    "tools.studies.many_bills": ["bill_many"],
    "tools.studies.portfolio": ["Outcome"],
    "tools.studies.reproduction": ["Reproduction", "reproduce"],
    "tools.studies.study": ["Study", "study"],
    "tools.studies.typical": ["TypicalBills", "typical"],
    "tools.studies.urdb": ["UrdbRecord", "urdb"],
}

__all__ = [
    "Account",
    "AccountImpact",
    "Allocation",
    "Audit",
    "Bill",
    "BillingPeriod",
    "CapacityTag",
    "CapacityTrade",
    "Case",
    "Comparison",
    "Conformance",
    "ElectricVehicles",
    "EnergyTrade",
    "Excelsior",
    "Exhibit",
    "History",
    "InputError",
    "Market",
    "MarketMonth",
    "Metering",
    "Month",
    "Outcome",
    "Ranking",
    "Rate",
    "Reproduction",
    "Result",
    "Standby",
    "Study",
    "Surcharge",
    "TypicalBills",
    "UrdbRecord",
    "__version__",
    "audit",
    "bill",
    "bill_many",
    "cite",
    "compare",
    "conform",
    "demo_case",
    "explain",
    "impact",
    "init",
    "inspect_file",
    "meter_from_arrays",
    "prices_from_arrays",
    "read_case",
    "read_meter",
    "read_prices",
    "render",
    "reproduce",
    "serve",
    "study",
    "typical",
    "urdb",
]


def __dir__() -> list[str]:
    """The package's public names, which `dir` lists without importing them."""
    return sorted(__all__)


def _import_public_name(name: str) -> Any:
    """Import one of the names in `__all__`, and keep it. A function gains plain errors for wrong types."""
    for module, names in _MODULES.items():
        if name in names:
            from psc220.core.argument_types import naming_wrong_arguments

            public = getattr(import_module(f"psc220.{module}"), name)
            if isinstance(public, FunctionType):
                public = naming_wrong_arguments(public)
                public.__module__ = __name__  # Where pickle will look for it.
            return globals().setdefault(name, public)
    raise AttributeError(f"module 'psc220' has no attribute '{name}'")


if not TYPE_CHECKING:  # A type checker that saw this would accept any name.
    __getattr__ = _import_public_name
