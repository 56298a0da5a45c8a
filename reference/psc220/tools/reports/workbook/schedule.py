"""A result as numbered inputs and lines. The workpaper and the exhibit share the numbers and the heading."""

from collections.abc import Hashable, Iterator
from itertools import groupby

from attrs import frozen

from psc220.billing.results import Result
from psc220.core.citations import Citation
from psc220.core.months import Month, months_text
from psc220.core.series import Series
from psc220.core.trace import Days, Figure, lineage
from psc220.spec.leaves import Leaf, leaf_of
from psc220.tools.reports.adjusted import adjustment_notes
from psc220.tools.reports.citing import in_filing, paragraph_name
from psc220.tools.reports.labels import label_of, printable
from psc220.tools.reports.provenance import reference_sha256, rules_sha256
from psc220.tools.reports.text import service_text
from psc220.version import __version__

BASES = {
    "filed": "psc220 has the paragraph that applied",
    "borrowed": "psc220 lacks the text, and used another revision, a report or a similar rule",
    "supplied": "the case gave the value or the rate, or left it at its default",
}
CALENDAR, _PRINTED = "Calendar", "Printed on the bills"
_MARKS = ("", *"bcdefghijklmnopqrstuvwxyz12345")
_ACCOUNT, _INTERVALS, _EARLIER = "Contracts and account", "Readings, prices and trades", "Earlier months"
_GROUPS = {
    "allocation": _ACCOUNT,
    "printed": _PRINTED,
    "rate": "Rates",
    "surcharge": "Rates",
    "market": "Market",
    "escost": "Market",
    "series": _INTERVALS,
    "meter": _EARLIER,
    "history": _EARLIER,
    "calendar": CALENDAR,
}


@frozen
class Heading:
    """What the top of each page says. `case` and `exhibit` are empty where the case gives none."""

    case: str
    exhibit: str
    title: str
    account: str
    service: str
    months: str

    @classmethod
    def of(cls, result: Result) -> "Heading":
        """The heading of a result's pages, from its case and its months."""
        given, account = result.case.exhibit, result.case.account
        return cls(
            numbered("Case", given.case_number),
            numbered("Exhibit", given.exhibit_number),
            printable(given.title or "Bill under P.S.C. No. 220 Electricity"),
            printable(account.name),
            service_text(account),
            months_text(sorted({bill.month for bill in result.bills})),
        )


def numbered(noun: str, number: str | None) -> str:
    """A number with its noun, as in "Case 24-E-0322", unless it has the noun already or is empty."""
    text = printable(number or "").strip()
    return f"{noun} {text}" if text and not text.lower().startswith(noun.lower()) else text


@frozen
class LeafReliedOn:
    """A leaf that a result depends on, and whether it is known to have been in force when it was used."""

    citation: str
    paragraphs: str
    standing: str


def peak_of(demand: Figure) -> tuple[Figure, int]:
    """The series in which a peak demand was found, and the row of the peak."""
    found = [figure for figure in lineage([demand]) if isinstance(figure.value, Series)][-1]
    assert isinstance(found.value, Series)
    return found, found.value.argmax()


