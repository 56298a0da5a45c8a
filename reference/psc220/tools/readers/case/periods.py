"""A stack of bills as a case's periods, earlier peaks and stated rates."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import Any

from attrs import evolve

from psc220.case.account import History
from psc220.case.periods import BillingPeriod
from psc220.case.printed import PrintedBill, Stack
from psc220.case.provisions import PROVISION_FIGURES, PROVISION_LOADS
from psc220.case.rates import RATE_KEYS, Rate, Surcharge
from psc220.case.stated import entry_for, with_service_dates_moved
from psc220.core.errors import InputError, located
from psc220.core.exact import rounded
from psc220.core.months import Month, months_text
from psc220.core.problems import Problems

_FIGURES_BESIDE_KWH = ("kw", "rkva", "billed_kw", *PROVISION_FIGURES, "outage_days")
# The lines of an itemised bill whose quantity is its usage, unless NYPA or a provision has some of that.
_QUANTITIES = {"kwh": ("surcharge.tra", "surcharge.sbc", "surcharge.ltc"), "billed_kw": ("delivery.demand",)}


def rate_or_zero_if_uncharged(bill: PrintedBill, name: str, rate: Fraction | None) -> Fraction:
    """A surcharge's rate. A blank is 0 only where the bill's own amount shows that nothing was charged."""
    if rate is None and not bill.leaves_blank(f"surcharge.{name}"):
        raise InputError(
            f"{bill.place}: the rate of {name} is blank. Give it, or 0 if the bill has no such line."
        )
    return rate or Fraction(0)


def _stated_rate_entries(bill: PrintedBill) -> Iterator[Rate | Surcharge]:
    """The [[rate]] and [[surcharge]] entries that a bill's own row states, for that bill's days."""
    if rates := {key: rate for key, rate in bill.rates.items() if key in RATE_KEYS and rate is not None}:
        yield entry_for(bill, Rate, **rates)
    surcharges: dict[str, dict[str, Fraction | None]] = {}
    for key, rate in bill.rates.items():
        name, _, unit = key.partition(" ")
        if unit:
            surcharges.setdefault(name, {})[unit] = rate
    for name, by_unit in surcharges.items():
        given = {unit: rate for unit, rate in by_unit.items() if rate is not None}
        yield entry_for(
            bill, Surcharge, name=name, **given or {min(by_unit): rate_or_zero_if_uncharged(bill, name, None)}
        )


def printed_usage(bill: PrintedBill, *, is_split: bool) -> dict[str, Fraction]:
    """A bill's kWh, kW and RkVA, from its columns or else from the quantities on its lines.

    `is_split` says that NYPA or a provision has some of the load, so a line's quantity is not the whole
    meter's.
    """
    usage = dict(bill.usage)
    for role, keys in _QUANTITIES.items():
        quantities = {line.quantity for line in bill.lines if line.key in keys and line.quantity is not None}
        if len(quantities) == 1 and not is_split:
            usage.setdefault(role, *quantities)
    for line in bill.lines:
        if line.key == "delivery.reactive" and line.quantity is not None:
            usage.setdefault("billed_rkva", line.quantity)
    return usage


def _usage_without_shared_days(bill: PrintedBill, usage: dict[str, Fraction]) -> dict[str, Fraction]:
    """The usage, with its kWh cut in proportion to days if an earlier bill has some of this bill's days."""
    if not bill.shared or "kwh" not in usage:
        return usage
    share = Fraction(bill.period.days, bill.period.days + bill.shared.days)
    return usage | {"kwh": rounded(usage["kwh"] * share, 0)}


