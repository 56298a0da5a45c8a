"""SC-4 Special Provision I.3: the historic demand, an agreed load that the Company supplies before NYPA."""

from psc220.core.arithmetic import greater_of, lesser_of, ratio_or_zero
from psc220.core.rules import cites
from psc220.core.units import IntervalKwh, Kw


@cites(leaf="408", revision=12, paragraph="I.3")
def demand_above_historic(peak: Kw, historic: Kw) -> Kw:
    """The part of the peak that is above the historic demand. NYPA and the Company share this part.

    >>> print(demand_above_historic(peak=4000, historic=1000))
    3000
    """
    return greater_of(peak - historic, 0)


@cites(leaf="408", revision=12, paragraph="I.3")
def historic_energy(energy: IntervalKwh, peak: Kw, historic: Kw) -> IntervalKwh:
    """The historic demand has the same share of the energy as it has of the peak, up to all of the energy.

    >>> print(historic_energy(energy=1600, peak=4000, historic=1000))
    400
    """
    return energy * ratio_or_zero(historic, greater_of(peak, historic))


@cites(leaf="408", revision=12, paragraph="I.3")
def energy_above_historic(energy: IntervalKwh, peak: Kw, historic: Kw) -> IntervalKwh:
    """An interval's energy, minus the historic demand's share of it. NYPA and the Company share this part.

    >>> print(energy_above_historic(energy=1600, peak=4000, historic=1000))
    1200
    """
    return energy - historic_energy.body(energy, peak, historic)


@cites(leaf="408", revision=12, paragraph="I.3")
def demand_with_historic(additional: Kw, peak: Kw, historic: Kw) -> Kw:
    """The Company supplies the historic demand plus its part of the demand above that, up to the peak.

    >>> print(demand_with_historic(additional=0, peak=800, historic=1000))
    800
    """
    return lesser_of(historic + additional, peak)


@cites(leaf="408", revision=12, paragraph="I.3")
def billed_demand_with_historic(with_floors: Kw, peak: Kw) -> Kw:
    """With a historic demand, the Company never bills more than the peak, even if Form C or a minimum would.

    >>> print(billed_demand_with_historic(with_floors=1500, peak=800))
    800
    """
    return lesser_of(with_floors, peak)


@cites(leaf="408", revision=12, paragraph="I.3")
def energy_with_historic(additional: IntervalKwh, energy: IntervalKwh, peak: Kw, historic: Kw) -> IntervalKwh:
    """The Company supplies the historic demand's share of the energy, plus its part of the remaining energy.

    >>> print(energy_with_historic(additional=150, energy=1600, peak=4000, historic=1000))
    550
    """
    return additional + historic_energy.body(energy, peak, historic)
