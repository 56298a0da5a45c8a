"""Leaf 382's test of whether an SC-3 account is billed for reactive demand."""

from fractions import Fraction
from itertools import islice

from psc220.billing.split import company_of, provisions_of
from psc220.billing.worksheet import Part, Sheet, once
from psc220.core.exact import exact
from psc220.spec.terms import term
from psc220.tariff.parent import reactive_test_margin

# The notice for each pair of answers: the case's `reactive_billed`, and what the account's peaks show.
_NOTICES = {
    (False, True): "reactive-called-for",
    (None, False): "reactive-ended",
    (None, None): "reactive-undecided",
}


class ReactiveTest(Part):
    @once
    def margins(self) -> list[Fraction]:
        """How far each known peak is above 500 kW, from this period back to the twelfth before it."""
        peaks = company_of(self.sheet).known_peaks(term("reactive-test")["months"] + 1)
        return [exact(reactive_test_margin.body(kw)) for kw in peaks]

    @once
    def answer(self) -> bool | None:
        """True if the peaks up to this period start the charge, False if they end it, and otherwise None."""
        test, margins = term("reactive-test"), self.margins
        year, running = test["months"], test["months_running_before"]
        if len(margins) >= year and max(margins[:year]) < 0:
            return False
        if 0 < len(margins) < year and max(margins) <= 0 and self.is_all_of_service(len(margins)):
            return False
        are_over = [margin > 0 for margin in margins]
        # Today's test counts the previous months. The older test does not say "previous", so it
        # counts the billed month too.
        if test.covers(self.sheet.month):
            return True if sum(are_over[1:]) >= test["months_over"] else None
        return True if sum(are_over[:running]) == running else None

    def is_all_of_service(self, periods: int) -> bool:
        """Whether service began within the last `periods` bills, counting this bill."""
        return next(islice(self.sheet.and_before(), periods, None), None) is None

    @once
    def shown_by_history(self) -> bool | None:
        """The most recent `answer` that starts or ends the charge, or None if the known peaks give none."""
        for test in map(ReactiveTest.of, self.sheet.and_before()):
            if test.answer is not None or not test.margins:
                return test.answer
        return None


def is_reactive_billed(sheet: Sheet) -> bool:
    account, test = sheet.account, ReactiveTest.of(sheet)
    if account.rate_class != "SC-3" or account.reactive_billed:
        return True
    if not all(provision.has_reactive_test for provision in provisions_of(sheet)):
        return account.reactive_billed is None
    if sheet.is_sc4:
        if sheet.takes("sc4-reactive", "always"):
            return True
        if test.shown_by_history is None:
            return any(margin > 0 for margin in test.margins) or not test.margins
        return test.shown_by_history
    if notice := _NOTICES.get((account.reactive_billed, test.shown_by_history)):
        sheet.note(notice)
    return account.reactive_billed is None and test.shown_by_history is not False