class Schedule:
    """Numbers a result's inputs and steps, and groups them under headings.

    `inputs` and `lines` have the figures under their headings, in numbered order.

    For a month that is not billed here, the peaks count as inputs, so that its readings can be left out. A
    value that several months take from the same source is listed as one input.
    """

    def __init__(self, result: Result) -> None:
        self.result = result
        self.adjusted = adjustment_notes(*result.bills)
        # Each billed period's month, with a letter for any after the first that ends in it.
        self.billed: dict[Days | None, str] = {}
        for month, bills in groupby(result.bills, lambda bill: bill.month):
            self.billed |= {bill.period: f"{month}{mark}" for mark, bill in zip(_MARKS, bills, strict=False)}
        roots = [figure for bill in result.bills for figure in bill.figures.values()]
        self.figures = list(lineage(roots, lambda figure: [] if self.is_input(figure) else figure.parents))
        alike: dict[Hashable, list[Figure]] = {}
        for figure in self.figures:
            alike.setdefault(_listing_key(figure), []).append(figure)
        self._alike = {figure: group for group in alike.values() for figure in group}
        distinct = [group[0] for group in alike.values()]
        self.inputs = self._inputs_by_heading([figure for figure in distinct if self.is_input(figure)])
        self.lines = self._steps_by_period([figure for figure in distinct if not self.is_input(figure)])
        self._numbers = {
            figure: number
            for groups in (self.inputs, self.lines)
            for number, figure in enumerate((member for group in groups.values() for member in group), 1)
        }

    def _inputs_by_heading(self, inputs: list[Figure]) -> dict[str, list[Figure]]:
        """The inputs under their headings, such as "Rates" and "Earlier months"."""
        groups: dict[str, list[Figure]] = {title: [] for title in _GROUPS.values()}
        for figure in inputs:
            kind = figure.key.partition(".")[0]
            is_listed = isinstance(figure.value, Series) and kind != "calendar"
            if figure.period in self.billed and kind in ("meter", "company", "supplemental"):
                kind = "printed"
            groups[_GROUPS.get("series" if is_listed else kind, _ACCOUNT)].append(figure)
        groups[_EARLIER].sort(key=lambda figure: str(figure.month))
        return {title: group for title, group in groups.items() if group}

    def _steps_by_period(self, steps: list[Figure]) -> dict[str, list[Figure]]:
        """The steps under the title of their period: first the bills, and then the look-back."""
        dated = sorted((step for step in steps if step.month), key=lambda step: str(step.month))
        titles = {bill.period: bill.period.title for bill in self.result.bills} | {
            step.period: f"Look-back: {step.period.name}"
            for step in dated
            if step.period and step.period not in self.billed
        }
        by_period: dict[Days | None, list[Figure]] = {}
        for step in steps:
            by_period.setdefault(step.period, []).append(step)
        return {title: by_period.get(period, []) for period, title in titles.items()}

    def is_input(self, figure: Figure) -> bool:
        """Whether the figure is listed as an input: it was given, or is an earlier month's peak."""
        return figure.rule is None or (
            figure.period not in self.billed
            and any(isinstance(given.value, Series) for given in figure.parents)
        )

    def listed(self, figure: Figure) -> Figure:
        """The figure that represents this figure in the schedule, where identical inputs are listed once."""
        return self._alike[figure][0]

    def number(self, figure: Figure) -> int:
        """The number under which the workbook or exhibit lists the figure, among its inputs or its lines."""
        return self._numbers[self.listed(figure)]

    def name(self, figure: Figure) -> str:
        """How a formula refers to the figure, such as "Input 3" or "Line 12"."""
        return f"{'Input' if self.is_input(figure) else 'Line'}\N{NO-BREAK SPACE}{self.number(figure)}"

    def label(self, figure: Figure) -> str:
        """A figure's label. An allocation's label names its program, as a reader may not have the case."""
        group, *rest = figure.key.split(".")
        if group != "allocation":
            return label_of(figure.key)
        return f"{label_of(figure.key)} ({self.result.case.allocations[int(rest[0]) - 1].program})"

    def months(self, figure: Figure) -> str:
        """The months that use this input."""
        return months_text(sorted({use.month for use in self._alike[figure] if use.month})) or "Any month"

    def origin(self, figure: Figure) -> str:
        """Where an input came from."""
        if figure.rule is None:
            return printable(figure.source)
        series, row = peak_of(figure)
        assert series.rows is not None
        return printable(f"{next(lineage([series])).source}, the interval from {series.rows.label(row)}")

    def basis(self, figure: Figure) -> str:
        """An input's basis. An earlier month's peak counts as supplied, like the readings behind it."""
        return "supplied" if figure.rule and figure.basis == "filed" else figure.basis

    def skipped(self) -> list[tuple[str, str]]:
        """The months that were asked for but not billed, with the reason for each."""
        months: dict[tuple[str, ...], list[Month]] = {}
        for month, problems in self.result.skipped.items():
            months.setdefault(problems, []).append(month)
        return [(months_text(alike), printable(" ".join(problems))) for problems, alike in months.items()]

    def leaves(self) -> Iterator[LeafReliedOn]:
        """Each leaf that a figure cites, with its paragraphs and whether it was in force."""
        cited: dict[Leaf, dict[Citation, None]] = {}
        for citation in (citation for figure in self.figures for citation in figure.cites):
            cited.setdefault(leaf_of(citation), {})[citation] = None
        used: dict[Month, set[Leaf]] = {}
        for bill in self.result.bills:
            leaves = {leaf_of(citation) for figure in bill.figures.values() for citation in figure.cites}
            used.setdefault(bill.month, set()).update(leaves)
        for leaf in sorted(cited, key=Leaf.position):
            months = [month for month, leaves in used.items() if leaf in leaves]
            doubted = [month for month in months if not leaf.known_in_force(month)]
            standing = f"Not known to be in force in {months_text(doubted)}" if doubted else "In force"
            if doubted and all(month < Month.of(leaf.effective) for month in doubted):
                standing = f"Not yet in force in {months_text(doubted)}"
            paragraphs = ", ".join(paragraph_name(citation.paragraph) for citation in sorted(cited[leaf]))
            yield LeafReliedOn(
                in_filing(leaf), paragraphs, standing if months else "Used only in the look-back"
            )


def _listing_key(figure: Figure) -> Hashable:
    """A key that is equal for inputs that are listed once: those with one value, source and basis."""
    is_shareable = not (figure.rule or isinstance(figure.value, Series) or figure.key.startswith("calendar."))
    return (figure.key, figure.source, figure.cites, figure.basis, figure.value) if is_shareable else figure


def provenance(result: Result) -> list[tuple[str, str]]:
    """The version and the hashes that are needed to get the result again, each with its label."""
    files = [(f"SHA-256 of {printable(source.name)}", source.sha256) for source in result.case.sources]
    return [
        ("Software", f"psc220 {__version__}"),
        ("SHA-256 of the reference", reference_sha256()),
        ("SHA-256 of the rules", rules_sha256()),
        *(files or [("Input files", "None: the data was given in memory, so it has no hash.")]),
    ]
