"""How a column of values or times is written, where the values themselves do not show it."""

import json
import re
from collections.abc import Mapping
from datetime import timedelta, timezone, tzinfo
from typing import ClassVar
from zoneinfo import ZoneInfo

from attrs import frozen

from psc220.case.clock import NEW_YORK
from psc220.case.fields import choice, text
from psc220.core.errors import InputError

LOAD_UNITS = ("kWh", "kW", "Wh", "W", "MWh", "MW")
PRICE_UNITS = ("$/MWh", "$/kWh", "cents/kWh")
DATE_ORDERS = ("month-first", "day-first", "year-first")


def zone_named(name: str) -> tzinfo:
    """A time zone by its IANA name, or a fixed one such as UTC, EST or -05:00."""
    fixed = {"UTC": "+00:00", "GMT": "+00:00", "EST": "-05:00"}.get(name.upper(), name)
    if match := re.fullmatch(r"([+-])([01]\d):([0-5]\d)", fixed):
        return timezone(int(f"{match[1]}1") * timedelta(hours=int(match[2]), minutes=int(match[3])))
    try:
        if "/" in name:  # Names without a region, such as localtime, differ from machine to machine.
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise InputError(f'timezone: "{name}" is not known. Use one such as "America/New_York", "EST" or "UTC".')


def toml_text(value: str | list[str]) -> str:
    """Text, or a list of texts, as a case file writes it."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)


@frozen(kw_only=True)
class Conventions:
    """How a table was saved. Each key is needed only where the file itself does not show it."""

    heading: ClassVar[str] = "[market]"

    decimal: str | None = choice((".", ","), "The decimal mark, where 1,234 could be read either way.")
    date_order: str | None = choice(DATE_ORDERS, "The order of a date such as 01/02/19.")
    encoding: str | None = text("The encoding of text that is neither Unicode nor Windows-1252.")
    sheet: str | None = text("The sheet to read, in a workbook with several tables.")
    # What a table's own file shows. They are not keys.
    semicolons: bool = False
    from_1904: bool = False

    def setting(self, key: str, *values: str) -> str:
        """The words with which a message advises a key, such as `unit = "kWh" or "kW" under [meter]`."""
        quoted = " or ".join(map(toml_text, values))
        return f"{key} = {quoted} under {self.heading}"

    def settings(self, keys: Mapping[str, str]) -> str:
        """The words with which a message advises several keys, all of which are needed."""
        return " and ".join(map(self.setting, keys, keys.values())).replace(
            f" under {self.heading} and", " and"
        )


@frozen(kw_only=True)
class Timing(Conventions):
    """Which part of a table of intervals to read, and how it tells the time."""

    column: str | None = text("The heading of the column to read, if several have values.")
    channel: str | None = text("The name of the rows to read, if the file has several channels.")
    date_column: str | None = text("The heading of the column of dates, or of dates with their times.")
    time_column: str | None = text("The heading of the column of times of day, or of interval numbers.")
    stamp_format: str | None = text('How dates and times are written, such as "%m%d%y %H%M".')
    stamps: str | None = choice(
        ("start", "end"), "Whether each time marks the start or the end of its interval."
    )
    timezone: str | None = text(
        'The zone of times that have no offset: "America/New_York", "EST" for standard time all year, "UTC".'
    )

    def __attrs_post_init__(self) -> None:
        """Refuse a time zone that is not known."""
        if self.timezone is not None:
            zone_named(self.timezone)

    @property
    def zone(self) -> tzinfo:
        """The time zone that the case states, or else New York's."""
        return zone_named(self.timezone) if self.timezone else NEW_YORK

    @property
    def label_column(self) -> str | None:
        """The heading that the case gives as `channel_column` or `zone_column`, if any."""
        return getattr(self, "channel_column", None) or getattr(self, "zone_column", None)


@frozen(kw_only=True)
class MeterConventions(Timing):
    """The unit of a meter's readings, and what to do where some are missing."""

    heading: ClassVar[str] = "[meter]"

    unit: str | None = choice(LOAD_UNITS, "The unit of the readings. It overrides the file's.")
    gaps: str = choice(
        ("refuse", "interpolate"), "Whether to estimate gaps of up to two hours, and mark the bill.", "refuse"
    )
