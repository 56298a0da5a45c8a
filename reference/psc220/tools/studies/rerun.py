"""Runs a saved study, or a saved table of typical bills, again."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from hashlib import sha256
from itertools import chain
from pathlib import Path
from typing import Any

from psc220.case.build import build
from psc220.case.case import Case
from psc220.case.rates import Rate
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.spec.names import is_line
from psc220.tools.readers.case.document import read_case
from psc220.tools.readers.case.rates import read_rates
from psc220.tools.readers.files.bytes import Location
from psc220.tools.studies.anonymity import UNNAMED
from psc220.tools.studies.differences import differences, recorded
from psc220.tools.studies.edits import signs_of_editing
from psc220.tools.studies.portfolio import CaseOrPath, NamedCase, Portfolio, case_files, named
from psc220.tools.studies.proposal import Change, is_file
from psc220.tools.studies.saved import (
    Saved,
    input_changes,
    refusing_malformed_results,
    with_todays_file_names,
)
from psc220.tools.studies.solving import solved
from psc220.tools.studies.study import Study, study_terms
from psc220.tools.studies.terms import StudyTerms
from psc220.tools.studies.typical import TypicalBills, typical
from psc220.tools.studies.verdict import Reproduction, judged


def is_study(document: Mapping[str, Any]) -> bool:
    """Whether `impact` or `typical` wrote a saved document, and not `bill`."""
    return "against" in document or "rates" in document


def _expecting(kind: Any, value: Any) -> Any:
    """A saved value, if it is of the type that a release writes. Otherwise raise `TypeError`."""
    if not isinstance(value, kind):
        raise TypeError(f"{json.dumps(value)[:50]} is of the wrong type")
    return value


def _hash_of(path: Path) -> str | None:
    """A file's SHA-256, or None if it cannot be read."""
    with suppress(InputError):
        return Location(path, path.name).read().source.sha256
    return None


def _is_a_proposal(path: Path) -> bool:
    """Whether a file can be read as a proposal, which a case file cannot."""
    with suppress(InputError):
        return bool(read_rates(path))
    return False


def _proposal_files(saved: Saved, inputs: Any, given: Sequence[Case | Path]) -> list[Path]:
    """The file for each of a study's `inputs`, among those given or beside the study.

    It is found by its hash. One that has changed is found by its name, or else as any given proposal.
    """
    names = [Path(_expecting(str, source["name"])) for source in _expecting(list, inputs)]
    if not names:
        return []
    folder = Path() if isinstance(saved, Mapping) else Path(saved).parent
    beside = [folder / name for name in names if not name.is_absolute() and ".." not in name.parts]
    paths = [path for path in (*given, *beside, *sorted(folder.glob("*.toml"))) if isinstance(path, Path)]
    hashes = {path: digest for path in paths if (digest := _hash_of(path))}
    wanted, found = [source["sha256"] for source in inputs], list[Path]()
    for name, digest in zip(names, wanted, strict=True):
        others = [path for path in hashes if hashes[path] not in wanted and path not in found]
        candidates = chain(
            (path for path in hashes if hashes[path] == digest),
            (path for path in others if path.name == name.name and _is_a_proposal(path)),
            (path for path in others if path in given and _is_a_proposal(path)),
        )
        if (path := next(candidates, None)) is None:
            raise InputError(f"its proposal, {name}, was not found. Name that file after the cases.")
        found.append(path)
    return found


def _changes(against: Any, files: Sequence[Path]) -> list[Change]:
    """Rebuild the `against` argument from a saved study's JSON list, with each proposal file's name replaced
    by the next path in `files`.
    """
    left, changes = list(files), list[Change]()
    for change in _expecting(list, against):
        if isinstance(_expecting(str | dict, change), dict):
            changes.append(build(Rate, change))
        else:
            changes.append(left.pop(0) if is_file(change) else change)
    return changes


