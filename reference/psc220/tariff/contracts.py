"""Steps that the NYPA programs have in common: contract demand, a share of the energy, and billed demand."""

from collections.abc import Sequence

from psc220.core.arithmetic import spread_evenly, total
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Hours, IntervalKwh, Kw, KwhSeries, Ratio


@cites(leaf="401", revision=1, paragraph="3")
@cites(leaf="401", revision=10, paragraph="3")
@cites(leaf="403", revision=4, paragraph="6(a)")
@cites(leaf="404", revision=6, paragraph="7(a)")
@cites(leaf="180", revision=0, paragraph="34.4.4.1.1")
@cites(leaf="194.3", revision=2, paragraph="34.6.3.4.1.1")
def contract_demand(allocations: Sequence[ContractKw]) -> Kw:
    """A program's contract demand is the sum of its allocations in force in the month.

    >>> print(contract_demand([1100, 650]))
    1750
    """
    return total(allocations)


@cites(leaf="406", revision=6, paragraph="B")
def part_month_allocation(
    allocation: ContractKw, hours_in_force: Hours, hours_in_period: Hours
) -> ContractKw:
    """An allocation that starts or ends inside a billing period counts in proportion to its hours.

    Special Provision B prorates demand charges in this way when service starts or ends. It does not say how
    to split the metered load in that month, so a bill marks this step as borrowed.

    >>> print(part_month_allocation(allocation=900, hours_in_force=240, hours_in_period=720))
    300
    """
    return allocation * hours_in_force / hours_in_period


@cites(leaf="401", revision=1, paragraph="4(b)")
@cites(leaf="401", revision=10, paragraph="4(a)")
@cites(leaf="402", revision=5, paragraph="4(a)")
@cites(leaf="403", revision=1, paragraph="6(b)")
@cites(leaf="403", revision=4, paragraph="6(b)")
@cites(leaf="404", revision=6, paragraph="7(b)")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.4")
def energy_share(energy: IntervalKwh, ratio: Ratio) -> IntervalKwh:
    """A program's energy in an interval is the interval's energy times the program's ratio.

    >>> print(energy_share(energy=2000, ratio="0.25"))
    500
    """
    return energy * ratio


@cites(leaf="401", revision=1, paragraph="4(b)")
@cites(leaf="401", revision=10, paragraph="4(a)")
@cites(leaf="402", revision=5, paragraph="4(a)")
@cites(leaf="403", revision=1, paragraph="6(b)")
@cites(leaf="403", revision=4, paragraph="6(b)")
@cites(leaf="404", revision=6, paragraph="7(b)")
def level_energy(energy: KwhSeries) -> KwhSeries:
    """Under the interpretation `interval-energy=flat`, the month's energy is spread evenly, then shared.

    >>> level_energy([100, 200, 600])
    Series.of(['300', '300', '300'])
    """
    return spread_evenly(energy)


@cites(leaf="403", revision=1, paragraph="5(a)")
@cites(leaf="401", revision=10, paragraph="3")
@cites(leaf="404", revision=6, paragraph="7(a)")
def billed_contract_demand(contract: ContractKw) -> Kw:
    """The billed demand is the whole contract, whatever the meter shows.

    >>> print(billed_contract_demand(425))
    425
    """
    return contract


@cites(leaf="403", revision=1, paragraph="6(a)")
@cites(leaf="401", revision=10, paragraph="3")
@cites(leaf="403", revision=4, paragraph="6(a)")
@cites(leaf="404", revision=6, paragraph="7(a)")
@cites(leaf="194.4", revision=3, paragraph="34.6.3.4.1.2")
def billed_metered_demand(at_meter: Kw) -> Kw:
    """The billed demand is the program's demand at the meter, with no losses added back.

    >>> print(billed_metered_demand(400))
    400
    """
    return at_meter


@cites(leaf="403", revision=1, paragraph="5(c)(i)")
@cites(leaf="403", revision=4, paragraph="5(b)(i)")
@cites(leaf="405", revision=4, paragraph="9(a)(1)(a)")
def firm_demand_at_meter(adjusted_contract: ContractKw) -> Kw:
    """If a program is billed on its whole contract, its demand at the meter is its loss-adjusted contract.

    >>> print(firm_demand_at_meter(400))
    400
    """
    return adjusted_contract
