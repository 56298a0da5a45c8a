"""Whether a saved result still follows from its inputs."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from attrs import evolve

from psc220.billing.results import Result
from psc220.billing.run import bill
from psc220.case.tables import Case, Surcharge
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.reports.data import FORMAT, bill_data
from psc220.reports.provenance import rules_sha256
from psc220.spec.interpretations import settled
from psc220.spec.statements import statements
from psc220.studies.corrections import corrections_since
from psc220.studies.differences import Difference, Recorded, differences, leaves_out, recorded
from psc220.version import __version__

Saved: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
_REMEDY = "Give a file that `psc220 bill --format json` wrote."


class Reproduction(NamedTuple):
    """`changes` decide the verdict. `remarks` stand beside it."""

    changes: list[str]
    remarks: list[str]


def reproduce(saved: Saved, case: Case) -> list[str]:
    """Bill the case again with a saved result's months and options, and list what has changed since.

    Each change starts with "input" or "figure", or with "rules" where it says why a figure differs. None
    means that the result is reproduced, whichever version made it.
    """
    return reproduction(saved, case).changes


def reproduction(saved: Saved, case: Case) -> Reproduction:
    name = "the saved result" if isinstance(saved, Mapping) else Path(saved).name
    try:
        record = _own_record(
            saved if isinstance(saved, Mapping) else json.loads(Path(saved).read_bytes()), case
        )
        inputs, before, options = (
            list(_input_changes(record, case)),
            recorded(record["bills"]),
            _options(record),
        )
        version, rules = str(record["software"]["version"]), str(record["software"]["rules_sha256"])
    except InputError as error:
        raise error.at(name) from None
    except OSError as error:
        raise InputError(f"{saved}: it cannot be read ({error.strerror}). {_REMEDY}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name}: it is not a whole result ({type(error).__name__}: {error}). {_REMEDY}"
        ) from None
    then, now = (f"psc220 {v} (rules {r[:12]})" for v, r in ((version, rules), (__version__, rules_sha256())))
    remarks = [f"note: it was made by {then}, and this is {now}"] * (then != now)
    try:
        result = bill(case, **options)
    except InputError as error:
        return Reproduction(
            [*inputs, *(f"figure: no month can be billed now. {p}" for p in error.problems)], remarks
        )
    again = _Again(before, result, options)
    if rules == rules_sha256():  # The same rules have nothing to add, so every difference counts.
        return Reproduction([*inputs, *(f"figure: {one}" for one in again.found)], remarks)
    moved = [one for one in again.found if one.kind == "moved"]
    remarks += [*_other_defaults(result), *_additions(again.found)]
    if moved and again.is_only_filled_out():
        remarks.append("note: a filed statement now prices a charge that it left out. With that charge:")
        return Reproduction(inputs, remarks + [f"note: {one}" for one in moved])
    reasons = again.reasons(version) if moved and not inputs else ()
    return Reproduction([*inputs, *(f"figure: {one}" for one in moved), *reasons], remarks)


class _Again:
    """A saved result's bills, and the same months as they are billed now."""

    def __init__(self, before: Recorded, result: Result, options: dict[str, Any]) -> None:
        now = recorded(map(bill_data, result.bills))
        self.before, self.case, self.options = before, result.case, options
        self.bills, self.found = dict(zip(now, result.bills, strict=True)), list(differences(before, now))

    def _gives_the_old(self, case: Case, readings: Mapping[str, str]) -> bool:
        with suppress(InputError):
            result = bill(case, **self.options | {"readings": {**self.options["readings"], **readings}})
            now = recorded(map(bill_data, result.bills))
            return not any(one.kind == "moved" for one in differences(self.before, now))
        return False

    def is_only_filled_out(self) -> bool:
        """Whether every figure comes back when the statements for charges that were left out are set to 0."""
        zeros = []
        for (name, one), (surcharge, unit) in product(
            self.bills.items(), {(s.name, s.unit) for s in statements()}
        ):
            line = one.lines.get(f"surcharge.{surcharge}")
            if line and leaves_out(self.before.get(name, {}), line.key, line.section):
                fields: dict[str, Any] = {
                    unit: 0,
                    "from_": one.period.first_day,
                    "until": one.period.last_day,
                }
                zeros.append(Surcharge(name=surcharge, **fields))
        return bool(zeros) and self._gives_the_old(
            evolve(self.case, surcharges=[*self.case.surcharges, *zeros]), {}
        )

    def reasons(self, version: str) -> Iterator[str]:
        corrections = {
            correction: None
            for name, one in self.bills.items()
            for correction in corrections_since(version, self.case, one, self._keys_differing_in(name))
        }
        if not corrections:
            yield f"rules: no correction since {version} is known to explain this. Try that version"
            return
        yield from (f"rules: corrected in {one.version}: {one.words}" for one in corrections)
        settings = [one.interpretation for one in corrections if one.interpretation]
        readings = dict(setting.split("=") for setting in settings)
        if settings and self._gives_the_old(self.case, readings):
            flags = " ".join(f"--interpretation {one}" for one in settings)
            yield f"rules: version {version} gives the old figures, as does `psc220 bill` with {flags}"
        else:
            yield f"rules: for the old figures, use version {version}"

    def _keys_differing_in(self, name: str) -> set[str]:
        return {one.key for one in self.found if one.bill == name and one.kind != "grounds"}


def _other_defaults(result: Result) -> Iterator[str]:
    for name, value in settled(result.case.readings).items():
        if name in result.consulted and result.readings[name] != value:
            yield f"note: it took {name}={result.readings[name]}, where a new bill of this case takes {value}"


def _additions(found: list[Difference]) -> Iterator[str]:
    """What differs without unsettling a recorded figure."""
    yield from (f"note: {one}" for one in found if one.kind == "charge or bill")
    for kind, words in {"new step": "also records", "grounds": "gives another basis or citation for"}.items():
        if keys := {one.key: None for one in found if one.kind == kind}:
            yield f"note: this version {words} {', '.join(keys)}"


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
