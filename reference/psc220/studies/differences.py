"""How two results' bills differ, and which of the differences unsettle a figure that was recorded."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, TypeAlias

from attrs import frozen

_NOTHING, _NOT_COMPUTED = "nothing", "not computed"


@frozen
class Entry:
    """One key of a bill, as text. `value` is None for a charge that is not computed."""

    value: str | None
    exact: str = ""
    grounds: str = ""
    is_step: bool = False


Recorded: TypeAlias = dict[str, dict[str, Entry]]


@frozen
class Difference:
    """Only a recorded number that has "moved", or gone, stands against a reproduction."""

    bill: str
    key: str
    words: str
    kind: Literal["moved", "charge or bill", "new step", "grounds"]

    def __str__(self) -> str:
        return " ".join(filter(None, (self.bill, self.key, self.words)))


def leaves_out(bill: dict[str, Entry], key: str, section: str) -> bool:
    """Whether a bill admits to lacking a surcharge, by name or among those not listed."""
    return (bill.get(key) or bill.get(f"surcharge.other_{section}")) == Entry(None)


def _grounds(entry: Any) -> str:
    cites = ", ".join(f"{c['leaf']}/{c['revision']}/{c['paragraph']}" for c in entry["cites"])
    return f"{entry['basis']} under {cites or 'no paragraph'}"


def recorded(bills: Iterable[Any]) -> Recorded:
    """The bills of a JSON result, by month. A second that ends in one month has its last day too."""
    found: Recorded = {}
    for one in bills:
        entries = {"edition": Entry(str(one["edition"]))}
        for key, quantity in one["quantities"].items():
            entries[key] = Entry(str(quantity["value"]), quantity["exact"], _grounds(quantity), is_step=True)
        entries |= {key: Entry(str(line["amount"]), "", _grounds(line)) for key, line in one["lines"].items()}
        entries |= dict.fromkeys(one["not_computed"], Entry(None))
        for key, total in one["totals"].items():
            entries[f"total.{key}"] = Entry(
                str(total["amount"]), "", "complete" if total["complete"] else "partial"
            )
        name = str(one["month"])
        found[f"{name} (until {one['until']})" if name in found else name] = entries
    return found


def _difference(bill: str, key: str, was: Entry | None, now: Entry | None) -> Difference:
    if was and now and was.value == now.value:
        if was.exact != now.exact:
            return Difference(bill, key, f"was exactly {was.exact} and is now {now.exact}", "moved")
        words = f"was {was.grounds} and is now {now.grounds}"
        return Difference(bill, key, words, "charge or bill" if key.startswith("total.") else "grounds")
    before, after = (_NOTHING if one is None else one.value or _NOT_COMPUTED for one in (was, now))
    words = f"was {before} and is now {after}"
    if was and was.value:
        return Difference(bill, key, words, "moved")
    return Difference(bill, key, words, "new step" if now and now.is_step else "charge or bill")


def differences(before: Recorded, now: Recorded) -> Iterator[Difference]:
    for bill in sorted({*before, *now}):
        if bill not in now:
            yield Difference(bill, "", "is no longer billed", "moved")
        elif bill not in before:
            yield Difference(bill, "", "is now billed", "charge or bill")
        was, is_now = (before[bill], now[bill]) if bill in before and bill in now else ({}, {})
        for key in was | is_now:
            if was.get(key) != is_now.get(key):
                yield _difference(bill, key, was.get(key), is_now.get(key))
