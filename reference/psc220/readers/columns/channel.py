"""A channel: one quantity through time, as a file wrote it."""

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from attrs import frozen

from psc220.core.integers import Array
from psc220.readers.cells.stamps import Stamps
from psc220.readers.table.header import words

# Each unit's size in kWh or kVARh. A unit of power has that size when it is held for an hour.
_PREFIXES = {"": Fraction(1, 1000), "k": Fraction(1), "M": Fraction(1000)}
UNIT_SIZES = {p + base: size for p, size in _PREFIXES.items() for base in ("Wh", "W", "VARh", "VAR")}
_SPELLINGS = {unit.lower(): unit for unit in UNIT_SIZES}
_UNIT = re.compile(r"(?<![a-z])(?:(kilo|mega|k|m) ?)?(watts?|w|v ?a ?r)(?: ?(hours?|hrs?|h))?(?![a-z])")
_NO_ROWS = np.zeros(1, bool)


@frozen(eq=False, kw_only=True)
class Channel:
    """Cells and their times, in the order of the file.

    `column` is the heading of the cells. `labels` are what their rows say of them, and `label` is the part
    that tells them from the table's other rows. `marks` is the end of an interval that the file says a time
    marks. `ends` are the times of day at which the intervals end, where the file gives those too.
    """

    table: str
    layout: str
    cells: Array
    stamps: Stamps
    place: Callable[[int], str]
    column: str = ""
    label: str = ""
    labels: tuple[str, ...] = ()
    unit: str | None = None
    multiplier: Fraction = Fraction(1)
    marks: str | None = None
    ends: Array | None = None
    time_heading: str = ""
    titles: str = ""
    semicolons: bool = False
    overfull: Array = _NO_ROWS
    estimated: Array = _NO_ROWS

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.label, self.column)))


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


def size_of(unit: str, minutes: int) -> Fraction:
    """The kWh or kVARh that a reading of 1 stands for."""
    return UNIT_SIZES[unit] * (1 if unit.endswith("h") else Fraction(minutes, 60))
