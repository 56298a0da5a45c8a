"""The keys of a case that name its files, and settle what those files leave open."""

from collections.abc import Mapping
from typing import Any, ClassVar

from attrs import Attribute, Converter, field, frozen

from psc220.case.arrays.conventions import PRICE_UNITS, Conventions, MeterConventions, Timing
from psc220.case.fields import choice, text
from psc220.core.errors import InputError


def _checked_paths(value: object, field: "Attribute[Any]") -> tuple[str, ...]:
    """One path or a list of paths from a case, as a tuple. Refuses anything else."""
    paths = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(path, str) and path.strip() and "\0" not in path for path in paths):
        raise InputError(f"{field.name}: give a path in double quotes, or a list of such paths.")
    return tuple(paths)


def paths_field(doc: str) -> Any:
    """Declare a key of a case that takes one path or a list of paths."""
    schema = {"type": ["string", "array"], "items": {"type": "string"}}
    converter = Converter(_checked_paths, takes_field=True)
    return field(default=(), converter=converter, metadata={"doc": doc, "schema": schema})


@frozen(kw_only=True)
class MeterFiles(MeterConventions):
    """The interval meter data."""

    file: tuple[str, ...] = paths_field("A file, a folder, or a list of either.")
    channel_column: str | None = text("The heading of the column that names each row's meter or channel.")
    reactive: str | None = text('The column or channel of lagging kVARh, or "none" to read none.')


@frozen(kw_only=True)
class PriceTable(Timing):
    """How to read a table of hourly prices."""

    unit: str | None = choice(PRICE_UNITS, "The unit of the hourly prices. It overrides the file's.")
    zone_column: str | None = text("The heading of the column that names each row's zone.")


@frozen(kw_only=True)
class MarketFiles(PriceTable):
    """The prices and market tables of the supply charge. Without them the bill has none."""

    prices: tuple[str, ...] = paths_field("NYISO's day-ahead zonal prices, or a table of hours and prices.")
    escost: tuple[str, ...] = paths_field(
        "The Company's published hourly prices. They replace NYISO's and all that is added."
    )
    monthly: str | None = text("The table of monthly rates and factors.")
    energy_trades: str | None = text("The table of the Company's real-time trades (Rule 46.6).")
    capacity_trades: str | None = text("The table of the Company's capacity trades (Rule 46.10).")


@frozen(kw_only=True)
class HistoryFile(Conventions):
    """Figures from old bills, as a table."""

    heading: ClassVar[str] = "[history]"

    file: str | None = text("A table with the columns month, peak_kw and supplemental_kw.")


def _checked_columns(table: object) -> dict[str, str]:
    """The value of the key `columns`, which must be a table of texts."""
    if not isinstance(table, Mapping) or not all(isinstance(value, str) for value in table.values()):
        raise InputError('columns: write it as columns = { "Usage" = "kwh", "Budget" = "ignore" }.')
    return dict(table)


def _checked_sheet_names(names: object) -> tuple[str, ...]:
    """The value of the key `ignore_sheets`, which must be a list of texts."""
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise InputError('ignore_sheets: give a list, such as ["Payments"].')
    return tuple(names)


@frozen(kw_only=True)
class PeriodsFile(Conventions):
    """A table of bills, in place of `[[period]]` entries or beside them."""

    heading: ClassVar[str] = "[periods]"

    file: str | None = text("A table with a row for each bill, or for each line of a bill.")
    account: str | None = text("The account or meter whose bills to read, if the file has several.")
    read_day: str | None = choice(
        ("closes", "opens"),
        "Whether the day of a meter reading belongs to the bill that it closes, or opens the next. The "
        'default is "closes", or "opens" if most readings are on the first of a month.',
    )
    columns: Mapping[str, str] = field(
        factory=dict,
        converter=_checked_columns,
        metadata={
            "doc": 'What a heading or a line\'s name means: a known heading, "other" or "ignore".',
            "schema": {"type": "object", "additionalProperties": {"type": "string"}},
        },
    )
    ignore_sheets: tuple[str, ...] = field(
        default=(),
        converter=_checked_sheet_names,
        metadata={
            "doc": "Sheets to skip, because their dates and figures are not bills.",
            "schema": {"type": "array", "items": {"type": "string"}},
        },
    )
