"""Choosing the load among a file's channels, and the reactive energy that goes with it."""

import re

from attrs import evolve

from psc220.case.arrays.conventions import LOAD_UNITS
from psc220.case.arrays.meters import MINUTES
from psc220.case.arrays.numbers import BLANKS
from psc220.case.arrays.shapes import text_of
from psc220.case.meter import Remark
from psc220.core.errors import InputError
from psc220.core.problems import quoted
from psc220.tools.readers.choosing import narrowed, only_candidate, those_named, words
from psc220.tools.readers.columns.channel import Channel, channels_named_by_case, grouped_by_table, unit_in
from psc220.tools.readers.columns.kinds import is_label_heading
from psc220.tools.readers.options import MeterFiles
from psc220.tools.readers.series.timing import seconds_between_values

_DELIVERED = re.compile(r"\b(?:deliver\w*|del|import\w*|fwd|forward|purchase\w*)\b")
_LOAD = re.compile(
    rf"usage|consum|value|reading|load|demand|energy|quantity|\b(?:use|qty)\b|{_DELIVERED.pattern}"
)
_SENT_BACK = r"received|export\w*|generat(?:ion|ed)|surplus|reverse|leading|other flow|cumulative"
_NOT_ENERGY = (
    r"rec|rev|lead|generators?|solar|pv|costs?|price|charges?|usd|factor|pf|temp\w*|volt\w*|amps?|kvah?|gas"
    r"|therms?|water"
)
_FILLER = re.compile(
    r"\b(?:[km]?(?:w|var)h?|\d+|energy|usage|consumption|demand|power|reactive|interval|total|net|natural"
    r"|ch|channel|delivered|lagging)\b"
)
_TITLED_UNIT = re.compile(r"(?i)\b(?:in|units?(?: of measure)?|uom)\b\W*(\w+(?:[ -]h\w*)?)")


def names_something_other_than_load(heading: str, text: str) -> bool:
    """Whether a cell or a heading names only something that is not the load, such as exports, cost or gas.

    Under a heading that does not name channels, only the direction of the flow counts.

    >>> texts = "Surplus Generation", "rev_kWh", "Water Street", "Gas plant kWh"
    >>> [names_something_other_than_load("", text) for text in texts]
    [True, True, False, False]
    """
    rest = " ".join(_FILLER.sub("", words(text)).split())
    others = f"{_SENT_BACK}|{_NOT_ENERGY}" if not heading or is_label_heading(heading) else _SENT_BACK
    return bool(re.fullmatch(rf"(?:(?:{others})(?: |$))+", rest))


def load_channels(channels: list[Channel], options: MeterFiles) -> list[Channel]:
    """From the data series found in meter files, pick the one in each table that is the customer's
    consumption. Raises `InputError` if none looks like it, or if several in one table could be it.
    """
    channels = [channel for ours in grouped_by_table(channels) for channel in _with_unit_from_title(ours)]
    real = [channel for channel in channels if not _is_reactive(channel) and not channel.flaw]
    is_named = options.column is not None or options.channel is not None
    found = (
        channels_named_by_case(real, options, narrowed(_plausible_loads(real), _is_filled))
        if real and is_named
        else real
    )
    load = []
    for ours in grouped_by_table(channel for channel in found if is_named or not _is_not_load(channel)):
        ours = narrowed(
            _plausible_loads(ours),
            lambda c: options.unit and c.unit == options.unit,
            _is_filled,
            lambda c: (seconds_between_values(c) or 0) / 60 in MINUTES,
        )
        _check_only_one(ours, options)
        load += ours
    if not load:
        raise _no_load_error(channels, real, options)
    if not any(map(_is_filled, load)):
        filled = _plausible_loads([channel for channel in real if _is_filled(channel)])
        others = dict.fromkeys(c.column for c in filled if c.column and not _is_not_load(c))
        remedy = f"Set {options.setting('column', *others)}" if others else "Fill it in"
        raise InputError(
            f'{load[0].table}: the column "{load[0].column or load[0].label}" is blank. {remedy}.'
        )
    if options.column is None:
        _check_no_multiplier(channels, load[0], options)
    return load


def reactive_channels(
    channels: list[Channel], load: list[Channel], options: MeterFiles
) -> tuple[list[Channel], list[Remark]]:
    """Pick the data series of lagging reactive energy (kVARh) that go with the `load`, one from each table.

    Returns them with a list of notices. If the choice is in doubt, none is picked and a notice says how to
    choose.
    """
    found = [c for c in channels if _is_reactive(c) and not _is_not_load(c) and not c.flaw]
    if options.reactive is not None:
        if options.reactive.lower() == "none":
            return [], []
        taken = {(c.table, c.name) for c in load}
        others = [
            c for c in channels if c.unit not in LOAD_UNITS and (c.table, c.name) not in taken and not c.flaw
        ]
        chosen = [
            c
            for ours in grouped_by_table(others)
            for c in those_named(ours, options.reactive, lambda c: [c.name, *c.keys.values()])
        ]
        if not chosen or not _is_one_for_each_table(chosen):
            known = quoted([*(channel.name for channel in found), "none"])
            raise InputError(
                f'{load[0].table}: reactive = "{options.reactive}" must name one channel. Use one of {known}.'
            )
        return chosen, []
    found = [c for c in found if c.meter in {channel.meter for channel in load}]
    if _is_one_for_each_table(found) and not any(
        _may_be_another_meters(c, load[0], channels, options) for c in found
    ):
        return found, []
    text = (
        f"{found[0].table}: no reactive energy was read, as it could be {quoted(c.name for c in found)}. "
        f"Choose, as with {options.setting('reactive', found[0].name)}."
    )
    return [], [Remark(text)]