def _typical_call(record: Any, files: Sequence[Path]) -> Callable[[], TypicalBills]:
    """Return a function of no arguments that recalculates a saved table of typical bills, with the options
    read from its JSON `record`.

    `files` are its proposal and rate files.
    """
    rows = _expecting(list, record["bills"])
    allocated = next((row for row in rows if row["allocation"]), None)
    # Release 0.3.0 recorded no options.
    options = record.get("options") or {
        "against": [name.removeprefix("the rates of ") for name in record["against"] if name != "no change"],
        "share": 100 * exact(allocated["allocation_kw"]) / Fraction(allocated["kw"]) if allocated else 50,
    }
    changes = _changes(options["against"], files)
    peaks = {row["service_class"]: set[str]() for row in rows}
    for row in rows:
        peaks[row["service_class"]].add(_expecting(str, row["kw"]))
    has_own_peaks = len(set(map(frozenset, peaks.values()))) > 1  # Only the default grid does.
    return partial(
        typical,
        changes,
        month=_expecting(str, record["month"]),
        classes=list(peaks),
        voltages=list({row["voltage"] for row in rows}),
        kw=None if has_own_peaks else list(peaks[rows[0]["service_class"]]),
        hours=list({row["hours"] for row in rows}),
        allocation=allocated and allocated["allocation"],
        share=options["share"],
        rates=files[-1] if len(files) > sum(map(is_file, changes)) else None,
    )


def _saved_terms(record: Any, files: Sequence[Path], names: Sequence[str]) -> StudyTerms:
    """Rebuild a saved study's proposal and billing options from its JSON, before any rate is solved.

    `files` are the proposal's files, and `names` what the study called them.
    """
    options = record["options"]
    for key in ("present", "solve", "increase"):
        _expecting(str | None, options[key])
    for key, value in options["bills"].items():
        _expecting(dict if key == "readings" else str | None, value)
    # An anonymous study of 0.3.0 printed the surcharges that a user named, so those keep their names.
    charges = [key.removeprefix("surcharge.") for key in record["charges"] if key.startswith("surcharge.")]
    printed = [name for name in charges if not (is_line(f"surcharge.{name}") or name.startswith(UNNAMED))]
    return study_terms(
        _changes(options["against"], files),
        options["bills"],
        options["present"],
        anonymous=_expecting(bool, options["anonymous"]),
        file_names=names,
        aliases={name: name for name in printed},
    )


def _hashes_of(case: Case | Path) -> list[str]:
    """The hashes of a case's files, or none if it cannot be read."""
    with suppress(InputError):
        return [source.sha256 for source in (case if isinstance(case, Case) else read_case(case)).sources]
    return []


def _hashes_in(entry: Any) -> list[str]:
    """The hashes that a saved study records for a case's files. A case that was not billed has none."""
    return [source["sha256"] for source in entry.get("inputs", ())]


def _matched(entries: Sequence[Any], cases: Sequence[NamedCase], *, is_anonymous: bool) -> dict[int, int]:
    """Pair the cases that a saved study lists (`entries`) with those given now, by file hashes and names.

    Return a mapping from index in `entries` to index in `cases`.

    The surest signs are tried first. An anonymous study has no names, so its last cases pair up in order.
    """
    recorded_as = [(_expecting(str, entry["case"]), tuple(_hashes_in(entry))) for entry in entries]
    given_as = [(name, tuple(_hashes_of(case))) for name, case in cases]
    signs: list[Callable[[str, tuple[str, ...]], object]] = [
        lambda name, hashes: (name, hashes),
        lambda name, hashes: hashes,
        lambda name, hashes: name,
        lambda name, hashes: hashes[:1],
        lambda name, hashes: is_anonymous,
    ]
    matched: dict[int, int] = {}
    for sign in signs:
        waiting: dict[object, list[int]] = {}
        for position in sorted(set(range(len(cases))) - set(matched.values())):
            waiting.setdefault(sign(*given_as[position]), []).append(position)
        for position, known_as in enumerate(recorded_as):
            if position not in matched and (key := sign(*known_as)) and waiting.get(key):
                matched[position] = waiting[key].pop(0)
    return dict(sorted(matched.items()))


