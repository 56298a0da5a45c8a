"""SC-4 ¶7, which was ¶6 in 2010: High Load Factor (HLF) power."""

from psc220.core.arithmetic import greater_of
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Kw, Ratio


@cites(leaf="403", revision=1, paragraph="6(a)")
@cites(leaf="404", revision=6, paragraph="7(a)")
def hlf_demand(peak: Kw, contract: ContractKw, twelve_month_peak: Kw) -> Kw:
    """The part of the month's peak that HLF power supplies, until June 2013. It is not adjusted for losses.

    Its share is the contract divided by the highest demand of the last twelve months, and at most 1.

    >>> print(hlf_demand(peak=4000, contract=500, twelve_month_peak=5000))
    400
    """
    return peak * contract / greater_of(contract, twelve_month_peak)


@cites(leaf="403", revision=1, paragraph="6(b)")
@cites(leaf="404", revision=6, paragraph="7(b)")
def hlf_energy_ratio(contract: ContractKw, twelve_month_peak: Kw) -> Ratio:
    """Until June 2013, HLF's share of the energy is its contract divided by the twelve-month peak, up to 1.

    >>> print(hlf_energy_ratio(contract=500, twelve_month_peak=5000))
    1/10
    """
    return contract / greater_of(contract, twelve_month_peak)


@cites(leaf="404", revision=6, paragraph="7(a)")
def hlf_demand_from_2013(peak: Kw, adjusted_contract: ContractKw, contract: ContractKw) -> Kw:
    """From July 2013, HLF power has the same share of the month's peak as it has of the energy.

    >>> print(hlf_demand_from_2013(peak=4000, adjusted_contract=500, contract=525))
    500
    """
    return peak * hlf_energy_ratio_from_2013.body(adjusted_contract, contract, peak)


@cites(leaf="404", revision=6, paragraph="7(b)")
def hlf_energy_ratio_from_2013(adjusted_contract: ContractKw, contract: ContractKw, peak: Kw) -> Ratio:
    """From July 2013, HLF's share of the energy is its loss-adjusted contract divided by the month's peak.

    If the contract before losses is larger than the peak, it is the divisor instead.

    >>> print(hlf_energy_ratio_from_2013(adjusted_contract=500, contract=525, peak=4000))
    1/8
    """
    return adjusted_contract / greater_of(contract, peak)
