"""`psc220.bill_many`, and a portfolio's bills as one document, written an account at a time."""

import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, ClassVar

from attrs import frozen

from psc220.billing.bill import bill
from psc220.billing.results import Result
from psc220.case.case import Case
from psc220.core.errors import wrong_type
from psc220.tools.reports.data import CSV_COLUMNS, FORMAT, csv_rows, csv_text, result_data
from psc220.tools.reports.labels import DISCLAIMER, printable
from psc220.tools.reports.renderable import Writer
from psc220.tools.reports.text import WIDTH, to_text
from psc220.tools.studies.portfolio import (
    Cases,
    Outcome,
    OutcomeIterator,
    Portfolio,
    as_list,
    checked,
    is_lazy,
    named,
)


@frozen
class AccountText:
    """One account's bills as written into a portfolio's output.

    `short` is true if a month that was asked for is not in it.
    """

    text: str
    short: bool


def _bill_and_then(then: Callable[[Result], Any], options: dict[str, Any], case: Case) -> Any:
    """Bill a case with these options, and return what `then` makes of the result."""
    return then(bill(case, **options))


def _account_text(write: Callable[[Result], str], result: Result) -> AccountText:
    """What `write` makes of one account's bills, and whether a month is missing from them."""
    return AccountText(write(result), result.is_short)


def _json_on_one_line(result: Result) -> str:
    """One case's bills as JSON with no line breaks, for a portfolio's document."""
    return json.dumps(result_data(result))


def _csv_without_headings(result: Result) -> str:
    """The CSV rows of one case's bills, for a portfolio's table."""
    return csv_text(csv_rows(result))


class ManyBills(OutcomeIterator[Any]):
    """An iterator of one `Outcome` for each case. `render` bills the cases itself, from the first."""

    def __init__(self, portfolio: Portfolio, then: Callable[[Result], Any], options: dict[str, Any]) -> None:
        """Prepare to bill each case with these options, and to pass its result through `then`."""
        super().__init__(portfolio, partial(_bill_and_then, then, options))
        self._options = options

    def _account_texts(self, write: Callable[[Result], str]) -> Iterator[Outcome[AccountText]]:
        """Bill each case, and have the worker that billed it write its part of the document."""
        return self.portfolio.run(partial(_bill_and_then, partial(_account_text, write), self._options))

    def _to_text(self) -> Iterator[str]:
        """Each case's bills as text, under its name."""
        for outcome in self._account_texts(to_text):
            refusal = "\n  ".join(["Not billed", *map(printable, outcome.problems)]) + "\n"
            body = outcome.value.text if outcome.value else refusal
            yield f"{f'== {printable(outcome.case)} ':=<{WIDTH}}\n\n{body}\n"

    def _to_json(self) -> Iterator[str]:
        """One JSON document, with a line for each case that has its result or its problems."""
        yield f'{{"format": {FORMAT}, "disclaimer": {json.dumps(DISCLAIMER)}, "cases": ['
        for position, outcome in enumerate(self._account_texts(_json_on_one_line)):
            refusal = f'"problems": {json.dumps(outcome.problems)}'
            rest = f'"result": {outcome.value.text}' if outcome.value else refusal
            yield f'{"," * (position > 0)}\n{{"case": {json.dumps(outcome.case)}, {rest}}}'
        yield "\n]}\n"

    def _to_csv(self) -> Iterator[str]:
        """One CSV table of every case's bills, with a row for each case that was not billed."""
        yield csv_text([CSV_COLUMNS])
        for outcome in self._account_texts(_csv_without_headings):
            refusal = {"key": "not_billed", "note": " ".join(outcome.problems), "account": outcome.case}
            row = [refusal.get(column, "") for column in CSV_COLUMNS]
            yield outcome.value.text if outcome.value else csv_text([row])

    writers: ClassVar[Mapping[str, Writer]] = {"text": _to_text, "json": _to_json, "csv": _to_csv}


def bill_many(
    cases: Cases,
    *,
    executor: Executor | None = None,
    then: Callable[[Result], Any] = result_data,
    **options: Any,
) -> ManyBills:
    """Bill cases, case files or folders of case files, and yield one outcome for each case, in order.

    `options` are passed to `bill`. `then` runs in the worker, and turns each `Result` into the outcome's
    value. By default the value is the result's JSON data.
    """
    if not callable(then):
        raise wrong_type("then", then, "a function of a Result")
    portfolio = Portfolio(named(cases) if is_lazy(cases) else list(named(as_list(cases))), executor)
    return ManyBills(portfolio, then, checked(options))
