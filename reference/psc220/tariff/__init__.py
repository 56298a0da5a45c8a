"""The tariff's paragraphs, each a pure function that cites its leaf and revision.

A function takes integers, fractions or decimal text, refuses a value outside the range of its unit, and
returns exact values. A parameter that is one interval's value also takes a list, to cover a month at once.
"""

from importlib import import_module
from typing import Any

from psc220.core.rules import Rule

# In the order in which a bill uses them.
MODULES = (
    *("periods", "metering", "contracts", "losses", "historic", "niagara", "replacement_2", "preservation"),
    *("hlf", "load_sharing", "supplemental", "parent", "market_rates", "supply", "charges"),
    *("excelsior", "electric_vehicles", "standby", "net_metering", "credits", "refunds"),
)


def paragraphs() -> dict[str, Rule[Any]]:
    """Every paragraph function, by name."""
    modules = [import_module(f"{__name__}.{name}") for name in MODULES]
    return {rule.name: rule for module in modules for rule in vars(module).values() if isinstance(rule, Rule)}
