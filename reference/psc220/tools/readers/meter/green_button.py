"""Green Button files: what the codes of NAESB's Energy Services Provider Interface (ESPI) mean for a bill."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from attrs import evolve, frozen

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.shapes import distinct_with_codes, text_of
from psc220.case.arrays.stamps import ABSENT, Stamps, read_stamps
from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.problems import Problems
from psc220.tools.readers.columns.channel import Channel, unit_in
from psc220.tools.readers.files.bytes import File
from psc220.tools.readers.meter.feed import FeedEntry, IntervalBlock, feed_entries

_UNITS = {"72": "Wh", "38": "W", "73": "VARh", "63": "VAR"}
_SERVICES = {"1": "gas", "2": "water", "4": "heat"}
# Of the quadrants, 1 and 4 are energy delivered, and 1 and 2 are lagging reactive energy.
_FLOWS = {"0": "", "1": "delivered", "2": "lagging", "3": "leading", "4": "net", "19": "received"}
_REAL_FLOWS = _FLOWS | {"8": "delivered", "10": "received"}
_REACTIVE_FLOWS = _FLOWS | {"5": "lagging", "15": "lagging", "13": "leading"}
_ELECTRICITY = ("0", "1", "2", "26")  # Unstated, or metered at secondary, primary or transmission voltage.
_PER_INTERVAL = ("0", "4")  # Unstated, or the change over the interval. Other energy is a register's total.
_PLAIN = ("0", "2", "12")  # Unstated, average or normal.
_SUM = "26"
_QUALIFIERS = {"8": "the highest value of each interval", "9": "the lowest value of each interval"}
_SOUND = ("0", "14", "17", "18", "19", "actual", "valid")  # Valid, raw, validated, verified, revenue quality.
_QUALITIES = {
    "7": "edited by hand",
    "8": "estimated from a reference day",
    "9": "estimated on a straight line",
    "10": "questionable",
    "11": "derived",
    "12": "a forecast",
    "13": "of mixed quality",
    "15": "normalized for weather",
}


@frozen(eq=False)
class _ReadingSeries:
    """The readings of one MeterReading in one file.

    `identity` runs from the general to the particular: the meter and what is measured, the length of an
    interval, and the MeterReading itself.
    """

    channel: Channel
    identity: tuple[object, ...]
    titles: tuple[str, ...]


def green_button_channels(files: Sequence[File]) -> list[Channel]:
    """Read Green Button XML files into data series, one for each MeterReading.

    If there are several kinds, each is labelled with a number that is the same in every file, in whatever
    order the files list them.
    """
    problems, found = Problems(), list[_ReadingSeries]()
    for file in files:
        with problems.gathered():
            found += _series_in_file(file)
    problems.refuse()
    identities = _channel_identities(found)
    numbers = {identity: str(n) for n, identity in enumerate(dict.fromkeys(identities), 1)}
    channels = []
    for series, identity in zip(found, identities, strict=True):
        number, channel = numbers[identity] if len(numbers) > 1 else "", series.channel
        said = [number, *channel.labels.values(), channel.label, *series.titles]
        labels = {str(n): text for n, text in enumerate(said)}
        channels.append(evolve(channel, label=f"{number} {channel.label}".strip(), labels=labels))
    return channels


def _channel_identities(found: list[_ReadingSeries]) -> list[tuple[object, ...]]:
    """A grouping key for each Green Button series, equal for those that continue one another.

    Series of one meter and kind share a key, unless a file has two of them for the same time.
    """
    spans = {series: (series.channel.table, *_first_and_last_time(series.channel.stamps)) for series in found}
    depths = dict.fromkeys((series.identity[0] for series in found), 1)
    for depth in (1, 2):
        alike: dict[tuple[object, ...], list[tuple[str, int, int]]] = {}
        for series in found:
            alike.setdefault(series.identity[:depth], []).append(spans[series])
        for identity, its in alike.items():
            if any(
                a[0] == b[0] and (2 * b[1] <= a[1] + a[2] or b[2] <= a[2]) for a, b in pairwise(sorted(its))
            ):
                depths[identity[0]] = depth + 1
    return [series.identity[: depths[series.identity[0]]] for series in found]


def _first_and_last_time(stamps: Stamps) -> tuple[int, int]:
    """The earliest and latest of the times, in seconds, or two zeros if there are none."""
    wall = stamps.wall[stamps.days != ABSENT]
    return (int(wall.min()), int(wall.max())) if len(wall) else (0, 0)


def _series_in_file(file: File) -> Iterator[_ReadingSeries]:
    """A series for each MeterReading in a Green Button file, with the meter and the unit that it links to."""
    entries = feed_entries(file)
    held = [(tag, entry, fields) for entry in entries for tag, fields in entry.resources]
    types = [(entry.address, fields) for tag, entry, fields in held if tag == "ReadingType"]
    points = {entry: fields for tag, entry, fields in held if tag == "UsagePoint"}
    owners, services = (
        _entries_by_link([e for tag, e, _ in held if tag == "MeterReading"]),
        _entries_by_link(list(points)),
    )
    blocks: dict[FeedEntry | None, list[IntervalBlock]] = {}
    for entry in (entry for entry in entries if entry.blocks):
        blocks.setdefault(_parent_entry(entry, owners), []).extend(entry.blocks)
    if not blocks:
        raise InputError(
            f"{file.name}: this is not Green Button data with interval readings of electricity. "
            "Download the interval usage, not register totals or a summary."
        )
    for number, (owner, its) in enumerate(blocks.items(), 1):
        reading = owner or FeedEntry()
        linked = [kind for address, kind in types if address in reading.links.get("related", ())]
        linked = linked or [kind for _, kind in types] or [{}]
        if any(kind != linked[0] for kind in linked):
            raise InputError(
                f"{file.name}: no single ReadingType gives the readings' unit. Download it again."
            )
        point = _parent_entry(reading, services) or (next(iter(points)) if len(points) == 1 else FeedEntry())
        address = point.address or reading.address.rpartition("/MeterReading")[0]
        name = f"{file.name}, reading {{}}" + f" of series {number}" * (len(blocks) > 1)
        channel = _channel_from_blocks(
            file.name, name, linked[0], its, points.get(point, {}).get("kind", "0")
        )
        meter = f"{address or its[0].interval.get('servicePointId', '')} {point.title}"
        measure = (meter, channel.label, channel.flaw)
        length = linked[0].get("intervalLength") or its[0].readings[0, 1]
        titles = (point.title, reading.title, re.sub(r"^\d{1,3}$", "", address.rpartition("/")[2]))
        identity = (measure, length, (reading.address or number, reading.title))
        yield _ReadingSeries(evolve(channel, meter=meter), identity, titles)


def _entries_by_link(entries: list[FeedEntry]) -> dict[str, FeedEntry]:
    """The entries, by each address that they give as their own or as related."""
    return {link: e for e in entries for rel in ("related", "self") for link in e.links.get(rel, ()) if link}


def _parent_entry(entry: FeedEntry, owners: dict[str, FeedEntry]) -> FeedEntry | None:
    """The entry to which another belongs: the one that links to it, or under whose address it lies."""
    parts = entry.address.split("/")
    above = ("/".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((owners[link] for link in (*entry.links.get("up", ()), *above) if link in owners), None)


def _why_not_electric_load(kind: dict[str, str], unit: str | None, service: str) -> str:
    """Why readings of this type are not an interval's electric energy or mean power, or "" if they are."""
    uom, commodity, accumulation, qualifier = (
        kind.get(key) or "0" for key in ("uom", "commodity", "accumulationBehaviour", "dataQualifier")
    )
    is_energy = (unit or "h").endswith("h")
    if service not in ("0", ""):
        what = _SERVICES.get(service, "not electricity")
        return f"The usage point is {what} (ServiceCategory kind {service})."
    if commodity not in _ELECTRICITY:
        return f"Commodity {commodity} is not electricity."
    if uom not in (*_UNITS, "0"):
        return f"Unit {uom} (uom) is not one of power or energy."
    if qualifier not in _PLAIN and not (is_energy and qualifier == _SUM):
        what = _QUALIFIERS.get(qualifier, "another statistic")
        return f"Its dataQualifier {qualifier} marks {what}, not its average."
    if is_energy and accumulation not in _PER_INTERVAL:
        return f"A bill needs intervals, not register totals (accumulationBehaviour {accumulation})."
    return ""


