"""The NYPA allocations that are in force during a period, and the loss factor that governs each."""

from fractions import Fraction

from .periods import hours_of, month_of, overlap, span_of
from .rates import JULY_2013
from .records import Allocation, figure, required
from .weighting import rule_39_factor

SOURCE_OF_PROGRAM = {
    "expansion": "niagara",
    "replacement-1": "niagara",
    "replacement-2": "replacement_2",
    "preservation": "preservation",
    "hlf": "hlf",
    "edp": "edp",
    "pfj": "pfj",
    "recharge-ny": "recharge_ny",
}
NYPA_SOURCES = frozenset(SOURCE_OF_PROGRAM.values())
RULE_34_SOURCES = frozenset({"edp", "pfj", "recharge_ny"})


def entries_in_force(case, period):
    """Pair each allocation that touches the period with its kW, scaled by hours (`part-month-allocation`)."""
    return [
        (entry, entry["kw"] * Fraction(hours_of(days), hours_of(period)))
        for entry in case.get("allocation", ())
        if (days := overlap(span_of(entry), period))
    ]


def loss_factor(case, period, entry):
    """Leaves 402 to 404, ¶4(b), 4(c), 5(b), 6(c) and 7(c): choose between FERC's factor and Rule 39.18's.

    See `older-sc4-leaves`, `unstated-vintage` and `own-loss-factor`.
    """
    source = SOURCE_OF_PROGRAM[entry["program"]]
    before_july_2013 = month_of(period.last) < JULY_2013
    if source in RULE_34_SOURCES or (source == "hlf" and before_july_2013):
        return Fraction(1)
    own_factor = figure(entry, "loss_factor")
    if source != "preservation" and before_july_2013 and entry.get("vintage") != "new":
        return required(own_factor, "the loss factor of the allocation's FERC schedule")
    return required(rule_39_factor(case, period) or own_factor, "the loss factor of Rule 39.18")


def allocations_in_force(case, period):
    return [
        Allocation(
            source=SOURCE_OF_PROGRAM[entry["program"]],
            kw=kw,
            loss_factor=loss_factor(case, period, entry),
            vintage=entry.get("vintage"),
            delivery_usd_per_kw=figure(entry, "delivery_usd_per_kw"),
            hydro_only=entry.get("hydro_only", False),
        )
        for entry, kw in entries_in_force(case, period)
    ]
