"""Mistakes whose wrong formula needs facts from one bill. A mistake that does not apply returns `{}`."""

from fractions import Fraction
from functools import partial

from psc220.billing.results import Bill
from psc220.case.case import Case
from psc220.case.clock import Period
from psc220.core.units import Quantity
from psc220.spec.terms import service_class
from psc220.tariff import charges, contracts, losses, metering, parent, periods, supplemental
from psc220.tools.mistakes.mistake import Bodies, Mistake, with_wrong_argument


def _by_the_days_of_the_month(case: Case, right: Bill) -> Bodies:
    """A deliberately wrong formula that prorates a period by its month's days, and not by thirty."""
    if not any(figure.rule is charges.short_period_charge for figure in right.figures.values()):
        return {}
    month_days = Period.of(right.month).days
    return {
        charges.short_period_charge: lambda full_charge, days_served: full_charge * days_served / month_days
    }


def _with_a_ratchet(voltages: tuple[str, ...], case: Case, right: Bill) -> Bodies:
    """Deliberately wrong formulas that apply the demand ratchet at voltages where the tariff has none.

    Earlier demands come from `[history]`, as in every vector.
    """
    key = "supplemental_kw" if case.account.service_class == "SC-4" else "peak_kw"
    old_bills = map(case.history.get, periods.eleven_months_before(right.month))
    earlier = [kw for old in old_bills if (kw := getattr(old, key, None)) is not None]
    if case.account.voltage not in voltages or not earlier:
        return {}
    ratchet = parent.ratchet_demand(earlier)
    billed = with_wrong_argument(parent.minimum_demand, "minimums", lambda minimums: [*minimums, ratchet])
    return billed | with_wrong_argument(parent.determined_demand, "floors", lambda floors: [*floors, ratchet])


def _niagara_first(case: Case, right: Bill) -> Bodies:
    """Deliberately wrong formulas that serve Niagara Power's energy before the other programs'.

    The paragraph is not told the program, so we recognize it by its ratio.
    """
    if case.account.historic_kw != 0 or "niagara.energy_ratio" not in right.figures:
        return {}
    niagara = right["niagara.energy_ratio"]

    def share(energy: Quantity, ratio: Fraction) -> Quantity:
        """Deliberately wrong energy for a program: any but Niagara Power gets at most what Niagara leaves."""
        return energy * (ratio if ratio == niagara else min(ratio, 1 - niagara))

    return {supplemental.shareable_energy: lambda energy, **_: energy, contracts.energy_share: share}


def _no_load_by_the_calendar(case: Case, right: Bill) -> Bodies:
    """A deliberately wrong formula that spreads a transformer's no-load loss over the calendar month."""
    if case.metering.adjustment != "transformer" or case.periods:
        return {}
    in_month = Period.of(right.month).hours * 60 // service_class(case.account.service_class).minutes
    return with_wrong_argument(
        metering.energy_metered_behind_transformer, "intervals_in_month", lambda intervals: in_month
    )


def _own_loss_factors(case: Case, right: Bill) -> Bodies:
    """A deliberately wrong formula that uses each allocation's own loss factor, not the tariff's.

    The paragraph sees only kW, so we match allocations by kW.
    """
    own = {allocation.kw: allocation.loss_factor for allocation in case.allocations if allocation.loss_factor}
    if not own:
        return {}

    def adjusted(allocations: list[Fraction], loss_factors: list[Fraction]) -> Quantity:
        """A deliberately wrong loss-adjusted contract, which takes each allocation's own loss factor."""
        factors = [own.get(kw, factor) for kw, factor in zip(allocations, loss_factors, strict=True)]
        return losses.loss_adjusted_contract.function(allocations, factors)

    return {losses.loss_adjusted_contract: adjusted}


IN_ONE_BILL = (
    Mistake(
        "prorated-by-month-days",
        "A short or long period is prorated by the days of its month, not in thirtieths.",
        bodies_for=_by_the_days_of_the_month,
    ),
    Mistake(
        "ratchet-at-subtransmission",
        "The ratchet is applied at subtransmission voltage, though it stops at 15 kV.",
        bodies_for=partial(_with_a_ratchet, ("subtransmission",)),
    ),
    Mistake(
        "ratchet-at-every-voltage",
        "The ratchet is applied at subtransmission and transmission voltage too.",
        bodies_for=partial(_with_a_ratchet, ("subtransmission", "transmission")),
    ),
    Mistake(
        "historic-zero-taken-as-a-demand",
        "A historic demand of zero gives Niagara Power its energy first, and another program what is left.",
        bodies_for=_niagara_first,
    ),
    Mistake(
        "no-load-loss-by-calendar-hours",
        "A transformer's no-load loss is prorated by the month's hours, not in the same way as the bill.",
        bodies_for=_no_load_by_the_calendar,
    ),
    Mistake(
        "own-loss-factor-over-rule-39",
        "An allocation's own loss factor is used where the leaf names Rule 39.18's.",
        bodies_for=_own_loss_factors,
    ),
)
