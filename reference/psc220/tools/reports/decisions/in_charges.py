"""Where the decisions on delivery, supply, surcharges, taxes and missing data came into play."""

from psc220.billing.charges.reactive import ReactiveTest
from psc220.billing.rates import NO_CHARGE
from psc220.billing.run import open_book
from psc220.case.clock import months_before
from psc220.core.exact import exact
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import charges, parent, supply
from psc220.tools.reports.decisions.search import BillSearch, Places, finds

# The surcharges whose rules do not say whether NYPA's load pays, and those that are in doubt for HLF.
_SILENT_ON_NYPA = ("undergrounding", "esrm", "cess", "dlm", "ods", "rps")
_OPEN_FOR_HLF = ("sbc", "mfc", "iee")


@finds("one-customer-charge")
def customer_charge_with_sc4_programs(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `one-customer-charge`.

    Look for the customer charge of an account with a program for which SC-4 prints a customer charge too.
    """
    if search.programs & {"niagara", "replacement_2", "preservation", "hlf"}:
        yield from search.lines("delivery.customer")


@finds("hlf-customer-charge")
def customer_charge_with_hlf(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `hlf-customer-charge`.

    Look for an HLF customer's charge: until June 2013 unless frozen, and at 90% with Excelsior or EV rates.
    """
    has_own_rates = "hlf" in search.programs and term("hlf-own-rates").covers(search.bill.month)
    has_provision = search.keyed("excelsior.*", "electric_vehicles.*") and search.keyed(
        "hlf.customer_rate_usd"
    )
    if has_provision or (has_own_rates and search.account.supplemental_service is not False):
        yield from search.lines("delivery.customer")


@finds("earlier-company-demand")
def ratchets_on_recalculated_demands(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `earlier-company-demand`.

    Look for SC-4's ratchet, where psc220 calculated the Company's part of an earlier peak.
    """
    for ratchet in search.made_by(parent.ratchet_demand):
        if any(demand.key == "supplemental.residual_kw" for demand in ratchet.parents):
            yield ratchet


@finds("peak-behind-old-bill")
def peaks_derived_from_old_bills(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `peak-behind-old-bill`.

    Look for the earlier peaks that are an old bill's Company demand plus its NYPA contracts.
    """
    return [peak for peak in search.keyed("history.peak_kw") if len(peak.parents) > 1]


@finds("reactive-months")
def reactive_charge_at_a_turn(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `reactive-months`.

    Look for SC-3's reactive charge, or its absence, where another count of Leaf 382's months could reverse
    it. That is so if the charge starts or ends with this bill, if a large bill has none, or the account is
    new.
    """
    account, key, test = search.account, "delivery.reactive", term("reactive-test")
    if account.service_class != "SC-3" or account.reactive_billed is not None or search.keyed("standby.*"):
        return
    is_billed = key in search.bill.lines or key in search.bill.not_computed
    peak, start = search.bill.figures.get("meter.peak_kw"), account.service_start
    is_large = peak is not None and exact(parent.reactive_test_margin(peak.number)) > 0
    is_new = start is not None and start > months_before(search.period.first_day, test["months"] - 1)
    if is_new or (is_large and not is_billed) or _was_reactive_billed(search) == (not is_billed):
        yield search.line_or_key(key)


def _was_reactive_billed(search: BillSearch) -> bool | None:
    """Whether the known peaks gave the bill before this one a reactive charge. None if they do not show."""
    book = open_book(search.case, None, search.bill.readings)
    previous = book.sheet(search.period).previous
    was_billed = ReactiveTest.of(previous).shown_by_history if previous else None
    book.close()
    return was_billed


@finds("reactive-undecided")
def reactive_charge_without_history(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `reactive-undecided`.

    Look for the reactive charge of an SC-3 account whose known peaks do not show whether it is due.
    """
    return search.lines("delivery.reactive") if search.has_notice("reactive-undecided") else ()


@finds("transition-charges")
def transition_charges(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `transition-charges`.

    Look for the lines of the Competitive Transition Charges.
    """
    return search.lines("delivery.transition_*")


@finds("own-load-shape")
def supply_without_hourly_pricing(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `own-load-shape`.

    Look for the supply charge that is priced hour by hour for an account that is not on hourly pricing.
    """
    return search.lines("supply.energy") if search.has_notice("own-load-shape", "class-load-shape") else ()


@finds("price-by-calendar-month")
def prices_across_months(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `price-by-calendar-month`.

    Look for the hourly price of a bill that spans two months.
    """
    return search.made_by(supply.price_across_months)


@finds("whole-capacity-tag")
def capacity_charges_with_nypa(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `whole-capacity-tag`.

    Look for the capacity charges of an account that also takes NYPA's power.
    """
    return search.lines("supply.capacity*") if search.programs else ()


@finds("tag-loss-factor")
def tags_with_an_earlier_loss_factor(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `tag-loss-factor`.

    Look for a calculated Capacity Tag whose loss factor is an earlier bill's, unless this bill's is the same.
    """
    own = search.bill.figures.get("rate.loss_factor")
    for tag in search.made_by(supply.capacity_tag):
        _, factor, _ = tag.parents
        is_earlier = factor.period not in (None, search.period)
        if search.has_notice("tag-loss-factor") or (is_earlier and (not own or own.value != factor.value)):
            yield tag


@finds("capacity-reconciliation")
def reconciliation_from_prices(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `capacity-reconciliation`.

    Look for the capacity reconciliation, unless the case gives its rate.
    """
    return search.made_by(supply.capacity_reconciliation)


@finds("surcharge-dates")
def days_outside_a_charges_life(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `surcharge-dates`.

    Look for the rates of zero for days on which a charge did not exist, and the surcharges left off for that.
    """
    yield from (rate for rate in search.figures if rate.source == NO_CHARGE.source)
    if search.has_notice("surcharge-not-in-force"):
        listed = {
            f"surcharge.{entry.name}" for entry in search.case.surcharges if entry.overlaps(search.period)
        }
        yield from listed - search.bill.lines.keys() - search.bill.not_computed.keys()


@finds("who-pays-surcharges")
def surcharges_open_for_nypa(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `who-pays-surcharges`.

    Look for the surcharges of which no leaf settles whether one of the account's NYPA programs pays them.
    """
    names = [*_SILENT_ON_NYPA] if search.programs else []
    names += _OPEN_FOR_HLF if "hlf" in search.programs else ()
    if search.programs & {"edp", "pfj"}:  # Both had ended before any surcharge's leaf that we have.
        names += [key.removeprefix("surcharge.") for key in search.bill.lines if key.startswith("surcharge.")]
    for name in names:
        if search.case.stated_exempt(name, search.period) is None and not name.startswith("mfc_"):
            yield from search.lines(f"surcharge.{name}")


@finds("surcharged-quantities")
def surcharges_on_nypa_with_losses(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `surcharged-quantities`.

    Look for the surcharges on a NYPA program whose billed kW or kWh are not those at the meter.
    """
    twins = {
        f"{name}.{charged}": f"{name}.{other}"
        for name in search.programs
        for charged, other in (("kwh", "billed_kwh"), ("billed_kw", "kw"))
    }
    for line in search.made_by(charges.energy_surcharge, charges.demand_surcharge):
        if any(search.differ(load.key, twins[load.key]) for load in line.parents if load.key in twins):
            yield line


def _filed_rates(search: BillSearch) -> list[Figure]:
    """The surcharge rates that come from a filed statement."""
    return [
        rate for rate in search.keyed("surcharge.*") if rate.basis == "filed" and "Statement" in rate.source
    ]


@finds("statement-dates")
def filed_rates_near_a_change(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `statement-dates`.

    Look for the filed rates of a bill by cycle, of a monthly statement, or of part of a bill.
    """
    for rate in _filed_rates(search):
        if not search.period.is_month or rate.key.startswith("surcharge.tra.") or ".part_" in rate.key:
            yield rate


@finds("statement-class")
def filed_rates_of_a_parent_class(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `statement-class`.

    Look for the filed rates that an SC-4 or standby account takes from its parent class.
    """
    has_parent = search.account.service_class == "SC-4" or search.keyed("standby.*")
    return _filed_rates(search) if has_parent else ()


@finds("tax-day")
def tax_rates_that_change(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `tax-day`.

    Look for Rule 32's rates, if one changes during the bill or soon after it.
    """
    entries = [entry for entry in search.case.rates if entry.overlaps(search.period)]
    for rate in search.keyed("rate.delivery_tax_rate", "rate.commodity_tax_rate"):
        key = rate.key.removeprefix("rate.")
        giving = [entry for entry in entries if getattr(entry, key) is not None]
        if search.has_notice("tax-changes-soon") or not giving[-1].covers_all(search.period):
            yield rate


@finds("credits-and-tax")
def delivery_tax_beside_credits(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `credits-and-tax`.

    Look for the delivery tax of a bill that has a credit for its billing, its meter or an outage.
    """
    return search.lines("tax.delivery") if search.lines("delivery.*_credit") else ()


@finds("sales-tax")
def sales_tax_line(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `sales-tax`. Look for the line of sales tax."""
    return search.lines("tax.sales")


@finds("rounding")
def lines_that_are_rounded(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `rounding`.

    Look for the lines whose exact amounts are not whole cents.
    """
    return [line.figure for line in search.bill.lines.values() if line.amount != line.figure.value]


@finds("missing-data")
def charges_that_lack_data(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `missing-data`.

    Look for the lines other than surcharges that are not computed, and the taxes that leave a line out.
    """
    yield from (key for key in search.bill.not_computed if not key.startswith("surcharge.other_"))
    sections = {charge.section for charge in search.bill.not_computed.values()}
    for key, line in search.bill.lines.items():
        if key.startswith("tax.") and (line.section in sections or (key == "tax.sales" and sections)):
            yield line.figure


@finds("unlisted-surcharges")
def surcharges_that_are_not_listed(search: BillSearch) -> Places:
    """Find the bill's figures that rest on the decision `unlisted-surcharges`.

    Look for the keys that stand for the surcharges that the case does not price.
    """
    return [key for key in search.bill.not_computed if key.startswith("surcharge.other_")]
