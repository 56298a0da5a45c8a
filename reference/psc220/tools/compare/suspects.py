"""Changes that the case's own facts suggest: its printed usage, old peaks, exemptions and lines."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import TypeAlias

from attrs import evolve

from psc220.billing.results import Bill, Line
from psc220.billing.run import open_book
from psc220.billing.split import company_of
from psc220.case.account import NYPA_SOURCES
from psc220.case.case import Case
from psc220.case.clock import DAY, Period
from psc220.case.periods import Entry
from psc220.case.printed import PrintedBill
from psc220.core.citations import Citation
from psc220.core.exact import rounded
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff.charges import demand_surcharge, energy_surcharge
from psc220.tariff.parent import determined_demand, ratchet_demand
from psc220.tariff.supplemental import billed_company_demand
from psc220.tools.compare.attempts import Attempt
from psc220.tools.compare.changes import Cause, Change, Setting, steps_of, valued
from psc220.tools.compare.claims import Claim
from psc220.tools.readers.case.periods import printed_usage
from psc220.tools.replay import Place, Value, place_of, slip_in
from psc220.tools.reports.labels import SOURCES, label_of, shown, unit_of, with_unit

OVERPAYMENT = (Citation("158", 0, "33.1.1"),)
_DEPARTS = Cause("meter", "The bills' usage departs from the meter file", assumes="the meter file is right.")
_ROUNDED = Cause("meter", "The bills round the meter file's usage", "The tariff does not say how to round.")
# Rule 41.7's credit goes with the exemption, so a bill that lacks both has one error.
_CREDIT_FOR = {"delivery.sbc_exemption": "surcharge.sbc"}
_EARLIER_PEAKS = 36

Peaks: TypeAlias = Mapping[Period, Fraction | None]


# Usage.


def overlap(printed: PrintedBill, case: Case) -> Cause:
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


def _on_usage(bill: Bill, usage: Mapping[str, Fraction | None]) -> tuple[dict[Place, Value], str]:
    """Scale the meter's figures to this usage. Also return a sentence that states the differences."""
    values: dict[Place, Value] = {}
    sides = []
    for name, theirs in usage.items():
        keys = (f"meter.readings_{name}", f"meter.metered_{name}", f"meter.{name}")
        figure = next((bill.figures[key] for key in keys if key in bill.figures), None)
        if figure is None or theirs is None:
            continue
        ours, unit = (
            figure.value.sum() if isinstance(figure.value, Series) else figure.value,
            unit_of(figure.key),
        )
        if ours and theirs != ours:
            values[place_of(figure)] = figure.value * (theirs / ours)
            sides.append(f"{with_unit(theirs, unit)} in place of {with_unit(ours, unit)}")
    return values, f"The bill for {bill.month.name} has {', and '.join(sides)}." if sides else ""


def as_printed(case: Case, bill: Bill) -> Iterator[Change]:
    """Try the usage that the bill prints, where ours comes from the meter file or leaves out shared days."""
    if bill.period not in case.listed:
        return
    place, entry = case.listed[bill.period]
    usage = {"kwh": entry.kwh, "peak_kw": entry.kw, "peak_rkva": entry.rkva}
    setting, printed = (
        Setting("input", "usage", "as printed", place),
        case.stack and case.stack.bill_for(bill.period),
    )
    if printed and printed.shared:
        usage["kwh"] = printed_usage(printed, is_split=False).get("kwh") if entry.kwh else None
        values, words = _on_usage(bill, usage)
        change = Change(overlap(printed, case), words, setting, values, cites=OVERPAYMENT)
        yield change
        # Their system may also have prorated the bill and weighted its rates over all its printed days.
        yield evolve(change, values={} if case.meter else values, edit=partial(_with_printed_days, printed))
        return
    values, words = _on_usage(bill, usage)
    if values:
        cause = _DEPARTS if bill.has_notice("printed-differs") else _ROUNDED
        yield Change(cause, words, setting, values, cites=OVERPAYMENT)


# The billed demand.


def floored(bill: Bill) -> list[Figure]:
    """The figures that apply the floors to a bill's demand, starting with the demand that is charged."""
    return steps_of(bill, billed_company_demand) + steps_of(bill, determined_demand)


def at_demand(cause: Cause, words: str, bill: Bill, kw: Fraction) -> Change:
    """A change that sets another billed demand, and that can be applied to any bill."""
    steps = floored(bill)
    return valued(cause, words, steps[0], kw, *((step.key, None) for step in steps))


