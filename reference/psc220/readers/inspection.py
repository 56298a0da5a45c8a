"""What a meter or price file holds, month by month, and what is wrong with it."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np
from attrs import frozen

from psc220.case.clock import Period
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.readers.build import build, keys_of
from psc220.readers.columns.channel import unit_in
from psc220.readers.files.bytes import Location, Pathlike, locations, read_all
from psc220.readers.meter.read import meter_report
from psc220.readers.options import MeterFiles, Timing
from psc220.readers.prices.read import PRICE_WORDS, prices_at
from psc220.readers.problems import Problems
from psc220.readers.table.header import read_tables, words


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
    """Reads meter data or prices as a bill would. The options are the keys of [meter].

    It raises InputError only where nothing can be read, as when a key must first say which channel to take.
    """
    given = {key: value for key, value in options.items() if value is not None}
    chosen, places = build(MeterFiles, given), locations(path)
    names = places[0].path.as_posix() if len(places) == 1 else [place.path.as_posix() for place in places]
    stated = {key: getattr(chosen, key) for key in given}
    if _holds_prices(places[0], chosen):
        prices = prices_at(places, zone, chosen)
        settings = {"prices": names} | {key: value for key, value in stated.items() if key in keys_of(Timing)}
        months = [_summary(prices, month, _price_figures(prices, month)) for month in prices.months]
        return Inspection("hourly prices", prices, months, _problems(prices, "price"), "market", settings)
    report = meter_report(places, chosen)
    kwh, kvarh = report.meter.kwh, report.meter.kvarh
    months = [_summary(kwh, month, _load_figures(kwh, kvarh, month)) for month in kwh.months]
    problems = _problems(kwh, "reading", kvarh)
    return Inspection(
        report.layout, kwh, months, problems, "meter", {"file": names, **report.settings, **stated}
    )


def _holds_prices(place: Location, options: MeterFiles) -> bool:
    """Whether the first file has a column of prices and none of energy."""
    first = read_all(place.files()[:1])[0][0]
    try:
        header = [] if first.is_xml else read_tables([first], options)[0].header
    except InputError:
        return False
    priced = [heading for heading in header if PRICE_WORDS.search(words(heading)) or "$/" in heading]
    others = [heading for heading in header if heading not in priced]
    return bool(priced) and not any(unit_in(heading) or "usage" in words(heading) for heading in others)


def _summary(timeline: Timeline, month: Month, figures: dict[str, Fraction | None]) -> MonthSummary:
    period = Period.of(month)
    return MonthSummary(month, len(timeline.starts[timeline.rows(period)]), timeline.missing(period), figures)


def _price_figures(prices: Timeline, month: Month) -> dict[str, Fraction | None]:
    values = prices.values.take(prices.rows(Period.of(month)))
    figures = (values.min(), values.sum() / len(values), values.max()) if len(values) else (None,) * 3
    return dict(zip(("Lowest $/MWh", "Mean $/MWh", "Highest $/MWh"), figures, strict=True))


def _load_figures(kwh: Timeline, kvarh: Timeline | None, month: Month) -> dict[str, Fraction | None]:
    period, figures = Period.of(month), dict[str, Fraction | None]()
    for name, timeline in (("kWh", kwh), ("kVARh", kvarh)):
        if timeline is not None:
            values = timeline.values.take(timeline.rows(period))
            figures[name] = values.sum() if len(values) else None
    return figures | {f"{m}-minute peak kW": _peak(kwh, period, m) for m in (15, 30) if m >= kwh.minutes}


def _peak(kwh: Timeline, period: Period, minutes: int) -> Fraction | None:
    """The highest demand of the intervals on the clock's marks that have all their readings."""
    rows, size = kwh.rows(period), minutes // kwh.minutes
    starts, sums = kwh.starts[rows], kwh.values.take(rows).windows(size, 1)
    firsts, lasts = starts[: len(sums)], starts[size - 1 :]
    whole = np.flatnonzero((firsts % (minutes * 60) == 0) & (lasts - firsts < minutes * 60))
    return sums.take(whole).max() * 60 / minutes if len(whole) else None


def _problems(timeline: Timeline, noun: str, kvarh: Timeline | None = None) -> list[str]:
    """What would stop the bill of each month."""
    problems, remedy = Problems(), "Add them to bill that month."
    for period in map(Period.of, timeline.months):
        with problems.gathered():
            timeline.whole(period, noun, remedy)
            if kvarh:
                kvarh.whole(period, "reactive reading", remedy)
    return list(dict.fromkeys(problems))
