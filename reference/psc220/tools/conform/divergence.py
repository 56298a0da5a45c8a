"""Finds the figures at which their bill diverges from ours, and which of our choices could explain each.

A divergence is a wrong figure that our formula does not give from their own earlier figures. A decision could
explain it if it came into play at that figure, or at a step beneath it that they do not show. An
interpretation could only if another answer to it gives their very figure.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from psc220.core.exact import exact, rounded, total_of
from psc220.core.series import Series
from psc220.core.trace import Figure, lineage
from psc220.tools.replay import UNWORKABLE
from psc220.tools.reports.decisions import Choices

_CENT = Fraction(1, 100)


class Divergence(NamedTuple):
    """A key at which their bill diverges, and the decisions or interpretations that could explain that."""

    key: str
    choices: tuple[str, ...]


class DivergenceSearch:
    """Follows their figures through our bill's steps, from the meter to the totals.

    `theirs` has their figures by key, `missing` the required keys that they left out, and `agrees` says
    whether their figure for a key is close enough to a value.
    """

    def __init__(
        self,
        choices: Choices,
        theirs: Mapping[str, Fraction],
        missing: Sequence[str],
        agrees: Callable[[str, Fraction], bool],
    ) -> None:
        """Set up a search for where another system's bill departs from ours.

        `choices` has our bill and our readings of unclear points in the tariff. The class's docstring
        describes the other arguments.
        """
        self.choices, self.bill = choices, choices.bill
        self.theirs, self.missing, self.agrees = theirs, missing, agrees
        self._line_keys = {line.figure: key for key, line in self.bill.lines.items()}
        # The figures that differ in their bill: their own value if they show it, or else what follows.
        self._values: dict[Figure, Fraction | Series] = {}
        # For each figure that they do not show, the decisions at it and at the unshown steps beneath it.
        self._unshown: dict[Figure, set[str]] = {}

    def divergences(self) -> Iterator[Divergence]:
        """Yield each figure or total that the other system got wrong or left out, with what could explain it.

        A figure that is wrong only because an earlier one is wrong is not yielded.
        """
        for figure in lineage(self.bill.figures.values()):
            yield from self._divergences_at(figure)
        for name, total in self.bill.totals.items():
            lines = [line.figure for line in self.bill.lines.values() if name in (line.section, "overall")]
            follows = total_of(rounded(self._number(line), 2) for line in lines)
            key, names = f"total.{name}", self._unshown_among(lines) | self._on_absent_lines()
            if key in self.theirs and not self.agrees(key, total.amount) and not self.agrees(key, follows):
                yield self._divergence(key, key, follows, names, cents=len(lines))
        absent = [self.bill.lines[key].figure for key in self.missing if key in self.bill.lines]
        behind_absent = {figure.key for figure in lineage(absent)}
        others = (key for key in self.missing if key not in self.bill.lines and key not in behind_absent)
        yield from (Divergence(key, ()) for key in others)

    def _divergences_at(self, figure: Figure) -> Iterator[Divergence]:
        """Check one figure of our bill against the other system's, and yield a finding if theirs is wrong or
        missing. Nothing is yielded if their earlier figures account for it. Their value is recorded for
        checking later steps.
        """
        self._recalculate(figure)
        names = {*self.choices.decisions_at(figure), *self._unshown_among(figure.parents)}
        line_key = self._line_keys.get(figure, "")
        if line_key.startswith("tax."):
            names |= self._on_absent_lines()
        if line_key in self.missing:
            self._values[figure] = Fraction(0)
            dropping = [name for name, value in self.choices.other_values(figure.key) if value is None]
            decided = [name for name in self.choices.decisions_at(figure) if name != "rounding"]
            yield Divergence(line_key, (*decided, *dropping))
            return
        own_key = figure.key if self.bill.figures.get(figure.key) is figure else ""
        shown = [key for key in (line_key, own_key) if key in self.theirs and key in self.bill]
        if not shown:
            self._unshown[figure] = names
            return
        follows = self._number(figure)
        self._values.pop(figure, None)
        for key in shown:
            if not self.agrees(key, self.bill[key]):
                self._values[figure] = self.theirs[key]
                if not self.agrees(key, self._as_shown(key, follows)):
                    yield self._divergence(key, figure.key, follows, names, cents=1 if key == line_key else 0)

    def _recalculate(self, figure: Figure) -> None:
        """Recompute one figure from the other system's values, if any of its inputs differs from ours, and
        store it. Nothing is stored if the calculation cannot take those values.
        """
        if figure.rule and not self._values.keys().isdisjoint(figure.parents):
            with suppress(*UNWORKABLE):
                self._values[figure] = figure.rule.value_on(
                    figure.arguments, lambda given: self._values.get(given, given.value)
                )

    def _number(self, figure: Figure) -> Fraction:
        """A figure's value in the other system's bill, as reported or recomputed, or else our own."""
        return exact(self._values.get(figure, figure.value))

    def _as_shown(self, key: str, value: Fraction) -> Fraction:
        """Round a value to the cent if the key is a line of the bill, and otherwise return it as it is."""
        return rounded(value, 2) if key in self.bill.lines else value

    def _unshown_among(self, figures: Sequence[Figure]) -> set[str]:
        """Our tariff readings behind those of these figures that the other system did not report."""
        return {name for figure in figures for name in self._unshown.get(figure, ())}

    def _on_absent_lines(self) -> set[str]:
        """The names of our tariff readings that leave off our bill a line which the other system may have
        charged. It may have if it reports an amount for that line, or reports no lines at all.
        """
        shows_lines = not self.theirs.keys().isdisjoint(self.bill.lines)
        keys = [
            key for key in self.choices.absent_lines("overall") if self.theirs.get(key) or not shows_lines
        ]
        return {name for key in keys for name in self.choices.decisions_at(key)}

    def _divergence(
        self, key: str, step_key: str, follows: Fraction, names: set[str], cents: int
    ) -> Divergence:
        """Record that the other system's figure at `key` is wrong, naming our tariff readings that could
        explain it. Those are any whose alternative gives their value at the step `step_key`, or else `names`.
        `follows` is the value that their own inputs lead to, and rounding explains only a gap from it of
        under `cents` cents.
        """
        if answers := [
            name
            for name, value in self.choices.other_values(step_key)
            if value is not None and self.agrees(key, self._as_shown(key, value))
        ]:
            return Divergence(key, tuple(dict.fromkeys(answers)))
        if "rounding" in names and abs(self.theirs[key] - follows) < cents * _CENT:
            return Divergence(key, ("rounding",))
        return Divergence(key, tuple(sorted(names - {"rounding"})))
