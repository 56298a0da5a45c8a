"""Columns of numbers, read exactly."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import Conventions
from psc220.case.arrays.shapes import ShapeGroup, grouped_by_shape, shape_of, text_of
from psc220.core.errors import InputError
from psc220.core.exact import MAX_DIGITS, decimal_parts
from psc220.core.integers import Array, Integers

BLANKS = frozenset(["", "-", "--", "nan", "nat", "na", "n/a", "#n/a", "<na>", "null", "none", "missing"])

# A spreadsheet's error, or the row of # that it writes for a number too wide to show. A workbook's cell also
# has its address, as in "#N/A in C5", and so is never one of the blanks.
_ERROR_CELL = re.compile(
    r"#(n/a|\w+[!?]|div/0!|#+|error|getting_data|uncalculated)( in [a-z]+\d+)?", re.IGNORECASE
)
_INT64_DIGITS = 18
_PATTERNS = {
    mark: re.compile(
        rf"(?P<sign>[-+(]?\$? ?-?)(?=[{mark}]?9)(?P<whole>9*|9{{1,3}}(?:[{other} ']999)+)"
        rf"(?:[{mark}](?P<part>9*))?(?P<exponent>e[-+]?9+)?(?P<close> ?\$?\)?)"
    )
    for mark, other in (".,", ",.")
}


@frozen(eq=False)
class ParsedNumbers:
    """A column of exact numbers, each its integer times the scale.

    A cell neither present nor unreadable is blank.
    """

    integers: Array
    scale: Fraction
    present: Array
    unreadable: Array


def is_number(text: str) -> bool:
    """Whether a cell looks like a number, with either a point or a comma as its decimal mark."""
    shape = shape_of(text)
    return bool(_match_number_shape(shape, ".") or _match_number_shape(shape, ","))


def is_error_cell(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF!, or a formula that has no stored value."""
    return text.startswith("#") and bool(_ERROR_CELL.fullmatch(text))


def not_a_number(text: str) -> str:
    """The problem with a cell that should hold a number, and its remedy."""
    if text.startswith("#UNCALCULATED"):
        return f'"{text}" is a formula with no stored value. Recalculate the workbook and save it.'
    if is_error_cell(text):
        return f'"{text}" is a spreadsheet\'s error, and not a value. Correct its formula, or type the value.'
    return f'"{text}" is not a number of up to {MAX_DIGITS} digits. Correct it.'


def read_numbers(cells: Array, mark: str) -> ParsedNumbers:
    """Parse a column of text into exact numbers, noting blank and unreadable cells. `mark` is "." or ","."""
    return _parse_shape_groups(grouped_by_shape(cells), len(cells), mark)


def read_numbers_inferring_mark(cells: Array, options: Conventions) -> ParsedNumbers:
    """Parse a column of text exactly, by the decimal mark that the options state or its cells show."""
    has_comma = (np.ascontiguousarray(cells).view(np.uint8) == ord(",")).any()
    mark = options.decimal or (_decimal_mark(cells, options) if has_comma or options.semicolons else ".")
    return read_numbers(cells, mark)


# Finding a table's header and columns asks about the same few shapes cell after cell.
@lru_cache(maxsize=1024)
def _match_number_shape(shape: str, mark: str) -> re.Match[str] | None:
    """Match a cell's digit pattern, such as "9,999.99" for 1,234.50, as a number, or return None if it is not
    one. `mark` is the decimal separator.
    """
    match = _PATTERNS[mark].fullmatch(shape)
    balanced = ("(" in shape) == (")" in shape)
    return match if match and balanced and sum(map(match["sign"].count, "+-(")) <= 1 else None


def _decimal_mark(cells: Array, options: Conventions) -> str:
    """The decimal mark that most cells show. Refuses a column in which 1,234 could be read either way."""
    votes: Counter[str] = Counter()
    doubtful = []
    for group in grouped_by_shape(cells):
        marks = [mark for mark in _PATTERNS if _match_number_shape(group.shape, mark)]
        written = [mark for mark in marks if mark in group.shape]
        if len(marks) == 1:
            votes[marks[0]] += len(group.rows)
        elif written and not group.integers([group.shape.index("9")]).all():  # 0,125 has no thousands.
            votes[written[0]] += len(group.rows)
        elif written == [","] or (written and options.semicolons):
            doubtful.append(text_of(group.cells[0]))
    if doubtful and not votes:
        raise InputError(
            f'the mark in "{doubtful[0]}" could set off decimals or thousands, and nothing shows which. '
            f"Name the decimal mark: set {options.setting('decimal', '.', ',')}."
        )
    return "," if votes[","] > votes["."] else "."


def _parse_shape_groups(groups: Iterable[ShapeGroup], size: int, mark: str) -> ParsedNumbers:
    """Parse a column of `size` cells into exact numbers, noting those that are blank or unreadable.

    The cells come grouped by digit pattern, such as "99.9". `mark` is the decimal separator.
    """
    present, unreadable = np.zeros(size, bool), np.zeros(size, bool)
    integers, most, bound = np.zeros(size, np.int64), 0, 0
    for group in groups:
        unreadable[group.rows] = group.shape not in BLANKS
        match = _match_number_shape(group.shape, mark)
        for rows, part, places in _digits_by_decimal_places(group, match) if match else ():
            finer, most = 10 ** max(places - most, 0), max(places, most)
            bound = max(bound * finer, finer, part.bound * 10 ** (most - places))
            integers = integers.astype(part.up_to(bound).dtype, copy=False)
            if finer > 1:
                integers *= finer
            integers[rows] = part.up_to(bound) * 10 ** (most - places)
            present[rows] = True
    return ParsedNumbers(integers, Fraction(1, 10**most), present, unreadable & ~present)


def _digits_by_decimal_places(
    group: ShapeGroup, match: re.Match[str]
) -> Iterator[tuple[Array, Integers, int]]:
    """Convert cells that share a digit pattern, such as "99.9", to (row positions, integers, decimal places).

    `match` locates the sign, whole part, fraction and exponent in the pattern. One triple is yielded for each
    number of places.
    """
    sign = -1 if match["sign"].strip("+$ ") else 1
    whole = [position for position in range(*match.span("whole")) if group.shape[position] == "9"]
    part = range(*match.span("part"))
    if not match["exponent"] and len(whole) + len(part) <= _INT64_DIGITS:
        yield group.rows, Integers(sign * group.integers([*whole, *part])), len(part)
        return
    found: dict[int, dict[int, int]] = {}
    for row, cell in zip(group.rows.tolist(), group.cells.tolist(), strict=True):
        text = [bytes(cell[i] for i in span) for span in (whole, part, range(*match.span("exponent")))]
        try:
            digits, places = decimal_parts((b"%b.%b%b" % tuple(text)).decode())
        except InputError:
            continue
        found.setdefault(places, {})[row] = sign * digits
    for places, values in found.items():
        yield np.array(list(values)), Integers(list(values.values())), places
