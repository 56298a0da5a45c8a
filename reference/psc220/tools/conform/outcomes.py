"""The results of running the vectors."""

from collections.abc import Iterable, Sequence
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
    """

    vector: Vector
    verdict: Verdict
    detail: str = ""
    mistakes: tuple[str, ...] = ()
    answer: Json = field(factory=dict, eq=False, repr=False)
    figures_judged: int = 0
    is_shrunk: bool = False

    @property
    def has_failed(self) -> bool:
        return self.verdict in ("wrong", "crashed")


def by_function(outcomes: Iterable[VectorOutcome]) -> dict[str, list[VectorOutcome]]:
    groups: dict[str, list[VectorOutcome]] = {}
    for outcome in outcomes:
        groups.setdefault(outcome.vector.function, []).append(outcome)
    return groups


@frozen
class Run:
    """`faults` are failures of the run as a whole. `figures` and `tolerances` are the options used."""

    outcomes: Sequence[VectorOutcome]
    faults: Sequence[str]
    figures: Sequence[str] = ()
    tolerances: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        return not self.faults and all(one.verdict in ("passed", "unsupported") for one in self.outcomes)
