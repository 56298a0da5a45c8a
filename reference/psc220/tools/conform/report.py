"""A conformance run, paragraph by paragraph, as text, JSON or JUnit XML."""

import json
from collections.abc import Callable, Iterator, Sequence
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
    return {verdict: sum(one.verdict == verdict for one in outcomes) for verdict in VERDICTS}


def _tally(outcomes: Sequence[VectorOutcome]) -> str:
    return ", ".join(f"{n:,} {verdict.replace('_', ' ')}" for verdict, n in _counts(outcomes).items() if n)


def _cites(group: Sequence[VectorOutcome]) -> list[Citation]:
    vector = group[0].vector
    return [] if vector.function in BILLS else list(map(Citation.of, vector.cites))


def _detail(outcome: VectorOutcome) -> str:
    hint = f"; matches the mistake {' or '.join(outcome.mistakes)}" if outcome.mistakes else ""
    return printable(f"{outcome.detail or outcome.verdict.replace('_', ' ')}{hint}")


def _small(vector: Vector) -> str:
    if vector.function not in BILLS:
        return json.dumps(vector.arguments)
    case = vector.arguments["case"]
    terms = {key: case[key] for key in ("account", "allocation", "period") if key in case}
    return f"{vector.arguments['month']}, {json.dumps(terms)}; --save FILE keeps the whole case"


def _figures(run: Run) -> dict[str, int]:
    """Count the bills that they answered, the figures in those bills, and the figures that were judged."""
    bills = [one for one in run.outcomes if one.vector.figures and "result" in one.answer]
    return {
        "bills": len(bills),
        "figures": sum(len(one.vector.figures) for one in bills),
        "judged": sum(one.figures_judged for one in bills),
    }


def _extent(run: Run) -> Iterator[str]:
    if (counts := _figures(run))["bills"]:
        judged = f"The bills that it answered have {counts['figures']:,} figures, and {counts['judged']:,}"
        which = f"match {' or '.join(run.figures)} and" if run.figures else "of them"
        yield f"{judged} {which} were checked."
    if run.tolerances:
        yield f"Tolerance: {', '.join(run.tolerances)}."
    keys = {key for one in run.outcomes if "result" in one.answer for key in one.vector.required}
    if not run.figures and any(one.detail.partition(" is missing")[0] in keys for one in run.outcomes):
        yield "If the system does not show every figure, name those that it does, as in --figures 'total.*'."


def _lines(run: Run) -> Iterator[str]:
    groups = by_function(run.outcomes)
    tried = {
        name: group
        for name, group in groups.items()
        if any(one.verdict not in ("unsupported", "not_run") for one in group)
    }
    for name, group in tried.items():
        cites = _cites(group)
        place = f"{brief(cites[:1])}{f' and {len(cites) - 1} more' * (len(cites) > 1)}" or "Whole bills"
        yield f"{name:<34} {_tally(group):<22} {place}"
        failed = sorted((one for one in group if one.has_failed), key=lambda one: not one.is_shrunk)
        for one in failed[:_MOST_SHOWN]:
            yield f"  {one.verdict} {one.vector.id}: {_detail(one)}"
            if one.is_shrunk:
                yield f"    shrunk to {_small(one.vector)}"
            elif one is failed[0] and one.vector.function not in BILLS:
                yield f"    given {shown(one.vector.arguments)}"
        if len(failed) > _MOST_SHOWN:
            yield f"  and {len(failed) - _MOST_SHOWN:,} more, which --format json lists"
    yield from [""] * bool(tried)
    yield from map(printable, (*_extent(run), *run.faults))
    if 0 < len(untried := groups.keys() - tried) <= _MOST_SHOWN:
        yield f"Not tested: {', '.join(sorted(untried))}."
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
                | ({"shrunk_to": one.vector.arguments} if one.is_shrunk else {})
                for one in group
            ],
        }
        for name, group in by_function(run.outcomes).items()
    ]
    head = {"format": FORMAT, "protocol": VERSION, "passed": run.passed, "faults": run.faults}
    head["extent"] = {**_figures(run), "patterns": run.figures, "tolerances": run.tolerances}
    return json.dumps({**head, "counts": _counts(run.outcomes), "functions": functions}, indent=1) + "\n"


def to_junit(run: Run) -> str:
    root = Element("testsuites", name="psc220 conform")
    # The run is a test of its own, so that a CI server fails a command that only ever skips.
    whole = SubElement(SubElement(root, "testsuite", name="run"), "testcase", classname="run", name="run")
    if run.faults:
        SubElement(whole, "error", message=printable(" ".join(run.faults)))
    for name, group in by_function(run.outcomes).items():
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
