"""Meter data: choosing the load among a file's channels, and taking it through the stages."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np
from attrs import evolve, frozen

from psc220.case.meter import Meter, Remark, Source, Timeline
from psc220.core.errors import InputError
from psc220.readers.build import build
from psc220.readers.cells.stamps import DAY
from psc220.readers.columns.channel import Channel, size_of
from psc220.readers.columns.layout import channels_of
from psc220.readers.files.bytes import Location, Pathlike, locations, name_of, read_all
from psc220.readers.meter.green_button import green_button_channels
from psc220.readers.options import LOAD_UNITS, MeterFiles
from psc220.readers.problems import Problems, quoted
from psc220.readers.series.arrays import IN_MEMORY, array_readings
from psc220.readers.series.placing import placed, timed
from psc220.readers.series.readings import Readings, checked_load, merged, with_oddities
from psc220.readers.table.grid import from_frame
from psc220.readers.table.header import dated_table, read_tables, words

MINUTES = (1, 5, 15, 30)

_LOAD_WORDS = re.compile(r"usage|consum|value|reading|load|demand|energy|quantity|\buse\b")
_OTHER_WORDS = re.compile(
    r"\b(?:received|rec|export\w*|generat\w*|reverse|leading|lead|other flow|cumulative"
    r"|cost|price|charges?|usd|factor|pf|temp\w*|volt\w*|amps?|kvah?|gas|therms?|water)\b"
)


@frozen(eq=False)
class MeterReport:
    """A meter, how its files are laid out, and the [meter] keys that state what was inferred."""

    meter: Meter
    layout: str
    settings: dict[str, str]


def read_meter(source: Pathlike | Iterable[Pathlike] | Any, **options: object) -> Meter:
    """A meter from a file, a folder, a list of either, or a pandas or Polars frame.

    The options are the keys of [meter]. A fault that touches only some months does not raise: the meter
    carries it, and it stops the bills of those months.
    """
    chosen = build(MeterFiles, {key: value for key, value in options.items() if value is not None})
    if hasattr(source, "columns") or hasattr(source, "to_frame"):
        channels = channels_of(dated_table(from_frame(IN_MEMORY, source)), chosen)
        return _report(channels, IN_MEMORY, (), chosen).meter
    return meter_report(locations(source), chosen).meter


def meter_report(places: Sequence[Location], options: MeterFiles) -> MeterReport:
    files, sources = read_all(places)
    problems, channels = Problems(), []
    for file in files:
        with problems.gathered():
            channels += green_button_channels(file) if file.is_xml else []
    with problems.gathered():
        for table in read_tables([file for file in files if not file.is_xml], options):
            with problems.gathered():
                channels += channels_of(table, options)
    problems.refuse()
    return _report(channels, name_of(places), sources, options)


def meter_from_arrays(
    values: Iterable[Any],
    *,
    start: date | str | None = None,
    minutes: int | None = None,
    times: Iterable[Any] | None = None,
    unit: str = "kWh",
    kvarh: Iterable[Any] | None = None,
    stamps: str = "start",
    timezone: str | None = None,
    gaps: str = "refuse",
) -> Meter:
    """A meter from readings that follow one another from `start`, or that each have one of the `times`.

    A float is read as its shortest decimal. NaN and None are gaps. A time with no zone is New York's.

    >>> meter = meter_from_arrays([100.1, 200], start="2019-07-01", minutes=15, unit="kW")
    >>> print(meter.kwh.values.sum())
    3001/40
    """
    options = MeterFiles(unit=unit, stamps=stamps, timezone=timezone, gaps=gaps)
    times = times if times is None or hasattr(times, "__len__") else list(times)

    def timeline(numbers: Iterable[Any], unit: str) -> Timeline:
        readings = array_readings(numbers, start, minutes, times, options)
        _check_steps({readings.step: IN_MEMORY})
        return _sound([readings], [unit], options).timeline(IN_MEMORY)

    return Meter(timeline(values, options.unit or "kWh"), None if kvarh is None else timeline(kvarh, "kVARh"))


def _report(
    channels: list[Channel], name: str, sources: tuple[Source, ...], options: MeterFiles
) -> MeterReport:
    load = _load(channels, name, options)
    if options.column is None:
        _check_no_multiplier(channels, load[0], options)
    reactive, doubts = _reactive(channels, load, options)
    units = [options.unit or channel.unit or "" for channel in load]
    units += [channel.unit or "kVARh" for channel in reactive]
    problems, timings = Problems(), []
    for channel, unit in zip(load + reactive, units, strict=True):
        if not unit:
            remedy = options.setting("unit", "kWh", "kW")
            problems.append(f"{channel.table}: nothing says what unit the readings are in. Set {remedy}.")
        with problems.gathered():
            timings.append(timed(channel, options))
    with problems.gathered():
        _check_steps({one.step: one.channel.table for one in timings})
    problems.refuse()

    found, count = placed(timings, options), len(load)
    kwh = _sound(found.parts[:count], units[:count], options)
    _check_not_a_register(kwh, name)
    said = " and ".join(dict.fromkeys(units[:count]))
    what = f"{kwh.step // 60}-minute {said}"
    what += f" from {quoted(channel.name for channel in load)}" if len(channels) > count else ""
    what += "".join({f" (the file says {c.unit})" for c in load[:1] if c.unit not in (None, units[0])})
    summary = ", ".join([f"read as {what}", *found.inferred]) + "."
    timeline = evolve(kwh, notices=doubts + kwh.notices).timeline(name, sources, summary)
    kvarh = _sound(found.parts[count:], units[count:], options).timeline(name, sources) if reactive else None
    settings = ({"unit": said} if said in LOAD_UNITS else {}) | found.settings
    return MeterReport(Meter(timeline, kvarh), " and ".join(dict.fromkeys(c.layout for c in load)), settings)


def _sound(parts: Sequence[Readings], units: Sequence[str], options: MeterFiles) -> Readings:
    """Readings in any units as checked kWh, or kVARh."""
    scaled = [part.written_in(u, size_of(u, part.step // 60)) for part, u in zip(parts, units, strict=True)]
    readings = checked_load(merged(scaled), interpolate=options.gaps == "interpolate")
    return with_oddities(readings) if units[0] in LOAD_UNITS else readings


def _check_steps(steps: dict[int, str]) -> None:
    for step, name in steps.items():
        if step / 60 not in MINUTES:
            apart = f"{step // 60:,} minutes" if step % 60 == 0 else f"{step:,} seconds"
            why = (
                "too coarse for a demand of 15 or 30 minutes" if step > 1800 else "not a length that is read"
            )
            raise InputError(
                f"{name}: the readings are {apart} apart, which is {why}. "
                "Ask the utility for readings of 1, 5, 15 or 30 minutes."
            )
    if len(steps) > 1:
        lengths = " and ".join(f"{name} has {step // 60}-minute readings" for step, name in steps.items())
        raise InputError(f"{lengths}. Give intervals of one length.")


def _check_not_a_register(readings: Readings, name: str) -> None:
    rises = np.diff(readings.integers)
    if len(rises) * readings.step >= DAY and (rises >= 0).all() and (rises > 0).mean() > 0.5:
        raise InputError(
            f"{name}: the readings only ever rise, as a register's running total does. "
            "Give the energy of each interval: each total less the one before."
        )


def _check_no_multiplier(channels: list[Channel], load: Channel, options: MeterFiles) -> None:
    for channel in channels:
        if re.search("multiplier|constant", words(channel.column)) and set(channel.cells) - {b"1", b"1.0"}:
            raise InputError(
                f'{channel.table}: nothing says whether the readings include "{channel.column}". If they do, '
                f"set {options.setting('column', load.column)}. If not, multiply them by it."
            )


def _is_reactive(channel: Channel) -> bool:
    return channel.unit is not None and channel.unit not in LOAD_UNITS


def _is_other(channel: Channel) -> bool:
    """Whether a channel says that it is something else, such as a cost or the energy sent back."""
    labelled = any(_OTHER_WORDS.fullmatch(words(label)) for label in channel.labels)
    return labelled or bool(_OTHER_WORDS.search(words(channel.name))) or "$" in channel.name


def _named(channels: list[Channel], wanted: str, names: Callable[[Channel], Sequence[str]]) -> list[Channel]:
    """The channels with a name: as it is written if any has that, or else in any case and spacing."""
    exactly = [channel for channel in channels if wanted in names(channel)]
    loosely = [channel for channel in channels if words(wanted) in map(words, filter(None, names(channel)))]
    tables = {channel.table for channel in exactly}
    return exactly + [channel for channel in loosely if channel.table not in tables]


def _narrowed(channels: list[Channel], key: str, wanted: str | None, name: str) -> list[Channel]:
    """The channels that the key `column` or `channel` names."""
    if wanted is None:
        return channels
    found = _named(channels, wanted, lambda c: [c.column] if key == "column" else [c.label, *c.labels])
    if not found:
        known = quoted(filter(None, (c.column if key == "column" else c.label for c in channels)))
        remedy = f"Use one of {known}" if known else f"Remove {key}"
        raise InputError(f'{name}: no {key} of power or energy is "{wanted}". {remedy}.')
    return found


def _load(channels: list[Channel], name: str, options: MeterFiles) -> list[Channel]:
    """The one channel of each table that is the load."""
    found = [channel for channel in channels if not _is_reactive(channel)]
    found = _narrowed(_narrowed(found, "column", options.column, name), "channel", options.channel, name)
    named = options.column is not None or options.channel is not None
    load = []
    for table in dict.fromkeys(channel.table for channel in found):
        ours = [channel for channel in found if channel.table == table]
        ours = [channel for channel in ours if not _is_other(channel)] or (ours if named else [])
        ours = [c for c in ours if c.unit or _LOAD_WORDS.search(words(c.column))] or ours
        ours = [c for c in ours if options.unit and c.unit == options.unit] or ours
        if len(ours) > 1:
            key = "channel" if len({channel.label for channel in ours}) > 1 else "column"
            choices = [channel.label if key == "channel" else channel.column for channel in ours]
            if len(set(choices)) == 1:
                raise InputError(f'{table}: several columns are headed "{choices[0]}". Rename all but one.')
            raise InputError(
                f"{table}: several {key}s could be the load: {quoted(choices)}. They are never added up. "
                f"Choose one, as with {options.setting(key, choices[0])}."
            )
        load += ours
    if not load:
        raise InputError(
            f"{name}: nothing in it looks like energy delivered to the customer. It holds "
            f"{quoted(' '.join([*c.labels, c.column]).strip() for c in channels)}. "
            "Name the load with column or channel under [meter]."
        )
    return load


def _reactive(
    channels: list[Channel], load: list[Channel], options: MeterFiles
) -> tuple[list[Channel], list[Remark]]:
    """The channel of lagging reactive energy in each table, or a notice that it was left unread."""
    if options.reactive is not None:
        if options.reactive.lower() == "none":
            return [], []
        found = [c for c in channels if c not in load and c.unit not in LOAD_UNITS]
        chosen = _named(found, options.reactive, lambda c: [c.name, c.column, c.label])
        if not chosen or len(chosen) > len({channel.table for channel in chosen}):
            known = quoted([*(channel.name for channel in found), "none"])
            raise InputError(
                f'{load[0].table}: reactive = "{options.reactive}" is no one channel. Use one of {known}.'
            )
        return chosen, []
    found = [channel for channel in channels if _is_reactive(channel) and not _is_other(channel)]
    # Where the load had to be chosen, a reactive channel with other labels may be another meter's.
    foreign = options.channel is not None and any(c.labels != load[0].labels for c in found)
    if len(found) == len({channel.table for channel in found}) and not foreign:
        return found, []
    text = (
        f"{found[0].table}: no reactive energy was read, as it could be {quoted(c.name for c in found)}. "
        f"Choose, as with {options.setting('reactive', found[0].name)}."
    )
    return [], [Remark(text)]
