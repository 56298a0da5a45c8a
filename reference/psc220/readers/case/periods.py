"""A stack of bills as one table: each row's days and figures, and any rates and lines that it prints."""

import re
from collections.abc import Iterator
from typing import Any

from attrs import evolve

from psc220.case.clock import DAY
from psc220.case.periods import BillingPeriod, Dated
from psc220.case.tables import RATE_KEYS, Rate, Surcharge
from psc220.core.errors import InputError
from psc220.readers.build import build, keys_of
from psc220.readers.choosing import words
from psc220.readers.files.bytes import File
from psc220.readers.options import Conventions
from psc220.readers.problems import Problems
from psc220.readers.table.records import Record, read_records
from psc220.spec.names import key_named

_RATE = re.compile(r"(.+?)[ .(]*(?:\$? ?/ ?|(?:usd)?[ _]per[ _])(kwh?)\)?", re.IGNORECASE)
_LINE = re.compile(r"(delivery|supply|surcharge|tax|total)\.\w+")
_FIGURES = [key for key in keys_of(BillingPeriod) if key not in ("from", "until")]
_OTHER_COLUMNS = (
    'A column may also be a rate ("SBC $/kWh", or a key of [[rate]]), or a line by its printed '
    'name ("Demand") '
    'or its key. The second Tariff Surcharge, on supply, is "tax.commodity".'
)


def _column(heading: str) -> str | None:
    """A rate's key, a surcharge's name and unit, or the heading itself if it names a line.

    >>> [_column(one) for one in ("Sales tax rate", "SBC $/kWh", "rdm.usd_per_kw", "Demand", "Notes")]
    ['sales_tax_rate', 'sbc usd_per_kwh', 'rdm usd_per_kw', 'Demand', None]
    """
    if (key := words(heading).replace(" ", "_")) in RATE_KEYS:
        return key
    if rate := _RATE.fullmatch(heading.strip()):
        group, _, name = (key_named(rate[1]) or "").partition(".")
        if (group, name, rate[2].lower()) == ("supply", "energy", "kwh"):
            return "supply_usd_per_kwh"
        return f"{name} usd_per_{rate[2].lower()}" if group == "surcharge" else None
    return heading.strip() if is_line(heading) else None


def is_line(heading: str) -> bool:
    return bool(key_named(heading) or _LINE.fullmatch(heading.strip()))


def read_bills(file: File, options: Conventions) -> list[Record]:
    """The rows, each with its `until`. A row may give the closing reading's date, which is the day after."""
    optional = ["until", "closing_reading", *_FIGURES]
    try:
        records = read_records(
            file, options, required=["from"], optional=optional, numbers=_FIGURES, other=_column
        )
    except InputError as error:
        is_of_a_heading = any("column" in problem for problem in error.problems)
        raise InputError(*error.problems, *[_OTHER_COLUMNS] * is_of_a_heading) from None
    problems = Problems()
    for record in records:
        if len(record.values.keys() & {"until", "closing_reading"}) != 1:
            problems.append(
                f"{record.place}: give the bill's last day as until, or else its closing_reading."
            )
        elif closing := record.values.pop("closing_reading", None):
            record.values["until"] = closing - DAY
    problems.refuse()
    return records


def _entries(record: Record) -> Iterator[tuple[str, type[Dated], dict[str, Any]]]:
    values = record.values
    yield "periods", BillingPeriod, {key: values[key] for key in _FIGURES if key in values}
    if rates := {key: value for key, value in values.items() if key in RATE_KEYS}:
        yield "rates", Rate, rates
    for name, rates in _surcharges(record).items():
        yield "surcharges", Surcharge, {"name": name, **rates}


def _surcharges(record: Record) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for key, value in record.values.items():
        name, _, unit = key.partition(" ")
        if unit.startswith("usd_per_"):
            found.setdefault(name, {})[unit] = value
    return found


def read_periods(file: File, options: Conventions) -> dict[str, list[Any]]:
    """The `periods`, `rates` and `surcharges` of a case. The amounts of lines are left to `compare`."""
    problems, found = Problems(), dict[str, list[Any]]()
    records = read_bills(file, options)
    surcharges = dict.fromkeys(name for record in records for name in _surcharges(record))
    for record in records:
        problems += [
            f"{record.place}: the rate of {name} is blank. Give it, or 0 if the bill has no such line."
            for name in surcharges
            if name not in _surcharges(record)
        ]
        days = {key: record.values[key] for key in ("from", "until")}
        for name, kind, table in _entries(record):
            with problems.gathered(record.place):
                found.setdefault(name, []).append(evolve(build(kind, days | table), place=record.place))
    problems.refuse()
    if not found:
        raise InputError(f"{file.name} has no bills. Add a row for each.")
    return found
