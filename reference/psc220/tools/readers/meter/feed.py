"""The entries of a Green Button feed, read as a stream so that only its readings' texts are kept."""

import re
from collections.abc import Iterator
from types import SimpleNamespace
from typing import TYPE_CHECKING

import numpy as np
from attrs import Factory, define, frozen

from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.tools.readers.files.bytes import File

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_CHARACTERS = 48  # More than any number that is read, so what is cut is still no number.
_BATCH = 10_000


@frozen(eq=False)
class IntervalBlock:
    """An IntervalBlock: what its `interval` says, and each reading's start, duration, value and qualities."""

    interval: dict[str, str]
    readings: Array


@define(eq=False)
class Entry:
    """`resources` has the fields of a UsagePoint, MeterReading or ReadingType, under that name."""

    title: str = ""
    links: dict[str, list[str]] = Factory(dict)
    resources: list[tuple[str, dict[str, str]]] = Factory(list)
    blocks: list[IntervalBlock] = Factory(list)

    @property
    def address(self) -> str:
        return next(iter(self.links.get("self", ())), "")


def entries_of(file: File) -> list[Entry]:
    """The last holds whatever is in no entry."""
    entries, batches, rows = [Entry()], list[Array](), list[list[bytes]]()
    for tag, element in _elements(file):
        if tag == "IntervalReading":
            fields = _fields(element)
            codes = (
                one.text or ""
                for one in element.iter()
                if _name(one).lower() in ("quality", "readingquality")
            )
            texts = [
                *(fields.get(key, "") for key in ("start", "duration", "value")),
                " ".join(" ".join(codes).split()),
            ]
            rows.append([text[:_CHARACTERS].encode() for text in texts])
        elif tag in ("UsagePoint", "MeterReading", "ReadingType"):
            entries[-1].resources.append((tag, _fields(element)))
        if len(rows) == _BATCH or (rows and tag != "IntervalReading"):
            batches, rows = [*batches, np.array(rows, "S")], []
        if batches and tag != "IntervalReading":
            interval = next((_fields(one) for one in element if _name(one) == "interval"), {})
            entries[-1].blocks.append(IntervalBlock(interval, np.concatenate(batches)))
            batches = []
        if tag == "entry":
            entries[-1].title = next(
                (" ".join((o.text or "").split()) for o in element if _name(o) == "title"), ""
            )
            for link in (one for one in element if _name(one) == "link"):
                entries[-1].links.setdefault(link.get("rel", ""), []).append(
                    link.get("href", "").strip().rstrip("/")
                )
            entries.append(Entry())
        if tag not in ("UsagePoint", "MeterReading"):
            element.clear()
    return entries


def _name(element: "Element") -> str:
    return element.tag.rpartition("}")[2]


def _fields(element: "Element") -> dict[str, str]:
    """The texts within an element, by name. Of two with one name, the outer counts."""
    return {_name(one): (one.text or "").strip() for one in (*element.iter(), *element)}


def _elements(file: File) -> Iterator[tuple[str, "Element"]]:
    """Each element that matters as it closes, and lastly the root."""
    from defusedxml import DefusedXmlException, ElementTree

    wanted = ("entry", "IntervalBlock", "IntervalReading", "UsagePoint", "MeterReading", "ReadingType")
    declared = re.match(rb"<\?xml[^>]*encoding *= *[\"'](?!utf)([\w-]+)", file.head, re.IGNORECASE)
    pieces = file.pieces(declared[1].decode() if declared else None)
    texts = (text if number else text.lstrip() for number, text in enumerate(pieces))
    slices = (text[first : first + 2**16] for text in texts for first in range(0, len(text), 2**16))
    try:
        for _, element in ElementTree.iterparse(SimpleNamespace(read=lambda _: next(slices, ""))):
            if (tag := _name(element)) in wanted:
                yield tag, element
    except ElementTree.ParseError as error:
        raise InputError(f"{file.name}: the XML is damaged ({error}). Download it again.") from None
    except DefusedXmlException:
        raise InputError(
            f"{file.name}: the XML declares entities, which are not read. Remove them."
        ) from None
    yield "", element
