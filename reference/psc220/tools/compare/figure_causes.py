"""Causes that are tried by changing our figures: printed usage, old peaks, exemptions, proration."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice, product
from typing import Any, TypeAlias

from attrs import evolve

from psc220.billing.results import Bill
from psc220.billing.run import open_book
from psc220.billing.split import company_of
from psc220.case.account import NYPA_SOURCES
from psc220.case.case import Case
from psc220.case.clock import DAY, Period
from psc220.case.periods import Entry
from psc220.case.printed import PrintedBill
from psc220.core.citations import Citation
from psc220.core.exact import rounded
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.lines import known_lines
from psc220.spec.terms import term
from psc220.tariff.charges import DAYS_IN_BILLING_PERIOD, demand_surcharge, energy_surcharge
from psc220.tariff.parent import determined_demand, ratchet_demand
from psc220.tariff.supplemental import billed_company_demand
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.changes import Cause, Change, Setting, change_of_value
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.rounding import ORDINARY, size_of
from psc220.tools.readers.case.periods import printed_usage
from psc220.tools.replay import Place, Value, place_of, slip_in
from psc220.tools.reports.labels import SOURCES, label_of, shown, unit_of, with_unit

OVERPAYMENT = (Citation("158", 0, "33.1.1"),)
_RULE_26_1 = (Citation("121", 6, "26.1"),)
_DEPARTS = Cause("meter", "The bills' usage departs from the meter file", assumes="the meter file is right.")
_PRORATED = Cause("proration", "The monthly charges are wrongly prorated")
# Rule 41.7's credit goes with the exemption, so a bill that lacks both has one error.
_CREDIT_FOR = {"delivery.sbc_exemption": "surcharge.sbc"}
_EARLIER_PEAKS = 36

Peaks: TypeAlias = Mapping[Period, Fraction | None]


def steps_of(bill: Bill, *rules: Rule[Any]) -> list[Figure]:
    """The figures of the bill's own period that these paragraph functions calculated."""
    return [figure for figure in bill.figures.values() if figure.rule in rules]


def days_billed_twice(printed: PrintedBill, case: Case) -> Cause:
    """The kind and title of the finding that a bill's first days are on an earlier bill too."""
    assert printed.shared is not None
    by_days = "each day used the same kWh. That is an estimate by days, as no meter file says what they used."
    return Cause(
        "overlap",
        f"The days from {printed.shared.name} are on two bills",
        assumes="" if case.meter else by_days,
    )


def _with_printed_days(printed: PrintedBill, case: Case) -> Case:
    """The case with the shared days moved from the earlier bill to this bill, as it was printed."""
    shared = printed.shared
    assert shared is not None

    def moved(entry: Entry) -> Entry:
        """A period, rate or surcharge from this bill's row, extended back to the first day that it
        shares with the earlier bill. Other entries are unchanged.
        """
        return evolve(entry, from_=shared.first_day) if entry.place == printed.place else entry

    periods = [
        evolve(entry, until=shared.first_day - DAY, kwh=None)
        if entry.until == shared.last_day
        else moved(entry)
        for entry in case.periods
    ]
    return evolve(
        case, periods=periods, rates=[*map(moved, case.rates)], surcharges=[*map(moved, case.surcharges)]
    )


def _scaled_to_usage(bill: Bill, usage: Mapping[str, Fraction | None]) -> tuple[dict[Place, Value], str]:
    """The values that replace our metered kWh, kW and RkVA with those that the bill prints, and a
    sentence that states the differences.
    """
    values: dict[Place, Value] = {}
    sides = []
    for name, theirs in usage.items():
        keys = (f"meter.readings_{name}", f"meter.metered_{name}", f"meter.{name}")
        figure = next((bill.figures[key] for key in keys if key in bill.figures), None)
        if figure is None or theirs is None:
            continue
        ours, unit = size_of(figure.value), unit_of(figure.key)
        if ours and theirs != ours:
            values[place_of(figure)] = figure.value * (theirs / ours)
            if abs(theirs - ours) >= ORDINARY.quantities[unit]:
                sides.append(f"{with_unit(theirs, unit)} in place of {with_unit(ours, unit)}")
    return values, f"The bill for {bill.month.name} has {', and '.join(sides)}." if sides else ""


