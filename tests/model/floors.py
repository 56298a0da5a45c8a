"""The floors under the Company's billed demand. Like the split, this never branches on a quantity."""

from .arithmetic import greater, lesser
from .records import Floored

FIRST_BLOCK_KW = 40  # Leaf 379 charges for this much, however little is used.


def ratchet_kw(load):
    """Leaf 381, A, and Leaf 393: the ratchet is half of the highest earlier demand, if there is any."""
    return greater(*load.earlier_kw) / 2 if load.earlier_kw else None


def determined_kw(load, account, measured_kw):
    """Leaves 381 and 393: raise a demand to the ratchet and Form C, unless the bill prints the result."""
    if load.printed_billed_kw is not None:
        return load.printed_billed_kw
    floors = (load.stay_peak_kw, ratchet_kw(load), account.contract_kw)
    return greater(measured_kw, *(kw for kw in floors if kw is not None))


def with_first_block(account, kw):
    """Leaf 379: SC-3 has a minimum demand charge, and SC-3A has none. Net metering waives it (Leaf 199)."""
    return greater(kw, FIRST_BLOCK_KW) if account.parent_class == "SC-3" and not account.net_metering else kw


def supplemental_billed_kw(load, account, split):
    """Leaf 405, ¶9(a), sets SC-4's floors. With a historic demand, Leaf 408, I.3, caps them at the peak."""
    kw = determined_kw(load, account, split.company_kw)
    if account.historic_kw is None:
        return with_first_block(account, kw)
    if load.printed_billed_kw is not None:
        return kw
    return lesser(with_first_block(account, kw), load.peak_kw)


def apply_floors(load, account, split):
    """SC-4 tests the Company's own demand. The others test the whole meter, and then take off NYPA's.

    See `rule-34-floors`, and `surcharge-demand` for the first 40 kW.
    """
    if account.service_class == "SC-4":
        billed_kw = supplemental_billed_kw(load, account, split)
        return Floored(billed_kw, billed_kw, ratchet_kw(load))
    whole_kw = determined_kw(load, account, load.peak_kw)
    allocated_kw = sum(share.kw for share in split.nypa.values())
    return Floored(
        billed_kw=greater(with_first_block(account, whole_kw) - allocated_kw, 0),
        surcharged_kw=greater(whole_kw - allocated_kw, 0),
        ratchet_kw=ratchet_kw(load),
    )
