"""The measuring layer: it turns a case into the records that the split works on, and does the look-backs."""

from functools import cache, partial

from . import meter
from .allocations import allocations_in_force, entries_in_force
from .net_metering import with_net_metering
from .periods import hours_of, month_of, preceding_eleven_months, printed_bill, span_of
from .proration import periods_of_stay, short_stay
from .provisions import parent_class_of
from .rates import JANUARY_2012, JULY_2013
from .records import Account, Load, figure, required
from .split import company_kw, nypa_demands


def account_of(case):
    """`account-as-stated`. A historic demand is SC-4's, and one of zero is none (`historic-demand-limit`)."""
    account = case["account"]
    service_class = account["service_class"]
    historic_kw = (figure(account, "historic_kw") or None) if service_class == "SC-4" else None
    contract_kw = figure(account, "contract_kw")
    standard = Account(service_class, parent_class_of(case), account["voltage"], contract_kw, historic_kw)
    return with_net_metering(standard) if account.get("net_metering") else standard


def history_of(case, period):
    """`history-months`: a bill has the history of the month in which it ends.

    An unlisted one goes by the month in which it begins, if the next listed bill lies in one month, begins
    after the 1st, and the history lacks that month.
    """
    history = case.get("history", {})
    if not history:
        return {}
    listed = [span_of(entry) for entry in case.get("period", ()) if entry["until"] >= period.last]
    following = min(listed, default=period)
    month = month_of(following.first)
    is_inside_month = following.first.day > 1 and month_of(following.last) == month
    by_first_day = following != period and is_inside_month and month not in history
    return history.get(month_of(period.first if by_first_day else period.last), {})


def old_peak_kw(case, period):
    """Find a peak in the history, or work it out (`peak-behind-old-bill`). It is None if unknown."""
    history = history_of(case, period)
    if "peak_kw" in history:
        return figure(history, "peak_kw")
    if case["account"]["service_class"] != "SC-4" and history.get("supplemental_kw", 0) > 0:
        return figure(history, "supplemental_kw") + sum(kw for _, kw in entries_in_force(case, period))
    return None


def known_peak_kw(case, period):
    """Find another period's peak in the meter, its printed bill or the history. It is None if unknown."""
    measured_kw = meter.peak_kw(case, period)
    return old_peak_kw(case, period) if measured_kw is None else measured_kw


def needed_peak_kw(case, period):
    """`gaps-are-refused`: a bill cannot do without a peak at which it looks back."""
    return required(known_peak_kw(case, period), f"the peak of the period that ends on {period.last}")


def stay_peak_kw(case, period):
    """`short-stay`: find the highest of the stay's known peaks. It is None with no such stay."""
    if not short_stay(case):
        return None
    peaks = (known_peak_kw(case, each) for each in periods_of_stay(case, period))
    return max(kw for kw in peaks if kw is not None)


def peaks_of(case, period, peak_of, with_twelve_months):
    """Measure a period's peaks. Where there are no readings, its only peak serves as the 15-minute peak."""
    peak_kw = peak_of(period)
    quarter_hour_kw = meter.quarter_hour_peak_kw(case, period) if meter.is_metered(case, period) else peak_kw
    twelve_month_kw = None
    if with_twelve_months:
        twelve_month_kw = max(map(peak_of, [period, *preceding_eleven_months(case, period)]))
    return Load(month_of(period.last), hours_of(period), peak_kw, quarter_hour_kw, twelve_month_kw)


def uses_twelve_months(period, allocations, niagara_stops):
    """Leaves 401, 403 and 404: HLF used the twelve-month peak until June 2013. Niagara Power used it for
    energy until then too, but for demand only until 2011, so the caller names the month that stops it."""
    stops = {"niagara": niagara_stops, "hlf": JULY_2013}
    sources = stops.keys() & {allocation.source for allocation in allocations}
    return any(month_of(period.last) < stops[source] for source in sources)


def earlier_supplemental_kw(case, account, period, peak_of):
    """Leaf 405, ¶9(a)(1): find an earlier period's demand before the floors (`earlier-company-demand`)."""
    history = history_of(case, period)
    if "supplemental_kw" in history:
        return figure(history, "supplemental_kw")
    allocations = allocations_in_force(case, period)
    load = peaks_of(case, period, peak_of, uses_twelve_months(period, allocations, JANUARY_2012))
    return company_kw(load, account, nypa_demands(load, account, allocations))


def has_ratchet(account):
    """Leaves 381 and 393 have a ratchet only at the two lower voltages, and Leaves 199 and 426 have none."""
    return account.voltage in ("secondary", "primary") and not (account.net_metering or account.on_standby)


def ratchet_demands(case, account, period, peak_of):
    """List what the ratchet sees: the peaks, or on SC-4 the Company's part (`ratchet-basis`)."""
    if not has_ratchet(account):
        return ()
    earlier = preceding_eleven_months(case, period)
    if account.service_class == "SC-4":
        return tuple(earlier_supplemental_kw(case, account, each, peak_of) for each in earlier)
    return tuple(map(peak_of, earlier))


def measure(case, account, period, allocations):
    """Build the Load of the period that is being billed."""
    required(meter.peak_kw(case, period), "the period's demand")
    peak_of = cache(partial(needed_peak_kw, case))
    printed_billed_kw = figure(printed_bill(case, period), "billed_kw")
    return peaks_of(case, period, peak_of, uses_twelve_months(period, allocations, JULY_2013))._replace(
        stay_peak_kw=stay_peak_kw(case, period),
        earlier_kw=ratchet_demands(case, account, period, peak_of) if printed_billed_kw is None else (),
        printed_billed_kw=printed_billed_kw,
        intervals=meter.interval_groups(case, period),
    )
