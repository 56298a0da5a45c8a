"""A channel: one quantity through time, as a file wrote it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from attrs import Factory, evolve, frozen

from psc220.case.arrays.conventions import Timing
from psc220.case.arrays.meters import UNIT_SIZES
from psc220.case.arrays.stamps import Stamps
from psc220.core.errors import InputError
from psc220.core.integers import Array
from psc220.core.problems import quoted
from psc220.tools.readers.choosing import those_named, words

# Each unit's size in kWh or kVARh. A unit of power has that size when it is held for an hour.
_SPELLINGS = {unit.lower(): unit for unit in UNIT_SIZES}
_UNIT = re.compile(r"(?<![a-z])(?:(kilo|mega|k|m) ?)?(watts?|w|v ?a ?r)(?: ?(hours?|hrs?|h))?(?![a-z])")


@frozen(eq=False, kw_only=True)
class Channel:
    """One quantity through time, such as a meter's kWh: its cells and their times, in the order of the file.

    `column` is the heading of the cells. `labels` are what their rows say of them, by heading, and `label` is
    the part that tells them from the table's other rows. `marks` is the end of an interval that the file says
    a time marks. `ends` are the times of day at which the intervals end, where the file gives those too.
    """

    table: str
    layout: str
    cells: Array
    stamps: Stamps
    place: Callable[[int], str]
    column: str = ""
    label: str = ""
    labels: Mapping[str, str] = Factory(dict)
    unit: str | None = None
    multiplier: Fraction = Fraction(1)
    marks: str | None = None
    ends: Array | None = None
    time_heading: str = ""
    titles: str = ""
    semicolons: bool = False
    openings: Sequence[int] = ()  # The rows at which another file or block begins.
    faults: Mapping[str, Array] = Factory(dict)  # The rows to which each applies.
    notices: Mapping[str, Array] = Factory(dict)
    is_block: bool = False  # Whether it has titles or a header of its own, within a table of several.
    meter: str = ""  # Its identity, where the file gives one.
    flaw: str = ""  # Why it cannot be read as energy, whatever its name.

    @property
    def name(self) -> str:
        """What messages call this series of readings: its rows' label and then its column's heading."""
        return " ".join(filter(None, (self.label, self.column)))

    @property
    def keys(self) -> dict[str, str]:
        """The `channel` and `column` settings with which a case file selects this series of readings."""
        return {key: name for key, name in (("channel", self.label), ("column", self.column)) if name}

    def take(self, rows: Array) -> "Channel":
        """A copy of this series of readings with only the rows at these positions."""
        place = self.place
        return evolve(
            self,
            cells=self.cells[rows],
            stamps=self.stamps.take(rows),
            place=lambda row: place(rows[row]),
            ends=None if self.ends is None else self.ends[rows],
            openings=rows.searchsorted(self.openings).tolist(),
            faults={what: marked[rows] for what, marked in self.faults.items()},
            notices={what: marked[rows] for what, marked in self.notices.items()},
        )


def channels_named_by_case(channels: list[Channel], options: Timing, offered: list[Channel]) -> list[Channel]:
    """Keep the data series that the case's `column` and `channel` settings select, or all if neither is set.

    Raises `InputError` if a setting matches none, and suggests the names of those in `offered`.
    """
    names: dict[str, Callable[[Channel], list[str]]] = {
        "column": lambda c: [c.column],
        "channel": lambda c: [c.label, *c.labels.values()],
    }
    for key, names_of in names.items():
        if (wanted := getattr(options, key)) is not None:
            found = [c for ours in grouped_by_table(channels) for c in those_named(ours, wanted, names_of)]
            if not found:
                known = quoted(c.keys[key] for c in offered if key in c.keys and c in channels)
                remedy = f"Use one of {known}" if known else f"Remove {key}"
                raise InputError(f'{channels[0].table}: no {key} to be read is "{wanted}". {remedy}.')
            channels = found
    return channels


def grouped_by_table(channels: Iterable[Channel]) -> list[list[Channel]]:
    """Group series of readings into one list for each table (a file or a sheet) that they were read from."""
    tables: dict[str, list[Channel]] = {}
    for channel in channels:
        tables.setdefault(channel.table, []).append(channel)
    return list(tables.values())


def unit_in(text: str) -> str | None:
    """The one unit of power or energy that some text names.

    >>> unit_in("Total_Demand_KW"), unit_in("Usage (kilowatt-hours)"), unit_in("K Wh")
    ('kW', 'kWh', 'kWh')
    >>> unit_in("$/kWh"), unit_in("kW/h"), unit_in("Usage w/ losses")
    (None, None, None)
    """
    if re.search(r"(?i)wh? ?(?:/|per) ?h", text):
        return None
    said = words(re.sub(r"(?i)(?:/|[ _]per[ _]) *[km]?w\w*", "", text)).replace("rkva", "kvar")
    found = {
        _SPELLINGS.get(f"{prefix[:1]}{'w' if base[0] == 'w' else 'var'}{hours[:1]}")
        for prefix, base, hours in _UNIT.findall(said)
        # A lone W is more often a compass point or "with".
        if prefix or hours or base != "w" or re.search(r"(?i)^w$|[(\[_]w(?:[)\]]|$)", text)
    }
    return found.pop() if len(found) == 1 else None
