"""What the other values of each interpretation would do to a result, found by billing it again."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property

from attrs import field, frozen

from psc220.billing.again import billed_again
from psc220.billing.results import Bill, Result
from psc220.case.clock import Period
from psc220.core.exact import total_of
from psc220.core.months import Month, months_text
from psc220.core.series import Series
from psc220.core.trace import is_same_value
from psc220.spec.interpretations import interpretations
from psc220.tools.reports.labels import dollars, label_of


@frozen(kw_only=True)
class Alternative:
    """The effect of giving one interpretation another value, with the other interpretations unchanged.

    `by_period` has the increase in each bill's total. `refused` has the months that could not be billed, with
    the reasons. `complete` means that no total on either side leaves out a charge. `moves_quantities` means
    that a kW, kWh or rate differs. That can happen with no change in dollars, because NYPA bills its own
    energy. `other_values` has each bill's figures and totals that change, by key, with their new values. The
    value is None for a series, and for a line that is no longer on the bill.
    """

    interpretation: str
    value: str
    by_period: Mapping[Period, Fraction]
    refused: Mapping[Month, tuple[str, ...]]
    complete: bool
    moves_quantities: bool
    other_values: Mapping[Period, Mapping[str, Fraction | None]] = field(factory=dict, repr=False)

    @property
    def changes(self) -> dict[Month, Fraction]:
        """For each month, how much the bill's total rises under this other answer to the interpretation."""
        found: dict[Month, Fraction] = {}
        for period, change in self.by_period.items():
            found[period.month] = found.get(period.month, 0) + change
        return found

    @property
    def change(self) -> Fraction | None:
        """The rise over all the result's months, or None if any of them cannot be billed."""
        return None if self.refused else total_of(self.changes.values())

    @cached_property
    def is_idle(self) -> bool:
        """Whether the interpretation makes no difference to the result."""
        return not (self.refused or self.moves_quantities or any(self.changes.values()))

    @property
    def effect(self) -> str:
        """What the other answer does to the total, in a few words for a report."""
        if self.change is None:
            return "Cannot be billed"
        amount = dollars(self.change, signed=True)
        return amount if self.complete else f"{amount}, PARTIAL"

    @property
    def remark(self) -> str:
        """A note to print beside the amount, or "" if the amount needs none."""
        if self.refused:
            return f"Not for {months_text(list(self.refused))}. {next(iter(self.refused.values()))[0]}"
        if not self.change and any(self.changes.values()):
            return "The months' changes cancel."
        return "Quantities change, but not the total." if self.moves_quantities and not self.change else ""


def alternatives(result: Result) -> list[Alternative]:
    """Bill the result again under each answer to an interpretation that it did not use.

    Returns one comparison with the result for each such answer.
    """
    return [
        _alternative(result, name, value)
        for name, interpretation in interpretations().items()
        for value in interpretation.values
        if value != result.readings[name]
    ]


def _alternative(result: Result, name: str, value: str) -> Alternative:
    """Bill the result again with this value of the named interpretation, and compare the two."""
    unchanged = [(bill, bill) for bill in result.bills]
    pairs, refused = (
        billed_again(result, chosen={name: value}) if name in result.consulted else (unchanged, {})
    )
    # A line that drops out for lack of data must not count as a saving.
    for ours, other in pairs:
        if lost := [charge for key, charge in other.not_computed.items() if key in ours.lines]:
            refused[ours.month] = (f"{label_of(lost[0].key)} would need {lost[0].needs}.",)
    pairs = [(ours, other) for ours, other in pairs if ours.month not in refused]
    changed = {ours: _changed_values(ours, other) for ours, other in pairs if ours is not other}
    return Alternative(
        interpretation=name,
        value=value,
        by_period={
            ours.period: other.totals["overall"].amount - ours.totals["overall"].amount
            for ours, other in pairs
        },
        refused=refused,
        complete=all(bill.totals["overall"].complete for pair in pairs for bill in pair),
        moves_quantities=any(values.keys() & bill.quantities.keys() for bill, values in changed.items()),
        other_values={bill.period: values for bill, values in changed.items()},
    )


def _changed_values(ours: Bill, other: Bill) -> dict[str, Fraction | None]:
    """The other bill's value for each of our figures and totals that differs in it."""
    changed: dict[str, Fraction | None] = {}
    for key, figure in ours.figures.items():
        if key in other.figures and not is_same_value(figure.value, value := other.figures[key].value):
            changed[key] = None if isinstance(value, Series) else value
    changed |= {line.figure.key: None for key, line in ours.lines.items() if key not in other.lines}
    totals = ours.totals
    for name, total in other.totals.items():
        if total.amount != totals[name].amount:
            changed[f"total.{name}"] = total.amount
    return changed
