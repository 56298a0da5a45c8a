"""Hourly prices: NYISO's day-ahead zonal files, the Company's own download, or a plain table."""

import re
import time
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from attrs import evolve

from psc220.case.arrays.conventions import PRICE_UNITS
from psc220.case.arrays.placing import IN_MEMORY
from psc220.case.arrays.prices import USD_PER_MWH_IN_UNIT
from psc220.case.arrays.readings import Readings, merged_readings
from psc220.case.arrays.zones import clock_changes
from psc220.case.build import build, keys_of
from psc220.case.clock import HOUR, NEW_YORK
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.problems import Problems, quoted
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.channel import Channel
from psc220.tools.readers.columns.days import BY_DAY
from psc220.tools.readers.columns.layout import channels_in_tables
from psc220.tools.readers.files.bytes import File, Location, Pathlike, files_at, locations, name_of, unzipped
from psc220.tools.readers.options import PriceTable
from psc220.tools.readers.prices.choice import (
    DAY_AHEAD,
    WantedPrices,
    is_company_price,
    price_attributes_in_cell,
    price_attributes_in_file_name,
    price_channel,
)
from psc220.tools.readers.prices.places import zone_name
from psc220.tools.readers.series.placing import placed_readings
from psc220.tools.readers.series.timing import TimedChannel, timed_channel
from psc220.tools.readers.table.grid import grid_from_frame
from psc220.tools.readers.table.header import HeadedTable, dated_table
from psc220.tools.readers.table.read import read_tables

_SETTLING_NS = 2 * 10**9


def read_prices(
    source: Pathlike | Iterable[Pathlike] | Any, *, zone: str | None = None, **options: object
) -> Timeline:
    """Read hourly prices, in $/MWh, from a file, an archive, a folder, a list of those, or a frame.

    The options are the keys of [market] that say how to read a table, such as `column` and `timezone`.
    """
    chosen = build(PriceTable, {key: value for key, value in options.items() if value is not None})
    wanted = WantedPrices(zone=zone_name(zone) if zone else None)
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        return _price_timeline(
            [dated_table(grid_from_frame(IN_MEMORY, source), chosen)], IN_MEMORY, [], wanted, chosen
        )
    return prices_at(locations(source), wanted, chosen)


