"""The names under which a bill prints its lines, and the keys that they stand for."""

import re
from functools import cache, lru_cache

from psc220.spec.files import load
from psc220.spec.surcharges import known_surcharges


def _plain(name: str) -> str:
    return re.sub(r"[\d.]+ ?%$|[\W_]", "", name.strip().lower())


def surcharge_names() -> list[str]:
    return [each for name, one in known_surcharges().items() for each in (name, *one.printed)]


@cache
def _keys() -> dict[str, str]:
    names = {f"surcharge.{name}": [name, one.title, *one.printed] for name, one in known_surcharges().items()}
    return {_plain(name): key for key, each in (names | load("printed-names")).items() for name in each}


@lru_cache(maxsize=1024)
def key_named(name: str) -> str | None:
    """
    >>> key_named("Legacy Transition Chrg"), key_named("Tariff Surcharge 1.0101%"), key_named("Late fee")
    ('surcharge.ltc', 'tax.delivery', None)
    """
    return _keys().get(_plain(name))


def surcharge_named(name: str) -> str:
    """A surcharge's short name. What is written as a short name already stays as it is."""
    group, _, short = (key_named(name) or "").partition(".")
    return short if group == "surcharge" and not (name.isidentifier() and name.islower()) else name
