"""Figures of earlier periods. One that cannot be had is a refusal, never a zero."""

from collections.abc import Callable

from psc220.billing.needs import Lacking, Need
from psc220.billing.worksheet.sheet import Given, Sheet
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.rules import Rule
from psc220.core.trace import Figure


def old_bill(sheet: Sheet, key: str) -> Given | None:
    """A figure that `[history]` gives for the period."""
    value = getattr(sheet.case.history.get(sheet.month), key, None)
    return None if value is None else Given(value, f'{sheet.case.name}, [history."{sheet.month}"]')


def gather(
    sheet: Sheet, months: Rule[list[Month]], figure: Callable[[Sheet], Figure], purpose: str, key: str
) -> list[Figure]:
    """One figure from each earlier sheet. `key` is what `[history]` could give in its place."""
    figures, lacking = [], {}
    for one in sheet.earlier(months):
        try:
            figures.append(figure(one))
        except InputError as error:
            lacking[one] = error
    if lacking:
        first, meter = next(iter(lacking)), sheet.case.meter
        has_data = first.month in sheet.case.history or (meter and meter.kwh.count(first.period))
        cause = f" For {first.month.name}: {lacking[first].problems[0]}"
        raise sheet.refusal(
            "history",
            *(_history_need(one, key) for one in lacking),
            file=meter.kwh.name if meter else sheet.case.name,
            purpose=purpose,
            months=months_text(sorted({one.month for one in lacking})),
            key=key,
            first=first.month,
            billed=sheet.words("billed-kw", place=sheet.place) * bool(sheet.printed and "ratchet" in purpose),
            cause=cause if has_data and not isinstance(lacking[first], Lacking) else "",
        )
    return figures


def _history_need(sheet: Sheet, key: str) -> Need:
    table = f'[history."{sheet.month}"]'
    return Need.of(f"Under {table}" if sheet.month in sheet.case.history else table, key)
