"""Who pays for reactive demand, and on how many RkVA."""

from itertools import chain, islice
from typing import NamedTuple

from .arithmetic import greater
from .load import known_peak_kw
from .meter import peak_rkva
from .periods import earlier_periods, month_of
from .proration import periods_of_stay

THRESHOLD_KW = 500
MAY_2010 = (2010, 5)


class Tested(NamedTuple):
    """A bill's peak against the threshold. A peak of exactly 500 kW is neither over nor under."""

    month: tuple
    is_over: bool
    is_under: bool


def tested(case, period):
    """`reactive-undecided`: an unknown peak counts as over.

    A higher peak can never end the charge, so this bills it just when such a peak could call for it.
    """
    kw = known_peak_kw(case, period)
    return Tested(
        month_of(period.last), kw is None or kw > THRESHOLD_KW, kw is not None and kw < THRESHOLD_KW
    )


def starts_charge(bills):
    """Leaf 382, C.1 and C.2, for the first of some bills that run latest first (`reactive-months`)."""
    if bills[0].month < MAY_2010:
        return sum(each.is_over for each in bills[:3]) == 3
    return sum(each.is_over for each in bills[1:13]) >= 2


def ends_charge(bills):
    """Leaf 382, C: the charge goes on until twelve months in a row have been under the threshold."""
    return sum(each.is_under for each in bills[:12]) == 12


def meets_leaf_382(case, period):
    """Walk back to the latest bill that started or ended the charge.

    With none, the account's first peak stands for the connected load of C.3 (`reactive-months`).
    """
    earlier = (tested(case, each) for each in chain([period], earlier_periods(case, period)))
    bills = list(islice(earlier, 13))
    while len(bills) > 1:
        if starts_charge(bills):
            return True
        if ends_charge(bills):
            return False
        bills = [*bills[1:], *islice(earlier, 1)]
    return bills[0].is_over


def pays_for_reactive(case, period, on_standby=False):
    """Only SC-3 has a test. SC-3A (Leaf 394), SC-4 (`sc4-reactive`) and standby (Leaf 427.1) always pay."""
    account = case["account"]
    if on_standby or account["service_class"] != "SC-3":
        return True
    return account["reactive_billed"] if "reactive_billed" in account else meets_leaf_382(case, period)


def billed_rkva(case, period, load):
    """Leaves 382, 394, 406 and 427.1 allow a third of the peak kW free.

    It is None if the period has no RkVA of its own. A `short-stay` takes the highest that are known.
    """
    if peak_rkva(case, period) is None:
        return None
    of_stay = (peak_rkva(case, each) for each in periods_of_stay(case, period))
    highest_rkva = max(rkva for rkva in of_stay if rkva is not None)
    peak_kw = load.peak_kw if load.stay_peak_kw is None else load.stay_peak_kw
    return greater(highest_rkva - peak_kw / 3, 0)
