"""SC-4 ¶6 as it stands now: Preservation Power, from the St. Lawrence Project."""

from psc220.core.arithmetic import greater_of
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Kw, Ratio


@cites(leaf="403", revision=4, paragraph="6(a)")
def preservation_demand(peak: Kw, adjusted_contract: ContractKw, contract: ContractKw) -> Kw:
    """The part of the month's peak that Preservation Power supplies.

    Its share is the loss-adjusted contract divided by the peak, or by the contract before losses if larger.

    >>> print(preservation_demand(peak=105, adjusted_contract=200, contract=210))
    100
    """
    return peak * adjusted_contract / greater_of(contract, peak)


@cites(leaf="403", revision=4, paragraph="6(b)")
def preservation_energy_ratio(adjusted_contract: ContractKw, peak: Kw) -> Ratio:
    """Preservation Power's share of the energy is its loss-adjusted contract divided by the peak, up to 1.

    >>> print(preservation_energy_ratio(adjusted_contract=200, peak=4000))
    1/20
    """
    return adjusted_contract / greater_of(adjusted_contract, peak)
