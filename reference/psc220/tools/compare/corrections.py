"""Findings that can arise even if every line matches: a duplicate, a changed multiplier, a wrong class.

The bills may agree with the case, but the case repeats the bills' error and must itself be corrected.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from attrs import evolve

from psc220.billing.results import Bill, Line, Result
from psc220.billing.run import bill_months, open_book
from psc220.billing.split.provision import has_size_test
from psc220.case.account import Account
from psc220.case.case import Case
from psc220.case.clock import Period, months_before
from psc220.case.periods import BillingPeriod
from psc220.case.printed import Stack
from psc220.core.citations import Citation
from psc220.core.exact import exact, rounded, trimmed
from psc220.core.months import months_text
from psc220.core.trace import Figure
from psc220.spec.lines import known_lines
from psc220.spec.terms import term
from psc220.tariff import parent
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.case_causes import in_other_class
from psc220.tools.compare.changes import Cause
from psc220.tools.compare.doubts import has_borrowed_rate
from psc220.tools.compare.figure_causes import OVERPAYMENT, Peaks, days_billed_twice, floored, peaks_of
from psc220.tools.compare.findings import SALES_TAX, TOTAL, AffectedLine, Finding
from psc220.tools.readers.bills.reported import charged


def lines_that_differ(correct: Bill, billed: Bill, counts: Callable[[Line], bool]) -> Iterator[AffectedLine]:
    """The lines that differ between two versions of a bill, among the lines that `counts` accepts."""
    for key, line in {**correct.lines, **billed.lines}.items():
        theirs, ours = (bill[key] if key in bill.lines else Fraction(0) for bill in (billed, correct))
        if theirs != ours and counts(line):
            yield AffectedLine(billed.period, key, theirs, ours, correct.lines.get(key))


def _without_demands(case: Case, periods: Collection[Period]) -> Case:
    """The case without the billed demand that each of these bills prints."""
    entries = [evolve(entry, billed_kw=None) if entry.period in periods else entry for entry in case.periods]
    return evolve(case, periods=entries)


def billed_demands(bill: Bill) -> list[Figure]:
    """The demands that we calculated and that a printed billed kW may stand for, with or without floors."""
    keys = ("supplemental.billed_kw", "meter.billed_kw", "company.billed_kw")
    charged = [bill.figures[key] for key in keys if key in bill.figures][:1]
    found = charged if keys[0] in bill.figures else floored(bill) or charged
    return [figure for figure in found if figure.rule]


def _every_bill(case: Case) -> Result:
    """Bill every period of the case, under its own edition and interpretations."""
    return bill_months(case, None, None, None, {})


def billed_on_our_own_demands(case: Case, billed: Callable[[Case], Result] = _every_bill) -> Result:
    """Bill the case, ignoring each printed billed demand that differs from the demand that we calculate.

    A printed demand may be rounded or truncated, so we allow a difference of under one unit in the last
    decimal place that any of the bills shows.
    """
    printed = {entry.period: entry.billed_kw for entry in case.periods if entry.billed_kw is not None}
    if not printed:
        return billed(case)
    places = next((n for n in range(9) if all(rounded(kw, n) == kw for kw in printed.values())), 9)
    wrong = [
        bill.period
        for bill in billed(_without_demands(case, printed)).bills
        if bill.period in printed and billed_demands(bill)
        if all(abs(step.number - printed[bill.period]) * 10**places >= 1 for step in billed_demands(bill))
    ]
    return billed(_without_demands(case, wrong))


def billed_twice(stack: Stack) -> Iterator[Finding]:
    """Yield a finding for each bill whose days are all on another bill too."""
    for bill, other in stack.repeats.items():
        cause = Cause(
            "duplicate", "A bill is charged twice", assumes="both were paid, and neither was credited."
        )
        if (bill.period, charged(bill)) != (other.period, charged(other)):
            doubt = 'One may replace the other. If so, write "Cancelled" beside it in a column headed Status.'
            cause = Cause("duplicate", "Two different bills are for the same days", doubt)
        period = next(first.period for first in stack.apart if first.place == other.place)
        tax, nothing = bill.amounts.get(SALES_TAX, Fraction(0)), Fraction(0)
        parts = [
            AffectedLine(period, TOTAL, charged(bill) - tax, nothing),
            AffectedLine(period, SALES_TAX, tax, nothing),
        ]
        words = f"The bill for {bill.period.name} is in {bill.place}. Its days are also in {other.place}."
        yield Finding(cause, [words], OVERPAYMENT, [period], [part for part in parts if part.amount])


def unpriced_overlaps(stack: Stack, case: Case, found: Sequence[Finding]) -> Iterator[Finding]:
    """A finding for each bill that shares days with another, unless one of those `found` prices the days."""
    priced = {period for finding in found if finding.kind == "overlap" for period in finding.periods}
    for bill in stack.apart:
        if bill.shared and bill.period not in priced:
            doubt = "The amounts do not show what was charged for those days. Check the dates."
            yield Finding(
                evolve(days_billed_twice(bill, case), doubt=doubt, assumes=""), [], OVERPAYMENT, [bill.period]
            )


def _divided(entry: BillingPeriod, factor: Fraction) -> BillingPeriod:
    """The bill with its measured kWh, kW and RkVA divided by a factor."""
    usage = {key: getattr(entry, key) for key in ("kwh", "kw", "rkva")}
    if entry.billed_kw == entry.kw:
        usage["billed_kw"] = entry.billed_kw
    return evolve(entry, **{key: figure / factor for key, figure in usage.items() if figure is not None})


class Corrections:
    """Prices each correction on top of the previous correction, so that no dollar counts twice."""

    def __init__(self, bench: Recalculator) -> None:
        """Start from our unchanged bills, to price errors that the case shares with their bills."""
        self._case = bench.case
        self._bills = {bill.period: bill for bill in bench.ours.bills}
        self._shown = {attempt.bill.period: attempt for attempt in bench.start.values() if attempt.shown}

    def _billed(self, case: Case) -> tuple[Case, dict[Period, Bill]]:
        """Bill a case, ignoring any wrong billed kW that it prints.

        Return the case as billed, and its bills by period.
        """
        result = billed_on_our_own_demands(case)
        return result.case, {bill.period: bill for bill in result.bills}

    def _priced(self, finding: Finding, correct: Mapping[Period, Bill]) -> Iterator[Finding]:
        """Yield the finding with its dollars, which are our bills less the `correct` ones.

        Bills that cannot be priced for sure become separate, unverified findings.
        """
        by_doubt: dict[str, dict[Period, list[AffectedLine]]] = {}
        for period in filter(self._shown.__contains__, finding.periods):
            before, after, parts = self._bills[period], correct.get(period), []
            if after is None or after.not_computed.keys() - before.not_computed.keys():
                doubt = "The case lacks what it would take to price this, such as earlier peaks or the RkVA."
            else:
                parts = list(lines_that_differ(after, before, self._shown[period].covers))
                is_borrowed = any(part.line and has_borrowed_rate(part.line.figure) for part in parts)
                doubt = "It is priced at rates that are borrowed or out of date." if is_borrowed else ""
            if parts or doubt:
                by_doubt.setdefault(finding.cause.doubt or doubt, {})[period] = parts
        for doubt, bills in by_doubt.items():
            parts = [part for of_one_bill in bills.values() for part in of_one_bill]
            yield evolve(finding, cause=evolve(finding.cause, doubt=doubt), periods=list(bills), parts=parts)

    def changed_multiplier(self, stack: Stack) -> Iterator[Finding]:
        """Yield a finding if the meter's multiplier changes between bills, priced at the commonest
        multiplier. Later corrections start from the repriced bills.
        """
        given = {bill.period: bill.multiplier for bill in stack.apart if bill.multiplier}
        if len({*given.values()}) < 2:
            return
        [(usual, _)], periods = Counter(given.values()).most_common(1), list(given)
        odd = {period: given[period] / usual for period in periods if given[period] != usual}
        others = " or ".join(dict.fromkeys(trimmed(given[period]) for period in odd))
        months = months_text(sorted({period.month for period in odd}))
        words = (
            f"It is {others} on the bills for {months}, and {trimmed(usual)} on the rest. Their kWh and kW "
            f"are recalculated at {trimmed(usual)}, and so is any ratchet that they set."
        )
        cause = Cause(
            "meter",
            "The meter's multiplier changes",
            assumes="the meter and its transformers were not changed.",
        )
        if periods[0] in odd or periods[-1] in odd:
            cause = Cause(
                "meter", cause.title, "A new meter would explain it. Ask the Company for the meter's record."
            )
        entries = [
            _divided(entry, odd[entry.period]) if entry.period in odd else entry
            for entry in self._case.periods
        ]
        case, correct = self._billed(evolve(self._case, periods=entries))
        yield from self._priced(Finding(cause, [words], OVERPAYMENT, list(self._bills)), correct)
        if not cause.doubt:
            self._case, self._bills = case, self._bills | correct

    def wrong_class_for_size(self) -> Iterator[Finding]:
        """Yield a finding if the account's peaks put it in another service class under Leaves 378 and 390."""
        account, book = self._case.account, open_book(self._case, None, self._case.readings)
        sheets = map(book.sheet, self._shown)
        if account.service_class == "SC-4" or not all(map(has_size_test, sheets)):
            return
        if small := [period for period in self._shown if self._bills[period].has_notice("too-small-for-sc3")]:
            doubt = "The account may then ask for a smaller class, whose rates psc220 does not have."
            cause = Cause("class", "The account is too small for SC-3", doubt)
            words = "Its demand was under 100 kW in twelve months running."
            yield Finding(cause, [words], [Citation("378", 1, "Applicability")], small)
        moved = _in_the_other_class(account, peaks_of(self._case))
        if periods := [period for period in self._shown if period in moved]:
            yield from self._priced(_wrong_class(account, moved[periods[0]], periods), self._in_other_class())

    def _in_other_class(self) -> dict[Period, Bill]:
        """The account's bills by period, had it been on SC-3 in place of SC-3A or the reverse."""
        case = in_other_class(self._case)
        keys: dict[str, Any] = {
            line.rate.key: None
            for line in known_lines().values()
            if line.rate and line.is_monthly and line.section == "delivery"
        }
        as_given = self._billed(case)[1]
        as_filed = self._billed(evolve(case, rates=[evolve(entry, **keys) for entry in case.rates]))[1]
        return as_given | {
            period: bill
            for period, bill in as_filed.items()
            if period in as_given and bill.lines.keys() == as_given[period].lines.keys()
        }


