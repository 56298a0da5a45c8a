"""Which differences from a saved result count against it, and which are only remarks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ClassVar

from psc220.tools.reports.labels import DISCLAIMER, printable
from psc220.tools.reports.provenance import rules_sha256
from psc220.tools.reports.renderable import Renderable, Writer
from psc220.tools.studies.differences import ResultDifference
from psc220.version import __version__


class Reproduction(list[str], Renderable):
    """A list of what has changed since a result was saved. It is empty if the result is reproduced.

    `remarks` are only for information, such as a later release's rewording.
    """

    def __init__(self, changes: Iterable[str], remarks: Iterable[str] = (), only_case: str = "") -> None:
        """List the differences that fail a reproduction, and keep apart the remarks that do not.

        `only_case` names the one case that was checked, if the result is a portfolio's.
        """
        super().__init__(changes)
        self.remarks, self._only_case = list(remarks), only_case

    @property
    def verdict(self) -> str:
        """A sentence that says whether the result is reproduced."""
        kinds = {line.partition(":")[0] for line in (*self, *self.remarks)}
        if "edited" in kinds:
            return "Not reproduced: the result was edited after it was written."
        if "figure" in kinds:
            return "Not reproduced."
        scope = f" of {printable(self._only_case)}" if self._only_case else ""
        if self:
            return f"Not reproduced: an input has changed, though every figure{scope} is the same."
        caveat = " The wording marked unchecked is not confirmed." if "unchecked" in kinds else ""
        return f"Reproduced: every recorded figure{scope} follows from the same inputs.{caveat}"

    def _to_text(self) -> str:
        """The verdict, and then a line for each change and each remark."""
        lines = [f"  {printable(line)}" for line in (*self, *self.remarks)]
        return "\n".join([self.verdict, *lines, "", DISCLAIMER, ""])

    writers: ClassVar[Mapping[str, Writer]] = {"text": _to_text}


def other_release(record: Any) -> list[str]:
    """Return a list with one note if a saved result was made by another version of psc220 or other rules, or
    else an empty list.
    """
    theirs = str(record["software"]["version"]), str(record["software"]["rules_sha256"])
    ours = __version__, rules_sha256()
    then, now = (f"psc220 {version} (rules {rules[:12]})" for version, rules in (theirs, ours))
    return [] if theirs == ours else [f"note: it was made by {then}, and this is {now}"]


def _additions(found: list[ResultDifference]) -> Iterator[str]:
    """Notes on what a later release adds without changing any recorded figure."""
    yield from (f"note: {difference}" for difference in found if difference.kind == "charge or bill")
    new = [difference for difference in found if difference.kind == "newly recorded"]
    if names := dict.fromkeys(difference.field or difference.key or difference.part for difference in new):
        yield f"note: this version also records {', '.join(names)}"


def _changed_bases_and_citations(record: Any, found: list[ResultDifference]) -> list[str]:
    """Report a changed basis or citation in a result with no checksum, as it suggests an edit.

    Since 0.2.0, no release has changed a basis or withdrawn a citation without also changing a figure.
    """
    if "checksum" in record or str(record["software"]["version"]).startswith("0.1."):
        return []
    return [f"figure: {difference}" for difference in found if difference.field in ("basis", "cites")]


def _rewordings(found: list[ResultDifference], *, has_checksum: bool) -> Iterator[str]:
    """Yield a remark for each change of wording between a saved result and a fresh one, once, with the keys
    of the figures that it touches.
    """
    keys: dict[str, dict[str, None]] = {}
    for difference in found:
        if difference.kind == "wording":
            keys.setdefault(f"{difference.field} {difference.words}", {})[difference.key] = None
    if keys and not has_checksum:
        yield "unchecked: with no checksum, only its own version can tell these rewordings from edits"
    for words, touched in keys.items():
        where = f", for {', '.join(touched)}" if any(touched) else ""
        yield f"{'reworded' if has_checksum else 'unchecked'}: {words}{where}"


def judged(
    record: Any, changes: list[str], found: list[ResultDifference], reasons: Callable[[str], Iterable[str]]
) -> Reproduction:
    """Decide which differences `found` between a saved result and a fresh one fail its reproduction, and
    which are only remarks.

    `changes` are messages on edits and changed input files.

    `reasons` explains a figure that has moved since the version that it is given.
    """
    if not (remarks := other_release(record)):
        # The same release has nothing to add or to reword, so every difference counts.
        return Reproduction([*changes, *(f"figure: {difference}" for difference in found)])
    moved = [f"figure: {difference}" for difference in found if difference.kind == "moved"]
    remarks += _additions(found)
    if not changes and not moved:
        changes = _changed_bases_and_citations(record, found)
    if changes:  # No correction is named where an edit or another input may be the cause.
        return Reproduction([*changes, *moved], remarks)
    remarks += _rewordings(found, has_checksum="checksum" in record)
    return Reproduction([*moved, *(reasons(str(record["software"]["version"])) if moved else ())], remarks)
