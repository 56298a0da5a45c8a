"""A conformance run, paragraph by paragraph, as text, JSON or JUnit XML."""

import json
from collections.abc import Callable, Iterator, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from psc220.core.citations import Citation
from psc220.oracle.conform.outcomes import VERDICTS, Outcome, Run
from psc220.oracle.protocol import BILL, VERSION
from psc220.reports.citing import brief
from psc220.reports.labels import printable

FORMAT = 1
_MOST_SHOWN = 3
_JUNIT_TAGS = {"wrong": "failure", "crashed": "error", "not_run": "error", "unsupported": "skipped"}


def _by_function(run: Run) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in run.outcomes:
        groups.setdefault(outcome.vector.function, []).append(outcome)
    return groups


def _counts(outcomes: Sequence[Outcome]) -> dict[str, int]:
    return {verdict: sum(one.verdict == verdict for one in outcomes) for verdict in VERDICTS}


def _tally(outcomes: Sequence[Outcome]) -> str:
    return ", ".join(f"{n:,} {verdict.replace('_', ' ')}" for verdict, n in _counts(outcomes).items() if n)


def _cites(group: Sequence[Outcome]) -> list[Citation]:
    vector = group[0].vector
    return [] if vector.function == BILL else list(map(Citation.of, vector.cites))


def _detail(outcome: Outcome) -> str:
    hint = f"; matches the mistake {' or '.join(outcome.mistakes)}" if outcome.mistakes else ""
    return printable(f"{outcome.detail or outcome.verdict.replace('_', ' ')}{hint}")


def _lines(run: Run) -> Iterator[str]:
    groups = _by_function(run)
    tried = {
        name: group
        for name, group in groups.items()
        if any(one.verdict not in ("unsupported", "not_run") for one in group)
    }
    for name, group in tried.items():
        cites = _cites(group)
        place = f"{brief(cites[:1])}{f' and {len(cites) - 1} more' * (len(cites) > 1)}" or "Whole bills"
        yield f"{name:<34} {_tally(group):<22} {place}"
        failed = [one for one in group if one.verdict in ("wrong", "crashed")]
        yield from (f"  {one.verdict} {one.vector.id}: {_detail(one)}" for one in failed[:_MOST_SHOWN])
        if len(failed) > _MOST_SHOWN:
            yield f"  and {len(failed) - _MOST_SHOWN:,} more, which --format json lists"
    yield from [""] * bool(tried)
    yield from map(printable, run.faults)
    verdict = "PASS" if run.passed else "FAIL"
    yield f"{verdict}: {_tally(run.outcomes)}. Functions tested: {len(tried)} of {len(groups)}."


def to_text(run: Run) -> str:
    return "".join(f"{line}\n" for line in _lines(run))


def to_json(run: Run) -> str:
    functions = [
        {
            "function": name,
            "cites": [citation._asdict() for citation in _cites(group)],
            "counts": _counts(group),
            "vectors": [
                {"id": one.vector.id, "verdict": one.verdict, "detail": one.detail, "mistakes": one.mistakes}
                for one in group
            ],
        }
        for name, group in _by_function(run).items()
    ]
    head = {"format": FORMAT, "protocol": VERSION, "passed": run.passed, "faults": run.faults}
    return json.dumps({**head, "counts": _counts(run.outcomes), "functions": functions}, indent=1) + "\n"


def to_junit(run: Run) -> str:
    root = Element("testsuites", name="psc220 conform")
    # The run is a test of its own, so that a CI server fails a command that only ever skips.
    whole = SubElement(SubElement(root, "testsuite", name="run"), "testcase", classname="run", name="run")
    if run.faults:
        SubElement(whole, "error", message=printable(" ".join(run.faults)))
    for name, group in _by_function(run).items():
        suite = SubElement(root, "testsuite", name=name)
        SubElement(SubElement(suite, "properties"), "property", name="cites", value=brief(_cites(group)))
        for one in group:
            test = SubElement(suite, "testcase", classname=name, name=one.vector.id)
            if tag := _JUNIT_TAGS.get(one.verdict):
                SubElement(test, tag, message=_detail(one))
    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        element.attrib |= {name: str(len([*element.iter(tag)])) for name, tag in counted.items()}
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


WRITERS: dict[str, Callable[[Run], str]] = {"text": to_text, "json": to_json, "junit": to_junit}
