"""The reference's answer to each request of the conformance protocol."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from psc220.billing.bill import bill
from psc220.case.case import Case
from psc220.case.inline import inline_case, table_of
from psc220.core.errors import InputError, suggestion, wrong_type
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.protocol.messages import BILLS, VERSION, Json, decoded, encoded, plain
from psc220.tariff import paragraphs

_paragraphs = cache(paragraphs)


def requested_bill(arguments: object) -> tuple[Case, Month]:
    """The case and month that a request for a whole bill gives."""
    given = table_of(arguments, "arguments", {"month": str, "case": dict})
    month = Month.of(given["month"])
    return inline_case(given["case"]), month


def requested_paragraph(function: str, arguments: object) -> tuple[Rule[Any], Json]:
    """The paragraph that a request names, and its arguments, once their names are checked."""
    rule = _paragraphs()[function]
    return rule, table_of(arguments, "arguments", {parameter.name: object for parameter in rule.parameters})


def result_or_refusal(calculate: Callable[[], Any]) -> Json:
    """Run a calculation, and give its value or its `InputError` as the fields of an answer."""
    try:
        value = calculate()
    except InputError as error:
        return {"refused": str(error)}
    return {"result": plain(value), "exact": plain(value, ratios=True)}


def _right_value(function: str, arguments: object) -> Any:
    """The value of the paragraph that a request names, or the figures of its bill."""
    if function in BILLS:
        return dict(bill(*requested_bill(arguments)).bills[-1])
    rule, given = requested_paragraph(function, arguments)
    return rule(**given)


def _reply(request: Json | None) -> Json:
    """The fields of the answer to one request. None stands for a line that is not a JSON object."""
    if request is None:
        return {"error": "The line is not a JSON object. Send one request on each line."}
    if request.get("protocol") != str(VERSION):
        return {"error": f'This is protocol {VERSION}. Put "protocol": {VERSION} in each request.'}
    function, known = request.get("function"), [*_paragraphs(), *BILLS]
    if function not in known:
        return {"unsupported": f'There is no function "{function}". {suggestion(function, known)}'}
    try:
        return result_or_refusal(lambda: _right_value(str(function), request.get("arguments")))
    except Exception as error:  # One request must not end the service.
        return {"error": f"{type(error).__name__}: {error}"}


def serve(requests: Iterable[str | bytes]) -> Iterator[str]:
    """Answer conformance requests: yield one line of JSON for each request line, skipping blank lines."""
    if isinstance(requests, str | bytes) or not isinstance(requests, Iterable):
        raise wrong_type("requests", requests, "a list of lines, or an open file")
    return _answer_lines(requests)


def _answer_lines(requests: Iterable[str | bytes]) -> Iterator[str]:
    """Yield a line of JSON to answer each non-blank request line, reading one request at a time."""
    for line in requests:
        if not isinstance(line, str | bytes):
            raise wrong_type("an item of requests", line, "a line of JSON")
        if line.strip():
            request = decoded(line)
            name = (request or {}).get("id")
            yield encoded({"id": name if isinstance(name, str) else None, **_reply(request)})
