"""Lays out every value of a saved result or study by name, and compares two of them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from psc220.core.citations import Citation

# A result from another release fails to reproduce only if a value has "moved" or gone. A later release may
# add an unpriced charge, a bill that was skipped, a step or a field, and may reword notices and citations.
Kind: TypeAlias = Literal["moved", "charge or bill", "newly recorded", "wording"]

_NOTHING, _NOT_COMPUTED = "nothing", "not computed"
_SENTENCES = ("notices", "reasons", "notes", "problems")
_WORDING = (
    *(*_SENTENCES, "basis", "borrowed", "cites", "adjusted_by", "needs", "disclaimer", "to_paste"),
    *("against", "label", "entry", "source", "unused"),
)
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(_WORDING, "wording"),
    **dict.fromkeys(("complete", "left_out"), "charge or bill"),
}
# These are compared in other ways.
_APART = ("format", "software", "inputs", "inputs_sha256", "checksum", "skipped")
# Each list of rows that a record can have, and the keys whose values name one of its rows.
_ROWS = {
    "bills": ("month", "service_class", "voltage", "allocation", "kw", "hours"),
    "cases": ("case",),
    "subtotals": ("service_class", "voltage"),
    "determinants": ("service_class", "voltage", "charge"),
    "rates": ("service_class", "voltage", "key"),
}
_NUMBER = re.compile(r"\d+(?:[,.]\d+)*")


@frozen
class RecordedKey:
    """One figure of a saved bill, ready to compare: its value as text, which is None for a charge not
    computed, and its other JSON fields.
    """

    value: str | None
    fields: Mapping[str, Any] = field(factory=dict)
    is_charge: bool = False


# By part and then by key. A part is a bill, or a row of a study such as a case or a rate. The key "" has a
# part's own fields, and the part "" has the record's.
Recorded: TypeAlias = dict[str, dict[str, RecordedKey]]


@frozen
class ResultDifference:
    """One way in which a new result differs from a saved one, in a key or field of one bill or row."""

    part: str
    key: str
    words: str
    kind: Kind
    field: str = ""

    def __str__(self) -> str:
        """The difference as one line: the bill or row, the figure, the field, and what changed."""

        return " ".join(filter(None, (self.part, self.key, self.field, self.words)))


def recorded(record: Mapping[str, Any]) -> Recorded:
    """Rearrange the JSON of a result, a study or typical bills for comparison, as a mapping by bill or row
    and then by figure key.
    """
    lists = {name: record[name] for name in _ROWS if isinstance(record.get(name), list)}
    parts = {"": _keys_of({key: value for key, value in record.items() if key not in lists})}
    for month, reasons in record.get("skipped", {}).items():
        parts[f"{month} (not billed)"] = _keys_of({"reasons": reasons})
    for name, rows in lists.items():
        heading = [] if name in ("bills", "cases") else [f"{name}:"]
        if heading:  # Rows with the same name are numbered by their rates, which a new order leaves alone.
            rows = sorted(map(_without_placeholder_rates, rows), key=_order_of_row)
        names = (
            " ".join([*heading, *(str(row[key]) for key in _ROWS[name] if row.get(key))]) for row in rows
        )
        parts |= zip(numbered_names(names, "row" if heading else name[:-1]), map(_keys_of, rows), strict=True)
    return parts


def _without_placeholder_rates(row: Mapping[str, Any]) -> dict[str, Any]:
    """A study's row without the 0 that release 0.3.0 wrote for an average rate on no determinant."""
    sides = {"present_rate": "determinant", "proposed_rate": "proposed_determinant"}
    blank = [rate for rate, units in sides.items() if row.get(rate) == row.get(units) == "0"]
    return {key: value for key, value in row.items() if not (key in blank and row.get("is_average"))}


def _order_of_row(row: Mapping[str, Any]) -> str:
    """A key that sorts a study's rows by present rate, unless that is an average, and then by dollars."""
    return str([row.get("is_average") or row.get("present_rate"), row.get("present")])


def numbered_names(names: Iterable[str], noun: str = "bill") -> Iterator[str]:
    """The names, with a number after each one that repeats an earlier one.

    >>> list(numbered_names(["2025-01", "2025-01", "2025-02"]))
    ['2025-01', '2025-01 (bill 2)', '2025-02']
    """
    counts: Counter[str] = Counter()
    for name in names:
        counts[name] += 1
        yield name if counts[name] == 1 else f"{name} ({noun} {counts[name]})"


def _keys_of(part: Mapping[str, Any]) -> dict[str, RecordedKey]:
    """Index one saved bill's quantities, charges and totals by their keys.

    Its other JSON fields, or all those of a study's row, go under the key "".
    """
    fields, keys = {key: value for key, value in part.items() if key not in _APART}, {}
    for key, quantity in fields.pop("quantities", {}).items():
        keys[key] = RecordedKey(str(quantity["value"]), _with_citation_ids(quantity))
    for key, charge in fields.pop("not_computed", {}).items():
        keys[key] = RecordedKey(None, dict(charge), is_charge=True)
    for key, line in fields.pop("lines", {}).items():
        keys[key] = RecordedKey(str(line["amount"]), _with_citation_ids(line), is_charge=True)
    for name, total in fields.pop("totals", {}).items():
        keys[f"total.{name}"] = RecordedKey(str(total["amount"]), total, is_charge=True)
    return {"": RecordedKey("", dict(_flattened(fields))), **keys}


