"""Hourly prices: NYISO's day-ahead zonal files, or a plain table of times and prices."""

import re
import time
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import evolve

from psc220.case.clock import HOUR
from psc220.case.meter import Source, Timeline
from psc220.core.errors import InputError, suggestion
from psc220.readers.build import build, keys_of
from psc220.readers.cells.shapes import by_value, text_of
from psc220.readers.columns.channel import Channel
from psc220.readers.columns.layout import channels_of
from psc220.readers.files.bytes import Location, Pathlike, locations, name_of, read_all
from psc220.readers.options import Timing
from psc220.readers.problems import Problems, quoted
from psc220.readers.series.arrays import IN_MEMORY, array_readings
from psc220.readers.series.placing import Timed, placed, timed
from psc220.readers.series.readings import merged
from psc220.readers.table.grid import from_frame
from psc220.readers.table.header import Table, dated_table, read_tables, words

_ZONE_NAMES = (
    "WEST",
    "GENESE",
    "CENTRL",
    "NORTH",
    "MHK VL",
    "CAPITL",
    "HUD VL",
    "MILLWD",
    "DUNWOD",
    "N.Y.C.",
    "LONGIL",
)
ZONES = dict(zip("ABCDEFGHIJK", _ZONE_NAMES, strict=True))
PRICE_WORDS = re.compile(r"lbmp|\blmp\b|price|escost")
PRICE_UNITS = {"$/MWh": Fraction(1), "$/kWh": Fraction(1000), "cents/kWh": Fraction(10)}

_REAL_TIME = re.compile(r"real ?time|rtlbmp|\b(?:rt|rtd|rtc|rtm|twi)\b")
_DAY_AHEAD = "Rule 46 uses day-ahead prices: download NYISO's damlbmp_zone files."
_ZONE_HEADINGS = ("name", "zone", "zone name", "location")
_SETTLING_NS = 2 * 10**9


def zone_name(zone: str) -> str:
    """NYISO's name for a zone.

    >>> zone_name("a"), zone_name("Zone J"), zone_name("nyc")
    ('WEST', 'N.Y.C.', 'N.Y.C.')
    """
    letters = _letters(zone).removeprefix("ZONE")
    for letter, name in ZONES.items():
        if letters in (letter, _letters(name)):
            return name
    raise InputError(f'zone: "{zone}" is not a NYISO zone or its letter. {suggestion(zone, ZONES.values())}')


def read_prices(
    source: Pathlike | Iterable[Pathlike] | Any, *, zone: str | None = None, **options: object
) -> Timeline:
    """Hourly prices in $/MWh from a file, an archive, a folder, a list of those, or a frame.

    The options are `stamps`, `timezone`, `date_order`, `decimal`, `encoding` and `sheet`, as under [market].
    """
    timing = build(Timing, {key: value for key, value in options.items() if value is not None})
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        return _timeline([dated_table(from_frame(IN_MEMORY, source))], IN_MEMORY, (), zone, timing, False)
    return prices_at(locations(source), zone, timing)


