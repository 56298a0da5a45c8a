"""Findings: each error once, with every bill and line that it touches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from attrs import evolve, frozen

from psc220.billing.results import Bill, Line
from psc220.case.clock import Period
from psc220.core.citations import Citation
from psc220.core.exact import total_of
from psc220.core.months import Month, months_text
from psc220.core.trace import Figure, lineage
from psc220.tools.compare.attempts import Bench
from psc220.tools.compare.changes import Cause
from psc220.tools.compare.claims import lines_in
from psc220.tools.compare.search import Mend, Move
from psc220.tools.reports.citing import named
from psc220.tools.reports.labels import counted, dollars, printable

SALES_TAX, TOTAL = "tax.sales", "total.overall"
_MOST_SENTENCES, _MOST_RIVALS = 3, 5
_BORROWED = "psc220 lacks the filed rate for those days and used another, so the bills may be right."
_UNCOMPARED = "Part of the bill could not be compared, and that may account for it."
_NOT_CARRIED = "The bill's total does not include this difference, so check the figure for a typing error."
_AMBIGUOUS = "Another interpretation of the tariff gives the same figures."


@frozen
class AffectedLine:
    """One line of one bill, with and without an error. `line` is our correct line, if we have one."""

    period: Period
    key: str
    billed: Fraction
    correct: Fraction
    line: Line | None = None

    @property
    def amount(self) -> Fraction:
        return self.billed - self.correct


@frozen(eq=False)
class Finding:
    """One error. `steps` are the search steps that found it, and are empty if `corrections` found it."""

    cause: Cause
    details: Sequence[str]
    cites: Sequence[Citation]
    periods: Sequence[Period]
    parts: Sequence[AffectedLine] = ()
    steps: Sequence[Mend] = ()

    @property
    def kind(self) -> str:
        return self.cause.kind

    @cached_property
    def amount(self) -> Fraction:
        """Billed less correct, with taxes."""
        return total_of(part.amount for part in self.parts)

    @property
    def sales_tax(self) -> Fraction:
        return total_of(part.amount for part in self.parts if part.key == SALES_TAX)

    @property
    def months(self) -> list[Month]:
        return sorted({period.month for period in self.periods})

    @property
    def heading(self) -> str:
        bills = counted(len(self.periods), "bill")
        return printable(f"{self.cause.title}: {bills}, {months_text(self.months)}.")

    @property
    def outcome(self) -> str:
        """A difference that is in doubt is never called an overcharge."""
        if self.cause.doubt:
            return f"Unverified {dollars(self.amount, signed=True)}" if self.amount else "Unverified"
        if not self.amount:
            return "No dollars shown"
        return f"{'Overcharged' if self.amount > 0 else 'Undercharged'} {dollars(abs(self.amount))}"

    @property
    def explanation(self) -> str:
        assumes = f"This assumes that {self.cause.assumes}" if self.cause.assumes else ""
        cites = f"See {named(self.cites)}." if self.cites else ""
        return printable(" ".join(filter(None, (*self.details, assumes, self.cause.doubt, cites))))

    @property
    def text(self) -> str:
        return f"{self.heading} {self.explanation}".strip()


def parts_between(
    period: Period, correct: Bill, billed: Bill, counts: Callable[[Line], bool]
) -> Iterator[AffectedLine]:
    """The lines that differ between two versions of a bill, among the lines that `counts` accepts."""
    for key, line in {**correct.lines, **billed.lines}.items():
        theirs, ours = (bill[key] if key in bill.lines else Fraction(0) for bill in (billed, correct))
        if theirs != ours and counts(line):
            yield AffectedLine(period, key, theirs, ours, correct.lines.get(key))


def has_borrowed_rate(figure: Figure) -> bool:
    prices = lineage([figure], lambda priced: priced.prices)
    return any(
        price.basis == "borrowed" and not price.rule and price.key.startswith("rate.") for price in prices
    )


def _parts(move: Move, period: Period) -> list[AffectedLine]:
    """The lines that a move changes, limited to the lines that their figures cover."""
    before, after = move.before, move.after
    if move.excused:
        claims = (claim for claim in before.shown if claim.name in move.excused)
        return [AffectedLine(period, claim.key, claim.theirs[0], claim.ours[0]) for claim in claims]
    return list(
        parts_between(period, before.bill, after.bill, lambda line: before.covers(line) or after.covers(line))
    )


def _cause(step: Mend, move: Move) -> Cause:
    cause, claim = step.change.cause, move.roots[0]
    if step.rivals and cause.kind != "unexplained":
        cause = Cause("unexplained", "More than one cause would give these figures")
    ours, theirs = move.before.bill, move.after.bill
    moved = [
        line for key, line in ours.lines.items() if key not in theirs.lines or theirs[key] != line.amount
    ]
    if move.excused and cause.kind == "unexplained":
        moved = [ours.lines[key] for key in lines_in(claim)]
    if any(has_borrowed_rate(line.figure) for line in moved):
        return evolve(cause, doubt=_BORROWED)
    if any(rival.setting.kind == "reading" for rival in step.rivals):
        return evolve(cause, doubt=_AMBIGUOUS)
    if move.excused and not claim.is_total:
        return evolve(cause, doubt=_NOT_CARRIED)
    is_on_other_lines = claim.is_total or claim.key.startswith("tax.")
    left_out = (other.figure for other in move.before.uncompared if other.figure.value)
    if is_on_other_lines and any(figure.is_a_line or "." not in figure.key for figure in left_out):
        return evolve(cause, doubt=_UNCOMPARED)
    return cause


def _details(cause: Cause, steps: Sequence[Mend]) -> Iterator[str]:
    own = (step.change.words for step in steps if step.change.cause.kind == cause.kind)
    sentences = [*filter(None, dict.fromkeys(own))]
    yield from sentences[:_MOST_SENTENCES]
    if sentences[_MOST_SENTENCES:]:
        yield "The other bills have the same error."
    if rivals := _rivals(steps[0]):
        more = f"; and {len(rivals) - _MOST_RIVALS} more" if rivals[_MOST_RIVALS:] else ""
        yield (
            f"psc220 cannot confirm a cause. It would get the same figure for {steps[0].claim.month.name} "
            f"with {'any one of these' if rivals[1:] else 'this'}: {'; '.join(rivals[:_MOST_RIVALS])}{more}."
        )
        yield "Check those inputs against the ones that `psc220 explain` lists for this figure."


def _rivals(step: Mend) -> list[str]:
    """The changes that would fit. One value that would fit in any of several earlier months is given once."""
    earlier: dict[str, set[Month]] = {}
    for rival in step.rivals:
        days = [day for _, day in rival.values if day and day < step.claim.bill.period.first_day]
        setting = f"{rival.setting.name} at {rival.span}" if rival.span else str(rival.setting)
        earlier.setdefault(setting, set()).update(map(Month.of, days))
    described = []
    for setting, months in earlier.items():
        when = ("one earlier month, such as any of " if len(months) > 1 else "") + months_text(sorted(months))
        described.append(f"{setting} in {when}" if months else setting)
    return described


def _cites(step: Mend) -> Sequence[Citation]:
    """The change's citation or, if it has none, the citation of the wrong figure before proration."""
    figure = step.claim.figure
    full = figure.inputs.get("full_charge")
    return step.change.cites or (full if isinstance(full, Figure) else figure).cites[:1]


