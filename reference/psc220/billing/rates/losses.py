"""Rule 39.18's loss factor, which is used for the supply price, the Capacity Tag and most allocations."""

from datetime import date

from psc220.billing.rates.lookup import Rates
from psc220.billing.worksheet import Given, Part, once
from psc220.core.exact import exact, trimmed
from psc220.core.trace import Figure
from psc220.spec.terms import term


class Losses(Part):
    """Rule 39.18's loss factor for one bill."""

    @once
    def known_factor(self) -> Figure | None:
        """The factor from `[[rate]]`, or else from `[account]`, or else from the leaf once it is in force."""
        rates, stated = Rates.of(self.sheet), self.account.loss_factor
        [citation] = term("loss-factors").citations
        of_leaf = rates.once_in_force(citation, "loss_factor")

        def undated(day: date) -> Given | Figure | None:
            """The factor on a day that no `[[rate]]` covers: the account's, or else the leaf's."""
            if stated is None:
                return of_leaf(day)
            source = f"{self.case.name}, [account]"
            return self.sheet.constant("account.loss_factor", stated, source, "supplied", citation)

        factor = rates.known("loss_factor", undated)
        if factor and (printed := of_leaf(self.sheet.billed_day)) and factor.value != printed.value:
            self.sheet.note("filed-loss-factor-replaced", filed=trimmed(exact(printed.value)))
        return factor

    @property
    def factor(self) -> Figure:
        """The loss factor, or a refusal that asks for it."""
        if self.known_factor:
            return self.known_factor
        raise self.sheet.refusal("loss-factor", Rates.of(self.sheet).need("loss_factor"))
