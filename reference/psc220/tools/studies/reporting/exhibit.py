"""A study as one page that prints as a filing's attachment."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from math import ceil

from psc220.core.exact import trimmed
from psc220.tools.reports.exhibit import environment
from psc220.tools.reports.table import Row, Table
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange
from psc220.tools.studies.reporting.bills_and_rates import Report
from psc220.tools.studies.reporting.cells import AMOUNTS, amounts, partial_mark
from psc220.tools.studies.reporting.grounds import grounds, heading_of
from psc220.tools.studies.reporting.rates import rates_table
from psc220.tools.studies.reporting.revenue import proof_table
from psc220.tools.studies.summary import Tally

_MOST_BANDS = 12


def percentage_bands(changes: Sequence[DollarChange]) -> Iterator[tuple[str, str, int]]:
    """Group accounts by their bills' percentage change, for a histogram.

    Yield each band's label, its direction (such as "increased") and its count. A band includes its end
    further from 0.

    >>> changes = [DollarChange(Fraction(1000), Fraction(n)) for n in (999, 1000, 1002)]
    >>> [(band, n) for band, _, n in percentage_bands(changes)]
    [('0% to -0.1%', 1), ('No change', 1), ('0% to 0.1%', 0), ('0.1% to 0.2%', 1)]
    """
    percents = [change.percent or Fraction(0) for change in changes if change.present or not change.proposed]
    extent = max([Fraction(0), *percents]) - min([Fraction(0), *percents])
    widths = (Fraction(digit * 10**power, 10) for power in count() for digit in (1, 2, 5))
    width = next(width for width in widths if extent <= _MOST_BANDS * width)
    bands = Counter(ceil(percent / width) if percent > 0 else -ceil(-percent / width) for percent in percents)
    for band in range(min([0, *bands]), max([0, *bands]) + 1):
        near, far = (trimmed(n * width, commas=True) for n in (band - (1 if band > 0 else -1), band))
        direction = DollarChange(Fraction(0), Fraction(band)).direction
        yield f"{near}% to {far}%" if band else "No change", direction, bands[band]
    if from_nothing := len(changes) - len(percents):
        yield "From a bill of $0", "unaffected", from_nothing


def _accounts_table(billed: Sequence[tuple[str, AccountImpact]]) -> Table:
    """The table of accounts. It has a column of names only if some account has a name."""
    has_names, rows = any(impact.account for _, impact in billed), list[Row]()
    for case, impact in billed:
        names, tally = [case, impact.account] if has_names else [case], Tally.of(impact)
        rows.append(
            [
                *names,
                impact.service_class,
                impact.voltage,
                *amounts(tally.total),
                partial_mark(tally.complete),
            ]
        )
    head = ["Case", "Account"] if has_names else ["Account"]
    return Table("Accounts", [*head, "Class", "Voltage", *AMOUNTS, ""], rows)


def to_html(report: Report) -> str:
    """A study or a table of typical bills as one HTML page."""
    billed = [(found.case, found.value) for found in report.outcomes if found.value and report.is_portfolio]
    return (
        environment()
        .get_template("study.html")
        .render(
            heading=heading_of(report),
            report=report,
            rates=rates_table(report.summary),
            proof=proof_table(report.summary) if billed else None,
            spread=list(percentage_bands([impact.total for _, impact in billed])) if billed else [],
            accounts=_accounts_table(billed),
            grounds=grounds(report),
        )
    )
