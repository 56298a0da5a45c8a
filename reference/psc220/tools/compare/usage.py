"""Printed usage that cannot be right, or that is far out of line with the account's other bills."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from statistics import median
from typing import Any

from attrs import evolve

from psc220.case.periods import BillingPeriod
from psc220.core.errors import InputError
from psc220.core.exact import rounded, total_of, trimmed
from psc220.core.months import Month
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.changes import Cause
from psc220.tools.compare.corrections import billed_on_our_own_demands, lines_that_differ
from psc220.tools.compare.findings import AffectedLine, Finding
from psc220.tools.readers.case.periods import printed_usage
from psc220.tools.reports.labels import dollars, with_unit

# Our own threshold for a peak that is out of line, as a multiple of the highest peaks of the other bills.
_FAR_ABOVE = 2
_FEWEST_OTHER_BILLS = 2
IMPOSSIBLE = (
    "Either the kWh or the kW is wrong, so check both against the bill and ask for the meter's readings."
)


def _nearest_to(usual: Fraction, printed: Fraction) -> Fraction:
    """Guess the true value of a mistyped figure: the printed one with its decimal point moved, if
    that is near the `usual` one, or else the usual.
    """
    moved = (printed / 10**places for places in (1, 2, 3))
    return next((figure for figure in moved if usual / 2 < figure < usual * 2), rounded(usual, 1))


def _lines_saved_by(
    bench: Recalculator, entry: BillingPeriod, usage: Mapping[str, Any]
) -> list[AffectedLine]:
    """The lines that would change, on this bill and through any ratchet, if it had this usage instead.

    There are none if the bill's other figures, such as its as-used kW, do not allow that usage.
    """
    try:
        periods = [evolve(entry, **usage) if other is entry else other for other in bench.case.periods]
    except InputError:
        return []
    result = billed_on_our_own_demands(evolve(bench.case, periods=periods))
    bills = {bill.period: bill for bill in result.bills}
    if entry.period not in bills:
        return []
    return [
        line
        for attempt in bench.start.values()
        if attempt.bill.period in bills
        for line in lines_that_differ(bills[attempt.bill.period], attempt.bill, attempt.covers)
    ]


def _entries_billed_as_printed(bench: Recalculator) -> list[BillingPeriod]:
    """The case's billing periods that were compared and billed on their printed usage, and not on a
    meter file.
    """
    printed = {
        attempt.bill.period
        for attempt in bench.start.values()
        if "meter.readings_kwh" not in attempt.bill.figures
    }
    return [entry for entry in bench.case.periods if entry.period in printed]


def _load_factor(entry: BillingPeriod) -> Fraction | None:
    """A bill's average kW over its peak, or None if it does not print both."""
    peak = entry.billed_kw if entry.kw is None else entry.kw
    return entry.kwh / (peak * entry.period.hours) if entry.kwh is not None and peak else None


def impossible_usage(bench: Recalculator) -> Iterator[Finding]:
    """A finding for each bill whose kWh are more than its peak could deliver in its hours."""
    usual = [factor for entry in bench.case.periods if (factor := _load_factor(entry)) and factor <= 1]
    for entry in _entries_billed_as_printed(bench):
        peak, hours = entry.billed_kw if entry.kw is None else entry.kw, entry.period.hours
        if entry.kwh is None or peak is None or entry.kwh <= peak * hours:
            continue
        words = [
            f"The bill for {entry.period.name} has {with_unit(entry.kwh, 'kWh')}, but a peak of "
            f"{with_unit(peak, 'kW')} can deliver only {with_unit(peak * hours, 'kWh')} "
            f"in its {hours:,} hours."
        ]
        lines = []
        if usual and peak:
            kwh = _nearest_to(median(usual) * peak * hours, entry.kwh)
            if lines := _lines_saved_by(bench, entry, {"kwh": kwh}):
                usual_kwh = with_unit(kwh, "kWh")
                words.append(f"The amount is an estimate at {usual_kwh}, in line with the other bills.")
        yield Finding(
            Cause("meter", "A load factor is over 100%", IMPOSSIBLE), words, [], [entry.period], lines
        )


def _highest_usual(peaks: Sequence[Fraction]) -> Fraction:
    """The highest peak once the top quarter are left out, since those may be mistakes too."""
    return sorted(peaks)[-1 - len(peaks) // 4]


def peaks_out_of_line(bench: Recalculator) -> Iterator[tuple[str, Month]]:
    """A warning, with its cost, for each printed peak that is far above the account's other peaks."""
    case = bench.case
    peaks = {entry.period.month: entry.billed_kw if entry.kw is None else entry.kw for entry in case.periods}
    peaks = {month: old.peak_kw for month, old in case.history.items()} | peaks
    for entry in _entries_billed_as_printed(bench):
        peak = entry.billed_kw if entry.kw is None else entry.kw
        others = [kw for month, kw in peaks.items() if kw and month != entry.period.month]
        if not peak or len(others) < _FEWEST_OTHER_BILLS or peak <= _FAR_ABOVE * _highest_usual(others):
            continue
        kw = max(
            _nearest_to(median(others), peak), rounded((entry.kwh or 0) / Fraction(entry.period.hours), 0) + 1
        )
        if peak <= _FAR_ABOVE * kw:
            continue  # Its kWh need so high a peak.
        usage: dict[str, Fraction | None] = (
            {"billed_kw": kw} if entry.kw is None else {"kw": kw, "billed_kw": None}
        )
        bill = case.stack and case.stack.bill_for(entry.period)
        printed = printed_usage(bill, is_split=True) if bill else {}
        if entry.rkva is not None and "billed_rkva" in printed and "rkva" not in printed:
            usage["rkva"] = entry.rkva - (peak - kw) / 3  # We derived it from the billed RkVA and the peak.
        cost = total_of(line.amount for line in _lines_saved_by(bench, entry, usage))
        estimate = f"If it should be {with_unit(kw, 'kW')}, it cost about {dollars(cost)}. " if cost else ""
        yield (
            f"The peak of {with_unit(peak, 'kW')} is {trimmed(peak / median(others), 1)} times the account's "
            f"usual peak. {estimate}Ask the Company for the meter's readings.",
            entry.period.month,
        )
