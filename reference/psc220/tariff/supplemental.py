"""SC-4 ¶9: supplemental service, which is the part of the customer's load that NYPA does not supply."""

from collections.abc import Sequence

from psc220.core.arithmetic import greater_of, lesser_of, ratio_or_zero, total
from psc220.core.rules import cites
from psc220.core.units import IntervalKwh, Kw, Ratio


@cites(leaf="405", revision=4, paragraph="9(a)(1)")
@cites(leaf="405", revision=4, paragraph="9(a)(1)(a)")
@cites(leaf="405", revision=4, paragraph="9(a)(1)(b)")
@cites(leaf="405", revision=4, paragraph="9(a)(1)(c)")
@cites(leaf="405", revision=4, paragraph="9(a)(1)(d)")
@cites(leaf="405", revision=5, paragraph="9(a)(1)")
def residual_demand(peak: Kw, nypa_demands: Sequence[Kw]) -> Kw:
    """The part of the month's peak that NYPA did not supply. It is never less than zero.

    The Niagara, Preservation, HLF and Rule 34 demands are subtracted, each as it is at the customer's meter.

    >>> print(residual_demand(peak=4000, nypa_demands=[1200, 200, 400, 300]))
    1900
    """
    return greater_of(peak - total(nypa_demands), 0)


@cites(leaf="405", revision=4, paragraph="9(a)")
@cites(leaf="405", revision=4, paragraph="9(a)(2)")
@cites(leaf="405", revision=5, paragraph="9(a)")
@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def billed_company_demand(residual: Kw, form_c_demand: Kw, minimum: Kw) -> Kw:
    """The Company bills the greatest of its part of the peak, the demand on Form C and the class's minimum.

    >>> print(billed_company_demand(residual=150, form_c_demand=400, minimum=40))
    400
    """
    return greater_of(residual, form_c_demand, minimum)


@cites(leaf="405", revision=4, paragraph="9(b)")
@cites(leaf="405", revision=4, paragraph="9(b)(1)")
@cites(leaf="405", revision=4, paragraph="9(b)(2)")
@cites(leaf="405", revision=4, paragraph="9(b)(3)")
@cites(leaf="405", revision=4, paragraph="9(b)(4)")
@cites(leaf="405", revision=5, paragraph="9(b)")
def supplemental_energy(energy: IntervalKwh, nypa_energies: Sequence[IntervalKwh]) -> IntervalKwh:
    """The energy in each half hour that NYPA did not supply. It is never less than zero.

    The Niagara, Preservation, HLF and Rule 34 energy is subtracted from what the meter recorded.

    >>> supplemental_energy(energy=[900, 150], nypa_energies=[200, [450, 75]])
    Series.of(['250', '0'])
    """
    return greater_of(energy - total(nypa_energies), 0)


@cites(leaf="406", revision=6, paragraph="9(b)")
def shareable_energy(
    energy: IntervalKwh, metered: IntervalKwh, met_first: Sequence[IntervalKwh], ratios: Sequence[Ratio]
) -> IntervalKwh:
    """The energy to which each NYPA program's ratio is applied, reduced if the shares would be too large.

    NYPA cannot deliver more than the meter recorded. Replacement Power Rate 2 takes its energy first, and the
    other shares shrink in proportion to fit what is left. In the example, 200 of the 400 kWh are left. The
    ratios add up to 80%, so they are applied to 250 kWh, which gives those 200.

    >>> print(shareable_energy(energy=400, metered=400, met_first=[200], ratios=["0.6", "0.2"]))
    250
    """
    return lesser_of(energy, ratio_or_zero(greater_of(metered - total(met_first), 0), total(ratios)))


@cites(leaf="406", revision=6, paragraph="9(b)")
def demand_fitted_to_peak(demand: Kw, peak: Kw, nypa_demands: Sequence[Kw]) -> Kw:
    """One NYPA program's demand, reduced if NYPA's demands at the meter add up to more than the peak.

    The tariff caps only energy, but the interpretation `demand-overlap=in-proportion` caps demand too. All
    the demands shrink in proportion until their total equals the peak. If one demand alone is above the peak,
    they shrink only until their total equals that demand.

    >>> print(demand_fitted_to_peak(demand=1500, peak=2000, nypa_demands=[1500, 1000]))
    1200
    """
    excess = greater_of(total(nypa_demands) - greater_of(peak, *nypa_demands), 0)
    return demand * (1 - ratio_or_zero(excess, total(nypa_demands)))
