"""Values from the market's tables, recorded with where they came from."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import frozen

from psc220.billing.sheet import Sheet
from psc220.case.market import Market
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import Figure


def cell(market: Market, month: Month, column: str) -> Fraction | None:
    return getattr(market.monthly.get(month), column, None)


def has_column(market: Market, column: str) -> bool:
    return any(getattr(row, column) is not None for row in market.monthly.values())


def monthly(sheet: Sheet, market: Market, month: Month, *columns: str) -> list[Figure]:
    """Some columns of one month's row, or a refusal that names all that are missing."""
    name, values = market.name_of("monthly"), {column: cell(market, month, column) for column in columns}
    if lacking := [column for column, value in values.items() if value is None]:
        # The Company's hourly price replaces every column but the prices charged on the Capacity Tag.
        is_adder = not lacking[0].startswith("capacity_")
        other = ", or give the Company's own hourly price as escost under [market]" if is_adder else ""
        raise InputError(
            f"{name}: the bill for {sheet.month.name} needs {', '.join(lacking)} for {month}. "
            f"Add that to the monthly table{other}."
        )
    return [
        sheet.figures.get(key := f"market.{month}.{column}")
        or sheet.given(key, value, f"{name}, row {month}")
        for column, value in values.items()
        if value is not None
    ]


@frozen
class Listed:
    """The rows of a table of trades."""

    name: str
    labels: tuple[str, ...]

    def label(self, row: int) -> str:
        return self.labels[row]


def column(sheet: Sheet, key: str, values: Sequence[Fraction], source: str, rows: Listed) -> Figure:
    return sheet.given(key, Series.of(values), source, rows=rows)