def _with_metered_rkva(usage: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """The usage with its metered RkVA, worked back as the billed RkVA plus a third of the peak (Leaf 382)."""
    peak = usage.get("kw", usage.get("billed_kw"))
    if "billed_rkva" not in usage or peak is None:
        return dict(usage)
    return {"kw": peak, "rkva": usage["billed_rkva"] + peak / 3, **usage}


def _rows_of_earlier_peaks(bills: Sequence[PrintedBill]) -> list[PrintedBill]:
    """The rows ahead of the first bill that give a peak, and too little else to be billed as the rest are."""
    needs_rates = any(" " in key for bill in bills for key in bill.rates) or any(
        bill.prices for bill in bills
    )

    def is_only_a_peak(bill: PrintedBill) -> bool:
        """Whether a row gives a kW, but no amounts and too little else to be billed."""
        return bill.is_only_usage and "kw" in bill.usage and ("kwh" not in bill.usage or needs_rates)

    peaks = list(takewhile(is_only_a_peak, bills))
    return peaks if len(peaks) < len(bills) else []


def _history_with_peaks(
    peaks: Sequence[PrintedBill], stated: Mapping[Month, History]
) -> dict[Month, History]:
    """The case's history, with each month's highest peak from these rows.

    Refuses a peak that contradicts it.
    """
    problems, history = Problems(), dict(stated)
    by_month: dict[Month, PrintedBill] = {}
    for bill in sorted(peaks, key=lambda bill: bill.usage["kw"]):
        by_month[bill.period.month] = bill
    for month, bill in by_month.items():
        with problems.gathered(bill.place):
            known = history.get(month, History())
            if known.peak_kw not in (None, bill.usage["kw"]):
                raise InputError(f'its kW differs from [history."{month}"]. Remove one.')
            history[month] = evolve(known, peak_kw=bill.usage["kw"])
    problems.refuse()
    return history


def _billing_period(bill: PrintedBill, usage: Mapping[str, Fraction]) -> BillingPeriod:
    """Make the case's billing period for a printed bill, with the given usage figures.

    The kWh are set last, so that an error about too many of them names the bill's place in its file.
    """
    entry = entry_for(bill, BillingPeriod, **{key: usage[key] for key in _FIGURES_BESIDE_KWH if key in usage})
    with located(bill.place):
        return evolve(entry, kwh=usage.get("kwh"))


def _lacks_usage_under_unknown_heading(stack: Stack) -> bool:
    """Whether the printed bills all lack kWh, or all lack kW, and an unknown column seems to hold it."""
    given = {role for bill in stack.standing for role in printed_usage(bill, is_split=False)}
    suggested = set(stack.suggested_columns.values())
    return any(roles & suggested and not roles & given for roles in ({"kwh"}, {"kw", "billed_kw"}))


def case_arguments_with_stack(parts: Mapping[str, Any], stack: Stack) -> dict[str, Any]:
    """Add the periods, rates and earlier peaks from a file of printed bills to the arguments of a Case.

    `parts` are the arguments so far, and `stack` is the bills read from the file. Returns a new dictionary.
    """
    problems, remarks = Problems(), list(stack.remarks)
    if not stack.standing:
        raise InputError(
            f"{stack.source.name}: every bill in it is cancelled. Add the bills that replaced them."
        )
    if "meter" not in parts and _lacks_usage_under_unknown_heading(stack):
        raise InputError(*map(str, stack.unknown))
    peaks = _rows_of_earlier_peaks(stack.apart)
    if peaks:
        months = months_text(sorted({bill.period.month for bill in peaks}))
        remarks.append((None, f"{stack.source.name}: the rows for {months} are used only for their peaks."))
    periods, stated = [], list[Rate | Surcharge]()
    is_reactive_billed = getattr(parts.get("account"), "reactive_billed", None) is not False
    is_split = any(map(parts.get, ("allocations", *PROVISION_LOADS)))
    for bill in stack.apart[len(peaks) :]:
        printed = _usage_without_shared_days(bill, printed_usage(bill, is_split=is_split))
        usage = _with_metered_rkva(printed) if is_reactive_billed else printed
        if "kw" in usage and "kw" not in printed:
            remarks.append(
                (
                    bill.period,
                    "The bill gives no metered kW, so psc220 uses its billed demand without checking it.",
                )
            )
        with problems.gathered():
            periods.append(_billing_period(bill, usage))
        with problems.gathered():
            stated += _stated_rate_entries(bill)
    problems.refuse()
    if stack.read_day and "account" in parts:
        # A service that begins or ends with a reading does so on whichever side of it the bills do.
        account = with_service_dates_moved(parts["account"], stack.with_other_read_day(), stack)
        parts = {**parts, "account": account}
    return {
        **parts,
        "periods": [*parts.get("periods", ()), *periods],
        "rates": [*parts.get("rates", ()), *(entry for entry in stated if isinstance(entry, Rate))],
        "surcharges": [
            *parts.get("surcharges", ()),
            *(entry for entry in stated if isinstance(entry, Surcharge)),
        ],
        "history": _history_with_peaks(peaks, parts.get("history", {})),
        "stack": evolve(stack, remarks=tuple(remarks)),
    }
