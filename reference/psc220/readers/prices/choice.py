"""Choosing the price among a table's channels: that of the day-ahead market, and of the account's zone."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from attrs import frozen

from psc220.core.errors import InputError
from psc220.readers.choosing import narrowed, the_one, words
from psc220.readers.columns.channel import Channel, stated
from psc220.readers.options import PriceTable
from psc220.readers.prices.places import ZONES, zone_called, zone_name, zones_in
from psc220.readers.problems import quoted

PRICE_WORDS = re.compile(r"lbmp|\blmp\b|price|escost")
DAY_AHEAD = "Rule 46 uses day-ahead prices: download NYISO's damlbmp_zone files."

_MARKETS = {
    "day-ahead": r"day ?ahead|damlbmp|\bdam?\b",
    "real-time": r"real ?time|rtlbmp|\b(?:rt[dcmp]?|twi)\b",
    "hour-ahead": r"hour ?ahead|hamlbmp|\bham\b",
}
_MATTERS = ("market", "zone", "voltage", "service_class")
_PARTS = re.compile(r"congestion|\bloss|component|version|ptid")
_ZONE_HEADINGS = ("name", "zone", "zone name", "location", "load zone", "load area")


@frozen
class Wanted:
    """Whose prices to read, where that is known. `key` is "prices", "escost", or None for either."""

    key: str | None = None
    zone: str | None = None
    voltage: str | None = None
    service_class: str | None = None

    @classmethod
    def by(cls, account: Mapping[str, object]) -> "Wanted":
        """From a case's [account]. An SC-4 account's supply is priced as its parent class's."""
        zone, voltage = account.get("zone"), account.get("voltage")
        service_class = account.get("parent_class") or account.get("service_class")
        return cls(
            zone=None if zone is None else zone_name(str(zone)),
            voltage=str(voltage).strip().lower() if voltage else None,
            service_class=str(service_class).strip().upper() if service_class else None,
        )


@frozen
class _Said:
    """What one place in a file says: of a market, zone, voltage or service class, the names that it gives."""

    where: str
    names: dict[str, frozenset[str]]


def meaning(options: PriceTable, heading: str, text: str) -> tuple[tuple[str, frozenset[str]], ...]:
    """What a cell says of its row's prices."""
    said, cell = words(heading), words(text)
    found = _mentions(text, prose=True)
    if said in _ZONE_HEADINGS or said == words(options.zone_column or "-"):
        found["zone"] = frozenset([zone_called(text) or text])
    elif len(text) > 1 and (zone := zone_called(text)):
        found["zone"] = frozenset([zone])
    if said in ("voltage", "voltage level", "voltage delivery level"):
        found["voltage"] = frozenset([cell.replace(" ", "")])
    if said == "service class" and (number := re.search(r"\d+ ?a?\b|\d+", cell)):
        found["service_class"] = frozenset([f"SC-{number[0].replace(' ', '').upper()}"])
    return tuple(found.items())


def name_says(name: str) -> tuple[tuple[str, frozenset[str]], ...]:
    return tuple(_mentions(re.sub(r"\d", " ", name.rpartition("/")[2]), prose=True).items())


def is_the_companys(channel: Channel) -> bool:
    """Only the Company's own price depends on the voltage."""
    return "voltage level" in map(words, channel.labels)


def price_of(channels: list[Channel], file: str, wanted: Wanted, options: PriceTable) -> tuple[Channel, str]:
    """The one channel that holds the prices wanted, and whose they say they are."""
    table, priced = channels[0].table, _priced(channels)
    found = (
        stated(channels, options, priced) if options.column else _priced(stated(channels, options, priced))
    )
    if not options.column and all(_PARTS.search(words(c.column)) and not _is_price(c) for c in found):
        raise InputError(
            f"{table}: {quoted(c.column for c in found)} is only a part of a price. Give the LBMP."
        )
    said = {channel: _evidence(channel, file, options, wanted) for channel in found}

    def first(matter: str, channel: Channel) -> _Said | None:
        return next((one for one in said[channel] if matter in one.names), None)

    for matter in _MATTERS:
        found = _fitting(found, matter, wanted, partial(first, matter), options)
    zones = [min(one.names["zone"]) for channel in found if (one := first("zone", channel))]
    known = [zone for zone in ZONES.values() if zone in zones]
    if wanted.zone is None and known and len(set(zones)) > 1:
        remedy = f'Name one, as with zone = "{known[0]}" under [account].'
        raise InputError(f"{table}: it prices several zones: {quoted(zones)}. {remedy}")
    keys = {channel.name: channel.keys for channel in narrowed(found, _is_price)}
    name = the_one(keys, f"{table}: several columns or rows could be the price", options)
    chosen = next(channel for channel in found if channel.name == name)
    own = [one.names[matter] for matter in _MATTERS[1:] if (one := first(matter, chosen))]
    whose = ", ".join(min(names) for names in own if len(names) == 1)
    is_stated = bool(options.column or options.channel)
    return chosen, f" for {whose}" * bool(whose) + f' from "{name}"' * is_stated


