"""The decisions and interpretations that an exhibit names, and the figures at which it names them."""

from collections.abc import Sequence

from attrs import frozen

from psc220.billing.results import Result
from psc220.core.months import months_text
from psc220.core.trace import Figure, lineage
from psc220.spec.decisions import Decision, decisions
from psc220.tools.reports.alternatives import Alternative
from psc220.tools.reports.decisions import Choices


@frozen
class DecisionUsed:
    """A decision that came into play, the months in which it did, and the lines that rest on it."""

    decision: Decision
    months: str
    lines: list[str]


class ChoicesShown:
    """`used` has the decisions that any of a result's bills rests on, in the order of the list."""

    def __init__(self, result: Result, other_answers: Sequence[Alternative]) -> None:
        by_bill = [Choices(bill, other_answers) for bill in result.bills]
        self._at: dict[Figure, dict[str, None]] = {}
        lines: dict[str, dict[str, None]] = {}
        for choices in by_bill:
            for figure in lineage(choices.bill.figures.values()):
                self._at.setdefault(figure, {}).update(dict.fromkeys(choices.at(figure)))
            resting = {key: choices.behind(line.figure) for key, line in choices.bill.lines.items()}
            resting |= {key: choices.decisions_at(key) for key in choices.absent_lines("overall")}
            for key, names in resting.items():
                for name in names:
                    lines.setdefault(name, {})[key] = None
        self.used = [
            DecisionUsed(decision, months_text(sorted(months)), [*lines.get(name, ())])
            for name, decision in decisions().items()
            if (months := {choices.bill.month for choices in by_bill if name in choices.names})
        ]

    def at(self, figure: Figure) -> list[str]:
        """The decisions and interpretations that the exhibit names beside this figure's own row."""
        return [*self._at.get(figure, ())]