def _merged(parts: Iterable[AffectedLine], bench: Bench) -> list[AffectedLine]:
    """Combine the parts for the same line of the same bill. Several steps can move one tax, for example."""
    found: dict[tuple[Period, str], AffectedLine] = {}
    for part in parts:
        first = found.get((part.period, part.key))
        found[part.period, part.key] = evolve(first, billed=first.billed + part.amount) if first else part

    def position(part: AffectedLine) -> tuple[object, ...]:
        """By bill, and then in the order of its lines, with the taxes last."""
        keys = [*bench.start[part.period.last_day].bill.lines, part.key]
        return part.period.ends, part.key.startswith("tax."), keys.index(part.key)

    return sorted((part for part in found.values() if part.amount), key=position)


def findings_of(steps: Sequence[Mend], bench: Bench) -> Iterator[Finding]:
    by_cause: dict[Cause, list[tuple[Mend, Move, Period]]] = {}
    for step in steps:
        for move in step.moves:
            by_cause.setdefault(_cause(step, move), []).append(
                (step, move, bench.start[move.before.day].bill.period)
            )
    for cause, found in by_cause.items():
        own = list(dict.fromkeys(step for step, _, _ in found))
        yield Finding(
            cause,
            list(_details(cause, own)),
            list(dict.fromkeys(citation for step in own for citation in _cites(step))),
            sorted({period for _, _, period in found}, key=lambda period: period.ends),
            _merged((part for _, move, period in found for part in _parts(move, period)), bench),
            own,
        )
