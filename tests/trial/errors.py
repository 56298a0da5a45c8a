"""Errors to plant: a change to any input of the case, or to any step of the model."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from copy import deepcopy
from fractions import Fraction
from typing import NamedTuple

from tests.agreement import drawing, drawing_prices
from tests.agreement.choosing import DAY, chance, near
from tests.trial.steps import with_wrong_step

_CHOICES = {
    "voltage": drawing.VOLTAGES,
    "service_class": ("SC-3", "SC-3A"),
    "parent_class": ("SC-3", "SC-3A"),
    "program": drawing.SC4_PROGRAMS + drawing.RULE_34_PROGRAMS,
    "vintage": ("new", "existing", "additional"),
    "nypa_delivery": ("limited", "shared"),
    "tier": (1, 2, 3, 4),
    "exempt": ([], list(drawing_prices.SOURCES), ["recharge_ny"]),
}
# By a finding's kind, the words of the errors that it is true of.
_TRUE_OF = {
    "voltage": r"voltage",
    "class": r"service_class|parent_class",
    "allocation": r"alloc|split\.|contract|nypa|niagara|recharge|edp|hlf|preservation|replacement",
    "election": r"excelsior|electric_vehicles|standby|net_metering|provision",
    "proration": r"prorat|service_|periods\.",
    "ratchet": r"ratchet|voltage|net_metering",
    "exemption": r"exempt|surcharged",
    "meter": r"meter|load\.",
    "tax": r"tax|weighting|is_for_bill|input rate (from|until|left out|hourly_pricing|voltage|service_class)",
    "rate": r"rate|usd|price|weighting|hourly_pricing|voltage|class|charge|statement|tier|customer"
    r"|is_for_bill",
}


class Error(NamedTuple):
    """`name` says where it is. It edits a copy of the case, and the model bills that inside `context()`."""

    name: str
    edit: Callable = lambda case: None
    context: Callable = nullcontext

    @property
    def is_of_an_input(self):
        return self.name.startswith("input")

    def is_of_kind(self, kind):
        return kind in _TRUE_OF and bool(re.search(_TRUE_OF[kind], self.name))


def _factor(random):
    usual = ("0", "1/2", "4/5", "9/10", "11/10", "6/5", "3/2", "2")
    return Fraction(random.choice(usual)) if chance(random, 50) else Fraction(random.randint(60, 170), 100)


def _some_place(random, case):
    """The keys that lead to any table, entry or value of a case. Each table is as likely as the next."""
    path, value = [], case
    while True:
        is_a_table = isinstance(value, dict) or (
            isinstance(value, list) and value and isinstance(value[0], dict)
        )
        if not is_a_table or not value or (path and chance(random, 20)):
            return path, value
        path.append(random.choice(list(value) if isinstance(value, dict) else range(len(value))))
        value = value[path[-1]]


def _other_value(random, key, value):
    """Another value for a key, or None to leave it out."""
    if key in _CHOICES:
        return random.choice(_CHOICES[key])
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | Fraction):
        factor = _factor(random)
        return 1 + (value - 1) * factor if key.endswith("factor") else value * factor
    if isinstance(value, list) and value and isinstance(value[0], int | Fraction):
        factor, shift = _factor(random), random.choice((1, 4, 96)) % len(value)
        return value[shift:] + value[:shift] if chance(random, 30) else [int(part * factor) for part in value]
    return value + random.choice((-40, -3, 3, 40)) * DAY if hasattr(value, "year") else None


def wrong_input(random, case):
    """An error that changes or leaves out any value of the case, or replaces a rate of the tariff."""
    if chance(random, 8):
        key = random.choice(("customer_usd", "demand_usd_per_kw", "reactive_usd_per_rkva"))
        entry = {key: near(random, Fraction(drawing_prices.RATES[key][0]), 2)}
        return Error(f"input rate {key}", lambda case: case["rate"].append(entry))
    path, value = _some_place(random, case)
    # The bills print their own dates, so those stay as they are.
    other = (
        None
        if chance(random, 10) or (path[0] == "period" and path[-1] in ("from", "until"))
        else _other_value(random, path[-1], value)
    )

    def edit(case):
        for key in path[:-1]:
            case = case[key]
        if other is None:
            del case[path[-1]]
        else:
            case[path[-1]] = deepcopy(other)

    words = [key for key in path if isinstance(key, str)]
    return Error(f"input {' '.join(words)}{' left out' * (other is None)}", edit)


def wrong_step(random, steps):
    """An error that scales the figure of any of these steps of the model, or reverses its decision."""
    (step, name), factor = random.choice(steps), _factor(random)
    return Error(
        f"step {step} {name}".strip() + f" × {factor}", context=lambda: with_wrong_step(step, name, factor)
    )
