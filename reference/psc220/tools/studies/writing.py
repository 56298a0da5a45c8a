"""The writers of a study. Each bills the cases as it writes, so that no account need be kept."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from attrs import evolve

from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.portfolio import Outcome, Portfolio
from psc220.tools.studies.reporting.bills_and_rates import Report, portfolio_report
from psc220.tools.studies.reporting.data import portfolio_csv, portfolio_json
from psc220.tools.studies.reporting.text import portfolio_text
from psc220.tools.studies.summary import Summary
from psc220.tools.studies.terms import StudyTerms


class WrittenStudy(Renderable):
    """A proposal and the cases that it is tried on, which can be written in each of five formats.

    `by` is what each row of a CSV is. `finished` has the sums of the latest run that reached the last case.
    """

    terms: StudyTerms
    portfolio: Portfolio
    by: str = "account"
    finished: Summary | None = None

    def _counted_outcomes(self, summary: Summary) -> Iterator[Outcome[AccountImpact]]:
        """Bill each case at present and as proposed, add it to the summary, and yield its outcome.

        After the last, keep the summary as `finished`.
        """
        yield from summary.counting(self.portfolio.run(summary.terms.impact_on))
        self.finished = summary

    def _report(self, terms: StudyTerms) -> Report:
        """Bill every case under these terms, and return all that an exhibit or a workbook shows."""
        summary = Summary(terms)
        return portfolio_report(summary, list(self._counted_outcomes(summary)))

    def _to_text(self) -> Iterator[str]:
        """Bill the cases, and write the study as text an account at a time."""
        summary = Summary(self.terms)
        return portfolio_text(summary, self._counted_outcomes(summary), self.by)

    def _to_json(self) -> Iterator[str]:
        """Bill the cases, and write the study as JSON an account at a time."""
        summary = Summary(self.terms)
        return portfolio_json(summary, self._counted_outcomes(summary))

    def _to_csv(self) -> Iterator[str]:
        """Bill the cases, and write the study as CSV a row at a time."""
        summary = Summary(self.terms)
        return portfolio_csv(summary, self._counted_outcomes(summary), self.by)

    def _to_html(self) -> str:
        """The study as an exhibit. Its library is slow to load, so it is imported only here."""
        from psc220.tools.studies.reporting.exhibit import to_html

        return to_html(self._report(self.terms))

    def _to_xlsx(self) -> bytes:
        """The study as a workbook, for which each bill must also give the formulas of its rates."""
        from psc220.tools.studies.reporting.formulas import rate_formulas
        from psc220.tools.studies.reporting.workbook import to_xlsx

        return to_xlsx(self._report(evolve(self.terms, formulas=rate_formulas)))

    writers: ClassVar[Mapping[str, Writer]] = {
        "text": _to_text,
        "json": _to_json,
        "csv": _to_csv,
        "html": _to_html,
        "xlsx": _to_xlsx,
    }
