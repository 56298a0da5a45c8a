"""Whether a saved result still follows from its inputs."""

import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path
from typing import Any, ClassVar, TypeAlias

from attrs import asdict, evolve

from psc220.billing.bill import bill
from psc220.billing.results import Result
from psc220.billing.trust import with_amounts_on_trust
from psc220.case.case import Case
from psc220.case.rates import Surcharge
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.interpretations import with_default_interpretations
from psc220.spec.statements import statements
from psc220.tools.readers.case.document import read_case
from psc220.tools.reports.data import FORMAT, result_data
from psc220.tools.reports.labels import DISCLAIMER, printable
from psc220.tools.reports.provenance import rules_sha256
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.corrections import corrections_since
from psc220.tools.studies.differences import (
    Recorded,
    ResultDifference,
    bill_names,
    differences,
    leaves_out,
    recorded,
)
from psc220.tools.studies.edits import signs_of_editing
from psc220.tools.studies.portfolio import Cases, as_list
from psc220.version import __version__

Saved: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
_REMEDY = "Give a JSON file that `psc220 bill` or `psc220 impact` wrote."


class Reproduction(list[str], Renderable):
    """A list of what has changed since a result was saved. It is empty if the result is reproduced.

    `remarks` are only for information, such as a later release's rewording.
    """

    def __init__(self, changes: Iterable[str], remarks: Iterable[str] = ()) -> None:
        super().__init__(changes)
        self.remarks = list(remarks)

    @property
    def changes(self) -> list[str]:
        """The same changes, as a plain list."""
        return list(self)

    @property
    def verdict(self) -> str:
        """A sentence that says whether the result is reproduced."""
        kinds = {line.partition(":")[0] for line in (*self.changes, *self.remarks)}
        if "edited" in kinds:
            return "Not reproduced: the result was edited after it was written."
        if "figure" in kinds:
            return "Not reproduced."
        if self.changes:
            return "Not reproduced: an input has changed, though every figure is the same."
        caveat = " The wording marked unchecked is not confirmed." if "unchecked" in kinds else ""
        return f"Reproduced: every recorded figure follows from the same inputs.{caveat}"

    def _to_text(self) -> str:
        lines = [f"  {printable(line)}" for line in (*self, *self.remarks)]
        return "\n".join([self.verdict, *lines, "", DISCLAIMER, ""])

    writers: ClassVar[Mapping[str, Writer]] = {"text": _to_text}


def reproduce(saved: Saved, case: Cases = ()) -> Reproduction:
    """Bill the case again with a saved result's months and options, and list what has changed since.

    Each item starts with "edited", "input", "figure" or "rules". A "rules" item says why a figure differs. An
    empty list means that the result is reproduced, whichever version made it.
    """
    from psc220.tools.studies.rerun import is_study, rerun

    document, given = document_of(saved), as_list(case)
    if is_study(document):
        return rerun(saved, document, given)
    if len(given) != 1:
        raise InputError("A result of `psc220 bill` is checked one case at a time. Name one.")
    return reproduction(saved, given[0] if isinstance(given[0], Case) else read_case(given[0]))


def reproduction(saved: Saved, case: Case) -> Reproduction:
    document, case = document_of(saved), with_amounts_on_trust(case)
    with refusing_malformed_results(saved):
        record = _own_record(document, case)
        changes = [*(f"edited: {sign}" for sign in signs_of_editing(record)), *_input_changes(record, case)]
        before, options = recorded(_with_todays_names(record, case)), _options(record)
        version, remarks = str(record["software"]["version"]), other_release(record)
    is_ours = not remarks
    if record is not document:
        remarks.insert(0, f"note: of this portfolio, only the result of {case.name} was checked")
    try:
        result = bill(case, **options)
    except InputError as error:
        changes += [f"figure: no month can be billed now. {problem}" for problem in error.problems]
        return Reproduction(changes, remarks)
    again = _Again(before, result, options)
    if is_ours:  # The same release has nothing to add or to reword, so every difference counts.
        return Reproduction(changes + [f"figure: {difference}" for difference in again.found], remarks)
    moved = [difference for difference in again.found if difference.kind == "moved"]
    remarks += [*_other_defaults(result), *_additions(again.found)]
    is_filled_out = bool(moved) and again.differs_only_by_newly_priced_surcharges()
    if not changes and (is_filled_out or not moved):
        changes += _other_grounds(record, again.found)
    if not changes:
        remarks += _rewordings(again.found, has_checksum="checksum" in record)
    if is_filled_out:
        remarks.append("note: a filed statement now prices a charge that it left out. With that charge:")
        return Reproduction(changes, remarks + [f"note: {difference}" for difference in moved])
    # No correction is named where an edit or another input may be the cause.
    reasons = again.reasons(version) if moved and not changes else ()
    return Reproduction([*changes, *(f"figure: {difference}" for difference in moved), *reasons], remarks)


@contextmanager
def refusing_malformed_results(saved: Saved) -> Iterator[None]:
    name = "the saved result" if isinstance(saved, Mapping) else Path(saved).name
    try:
        yield
    except InputError as error:
        raise error.at(name) from None
    except OSError as error:
        raise InputError(f"{saved}: it cannot be read ({error.strerror}). {_REMEDY}") from None
    except UnicodeDecodeError:
        raise InputError(f"{name}: it is not JSON. {_REMEDY}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name}: it is not a whole result ({type(error).__name__}: {error}). {_REMEDY}"
        ) from None


