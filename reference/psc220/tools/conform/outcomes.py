"""The results of running the vectors."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, TypeAlias, get_args

from attrs import field, frozen

from psc220.protocol.messages import Json
from psc220.tools.vectors import Vector

Verdict: TypeAlias = Literal["passed", "wrong", "unsupported", "crashed", "not_run"]

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@frozen
class VectorOutcome:
    """The result of one vector. `mistakes` are known mistakes that give all their answers for its function.

    `figures_judged` counts the figures checked in a bill. `is_shrunk` marks a simplified random failure.
    `decisions` is empty unless a bill is wrong only where our decisions or interpretations could explain it.
    """

    vector: Vector
    verdict: Verdict
    detail: str = ""
    mistakes: tuple[str, ...] = ()
    answer: Json = field(factory=dict, eq=False, repr=False)
    figures_judged: int = 0
    is_shrunk: bool = False
    decisions: tuple[str, ...] = ()

    @property
    def has_failed(self) -> bool:
        """Whether its verdict is "wrong" or "crashed"."""
        return self.verdict in ("wrong", "crashed")

    @property
    def was_judged(self) -> bool:
        """Whether the system gave a result or a refusal, right or wrong."""
        return self.verdict in ("passed", "wrong")


def by_function(outcomes: Iterable[VectorOutcome]) -> dict[str, list[VectorOutcome]]:
    """The outcomes, grouped by the function that their vectors test."""
    groups: dict[str, list[VectorOutcome]] = {}
    for outcome in outcomes:
        groups.setdefault(outcome.vector.function, []).append(outcome)
    return groups


@frozen
class Run:
    """The outcomes of a run of the vectors, its faults as a whole, and the options that it used."""

    outcomes: Sequence[VectorOutcome]
    faults: Sequence[str]
    figures: Sequence[str] = ()
    tolerances: Sequence[str] = ()
    exported_to: Path | None = None

    @property
    def passed(self) -> bool:
        """Whether the run has no fault, and every vector passed or is unsupported."""
        verdicts = {outcome.verdict for outcome in self.outcomes}
        return not self.faults and verdicts <= {"passed", "unsupported"}

    def __bool__(self) -> bool:
        """Whether the run passed."""
        return self.passed
