"""Figures of earlier months. One that cannot be had is a refusal, never a zero."""

from collections.abc import Callable

from psc220.billing import load
from psc220.billing.sheet import Sheet, once
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.trace import Figure
from psc220.tariff import metering, periods


def gather(
    sheet: Sheet, months: list[Month], figure: Callable[[Sheet], Figure], purpose: str, key: str
) -> list[Figure]:
    """One figure from each of the months in service. `key` is what `[history]` could give in its place."""
    figures, lacking = [], {}
    for earlier in sheet.earlier(months):
        try:
            figures.append(figure(earlier))
        except InputError as error:
            lacking[earlier.month] = error
    if lacking:
        first, meter = next(iter(lacking)), sheet.case.meter.kwh
        is_absent = not len(meter.starts[meter.rows(sheet.book.sheet(first).period)])
        cause = f" For {first.name}: {lacking[first].problems[0]}"
        raise InputError(
            f"{meter.name}: {purpose} of {sheet.month.name} lacks {months_text(list(lacking))}. "
            f'Add meter data, give {key} from old bills under [history."{first}"] and so on, '
            "or set service_start under [account] if service began later."
            + ("" if is_absent and first not in sheet.case.history else cause)
        )
    return figures


@once
def twelve_month_peak(sheet: Sheet) -> Figure:
    load.peak(sheet)  # A fault in the month itself is no fault of the look-back.
    months = periods.twelve_months_ending.body(sheet.month)
    return sheet.apply(
        "meter.peak_12_month_kw",
        metering.twelve_month_peak.under(sheet.edition.metering),
        monthly_peaks=gather(sheet, months, load.peak, "the twelve-month peak", "peak_kw"),
    )
