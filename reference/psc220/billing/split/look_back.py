"""Figures from earlier periods. If one is missing we refuse the bill, and never assume zero."""

from collections.abc import Callable

from psc220.billing.needs import Lacking, Need
from psc220.billing.worksheet import Given, Sheet
from psc220.case.clock import midnight, months_before
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.rules import Rule
from psc220.core.trace import Figure


def earlier_sheets(sheet: Sheet, paragraph: Rule[list[Month]]) -> list[Sheet]:
    """The periods that lie mostly within the months that a paragraph looks back over, oldest first."""
    months = paragraph.body(sheet.month)
    found = [sheet] if months[-1] == sheet.month else []
    since = midnight(months_before(sheet.period.first_day, len(months) - len(found)))
    earlier = sheet.previous
    while earlier and earlier.period.start + earlier.period.end > 2 * since:
        found.append(earlier)
        earlier = earlier.previous
    return found[::-1]


def old_bill(sheet: Sheet, key: str) -> Given | None:
    """A figure that `[history]` gives for the period."""
    value = getattr(sheet.case.history.get(sheet.month), key, None)
    return None if value is None else Given(value, f'{sheet.case.name}, [history."{sheet.month}"]')


def look_back(
    sheet: Sheet, months: Rule[list[Month]], figure: Callable[[Sheet], Figure], *, purpose: str, key: str
) -> list[Figure]:
    """Get one figure from each period that a paragraph looks back over."""
    return figures_of(sheet, earlier_sheets(sheet, months), figure, purpose=purpose, key=key)


def figures_of(
    sheet: Sheet, others: list[Sheet], figure: Callable[[Sheet], Figure], *, purpose: str, key: str
) -> list[Figure]:
    """Get one figure from each earlier sheet. `key` is the `[history]` key that can supply it."""
    figures, errors = [], {}
    for earlier in others:
        try:
            figures.append(figure(earlier))
        except InputError as error:
            errors[earlier] = error
    if errors:
        raise _refusal(sheet, errors, purpose, key)
    return figures


def _refusal(sheet: Sheet, errors: dict[Sheet, InputError], purpose: str, key: str) -> InputError:
    (first, error), meter = next(iter(errors.items())), sheet.case.meter
    has_data = first.month in sheet.case.history or (meter and meter.kwh.count(first.period))
    has_other_cause = has_data and not isinstance(error, Lacking)
    return sheet.refusal(
        "history",
        *(_history_need(earlier, key) for earlier in errors),
        file=meter.kwh.name if meter else sheet.case.name,
        purpose=purpose,
        months=months_text(sorted({earlier.month for earlier in errors})),
        key=key,
        first=first.month,
        billed=sheet.words("billed-kw", place=sheet.place) if sheet.printed and "ratchet" in purpose else "",
        cause=f" For {first.month.name}: {error.problems[0]}" if has_other_cause else "",
    )


def _history_need(sheet: Sheet, key: str) -> Need:
    table = f'[history."{sheet.month}"]'
    return Need.of(f"Under {table}" if sheet.month in sheet.case.history else table, key)
