"""Whether a saved study still follows from its inputs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from psc220.case.case import Case
from psc220.core.errors import InputError
from psc220.tools.readers.files.bytes import Location
from psc220.tools.studies.accounts import StudyTerms
from psc220.tools.studies.portfolio import Portfolio, case_files, named
from psc220.tools.studies.proposal import Proposal
from psc220.tools.studies.reporting.data import portfolio_json, study_checksum
from psc220.tools.studies.reproduction import (
    Reproduction,
    input_changes,
    other_release,
    refusing_malformed_results,
)
from psc220.tools.studies.solving import solved
from psc220.tools.studies.summary import Summary

# These hold words or files' names, or are compared in other ways. The checksum shows an edit to any of them.
_NOT_FIGURES = {"software", "options", "inputs", "inputs_sha256", "checksum", "cases", "case", "against"}
_NOT_FIGURES |= {"disclaimer", "notes", "notices", "problems", "label", "entry", "source", "unused"}


def is_study(document: Any) -> bool:
    return isinstance(document, dict) and "against" in document


def _hash_of(path: Path) -> str:
    return Location(path, path.name).read().source.sha256


def _in_recorded_order(cases: Sequence[Path], entries: Sequence[Any]) -> list[Path]:
    """Restore the cases' order, which a study's lists follow. If a case is unknown, keep them as given."""
    hashes = [source["sha256"] for entry in entries for source in entry.get("inputs", ())]
    position = {digest: number for number, digest in enumerate(hashes)}
    found = {path: position.get(_hash_of(path)) for path in cases if path.is_file()}
    known = {path: number for path, number in found.items() if number is not None}
    return sorted(cases, key=known.__getitem__) if len(known) == len(cases) else list(cases)


def _proposal_file(source: dict[str, str], given: Sequence[Path], saved: Path) -> Path:
    """Find a proposal by its hash among the given files, or else by name there or beside the study."""
    same = [path for path in given if _hash_of(path) == source["sha256"]]
    by_name = [path for path in (*given, saved.with_name(source["name"])) if path.name == source["name"]]
    if found := [path for path in (*same, *by_name) if path.is_file()]:
        return found[0]
    raise InputError(f"its proposal, {source['name']}, was not found. Name that file after the cases.")


def _name_of(entry: Any) -> str:
    """The class, voltage and charge of a row of a study, as far as it has them."""
    keys = ("service_class", "voltage", "charge", "key") if isinstance(entry, dict) else ()
    return " ".join(str(entry[key]) for key in keys if entry.get(key))


def _differences(before: Any, now: Any, place: str) -> Iterator[str]:
    """Compare only the keys that were recorded, because a later release may add keys."""
    if isinstance(before, dict) and isinstance(now, dict):
        for key in (key for key in before if key not in _NOT_FIGURES):
            yield from _differences(before[key], now.get(key), f"{place} {key}")
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for number, pair in enumerate(zip(before, now, strict=True), 1):
            yield from _differences(*pair, f"{place} {_name_of(pair[0]) or number}")
    elif isinstance(before, list | dict) or isinstance(now, list | dict):
        yield f"{place} no longer has the same entries"
    elif before != now:
        yield f"{place} was {before}, and is now {now}"


def _cases(before: list[Any], now: list[Any]) -> Iterator[str]:
    """Compare the cases. A renamed case is matched by the hashes of its files."""

    def hashes(entry: Any) -> list[str]:
        return [source["sha256"] for source in entry.get("inputs", ())]

    left = {entry["case"]: entry for entry in now}
    pairs = [(entry, left.pop(entry["case"], None)) for entry in before]
    for entry, again in pairs:
        name = entry["case"]
        again = again or next((left.pop(new) for new in left if hashes(left[new]) == hashes(entry)), None)
        if again is None:
            yield f"input: {name} is no longer among the cases"
        elif "problems" in entry or "problems" in again:
            if ("problems" in entry) != ("problems" in again):
                yield f"figure: {name} {'can now' if 'problems' in entry else 'can no longer'} be billed"
        else:
            for line in input_changes(entry["inputs"], again["inputs"]):
                yield line if name in line else f"{line}, in {name}"
            yield from _differences(entry, again, f"figure: {name}")
    yield from (f"input: {name} is a new case" for name in left)


def rerun(saved: Any, record: Any, places: Sequence[Any]) -> Reproduction:
    """`places` are the study's cases or their folders, and its proposal if that is not beside it."""
    given = list(case_files(place for place in places if not isinstance(place, Case)).values())
    with refusing_malformed_results(saved):
        if "cases" not in record or "options" not in record:
            raise InputError(
                "it records no cases and options. Give a study that `psc220 impact` of 0.3.0 or later wrote. "
                "To check typical bills, run `psc220 typical` again with the same options."
            )
        options, is_edited = record["options"], record["checksum"] != study_checksum(record)
        files = [
            _proposal_file(
                source, given, Path() / "study.json" if isinstance(saved, Mapping) else Path(saved)
            )
            for source in record["inputs"]
        ]
        paths = dict(zip((source["name"] for source in record["inputs"]), files, strict=True))
        proposal = Proposal.of([paths.get(change, change) for change in options["against"]])
        study = StudyTerms(proposal, options["bills"], options["present"], options["anonymous"])
        remarks, target = other_release(record), (options["solve"], options["increase"])
        cases = _in_recorded_order([path for path in given if path not in files], record["cases"])
    portfolio = Portfolio(list(named([*cases, *(place for place in places if isinstance(place, Case))])))
    summary = Summary(solved(study, *target, portfolio))
    now = json.loads(
        "".join(portfolio_json(summary, summary.counting(portfolio.run(summary.terms.impact_on))))
    )
    with refusing_malformed_results(saved):
        changes = [*input_changes(record["inputs"], now["inputs"]), *_cases(record["cases"], now["cases"])]
    changes += _differences(record, now, "figure:")
    return Reproduction(
        ["edited: it does not match its checksum", *changes] if is_edited else changes, remarks
    )
