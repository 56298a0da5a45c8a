"""Meter data: taking files, frames and arrays through the steps to a meter."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import LOAD_UNITS
from psc220.case.arrays.meters import as_energy, check_interval_length, checked_readings
from psc220.case.arrays.placing import IN_MEMORY
from psc220.case.arrays.readings import Readings
from psc220.case.arrays.stamps import DAY
from psc220.case.build import build
from psc220.case.meter import Meter, Remark, Source
from psc220.core.errors import InputError
from psc220.core.problems import Problems, quoted
from psc220.tools.readers.columns.channel import Channel
from psc220.tools.readers.columns.layout import channels_in_tables, has_few_rows_a_day
from psc220.tools.readers.files.bytes import File, Location, Pathlike, files_at, locations, name_of, unzipped
from psc220.tools.readers.meter.choice import (
    load_channels,
    names_something_other_than_load,
    reactive_channels,
)
from psc220.tools.readers.meter.green_button import green_button_channels
from psc220.tools.readers.meter.repeated_hour import with_summed_hours_settled
from psc220.tools.readers.options import MeterFiles
from psc220.tools.readers.series.placing import PlacedReadings, placed_readings
from psc220.tools.readers.series.timing import (
    TimedChannel,
    seconds_between_values,
    split_by_interval_length,
    timed_channel,
)
from psc220.tools.readers.table.grid import grid_from_frame
from psc220.tools.readers.table.header import dated_table
from psc220.tools.readers.table.read import read_tables


@frozen(eq=False)
class MeterReport:
    """A meter, how its files are laid out, and the [meter] keys that state what was inferred."""

    meter: Meter
    layout: str
    settings: dict[str, str]


@frozen(eq=False)
class _ChosenReadings:
    """The load's readings and then the reactive ones, as energy, with a description and notices."""

    placement: PlacedReadings
    loads: int
    layout: str
    what: str
    doubts: list[Remark]


def read_meter(source: Pathlike | Iterable[Pathlike] | Any, **options: object) -> Meter:
    """Read meter data from a file, a folder, a list of either, or a pandas or Polars frame.

    The options are the keys of [meter]. If a fault affects only some months, this raises no error, but
    `bill` refuses those months.
    """
    chosen = build(MeterFiles, {key: value for key, value in options.items() if value is not None})
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        tables = [dated_table(grid_from_frame(IN_MEMORY, source), chosen)]
        found = _chosen_readings(
            channels_in_tables(tables, chosen, names_something_other_than_load), [], chosen
        )
        return _checked_meter_report(found, IN_MEMORY, (), chosen).meter
    return meter_report(locations(source), chosen).meter


def meter_report(places: Sequence[Location], options: MeterFiles) -> MeterReport:
    """Read the meter files at these locations, and say how they are laid out and what was inferred."""
    files = files_at(places)
    members = unzipped(files)
    try:
        # Nothing holds on to the tables or the channels, so each step's memory is free for the next.
        found = _chosen_readings(*_channels_in_files(members, options), options)
    except InputError as error:
        raise InputError(*error.problems, *_advice_to_remove_file(members, error)) from None
    return _checked_meter_report(found, name_of(places), tuple(file.source for file in files), options)


def _advice_to_remove_file(files: list[File], error: InputError) -> list[str]:
    """Advice to take a file out of a download, if it is the only one of several that was refused."""
    names = [file.name for file in files if not file.is_xml]  # Green Button's files are read as one.
    faulty = [name for name in names if any(text.startswith(name) for text in error.problems)]
    if len(faulty) != 1 or len(files) == 1 or any(f"{faulty[0]} and " in text for text in error.problems):
        return []
    return [f"If {faulty[0]} is not a file of readings, take it out of the archive, folder or list."]


def _channels_in_files(files: list[File], options: MeterFiles) -> tuple[list[Channel], list[Remark]]:
    """Read every data series in these meter files, whether Green Button XML or tables.

    Also returns a notice for each table that was skipped as a list of bills or totals.
    """
    problems, channels, lists = Problems(), [], []
    with problems.gathered():
        channels += green_button_channels([file for file in files if file.is_xml])
    with problems.gathered():
        find = partial(dated_table, options=options)
        tables = read_tables([file for file in files if not file.is_xml], options, find)
        if channels or tables[1:]:
            lists = [table for table in tables if has_few_rows_a_day(table, options)]
        if len(lists) == len(tables) and not channels:
            lists = []
        channels += channels_in_tables(
            [table for table in tables if table not in lists], options, names_something_other_than_load
        )
    problems.refuse()
    what = "its rows are a day or more apart, as in a list of bills or totals, so it was not read."
    return channels, [Remark(f"{table.name}: {what}") for table in lists]


