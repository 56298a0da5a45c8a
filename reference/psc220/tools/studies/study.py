"""`psc220.study`: all that the command `impact` does."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from fractions import Fraction
from hashlib import sha256
from itertools import count
from pathlib import Path
from typing import Any

from psc220.case.case import Case
from psc220.case.fields import one_of
from psc220.core.errors import InputError, located, wrong_type
from psc220.core.exact import Number
from psc220.core.months import Month
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange
from psc220.tools.studies.anonymity import proposal_without_users_text, surcharge_aliases
from psc220.tools.studies.portfolio import Cases, Outcome, Portfolio, as_list, case_files, named
from psc220.tools.studies.proposal import Changes, Proposal, files_among, listed_changes
from psc220.tools.studies.solving import solved
from psc220.tools.studies.summary import RateRow, Summary
from psc220.tools.studies.terms import StudyTerms
from psc220.tools.studies.writing import WrittenStudy

CSV_ROWS = ("account", "class", "charge", "determinant")


class Study(WrittenStudy):
    """A proposal's effect on some accounts. Iterate over it for each account's `Outcome`.

    It keeps only the sums, so memory does not grow with the portfolio. The cases are billed when you first
    read a sum, and again each time that you iterate or render. Keep any executor open until then.
    """

    def __init__(self, terms: StudyTerms, portfolio: Portfolio, by: str = "account") -> None:
        """Keep the proposal, the cases and the kind of CSV row. Nothing is billed yet."""
        self.terms, self.portfolio, self.by = terms, portfolio, by

    def __iter__(self) -> Iterator[Outcome[AccountImpact]]:
        """Bill the cases, and yield each account's outcome in order."""
        return self._counted_outcomes(Summary(self.terms))

    def __repr__(self) -> str:
        """A short label that lists the proposed changes, without billing any case."""
        return f"<Study against {', '.join(self.terms.names)}>"

    def _sums(self) -> Summary:
        """The sums over every account. The cases are billed now if they have not been yet."""
        if self.finished is None:
            for _ in self:
                pass
        assert self.finished is not None
        return self.finished

    @property
    def total(self) -> DollarChange:
        """The sum of all the bills, with their taxes. Check `complete` before you quote it."""
        return self._sums().overall.total

    @property
    def complete(self) -> bool:
        """Whether the sums have every charge and account, and every month that was asked for."""
        return self._sums().overall.complete

    @property
    def before_tax(self) -> DollarChange:
        """The revenue before tax, as the proof of revenue adds it up."""
        return self._sums().proof.before_tax

    @property
    def charges(self) -> dict[str, DollarChange]:
        """The sum of each charge, by its key, such as "delivery.demand"."""
        return self._sums().charges

    @property
    def rates(self) -> list[RateRow]:
        """The table of present and proposed rates. Each row has a `service_class`, `voltage` and `change`."""
        return list(self._sums().rates)

    @property
    def unused(self) -> list[str]:
        """The proposed rates that apply to no bill."""
        return self._sums().unused

    @property
    def solved_percent(self) -> Fraction | None:
        """The percentage by which `solve` moved its rate, before rounding. It is None without `solve`."""
        return self.terms.target.percent if self.terms.target else None


def _file_hash(path: Path) -> bytes:
    """A file's SHA-256, or nothing if it cannot be read. Billing it will then say why."""
    with suppress(OSError):
        return sha256(path.read_bytes()).digest() if path.is_file() else b""
    return b""


def cases_besides_proposals(cases: Cases, against: Changes, *, by_hash: bool = False) -> list[Case | Path]:
    """The cases, with each folder's files in its place, less any file that is one of the proposals.

    A folder's files are in the order of their paths, or `by_hash` so that the order tells nothing of those.
    """
    proposals = {file.resolve() for file in files_among(against)}
    found: list[Case | Path] = []
    for case in as_list(cases):
        if isinstance(case, Case):
            found.append(case)
        else:
            files = list(case_files([case]).values())
            if by_hash:
                files.sort(key=_file_hash)
            found += files
    if not found:
        raise InputError("The portfolio is empty. Give at least one case.")
    if not (
        accounts := [case for case in found if isinstance(case, Case) or case.resolve() not in proposals]
    ):
        raise InputError("The portfolio has no case besides the proposal. Name case files, or their folder.")
    return accounts


def study_terms(
    changes: Changes,
    options: dict[str, Any],
    present: Month | str | None,
    *,
    anonymous: bool,
    file_names: Iterable[str] | None = None,
    aliases: Mapping[str, str] = {},
) -> StudyTerms:
    """Read the values of `--against`, and return them with the billing options as a study's terms.

    `present` is a month whose filed rates count as the present ones. An anonymous study drops the user's
    text.

    A saved study gives the `file_names` and the surcharges' `aliases` that it printed.
    """
    if not anonymous:
        return StudyTerms(Proposal.of(changes, file_names), options, present)
    proposal = Proposal.of(changes, file_names or (f"proposal {number}.toml" for number in count(1)))
    aliases = surcharge_aliases((rate.entry for rate in proposal.rates), aliases)
    return StudyTerms(proposal_without_users_text(proposal, aliases), options, present, anonymous, aliases)


def study(
    cases: Cases,
    against: Changes = (),
    *,
    present: Month | str | None = None,
    solve: str | None = None,
    increase: Number | None = None,
    anonymous: bool = False,
    by: str = "account",
    month: Month | str | None = None,
    first: Month | str | None = None,
    last: Month | str | None = None,
    edition: str | None = None,
    readings: Mapping[str, str] | None = None,
    executor: Executor | None = None,
) -> Study:
    """Compare the bills of cases, case files or folders at present and as proposed, as `psc220 impact` does.

    `against` is one change or a list: a `Rate`, a proposal's `.toml` file, `RATE=VALUE`, `RATE=+5%`, a month
    for its filed rates, an edition, or `INTERPRETATION=VALUE`. `present` is a month whose filed rates are
    taken as the present ones. `solve` is the key of a rate to move until revenue rises by `increase`, which
    is dollars or text such as "2.5%". An `anonymous` study holds no text from your files. `by` chooses the
    rows of a CSV: "account", "class", "charge" or "determinant". `month` to `readings` are those of `bill`.
    """
    if not isinstance(anonymous, bool):
        raise wrong_type("anonymous", anonymous, "True or False")
    with located("by"):
        by = one_of(CSV_ROWS, by)
    changes = listed_changes(against)
    options = {"month": month, "first": first, "last": last, "edition": edition, "readings": readings or {}}
    terms = study_terms(changes, options, present, anonymous=anonymous)
    portfolio = Portfolio(list(named(cases_besides_proposals(cases, changes, by_hash=anonymous))), executor)
    return Study(solved(terms, solve, increase, portfolio), portfolio, by)
