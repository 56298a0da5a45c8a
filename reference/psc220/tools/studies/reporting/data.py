"""A portfolio's impact as JSON or CSV, written an account at a time. Every amount is text."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from typing import Any, TypeAlias

from attrs import asdict

from psc220.core.exact import fixed, trimmed
from psc220.core.months import Month
from psc220.tools.reports.data import FORMAT, checksum_of, csv_text
from psc220.tools.reports.labels import DISCLAIMER, counted
from psc220.tools.reports.provenance import software_data
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange
from psc220.tools.studies.portfolio import Outcome
from psc220.tools.studies.reporting.notes import coverage, portfolio_notes
from psc220.tools.studies.summary import DIRECTIONS, Summary, Tally
from psc220.tools.studies.terms import StudyTerms

Outcomes: TypeAlias = Iterable[Outcome[AccountImpact]]
_COLUMNS = (
    *("case", "account", "present", "proposed", "change", "percent"),
    *(f"bills_{way}" for way in DIRECTIONS),
    *("gross_increase", "gross_decrease", "complete", "note", "service_class", "voltage", "charge"),
)
_PROOF_COLUMNS = (
    *_COLUMNS,
    "label",
    "unit",
    "determinant",
    "present_rate",
    "proposed_determinant",
    "proposed_rate",
)


def figures(change: DollarChange) -> dict[str, str | None]:
    """The present and proposed dollars, the change and its percentage, as text to two places."""
    amounts = {"present": change.present, "proposed": change.proposed, "change": change.dollars}
    percent = None if change.percent is None else fixed(change.percent, 2)
    return {**{name: fixed(amount, 2) for name, amount in amounts.items()}, "percent": percent}


def figures_by_key(changes: Mapping[Any, DollarChange]) -> dict[str, Any]:
    """Convert a mapping of dollar changes for JSON: each key as text, with its present, proposed, change and
    percent.
    """
    return {str(key): figures(change) for key, change in changes.items()}


def _tally(tally: Tally) -> dict[str, Any]:
    """A tally as JSON: its total, its gross changes, and its counts of bills and accounts."""
    return {
        "total": {**figures(tally.total), "complete": tally.complete},
        "gross": {"increase": fixed(tally.gross_increase, 2), "decrease": fixed(tally.gross_decrease, 2)},
        "bills": {way: tally.bills[way] for way in DIRECTIONS},
        "accounts": {way: tally.accounts[way] for way in DIRECTIONS},
    }


def opening(summary: Summary) -> dict[str, Any]:
    """The first keys of a study's JSON: what made it, what it proposes, and the proposal's files."""
    return {
        "format": FORMAT,
        "disclaimer": DISCLAIMER,
        "software": software_data(),
        "against": summary.terms.names,
        "inputs": [asdict(source) for source in summary.proposal.files],
    }


def _bill_options(
    month: object = None,
    first: object = None,
    last: object = None,
    edition: object = None,
    readings: Any = None,
) -> dict[str, Any]:
    """The options of `bill`, in values that JSON can hold."""
    given = {"month": month, "first": first, "last": last}
    months = {
        key: value if isinstance(value, str | None) else str(Month.of(value)) for key, value in given.items()
    }
    return {**months, "edition": edition, "readings": dict(readings or {})}


def _options(terms: StudyTerms) -> dict[str, Any]:
    """Return a study's options as JSON data, which `reproduce` needs to run the study again."""
    return {
        "against": terms.proposal.changes,
        "bills": _bill_options(**terms.options),
        "present": terms.present and str(terms.present),
        "solve": terms.target and terms.target.key,
        "increase": terms.target and terms.target.increase,
        "anonymous": terms.anonymous,
    }


def _determinants(summary: Summary) -> Iterator[dict[str, Any]]:
    """Yield a JSON row for each charge by class and voltage, with its billed quantity, rates and revenue.

    With the rows for rounding, they add up to the revenue before tax.
    """
    for schedule in summary.proof.schedules():
        group = {"service_class": schedule.service_class, "voltage": schedule.voltage}
        for row, priced in schedule.rows.items():
            was, now = priced
            yield {
                **group,
                "charge": row.charge,
                "label": row.label,
                "unit": row.unit,
                "determinant": was and trimmed(was.determinant, 9),
                "present_rate": was and trimmed(was.rate, 15),
                "proposed_determinant": now and trimmed(now.determinant, 9),
                "proposed_rate": now and trimmed(now.rate, 15),
                "is_average": priced.is_average,
                **figures(priced.amount),
            }
        yield {
            **group,
            "charge": "rounding",
            "label": "Rounding",
            **figures(schedule.rounding),
            "percent": None,
        }


def _revenue(summary: Summary) -> dict[str, Any]:
    """The keys of a study's JSON that hold the proof of revenue, the taxes and any solved rate."""
    revenue, target = summary.revenue_solved_for, summary.terms.target
    data = {"determinants": list(_determinants(summary)), "before_tax": figures(summary.proof.before_tax)}
    solved = target and {
        "key": target.key,
        "percent": trimmed(target.percent, 12),
        "target": fixed(target.dollars, 2),
        "yielded": fixed(revenue.dollars, 2),
        "excess": fixed(revenue.dollars - target.dollars, 2),
    }
    return {**data, "taxes": figures(summary.proof.taxes), "solved": solved}


