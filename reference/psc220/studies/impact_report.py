"""An impact as text, JSON or CSV, written an account at a time."""

import json
from collections.abc import Iterable, Iterator
from textwrap import fill
from typing import Any

from psc220.core.exact import fixed
from psc220.reports.data import FORMAT, csv_text
from psc220.reports.labels import DISCLAIMER, dollars, printable
from psc220.reports.text import WIDTH
from psc220.studies.impact import DIRECTIONS, AccountImpact, Change, Summary
from psc220.studies.portfolio import Outcome

Outcomes = Iterable[Outcome[AccountImpact]]


def _figures(change: Change) -> dict[str, str | None]:
    amounts = {"present": change.present, "proposed": change.proposed, "change": change.dollars}
    percent = None if change.percent is None else fixed(change.percent, 2)
    return {**{name: fixed(amount, 2) for name, amount in amounts.items()}, "percent": percent}


def _gross(summary: Summary) -> dict[str, str]:
    return {"increase": fixed(summary.gross_increase, 2), "decrease": fixed(summary.gross_decrease, 2)}


def _row(name: str, change: Change, complete: bool) -> str:
    amounts = "".join(
        f" {dollars(amount):>16}" for amount in (change.present, change.proposed, change.dollars)
    )
    percent = "" if change.percent is None else f"{fixed(change.percent, 2)}%"
    return f"{printable(name):<32}{amounts}{percent:>9}{'' if complete else ' PARTIAL'}\n"


def as_text(against: list[str], outcomes: Outcomes) -> Iterator[str]:
    yield f"Present bills against {printable(', '.join(against))}\n\n"
    yield f"{'Case':<32}{'Present':>17}{'Proposed':>17}{'Change':>17}{'Percent':>9}\n"
    summary = Summary()
    for outcome in outcomes:
        summary = summary.including(one := outcome.value)
        yield (
            _row(outcome.case, one.total, one.complete)
            if one
            else f"{printable(outcome.case):<32} not billed\n"
        )
        for text in one.notices if one else outcome.problems:
            yield fill(printable(text), WIDTH, initial_indent="    ", subsequent_indent="    ") + "\n"
    yield _row("Total", summary.total, summary.complete) + "\n"
    for name, counts in (("Bills", summary.bills), ("Accounts", summary.accounts)):
        yield f"{name}: {', '.join(f'{counts[way]:,} {way}' for way in DIRECTIONS)}\n"
    up, down = dollars(summary.gross_increase), dollars(summary.gross_decrease)
    yield f"Gross increase {up}, gross decrease {down}\n"
    if not summary.complete:
        yield "PARTIAL: a charge, month or account is left out. `psc220 bill` says what would supply it.\n"
    yield f"\n{DISCLAIMER}\n"


def as_json(against: list[str], outcomes: Outcomes) -> Iterator[str]:
    yield json.dumps({"format": FORMAT, "disclaimer": DISCLAIMER, "against": against})[:-1] + ', "cases": ['
    summary = Summary()
    for position, outcome in enumerate(outcomes):
        summary = summary.including(one := outcome.value)
        entry: dict[str, Any] = {"problems": outcome.problems}
        if one:
            months = {str(month): _figures(change) for month, change in one.months.items()}
            entry = {"account": one.account, **_figures(one.total), "complete": one.complete}
            entry |= {"months": months, "notices": one.notices}
        yield f"{',' * (position > 0)}\n{json.dumps({'case': outcome.case, **entry})}"
    ending = {
        "total": {**_figures(summary.total), "complete": summary.complete},
        "gross": _gross(summary),
        "bills": {way: summary.bills[way] for way in DIRECTIONS},
        "accounts": {**{way: summary.accounts[way] for way in DIRECTIONS}, "not_billed": summary.failed},
    }
    yield f"\n], {json.dumps(ending)[1:]}\n"


def as_csv(against: list[str], outcomes: Outcomes) -> Iterator[str]:
    def row(case: str, account: str, change: Change, counted: Summary, note: str) -> str:
        figures = [value or "" for value in _figures(change).values()]
        counts = [*(str(counted.bills[way]) for way in DIRECTIONS), *_gross(counted).values()]
        return csv_text([[case, account, *figures, *counts, str(counted.complete).lower(), note]])

    yield csv_text(
        [
            [
                "case",
                "account",
                *_figures(Change()),
                *(f"bills_{way}" for way in DIRECTIONS),
                "gross_increase",
                "gross_decrease",
                "complete",
                "note",
            ]
        ]
    )
    summary = Summary()
    for outcome in outcomes:
        summary = summary.including(one := outcome.value)
        if one:
            yield row(outcome.case, one.account, one.total, Summary().including(one), " ".join(one.notices))
        else:
            yield csv_text([[outcome.case, *[""] * 10, "false", " ".join(outcome.problems)]])
    yield row("total", "", summary.total, summary, f"Against {', '.join(against)}. {DISCLAIMER}")


WRITERS = {"text": as_text, "json": as_json, "csv": as_csv}
