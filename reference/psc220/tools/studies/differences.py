"""Compares every value in two results, and classifies each difference."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from psc220.core.citations import Citation

# A result from another release fails to reproduce only if a value has "moved" or gone. A later release may
# add
# an unpriced charge, a bill that was skipped, a step or a field, and may reword its notices and citations.
Kind: TypeAlias = Literal["moved", "charge or bill", "newly recorded", "wording"]

_NOTHING, _NOT_COMPUTED = "nothing", "not computed"
_WORDING = ("basis", "cites", "needs", "notices", "reasons", "disclaimer", "to_paste")
_KINDS: dict[str, Kind] = {**dict.fromkeys(_WORDING, "wording"), "complete": "charge or bill"}
# These are compared in other ways.
_APART = ("format", "software", "inputs", "checksum", "options", "bills", "skipped")
_NUMBER = re.compile(r"\d+(?:[,.]\d+)*")


@frozen
class RecordedKey:
    """One key of a bill: its value as text, which is None for a charge not computed, and its other fields."""

    value: str | None
    fields: Mapping[str, Any] = field(factory=dict)
    is_charge: bool = False


# By bill and then by key. The key "" has a bill's own fields, and the bill "" has the result's.
Recorded: TypeAlias = dict[str, dict[str, RecordedKey]]


@frozen
class ResultDifference:
    bill: str
    key: str
    words: str
    kind: Kind
    field: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.bill, self.key, self.field, self.words)))


def recorded(record: Mapping[str, Any]) -> Recorded:
    """Every value in a JSON result, by bill and then by key."""
    own = {key: value for key, value in record.items() if key not in _APART} | _flat(record["options"])
    found = {"": {"": RecordedKey("", own)}}
    found |= {
        f"{month} (not billed)": {"": RecordedKey("", {"reasons": _sentences(reasons)})}
        for month, reasons in record["skipped"].items()
    }
    names = bill_names(str(bill["month"]) for bill in record["bills"])
    return found | dict(zip(names, map(_entries, record["bills"]), strict=True))


def bill_names(months: Iterable[str]) -> Iterator[str]:
    """
    >>> list(bill_names(["2025-01", "2025-01", "2025-02"]))
    ['2025-01', '2025-01 (bill 2)', '2025-02']
    """
    counts: Counter[str] = Counter()
    for month in months:
        counts[month] += 1
        yield month if counts[month] == 1 else f"{month} (bill {counts[month]})"


def _entries(bill: Mapping[str, Any]) -> dict[str, RecordedKey]:
    fields, entries = {**bill, "notices": _sentences(bill["notices"])}, {}
    for key, quantity in fields.pop("quantities").items():
        entries[key] = RecordedKey(str(quantity["value"]), _cited(quantity))
    for key, charge in fields.pop("not_computed").items():
        entries[key] = RecordedKey(None, dict(charge), is_charge=True)
    for key, line in fields.pop("lines").items():
        entries[key] = RecordedKey(str(line["amount"]), _cited(line), is_charge=True)
    for name, total in fields.pop("totals").items():
        entries[f"total.{name}"] = RecordedKey(str(total["amount"]), total, is_charge=True)
    return {"": RecordedKey("", _flat(fields)), **entries}


def _sentences(texts: Iterable[object]) -> list[str]:
    return [str(text) for text in texts]


def _cited(figure: Mapping[str, Any]) -> dict[str, Any]:
    return {**figure, "cites": sorted(Citation(**citation).id for citation in figure["cites"])}


def _flat(fields: Mapping[str, Any]) -> dict[str, Any]:
    """Each interpretation is a field of its own, as a later release may add one."""
    readings = {f"interpretation {name}": value for name, value in fields["readings"].items()}
    return {key: value for key, value in fields.items() if key != "readings"} | readings


def leaves_out(bill: dict[str, RecordedKey], key: str, section: str) -> bool:
    """Whether a bill marks a surcharge as not computed, by name or among the unlisted surcharges."""
    entry = bill.get(key) or bill.get(f"surcharge.other_{section}")
    return entry is not None and entry.value is None


def differences(before: Recorded, now: Recorded) -> Iterator[ResultDifference]:
    for bill in sorted({*before, *now}):
        was_skipped = f"{bill[:7]} (not billed)" in before
        if bill in before and bill in now:
            for key in before[bill] | now[bill]:
                yield from _of_key(bill, key, before[bill].get(key), now[bill].get(key))
        elif bill in now:
            kind: Kind = "charge or bill" if was_skipped else "moved"
            yield ResultDifference(bill, "", "is now listed, and the result does not have it", kind)
        elif not (was_skipped and bill.endswith("(not billed)") and bill[:7] in now):
            yield ResultDifference(bill, "", "is in the result, and is no longer listed", "moved")


def _of_key(
    bill: str, key: str, was: RecordedKey | None, now: RecordedKey | None
) -> Iterator[ResultDifference]:
    if was and now and was.value == now.value:
        for name in {**was.fields, **now.fields}:
            if name not in was.fields:
                yield ResultDifference(bill, key, "is not in the result", "newly recorded", name)
            elif name not in now.fields or was.fields[name] != now.fields[name]:
                yield from _of_field(bill, key, name, was.fields[name], now.fields.get(name, _NOTHING))
        return
    before, after = (_NOTHING if entry is None else entry.value or _NOT_COMPUTED for entry in (was, now))
    kind: Kind = "charge or bill"
    if (was and was.value is not None) or (now and now.is_charge and now.value not in (None, "0.00")):
        kind = "moved"
    elif now and not now.is_charge:
        kind = "newly recorded"
    yield ResultDifference(bill, key, f"was {before} and is now {after}", kind)


def _of_field(bill: str, key: str, name: str, was: Any, now: Any) -> Iterator[ResultDifference]:
    if name in ("notices", "reasons") and Counter(was) != Counter(now):
        for words, kind in _of_sentences(was, now):
            yield ResultDifference(bill, key, words, kind, name)
    elif name == "cites" and set(was) < set(now):
        yield ResultDifference(bill, key, "are not in the result", "newly recorded", "more citations")
    else:
        words = f"was {_shown(was)} and is now {_shown(now)}"
        yield ResultDifference(bill, key, words, _KINDS.get(name, "moved"), name)


def _of_sentences(was: list[str], now: list[str]) -> Iterator[tuple[str, Kind]]:
    """Compare two lists of sentences. A change in a number alone counts as "moved", not as "wording"."""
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
    return value if isinstance(value, str) and value and "\n" not in value else json.dumps(value)
