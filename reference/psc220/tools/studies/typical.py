"""`psc220.typical`: present and proposed bills for made-up accounts."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

from attrs import evolve

from psc220.core.errors import InputError, located, wrong_type
from psc220.core.exact import Number
from psc220.core.months import Month
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.tools.readers.case.rates import RateFile, read_rates
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.grid import Point, TypicalGrid
from psc220.tools.studies.portfolio import Portfolio, named
from psc220.tools.studies.proposal import Changes, Proposal
from psc220.tools.studies.reporting.bills_and_rates import Report
from psc220.tools.studies.reporting.text import report_text
from psc220.tools.studies.reporting.typical import typical_csv, typical_json, typical_report
from psc220.tools.studies.summary import Summary
from psc220.tools.studies.terms import StudyTerms


def _report_on(grid: TypicalGrid, terms: StudyTerms) -> Report:
    """Bill each made-up account at present and as proposed, and lay out the tables."""
    summary, portfolio = Summary(terms), Portfolio(named(map(grid.case, grid.points)))
    return typical_report(grid, summary, list(summary.counting(portfolio.run(terms.impact_on))))


class TypicalBills(Renderable):
    """A table of typical bills: one month of each made-up account, at present and as proposed."""

    def __init__(self, grid: TypicalGrid, terms: StudyTerms) -> None:
        """Bill every account of the grid, at present and as proposed."""
        self._grid, self._terms, self._report = grid, terms, _report_on(grid, terms)

    def __repr__(self) -> str:
        """A short label with the billed month and the proposed changes."""
        return f"<TypicalBills for {self._grid.month.name}, against {', '.join(self._terms.names)}>"

    @property
    def bills(self) -> dict[Point, AccountImpact]:
        """Each account's change, by its `service_class`, `voltage`, NYPA `program`, `kw` and `hours`."""
        impacts = [outcome.value for outcome in self._report.outcomes if outcome.value]
        return dict(zip(self._grid.points, impacts, strict=True))

    @property
    def unused(self) -> list[str]:
        """The proposed rates that apply to no bill."""
        return self._report.summary.unused

    def _to_text(self) -> Iterator[str]:
        """The tables of typical bills and of rates, as text."""
        return report_text(self._report)

    def _to_json(self) -> str:
        """The typical bills as JSON, which `reproduce` can check."""
        return typical_json(self._grid, self._report)

    def _to_csv(self) -> str:
        """The typical bills as CSV, with a row for each."""
        return typical_csv(self._grid, self._report)

    def _to_html(self) -> str:
        """The table as an exhibit. Its library is slow to load, so it is imported only here."""
        from psc220.tools.studies.reporting.exhibit import to_html

        return to_html(self._report)

    def _to_xlsx(self) -> bytes:
        """The table as a workbook, for which the accounts are billed again to find their formulas."""
        from psc220.tools.studies.reporting.formulas import rate_formulas
        from psc220.tools.studies.reporting.workbook import to_xlsx

        return to_xlsx(_report_on(self._grid, evolve(self._terms, formulas=rate_formulas)))

    writers: ClassVar[Mapping[str, Writer]] = {
        "text": _to_text,
        "json": _to_json,
        "csv": _to_csv,
        "html": _to_html,
        "xlsx": _to_xlsx,
    }


def _one_or_more(values: object) -> list[Any]:
    """One value or several as a list, which is empty for None."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [] if values is None else [values]


def _present_rates(path: str | os.PathLike[str]) -> RateFile:
    """Read a file that may give only rates and surcharges."""
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("rates", path, "the path of a .toml file")
    if (file := read_rates(Path(path))).tables:
        raise InputError(f"--rates: {file.source.name} may give only rates. Remove its other tables.")
    return file


def typical(
    against: Changes,
    *,
    month: Month | str | None = None,
    classes: str | Sequence[str] | None = None,
    voltages: str | Sequence[str] | None = None,
    kw: Number | Sequence[Number] | None = None,
    hours: Number | Sequence[Number] | None = None,
    allocation: str | None = None,
    share: Number = 50,
    rates: str | os.PathLike[str] | None = None,
) -> TypicalBills:
    """Bill made-up accounts at present and as proposed, over a grid of peak demands and hours' use.

    `against` is that of `study`. The default `month` is the last for which psc220 has the whole tariff. Each
    account is billed without and with an `allocation` of NYPA power, for `share` percent of its peak. `rates`
    is a `.toml` file of present rates, such as surcharges, supply and taxes.
    """
    present = None if rates is None else _present_rates(rates)
    with located("month"):
        billed = Month.of(month or TARIFF_HELD_THROUGH)
    grid = TypicalGrid.of(
        billed,
        classes=_one_or_more(classes),
        voltages=_one_or_more(voltages),
        demands=_one_or_more(kw),
        hours=_one_or_more(hours),
        program=allocation,
        share=str(share),
        rates=present.rates if present else (),
    )
    terms = StudyTerms(Proposal.of(against), is_made_up=True)
    if present:
        proposal = evolve(terms.proposal, files=(*terms.proposal.files, present.source))
        terms = evolve(terms, proposal=proposal, supplied_in=present.source.name)
    return TypicalBills(grid, terms)
