"""Net metering (Rule 36): the demand that a customer with its own generation pays for."""

from psc220.core.rules import cites
from psc220.core.units import Kw


@cites(leaf="199", revision=7, paragraph="36.6.3.3")
def net_metered_demand(metered: Kw) -> Kw:
    """A customer with net metering pays for the demand that was metered. No ratchet or minimum raises it.

    >>> print(net_metered_demand(25))
    25
    """
    return metered
