"""Judges each answer, and finds the known mistakes that would explain a function's wrong answers."""

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase
from fractions import Fraction

from attrs import evolve, frozen

from psc220.billing.bill import bill
from psc220.case.inline import inline_case
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.protocol.messages import BILLS, Json, number_in, plain
from psc220.tools.conform.answers import faults, shown
from psc220.tools.conform.outcomes import VectorOutcome, by_function
from psc220.tools.mistakes import CATALOGUE
from psc220.tools.mistakes.answering import answerer
from psc220.tools.replay import place_of, replayed, slip_in, with_empty_lines
from psc220.tools.tolerance import Sizes, Tolerance, governing, tolerances
from psc220.tools.vectors import Vector


@frozen
class Standard:
    """Which keys of a bill to judge (by default, all), and the tolerances. A paragraph's key is its name."""

    figures: Sequence[str] = ()
    tolerances: Sequence[Tolerance] = ()

    @classmethod
    def of(cls, vectors: Sequence[Vector], figures: Iterable[str], sizes: Sizes) -> "Standard":
        """Build the rules for judging answers: patterns for the bill `figures` to check, and tolerances from
        `sizes`. A pattern that matches no figure of these test cases is refused.
        """
        patterns = [figures] if isinstance(figures, str) else [*figures]
        keys = sorted({key for vector in vectors for key in vector.figures})
        if idle := [pattern for pattern in patterns if not any(fnmatchcase(key, pattern) for key in keys)]:
            usual = "Give a key or a pattern, such as 'total.*'."
            raise InputError(
                f'figures: no bill that is run has "{idle[0]}". {suggestion(idle[0], keys, usual)}'
            )
        return cls(patterns, tolerances(sizes, {*keys, *(vector.function for vector in vectors)}))

    def picks(self, key: str) -> bool:
        """Whether this figure of a bill is to be judged."""
        return not self.figures or any(fnmatchcase(key, pattern) for pattern in self.figures)

    def can_judge(self, vector: Vector) -> bool:
        """Whether a test case has anything to check.

        It is false only for a bill with none of the selected figures.
        """
        return not vector.figures or any(map(self.picks, vector.figures))

    def required(self, vector: Vector) -> list[str]:
        """The keys that an answer to this test's bill must have: its required ones that are selected for
        checking. If there are none, it is all the selected keys.
        """
        return [*filter(self.picks, vector.required)] or [*filter(self.picks, vector.figures)]

    def faults(self, vector: Vector, expected: Json, answer: Json) -> Iterator[str]:
        """Each way in which an answer differs from the expected one, among the figures to be judged."""
        if isinstance(figures := expected.get("result"), dict):
            expected = {"result": {key: value for key, value in figures.items() if self.picks(key)}}
        return faults(
            expected,
            answer,
            self.required(vector),
            lambda key: governing(self.tolerances, key or vector.function),
        )


STRICT = Standard()


def judged(vector: Vector, answer: Json, standard: Standard = STRICT) -> VectorOutcome:
    """The verdict on one answer to a vector, with what was wrong."""
    if "error" in answer:
        return VectorOutcome(vector, "crashed", f"it reported the error {shown(answer['error'])}")
    if "unsupported" in answer:
        return VectorOutcome(vector, "unsupported")
    found = list(standard.faults(vector, vector.expected, answer))
    detail = found[0] + f" (and {len(found) - 1} more)" * (len(found) > 1) if found else ""
    theirs = answer["result"] if isinstance(answer.get("result"), dict) else {}
    count = sum(key in theirs and standard.picks(key) for key in vector.figures)
    return VectorOutcome(vector, "wrong" if found else "passed", detail, answer=answer, figures_judged=count)


def _matching_mistakes(group: Sequence[VectorOutcome], standard: Standard) -> tuple[str, ...]:
    """The names of the known billing mistakes that would give all a system's answers for one function."""
    names = list(CATALOGUE)
    for outcome in sorted(group, key=lambda outcome: outcome.verdict != "wrong"):
        if names and outcome.was_judged:
            vector, theirs = outcome.vector, outcome.answer
            ours = answerer(vector.function, vector.arguments)
            names = [
                name for name in names if not any(standard.faults(vector, ours(CATALOGUE[name]), theirs))
            ]
    return tuple(names)


def hinted(outcomes: Sequence[VectorOutcome], standard: Standard) -> list[VectorOutcome]:
    """The outcomes, with each wrong answer's likely causes added."""
    hints = {
        function: _matching_mistakes(group, standard)
        for function, group in by_function(outcomes).items()
        if any(outcome.verdict == "wrong" for outcome in group)
    }
    return [
        _with_hints(outcome, hints[outcome.vector.function], standard)
        if outcome.verdict == "wrong"
        else outcome
        for outcome in outcomes
    ]


def _wrong_lines_text(outcome: VectorOutcome, standard: Standard) -> str:
    """Describe the missing, doubled or extra lines that explain a tested system's bill. Empty if none do."""
    vector, theirs = outcome.vector, outcome.answer.get("result")
    if vector.function not in BILLS or "result" not in vector.expected or not isinstance(theirs, dict):
        return ""
    month = Month.of(vector.arguments["month"])
    amounts = {key: number_in(value) for key, value in theirs.items()}
    right = bill(inline_case(vector.arguments["case"]), month).bills[-1]
    ours = with_empty_lines(right, [key for key, amount in amounts.items() if amount])
    given = {key: slip for key in ours.lines if (slip := slip_in(ours[key], amounts.get(key)))}
    absent = [key for key in right.lines if key not in theirs and right[key]]
    # A system need not show every line. An absent line is missing only if the other figures imply that.
    for missing in ([], *([key] for key in absent), absent):
        slips = given | dict.fromkeys(missing, "missing")
        lines = [ours.lines[key] for key in slips]
        values = {
            place_of(line.figure): amounts.get(line.figure.key) or amounts.get(line.key) or Fraction(0)
            for line in lines
        }
        figures = {key: value for key, value in dict(replayed(ours, values)).items() if key in theirs}
        again = evolve(vector, required=(), expected={"result": plain(figures)})
        if slips and not any(standard.faults(again, again.expected, outcome.answer)):
            return "".join(f"the line {key} is {slip}; " for key, slip in slips.items())
    return ""


def _with_hints(outcome: VectorOutcome, mistakes: tuple[str, ...], standard: Standard) -> VectorOutcome:
    """A copy of a wrong test outcome with its likely causes added: these known `mistakes`, and any wrong
    lines. If psc220 now gives the same answer, it says instead that the test case is outdated or was edited.
    """
    vector = outcome.vector
    if any(standard.faults(vector, answerer(vector.function, vector.arguments)(), outcome.answer)):
        return evolve(
            outcome, mistakes=mistakes, detail=_wrong_lines_text(outcome, standard) + outcome.detail
        )
    return evolve(outcome, detail=f"{outcome.detail}; psc220 agrees, so the vector is outdated or was edited")