def document_of(saved: Saved) -> Any:
    with refusing_malformed_results(saved):
        text = json.dumps(dict(saved)) if isinstance(saved, Mapping) else Path(saved).read_bytes()
        return json.loads(text, object_pairs_hook=_each_key_once)


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated JSON key, because a person would read the first value and Python the last."""
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise InputError(f'it gives "{repeated[0]}" twice in one place. {_REMEDY}')
    return dict(pairs)


def other_release(record: Any) -> list[str]:
    """A note, if the record was not made by this version and these rules."""
    theirs = str(record["software"]["version"]), str(record["software"]["rules_sha256"])
    ours = __version__, rules_sha256()
    then, now = (f"psc220 {version} (rules {rules[:12]})" for version, rules in (theirs, ours))
    return [] if theirs == ours else [f"note: it was made by {then}, and this is {now}"]


class _Again:
    """A saved result's bills, and the same months as they are billed now."""

    def __init__(self, before: Recorded, result: Result, options: dict[str, Any]) -> None:
        now = recorded(result_data(result))
        self.before, self.case, self.options = before, result.case, options
        self.bills = dict(zip(bill_names(str(b.month) for b in result.bills), result.bills, strict=True))
        self.found = list(differences(before, now))

    def _gives_saved_figures(self, case: Case, readings: Mapping[str, str]) -> bool:
        with suppress(InputError):
            result = bill(case, **self.options | {"readings": {**self.options["readings"], **readings}})
            now = recorded(result_data(result))
            return not any(difference.kind == "moved" for difference in differences(self.before, now))
        return False

    def differs_only_by_newly_priced_surcharges(self) -> bool:
        """Whether the old figures return if we zero the surcharges that the saved result left out."""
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
        return bool(zeros) and self._gives_saved_figures(
            evolve(self.case, surcharges=[*self.case.surcharges, *zeros]), {}
        )

    def reasons(self, version: str) -> Iterator[str]:
        """A correction is called the cause only if billing again without it gives every old figure."""
        corrections = {
            correction: None
            for name, billed in self.bills.items()
            for correction in corrections_since(version, self.case, billed, self._keys_differing_in(name))
        }
        if not corrections:
            yield f"rules: no correction since {version} is known to explain this. Try that version"
            return
        yield from (f"rules: corrected in {known.version}: {known.words}" for known in corrections)
        settings = [known.interpretation for known in corrections if known.interpretation]
        readings = dict(setting.split("=") for setting in settings)
        if settings and self._gives_saved_figures(self.case, readings):
            flags = " ".join(f"--interpretation {setting}" for setting in settings)
            yield f"rules: version {version} gives the old figures, as does `psc220 bill` with {flags}"
        else:
            yield f"rules: that is not confirmed to explain every figure. To check, use version {version}"

    def _keys_differing_in(self, name: str) -> set[str]:
        """The keys whose value differs in this bill. A difference in another field does not count."""
        return {found.key for found in self.found if found.bill == name and found.field in ("", "exact")}


def _other_defaults(result: Result) -> Iterator[str]:
    for name, value in with_default_interpretations(result.case.readings).items():
        if name in result.consulted and result.readings[name] != value:
            yield f"note: it took {name}={result.readings[name]}, where a new bill of this case takes {value}"


def _additions(found: list[ResultDifference]) -> Iterator[str]:
    """Notes on what a later release adds without changing any recorded figure."""
    yield from (f"note: {difference}" for difference in found if difference.kind == "charge or bill")
    new = [difference for difference in found if difference.kind == "newly recorded"]
    if names := dict.fromkeys(difference.field or difference.key for difference in new):
        yield f"note: this version also records {', '.join(names)}"


def _other_grounds(record: Any, found: list[ResultDifference]) -> list[str]:
    """Report a changed basis or citation in a result with no checksum, as it suggests an edit.

    Since 0.2.0, no release has changed a basis or withdrawn a citation without also changing a figure.
    """
    if "checksum" in record or str(record["software"]["version"]).startswith("0.1."):
        return []
    return [f"figure: {difference}" for difference in found if difference.field in ("basis", "cites")]


def _rewordings(found: list[ResultDifference], *, has_checksum: bool) -> Iterator[str]:
    """Each change of wording once, with the keys that it touches."""
    keys: dict[str, dict[str, None]] = {}
    for difference in found:
        if difference.kind == "wording":
            keys.setdefault(f"{difference.field} {difference.words}", {})[difference.key] = None
    if keys and not has_checksum:
        yield "unchecked: with no checksum, only its own version can tell these rewordings from edits"
    for words, touched in keys.items():
        where = f", for {', '.join(touched)}" if any(touched) else ""
        yield f"{'reworded' if has_checksum else 'unchecked'}: {words}{where}"


def _own_record(document: Any, case: Case) -> Any:
    if type(version := document["format"]) is int and version > FORMAT:
        raise InputError(f"it has format {version}, and this release reads {FORMAT}. Upgrade psc220.")
    if version != FORMAT:
        raise InputError(f"{version!r} is not a format. {_REMEDY}")
    if "against" in document:
        raise InputError("it is a study. Check it with `psc220 reproduce`, and name all of its cases.")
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


def _with_todays_names(record: Any, case: Case) -> Any:
    """Notices name the files that were read, and one of those may have been renamed since."""
    names, text = {source.sha256: source.name for source in case.sources}, json.dumps(record)
    for source in record["inputs"]:
        if source["sha256"] in names and source["name"] not in {each.name for each in case.sources}:
            old, new = (json.dumps(name)[1:-1] for name in (source["name"], names[source["sha256"]]))
            text = text.replace(old, new) if "." in old else text
    return json.loads(text)


def _input_changes(record: Any, case: Case) -> Iterator[str]:
    return input_changes(record["inputs"], map(asdict, case.sources))


def input_changes(*lists: Iterable[Mapping[str, str]]) -> Iterator[str]:
    """The differences between two lists of input files. A file that was only renamed has not changed."""
    before, now = ({source["name"]: source["sha256"] for source in sources} for sources in lists)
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
