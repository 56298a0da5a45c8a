"""SC-4 ¶3 and ¶4: Niagara Power, which is Expansion Power and Replacement Power Rate 1 counted together."""

from psc220.core.arithmetic import greater_of, lesser_of, ratio_or_zero
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Kw, Ratio


@cites(leaf="401", revision=1, paragraph="4(a)")
def niagara_demand(
    peak: Kw, adjusted_contract: ContractKw, contract: ContractKw, twelve_month_peak: Kw
) -> Kw:
    """The part of the month's peak that Niagara Power supplies, under the 2010 leaf.

    Its share is the loss-adjusted contract, divided by the highest demand of the last twelve months or by the
    contract before losses, whichever is larger.

    >>> print(niagara_demand(peak=4000, adjusted_contract=1000, contract=1020, twelve_month_peak=5000))
    800
    """
    return peak * adjusted_contract / greater_of(contract, twelve_month_peak)


@cites(leaf="401", revision=1, paragraph="4(b)")
@cites(leaf="401", revision=10, paragraph="4(a)")
def niagara_energy_ratio(adjusted_contract: ContractKw, twelve_month_peak: Kw) -> Ratio:
    """Niagara Power's share of the metered energy, until June 2013.

    It is the loss-adjusted contract divided by the highest demand of the last twelve months, and at most 1.

    >>> print(niagara_energy_ratio(adjusted_contract=1000, twelve_month_peak=5000))
    1/5
    """
    return adjusted_contract / greater_of(adjusted_contract, twelve_month_peak)


@cites(leaf="401", revision=10, paragraph="3")
def niagara_demand_from_2013(adjusted_contract: ContractKw, peak: Kw) -> Kw:
    """From July 2013, Niagara Power supplies all of the month's peak, up to its loss-adjusted contract.

    >>> print(niagara_demand_from_2013(adjusted_contract=1000, peak=4000))
    1000
    """
    return lesser_of(adjusted_contract, peak)


@cites(leaf="402", revision=5, paragraph="4(a)")
def niagara_energy_ratio_from_2013(billed_demand: Kw, peak: Kw) -> Ratio:
    """From July 2013, Niagara Power has the same share of the energy as it has of the month's peak.

    >>> print(niagara_energy_ratio_from_2013(billed_demand=1000, peak=4000))
    1/4
    """
    return ratio_or_zero(billed_demand, greater_of(billed_demand, peak))
