"""The reference of the case file and its market tables, from the fields that read them."""

import json
from collections import defaultdict
from typing import Any

from docs.generator.case_schema import case_schema
from docs.generator.markdown import Blocks, prose, table
from psc220.case.build import keys_of
from psc220.case.fields import REQUIRED
from psc220.case.market import CapacityTrade, EnergyTrade, MarketMonth

MARKET_TABLES = {"monthly": MarketMonth, "energy_trades": EnergyTrade, "capacity_trades": CapacityTrade}
_LIMITS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_DATES = ("from", "until")
_TYPES = {"number": "number", "integer": "whole number", "boolean": "`true` or `false`", "string": "text"}


def _values(schema: dict[str, Any]) -> str:
    """
    >>> _values({"type": ["number", "string"], "minimum": 1, "exclusiveMaximum": 2})
    'number, at least 1 and below 2'
    """
    if "const" in schema or "enum" in schema:
        return ", ".join(f"`{json.dumps(entry)}`" for entry in schema.get("enum") or [schema["const"]])
    if "pattern" in schema:
        return "date or month"
    kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    if "minItems" in schema and "number" in kinds:
        return f"{_values(schema['items'])}; or a list of {schema['minItems']}, from January"
    if "array" in kinds:
        return f"list of {_values(schema['items'])}" if len(kinds) == 1 else "path, or list of paths"
    if "object" in kinds:
        return f"table of {_values(schema['additionalProperties'])}"
    limits = " and ".join(f"{word} {schema[name]}" for name, word in _LIMITS.items() if name in schema)
    return _TYPES[kinds[0]] + f", {limits}" * bool(limits)


def _keys(schema: dict[str, Any], anchor: str, described: dict[tuple[str, ...], str]) -> Blocks:
    """A table's keys. One that an earlier table has `described` alike is a link to that table."""
    rows, repeated = [], defaultdict(list)
    is_dated = all(key in schema["properties"] and key not in schema["required"] for key in _DATES)
    for key, entry in schema["properties"].items():
        if is_dated and key in _DATES:
            continue
        facts = ["**Required.**"] * (key in schema["required"]) + [entry["description"]]
        facts += (
            [f"The default is `{json.dumps(entry['default'])}`."]
            if entry.get("default", False) is not False
            else []
        )
        row = (f"`{key}`", " ".join(facts), _values(entry))
        if (first := described.setdefault(row, anchor)) == anchor:
            rows.append(row)
        else:
            repeated[first].append(f"`{key}`")
    yield table(["Key", "Meaning", "Values"], rows)
    if is_dated:
        yield "It takes [`from` and `until`](#dates)."
    for first, keys in repeated.items():
        yield f"It also takes these keys of [the {first} table](#{first}): {', '.join(keys)}."


def page() -> Blocks:
    schema = case_schema()
    tables = {
        key: entry for key, entry in schema["properties"].items() if entry.get("type") in ("object", "array")
    }
    yield "# The case file"
    yield (
        "A case is a TOML file that describes one account. `psc220 init` writes a commented one. Paths are "
        "relative to the file, numbers are read exactly as written, and an unknown key is an error. "
        "A key that takes `true` or `false` is `false` unless its row says otherwise. A table "
        "in double brackets may be repeated. "
        "`spec/case.schema.json` is the JSON Schema. See also the [market tables](market-tables.md)."
    )
    yield "## Dates"
    yield (
        'A date is `2019-07-01`, or `"2019-07"` for a whole month. '
        "A table's `from` and `until` are the first and last days on which it applies."
    )
    yield "## Before the first table"
    plain = {key: entry for key, entry in schema["properties"].items() if key not in tables}
    yield from _keys({**schema, "properties": plain}, "", {})
    described: dict[tuple[str, ...], str] = {}
    for key, entry in tables.items():
        name = f"[[{key}]]" if entry["type"] == "array" else f"[{key}]"
        yield f"## `{name}` {{ #{key} }}"
        yield entry["description"]
        if "properties" in (keys := entry.get("items", entry)):
            yield from _keys(keys, key, described)
        elif key == "interpretations":
            yield (
                "Each key is the name of [an interpretation](interpretations.md), as in "
                '`overlap = "uncapped"`.'
            )
        for by_month in entry.get("patternProperties", {}).values():
            yield f'Each month may instead have a table of its own, such as `[{key}."2019-01"]`:'
            yield from _keys(by_month, key, described)


def market_tables_page() -> Blocks:
    yield "# Market tables"
    yield (
        "The columns of the [files](formats.md#market-tables-and-history) that a case's `[market]` names. "
        "The monthly table also has a `month` column."
    )
    for key, kind in MARKET_TABLES.items():
        yield f"## `{key}` {{ #{key} }}"
        yield prose(kind)
        yield table(
            ["Column", "Meaning"],
            [
                (f"`{name}`", "**Required.** " * (field.default is REQUIRED) + field.metadata["doc"])
                for name, field in keys_of(kind).items()
            ],
        )
