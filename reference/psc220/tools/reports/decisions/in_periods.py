"""Where the decisions on billing periods, look-backs and proration came into play."""

from psc220.billing.worksheet.intervals import HAS_GAPS
from psc220.case.clock import months_before
from psc220.core.series import Series
from psc220.spec.terms import term
from psc220.tariff import charges, metering, parent, periods
from psc220.tariff.electric_vehicles import load_factor_months
from psc220.tools.reports.decisions.search import BillSearch, Places, finds, period_of

_RATCHET_MONTHS = 11
# The lines that the leaves on proration do not plainly cover, or plainly leave out.
_OPEN_TO_PRORATION = ("surcharge.*", "supply.capacity*", "delivery.sbc_exemption")
_NEVER_PRORATED = (
    "delivery.metering_credit",
    "delivery.paperless_credit",
    "delivery.billing_credit",
    "delivery.contract_penalty",
    "delivery.as_used_*",
)


@finds("read-day")
def days_between_readings(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `read-day`.

    Look for the days at each rate, and the meter's readings, of a bill that is dated by its two meter
    readings.
    """
    printed = search.case.stack and search.case.stack.bill_for(search.period)
    if printed and printed.is_dated_by_readings:
        yield from search.keyed("*.part_*_days", "meter.readings_*")


@finds("whole-days")
def readings_of_bills_by_cycle(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `whole-days`.

    Look for the meter's readings for each bill that is not for a whole calendar month.
    """
    return [readings for readings in search.keyed("meter.readings_*") if not period_of(readings).is_month]


@finds("elapsed-hours")
def hours_across_a_clock_change(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `elapsed-hours`.

    Look for the counts of hours that are not a whole number of days.
    """
    counts = search.keyed("calendar.served_hours", "calendar.month_hours", "*.measured_hours", "*.hours")
    return [hours for hours in counts if hours.number % 24]


@finds("month-of-a-bill")
def figures_that_go_by_the_last_month(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `month-of-a-bill`.

    Look for the Capacity Tag, EV load factor, reactive test or Excelsior base, if the first month has
    another.
    """
    first, last = search.period.months[0], search.bill.month
    if periods.capability_year(first) != periods.capability_year(last):
        yield from search.keyed("supply.capacity_tag_kw")
    if load_factor_months(first) != load_factor_months(last):
        yield from search.keyed("electric_vehicles.load_factor")
    if term("reactive-test").covers(first) != term("reactive-test").covers(last):
        yield from search.lines("delivery.reactive") if search.account.service_class == "SC-3" else ()
    for key in ("base_kw", "base_kwh"):
        by_month = getattr(search.case.excelsior, key, None)
        if by_month and by_month[first.number - 1] != by_month[last.number - 1]:
            yield from search.keyed(f"excelsior.{key}", f"excelsior.metered_{key}")


@finds("unlisted-bills")
def readings_of_assumed_bills(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `unlisted-bills`.

    Look for the meter's readings for an earlier bill by cycle whose dates the case does not give.
    """
    if search.case.periods:
        for readings in search.keyed("meter.readings_*"):
            if not period_of(readings).is_month and period_of(readings) not in search.case.listed:
                yield readings


@finds("history-months")
def history_taken_by_first_day(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `history-months`.

    Look for the earlier demands that come from the history of a month other than that of their bill's last
    day.
    """
    from_history = (figure for figure in search.figures if "[history." in figure.source)
    return [figure for figure in from_history if f'[history."{figure.month}"]' not in figure.source]


@finds("preceding-months")
def ratchets_over_uneven_bills(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `preceding-months`.

    Look for the ratchet, unless its earlier bills fit the eleven months before the bill exactly.
    """
    start = search.account.service_start
    for ratchet in search.made_by(parent.ratchet_demand):
        own, oldest = period_of(ratchet), period_of(ratchet.parents[0])
        since = months_before(own.first_day, _RATCHET_MONTHS)
        fits = oldest.first_day == max(since, start or since) or (own.first_day.day == 1 and oldest.is_month)
        if not fits or len(ratchet.parents) > _RATCHET_MONTHS:
            yield ratchet


@finds("gaps-in-earlier-months")
def peaks_from_readings_with_gaps(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `gaps-in-earlier-months`.

    Look for the earlier peaks that were taken from whatever readings exist.
    """
    return [figure for figure in search.figures if figure.source.endswith(HAS_GAPS)]


@finds("printed-as-metered")
def printed_figures_to_adjust(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `printed-as-metered`.

    Look for the printed kW, kWh and RkVA that Rule 25.4 then adjusts to the delivery voltage.
    """
    as_metered = search.keyed("*.metered_*")
    given = (figure for figure in as_metered if not figure.rule and not figure.key.startswith("excelsior."))
    return [figure for figure in given if not figure.source.endswith(HAS_GAPS)]


@finds("monthly-charges")
def lines_open_to_proration(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `monthly-charges`.

    On a prorated bill, look for the lines of which the leaves do not say whether they are prorated.
    """
    if not search.keyed("delivery.customer_full_month_usd"):
        return
    for line in search.lines(*_OPEN_TO_PRORATION):
        if "full_charge" in line.inputs or line.rule is charges.demand_surcharge:
            yield line
    yield from search.lines(*_NEVER_PRORATED)
    if search.account.service_class == "SC-4":
        yield from search.lines("delivery.customer")


@finds("short-stay")
def figures_of_a_shared_stay(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `short-stay`.

    Look for the highest demands of a short stay that two bills share, and each charge that they divide.
    """
    return search.made_by(parent.highest_of_stay, charges.short_stay_charge)


@finds("no-load-loss")
def energy_with_no_load_loss(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `no-load-loss`.

    Look for the energy behind a transformer, if its no-load loss is spread over intervals or is prorated.
    """
    for energy in search.made_by(metering.energy_metered_behind_transformer):
        if isinstance(energy.value, Series) or energy.parents[-1].value != 1:
            yield energy
