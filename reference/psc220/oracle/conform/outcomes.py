"""What came of a run of the vectors."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

from attrs import frozen

from psc220.oracle.vectors import Vector

Verdict: TypeAlias = Literal["passed", "wrong", "unsupported", "crashed", "not_run"]

VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


@frozen
class Outcome:
    """What came of one vector. `mistakes` are the known ones that would give the same wrong answer."""

    vector: Vector
    verdict: Verdict
    detail: str = ""
    mistakes: tuple[str, ...] = ()


@frozen
class Run:
    """`faults` are failures of the run as a whole."""

    outcomes: Sequence[Outcome]
    faults: Sequence[str]

    @property
    def passed(self) -> bool:
        return not self.faults and all(one.verdict in ("passed", "unsupported") for one in self.outcomes)
