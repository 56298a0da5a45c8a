"""Finds the figures that are not the plain result of the paragraph that they cite.

A cap, a proration or another leaf can put its own figure in place of one of a paragraph's inputs. HLF's
energy then still cites ¶6(b), though Leaf 406 has cut it. We find that from the recorded steps, on demand.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

from attrs import frozen

from psc220.core.citations import Citation
from psc220.core.exact import exact
from psc220.core.series import Series
from psc220.core.trace import Figure, is_same_value, lineage
from psc220.tariff import contracts, excelsior, historic, metering, parent, supplemental

Values: TypeAlias = dict[Figure, Fraction | Series]

# Each paragraph that adjusts a figure on its way into another paragraph, and its argument for that figure.
_ADJUSTED_ARGUMENT = {
    supplemental.shareable_energy: "energy",
    supplemental.demand_fitted_to_peak: "demand",
    contracts.part_month_allocation: "allocation",
    historic.demand_above_historic: "peak",
    historic.energy_above_historic: "energy",
    excelsior.limited_nypa_demand: "demand",
    excelsior.limited_nypa_energy: "energy",
    excelsior.prorated_base_energy: "base",
}
# These give the historic demand back to the Company, so what follows from them is as its paragraph says.
_RESTORING = (historic.demand_with_historic, historic.energy_with_historic)


@frozen
class Adjustment:
    """The other paragraphs that changed a figure, and what its own paragraph gives without them."""

    cites: tuple[Citation, ...]
    unadjusted: Fraction


class _AdjustmentSearch:
    """Searches one bill. `originals` has the figure that each cap, proration or floor takes the place of.

    `effective` has those caps, prorations and floors that changed a value.
    """

    def __init__(self, figures: Mapping[str, Figure]) -> None:
        self.figures = figures
        self.originals = {
            figure: original for figure in figures.values() if (original := self._original_of(figure))
        }
        self.effective = {
            figure
            for figure, original in self.originals.items()
            if not is_same_value(figure.value, original.value)
        }

    def _original_of(self, figure: Figure) -> Figure | None:
        """The figure as it stood before a cap, a proration or a minimum made this one, or else None."""
        if figure.rule in _ADJUSTED_ARGUMENT:
            original = figure.inputs[_ADJUSTED_ARGUMENT[figure.rule]]
            assert isinstance(original, Figure)
            return original
        if figure.rule is parent.highest_of_stay:
            return next(demand for demand in figure.parents if demand.period == figure.period)
        # Rule 34 subtracts NYPA's part from the peak. A bill subtracts it from the peak with its floors.
        if figure.key in ("meter.billed_kw", "meter.determined_kw"):
            return self.figures.get("meter.peak_kw")
        return None

    def _proration_cites(self) -> tuple[Citation, ...]:
        """The paragraph that prorates the bill's monthly charges, if any does."""
        return next((line.cites for line in self.figures.values() if "full_charge" in line.inputs), ())

    def _without_adjusted_inputs(self, figure: Figure) -> tuple[Values, list[Citation]]:
        """Recalculate a figure as if no cap, proration or minimum had changed its inputs.

        Returns the new value of each figure that was recalculated, and the paragraphs that had changed it.
        """
        part = figure.key.partition(".")[0]

        def inputs_to_rework(step: Figure) -> list[Figure]:
            """A figure's inputs, or none if it belongs to another part of the bill or to another bill."""
            if step in self.originals and step is not figure:
                return [self.originals[step]]
            is_own = step.period == figure.period and step.key.startswith(f"{part}.")
            return step.parents if is_own and step.rule not in _RESTORING else []

        values: Values = {}
        cites: list[Citation] = []
        for step in lineage([figure], inputs_to_rework) if self.effective else ():
            if step in self.originals and step is not figure:
                original = self.originals[step]
                values[step] = values.get(original, original.value)
                if step in self.effective:
                    is_base = step.rule is excelsior.prorated_base_energy
                    cites += self._proration_cites() if is_base else step.cites
            elif step.rule and any(given in values for given in inputs_to_rework(step)):
                values[step] = step.rule.value_on(
                    step.arguments, lambda given: values.get(given, given.value)
                )
        return values, cites

    def adjustment_of(self, figure: Figure) -> Adjustment | None:
        """The paragraphs that changed a figure and its value without them, or None if none changed it."""
        values, cites = self._without_adjusted_inputs(figure)
        plain = values.get(figure, figure.value)
        # These three formulas hold a proration or a cap that their paragraphs lack.
        if figure.rule is metering.energy_metered_behind_transformer:
            metered, factor, no_load_loss, _ = (values.get(given, given.value) for given in figure.parents)
            plain = figure.rule(metered, factor, no_load_loss, intervals_in_month=1)
            cites += self._proration_cites()
        elif figure.rule in (excelsior.excelsior_demand, excelsior.excelsior_energy):
            whole, base, company = figure.parents
            plain = max(whole.number - exact(values.get(base, base.value)), Fraction(0))
            cites += company.cites if whole.number - base.number > company.number else ()
        elif figure.rule is excelsior.standard_demand and "excelsior.base_kw" in self.figures:
            peak = self.figures.get("excelsior.peak_kw") or self.figures["meter.peak_kw"]
            plain = min(peak.number, self.figures["excelsior.base_kw"].number)
            cites += figure.parents[0].cites
        others = tuple(dict.fromkeys(citation for citation in cites if citation not in figure.cites))
        return Adjustment(others, exact(plain)) if others and plain != figure.value else None


def adjustments_in(figures: Mapping[str, Figure]) -> dict[str, Adjustment]:
    """By key, each of a bill's numbers that a paragraph other than the one that it cites has changed."""
    search = _AdjustmentSearch(figures)
    steps = {
        key: figure
        for key, figure in figures.items()
        if figure.rule and figure.cites and not isinstance(figure.value, Series)
    }
    return {key: adjustment for key, step in steps.items() if (adjustment := search.adjustment_of(step))}
