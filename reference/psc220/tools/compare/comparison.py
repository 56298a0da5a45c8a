"""Another system's figures against ours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from os import PathLike
from typing import ClassVar

from attrs import evolve, frozen

from psc220.billing.options import check_case, checked_options
from psc220.billing.run import bill_months, some_billed
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.printed import Stack, Unused
from psc220.case.stated import with_other_read_day
from psc220.core.errors import InputError
from psc220.core.exact import Number, total_of
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.compare import report
from psc220.tools.compare.attempts import Recalculator
from psc220.tools.compare.case_causes import other_class
from psc220.tools.compare.claims import Name
from psc220.tools.compare.corrections import (
    Corrections,
    billed_demands,
    billed_on_our_own_demands,
    billed_twice,
    unpriced_overlaps,
)
from psc220.tools.compare.doubts import (
    accept_doubtful_figures,
    follow_open_readings,
    leave_out_what_a_stray_line_clouds,
)
from psc220.tools.compare.findings import Finding, findings_of
from psc220.tools.compare.money import balances
from psc220.tools.compare.rows import checked_rows
from psc220.tools.compare.search import Search
from psc220.tools.compare.steps import Progress
from psc220.tools.compare.usage import impossible_usage, peaks_out_of_line
from psc220.tools.compare.verdict import Judgement
from psc220.tools.readers.bills.questions import questions_about
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.readers.bills.standing import check_totals
from psc220.tools.readers.figures import Theirs, read_figures
from psc220.tools.readers.files.bytes import Pathlike
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.tolerance import Sizes, Tolerance, tolerances

_CLASS_IN_DOUBT = "Its demand does not fit the class that the case gives. Check service_class."


@frozen(kw_only=True, eq=False, repr=False)
class Comparison(Judgement, Renderable):
    """What `compare` found. It is true only if it `passed`, and its repr gives the first finding."""

    writers: ClassVar[Mapping[str, Writer]] = {"text": report.to_text, "json": report.to_json}

    def __bool__(self) -> bool:
        """Whether the comparison passed."""
        return self.passed

    def __repr__(self) -> str:
        """The outcome and the first finding, in one line."""
        return report.in_brief(report.outcome_of(self), self)


def _printed_demands(case: Case, bench: Recalculator) -> Iterator[Reported]:
    """Yield the billed kW that each wrong bill prints, as one more figure to compare with ours."""
    for attempt in bench.start.values():
        period, steps = attempt.bill.period, billed_demands(attempt.bill)
        if attempt.failing and steps and period in case.listed:
            place, entry = case.listed[period]
            if entry.billed_kw is not None:
                key = steps[0].key
                yield Reported(
                    place=place,
                    month=period.month,
                    key=key,
                    name=key,
                    value=entry.billed_kw,
                    until=period.last_day,
                )


def _by_name(figures: Iterable[Reported]) -> dict[Name, list[Reported]]:
    """Their figures by month, key and bill. The intervals of a series go together."""
    given: dict[Name, list[Reported]] = {}
    for figure in figures:
        given.setdefault((figure.month, figure.key, figure.until), []).append(figure)
    return given


def _unused(case: Case, theirs: Theirs) -> list[Unused]:
    """The unused parts of their file, and of the case's own file of bills."""
    unused = list(theirs.unused)
    if theirs.stack and not (case.stack and case.stack.source.sha256 == theirs.stack.source.sha256):
        reason = "only its dates and amounts are compared. psc220 takes the usage and rates from the case."
        unused.append(Unused(theirs.stack.source.name, reason))
    return list(dict.fromkeys([*unused, *(case.stack.unused if case.stack else ())]))


def _dated_as_the_case_is(theirs: Theirs, stack: Stack, case: Case) -> Theirs:
    """Their bills, shifted by a day if that matches more of the case's periods.

    The day of a meter reading may belong to either bill.
    """
    if not stack.read_day:
        return theirs
    other = stack.with_other_read_day()
    as_read, moved = (sum(bill.period in case.listed for bill in bills.apart) for bills in (stack, other))
    return Theirs.of(other) if moved > as_read else theirs


