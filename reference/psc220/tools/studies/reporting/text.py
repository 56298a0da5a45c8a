"""A study as text. A portfolio's accounts are written as they come."""

from collections.abc import Iterable, Iterator
from textwrap import fill

from psc220.tools.reports.labels import DISCLAIMER, dollars, printable
from psc220.tools.reports.table import Table
from psc220.tools.reports.text import WIDTH
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.reporting import bills_and_rates as tables
from psc220.tools.studies.reporting.bills_and_rates import Report
from psc220.tools.studies.reporting.cells import amounts, partial_mark
from psc220.tools.studies.reporting.notes import portfolio_notes
from psc220.tools.studies.reporting.rates import rates_table
from psc220.tools.studies.reporting.revenue import proof_table
from psc220.tools.studies.summary import DIRECTIONS, Summary, Tally


def _paragraph(text: str, indent: str = "") -> str:
    """Text wrapped to the page's width, with each line indented."""
    return (
        fill(printable(text), WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
        + "\n"
    )


def _table(table: Table) -> Iterator[str]:
    """The lines of a table's title, rows and note, or none if it is empty."""
    if table.rows or table.note:
        yield f"\n{table.title}\n"
    yield from (f"  {line}\n" for line in table.lines())
    if table.note:
        yield _paragraph(table.note, "  ")


def _row(name: str, tally: Tally) -> str:
    """The line for one account or the total: its present and proposed dollars, and the change."""
    *figures, percent = map(str, amounts(tally.total))
    cells = "".join(f" {figure:>16}" for figure in figures)
    return f"{printable(name):<32}{cells}{percent:>9} {partial_mark(tally.complete)}".rstrip() + "\n"


def _ending(notes: Iterable[str]) -> Iterator[str]:
    """The closing paragraphs: each note, and then the disclaimer."""
    yield from (f"\n{_paragraph(note)}" for note in (*notes, DISCLAIMER))


def portfolio_text(summary: Summary, outcomes: Iterable[Outcome[AccountImpact]], by: str) -> Iterator[str]:
    """A study as text: each account as it is billed, and then the tables of the sums and rates."""
    yield f"Present bills against {printable(', '.join(summary.terms.names))}\n\n"
    yield f"{'Case':<32}{'Present':>17}{'Proposed':>17}{'Change':>17}{'Percent':>9}\n"
    for outcome in outcomes:
        impact = outcome.value
        yield (
            _row(outcome.case, Tally.of(impact)) if impact else f"{printable(outcome.case):<32} not billed\n"
        )
        yield from (_paragraph(text, "    ") for text in (impact.notices if impact else outcome.problems))
    overall = summary.overall
    yield _row("Total", overall) + "\n"
    for name, counts in (("Bills", overall.bills), ("Accounts", overall.accounts)):
        yield f"{name}: {', '.join(f'{counts[way]:,} {way}' for way in DIRECTIONS)}\n"
    up, down = dollars(overall.gross_increase), dollars(overall.gross_decrease)
    yield f"Gross increase {up}, gross decrease {down}\n"
    second = proof_table(summary) if by == "determinant" else tables.by_charge(summary)
    for table in (tables.by_class(summary), second, rates_table(summary)):
        yield from _table(table)
    yield from _ending(portfolio_notes(summary))


def report_text(report: Report) -> Iterator[str]:
    """A finished report as text: its title, its rates, its tables and its notes."""
    yield _paragraph(f"{report.title}: {report.scope}, against {', '.join(report.summary.terms.names)}")
    for table in (rates_table(report.summary), *report.tables):
        yield from _table(table)
    yield from _ending(report.notes)