def _channel_from_blocks(
    table: str, place: str, kind: dict[str, str], blocks: list[IntervalBlock], service: str
) -> Channel:
    """A channel from one MeterReading's interval blocks, in the unit and direction that its ReadingType
    gives.
    """
    # With no ReadingType, some utilities describe the readings in each block.
    told = {
        (b.interval.get("unitOfMeasure", ""), b.interval.get("serviceType", "electric").lower())
        for b in blocks
    }
    if len(told) > 1:
        raise InputError(f"{table}: its blocks differ in unit or service. Download each on its own.")
    (written, sold), power = told.pop(), kind.get("powerOfTenMultiplier") or "0"
    if not re.fullmatch(r"[-+]?[01]?[0-9]", power):
        raise InputError(f'{table}: "{power[:20]}" is not a powerOfTenMultiplier. Download the file again.')
    unit, flow = _UNITS.get(kind.get("uom", "")) or unit_in(written), kind.get("flowDirection") or "0"
    direction = (_REACTIVE_FLOWS if "VAR" in (unit or "") else _REAL_FLOWS).get(flow, f"other flow {flow}")
    stamps, lengths = _starts_and_durations(blocks, kind.get("intervalLength", ""))
    values, qualities = (np.concatenate([block.readings[:, n] for block in blocks]) for n in (2, 3))
    return Channel(
        table=table,
        layout="Green Button",
        cells=values,
        stamps=stamps,
        place=lambda row: str(row + 1).join(place.rsplit("{}", 1)),
        label=" ".join(filter(None, (direction, unit))) or "readings",
        labels={"flow": direction},
        unit=unit,
        multiplier=Fraction(10) ** int(power),
        # Ends are compared to within a clock change, so a duration must not be out by a whole hour.
        ends=stamps.seconds + np.minimum(lengths, HOUR - 1),
        notices=_quality_notices(qualities, kind.get("defaultQuality", "")),
        flaw=_why_not_electric_load(kind, unit, service)
        if sold.startswith("electric")
        else f"The service is {sold}.",
    )


