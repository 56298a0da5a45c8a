"""What SC-4's own programs share in every edition: their losses between NYPA's switchyard and the meter."""

from functools import partial
from typing import ClassVar

from psc220.billing.needs import Need, each_of
from psc220.billing.split.meter import summed_anew
from psc220.billing.split.programs import Program
from psc220.billing.worksheet import Rates, Sheet, Work, once, step
from psc220.case.tables import Allocation
from psc220.core.trace import Figure
from psc220.tariff.losses import energy_at_switchyard, loss_adjusted_contract


class Sc4Program(Program):
    """`older_leaf` and `new_leaf` state the losses of each vintage, so a pool can rest on both."""

    older_leaf: ClassVar[str] = ""
    new_leaf: ClassVar[str] = ""
    # Where an allocation that is not New takes its losses from, if not from Rule 39.18 like a New one.
    older_losses: ClassVar[str] = ""
    can_be_level = sets_parent = True

    def __init__(self, sheet: Sheet, allocations: dict[int, Allocation]) -> None:
        super().__init__(sheet, allocations)
        if self.new_leaf:
            vintages = [allocation.vintage for allocation in allocations.values()]
            self.leaves += tuple(self.new_leaf if one == "new" else self.older_leaf for one in vintages)

    loss_factors = once(
        lambda it: each_of(*(partial(it.loss_factor, *one) for one in it.allocations.items()))
    )
    adjusted_contract_kw = step(lambda it: loss_adjusted_contract(it.allocated_kw, it.loss_factors))

    def loss_factor(self, number: int, allocation: Allocation) -> Figure:
        rates, own = Rates.of(self.sheet), allocation.loss_factor
        source = self.older_losses if allocation.vintage != "new" else ""
        if source == "FERC schedule":
            if own is None:
                need = Need.of(f"In [[allocation]] {number}", "loss_factor", like="ferc_loss_factor")
                raise self.sheet.refusal(
                    "ferc-loss-factor", need, number=number, edition=self.sheet.edition.name
                )
        elif own is None or (rates.known_loss_factor and rates.known_loss_factor.value == own):
            return rates.loss_factor
        elif source == "Rule 39.18" and rates.known_loss_factor:
            self.sheet.note("own-loss-factor-replaced")
            return rates.loss_factor
        else:
            self.sheet.note("own-loss-factor-used", number=number)
        return self.stated(number, "loss_factor")

    @once
    def denominator_kw(self) -> Figure:
        """The contract under a ratio's line, which some paragraphs print with no adjustment for losses."""
        is_as_printed = self.answers["ratio-denominator"] == "as-printed"
        return self.contract_kw if is_as_printed else self.adjusted_contract_kw

    @property
    def hours(self) -> Figure:
        return self.sheet.fact("calendar.served_hours", self.sheet.period.hours)

    def energy_with_losses(self) -> Work:
        is_new = self.new_leaf and all(one.vintage == "new" for one in self.allocations.values())
        if is_new and self.answers["new-energy-losses"] == "as-printed":
            return summed_anew(self.interval_kwh)
        return energy_at_switchyard(self.kwh, self.contract_kw, self.adjusted_contract_kw)
