"""Figures of earlier periods. One that cannot be had is a refusal, never a zero."""

from collections.abc import Callable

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
        first, meter = next(iter(lacking)), sheet.case.meter.kwh
        is_absent = not meter.count(first.period) and first.month not in sheet.case.history
        cause = "" if is_absent else f" For {first.month.name}: {lacking[first].problems[0]}"
        facts = {"file": meter.name, "purpose": purpose, "key": key, "first": first.month, "cause": cause}
        raise sheet.refusal("history", months=months_text([one.month for one in lacking]), **facts)
    return figures
