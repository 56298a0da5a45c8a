"""The keys and tables of a case, as TOML or JSON gives them, made into the arguments of `Case`."""

from collections.abc import Collection, Mapping
from typing import Any

from psc220.case.account import Account, Allocation, CapacityTag, History, Metering
from psc220.case.build import build, converted, keys_of, unknown_keys
from psc220.case.case import Case, Exhibit
from psc220.case.periods import BillingPeriod
from psc220.case.provisions import PROVISION_TABLES
from psc220.case.rates import Rate, Surcharge
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.core.problems import Problems

TABLES: dict[str, type] = {"account": Account, "metering": Metering, "exhibit": Exhibit, **PROVISION_TABLES}
LISTS: dict[str, type] = {
    "period": BillingPeriod,
    "allocation": Allocation,
    "rate": Rate,
    "surcharge": Surcharge,
    "capacity_tag": CapacityTag,
}


def case_fields(
    document: Mapping[str, Any], also: Collection[str] = (), also_in_history: Collection[str] = ()
) -> dict[str, Any]:
    """The arguments of Case that a document states without naming a file.

    The caller reads the keys in `also`, and those of [history] in `also_in_history`, so they are allowed.
    """
    own = keys_of(Case)
    problems = Problems(
        unknown_keys(document, [*own, *TABLES, *LISTS, "interpretations", "readings", "history", *also])
    )
    parts: dict[str, Any] = {}
    for key in (key for key in own if key in document):
        with problems.gathered():
            parts[key] = converted(own[key], document[key])
    for key, kind in TABLES.items():
        if key in document or key not in PROVISION_TABLES:
            with problems.gathered(f"[{key}]"):
                parts[key] = build(kind, document.get(key, {}))
    for key, kind in LISTS.items():
        entries = document.get(key, [])
        if not isinstance(entries, list):
            problems.append(f"[{key}]: there may be several, so head each one [[{key}]].")
            continue
        for position, entry in enumerate(entries, 1):
            with problems.gathered(f"[[{key}]] {position}"):
                parts.setdefault(f"{key}s", []).append(build(kind, entry))
    for key in ("interpretations", "readings"):
        with problems.gathered(f"[{key}]"):
            parts["readings"] = _interpretations(document.get(key, {}), parts.get("readings", {}))
    with problems.gathered():
        parts["history"] = _history(document.get("history", {}), also_in_history)
    problems.refuse()
    return parts


def _interpretations(table: object, earlier: dict[str, str]) -> dict[str, str]:
    """The earlier interpretations with those of a table added. Refuse one that is given two values."""
    if not isinstance(table, dict) or not all(isinstance(value, str) for value in table.values()):
        raise InputError('write each interpretation as name = "value".')
    if differing := [name for name, value in table.items() if earlier.get(name, value) != value]:
        raise InputError(f"{differing[0]} has another value under [interpretations]. Remove one.")
    return earlier | table


def _history(table: object, settings: Collection[str]) -> dict[Month, History]:
    """The old bills under [history], by month. The keys in `settings` are left to the caller."""
    if not isinstance(table, dict):
        raise InputError('[history]: head each month as [history."2019-01"], or give a file under [history].')
    problems, history = Problems(), {}
    for key in (key for key in table if key not in settings):
        with problems.gathered(f'[history."{key}"]'):
            if not key[:1].isdigit():
                raise InputError(
                    f'this is neither a month, such as "2019-01", nor a key. {suggestion(key, settings)}'
                )
            if (month := Month.of(key)) in history:
                raise InputError("the month is given twice. Remove one.")
            history[month] = build(History, table[key])
    problems.refuse()
    return history