def prices_at(
    places: Sequence[Location], zone: str | None, options: Timing, *, escost: bool = False
) -> Timeline:
    """Prices from files, parsed once for as long as the files stay as they are."""
    files = tuple(file for place in places for file in place.files())
    try:
        stats = [file.path.stat() for file in files]
    except OSError:
        stats = []
    # A file system's clock is coarse, so a file that has only just been written could change unseen.
    settled = stats and all(time.time_ns() - stat.st_mtime_ns > _SETTLING_NS for stat in stats)
    state = tuple((s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats)
    timing = Timing(**{key: getattr(options, key) for key in keys_of(Timing)})
    read = _read if settled else _read.__wrapped__
    return read(files, state, name_of(places), zone, timing, escost)


def prices_from_arrays(
    values: Iterable[Any],
    *,
    start: date | str | None = None,
    times: Iterable[Any] | None = None,
    unit: str = "$/MWh",
    stamps: str = "start",
    timezone: str | None = None,
) -> Timeline:
    """Prices for the hours that follow one another from `start`, or that each have one of the `times`.

    >>> print(prices_from_arrays([0.0312], start="2019-07-01", unit="$/kWh").values.sum())
    156/5
    """
    if unit not in PRICE_UNITS:
        raise InputError(f'unit: "{unit}" is not known. {suggestion(unit, PRICE_UNITS)}')
    readings = array_readings(values, start, 60, times, Timing(stamps=stamps, timezone=timezone))
    return merged([readings.written_in(unit, PRICE_UNITS[unit])]).timeline(IN_MEMORY)


@lru_cache(maxsize=16)
def _read(
    files: tuple[Location, ...], state: object, name: str, zone: str | None, options: Timing, escost: bool
) -> Timeline:
    """`state` is there only to be part of the cache's key."""
    contents, sources = read_all(files)
    for file in contents:
        if _REAL_TIME.search(words(re.sub(r"\d", " ", file.name.rpartition("/")[2]))):
            raise InputError(f"{file.name}: by its name, this holds real-time prices. {_DAY_AHEAD}")
    return _timeline(read_tables(contents, options), name, sources, zone, options, escost)


def _timeline(
    tables: list[Table],
    name: str,
    sources: tuple[Source, ...],
    zone: str | None,
    options: Timing,
    escost: bool,
) -> Timeline:
    # The keys are there for a case's other tables. NYISO's own files need none.
    published = all(map(_is_nyiso, tables))
    options = Timing(stamps="start", timezone="America/New_York") if published else options
    problems, found = Problems(), []
    for table in tables:
        with problems.gathered():
            found.append(_prices(table, zone, options, escost))
    problems.refuse()
    timings, units, kinds = zip(*found, strict=True)
    placement = placed(timings, options)
    parts = [part.written_in(u, PRICE_UNITS[u]) for part, u in zip(placement.parts, units, strict=True)]
    what = f"read as {' and '.join(dict.fromkeys(kinds))} in {' and '.join(dict.fromkeys(units))}"

    return merged(parts).timeline(name, sources, ", ".join([what, *placement.inferred]) + ".")


def _is_nyiso(table: Table) -> bool:
    """Whether a table is as NYISO publishes it: by the hour's start on New York's clock, month first."""
    return [words(heading) for heading in table.header[:3]] == ["time stamp", "name", "ptid"]


def _prices(table: Table, zone: str | None, options: Timing, escost: bool) -> tuple[Timed, str, str]:
    """A table's prices, their unit, and what they were taken to be."""
    headings = [words(heading) for heading in table.header]
    lbmp = any("lbmp" in heading for heading in headings)
    if lbmp and escost:
        raise InputError(f"{table.name}: these are NYISO's prices, not the Company's. Give them as prices.")
    what = "hourly prices" if escost else "day-ahead prices"
    if zones := [index for index, heading in enumerate(headings) if heading in _ZONE_HEADINGS]:
        table, named = _of_zone(table, zones[0], zone)
        what += f" for {named}"
    channel = _price_channel(_channels(table, options), zone)
    off = np.flatnonzero((channel.stamps.wall + 60) % HOUR > 60)
    if len(off) > (0 if lbmp else len(channel.cells) // 3):
        raise InputError(
            f"{channel.place(off[0])}: prices within the hour are real-time prices. {_DAY_AHEAD}"
        )
    rates = re.findall(
        r"(?i)\S+ ?(?:/| per ) ?[km]wh", " ".join([table.titles, *channel.labels, *table.header])
    )
    unit = _unit_in(channel.column) or _unit_in(" ".join(rates))
    one = timed(channel, options, HOUR)
    sizes = np.abs(one.numbers.integers[one.numbers.present])
    if not unit and not lbmp and sizes.any() and (sizes < one.numbers.scale.denominator).mean() > 0.9:
        raise InputError(
            f"{table.name}: the prices have no unit, and are small enough to be in $/kWh. "
            'Head their column "price ($/kWh)" or "price ($/MWh)".'
        )
    return one, unit or "$/MWh", what


def _channels(table: Table, options: Timing) -> list[Channel]:
    try:
        return channels_of(table, options)
    except InputError:
        # Second, not first, since a spreadsheet may have saved NYISO's file again with the day first.
        if _is_nyiso(table):
            return channels_of(table, evolve(options, date_order="month-first"))
        raise


def _letters(name: str) -> str:
    return re.sub("[^A-Z]", "", name.upper())


def _of_zone(table: Table, column: int, zone: str | None) -> tuple[Table, str]:
    cells = table.column(column)
    wanted = zone_name(zone) if zone else None
    groups = {text_of(cell): rows for cell, rows in by_value(cells) if cell}
    if wanted is None and len(groups) == 1:
        return table, next(iter(groups))
    if wanted is None:
        raise InputError(
            f'{table.name}: it prices several zones. Name one, as with zone = "WEST" under [account].'
        )
    spellings = {_letters(wanted), *(letter for letter, name in ZONES.items() if name == wanted)}
    found = [rows for name, rows in groups.items() if _letters(name).removeprefix("ZONE") in spellings]
    if not found:
        named = quoted(groups) or "no zone"
        raise InputError(f"{table.name}: its rows name {named}, and not {wanted}. Give the zonal file.")
    return table.take(np.sort(np.concatenate(found))), wanted


def _price_channel(channels: list[Channel], zone: str | None) -> Channel:
    found = [channel for channel in channels if not _REAL_TIME.search(words(channel.name))]
    priced = [channel for channel in channels if PRICE_WORDS.search(words(channel.name))]
    if not found or (priced and not set(priced) & set(found)):
        raise InputError(f"{channels[0].table}: by its heading, this holds real-time prices. {_DAY_AHEAD}")
    found = [c for c in found if c in priced and "version" not in words(c.name)] or found
    found = [c for c in found if zone and _letters(c.column) == _letters(zone_name(zone))] or found
    if len(found) > 1:
        raise InputError(
            f"{found[0].table}: several columns could be the price: {quoted(c.name for c in found)}. "
            'Head only one of them "price".'
        )
    return found[0]


def _unit_in(text: str) -> str | None:
    units = set(re.findall(r"([km])(?:w|ilowatt|egawatt)[ -]?h", text.lower()))
    cents = re.search(r"¢|\bcents?\b|\b(?:c|ct) ?/", text.lower().replace("_", " "))
    if len(units) != 1 and not cents:
        return None
    if (cents and units != {"k"}) or re.search(r"\bmills?\b", text.lower()):
        raise InputError(f'"{text.strip()}" is not a unit that is read. Use one of {quoted(PRICE_UNITS)}.')
    return "cents/kWh" if cents else "$/kWh" if units == {"k"} else "$/MWh"
