"""Rule 36.6.3.3: a net-metered account has no floors. We do not calculate its credits for exports."""

from psc220.billing.split import Provision
from psc220.billing.worksheet import Sheet
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.not_implemented import omissions
from psc220.tariff.net_metering import net_metered_demand


class NetMetering(Provision):
    name = "net_metering"
    replaces_floors = True

    @classmethod
    def is_elected(cls, sheet: Sheet) -> bool:
        return sheet.account.net_metering

    def qualifies(self) -> bool:
        self.sheet.note("not-implemented", omission=omissions()["net-metering"])
        return True

    def billed_demand(self, metered: Figure) -> Step:
        return net_metered_demand.on(metered=metered).under("199/7/36.6.3.3")
