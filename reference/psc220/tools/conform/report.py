"""A conformance run, paragraph by paragraph, as text, JSON or JUnit XML."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from psc220.core.citations import Citation
from psc220.protocol.messages import BILLS, VERSION
from psc220.tools.conform.answers import shown
from psc220.tools.conform.outcomes import VERDICTS, Run, VectorOutcome, by_function
from psc220.tools.reports.citing import brief
from psc220.tools.reports.labels import printable
from psc220.tools.vectors import Vector

FORMAT = 1
_MOST_SHOWN = 3
_JUNIT_TAGS = {"wrong": "failure", "crashed": "error", "not_run": "error", "unsupported": "skipped"}


def _counts(outcomes: Sequence[VectorOutcome]) -> dict[str, int]:
    """How many outcomes have each verdict."""
    return {verdict: sum(outcome.verdict == verdict for outcome in outcomes) for verdict in VERDICTS}


def tally(outcomes: Sequence[VectorOutcome]) -> str:
    """The counts of the verdicts in words, such as "8 passed, 5 wrong"."""
    return ", ".join(f"{n:,} {verdict.replace('_', ' ')}" for verdict, n in _counts(outcomes).items() if n)


def _cites(group: Sequence[VectorOutcome]) -> list[Citation]:
    """The citations of the tariff paragraphs that one function's test cases check. Empty for whole bills."""
    vector = group[0].vector
    return [] if vector.function in BILLS else list(map(Citation.of, vector.cites))


def _paragraphs_text(group: Sequence[VectorOutcome]) -> str:
    """The first paragraph that one function's vectors test, and how many more there are."""
    cites = _cites(group)
    return f"{brief(cites[:1])}{f' and {len(cites) - 1} more' * (len(cites) > 1)}" or "Whole bills"


def rests_on_text(outcome: VectorOutcome) -> str:
    """A report's clause that names our tariff readings that could explain a wrong bill, or else ""."""
    return f"; rests on our decision {' or '.join(outcome.decisions)}" if outcome.decisions else ""


def _wrong_bill_counts(run: Run) -> dict[str, Any]:
    """Count a run's wrong bills: those that contradict the tariff's text, and those that differ only on our
    readings. The latter are also counted by the name of each reading.
    """
    wrong = [
        outcome for outcome in run.outcomes if outcome.verdict == "wrong" and outcome.vector.function in BILLS
    ]
    on_decisions = sum(bool(outcome.decisions) for outcome in wrong)
    by_decision = Counter(name for outcome in wrong for name in outcome.decisions)
    return {
        "on_leaves": len(wrong) - on_decisions,
        "on_decisions": on_decisions,
        "by_decision": dict(by_decision.most_common()),
    }


def _wrong_bill_lines(run: Run) -> Iterator[str]:
    """Yield report lines that count bills against the tariff, and bills against only our readings."""
    counts = _wrong_bill_counts(run)
    if counts["on_leaves"]:
        yield f"Bills that are wrong on what the leaves settle: {counts['on_leaves']:,}."
    if counts["on_decisions"]:
        names = ", ".join(f"{name} ({count:,})" for name, count in counts["by_decision"].items())
        yield f"Bills that differ only on our decisions: {counts['on_decisions']:,}, on {names}."


def _detail(outcome: VectorOutcome) -> str:
    """What was wrong with an answer, any known mistake that it matches, and any decision behind it."""
    hint = f"; matches the mistake {' or '.join(outcome.mistakes)}" if outcome.mistakes else ""
    words = outcome.detail or outcome.verdict.replace("_", " ")
    return printable(f"{words}{hint}{rests_on_text(outcome)}")


def _shrunk_request_text(vector: Vector) -> str:
    """A simplified request as the report shows it. A bill's data is left out."""
    if vector.function not in BILLS:
        return json.dumps(vector.arguments)
    case = vector.arguments["case"]
    terms = {key: case[key] for key in ("account", "allocation", "period") if key in case}
    return f'{vector.arguments["month"]}, {json.dumps(terms)}; the option "save" keeps the whole case'


def _figure_counts(run: Run) -> dict[str, int]:
    """Count the bills that they answered, the figures in those bills, and the figures that were judged."""
    bills = [outcome for outcome in run.outcomes if outcome.vector.figures and "result" in outcome.answer]
    return {
        "bills": len(bills),
        "figures": sum(len(outcome.vector.figures) for outcome in bills),
        "judged": sum(outcome.figures_judged for outcome in bills),
    }


