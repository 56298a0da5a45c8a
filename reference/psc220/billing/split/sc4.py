"""The inputs of SC-4's own programs that every edition uses, chiefly their loss factors."""

from functools import partial

from psc220.billing.needs import Need, each_of
from psc220.billing.rates import Losses
from psc220.billing.split.programs import Program
from psc220.billing.worksheet import Places, once
from psc220.core.trace import Figure


class Sc4Program(Program):
    """A NYPA program that only SC-4 delivers: Niagara, Replacement Rate 2, Preservation or HLF."""

    adjusted_contract_kw: once[Figure]
    # Whether an allocation that is not New takes its losses from a FERC schedule, and not from Rule 39.18.
    has_ferc_losses = False
    can_be_level = True
    sets_parent = True

    @property
    def is_new(self) -> bool:
        """Whether all of its allocations are New, as Special Provision M defines them."""
        return all(allocation.vintage == "new" for allocation in self.allocations.values())

    def by_vintage(self, *, older: str, new: str) -> Places:
        """The paragraphs to cite for the program: `new` for its New allocations, and `older` for the rest."""
        return tuple(
            new if allocation.vintage == "new" else older for allocation in self.allocations.values()
        )

    @property
    def loss_factors(self) -> list[Figure]:
        """The loss factor of each of the program's allocations."""
        return each_of(*(partial(self.loss_factor, number) for number in self.allocations))

    def loss_factor(self, number: int) -> Figure:
        """The loss factor of the allocation with this number in the case, which is usually Rule 39.18's.

        We use the allocation's own factor if a leaf names a FERC schedule, or if we lack Rule 39.18's.
        """
        sheet, rule_39, allocation = self.sheet, Losses.of(self.sheet), self.allocations[number]
        own = allocation.loss_factor
        if self.has_ferc_losses and allocation.vintage != "new":
            if own is None:
                need = Need.of(f"In [[allocation]] {number}", "loss_factor", like="ferc_loss_factor")
                raise sheet.refusal("ferc-loss-factor", need, number=number, edition=sheet.edition.name)
            return self.stated(number, "loss_factor")
        if own is not None and not rule_39.known_factor:
            sheet.note("own-loss-factor-used", number=number)
            return self.stated(number, "loss_factor")
        if own is not None and own != rule_39.factor.value:
            sheet.note("own-loss-factor-replaced", number=number)
        return rule_39.factor

    @property
    def denominator_kw(self) -> Figure:
        """The contract demand in a ratio's denominator. Some paragraphs do not adjust it for losses."""
        return (
            self.contract_kw if self.takes("ratio-denominator", "as-printed") else self.adjusted_contract_kw
        )