def usage_as_printed(case: Case, bill: Bill) -> Iterator[Change]:
    """Yield a possible cause to try: billing on the kWh and kW that the bill prints, where ours
    come from the meter file or leave out days billed twice.
    """
    if bill.period not in case.listed:
        return
    place, entry = case.listed[bill.period]
    usage = {"kwh": entry.kwh, "peak_kw": entry.kw, "peak_rkva": entry.rkva}
    setting = Setting("input", "usage", "as printed", place)
    printed = case.stack and case.stack.bill_for(bill.period)
    if printed and printed.shared:
        usage["kwh"] = printed_usage(printed, is_split=False).get("kwh") if entry.kwh else None
        values, words = _scaled_to_usage(bill, usage)
        change = Change(days_billed_twice(printed, case), words, setting, values, cites=OVERPAYMENT)
        yield change
        # Their system may also have prorated the bill and weighted its rates over all its printed days.
        yield evolve(change, values={} if case.meter else values, edit=partial(_with_printed_days, printed))
        return
    values, words = _scaled_to_usage(bill, usage)
    if values:
        yield Change(_DEPARTS, words, setting, values, cites=OVERPAYMENT)


def floored(bill: Bill) -> list[Figure]:
    """The figures of a bill that raise its demand to the ratchet or another minimum, starting with
    the demand that is charged.
    """
    return steps_of(bill, billed_company_demand) + steps_of(bill, determined_demand)


def _change_of_demand(cause: Cause, words: str, bill: Bill, kw: Fraction) -> Change:
    """A trial change that sets the billed demand to `kw`, on whichever bill it is tried."""
    steps = floored(bill)
    return change_of_value(cause, words, steps[0], kw, *((step.key, None) for step in steps))


def peaks_of(case: Case) -> Peaks:
    """The peak of each billing period, from three years before the first bill. An unknown peak is None."""
    book = open_book(case, case.edition, case.readings)
    sheets = book.sheets(case.months)
    earlier = islice(sheets[-1].and_before(), len(sheets) + _EARLIER_PEAKS)
    peaks = [(sheet.period, company_of(sheet).known_peak) for sheet in earlier]
    book.close()
    return dict(reversed(peaks))


def _is_charged(kw: Fraction, claim: Claim, floors: Sequence[Figure]) -> bool:
    """Whether a floor of so many kW would reach a figure. Under a cap, any higher floor would fit as well."""
    return claim.gap_with(dict.fromkeys(floors, kw)) != claim.gap_with(dict.fromkeys(floors, kw + 1))


def other_ratchets(claim: Claim, case: Case, peaks: Peaks) -> Iterator[Change]:
    """Yield possible causes of a wrong demand charge: a ratchet that looks back too far or not far
    enough, or none at all.
    """
    bill, steps, voltage = claim.bill, floored(claim.bill), case.account.voltage
    if {*steps}.isdisjoint(claim.beneath):
        return
    ours, unfloored = steps[0].number, steps[0].parents[0].number
    is_ratcheted = any(ratchet.number == ours > unfloored for ratchet in steps_of(bill, ratchet_demand))
    too_low = Cause("ratchet", "The ratchet is not applied in full"), f"The ratchet gives {shown(steps[0])}."
    too_high = Cause("ratchet", "A ratchet is applied above 15 kV"), f"There is none at {voltage} voltage."
    if voltage in term("ratchet")["voltages"]:
        if not steps_of(bill, ratchet_demand):  # Some provision waives it, so no peak is too old.
            return
        too_high = (
            Cause("ratchet", "A peak stayed in the ratchet too long"),
            "The ratchet looks back only eleven months.",
        )
    highest = Fraction(0)
    for period, peak in reversed([*peaks.items()]):
        if peak is None or period.end >= bill.period.end or peak <= highest:
            continue
        highest = peak
        if not _is_charged(peak / 2, claim, steps):
            continue
        if peak / 2 > ours or (is_ratcheted and unfloored < peak / 2 < ours):
            cause, rule = too_high if peak / 2 > ours else too_low
            # A bill may round the demand to a tenth of a kW before it charges it.
            for kw in dict.fromkeys((peak / 2, rounded(peak / 2, 1))):
                demand = with_unit(kw, "kW")
                words = f"{bill.month.name} is charged on {demand}, half of {period.month.name}'s peak."
                yield _change_of_demand(cause, f"{words} {rule}", bill, kw)
    if is_ratcheted:
        cause, rule = too_low
        words = f"The demand charged for {bill.month.name} is its own {with_unit(unfloored, 'kW')}."
        yield _change_of_demand(cause, f"{words} {rule}", bill, unfloored)


