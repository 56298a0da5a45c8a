"""Another system's figures against ours."""

from collections.abc import Iterable, Mapping, Sequence

from attrs import frozen

from psc220.billing.run import bill
from psc220.case.fields import one_of
from psc220.case.tables import Case
from psc220.core.errors import InputError
from psc220.core.exact import Number
from psc220.core.months import Month
from psc220.oracle.compare.causes import differences
from psc220.oracle.compare.claims import Claim, Name, Tolerance, Uncompared, matched
from psc220.oracle.compare.findings import Findings
from psc220.oracle.compare.report import WRITERS
from psc220.oracle.compare.search import Changes, explanations, rebilled
from psc220.readers.figures import FigureFile, Reported, read_figures
from psc220.readers.files.bytes import Pathlike
from psc220.readers.problems import Problems
from psc220.spec.names import key_named


@frozen(kw_only=True, eq=False)
class Comparison(Findings):
    """What `compare` found. It has `passed` only if every figure of theirs was compared, and none differs."""

    def render(self, format: str = "text") -> str:
        """The report as "text" or "json"."""
        return WRITERS[one_of(list(WRITERS), format)](self)


def _tolerances(given: Number | Mapping[str, Number] | None, keys: set[str]) -> list[Tolerance]:
    by_pattern = given if isinstance(given, Mapping) else {} if given is None else {"*": given}
    tolerances = [Tolerance.of(pattern, size) for pattern, size in by_pattern.items()]
    if idle := [one.pattern for one in tolerances if not any(map(one.covers, keys))]:
        raise InputError(f'tolerance: none of their keys fits "{idle[0]}". Correct it, or leave it out.')
    return tolerances


def _not_matching(claims: Sequence[Claim], uncompared: Sequence[Uncompared]) -> set[Name]:
    return {c.name for c in claims if c.differing} | {(u.month, u.key, u.until) for u in uncompared}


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
    """Check their figures, in a file or as rows of (month, key, value) with a start for an interval's.

    `tolerance` is an amount or a percentage, or a mapping of keys with wildcards to those. By default it is
    half a unit in each figure's last digit. `InputError` is raised if nothing can be compared.
    """
    only = None if month is None else Month.of(month)
    given: dict[Name, list[Reported]] = {}
    for figure in read_figures(theirs, FigureFile(decimal=decimal, date_order=date_order, sheet=sheet)):
        if only in (None, figure.month):
            given.setdefault((figure.month, figure.key, figure.until), []).append(figure)
    if not given:
        raise InputError(
            f"They give no figure{f' for {only.name}' if only else ''}, so nothing was compared."
        )
    months = sorted({month for month, _, _ in given})
    tolerances = _tolerances(tolerance, {key_named(key) or key for _, key, _ in given})
    ours = bill(case, first=months[0], last=months[-1], edition=edition, readings=readings)
    claims, uncompared = matched(ours, given, tolerances)
    if not claims:
        reasons = (f"{one.month} {one.key}: {one.reason}" for one in uncompared)
        Problems(["None of their figures can be compared.", *reasons]).refuse()

    def failing(changes: Changes, some: Sequence[Month]) -> set[Name]:
        asked = {name: figures for name, figures in given.items() if name[0] in some}
        try:
            tried, unmatched = matched(rebilled(ours, changes, some), asked, tolerances)
        except (InputError, ZeroDivisionError):
            return set(asked)
        return _not_matching(tried, unmatched)

    found = differences(ours, claims) if any(claim.differing for claim in claims) else []
    wrong = _not_matching(claims, uncompared)
    return Comparison(
        ours=ours,
        claims=claims,
        differences=found,
        uncompared=uncompared,
        explanations=explanations(ours, months, wrong, failing) if found or uncompared else [],
    )
