"""The geometry of a month's chart: its load stacked by source, and the day of its peak."""

from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate, count, pairwise

from attrs import frozen

from psc220.billing.results import Bill
from psc220.case.account import NYPA_SOURCES
from psc220.case.clock import HOUR, Intervals, Period, day_text, local, midnight
from psc220.core.exact import fixed
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.tools.reports.labels import SOURCES, shown
from psc220.tools.reports.workbook.schedule import peak_of

# A path's coordinates are whole numbers, which keeps it short: one unit an interval, and this many high.
LEVELS = 500
_HEADROOM = Fraction(112, 100)
_MOST_GRID_LINES = 6
# Replacement Rate 2 is met first and is nearly level, so it makes the best base.
_STACK = (*sorted(NYPA_SOURCES, key=lambda source: source != "replacement_2"), "supplemental", "company")


@frozen
class Layer:
    """One source of power in the chart's legend, with its kWh and its share of the meter's."""

    source: str
    name: str
    kwh: str
    share: str


@frozen
class Panel:
    """One plot of a span of time. `areas` are listed top first, as each is painted over the previous area.

    The positions of `ticks` and `peak` are fractions of the width.
    """

    title: str
    intervals: int
    areas: list[tuple[str, str]]
    meter: str
    ticks: list[tuple[float, str]]
    peak: float


@frozen
class Chart:
    """A bill's load chart, ready for the template to draw.

    The heights in `grid` and `peak_height` are fractions of the plot's height.
    """

    minutes: int
    layers: list[Layer]
    panels: list[Panel]
    grid: list[tuple[float, str]]
    peak_height: float
    peak: str
    peak_time: str
    exceeds_meter: bool


def _series_of(figure: Figure) -> Series:
    """The value of a figure that is known to be a series."""
    assert isinstance(figure.value, Series)
    return figure.value


def _energy_by_source(bill: Bill) -> dict[str, Series]:
    """Each source's energy by interval. With no NYPA power, the whole meter is the Company's."""
    keys = {source: f"{source}.interval_kwh" for source in _STACK}
    found = {source: _series_of(bill.figures[key]) for source, key in keys.items() if key in bill.figures}
    return found or {"company": _series_of(bill.figures["meter.interval_kwh"])}


def grid_step(highest: Fraction) -> int:
    """The kW between grid lines: the least of 1, 2, 5, 10, 20 and so on that needs at most six lines.

    >>> [grid_step(Fraction(kw)) for kw in (0, 45, 5070)]
    [1, 10, 1000]
    """
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return next(int(step) for step in steps if highest <= step * _MOST_GRID_LINES)


def _heights(series: Series, top: Fraction) -> list[int]:
    """Each value of a series as a whole-number height in a plot whose top is `top`."""
    integers, scale = (series * LEVELS / top).integers()
    return [(2 * integer * scale.numerator // scale.denominator + 1) // 2 for integer in integers.tolist()]


def _stepped_path(levels: list[int]) -> str:
    """The SVG path of level steps at these heights, from the bottom left corner to the bottom right.

    >>> _stepped_path([3, 3, 1])
    'M0 500v-3h2v2h1V500'
    """
    starts = [n for n, level in enumerate(levels) if not n or level != levels[n - 1]]
    runs = (
        f"v{(levels[a - 1] if a else 0) - levels[a]}h{b - a}" for a, b in pairwise([*starts, len(levels)])
    )
    return f"M0 {LEVELS}{''.join(runs)}V{LEVELS}"


def _day_ticks(period: Period) -> Iterator[tuple[int, str]]:
    """The instant and the label of each mark on the axis of a bill's days."""
    for offset in range(0, period.days, 1 if period.days < 12 else 3):
        day = period.first_day + timedelta(days=offset)
        yield midnight(day), day_text(day).rsplit(" ", 1)[0]


def _hour_ticks(day: Period) -> Iterator[tuple[int, str]]:
    """The instant and the label of each three-hour mark on the axis of one day."""
    hours = ((instant, local(instant)) for instant in range(day.start, day.end, HOUR))
    return ((instant, f"{time:%H:%M}") for instant, time in hours if time.hour % 3 == 0)


def chart(bill: Bill) -> Chart:
    """Lay out a bill's load by source in two plots: the whole period, and the day of its peak."""
    metered, peak, sources = (
        bill.figures["meter.interval_kwh"],
        bill.figures["meter.peak_kw"],
        _energy_by_source(bill),
    )
    found, row = peak_of(peak)
    rows, peak_rows, meter = metered.rows, found.rows, _series_of(metered)
    assert isinstance(rows, Intervals)
    assert isinstance(peak_rows, Intervals)
    peak_start, seconds, hours = peak_rows.instant(row), rows.minutes * 60, Fraction(rows.minutes, 60)
    stacked = list(accumulate(sources.values()))
    top = max(stacked[-1].max() / hours, meter.max() / hours, peak.number, Fraction(1)) * _HEADROOM
    *layers, outline = (_heights(series, top * hours) for series in (*stacked, meter))

    def panel_for(title: str, span: Period, ticks: Iterator[tuple[int, str]]) -> Panel:
        """The plot of the stacked load over one span of days."""
        first, stop = ((instant - rows.start) // seconds for instant in (span.start, span.end))
        length = span.end - span.start
        return Panel(
            title,
            stop - first,
            [
                (source, _stepped_path(levels[first:stop]))
                for source, levels in zip(sources, layers, strict=True)
            ][::-1],
            _stepped_path(outline[first:stop]),
            [((instant - span.start) / length, text) for instant, text in ticks],
            (peak_start + seconds / 2 - span.start) / length,
        )

    day, whole = local(peak_start).date(), meter.sum()
    return Chart(
        minutes=rows.minutes,
        layers=[_legend_entry(source, series.sum(), whole) for source, series in reversed(sources.items())],
        panels=[
            panel_for(bill.period.name, bill.period, _day_ticks(bill.period)),
            panel_for(
                f"{day_text(day)}, the day of the peak", Period(day, day), _hour_ticks(Period(day, day))
            ),
        ],
        grid=[(float(kw / top), f"{kw:,}") for kw in range(0, int(top) + 1, grid_step(top))],
        peak_height=float(peak.number / top),
        peak=shown(peak),
        peak_time=f"{day_text(day)}, {local(peak_start):%H:%M %Z}",
        exceeds_meter=(stacked[-1] - meter).max() > 0,
    )


def _legend_entry(source: str, kwh: Fraction, whole: Fraction) -> Layer:
    """A source's entry in the legend, from its kWh and the whole meter's."""
    name = "Company (supplemental)" if source == "supplemental" else SOURCES[source]
    return Layer(source, name, fixed(kwh, 2, commas=True), f"{fixed(100 * kwh / whole, 1)}%" if whole else "")
