"""What a meter or price file holds, month by month, and what is wrong with it."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain

import numpy as np
from attrs import frozen

from psc220.case.arrays.conventions import PRICE_UNITS, Timing
from psc220.case.build import build, keys_of
from psc220.case.clock import Period
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.readers.choosing import words
from psc220.tools.readers.columns.channel import unit_in
from psc220.tools.readers.files.bytes import Location, Pathlike, locations
from psc220.tools.readers.meter.read import meter_report
from psc220.tools.readers.options import MeterFiles, PriceTable
from psc220.tools.readers.prices.choice import PRICE_WORDS, WantedPrices
from psc220.tools.readers.prices.places import zone_called
from psc220.tools.readers.prices.read import prices_at
from psc220.tools.readers.table.header import dated_table
from psc220.tools.readers.table.read import first_table


@frozen
class MonthSummary:
    """A month's count of values and of those it lacks, and figures from the values that it has."""

    month: Month
    count: int
    missing: int
    figures: dict[str, Fraction | None]


@frozen(eq=False)
class Inspection:
    """`settings` are the keys, under `table` in a case, that read the file this way."""

    layout: str
    timeline: Timeline
    months: list[MonthSummary]
    problems: list[str]
    table: str
    settings: dict[str, str | list[str]]


def inspect_file(
    path: Pathlike | Iterable[Pathlike], *, zone: str | None = None, **options: object
) -> Inspection:
    """Read meter data or prices as `bill` would. The options are the keys of [meter] or [market].

    It raises `InputError` only if it can read nothing, as when you must first choose a channel.
    """
    given = {key: value for key, value in options.items() if value is not None}
    places = locations(path)
    names = places[0].path.as_posix() if len(places) == 1 else [place.path.as_posix() for place in places]
    if key := _market_key_if_prices(places[0], zone, given):
        ours = {k: v for k, v in given.items() if k in keys_of(PriceTable) or k not in keys_of(MeterFiles)}
        table = build(PriceTable, ours)
        prices = prices_at(places, WantedPrices.for_account({"zone": zone}), table)
        settings = {key: names} | {k: getattr(table, k) for k in ours}
        months = [_month_summary(prices, month, _price_figures(prices, month)) for month in prices.months]
        return Inspection(
            "hourly prices", prices, months, _problems_by_month(prices, "price"), "market", settings
        )
    chosen = build(MeterFiles, given)
    stated, report = {key: getattr(chosen, key) for key in given}, meter_report(places, chosen)
    kwh, kvarh = report.meter.kwh, report.meter.kvarh
    months = [_month_summary(kwh, month, _load_figures(kwh, kvarh, month)) for month in kwh.months]
    problems = _problems_by_month(kwh, "reading", kvarh)
    return Inspection(
        report.layout, kwh, months, problems, "meter", {"file": names, **report.settings, **stated}
    )


def _market_key_if_prices(place: Location, zone: str | None, given: dict[str, object]) -> str | None:
    """The key of [market], "prices" or "escost", that fits the first file. None if it holds meter data."""
    first = place.files()[0].read().unzipped()[0]
    options = build(Timing, {key: value for key, value in given.items() if key in keys_of(Timing)})
    header, around = list[str](), list[str]()
    if not first.is_xml:
        with suppress(InputError):
            table = first_table(first, options, partial(dated_table, options=options))
            first_row = [table.grid.line(line) for line in table.lines[:1]]
            header, around = table.header, [*chain(*table.above[:-1], *first_row)]
    if {"load area", "voltage level"} <= set(map(words, header)):
        return "escost"
    if "zone_column" in given or str(given.get("unit")).lower() in map(str.lower, PRICE_UNITS):
        return "prices"
    is_priced = _cells_name_prices(header)
    if is_priced is None and header and "unit" not in given:
        zones = sum(len(heading) > 1 and zone_called(heading) is not None for heading in header)
        by_zone = zones > 1 or (zone and (zones or "zone" in map(words, header)))
        is_priced = bool(by_zone) or _cells_name_prices(around)
        is_priced = zone is not None if is_priced is None else is_priced
    return "prices" if is_priced else None


def _cells_name_prices(cells: list[str]) -> bool | None:
    """False if any cell names energy, or else True if one names a price, or else None."""
    priced = [cell for cell in cells if PRICE_WORDS.search(words(cell)) or "$/" in cell]
    if any(unit_in(cell) or "usage" in words(cell) for cell in cells if cell not in priced):
        return False
    return True if priced else None


def _month_summary(timeline: Timeline, month: Month, figures: dict[str, Fraction | None]) -> MonthSummary:
    """A month's counts of values present and missing, with these figures."""
    period = Period.of(month)
    return MonthSummary(month, len(timeline.starts[timeline.rows(period)]), timeline.missing(period), figures)


def _price_figures(prices: Timeline, month: Month) -> dict[str, Fraction | None]:
    """A month's lowest, mean and highest price, by their labels."""
    values = prices.values.take(prices.rows(Period.of(month)))
    figures = (values.min(), values.sum() / len(values), values.max()) if len(values) else (None,) * 3
    return dict(zip(("Lowest $/MWh", "Mean $/MWh", "Highest $/MWh"), figures, strict=True))


def _load_figures(kwh: Timeline, kvarh: Timeline | None, month: Month) -> dict[str, Fraction | None]:
    """A month's kWh, kVARh and 15- and 30-minute peaks, by their labels."""
    period, figures = Period.of(month), dict[str, Fraction | None]()
    for name, timeline in (("kWh", kwh), ("kVARh", kvarh)):
        if timeline is not None:
            values = timeline.values.take(timeline.rows(period))
            figures[name] = values.sum() if len(values) else None
    return figures | {f"{m}-minute peak kW": _peak_kw(kwh, period, m) for m in (15, 30) if m >= kwh.minutes}


def _peak_kw(kwh: Timeline, period: Period, minutes: int) -> Fraction | None:
    """The highest demand of the intervals on the clock's marks that have all their readings."""
    rows, size = kwh.rows(period), minutes // kwh.minutes
    starts, sums = kwh.starts[rows], kwh.values.take(rows).windows(size, 1)
    firsts, lasts = starts[: len(sums)], starts[size - 1 :]
    whole = np.flatnonzero((firsts % (minutes * 60) == 0) & (lasts - firsts < minutes * 60))
    return sums.take(whole).max() * 60 / minutes if len(whole) else None


def _problems_by_month(timeline: Timeline, noun: str, kvarh: Timeline | None = None) -> list[str]:
    """The gaps and faults that would stop each month from being billed."""
    problems, remedy = Problems(), "Add them to bill that month."
    for period in map(Period.of, timeline.months):
        with problems.gathered():
            timeline.whole(period, noun, remedy)
            if kvarh:
                kvarh.whole(period, "reactive reading", remedy)
    return list(dict.fromkeys(problems))
