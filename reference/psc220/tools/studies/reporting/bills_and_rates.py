"""A study's tables of bills and of rates.

Their formulas read the workbook's Accounts, Bills and Charges sheets. Each of those has an account's number
in column A, labels in D and E, and the present, the proposed and the change in F to H.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import frozen

from psc220.core.exact import trimmed
from psc220.core.months import months_text
from psc220.tools.readers.case.rates import ProposedRate
from psc220.tools.reports.labels import counted, label_of, unit_of
from psc220.tools.reports.table import FIRST_ROW, Number, Row, Table
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.reporting.cells import AMOUNTS, amounts, partial_mark
from psc220.tools.studies.reporting.notes import coverage, portfolio_notes
from psc220.tools.studies.repricing import RateChange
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
        """Each of a portfolio's cases that has notices, or that was not billed."""
        return [
            (
                outcome.case,
                " ".join(outcome.value.notices if outcome.value else ("Not billed.", *outcome.problems)),
            )
            for outcome in self.outcomes
            if self.is_portfolio and (not outcome.value or outcome.value.notices)
        ]


def _matching(sheet: str, **wanted: object) -> str:
    """The arguments of SUMIFS or COUNTIFS that pick the rows with these values in these columns."""
    return ",".join(
        f'{sheet}!${column}:${column},"{test}"' for column, test in ({"A": ">0"} | wanted).items()
    )


def _sum(sheet: str, column: str, **wanted: object) -> str:
    return f"ROUND(SUMIFS({sheet}!${column}:${column},{_matching(sheet, **wanted)}),2)"


def summed_from(sheet: str, change: DollarChange, **wanted: object) -> list[Number]:
    return amounts(change, _sum(sheet, "F", **wanted), _sum(sheet, "G", **wanted))


def _groups(summary: Summary) -> Iterator[tuple[tuple[str, str], Tally, dict[str, str]]]:
    """Each subtotal and the total, with its labels and the columns that pick its accounts."""
    for name, voltage, tally in summary.subtotals():
        yield (name, voltage or "all"), tally, {"D": name, "E": voltage} if voltage else {"D": name}
    yield ("Total", ""), summary.overall, {}


def _by_group(title: str, head: Sequence[str], rows: Sequence[Row], note: str) -> Table:
    totals = [n for n, row in enumerate(rows) if row[1] in ("all", "")]
    return Table(title, ("Class", "Voltage", *head, ""), rows, totals, note)


def by_class(summary: Summary) -> Table:
    rows: list[Row] = [
        [*labels, *summed_from("Accounts", tally.total, **wanted), partial_mark(tally.complete)]
        for labels, tally, wanted in _groups(summary)
    ]
    return _by_group("Change by class and voltage", AMOUNTS, rows, coverage(summary))


def _for_transmittal(summary: Summary) -> Table:
    rows: list[Row] = []
    for labels, tally, wanted in _groups(summary):
        cells = [
            Number(counts[way], "whole", f"COUNTIFS({_matching(sheet, H=sign, **wanted)})")
            for sheet, counts in (("Accounts", tally.accounts), ("Bills", tally.bills))
            for way, sign in _SIGNS.items()
        ]
        increase = Number(tally.gross_increase, "cents", _sum("Bills", "H", H=">0", **wanted))
        decrease = Number(tally.gross_decrease, "cents", "-" + _sum("Bills", "H", H="<0", **wanted))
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


def _rate_label(rate: ProposedRate) -> str:
    words, unit = re.sub(r", rate$| per kWh?$", "", label_of(rate.figure_key)), unit_of(rate.figure_key)
    return words if unit == "1" else f"{words}, {unit}"


def is_live(change: RateChange) -> bool:
    """A loss factor enters each interval's price, and a study's workbook holds no intervals."""
    return change.rate.key != "loss_factor"


def _proposed(change: RateChange, input_row: int | None) -> tuple[Number, Number]:
    """The cells for a rate and its change. Whichever was proposed is an input, or copies `input_row`."""
    rate, is_input = change.rate, input_row is None and is_live(change)
    if rate.percent is None:
        share = None if change.percent is None else change.percent / 100
        return (
            Number(change.proposed, "as_given", f"{{Proposed:{input_row}}}" if input_row else "", is_input),
            Number(share, "percent", 'IF({Present}=0,"",{Proposed}/{Present}-1)'),
        )
    # The present bills do not follow the present rate's cell, so the proposed bills must not either.
    formula = f"{trimmed(change.present or Fraction(0), 15)}*(1+{{Change}})"
    if rate.is_rounded and change.present is not None:
        formula = f"ROUND(ROUND({formula},12),{rate.places(change.present)})"
    return (
        Number(change.proposed, "as_given", formula),
        Number(rate.percent / 100, "percent", f"{{Change:{input_row}}}" if input_row else "", is_input),
    )


def rates(summary: Summary) -> Table:
    rows: list[Row] = []
    first_rows: dict[ProposedRate, int] = {}
    for number, ((name, voltage, change), months) in enumerate(summary.rates.items(), FIRST_ROW):
        rate = change.rate
        figures = Number(change.present, "as_given"), *_proposed(change, first_rows.get(rate))
        sources = change.source, rate.entry.source or rate.entry.place
        rows.append([name, voltage, _rate_label(rate), *figures, *sources, months_text(months)])
        first_rows.setdefault(rate, number)
    head = ("Class", "Voltage", "Rate", *AMOUNTS[:3], "Present in", "Proposed in", "Months")
    is_rounded = any(rate.is_rounded for rate in first_rows)
    note = "A solved rate's change is the percentage before that rate is rounded." if is_rounded else ""
    return Table("Present and proposed rates", head, rows, note=note)


def portfolio_report(summary: Summary, outcomes: Sequence[Outcome[AccountImpact]]) -> Report:
    overall = summary.overall
    scope = f"{counted(overall.bills.total(), 'bill')} of {counted(overall.accounts.total(), 'account')}"
    if summary.failed:
        scope += f"; {counted(summary.failed, 'case')} not billed"
    tables = [by_class(summary), _for_transmittal(summary), by_charge(summary)]
    title = "Bill impacts under P.S.C. No. 220 Electricity"
    return Report(title, scope, summary, outcomes, tables, portfolio_notes(summary), is_portfolio=True)
