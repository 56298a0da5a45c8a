"""The reference of the Python names, from their own source."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import attrs

import psc220
from docs.generator.case_file import MARKET_TABLES
from docs.generator.markdown import Blocks, listing, prose, table
from psc220.case.document import LISTS, TABLES

_INTRODUCTION = """\
The public names are those on this page and the paragraph functions in `psc220.tariff`. Give numbers as
integers, fractions, floats or decimal text. They come out as exact `Fraction`s. Bad input raises
`InputError`.

```python
import psc220

case = psc220.read_case(psc220.init("site"))
[bill] = psc220.bill(case, "2025-10").bills
print(bill["recharge_ny.kw"], bill["delivery.customer"], bill.totals["overall"].complete)
```

```text
500 4350 True
```

A case needs no file. This account uses a constant 2,400 kW throughout October 2025.

```python
account = psc220.Account(service_class="SC-3A", voltage="transmission")
meter = psc220.meter_from_arrays([600] * 2976, start="2025-10-01", minutes=15)
allocation = psc220.Allocation(program="recharge-ny", kw=500)
[bill] = psc220.bill(psc220.Case(account=account, meter=meter, allocations=[allocation])).bills
print(bill["company.billed_kw"])
```

```text
1900
```

You can also call one paragraph. Its module has the same name as its page under Formulas, such as
`load_sharing` for `rules/load_sharing.html`.

```python
from psc220.tariff.load_sharing import billed_edp_demand

print(billed_edp_demand(allocated=600, contract=1000))
```

```text
750
```"""


def _signature(function: Callable[..., Any]) -> str:
    """The header as it is written. Python's own rendering of annotations changes between versions."""
    header = re.search(r"(?ms)^def (.*?):( +#[^\n]*)?$", inspect.getsource(function))
    assert header is not None
    return header[1]


def _members(kind: type) -> list[tuple[str, str]]:
    found = {
        "[key]" if name == "__getitem__" else f".{name}" + "()" * (not isinstance(member, property)): prose(
            getattr(kind, name)
        )
        for name, member in vars(kind).items()
        if (name == "__getitem__" or name[0] != "_")
        and (isinstance(member, property | classmethod) or inspect.isfunction(member))
    }
    return [(f"`{name}`", text) for name, text in found.items() if text]


def page() -> Blocks:
    public = {name: getattr(psc220, name) for name in psc220.__all__}
    in_case: dict[type, str] = {psc220.History: "history"}
    in_case |= {kind: key for key, kind in (TABLES | LISTS | MARKET_TABLES).items()}
    yield "# Python"
    yield _INTRODUCTION
    yield "## Functions"
    for name, function in public.items():
        if inspect.isfunction(function):
            yield f"### `{name}`"
            yield listing(_signature(function))
            yield prose(function)
    yield "## Classes"
    for name, kind in public.items():
        if inspect.isclass(kind):
            yield f"### `{name}` {{ #class-{name} }}"
            yield prose(kind)
            if attrs.has(kind):
                fields = ", ".join(f"`{field.name}`" for field in attrs.fields(kind))
                link = f" See [the case file](case.md#{in_case[kind]})." if kind in in_case else ""
                yield f"Fields: {fields}.{link}"
            if kind not in in_case and (members := _members(kind)):
                yield table(["Member", "Gives"], members)
