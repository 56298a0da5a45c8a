"""What Rule 46 needs to know about the wholesale market."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from operator import attrgetter

from attrs import field, frozen

from psc220.case.clock import NEW_YORK
from psc220.case.fields import REQUIRED, as_tuple, by_month, check_field_types, choice, number
from psc220.case.meter import Source, Timeline
from psc220.core import units
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.series import Series

_NONE = Fraction(0)
AUCTIONS = "monthly", "spot", "spot-excess"


@frozen(kw_only=True)
class MarketMonth:
    """One row of the monthly table. A bill asks only for the columns that its edition uses."""

    schedule_1_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Scheduling and dispatch (46.3).")
    schedule_2_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Voltage support (46.4).")
    schedule_3_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Regulation and frequency (46.5).")
    schedule_5_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Operating reserves (46.7).")
    schedule_6_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Black start (46.8).")
    ntac_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "NYPA Transmission Adjustment Charge.")
    oatt_usd_per_mwh: Fraction | None = number(units.UsdPerMwh, "Forecast of all OATT charges, from 2012.")
    net_energy_mwh: Fraction | None = number(units.LoadMwh, "The Company's net energy for load.")
    lbmcp_usd_per_kw_month: Fraction | None = number(units.UsdPerKwMonth, "The zone's capacity price.")
    ucap_requirement: Fraction | None = number(units.Margin, "Unforced Capacity Requirement; 0.08 is 8%.")
    demand_curve_requirement: Fraction | None = number(units.Margin, "Demand Curve requirement; 0.05 is 5%.")
    class_load_factor: Fraction | None = number(units.LoadFactor, "Class Load Factor (Rule 1.90).")
    unaccounted_for_energy: Fraction | None = number(units.Margin, "Rule 39.18.1.2's factor; 0.005 is 0.5%.")
    energy_imbalance_usd_per_mwh: Fraction | None = number(
        units.UsdPerMwh, "This month's energy imbalance rate (46.6). With it, you need not list the trades."
    )
    capacity_imbalance_usd_per_mwh: Fraction | None = number(
        units.UsdPerMwh,
        "This month's capacity imbalance rate (46.10). With it, you need not list the trades.",
    )
    capacity_forecast_usd_per_kw_month: Fraction | None = number(
        units.UsdPerKwMonth, "Forecast spot capacity price, charged on the Capacity Tag (46.1.3.7)."
    )
    capacity_actual_usd_per_kw_month: Fraction | None = number(
        units.UsdPerKwMonth, "Actual spot capacity price, to which the forecast is reconciled (46.1.3.8)."
    )


def _hour(value: datetime | str) -> datetime:
    """Read a trade's hour from a time or its text."""
    try:
        return value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise InputError(f'hour: "{value}" is not a time. Write it as 2019-07-05 17:00.') from None


@frozen(kw_only=True)
class EnergyTrade:
    """The Company's real-time trades in one hour (46.6). An hour that is not listed had none."""

    hour: datetime = field(converter=_hour, metadata={"doc": "The start of the hour, in New York time."})
    purchases_mwh: Fraction = number(units.Mwh, "Energy bought in real time.", REQUIRED)
    sales_mwh: Fraction = number(units.Mwh, "Energy sold in real time.", REQUIRED)
    real_time_usd_per_mwh: Fraction = number(units.UsdPerMwh, "The real-time price.", REQUIRED)
    day_ahead_usd_per_mwh: Fraction = number(units.UsdPerMwh, "The day-ahead price.", REQUIRED)

    @property
    def month(self) -> Month:
        """The month in New York in which the trade's hour falls."""
        return Month.of(self.hour.astimezone(NEW_YORK) if self.hour.tzinfo else self.hour)

    @property
    def label(self) -> str:
        """The trade's hour, as the heading of its row."""
        return self.hour.isoformat(" ", "minutes")


def _month(value: object) -> Month:
    """Read a trade's month from a month, a date or text."""
    return Month.of(value)


@frozen(kw_only=True)
class CapacityTrade:
    """One purchase or sale by the Company in a capacity auction (46.10)."""

    month: Month = field(converter=_month, metadata={"doc": "The month for which the capacity was traded."})
    auction: str = choice(AUCTIONS, "The auction, from Rule 46.10(i), (ii) or (iii).", REQUIRED)
    side: str = choice(("purchase", "sale"), "Whether the Company bought or sold.", REQUIRED)
    mw: Fraction = number(units.MwSeries, "The capacity traded.", REQUIRED)
    usd_per_mw_month: Fraction = number(units.AuctionPriceSeries, "The auction's price.", REQUIRED)

    def __attrs_post_init__(self) -> None:
        if self.auction == "spot-excess" and self.side == "sale":
            raise InputError('Rule 46.10(iii) has only purchases. List a spot sale under auction "spot".')

    purchases_mw = property(lambda trade: trade.mw_of("purchase"))
    sales_mw = property(lambda trade: trade.mw_of("sale"))
    price_usd_per_mw_month = property(attrgetter("usd_per_mw_month"))

    def mw_of(self, side: str) -> Fraction:
        """The trade's MW if it is on this side, "purchase" or "sale", and otherwise zero."""
        return self.mw if side == self.side else _NONE

    @property
    def label(self) -> str:
        """The trade's month and side, as the heading of its row."""
        return f"{self.month} {self.side}"


@frozen
class Trades:
    """Some rows of a table of trades. `trades[column]` is a series."""

    name: str
    rows: tuple[EnergyTrade | CapacityTrade, ...]

    def __getitem__(self, column: str) -> Series:
        return Series.of(map(attrgetter(column), self.rows))

    def label(self, row: int) -> str:
        """The heading of one trade's row."""
        return self.rows[row].label


@frozen(kw_only=True, eq=False)
class Market:
    """Hourly prices in $/MWh, and the tables that Rule 46 adds to them.

    `prices` are NYISO's day-ahead zonal prices. `escost` is the Company's own published hourly price, with
    every adder and loss in it, so it needs no other table. `files` names the file behind each table.
    """

    prices: Timeline | None = None
    escost: Timeline | None = None
    monthly: dict[Month, MarketMonth] = field(factory=dict, converter=by_month)
    energy_trades: tuple[EnergyTrade, ...] = field(default=(), converter=as_tuple)
    capacity_trades: tuple[CapacityTrade, ...] = field(default=(), converter=as_tuple)
    files: Mapping[str, Source] = field(factory=dict)

    def __attrs_post_init__(self) -> None:
        check_field_types(self)
        if (self.prices and self.escost) or not (self.prices or self.escost or self.monthly):
            raise InputError("give either prices (NYISO's day-ahead prices) or escost (the Company's own).")

    def name_of(self, table: str) -> str:
        """What a message calls one of the market's tables: its file, if it has one."""
        return self.files[table].name if table in self.files else f"[market] {table}"

    @cached_property
    def trades_by_month(self) -> dict[str, dict[Month, list[EnergyTrade | CapacityTrade]]]:
        """The Company's trades in NYISO's markets, grouped by month under "energy" and "capacity"."""
        found: dict[str, dict[Month, list[EnergyTrade | CapacityTrade]]] = {"energy": {}, "capacity": {}}
        for kind, trades in (("energy", self.energy_trades), ("capacity", self.capacity_trades)):
            for trade in trades:
                found[kind].setdefault(trade.month, []).append(trade)
        return found
