"""The reference of the Python names, from their own source."""

import inspect
import re
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from typing import Any, get_args, get_origin

import attrs

import psc220
from docs.generator.case_file import MARKET_TABLES
from docs.generator.markdown import Blocks, listing, prose, table
from psc220.case.document import LISTS, TABLES

# The classes inside results that a program is likely to read. The others are psc220's own working.
_PARTS = {
    "BillImpact",
    "Citation",
    "DollarChange",
    "Figure",
    "Finding",
    "Line",
    "NotComputed",
    "Notice",
}
_PARTS |= {"Period", "Series", "Total", "VectorOutcome"}

# The type aliases in the public functions' signatures.
_ALIASES = {
    "Number": "An `int`, `Fraction`, `Decimal`, `float` or decimal text",
    "Pathlike": "A path, as text or an `os.PathLike`",
    "CaseOrPath": "A `Case`, or the path of a case file or a folder of them",
    "Cases": "One `CaseOrPath`, or an iterable of them",
    "Changes": "One change that [`study`](#study) takes, or a list of them",
    "Sizes": "A `tolerance`, as in [`compare`](#compare)",
    "Functions": "A mapping from names to your functions",
    "Saved": "The path of a saved JSON result, or its data",
    "Renderable": "Any result whose class lists its formats",
}

_INTRODUCTION = """\
The public names are [the functions](functions.md), the classes on this page and the paragraph functions in
`psc220.tariff`. Give numbers as integers, fractions, floats or decimal text. They come out as exact
`Fraction`s. Bad input raises `InputError`.
The package ships type stubs, so an editor completes a paragraph's arguments and a case's keys.

Each command has a function of its name, except that `impact` is `study`, `inspect` is `inspect_file`, and
`demo` is `bill` on `demo_case`. `render` gives what the command would write. The verdicts of `audit`,
`compare` and `conform` are true only if they passed, so you can [`assert` them](oracle.md). `reproduce`
gives no verdict but a list of changes, so write `assert not psc220.reproduce(...)`.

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

You can also call one paragraph. Its page under Formulas names its module.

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


def _classes_in(annotation: object) -> Iterator[type]:
    """The package's own classes that an annotation names."""
    kind = get_origin(annotation) or annotation
    if isinstance(kind, type) and kind.__module__.startswith("psc220."):
        yield kind
    for argument in get_args(annotation):
        yield from _classes_in(argument)


def _cached_properties(kind: type) -> dict[str, cached_property[Any]]:
    """An attrs class's cached properties, which attrs moves into the defaults of a `__getattr__`."""
    if not (attrs.has(kind) and "__getattr__" in vars(kind)):
        return {}
    moved = inspect.signature(vars(kind)["__getattr__"]).parameters.get("cached_properties")
    return {name: cached_property(function) for name, function in moved.default.items()} if moved else {}


def _members(kind: type) -> dict[str, Any]:
    """The function behind each public property and method that a class has from this package, by its use."""
    found = {}
    for owner in reversed(kind.__mro__):
        if not owner.__module__.startswith("psc220."):
            continue
        for name, member in {**vars(owner), **_cached_properties(owner)}.items():
            if name == "__getitem__":
                found["[key]"] = member
            elif name.startswith("_"):
                continue
            elif isinstance(member, property | cached_property):
                found[f".{name}"] = member.fget if isinstance(member, property) else member.func
            elif isinstance(member, classmethod) or inspect.isfunction(member):
                found[f".{name}()"] = member
    return found


def _classes_within(kind: type) -> Iterator[type]:
    """The classes of a class's fields and properties, and of the items that it yields."""
    for annotation in getattr(kind, "__orig_bases__", ()):
        for argument in get_args(annotation):
            yield from _classes_in(argument)
    for field in attrs.fields(kind) if attrs.has(kind) else ():
        yield from _classes_in(field.type)
    for member in _members(kind).values():
        yield from _classes_in(getattr(member, "__annotations__", {}).get("return"))


def _described_classes(public: Collection[Any]) -> list[type]:
    """The public classes, those that the public functions return, and the chosen parts of those."""
    returned = [inspect.signature(item).return_annotation for item in public if inspect.isfunction(item)]
    found = [*filter(inspect.isclass, public), *(kind for item in returned for kind in _classes_in(item))]
    for kind in found:  # The list grows as parts are found.
        found += {part for part in _classes_within(kind) if part.__name__ in _PARTS} - {*found}
    if lost := _PARTS - {kind.__name__ for kind in found}:
        raise LookupError(f"No result holds a {' or a '.join(sorted(lost))}. Correct _PARTS.")
    return sorted({*found}, key=lambda kind: kind.__name__)


def _is_listed(kind: type, use: str) -> bool:
    """Whether the page lists a member. Most methods, and the parts' properties, serve psc220 itself."""
    if kind in (psc220.Bill, psc220.Month):
        return True
    return not use.endswith("()") and kind is not psc220.Case and kind.__name__ not in _PARTS - {"Line"}


def _class_section(kind: type) -> Blocks:
    """A class's docstring, its fields, its formats, and those of its members that have a docstring."""
    yield f"### `{kind.__name__}` {{ #class-{kind.__name__} }}"
    yield prose(kind)
    names = [field.name for field in attrs.fields(kind)] if attrs.has(kind) else getattr(kind, "_fields", ())
    if fields := ", ".join(f"`{name}`" for name in names if not name.startswith("_")):
        yield f"Fields: {fields}."
    if formats := getattr(kind, "writers", None):
        yield f"Formats: {', '.join(formats)}."
    rows = [
        (f"`{use}`", prose(member).partition("\n\n")[0])
        for use, member in _members(kind).items()
        if prose(member) and _is_listed(kind, use)
    ]
    if rows:
        yield table(["Member", "Gives"], rows)


def _functions() -> list[tuple[str, Callable[..., Any]]]:
    """Each public function, with its name."""
    return [(name, item) for name in psc220.__all__ if inspect.isfunction(item := getattr(psc220, name))]


def _returns(function: Callable[..., Any]) -> str:
    """A sentence with links to the classes that a function returns, if they are psc220's own."""
    kinds = [kind.__name__ for kind in _classes_in(inspect.signature(function).return_annotation)]
    links = " or ".join(f"[`{name}`](python.md#class-{name})" for name in kinds)
    return f"See {links}." if links else ""


def _keys_path(key: str) -> str:
    """Where the keys of one table of a case are."""
    return f"{'market-tables' if key in MARKET_TABLES else 'case'}.md#{key}"


def functions_page() -> Blocks:
    yield "# Python functions"
    yield "Each is an attribute of `psc220`. [Python](python.md) has examples. Signatures use these names:"
    yield table(["Name", "Takes"], ((f"`{name}`", meaning) for name, meaning in _ALIASES.items()))
    for name, function in _functions():
        yield f"## `{name}`"
        yield listing(_signature(function))
        yield prose(function)
        yield _returns(function)


def page() -> Blocks:
    public = {name: getattr(psc220, name) for name in psc220.__all__}
    in_case: dict[type, str] = {psc220.History: "history"}
    in_case |= {kind: key for key, kind in (TABLES | LISTS | MARKET_TABLES).items()}
    yield "# Python"
    yield _INTRODUCTION
    yield "## The parts of a case"
    yield "Each takes the keys of its table in the case file as keywords, with `from_` for `from`:"
    yield ", ".join(f"[`{kind.__name__}`]({_keys_path(key)})" for kind, key in in_case.items()) + "."
    yield "## Other classes"
    for kind in _described_classes(public.values()):
        if kind not in in_case:
            yield from _class_section(kind)