def _in_the_other_class(account: Account, peaks: Peaks) -> dict[Period, list[Period]]:
    """Map each period that Leaf 390 puts in the other class to the periods that met the size test."""
    is_early = account.sc3a_before_1998
    months = term("sc3a-before-1998" if is_early else "sc3a")
    exit_margin = parent.sc3a_exit_margin_before_1998 if is_early else parent.sc3a_exit_margin
    found, current = {}, account.service_class
    run: list[Period] = []
    deciding: list[Period] = []
    for period, peak in peaks.items():
        if current != account.service_class:
            found[period] = deciding
        if current == "SC-3A":
            # Only the months after the first term, of one year, count towards leaving.
            is_past_term = (account.service_start or date.min) <= months_before(period.first_day, 12)
            counts = peak is not None and is_past_term and exact(exit_margin.body([peak])) <= 0
        else:
            counts = peak is not None and exact(parent.sc3a_entry_margin.body([peak])) > 0
        run = [*run, period] if counts else []
        if len(run) == months["months_to_leave" if current == "SC-3A" else "months_to_enter"]:
            current, deciding, run = "SC-3" if current == "SC-3A" else "SC-3A", run, []
    return found


def _wrong_class(account: Account, run: Sequence[Period], periods: Sequence[Period]) -> Finding:
    """The finding that these `periods` belong in the other class, since the `run` of bills met its test."""
    is_leaving, is_early = account.service_class == "SC-3A", account.sc3a_before_1998
    other = "SC-3" if is_leaving else "SC-3A"
    test = f"{'1,500' if is_early else '1,800'} kW or less" if is_leaving else "over 2,000 kW"
    words = (
        f"Its demand was {test} in each month from {months_text([period.month for period in run])}. "
        f"The later bills are recalculated on {other}, with hourly pricing."
    )
    assumes = f"the surcharges' rates would be the same on {other}."
    if is_leaving:
        assumes = f"its first term had ended, that it came onto SC-3A after August 1998, and that {assumes}"
    cause = Cause(
        "class",
        f"The account is kept on {account.service_class} after it met the test for {other}",
        assumes=assumes,
    )
    if is_leaving and is_early:
        cause = Cause(
            "class", cause.title, "An account that was on SC-3A before September 1998 may move, but need not."
        )
    paragraph = f"Customers {'Before' if is_early else 'After'} September 1998"
    return Finding(cause, [words], [Citation("390", 0, paragraph)], periods)
