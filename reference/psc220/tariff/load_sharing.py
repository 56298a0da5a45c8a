"""Rule 34's load factor sharing: how NYPA's EDP, Power for Jobs and Recharge NY share a customer's load."""

from collections.abc import Sequence
from fractions import Fraction

from psc220.core.arithmetic import greater_of, lesser_of, total
from psc220.core.rules import cites
from psc220.core.units import ContractKw, IntervalKwh, Kw, Ratio

EDP_MINIMUM_SHARE = Fraction(75, 100)
MARKET_SHARE = Fraction(1, 2)


@cites(leaf="180", revision=0, paragraph="34.4.4.1.1")
@cites(leaf="194.3", revision=2, paragraph="34.6.3.4.1.1")
def billing_determinant_ratio(contract: ContractKw, peak: Kw) -> Ratio:
    """NYPA's share of the load, or BDR, is the contract demand divided by the month's peak, and at most 1.

    >>> print(billing_determinant_ratio(contract=1000, peak=4000))
    1/4
    """
    return contract / greater_of(peak, contract)


@cites(leaf="194.3", revision=2, paragraph="34.6.3.4.1.1")
def joint_billing_determinant_ratio(contract: ContractKw, other_contracts: Sequence[Kw], peak: Kw) -> Ratio:
    """One program's share of the load, under the interpretation `rule-34-overlap=in-proportion`.

    If the Rule 34 contracts add up to more than the peak, each is divided by their total instead of by the
    peak. The programs together then never supply more than the whole load.

    >>> print(joint_billing_determinant_ratio(contract=900, other_contracts=[300], peak=1000))
    3/4
    """
    return contract / greater_of(peak, contract + total(other_contracts))


@cites(leaf="180", revision=0, paragraph="34.4.4.1.2")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.2")
def allocated_demand(bdr: Ratio, peak: Kw) -> Kw:
    """The part of the peak that NYPA supplied, which is the peak times NYPA's share of the load (the BDR).

    >>> print(allocated_demand(bdr="0.25", peak=4000))
    1000
    """
    return bdr * peak


@cites(leaf="180", revision=0, paragraph="34.4.4.1.3")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.3")
@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def company_demand(peak: Kw, allocated: Sequence[Kw]) -> Kw:
    """The Company supplies the part of the peak that NYPA's programs did not. It is never less than zero.

    >>> print(company_demand(peak=4000, allocated=[1000]))
    3000
    """
    return greater_of(peak - total(allocated), 0)


@cites(leaf="180", revision=0, paragraph="34.4.4.1.3")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.3")
def peak_behind_company_demand(company: Kw, contracts: Sequence[Kw]) -> Kw:
    """An earlier month's peak, calculated from an old bill that shows only the Company's part of it.

    If the Company supplied any demand, NYPA must have supplied its contracts in full, so they are added back.

    >>> print(peak_behind_company_demand(company=3000, contracts=[1000]))
    4000
    """
    return company + total(contracts)


@cites(leaf="180", revision=0, paragraph="34.4.4.1.3")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.3")
def company_on_peak_demand(on_peak_demand: Kw, allocated: Sequence[Kw]) -> Kw:
    """On SC-3A, the Company supplies the on-peak demand minus all of NYPA's demand, but not less than zero.

    >>> print(company_on_peak_demand(on_peak_demand=900, allocated=[1000]))
    0
    """
    return greater_of(on_peak_demand - total(allocated), 0)


@cites(leaf="180", revision=0, paragraph="34.4.4.1.4")
def billed_edp_demand(allocated: Kw, contract: ContractKw) -> Kw:
    """NYPA's share of the peak, held between 75% and 100% of the contract.

    >>> print(billed_edp_demand(allocated=600, contract=1000))
    750
    """
    return lesser_of(greater_of(allocated, EDP_MINIMUM_SHARE * contract), contract)


@cites(leaf="194.5", revision=8, paragraph="34.6.3.4.1.5")
def company_energy(energy: IntervalKwh, allocated: Sequence[IntervalKwh]) -> IntervalKwh:
    """The Company supplies the energy in each interval that NYPA did not. It is never less than zero.

    >>> print(company_energy(energy=800, allocated=[200]))
    600
    """
    return greater_of(energy - total(allocated), 0)


@cites(leaf="194.1", revision=4, paragraph="34.6.2.2.2")
def market_half_energy(
    allocated: IntervalKwh, hydro_only: Sequence[ContractKw], contract: ContractKw
) -> IntervalKwh:
    """The Recharge NY energy that NYPA does not sell, because the customer chose to buy only its hydropower.

    An allocation is half hydropower and half market power. Only hydropower-only allocations count here.

    >>> print(market_half_energy(allocated=300, hydro_only=[1000], contract=1500))
    100
    """
    return MARKET_SHARE * allocated * (total(hydro_only) / contract)


@cites(leaf="194.1", revision=4, paragraph="34.6.2.3")
def energy_with_market_half(company: IntervalKwh, market_half: IntervalKwh) -> IntervalKwh:
    """Market power that NYPA does not sell is added to the Company's part, with the same seller and price.

    >>> print(energy_with_market_half(company=500, market_half=100))
    600
    """
    return company + market_half
