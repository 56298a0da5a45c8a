"""The size tests of Leaves 378, 390 and 400, as a check on the class that the case states.

The Company's own opinion can also assign a class, so a mismatch is a notice and not a refusal.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import groupby, takewhile

from psc220.billing.split import company_of, earlier_sheets, has_size_test, programs_of
from psc220.billing.worksheet import Part, once
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.spec.terms import term
from psc220.tariff import parent, periods


class Size(Part):
    """One bill's demand, as the tests for entering and leaving a class see it."""

    @once
    def kw(self) -> Fraction | None:
        """The demand that assigns the class, if it is known."""
        if not self.sheet.is_sc4:
            return company_of(self.sheet).known_peak
        left_out = term("sc3a-before-1998")["left_out"] if self.account.sc3a_before_1998 else ()
        try:
            counted = [program for program in programs_of(self.sheet).values() if program.sets_parent]
            nypa = [program.billed_kw.number for program in counted if program.name not in left_out]
            return exact(parent.classifying_demand.body([company_of(self.sheet).past_kw.number, *nypa]))
        except InputError:
            return None

    @once
    def is_too_large(self) -> bool:
        """Whether this period's demand is high enough to count towards moving the account to SC-3A."""
        return self.kw is not None and exact(parent.sc3a_entry_margin.body([self.kw])) > 0

    @once
    def is_too_small(self) -> bool:
        """Whether this period's demand is low enough to count towards moving the account off SC-3."""
        return self.kw is not None and self.kw < term("sc3-exit")["kw"]

    def has_run(self, length: int, counts: Callable[["Size"], bool]) -> bool:
        """Whether so many consecutive periods in the last twelve months pass the test `counts`."""
        sizes = [Size.of(sheet) for sheet in earlier_sheets(self.sheet, periods.twelve_months_ending)]
        # Any such run includes one of these periods. If none passes, we need not calculate the others.
        if not any(map(counts, sizes[::-length])):
            return False
        return any(does_count and len(list(run)) >= length for does_count, run in groupby(sizes, counts))

    def note(self) -> None:
        """Add a notice if the last year's demands call for another class than the case states."""
        if not has_size_test(self.sheet):
            return
        sheet, is_early, small = self.sheet, self.account.sc3a_before_1998, term("sc3-exit")
        test = term("sc3a-before-1998" if is_early else "sc3a")
        role = "the parent (Leaf 400)" if sheet.is_sc4 else "the class (Leaf 390)"
        if self.account.rate_class == "SC-3A":
            margin = parent.sc3a_exit_margin_before_1998 if is_early else parent.sc3a_exit_margin
            months = test["months_to_leave"]
            peaks = company_of(sheet).known_peaks(months)
            if len([*takewhile(lambda kw: exact(margin.body([kw])) <= 0, peaks)]) == months:
                sheet.note("too-small-for-sc3a", months=months, role=role)
        elif self.has_run(test["months_to_enter"], lambda size: size.is_too_large):
            sheet.note("too-large-for-sc3", months=test["months_to_enter"], role=role)
        elif not sheet.is_sc4 and self.has_run(small["months"], lambda size: size.is_too_small):
            sheet.note("too-small-for-sc3")
