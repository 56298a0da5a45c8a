"""Green Button files: the Atom feeds of NAESB's Energy Services Provider Interface (ESPI)."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from psc220.case.clock import HOUR
from psc220.core.errors import InputError
from psc220.readers.cells.stamps import ABSENT, Stamps, read_stamps
from psc220.readers.columns.channel import Channel
from psc220.readers.files.bytes import File
from psc220.readers.options import Conventions
from psc220.readers.table.grid import from_rows

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_UNITS = {"72": "Wh", "38": "W", "73": "VARh", "63": "VAR"}
_FLOWS = {"0": "", "1": "delivered", "2": "lagging", "3": "leading", "4": "net", "19": "received"}
# Accumulation 4 is the change over the interval. The other kinds of energy are register totals.
_PER_INTERVAL = ("0", "4")
_ELECTRICITY = ("0", "1", "2")
_ESTIMATED = {"8", "9", "10", "12"}


def green_button_channels(file: File) -> list[Channel]:
    """A channel for each meter reading of electric power or energy."""
    root = _parsed(file)
    entries = list(root.iter("entry")) or [root]
    types = {_link(entry, "self"): kind for entry in entries for kind in entry.iter("ReadingType")}
    owners = [entry for entry in entries if entry.find(".//MeterReading") is not None]
    blocks: dict[Element | None, list[Element]] = {}
    for entry in entries:
        if readings := list(entry.iter("IntervalReading")):
            blocks.setdefault(_owner(entry, owners), []).extend(readings)
    channels: list[Channel] = []
    for number, (owner, readings) in enumerate(blocks.items(), 1):
        linked = [types[link] for link in _links(owner, "related") if link in types] or list(types.values())
        if len(linked) != 1:
            raise InputError(f"{file.name}: no one ReadingType gives the readings' unit. Download it again.")
        channels += _channel(file.name, str(number) if len(blocks) > 1 else "", linked[0], readings)
    if not channels:
        raise InputError(
            f"{file.name}: this is not Green Button data with interval readings of electricity. "
            "Download the interval usage, not register totals or a summary."
        )
    return channels


def _parsed(file: File) -> "Element":
    from defusedxml import ElementTree

    declared = re.match(rb"<\?xml[^>]*encoding *= *[\"'](?!utf)([\w-]+)", file.data[:200], re.IGNORECASE)
    text = file.text(declared[1].decode() if declared else None)
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{file.name}: the XML is damaged ({error}). Download it again.") from None
    except ValueError:
        raise InputError(
            f"{file.name}: the XML declares entities, which are not read. Remove them."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _links(entry: "Element | None", relation: str) -> list[str]:
    links = [] if entry is None else entry.findall("link")
    return [link.get("href", "").strip().rstrip("/") for link in links if link.get("rel") == relation]


def _link(entry: "Element", relation: str) -> str:
    return next(iter(_links(entry, relation)), str(id(entry)))


def _owner(block: "Element", owners: list["Element"]) -> "Element | None":
    """The MeterReading to which a block belongs: the one that links to it, or under whose address it lies."""
    for owner in owners:
        if _link(block, "up") in _links(owner, "related"):
            return owner
    return next((o for o in owners if _link(block, "self").startswith(_link(o, "self") + "/")), None)


def _text(element: "Element", path: str, default: str = "") -> str:
    return (element.findtext(path) or "").strip() or default


def _channel(name: str, number: str, kind: "Element", readings: list["Element"]) -> Iterator[Channel]:
    unit, flow = _UNITS.get(_text(kind, "uom")), _text(kind, "flowDirection", "0")
    if not unit or _text(kind, "commodity", "0") not in _ELECTRICITY:
        return
    if unit.endswith("h") and _text(kind, "accumulationBehaviour", "0") not in _PER_INTERVAL:
        return
    power = _text(kind, "powerOfTenMultiplier", "0")
    if not re.fullmatch(r"[-+]?[01]?[0-9]", power):
        raise InputError(f'{name}: "{power[:20]}" is not a powerOfTenMultiplier. Download the file again.')
    usual = _text(kind, "intervalLength")
    grid = from_rows(name, [(_text(r, "timePeriod/start"), _text(r, "value")) for r in readings])
    lines = np.arange(len(grid))
    stamps = read_stamps(grid.cells(lines, 0), Conventions(date_order="month-first"))
    durations = [_text(reading, "timePeriod/duration", usual) for reading in readings]
    lengths = np.array([int(text) if re.fullmatch("[0-9]{1,9}", text) else -2 for text in durations])
    direction = _FLOWS.get(flow, f"other flow {flow}")
    quality = [{(q.text or "").strip() for q in reading.iter("quality")} for reading in readings]
    yield Channel(
        table=name,
        layout="Green Button",
        cells=grid.cells(lines, 1),
        stamps=Stamps(
            np.where(stamps.offsets == ABSENT, ABSENT, stamps.days), stamps.seconds, stamps.offsets
        ),
        place=lambda row: f"{name}, reading {row + 1}" + (f" of channel {number}" if number else ""),
        label=" ".join(filter(None, (number, direction, unit))),
        labels=(number, direction),
        unit=unit,
        multiplier=Fraction(10) ** int(power),
        # Ends are compared to within a clock change, so a duration must not be out by a whole hour.
        ends=stamps.seconds + np.minimum(lengths, HOUR - 1),
        estimated=np.array([bool((q or {_text(kind, "defaultQuality")}) & _ESTIMATED) for q in quality]),
    )