def compare(
    case: Case,
    theirs: Pathlike | Iterable[Sequence[object]],
    month: Month | str | None = None,
    *,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
    tolerance: Number | Mapping[str, Number] | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> Comparison:
    """Check another system's figures against psc220's bills for the case, and explain the differences.

    `theirs` is a file, or rows of (month, key, value). A row for an interval also has the interval's start.
    `tolerance` is an amount or a percentage, or a mapping that gives one for each key or wildcard pattern. By
    default, a figure may differ by half a unit in its last digit, but a whole int or float is exact.
    "rounding" also allows ordinary rounding along the way. Raises `InputError` if no figure can be compared.
    """
    check_case(case)
    if not isinstance(theirs, str | PathLike):
        theirs = checked_rows(theirs)
    read = read_figures(theirs, case.stack, decimal=decimal, date_order=date_order, sheet=sheet)
    if read.stack:
        check_totals(read.stack)
        read = _dated_as_the_case_is(read, read.stack, case)
    return compared(case, read, None if month is None else Month.of(month), edition, readings, tolerance)


def compared(
    case: Case,
    theirs: Theirs,
    only: Month | None = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
    tolerance: Sizes = None,
    *,
    allows_rounding: bool = False,
) -> Comparison:
    """Like `compare`, for figures that have already been read. An audit always `allows_rounding`."""
    checked_options(edition=edition, readings=readings)
    case = evolve(with_amounts_on_trust(case), readings={**case.readings, **(readings or {})})
    paired = partial(
        _paired, only=only, edition=edition, tolerance=tolerance, allows_rounding=allows_rounding
    )
    bench = paired(case, theirs)
    # The case need not say which bill has the day of a reading, so take the way that more bills follow.
    if _wrong_figures(bench) and (moved := _with_other_read_day(case, theirs)):
        with suppress(InputError):
            other = paired(*moved)
            if len(other.start) == len(bench.start) and _wrong_figures(other) < _wrong_figures(bench):
                bench, (case, theirs) = other, moved
    progress, stack = Progress(bench), theirs.stack
    if stack:
        corrections = _set_aside_and_correct(progress, stack)
        dollars = balances(progress, corrections)
        findings = [*findings_of(Search(progress, is_of_bills=True).run(), bench), *corrections]
        findings += unpriced_overlaps(stack, bench.case, findings)
    else:
        # A table of figures makes no claim, so a wrong quantity is sought even under a line that is in doubt.
        follow_open_readings(progress)
        dollars = balances(progress, [])
        findings = [*findings_of(Search(progress, is_of_bills=False).run(), bench)]
    findings = [finding for finding in findings if only is None or only in finding.months]
    findings.sort(key=lambda finding: (not finding.verified, -finding.amount))
    return Comparison(
        search=progress,
        findings=findings,
        balances=dollars,
        unused=_unused(case, theirs),
        stack=theirs.stack,
        odd_peaks=list(peaks_out_of_line(bench)) if theirs.stack else (),
    )


def _wrong_figures(bench: Recalculator) -> int:
    """How many of their figures differ from ours or cannot be compared."""
    return len(bench.uncompared) + sum(len(bill.failing) for bill in bench.start.values())


def _with_other_read_day(case: Case, theirs: Theirs) -> tuple[Case, Theirs] | None:
    """The case and its bills with the day of each meter reading moved to the neighbouring bill.

    None if the case says which bill has it.
    """
    is_own = theirs.stack and case.stack and theirs.stack.source.sha256 == case.stack.source.sha256
    moved = (
        with_other_read_day(case) if is_own and case.stack and not case.stack.keys.get("read_day") else None
    )
    return (moved, Theirs.of(moved.stack)) if moved and moved.stack else None


def _paired(
    case: Case,
    theirs: Theirs,
    *,
    only: Month | None,
    edition: str | None,
    tolerance: Sizes,
    allows_rounding: bool,
) -> Recalculator:
    """Bill the case for their months, and pair each of their figures with ours."""
    given = _by_name(figure for figure in theirs.figures if only in (None, figure.month))
    if not given:
        raise InputError(
            f"The table has no figure{f' for {only.name}' if only else ''}, so nothing was compared.",
            *map(str, theirs.unused),
        )
    sizes = tolerances(tolerance, {key for _, key, _ in given}, knows_rounding=True)
    if allows_rounding:
        sizes = [evolve(size, allows_rounding=True) for size in (Tolerance("*"), *sizes)]
    months = sorted({month for month, _, _ in given})
    options = checked_options(None, months[0], months[-1], edition)
    # `bill` would refuse bills that overlap. `bill_months` accepts them, and bills each day once.
    ours = some_billed(billed_on_our_own_demands(case, lambda edited: bill_months(edited, *options, {})))
    bench = Recalculator(ours, given, sizes)
    if theirs.stack and (demands := _by_name(_printed_demands(case, bench))):
        bench = Recalculator(ours, demands | given, sizes)
    _check_some_are_compared(bench)
    leave_out_what_a_stray_line_clouds(bench)
    return bench


def _check_some_are_compared(bench: Recalculator) -> None:
    """Refuse their figures, with the reason for each, if none can be paired with ours."""
    if not any(attempt.claims for attempt in bench.start.values()):
        Problems(
            ["None of the figures can be compared.", *report.reasons_not_compared(bench.uncompared)]
        ).refuse()


def _questions_by_day(stack: Stack, progress: Progress) -> dict[date, str]:
    """Map the last day of each wrong bill to the question to ask the user, where a column or cell
    that we did not understand could explain its difference.
    """
    differences = {
        progress.bench.start[attempt.day].bill.period: total_of(claim.gap() for claim in attempt.shown)
        for attempt in progress.wrong
    }
    questions = questions_about(stack, differences)
    return {period.last_day: question.text for question in questions for period in question.periods}


def _set_aside_and_correct(progress: Progress, stack: Stack) -> list[Finding]:
    """Record in `progress` the differences that may be no error.

    Return the findings that line-by-line comparison cannot show, such as a duplicate bill or the wrong class.
    """
    bench, corrections = progress.bench, Corrections(progress.bench)
    impossible = list(impossible_usage(bench))
    found = [*billed_twice(stack), *impossible, *corrections.changed_multiplier(stack)]
    of_size = list(corrections.wrong_class_for_size())
    doubts = {finding.periods[0].last_day: finding.cause.doubt for finding in impossible}
    # If the account's size calls for the other class, bills in that class may be right and the case wrong.
    reclassed = [other_class(bench.case, _CLASS_IN_DOUBT)] if of_size else []
    follow_open_readings(progress, reclassed)
    doubts |= _questions_by_day(stack, progress)
    for attempt in progress.wrong:
        accept_doubtful_figures(progress, attempt.day, doubts.get(attempt.day, ""), looks_ahead=True)
    return found if any(step.change in reclassed for step in progress.steps) else [*found, *of_size]