def peaks_of(case: Case) -> Peaks:
    """The peak of each billing period, from three years before the first bill. An unknown peak is None."""
    book = open_book(case, case.edition, case.readings)
    sheets = book.sheets(case.months)
    earlier = islice(sheets[-1].and_before(), len(sheets) + _EARLIER_PEAKS)
    peaks = [(sheet.period, company_of(sheet).known_peak) for sheet in earlier]
    book.close()
    return dict(reversed(peaks))


def other_ratchets(claim: Claim, case: Case, peaks: Peaks) -> Iterator[Change]:
    """Try half of each old peak as the billed demand, latest first, and then the demand with no ratchet."""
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
    for period, peak in reversed([*peaks.items()]):
        if peak is None or period.end >= bill.period.end:
            continue
        if peak / 2 > ours or (is_ratcheted and unfloored < peak / 2 < ours):
            cause, rule = too_high if peak / 2 > ours else too_low
            # A bill may round the demand to a tenth of a kW before it charges it.
            for kw in dict.fromkeys((peak / 2, rounded(peak / 2, 1))):
                demand = with_unit(kw, "kW")
                words = f"{bill.month.name} is charged on {demand}, half of {period.month.name}'s peak."
                yield at_demand(cause, f"{words} {rule}", bill, kw)
    if is_ratcheted:
        cause, rule = too_low
        words = f"The demand charged for {bill.month.name} is its own {with_unit(unfloored, 'kW')}."
        yield at_demand(cause, f"{words} {rule}", bill, unfloored)


# Exemptions, and slips in a whole line.


def _missed(key: str) -> Cause:
    return Cause("exemption", f'NYPA power\'s exemption from "{label_of(key)}" is not given')


def other_exemptions(claim: Claim) -> Iterator[Change]:
    """Try charging a surcharge on exempt NYPA load, and leaving it off NYPA load that should pay."""
    bill = claim.bill
    for step in steps_of(bill, energy_surcharge, demand_surcharge):
        key = step.key.removesuffix("_usd").removesuffix("_full_month")
        if step not in claim.beneath or not key.startswith("surcharge."):
            continue
        liable, rate = step.parents[:-1], step.parents[-1]
        measure = "kwh" if step.rule is energy_surcharge else "billed_kw"
        loads = {
            SOURCES[source]: bill.figures[f"{source}.{measure}"]
            for source in NYPA_SOURCES
            if f"{source}.{measure}" in bill.figures
        }
        spared = Cause("exemption", f'"{label_of(key)}" is not charged on NYPA power that owes it')
        for cause, sign, verb in ((_missed(key), 1, "charged on"), (spared, -1, "left off")):
            names = [name for name, load in loads.items() if (load in liable) == (sign < 0)]
            for chosen in dict.fromkeys([*((name,) for name in names), tuple(names)]):
                if quantity := sum(loads[name].number for name in chosen):
                    words = f"The surcharge is {verb} the load that {' and '.join(chosen)} supplies."
                    yield valued(cause, words, step, step.number + sign * quantity * rate.number)


def slipped(line: Line, slip: str, amount: Fraction) -> Change:
    title = f'The line "{label_of(line.key)}" is {slip}'
    if slip == "missing" and line.key in _CREDIT_FOR:
        return valued(_missed(_CREDIT_FOR[line.key]), f"{title}.", line.figure, amount)
    cause = Cause("tax" if line.key.startswith("tax.") else "arithmetic", title)
    if slip != "extra":
        return valued(cause, "", line.figure, amount)
    # The tariff says who pays for reactive demand. If we lack any other line, the case may be at fault.
    if line.figure.rule is None and line.key != "delivery.reactive":
        where = "under [[rate]]"
        if line.key.startswith("surcharge."):
            where = f'in a column headed "{line.key.partition(".")[2].upper()} rate", or under [[surcharge]]'
        doubt = f"So psc220 could not check it. If the account owes this charge, give its rate {where}."
        cause = Cause(cause.kind, f'The case has no rate for "{label_of(line.key)}"', doubt)
        return valued(cause, "", line.figure, amount)
    return valued(
        cause, "As the case describes the account, it owes nothing on that line.", line.figure, amount
    )


def slips(claim: Claim, attempt: Attempt) -> Iterator[Change]:
    """Try a missing, doubled or extra line: the figure's own, or an underlying line that they do not give."""
    given = {key for other in attempt.claims.values() if other is not claim for key in other.lines}
    for key, line in claim.bill.lines.items():
        if key in given or line.figure not in claim.beneath:
            continue
        for amount in [claim.theirs[0]] if [key] == claim.lines else [Fraction(0), 2 * line.amount]:
            if slip := slip_in(line.amount, amount):
                yield slipped(line, slip, amount)
