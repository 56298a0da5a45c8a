"""The decisions and interpretations behind the figures of one bill."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property, lru_cache

from psc220.billing.editions import edition_of
from psc220.billing.results import Bill
from psc220.billing.run import bill_months
from psc220.core.trace import Figure, lineage
from psc220.spec.decisions import decisions
from psc220.spec.interpretations import interpretations
from psc220.spec.surcharges import section_of
from psc220.tools.reports.alternatives import Alternative, alternatives

# Importing each of the `in_` modules registers its finders.
from psc220.tools.reports.decisions import (  # noqa: F401
    in_charges,
    in_leaves,
    in_nypa,
    in_periods,
    in_provisions,
)
from psc220.tools.reports.decisions.search import FINDERS, BillSearch

# A figure that is no input of a formula, but picks a rate or a kind of charge, and the figures that it picks.
_PICKED_BY = {
    "electric_vehicles.tier": ("rate.ev_demand_usd_per_kw", "rate.*_peak_usd_per_kwh"),
    "electric_vehicles.load_factor": ("delivery.demand_usd",),
    "excelsior.margin_kw": ("delivery.demand_usd", "delivery.excelsior_usd"),
}


class Choices:
    """The decisions and interpretations that came into play in one bill, and the figures that rest on them.

    A figure rests on a decision that came into play at its own step or at any step beneath it. It rests on
    an interpretation if another answer would change it. Every list of names is in the order of `spec/`.
    """

    def __init__(self, bill: Bill, other_answers: Sequence[Alternative]) -> None:
        self.bill, self._other_answers = bill, other_answers
        search = BillSearch(bill)
        self._places = {name: set(FINDERS[name](search)) for name in decisions() if name in FINDERS}
        for key in _PICKED_BY.keys() & bill.figures.keys():
            picked = [figure for figure in search.keyed(*_PICKED_BY[key]) if figure.basis != "supplied"]
            for places in self._places.values():
                if not places.isdisjoint(lineage([bill.figures[key]])):
                    places.update(picked)

    @cached_property
    def _changed_keys(self) -> dict[str, set[str]]:
        """For each interpretation, the keys of the figures that any other answer would change."""
        changed: dict[str, set[str]] = {name: set() for name in interpretations()}
        for other in self._other_answers:
            keys = changed[other.interpretation]
            if self.bill.month in other.refused:
                keys.update(self._keys_from(interpretations()[other.interpretation].functions))
            elif not other.is_idle:
                keys.update(other.other_values.get(self.bill.period, ()))
        return changed

    def _keys_from(self, functions: Sequence[str]) -> list[str]:
        """The keys of the figures that these paragraph functions made, and of all that follow from them."""
        found: set[Figure] = set()
        for figure in lineage(self.bill.figures.values()):
            if (figure.rule and figure.rule.name in functions) or not found.isdisjoint(figure.parents):
                found.add(figure)
        sections = {line.section for line in self.bill.lines.values() if line.figure in found}
        totals = [f"total.{name}" for name in self.bill.totals if sections and name in (*sections, "overall")]
        return [key for key, figure in self.bill.figures.items() if figure in found] + totals

    def _is_changed(self, figure: Figure, name: str) -> bool:
        """Whether another answer to the named interpretation would change this figure of the bill."""
        return self.bill.figures.get(figure.key) is figure and figure.key in self._changed_keys[name]

    def decisions_at(self, place: Figure | str) -> list[str]:
        """The names of the decisions that came into play at `place`: a figure, or an absent line's key.

        Those on which leaves govern are left out, since a figure's citation already says which leaf it
        follows.
        """
        found = (name for name, places in self._places.items() if place in places)
        return [name for name in found if decisions()[name].topic != "leaves"]

    def at(self, figure: Figure) -> list[str]:
        """The names of the decisions and interpretations that came into play in this figure's own formula."""
        first_changed = [
            name
            for name in interpretations()
            if self._is_changed(figure, name)
            and not any(self._is_changed(given, name) for given in figure.parents)
        ]
        return self.decisions_at(figure) + first_changed

    def behind(self, figure: Figure) -> list[str]:
        """The names of the decisions and interpretations behind a figure or any of its inputs."""
        beneath = set(lineage([figure]))
        found = [name for name, places in self._places.items() if not places.isdisjoint(beneath)]
        return found + [name for name in interpretations() if self._is_changed(figure, name)]

    def behind_total(self, name: str) -> list[str]:
        """The decisions and interpretations that the "delivery", "supply" or "overall" total rests on."""
        lines = [line.figure for line in self.bill.lines.values() if name in (line.section, "overall")]
        beneath = {*lineage(lines), *self.absent_lines(name)}
        found = [decision for decision, places in self._places.items() if not places.isdisjoint(beneath)]
        return found + [question for question, keys in self._changed_keys.items() if f"total.{name}" in keys]

    def absent_lines(self, total: str) -> list[str]:
        """The keys of the lines that a decision keeps out of the "delivery", "supply" or "overall" total."""
        keys = {place for places in self._places.values() for place in places if isinstance(place, str)}
        return sorted(key for key in keys if total in (self._section_of(key), "overall"))

    def _section_of(self, key: str) -> str:
        """The section of the bill in which an absent line would stand."""
        if key in self.bill.not_computed:
            return self.bill.not_computed[key].section
        group, _, name = key.partition(".")
        return section_of(name) if group == "surcharge" else group

    def other_values(self, key: str) -> list[tuple[str, Fraction | None]]:
        """Each interpretation whose other answer changes the figure with this key, and the new value."""
        changes = [(other, other.other_values.get(self.bill.period, {})) for other in self._other_answers]
        return [(other.interpretation, values[key]) for other, values in changes if key in values]

    @cached_property
    def names(self) -> list[str]:
        """Every decision and interpretation that any of the bill's figures rests on."""
        return [name for name, found in (self._places | self._changed_keys).items() if found]


# Explaining several figures of one bill should bill its other answers only once.
@lru_cache(maxsize=1)
def choices_of(bill: Bill) -> Choices:
    """Find the decisions and interpretations that a bill's figures rest on.

    This bills its month again under each other answer to an interpretation that could change it.
    """
    is_what_if = bill.case.edition or bill.edition != edition_of(bill.month).name
    alone = bill_months(
        bill.case, bill.month, bill.month, bill.edition if is_what_if else None, bill.readings
    )
    return Choices(bill, alternatives(alone))
