"""Leaf 382's test of whether an SC-3 account is billed for reactive demand."""

from psc220.billing.split import WholeMeter
from psc220.billing.worksheet import Sheet
from psc220.core.exact import exact
from psc220.spec.terms import term
from psc220.tariff.parent import reactive_test_margin

# By what the case states, and what its history shows.
_NOTICES = {
    (False, True): "reactive-called-for",
    (None, False): "reactive-ended",
    (None, None): "reactive-undecided",
}


def _shown_by_history(sheet: Sheet) -> bool | None:
    """The answer of the latest months that give one, or None where the history runs out first."""
    test = term("reactive-test")
    year, running = test["months"], test["months_running_before"]
    for one in sheet.and_before():
        month, peaks = one.month, WholeMeter.of(one).known_peaks(year + 1)
        margins = [exact(reactive_test_margin.body(kw)) for kw in peaks]
        over = [margin > 0 for margin in margins[1:]]
        if len(margins) >= year and max(margins[:year]) < 0:
            return False
        if sum(over) >= test["months_over"] if test.covers(month) else sum(over[:running]) == running:
            return True
        if not margins:
            break
    return None


def is_reactive_billed(sheet: Sheet) -> bool:
    stated = sheet.account.reactive_billed
    if sheet.account.service_class != "SC-3" or stated:
        return True
    shown = _shown_by_history(sheet)
    if notice := _NOTICES.get((stated, shown)):
        sheet.note(notice)
    return stated is None and shown is not False
