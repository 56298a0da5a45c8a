"""The columns of one table of bills: what each holds, as its heading and its cells show."""

import re
from collections.abc import Sequence

from attrs import evolve, frozen

from psc220.case.printed import BEFORE_SALES_TAX, OTHER, UNKNOWN
from psc220.core.errors import InputError
from psc220.core.problems import Problems
from psc220.spec.names import plain
from psc220.tools.readers.bills.cells import is_blank, written
from psc220.tools.readers.bills.headings import ENDS, OF_A_LINE, USAGE, Meaning, Vocabulary, misspelt, naming
from psc220.tools.readers.bills.sheets import Ledger, is_date

IGNORED = "the case says to ignore what is there."

_REPEATABLE = {"descriptive", "ignore", "account", "meter", "status", "bill_date"}
_SUMMED = {"tax.sales", OTHER, UNKNOWN}
# A spreadsheet counts days from 1900, and the years since 2009 run from about 40,000.
_SERIAL_DATE = re.compile(r"[45]\d{4}")
_NO_CHARGE = "it is not a charge, and no charge depends on it."


@frozen
class BillColumn:
    index: int
    heading: str
    meaning: Meaning

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def holds_figures(self) -> bool:
        return self.role in (
            *USAGE,
            "charge",
            "price",
            "stated",
            "amount",
            "quantity",
            "rate",
            "retracted",
            "multiplier",
        )


def headed(headings: Sequence[str], vocabulary: Vocabulary) -> list[BillColumn]:
    return [BillColumn(index, heading, vocabulary.meaning(heading)) for index, heading in enumerate(headings)]


def is_itemised(columns: Sequence[BillColumn], rows: Sequence[Sequence[str]], vocabulary: Vocabulary) -> bool:
    """Whether a table has a row for each line of a bill."""
    names = (row[column.index] for column in columns if column.role == "line" for row in rows)
    has_amounts = any(column.role == "amount" for column in columns)
    return has_amounts and any(vocabulary.meaning(name).role == "charge" for name in names)


def _has_figures(cells: Sequence[str]) -> bool:
    return any(part and part.digits.strip("0.,") for part in map(written, cells))


def _numbers_the_rows(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and list(cells) in (
        [str(number) for number in range(first, first + len(cells))] for first in (0, 1)
    )


def _by_its_cells(column: BillColumn, cells: Sequence[str], *, has_lines: bool) -> Meaning:
    """The meaning of a heading that may mean two things, or that is not known."""
    role, name = column.role, plain(column.heading)
    if role in OF_A_LINE and not has_lines:
        if role == "amount":
            return evolve(column.meaning, role="charge", key="total.overall")
        if role == "quantity":
            return evolve(column.meaning, role="kwh")
        role = "unknown"
    if role == "unknown":
        is_an_amount = _has_figures(cells) and not _numbers_the_rows(cells)
        return Meaning("charge", UNKNOWN) if is_an_amount else Meaning("descriptive")
    # National Grid's history has the customer's name under "Customer".
    is_a_name = not cells or any(cell[0].isalpha() for cell in cells)
    if name == "customer" and is_a_name and not any(map(written, cells)):
        return Meaning("descriptive")
    if role == "paid" and not any(is_date(cell) or _SERIAL_DATE.fullmatch(cell) for cell in cells):
        return Meaning("descriptive")
    return column.meaning


def _is_before_sales_tax(column: BillColumn, columns: Sequence[BillColumn]) -> bool:
    """Whether it is a Bill Amount or a Subtotal just ahead of sales tax, or beside a total with tax."""
    if plain(column.heading) not in ("billamount", "subtotal") or column.meaning.key not in (
        "total.overall",
        UNKNOWN,
    ):
        return False
    charges = [other for other in columns if other.role == "charge" and other is not column]
    following = next((other.meaning.key for other in charges if other.index > column.index), "")
    has_taxed_twin = any(
        other.meaning.key == "total.overall" and "tax" in plain(other.heading) for other in charges
    )
    return following == "tax.sales" or has_taxed_twin


def _by_position(columns: list[BillColumn]) -> list[BillColumn]:
    placed: list[BillColumn] = []
    for column in columns:
        meaning = column.meaning
        if meaning.key == "tax.delivery" and any(other.meaning == meaning for other in placed):
            meaning = evolve(meaning, key="tax.commodity")  # A second Tariff Surcharge is supply's.
        elif _is_before_sales_tax(column, columns):
            meaning = evolve(meaning, key=BEFORE_SALES_TAX)
        placed.append(evolve(column, meaning=meaning))
    return placed


def columns_of(
    header: Sequence[str], rows: Sequence[Sequence[str]], name: str, vocabulary: Vocabulary, ledger: Ledger
) -> list[BillColumn]:
    """The columns that are used. `rows` are those of the bills, and `name` is their sheet's."""
    named = headed(header, vocabulary)
    filled = {
        column: [row[column.index] for row in rows if not is_blank(row[column.index])] for column in named
    }
    has_lines = is_itemised(named, rows, vocabulary)
    problems, columns = Problems(), []
    for column, cells in filled.items():
        if column.role == "unknown" and cells and (hint := misspelt(column.heading)):
            problems.append(
                f'"{column.heading}" is not a known column. Did you mean "{hint}"? '
                f"If not, set {naming(column.heading, 'ignore')}."
            )
        heading = column.heading or f"unheaded column {column.index + 1}"
        columns.append(BillColumn(column.index, heading, _by_its_cells(column, cells, has_lines=has_lines)))
    has_days = any(column.role in ("from", *ENDS, "period") for column in columns)

    used: list[BillColumn] = []
    for column in _by_position(columns):
        cells, place = filled[named[column.index]], f'{name}, column "{column.heading}"'
        twin = next((other for other in used if _are_alike(column, other)), None)
        if column.role == "ignore":
            ledger.add(place, IGNORED)
        elif column.role in ("descriptive", "bill_date") or (column.role == "month" and has_days):
            if cells:
                ledger.add(place, _NO_CHARGE)
            # Its words may still mark a bill as cancelled, and its dates may show their order.
            used.append(evolve(column, meaning=Meaning("descriptive")))
        elif twin is None:
            used.append(column)
        elif all(row[column.index] == row[twin.index] for row in rows):
            ledger.add(place, f'it repeats "{twin.heading}".')
        else:
            problems.append(
                f'two columns are headed as the same thing, "{twin.heading}" and "{column.heading}". '
                f"Remove one, or set {naming(column.heading, 'ignore')}."
            )
        problems += _unit_problems(column)
    if problems:
        raise InputError(*problems)
    return used


def _are_alike(column: BillColumn, other: BillColumn) -> bool:
    is_repeatable = column.role in _REPEATABLE or column.meaning.key in _SUMMED
    return not is_repeatable and (column.role, column.meaning.key) == (other.role, other.meaning.key)


def _unit_problems(column: BillColumn) -> list[str]:
    unit = column.meaning.unit
    if column.role in USAGE and unit not in ("", USAGE[column.role]):
        return [f'"{column.heading}" is not in the unit of {column.role}. Convert it, and head it so.']
    return []
