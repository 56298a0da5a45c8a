"""Figures from earlier periods. If one is missing we refuse the bill, and never assume zero."""

from collections.abc import Callable
from datetime import date

from psc220.billing.needs import Lacking, Need, merged_periods
from psc220.billing.worksheet import Given, Sheet
from psc220.case.clock import midnight, months_before
from psc220.core.errors import InputError
from psc220.core.months import Month, months_text
from psc220.core.rules import Rule
from psc220.core.trace import Figure


def earlier_sheets(sheet: Sheet, paragraph: Rule[list[Month]]) -> list[Sheet]:
    """The periods that lie mostly within the months that a paragraph looks back over, oldest first."""
    months = paragraph.body(sheet.month)
    own = [sheet] if months[-1] == sheet.month else []
    return [
        *sheets_since(months_before(sheet.period.first_day, len(months) - len(own)), sheet.previous),
        *own,
    ]


def sheets_since(day: date, last: Sheet | None) -> list[Sheet]:
    """The periods up to and including `last` that lie mostly on or after a day, oldest first."""
    found, since = [], midnight(day)
    while last and last.period.start + last.period.end > 2 * since:
        found.append(last)
        last = last.previous
    return found[::-1]


def old_bill(sheet: Sheet, key: str) -> Given | None:
    """A demand that `[history]` gives for the period, or the peak on its own row in a file of bills."""
    case = sheet.case
    if key == "peak_kw" and case.sequence and (row := case.sequence.peak_rows.get(sheet.period)):
        return Given(row.usage["kw"], row.place)
    month = sheet.history_month
    value = getattr(case.history.get(month), key, None) if month else None
    return None if value is None else Given(value, f'{case.name}, [history."{month}"]')


def look_back(
    sheet: Sheet, months: Rule[list[Month]], figure: Callable[[Sheet], Figure], *, purpose: str, key: str
) -> list[Figure]:
    """Return one figure from each earlier bill in the months that a paragraph looks back over.

    `figure` gets it from a bill. If one is missing, the refusal states `purpose` and asks for `key` under
    `[history]`.
    """
    return figures_of(sheet, earlier_sheets(sheet, months), figure, purpose=purpose, key=key)


def figures_of(
    sheet: Sheet, others: list[Sheet], figure: Callable[[Sheet], Figure], *, purpose: str, key: str
) -> list[Figure]:
    """Return one figure from each of the earlier bills in `others`.

    `figure` gets it from a bill. If one is missing, the refusal states `purpose` and asks for `key` under
    `[history]`.
    """
    figures, errors = [], {}
    for earlier in others:
        try:
            figures.append(figure(earlier))
        except InputError as error:
            errors[earlier] = error
    if errors:
        raise _missing_bills(sheet, errors, purpose, key)
    if sheet.case.sequence and sheet.case.history:
        _note_history_by_first_day(sheet, others)
    return figures


def _note_history_by_first_day(sheet: Sheet, others: list[Sheet]) -> None:
    """Add a notice if `[history]` names an earlier bill by the month of its first day, not of its last."""
    for earlier in reversed(others):
        month = earlier.history_month
        if month != earlier.month and month in sheet.case.history and not earlier.has_every_reading:
            sheet.note("history-by-first-day", bill=earlier.period.name, table=month)
            return


def _missing_bills(sheet: Sheet, errors: dict[Sheet, InputError], purpose: str, key: str) -> InputError:
    """One refusal that asks for every earlier bill whose figure could not be found."""
    (first, error), meter = next(iter(errors.items())), sheet.case.meter
    has_data = first.history_month in sheet.case.history or (meter and meter.kwh.count(first.period))
    has_other_cause = has_data and not isinstance(error, Lacking)
    if all(earlier.is_calendar_month for earlier in errors):
        bills = months_text([earlier.month for earlier in errors])
    else:
        bills = ", ".join(run.name for run in merged_periods(earlier.period for earlier in errors))
    named = {earlier: month for earlier in errors if (month := earlier.history_month)}
    is_in_file = len(named) < len(errors) or bool(sheet.case.stack and key == "peak_kw")
    return sheet.refusal(
        "history",
        *(_history_need(earlier, month, key) for earlier, month in named.items() if not is_in_file),
        file=meter.kwh.name if meter else sheet.case.name,
        purpose=purpose,
        bill=sheet.month.name if sheet.is_calendar_month else sheet.period.name,
        bills=bills,
        remedy=sheet.words("history-rows")
        if is_in_file
        else sheet.words("history-tables", key=key, first=named[first]),
        billed=sheet.words("billed-kw", place=sheet.place) if sheet.printed and "ratchet" in purpose else "",
        cause=f" For {first.period.name}: {error.problems[0]}" if has_other_cause else "",
    )


def _history_need(sheet: Sheet, month: Month, key: str) -> Need:
    """The `[history]` line that would give an earlier bill's figure, with that bill's dates."""
    table = f'[history."{month}"]'
    need = Need.of(f"Under {table}" if month in sheet.case.history else table, key)
    if sheet.is_calendar_month:
        return need
    return need._replace(where=need.where.replace("that month's bill", f"the bill for {sheet.period.name}"))