def _starts_and_durations(blocks: list[IntervalBlock], usual: str) -> tuple[Stamps, Array]:
    """Each reading's start and duration. Readings with no timePeriod follow on from their block's start."""
    starts, lengths = [], []
    for block in blocks:
        written, default = block.readings[:, 0], usual or block.interval.get("secondsPerInterval", "")
        durations = np.where(block.readings[:, 1] == b"", default.encode(), block.readings[:, 1])
        sound = np.strings.isdigit(durations) & (np.strings.str_len(durations) <= 8)
        lengths.append(np.where(sound, durations, b"-2").astype(np.int32))
        first, whole = (block.interval.get(key, "") for key in ("start", "duration"))
        # A block that is short of readings does not show which are missing.
        fits = whole in ("", str(lengths[-1].sum())) and re.fullmatch("[0-9]{9,10}", first) and sound.all()
        if fits and (written == b"").all():
            written = (int(first) + np.cumsum(lengths[-1]) - lengths[-1]).astype("S12")
        starts.append(written)
    stamps = read_stamps(np.concatenate(starts), Conventions(date_order="month-first"))
    stamps.days[stamps.offsets == ABSENT] = ABSENT
    return stamps, np.concatenate(lengths)


def _quality_notices(qualities: Array, default: str) -> dict[str, Array]:
    """Map a warning for each doubtful Green Button quality code to a boolean array of the readings that have
    it. `qualities` has each reading's codes, and `default` stands in where a reading has none.
    """
    texts, rows = distinct_with_codes(qualities)
    codes = [(text_of(text) or default).lower().split() for text in texts]
    return {
        f"the file marks a reading as {_QUALITIES.get(code, 'doubtful')} (quality code {code}).": np.array(
            [code in its for its in codes]
        )[rows]
        for code in sorted({code for its in codes for code in its}.difference(_SOUND))[:20]
    }
