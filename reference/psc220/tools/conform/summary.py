"""A conformance run in a few lines, which a failing `assert` shows."""

from collections.abc import Sequence
from typing import Any

from psc220.core.citations import Citation
from psc220.protocol.messages import BILLS, Json
from psc220.tools.conform.outcomes import Run, VectorOutcome, by_function
from psc220.tools.conform.report import rests_on_text, tally
from psc220.tools.reports.citing import brief
from psc220.tools.reports.labels import printable

# pytest cuts the middle out of a longer repr. It writes each line feed as two characters.
_MOST_CHARACTERS = 235
_LONGEST_CALL, _LONGEST_DETAIL = 300, 200


def summary(run: Run) -> str:
    """The verdict and the first finding. Other functions' findings follow, or else their names."""
    groups = by_function(outcome for outcome in run.outcomes if outcome.has_failed)
    if run.passed:
        return f"PASS: {tally(run.outcomes)}."
    if not groups:
        return printable(f"FAIL: {run.faults[0]}")
    first, *others = sorted(map(_most_telling, groups.values()), key=_rank)
    opening = f"FAIL: {_finding(first)}"
    in_full = "\n".join([opening, *map(_finding, others)])
    if others and len(in_full) + len(others) > _MOST_CHARACTERS:
        more = f" and {len(others) - 2} more" * (len(others) > 2)
        return f"{opening}\nAlso wrong: {', '.join(other.vector.function for other in others[:2])}{more}."
    return in_full


def _rank(failure: VectorOutcome) -> tuple[bool, bool, bool]:
    """Sorts first what the leaves settle, then a wrong figure before bad input, then a simplified request."""
    return bool(failure.decisions), failure.vector.kind == "refuse", not failure.is_shrunk


def _most_telling(failures: Sequence[VectorOutcome]) -> VectorOutcome:
    """The one of a function's failures to show."""
    return min(failures, key=_rank)


def _finding(failure: VectorOutcome) -> str:
    """One line with a failure's paragraph, its input and what was wrong."""
    vector, detail = failure.vector, _cut(failure.detail.replace('"', ""), _LONGEST_DETAIL)
    if vector.function in BILLS:
        return printable(f"{vector.id} ({_bill_text(vector.arguments)}): {detail}{rests_on_text(failure)}.")
    keywords = ", ".join(f"{name}={_value_text(value)}" for name, value in vector.arguments.items())
    call = f"{vector.function}({_cut(keywords, _LONGEST_CALL)})"
    remedy = ' Raise an error, or add skip="refuse".' * (vector.kind == "refuse")
    return printable(f"{brief([Citation.of(vector.cites[0])])}: {call}: {detail}.{remedy}")


def _bill_text(arguments: Json) -> str:
    """The month, class, voltage and allocations of a request for a whole bill."""
    case = arguments["case"]
    allocations = [f"{entry['program']} {entry['kw']} kW" for entry in case.get("allocation", ())]
    terms = [arguments["month"], case["account"]["service_class"], case["account"]["voltage"], *allocations]
    return _cut(", ".join(terms), _LONGEST_CALL)


def _value_text(value: Any) -> str:
    """An argument of a request, without the protocol's quotation marks."""
    return f"[{', '.join(map(_value_text, value))}]" if isinstance(value, list) else str(value)


def _cut(text: str, length: int) -> str:
    """The text, with dots in place of its end if it is longer than this."""
    return text if len(text) <= length else f"{text[: length - 3]}..."
