"""The editions. Each is one entry of `spec/editions.toml` and one module here, which uses no other.

A module follows the order of its leaves, and ends by listing its `PARTS`. Each class is one part of the bill,
and each step is one figure. Rule 34 has leaves of its own, and is the same in every edition.
"""

from functools import cache
from importlib import import_module

from psc220.billing.split import Remainder, rule_34
from psc220.billing.worksheet import Edition
from psc220.core.months import Month
from psc220.spec.terms import edition_months


@cache
def edition_named(name: str) -> Edition:
    """The edition of this name, such as "2013", with its classes for each part of a bill."""
    parts = (*rule_34.PARTS, Remainder, *import_module(f"{__name__}.edition_{name}").PARTS)
    return Edition(name, *edition_months()[name], {part.name: part for part in parts})


@cache
def edition_of(month: Month) -> Edition:
    """The edition for a month. If a look-back reaches before the first edition, we use the first edition."""
    return edition_named(next(name for name, (_, last) in edition_months().items() if month <= last))