def _is_one_for_each_table(channels: list[Channel]) -> bool:
    """Whether, within each source table, these data series all have the same name."""
    return all(len({channel.name for channel in ours}) == 1 for ours in grouped_by_table(channels))


def _may_be_another_meters(
    reactive: Channel, load: Channel, channels: list[Channel], options: MeterFiles
) -> bool:
    """Whether a reactive series' heading or labels suggest that it is from another meter than `load`."""

    def distinguishing_words(channel: Channel) -> set[str]:
        """The words of a channel's heading, without units and words that any meter's might have."""
        return set(_FILLER.sub(lambda word: word[0] * word[0].isdigit(), words(channel.column)).split())

    if options.channel is not None and not load.meter and reactive.labels != load.labels:
        return True
    return any(
        (distinguishing_words(reactive) - distinguishing_words(load)) & distinguishing_words(other)
        for other in channels
        if other.unit in LOAD_UNITS
    )


def _plausible_loads(channels: list[Channel]) -> list[Channel]:
    """Narrow a list of data series to those whose headings and units look most like consumption."""
    return narrowed(
        channels,
        lambda c: not _is_not_load(c),
        lambda c: not c.column or unit_in(c.column) or _LOAD.search(words(c.column)),
        lambda c: c.unit or c.column,
    )


def _with_unit_from_title(channels: list[Channel]) -> list[Channel]:
    """Return a table's data series, with the unit named in the table's title filled in for the consumption
    column. Nothing changes if the title could be about more than one column.
    """
    meant = _plausible_loads(channels)
    if len({channel.column for channel in meant}) > 1 or (meant[1:] and any(c.unit for c in meant)):
        return channels
    unit = unit_in(" ".join(_TITLED_UNIT.findall(channels[0].titles)))
    return [evolve(c, unit=c.unit or unit) if c in meant else c for c in channels]


def _no_load_error(channels: list[Channel], readable: list[Channel], options: MeterFiles) -> InputError:
    """Build the error for a meter file in which no data series looks like consumption.

    It lists what the file has.
    """
    held = quoted(f"{c.label or ' '.join(c.labels.values())} {c.column}".strip() for c in channels)
    flaws = "".join(dict.fromkeys(f" {channel.flaw}" for channel in channels if channel.flaw))
    remedy = "Ask the utility for the electricity delivered in each interval"
    for channel in [channel for channel in readable if channel.unit and channel.keys][:1]:
        remedy += f', or if "{channel.name}" is that, set {options.settings(channel.keys)}'
    doubt = "nothing in it looks like energy delivered to the customer"
    return InputError(f"{channels[0].table}: {doubt}. It has {held}.{flaws} {remedy}.")


def _check_only_one(channels: list[Channel], options: MeterFiles) -> None:
    """Raise `InputError` if several of a table's series could be the consumption. Suggest the likeliest."""
    names = {channel: words(channel.name) for channel in channels}
    likeliest = sorted(channels, key=lambda c: (not _DELIVERED.search(names[c]), "net" in names[c].split()))
    key = "channel" if len({channel.label for channel in channels}) > 1 else "column"
    doubt = f"{channels[0].table}: several {key}s could be the load, and they are never added up"
    try:
        only_candidate({channel.name: channel.keys for channel in likeliest}, doubt, options)
    except InputError as error:
        if options.unit or likeliest[0].unit:
            raise
        raise InputError(f"{error} Also set {options.setting('unit', 'kWh', 'kW')}.") from None


def _is_filled(channel: Channel) -> bool:
    """Whether any of the channel's cells is not blank."""
    return any(text_of(cell).lower() not in BLANKS for cell in channel.cells[channel.cells != b""])


def _is_reactive(channel: Channel) -> bool:
    """Whether the channel's unit is one of reactive power or energy."""
    return channel.unit is not None and channel.unit not in LOAD_UNITS


def _is_not_load(channel: Channel) -> bool:
    """Whether a data series is labelled as something other than consumption, such as cost or exported energy.

    With a unit of energy beside it, a word such as gas or water may only be part of a site's name.
    """
    others = _SENT_BACK if unit_in(channel.column) else f"{_SENT_BACK}|{_NOT_ENERGY}"
    if re.search(rf"\b(?:{others})\b", words(channel.column)) or "$" in channel.name:
        return True
    sent_back = re.search(r"\b(?:received|exported|reverse|leading)\b", words(channel.label))
    return bool(sent_back) or any(
        names_something_other_than_load(*said) for said in (("", channel.column), *channel.labels.items())
    )


def _check_no_multiplier(channels: list[Channel], load: Channel, options: MeterFiles) -> None:
    """Refuse a file with a multiplier other than 1, since nothing says whether its readings include it."""
    for channel in channels:
        if re.search("multiplier|constant", words(channel.column)) and set(channel.cells) - {b"1", b"1.0"}:
            raise InputError(
                f'{channel.table}: nothing says whether the readings include "{channel.column}". If they do, '
                f"set {options.setting('column', load.column)}. If not, multiply them by it."
            )
