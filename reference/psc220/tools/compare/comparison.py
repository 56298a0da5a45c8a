"""Another system's figures against ours."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from attrs import frozen

from psc220.billing.options import checked_options
from psc220.billing.run import bill_months, some_billed
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.fields import one_of
from psc220.case.printed import Unused
from psc220.core.errors import InputError
from psc220.core.exact import Number
from psc220.core.months import Month
from psc220.core.problems import Problems
from psc220.tools.compare.attempts import Bench
from psc220.tools.compare.claims import Name
from psc220.tools.compare.corrections import on_our_own_demands, with_corrections
from psc220.tools.compare.findings import findings_of
from psc220.tools.compare.report import WRITERS
from psc220.tools.compare.search import Search
from psc220.tools.compare.suspects import floored
from psc220.tools.compare.verdict import Judgement
from psc220.tools.readers.bills.reported import Reported
from psc220.tools.readers.bills.standing import check_totals
from psc220.tools.readers.figures import Theirs, read_figures
from psc220.tools.readers.files.bytes import Pathlike
from psc220.tools.tolerance import Sizes, tolerances


@frozen(kw_only=True, eq=False)
class Comparison(Judgement):
    """What `compare` found. `passed` means that all their figures were compared, with no finding."""

    def render(self, format: str = "text") -> str:
        """The report as "text" or "json"."""
        return WRITERS[one_of(list(WRITERS), format)](self)


def _printed_demands(case: Case, bench: Bench) -> Iterator[Reported]:
    """The billed demand printed on each wrong bill, where we calculated our own demand."""
    for attempt in bench.start.values():
        period, steps = attempt.bill.period, floored(attempt.bill)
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
    default, a figure may differ by half a unit in its last digit. Raises `InputError` if no figure can be
    compared.
    """
    read = read_figures(theirs, case.stack, decimal=decimal, date_order=date_order, sheet=sheet)
    if read.stack:
        check_totals(read.stack)
    return compared(case, read, None if month is None else Month.of(month), edition, readings, tolerance)


def compared(
    case: Case,
    theirs: Theirs,
    only: Month | None = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
    tolerance: Sizes = None,
) -> Comparison:
    """Like `compare`, for figures that have already been read."""
    given = _by_name(figure for figure in theirs.figures if only in (None, figure.month))
    if not given:
        raise InputError(
            f"The table has no figure{f' for {only.name}' if only else ''}, so nothing was compared.",
            *map(str, theirs.unused),
        )
    months, sizes = (
        sorted({month for month, _, _ in given}),
        tolerances(tolerance, {key for _, key, _ in given}),
    )
    options = checked_options(None, months[0], months[-1], edition, readings)
    case = with_amounts_on_trust(case)
    # `bill` would refuse bills that overlap. `bill_months` accepts them, and bills each day once.
    ours = some_billed(on_our_own_demands(case, lambda edited: bill_months(edited, *options, readings or {})))
    bench = Bench(ours, given, sizes)
    if theirs.stack and (demands := _by_name(_printed_demands(case, bench))):
        bench = Bench(ours, demands | given, sizes)
    if not any(attempt.claims for attempt in bench.start.values()):
        uncompared = [
            *bench.unbilled,
            *(figure for attempt in bench.start.values() for figure in attempt.uncompared),
        ]
        reasons = (f"{figure.month} {figure.key}: {figure.reason}" for figure in uncompared)
        Problems(["None of the figures can be compared.", *reasons]).refuse()

    search = Search(bench)
    findings = list(findings_of(search.run(), bench))
    if theirs.stack:
        findings = with_corrections(findings, theirs.stack, bench)
    findings = [finding for finding in findings if only is None or only in finding.months]
    findings.sort(
        key=lambda finding: (bool(finding.cause.doubt), finding.kind == "unexplained", -finding.amount)
    )
    return Comparison(search=search, findings=findings, unused=_unused(case, theirs), stack=theirs.stack)