def _extent_lines(run: Run) -> Iterator[str]:
    """Lines that say how much of the bills was checked, and with what tolerance."""
    if (counts := _figure_counts(run))["bills"]:
        judged = f"The bills that it answered have {counts['figures']:,} figures, and {counts['judged']:,}"
        which = f"match {' or '.join(run.figures)} and" if run.figures else "of them"
        yield f"{judged} {which} were checked."
    if run.tolerances:
        yield f"Tolerance: {', '.join(run.tolerances)}."
    keys = {key for outcome in run.outcomes if "result" in outcome.answer for key in outcome.vector.required}
    if not run.figures and any(
        outcome.detail.partition(" is missing")[0] in keys for outcome in run.outcomes
    ):
        yield "If the system shows only some figures, name them in the option \"figures\", as in 'total.*'."


def _lines(run: Run) -> Iterator[str]:
    """The lines of the text report."""
    groups = by_function(run.outcomes)
    tried = {
        name: group
        for name, group in groups.items()
        if any(outcome.verdict not in ("unsupported", "not_run") for outcome in group)
    }
    for name, group in tried.items():
        yield f"{name:<34} {tally(group):<22} {_paragraphs_text(group)}"
        failed = sorted(
            (outcome for outcome in group if outcome.has_failed),
            key=lambda outcome: (bool(outcome.decisions), not outcome.is_shrunk),
        )
        for outcome in failed[:_MOST_SHOWN]:
            yield f"  {outcome.verdict} {outcome.vector.id}: {_detail(outcome)}"
            if outcome.is_shrunk:
                yield f"    shrunk to {_shrunk_request_text(outcome.vector)}"
            elif outcome is failed[0] and outcome.vector.function not in BILLS:
                yield f"    given {shown(outcome.vector.arguments)}"
        if len(failed) > _MOST_SHOWN:
            yield f"  and {len(failed) - _MOST_SHOWN:,} more, which the JSON report lists"
    yield from [""] * bool(tried)
    yield from map(printable, (*_extent_lines(run), *_wrong_bill_lines(run), *run.faults))
    if 0 < len(untried := groups.keys() - tried) <= _MOST_SHOWN:
        yield f"Not tested: {', '.join(sorted(untried))}."
    verdict = "PASS" if run.passed else "FAIL"
    yield f"{verdict}: {tally(run.outcomes)}. Functions tested: {len(tried)} of {len(groups)}."


def to_text(run: Run) -> str:
    """The report as text, with a row for each function that was tested."""
    if run.exported_to:
        count, folder = len(run.outcomes), run.exported_to
        return f"Wrote {count:,} vectors to {folder}. Its README.txt says where your answers go.\n"
    return "".join(f"{line}\n" for line in _lines(run))


def to_json(run: Run) -> str:
    """The report as JSON, with the verdict on every vector."""
    functions = [
        {
            "function": name,
            "cites": [citation._asdict() for citation in _cites(group)],
            "counts": _counts(group),
            "vectors": [
                {
                    "id": outcome.vector.id,
                    "verdict": outcome.verdict,
                    "detail": outcome.detail,
                    "mistakes": outcome.mistakes,
                    "decisions": outcome.decisions,
                }
                | ({"shrunk_to": outcome.vector.arguments} if outcome.is_shrunk else {})
                for outcome in group
            ],
        }
        for name, group in by_function(run.outcomes).items()
    ]
    head = {"format": FORMAT, "protocol": VERSION, "passed": run.passed, "faults": run.faults}
    head["extent"] = {**_figure_counts(run), "patterns": run.figures, "tolerances": run.tolerances}
    head["wrong_bills"] = _wrong_bill_counts(run)
    return json.dumps({**head, "counts": _counts(run.outcomes), "functions": functions}, indent=1) + "\n"


def to_junit(run: Run) -> str:
    """The report as JUnit XML, with a test for every vector."""
    root = Element("testsuites", name="psc220 conform")
    # The run is a test of its own, so that a CI server fails a command that only ever skips.
    whole = SubElement(SubElement(root, "testsuite", name="run"), "testcase", classname="run", name="run")
    if run.faults:
        SubElement(whole, "error", message=printable(" ".join(run.faults)))
    for name, group in by_function(run.outcomes).items():
        suite = SubElement(root, "testsuite", name=name)
        SubElement(SubElement(suite, "properties"), "property", name="cites", value=brief(_cites(group)))
        for outcome in group:
            test = SubElement(suite, "testcase", classname=name, name=outcome.vector.id)
            if tag := _JUNIT_TAGS.get(outcome.verdict):
                SubElement(test, tag, message=_detail(outcome))
    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        element.attrib |= {name: str(len([*element.iter(tag)])) for name, tag in counted.items()}
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
