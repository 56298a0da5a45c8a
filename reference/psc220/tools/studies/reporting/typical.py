"""The table of typical bills."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from attrs import evolve

from psc220.case.account import SC4_PROGRAMS
from psc220.core.errors import InputError
from psc220.core.exact import ratio_text, trimmed
from psc220.tools.reports.data import checksum_of, csv_text
from psc220.tools.reports.labels import DISCLAIMER
from psc220.tools.reports.table import Number, Row, Table
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.grid import Point, TypicalGrid
from psc220.tools.studies.notices import without_instructions
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.reporting import data
from psc220.tools.studies.reporting.bills_and_rates import Report, summed_from
from psc220.tools.studies.reporting.cells import AMOUNTS
from psc220.tools.studies.reporting.notes import borrowed_text, labels_text, notes_on_proposal
from psc220.tools.studies.summary import Summary

_ASSUMED = (
    "Each present bill is for one calendar month, with no ratchet, Form C demand or reactive demand. The "
    "tariff's other minimums apply, such as SC-3's 40 kW. Energy is the peak times the hours' use. SC-3 pays "
    "the customer charge without hourly pricing. Each proposed bill differs from that only as the proposal "
    "says. A bill includes sales tax only if its rate was given, and never includes NYPA's own charge for "
    "its power."
)
_ANY_HOURS = "No total here changes with the hours' use, so a table has one row for each peak."
_NO_ALLOCATION = (
    "No allocation is shown, as Recharge NY had not begun. For one, give --allocation expansion, and a "
    "loss_factor in the file of --rates."
)


def _billed(outcomes: Sequence[Outcome[AccountImpact]]) -> Iterator[AccountImpact]:
    """Yield each made-up account's present and proposed bills.

    Raise `InputError` if one could not be billed.
    """
    for outcome in outcomes:
        if outcome.value is None:
            remedy = "For typical bills, the case's own rates are those of --rates."
            raise InputError(*(f"{outcome.case}: {text}" for text in outcome.problems), remedy)
        yield outcome.value


def _title(point: Point, grid: TypicalGrid) -> str:
    """The title of the table that a bill belongs in: its class, and its allocation if any."""
    title = point.service_class
    if point.program is None:
        return f"{title}, with no allocation"
    under = ", under SC-4" * (point.program in SC4_PROGRAMS)
    return f"{title}, with {point.program} power for {trimmed(grid.share)}% of the peak{under}"


def _charges_covered(impacts: Sequence[AccountImpact]) -> str:
    """Sentences on the charges that a table's present and proposed bills all have, some have, or none has."""
    bills = [bill for impact in impacts for bill in impact.bills]
    billed = {key: None for bill in bills for key in bill.priced if key != "delivery.reactive"}
    in_all = [key for key in billed if all(key in bill.priced and all(bill.priced[key]) for bill in bills)]
    lists = {
        "Includes": in_all,
        "Only some present or proposed bills include": [key for key in billed if key not in in_all],
        "Leaves out": [key for impact in impacts for key in impact.left_out if key not in billed],
    }
    return " ".join(f"{opening}: {labels_text(keys)}." for opening, keys in lists.items() if keys)


def _notices(impacts: Sequence[AccountImpact]) -> Iterator[str]:
    """Each of the accounts' notices once. One that only some accounts have says how many."""
    for text, count in Counter(text for impact in impacts for text in impact.notices).items():
        scope = (
            "" if count == len(impacts) else f" This applies to {count:,} of the {len(impacts):,} accounts."
        )
        yield without_instructions(text) + scope


def _table(
    title: str, bills: list[tuple[int, Point, AccountImpact]], *, has_hours: bool, is_same: bool
) -> Table:
    """Build one table of typical bills, with columns for hours' use and kWh if `has_hours`.

    If its amounts are the same as with no NYPA allocation (`is_same`), it has only a note.
    """
    rows: list[Row] = []
    for number, point, impact in bills:
        sizes = [point.kw, point.hours, point.kwh] if has_hours else [point.kw]
        figures = summed_from("Accounts", impact.total, A=number)
        rows.append([point.voltage, *(Number(size, "whole") for size in sizes), *figures])
    impacts = [impact for *_, impact in bills]
    note = (
        f"{_charges_covered(impacts)} {borrowed_text(key for impact in impacts for key in impact.borrowed)}"
    )
    if is_same:
        return Table(title, (), (), note=f"Every amount is the same as with no allocation. {note}")
    head = ["kW", "Hours' use", "kWh"] if has_hours else ["kW"]
    return Table(title, ["Voltage", *head, *AMOUNTS], rows, note=note)


