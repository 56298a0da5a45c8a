"""The parent classifications, SC-3 and SC-3A: minimum demands, reactive demand, and which one applies."""

from collections.abc import Sequence
from fractions import Fraction

from psc220.core.arithmetic import greater_of, lesser_of, total
from psc220.core.rules import cites
from psc220.core.units import AnyDemand, Kw, Rkva, SignedKw

RATCHET_SHARE = Fraction(1, 2)
SC3_MINIMUM_KW = Fraction(40)
SC3_REACTIVE_KW = 500
SC3A_ENTRY_KW = 2000
SC3A_EXIT_KW = 1800
SC3A_EXIT_KW_BEFORE_1998 = 1500


@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def ratchet_demand(earlier_demands: Sequence[Kw]) -> Kw:
    """At up to 15 kV, the billed demand is at least half the highest demand of the previous eleven months.

    >>> print(ratchet_demand([1800, 2400, 900]))
    1200
    """
    return RATCHET_SHARE * greater_of(*earlier_demands)


@cites(leaf="379", revision=29, paragraph="Demand Charges")
def sc3_minimum_demand() -> Kw:
    """SC-3 charges for the first 40 kW, used or not, at any voltage.

    >>> print(sc3_minimum_demand())
    40
    """
    return SC3_MINIMUM_KW


@cites(leaf="379", revision=29, paragraph="Demand Charges")
def demand_with_first_40_kw(demand: Kw) -> Kw:
    """SC-3 charges for its first 40 kW as one block, so a smaller demand is billed as 40 kW.

    >>> print(demand_with_first_40_kw(30))
    40
    """
    return greater_of(demand, SC3_MINIMUM_KW)


@cites(leaf="381", revision=23, paragraph="Determination of Demand")
def determined_demand(peak: Kw, floors: Sequence[Kw]) -> Kw:
    """Leaf 381 sets SC-3's demand at the greatest of the peak, the demand on Form C and any ratchet.

    The 40 kW minimum does not apply here, because it belongs to the demand charge on Leaf 379.

    >>> print(determined_demand(peak=10, floors=[0, 25]))
    25
    """
    return greater_of(peak, *floors)


@cites(leaf="405", revision=4, paragraph="9(a)(3)")
@cites(leaf="405", revision=5, paragraph="9(a)(3)")
@cites(leaf="381", revision=23, paragraph="Determination of Demand")
@cites(leaf="393", revision=3, paragraph="Determination of Demand")
def minimum_demand(minimums: Sequence[Kw]) -> Kw:
    """The highest of the minimum demands that the class sets. SC-3A has no minimum above 15 kV.

    >>> print(minimum_demand([1200, 40]), minimum_demand([]))
    1200 0
    """
    return greater_of(*minimums, 0)


@cites(leaf="121", revision=6, paragraph="26.1")
def highest_of_stay(demands: Sequence[AnyDemand]) -> AnyDemand:
    """If service ends within its first month but spans two bills, both use the highest kW or RkVA of either.

    >>> print(highest_of_stay([1000, 1200]))
    1200
    """
    return greater_of(*demands)


@cites(leaf="382", revision=3, paragraph="Reactive Demand Test")
def reactive_test_margin(peak: Kw) -> SignedKw:
    """How far the month's peak is above 500 kW, which decides whether SC-3 bills reactive demand.

    Billing starts once two of the previous twelve months are above 500 kW (before May 2010, three months in a
    row). It stops after twelve months in a row below 500 kW.

    >>> print(reactive_test_margin(480))
    -20
    """
    return peak - SC3_REACTIVE_KW


@cites(leaf="406", revision=6, paragraph="10")
@cites(leaf="382", revision=3, paragraph="Determination of Demand")
@cites(leaf="394", revision=1, paragraph="Reactive Demand")
def reactive_demand(highest_lagging: Rkva, peak: Kw) -> Rkva:
    """The highest lagging reactive demand, minus a third of the peak in kW. It is never less than zero.

    >>> print(reactive_demand(highest_lagging=1500, peak=3000))
    500
    """
    return greater_of(highest_lagging - peak / 3, 0)


@cites(leaf="400", revision=7, paragraph="Parent Classification")
def classifying_demand(demands: Sequence[Kw]) -> Kw:
    """The parent class depends on supplemental, HLF and Preservation demand, plus Niagara from July 2013.

    >>> print(classifying_demand([1500, 400, 200]))
    2100
    """
    return total(demands)


@cites(leaf="400", revision=7, paragraph="Parent Classification")
def sc3a_entry_margin(consecutive_demands: Sequence[Kw]) -> SignedKw:
    """SC-3A becomes the parent once demand exceeds 2,000 kW for six months in a row of the last twelve.

    Two in a row are enough for a customer on SC-3A before September 1998. A positive figure meets the test.

    >>> print(sc3a_entry_margin([2300, 2050, 2600, 2400, 2100, 2200]))
    50
    """
    return lesser_of(*consecutive_demands) - SC3A_ENTRY_KW


@cites(leaf="400", revision=7, paragraph="Parent Classification")
def sc3a_exit_margin(last_six_demands: Sequence[Kw]) -> SignedKw:
    """SC-3A stays the parent until six peaks in a row are 1,800 kW or less. A positive figure means it stays.

    >>> print(sc3a_exit_margin([1700, 1650, 1800, 1400, 1500, 1600]))
    0
    """
    return greater_of(*last_six_demands) - SC3A_EXIT_KW


@cites(leaf="400", revision=7, paragraph="Parent Classification")
def sc3a_exit_margin_before_1998(last_twelve_demands: Sequence[Kw]) -> SignedKw:
    """A customer on SC-3A before September 1998 stays until twelve peaks in a row are 1,500 kW or less.

    >>> print(sc3a_exit_margin_before_1998([1400] * 11 + [1700]))
    200
    """
    return greater_of(*last_twelve_demands) - SC3A_EXIT_KW_BEFORE_1998