def _missed_exemption(key: str) -> Cause:
    """The kind and title of the finding that this surcharge is charged on NYPA load which is exempt
    from it.
    """
    return Cause("exemption", f'NYPA power\'s exemption from "{label_of(key)}" is not given')


def other_exemptions(claim: Claim, bill: Bill) -> Iterator[Change]:
    """Yield possible causes of a wrong surcharge: charging it on exempt NYPA load, or leaving it
    off NYPA load that should pay.
    """
    # A system may charge NYPA's demand as it is billed, or as it stands at the meter.
    steps = [(step, "kwh") for step in steps_of(bill, energy_surcharge)]
    for step, measure in (*steps, *product(steps_of(bill, demand_surcharge), ("billed_kw", "kw"))):
        key = step.key.removesuffix("_usd").removesuffix("_full_month")
        if step not in claim.beneath or not key.startswith("surcharge."):
            continue
        charged, rate = {load.key.partition(".")[0] for load in step.parents[:-1]}, step.parents[-1]
        loads = {
            SOURCES[source]: bill.figures[f"{source}.{measure}"]
            for source in NYPA_SOURCES
            if f"{source}.{measure}" in bill.figures
        }
        spared = Cause("exemption", f'"{label_of(key)}" is not charged on NYPA power that owes it')
        for cause, sign, verb in ((_missed_exemption(key), 1, "charged on"), (spared, -1, "left off")):
            names = [
                name for name, load in loads.items() if (load.key.partition(".")[0] in charged) == (sign < 0)
            ]
            for chosen in dict.fromkeys([*((name,) for name in names), tuple(names)]):
                if quantity := sum(loads[name].number for name in chosen):
                    words = f"The surcharge is {verb} the load that {' and '.join(chosen)} supplies."
                    yield change_of_value(cause, words, step, step.number + sign * quantity * rate.number)


def other_prorations(claim: Claim, attempt: Attempt) -> Iterator[Change]:
    """Yield possible causes of wrong monthly charges: billing a whole month, or prorating by days
    over 30 or over the month's days.
    """
    bill, days = attempt.bill, attempt.bill.period.days
    whole_month: dict[Figure, Fraction] = {}
    for line in (bill.lines[key] for other in attempt.departures for key in other.lines):
        full = line.figure.inputs.get("full_charge", line.figure)
        known = known_lines().get(line.key)
        if isinstance(full, Figure) and (known.is_monthly if known else full.rule is demand_surcharge):
            whole_month[line.figure] = full.number
    for out_of in dict.fromkeys((days, DAYS_IN_BILLING_PERIOD, Period.of(bill.month).days)):
        values = {place_of(line): full * days / out_of for line, full in whole_month.items()}
        share = "a whole month" if out_of == days else f"{days}/{out_of} of a month"
        words = f"The bill of {days} days for {bill.month.name} is charged as {share}."
        cites = next((line.cites[:1] for line in whole_month if "full_charge" in line.inputs), _RULE_26_1)
        yield Change(_PRORATED, words, Setting("input", "proration", f"{days}/{out_of}"), values, cites=cites)


def slip_on(claim: Claim) -> str | None:
    """Return "missing", "doubled" or "extra" if their line is zero, twice ours, or charged where
    ours is zero. Otherwise None.
    """
    return slip_in(claim.ours[0], claim.theirs[0]) if len(claim.lines) == 1 else None


def slip_of(key: str, slip: str, found: Collection[Cause]) -> Cause:
    """The kind and title of the finding that a line is missing, doubled or extra.

    A missing SBC credit joins the missed exemption, if that is among those `found`.
    """
    if slip == "missing" and key in _CREDIT_FOR and _missed_exemption(_CREDIT_FOR[key]) in found:
        return _missed_exemption(_CREDIT_FOR[key])
    words = "twice what it should be" if slip == "doubled" else slip
    return Cause("tax" if key.startswith("tax.") else "arithmetic", f'The line "{label_of(key)}" is {words}')