def prices_at(places: Sequence[Location], wanted: WantedPrices, options: PriceTable) -> Timeline:
    """Prices from files, parsed once for as long as the files stay as they are."""
    files = tuple(file for place in places for file in place.files())
    try:
        stats = [file.path.stat() for file in files]
    except OSError:
        stats = []
    # A file system's clock is coarse, so a file that has only just been written could change unseen.
    is_old_enough = stats and all(time.time_ns() - stat.st_mtime_ns > _SETTLING_NS for stat in stats)
    state = tuple((s.st_dev, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in stats)
    own = PriceTable(**{key: getattr(options, key) for key in keys_of(PriceTable)})
    read = _read_price_files if is_old_enough else _read_price_files.__wrapped__
    return read(files, state, name_of(places), wanted, own)


@lru_cache(maxsize=16)
def _read_price_files(
    places: tuple[Location, ...], state: object, name: str, wanted: WantedPrices, options: PriceTable
) -> Timeline:
    """Read prices from files, and cache them.

    `state` is there only so that a changed file misses the cache.
    """
    files, find = files_at(places), partial(dated_table, options=options)
    alike: dict[object, list[File]] = {}
    for file in unzipped(files):  # Files make one table only if their names say the same of them.
        alike.setdefault(price_attributes_in_file_name(file.name), []).append(file)
    tables = [table for some in alike.values() for table in read_tables(some, options, find)]
    return _price_timeline(tables, name, files, wanted, options)


def _price_timeline(
    tables: list[HeadedTable], name: str, files: list[File], wanted: WantedPrices, options: PriceTable
) -> Timeline:
    """The wanted prices from these tables, as one hourly timeline in $/MWh."""
    if all(map(_is_nyiso, tables)):  # The other keys are there for a case's other tables.
        options = PriceTable(
            stamps="start", timezone="America/New_York", column=options.column, channel=options.channel
        )
    problems, found = Problems(), []
    for table in tables:
        with problems.gathered():
            found.append(_prices_in_table(table, wanted, options))
    problems.refuse()
    timings, units, kinds = zip(*found, strict=True)
    placement = placed_readings(timings, options)
    parts = [
        part.written_in(unit, USD_PER_MWH_IN_UNIT[unit])
        for part, unit in zip(placement.parts, units, strict=True)
    ]
    parts = [
        _with_repeated_hour(part)
        if timing.channel.layout == BY_DAY and is_company_price(timing.channel)
        else part
        for timing, part in zip(timings, parts, strict=True)
    ]
    what = f"read as {' and '.join(dict.fromkeys(kinds))} in {' and '.join(dict.fromkeys(units))}"
    sources = tuple(file.source for file in files)
    return merged_readings(parts).timeline(name, sources, ", ".join([what, *placement.inferred]) + ".")


def _is_nyiso(table: HeadedTable) -> bool:
    """Whether a table is as NYISO publishes it: by the hour's start on New York's clock, month first."""
    return [words(heading) for heading in table.header[:3]] == ["time stamp", "name", "ptid"]


def _prices_in_table(
    table: HeadedTable, wanted: WantedPrices, options: PriceTable
) -> tuple[TimedChannel, str, str]:
    """Read a table's wanted prices, their unit, and a description such as "day-ahead prices"."""
    lbmp = any("lbmp" in words(heading) for heading in table.header)
    if lbmp and wanted.key == "escost":
        raise InputError(f"{table.name}: these are NYISO's prices, not the Company's. Give them as prices.")
    channel, whose = price_channel(
        _channels_in_price_table(table, options), table.grid.origins.names[0], wanted, options
    )
    if is_company_price(channel) and wanted.key == "prices":
        raise InputError(f"{table.name}: these are the Company's prices, not NYISO's. Give them as escost.")
    off = np.flatnonzero((channel.stamps.wall + 60) % HOUR > 60)
    if len(off) > (0 if lbmp else len(channel.cells) // 3):
        raise InputError(f"{channel.place(off[0])}: prices within the hour are real-time prices. {DAY_AHEAD}")
    rates = re.findall(
        r"(?i)\S+ ?(?:/| per ) ?[km]wh", " ".join([table.titles, *channel.labels.values(), *table.header])
    )
    unit = options.unit or _price_unit_in(channel.column) or _price_unit_in(" ".join(rates))
    timing = timed_channel(channel, options, HOUR)
    sizes = np.abs(timing.numbers.integers[timing.numbers.present])
    if not unit and not lbmp and sizes.any() and (sizes < timing.numbers.scale.denominator).mean() > 0.9:
        raise InputError(
            f"{table.name}: the prices have no unit, and are small enough to be in $/kWh. "
            f"Set {options.setting('unit', '$/kWh', '$/MWh')}."
        )
    is_own = wanted.key == "escost" or is_company_price(channel)
    return timing, unit or "$/MWh", f"{'hourly' if is_own else 'day-ahead'} prices{whose}"


def _channels_in_price_table(table: HeadedTable, options: PriceTable) -> list[Channel]:
    """A price table's channels.

    If NYISO's own file leaves the order of its dates open, the month is first.
    """
    says = partial(price_attributes_in_cell, options)
    try:
        return channels_in_tables([table], options, says)
    except InputError:
        # Second, not first, since a spreadsheet may have saved NYISO's file again with the day first.
        if _is_nyiso(table):
            return channels_in_tables([table], evolve(options, date_order="month-first"), says)
        raise


def _with_repeated_hour(prices: Readings) -> Readings:
    """The prices with autumn's 1 a.m.

    price given to both hours, as the Company publishes only 24 for that day.
    """
    repeats = [change.instant for change in clock_changes(NEW_YORK, prices.starts) if not change.skips]
    rows = np.flatnonzero(np.isin(prices.starts + HOUR, np.setdiff1d(repeats, prices.starts)))
    both = prices.take(np.append(np.arange(len(prices.starts)), rows))
    added = np.arange(len(both.starts)) >= len(prices.starts)
    what = "the file has one price for the two hours from 1 a.m., and both take it."
    return evolve(both, starts=both.starts + HOUR * added).with_notice(added, what)


def _price_unit_in(text: str) -> str | None:
    """The unit of price that some text names, such as "$/MWh".

    Refuses one that is not read, such as mills.
    """
    units = set(re.findall(r"([km])(?:w|ilowatt|egawatt)[ -]?h", text.lower()))
    cents = re.search(r"¢|\bcents?\b|\b(?:c|ct) ?/", text.lower().replace("_", " "))
    if len(units) != 1 and not cents:
        return None
    if (cents and units != {"k"}) or re.search(r"\bmills?\b", text.lower()):
        raise InputError(f'"{text.strip()}" is not a unit that is read. Use one of {quoted(PRICE_UNITS)}.')
    return "cents/kWh" if cents else "$/kWh" if units == {"k"} else "$/MWh"