def typical_report(grid: TypicalGrid, summary: Summary, outcomes: Sequence[Outcome[AccountImpact]]) -> Report:
    """The tables and notes of typical bills. If the hours' use changes no amount, a peak has one row."""
    bills = list(zip(range(1, len(outcomes) + 1), grid.points, _billed(outcomes), strict=True))
    distinct = {(evolve(point, hours=Fraction(0)), impact.total) for _, point, impact in bills}
    least_hours = [bill for bill in bills if bill[1].hours == grid.points[0].hours]
    has_hours = len(bills) == len(least_hours) or len(distinct) > len(least_hours)
    by_title: dict[str, list[tuple[int, Point, AccountImpact]]] = {}
    for bill in bills if has_hours else least_hours:
        by_title.setdefault(_title(bill[1], grid), []).append(bill)
    plain = {point: impact.total for _, point, impact in bills if not point.program}
    tables = []
    for title, own in by_title.items():
        is_same = all(at.program and impact.total == plain[evolve(at, program=None)] for _, at, impact in own)
        tables.append(_table(title, own, has_hours=has_hours, is_same=is_same))
    notes = [*notes_on_proposal(summary), *_notices([impact for *_, impact in bills]), _ASSUMED]
    if grid.rates:
        notes.append(f"The present bills take the rates of {summary.terms.supplied_in} wherever those apply.")
    if not has_hours:
        notes.append(_ANY_HOURS)
    if not any(point.program for point in grid.points):
        notes.append(_NO_ALLOCATION)
    title = "Typical bills under P.S.C. No. 220 Electricity"
    return Report(title, f"Made-up accounts in {grid.month.name}", summary, outcomes, tables, notes)


def _entry(grid: TypicalGrid, point: Point, impact: AccountImpact) -> dict[str, Any]:
    """One typical bill as a row of JSON or CSV: its account, its size and its amounts."""
    return {
        "service_class": point.service_class,
        "voltage": point.voltage,
        "allocation": point.program,
        "allocation_kw": point.program and trimmed(point.kw * grid.share / 100),
        "kw": trimmed(point.kw),
        "hours": trimmed(point.hours),
        "kwh": trimmed(point.kwh),
        **data.figures(impact.total),
    }


def typical_json(grid: TypicalGrid, report: Report) -> str:
    """Typical bills as JSON, with each bill's charges, the table of rates and a checksum."""
    bills = [
        {
            **_entry(grid, point, impact),
            "charges": data.figures_by_key(impact.charges),
            "left_out": impact.left_out,
        }
        for point, impact in zip(grid.points, _billed(report.outcomes), strict=True)
    ]
    document = {**data.opening(report.summary), "month": str(grid.month), "bills": bills}
    options = {"against": report.summary.proposal.changes, "share": ratio_text(grid.share)}
    document |= {**data.rates_data(report.summary), "notes": report.notes, "options": options}
    return json.dumps(document | {"checksum": checksum_of(document)}, indent=1) + "\n"


def typical_csv(grid: TypicalGrid, report: Report) -> str:
    """Typical bills as CSV, with a row for each bill and the notes in the first."""
    rows = [
        {
            "month": str(grid.month),
            **_entry(grid, point, impact),
            "left_out": " ".join(impact.left_out),
            "note": "",
        }
        for point, impact in zip(grid.points, _billed(report.outcomes), strict=True)
    ]
    rows[0]["note"] = " ".join(
        [f"Against {', '.join(report.summary.terms.names)}.", *report.notes, DISCLAIMER]
    )
    return csv_text([list(rows[0]), *([cell or "" for cell in row.values()] for row in rows)])
