"""Bills a case again, to check a result that `psc220 bill` saved."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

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
from psc220.tools.reports.data import result_data
from psc220.tools.studies.corrections import corrections_since
from psc220.tools.studies.differences import Recorded, differences, leaves_out, numbered_names, recorded
from psc220.tools.studies.edits import signs_of_editing
from psc220.tools.studies.portfolio import CaseOrPath
from psc220.tools.studies.saved import (
    Saved,
    input_changes,
    refusing_malformed_results,
    with_todays_file_names,
)
from psc220.tools.studies.verdict import Reproduction, judged, other_release


def rebill(saved: Saved, document: Any, given: Sequence[CaseOrPath]) -> Reproduction:
    """Check a saved result: bill the one `given` case again with its months and options, and return what
    differs.

    `document` is the JSON that was read from `saved`.
    """
    if len(given) != 1:
        raise InputError("A result of `psc220 bill` is checked one case at a time. Name one.")
    case = with_amounts_on_trust(given[0] if isinstance(given[0], Case) else read_case(given[0]))
    with refusing_malformed_results(saved):
        record = _result_for(case, document)
        before = recorded(with_todays_file_names(record, _inputs_of(case)))
        changes = [f"edited: {sign}" for sign in signs_of_editing(record, before)]
        changes += input_changes(record["inputs"], _inputs_of(case))
        options, release = _saved_options(record), other_release(record)
    only_case = "" if record is document else case.name
    notes = [f"note: of this portfolio, only the result of {only_case} was checked"] if only_case else []
    if not record["inputs"]:
        notes.append("note: it records no file, so only its figures were checked")
    try:
        result = bill(case, **options)
    except InputError as error:
        changes += [f"figure: no month can be billed now. {problem}" for problem in error.problems]
        return Reproduction(changes, [*notes, *release])
    again = _BilledAgain(before, result, options)
    found, later_notes = again.found, [*_changed_defaults(result)] if release else []
    moved = [difference for difference in found if difference.kind == "moved"]
    if release and moved and again.differs_only_by_newly_priced_surcharges():
        found = [difference for difference in found if difference.kind != "moved"]
        later_notes.append("note: a filed statement now prices a charge that it left out. With that charge:")
        later_notes += [f"note: {difference}" for difference in moved]
    verdict = judged(record, changes, found, again.reasons)
    return Reproduction(verdict, [*notes, *verdict.remarks, *later_notes], only_case)


class _BilledAgain:
    """A saved result's bills, and the same months as they are billed now."""

    def __init__(self, before: Recorded, result: Result, options: dict[str, Any]) -> None:
        """Compare a saved result's figures (`before`) with a fresh `result`, and keep the differences in
        `found`.

        `options` are those that `bill` was given.
        """
        now = recorded(result_data(result))
        self.before, self.case, self.options = before, result.case, options
        self.bills = dict(
            zip(numbered_names(str(billed.month) for billed in result.bills), result.bills, strict=True)
        )
        self.found = list(differences(before, now))

    def _gives_saved_figures(self, case: Case, readings: Mapping[str, str]) -> bool:
        """Whether this case, with these interpretations added, gives every figure that was saved."""
        with suppress(InputError):
            result = bill(case, **self.options | {"readings": {**self.options["readings"], **readings}})
            now = recorded(result_data(result))
            return not any(difference.kind == "moved" for difference in differences(self.before, now))
        return False

    def differs_only_by_newly_priced_surcharges(self) -> bool:
        """Whether the old figures return if we zero the surcharges that the saved result left out."""
        zeros = []
        for (name, billed), (surcharge, unit) in product(
            self.bills.items(), {(filed.name, filed.unit) for filed in statements()}
        ):
            line = billed.lines.get(f"surcharge.{surcharge}")
            if line and leaves_out(self.before.get(name, {}), line.key, line.section):
                fields: dict[str, Any] = {
                    unit: 0,
                    "from_": billed.period.first_day,
                    "until": billed.period.last_day,
                }
                zeros.append(Surcharge(name=surcharge, **fields))
        return bool(zeros) and self._gives_saved_figures(
            evolve(self.case, surcharges=[*self.case.surcharges, *zeros]), {}
        )

    def reasons(self, version: str) -> Iterator[str]:
        """Lines that name the corrections since a version which may explain the differences.

        A correction is called the cause only if billing again without it gives every old figure.
        """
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
        return {found.key for found in self.found if found.part == name and found.field in ("", "exact")}


def _changed_defaults(result: Result) -> Iterator[str]:
    """Yield a note for each interpretation of the tariff that a reproduced result used, and that is not the
    case's default today.
    """
    for name, value in with_default_interpretations(result.case.readings).items():
        if name in result.consulted and result.readings[name] != value:
            yield f"note: it took {name}={result.readings[name]}, where a new bill of this case takes {value}"


def _result_for(case: Case, document: Any) -> Any:
    """The saved result itself or, if the document is a portfolio's, its result for this case."""
    if "cases" not in document:
        return document
    results = {entry["case"]: entry["result"] for entry in document["cases"] if "result" in entry}
    own = case.files[0].sha256 if case.files else None
    same = [result for result in results.values() if result["inputs"][0]["sha256"] == own]
    same = same or [result for path, result in results.items() if Path(path).name == case.name]
    same = [result for result in same if not any(input_changes(result["inputs"], _inputs_of(case)))][
        :1
    ] or same
    if len(same) != 1:
        raise InputError(
            f"none of this portfolio's results is plainly that of {case.name}. Give one of its cases."
        )
    return same[0]


def _saved_options(record: Any) -> dict[str, Any]:
    """The keywords of `bill` that made a saved result."""
    options = record["options"]
    first, last = (Month.of(options["months"][end]) if options["months"] else None for end in (0, -1))
    readings = {name: str(value) for name, value in options["readings"].items()}
    return {"first": first, "last": last, "edition": options["edition"], "readings": readings}


def _inputs_of(case: Case) -> list[dict[str, str]]:
    """The files that a case was read from, as a result lists them."""
    return [asdict(source) for source in case.sources]
