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
    """A bill whose peak is unknown may have been on either side of 500 kW, so the test is run both ways."""

    @once
    def margin(self) -> Fraction | None:
        """How far this bill's peak is above 500 kW, or None if the peak is not known."""
        if self.sheet.month < (self.case.first_known_month or self.sheet.month):
            return None
        peak = company_of(self.sheet).known_peak
        return None if peak is None else exact(reactive_test_margin.body(peak))

    @once
    def margins(self) -> list[Fraction | None]:
        """How far each peak is above 500 kW, for this bill and the twelve before it, newest first.

        A newer account has only the bills since its service began.
        """
        sheets = islice(self.sheet.and_before(), term("reactive-test")["months"] + 1)
        return [ReactiveTest.of(sheet).margin for sheet in sheets]

    def starts_or_ends(self, unknown_margin: int) -> bool | None:
        """True if the latest peaks start SC-3's reactive charge, False if they end it, and otherwise None.

        A peak that is not known is taken to be `unknown_margin` kW above 500.
        """
        test = term("reactive-test")
        year, running = test["months"], test["months_running_before"]
        margins = [unknown_margin if margin is None else margin for margin in self.margins]
        is_new_and_small = len(margins) < year and max(margins) <= 0
        if is_new_and_small or max(margins[:year]) < 0:
            return False
        are_over = [margin > 0 for margin in margins]
        # Today's test counts the previous months. The older test does not say "previous", so it
        # counts the billed month too.
        if test.covers(self.sheet.month):
            return True if sum(are_over[1:]) >= test["months_over"] else None
        return True if sum(are_over[:running]) == running else None

    def is_charged_if(self, unknown_margin: int) -> bool | None:
        """Whether SC-3's reactive charge is due, if every unknown peak were `unknown_margin` kW above 500."""
        answers = (ReactiveTest.of(sheet).starts_or_ends(unknown_margin) for sheet in self.sheet.and_before())
        return next((answer for answer in answers if answer is not None), None)

    @once
    def shown_by_history(self) -> bool | None:
        """Whether the peaks call for the charge, or None if that depends on a peak that is not known."""
        if self.is_charged_if(unknown_margin=1) is False:
            return False
        return True if self.is_charged_if(unknown_margin=-1) else None


def is_reactive_billed(sheet: Sheet) -> bool:
    """Whether the bill has a reactive demand charge. Only SC-3 exempts a small account."""
    account, test = sheet.account, ReactiveTest.of(sheet)
    if account.rate_class != "SC-3" or account.reactive_billed:
        return True
    if not all(provision.has_reactive_test for provision in provisions_of(sheet)):
        if account.reactive_billed is False:
            sheet.note("reactive-on-standby")
        return True
    if sheet.is_sc4:
        if sheet.takes("sc4-reactive", "always"):
            return True
        if test.shown_by_history is None:
            known = [margin for margin in test.margins if margin is not None]
            return not known or max(known) > 0
        return test.shown_by_history
    if notice := _NOTICES.get((account.reactive_billed, test.shown_by_history)):
        sheet.note(notice)
    return account.reactive_billed is None and test.shown_by_history is not False
