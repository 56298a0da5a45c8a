"""A conformance run in one line, which a failing `assert` shows."""

from collections.abc import Sequence
from typing import Any

from psc220.core.citations import Citation
from psc220.protocol.messages import BILLS, Json
from psc220.tools.conform.outcomes import Run, VectorOutcome, by_function
from psc220.tools.conform.report import rests_on_text, tally
from psc220.tools.reports.citing import brief
from psc220.tools.reports.verdicts import LONGEST_REPR, one_line

# A long input is cut, so that there is room for what was wrong.
_LONGEST_INPUT = 110


def summary(run: Run) -> str:
    """The verdict, with the functions tested or the first finding. Other findings follow, or their names."""
    if run.passed:
        tested = by_function(outcome for outcome in run.outcomes if outcome.was_judged)
        return one_line(
            f"PASS: {tally(run.outcomes)}. Functions tested ({len(tested)}): {', '.join(tested)}."
        )
    groups = by_function(outcome for outcome in run.outcomes if outcome.has_failed)
    if not groups:
        return one_line("FAIL:", *run.faults)
    first, *others = sorted(map(_most_telling, groups.values()), key=_rank)
    sentences = ["FAIL:", _finding(first), *map(_finding, others)]
    if others and len(" ".join(sentences)) > LONGEST_REPR:
        sentences[2:] = [
            f"{len(others)} more failed: {', '.join(other.vector.function for other in others)}."
        ]
    return one_line(*sentences, *run.faults)


def _rank(failure: VectorOutcome) -> tuple[bool, bool, bool]:
    """A sort key that puts the most telling test failures first.

    Those that contradict the tariff's text lead, then a wrong figure before accepted bad input, then a
    simplified request.
    """
    return bool(failure.decisions), failure.vector.kind == "refuse", not failure.is_shrunk


def _most_telling(failures: Sequence[VectorOutcome]) -> VectorOutcome:
    """Pick the clearest of one function's failed tests, to show in the summary."""
    return min(failures, key=_rank)


def _finding(failure: VectorOutcome) -> str:
    """A sentence with a failure's paragraph, its input and what was wrong."""
    vector, detail = failure.vector, failure.detail.replace('"', "")
    if vector.function in BILLS:
        return f"{vector.id} ({_bill_text(vector.arguments)}): {detail}{rests_on_text(failure)}."
    keywords = ", ".join(f"{name}={_value_text(value)}" for name, value in vector.arguments.items())
    call = f"{vector.function}({_cut(keywords)})"
    remedy = ' Raise an error, or add skip="refuse".' * (vector.kind == "refuse")
    return f"{brief([Citation.of(vector.cites[0])])}: {call}: {detail}.{remedy}"


def _bill_text(arguments: Json) -> str:
    """The month, class, voltage and allocations of a request for a whole bill."""
    case = arguments["case"]
    allocations = [f"{entry['program']} {entry['kw']} kW" for entry in case.get("allocation", ())]
    terms = [arguments["month"], case["account"]["service_class"], case["account"]["voltage"], *allocations]
    return _cut(", ".join(terms))


def _value_text(value: Any) -> str:
    """An argument of a request, without the protocol's quotation marks."""
    return f"[{', '.join(map(_value_text, value))}]" if isinstance(value, list) else str(value)


def _cut(text: str) -> str:
    """The text of an input, with dots in place of its end if it is too long."""
    return text if len(text) <= _LONGEST_INPUT else f"{text[: _LONGEST_INPUT - 3]}..."
