"""A portfolio as one text, JSON or CSV document, written an account at a time."""

import json
from collections.abc import Iterable, Iterator

from attrs import frozen

from psc220.billing.results import Result
from psc220.tools.reports.data import CSV_COLUMNS, FORMAT, csv_rows, csv_text, result_data
from psc220.tools.reports.labels import DISCLAIMER, printable
from psc220.tools.reports.text import WIDTH, to_text
from psc220.tools.studies.portfolio import Outcome

FORMATS = ("text", "json", "csv")


@frozen
class AccountText:
    """One account's part of the document. `short` is true if a month that was asked for is not in it."""

    text: str
    short: bool


def part_of(format: str, result: Result) -> AccountText:
    if format == "json":
        text = json.dumps(result_data(result))
    else:
        text = csv_text(csv_rows(result)) if format == "csv" else to_text(result)
    return AccountText(text, result.is_short)


def document(format: str, outcomes: Iterable[Outcome[AccountText]]) -> Iterator[str]:
    if format == "json":
        yield f'{{"format": {FORMAT}, "disclaimer": {json.dumps(DISCLAIMER)}, "cases": ['
        for position, outcome in enumerate(outcomes):
            rest = (
                f'"result": {outcome.value.text}'
                if outcome.value
                else f'"problems": {json.dumps(outcome.problems)}'
            )
            yield f'{"," * (position > 0)}\n{{"case": {json.dumps(outcome.case)}, {rest}}}'
        yield "\n]}\n"
    elif format == "csv":
        yield csv_text([CSV_COLUMNS])
        for outcome in outcomes:
            refusal = ["", "not_billed", *[""] * 5, " ".join(outcome.problems), outcome.case]
            refusal += [""] * (len(CSV_COLUMNS) - len(refusal))
            yield outcome.value.text if outcome.value else csv_text([refusal])
    else:
        for outcome in outcomes:
            body = (
                outcome.value.text
                if outcome.value
                else "\n  ".join(["Not billed", *map(printable, outcome.problems)]) + "\n"
            )
            yield f"{f'== {printable(outcome.case)} ':=<{WIDTH}}\n\n{body}\n"
