"""Rule 36.6.3.3: a net-metered account has no floors. We do not calculate its credits for exports."""

from psc220.billing.split import Provision
from psc220.billing.worksheet import Sheet, passage
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.not_implemented import omissions
from psc220.tariff.net_metering import net_metered_demand


class NetMetering(Provision):
    """Net metering on one bill, which removes the floors under its demand."""

    name = "net_metering"
    replaces_floors = True

    @classmethod
    def is_elected(cls, sheet: Sheet) -> bool:
        """Whether the account is net-metered."""
        return sheet.account.net_metering

    def qualifies(self) -> bool:
        """Always true. Add a notice that the credit for exports is not calculated."""
        self.sheet.note("not-implemented", omission=omissions()["net-metering"])
        return True

    def billed_demand(self, metered: Figure) -> Step:
        """The metered demand, with no ratchet or minimum."""
        return net_metered_demand.on(metered=metered).under(
            passage(leaf="199", revision=7, paragraph="36.6.3.3")
        )