def rates_data(summary: Summary) -> dict[str, Any]:
    """The table of present and proposed rates as JSON, and the proposed rates that no bill used."""
    rates = [
        {
            "service_class": name,
            "voltage": voltage,
            "key": change.rate.figure_key,
            "entry": change.rate.entry.place,
            "present": None if change.present is None else trimmed(change.present, 12),
            "proposed": trimmed(change.proposed, 12),
            "source": change.source,
            "base": None if change.base is None else trimmed(change.base, 12),
            "terms": change.terms,
            "months": list(map(str, months)),
        }
        for (name, voltage, change), months in summary.rates.items()
    ]
    return {"rates": rates, "unused": summary.unused}


def _account(impact: AccountImpact) -> dict[str, Any]:
    """One account's entry under `cases` in a study's JSON."""
    return {
        "account": impact.account,
        "service_class": impact.service_class,
        "voltage": impact.voltage,
        **figures(impact.total),
        "complete": Tally.of(impact).complete,
        "months": figures_by_key(impact.months),
        "notices": impact.notices,
        "inputs": [asdict(source) for source in impact.inputs],
    }


def _chained(digest: str, entry: Mapping[str, Any]) -> str:
    """The hash of one more case's entry together with the hash of all those before it."""
    return checksum_of({"before": digest, "case": entry})


def study_checksum(record: Mapping[str, Any]) -> str:
    """A study's checksum. Cases are hashed one by one, so that a study need not keep them all in memory."""
    return checksum_of({**record, "cases": reduce(_chained, record["cases"], "")})


def portfolio_json(summary: Summary, outcomes: Outcomes) -> Iterator[str]:
    """A study as JSON in pieces: each case as it is billed, and then the sums and the checksum."""
    start, digest = opening(summary) | {"options": _options(summary.terms)}, ""
    yield json.dumps(start)[:-1] + ', "cases": ['
    for outcome in outcomes:
        entry: dict[str, Any] = {"case": outcome.case}
        entry |= _account(outcome.value) if outcome.value else {"problems": outcome.problems}
        yield f"{',' if digest else ''}\n{json.dumps(entry)}"
        digest = _chained(digest, entry)
    ending = _tally(summary.overall)
    ending["accounts"]["not_billed"] = summary.failed
    ending["subtotals"] = [
        {"service_class": name, "voltage": voltage, **_tally(tally)}
        for name, voltage, tally in summary.subtotals()
    ]
    ending |= {"charges": figures_by_key(summary.charges), "left_out": [*summary.left_out]}
    ending |= {"borrowed": [*summary.borrowed], **rates_data(summary), **_revenue(summary)}
    ending |= {
        "notes": [*portfolio_notes(summary), coverage(summary)],
        "inputs_sha256": summary.inputs.hexdigest(),
    }
    ending["checksum"] = checksum_of({**start, "cases": digest, **ending})
    yield f"\n], {json.dumps(ending)[1:]}\n"


def _tally_row(tally: Tally, **cells: object) -> dict[str, object]:
    """A CSV row by column, with a tally's total, counts and gross changes, and these other cells."""
    data = _tally(tally)
    counts = {f"{group}_{way}": n for group in ("bills", "gross") for way, n in data[group].items()}
    return {**data["total"], **counts, **cells}


def _account_row(outcome: Outcome[AccountImpact]) -> dict[str, object]:
    """One case's CSV row by column: its tally and notices, or why it was not billed."""
    if not (impact := outcome.value):
        return {"case": outcome.case, "complete": False, "note": " ".join(outcome.problems)}
    group = {"service_class": impact.service_class, "voltage": impact.voltage}
    note = " ".join(impact.notices)
    return _tally_row(Tally.of(impact), case=outcome.case, account=impact.account, note=note, **group)


def _rows(summary: Summary, outcomes: Outcomes, by: str) -> Iterator[Mapping[str, object]]:
    """Yield a study's CSV rows as dicts by column, and then a total.

    `by` is "account", "class", "charge" or "determinant".
    """
    yield from (_account_row(outcome) for outcome in outcomes if by == "account")
    if by == "class":
        for name, voltage, tally in summary.subtotals():
            if voltage:
                yield _tally_row(tally, service_class=name, voltage=voltage)
    elif by == "charge":
        for key, change in summary.charges.items():
            yield {**figures(change), "complete": summary.is_complete(key), "charge": key}
    elif by == "determinant":
        for row in _determinants(summary):
            note = "The rate is an average." if row.get("is_average") else ""
            yield {**row, "complete": summary.is_complete(row["charge"]), "note": note}
        yield {
            **figures(summary.proof.taxes),
            "complete": summary.has_all_taxes,
            "charge": "taxes",
            "label": "Taxes",
        }
    notes = [f"Against {', '.join(summary.terms.names)}.", *portfolio_notes(summary), coverage(summary)]
    if by != "account" and summary.with_notices:
        notes.append(f"These rows do not show the notices of {counted(summary.with_notices, 'account')}.")
    yield _tally_row(summary.overall, case="total", note=" ".join([*notes, DISCLAIMER]))


def _cell(value: object) -> str:
    """A value as a CSV cell: empty for None, and "true" or "false" in lower case."""
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def portfolio_csv(summary: Summary, outcomes: Outcomes, by: str) -> Iterator[str]:
    """A study as CSV, a line at a time. `by` says if a row is an account, class, charge or determinant."""
    columns = _PROOF_COLUMNS if by == "determinant" else _COLUMNS
    yield csv_text([columns])
    for row in _rows(summary, outcomes, by):
        yield csv_text([[_cell(row.get(column)) for column in columns]])
