"""Whether a saved result still follows from its inputs."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from psc220.billing.run import bill
from psc220.case.tables import Case
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.reports.data import FORMAT, result_data
from psc220.reports.provenance import rules_sha256
from psc220.version import __version__

_REMEDY = "Give a file that `psc220 bill --format json` wrote."
_ABSENT = "nothing"


def reproduce(saved: str | os.PathLike[str] | Mapping[str, Any], case: Case) -> list[str]:
    """Bill the case again with a saved result's months and options, and list what has changed since.

    Each change starts with "input", "rules" or "figure". None means that the result is reproduced.
    """
    name = "the saved result" if isinstance(saved, Mapping) else Path(saved).name
    try:
        record = _own_record(
            saved if isinstance(saved, Mapping) else json.loads(Path(saved).read_bytes()), case
        )
        changes = [*_input_changes(record, case), *_rule_changes(record)]
        before, options = _figures(record), _options(record)
    except InputError as error:
        raise error.at(name) from None
    except OSError as error:
        raise InputError(f"{saved}: it cannot be read ({error.strerror}). {_REMEDY}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name}: it is not a whole result ({type(error).__name__}: {error}). {_REMEDY}"
        ) from None
    try:
        now = result_data(bill(case, **options))
    except InputError as error:
        return [*changes, *(f"figure: no month can be billed now. {problem}" for problem in error.problems)]
    return [*changes, *_figure_changes(before, _figures(now))]


def _own_record(document: Any, case: Case) -> Any:
    if type(version := document["format"]) is int and version > FORMAT:
        raise InputError(f"it has format {version}, and this release reads {FORMAT}. Upgrade psc220.")
    if version != FORMAT:
        raise InputError(f"{version!r} is not a format. {_REMEDY}")
    if "cases" not in document:
        return document
    results = {entry["case"]: entry["result"] for entry in document["cases"] if "result" in entry}
    own = case.files[0].sha256 if case.files else None
    same = [result for result in results.values() if result["inputs"][0]["sha256"] == own]
    same = same or [result for path, result in results.items() if Path(path).name == case.name]
    same = [r for r in same if not any(_input_changes(r, case))][:1] or same
    if len(same) != 1:
        raise InputError(
            f"none of this portfolio's results is plainly that of {case.name}. Give one of its cases."
        )
    return same[0]


def _options(record: Any) -> dict[str, Any]:
    options = record["options"]
    first, last = (Month.of(options["months"][end]) if options["months"] else None for end in (0, -1))
    readings = {name: str(value) for name, value in options["readings"].items()}
    return {"first": first, "last": last, "edition": options["edition"], "readings": readings}


def _input_changes(record: Any, case: Case) -> Iterator[str]:
    """A file is known by its content, so one that was only renamed has not changed."""
    before = {source["name"]: source["sha256"] for source in record["inputs"]}
    now = {source.name: source.sha256 for source in case.sources}
    hashes_before, hashes_now = set(before.values()), set(now.values())
    for name, digest in before.items():
        if name in now and now[name] != digest:
            yield f"input: {name} has changed"
        elif digest not in hashes_now:
            yield f"input: {name} is no longer read"
    yield from (
        f"input: {name} is new"
        for name, digest in now.items()
        if name not in before and digest not in hashes_before
    )


def _rule_changes(record: Any) -> Iterator[str]:
    if (software := record["software"])["rules_sha256"] != rules_sha256():
        yield f"rules: not those that made it (version {software['version']} then, {__version__} now)"


def _figures(record: Any) -> dict[str, dict[str, str]]:
    """Each month's figures as text, with the grounds that a filing would quote beside them."""

    def grounds(entry: Any) -> str:
        cites = ", ".join(f"{c['leaf']}/{c['revision']}/{c['paragraph']}" for c in entry["cites"])
        return f"{entry['basis']} under {cites}"

    months = {}
    for one in record["bills"]:
        name = str(one["month"])
        figures = months[f"{name} (until {one['until']})" if name in months else name] = {
            "edition": one["edition"]
        }
        for key, quantity in one["quantities"].items():
            figures |= {
                key: quantity["value"],
                f"{key}, exactly": quantity["exact"],
                f"{key}, basis": grounds(quantity),
            }
        figures |= {key: line["amount"] for key, line in one["lines"].items()}
        figures |= dict.fromkeys(one["not_computed"], "not computed")
        figures |= {
            f"total.{k}": t["amount"] + ("" if t["complete"] else " (partial)")
            for k, t in one["totals"].items()
        }
    return months


def _figure_changes(before: dict[str, dict[str, str]], now: dict[str, dict[str, str]]) -> Iterator[str]:
    for month in sorted({*before, *now}):
        if month not in before or month not in now:
            yield f"figure: {month} is {'no longer' if month in before else 'now'} billed"
            continue
        was, is_now = before[month], now[month]
        moved = [key for key in {**was, **is_now} if was.get(key) != is_now.get(key)]
        # A figure's exact value and basis are mentioned only where its printed value hides the change.
        for key in (key for key in moved if "," not in key or key.partition(",")[0] not in moved):
            yield f"figure: {month} {key} was {was.get(key, _ABSENT)} and is now {is_now.get(key, _ABSENT)}"
