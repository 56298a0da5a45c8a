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
class FeedEntry:
    """One entry of a Green Button feed.

    `resources` has the fields of each UsagePoint, MeterReading or ReadingType.
    """

    title: str = ""
    links: dict[str, list[str]] = Factory(dict)
    resources: list[tuple[str, dict[str, str]]] = Factory(list)
    blocks: list[IntervalBlock] = Factory(list)

    @property
    def address(self) -> str:
        """The entry's link to itself, or "" if it has none."""
        return next(iter(self.links.get("self", ())), "")


def feed_entries(file: File) -> list[FeedEntry]:
    """The entries of a Green Button file. The last one holds whatever lies outside every entry."""
    entries, batches, rows = [FeedEntry()], list[Array](), list[list[bytes]]()
    for tag, element in _parsed_elements(file):
        if tag == "IntervalReading":
            fields = _texts_by_tag(element)
            codes = (
                child.text or ""
                for child in element.iter()
                if _tag_without_namespace(child).lower() in ("quality", "readingquality")
            )
            texts = [
                *(fields.get(key, "") for key in ("start", "duration", "value")),
                " ".join(" ".join(codes).split()),
            ]
            rows.append([text[:_CHARACTERS].encode() for text in texts])
        elif tag in ("UsagePoint", "MeterReading", "ReadingType"):
            entries[-1].resources.append((tag, _texts_by_tag(element)))
        if len(rows) == _BATCH or (rows and tag != "IntervalReading"):
            batches, rows = [*batches, np.array(rows, "S")], []
        if batches and tag != "IntervalReading":
            interval = next(
                (_texts_by_tag(child) for child in element if _tag_without_namespace(child) == "interval"), {}
            )
            entries[-1].blocks.append(IntervalBlock(interval, np.concatenate(batches)))
            batches = []
        if tag == "entry":
            entries[-1].title = next(
                (" ".join((o.text or "").split()) for o in element if _tag_without_namespace(o) == "title"),
                "",
            )
            for link in (child for child in element if _tag_without_namespace(child) == "link"):
                entries[-1].links.setdefault(link.get("rel", ""), []).append(
                    link.get("href", "").strip().rstrip("/")
                )
            entries.append(FeedEntry())
        if tag not in ("UsagePoint", "MeterReading"):
            element.clear()
    return entries


def _tag_without_namespace(element: "Element") -> str:
    """An XML element's tag, without its namespace."""
    return element.tag.rpartition("}")[2]


def _texts_by_tag(element: "Element") -> dict[str, str]:
    """The texts within an XML element, by their tags. Of two with one tag, the outer counts."""
    return {
        _tag_without_namespace(child): (child.text or "").strip() for child in (*element.iter(), *element)
    }


def _parsed_elements(file: File) -> Iterator[tuple[str, "Element"]]:
    """Stream the entries, blocks, readings and types in a feed's XML as each closes, and lastly its root."""
    from defusedxml import DefusedXmlException, ElementTree

    wanted = ("entry", "IntervalBlock", "IntervalReading", "UsagePoint", "MeterReading", "ReadingType")
    declared = re.match(rb"<\?xml[^>]*encoding *= *[\"'](?!utf)([\w-]+)", file.head, re.IGNORECASE)
    pieces = file.pieces(declared[1].decode() if declared else None)
    texts = (text if number else text.lstrip() for number, text in enumerate(pieces))
    slices = (text[first : first + 2**16] for text in texts for first in range(0, len(text), 2**16))
    try:
        for _, element in ElementTree.iterparse(SimpleNamespace(read=lambda _: next(slices, ""))):
            if (tag := _tag_without_namespace(element)) in wanted:
                yield tag, element
    except ElementTree.ParseError as error:
        raise InputError(f"{file.name}: the XML is damaged ({error}). Download it again.") from None
    except DefusedXmlException:
        raise InputError(
            f"{file.name}: the XML declares entities, which are not read. Remove them."
        ) from None
    yield "", element