class _StudyAgain:
    """A saved study's terms, and the given cases under their recorded names and in their recorded order."""

    def __init__(self, record: Any, terms: StudyTerms, cases: Sequence[NamedCase]) -> None:
        """Match the given cases to those that the study records."""
        self.record, self.terms, self.entries = record, terms, _expecting(list, record["cases"])
        self.matched = _matched(self.entries, cases, is_anonymous=terms.anonymous)
        known = [(self.entries[then]["case"], cases[now][1]) for then, now in self.matched.items()]
        taken = set(self.matched.values())
        self.new = [case for position, case in enumerate(cases) if position not in taken]
        self.portfolio = Portfolio([*known, *self.new])

    def run(self) -> Study:
        """Return a new `Study` of the matched cases with the saved options.

        If the saved one solved for a rate, that is solved again.
        """
        options = self.record["options"]
        return Study(
            solved(self.terms, options["solve"], options["increase"], self.portfolio), self.portfolio
        )

    def signs_of_edited_hashes(self) -> Iterator[str]:
        """A line if the study's one hash for all the accounts' files does not follow from their own."""
        joined = "".join(digest for entry in self.entries for digest in _hashes_in(entry))
        if self.record.get("inputs_sha256") != sha256(joined.encode()).hexdigest():
            yield "edited: inputs_sha256 is not the hash of the files that it lists"

    def cases_added_or_dropped(self) -> Iterator[str]:
        """A line for each recorded case that was not given, and for each given case that is not recorded."""
        for position, entry in enumerate(self.entries):
            if position not in self.matched:
                yield f"input: {entry['case']} is no longer among the cases"
        yield from (f"input: {name} is a new case" for name, _ in self.new)

    def cases_without_files(self) -> Iterator[str]:
        """A note for each case whose files the study does not record, so that no change in them can show."""
        for entry in self.entries:
            if not entry.get("inputs"):
                yield f"note: it records no file of {entry['case']}, so only the outcome was checked"

    def compare_files(self, now: Any) -> tuple[list[str], Any]:
        """Compare each case's input files in the saved study with those in the fresh JSON `now`.

        Return a message for each change, and the saved JSON with renamed files under their new names.
        """
        changes, entries = [], list(self.entries)
        for position, again, (name, case) in zip(
            self.matched, now["cases"], self.portfolio.cases, strict=False
        ):
            if "inputs" not in (entry := entries[position]):
                continue
            if "inputs" in again:
                for line in input_changes(entry["inputs"], again["inputs"]):
                    changes.append(line if name in line else f"{line}, in {name}")
                entries[position] = with_todays_file_names(entry, again["inputs"]) | {"case": name}
            elif _hashes_in(entry) != _hashes_of(case):
                changes.append(f"input: a file of {name} has changed, or cannot be read")
        return changes, self.record | {"cases": entries}


def rerun(saved: Saved, record: Any, places: Sequence[CaseOrPath]) -> Reproduction:
    """Run a saved study again, and compare. `places` are its cases or their folders, and its proposals."""
    given: list[Case | Path] = []
    for place in places:
        given += [place] if isinstance(place, Case) else case_files([place]).values()
    again = None
    with refusing_malformed_results(saved):
        if "month" not in record and "options" not in record:
            raise InputError("it records no options. Give a study that psc220 0.3.0 or later wrote.")
        changes = [f"edited: {sign}" for sign in signs_of_editing(record, recorded(record))]
        files = _proposal_files(saved, record["inputs"], given)
        names = [source["name"] for source in record["inputs"]]
        if "month" in record:
            run: Callable[[], TypicalBills | Study] = _typical_call(record, files)
        else:
            if not (cases := [case for case in given if case not in files]):
                raise InputError("it is a study. Name its cases, or their folder, after it.")
            again = _StudyAgain(record, _saved_terms(record, files, names), list(named(cases)))
            changes += [*again.signs_of_edited_hashes(), *again.cases_added_or_dropped()]
            run = again.run
    try:
        now = json.loads(run().render("json"))
    except InputError as error:
        return Reproduction([*changes, *(f"figure: it is now refused. {text}" for text in error.problems)])
    with refusing_malformed_results(saved):
        changes += input_changes(record["inputs"], now["inputs"])
        in_cases, record = (
            again.compare_files(now) if again else ([], with_todays_file_names(record, now["inputs"]))
        )
        changes += in_cases
        verdict = judged(record, changes, list(differences(recorded(record), recorded(now))), _any_correction)
        return Reproduction(verdict, [*verdict.remarks, *(again.cases_without_files() if again else ())])


def _any_correction(version: str) -> list[str]:
    """Return a one-line list saying that a fix released since `version` may explain why a saved study's
    figure differs.
    """
    return [f"rules: a correction since {version} may explain this. To check, use version {version}"]
