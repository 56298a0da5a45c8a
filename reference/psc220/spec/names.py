"""The names under which a bill prints its lines, and the keys that they stand for."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

from psc220.spec.files import load
from psc220.spec.lines import known_lines, line_priced_by
from psc220.spec.surcharges import known_surcharges


def plain(name: str) -> str:
    """A name without its letter case, spaces, punctuation or closing percentage."""
    return re.sub(r"[\d.]+ ?%$|[\W_]", "", name.strip().lower())


def surcharge_names() -> list[str]:
    """Every short name and printed name of the surcharges that psc220 knows."""
    return [spelling for name, known in known_surcharges().items() for spelling in (name, *known.printed)]


def keys_by_plain_name(names: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Turn each key's list of names into a table from each name, made plain, to its key."""
    return {plain(name): key for key, spellings in names.items() for name in spellings}


@cache
def keys_by_name() -> dict[str, str]:
    """The key of each line of a bill, by every plain name that a bill may print for it."""
    names = {
        f"surcharge.{name}": [name, known.title, *known.printed] for name, known in known_surcharges().items()
    }
    names |= {key: [line.label, *line.printed] for key, line in known_lines().items()}
    return keys_by_plain_name(names) | keys_by_plain_name(load("printed-names")["lines"])


# Every lookup of a bill's figure passes through here.
@lru_cache(maxsize=1024)
def key_named(name: str) -> str | None:
    """The key of the line or total that a bill prints under this name, or None.

    >>> key_named("Legacy Transition Chrg"), key_named("Tariff Surcharge 1.0101%"), key_named("Late fee")
    ('surcharge.ltc', 'tax.delivery', None)
    """
    return keys_by_name().get(plain(name))


def is_line(key: str) -> bool:
    """Whether some bills have a line with this key."""
    return key in keys_by_name().values() and not key.startswith("total.")


def surcharge_named(name: str) -> str:
    """A surcharge's short name, such as "sbc". A name that already looks like a short name is unchanged."""
    group, _, short = (key_named(name) or "").partition(".")
    return short if group == "surcharge" and not (name.isidentifier() and name.islower()) else name


def name_on_bill(name: str) -> str:
    """What a bill calls a surcharge, or the line that a rate prices.

    >>> name_on_bill("sbc"), name_on_bill("demand_usd_per_kw"), name_on_bill("loss_factor")
    ('System Benefits Charge', 'Demand charge', 'loss factor')
    """
    if surcharge := known_surcharges().get(name):
        return surcharge.title
    line = line_priced_by(name)
    return line.label if line else name.partition("_usd")[0].replace("_", " ")


def in_a_list(words: Iterable[str]) -> str:
    """The words as a sentence lists them, with commas and a last "and".

    >>> in_a_list(["a"]), in_a_list(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    names = list(words)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def folded_lines() -> dict[str, list[list[str]]]:
    """For each printed line, the groups of our other lines that the Company may have included in it."""
    groups: dict[str, list[list[str]]] = load("printed-names")["folded"]
    return groups
