"""A study's tables of bills.

Their formulas read the workbook's Accounts, Bills and Charges sheets. Each of those has an account's number
in column A, labels in D and E, and the present, the proposed and the change in F to H.
"""

from collections.abc import Iterator, Sequence

from attrs import frozen

from psc220.tools.reports.labels import counted, label_of
from psc220.tools.reports.table import Number, Row, Table
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange
from psc220.tools.studies.notices import without_instructions
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.reporting.cells import AMOUNTS, amounts, partial_mark
from psc220.tools.studies.reporting.notes import coverage, portfolio_notes
from psc220.tools.studies.summary import DIRECTIONS, Summary, Tally

_SIGNS = {"increased": ">0", "decreased": "<0", "unaffected": "=0"}


@frozen
class Report:
    """All that an exhibit or a workbook shows. `scope` says in a few words what was billed."""

    title: str
    scope: str
    summary: Summary
    outcomes: Sequence[Outcome[AccountImpact]]
    tables: Sequence[Table]
    notes: Sequence[str]
    is_portfolio: bool = False

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """Pairs of a case's name and the text of its notices, or of why it was not billed, for an exhibit or
        workbook.

        Cases with neither are left out.
        """
        return [
            (outcome.case, _remark_on(outcome))
            for outcome in self.outcomes
            if self.is_portfolio and (not outcome.value or outcome.value.notices)
        ]


def _remark_on(outcome: Outcome[AccountImpact]) -> str:
    """An account's notices, without their advice on what to type, or why it was not billed."""
    if outcome.value:
        return " ".join(map(without_instructions, outcome.value.notices))
    return " ".join(("Not billed.", *outcome.problems))


def _criteria(sheet: str, **wanted: object) -> str:
    """The arguments of SUMIFS or COUNTIFS that pick the rows with these values in these columns."""
    return ",".join(
        f'{sheet}!${column}:${column},"{test}"' for column, test in ({"A": ">0"} | wanted).items()
    )


def _sum_formula(sheet: str, column: str, **wanted: object) -> str:
    """The formula that adds up a sheet's column, over the rows with the wanted values in other columns."""
    return f"ROUND(SUMIFS({sheet}!${column}:${column},{_criteria(sheet, **wanted)}),2)"


def summed_from(sheet: str, change: DollarChange, **wanted: object) -> list[Number]:
    """Return the Present, Proposed, Change and Percent cells for these dollars, with spreadsheet formulas
    that add up rows of `sheet`.

    `wanted` gives the value that a row must have, by column letter.
    """
    return amounts(change, _sum_formula(sheet, "F", **wanted), _sum_formula(sheet, "G", **wanted))


def _groups(summary: Summary) -> Iterator[tuple[tuple[str, str], Tally, dict[str, str]]]:
    """Yield each subtotal by class and voltage, and then the total: its two labels, its sums, and the
    spreadsheet column values that select its accounts.
    """
    for name, voltage, tally in summary.subtotals():
        yield (name, voltage or "all"), tally, {"D": name, "E": voltage} if voltage else {"D": name}
    yield ("Total", ""), summary.overall, {}


def _by_group(title: str, head: Sequence[str], rows: Sequence[Row], note: str) -> Table:
    """A table whose rows begin with a class and a voltage, with its subtotals and total marked."""
    totals = [n for n, row in enumerate(rows) if row[1] in ("all", "")]
    return Table(title, ("Class", "Voltage", *head, ""), rows, totals, note)


def by_class(summary: Summary) -> Table:
    """The table of the change in the bills of each class at each voltage."""
    rows: list[Row] = [
        [*labels, *summed_from("Accounts", tally.total, **wanted), partial_mark(tally.complete)]
        for labels, tally, wanted in _groups(summary)
    ]
    return _by_group("Change by class and voltage", AMOUNTS, rows, coverage(summary))


def _counts_and_gross_changes(summary: Summary) -> Table:
    """The table of counts and gross changes that 16 NYCRR 720-2.2(b) asks a filing's letter to give."""
    rows: list[Row] = []
    for labels, tally, wanted in _groups(summary):
        cells = [
            Number(counts[way], "whole", f"COUNTIFS({_criteria(sheet, H=sign, **wanted)})")
            for sheet, counts in (("Accounts", tally.accounts), ("Bills", tally.bills))
            for way, sign in _SIGNS.items()
        ]
        increase = Number(tally.gross_increase, "cents", _sum_formula("Bills", "H", H=">0", **wanted))
        decrease = Number(tally.gross_decrease, "cents", "-" + _sum_formula("Bills", "H", H="<0", **wanted))
        rows.append([*labels, *cells, increase, decrease, partial_mark(tally.complete)])
    head = [f"{what} {way}" for what in ("Accounts", "Bills") for way in DIRECTIONS]
    note = (
        "The gross figures add up each bill's change, with any taxes and surcharges in it. They cover these "
        "accounts and months alone, and are not scaled to a class or a year."
    )
    return _by_group(
        "Figures for 16 NYCRR 720-2.2(b)", [*head, "Gross increase", "Gross decrease"], rows, note
    )


def by_charge(summary: Summary) -> Table:
    """The table of the change in each charge, which says if its rate is borrowed or supplied."""
    bases = {"borrowed": summary.borrowed, "supplied": summary.supplied}
    rows: list[Row] = [
        [
            label_of(key),
            ", ".join(basis for basis, keys in bases.items() if key in keys),
            *summed_from("Charges", change, E=key),
            partial_mark(summary.is_complete(key)),
        ]
        for key, change in summary.charges.items()
    ]
    overall = summary.overall
    rows.append(["Total", "", *summed_from("Accounts", overall.total), partial_mark(overall.complete)])
    return Table("Change by charge", ("Charge", "Basis", *AMOUNTS, ""), rows, [len(rows) - 1])


def portfolio_report(summary: Summary, outcomes: Sequence[Outcome[AccountImpact]]) -> Report:
    """Assemble the title, tables and notes for a rate study's exhibit or workbook, from its finished sums and
    each case's outcome.
    """
    overall = summary.overall
    scope = f"{counted(overall.bills.total(), 'bill')} of {counted(overall.accounts.total(), 'account')}"
    if summary.failed:
        scope += f"; {counted(summary.failed, 'case')} not billed"
    tables = [by_class(summary), _counts_and_gross_changes(summary), by_charge(summary)]
    title = "Bill impacts under P.S.C. No. 220 Electricity"
    return Report(title, scope, summary, outcomes, tables, portfolio_notes(summary), is_portfolio=True)