def _with_citation_ids(figure: Mapping[str, Any]) -> dict[str, Any]:
    """A saved figure with its citations as sorted text, such as "180/0/34.4.4.1.4"."""
    return {**figure, "cites": sorted(Citation(**citation).id for citation in figure["cites"])}


def _flattened(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield a (name, value) pair for each value in nested dicts.

    The name is the keys that lead to it, after the prefix `above`.
    """
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, "interpretation " if key == "readings" else f"{above}{key} ")
        else:
            yield f"{above}{key}", [str(text) for text in value] if key in _SENTENCES else value


def leaves_out(bill: dict[str, RecordedKey], key: str, section: str) -> bool:
    """Whether a bill marks a surcharge as not computed, by name or among the unlisted surcharges."""
    entry = bill.get(key) or bill.get(f"surcharge.other_{section}")
    return entry is not None and entry.value is None


def differences(before: Recorded, now: Recorded) -> Iterator[ResultDifference]:
    """Compare a saved result with a fresh calculation, both indexed by bill and figure key, and yield each
    difference.
    """
    for part in sorted({*before, *now}):
        was_skipped = f"{part[:7]} (not billed)" in before
        if part in before and part in now:
            for key in before[part] | now[part]:
                yield from _key_differences(part, key, before[part].get(key), now[part].get(key))
        elif part in now:
            kind: Kind = "charge or bill" if was_skipped else "moved"
            words = "is now listed, and the result does not have it"
            yield ResultDifference(part, "", words, "newly recorded" if part.startswith("rates:") else kind)
        elif not (was_skipped and part.endswith("(not billed)") and part[:7] in now):
            yield ResultDifference(part, "", "is in the result, and is no longer listed", "moved")


def _key_differences(
    part: str, key: str, was: RecordedKey | None, now: RecordedKey | None
) -> Iterator[ResultDifference]:
    """Yield how one figure differs between a saved result and a fresh one: in its value or, if that is the
    same, in its other fields.

    `part` names its bill or row.
    """
    if was and now and was.value == now.value:
        for name in {**was.fields, **now.fields}:
            if name not in was.fields:
                yield ResultDifference(part, key, "is not in the result", "newly recorded", name)
            elif name not in now.fields or json.dumps(was.fields[name]) != json.dumps(now.fields[name]):
                yield from _field_differences(
                    part, key, name, was.fields[name], now.fields.get(name, _NOTHING)
                )
        return
    before, after = (_NOTHING if entry is None else entry.value or _NOT_COMPUTED for entry in (was, now))
    kind: Kind = "charge or bill"
    if (was and was.value is not None) or (now and now.is_charge and now.value not in (None, "0.00")):
        kind = "moved"
    elif now and not now.is_charge:
        kind = "newly recorded"
    yield ResultDifference(part, key, f"was {before} and is now {after}", kind)


def _field_differences(part: str, key: str, name: str, was: Any, now: Any) -> Iterator[ResultDifference]:
    """Yield how the JSON field `name` of the figure `key`, in the bill or row `part`, differs between a saved
    result and a fresh one.

    Lists of sentences are compared one by one.
    """
    if name in _SENTENCES and now != _NOTHING and Counter(was) != Counter(now):
        for words, kind in _sentence_differences(was, now):
            yield ResultDifference(part, key, words, kind, name)
    elif name == "cites" and set(was) < set(now):
        yield ResultDifference(part, key, "are not in the result", "newly recorded", "more citations")
    else:
        words = f"was {_shown(was)} and is now {_shown(now)}"
        yield ResultDifference(part, key, words, _KINDS.get(name.split()[-1], "moved"), name)


def _sentence_differences(was: list[str], now: list[str]) -> Iterator[tuple[str, Kind]]:
    """Yield a description and a kind for each sentence that was dropped, added or changed between two lists.

    A change in a number alone is of the kind "moved", and any other is "wording".
    """
    gone, new = (list((Counter(a) - Counter(b)).elements()) for a, b in ((was, now), (now, was)))
    for text in gone:
        alike = [other for other in new if _NUMBER.split(other) == _NUMBER.split(text)]
        if alike:
            new.remove(alike[0])
            yield f'had "{text}" and now have "{alike[0]}"', "moved"
        else:
            yield f'had "{text}"', "wording"
    yield from ((f'now have "{text}"', "wording") for text in new)


def _shown(value: Any) -> str:
    """A saved value on one line: plain text as it is, and anything else as JSON."""
    return value if isinstance(value, str) and value and "\n" not in value else json.dumps(value)
