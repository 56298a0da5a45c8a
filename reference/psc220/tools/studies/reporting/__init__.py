"""An impact study or a table of typical bills, in each format."""

from collections.abc import Iterable
from importlib import import_module

from psc220.tools.studies.impact import Formulas
from psc220.tools.studies.reporting import bills_and_rates as tables
from psc220.tools.studies.reporting import data, text, typical
from psc220.tools.studies.summary import Summary
from psc220.tools.studies.typical import Typical


def formulas_for(format: str) -> Formulas | None:
    return import_module(f"{__name__}.formulas").rate_formulas if format == "xlsx" else None


def _whole(format: str, report: tables.Report) -> list[str | bytes]:
    """Write HTML or a workbook. Both modules are slow to load, so they are imported on demand."""
    module = import_module(f"{__name__}.{'exhibit' if format == 'html' else 'workbook'}")
    return [getattr(module, f"to_{format}")(report)]


def portfolio(format: str, summary: Summary, outcomes: data.Outcomes, by: str) -> Iterable[str | bytes]:
    """A generator, so that no case is billed before the output is known to be writable."""
    counted = summary.counting(outcomes)
    if format == "text":
        yield from text.portfolio_text(summary, counted, by)
    elif format == "json":
        yield from data.portfolio_json(summary, counted)
    elif format == "csv":
        yield from data.portfolio_csv(summary, counted, by)
    else:
        yield from _whole(format, tables.portfolio_report(summary, list(counted)))


def typical_bills(
    format: str, grid: Typical, summary: Summary, outcomes: data.Outcomes
) -> Iterable[str | bytes]:
    report = typical.typical_report(grid, summary, list(summary.counting(outcomes)))
    if format == "text":
        return text.report_text(report)
    if format in ("json", "csv"):
        return [(typical.typical_json if format == "json" else typical.typical_csv)(grid, report)]
    return _whole(format, report)
