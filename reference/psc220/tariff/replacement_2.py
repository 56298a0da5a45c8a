"""SC-4 ¶5: Replacement Power Rate 2, a fixed amount of power that the customer pays for in every hour."""

from psc220.core.arithmetic import lesser_of
from psc220.core.rules import cites
from psc220.core.units import ContractKw, Hours, IntervalKwh, Kwh


@cites(leaf="403", revision=1, paragraph="5(b)")
@cites(leaf="403", revision=4, paragraph="5(a)")
def billed_replacement_2_energy(contract: ContractKw, hours: Hours) -> Kwh:
    """The customer is billed for its contract demand in every hour of the period, even if it uses less.

    >>> print(billed_replacement_2_energy(contract=400, hours=743))
    297200
    """
    return contract * hours


@cites(leaf="403", revision=1, paragraph="5(c)(ii)")
@cites(leaf="403", revision=4, paragraph="5(b)(ii)")
def replacement_2_energy(energy: IntervalKwh, adjusted_contract: ContractKw) -> IntervalKwh:
    """In each half hour, Rate 2 supplies power at its loss-adjusted contract, up to the energy metered.

    >>> replacement_2_energy(energy=[900, 150], adjusted_contract=400)
    Series.of(['200', '150'])
    """
    return lesser_of(adjusted_contract / 2, energy)
