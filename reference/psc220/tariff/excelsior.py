"""The Excelsior Jobs Program (Rule 34.7): load above that of a base year is delivered at a lower rate."""

from collections.abc import Sequence
from fractions import Fraction

from psc220.core.arithmetic import greater_of, lesser_of, ratio_or_zero, total
from psc220.core.rules import cites
from psc220.core.units import Factor, Kw, Kwh, SignedKw, Usd, UsdPerKw

LEAST_GROWTH_SHARE = Fraction(25, 100)
LEAST_GROWTH_KW = 100


@cites(leaf="194.6", revision=8, paragraph="34.7.1.1.3")
@cites(leaf="194.8", revision=4, paragraph="34.7.3.2")
def excelsior_margin(peak: Kw, base: Kw) -> SignedKw:
    """A month earns the discount if its peak exceeds the base by at least 25% or at least 100 kW.

    This figure is the kW by which the peak passes that test. Zero or more earns the discount.

    >>> print(excelsior_margin(peak=499, base=400))
    -1
    """
    return peak - base - lesser_of(LEAST_GROWTH_SHARE * base, LEAST_GROWTH_KW)


@cites(leaf="194.7", revision=2, paragraph="34.7.2.1")
def separately_metered_demand(company: Kw) -> Kw:
    """Where the new load has a meter of its own, all of the Company's demand on that meter qualifies.

    >>> print(separately_metered_demand(250))
    250
    """
    return company


@cites(leaf="194.7", revision=2, paragraph="34.7.2.1")
def separately_metered_energy(company: Kwh) -> Kwh:
    """Where the new load has a meter of its own, all of the Company's energy on that meter qualifies.

    >>> print(separately_metered_energy(90000))
    90000
    """
    return company


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.1")
def excelsior_demand(peak: Kw, base: Kw, company: Kw) -> Kw:
    """The peak above the base qualifies, up to the Company's part, because NYPA's power fills the base first.

    >>> print(excelsior_demand(peak=600, base=400, company=600))
    200
    """
    return lesser_of(greater_of(peak - base, 0), company)


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.1")
def standard_demand(company: Kw, excelsior: Kw) -> Kw:
    """The part of the Company's demand that does not qualify for Excelsior. It pays the parent class's rate.

    >>> print(standard_demand(company=600, excelsior=200))
    400
    """
    return greater_of(company - excelsior, 0)


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.2")
def prorated_base_energy(base: Kwh, share_of_month: Factor) -> Kwh:
    """The base is one month's energy, so a bill that is prorated is set against a base that is prorated too.

    No leaf says so, and a bill marks this figure as borrowed.

    >>> print(prorated_base_energy(base=180000, share_of_month=2))
    360000
    """
    return base * share_of_month


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.2")
def excelsior_energy(metered: Kwh, base: Kwh, company: Kwh) -> Kwh:
    """The energy above the base qualifies for Excelsior, up to the amount that the Company supplied.

    >>> print(excelsior_energy(metered=250000, base=180000, company=250000))
    70000
    """
    return lesser_of(greater_of(metered - base, 0), company)


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.2")
def standard_energy(company: Kwh, excelsior: Kwh) -> Kwh:
    """The part of the Company's energy that does not qualify for Excelsior, and gets none of its exemptions.

    >>> print(standard_energy(company=250000, excelsior=70000))
    180000
    """
    return greater_of(company - excelsior, 0)


@cites(leaf="194.5", revision=8, paragraph="34.6.4.1")
@cites(leaf="408.6", revision=8, paragraph="P(1)")
def limited_nypa_demand(demand: Kw, nypa_demands: Sequence[Kw], base: Kw) -> Kw:
    """A customer may choose to cap NYPA's delivery demand at the base. Each program shrinks in proportion.

    >>> print(limited_nypa_demand(demand=300, nypa_demands=[300, 200], base=400))
    240
    """
    return demand * ratio_or_zero(lesser_of(total(nypa_demands), base), total(nypa_demands))


@cites(leaf="194.5", revision=8, paragraph="34.6.4.1")
@cites(leaf="408.6", revision=8, paragraph="P(1)")
def excelsior_demand_with_nypa_limited(peak: Kw, base: Kw) -> Kw:
    """If NYPA's demand is capped at the base, all of the peak above the base qualifies, whoever supplies it.

    >>> print(excelsior_demand_with_nypa_limited(peak=600, base=400))
    200
    """
    return greater_of(peak - base, 0)


@cites(leaf="194.5", revision=8, paragraph="34.6.4.1")
@cites(leaf="408.6", revision=8, paragraph="P(1)")
def nypa_demand_above_base(nypa_demands: Sequence[Kw], base: Kw) -> Kw:
    """The demand that the cap takes from NYPA. In a month with no discount, it pays the parent class's rate.

    >>> print(nypa_demand_above_base(nypa_demands=[300, 120], base=400))
    20
    """
    return greater_of(total(nypa_demands) - base, 0)


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.2")
def limited_nypa_energy(energy: Kwh, nypa_energies: Sequence[Kwh], base: Kwh) -> Kwh:
    """If all the energy above the base qualifies, NYPA's programs shrink in proportion to fit in the base.

    >>> print(limited_nypa_energy(energy=150000, nypa_energies=[150000, 50000], base=180000))
    135000
    """
    return energy * ratio_or_zero(lesser_of(total(nypa_energies), base), total(nypa_energies))


@cites(leaf="194.8", revision=4, paragraph="34.7.3.2.2")
def nypa_energy_above_base(nypa_energies: Sequence[Kwh], base: Kwh) -> Kwh:
    """If all the energy above the base qualifies, this much of NYPA's is delivered as Excelsior's.

    >>> print(nypa_energy_above_base(nypa_energies=[150000, 50000], base=180000))
    20000
    """
    return greater_of(total(nypa_energies) - base, 0)


@cites(leaf="194.10", revision=18, paragraph="34.7.4.3")
def excelsior_charge(demand: Kw, rate: UsdPerKw) -> Usd:
    """The demand that qualifies for Excelsior is charged at Excelsior's own rate.

    >>> print(excelsior_charge(demand=200, rate="4.10"))
    820
    """
    return demand * rate
