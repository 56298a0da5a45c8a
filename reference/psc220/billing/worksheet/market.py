"""Values from the market's tables, recorded with where they came from."""

from collections.abc import Callable
from functools import partial
from typing import Any

from psc220.billing.needs import Lacking, Need
from psc220.billing.worksheet.parts import Part, once
from psc220.billing.worksheet.sheet import Given
from psc220.case.market import AUCTIONS, Market, Trades
from psc220.core.months import Month, months_text
from psc220.core.rules import Rule
from psc220.core.trace import Figure

_ENERGY = "purchases_mwh", "sales_mwh", "real_time_usd_per_mwh", "day_ahead_usd_per_mwh"


class Tables(Part):
    """The market's tables. If the period spans several months, `mark` adds the month to each key."""

    @once
    def market(self) -> Market:
        """The case's market. Raise `Lacking` if it has none."""
        if self.case.market is None:
            raise Lacking(self.sheet.words("market"), needs=[Need.of("[market]", "escost")])
        return self.case.market

    def in_place_of(self, rule: Rule[Any], month: Month, column: str) -> Given | None:
        """A rate that the monthly table gives directly, so that we need not calculate it."""
        value, file = getattr(self.market.monthly.get(month), column, None), self.market.name_of("monthly")
        return None if value is None else Given(value, f"{file}, row {month}", cites=rule.citations)

    def monthly(self, month: Month, *columns: str) -> list[Figure]:
        """Some columns of one month's row, or a refusal that names all that are missing."""
        row, file, name = self.market.monthly.get(month), self.market.name_of("monthly"), str(month)
        if lacking := [column for column in columns if getattr(row, column, None) is None]:
            # The Company's hourly price replaces every column but the prices charged on the Capacity Tag.
            like = "capacity_prices" if lacking[0].startswith("capacity_") else "adders"
            other = (
                ", or give the Company's own hourly price as escost under [market]"
                if like == "adders"
                else ""
            )
            needs = [Need.of(f"In {file}, row {name}", column, like=like) for column in lacking]
            needs = needs if self.market.monthly else [Need.of("Under [market]", "monthly")]
            names = ", ".join(lacking)
            raise self.sheet.refusal("monthly-row", *needs, file=file, columns=names, row=name, other=other)
        source = f"{file}, row {name}"
        return [
            self.sheet.given(f"market.{name}.{column}", Given(getattr(row, column), source))
            for column in columns
        ]

    def _trades(self, kind: str, months: list[Month]) -> tuple[Any, ...]:
        """The "energy" or "capacity" trades of some months. A month with no rows counts as missing."""
        listed = self.market.trades_by_month[kind]
        if lacking := [month for month in months if month not in listed]:
            file, names = self.market.name_of(f"{kind}_trades"), months_text(lacking)
            raise self.sheet.refusal("trades", file=file, months=names, kind=kind, row=self.sheet.month)
        return tuple(trade for month in months for trade in listed[month])

    def _column(self, table: str, prefix: str, trades: Trades, name: str) -> Figure:
        """Record one column of some trades as a series."""
        return self.sheet.given(prefix + name, Given(trades[name], self.market.name_of(table), rows=trades))

    def energy_trades(self, months: list[Month], mark: str) -> list[Figure]:
        """The purchases, sales, real-time prices and day-ahead prices of some months' trades."""
        trades = Trades("real-time trades", self._trades("energy", months))
        return [self._column("energy_trades", f"energy_trades.{mark}", trades, column) for column in _ENERGY]

    def auctions(self, month: Month, mark: str) -> dict[str, Callable[[str], Figure]]:
        """Each auction in which the Company traded, with a function that gets a column of those trades."""
        listed = self._trades("capacity", [month])
        found: dict[str, Callable[[str], Figure]] = {}
        for auction in AUCTIONS:
            if own := tuple(trade for trade in listed if trade.auction == auction):
                name, trades = auction.replace("-", "_"), Trades(f"{auction} auction trades", own)
                found[name] = partial(self._column, "capacity_trades", f"{name}_auction.{mark}", trades)
        return found
