"""Values from the market's tables, recorded with where they came from."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from attrs import frozen

from psc220.billing.needs import Need
from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.case.market import CapacityTrade, EnergyTrade, Market
from psc220.core.months import Month, months_text
from psc220.core.series import Series
from psc220.core.trace import Figure

Trade = TypeVar("Trade", EnergyTrade, CapacityTrade)


@frozen
class Listed:
    """The rows of a table of trades."""

    name: str
    trades: tuple[EnergyTrade | CapacityTrade, ...]

    def label(self, row: int) -> str:
        return self.trades[row].label


@frozen
class Tables:
    sheet: Sheet
    market: Market

    def has(self, column: str) -> bool:
        return any(getattr(row, column) is not None for row in self.market.monthly.values())

    def cell(self, month: Month, column: str) -> Given | None:
        value = getattr(self.market.monthly.get(month), column, None)
        return None if value is None else Given(value, f"{self.market.name_of('monthly')}, row {month}")

    def monthly(self, month: Month, *columns: str) -> list[Figure]:
        """Some columns of one month's row, or a refusal that names all that are missing."""
        sheet, row, name = self.sheet, self.market.monthly.get(month), str(month)
        if lacking := [column for column in columns if getattr(row, column, None) is None]:
            # The Company's hourly price replaces every column but the prices charged on the Capacity Tag.
            is_adder = not lacking[0].startswith("capacity_")
            other = ", or give the Company's own hourly price as escost under [market]" if is_adder else ""
            file, names = self.market.name_of("monthly"), ", ".join(lacking)
            needs = [self.need(column, f"In {file}, row {month}") for column in lacking]
            raise sheet.refusal("monthly-row", *needs, file=file, columns=names, row=month, other=other)
        source = f"{self.market.name_of('monthly')}, row {name}"
        keyed = {f"market.{name}.{column}": getattr(row, column) for column in columns}
        return [
            sheet.figures.get(key) or sheet.given(key, Given(value, source)) for key, value in keyed.items()
        ]

    def need(self, column: str, place: str) -> Need:
        is_tag_price = column.startswith("capacity_") and column.endswith("_kw_month")
        where = Need.of(place, column, like="capacity_prices" if is_tag_price else "adders")
        return where if self.market.monthly else Need.of("Under [market]", "monthly")

    def trades(self, kind: str, listed: Sequence[Trade], months: list[Month]) -> list[Trade]:
        """The "energy" or "capacity" trades of some months. A month with none listed is not one with none."""
        by_month: dict[Month, list[Trade]] = self.sheet.book.remembered.setdefault(kind, {})
        for trade in () if by_month else listed:
            by_month.setdefault(trade.month, []).append(trade)
        if lacking := [month for month in months if month not in by_month]:
            file, names = self.market.name_of(f"{kind}_trades"), months_text(lacking)
            raise self.sheet.refusal("trades", file=file, months=names, kind=kind, row=self.sheet.month)
        return [trade for month in months for trade in by_month[month]]

    def column(self, title: str, trades: list[Trade], key: str, value: Callable[[Trade], Fraction]) -> Figure:
        file = self.market.name_of(
            "energy_trades" if isinstance(trades[0], EnergyTrade) else "capacity_trades"
        )
        values, rows = Series.of(map(value, trades)), Listed(title, tuple(trades))
        return self.sheet.given(key, Given(values, file, rows=rows))