def _chosen_readings(channels: list[Channel], remarks: list[Remark], options: MeterFiles) -> _ChosenReadings:
    """Pick the consumption and reactive series from a meter's data, and convert them to energy at absolute
    times. The result also describes what was read, and carries `remarks` with any new notices.
    """
    chosen = load_channels(channels, options)
    reactive, doubts = reactive_channels(channels, chosen, options)
    doubts += remarks + _notices_of_unread_parts(channels, chosen + reactive)
    names = f" from {quoted(channel.name for channel in chosen)}"
    names *= len(channels) > len(chosen) or len({channel.meter for channel in chosen if channel.meter}) > 1
    load, reactive = (
        [part for channel in some for part in split_by_interval_length(channel)]
        for some in (chosen, reactive)
    )
    units = [options.unit or channel.unit or "" for channel in load]
    units += [channel.unit or "kVARh" for channel in reactive]
    problems, timings = Problems(), []
    for channel, unit in zip(load + reactive, units, strict=True):
        if not unit:
            remedy = options.setting("unit", "kWh", "kW")
            problems.append(f"{channel.table}: nothing says what unit the readings are in. Set {remedy}.")
        with problems.gathered():
            timings.append(timed_channel(channel, options))
            check_interval_length(timings[-1].step, channel.table)
            _check_spacing(timings[-1])
    problems.refuse()

    found, said = placed_readings(timings, options), " and ".join(dict.fromkeys(units[: len(load)]))
    steps = sorted({timing.step // 60 for timing in timings[: len(load)]})
    what = f"{'- and '.join(map(str, steps))}-minute {said}{names}"
    what += f" (the file says {load[0].unit})" * (load[0].unit not in (None, units[0]))
    what += f", added up into {steps[-1]}-minute intervals" * (len(steps) > 1)
    settings = ({"unit": said} if said in LOAD_UNITS else {}) | found.settings
    parts = with_summed_hours_settled(found.parts, len(load), settings.get("timezone", ""), options)
    found = evolve(found, parts=list(map(as_energy, parts, units)), settings=settings)
    return _ChosenReadings(
        found, len(load), " and ".join(dict.fromkeys(c.layout for c in load)), what, doubts
    )


def _notices_of_unread_parts(channels: list[Channel], read: list[Channel]) -> list[Remark]:
    """A notice for each table, and each titled block of rows, that was skipped as not holding the
    consumption. `channels` are all the data series found, and `read` are those that were used.
    """
    tables = {channel.table for channel in channels} - {channel.table for channel in read}
    texts = [f"{table}: psc220 skipped it, as it does not have the load." for table in sorted(tables)]
    blocks = {channel.place(0): channel for channel in reversed(channels) if channel.is_block}
    for channel in read:
        blocks.pop(channel.place(0), None)
    texts += [
        f'{place}: the blocks of "{channel.name}" are not the load, and were not read.'
        for place, channel in reversed(blocks.items())
        if channel.table not in tables
    ]
    return [Remark(text) for text in texts]


def _checked_meter_report(
    found: _ChosenReadings, name: str, sources: tuple[Source, ...], options: MeterFiles
) -> MeterReport:
    """Check the chosen readings, and make the meter and its report from them."""
    parts = found.placement.parts
    kwh = checked_readings(parts[: found.loads], options)
    _check_not_a_register(kwh, name)
    summary = ", ".join([f"read as {found.what}", *found.placement.inferred]) + "."
    timeline = evolve(kwh, notices=found.doubts + kwh.notices).timeline(name, sources, summary)
    kvarh = (
        checked_readings(parts[found.loads :], options).timeline(name, sources)
        if parts[found.loads :]
        else None
    )
    return MeterReport(Meter(timeline, kvarh), found.layout, found.placement.settings)


def _check_spacing(timing: TimedChannel) -> None:
    """Refuse a column whose values are further apart than its rows, as hourly totals beside quarter-hours
    are.
    """
    channel = timing.channel
    if not timing.numbers.present.all() and (spacing := seconds_between_values(channel) or 0) > timing.step:
        check_interval_length(spacing, f'{channel.table}, "{channel.name}"')
        raise InputError(
            f'{channel.table}: "{channel.name}" has a value every {spacing // 60} minutes, in rows '
            f"{timing.step // 60} minutes apart. Choose another column, or, if each value is for "
            f"{spacing // 60} minutes, remove the rows that have none."
        )


def _check_not_a_register(readings: Readings, name: str) -> None:
    """Refuse readings that only ever rise, as a register's running total does."""
    before, after = readings.integers[:-1], readings.integers[1:]
    if len(after) * readings.step >= DAY and np.all(after >= before) and (after > before).mean() > 0.5:
        raise InputError(
            f"{name}: the readings only ever rise, as a register's running total does. "
            "Give the energy of each interval: each total less the one before."
        )
