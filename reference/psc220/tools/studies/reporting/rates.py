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


def _label(change: RateChange) -> str:
    """A rate's name and unit, with any terms of service on which it is paid."""
    key = change.rate.figure_key
    words, unit = re.sub(r" per kWh?$", "", rate_label(key)), unit_of(key)
    return ", ".join(filter(None, (words, "" if unit == "1" else unit, change.terms)))


def is_live(change: RateChange) -> bool:
    """Whether a workbook follows an edit of this rate. A loss factor would need the intervals."""
    return change.rate.key != "loss_factor"


def is_typed_as_percentage(change: RateChange) -> bool:
    """Whether a workbook's input is the change, as for a rate proposed as a percentage of the present."""
    return change.rate.percent is not None and not change.rate.is_solved and change.base == change.present


def _proposed_cells(change: RateChange, input_row: int | None) -> tuple[Number, Number]:
    """The cells for a proposed rate and its change. One of them is an input, or copies `input_row`."""
    is_input = input_row is None and is_live(change)
    if change.rate.percent is not None and is_typed_as_percentage(change):
        # The present bills do not follow the present rate's cell, so the proposed bills must not either.
        formula = f"{trimmed(change.present or Fraction(0), 15)}*(1+{{Change}})"
        return (
            Number(change.proposed, "as_given", formula),
            Number(
                change.rate.percent / 100, "percent", f"{{Change:{input_row}}}" if input_row else "", is_input
            ),
        )
    share = None if change.percent is None else change.percent / 100
    return (
        Number(change.proposed, "as_given", f"{{Proposed:{input_row}}}" if input_row else "", is_input),
        Number(share, "percent", 'IF({Present}=0,"",{Proposed}/{Present}-1)'),
    )


def _where_proposed(change: RateChange) -> str:
    """Where a proposed rate is from, and what its percentage is of if that is not the present rate."""
    if change.rate.percent is None or change.base == change.present:
        return change.proposed_in
    percent = f"{'+' * (change.rate.percent >= 0)}{trimmed(change.rate.percent, 4)}%"
    return f"{change.proposed_in}: {percent} on the changed account's {Number(change.base, 'as_given')}"


def rates_table(summary: Summary) -> Table:
    """The table of each rate that the proposal gives or alters, by class and voltage."""
    rows: list[Row] = []
    input_rows: dict[object, int] = {}
    for number, ((service_class, voltage, change), months) in enumerate(summary.rates.items(), FIRST_ROW):
        typed = change.rate, change.rate.name, None if is_typed_as_percentage(change) else change.proposed
        figures = Number(change.present, "as_given"), *_proposed_cells(change, input_rows.get(typed))
        sources = change.source, _where_proposed(change)
        rows.append([service_class, voltage, _label(change), *figures, *sources, months_text(months)])
        input_rows.setdefault(typed, number)
    head = ("Class", "Voltage", "Rate", *AMOUNTS[:3], "Present in", "Proposed in", "Months")
    return Table("Present and proposed rates", head, rows)
