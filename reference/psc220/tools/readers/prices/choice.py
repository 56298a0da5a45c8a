"""Choosing the price among a table's channels: that of the day-ahead market, and of the account's zone."""

import re
from collections.abc import Mapping

from attrs import frozen

from psc220.core.errors import InputError
from psc220.core.problems import quoted
from psc220.tools.readers.choosing import narrowed, only_candidate, words
from psc220.tools.readers.columns.channel import Channel, channels_named_by_case
from psc220.tools.readers.options import PriceTable
from psc220.tools.readers.prices.places import ZONES, zone_called, zone_name, zones_in

PRICE_WORDS = re.compile(r"lbmp|\blmp\b|price|escost")
DAY_AHEAD = "Rule 46 uses day-ahead prices: download NYISO's damlbmp_zone files."

_MARKETS = {
    "day-ahead": r"day ?ahead|damlbmp|\bdam?\b",
    "real-time": r"real ?time|rtlbmp|\b(?:rt(?! \d)|rt[dcmp]|twi)\b",
    "hour-ahead": r"hour ?ahead|hamlbmp|\bham\b",
}
_PARTS = re.compile(r"congestion|\bloss|component|version|ptid")
_ZONE_HEADINGS = ("name", "zone", "zone name", "location", "load zone", "load area")


@frozen
class WantedPrices:
    """Whose prices to read, where that is known. `key` is "prices", "escost", or None for either."""

    key: str | None = None
    zone: str | None = None
    voltage: str | None = None
    service_class: str | None = None

    @property
    def by_attribute(self) -> dict[str, str | None]:
        """The market, zone, voltage and class that the prices must be for. None means that any will do."""
        return {
            "market": "day-ahead",
            "zone": self.zone,
            "voltage": self.voltage,
            "class": self.service_class,
        }

    @classmethod
    def for_account(cls, account: Mapping[str, object]) -> "WantedPrices":
        """The prices that a case's [account] needs.

        An SC-4 account's supply is priced as its parent class's.
        """
        zone, voltage = account.get("zone"), account.get("voltage")
        service_class = account.get("parent_class") or account.get("service_class")
        return cls(
            zone=None if zone is None else zone_name(str(zone)),
            voltage=str(voltage).strip().lower() if voltage else None,
            service_class=str(service_class).strip().upper() if service_class else None,
        )


@frozen
class _Mention:
    """The markets, zones, voltages or classes that a place in a file names."""

    names: frozenset[str]
    where: str


def price_attributes_in_cell(
    options: PriceTable, heading: str, text: str
) -> tuple[tuple[str, frozenset[str]], ...]:
    """The market, zone, voltage or class that a cell under this heading names for its row's prices."""
    said, cell = words(heading), words(text)
    found = _markets_and_zones_in(text, prose=True)
    if said in _ZONE_HEADINGS or said == words(options.zone_column or "-"):
        found["zone"] = frozenset([zone_called(text) or text])
    elif len(text) > 1 and (zone := zone_called(text)):
        found["zone"] = frozenset([zone])
    if said in ("voltage", "voltage level", "voltage delivery level"):
        found["voltage"] = frozenset([cell.replace(" ", "")])
    if said == "service class" and (number := re.search(r"\d+ ?a?\b|\d+", cell)):
        found["class"] = frozenset([f"SC-{number[0].replace(' ', '').upper()}"])
    return tuple(found.items())


def price_attributes_in_file_name(name: str) -> tuple[tuple[str, frozenset[str]], ...]:
    """The market and the zones that a file's name mentions."""
    return tuple(_markets_and_zones_in(re.sub(r"\d", " ", name.rpartition("/")[2]), prose=True).items())


def is_company_price(channel: Channel) -> bool:
    """Whether a price series is the utility's own and not NYISO's, as a "voltage level" label shows."""
    return "voltage level" in map(words, channel.labels)


