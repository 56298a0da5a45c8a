"""SC-4 ¶6 of 2010, now ¶7: High Load Factor power."""

from psc220.core.arithmetic import greater_of
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Kw, Ratio


@cites(leaf="403", revision=1, paragraph="6(a)")
@cites(leaf="404", revision=6, paragraph="7(a)")
def hlf_demand(peak: Kw, contract: ContractKw, twelve_month_peak: Kw) -> Kw:
    """Until June 2013: the month's peak, shared as the contract stands to the year's peak. No losses.

    >>> print(hlf_demand(peak=4000, contract=500, twelve_month_peak=5000))
    400
    """
    return peak * contract / greater_of(contract, twelve_month_peak)


@cites(leaf="403", revision=1, paragraph="6(b)")
@cites(leaf="404", revision=6, paragraph="7(b)")
def hlf_energy_ratio(contract: ContractKw, twelve_month_peak: Kw) -> Ratio:
    """HLF's share of the energy until June 2013: the contract over the year's peak.

    >>> print(hlf_energy_ratio(contract=500, twelve_month_peak=5000))
    1/10
    """
    return contract / greater_of(contract, twelve_month_peak)


@cites(leaf="404", revision=6, paragraph="7(a)")
def hlf_demand_from_2013(peak: Kw, adjusted_contract: ContractKw, contract: ContractKw) -> Kw:
    """From July 2013 the contract is adjusted for losses, and only the month's own peak counts.

    >>> print(hlf_demand_from_2013(peak=4000, adjusted_contract=500, contract=525))
    500
    """
    return peak * hlf_energy_ratio_from_2013.body(adjusted_contract, contract, peak)


@cites(leaf="404", revision=6, paragraph="7(b)")
def hlf_energy_ratio_from_2013(adjusted_contract: ContractKw, contract: ContractKw, peak: Kw) -> Ratio:
    """HLF's share from July 2013: the loss-adjusted contract over the month's peak or the contract.

    >>> print(hlf_energy_ratio_from_2013(adjusted_contract=500, contract=525, peak=4000))
    1/8
    """
    return adjusted_contract / greater_of(contract, peak)
