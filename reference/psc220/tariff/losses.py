"""Power that is lost between NYPA's switchyard and the meter, and energy that nobody can account for."""

from collections.abc import Sequence

from psc220.core.arithmetic import paired, ratio_or_zero, total
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Kw, Kwh, LoadMwh, LossFactor, Mwh, SignedMwh, SignedRatio


@cites(leaf="401", revision=1, paragraph="4(c)(i)")
@cites(leaf="402", revision=5, paragraph="4(b)(i)")
@cites(leaf="402", revision=5, paragraph="4(b)(ii)")
@cites(leaf="402", revision=5, paragraph="4(c)(i)")
@cites(leaf="403", revision=1, paragraph="5(c)(i)")
@cites(leaf="403", revision=4, paragraph="5(b)(i)")
@cites(leaf="403", revision=4, paragraph="6(c)(i)")
@cites(leaf="404", revision=6, paragraph="7(c)")
def loss_adjusted_contract(allocations: Sequence[ContractKw], loss_factors: Sequence[LossFactor]) -> Kw:
    """The kW of a contract that reach the meter. Each allocation is divided by its own loss factor.

    >>> print(loss_adjusted_contract(allocations=[1020, 525], loss_factors=["1.02", "1.05"]))
    1500
    """
    return total(kw / factor for kw, factor in paired(allocations, loss_factors))


@cites(leaf="402", revision=5, paragraph="4(b)(i)")
@cites(leaf="402", revision=5, paragraph="4(b)(ii)")
@cites(leaf="402", revision=5, paragraph="4(c)(ii)")
@cites(leaf="404", revision=6, paragraph="6(c)(ii)")
@cites(leaf="404", revision=6, paragraph="7(c)")
def demand_at_switchyard(at_meter: Kw, contract: ContractKw, adjusted_contract: ContractKw) -> Kw:
    """The demand at NYPA's switchyard is the demand at the meter, with the losses added back for billing.

    >>> print(demand_at_switchyard(at_meter=500, contract=1020, adjusted_contract=1000))
    510
    """
    return at_meter * contract / adjusted_contract


@cites(leaf="402", revision=5, paragraph="4(b)(i)")
@cites(leaf="402", revision=5, paragraph="4(b)(ii)")
@cites(leaf="402", revision=5, paragraph="4(c)(ii)")
@cites(leaf="404", revision=6, paragraph="6(c)(ii)")
@cites(leaf="404", revision=6, paragraph="7(c)")
def energy_at_switchyard(at_meter: Kwh, contract: ContractKw, adjusted_contract: ContractKw) -> Kwh:
    """The energy at NYPA's switchyard is the energy at the meter, with the losses added back for billing.

    ¶4(c)(ii) and ¶6(c)(ii) mention only demand. By default, psc220 applies them to energy too, because the
    paragraphs beside them cover both.

    >>> print(energy_at_switchyard(at_meter=300000, contract=1020, adjusted_contract=1000))
    306000
    """
    return at_meter * contract / adjusted_contract


@cites(leaf="404", revision=6, paragraph="8")
def subzone_unaccounted_energy(wholesale_load: Mwh, accounted_loads: Sequence[Mwh]) -> SignedMwh:
    """The load that NYISO reports for a subzone, minus the load that can be accounted for there.

    That is the load of the Company, NYPA, municipalities and other suppliers, each adjusted for losses.

    >>> print(subzone_unaccounted_energy(wholesale_load=1000, accounted_loads=[500, 200, 40, 250]))
    10
    """
    return wholesale_load - total(accounted_loads)


@cites(leaf="404", revision=6, paragraph="8")
def nypa_unaccounted_energy(unaccounted: SignedMwh, nypa_load: Mwh, company_load: Mwh) -> SignedMwh:
    """NYPA and the Company share each hour's unaccounted-for energy by their loads. This is NYPA's part.

    >>> print(nypa_unaccounted_energy(unaccounted=14, nypa_load=200, company_load=500))
    4
    """
    return unaccounted * ratio_or_zero(nypa_load, nypa_load + company_load)


@cites(leaf="216", revision=4, paragraph="39.18.1.2")
def average_unaccounted_energy_factor(unaccounted: SignedMwh, supplier_load: LoadMwh) -> SignedRatio:
    """Four months of unaccounted-for energy in the six subzones, divided by all suppliers' load there.

    >>> print(average_unaccounted_energy_factor(unaccounted=50000, supplier_load=10000000))
    1/200
    """
    return unaccounted / supplier_load
