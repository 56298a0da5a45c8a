"""Figures as bills and accountants write them: with a unit, or as a credit."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from attrs import evolve

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.numbers import BLANKS, is_number, not_a_number, read_numbers_inferring_mark
from psc220.core.errors import InputError
from psc220.core.exact import MAX_DIGITS
from psc220.core.integers import Array
from psc220.tools.readers.bills.headings import UNITS

_BLANKS = (BLANKS - {"#n/a"}) | {"not available", "not applicable", "–", "—"}
_ZERO = re.compile(r"\$ *[-–—]+ *\?*")
_FIGURE = re.compile(
    r"(?P<before>(?:[-–+($ ]|usd|cr\b)*)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:e[-+]?\d+)?)"
    r"(?P<after>(?:[-–) ]|[cd]r\b\.?|credit)*)"
    r"(?P<unit>[$¢%]|[a-z]+)?(?: ?(?:/|per )(?P<per>[a-z]+))?(?P<close> ?\))?"
)


class FigureParts(NamedTuple):
    """The parts of a figure as a cell writes it. `per` is the unit after the slash of a rate."""

    digits: str
    sign: int = 1
    unit: str = ""
    per: str = ""


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or says only something like "n/a" or "-"."""
    return text.lower() in _BLANKS


@lru_cache(maxsize=4096)
def figure_parts(text: str) -> FigureParts | None:
    """A cell's digits, sign and unit, or None if it does not look like a figure.

    >>> [figure_parts(text).sign for text in ("$(52.00)", "56.00 CR", "50.00-", "-$ 0.41", "12.00 DR")]
    [-1, -1, -1, -1, 1]
    >>> figure_parts("411.5 kW").unit, figure_parts("$ -").digits
    ('kw', '0')
    >>> figure_parts("-5.00 CR"), figure_parts("5 bills")
    (None, None)
    """
    if _ZERO.fullmatch(text):
        return FigureParts("0")
    match = _FIGURE.fullmatch(text.lower())
    if not match or not is_number(match["digits"]):
        return None
    marks = match["before"] + match["after"] + (match["close"] or "")
    credits = len(re.findall(r"[-–(]|cr", marks))
    unit, per = match["unit"] or ("$" if "$" in marks else ""), match["per"] or ""
    if credits > 1 or marks.count("(") != marks.count(")") or {unit, per} - {"", *UNITS}:
        return None
    return FigureParts(match["digits"], -1 if credits else 1, unit, per)


def as_byte_array(texts: Iterable[str]) -> Array:
    """The texts as the array of bytes that the parsers of whole columns take."""
    return np.array([text.encode() for text in texts], bytes)


class FigureReader:
    """Reads the figures of one table. It sees them all first, since any of them may show the decimal mark."""

    def __init__(self, texts: Iterable[str], options: Conventions) -> None:
        """Parse all the table's cells, by the decimal mark that they or the options show."""
        parts = [part for part in map(figure_parts, dict.fromkeys(texts)) if part]
        digits = list(dict.fromkeys(part.digits for part in parts))
        try:
            numbers = read_numbers_inferring_mark(as_byte_array(digits), options)
        except InputError:
            if options.semicolons or not any(part.unit == "$" for part in parts):
                raise
            numbers = read_numbers_inferring_mark(as_byte_array(digits), evolve(options, decimal="."))
        self._values = {
            text: numbers.scale * int(integer)
            for text, integer, present in zip(digits, numbers.integers, numbers.present, strict=True)
            if present
        }

    def value_if_any(self, text: str) -> Fraction | None:
        """A cell's value in any unit, or None if it is not a figure."""
        try:
            return self.value(text, UNITS)
        except InputError:
            return None

    def value(self, text: str, units: Iterable[str] = (), scale: Fraction = Fraction(1)) -> Fraction | None:
        """A cell's value, or None for a blank. A unit in the cell must be one of `units`, and is converted.

        `scale` is that of the column's heading, for a cell that names no unit of its own.
        """
        if is_blank(text):
            return None
        part = figure_parts(text)
        if (
            part
            and part.digits not in self._values
            and len(part.digits) < MAX_DIGITS
            and "e" not in part.digits
        ):
            raise InputError(f'"{text}" has another decimal mark than the other figures. Correct it.')
        if part is None or part.digits not in self._values:
            raise InputError(not_a_number(text))
        if {UNITS[unit][0] for unit in (part.unit, part.per) if unit} - {*units}:
            raise InputError(f'"{text}" has a unit that does not belong there. Correct it.')
        if part.per:
            scale = UNITS[part.unit or "$"][1] / UNITS[part.per][1]
        elif part.unit not in ("", "$"):
            scale = UNITS[part.unit][1]
        return part.sign * self._values[part.digits] * scale
