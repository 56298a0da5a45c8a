"""A study's one table of present and proposed rates, as text, an exhibit and a workbook show it."""

import re
from fractions import Fraction

from psc220.core.exact import trimmed
from psc220.core.months import months_text
from psc220.tools.reports.labels import unit_of
from psc220.tools.reports.table import FIRST_ROW, Number, Row, Table
from psc220.tools.studies.billed_rates import rate_label
from psc220.tools.studies.rate_changes import RateChange
from psc220.tools.studies.reporting.cells import AMOUNTS
from psc220.tools.studies.summary import Summary

_PERCENTAGE = "Percentage proposed"


def _label(change: RateChange) -> str:
    """A rate's name and unit, with any terms of service on which it is paid."""
    key = change.rate.figure_key
    words, unit = re.sub(r" per kWh?$", "", rate_label(key)), unit_of(key)
    return ", ".join(filter(None, (words, "" if unit == "1" else unit, change.terms)))


def is_live(change: RateChange) -> bool:
    """Whether editing this proposed rate in the study's workbook recalculates the bills.

    Only a loss factor does not, as it would need the interval data.
    """
    return change.rate.key != "loss_factor"


def _typed_percent(change: RateChange) -> Fraction | None:
    """The percentage that the proposal gives for a rate, or None if it gives a number or solves for it."""
    return None if change.rate.is_solved else change.rate.percent


def _proposed_cells(change: RateChange, input_row: int | None, column: str) -> dict[str, Number]:
    """Return the table cells for one proposed rate and its percentage change, by column heading.

    One of them is an editable input, or copies the one in `input_row`.

    That one is the rate itself or, if the proposal gives a percentage, the cell under `column`.
    """
    is_input, percent = input_row is None and is_live(change), _typed_percent(change)
    share = None if change.percent is None else change.percent / 100
    cells = {"Change": Number(share, "percent", 'IF({Present}=0,"",{Proposed}/{Present}-1)')}
    if percent is None:
        copy = f"{{Proposed:{input_row}}}" if input_row else ""
        return cells | {"Proposed": Number(change.proposed, "as_given", copy, is_input)}
    # The present bills do not follow the present rate's cell, so the proposed bills must not either.
    formula = f"{trimmed(change.base or Fraction(0), 15)}*(1+{{{column}}})"
    return cells | {
        "Proposed": Number(change.proposed, "as_given", formula),
        column: Number(percent / 100, "percent", f"{{{column}:{input_row}}}" if input_row else "", is_input),
    }


def _where_proposed(change: RateChange) -> str:
    """Return the text that says where a proposed rate is from, and what its percentage is of if that is not
    the present rate.
    """
    if change.rate.percent is None or change.base == change.present:
        return change.proposed_in
    percent = f"{'+' * (change.rate.percent >= 0)}{trimmed(change.rate.percent, 4)}%"
    base = Number(change.base, "as_given")
    return f"{change.proposed_in}: {percent} on {base}, the present rate on the proposed terms"


def rates_table(summary: Summary, *, is_for_workbook: bool = False) -> Table:
    """The table of each rate that the proposal gives or alters, by class and voltage.

    A percentage of a changed account's rate is not the change from the present rate. So a workbook has one
    more column for it, and each entry of the proposal still has one input.
    """
    changes = [row.change for row in summary.rates]
    of_other_base = {
        change.rate.name
        for change in changes
        if _typed_percent(change) is not None and change.base != change.present
    }
    extra = [_PERCENTAGE] if is_for_workbook and of_other_base else []
    rows: list[Row] = []
    input_rows: dict[object, int] = {}
    for number, ((service_class, voltage, change), months) in enumerate(summary.rates.items(), FIRST_ROW):
        typed = change.rate, change.rate.name, change.proposed if _typed_percent(change) is None else None
        column = _PERCENTAGE if change.rate.name in of_other_base else "Change"
        cells = _proposed_cells(change, input_rows.get(typed), column)
        figures = Number(change.present, "as_given"), cells["Proposed"], cells["Change"]
        words = change.source, _where_proposed(change), months_text(months)
        more = [cells.get(heading, Number(None, "percent")) for heading in extra]
        rows.append([service_class, voltage, _label(change), *figures, *words, *more])
        input_rows.setdefault(typed, number)
    head = ("Class", "Voltage", "Rate", *AMOUNTS[:3], "Present in", "Proposed in", "Bills ending in", *extra)
    return Table("Present and proposed rates", head, rows)
