"""`psc220.audit`: checks a case's own bills against the tariff, or ranks many cases."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from datetime import date, datetime
from functools import partial
from os import PathLike
from typing import ClassVar, overload

from attrs import frozen

from psc220.billing.options import check_case
from psc220.case.case import Case
from psc220.core.errors import InputError, wrong_type
from psc220.core.months import Month
from psc220.protocol.messages import Json
from psc220.tools.audit import report
from psc220.tools.audit.ranking import Ranking
from psc220.tools.audit.result import AuditedStack
from psc220.tools.compare.comparison import compared
from psc220.tools.compare.report import in_brief
from psc220.tools.readers.figures import Theirs
from psc220.tools.reports.labels import dollars
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.portfolio import CaseOrPath, Outcome, each_case, named
from psc220.tools.tolerance import Sizes


def _to_html(audit: AuditedStack) -> str:
    """The refund claim as an HTML page. Its libraries are slow to load, so they are imported only here."""
    from psc220.tools.audit.page import to_html

    return to_html(audit)


def _to_xlsx(audit: AuditedStack) -> bytes:
    """The refund claim as an Excel workbook.

    Its libraries are slow to load, so they are imported only here.
    """
    from psc220.tools.audit.workbook import to_xlsx

    return to_xlsx(audit)


@frozen(eq=False, repr=False)
class Audit(AuditedStack, Renderable):
    """What `audit` found. It has the keys of the command's JSON as attributes, with dollars as exact numbers.

    It is true only if it `passed`, and its repr gives the first finding. Interest runs to `as_of`, and is not
    added if that is None. `comparison` has each figure that was compared.
    """

    writers: ClassVar[Mapping[str, Writer]] = {
        "text": report.to_text,
        "json": report.to_json,
        "html": _to_html,
        "xlsx": _to_xlsx,
    }

    def __bool__(self) -> bool:
        """Whether the verdict is "correct"."""
        return self.passed

    def __repr__(self) -> str:
        """The verdict, the overcharge and the first finding, in one line."""
        over = f" Overcharged {dollars(self.overcharged)}." if self.overcharged else ""
        return in_brief(report.outcome_of(self) + over, self.comparison)


def _day_of_refund(as_of: object) -> date | None:
    """Check the `as_of` argument, to which interest runs, and return it as a date or None.

    It must lie in the years that a case allows.
    """
    if as_of is None:
        return None
    if not isinstance(as_of, date | str):
        raise wrong_type("as_of", as_of, 'a date, or text such as "2026-01-25"')
    try:
        day = as_of.date() if isinstance(as_of, datetime) else date.fromisoformat(str(as_of))
    except ValueError:
        raise InputError(f'as_of: "{as_of}" is not a date. Write it as 2026-01-25.') from None
    try:
        Month.of(day.isoformat()[:7])
    except InputError:
        raise InputError(f"as_of: {day} is outside the years 1900 to 2199. Check the year.") from None
    return day


def _audit_one(as_of: date | None, tolerance: Sizes, case: Case) -> Audit:
    """Audit the bills in one case's own file."""
    if case.stack is None:
        raise InputError(
            f"{case.name} names no bills to audit. Add file under [periods], with each bill's amounts. "
            "For a table of another system's figures, use `psc220 compare`."
        )
    result = Audit(compared(case, Theirs.of(case.stack), tolerance=tolerance, allows_rounding=True), as_of)
    result.interest  # noqa: B018 - A missing deposit rate is refused now, and not when the result is read.
    return result


@frozen
class _AuditData:
    """What a worker sends back. It is never `short`, since the verdict says what was not checked."""

    data: Json
    short: bool = False


def _audit_in_a_worker(as_of: date | None, tolerance: Sizes, case: Case) -> _AuditData:
    """Audit one case, and keep only the plain data, which is quick to send between processes."""
    return _AuditData(report.audit_data(_audit_one(as_of, tolerance, case)))


def ranked(
    cases: Iterable[CaseOrPath],
    as_of: date | str | None,
    tolerance: Sizes,
    executor: Executor | None,
    watched: Callable[[Iterable[Outcome[_AuditData]]], Iterable[Outcome[_AuditData]]] = iter,
) -> Ranking:
    """Audit many cases, and return them ranked by the dollars to recover.

    Each outcome passes through `watched` as it comes, which can show progress.
    """
    outcomes = each_case(
        partial(_audit_in_a_worker, _day_of_refund(as_of), tolerance), named(cases), executor
    )
    return Ranking(
        [
            {
                "case": outcome.case,
                **(outcome.value.data if outcome.value else {"problems": outcome.problems}),
            }
            for outcome in watched(outcomes)
        ]
    )


@overload
def audit(case: Case, *, as_of: date | str | None = None, tolerance: Sizes = None) -> Audit: ...
@overload
def audit(
    case: Iterable[CaseOrPath],
    *,
    as_of: date | str | None = None,
    tolerance: Sizes = None,
    executor: Executor | None = None,
) -> Ranking: ...
def audit(
    case: Case | Iterable[CaseOrPath],
    *,
    as_of: date | str | None = None,
    tolerance: Sizes = None,
    executor: Executor | None = None,
) -> Audit | Ranking:
    """Check the bills in a case's own file against the tariff, and work out the refund that is owed.

    Interest runs to `as_of`, which is a date or its text. Ordinary rounding is always allowed, and
    `tolerance` allows more, as in `compare`. Given a list of cases, case files or folders, it audits each, on
    the `executor` if there is one, and returns their `Ranking`.
    """
    if isinstance(case, Iterable) and not isinstance(case, str | bytes | dict | PathLike):
        return ranked(case, as_of, tolerance, executor)
    check_case(case)
    assert isinstance(case, Case)
    return _audit_one(_day_of_refund(as_of), tolerance, case)
