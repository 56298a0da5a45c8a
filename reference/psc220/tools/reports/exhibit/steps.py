"""The exhibit's explanation of a result. Each step appears once, and links to the steps of its inputs."""

from attrs import frozen

from psc220.core.months import months_text
from psc220.core.trace import Figure, lineage
from psc220.tools.reports.citing import named
from psc220.tools.reports.explanation import Working, WorkingLine
from psc220.tools.reports.labels import label_of
from psc220.tools.reports.workbook.schedule import Schedule


@frozen
class Borrowing:
    """A step whose basis is "borrowed". `first` is its first use."""

    first: Figure
    months: str


class Steps:
    """Every step of the billed months, and the steps of earlier months that determine a billed figure."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self._workings: dict[Figure, Working] = {}
        roots = [figure for figure in schedule.figures if figure.period in schedule.billed]
        self._explained = set(lineage(roots, self._inputs_to_explain))

    def _inputs_to_explain(self, figure: Figure) -> list[Figure]:
        """Keep a step's working, and return those of its inputs that the exhibit explains too."""
        if self.schedule.is_input(figure):
            return []
        assert figure.period is not None
        self._workings[figure] = Working(figure, figure.period)
        return self._workings[figure].inputs_to_explain()

    def anchor(self, figure: Figure) -> str | None:
        """The id of the figure's own row, if it has one."""
        if self.schedule.is_input(figure):
            return f"input-{self.schedule.number(figure)}"
        return f"line-{self.schedule.number(figure)}" if figure in self._explained else None

    def groups(self) -> dict[str, list[Figure]]:
        """The steps that the exhibit explains, under the title of each bill or earlier month."""
        told = {
            title: [step for step in group if step in self._explained]
            for title, group in self.schedule.lines.items()
        }
        return {title: group for title, group in told.items() if group}

    def rows(self, figure: Figure) -> list[WorkingLine]:
        """The rows of one step's working."""
        return self._workings[figure].rows()

    def borrowings(self) -> list[Borrowing]:
        """Each kind of borrowed step, with its first use and the months that use it."""
        uses: dict[tuple[str, str], list[Figure]] = {}
        for figure in sorted(self.schedule.figures, key=self.schedule.number):
            if figure.basis == "borrowed":
                uses.setdefault((label_of(figure.key), named(figure.cites)), []).append(figure)
        return [
            Borrowing(use[0], months_text(sorted({step.month for step in use if step.month})) or "Any month")
            for use in sorted(uses.values(), key=lambda use: self.schedule.is_input(use[0]))
        ]