def price_channel(
    channels: list[Channel], file: str, wanted: WantedPrices, options: PriceTable
) -> tuple[Channel, str]:
    """Pick the one price series in a table that is for the wanted market, zone, voltage and class.

    Returns it with a phrase for messages that says whose prices they are. Raises `InputError` if none fits or
    several do.
    """
    table, found = (
        channels[0].table,
        _plausible_prices(channels_named_by_case(channels, options, _plausible_prices(channels))),
    )
    if not options.column and all(
        _PARTS.search(words(c.column)) and not _is_headed_as_price(c) for c in found
    ):
        raise InputError(f'{table}: "{found[0].column}" is only a part of a price. Give the LBMP.')
    # The Company's hourly prices are themselves sometimes called real-time pricing.
    file = re.sub("(?i)rtp", "", file) if wanted.key == "escost" else file
    said = {channel: _mentions_about_channel(channel, file, options) for channel in found}
    for matter, ours in wanted.by_attribute.items():
        said = {channel: said[channel] for channel in _channels_that_fit(said, matter, ours, options)}
    zones = [min(its["zone"].names) for its in said.values() if "zone" in its]
    known = [zone for zone in ZONES.values() if zone in zones]
    if wanted.zone is None and known and len(set(zones)) > 1:
        remedy = f'Name one, as with zone = "{known[0]}" under [account].'
        raise InputError(f"{table}: it prices several zones: {quoted(zones)}. {remedy}")
    chosen, *_ = left = narrowed(said, _is_headed_as_price)
    only_candidate(
        {c.name: c.keys for c in left}, f"{table}: several columns or rows could be the price", options
    )
    own = [said[chosen][matter].names for matter in list(wanted.by_attribute)[1:] if matter in said[chosen]]
    whose = ", ".join(min(names) for names in own if len(names) == 1)
    is_stated = bool(options.column or options.channel)
    return chosen, f" for {whose}" * bool(whose) + f' from "{chosen.name}"' * is_stated


def _markets_and_zones_in(text: str, *, prose: bool) -> dict[str, frozenset[str]]:
    """The markets and the NYISO zones that some text mentions. `prose` says that it is a title or a name."""
    markets = {market for market, pattern in _MARKETS.items() if re.search(pattern, words(text))}
    return {
        matter: frozenset(s)
        for matter, s in (("market", markets), ("zone", zones_in(text, prose=prose)))
        if s
    }


def _is_headed_as_price(channel: Channel) -> bool:
    """Whether a channel's heading has a word such as price or LBMP."""
    return bool(PRICE_WORDS.search(words(channel.column)))


def _plausible_prices(channels: list[Channel]) -> list[Channel]:
    """Narrow data series to those that look like full prices, and not parts such as congestion."""
    return narrowed(
        channels,
        lambda c: _is_headed_as_price(c) or zone_called(c.column) or zones_in(c.column, prose=False),
        lambda c: not _PARTS.search(words(c.column)),
        lambda c: c.column or all(not _PARTS.search(words(text)) for text in c.labels.values()),
    )


def _mentions_about_channel(channel: Channel, file: str, options: PriceTable) -> dict[str, _Mention]:
    """Find which market, zone, voltage and class a price series is said to be for, and where the file says
    so. Its heading outranks its rows' labels, then the title, then the file's name. If the case selects the
    column or the rows outright, what is said of them is ignored, except of the market.
    """
    heading = _markets_and_zones_in(channel.column, prose=False)
    heading |= {"zone": frozenset([zone])} if (zone := zone_called(channel.column)) else {}
    column = {"column": channel.column} if channel.column else {}
    places = [
        (dict(price_attributes_in_file_name(file)), "the file's name says", column),
        (_markets_and_zones_in(channel.titles, prose=True), "its title says", column),
        *(
            (
                dict(price_attributes_in_cell(options, name, text)),
                f'the {name} column says ("{text}")',
                {"channel": text},
            )
            for name, text in channel.labels.items()
        ),
        (heading, f'the heading "{channel.column}" says', column),
    ]
    return {
        matter: _Mention(names, where)
        for found, where, keys in places
        for matter, names in found.items()
        if matter == "market" or not any(getattr(options, key) for key in keys)
    }


def _channels_that_fit(
    evidence: dict[Channel, dict[str, _Mention]], matter: str, ours: str | None, options: PriceTable
) -> list[Channel]:
    """Keep the price series whose attribute `matter` (market, zone, voltage or class) has the value `ours`.

    `evidence` is what the file says of each series. All are kept if it says nothing of this or `ours` is
    None. Raises `InputError` if none is left.
    """
    said = {channel: its[matter] for channel, its in evidence.items() if matter in its}
    if ours is None or not said:
        return list(evidence)
    found = [channel for channel, mention in said.items() if ours in mention.names]
    # Beside real-time prices, a plain "price" may be day-ahead. Beside a zone's, it is some other place's.
    if found := found or [channel for channel in evidence if channel not in said and matter == "market"]:
        return found
    channel, first = next(iter(said.items()))
    if matter == "market":
        raise InputError(
            f"{channel.table}: these are {min(first.names)} prices, as {first.where}. {DAY_AHEAD}"
        )
    letters = {zone: f"zone {letter} ({zone})" for letter, zone in ZONES.items()}
    theirs = sorted({letters.get(name, f'"{name}"') for mention in said.values() for name in mention.names})
    whose = ", ".join(theirs[:15]) + f", as {first.where}" * (len(theirs) == 1)
    raise InputError(
        f"{channel.table}: its prices are for {whose}, and not for {letters.get(ours, ours)}. "
        "Give the account's own prices."
    )