def _mentions(text: str, *, prose: bool) -> dict[str, frozenset[str]]:
    markets = {market for market, pattern in _MARKETS.items() if re.search(pattern, words(text))}
    return {
        matter: frozenset(s)
        for matter, s in (("market", markets), ("zone", zones_in(text, prose=prose)))
        if s
    }


def _is_price(channel: Channel) -> bool:
    return bool(PRICE_WORDS.search(words(channel.column)))


def _priced(channels: list[Channel]) -> list[Channel]:
    return narrowed(
        channels,
        lambda c: _is_price(c) or zone_called(c.column) or zones_in(c.column, prose=False),
        lambda c: not _PARTS.search(words(c.column)),
        lambda c: c.column or all(not _PARTS.search(words(text)) for text in c.labels.values()),
    )


def _evidence(channel: Channel, file: str, options: PriceTable, wanted: Wanted) -> list[_Said]:
    """All that is said of a channel, from the nearest place to the farthest.

    A key that names the column or the rows outright overrules what those say, except of the market.
    """
    heading = _mentions(channel.column, prose=False)
    heading |= {"zone": frozenset([zone])} if (zone := zone_called(channel.column)) else {}
    rows = [
        _Said(f'the {h} column says ("{text}")', dict(meaning(options, h, text)))
        for h, text in channel.labels.items()
    ]
    # The Company's hourly prices are themselves sometimes called real-time pricing.
    name = re.sub("(?i)rtp", "", file) if wanted.key == "escost" else file
    around = [
        _Said(f'the heading "{channel.column}" says', heading),
        _Said("its title says", _mentions(channel.titles, prose=True)),
        _Said("the file's name says", dict(name_says(name))),
    ]

    def overruled(places: list[_Said], key: str | None) -> list[_Said]:
        return [
            _Said(p.where, {m: n for m, n in p.names.items() if not key or m == "market"}) for p in places
        ]

    around = overruled(around, options.column or options.channel)
    return [around[0], *overruled(rows, options.channel), *around[1:]]


def _fitting(
    channels: list[Channel],
    matter: str,
    wanted: Wanted,
    says: Callable[[Channel], _Said | None],
    options: PriceTable,
) -> list[Channel]:
    """The channels that are not said to be of another market, zone, voltage or class."""
    ours = "day-ahead" if matter == "market" else getattr(wanted, matter)
    said = {channel: one for channel in channels if (one := says(channel))}
    if ours is None or not said:
        return channels
    found = [channel for channel, one in said.items() if ours in one.names[matter]]
    # Beside real-time prices, a plain "price" may be day-ahead. Beside a zone's, it is some other place's.
    if found := found or [channel for channel in channels if channel not in said and matter == "market"]:
        return found
    (channel, one), theirs = (
        next(iter(said.items())),
        {name for one in said.values() for name in one.names[matter]},
    )
    if matter == "market":
        raise InputError(f"{channel.table}: these are {min(theirs)} prices, as {one.where}. {DAY_AHEAD}")
    letters = {zone: f"zone {letter} ({zone})" for letter, zone in ZONES.items()}
    names = ", ".join(letters.get(name, f'"{name}"') for name in sorted(theirs)[:15])
    label = next(
        (text for h, text in channel.labels.items() if matter in dict(meaning(options, h, text))), None
    )
    key = ("channel", label) if label else ("column", channel.column)
    override = f" To use them all the same, set {options.setting(*key)}." * (len(said) == 1 and bool(key[1]))
    where = f", as {one.where}" * (len(theirs) == 1)
    raise InputError(
        f"{channel.table}: its prices are for {names}{where}, "
        f"and not for {letters.get(ours, ours)}. Give the account's own prices.{override}"
    )
